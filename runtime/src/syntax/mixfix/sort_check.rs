//! Finding the argument of the wrong kind in a term that was parsed without regard to kinds.

use std::ops::Range;

use super::forest::{Build, Demand};
use super::parse::Cause;
use crate::model::expr::Variable;
use crate::model::literal::Literal;
use crate::model::signature::{OpId, Signature};
use crate::model::sorts::SortId;

/// Finds the sorts that each subterm can have under any operator of the right name, and the first
/// application that has none.
pub(super) struct SortCheck<'a> {
    signature: &'a Signature,
    pub stack: Vec<Subterm>,
    pub fault: Option<Cause>,
}

pub(super) struct Subterm {
    /// At least one.
    pub sorts: Vec<SortId>,
    tokens: Range<usize>,
}

impl<'a> SortCheck<'a> {
    pub fn new(signature: &'a Signature) -> Self {
        Self { signature, stack: Vec::new(), fault: None }
    }

    fn push(&mut self, sorts: Vec<SortId>) {
        self.stack.push(Subterm { sorts, tokens: 0..0 });
    }
}

impl Build for SortCheck<'_> {
    fn literal(&mut self, literal: Literal, _: Demand) {
        self.push(vec![self.signature.literal_sort(&literal)]);
    }

    fn variable(&mut self, variable: &Variable, _: Demand) {
        self.push(vec![variable.sort]);
    }

    fn apply(&mut self, written: OpId, arity: usize, _: Demand) {
        let signature = self.signature;
        let arguments = self.stack.split_off(self.stack.len() - arity);
        let fitting = |op: OpId| -> Vec<Option<SortId>> {
            let in_kind =
                |position, sort: &SortId| signature.sorts.kind(*sort) == signature.domain_kind(op, position);
            arguments
                .iter()
                .enumerate()
                .map(|(position, argument)| {
                    argument.sorts.iter().copied().find(|sort| in_kind(position, sort))
                })
                .collect()
        };
        let namesakes = signature.ops().filter(|&op| {
            signature[op].arity() == signature[written].arity()
                && signature[op].name == signature[written].name
        });
        let candidates: Vec<_> = namesakes.map(|op| (op, fitting(op))).collect();
        let sort = |(op, sorts): &(OpId, Vec<Option<SortId>>)| {
            let sorts: Vec<SortId> = sorts.iter().copied().collect::<Option<_>>()?;
            Some(signature.least_sort(*op, &sorts))
        };
        let mut sorts: Vec<SortId> = candidates.iter().filter_map(sort).collect();
        sorts.sort_by_key(|&sort| signature.sorts.kind(sort) != signature.range_kind(written));
        if sorts.is_empty() {
            // The nearest miss is the operator that fits the most arguments, and the earliest.
            let nearest = candidates.iter().min_by_key(|(_, sorts)| {
                let misses: Vec<bool> = sorts.iter().map(Option::is_none).collect();
                (misses.iter().filter(|&&miss| miss).count(), misses)
            });
            self.fault = self.fault.or(nearest.and_then(|(op, sorts)| {
                let position = sorts.iter().position(Option::is_none)?;
                let declared = signature[*op]
                    .declarations
                    .iter()
                    .map(|declaration| declaration.domain[position.min(declaration.domain.len() - 1)]);
                let expected = declared.reduce(|a, b| if signature.sorts.leq(a, b) { b } else { a })?;
                Some(Cause::WrongKind {
                    expected,
                    found: arguments[position].sorts[0],
                    tokens: (arguments[position].tokens.start, arguments[position].tokens.end),
                    argument: Some((*op, position)),
                })
            }));
            sorts.push(signature.range_kind(written));
        }
        self.push(sorts);
    }

    fn place(&mut self, tokens: Range<usize>) {
        if let Some(last) = self.stack.last_mut() {
            last.tokens = tokens;
        }
    }

    fn iterate(&mut self, op: OpId, _: u64, demand: Demand) {
        self.apply(op, 1, demand);
    }
}
