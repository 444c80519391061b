//! `satSolve`: a run of the automaton alone, with what each of its moves asks of the propositions.

use super::automaton::{Automaton, Promises, Set};
use super::formula::{Formulas, Numbered};
use super::lasso::{self, Edge, Graph};
use super::{apply, list};
use crate::explore::store::Growing;
use crate::model::builtin::Builtin;
use crate::model::signature::OpId;
use crate::term::{Engine, Ref, Term};

/// The automaton, with sets of literals as its labels.
struct Alone(Automaton, Numbered<Set>);

impl Graph for Alone {
    fn edges(&mut self, node: u32, _: usize, edges: &mut Growing<Edge>) {
        for each in self.0.moves(node, &|_| None) {
            edges.push(Edge {
                target: each.target,
                label: self.1.number(each.literals),
                promises: each.promises,
            });
        }
    }

    fn promises(&mut self) -> &mut Promises {
        &mut self.0.promises
    }
}

/// `false`, or a model of `formula`.
pub(super) fn satisfy(engine: &dyn Engine, op: OpId, formula: Ref<'_>) -> Option<Term> {
    let mut formulas = Formulas::default();
    let formula = formulas.read(engine.algebra(), formula, true);
    let mut graph = Alone(Automaton::new(op, formulas, formula), Numbered::default());
    let Some(run) = lasso::find(&mut graph) else { return Some(engine.algebra().boolean(false).term()) };

    let literal = |&literal: &u32| {
        let proposition = graph.0.formulas.propositions[literal as usize / 2].clone();
        if literal % 2 == 1 { Some(proposition) } else { apply(engine, Builtin::LtlNot, [proposition]) }
    };
    let conjunction = |label: u32| {
        let and = |left: Option<Term>, right: Option<Term>| apply(engine, Builtin::LtlAnd, [left?, right?]);
        graph.1[label].iter().map(literal).reduce(and).unwrap_or_else(|| apply(engine, Builtin::LtlTrue, []))
    };
    let [lead_in, cycle] = lasso::shorten(run.map(|path| path.into_iter().map(|(_, label)| label).collect()))
        .map(|labels| {
            list(engine, Builtin::Formulas, labels.into_iter().map(conjunction).collect::<Option<_>>()?)
        });
    apply(engine, Builtin::Model, [lead_in?, cycle?])
}
