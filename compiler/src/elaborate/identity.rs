//! The identity elements of a module's own operators.

use rustc_hash::FxHashSet;

use super::attributes::Attributes;
use super::terms::Terms;
use super::unit::{Polymorph, Provenance, Unit, Vocabulary};
use crate::ir::{Expr, OpId, Side, Signature, SortId};
use crate::source::Diagnostic;
use crate::syntax::Run;

/// An identity element, which can be parsed only when all operators are known.
struct Identity {
    operator: String,
    /// Those of a polymorph have gaps.
    types: Vec<Option<SortId>>,
    side: Side,
    element: Run,
    /// Whether it comes from the first declaration of its operator.
    first: bool,
}

/// Those that are declared and not yet parsed.
#[derive(Default)]
pub(super) struct Identities(Vec<Identity>);

impl Identities {
    /// Adds the identity element among `attributes`, if there is one.
    pub fn add(&mut self, attributes: &Attributes, types: Vec<Option<SortId>>, first: bool) {
        if let Some((side, element)) = attributes.identity.clone() {
            self.0.push(Identity { operator: attributes.operator.name.clone(), types, side, element, first });
        }
    }

    /// Gives the operators of `unit` their identity elements, and tells whether all were sound.
    /// `lost` has the words of faulty declarations.
    pub fn parse(self, unit: &mut Unit, lost: &FxHashSet<String>, diagnostics: &mut Vec<Diagnostic>) -> bool {
        let mut are_sound = true;
        for Identity { operator, types, side, element, first } in self.0 {
            let operators = declared_by(&unit.vocabulary, &operator, &types);
            let Some(&op) = operators.first() else { continue };
            let kind = unit.signature().domain_kind(op, usize::from(side == Side::Right));
            let mut terms = Terms::of(unit);
            let parsed = terms.term(&element, Some(kind));
            diagnostics.append(&mut terms.warnings);
            let fault = match parsed {
                Err(fault) => terms.report(fault, lost),
                Ok(term) if !term.is_ground() => Some(
                    Diagnostic::error("an identity element has no variables")
                        .at(element.span(), "this has one"),
                ),
                Ok(term) if operators.iter().any(|&op| needs(&term, op, unit.signature())) => Some(
                    Diagnostic::error(format!(
                        "the identity element of `{operator}` is built with `{operator}`"
                    ))
                    .at(element.span(), "directly, or through another operator's identity element"),
                ),
                Ok(term) => {
                    let Vocabulary { signature, polymorphs, .. } = &mut unit.vocabulary;
                    if first {
                        for op in operators {
                            signature.operators[op.index()].axioms.identity = Some((side, term.clone()));
                        }
                        let same = |it: &&mut Polymorph| it.operator.name == operator && it.types == types;
                        if let Some(polymorph) = polymorphs.iter_mut().find(same) {
                            polymorph.operator.axioms.identity = Some((side, term));
                        }
                    } else if signature[op].axioms.identity.as_ref().is_some_and(|(_, known)| *known != term)
                    {
                        let warning =
                            Diagnostic::warning(format!("`{operator}` has an identity element already"));
                        diagnostics.push(warning.at(element.span(), "this one is ignored"));
                    }
                    continue;
                }
            };
            diagnostics.extend(fault);
            are_sound = false;
        }
        are_sound
    }
}

/// The operator of a declaration, or each instance if `types` has the gaps of a polymorph.
fn declared_by(vocabulary: &Vocabulary, name: &str, types: &[Option<SortId>]) -> Vec<OpId> {
    let (kind, is_polymorph) = (|sort| vocabulary.signature.sorts.kind(sort), types.contains(&None));
    let fits = |&op: &OpId| {
        matches!(vocabulary.provenances[op.index()], Provenance::Instance) == is_polymorph
            && vocabulary.signature[op].arity() + 1 == types.len()
            && vocabulary
                .types(op)
                .zip(types)
                .all(|(own, given)| given.is_none_or(|sort| kind(sort) == kind(own)))
    };
    vocabulary.named(name).iter().copied().filter(fits).collect()
}

/// Whether `op` occurs in `term`, or in the identity element of an operator that does, and so on.
fn needs(term: &Expr, op: OpId, signature: &Signature) -> bool {
    let (mut seen, mut pending) = (FxHashSet::default(), vec![term]);
    while let Some(term) = pending.pop() {
        let new = term.subterms().filter_map(Expr::op).filter(|&used| seen.insert(used));
        pending.extend(new.filter_map(|used| Some(&signature[used].axioms.identity.as_ref()?.1)));
    }
    seen.contains(&op)
}
