//! The part of a module that its own text declares or uses.
//!
//! To declare a thing twice changes nothing, so a module is the union of its imports and its excerpt.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

use super::mapping::{Image, Mapping};
use super::unit::{Inclusion, Polymorph, Provenance, Unit, Vocabulary};
use crate::ir::{Declaration, Expr, OpId, Operator, SortId, Sorts, Variable};

/// What a module's own text declares, by position in its signature.
#[derive(Default)]
pub(super) struct Additions {
    pub sorts: Range<usize>,
    pub subsorts: Vec<usize>,
    pub polymorphs: Range<usize>,
    /// The name of each operator, and the sorts of its arguments and its result.
    pub operators: Vec<(String, Vec<SortId>)>,
}

/// The excerpt of `unit`, as a module of its own.
pub(super) fn excerpt(unit: &Arc<Unit>, additions: &Additions) -> Arc<Unit> {
    let operators = operators(unit, additions);
    let Some((mut vocabulary, mut mapping)) = sorts(unit, additions, &operators) else {
        // Without the subsorts of its imports it would have too many kinds.
        return unit.clone();
    };
    let source = &unit.vocabulary;
    for &op in &operators {
        let sort = |sort: &SortId| mapping.sorts[sort];
        let declarations = declarations(source, op).iter().map(|Declaration { domain, range, ctor }| {
            Declaration { domain: domain.iter().map(sort).collect(), range: sort(range), ctor: *ctor }
        });
        let operator = Operator { declarations: declarations.collect(), ..source.signature[op].clone() };
        vocabulary.provenances.push(match &source.provenances[op.index()] {
            Provenance::SortTest(tested) => Provenance::SortTest(sort(tested)),
            other => other.clone(),
        });
        mapping.operators.insert(op, Image::Operator(vocabulary.signature.add(operator)));
    }
    for polymorph in &source.polymorphs[additions.polymorphs.clone()] {
        let types = polymorph.types.iter().map(|sort| sort.map(|sort| mapping.sorts[&sort])).collect();
        vocabulary.polymorphs.push(Polymorph { types, ..polymorph.clone() });
    }

    let signature = vocabulary.signature.clone();
    let polymorphs = vocabulary.polymorphs.iter_mut().map(|polymorph| &mut polymorph.operator);
    for operator in vocabulary.signature.operators.iter_mut().chain(polymorphs) {
        if let Some((_, element)) = &mut operator.axioms.identity {
            *element = mapping.expr(element, &Default::default(), &signature);
        }
    }
    let mut excerpt = Unit::new(unit.heading.clone(), vocabulary, Vec::new());
    excerpt.variables = variables(&unit.variables, &mapping);
    excerpt.own =
        unit.own.clone().map(|own| Inclusion { mapping: own.mapping.then(&mapping, &signature), ..own });
    Arc::new(excerpt)
}

/// Declared variables, with their sorts mapped.
pub(super) fn variables(declared: &[Variable], mapping: &Mapping) -> Vec<Variable> {
    declared
        .iter()
        .map(|Variable { name, sort }| Variable { name: name.clone(), sort: mapping.sorts[sort] })
        .collect()
}

/// One declaration is enough to find a generated operator again.
fn declarations(vocabulary: &Vocabulary, op: OpId) -> &[Declaration] {
    &vocabulary.signature[op].declarations[..vocabulary.owners(op).len().max(1)]
}

/// The operators that are declared or used, and those of their identity elements.
fn operators(unit: &Unit, additions: &Additions) -> BTreeSet<OpId> {
    let vocabulary = &unit.vocabulary;
    let in_identity = |operator: &Operator| -> Vec<OpId> {
        operator
            .axioms
            .identity
            .iter()
            .flat_map(|(_, element)| element.subterms())
            .filter_map(Expr::op)
            .collect()
    };
    let declared = additions.operators.iter().filter_map(|(name, types)| vocabulary.declared(name, types));
    let used = unit.own.iter().flat_map(|own| own.mapping.operators.keys().copied());
    let polymorphs = vocabulary.polymorphs[additions.polymorphs.clone()].iter();
    let mut pending: Vec<OpId> =
        declared.chain(used).chain(polymorphs.flat_map(|it| in_identity(&it.operator))).collect();
    let mut operators = BTreeSet::new();
    while let Some(op) = pending.pop() {
        if operators.insert(op) {
            pending.extend(in_identity(&vocabulary.signature[op]));
        }
    }
    operators
}

/// A vocabulary with the sorts that are declared or used, and what each has become in it.
fn sorts(unit: &Unit, additions: &Additions, operators: &BTreeSet<OpId>) -> Option<(Vocabulary, Mapping)> {
    let (source, sorts) = (&unit.vocabulary, &unit.signature().sorts);
    let pairs = || additions.subsorts.iter().map(|&position| sorts.subsorts()[position]);
    let mut used: BTreeSet<SortId> =
        additions.sorts.clone().map(|position| SortId(position as u16)).collect();
    used.extend(pairs().flat_map(<[SortId; 2]>::from));
    used.extend(unit.variables.iter().map(|variable| variable.sort));
    used.extend(unit.own.iter().flat_map(|own| own.mapping.sorts.keys()));
    used.extend(
        source.polymorphs[additions.polymorphs.clone()].iter().flat_map(|it| it.types.iter().flatten()),
    );
    for &op in operators {
        used.extend(declarations(source, op).iter().flat_map(|it| it.domain.iter().chain([&it.range])));
        if let Provenance::SortTest(sort) = source.provenances[op.index()] {
            used.insert(sort);
        }
    }

    // Any sort of a kind stands for it, and kinds come after all sorts.
    let member = |sort| if sorts.is_kind(sort) { sorts.below(sort).next().unwrap_or(sort) } else { sort };
    let kept: Vec<SortId> =
        used.iter().map(|&sort| member(sort)).collect::<BTreeSet<_>>().into_iter().collect();
    let position = |sort| SortId(kept.partition_point(|&other| other < sort) as u16);
    let names = kept.iter().map(|&sort| sorts.name(sort).to_owned()).collect();
    let new =
        Sorts::new(names, pairs().map(|(smaller, greater)| (position(smaller), position(greater))).collect())
            .ok()?;
    let image = |sort| if sorts.is_kind(sort) { new.kind(position(member(sort))) } else { position(sort) };
    let mapping =
        Mapping { sorts: used.iter().map(|&sort| (sort, image(sort))).collect(), ..Mapping::default() };
    let mut vocabulary = Vocabulary {
        sort_owners: kept.iter().map(|sort| source.sort_owners[sort.index()].clone()).collect(),
        subsort_origins: additions.subsorts.iter().map(|&at| source.subsort_origins[at].clone()).collect(),
        ..Vocabulary::default()
    };
    vocabulary.signature.sorts = new;
    Some((vocabulary, mapping))
}
