//! The equations and memberships of a module, over a store.
//!
//! The store knows only the sorts that declarations give. So a variable whose sort a membership can
//! give is widened to its kind for matching, and its sort is checked afterwards.

use egg::Id;
use rustc_hash::FxHashMap;

use super::{Store, Substitution};
use crate::ir::{Builtin, Condition, Expr, Module, OpId, SortId};

/// A term to be matched.
pub(super) struct Pattern {
    /// As it was written.
    pub term: Id,
    /// With the variables of `widened` replaced.
    pub wide: Id,
    pub widened: Substitution,
}

/// A conjunct of a condition.
pub(super) enum Test {
    Equal(Id, Id),
    Match(Pattern, Id),
    Sort(Id, SortId),
}

/// An executable equation.
pub(super) struct Rule {
    pub left: Pattern,
    pub right: Id,
    pub tests: Vec<Test>,
    pub owise: bool,
    /// Whether narrowing uses it: it has the attribute, and no condition.
    pub variant: bool,
    /// The root of every instance of its left side, if they have one root.
    root: Option<OpId>,
    kind: SortId,
}

/// An executable membership.
pub(super) struct Membership {
    pub pattern: Pattern,
    pub tests: Vec<Test>,
    pub sort: SortId,
}

/// What a module computes with.
#[derive(Default)]
pub(super) struct Statements {
    /// In the order in which they are tried, so those with `owise` come last.
    pub rules: Vec<Rule>,
    pub memberships: Vec<Membership>,
    /// `false` and `true`, if the module has them.
    pub truths: [Option<Id>; 2],
    /// The rules that may apply under each root; under `None` are those that may apply anywhere.
    by_root: FxHashMap<Option<OpId>, Vec<usize>>,
    /// The sorts that a term may have by a membership alone.
    granted: Vec<SortId>,
    wide_variables: FxHashMap<Id, Id>,
}

impl Statements {
    pub fn new(store: &mut Store, module: &Module) -> Self {
        let truths = [Builtin::False, Builtin::True]
            .map(|truth| store.signature().find_builtin(truth).map(|op| store.apply(op, &[])));
        let mut statements = Self { truths, granted: granted_sorts(module), ..Self::default() };
        for membership in module.memberships.iter().filter(|membership| !membership.attributes.nonexec) {
            let (pattern, tests) = statements.guarded(store, &membership.term, &membership.conditions);
            statements.memberships.push(Membership { pattern, tests, sort: membership.sort });
        }
        for equation in module.equations.iter().filter(|equation| !equation.attributes.nonexec) {
            let (left, tests) = statements.guarded(store, &equation.left, &equation.conditions);
            statements.rules.push(Rule {
                right: store.add(&equation.right),
                owise: equation.attributes.owise,
                variant: equation.attributes.variant && tests.is_empty(),
                root: store.root(left.wide).filter(|_| !store.may_collapse(left.wide)),
                kind: store.kind(left.term),
                left,
                tests,
            });
        }
        statements.rules.sort_by_key(|rule| rule.owise);
        for (index, rule) in statements.rules.iter().enumerate() {
            statements.by_root.entry(rule.root).or_default().push(index);
        }
        let anywhere = statements.by_root.entry(None).or_default().clone();
        for indices in statements.by_root.values_mut() {
            indices.extend(&anywhere);
            indices.sort_unstable();
            indices.dedup();
        }
        statements
    }

    /// The rules that may apply at the root of `term`, in order.
    pub fn rules_for(&self, store: &Store, term: Id) -> impl Iterator<Item = &Rule> + use<'_> {
        let indices = self.by_root.get(&store.root(term)).unwrap_or_else(|| &self.by_root[&None]);
        let kind = store.kind(term);
        indices.iter().map(|&index| &self.rules[index]).filter(move |rule| rule.kind == kind)
    }

    /// A pattern and the condition on its matches.
    pub fn guarded(
        &mut self,
        store: &mut Store,
        pattern: &Expr,
        conditions: &[Condition],
    ) -> (Pattern, Vec<Test>) {
        let pattern = self.pattern(store, pattern);
        let test = |condition: &Condition| match condition {
            Condition::Equal(left, right) => Test::Equal(store.add(left), store.add(right)),
            Condition::Match(pattern, subject) => {
                Test::Match(self.pattern(store, pattern), store.add(subject))
            }
            Condition::Sort(term, sort) => Test::Sort(store.add(term), *sort),
            Condition::Rewrite(..) => unreachable!("only a rule has a rewrite condition"),
        };
        (pattern, conditions.iter().map(test).collect())
    }

    fn pattern(&mut self, store: &mut Store, pattern: &Expr) -> Pattern {
        let term = store.add(pattern);
        let mut widened = Substitution::default();
        for variable in store.variables_of([term]) {
            if self.granted.contains(&store.sort(variable)) {
                let wide = self.wide_variables.entry(variable);
                widened.bind(
                    variable,
                    *wide.or_insert_with(|| store.fresh_like(variable, store.kind(variable))),
                );
            }
        }
        Pattern { term, wide: store.substitute(term, &widened), widened }
    }
}

/// The sorts of memberships, of the declarations that take such sorts, and all above them.
fn granted_sorts(module: &Module) -> Vec<SortId> {
    let sorts = &module.signature.sorts;
    let mut granted = Vec::new();
    let mut pending: Vec<SortId> = module.memberships.iter().map(|membership| membership.sort).collect();
    while let Some(sort) = pending.pop() {
        if !sorts.is_kind(sort) && !granted.contains(&sort) {
            granted.push(sort);
            pending.extend(sorts.all().filter(|&greater| sorts.leq(sort, greater)));
            let declarations = module.signature.operators.iter().flat_map(|operator| &operator.declarations);
            pending
                .extend(declarations.filter(|taker| taker.domain.contains(&sort)).map(|taker| taker.range));
        }
    }
    granted
}
