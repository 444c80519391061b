//! Statements as Maude, for the comments over the code that applies them.

use super::Emitter;
use super::text::WIDTH;
use crate::ir::{Condition, Expr};
use crate::lower::plan::Role;

/// What parts the sides and the condition of a rule that is too long for one line.
const BREAK: &str = "\n  ";

impl Emitter<'_> {
    /// A term whose variables are written without their sorts.
    pub(super) fn shown(&self, expr: &Expr) -> String {
        self.printer.right_side(expr, &expr.distinct_variables())
    }

    fn condition(&self, condition: &Condition) -> String {
        let signature = self.facts.signature;
        match condition.boolean(signature) {
            Some(test) => self.shown(test),
            None => condition.text(|term, _| self.shown(term), |sort| signature.sorts.name(sort).to_owned()),
        }
    }

    /// The statement at `index` among those of the function for `role`.
    pub(super) fn quotation(&self, role: Role, index: usize) -> String {
        let (keyword, body, conditions, attributes) = if let Role::Memberships(kind) = role {
            let membership = &self.facts.memberships[&kind][index];
            let body = self.condition(&Condition::Sort(membership.term.clone(), membership.sort));
            ("mb", body, &membership.conditions, &membership.attributes)
        } else if let Role::Rule(index) = role {
            let rule = self.facts.rules[index].stated;
            let body = format!("{}{BREAK}=> {}", self.shown(&rule.left), self.shown(&rule.right));
            ("rl", body, &rule.conditions, &rule.attributes)
        } else {
            let equation = &self.facts.equations[&role][index];
            let body = format!("{} = {}", self.shown(&equation.left), self.shown(&equation.right));
            ("eq", body, &equation.conditions, &equation.attributes)
        };
        let label = attributes.label.as_ref().map(|label| format!(" [{label}] :")).unwrap_or_default();
        let conditions: Vec<String> = conditions.iter().map(|condition| self.condition(condition)).collect();
        let gap = if matches!(role, Role::Rule(_)) { BREAK } else { " " };
        let (prefix, guard) =
            if conditions.is_empty() { ("", String::new()) } else { ("c", format!("{gap}if ")) };
        let owise = if attributes.owise { " [owise]" } else { "" };
        let lines = format!("{prefix}{keyword}{label} {body}{guard}{}{owise} .", conditions.join(" /\\ "));
        let line = lines.replace(BREAK, " ");
        if "// ".len() + line.len() <= WIDTH { line } else { lines }
    }
}
