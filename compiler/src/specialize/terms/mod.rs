//! Terms as the specializer sees them: values, pending work, and the names given to that work.
//!
//! A *value* is a normal form whatever normal forms its variables stand for. Any other term has
//! *pending* subterms: calls that only run time can finish. Pending work that would be copied, or
//! that holds nothing static, is given a *name*: a variable that stands for its normal form.
//!
//! | file | job |
//! | --- | --- |
//! | `rules` | the equations, over the store |
//! | `solving` | matching and unification around pending work |
//! | `likeness` | embedding, and terms that differ only in their numbers |
//! | `generalizing` | the generalizer that loses least |
//! | `frames` | what can be in the data that only the program builds |

pub mod frames;
pub mod generalizing;
pub mod likeness;
pub mod rules;
pub mod solving;

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use self::rules::{Guard, Rule};
use super::knowledge::program::{Program, Role};
use super::model::{Budgets, Reason};
use crate::ir::{Builtin, Literal, OpId};
use crate::symbolic::{Budget, Id, Node, Store, Substitution};

/// How a term uses one of its variables.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Use {
    /// Not at all.
    Never,
    /// Once, where it is evaluated at once.
    Once,
    /// At most once in any run, and in a branch of an `if`.
    Delayed,
    /// More than once.
    Copied,
    /// In an argument that a strategy leaves unevaluated.
    Frozen,
}

/// How far a walk over a term goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reach {
    /// To what is evaluated at once.
    Eager,
    /// Also into the branches of each `if`.
    Branches,
}

/// The terms of one marked equation's specialization, and all that has been learned of them.
pub struct Terms<'a> {
    /// The terms, over [`Program::signature`].
    pub store: Store,
    /// The module.
    pub program: &'a Program<'a>,
    /// The limits.
    pub budgets: Budgets,
    /// What is left of [`Budgets::steps`].
    pub steps: Budget,
    /// The calls that evaluation gave up on.
    pub abandoned: Vec<(Id, Reason)>,
    /// The constructor terms that the present attempt has found the residual to build.
    pub frames: frames::Frames,
    rules: FxHashMap<OpId, Rc<[Rc<Rule>]>>,
    likeness: likeness::Tables,
    values: FxHashSet<Id>,
    /// The calls that are no values only because of their arguments.
    rigid: FxHashSet<Id>,
    /// The subterms of the marked call and of the right sides of the rules.
    written: FxHashSet<Id>,
    names: FxHashMap<Id, Id>,
    definitions: FxHashMap<Id, Id>,
}

impl<'a> Terms<'a> {
    /// No terms yet.
    pub fn new(program: &'a Program<'a>, budgets: Budgets) -> Self {
        Self {
            store: Store::new(program.signature.clone()),
            program,
            budgets,
            steps: Budget::new(budgets.steps as u64),
            abandoned: Vec::new(),
            frames: frames::Frames::default(),
            rules: FxHashMap::default(),
            likeness: likeness::Tables::default(),
            values: FxHashSet::default(),
            rigid: FxHashSet::default(),
            written: FxHashSet::default(),
            names: FxHashMap::default(),
            definitions: FxHashMap::default(),
        }
    }

    /// Starts counting afresh, against `budgets`. What follows must run
    /// [`interruptibly`](crate::symbolic::interruptibly).
    pub fn allow(&mut self, budgets: Budgets) {
        (self.budgets, self.steps) = (budgets, Budget::new(budgets.steps as u64));
        self.store.effort.allow(budgets.ticks());
    }

    /// The role of a term's root. Variables and literals count as constructors, and so does a call
    /// that is stuck whatever its pending arguments come to.
    pub fn role(&self, term: Id) -> Role {
        let op = self.store.op(term).filter(|_| !self.rigid.contains(&term));
        op.map_or(Role::Constructor, |op| self.program.role(op))
    }

    /// The built-in at a term's root.
    pub fn builtin(&self, term: Id) -> Option<Builtin> {
        self.store.signature()[self.store.op(term)?].builtin
    }

    /// The immediate subterms, each with whether it is evaluated before the root.
    pub fn arguments(&self, term: Id) -> Vec<(Id, bool)> {
        let Some(op) = self.store.op(term) else { return Vec::new() };
        let operator = &self.store.signature()[op];
        self.store
            .children(term)
            .iter()
            .enumerate()
            .map(|(at, &child)| (child, operator.is_eager(at)))
            .collect()
    }

    /// The immediate subterms that are evaluated before the root.
    pub fn eager_arguments(&self, term: Id) -> impl Iterator<Item = Id> + use<> {
        self.arguments(term).into_iter().filter_map(|(child, eager)| eager.then_some(child))
    }

    /// `term` with `replace` applied to the immediate subterms that are evaluated before the root.
    pub fn map_eager(&mut self, term: Id, mut replace: impl FnMut(&mut Self, Id) -> Id) -> Id {
        let arguments = self.arguments(term).into_iter();
        let children: Vec<Id> =
            arguments.map(|(child, eager)| if eager { replace(self, child) } else { child }).collect();
        self.store.with_children(term, &children)
    }

    /// `term` with `new` wherever it may evaluate the pending term `old`, at once or in a branch.
    pub fn replace(&mut self, term: Id, old: Id, new: Id) -> Id {
        if term == old || self.store.size(term) <= self.store.size(old) || self.is_value(term) {
            return if term == old { new } else { term };
        }
        let (arguments, is_branch) =
            (self.arguments(term).into_iter(), self.builtin(term) == Some(Builtin::Branch));
        let children: Vec<Id> = arguments
            .map(|(child, eager)| if eager || is_branch { self.replace(child, old, new) } else { child })
            .collect();
        self.store.with_children(term, &children)
    }

    /// Whether `test` holds of `term` or of any subterm.
    pub fn contains(&self, term: Id, test: impl Fn(Id) -> bool) -> bool {
        let (mut pending, mut seen) = (vec![term], FxHashSet::default());
        while let Some(next) = pending.pop() {
            if test(next) {
                return true;
            }
            pending.extend(self.store.children(next).iter().filter(|&&child| seen.insert(child)));
        }
        false
    }

    /// Whether `term` is known to be a value.
    pub fn is_value(&mut self, term: Id) -> bool {
        self.values.contains(&term) || self.role(term) == Role::Constructor && self.note_stuck(term)
    }

    /// Whether `term` is made of constructors alone.
    pub fn is_datum(&self, term: Id) -> bool {
        self.store.is_ground(term) && !self.contains(term, |below| self.role(below) != Role::Constructor)
    }

    /// Notes that no equation will ever apply at the root of `term`, and tells whether that makes
    /// it a value.
    pub fn note_stuck(&mut self, term: Id) -> bool {
        let program = self.program;
        let inexact = |store: &Store, term| store.op(term).is_some_and(|op| !program.has_exact_sort(op));
        if inexact(&self.store, term) || self.store.op(term).is_some_and(|op| program.evaluates_late(op)) {
            return false;
        }
        let is_value = self.arguments(term).into_iter().all(|(child, eager)| match eager {
            true => self.is_value(child),
            false => !self.contains(child, |below| inexact(&self.store, below)),
        });
        if is_value {
            self.values.insert(term);
        } else if self.role(term) == Role::Function {
            self.rigid.insert(term);
        }
        is_value
    }

    /// Notes that `term` is what some variable stands for, and so a normal form. That is kept of each
    /// part with a variable that is not among the `older` ones, since no other branch has such a part.
    pub fn note_normal(&mut self, term: Id, older: &[Id]) {
        if !self.is_value(term) && self.store.variables(term).iter().any(|variable| !older.contains(variable))
        {
            self.eager_arguments(term).for_each(|child| self.note_normal(child, older));
            if self.role(term) == Role::Algebraic {
                self.note_stuck(term);
            }
        }
    }

    /// Notes that the program has `term` in its text.
    pub fn note_written(&mut self, term: Id) {
        if self.written.insert(term) {
            self.store.children(term).iter().for_each(|&child| self.note_written(child));
        }
    }

    /// Whether `term` is ground, and was written in the program rather than computed.
    pub fn is_written(&self, term: Id) -> bool {
        self.store.is_ground(term) && self.written.contains(&term)
    }

    /// How many such terms there are.
    pub fn written_data(&self) -> usize {
        self.written.iter().filter(|&&term| self.store.is_ground(term)).count()
    }

    /// Notes that `call` is left to run time, and why.
    pub fn abandon(&mut self, call: Id, reason: Reason) {
        if !self.is_abandoned(call) {
            self.abandoned.push((call, reason));
        }
    }

    /// Whether evaluation gave up on `call`.
    pub fn is_abandoned(&self, call: Id) -> bool {
        self.abandoned.iter().any(|&(known, _)| known == call)
    }

    /// Whether `term` is a call that could have a function of its own.
    pub fn is_call(&mut self, term: Id) -> bool {
        self.role(term) == Role::Function && !self.is_value(term) && !self.is_abandoned(term)
    }

    /// The outermost calls that `term` evaluates.
    pub fn calls(&mut self, term: Id) -> Vec<Id> {
        match self.is_call(term) {
            true => vec![term],
            false => self.calls_below(term),
        }
    }

    /// The outermost calls that the arguments of `term` evaluate.
    pub fn calls_below(&mut self, term: Id) -> Vec<Id> {
        match self.is_value(term) {
            true => Vec::new(),
            false => self.eager_arguments(term).flat_map(|child| self.calls(child)).collect(),
        }
    }

    /// The pending subterms with variables that `terms` evaluate, as far as `reach` goes. One that
    /// they have more than once is listed more than once.
    pub fn pending_subterms(&mut self, mut terms: Vec<Id>, reach: Reach) -> Vec<Id> {
        let (mut seen, mut found) = (FxHashSet::default(), Vec::new());
        while let Some(next) = terms.pop() {
            if self.store.is_ground(next) || self.is_value(next) {
                continue;
            }
            let is_pending = self.role(next) != Role::Constructor;
            found.extend(is_pending.then_some(next));
            match self.builtin(next) {
                _ if is_pending && !seen.insert(next) => {}
                Some(Builtin::Branch) if reach == Reach::Branches => {
                    terms.extend(self.store.children(next).iter())
                }
                _ => terms.extend(self.eager_arguments(next)),
            }
        }
        found
    }

    /// `term` with `replace` applied to each outermost pending subterm that it evaluates.
    pub fn map_pending(&mut self, term: Id, replace: &mut impl FnMut(&mut Self, Id) -> Id) -> Id {
        match self.role(term) {
            _ if self.is_value(term) => term,
            Role::Constructor => self.map_eager(term, |terms, child| terms.map_pending(child, replace)),
            _ => replace(self, term),
        }
    }

    /// The variable that stands for the normal form of `pending`. Equal terms have one name.
    pub fn name(&mut self, pending: Id) -> Id {
        *self.names.entry(pending).or_insert_with(|| {
            let name = self.store.fresh_like(pending, self.store.sort(pending));
            self.definitions.insert(name, pending);
            name
        })
    }

    /// The pending term that `name` stands for, if it is a name.
    pub fn definition(&self, name: Id) -> Option<Id> {
        self.definitions.get(&name).copied()
    }

    /// Whether a name occurs in `term`.
    pub fn has_names(&self, term: Id) -> bool {
        self.store.variables(term).iter().any(|variable| self.definitions.contains_key(variable))
    }

    /// Whether evaluating `term` takes more than built-ins.
    pub fn makes_calls(&self, term: Id) -> bool {
        self.contains(term, |below| match self.definition(below) {
            Some(definition) => self.makes_calls(definition),
            None => self.builtin(below).is_none() && self.role(below) != Role::Constructor,
        })
    }

    /// Names the work inside each call of `term` that narrowing cannot get at, such as arithmetic.
    /// What remains of a call is static structure, variables and further calls.
    pub fn isolate(&mut self, term: Id) -> Id {
        match self.is_call(term) {
            true => self.map_eager(term, Self::name_opaque),
            false if self.is_value(term) => term,
            false => self.map_eager(term, Self::isolate),
        }
    }

    fn name_opaque(&mut self, term: Id) -> Id {
        self.map_pending(term, &mut |terms, pending| match terms.can_narrow(pending) {
            true => terms.map_eager(pending, Self::name_opaque),
            false => terms.name(pending),
        })
    }

    fn can_narrow(&mut self, term: Id) -> bool {
        match self.role(term) {
            Role::Test => true,
            Role::Connective | Role::Algebraic => {
                self.eager_arguments(term).any(|child| self.can_narrow(child))
            }
            _ => self.is_call(term),
        }
    }

    /// Isolates `term`, and adds to `guards` a definition of each name in it that has none there.
    pub fn define_names(&mut self, term: Id, guards: &mut Vec<Guard>) -> Id {
        let term = self.isolate(term);
        for name in self.store.variables(term).to_vec() {
            if let Some(definition) = self.definition(name)
                && !guards.iter().any(|guard| matches!(guard, Guard::Let(known, _) if *known == name))
            {
                let definition = self.define_names(definition, guards);
                guards.push(Guard::Let(name, definition));
            }
        }
        term
    }

    /// How `term` uses `variable`.
    pub fn use_of(&self, variable: Id, term: Id) -> Use {
        if !self.store.occurs(variable, term) {
            return Use::Never;
        }
        let both =
            |a: Use, b: Use| a.max(b).max(if a.min(b) == Use::Never { Use::Never } else { Use::Copied });
        let inside = |child: Id| self.use_of(variable, child);
        match (self.builtin(term), &self.arguments(term)[..]) {
            (_, []) => Use::Once,
            (Some(Builtin::Branch), &[(test, _), (yes, _), (no, _)]) => match inside(yes).max(inside(no)) {
                Use::Never => inside(test),
                branch => both(inside(test), branch.max(Use::Delayed)),
            },
            (_, arguments) => arguments.iter().fold(Use::Never, |so_far, &(child, eager)| match eager {
                false if self.store.occurs(variable, child) => Use::Frozen,
                _ => both(so_far, inside(child)),
            }),
        }
    }

    /// Whether `variable` occurs below an argument of `term` that is not evaluated at once.
    pub fn is_lazy_in(&self, variable: Id, term: Id) -> bool {
        let mut arguments = self.arguments(term).into_iter();
        arguments.any(|(child, eager)| {
            self.store.occurs(variable, child) && (!eager || self.is_lazy_in(variable, child))
        })
    }

    /// Whether every run of `term` evaluates what stands in place of `variable`.
    pub fn demands(&self, variable: Id, term: Id) -> bool {
        let inside = |child: Id| self.store.occurs(variable, child) && self.demands(variable, child);
        term == variable
            || self.eager_arguments(term).any(inside)
            || self.builtin(term) == Some(Builtin::Branch)
                && self.store.children(term)[1..].iter().all(|&b| inside(b))
    }

    /// `true` or `false`, if the module has them.
    pub fn truth(&mut self, value: bool) -> Option<Id> {
        let op = self.store.signature().find_builtin(if value { Builtin::True } else { Builtin::False })?;
        Some(self.store.apply(op, &[]))
    }

    /// `left == right` or `left =/= right`, if the module has that test for their kind.
    pub fn comparison(&mut self, test: Builtin, left: Id, right: Id) -> Option<Id> {
        let op = self.program.signature.find_builtin_on(test, self.store.kind(left))?;
        Some(self.store.apply(op, &[left, right]))
    }

    /// The key and the value of a constructor term that pairs a ground symbol with something.
    pub fn entry(&self, term: Id) -> Option<(Id, Id)> {
        let store = &self.store;
        let [key, value, ..] = store.children(term)[..] else { return None };
        let is_key = store.is_ground(key) && store.integer(key).is_none();
        (is_key && self.role(term) == Role::Constructor && store.kind(value) != store.kind(term))
            .then_some((key, value))
    }

    /// The greatest ground subterms, in order of their ids.
    pub fn ground_parts(&self, term: Id) -> Vec<Id> {
        let (mut pending, mut parts) = (vec![term], Vec::new());
        while let Some(next) = pending.pop() {
            match self.store.is_ground(next) {
                true => parts.push(next),
                false => pending.extend(self.store.children(next).iter()),
            }
        }
        parts.sort_unstable();
        parts
    }

    /// `term` with `replace` applied to each subterm that is no value, innermost first.
    pub fn rewrite_upward(&mut self, term: Id, replace: &mut impl FnMut(&mut Self, Id) -> Id) -> Id {
        if self.is_value(term) {
            return term;
        }
        let children: Vec<Id> =
            self.store.children(term).iter().map(|&child| self.rewrite_upward(child, replace)).collect();
        let rebuilt = self.store.with_children(term, &children);
        replace(self, rebuilt)
    }

    /// The constructors at the top of `term`, over a fresh variable for each other part.
    pub fn datum(&mut self, term: Id) -> Id {
        let is_strict = self.arguments(term).iter().all(|&(_, eager)| eager);
        match self.role(term) == Role::Constructor && is_strict && !self.store.is_variable(term) {
            true => self.map_eager(term, Self::datum),
            false => self.unknown(term),
        }
    }

    /// A fresh variable that may stand for whatever `term` comes to, and that needs no membership.
    pub fn unknown(&mut self, term: Id) -> Id {
        let sort = self.store.sort(term);
        self.store.fresh_like(term, self.program.membership_sorts.widened(sort).unwrap_or(sort))
    }

    /// `term` over fresh variables.
    pub fn apart(&mut self, term: Id) -> Id {
        let renaming = self.store.renaming(&[term]);
        self.store.substitute(term, &renaming)
    }

    /// Sends each variable of `terms` whose sort needs memberships to one whose sort does not.
    pub fn widening(&mut self, terms: &[Id]) -> Substitution {
        let variables = self.store.variables_of(terms.iter().copied()).into_iter();
        variables
            .filter_map(|variable| {
                let wide = self.program.membership_sorts.widened(self.store.sort(variable))?;
                Some((variable, self.store.fresh_like(variable, wide)))
            })
            .collect()
    }
}

/// The name of a constant or a quoted identifier, if it is a plain word.
pub fn constant_name(store: &Store, term: Id) -> Option<String> {
    let name: &str = match store.node(term) {
        Node::Apply(op, arguments) if arguments.is_empty() => &store.signature()[*op].name,
        Node::Literal(Literal::Qid(name)) => name,
        _ => return None,
    };
    let is_word = name.starts_with(|c: char| c.is_ascii_alphabetic())
        && name.chars().all(|c| c.is_ascii_alphanumeric());
    is_word.then(|| name.to_owned())
}
