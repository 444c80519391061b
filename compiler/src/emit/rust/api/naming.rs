//! The names of the API. Users' code depends on them, so the rules must not change.
//!
//! A name keeps the words of Maude's, and one without words spells its signs. Where items would
//! share a name, each of them takes a longer one, so that a new operator breaks the build of a
//! caller and never takes over its calls. Only names that still clash are numbered.

use std::collections::{BTreeMap, BTreeSet};

use proc_macro2::Ident;

use super::surface::{Function, Surface, Variant};
use crate::emit::rust::names::{camel, ident, signs, snake};
use crate::ir::{Expr, OpId, SortId};

/// What the generated module, or each generated type, has or uses under a fixed name.
const TYPES: &[&str] = &["Error", "Into", "IntoIterator", "Iter", "Lazy", "Limits", "MODULE"];
const FUNCTIONS: &[&str] = &["main"];
const METHODS: &[&str] = &["clone", "from", "from_str", "iter", "try_from", "view"];

/// The names that Rust has in scope everywhere, and that a sort or an operator is likely to have too.
const RUST_PRELUDE: &[&str] = &[
    "Box", "Clone", "Copy", "Default", "Drop", "Eq", "Err", "Extend", "Fn", "From", "Future", "Iterator",
    "None", "Ok", "Option", "Ord", "Result", "Send", "Sized", "Some", "String", "Sync", "Vec", "drop",
    "size_of",
];

pub struct Names {
    pub types: BTreeMap<SortId, Ident>,
    pub views: BTreeMap<SortId, Ident>,
    /// For each view, those of its variants.
    pub variants: BTreeMap<SortId, Vec<Ident>>,
    pub functions: BTreeMap<OpId, Ident>,
    /// The variant for each of the surface's labels.
    pub labels: Vec<Ident>,
}

/// The names that an item could have, in snake case, from the shortest on.
type Choices = Vec<String>;

#[derive(Clone, Copy)]
enum Case {
    Snake,
    Camel,
}

/// Hands out the names of one namespace.
struct Scope {
    case: Case,
    reserved: &'static [&'static str],
    taken: BTreeSet<String>,
}

impl Scope {
    fn new(case: Case, reserved: &'static [&'static str]) -> Self {
        Self { case, reserved, taken: BTreeSet::new() }
    }

    /// An identifier for `words`. A keyword or a reserved name gets an underscore.
    fn spell(&self, words: &str) -> String {
        let words =
            if words.starts_with(|c: char| c.is_ascii_digit()) { &format!("n{words}") } else { words };
        let name = match self.case {
            Case::Snake => words.to_owned(),
            Case::Camel => camel(words),
        };
        let is_free =
            syn::parse_str::<syn::Ident>(&name).is_ok() && name != "gen" && !self.reserved.contains(&&*name);
        if is_free { name } else { name + "_" }
    }

    /// A name for each item: the first of its choices that no other has as its own.
    fn assign(&mut self, items: &[Choices]) -> Vec<Ident> {
        let mut names: Vec<Option<String>> = vec![None; items.len()];
        for round in 0..items.iter().map(Vec::len).max().unwrap_or(0) {
            let mut claims: BTreeMap<String, Vec<usize>> = BTreeMap::new();
            for (item, choices) in items.iter().enumerate().filter(|&(item, _)| names[item].is_none()) {
                claims.entry(self.spell(&choices[round.min(choices.len() - 1)])).or_default().push(item);
            }
            for (name, claimants) in claims {
                if let [item] = claimants[..]
                    && self.taken.insert(name.clone())
                {
                    names[item] = Some(name);
                }
            }
        }
        let mut numbered = |words: &str| {
            let spelled = (1..).map(|number| self.spell(&format!("{words}_{number}")));
            let name =
                spelled.into_iter().find(|name| !self.taken.contains(name)).expect("numbers do not run out");
            self.taken.insert(name.clone());
            name
        };
        let names = names.into_iter().zip(items);
        names.map(|(name, choices)| ident(&name.unwrap_or_else(|| numbered(&choices[0])))).collect()
    }
}

/// `a+` gives `a` and then `a_plus`, and `_+_` gives `plus`.
fn choices(name: &str) -> Choices {
    let words = snake(name);
    let mut signs = signs(name);
    // Between words it is a hyphen.
    signs.retain(|&sign| sign != "minus" || words.is_empty());
    if words.is_empty() && signs.is_empty() {
        signs.push("join");
    }
    let long = snake(&format!("{words} {}", signs.join(" ")));
    vec![if words.is_empty() { long.clone() } else { words }, long]
}

fn labels(surface: &Surface) -> Vec<Ident> {
    let written: Vec<Choices> = surface.labels.keys().flatten().map(|label| choices(label)).collect();
    let mut names = Scope::new(Case::Camel, &["Unlabeled"]).assign(&written);
    if let Some(position) = surface.labels.get_index_of(&None::<String>) {
        names.insert(position, ident("Unlabeled"));
    }
    names
}

impl Names {
    pub fn new(surface: &Surface) -> Self {
        let signature = &surface.module.signature;
        let sorts: Vec<SortId> = surface.types.iter().map(|each| each.sort).collect();
        let for_sort = |&sort: &SortId| match (signature.sorts.name(sort), signature.sorts.is_kind(sort)) {
            (name, true) => vec![snake(&format!("{name} kind"))],
            (name, false) => choices(name),
        };
        let mut scope = Scope::new(Case::Camel, TYPES);
        let types = scope.assign(&sorts.iter().map(for_sort).collect::<Vec<_>>());
        let views = scope.assign(&types.iter().map(|name| vec![format!("{name}_view")]).collect::<Vec<_>>());
        let mut names = Self {
            types: sorts.iter().copied().zip(types).collect(),
            views: sorts.iter().copied().zip(views).collect(),
            variants: BTreeMap::new(),
            functions: BTreeMap::new(),
            labels: labels(surface),
        };

        names.name_functions(surface, &surface.functions, FUNCTIONS);
        for each in &surface.types {
            names.name_functions(surface, &each.constructors, METHODS);
            let for_variant = |variant: &Variant| match variant {
                Variant::Literal(family, _) => vec![format!("{family:?}"), format!("{family:?}_literal")],
                Variant::Operator(op, fields) => names.for_operator(
                    surface,
                    *op,
                    &fields.iter().map(|field| field.sort).collect::<Vec<_>>(),
                ),
                Variant::Stuck => unreachable!("it comes last"),
            };
            let roots = each.view.iter().take_while(|variant| !matches!(variant, Variant::Stuck));
            let mut variants =
                Scope::new(Case::Camel, &["Stuck"]).assign(&roots.map(for_variant).collect::<Vec<_>>());
            variants.push(ident("Stuck"));
            names.variants.insert(each.sort, variants);
        }
        names
    }

    /// An overloaded name takes the types of its arguments.
    fn for_operator(&self, surface: &Surface, op: OpId, types: &[SortId]) -> Choices {
        let mut choices = choices(&surface.module.signature[op].name);
        let typed =
            |name: &String| types.iter().fold(name.clone(), |name, &sort| name + "_" + &self.words(sort));
        choices.extend(choices.iter().map(typed).collect::<Vec<_>>());
        choices
    }

    fn words(&self, sort: SortId) -> String {
        snake(&self.types[&sort].to_string())
    }

    /// The specification's own operators choose before the prelude's.
    fn name_functions(
        &mut self,
        surface: &Surface,
        functions: &[Function],
        reserved: &'static [&'static str],
    ) {
        let mut scope = Scope::new(Case::Snake, reserved);
        for is_from_prelude in [false, true] {
            let group = functions.iter().filter(|function| function.is_from_prelude == is_from_prelude);
            let for_function = |function: &Function| {
                let mut choices = self.for_operator(surface, function.op, &function.parameters);
                choices.push(format!("{}_{}", choices[2], self.words(function.result)));
                choices
            };
            let names = scope.assign(&group.clone().map(for_function).collect::<Vec<_>>());
            self.functions.extend(group.map(|function| function.op).zip(names));
        }
    }

    /// A parameter is named after the first variable that an equation has in its place, or else after its type.
    pub fn parameters(&self, surface: &Surface, function: &Function) -> Vec<Ident> {
        let own = surface.module.equations.iter().filter(|equation| equation.left.op() == Some(function.op));
        let for_parameter = |(position, &sort): (usize, &SortId)| {
            let variable = own.clone().find_map(|equation| match equation.left.children().get(position)? {
                Expr::Variable(variable) => Some(snake(&variable.name)).filter(|name| !name.is_empty()),
                _ => None,
            });
            variable.into_iter().chain([self.words(sort)]).collect()
        };
        Scope::new(Case::Snake, &[])
            .assign(&function.parameters.iter().enumerate().map(for_parameter).collect::<Vec<_>>())
    }

    /// The name under which `imports` has `name`, if that would hide one of Rust's.
    pub fn alias(&self, name: &Ident) -> Option<Ident> {
        let text = name.to_string();
        let prefix = if text.starts_with(char::is_uppercase) { "Maude" } else { "maude_" };
        let is_taken = |alias: &String| {
            self.types
                .values()
                .chain(self.views.values())
                .chain(self.functions.values())
                .any(|own| own == alias)
        };
        let mut aliases =
            std::iter::successors(Some(format!("{prefix}{text}")), |alias| Some(format!("{alias}_")));
        aliases
            .find(|alias| !is_taken(alias))
            .filter(|_| RUST_PRELUDE.contains(&&*text))
            .map(|alias| ident(&alias))
    }
}
