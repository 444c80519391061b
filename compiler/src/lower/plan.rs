//! The plan of a rewriter: small imperative functions over run-time terms.

use std::collections::BTreeMap;

use indexmap::IndexSet;

use super::Facts;
use crate::ir::{Expr, OpId, SortId, Variable};

mod walk;

/// All that the Rust emitter prints.
pub struct Program<'m> {
    /// The module, and what holds of it.
    pub facts: Facts<'m>,
    /// The functions that apply equations, memberships and rules.
    pub functions: Functions,
    /// The sets of functions that tail-call each other.
    pub groups: Vec<Vec<Role>>,
    /// The terms that the functions refer to by number.
    pub tables: Tables,
}

/// Functions by what they are for.
pub type Functions = BTreeMap<Role, Function>;

/// What a function is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Role {
    /// The equations of an operator. It takes the arguments, or the whole term if the operator is
    /// associative or `iter`.
    Operator(OpId),
    /// The equations that may apply to a term of this kind whatever its root, because their left
    /// sides can collapse or match literals.
    Strays(SortId),
    /// The memberships of this kind.
    Memberships(SortId),
    /// The executable rule at this position. It takes a whole term, and gives its successors.
    Rule(usize),
}

/// Terms that are kept as data.
#[derive(Default)]
pub struct Tables {
    /// Built on first use, once for each thread.
    pub grounds: IndexSet<Ground>,
    /// Terms for lazy positions and undecided branches. Their variables are named by number.
    pub templates: IndexSet<Expr>,
    /// Patterns for the general matcher.
    pub patterns: Vec<Pattern>,
}

/// A ground term that needs cells.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Ground {
    /// Part of a pattern, so built as it stands.
    Written(Expr),
    /// Constructors over constants, which may have equations.
    Reduced(Expr),
}

/// A pattern that has no compiled plan.
pub struct Pattern {
    /// The pattern.
    pub expr: Expr,
    /// Its variables, with those that are bound before the search first.
    pub variables: Vec<Variable>,
    /// Those of them that a condition or another pattern has too, which decides the order of its matches.
    pub tested: Vec<Variable>,
    /// Whether it may match a part of the subject.
    pub extension: bool,
}

/// A name within one [`Function`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Local(pub usize);

/// How a [`Local`] holds its value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Hold {
    /// A term that it must move or drop.
    Owned,
    /// A term that the caller or the general matcher keeps alive.
    Borrowed,
    /// A borrowed argument of a cell, by its position.
    Field(Local, usize),
    /// A borrowed element of a multiset or list, or the argument of a chain.
    Part(Local),
    /// No term: a number, a position, a slot or the items of a list.
    Scalar,
}

/// What is known of a [`Local`].
#[derive(Clone, Debug)]
pub struct LocalInfo {
    /// A name from the specification.
    pub hint: String,
    /// How it holds its value.
    pub hold: Hold,
    /// Whether it has no cell in the usual course, so that its ownership does not matter for speed.
    pub light: bool,
}

/// One generated function.
#[derive(Clone, Debug, Default)]
pub struct Function {
    /// Each is [`Hold::Owned`] or [`Hold::Borrowed`].
    pub parameters: Vec<Local>,
    /// Indexed by [`Local`].
    pub locals: Vec<LocalInfo>,
    /// It ends in a [`Statement::Commit`], unless it is a rule's.
    pub body: Block,
    /// What its loop has yet to put around the result.
    pub context: Option<Context>,
    /// With [`Context::Gathered`], the result of the loop's last turn, and the whole as a value.
    pub closing: Option<(Local, Value)>,
    /// How it may come to call itself. If it may, it must mind the limits.
    pub recursion: Option<Recursion>,
    /// Its place in [`Program::groups`].
    pub group: Option<usize>,
    /// Where its results are remembered.
    pub memory: Option<Memory>,
}

/// How a function is recursive.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Recursion {
    /// By itself, or through the runtime.
    Own,
    /// Through other functions.
    Mutual,
}

/// Where a function keeps its results.
#[derive(Clone, Debug)]
pub enum Memory {
    /// In a map, as its `memo` attribute asks.
    Memo,
    /// In an array of this length, for the arguments that lie between these constants.
    Table(usize, Vec<[Immediate; 2]>),
}

/// The surroundings of a recursive call that has become a loop.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Context {
    /// Cells, built from the root down.
    Spine,
    /// Applications of a unary operator, counted.
    Count(OpId),
    /// Arguments of an associative operator, gathered in this local. It starts out as nothing.
    Gathered(OpId, Local),
}

/// Statements in order. Control goes on past its end unless it meets a [`Statement::Commit`].
pub type Block = Vec<Statement>;

/// A step of a function.
#[derive(Clone, Debug)]
pub enum Statement {
    /// Computes a value. Outside a commit, nothing is moved.
    Let(Local, Value),
    /// Runs the block if all the tests pass.
    If(Vec<Test>, Block),
    /// Runs the block for each candidate.
    For(Search, Block),
    /// Says that the statement at this position among those of a function applies from here on.
    Quote(Role, usize),
    /// Says that the rest of the block seldom runs, so that nothing is arranged for its sake.
    Rare,
    /// Gives a result. The block has no test and no search, and ends in an [`Exit`].
    Commit(Block),
    /// Gives a successor, and goes on.
    Step(Sketch),
    /// Finds the one successor of a match among several cases. Each ends in [`Exit::Stepped`], but for the last.
    Cases(Block),
    /// Makes a borrowed local an owner, for the rest of the commit.
    Own(Local),
    /// Takes an owned cell apart. The locals that borrowed its arguments own them from here on.
    Open {
        /// The cell.
        subject: Local,
        /// Where its memory goes.
        slot: Option<Local>,
        /// Where its arguments go.
        fields: Vec<Option<Local>>,
    },
    /// Gives up a term early, so that its parts have one owner fewer.
    Drop(Local),
    /// Puts a new cell in the hole of the [`Context::Spine`]; the argument at this position is the next hole.
    Push(Value, usize),
    /// Adds to the [`Context::Count`].
    Count(Offset),
    /// Leaves the commit.
    Exit(Exit),
}

/// The part of a successor that is described to the runtime, which may not need to build it.
#[derive(Clone, Debug)]
pub enum Sketch {
    /// A term, lent.
    Term(Operand),
    /// A multiset without the elements at these positions.
    Without(OpId, Local, Vec<Local>),
    /// The part of a list from one index up to another.
    Slice(OpId, Local, [Offset; 2]),
    /// An operator on arguments.
    Apply(OpId, Vec<Sketch>),
}

/// How a commit ends.
#[derive(Clone, Debug)]
pub enum Exit {
    /// With the result, which goes into the function's context.
    Return(Argument),
    /// By starting the function again on these parameters, and last what is gathered.
    Repeat(Vec<Argument>),
    /// By going on in another function of the group.
    Jump(Role, Vec<Argument>),
    /// By accepting a solution of the general matcher, with the terms that the right side needs.
    Accept(Vec<Argument>),
    /// By lowering the sort of the parameter, and trying the memberships again.
    Lower(SortId),
    /// With no membership left to apply.
    Classified,
    /// By leaving the [`Statement::Cases`], whose successor has been given.
    Stepped,
}

/// A term that has no cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Immediate {
    /// A small integer.
    Integer(i64),
    /// A constant under this many applications of its chain.
    Constant(OpId, u64),
    /// No arguments of an associative operator.
    Nothing,
    /// The argument of a cell that a later turn of the loop fills.
    Hole,
}

/// A term that is at hand.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operand {
    /// A local.
    Local(Local),
    /// A term without a cell.
    Immediate(Immediate),
    /// One of [`Tables::grounds`].
    Ground(usize),
}

/// A term as it is passed on.
#[derive(Clone, Debug)]
pub enum Argument {
    /// Lent.
    Borrow(Operand),
    /// Given, as a new owner.
    Clone(Operand),
    /// Given, for good.
    Move(Local),
    /// Computed in place and given.
    Give(Box<Value>),
    /// Computed in place and lent.
    Lend(Box<Value>),
}

/// A number: a scalar local, if any, plus a constant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Offset(pub Option<Local>, pub i64);

/// A computation.
#[derive(Clone, Debug)]
pub enum Value {
    /// An operation on terms.
    Apply(Operation, Vec<Argument>),
    /// `if_then_else_fi` below the root of a right side: the condition, then the arms for true, for
    /// false and for neither. Each arm ends in an [`Exit::Return`] of its value.
    Branch(Local, [Block; 3]),
    /// A term that is worked over several times.
    Iterate(Iteration),
}

/// A loop within a right side.
#[derive(Clone, Debug)]
pub struct Iteration {
    /// The operator whose steps its turns are.
    pub op: OpId,
    /// How many turns there are.
    pub count: Offset,
    /// The term before the first turn.
    pub start: [Argument; 1],
    /// The term before each turn. The locals after this one are those of the turn.
    pub so_far: Local,
    /// It ends in an [`Exit::Return`] of the term after the turn.
    pub turn: Block,
}

/// What a [`Value`] does with its arguments.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Operation {
    /// Its argument.
    Copy,
    /// A generated function.
    Call(Role),
    /// A term of a constructor that is not associative. If its sort is known, it is a plain cell.
    Construct {
        /// The constructor.
        op: OpId,
        /// The sort of the cell.
        sort: Option<SortId>,
        /// The memory to reuse.
        slot: Option<Local>,
    },
    /// A chain or an `iter` operator, applied this many times. No equation is tried.
    Wrap(OpId, Offset),
    /// An `iter` operator on its second argument, as often as its first says; equations are tried.
    Rewrap(OpId),
    /// An associative operator on two or more terms. No equation or membership is tried.
    Join(OpId),
    /// Memberships on a new term.
    Classify,
    /// A built-in that has a fast path.
    Arithmetic(OpId),
    /// The same for an associative one, whose first argument may be nothing.
    Gather(OpId),
    /// Any other built-in.
    Primitive(OpId),
    /// `_==_`, or if false `_=/=_`.
    Compare(bool),
    /// An operator to which no equation applies.
    Stuck(OpId),
    /// The normal form of a term from a lazy position.
    Force,
    /// A term of an associative or `iter` operator, with its lazy arguments reduced.
    ForceArguments,
    /// One of [`Tables::templates`], pending.
    Suspend(usize),
    /// One of [`Tables::templates`], reduced.
    Evaluate(usize),
    /// A multiset without the elements at these positions.
    Without(OpId, Vec<Local>),
    /// The part of a list from one index up to another.
    Slice(OpId, Offset, Offset),
    /// The items of a list.
    Items(OpId),
    /// How many items there are.
    Length(Local),
    /// One of the items.
    Item(Local, Offset),
    /// The least number of applications counted in the arguments, one for each of these chains.
    Counted(Vec<OpId>),
    /// A chain without this many counted applications.
    Skip(OpId, Local),
}

/// A question about a term that binds nothing.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Check {
    /// It equals this term.
    Equals(Operand),
    /// It has this sort.
    Sort(SortId),
    /// It has this root.
    Root(OpId),
    /// Its sort is strictly above this one.
    Above(SortId),
    /// As a multiset of this operator, it has exactly this many elements.
    Size(OpId, usize),
    /// As a multiset of this operator, it has more than this many elements.
    Larger(OpId, usize),
    /// As a multiset, and without these elements, it has this sort.
    RestSort(OpId, Vec<Local>, SortId),
    /// As a list, its part from one index up to another has this sort.
    SliceSort(OpId, Offset, Offset, SortId),
    /// This scalar is the number.
    Exactly(usize),
    /// This scalar is at least the number.
    AtLeast(usize),
    /// The check fails.
    Not(Box<Check>),
    /// One of the checks passes.
    Either(Box<[Check; 2]>),
}

/// How the root of a term is taken off.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Head {
    /// A reduced cell of this operator, at its one declared sort.
    Exact(OpId),
    /// Any cell of this operator.
    Cell(OpId),
    /// An application of a chain.
    Chain(OpId),
    /// This many applications of an `iter` operator or of negation. What is below is owned.
    Strip(OpId, u64),
    /// The same for the successor, where what is below must be a natural.
    Successor(OpId, u64),
}

/// A test, which may bind locals for its block.
#[derive(Clone, Debug)]
pub enum Test {
    /// Asks about a local.
    Check(Local, Check),
    /// Takes the root off a local, and binds what is below.
    Head(Local, Head, Vec<Option<Local>>),
    /// Tries a built-in on arguments, or on those of a whole term, and binds the result.
    Builtin(OpId, Vec<Local>, Local),
    /// Runs the general matcher until the block accepts a solution.
    General {
        /// One of [`Tables::patterns`].
        pattern: usize,
        /// What it is matched against.
        subject: Local,
        /// The values of its first variables.
        given: Vec<Operand>,
        /// The other variables, then with extension what is left before and after; for the block.
        found: Vec<Option<Local>>,
        /// The rest of the equation's tests.
        block: Block,
        /// What [`Exit::Accept`] gives.
        accepted: Vec<Option<Local>>,
    },
}

/// A loop over candidates.
#[derive(Clone, Debug)]
pub enum Search {
    /// Over elements of a multiset.
    Elements {
        /// The multiset's operator.
        op: OpId,
        /// The multiset.
        subject: Local,
        /// Which elements to try.
        lookup: Lookup,
        /// How many occurrences are wanted.
        times: usize,
        /// The positions of the occurrences that other parts of the pattern have taken.
        taken: Vec<Local>,
        /// The element and its position.
        found: [Option<Local>; 2],
    },
    /// Over the solutions of the general matcher.
    Matches {
        /// One of [`Tables::patterns`].
        pattern: usize,
        /// What it is matched against.
        subject: Local,
        /// The values of its first variables.
        given: Vec<Operand>,
        /// The other variables, then with extension what is left before and after.
        found: Vec<Option<Local>>,
    },
    /// Over the terms that rules reach from the second local, for a rewrite condition.
    Reachable(Local, Local),
    /// Over the indices from one offset to another, both included.
    Indices(Local, Offset, Offset),
    /// Over the index after a sublist, if the items from one offset up to another start with it.
    After {
        /// The index.
        found: Local,
        /// The items of the list, and of the sublist.
        items: [Local; 2],
        /// The offsets.
        window: [Offset; 2],
    },
}

/// Which elements of a multiset a search tries, from the fewest to the most.
#[derive(Clone, Debug)]
pub enum Lookup {
    /// The one that equals this.
    Find(Operand),
    /// Those with this root and these first arguments.
    Prefix(OpId, Vec<Operand>),
    /// Those that occur more than once.
    Repeated,
    /// All.
    All,
}

impl Function {
    /// The local in which its loop gathers arguments of an associative operator.
    pub fn gathered(&self) -> Option<Local> {
        match self.context {
            Some(Context::Gathered(_, local)) => Some(local),
            _ => None,
        }
    }

    /// The locals that a turn of the loop sets: the parameters, and what is gathered.
    pub fn carried(&self) -> Vec<Local> {
        self.parameters.iter().copied().chain(self.gathered()).collect()
    }

    /// Calls `visit` on each statement, outer ones first.
    pub fn walk<'a>(&'a self, mut visit: impl FnMut(&'a Statement)) {
        self.body.iter().for_each(|statement| statement.walk(&mut visit));
    }

    pub(super) fn add_local(&mut self, hint: &str, hold: Hold, light: bool) -> Local {
        self.locals.push(LocalInfo { hint: hint.to_owned(), hold, light });
        Local(self.locals.len() - 1)
    }
}

impl std::ops::Index<Local> for Function {
    type Output = LocalInfo;

    fn index(&self, local: Local) -> &LocalInfo {
        &self.locals[local.0]
    }
}

impl Value {
    /// `operation` on borrowed operands. `ownership` changes those that it must be given.
    pub(super) fn of(operation: Operation, operands: impl IntoIterator<Item = Operand>) -> Self {
        Self::Apply(operation, operands.into_iter().map(Argument::Borrow).collect())
    }
}

impl Offset {
    /// This number and `more`.
    pub fn plus(self, more: i64) -> Self {
        Self(self.0, self.1 + more)
    }
}

impl From<Local> for Operand {
    fn from(local: Local) -> Self {
        Self::Local(local)
    }
}
