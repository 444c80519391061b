//! Equations over the store, with what unfolding must know of their variables.
//!
//! `if`, `==`, `=/=` and `::` get the equations that define them, so one mechanism narrows all.

use std::rc::Rc;

use super::{Reach, Terms, Use};
use crate::ir::{Builtin, Condition, Equation, Expr, OpId, SortId};
use crate::symbolic::{Id, Store, Substitution};

/// One conjunct of a condition.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Guard {
    /// The two have one normal form.
    Equal(Id, Id),
    /// The pattern matches the normal form of the subject.
    Match(Id, Id),
    /// The variable names the normal form of the term. This never fails.
    Let(Id, Id),
}

impl Guard {
    /// Its two sides.
    pub fn sides(self) -> [Id; 2] {
        let (Self::Equal(left, right) | Self::Match(left, right) | Self::Let(left, right)) = self;
        [left, right]
    }

    /// The sides that are evaluated.
    pub fn evaluated(self) -> impl Iterator<Item = Id> {
        self.sides().into_iter().skip(usize::from(!matches!(self, Self::Equal(..))))
    }

    /// This guard with `replace` applied to the sides that are evaluated.
    pub fn map(self, mut replace: impl FnMut(Id) -> Id) -> Self {
        match self {
            Self::Equal(left, right) => Self::Equal(replace(left), replace(right)),
            Self::Match(pattern, subject) => Self::Match(pattern, replace(subject)),
            Self::Let(name, term) => Self::Let(name, replace(term)),
        }
    }

    /// This guard with a substitution applied to both sides.
    pub fn substitute(self, store: &mut Store, by: &Substitution) -> Self {
        let [left, right] = self.sides().map(|side| store.substitute(side, by));
        match self {
            Self::Equal(..) => Self::Equal(left, right),
            Self::Match(..) => Self::Match(left, right),
            Self::Let(..) => Self::Let(left, right),
        }
    }

    /// Whether it can fail.
    pub fn is_test(self) -> bool {
        !matches!(self, Self::Let(..))
    }
}

/// An equation or a membership.
#[derive(Debug)]
pub struct Rule {
    /// Its label, or else the name of its operator.
    pub label: Rc<str>,
    /// The pattern. The declarations decide the sort of each variable in it.
    pub left: Id,
    /// What replaces it.
    pub right: Id,
    /// The conjuncts of its condition.
    pub conditions: Vec<Guard>,
    /// Whether it applies only where no other does.
    pub owise: bool,
    /// The variables to which unfinished work cannot simply be bound, and why.
    pub uses: Vec<(Id, Use)>,
    /// The positions of the arguments that the pattern takes apart or compares.
    pub inspected: Vec<usize>,
    /// Whether an arm of an `if` in a condition makes a call that comes again later. Maude makes it
    /// once, but no variable can name what only one arm computes.
    pub shares_arm: bool,
}

/// The rules of `op`, in the order in which they are tried.
pub fn rules(terms: &mut Terms, op: OpId) -> Rc<[Rc<Rule>]> {
    if let Some(rules) = terms.rules.get(&op) {
        return rules.clone();
    }
    let program = terms.program;
    let name = &program.signature[op].name;
    let mut rules = Vec::new();
    for (left, right, owise) in defining_equations(terms, op) {
        rules.push(rule(terms, name, left, right, &[], owise));
    }
    // An `owise` waits for the arguments that are evaluated late, which we never do.
    let ready = |owise: bool| !(owise && program.evaluates_late(op));
    for equation in program.equations(op).iter().filter(|equation| ready(equation.attributes.owise)) {
        let label = equation.attributes.label.as_ref().unwrap_or(name);
        let (left, right) = (terms.store.add(&equation.left), terms.store.add(&equation.right));
        rules.push(rule(terms, label, left, right, &equation.conditions, equation.attributes.owise));
    }
    terms.rules.entry(op).insert_entry(rules.into()).get().clone()
}

/// A marked rule, whose conditions do not rewrite.
pub fn marked_rule(terms: &mut Terms, marked: &Equation) -> Rc<Rule> {
    let (left, right) = (terms.store.add(&marked.left), terms.store.add(&marked.right));
    rule(terms, marked.attributes.label.as_deref().unwrap_or("rule"), left, right, &marked.conditions, false)
}

/// The memberships that give `sort` or a subsort, as rules that rewrite to their own patterns.
pub fn memberships(terms: &mut Terms, sort: SortId) -> Vec<Rc<Rule>> {
    let sorts = &terms.program.signature.sorts;
    let giving = terms.program.memberships().filter(|membership| sorts.leq(membership.sort, sort));
    giving
        .map(|membership| {
            let term = terms.store.add(&membership.term);
            rule(terms, sorts.name(membership.sort), term, term, &membership.conditions, false)
        })
        .collect()
}

/// The two terms that `guard` requires to differ, if that is what it does.
pub fn disequality(terms: &Terms, guard: Guard) -> Option<[Id; 2]> {
    let (Guard::Equal(test, answer) | Guard::Match(answer, test)) = guard else { return None };
    match (terms.builtin(test)?, terms.builtin(answer)?) {
        (Builtin::Unequal, Builtin::True) | (Builtin::Equal, Builtin::False) => {
            terms.store.children(test)[..].try_into().ok()
        }
        _ => None,
    }
}

/// The sides and `owise` flags of the equations that a built-in test or `if` stands for.
fn defining_equations(terms: &mut Terms, op: OpId) -> Vec<(Id, Id, bool)> {
    use Builtin::{Branch, Equal, HasSort, Unequal};
    let Some(builtin @ (Branch | Equal | Unequal | HasSort(_))) = terms.program.signature[op].builtin else {
        return Vec::new();
    };
    let (Some(yes), Some(no)) = (terms.truth(true), terms.truth(false)) else { return Vec::new() };
    let store = &mut terms.store;
    let kind = store.signature().domain_kind(op, 1);
    let (x, y) = (store.fresh("X", kind), store.fresh("Y", kind));
    let cases = match builtin {
        Branch => [(vec![yes, x, y], x, false), (vec![no, x, y], y, false)],
        Equal => [(vec![x, x], yes, false), (vec![x, y], no, true)],
        HasSort(sort) => [(vec![store.fresh("X", sort)], yes, false), (vec![y], no, true)],
        _ => [(vec![x, x], no, false), (vec![x, y], yes, true)],
    };
    cases.into_iter().map(|(arguments, right, owise)| (store.apply(op, &arguments), right, owise)).collect()
}

fn rule(terms: &mut Terms, label: &str, left: Id, right: Id, written: &[Condition], owise: bool) -> Rc<Rule> {
    let mut conditions = Vec::new();
    let left = widen_pattern(terms, left, &mut conditions);
    for condition in written {
        let mut add = |term: &Expr| terms.store.add(term);
        match condition {
            Condition::Equal(left, right) => conditions.push(Guard::Equal(add(left), add(right))),
            Condition::Sort(term, sort) => {
                let term = add(term);
                conditions.push(Guard::Match(terms.store.fresh_like(term, *sort), term));
            }
            Condition::Match(pattern, subject) | Condition::Rewrite(subject, pattern) => {
                let (mut pattern, subject, mut tests) = (add(pattern), add(subject), Vec::new());
                if !terms.store.is_variable(pattern) {
                    pattern = widen_pattern(terms, pattern, &mut tests);
                }
                conditions.push(Guard::Match(pattern, subject));
                conditions.extend(tests);
            }
        }
    }
    let right = inline_bindings(terms, left, &mut conditions, right);
    let right = share_with_conditions(terms, &mut conditions, right);
    let uses = uses(terms, left, &conditions, right);
    let patterns = terms.store.children(left);
    let inspects = |&position: &usize| {
        let pattern = patterns[position];
        !terms.store.is_variable(pattern) || terms.use_of(pattern, left) == Use::Copied
    };
    let inspected = (0..patterns.len()).filter(inspects).collect();
    terms.note_written(right);
    let shares_arm = (0..conditions.len()).any(|at| {
        let repeated = repeated_later(terms, &conditions[at..], right, Reach::Branches);
        repeated.into_iter().any(|pending| terms.builtin(pending).is_none())
    });
    Rc::new(Rule { label: label.into(), left, right, conditions, owise, uses, inspected, shares_arm })
}

/// The pending subterms of the first of `conditions` that the others or `right` have too.
fn repeated_later(terms: &mut Terms, conditions: &[Guard], right: Id, reach: Reach) -> Vec<Id> {
    let later = conditions[1..].iter().flat_map(|condition| condition.evaluated());
    let later = terms.pending_subterms(later.chain([right]).collect(), Reach::Branches);
    let mut here = terms.pending_subterms(conditions[0].evaluated().collect(), reach);
    here.retain(|call| later.contains(call));
    here
}

/// Takes out each `X := call` that cannot fail and whose `X` only `right` uses, and that once.
/// Gives `right` with the calls in place, where they fuse as if they had been written there.
fn inline_bindings(terms: &mut Terms, left: Id, conditions: &mut Vec<Guard>, mut right: Id) -> Id {
    for at in (0..conditions.len()).rev() {
        let Guard::Match(variable, call) = conditions[at] else { continue };
        let store = &terms.store;
        let all = || conditions.iter().flat_map(|condition| condition.sides());
        if store.is_variable(variable)
            && store.has_sort(call, store.sort(variable))
            && all().chain([left]).filter(|&side| store.occurs(variable, side)).count() == 1
            && terms.use_of(variable, right) == Use::Once
        {
            conditions.remove(at);
            right = terms.store.substitute(right, &[(variable, call)].into_iter().collect());
        }
    }
    right
}

/// Maude evaluates a call once where a condition has it and the rest of the equation repeats it.
/// This gives each such call a variable, and returns what then stands for `right`.
fn share_with_conditions(terms: &mut Terms, conditions: &mut Vec<Guard>, mut right: Id) -> Id {
    let mut at = 0;
    while at < conditions.len() {
        let here = repeated_later(terms, &conditions[at..], right, Reach::Eager);
        if let Some(call) = here.into_iter().min_by_key(|&call| terms.store.size(call)) {
            let shared = terms.store.fresh_like(call, terms.store.kind(call));
            for condition in &mut conditions[at..] {
                *condition = condition.map(|side| terms.replace(side, call, shared));
            }
            right = terms.replace(right, call, shared);
            conditions.insert(at, Guard::Match(shared, call));
        }
        at += 1;
    }
    right
}

/// Moves the sort tests that need memberships out of `pattern` and into `tests`.
fn widen_pattern(terms: &mut Terms, pattern: Id, tests: &mut Vec<Guard>) -> Id {
    let widening = terms.widening(&[pattern]);
    tests.extend(widening.iter().map(|(variable, wide)| Guard::Match(variable, wide)));
    terms.store.substitute(pattern, &widening)
}

fn uses(terms: &Terms, left: Id, conditions: &[Guard], right: Id) -> Vec<(Id, Use)> {
    let sides = conditions.iter().flat_map(|condition| condition.sides());
    let variables = terms.store.variables_of(sides.chain([left]));
    let use_of = |variable: Id| {
        let occurs = |term: Id| terms.store.occurs(variable, term);
        let mut mentions = conditions.iter().filter(|condition| condition.sides().into_iter().any(occurs));
        // A condition may be tried and fail, and then the next equation needs the term again.
        let tested = mentions.nth(usize::from(!occurs(left))).is_some();
        match terms.use_of(variable, right) {
            _ if terms.is_lazy_in(variable, left) => Use::Once,
            _ if tested => Use::Copied,
            found => found,
        }
    };
    let uses = variables.into_iter().map(|variable| (variable, use_of(variable)));
    uses.filter(|&(_, found)| found > Use::Once).collect()
}
