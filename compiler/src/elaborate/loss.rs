//! What a statement that could not be parsed puts in doubt. A command that may need it is not run.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::mapping::Image;
use super::unit::{Inclusion, Unit, condition_terms};
use crate::ir::{Builtin, Equation, Expr, OpId, Rule, Signature};

/// A statement that could not be parsed.
#[derive(Clone, Copy)]
pub(super) enum Loss {
    /// An equation or a membership about this operator.
    Statement(OpId),
    Rule,
}

impl Loss {
    /// Why a command is not run.
    pub fn remark(self, signature: &Signature) -> String {
        match self {
            Self::Statement(op) => {
                format!("it may need `{}`, which has a statement with an error", signature[op].name)
            }
            Self::Rule => "it may need a rule that has an error".to_owned(),
        }
    }
}

/// What may come to need a statement.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum User {
    Operator(OpId),
    /// The application of any rule.
    Rules,
}

/// For all that may need a lost statement, one such statement.
pub(super) struct Losses(BTreeMap<User, Loss>);

impl Losses {
    pub fn of(unit: &Unit) -> Self {
        let mut pending: Vec<(User, Loss)> = Vec::new();
        for Inclusion { block, mapping, .. } in unit.own.iter().chain(&unit.imported) {
            pending.extend(block.lacks_rule.then_some((User::Rules, Loss::Rule)));
            pending.extend(block.incomplete.iter().filter_map(|op| match mapping.operators[op] {
                Image::Operator(op) => Some((User::Operator(op), Loss::Statement(op))),
                Image::Term { .. } => None,
            }));
        }
        let mut callers = if pending.is_empty() { FxHashMap::default() } else { callers(unit) };
        let mut losses = BTreeMap::new();
        while let Some((user, loss)) = pending.pop() {
            losses.entry(user).or_insert(loss);
            pending.extend(callers.remove(&user).into_iter().flatten().map(|caller| (caller, loss)));
        }
        Self(losses)
    }

    /// What the reduction of `term` may need.
    pub fn in_term(&self, term: &Expr) -> Option<Loss> {
        let mut subterms = term.subterms().take_while(|_| !self.0.is_empty());
        subterms.find_map(|term| self.0.get(&User::Operator(term.op()?)).copied())
    }

    /// What the rules may need.
    pub fn in_rules(&self) -> Option<Loss> {
        self.0.get(&User::Rules).copied()
    }
}

fn callers(unit: &Unit) -> FxHashMap<User, Vec<User>> {
    let (module, mut callers) = (unit.flat(), FxHashMap::<User, Vec<User>>::default());
    let equations =
        module.equations.iter().map(|equation| (equation, equation.left.op().map(User::Operator)));
    let rules = module.rules.iter().map(|Rule(rule)| (rule, Some(User::Rules)));
    for (Equation { right, conditions, .. }, caller) in
        equations.chain(rules).filter(|(it, _)| !it.attributes.nonexec)
    {
        for called in condition_terms(conditions).chain([right]).flat_map(Expr::subterms).filter_map(Expr::op)
        {
            callers.entry(User::Operator(called)).or_default().extend(caller);
        }
    }
    // The model checker applies the rules, and asks `_|=_` about each state.
    let signature = &module.signature;
    for checker in signature.ops().filter(|&op| signature[op].builtin == Some(Builtin::ModelCheck)) {
        let asked = signature.find_builtin(Builtin::Satisfies).map(User::Operator);
        for used in asked.into_iter().chain([User::Rules]) {
            callers.entry(used).or_default().push(User::Operator(checker));
        }
    }
    callers
}
