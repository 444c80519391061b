//! What an engine tells of its rules, sorted by the roots at which they apply.

use super::step::{Flow, Next};
use crate::model::expr::{Condition, Expr, Variable};
use crate::model::signature::{OpId, Role, Side, Signature};
use crate::model::sorts::SortId;
use crate::rewrite::matcher::Root;
use crate::term::{Engine, Ref, rank};

/// A rule that takes more elements of a multiset is given the whole multiset.
pub(super) const MAX_ELEMENTS: usize = 4;

/// An engine that has rules.
pub trait Rules: Engine {
    /// The rules, as data.
    fn system(&self) -> &System;

    /// Gives `next` each term that the rule with this index makes of the normal form `term`, by a
    /// match at its root. It may give one several times, and it stops when `next` says so.
    fn apply_rule(&self, rule: usize, term: Ref<'_>, next: &mut Next<'_>) -> Flow;
}

/// An executable rule.
#[derive(Clone, Debug)]
pub struct Rule {
    /// Its label.
    pub label: Option<String>,
    /// The rule as `show path` prints it.
    pub text: String,
    /// Its left side.
    pub left: Expr,
    /// If it takes some elements of a multiset and looks at no others, their positions in that. The
    /// multiset is `left`, or else the only argument of `left`.
    pub elements: Vec<usize>,
    /// Its right side and conditions, for the lazy positions, whose terms no engine's code takes.
    /// A module that has no such position can leave them out.
    pub rest: Option<(Expr, Vec<Condition>)>,
}

/// What a [`System`] is made from.
#[derive(Clone, Debug, Default)]
pub struct Description {
    /// The rules, in the order of the module.
    pub rules: Vec<Rule>,
    /// The operators at whose root an equation or a built-in may apply.
    pub defined: Vec<OpId>,
    /// Those of them whose terms only `EngineExt::build` makes, when they are stuck or pending.
    pub functions: Vec<OpId>,
    /// Each root to which a membership may give a sort, with that sort.
    pub memberships: Vec<(OpId, SortId)>,
    /// The variables that a command may write without their sorts.
    pub variables: Vec<Variable>,
}

/// What an operator makes of its arguments before any equation is tried.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Form {
    /// It keeps them as they are.
    Free,
    /// It makes their union. Its identity, if it has one, is a constant.
    Multiset,
    /// It joins them into a list. Its identity, if it has one, is a constant on both sides.
    List,
    #[default]
    Other,
}

impl Form {
    fn of(signature: &Signature, op: OpId) -> Self {
        let (operator, axioms) = (&signature[op], &signature[op].axioms);
        let is_constant = |(side, identity): &(_, Expr)| {
            *side == Side::Both && identity.op().is_some() && identity.children().is_empty()
        };
        match operator.arity() {
            _ if operator.strategy.is_some() || operator.builtin.is_some() => Self::Other,
            1 if signature.domain_kind(op, 0) == signature.range_kind(op) => Self::Other,
            1.. if axioms.is_free() => Self::Free,
            _ if !axioms.assoc || !axioms.identity.as_ref().is_none_or(is_constant) => Self::Other,
            _ if axioms.comm => Self::Multiset,
            _ => Self::List,
        }
    }
}

/// Whether a search gains from a draft of a term of `op`, where it could be given the term.
pub fn is_drafted(signature: &Signature, op: OpId) -> bool {
    Form::of(signature, op) != Form::Other
}

/// Whether the left side of a rule is a list without variables. Maude applies such a rule only at
/// the first place in a list where it fits.
pub fn applies_once(signature: &Signature, left: &Expr) -> bool {
    let Some(axioms) = left.op().map(|op| &signature[op].axioms) else { return false };
    let items = left.children().iter().filter(|&item| Some(item) != axioms.left_identity());
    axioms.assoc
        && !axioms.comm
        && axioms.left_identity() == axioms.right_identity()
        && left.is_ground()
        && items.count() > 1
}

/// What is known of the terms with one root.
#[derive(Clone, Debug, Default)]
pub(super) struct Rooted {
    /// The rules that may match them.
    pub rules: Vec<usize>,
    /// Those of them that must see a whole term: all but those that take a few of its elements.
    pub whole: Vec<usize>,
    /// For a wrapper, those that do more than take a few elements of a multiset in it.
    pub outside: Vec<usize>,
    /// For a message, the rules that deliver it to an object and need nothing else.
    pub deliveries: Vec<usize>,
    /// For a configuration, its rules that are no deliveries.
    pub leftovers: Vec<usize>,
    pub is_defined: bool,
    pub form: Form,
    /// Whether it is a constructor of one argument, such as the braces around a configuration.
    pub is_wrapper: bool,
}

/// The rules of a module.
#[derive(Clone, Debug)]
pub struct System {
    description: Description,
    /// By the rank of the root, so that literals have entries too.
    rooted: Vec<Rooted>,
    /// The kind of each rule.
    pub(super) kinds: Vec<SortId>,
    /// For each rule, the operator of the lists in which it [applies only once](applies_once).
    pub(super) applies_once: Vec<Option<OpId>>,
}

impl std::ops::Deref for System {
    type Target = Description;

    #[inline]
    fn deref(&self) -> &Description {
        &self.description
    }
}

/// The index of a root in a table that has entries for literals and variables.
#[inline(always)]
pub(super) fn slot(root: OpId) -> usize {
    rank(root).into()
}

/// The length of such a table.
pub(super) fn slots(signature: &Signature) -> usize {
    slot(OpId(signature.operators.len() as u16))
}

/// The message's operator, if `left` is just one object and one message to it.
fn delivered(signature: &Signature, left: &Expr) -> Option<OpId> {
    let has = |part: &Expr, role| part.op().is_some_and(|op| signature[op].role == Some(role));
    let (object, message) = match left.children() {
        [first, second] if has(first, Role::Object) => (first, second),
        [first, second] => (second, first),
        _ => return None,
    };
    let fits = has(left, Role::Configuration) && has(object, Role::Object) && has(message, Role::Message);
    let is_addressed = object.children().first().is_some_and(|name| message.children().first() == Some(name));
    message.op().filter(|_| fits && is_addressed)
}

impl System {
    /// Sorts the rules of `description` by their roots.
    pub fn new(signature: &Signature, description: Description) -> Self {
        let mut rooted = vec![Rooted::default(); slots(signature)];
        signature.ops().for_each(|op| rooted[slot(op)].form = Form::of(signature, op));
        description.defined.iter().for_each(|&op| rooted[slot(op)].is_defined = true);
        for op in signature.ops().filter(|&op| signature[op].arity() == 1) {
            let own = &mut rooted[slot(op)];
            own.is_wrapper = own.form == Form::Free && !own.is_defined;
        }
        for (index, rule) in description.rules.iter().enumerate() {
            let message = delivered(signature, &rule.left);
            message.into_iter().for_each(|message| rooted[slot(message)].deliveries.push(index));
            for root in Root::operators(signature, &rule.left) {
                let takes_few = |multiset: &Expr| {
                    multiset.op().is_some_and(|op| rooted[slot(op)].form == Form::Multiset)
                        && (1..=MAX_ELEMENTS).contains(&rule.elements.len())
                };
                let is_inside = rooted[slot(root)].is_wrapper
                    && rule.left.op() == Some(root)
                    && takes_few(&rule.left.children()[0]);
                let takes_few = rule.left.op() == Some(root) && takes_few(&rule.left);
                rooted[slot(root)].outside.extend((!is_inside).then_some(index));
                rooted[slot(root)].rules.push(index);
                rooted[slot(root)].whole.extend((!takes_few).then_some(index));
                rooted[slot(root)].leftovers.extend(message.is_none().then_some(index));
            }
        }
        let kind = |rule: &Rule| signature.sorts.kind(rule.left.sort(signature));
        let list = |rule: &Rule| rule.left.op().filter(|_| applies_once(signature, &rule.left));
        let applies_once = description.rules.iter().map(list).collect();
        Self { kinds: description.rules.iter().map(kind).collect(), applies_once, description, rooted }
    }

    #[inline(always)]
    pub(super) fn at(&self, root: OpId) -> &Rooted {
        &self.rooted[slot(root)]
    }
}
