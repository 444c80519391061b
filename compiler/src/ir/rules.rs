//! The rules of a module, in the form in which every engine matches them.
//!
//! All matches of a rule count, so a variable that only carries the rest of a multiset along would
//! try every subset of it for nothing. Such a variable goes. The elements of a multiset are put in
//! an order in which each gives the key of the next, so that a join is a look-up.

use std::collections::BTreeSet;

use residuum_runtime::explore::{self, Description};
use residuum_runtime::matcher::Root;
use residuum_runtime::mixfix::Printer;

use super::{
    Condition, Equation, Expr, Module, OpId, Role, Rule, Side, Signature, SortId, Statement, Variable,
    without_identities, without_identities_in,
};

/// A rule that runs.
pub struct Executable<'m> {
    /// As the module has it.
    pub stated: &'m Equation,
    /// As it is matched. It gives the same successors.
    pub matched: Equation,
    /// Whether its left side may match a part of the arguments of its root.
    pub extension: bool,
}

impl Module {
    /// The rules that are not `nonexec`, in order.
    pub fn executable_rules(&self) -> Vec<Executable<'_>> {
        let executable = self.rules.iter().filter(|Rule(rule)| !rule.attributes.nonexec);
        executable.map(|Rule(rule)| Executable::new(&self.signature, rule)).collect()
    }

    /// What the runtime must know of the rules. The engine adds which operators it defines.
    pub fn describe_rules(&self, printer: &Printer<'_>) -> Description {
        let is_exposed = |op: OpId| {
            let operator = &self.signature[op];
            (0..operator.arity())
                .any(|position| operator.stays_lazy(position) && !operator.is_frozen(position))
        };
        let has_lazy_positions = self.signature.ops().any(is_exposed);
        let memberships = self.membership_sorts();
        let describe = |executable @ &Executable { stated: rule, .. }: &Executable<'_>| explore::Rule {
            label: rule.attributes.label.clone(),
            text: Statement::Rule(rule.clone()).text(self, printer),
            left: rule.left.clone(),
            elements: executable.elements(&self.signature, &memberships).unwrap_or_default(),
            rest: has_lazy_positions.then(|| (rule.right.clone(), rule.conditions.clone())),
        };
        Description {
            rules: self.executable_rules().iter().map(describe).collect(),
            memberships,
            variables: self.variables.clone(),
            ..Description::default()
        }
    }
}

impl<'m> Executable<'m> {
    fn new(signature: &Signature, stated: &'m Equation) -> Self {
        let left = without_identities(signature, stated.left.clone());
        let clean = Equation {
            left,
            conditions: without_identities_in(signature, &stated.conditions),
            ..stated.clone()
        };
        let (mut matched, extension) = without_passengers(signature, &clean).unwrap_or((clean, true));
        matched.left = in_join_order(signature, &matched.left, &matched.right, &mut BTreeSet::new());
        Self { stated, matched, extension }
    }

    /// If the rule depends on no other elements of its multiset, the positions in that of the patterns
    /// that match one element each. The multiset is the stated left side, or its only argument.
    fn elements(&self, signature: &Signature, memberships: &[(OpId, SortId)]) -> Option<Vec<usize>> {
        let inside = self.wrapped(signature);
        let multiset = inside.map_or(&self.stated.left, |(multiset, _)| multiset);
        let (op, parts) = (multiset.op().filter(|&op| signature[op].axioms.assoc)?, multiset.children());
        let identity = signature[op].axioms.identity.as_ref().map(|(_, identity)| identity);
        let ranges = signature[op].declarations.iter().map(|declaration| declaration.range);
        let others: Vec<SortId> = ranges.chain(identity.map(|identity| identity.sort(signature))).collect();
        let is_own = |root: OpId| root == op || Some(root) == identity.and_then(Expr::op);
        let is_element = |part: &Expr| {
            Root::of(signature, part).into_iter().all(|root| match root {
                Root::Op(root) => !is_own(root),
                Root::Any(sort) => !others.iter().any(|&other| signature.sorts.leq(other, sort)),
            })
        };
        let elements: Vec<usize> = (0..parts.len()).filter(|&at| is_element(&parts[at])).collect();
        let is_local = match inside {
            Some((_, rest)) => parts.iter().all(|part| part == rest || is_element(part)),
            // A rule that needs no extension has one element, and a variable that only carries the rest.
            None => {
                self.matched.left.op() == Some(op)
                    && (!self.extension || self.matched.left.children().iter().all(is_element))
            }
        };
        (is_local && !memberships.iter().any(|&(root, _)| is_own(root))).then_some(elements)
    }

    /// For a rule such as `{In Rest} => {Out Rest}`, the multiset on its left, and the variable that
    /// only carries the rest. That takes any elements of its sort, however many they are.
    fn wrapped(&self, signature: &Signature) -> Option<(&'m Expr, &'m Expr)> {
        let rule = self.stated;
        let (Expr::Apply(root, left), Expr::Apply(new_root, right)) = (&rule.left, &rule.right) else {
            return None;
        };
        let ([left], [right], true) = (&left[..], &right[..], root == new_root) else { return None };
        let op = left.op().filter(|&op| signature[op].axioms.assoc && signature[op].axioms.comm)?;
        let carries = |part: &&Expr| {
            let sort = part.sort(signature);
            is_passenger(signature, rule, op, part)
                && signature.sorts.leq(signature.least_sort(op, &[sort, sort]), sort)
                && (right == *part || right.op() == Some(op) && right.children().contains(part))
        };
        Some((left, left.children().iter().find(carries)?))
    }
}

/// Whether `part` is a variable that may be the identity of `op`, and that occurs only twice in `rule`.
fn is_passenger(signature: &Signature, rule: &Equation, op: OpId, part: &Expr) -> bool {
    let (Expr::Variable(variable), Some((Side::Both, identity))) = (part, &signature[op].axioms.identity)
    else {
        return false;
    };
    let terms = rule.conditions.iter().flat_map(Condition::terms).chain([&rule.left, &rule.right]);
    signature.sorts.leq(identity.sort(signature), variable.sort)
        && terms.flat_map(Expr::variables).filter(|&other| other == variable).count() == 2
}

/// A rule that needs no variable to carry arguments of its associative root along, and whether it
/// needs extension. Such a variable may as well be the identity, with extension taking its part.
fn without_passengers(signature: &Signature, rule: &Equation) -> Option<(Equation, bool)> {
    let op = rule.left.op().filter(|&op| signature[op].axioms.assoc && signature[op].strategy.is_none())?;
    let (Side::Both, identity) = signature[op].axioms.identity.as_ref()? else { return None };
    let may_vanish = |variable: &Variable| signature.sorts.leq(identity.sort(signature), variable.sort);
    let is_passenger = |part: &Expr| is_passenger(signature, rule, op, part);
    let mut left = rule.left.children().to_vec();
    let mut right =
        if rule.right.op() == Some(op) { rule.right.children().to_vec() } else { vec![rule.right.clone()] };
    let is_covered = if signature[op].axioms.comm {
        let gone: Vec<Expr> =
            left.extract_if(.., |part| is_passenger(part) && right.contains(part)).collect();
        right.retain(|part| !gone.contains(part));
        gone.len() == 1
    } else {
        let in_front = left.first() == right.first() && left.first().is_some_and(is_passenger);
        if in_front {
            _ = (left.remove(0), right.remove(0));
        }
        let behind = left.last() == right.last() && left.last().is_some_and(is_passenger);
        if behind {
            _ = (left.pop(), right.pop());
        }
        in_front && behind
    };
    let is_solid = |part: &&Expr| match part {
        Expr::Variable(variable) => !may_vanish(variable),
        _ => part.op() != identity.op() && part.op().is_some_and(|own| signature[own].axioms.is_free()),
    };
    let joined = |mut parts: Vec<Expr>| match parts.len() {
        0 | 1 => parts.pop().unwrap_or_else(|| identity.clone()),
        _ => Expr::Apply(op, parts),
    };
    match &left[..] {
        _ if left.iter().filter(is_solid).count() >= 2 => {
            Some((Equation { left: joined(left), right: joined(right), ..rule.clone() }, true))
        }
        // Where the variables cannot take all the rest, the rule still applies to the element alone.
        [only @ Expr::Apply(..)] if is_covered && is_solid(&only) && !signature[op].is_frozen(0) => {
            Some((rule.clone(), false))
        }
        _ => None,
    }
}

/// `pattern` with the elements of each multiset in the order in which to look for them. The
/// variables in `bound` have values by then, and those of `pattern` join them.
fn in_join_order(
    signature: &Signature,
    pattern: &Expr,
    right: &Expr,
    bound: &mut BTreeSet<Variable>,
) -> Expr {
    let Expr::Apply(op, parts) = pattern else {
        bound.extend(pattern.variables().cloned());
        return pattern.clone();
    };
    let mut parts = parts.clone();
    if signature[*op].axioms.assoc && signature[*op].axioms.comm {
        let is_keyed = |part: &Expr, bound: &BTreeSet<Variable>| {
            part.children()
                .first()
                .is_some_and(|key| key.variables().all(|variable| bound.contains(variable)))
        };
        // What stays in a state is usually there many times, and what a rule uses up only a few.
        let rank = |first: &Expr| {
            let (mut known, mut others) =
                (bound.clone(), Vec::from_iter(parts.iter().filter(|part| *part != first)));
            known.extend(first.variables().cloned());
            while let Some(next) = others.iter().position(|part| is_keyed(part, &known)) {
                known.extend(others.remove(next).variables().cloned());
            }
            let scans = others.iter().filter(|part| !part.children().is_empty()).count();
            let is_object = first.op().is_some_and(|own| signature[own].role == Some(Role::Object));
            (scans, is_object, right.subterms().any(|part| part.op() == first.op()))
        };
        let candidates = (0..parts.len()).filter(|&index| !parts[index].children().is_empty());
        if let Some(first) = candidates.min_by_key(|&index| rank(&parts[index])) {
            parts[..=first].rotate_right(1);
        }
    }
    Expr::Apply(*op, parts.iter().map(|part| in_join_order(signature, part, right, bound)).collect())
}
