//! A [`System`] as the constant that generated code holds.

use super::step::{Flow, Next};
use super::system::{Description, Rule, System};
use crate::model::expr::{Condition, Expr, Variable};
use crate::model::signature::{OpId, Signature};
use crate::model::sorts::SortId;
use crate::rewrite::native::{self, Node};
use crate::term::Ref;

/// The compiled code of a rule.
pub type Function = fn(Ref<'_>, &mut Next<'_>) -> Flow;

/// The fields of a [`Rule`].
type Row = (
    Option<&'static str>,
    &'static str,
    &'static [Node],
    &'static [usize],
    Option<fn() -> (Expr, Vec<Condition>)>,
);

/// A [`Description`], with operators as their numbers.
#[allow(missing_docs, reason = "the fields are those of a `Description`")]
pub struct Tables {
    pub rules: &'static [Row],
    pub defined: &'static [u16],
    pub functions: &'static [u16],
    pub memberships: &'static [(OpId, SortId)],
    pub variables: &'static [(&'static str, SortId)],
}

impl Tables {
    /// The system that these tables spell.
    pub fn system(&self, signature: &Signature) -> System {
        let rule = |&(label, text, left, elements, rest): &Row| Rule {
            label: label.map(str::to_owned),
            text: text.to_owned(),
            left: native::expr(left),
            elements: elements.to_vec(),
            rest: rest.map(|rest| rest()),
        };
        let [defined, functions] =
            [self.defined, self.functions].map(|ops| ops.iter().copied().map(OpId).collect());
        let variables =
            self.variables.iter().map(|&(name, sort)| Variable { name: name.into(), sort }).collect();
        let (rules, memberships) = (self.rules.iter().map(rule).collect(), self.memberships.to_vec());
        System::new(signature, Description { rules, defined, functions, memberships, variables })
    }
}
