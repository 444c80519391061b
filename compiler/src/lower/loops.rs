//! Turns recursion into loops where it can, and finds the recursion that is left.
//!
//! A tail call of the function itself starts it again, and functions that tail-call each other
//! form a group with one loop. A recursive call under a [`Context`] loops too (Leijen and Lorenzen,
//! *Tail Recursion Modulo Context*): `N : append(L, R)` leaves a hole in a new cell,
//! `s size(L)` counts, and `N + sum(L)` adds to what has been gathered so far.

use std::collections::BTreeMap;

use petgraph::algo::tarjan_scc;
use petgraph::graphmap::DiGraphMap;

use super::plan::{
    Argument, Block, Context, Exit, Function, Functions, Hold, Immediate, Local, Operand, Operation,
    Recursion, Role, Statement, Value,
};
use super::{Facts, Shape};
use crate::ir::OpId;

/// Introduces the loops, and returns the groups.
pub(super) fn introduce(facts: &Facts<'_>, functions: &mut Functions) -> Vec<Vec<Role>> {
    let loops = |role: &Role| matches!(role, Role::Operator(_)) && functions[role].memory.is_none();
    let mut tail_calls: DiGraphMap<Role, ()> = DiGraphMap::new();
    for (&role, function) in functions.iter().filter(|(role, _)| loops(role)) {
        tail_calls.add_node(role);
        function.walk(|statement| {
            if let Statement::Commit(commit) = statement
                && let Some(callee) = tail_call(commit).filter(loops)
            {
                tail_calls.add_edge(role, callee, ());
            }
        });
    }
    let mut groups = Vec::new();
    for mut members in tarjan_scc(&tail_calls) {
        members.sort();
        for role in &members {
            let function = functions.get_mut(role).expect("the graph has only functions");
            function.group = (members.len() > 1).then_some(groups.len());
            make_loop(facts, *role, &members, function);
        }
        groups.extend((members.len() > 1).then_some(members));
    }
    find_recursion(facts, functions);
    groups
}

fn result(commit: &Block) -> Option<Local> {
    match commit.last()? {
        Statement::Exit(Exit::Return(result)) => result.local(),
        _ => None,
    }
}

/// Where `commit` computes `local` and how, if it uses it just once.
fn definition(commit: &Block, local: Local) -> Option<(usize, &Operation, &[Argument])> {
    let (index, operation, arguments) =
        commit.iter().enumerate().find_map(|(index, statement)| match statement {
            Statement::Let(defined, Value::Apply(operation, arguments)) if *defined == local => {
                Some((index, operation, arguments))
            }
            _ => None,
        })?;
    let mut reads = 0;
    commit[index..]
        .iter()
        .for_each(|statement| statement.reads(&mut |read| reads += usize::from(read == local)));
    (reads == 1).then_some((index, operation, arguments))
}

fn tail_call(commit: &Block) -> Option<Role> {
    match definition(commit, result(commit)?)? {
        (_, Operation::Call(callee), _) => Some(*callee),
        _ => None,
    }
}

/// A kind of [`Context`].
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Around {
    Spine,
    Count(OpId),
    /// What is gathered stands before the recursive call.
    Before(OpId),
    /// What is gathered stands after it.
    After(OpId),
}

/// A recursive call in a commit, and the way to it from the result.
struct Path {
    around: Option<Around>,
    /// From the outside in: each statement, and its argument that leads to the call.
    steps: Vec<(usize, usize)>,
    /// The statements that finish a joined term, and last the call.
    spent: Vec<usize>,
}

fn path(facts: &Facts<'_>, role: Role, commit: &Block, local: Local) -> Option<Path> {
    let (mut index, mut operation, mut arguments) = definition(commit, local)?;
    if *operation == Operation::Call(role) {
        return Some(Path { around: None, steps: Vec::new(), spent: vec![index] });
    }
    let finish = matches!(operation, Operation::Call(_) | Operation::Classify).then_some((index, operation));
    if finish.is_some() {
        (index, operation, arguments) = definition(commit, arguments.first()?.local()?)?;
    }
    let is_finished = |op: OpId| finish.map(|(_, operation)| operation.clone()) == finisher(facts, op);
    let around = |position: usize| match *operation {
        Operation::Construct { sort: Some(_), .. } if finish.is_none() => Some(Around::Spine),
        Operation::Wrap(op, _) if finish.is_none() && finisher(facts, op).is_none() => {
            Some(Around::Count(op))
        }
        Operation::Arithmetic(op)
            if finish.is_none() && facts.shape(op) == Shape::Bag && facts.is_as_in_prelude(op) =>
        {
            Some(Around::Before(op))
        }
        Operation::Join(op)
            if is_finished(op) && Role::Operator(op) != role && regroups_freely(facts, op) =>
        {
            let is_last = position + 1 == arguments.len() || facts.shape(op) == Shape::Bag;
            if is_last { Some(Around::Before(op)) } else { (position == 0).then_some(Around::After(op)) }
        }
        _ => None,
    };
    (0..arguments.len()).rev().find_map(|position| {
        let around = around(position)?;
        let mut path = path(facts, role, commit, arguments[position].local()?)?;
        path.steps.insert(0, (index, position));
        path.spent.splice(0..0, finish.map(|(index, _)| index));
        (path.around.replace(around).unwrap_or(around) == around).then_some(path)
    })
}

/// What follows the joining of a term of `op`.
fn finisher(facts: &Facts<'_>, op: OpId) -> Option<Operation> {
    if facts.is_defined(op) {
        Some(Operation::Call(Role::Operator(op)))
    } else {
        facts.is_classified(op).then_some(Operation::Classify)
    }
}

/// Whether the order in which arguments join `op` cannot matter. Conditions and `owise` often make
/// equations depend on it in ways that their authors rely on.
fn regroups_freely(facts: &Facts<'_>, op: OpId) -> bool {
    let mut equations = facts.equations.get(&Role::Operator(op)).into_iter().flatten();
    facts.signature[op].strategy.is_none()
        && !facts.has_strays(facts.signature.range_kind(op))
        && equations.all(|equation| equation.conditions.is_empty() && !equation.attributes.owise)
}

fn for_each_commit(block: &mut Block, visit: &mut impl FnMut(&mut Block)) {
    for statement in block {
        match statement {
            Statement::Commit(commit) => visit(commit),
            other => other.blocks_mut().into_iter().for_each(|block| for_each_commit(block, visit)),
        }
    }
}

fn make_loop(facts: &Facts<'_>, role: Role, group: &[Role], function: &mut Function) {
    let mut body = std::mem::take(&mut function.body);
    let mut votes: BTreeMap<Around, usize> = BTreeMap::new();
    for_each_commit(&mut body, &mut |commit| {
        let around = result(commit).and_then(|result| path(facts, role, commit, result)?.around);
        around
            .filter(|_| group.len() == 1)
            .into_iter()
            .for_each(|around| *votes.entry(around).or_default() += 1);
    });
    let around = votes.into_iter().max_by_key(|&(_, votes)| votes).map(|(around, _)| around);
    function.context = around.map(|around| match around {
        Around::Spine => Context::Spine,
        Around::Count(op) => Context::Count(op),
        Around::Before(op) | Around::After(op) => Context::Gathered(
            op,
            function.add_local("gathered", Hold::Owned, facts.is_light(facts.symbol_sort(op))),
        ),
    });
    let mut looper = Looper { facts, function, around };
    for_each_commit(&mut body, &mut |commit| {
        let found = result(commit).and_then(|result| path(facts, role, commit, result));
        match (found.filter(|path| path.around.is_none() || path.around == around), tail_call(commit)) {
            (Some(path), _) => looper.repeat(commit, &path),
            (None, Some(callee)) if group.contains(&callee) => {
                let index = result(commit)
                    .and_then(|result| definition(commit, result))
                    .expect("it is a tail call")
                    .0;
                let arguments = commit.remove(index).arguments().to_vec();
                *commit.last_mut().expect("a commit ends in an exit") =
                    Statement::Exit(Exit::Jump(callee, arguments));
            }
            _ => {}
        }
    });
    looper.close();
    function.body = body;
}

struct Looper<'a> {
    facts: &'a Facts<'a>,
    function: &'a mut Function,
    around: Option<Around>,
}

impl Looper<'_> {
    /// Joins `others` to what is gathered, in a new local.
    fn gather(&mut self, gathered: Local, mut others: Vec<Argument>, commit: &mut Block) -> Local {
        let (op, at) = match self.around {
            Some(Around::Before(op)) => (op, 0),
            Some(Around::After(op)) => (op, others.len()),
            _ => unreachable!("only an associative operator gathers"),
        };
        others.insert(at, Argument::Borrow(gathered.into()));
        let operations = match self.facts.has_fast_path(op) {
            true => [Some(Operation::Gather(op)), None],
            false => [Some(Operation::Join(op)), finisher(self.facts, op)],
        };
        operations.into_iter().flatten().fold(gathered, |_, operation| {
            let local = self.function.add_local("joined", Hold::Owned, self.function[gathered].light);
            let arguments = std::mem::replace(&mut others, vec![Argument::Borrow(local.into())]);
            commit.push(Statement::Let(local, Value::Apply(operation, arguments)));
            local
        })
    }

    fn repeat(&mut self, commit: &mut Block, path: &Path) {
        let old = std::mem::take(commit);
        let is_kept =
            |index: &usize| !path.spent.contains(index) && path.steps.iter().all(|(step, _)| step != index);
        commit.extend((0..old.len() - 1).filter(is_kept).map(|index| old[index].clone()));
        let mut gathered = self.function.gathered();
        for &(index, position) in &path.steps {
            let Statement::Let(_, Value::Apply(operation, mut arguments)) = old[index].clone() else {
                unreachable!("a path goes through computed values")
            };
            match (operation, gathered) {
                (_, Some(so_far)) => {
                    arguments.remove(position);
                    gathered = Some(self.gather(so_far, arguments, commit));
                }
                (Operation::Wrap(_, count), _) => commit.push(Statement::Count(count)),
                (operation, _) => {
                    arguments[position] = Argument::Borrow(Operand::Immediate(Immediate::Hole));
                    commit.push(Statement::Push(Value::Apply(operation, arguments), position));
                }
            }
        }
        let call = old[*path.spent.last().expect("a path ends in the call")].arguments().iter().cloned();
        commit.push(Statement::Exit(Exit::Repeat(
            call.chain(gathered.map(|local| Argument::Borrow(local.into()))).collect(),
        )));
    }

    fn close(&mut self) {
        let Some(gathered) = self.function.gathered() else { return };
        let last = self.function.add_local("last", Hold::Owned, self.function[gathered].light);
        let mut steps = Block::new();
        self.gather(gathered, vec![Argument::Borrow(last.into())], &mut steps);
        let whole = steps.into_iter().fold(None, |inner: Option<Value>, step| {
            let Statement::Let(_, Value::Apply(operation, mut arguments)) = step else {
                unreachable!("gathering only computes values")
            };
            match inner {
                Some(inner) => arguments = vec![Argument::Lend(Box::new(inner))],
                None if matches!(operation, Operation::Join(_)) => {
                    arguments = arguments.iter().filter_map(Argument::local).map(Argument::Move).collect();
                }
                None => {}
            }
            Some(Value::Apply(operation, arguments))
        });
        self.function.closing = whole.map(|whole| (last, whole));
    }
}

/// Marks the functions that may be recursive.
fn find_recursion(facts: &Facts<'_>, functions: &mut Functions) {
    let mut calls: DiGraphMap<Role, ()> = DiGraphMap::new();
    for (&role, function) in functions.iter() {
        // The runtime may call any function, so what calls it, or is called by it, may be in a cycle.
        if matches!(role, Role::Rule(_)) {
            // The runtime's walk over positions minds the limits.
            continue;
        }
        calls.extend((!matches!(role, Role::Operator(_))).then_some((role, role)));
        function.walk(|statement| {
            let callee = match statement {
                Statement::Exit(Exit::Repeat(_)) => role,
                Statement::Exit(Exit::Jump(callee, _)) => *callee,
                Statement::Let(_, Value::Apply(operation, _)) => match *operation {
                    Operation::Call(callee) => callee,
                    Operation::Arithmetic(op) | Operation::Gather(op) | Operation::Primitive(op)
                        if facts.is_defined(op) =>
                    {
                        Role::Operator(op)
                    }
                    Operation::Force | Operation::ForceArguments | Operation::Rewrap(_) => role,
                    _ => return,
                },
                _ => return,
            };
            calls.add_edge(role, callee, ());
        });
    }
    for members in tarjan_scc(&calls) {
        let recursion = if members.len() > 1 { Recursion::Mutual } else { Recursion::Own };
        for role in members.iter().filter(|&&role| members.len() > 1 || calls.contains_edge(role, role)) {
            functions.get_mut(role).expect("the graph has only functions").recursion = Some(recursion);
        }
    }
}
