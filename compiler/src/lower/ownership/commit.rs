//! Ownership within one commit.

use std::collections::BTreeSet;

use super::modes::cell_size;
use super::{Pass, Scope};
use crate::lower::plan::{Argument, Block, Exit, Hold, Local, Operation, Statement, Value};

/// A commit while its prologue is made.
struct Commit<'s> {
    scope: &'s Scope,
    /// The clones, which come before anything that they borrow from is moved.
    clones: Block,
    /// The opening of cells and the cutting of multisets and lists.
    prologue: Block,
    body: Block,
    read: BTreeSet<Local>,
    taken: BTreeSet<Local>,
    /// The locals that were borrowed and have become owners.
    acquired: BTreeSet<Local>,
}

/// Whether the term that an owner's parts were found in stays where it is.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Source {
    Stays,
    /// Then no part of the owner can stay borrowed.
    Moves,
}

/// Whether `statement` may take long, or may work in place on a term that has one owner.
fn gains_from_drops(statement: &Statement) -> bool {
    use Operation::*;
    matches!(
        statement,
        Statement::Let(
            _,
            Value::Branch(..)
                | Value::Iterate(_)
                | Value::Apply(Call(_) | Join(_) | Without(..) | Slice(..) | Force, _)
        )
    )
}

fn is_cut_of(statement: &Statement, subject: Local) -> bool {
    matches!(statement, Statement::Let(_, Value::Apply(Operation::Without(..) | Operation::Slice(..), arguments))
        if arguments[0].local() == Some(subject))
}

impl Commit<'_> {
    fn own(&mut self, locals: impl IntoIterator<Item = Local>) {
        for local in locals {
            self.clones.push(Statement::Own(local));
            self.acquired.insert(local);
        }
    }
}

impl Pass<'_> {
    pub(super) fn commit(&mut self, mut body: Block, scope: &Scope) -> Block {
        self.schedule(&mut body);
        let read = body.iter().flat_map(Statement::read_set).collect();
        let taken = body.iter().flat_map(|statement| self.modes.taken(self.role, statement)).collect();
        let (clones, prologue, acquired) = Default::default();
        let mut commit = Commit { scope, clones, prologue, body, read, taken, acquired };
        let owners: Vec<Local> = scope.locals.iter().copied().filter(|&local| self.is_owned(local)).collect();
        owners.iter().for_each(|&owner| self.acquire(&mut commit, owner, Source::Stays));

        // What a loop has gathered is joined to its result afterwards.
        let returns = matches!(commit.body.last(), Some(Statement::Exit(Exit::Return(_))));
        let mut live: BTreeSet<Local> = self.function.gathered().filter(|_| returns).into_iter().collect();
        let block = [commit.clones, commit.prologue, commit.body].concat();
        let mut block = self.move_at_last_use(block, &commit.acquired, &mut live, true);
        if block.iter().any(gains_from_drops) {
            let is_unused = |owner: &&Local| {
                !live.contains(owner) && !self.function[**owner].light && !scope.constants.contains(owner)
            };
            block.splice(0..0, owners.iter().filter(is_unused).map(|&owner| Statement::Drop(owner)));
        }
        block
    }

    /// Those of `among` that are `ancestor` or borrow from it.
    fn within(&self, among: &BTreeSet<Local>, ancestor: Local) -> Vec<Local> {
        among
            .iter()
            .copied()
            .filter(|&local| self.function.lineage(local).any(|other| other == ancestor))
            .collect()
    }

    /// Makes sure that `owner` can be moved, and that the parts of it that are passed on are owned.
    fn acquire(&mut self, commit: &mut Commit<'_>, owner: Local, source: Source) {
        let is_used_child = |&local: &Local| {
            self.function[local].hold.parent() == Some(owner) && !self.within(&commit.read, local).is_empty()
        };
        let children: Vec<Local> = commit.scope.locals.iter().copied().filter(is_used_child).collect();
        let is_used_whole = commit
            .body
            .iter()
            .any(|statement| !is_cut_of(statement, owner) && statement.read_set().contains(&owner));

        let mut shapes = commit.scope.cells.iter().filter(|(cell, _)| *cell == owner);
        if let (Some(&(_, size)), None, false) = (shapes.next(), shapes.next(), is_used_whole) {
            let is_passed_on =
                |&child: &Local| source == Source::Moves || !self.within(&commit.taken, child).is_empty();
            let passes_parts_on = children.iter().any(is_passed_on);
            let slot = self.reuse(commit, size);
            if !passes_parts_on && slot.is_none() {
                return;
            }
            let field = |position| {
                children
                    .iter()
                    .copied()
                    .find(|&child| self.function[child].hold == Hold::Field(owner, position))
            };
            commit.prologue.push(Statement::Open {
                subject: owner,
                slot,
                fields: (0..size).map(field).collect(),
            });
            commit.acquired.extend(&children);
        } else if source == Source::Stays && !commit.taken.contains(&owner) {
            return;
        } else if is_used_whole {
            let parts = self.within(&commit.read, owner);
            return commit.own(parts.into_iter().filter(|&part| part != owner));
        } else {
            // Once the rest is cut out, the elements have no other owner and can be opened in turn.
            commit.own(children.clone());
            commit.prologue.extend(commit.body.extract_if(.., |statement| is_cut_of(statement, owner)));
        }
        children.into_iter().for_each(|child| self.acquire(commit, child, Source::Moves));
    }

    /// A slot for the first new cell of this size that has none.
    fn reuse(&mut self, commit: &mut Commit<'_>, size: usize) -> Option<Local> {
        let statement = commit.body.iter_mut().find(|statement| cell_size(statement) == Some(size))?;
        let (Statement::Let(_, value) | Statement::Push(value, _)) = statement else { return None };
        let Value::Apply(Operation::Construct { slot, .. }, _) = value else { return None };
        *slot = Some(self.function.add_local("slot", Hold::Scalar, true));
        *slot
    }

    /// Goes through `block` backwards, with the owners that are needed later in `live`.
    fn move_at_last_use(
        &self,
        block: Block,
        acquired: &BTreeSet<Local>,
        live: &mut BTreeSet<Local>,
        drops: bool,
    ) -> Block {
        let owns = |local: &Local| self.is_owned(*local) || acquired.contains(local);
        let owner_of = |local: Local| self.function.lineage(local).find(owns);
        let (mut reversed, mut is_worth_dropping) = (Block::new(), false);
        for mut statement in block.into_iter().rev() {
            // The owners that this statement is the last to need, and does not take.
            let mut last = Vec::new();
            let mut keep = |local: Local, live: &mut BTreeSet<Local>| {
                last.extend(owner_of(local).filter(|&owner| live.insert(owner)))
            };
            if let Statement::Let(_, Value::Iterate(iteration)) = &mut statement {
                // What one turn reads, the next needs too.
                let read = iteration.turn.iter().flat_map(Statement::read_set);
                read.filter(|&local| local < iteration.so_far).for_each(|local| keep(local, live));
                let turn = std::mem::take(&mut iteration.turn);
                iteration.turn = self.move_at_last_use(turn, acquired, &mut live.clone(), false);
            }
            match &mut statement {
                Statement::Let(_, Value::Branch(condition, arms)) => {
                    let after = live.clone();
                    for arm in arms {
                        let mut in_arm = after.clone();
                        *arm = self.move_at_last_use(std::mem::take(arm), acquired, &mut in_arm, false);
                        live.extend(in_arm);
                    }
                    live.extend(owner_of(*condition));
                }
                Statement::Own(local) => live.extend(self.function.lineage(*local).last()),
                Statement::Open { subject, .. } => live.extend([*subject]),
                _ => {
                    let takes: Vec<bool> = (0..statement.arguments().len())
                        .map(|position| self.modes.statement_takes(self.role, &statement, position))
                        .collect();
                    let carried = match statement {
                        Statement::Exit(Exit::Repeat(_)) => self.function.carried(),
                        _ => Vec::new(),
                    };
                    let arguments = statement.arguments_mut();
                    // What a loop leaves as it is must not be moved elsewhere.
                    let unchanged = arguments
                        .iter()
                        .zip(carried)
                        .filter(|(argument, local)| argument.local() == Some(*local));
                    live.extend(unchanged.map(|(_, local)| local));
                    // What is lent must outlast the call, whichever argument comes first.
                    let lent = arguments.iter().zip(&takes).filter(|(_, takes)| !**takes);
                    lent.filter_map(|(argument, _)| argument.local()).for_each(|local| keep(local, live));
                    for (argument, _) in arguments.iter_mut().zip(&takes).rev().filter(|(_, takes)| **takes) {
                        let operand = argument.operand().expect("values in a commit are not yet nested");
                        *argument = match operand.local() {
                            Some(local) if owns(&local) && live.insert(local) => Argument::Move(local),
                            local => {
                                local.into_iter().for_each(|local| keep(local, live));
                                Argument::Clone(operand)
                            }
                        };
                    }
                }
            }
            if drops && is_worth_dropping {
                reversed.extend(
                    last.into_iter().filter(|&owner| !self.function[owner].light).map(Statement::Drop),
                );
            }
            is_worth_dropping |= gains_from_drops(&statement);
            reversed.push(statement);
        }
        reversed.reverse();
        reversed
    }
}
