//! Which parameters are owned (Ullrich and de Moura, *Counting Immutable Beans*).
//!
//! A parameter starts out borrowed. It becomes owned if the function keeps it, passes a part of it
//! on, or could reuse its cell, or if a loop gives it a term that nothing else keeps alive.

use std::collections::BTreeMap;

use super::Scope;
use crate::lower::plan::{Block, Exit, Function, Functions, Hold, Local, Operation, Role, Statement, Value};

/// For each function, whether each of its carried locals is owned.
pub(super) struct Modes(BTreeMap<Role, Vec<bool>>);

impl Modes {
    /// Finds the least solution, and records it in the parameters.
    pub fn infer(functions: &mut Functions) -> Self {
        let owned = |function: &Function| {
            function.carried().iter().map(|&local| function[local].hold == Hold::Owned).collect()
        };
        let mut modes = Self(functions.iter().map(|(&role, function)| (role, owned(function))).collect());
        let mut roles: Vec<Role> = functions.keys().copied().collect();
        let mut is_settled = false;
        while !std::mem::replace(&mut is_settled, true) {
            for &role in &roles {
                let function = &functions[&role];
                let mut wishes = Wishes { modes: &modes, role, function, owned: Vec::new(), is_rare: false };
                wishes.block(&function.body, &mut Scope::default());
                for (role, position) in wishes.owned {
                    let function = functions.get_mut(&role).expect("a plan calls only functions");
                    let parameter = function.carried()[position];
                    if function.memory.is_none() && function[parameter].hold != Hold::Owned {
                        function.locals[parameter.0].hold = Hold::Owned;
                        modes.0.entry(role).or_default()[position] = true;
                        is_settled = false;
                    }
                }
            }
            // A chain of calls then settles in a round or two, in whichever order it was written.
            roles.reverse();
        }
        modes
    }

    /// Whether `operation` must be given its argument at `position`.
    pub fn takes(&self, operation: &Operation, position: usize) -> bool {
        use Operation::*;
        match operation {
            Call(role) => self.0[role][position],
            Copy | Construct { .. } | Wrap(..) | Join(_) | Classify | Without(..) | Slice(..) => true,
            Rewrap(_) => position == 1,
            _ => false,
        }
    }

    /// Whether `statement`, in the function for `role`, must be given its argument at `position`.
    pub fn statement_takes(&self, role: Role, statement: &Statement, position: usize) -> bool {
        match statement {
            Statement::Let(_, Value::Apply(operation, _))
            | Statement::Push(Value::Apply(operation, _), _) => self.takes(operation, position),
            Statement::Exit(Exit::Repeat(_)) => self.0[&role][position],
            Statement::Exit(Exit::Jump(callee, _)) => self.0[callee][position],
            _ => true,
        }
    }

    /// The locals that `statement` and the statements in it must be given.
    pub fn taken(&self, role: Role, statement: &Statement) -> Vec<Local> {
        let mut taken = Vec::new();
        statement.walk(&mut |statement| {
            let arguments = statement.arguments().iter().enumerate();
            taken.extend(
                arguments
                    .filter(|(position, _)| self.statement_takes(role, statement, *position))
                    .filter_map(|(_, argument)| argument.local()),
            );
        });
        taken
    }
}

/// The number of arguments of the cell that `statement` builds, if it has no slot yet.
pub(super) fn cell_size(statement: &Statement) -> Option<usize> {
    match statement {
        Statement::Let(_, Value::Apply(Operation::Construct { slot: None, .. }, fields))
        | Statement::Push(Value::Apply(Operation::Construct { slot: None, .. }, fields), _) => {
            Some(fields.len())
        }
        _ => None,
    }
}

/// The parameters that one function would have owned, its own and those of its group.
struct Wishes<'a> {
    modes: &'a Modes,
    role: Role,
    function: &'a Function,
    owned: Vec<(Role, usize)>,
    is_rare: bool,
}

impl Wishes<'_> {
    fn block(&mut self, block: &Block, scope: &mut Scope) {
        let was_rare = self.is_rare;
        for statement in block {
            match statement {
                Statement::Rare => self.is_rare = true,
                Statement::Commit(commit) => self.commit(commit, scope),
                Statement::If(_, block) | Statement::For(_, block) => {
                    scope.with(&Scope::of(statement), |scope| self.block(block, scope))
                }
                _ => {}
            }
        }
        self.is_rare = was_rare;
    }

    /// Asks for the parameter that `local` is, or is a field of.
    fn want(&mut self, mut local: Local) {
        if self.is_rare {
            return;
        }
        while let Hold::Field(parent, _) = self.function[local].hold {
            local = parent;
        }
        let position = self.function.parameters.iter().position(|&parameter| parameter == local);
        self.owned.extend(position.map(|position| (self.role, position)));
    }

    fn commit(&mut self, commit: &Block, scope: &Scope) {
        for statement in commit {
            // To return a field, one more owner is cheaper than taking the whole cell.
            let is_return = matches!(statement, Statement::Exit(Exit::Return(_)));
            for local in self.modes.taken(self.role, statement) {
                if !(self.function[local].light || is_return && self.function[local].hold.parent().is_some())
                {
                    self.want(local);
                }
            }
            if let Some(&(cell, _)) = scope.cells.iter().find(|(_, size)| Some(*size) == cell_size(statement))
            {
                self.want(cell);
            }
            let callee = match statement {
                Statement::Exit(Exit::Repeat(_)) => self.role,
                Statement::Exit(Exit::Jump(callee, _)) => *callee,
                _ => continue,
            };
            for (position, argument) in statement.arguments().iter().enumerate() {
                let root = argument.local().and_then(|local| self.function.lineage(local).last());
                if root.is_some_and(|root| self.function[root].hold == Hold::Owned) {
                    self.owned.push((callee, position));
                }
            }
        }
    }
}
