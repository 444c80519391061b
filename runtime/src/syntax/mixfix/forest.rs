//! What the parser finds: trees that share their parts, at twelve bytes a node.

use std::ops::Range;

use super::notation::attribute_union;
use crate::model::expr::Variable;
use crate::model::literal::Literal;
use crate::model::signature::{OpId, Signature};

/// An index into the cells of a [`Forest`].
pub(super) type Link = u32;

/// The empty list of arguments.
pub(super) const NIL: Link = Link::MAX;

/// What a [`Tree`] is, and so what its link means.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Head {
    /// The link is the last argument.
    Operator(OpId),
    /// An object whose empty set of attributes is left out. The link is its class.
    BareObject(OpId),
    /// `f^3(x)`: the link is the argument, and the cell before that has the count.
    Power(OpId),
    /// The link is an index into the counts.
    Count,
    /// The link is the number itself.
    Natural,
    /// The link is an index into the literals.
    Literal,
    /// The link is an index into the variables.
    Variable,
    /// Parentheses or a qualifier, which leave no trace in the forest.
    Group,
    /// Two readings: the link is a cell with the second, and the cell before that has the first.
    Choice,
    /// Heads a cell that stands for two lists of arguments: its link, and its `previous`.
    Fork,
    /// The link is a cell with a tree, and the cells before that are applications that each lack
    /// their last argument, innermost first.
    Plugged,
    /// The link is a cell with a tree, whose `previous` is an index into [`Places::terms`].
    Placed,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Tree {
    pub head: Head,
    pub link: Link,
}

/// An element of a list that is linked backwards, so that two lists can share their beginning.
#[derive(Clone, Copy, Debug)]
pub(super) struct Cell {
    pub tree: Tree,
    pub previous: Link,
}

/// Makes terms of some type from a tree, bottom-up and left to right, on a stack of its own.
pub(crate) trait Build {
    /// Pushes a literal.
    fn literal(&mut self, literal: Literal, demand: Demand);
    /// Pushes a variable.
    fn variable(&mut self, variable: &Variable, demand: Demand);
    /// Replaces the last `arity` terms by `op` applied to them.
    fn apply(&mut self, op: OpId, arity: usize, demand: Demand);
    /// Replaces the last term by `op` applied to it `count` times.
    fn iterate(&mut self, op: OpId, count: u64, demand: Demand);
    /// Tells which tokens spell the last term, if the forest has [`Places`].
    fn place(&mut self, _tokens: Range<usize>) {}
    /// Whether `op` may leave the argument at `position` unevaluated.
    fn is_lazy(&self, _op: OpId, _position: usize) -> bool {
        false
    }
}

/// Whether a subterm lies below a lazy argument position.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Demand {
    Eager,
    Lazy,
}

#[derive(Clone, Copy)]
enum Task {
    Visit(Tree, Demand),
    Apply(OpId, u32, Demand),
    Iterate(OpId, Link, Demand),
    Place(Link),
}

/// Where the terms are among the tokens. Only a parse that explains a fault keeps this.
#[derive(Default)]
pub(super) struct Places {
    /// For each set of the chart, the token at which it awaits a term.
    pub starts: Vec<usize>,
    /// The position after the current token.
    pub end: usize,
    terms: Vec<Range<usize>>,
}

/// Picks among readings: the first of two everywhere, but the second at one place at most.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Chooser {
    /// The number of places passed so far at which there were two readings.
    pub passed: usize,
    pub second_at: Option<usize>,
}

impl Chooser {
    fn pick<T>(&mut self, first: T, second: T) -> T {
        self.passed += 1;
        if self.second_at == Some(self.passed - 1) { second } else { first }
    }
}

#[derive(Default)]
pub(super) struct Forest {
    pub cells: Vec<Cell>,
    pub literals: Vec<Literal>,
    pub variables: Vec<Variable>,
    pub counts: Vec<u64>,
    /// Whether any part of the text had two readings, even a part that led nowhere.
    pub forked: bool,
    pub places: Option<Places>,
    tasks: Vec<Task>,
    operands: Vec<Tree>,
}

impl Forest {
    pub fn clear(&mut self) {
        self.cells.clear();
        self.literals.clear();
        self.variables.clear();
        self.counts.clear();
        self.forked = false;
    }

    #[inline]
    pub fn push(&mut self, previous: Link, tree: Tree) -> Link {
        self.cells.push(Cell { tree, previous });
        self.cells.len() as Link - 1
    }

    pub fn literal(&mut self, literal: Literal) -> Tree {
        self.literals.push(literal);
        Tree { head: Head::Literal, link: self.literals.len() as Link - 1 }
    }

    /// `tree` with its place, given that it reaches from the set `origin` to the current token.
    #[cold]
    pub fn placed(&mut self, tree: Tree, origin: usize) -> Tree {
        let Some(Places { starts, end, terms }) = &mut self.places else { return tree };
        terms.push(starts[origin]..*end);
        let index = terms.len() as Link - 1;
        Tree { head: Head::Placed, link: self.push(index, tree) }
    }

    pub fn choice(&mut self, first: Tree, second: Tree) -> Tree {
        self.forked = true;
        let first = self.push(NIL, first);
        Tree { head: Head::Choice, link: self.push(first, second) }
    }

    pub fn fork(&mut self, first: Link, second: Link) -> Link {
        self.forked = true;
        self.push(second, Tree { head: Head::Fork, link: first })
    }

    /// The tree in the list `link` of one argument. Its cell is freed if it is the newest.
    #[inline]
    pub fn ungroup(&mut self, link: Link) -> Tree {
        let Cell { tree, previous } = self.cells[link as usize];
        if tree.head == Head::Fork {
            // A list of one argument is itself a tree, once it is marked as a group.
            let group = |link| Tree { head: Head::Group, link };
            return self.choice(group(tree.link), group(previous));
        }
        if link as usize == self.cells.len() - 1 {
            self.cells.pop();
        }
        tree
    }

    /// The last cell of a list.
    #[inline]
    fn cell(&self, link: Link, chooser: &mut Chooser) -> Cell {
        let mut cell = self.cells[link as usize];
        while cell.tree.head == Head::Fork {
            cell = self.cells[chooser.pick(cell.tree.link, cell.previous) as usize];
        }
        cell
    }

    /// One reading of `tree`, with an operator or a leaf at its root.
    #[inline]
    fn resolve(&mut self, mut tree: Tree, chooser: &mut Chooser) -> Tree {
        loop {
            tree = match tree.head {
                Head::Group => self.cell(tree.link, chooser).tree,
                Head::Choice => {
                    let second = self.cells[tree.link as usize];
                    chooser.pick(self.cells[second.previous as usize].tree, second.tree)
                }
                Head::Plugged => {
                    let Cell { tree: mut inner, previous: mut context } = self.cells[tree.link as usize];
                    while context != NIL {
                        let Cell { tree: outer, previous } = self.cells[context as usize];
                        inner = Tree { head: outer.head, link: self.push(outer.link, inner) };
                        context = previous;
                    }
                    inner
                }
                _ => return tree,
            };
        }
    }

    /// Gives `builder` the reading of `tree` that `chooser` picks, with associative nests flattened.
    pub fn build(
        &mut self,
        signature: &Signature,
        tree: Tree,
        chooser: &mut Chooser,
        builder: &mut impl Build,
    ) {
        self.tasks.clear();
        self.tasks.push(Task::Visit(tree, Demand::Eager));
        while let Some(task) = self.tasks.pop() {
            let (Tree { head, link }, demand) = match task {
                Task::Visit(tree, demand) => (self.resolve(tree, chooser), demand),
                Task::Apply(op, arity, demand) => {
                    builder.apply(op, arity as usize, demand);
                    continue;
                }
                Task::Iterate(op, count, demand) => {
                    builder.iterate(op, self.counts[count as usize], demand);
                    continue;
                }
                Task::Place(index) => {
                    self.places.iter().for_each(|places| builder.place(places.terms[index as usize].clone()));
                    continue;
                }
            };
            match head {
                Head::Natural => builder.literal(Literal::Integer(link.into()), demand),
                Head::Literal => builder.literal(self.literals[link as usize].clone(), demand),
                Head::Variable => builder.variable(&self.variables[link as usize], demand),
                Head::Operator(op) if link == NIL => builder.apply(op, 0, demand),
                Head::Operator(op) => {
                    let slot = self.tasks.len();
                    self.tasks.push(task);
                    if signature[op].axioms.assoc {
                        self.visit_operands(Tree { head, link }, demand, chooser);
                    } else {
                        self.each_argument(link, chooser, |forest, tree| {
                            forest.tasks.push(Task::Visit(tree, demand))
                        });
                    }
                    let arity = self.tasks.len() - slot - 1;
                    self.tasks[slot] = Task::Apply(op, arity as u32, demand);
                    self.mark_lazy(op, arity, builder);
                }
                Head::BareObject(op) => {
                    let (_, none) =
                        attribute_union(signature, op).expect("only such an object has this rule");
                    let link = self.push(link, Tree { head: Head::Operator(none), link: NIL });
                    self.tasks.push(Task::Visit(Tree { head: Head::Operator(op), link }, demand));
                }
                Head::Placed => {
                    let Cell { tree, previous } = self.cells[link as usize];
                    self.tasks.extend([Task::Place(previous), Task::Visit(tree, demand)]);
                }
                Head::Power(op) => {
                    let Cell { tree, previous } = self.cell(link, chooser);
                    self.tasks.push(Task::Iterate(op, self.cells[previous as usize].tree.link, demand));
                    self.tasks.push(Task::Visit(tree, demand));
                    self.mark_lazy(op, 1, builder);
                }
                Head::Count | Head::Group | Head::Choice | Head::Fork | Head::Plugged => {
                    unreachable!("a resolved tree is an application or a leaf")
                }
            }
        }
    }

    /// From the last argument to the first.
    #[inline]
    fn each_argument(
        &mut self,
        mut link: Link,
        chooser: &mut Chooser,
        mut action: impl FnMut(&mut Self, Tree),
    ) {
        while link != NIL {
            let cell = self.cell(link, chooser);
            action(self, cell.tree);
            link = cell.previous;
        }
    }

    /// Schedules the operands of a nest of one associative operator, from the last to the first.
    fn visit_operands(&mut self, nest: Tree, demand: Demand, chooser: &mut Chooser) {
        self.operands.push(nest);
        while let Some(operand) = self.operands.pop() {
            let operand = self.resolve(operand, chooser);
            if operand.head == nest.head {
                let start = self.operands.len();
                self.each_argument(operand.link, chooser, |forest, tree| forest.operands.push(tree));
                self.operands[start..].reverse();
            } else {
                self.tasks.push(Task::Visit(operand, demand));
            }
        }
    }

    #[inline]
    fn mark_lazy(&mut self, op: OpId, arity: usize, builder: &impl Build) {
        for (position, task) in self.tasks.iter_mut().rev().take(arity).enumerate() {
            if builder.is_lazy(op, position)
                && let Task::Visit(_, demand) = task
            {
                *demand = Demand::Lazy;
            }
        }
    }
}
