//! Who owns each term: which parameters are borrowed, and where terms are moved, cloned and dropped.
//!
//! Tests only look, so until an equation is sure to apply nothing is moved. Its commit then opens
//! the cells whose arguments it passes on, moves each term at its last use, and builds its result
//! in the memory of the opened cells (Reinking, Xie, de Moura and Leijen, *Perceus*).

mod commit;
mod modes;
mod schedule;

use super::plan::{
    Argument, Block, Check, Function, Functions, Hold, Local, Operand, Role, Search, Statement, Test, Value,
};
use modes::Modes;

/// Settles the parameters of all functions, and then each use of a term.
pub(super) fn assign(functions: &mut Functions) {
    let modes = Modes::infer(functions);
    for (&role, function) in functions {
        let mut body = std::mem::take(&mut function.body);
        let mut scope = Scope { locals: function.carried(), ..Scope::default() };
        let mut closing = function.closing.take();
        let mut pass = Pass { modes: &modes, role, function };
        pass.block(&mut body, &mut scope);
        closing.iter_mut().for_each(|(_, whole)| pass.clone_what_is_taken(whole));
        (function.body, function.closing) = (body, closing);
    }
}

/// The locals that a statement can see.
#[derive(Default)]
struct Scope {
    locals: Vec<Local>,
    /// Those known to be cells, with the number of their arguments.
    cells: Vec<(Local, usize)>,
    /// Those known to have no cell.
    constants: Vec<Local>,
}

impl Scope {
    /// What a test or a search binds for its block.
    fn of(statement: &Statement) -> Self {
        let mut scope = Self::default();
        match statement {
            Statement::For(Search::Elements { found, .. }, _) => scope.locals.extend(found.iter().flatten()),
            Statement::If(tests, _) => tests.iter().for_each(|test| match test {
                Test::Head(subject, head, parts) => {
                    scope.locals.extend(parts.iter().flatten());
                    scope.cells.extend(head.has_fields().then_some((*subject, parts.len())));
                }
                Test::Builtin(.., result) => scope.locals.push(*result),
                Test::General { accepted, .. } => scope.locals.extend(accepted.iter().flatten()),
                Test::Check(subject, Check::Equals(Operand::Immediate(_))) => scope.constants.push(*subject),
                Test::Check(..) => {}
            }),
            _ => {}
        }
        scope
    }

    /// Runs `inside` with `more` in scope.
    fn with(&mut self, more: &Self, inside: impl FnOnce(&mut Self)) {
        let (locals, cells, constants) = (self.locals.len(), self.cells.len(), self.constants.len());
        self.constants.extend(&more.constants);
        self.locals.extend(&more.locals);
        self.cells.extend(&more.cells);
        inside(self);
        self.locals.truncate(locals);
        self.cells.truncate(cells);
        self.constants.truncate(constants);
    }
}

struct Pass<'a> {
    modes: &'a Modes,
    role: Role,
    function: &'a mut Function,
}

impl Pass<'_> {
    fn block(&mut self, block: &mut Block, scope: &mut Scope) {
        for statement in block {
            let bound = Scope::of(statement);
            match statement {
                Statement::Commit(commit) => *commit = self.commit(std::mem::take(commit), scope),
                Statement::Let(local, value) => {
                    self.clone_what_is_taken(value);
                    scope.locals.push(*local);
                }
                Statement::Exit(_) => {
                    for argument in statement.arguments_mut() {
                        self.give(argument);
                    }
                }
                other => {
                    for block in other.blocks_mut() {
                        scope.with(&bound, |scope| self.block(block, scope));
                    }
                }
            }
        }
    }

    /// Outside a commit, a later equation may still need any term.
    fn clone_what_is_taken(&mut self, value: &mut Value) {
        match value {
            Value::Branch(_, arms) => arms.iter_mut().for_each(|arm| self.block(arm, &mut Scope::default())),
            Value::Iterate(_) => unreachable!("only a commit iterates"),
            Value::Apply(operation, arguments) => {
                for (position, argument) in arguments.iter_mut().enumerate() {
                    if self.modes.takes(operation, position) {
                        self.give(argument);
                    } else if let Argument::Lend(inner) = argument {
                        self.clone_what_is_taken(inner);
                    }
                }
            }
        }
    }

    fn give(&mut self, argument: &mut Argument) {
        match argument {
            Argument::Borrow(operand) => *argument = Argument::Clone(*operand),
            Argument::Lend(inner) | Argument::Give(inner) => {
                self.clone_what_is_taken(inner);
                *argument = Argument::Give(inner.clone());
            }
            Argument::Clone(_) | Argument::Move(_) => {}
        }
    }

    fn is_owned(&self, local: Local) -> bool {
        self.function[local].hold == Hold::Owned
    }
}

impl Function {
    /// `local`, what it borrows from, and so on.
    fn lineage(&self, local: Local) -> impl Iterator<Item = Local> {
        std::iter::successors(Some(local), |&local| self[local].hold.parent())
    }
}
