//! What is asked about a system, and what makes an answer right.

use std::collections::{BTreeMap, BTreeSet};

use super::answer::{Answer, Graph, Label};
use super::formula::{Formula, Lasso};
use super::system::System;
use super::tree::Tree;
use crate::support::Dice;

pub enum Question {
    /// All states and steps. It comes first, since the other answers are held to it.
    Graph,
    /// The states in which a proposition holds, and the path to the state with some number.
    Extent(String, usize),
    /// All solutions of a search.
    Search {
        depth: Option<usize>,
        arrow: &'static str,
        goal: String,
    },
    /// A bounded run, and its continuation.
    Run {
        verb: &'static str,
        gas: usize,
        bounds: [usize; 2],
    },
    Check(Formula),
}

/// The search whose solutions are the final states of `system`, and its graph.
pub fn survey(system: &System) -> String {
    format!("search {} =>! S:[State] .\nshow search graph .\n", system.start)
}

/// Questions about a system that has these states, and the statements that they need.
pub fn ask(dice: &mut Dice, system: &System, states: &[Tree]) -> (Vec<Question>, String) {
    let goal = |dice: &mut Dice| {
        let state = &states[dice.below(states.len())];
        system.goal(dice, state)
    };
    let (mut questions, mut statements) = (vec![Question::Graph], String::new());
    let propositions = ["p", "q"].map(|name| format!("{name}{}", system.number));
    for name in &propositions {
        statements += &format!("  op {name} : -> Prop .\n");
        for _ in 0..2 {
            statements += &match goal(dice) {
                (pattern, Some(test)) if !test.contains("=>") => {
                    format!("  ceq {pattern} |= {name} = true if {test} .\n")
                }
                (pattern, _) => format!("  eq {pattern} |= {name} = true .\n"),
            };
        }
        questions.push(Question::Extent(name.clone(), dice.below(states.len())));
    }
    for _ in 0..2 {
        let (pattern, test) = goal(dice);
        let goal = test.map_or(pattern.to_string(), |test| format!("{pattern} such that {test}"));
        let (depth, arrow) =
            (dice.one_in(2).then(|| 1 + dice.below(3)), dice.pick(&["=>1", "=>+", "=>*", "=>!"]));
        questions.push(Question::Search { depth, arrow, goal });
    }
    for verb in ["rewrite", "frewrite", dice.pick(&["frewrite", "erewrite"])] {
        // In a lazy position Maude's second rewrite of a turn can miss a match that is there.
        let gas =
            if verb == "frewrite" && !system.text.contains("strat") { dice.pick(&[1, 1, 2, 3]) } else { 1 };
        questions.push(Question::Run { verb, gas, bounds: [1 + dice.below(4), 1 + dice.below(8)] });
    }
    questions.extend((0..3).map(|_| Question::Check(Formula::random(dice, &propositions, 3))));
    (questions, statements)
}

impl Question {
    pub fn text(&self, system: &System) -> String {
        let start = &system.start;
        match self {
            Self::Graph => survey(system),
            Self::Extent(name, state) => format!(
                "search {start} =>* S:[State] such that S:[State] |= {name} .\nshow path {state} .\nshow path labels {state} .\n"
            ),
            Self::Search { depth, arrow, goal } => {
                let bounds = depth.map(|depth| format!("[, {depth}] ")).unwrap_or_default();
                format!("search {bounds}{start} {arrow} {goal} .\n")
            }
            Self::Run { verb, gas, bounds: [first, more] } => {
                let gas = if *gas > 1 { format!(", {gas}") } else { String::new() };
                format!("{verb} [{first}{gas}] {start} .\ncontinue {more} .\n")
            }
            Self::Check(formula) => format!("reduce modelCheck({start}, {formula}) .\n"),
        }
    }
}

/// How much has been checked.
#[derive(Debug, Default)]
pub struct Totals {
    pub systems: usize,
    pub systems_held_to_maude: usize,
    pub discarded: usize,
    pub states: usize,
    pub solutions: usize,
    pub paths: usize,
    pub runs: usize,
    pub runs_held_to_maude: usize,
    pub formulas: usize,
    pub counterexamples: usize,
    /// The formulas that Maude takes for true, though a counterexample has been checked.
    pub refutations_of_maude: usize,
    pub faults: usize,
}

/// Nothing, or what is wrong.
type Verdict = Result<(), String>;

fn ensure(holds: bool, fault: &str) -> Verdict {
    if holds { Ok(()) } else { Err(fault.to_owned()) }
}

fn sorted<T: Ord>(mut items: Vec<T>) -> Vec<T> {
    items.sort();
    items
}

/// Judges the answers about one system, in order.
pub struct Judge<'a> {
    system: &'a System,
    /// The states by their numbers.
    states: Vec<Tree>,
    graph: Graph,
    /// The states in which each proposition holds.
    extents: BTreeMap<String, BTreeSet<Tree>>,
}

impl<'a> Judge<'a> {
    pub fn new(system: &'a System) -> Self {
        Self { system, states: Vec::new(), graph: Graph::new(), extents: BTreeMap::new() }
    }

    pub fn judge(
        &mut self,
        question: &Question,
        ours: Answer,
        theirs: Option<Answer>,
        totals: &mut Totals,
    ) -> Verdict {
        // Maude has not finished with the last level when it has found its final states.
        let counts = !matches!(question, Question::Search { depth: Some(_), arrow: "=>!", .. });
        totals.solutions += ours.solutions().len();
        if let Some(theirs) = theirs {
            ensure(!counts || ours.states() == theirs.states(), "Maude has another number of states")?;
            ensure(sorted(ours.solutions()) == sorted(theirs.solutions()), "Maude has other solutions")?;
        }
        match question {
            Question::Graph => {
                (self.states, self.graph) = (ours.terms(), ours.graph());
                totals.states += self.states.len();
                ensure(ours.states() == Some(self.graph.len()), "a state is counted twice")?;
                ensure(theirs.is_none_or(|theirs| theirs.graph() == self.graph), "Maude has another graph")
            }
            Question::Extent(name, state) => {
                self.extents.insert(
                    name.clone(),
                    ours.solutions().into_iter().flat_map(BTreeMap::into_values).collect(),
                );
                totals.paths += 1;
                ensure(ours.labels() == ours.steps(), "the labels are not those of the path")?;
                self.replay_path(&ours.terms(), &ours.steps(), &self.states[*state])
            }
            Question::Search { .. } => Ok(()),
            Question::Run { verb, bounds: [first, more], .. } => {
                let terms = |answer: Answer| answer.results().into_iter().map(Tree::read).collect::<Vec<_>>();
                totals.runs += 1;
                for (end, length) in
                    terms(ours).iter().zip([*first, first + more]).filter(|_| *verb == "rewrite")
                {
                    ensure(self.ends(length).contains(end), "no run of that length ends there")?;
                }
                let Some(theirs) = theirs.filter(|_| self.matches_in_one_way()) else { return Ok(()) };
                totals.runs_held_to_maude += 1;
                // A fair run that stops below the root leaves identities where they are in Maude.
                let [ours, theirs] = [ours, theirs].map(|answer| {
                    Vec::from_iter(terms(answer).iter().map(|term| self.system.without_identities(term)))
                });
                ensure(ours == theirs, "Maude takes another run")
            }
            Question::Check(formula) => {
                let (run, holds) = (ours.counterexample(), |answer: Answer| answer.results() == ["true"]);
                totals.formulas += 1;
                totals.counterexamples += usize::from(run.is_some());
                let Some(run) = run else {
                    return ensure(holds(ours) && theirs.is_none_or(holds), "Maude has the other verdict");
                };
                // Maude's checker is wrong on a few formulas, and a replay is proof of that.
                totals.refutations_of_maude += usize::from(theirs.is_some_and(holds));
                self.replay_counterexample(&run, formula)
            }
        }
    }

    fn matches_in_one_way(&self) -> bool {
        let labels = |steps: &BTreeSet<(Label, Tree)>| {
            steps.iter().map(|(label, _)| label).collect::<BTreeSet<_>>().len()
        };
        self.system.is_free || self.graph.values().all(|steps| labels(steps) == steps.len())
    }

    /// Where the runs end that take `length` steps, or as many as they can.
    fn ends(&self, length: usize) -> BTreeSet<&Tree> {
        (0..length).fold(BTreeSet::from([&self.states[0]]), |states, _| {
            let stuck = states.iter().copied().filter(|&state| self.graph[state].is_empty());
            states.iter().flat_map(|&state| &self.graph[state]).map(|(_, next)| next).chain(stuck).collect()
        })
    }

    fn replay_step(&self, from: &Tree, label: &Label, to: &Tree) -> Verdict {
        let is_step = self.graph.get(from).is_some_and(|steps| match steps.is_empty() {
            true => label == "deadlock" && from == to,
            false => steps.contains(&(label.clone(), to.clone())),
        });
        ensure(is_step, &format!("`{label}` does not lead from {from} to {to}"))
    }

    fn replay_path(&self, states: &[Tree], labels: &[Label], end: &Tree) -> Verdict {
        ensure(
            states.first() == self.states.first() && states.last() == Some(end),
            "the path has other ends",
        )?;
        ensure(
            (0..).find(|&length| self.ends(length).contains(end)) == Some(labels.len()),
            "it is not the shortest",
        )?;
        ensure(states.len() == labels.len() + 1, "a step has no rule")?;
        states
            .windows(2)
            .zip(labels)
            .try_for_each(|(pair, label)| self.replay_step(&pair[0], label, &pair[1]))
    }

    fn replay_counterexample(&self, run: &Lasso<(Tree, Label)>, formula: &Formula) -> Verdict {
        ensure(run.steps[0].0 == self.states[0], "the counterexample has another start")?;
        for (at, (state, label)) in run.steps.iter().enumerate() {
            self.replay_step(state, label, &run.steps[run.next(at)].0)?;
        }
        let values = formula.values(run, &|(state, _), name| self.extents[name].contains(state));
        ensure(!values[0], "the counterexample satisfies the formula")
    }
}
