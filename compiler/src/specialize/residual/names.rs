//! Readable names for the variables and operators of the residual.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::draft::{Definition, Draft, Purpose};
use crate::ir::{Module, SortId, Variable};
use crate::specialize::terms::constant_name;
use crate::symbolic::{Id, Store};

/// The name of each variable of one equation or one tree.
pub type Naming = FxHashMap<Id, Variable>;

/// The names that are taken in a module.
#[derive(Clone)]
pub struct Names {
    /// The variables that the residual adds to the module's own.
    pub added: Vec<Variable>,
    declared: Vec<Variable>,
    sorts: BTreeMap<Arc<str>, SortId>,
    words: BTreeSet<String>,
}

impl Names {
    /// The names that `module` uses.
    pub fn new(module: &Module) -> Self {
        let operators = module.signature.operators.iter();
        let words = operators.flat_map(|operator| operator.name.split(|c| "_ ()[]{},".contains(c)));
        Self {
            added: Vec::new(),
            declared: module.variables.clone(),
            sorts: module.variables.iter().map(|variable| (variable.name.clone(), variable.sort)).collect(),
            words: words.map(str::to_owned).collect(),
        }
    }

    /// Names the variables of `terms`. Those that `fixed` names keep their names.
    pub fn variables(&self, store: &Store, terms: &[Id], fixed: &Naming) -> Naming {
        let variables = store.variables_in_order(terms);
        let mut naming: Naming =
            variables.iter().filter_map(|id| Some((*id, fixed.get(id)?.clone()))).collect();
        let mut used: BTreeSet<Arc<str>> = naming.values().map(|variable| variable.name.clone()).collect();
        for id in variables {
            let Some(Variable { name: wish, sort }) =
                store.variable(id).filter(|_| !naming.contains_key(&id))
            else {
                continue;
            };
            // A name that the author gave to another sort would mislead.
            let is_foreign =
                self.declared.iter().any(|variable| variable.name == *wish && variable.sort != *sort);
            let fellows = self.declared.iter().filter(|variable| is_foreign && variable.sort == *sort);
            let model = fellows.clone().next().map_or(wish, |fellow| &fellow.name);
            let stem = model.trim_end_matches(|c: char| c.is_ascii_digit() || c == '\'');
            let stem = if stem.starts_with(char::is_alphabetic) { stem } else { "X" };
            let candidates = [wish.clone()].into_iter().filter(|wish| wish.starts_with(char::is_alphabetic));
            let numbered = (1..).map(|number| Arc::from(format!("{stem}{number}")));
            let mut candidates =
                candidates.chain(fellows.map(|variable| variable.name.clone())).chain(numbered);
            let is_free = |name: &Arc<str>| {
                !used.contains(name)
                    && self.sorts.get(name).map_or(!self.words.contains(&**name), |taken| taken == sort)
            };
            if let Some(name) = candidates.find(is_free) {
                used.insert(name.clone());
                naming.insert(id, Variable { name, sort: *sort });
            }
        }
        naming
    }

    /// Has the module declare the variables of `naming`.
    pub fn declare(&mut self, naming: &Naming) {
        let mut new: Vec<&Variable> =
            naming.values().filter(|variable| !self.sorts.contains_key(&variable.name)).collect();
        new.sort();
        for variable in new {
            self.sorts.insert(variable.name.clone(), variable.sort);
            self.added.push(variable.clone());
        }
    }

    /// A name for each helper of the operator `entry`: after the constant that sets its call apart,
    /// as in `parse-S`, or else a number. Static data is named after its sort, as in `run-stmt1`.
    pub fn helpers(&mut self, store: &Store, entry: &str, draft: &Draft) -> Vec<String> {
        let words: Vec<&str> = entry
            .split(|c: char| !c.is_alphanumeric() && !"-?!".contains(c))
            .filter(|word| !word.is_empty())
            .collect();
        let stem = if words.first().is_some_and(|word| word.starts_with(char::is_alphabetic)) {
            words.join("-")
        } else {
            "f".to_owned()
        };
        let mark = |helper: &Definition| constant_name(store, *store.children(helper.call).first()?);
        let marks: Vec<Option<String>> = draft.definitions.iter().map(mark).collect();
        let name = |(helper, mark): (&Definition, &Option<String>)| {
            let mut own = mark.clone().filter(|_| marks.iter().filter(|other| *other == mark).count() == 1);
            let mut noun = String::new();
            if helper.purpose == Purpose::Datum {
                let sort = store.sorts().name(store.sort(helper.call)).chars();
                noun = sort.filter(char::is_ascii_alphanumeric).collect::<String>().to_lowercase();
                own = Some(noun.clone()).filter(|_| {
                    draft.definitions.iter().filter(|it| it.purpose == Purpose::Datum).count() == 1
                });
            }
            let suffixes = own.into_iter().chain((1..).map(|number| format!("{noun}{number}")));
            let mut candidates = suffixes.map(|suffix| format!("{stem}-{suffix}"));
            candidates.find(|name| !self.sorts.contains_key(name.as_str()) && self.words.insert(name.clone()))
        };
        draft.definitions.iter().zip(&marks).skip(1).filter_map(name).collect()
    }
}
