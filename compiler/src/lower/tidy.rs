//! Makes a plan read like code that a person wrote, without changing what it does.

use std::collections::BTreeSet;

use super::plan::{Argument, Block, Function, Hold, Local, Search, Statement, Test, Value};

/// How deep values are nested before one keeps its name.
const MAX_DEPTH: usize = 6;

/// Nests the values that conditions compute, so that their temporaries need no owner.
pub(super) fn nest_conditions(function: &mut Function) {
    nest_values(function, false);
}

/// Nests all values, joins nested tests, and takes the names from what is never read.
pub(super) fn tidy(function: &mut Function) {
    nest_values(function, true);
    forget_unread(&mut function.body);
    lift_quotes(&mut function.body);
}

/// Puts the quotation of a statement above the values that its conditions compute.
fn lift_quotes(block: &mut Block) {
    block.iter_mut().flat_map(Statement::blocks_mut).for_each(lift_quotes);
    if let Some(quote) = block.iter().position(|statement| matches!(statement, Statement::Quote(..))) {
        let values = block[..quote]
            .iter()
            .rev()
            .take_while(|statement| matches!(statement, Statement::Let(..)))
            .count();
        block[quote - values..=quote].rotate_right(1);
    }
}

fn nest_values(function: &mut Function, everywhere: bool) {
    let mut reads = vec![0; function.locals.len()];
    function.body.iter().for_each(|statement| statement.reads(&mut |local| reads[local.0] += 1));
    let holds: Vec<Hold> = function.locals.iter().map(|local| local.hold).collect();
    nest(&mut function.body, &holds, &reads, everywhere);
}

fn depth(value: &Value) -> usize {
    let arguments = match value {
        Value::Apply(_, arguments) => arguments,
        Value::Iterate(_) => return MAX_DEPTH - 1,
        Value::Branch(..) => return MAX_DEPTH,
    };
    let below = arguments.iter().map(|argument| match argument {
        Argument::Give(inner) | Argument::Lend(inner) => depth(inner),
        _ => 0,
    });
    1 + below.max().unwrap_or(0)
}

/// Moves each value that is used once, by the next statement, to where it is used.
fn nest(block: &mut Block, holds: &[Hold], reads: &[usize], everywhere: bool) {
    let mut done = Block::new();
    for mut statement in std::mem::take(block) {
        if everywhere || matches!(statement, Statement::If(..) | Statement::For(..) | Statement::Cases(_)) {
            statement.blocks_mut().into_iter().for_each(|block| nest(block, holds, reads, everywhere));
        }
        let is_accept = matches!(statement, Statement::Exit(_)) && !everywhere;
        let is_borrowing = matches!(statement, Statement::Let(local, _) if holds[local.0] != Hold::Owned);
        let mut arguments = if is_accept || is_borrowing { &mut [] } else { statement.arguments_mut() };
        while let Some(Statement::Let(local, value)) = done.last()
            && holds[local.0] == Hold::Owned
            && reads[local.0] == 1
            && depth(value) < MAX_DEPTH
            && let Some(position) = arguments.iter().position(|argument| argument.local() == Some(*local))
        {
            let (earlier, [argument, ..]) = arguments.split_at_mut(position) else { break };
            let mut needs_moved = false;
            value.reads(&mut |read| {
                needs_moved |=
                    earlier.iter().any(|argument| matches!(argument, Argument::Move(moved) if *moved == read))
            });
            let Some(Statement::Let(_, value)) = done.pop_if(|_| !needs_moved) else { break };
            let wrap = if matches!(argument, Argument::Borrow(_)) { Argument::Lend } else { Argument::Give };
            *argument = wrap(Box::new(value));
            arguments = earlier;
        }
        done.push(statement);
    }
    *block = done;
}

/// Returns the locals that `block` reads and does not bind.
fn forget_unread(block: &mut Block) -> BTreeSet<Local> {
    let mut read = BTreeSet::new();
    let keep_if_read = |names: &mut [Option<Local>], read: &mut BTreeSet<Local>| {
        names.iter_mut().for_each(|name| *name = name.filter(|local| read.remove(local)));
    };
    for index in (0..block.len()).rev() {
        let statement = &mut block[index];
        match statement {
            Statement::Let(local, _) | Statement::Own(local) if !read.contains(local) => {
                drop(block.remove(index))
            }
            Statement::Let(_, Value::Branch(condition, arms)) => {
                read.insert(*condition);
                arms.iter_mut().for_each(|arm| read.extend(forget_unread(arm)));
            }
            Statement::Open { subject, fields, .. } => {
                keep_if_read(fields, &mut read);
                read.insert(*subject);
            }
            Statement::Commit(inner) | Statement::Cases(inner) => read.extend(forget_unread(inner)),
            Statement::For(search, body) => {
                let mut inside = forget_unread(body);
                match search {
                    Search::Elements { found, .. } => keep_if_read(found, &mut inside),
                    Search::Matches { found, .. } => keep_if_read(found, &mut inside),
                    _ => {}
                }
                read.extend(Statement::For(search.clone(), Block::new()).read_set());
                read.extend(inside);
            }
            Statement::If(tests, body) => {
                let mut inside = forget_unread(body);
                for test in tests.iter_mut().rev() {
                    match test {
                        Test::Head(_, _, parts) => keep_if_read(parts, &mut inside),
                        Test::General { found, block, accepted, .. } => {
                            keep_if_read(accepted, &mut inside);
                            keep_if_read(found, &mut forget_unread(block));
                        }
                        Test::Check(..) | Test::Builtin(..) => {}
                    }
                    test.reads(&mut |local| inside.extend([local]));
                }
                read.extend(inside);
                if let [Statement::If(more, inner)] = &mut body[..] {
                    tests.append(more);
                    *body = std::mem::take(inner);
                }
            }
            other => read.extend(other.read_set()),
        }
    }
    read
}
