//! `modelCheck`: the system and the automaton of the negated formula, run side by side.

use std::ops::Range;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::automaton::{Automaton, Move, Promises, Set};
use super::formula::Formulas;
use super::lasso::{self, Edge, Graph};
use super::{apply, list};
use crate::explore::search::Explorer;
use crate::explore::store::{Growing, State, Store};
use crate::explore::system::Rules;
use crate::explore::watch::{self, Progress, Telling};
use crate::model::builtin::Builtin;
use crate::model::literal::Literal;
use crate::model::signature::OpId;
use crate::term::limits::{self, Cause};
use crate::term::{Ref, Term};

/// In place of a rule, for the step from a state that has no successor to itself.
const DEADLOCK: u32 = u32::MAX;

/// The states of the system, with what has been found out about each.
struct Model<'e> {
    op: OpId,
    /// `_|=_`
    satisfies: OpId,
    store: Store,
    explorer: Explorer<'e>,
    /// The state that was last needed as a term.
    current: Option<(State, Term)>,
    /// Each step as a target and a rule, and for each state that was expanded where its steps are.
    steps: Growing<(State, u32)>,
    ranges: Growing<Range<usize>>,
    /// Two bits for each state and proposition: whether it is known, and whether it holds.
    values: Growing<u8>,
    arguments: Vec<Term>,
}

impl Model<'_> {
    fn term(&mut self, state: State) -> Term {
        let current = self.current.take().filter(|(known, _)| *known == state);
        let current = current.unwrap_or_else(|| (state, self.explorer.term(&self.store, state)));
        self.current.insert(current).1.clone()
    }

    fn holds(&mut self, state: State, propositions: &[Term], proposition: u32) -> bool {
        let index = state as usize * propositions.len() + proposition as usize;
        let (byte, shift) = (index / 4, index % 4 * 2);
        self.values.fill_to(byte + 1, 0);
        if self.values[byte] >> shift & 1 == 0 {
            let (engine, term) = (self.explorer.stepper.engine, self.term(state));
            self.arguments.extend([term, propositions[proposition as usize].clone()]);
            let holds =
                engine.apply(self.satisfies, self.arguments.drain(..)).is(engine.algebra().boolean(true));
            self.values[byte] |= (1 | u8::from(holds) << 1) << shift;
        }
        self.values[byte] >> shift & 2 != 0
    }

    fn steps(&mut self, state: State) -> Range<usize> {
        self.ranges.fill_to(state as usize + 1, 0..0);
        if self.ranges[state as usize].is_empty() {
            let term =
                self.current.as_ref().filter(|(known, _)| *known == state).map(|(_, term)| term.clone());
            let start = self.steps.len();
            let (transitions, words) = self.explorer.transitions(&self.store, state, term);
            self.store.settle();
            for each in transitions {
                let key = &words[each.key.clone()];
                let target =
                    self.store.find(each.hash, key).unwrap_or_else(|| match limits::current().max_states {
                        Some(most) if u64::from(self.store.len()) >= most => {
                            limits::stop(Cause::States(most), self.op)
                        }
                        _ => self.store.add(each.hash, key),
                    });
                self.steps.push((target, each.step.rule));
            }
            if self.steps.len() == start {
                self.steps.push((state, DEADLOCK));
            }
            self.ranges[state as usize] = start..self.steps.len();
        }
        self.ranges[state as usize].clone()
    }
}

/// The values of the propositions that a state of the automaton reads, in their order.
type Values = SmallVec<[u64; 1]>;

type Moves = FxHashMap<Values, Vec<Move>>;

/// Pairs of a state of the system and a state of the automaton.
struct Product<'e> {
    model: Model<'e>,
    automaton: Automaton,
    /// For each state of the automaton: what it reads, and its moves on the values that were met.
    moves: Vec<Option<(Set, Moves)>>,
    nodes: Nodes,
}

#[derive(Default)]
struct Nodes {
    pairs: Growing<(State, u32)>,
    /// The first pair of each state of the system, as a state of the automaton and a node. It is
    /// often the only one.
    firsts: Growing<Option<(u32, u32)>>,
    others: FxHashMap<(State, u32), u32>,
}

impl Nodes {
    #[inline]
    fn number(&mut self, state: State, expected: u32) -> u32 {
        let new = self.pairs.len() as u32;
        self.firsts.fill_to(state as usize + 1, None);
        let node = match *self.firsts[state as usize].get_or_insert((expected, new)) {
            (first, node) if first == expected => node,
            _ => *self.others.entry((state, expected)).or_insert(new),
        };
        if node == new {
            self.pairs.push((state, expected));
        }
        node
    }
}

impl Graph for Product<'_> {
    fn edges(&mut self, node: u32, depth: usize, edges: &mut Growing<Edge>) {
        let Self { model, automaton, moves, nodes } = self;
        let (state, expected) = nodes.pairs[node as usize];
        limits::step(model.op);
        watch::tell(Progress {
            states: model.store.len().into(),
            depth: depth as u64,
            bytes: limits::used() as u64,
        });
        if moves.len() <= expected as usize {
            moves.resize_with(expected as usize + 1, || None);
        }
        let (reads, known) =
            moves[expected as usize].get_or_insert_with(|| (automaton.reads(expected), FxHashMap::default()));
        let mut values: Values = SmallVec::from_elem(0, reads.len().div_ceil(64));
        for (index, &proposition) in reads.iter().enumerate() {
            let holds = model.holds(state, &automaton.formulas.propositions, proposition);
            values[index / 64] |= u64::from(holds) << (index % 64);
        }
        let moves = known.entry(values).or_insert_with_key(|values| {
            let value = |proposition| {
                reads.binary_search(&proposition).ok().map(|at| values[at / 64] >> (at % 64) & 1 == 1)
            };
            automaton.moves(expected, &value)
        });
        for each in moves {
            for step in model.steps(state) {
                let (target, label) = model.steps[step];
                edges.push(Edge {
                    target: nodes.number(target, each.target),
                    label,
                    promises: each.promises,
                });
            }
        }
    }

    fn promises(&mut self) -> &mut Promises {
        &mut self.automaton.promises
    }
}

/// `true`, or a run from `start` on which `formula` is false.
pub(super) fn model_check(engine: &dyn Rules, op: OpId, start: Ref<'_>, formula: Ref<'_>) -> Option<Term> {
    let (algebra, _telling) = (engine.algebra(), Telling);
    let mut formulas = Formulas::default();
    let negated = formulas.read(algebra, formula, false);
    let (mut store, mut explorer) = (Store::default(), Explorer::new(engine, None));
    explorer.start(&mut store, start);
    let (steps, ranges, values, arguments) = Default::default();
    let satisfies = algebra.find_builtin(Builtin::Satisfies)?;
    let model = Model { op, satisfies, store, explorer, current: None, steps, ranges, values, arguments };
    let automaton = Automaton::new(op, formulas, negated);
    let mut product = Product { model, automaton, moves: Vec::new(), nodes: Nodes::default() };
    product.nodes.number(0, 0);

    let Some(run) = lasso::find(&mut product) else { return Some(algebra.boolean(true).term()) };
    let in_system = |(node, rule): (u32, u32)| (product.nodes.pairs[node as usize].0, rule);
    let run = lasso::shorten(run.map(|path| path.into_iter().map(in_system).collect()));
    let mut transition = |(state, rule): (State, u32)| {
        let name = match engine.system().rules.get(rule as usize).map(|rule| &rule.label) {
            Some(Some(label)) => Term::literal(algebra, Literal::Qid(label.as_str().into())),
            Some(None) => apply(engine, Builtin::Unlabeled, [])?,
            None => apply(engine, Builtin::Deadlock, [])?,
        };
        apply(engine, Builtin::Transition, [product.model.term(state), name])
    };
    let [lead_in, cycle] = run.map(|path| {
        list(engine, Builtin::Transitions, path.into_iter().map(&mut transition).collect::<Option<_>>()?)
    });
    apply(engine, Builtin::Counterexample, [lead_in?, cycle?])
}
