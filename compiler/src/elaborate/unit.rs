//! A module as the module system sees it, and the flat module that it stands for.

use std::collections::BTreeSet;
use std::sync::{Arc, OnceLock};

use residuum_runtime::mixfix::Grammar;
use rustc_hash::FxHashMap;

use super::loss::Losses;
use super::mapping::Mapping;
use crate::ir::{
    Condition, Equation, Expr, Membership, Module, OpId, Operator, Origin, Rule, Signature, SortId, Variable,
};
use crate::source::Span;
use crate::syntax::{Level, Role};

/// Whose a sort, a declaration or a statement is. That decides its fate in an instantiation.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Owner {
    /// A module's: it stays.
    Module,
    /// A theory's: a view maps it.
    Theory,
    /// That of the copy of a theory that this parameter stands for: its argument replaces it.
    Parameter(Arc<str>),
}

/// Why a signature has an operator.
#[derive(Clone, Debug)]
pub(super) enum Provenance {
    /// It is declared. There is an owner for each of its declarations.
    Declared(Origin, Vec<Owner>),
    /// It is a polymorph at one kind.
    Instance,
    /// It is `_:: S`.
    SortTest(SortId),
}

/// An operator that has an instance at each kind.
#[derive(Clone, Debug)]
pub(super) struct Polymorph {
    /// Its name and attributes, without declarations.
    pub operator: Operator,
    /// Its arguments and result, with `None` at each position of `poly`.
    pub types: Vec<Option<SortId>>,
    pub ctor: bool,
}

/// A signature, and what the module system must know of each thing in it.
#[derive(Default)]
pub(super) struct Vocabulary {
    pub signature: Signature,
    /// For each sort that is no kind.
    pub sort_owners: Vec<Owner>,
    /// For each pair of `signature.sorts.subsorts()`.
    pub subsort_origins: Vec<(Span, Owner)>,
    /// For each operator.
    pub provenances: Vec<Provenance>,
    pub polymorphs: Vec<Polymorph>,
    pub sorts_by_name: FxHashMap<String, SortId>,
    pub operators_by_name: FxHashMap<String, Vec<OpId>>,
}

impl Vocabulary {
    pub fn sort(&self, name: &str) -> Option<SortId> {
        self.sorts_by_name.get(name).copied()
    }

    /// The sorts that are no kinds, with their names and owners.
    pub fn sorts(&self) -> impl Iterator<Item = (SortId, &str, &Owner)> + Clone {
        let sorts = &self.signature.sorts;
        sorts.all().zip(&self.sort_owners).map(|(sort, owner)| (sort, sorts.name(sort), owner))
    }

    pub fn named(&self, name: &str) -> &[OpId] {
        self.operators_by_name.get(name).map_or(&[], Vec::as_slice)
    }

    /// The sorts of the arguments, then of the result, in the first declaration of `op`.
    pub fn types(&self, op: OpId) -> impl Iterator<Item = SortId> + Clone {
        let declaration = &self.signature[op].declarations[0];
        declaration.domain.iter().copied().chain([declaration.range])
    }

    /// Whether the arguments and the result of `op` are of the kinds of `types`.
    pub fn fits(&self, op: OpId, types: &[SortId]) -> bool {
        let kind = |sort| self.signature.sorts.kind(sort);
        self.types(op).map(kind).eq(types.iter().copied().map(kind))
    }

    /// The declared operator with this name and the kinds of `types`.
    pub fn declared(&self, name: &str, types: &[SortId]) -> Option<OpId> {
        self.named(name).iter().copied().find(|&op| !self.owners(op).is_empty() && self.fits(op, types))
    }

    /// The owner of each declaration of `op`; none if it is generated.
    pub fn owners(&self, op: OpId) -> &[Owner] {
        match &self.provenances[op.index()] {
            Provenance::Declared(_, owners) => owners,
            Provenance::Instance | Provenance::SortTest(_) => &[],
        }
    }
}

/// The statements that one module's text holds, over that module's signature.
#[derive(Default)]
pub(super) struct Block {
    pub equations: Vec<Equation>,
    pub memberships: Vec<Membership>,
    pub rules: Vec<Rule>,
    /// The operators that a statement which could not be parsed may have been about.
    pub incomplete: Vec<OpId>,
    /// Whether a rule could not be parsed.
    pub lacks_rule: bool,
}

/// A block within some module.
#[derive(Clone)]
pub(super) struct Inclusion {
    pub block: Arc<Block>,
    pub owner: Owner,
    /// From the sorts and operators that the block uses to those of the module.
    pub mapping: Mapping,
}

impl Inclusion {
    /// A block within the module that states it.
    pub fn own(block: Block, owner: Owner) -> Self {
        let (mut sorts, mut operators) = (BTreeSet::new(), BTreeSet::from_iter(block.incomplete.clone()));
        let equations = block.equations.iter().chain(block.rules.iter().map(|rule| &rule.0));
        let equations =
            equations.map(|equation| (vec![&equation.left, &equation.right], &equation.conditions));
        let memberships =
            block.memberships.iter().map(|membership| (vec![&membership.term], &membership.conditions));
        sorts.extend(block.memberships.iter().map(|membership| membership.sort));
        for (sides, conditions) in equations.chain(memberships) {
            for condition in conditions {
                if let Condition::Sort(_, sort) = condition {
                    sorts.insert(*sort);
                }
            }
            for term in sides.into_iter().chain(condition_terms(conditions)).flat_map(Expr::subterms) {
                operators.extend(term.op());
                if let Expr::Variable(variable) = term {
                    sorts.insert(variable.sort);
                }
            }
        }
        let mut mapping = Mapping::identity(sorts.into_iter(), operators.into_iter());
        let labels = block.rules.iter().filter_map(|rule| rule.0.attributes.label.clone());
        mapping.labels = labels.map(|label| (label.clone(), label)).collect();
        Self { block: Arc::new(block), owner, mapping }
    }

    fn add_to(&self, module: &mut Module) {
        let (mapping, signature) = (&self.mapping, &module.signature);
        let equation = |equation: &Equation| {
            let ([left, right], conditions) =
                translate([&equation.left, &equation.right], &equation.conditions, mapping, signature);
            Equation { left, right, conditions, attributes: equation.attributes.clone(), span: equation.span }
        };
        module.equations.extend(self.block.equations.iter().map(equation));
        module.rules.extend(self.block.rules.iter().map(|rule| {
            let mut rule = equation(&rule.0);
            rule.attributes.label = rule.attributes.label.map(|label| mapping.labels[&label].clone());
            Rule(rule)
        }));
        module.memberships.extend(self.block.memberships.iter().map(|membership| {
            let ([term], conditions) =
                translate([&membership.term], &membership.conditions, mapping, signature);
            let (sort, attributes) = (mapping.sorts[&membership.sort], membership.attributes.clone());
            Membership { term, sort, conditions, attributes, span: membership.span }
        }));
    }
}

/// Every term in a condition, from left to right.
pub(super) fn condition_terms(conditions: &[Condition]) -> impl Iterator<Item = &Expr> {
    conditions.iter().flat_map(Condition::terms)
}

fn translate<const N: usize>(
    sides: [&Expr; N],
    conditions: &[Condition],
    mapping: &Mapping,
    target: &Signature,
) -> ([Expr; N], Vec<Condition>) {
    let names =
        mapping.variables(sides.into_iter().chain(condition_terms(conditions)).flat_map(Expr::variables));
    let expr = |expr| mapping.expr(expr, &names, target);
    let conditions = conditions.iter().map(|condition| match condition {
        Condition::Equal(left, right) => Condition::Equal(expr(left), expr(right)),
        Condition::Match(pattern, subject) => Condition::Match(expr(pattern), expr(subject)),
        Condition::Sort(term, sort) => Condition::Sort(expr(term), mapping.sorts[sort]),
        Condition::Rewrite(subject, pattern) => Condition::Rewrite(expr(subject), expr(pattern)),
    });
    (sides.map(expr), conditions.collect())
}

/// A parameter that awaits its argument.
#[derive(Clone)]
pub(super) struct Parameter {
    pub name: Arc<str>,
    pub theory: Arc<Unit>,
}

/// What a module is, apart from its contents.
#[derive(Clone, Default)]
pub(super) struct Heading {
    /// Its name, or the expression that denotes it. Equal names mean equal modules.
    pub name: String,
    pub span: Span,
    pub comment: Option<String>,
    pub level: Level,
    pub role: Role,
    pub parameters: Vec<Parameter>,
    /// A declaration, its own or an import's, that an error has dropped in whole or in part.
    pub dropped: Option<Span>,
}

/// A module or theory, named or the value of an expression.
#[derive(Default)]
pub(super) struct Unit {
    pub heading: Heading,
    pub vocabulary: Vocabulary,
    /// The variables that its own text declares.
    pub variables: Vec<Variable>,
    /// The statements of its imports, each module's after those of the modules that it imports.
    pub imported: Vec<Inclusion>,
    pub own: Option<Inclusion>,
    grammar: OnceLock<Grammar>,
    flat: OnceLock<Arc<Module>>,
    losses: OnceLock<Losses>,
}

impl Unit {
    pub fn new(heading: Heading, vocabulary: Vocabulary, imported: Vec<Inclusion>) -> Self {
        Self { heading, vocabulary, imported, ..Self::default() }
    }

    pub fn signature(&self) -> &Signature {
        &self.vocabulary.signature
    }

    pub fn grammar(&self) -> &Grammar {
        self.grammar.get_or_init(|| Grammar::new(self.signature()))
    }

    /// The flat module. Maude tries a module's own equations before those of its imports.
    pub fn flat(&self) -> &Arc<Module> {
        self.flat.get_or_init(|| {
            let origins = self.signature().ops().zip(&self.vocabulary.provenances);
            let origins = origins.filter_map(|(op, provenance)| match provenance {
                Provenance::Declared(origin, _) => Some((op, origin.clone())),
                Provenance::Instance | Provenance::SortTest(_) => None,
            });
            let mut module = Module {
                name: self.heading.name.clone(),
                span: self.heading.span,
                comment: self.heading.comment.clone(),
                signature: self.signature().clone(),
                origins: origins.collect(),
                variables: self.variables.clone(),
                ..Module::default()
            };
            self.own.iter().chain(&self.imported).for_each(|inclusion| inclusion.add_to(&mut module));
            Arc::new(module)
        })
    }

    pub fn losses(&self) -> &Losses {
        self.losses.get_or_init(|| Losses::of(self))
    }
}
