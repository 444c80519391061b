//! What a marked equation must be like, and what its author is told.

use super::program::{Program, Role};
use crate::ir::{Equation, Expr, OpId};
use crate::source::Diagnostic;
use crate::specialize::model::{Budget, Reason};

/// The operator that `marked` defines, or why it cannot serve as an entry.
pub fn entry_operator(program: &Program, marked: &Equation) -> Result<OpId, Diagnostic> {
    let refuse = |cause: &str, help: &str| {
        Err(Diagnostic::error(format!("this marked equation cannot serve as an entry: {cause}"))
            .at(marked.span, "marked here")
            .help(help))
    };
    let own_operator =
        "declare a new operator for the call, and mark an equation such as `eq f(X, Y) = call`";
    let Expr::Apply(op, parameters) = &marked.left else {
        return refuse("its left side is not an operator on variables", own_operator);
    };
    let operator = &program.signature[*op];
    let is_repeated = |(position, parameter)| parameters[..position].contains(parameter);
    if marked.attributes.nonexec {
        refuse("it is `nonexec`, so it never runs", "remove `nonexec`, or the mark")
    } else if marked.attributes.owise {
        refuse("it is an `owise`, so it holds only for some arguments", own_operator)
    } else if !marked.conditions.is_empty() {
        refuse("it has a condition", own_operator)
    } else if !parameters.iter().all(|parameter| matches!(parameter, Expr::Variable(_))) {
        refuse("an argument on its left side is a pattern and not a variable", own_operator)
    } else if parameters.iter().enumerate().any(is_repeated) {
        refuse("its left side repeats a variable", own_operator)
    } else if !operator.axioms.is_free() || operator.iter || operator.builtin.is_some() {
        refuse("its operator has axioms or is built in", own_operator)
    } else if !(0..parameters.len()).all(|position| operator.is_eager(position)) {
        refuse("the strategy of its operator leaves an argument unevaluated", own_operator)
    } else {
        Ok(*op)
    }
}

/// Why the rule `marked` cannot be specialized, if it cannot.
pub fn check_rule(marked: &Equation) -> Result<(), Diagnostic> {
    let error =
        Diagnostic::error("this marked rule is `nonexec`, so it never runs").at(marked.span, "marked here");
    if marked.attributes.nonexec { Err(error.help("remove `nonexec`, or the mark")) } else { Ok(()) }
}

/// What may become of the marked equation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EntryShape {
    /// It keeps its left side, because its operator has other equations or is special.
    Fixed,
    /// It may be split into several equations, and called by the others.
    Free,
    /// It is a rule, each of whose cases gives successors of its own.
    Rule,
}

/// How far the entry `op`, defined by `marked`, may change.
pub fn entry_shape(program: &Program, op: OpId, marked: &Equation) -> EntryShape {
    let mut sorts = marked.left.variables().map(|variable| variable.sort);
    let is_alone = program.equations(op).len() == 1 && program.role(op) == Role::Function;
    // Patterns cannot always express a sort that needs memberships, and the entry must test it.
    match is_alone
        && program.signature[op].strategy.is_none()
        && !sorts.any(|sort| program.membership_sorts.contains(sort))
    {
        true => EntryShape::Free,
        false => EntryShape::Fixed,
    }
}

/// The note that `datum`, which was static in an argument of `function`, is unknown from the call
/// whose `tree` has this position on.
pub fn loss(
    marked: &Equation,
    (function, position): (&str, usize),
    datum: &str,
    tree: Option<usize>,
) -> Diagnostic {
    let step = tree.map_or(String::new(), |tree| format!(" at call {} of `residuum explain`", tree + 1));
    Diagnostic::note(format!("static data was lost: argument {} of `{function}` was generalized{step}, where it had `{datum}`", position + 1))
.at(marked.span, "while specializing this")
.help("it kept growing; if it takes only finitely many values, raise `--max-equations` and `--max-unfold-steps`")
}

/// The note that `call`, which is written out, stays as it is in the residual of `marked`.
pub fn note(marked: &Equation, call: &str, reason: Reason) -> Diagnostic {
    let note = Diagnostic::note(format!("`{call}` is left as it is: {reason}"))
        .at(marked.span, "while specializing this");
    match reason {
        Reason::Budget(Budget::Steps) => note.help("if it does end, raise `--max-unfold-steps`"),
        Reason::Budget(Budget::Unifiers) => note.help("raise `--max-unifiers`"),
        Reason::Budget(Budget::Equations) => note.help("raise `--max-equations`"),
        _ => note,
    }
}
