//! The counterexamples in the text of a result, which may hold them anywhere.

use residuum_runtime::mixfix::Printer;

use super::trail::{Rule, Trail, steps};
use crate::elaborate;
use crate::ir::{Builtin, Expr, Module};
use crate::source::Sources;

/// The term of a result of `module`, if its text may hold a counterexample. `Err` if it cannot be read.
pub fn read(module: &Module, text: &str) -> Result<Option<Expr>, ()> {
    let signature = &module.signature;
    let mut names = signature.operators.iter().filter(|op| op.builtin == Some(Builtin::Counterexample));
    let is_written = |name: &str| name.split(['_', '`', ' ']).all(|word| text.contains(word));
    match names.any(|operator| is_written(&operator.name)) {
        true => elaborate::term(module, text, &mut Sources::default()).map(Some).map_err(drop),
        false => Ok(None),
    }
}

/// A state, and the name of the rule that leaves it.
type Transition<'e> = (&'e Expr, &'e Expr);

/// A path, and a cycle that follows it for ever.
pub struct Lasso<'e> {
    module: &'e Module,
    path: Vec<Transition<'e>>,
    cycle: Vec<Transition<'e>>,
}

impl<'e> Lasso<'e> {
    /// `term`, if it is a counterexample.
    pub fn of(module: &'e Module, term: &'e Expr) -> Option<Self> {
        let is =
            |term: &Expr, builtin| term.op().is_some_and(|op| module.signature[op].builtin == Some(builtin));
        let transition = |term: &'e Expr| match term.children() {
            [state, name] if is(term, Builtin::Transition) => Some((state, name)),
            _ => None,
        };
        let list = |term: &'e Expr| match term.children() {
            parts if parts.is_empty() || is(term, Builtin::Transitions) => {
                parts.iter().map(transition).collect()
            }
            _ => transition(term).map(|only| vec![only]),
        };
        match term.children() {
            [path, cycle] if is(term, Builtin::Counterexample) => Some(Self {
                module,
                path: list(path)?,
                cycle: list(cycle).filter(|cycle| !cycle.is_empty())?,
            }),
            _ => None,
        }
    }

    /// Its path, and one turn of its cycle.
    pub fn trail(&self, title: String) -> Trail {
        let printer = Printer::new(&self.module.signature);
        let (stated, entry) = (self.module.describe_rules(&printer).rules, self.path.len());
        let at =
            |at: usize| self.path.get(at).unwrap_or_else(|| &self.cycle[(at - entry) % self.cycle.len()]);
        let term = |position| printer.expr(at(position).0, &self.module.variables);
        let rule = |position: usize| {
            let name = at(position.checked_sub(1)?).1;
            let builtin = name.op().and_then(|op| self.module.signature[op].builtin);
            let name = printer.expr(name, &[]);
            let label = name.strip_prefix('\'');
            let mut bearers = stated.iter().filter(|rule| rule.label.as_deref() == label);
            let text = match (bearers.next(), bearers.next()) {
                _ if builtin == Some(Builtin::Deadlock) => "No rule applies, so the state stays as it is.",
                (Some(only), None) => &only.text,
                _ => "",
            };
            Some(Rule::new(label.unwrap_or(&name), text))
        };
        let parts = [0..entry, entry..entry + self.cycle.len() + 1];
        let steps = parts.into_iter().flat_map(|part| steps(part, term, rule)).collect();
        Trail { title, bindings: Vec::new(), steps, cycle: Some(entry) }
    }
}
