//! A module on its way into another: as it is, renamed, or instantiated.

use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::mapping::Image;
use super::unit::{Owner, Provenance, Unit};
use crate::ir::{Gather, OpId, Operator, Origin, SortId};
use crate::source::Span;

/// New syntax for some operators.
#[derive(Clone, Default)]
pub(super) struct Rename {
    pub from: String,
    /// Only for the operator with the kinds of these sorts.
    pub types: Option<Vec<SortId>>,
    pub to: String,
    pub precedence: Option<u32>,
    pub gather: Option<Vec<Gather>>,
    pub format: Option<Vec<String>>,
}

/// A module, and how it changes on its way into another.
#[derive(Clone)]
pub(super) struct Part {
    pub unit: Arc<Unit>,
    /// Where it is asked for.
    pub span: Span,
    pub sorts: FxHashMap<SortId, String>,
    pub operators: Vec<Rename>,
    pub labels: BTreeMap<String, String>,
    /// What belongs to the first passes to the second, or is left out.
    pub owners: Vec<(Owner, Option<Owner>)>,
    /// The operators that an image in an earlier part replaces, with the position of that part.
    pub images: FxHashMap<OpId, (usize, Image)>,
}

impl Part {
    /// A module as it is.
    pub fn whole(unit: Arc<Unit>, span: Span) -> Self {
        let (sorts, labels, images) = Default::default();
        Self { unit, span, sorts, operators: Vec::new(), labels, owners: Vec::new(), images }
    }

    /// The copy of a theory that a parameter stands for, in which `Elt` is `X$Elt`.
    pub fn parameter(name: &Arc<str>, theory: Arc<Unit>, span: Span) -> Self {
        let own = theory.vocabulary.sorts().filter(|(.., owner)| **owner == Owner::Theory);
        let sorts = own.map(|(sort, sort_name, _)| (sort, format!("{name}${sort_name}"))).collect();
        let owners = vec![(Owner::Theory, Some(Owner::Parameter(name.clone())))];
        let mut part = Self { sorts, owners, ..Self::whole(theory, span) };
        part.rename_constants(|constant, origin, owners| {
            (origin.qualified && owners.contains(&Owner::Theory)).then(|| format!("{name}${constant}"))
        });
        part
    }

    /// Renames each declared constant for which `new_name` has one, unless it is renamed already.
    pub fn rename_constants(&mut self, new_name: impl Fn(&str, &Origin, &[Owner]) -> Option<String>) {
        let vocabulary = &self.unit.vocabulary;
        for (op, provenance) in vocabulary.signature.ops().zip(&vocabulary.provenances) {
            let Operator { name, .. } = &vocabulary.signature[op];
            if let Provenance::Declared(origin, owners) = provenance
                && vocabulary.signature[op].arity() == 0
                && let Some(to) = new_name(name, origin, owners)
            {
                let types = Some(vocabulary.types(op).collect());
                self.operators.push(Rename { from: name.clone(), types, to, ..Rename::default() });
            }
        }
    }

    pub fn operator_name(&self, op: OpId) -> &str {
        let name = &self.unit.signature()[op].name;
        self.rename(name, Some(op)).map_or(name, |rename| &rename.to)
    }

    pub fn sort_name(&self, sort: SortId) -> &str {
        self.sorts.get(&sort).map_or(self.unit.signature().sorts.name(sort), String::as_str)
    }

    pub fn owner(&self, owner: &Owner) -> Option<Owner> {
        self.owners.iter().find(|(from, _)| from == owner).map_or(Some(owner.clone()), |(_, to)| to.clone())
    }

    /// `op` is `None` for a polymorph.
    pub fn rename(&self, name: &str, op: Option<OpId>) -> Option<&Rename> {
        let vocabulary = &self.unit.vocabulary;
        let fits = |types: &Vec<SortId>| op.is_some_and(|op| vocabulary.fits(op, types));
        self.operators.iter().find(|rename| rename.from == name && rename.types.as_ref().is_none_or(fits))
    }

    /// The name and attributes of an operator, without declarations.
    pub fn attributes(&self, operator: &Operator, op: Option<OpId>) -> Operator {
        let operator = Operator { declarations: Vec::new(), ..operator.clone() };
        match self.rename(&operator.name, op).cloned() {
            Some(Rename { to, precedence, gather, format, .. }) => {
                Operator { name: to, precedence, gather, format, ..operator }
            }
            None => operator,
        }
    }
}
