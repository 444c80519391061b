//! Traversals of a plan.

use std::collections::BTreeSet;

use super::{
    Argument, Block, Check, Exit, Head, Hold, Local, Lookup, Offset, Operand, Operation, Search, Sketch,
    Statement, Test, Value,
};
use crate::ir::OpId;

impl Hold {
    /// The local that this one borrows from.
    pub fn parent(self) -> Option<Local> {
        match self {
            Self::Field(parent, _) | Self::Part(parent) => Some(parent),
            Self::Owned | Self::Borrowed | Self::Scalar => None,
        }
    }
}

impl Operand {
    /// The local that this is.
    pub fn local(self) -> Option<Local> {
        match self {
            Self::Local(local) => Some(local),
            Self::Immediate(_) | Self::Ground(_) => None,
        }
    }
}

impl Argument {
    /// What is passed, unless it is computed in place.
    pub fn operand(&self) -> Option<Operand> {
        match *self {
            Self::Borrow(operand) | Self::Clone(operand) => Some(operand),
            Self::Move(local) => Some(local.into()),
            Self::Give(_) | Self::Lend(_) => None,
        }
    }

    /// The local that is passed.
    pub fn local(&self) -> Option<Local> {
        self.operand()?.local()
    }

    /// Calls `visit` on each local that this reads.
    pub fn reads(&self, visit: &mut dyn FnMut(Local)) {
        match self {
            Self::Give(value) | Self::Lend(value) => value.reads(visit),
            _ => self.local().into_iter().for_each(visit),
        }
    }
}

fn offsets(offsets: &[Offset], visit: &mut dyn FnMut(Local)) {
    offsets.iter().filter_map(|offset| offset.0).for_each(visit);
}

fn operands(operands: &[Operand], visit: &mut dyn FnMut(Local)) {
    operands.iter().filter_map(|operand| operand.local()).for_each(visit);
}

impl Value {
    /// Calls `visit` on each local that this reads.
    pub fn reads(&self, visit: &mut dyn FnMut(Local)) {
        let (operation, arguments) = match self {
            Self::Apply(operation, arguments) => (operation, arguments),
            Self::Branch(condition, arms) => {
                visit(*condition);
                return arms.iter().flatten().for_each(|statement| statement.reads(visit));
            }
            Self::Iterate(iteration) => {
                offsets(&[iteration.count], visit);
                iteration.start[0].reads(visit);
                return iteration.turn.iter().for_each(|statement| statement.reads(visit));
            }
        };
        arguments.iter().for_each(|argument| argument.reads(visit));
        match operation {
            Operation::Construct { slot: Some(local), .. }
            | Operation::Length(local)
            | Operation::Skip(_, local) => {
                visit(*local);
            }
            Operation::Without(_, positions) => positions.iter().copied().for_each(visit),
            Operation::Wrap(_, count) => offsets(&[*count], visit),
            Operation::Slice(_, from, to) => offsets(&[*from, *to], visit),
            Operation::Item(items, index) => offsets(&[Offset(Some(*items), 0), *index], visit),
            _ => {}
        }
    }
}

impl Sketch {
    fn reads(&self, visit: &mut dyn FnMut(Local)) {
        match self {
            Self::Term(operand) => operands(&[*operand], visit),
            Self::Without(_, multiset, positions) => {
                positions.iter().chain([multiset]).copied().for_each(visit)
            }
            Self::Slice(_, list, ends) => {
                visit(*list);
                offsets(ends, visit);
            }
            Self::Apply(_, parts) => parts.iter().for_each(|part| part.reads(visit)),
        }
    }
}

impl Check {
    fn reads(&self, visit: &mut dyn FnMut(Local)) {
        match self {
            Self::Equals(operand) => operands(&[*operand], visit),
            Self::RestSort(_, removed, _) => removed.iter().copied().for_each(visit),
            Self::SliceSort(_, from, to, _) => offsets(&[*from, *to], visit),
            Self::Not(check) => check.reads(visit),
            Self::Either(checks) => checks.iter().for_each(|check| check.reads(visit)),
            _ => {}
        }
    }
}

impl Test {
    /// Calls `visit` on each local that this reads.
    pub fn reads(&self, visit: &mut dyn FnMut(Local)) {
        match self {
            Self::Check(subject, check) => {
                visit(*subject);
                check.reads(visit);
            }
            Self::Head(subject, ..) => visit(*subject),
            Self::Builtin(_, arguments, _) => arguments.iter().copied().for_each(visit),
            Self::General { subject, given, block, .. } => {
                visit(*subject);
                operands(given, visit);
                block.iter().for_each(|statement| statement.reads(visit));
            }
        }
    }
}

impl Exit {
    /// What is passed on.
    pub fn arguments(&self) -> &[Argument] {
        match self {
            Self::Return(argument) => std::slice::from_ref(argument),
            Self::Repeat(arguments) | Self::Jump(_, arguments) | Self::Accept(arguments) => arguments,
            Self::Lower(_) | Self::Classified | Self::Stepped => &[],
        }
    }
}

impl Statement {
    /// Calls `visit` on each local that this reads, in nested blocks too.
    pub fn reads(&self, visit: &mut dyn FnMut(Local)) {
        match self {
            Self::Let(_, value) | Self::Push(value, _) => value.reads(visit),
            Self::If(tests, _) => tests.iter().for_each(|test| test.reads(visit)),
            Self::For(Search::Indices(_, from, to), _) => offsets(&[*from, *to], visit),
            Self::For(Search::After { items, window, .. }, _) => {
                items.iter().copied().for_each(&mut *visit);
                offsets(window, visit);
            }
            Self::For(Search::Elements { subject, lookup, taken, .. }, _) => {
                taken.iter().chain([subject]).copied().for_each(&mut *visit);
                match lookup {
                    Lookup::Find(operand) => operands(&[*operand], visit),
                    Lookup::Prefix(_, prefix) => operands(prefix, visit),
                    Lookup::Repeated | Lookup::All => {}
                }
            }
            Self::For(Search::Matches { subject, given, .. }, _) => {
                visit(*subject);
                operands(given, visit);
            }
            Self::For(Search::Reachable(_, subject), _) => visit(*subject),
            Self::Step(sketch) => sketch.reads(visit),
            Self::Quote(..) | Self::Rare | Self::Commit(_) | Self::Cases(_) => {}
            Self::Open { subject, .. } | Self::Own(subject) | Self::Drop(subject) => visit(*subject),
            Self::Count(count) => offsets(&[*count], visit),
            Self::Exit(exit) => exit.arguments().iter().for_each(|argument| argument.reads(visit)),
        }
        if let Self::If(_, block) | Self::For(_, block) | Self::Commit(block) | Self::Cases(block) = self {
            block.iter().for_each(|statement| statement.reads(visit));
        }
    }

    /// The locals that this reads, in nested blocks too.
    pub fn read_set(&self) -> BTreeSet<Local> {
        let mut read = BTreeSet::new();
        self.reads(&mut |local| read.extend([local]));
        read
    }

    /// Calls `visit` on this statement and on all within it, outer ones first.
    pub fn walk<'a>(&'a self, visit: &mut dyn FnMut(&'a Statement)) {
        visit(self);
        let mut walk = |block: &'a Block| block.iter().for_each(|statement| statement.walk(visit));
        match self {
            Self::Let(_, Value::Branch(_, arms)) => arms.iter().for_each(walk),
            Self::Let(_, Value::Iterate(iteration)) => walk(&iteration.turn),
            Self::If(tests, block) => {
                for test in tests {
                    if let Test::General { block, .. } = test {
                        walk(block);
                    }
                }
                walk(block);
            }
            Self::For(_, block) | Self::Commit(block) | Self::Cases(block) => walk(block),
            _ => {}
        }
    }

    /// The blocks right inside this statement.
    pub fn blocks_mut(&mut self) -> Vec<&mut Block> {
        match self {
            Self::Let(_, Value::Branch(_, arms)) => arms.iter_mut().collect(),
            Self::Let(_, Value::Iterate(iteration)) => vec![&mut iteration.turn],
            Self::If(tests, block) => {
                let general = tests.iter_mut().filter_map(|test| match test {
                    Test::General { block, .. } => Some(block),
                    _ => None,
                });
                general.chain([block]).collect()
            }
            Self::For(_, block) | Self::Commit(block) | Self::Cases(block) => vec![block],
            _ => Vec::new(),
        }
    }

    /// The terms that this statement itself passes on.
    pub fn arguments_mut(&mut self) -> &mut [Argument] {
        match self {
            Self::Exit(Exit::Return(argument)) => std::slice::from_mut(argument),
            Self::Let(_, Value::Iterate(iteration)) => &mut iteration.start,
            Self::Let(_, Value::Apply(_, arguments))
            | Self::Push(Value::Apply(_, arguments), _)
            | Self::Exit(Exit::Repeat(arguments) | Exit::Jump(_, arguments) | Exit::Accept(arguments)) => {
                arguments
            }
            _ => &mut [],
        }
    }

    /// The terms that this statement itself passes on.
    pub fn arguments(&self) -> &[Argument] {
        match self {
            Self::Let(_, Value::Apply(_, arguments)) | Self::Push(Value::Apply(_, arguments), _) => arguments,
            Self::Let(_, Value::Iterate(iteration)) => &iteration.start,
            Self::Exit(exit) => exit.arguments(),
            _ => &[],
        }
    }

    /// Whether control never goes on past the end of `block`.
    pub fn ends(block: &[Statement]) -> bool {
        matches!(block.last(), Some(Self::Commit(..) | Self::Exit(_)))
    }
}

impl Head {
    /// The operator that it takes off.
    pub fn op(self) -> OpId {
        match self {
            Self::Exact(op)
            | Self::Cell(op)
            | Self::Chain(op)
            | Self::Strip(op, _)
            | Self::Successor(op, _) => op,
        }
    }

    /// Whether what is below it are the fields of a cell.
    pub fn has_fields(self) -> bool {
        matches!(self, Self::Exact(_) | Self::Cell(_))
    }
}
