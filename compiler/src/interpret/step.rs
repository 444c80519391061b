//! Rewrite rules. A rule is matched as an equation is, but each match gives a successor.

use residuum_runtime::explore::{Description, Flow, Next, Rules, System};
use residuum_runtime::mixfix::Printer;
use residuum_runtime::term::Ref;

use super::Interpreter;
use super::machine::{Machine, nothing};
use super::rule::Rule;
use crate::ir::OpId;

/// The rules of a module, compiled.
pub struct Steps {
    system: System,
    rules: Vec<Rule>,
}

impl Interpreter {
    fn steps(&self) -> &Steps {
        self.rules.get_or_init(|| {
            let (program, signature) = (&self.program, &self.module.signature);
            let defined: Vec<OpId> = signature.ops().filter(|&op| !program[op].is_inert()).collect();
            let is_cell = |&op: &OpId| !signature[op].axioms.assoc && !signature[op].iter;
            let functions = defined.iter().copied().filter(is_cell).collect();
            let description =
                Description { defined, functions, ..self.module.describe_rules(&Printer::new(signature)) };
            let rules = self.module.executable_rules().iter().map(|rule| Rule::step(program, rule)).collect();
            Steps { system: System::new(signature, description), rules }
        })
    }
}

impl Rules for Interpreter {
    fn system(&self) -> &System {
        &self.steps().system
    }

    fn apply_rule(&self, rule: usize, term: Ref<'_>, next: &mut Next<'_>) -> Flow {
        let (rule, mut machine) = (&self.steps().rules[rule], Machine::new(self));
        machine.stack.resize_with(rule.slots, nothing);
        rule.each(self, term.to_term(), &mut machine.stack, next)
    }
}
