//! How an operator is written: its words, its precedence, and what its arguments may be.

use super::token::parts;
use crate::model::signature::{Gather, OpId, Operator, Role, Signature};

/// The loosest precedence, and so the bound that `&` puts on an argument.
pub(super) const ANY: u8 = 127;
/// The loosest precedence that an argument of `f(…)` may have.
pub(super) const PREFIX_ARGUMENT: u8 = 95;
const UNARY: u32 = 15;
const INFIX: u32 = 41;

/// The mixfix form of an operator.
pub(super) struct Notation<'a> {
    /// Its words, and an underscore for each argument.
    pub parts: Vec<&'a str>,
    pub precedence: u8,
    /// The loosest precedence that each argument may have.
    pub bounds: Vec<u8>,
}

impl<'a> Notation<'a> {
    /// `None` for an operator that has only the prefix form.
    pub fn of(signature: &'a Signature, op: OpId) -> Option<Self> {
        let parts = mixfix_parts(&signature[op])?;
        let (precedence, gather) = binding(signature, op);
        let precedence = precedence as u8;
        let bound = |gather| match gather {
            Gather::Lower => precedence.saturating_sub(1),
            Gather::LowerOrEqual => precedence,
            Gather::Any => ANY,
        };
        Some(Self { parts, precedence, bounds: gather.into_iter().map(bound).collect() })
    }

    /// Whether it starts with an argument.
    pub fn open_left(&self) -> bool {
        self.parts[0] == "_"
    }

    /// Whether it ends with an argument.
    pub fn open_right(&self) -> bool {
        self.parts.last() == Some(&"_")
    }
}

/// If `op` builds objects as `<_:_|_>` does: the operator that joins their attributes, and the
/// constant that stands for no attribute.
pub fn attribute_union(signature: &Signature, op: OpId) -> Option<(OpId, OpId)> {
    if signature[op].role != Some(Role::Object) || signature[op].arity() != 3 {
        return None;
    }
    signature.ops().find_map(|union| {
        let axioms = &signature[union].axioms;
        let joins =
            axioms.assoc && axioms.comm && signature.range_kind(union) == signature.domain_kind(op, 2);
        let none = axioms.left_identity().filter(|none| joins && none.children().is_empty())?;
        Some((union, none.op()?))
    })
}

fn mixfix_parts(operator: &Operator) -> Option<Vec<&str>> {
    let parts = parts(&operator.name);
    let fits = parts.clone().nth(1).is_some()
        && parts.clone().filter(|&part| part == "_").count() == operator.arity();
    fits.then(|| parts.collect())
}

/// The `prec` and `gather` of an operator, with the defaults of section 3.9 of the Maude manual.
/// An operator that has only the prefix form has precedence 0 and gathers nothing.
pub fn binding(signature: &Signature, op: OpId) -> (u32, Vec<Gather>) {
    let operator = &signature[op];
    let Some(parts) = mixfix_parts(operator) else { return (0, Vec::new()) };
    let arity = operator.arity();
    let last = parts.len() - 1;
    let (open_left, open_right) = (parts[0] == "_", parts[last] == "_");
    let default = match arity {
        _ if !open_left && !open_right => 0,
        1 => UNARY,
        _ => INFIX,
    };
    let precedence = operator.precedence.filter(|&given| given <= ANY.into()).unwrap_or(default);
    if let Some(given) = operator.gather.as_ref().filter(|given| given.len() == arity) {
        return (precedence, given.clone());
    }

    let enclosed = |at: usize| at > 0 && at < last && parts[at - 1] != "_" && parts[at + 1] != "_";
    let mut gather: Vec<Gather> = (0..=last)
        .filter(|&at| parts[at] == "_")
        .map(|at| if enclosed(at) { Gather::Any } else { Gather::LowerOrEqual })
        .collect();
    if open_left && open_right && precedence > 0 {
        let kind = signature.range_kind(op);
        let nests_in = |position: usize| {
            let declarations = &operator.declarations;
            declarations.iter().any(|outer| {
                declarations.iter().any(|inner| signature.sorts.leq(inner.range, outer.domain[position]))
            })
        };
        if operator.axioms.assoc {
            gather[0] = Gather::Lower;
        } else if signature.domain_kind(op, 0) == kind && signature.domain_kind(op, arity - 1) == kind {
            match (nests_in(0), nests_in(arity - 1)) {
                (false, true) => gather[0] = Gather::Lower,
                (true, false) => gather[arity - 1] = Gather::Lower,
                _ => {}
            }
        }
    }
    (precedence, gather)
}
