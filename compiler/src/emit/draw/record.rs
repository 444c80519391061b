//! What is kept of each command. It stops growing at a fixed size, however long the run goes on.

use std::collections::BTreeSet;

use residuum_runtime::explore::Arrow;
use residuum_runtime::session::{self, Event};

use super::change::Marked;
use super::counterexample::{self, Lasso};
use super::trail::{Rule, Trail};
use crate::emit::display::count;
use crate::ir::{Builtin, Command, Module, Query, Request};
use crate::source::Sources;

/// The most paths or counterexamples of one command.
pub const MAX_PATHS: usize = 20;
/// The most states and arcs of a graph.
const MAX_STATES: usize = 200;
const MAX_ARCS: usize = 1500;
/// Nothing more is kept once about this many bytes are.
const MAX_SIZE: usize = 2 << 20;

/// A state of a graph. Its number is its position.
pub(super) struct Node {
    pub term: String,
    pub is_solution: bool,
    /// Each successor, with the positions of the rules that lead to it.
    pub arcs: Vec<(usize, Vec<usize>)>,
}

/// The states of a search, numbered breadth first.
pub(super) struct Graph {
    pub nodes: Vec<Node>,
    pub rules: Vec<Rule>,
}

impl Graph {
    fn new(states: &[session::Node], solutions: &BTreeSet<u32>) -> Self {
        let mut rules = Vec::new();
        let mut position = |rule: Rule| {
            rules.iter().position(|known| *known == rule).unwrap_or_else(|| {
                rules.push(rule);
                rules.len() - 1
            })
        };
        let mut nodes = Vec::new();
        for session::Node { state, term, arcs, .. } in states {
            let arcs = arcs.iter().map(|(target, by)| {
                (*target as usize, by.iter().map(Rule::stated).map(&mut position).collect())
            });
            nodes.push(Node {
                term: Marked::plain(term).text(),
                is_solution: solutions.contains(state),
                arcs: arcs.collect(),
            });
        }
        Self { nodes, rules }
    }

    /// The names of some of its rules.
    pub fn names(&self, rules: &[usize]) -> String {
        rules.iter().map(|&rule| self.rules[rule].name.as_str()).collect::<Vec<_>>().join(", ")
    }

    fn size(&self) -> usize {
        let arc = |(_, rules): &(usize, Vec<usize>)| 300 + 2 * self.names(rules).len();
        let nodes = self
            .nodes
            .iter()
            .map(|node| 400 + 2 * node.term.len() + node.arcs.iter().map(arc).sum::<usize>());
        nodes.chain(self.rules.iter().map(|rule| 100 + rule.name.len() + rule.text.len())).sum()
    }
}

/// What is shown of one command.
#[derive(Default)]
pub(super) struct Exhibit {
    pub module: String,
    /// As its author wrote it.
    pub command: String,
    /// How it ended, in words.
    pub outcome: String,
    /// The term that it gave, unless that is just a counterexample.
    pub result: Option<String>,
    /// Why it has no answer, or only a part of one.
    pub fault: Option<String>,
    pub trails: Vec<Trail>,
    pub graph: Option<Graph>,
    /// How many more trails there are.
    skipped: usize,
    /// What else is left out.
    omission: Option<String>,
}

impl Exhibit {
    /// What is left out, in sentences.
    pub fn omissions(&self) -> impl Iterator<Item = String> {
        let skipped = format!("{} left out.", count(self.skipped, "more path is", "more paths are"));
        (self.skipped > 0).then_some(skipped).into_iter().chain(self.omission.clone())
    }
}

/// Hears a run.
#[derive(Default)]
pub struct Record {
    pub(super) exhibits: Vec<Exhibit>,
    /// The commands that came when there was no more room.
    skipped: usize,
    size: usize,
    /// The address of the last command that was heard.
    last: usize,
    /// The solutions of the last search, as far as a graph could have them.
    solutions: BTreeSet<u32>,
    /// Whether that search has a bound on its depth, and whether it has come to its end.
    is_bounded: bool,
    is_complete: bool,
}

impl Record {
    /// Whether no command has run rules or could have checked a model.
    pub fn is_empty(&self) -> bool {
        self.exhibits.is_empty()
    }

    /// What is left out at the end.
    pub(super) fn omission(&self) -> Option<String> {
        let commands = count(self.skipped, "later command is", "later commands are");
        (self.skipped > 0).then(|| format!("{commands} left out, to keep the drawing small."))
    }

    /// Makes `command` the last exhibit, and says whether it has one.
    fn attend(&mut self, command: &Command, sources: &Sources) -> bool {
        match &command.request {
            Request::Explore(_) => {}
            Request::Reduce(_) if command.module.signature.find_builtin(Builtin::ModelCheck).is_some() => {}
            _ => return false,
        }
        let address = std::ptr::from_ref(command).addr();
        if std::mem::replace(&mut self.last, address) != address {
            if let Request::Explore(Query::Search { depth, arrow, .. }) = &command.request {
                self.solutions.clear();
                (self.is_bounded, self.is_complete) = (depth.is_some() || *arrow == Arrow::One, false);
            }
            if self.size > MAX_SIZE {
                self.skipped += 1;
            } else {
                let [module, command] =
                    [&command.module.name, sources.text(command.span)].map(|text| Marked::plain(text).text());
                self.size += 300 + module.len() + command.len();
                self.exhibits.push(Exhibit { module, command, ..Exhibit::default() });
            }
        }
        self.skipped == 0
    }

    fn exhibit(&mut self) -> &mut Exhibit {
        self.exhibits.last_mut().expect("a command is attended to")
    }

    /// Hears that `command` has ended without a full answer.
    pub fn hear_fault(&mut self, command: &Command, message: &str, sources: &Sources) {
        if self.attend(command, sources) {
            let message = Marked::plain(message).text();
            self.size += message.len();
            self.exhibit().fault = Some(message);
        }
    }

    /// Hears a part of the answer to `command`.
    pub fn hear(&mut self, command: &Command, event: &Event, sources: &Sources) {
        if !self.attend(command, sources) {
            return;
        }
        match event {
            Event::Result { term, .. } => self.add_result(&command.module, term),
            Event::Solution { number, state, bindings, path, .. } => {
                self.solutions.extend(((*state as usize) < MAX_STATES).then_some(state));
                self.exhibit().outcome =
                    format!("{} so far.", count(*number as usize, "solution", "solutions"));
                let short = |text: &str| Marked::plain(text).text();
                self.add_trail(|| {
                    let bindings =
                        bindings.iter().map(|(variable, value)| (short(variable), short(value))).collect();
                    Some(Trail { bindings, ..Trail::path(format!("Solution {number}"), path.as_ref()?) })
                });
            }
            Event::End { solutions, states, is_complete, graph } => {
                let (solutions, states) = (*solutions as usize, count(*states as usize, "state", "states"));
                self.exhibit().outcome = match (solutions, is_complete) {
                    (0, true) => format!("No solution among {states}."),
                    (_, true) => format!("{} among {states}.", count(solutions, "solution", "solutions")),
                    _ => format!("{} so far, and {states} seen.", count(solutions, "solution", "solutions")),
                };
                self.is_complete = *is_complete;
                self.add_graph(graph.as_deref());
            }
            Event::Path(visits) => self.add_trail(|| Some(Trail::path("The path".to_owned(), visits))),
            Event::Labels(_) => {
                let labels = Marked::plain(event.to_string().trim_end()).text().replace('\n', ", ");
                self.size += labels.len();
                self.exhibit().result = Some(labels);
            }
            Event::Graph(nodes) => self.add_graph(Some(nodes)),
        }
    }

    fn add_trail(&mut self, trail: impl FnOnce() -> Option<Trail>) {
        let has_room = self.size <= MAX_SIZE && self.exhibit().trails.len() < MAX_PATHS;
        match has_room.then(trail).flatten() {
            Some(trail) => {
                self.size += trail.size();
                self.exhibit().trails.push(trail);
            }
            None => self.exhibit().skipped += 1,
        }
    }

    fn add_graph(&mut self, states: Option<&[session::Node]>) {
        let arcs = |states: &[session::Node]| states.iter().map(|state| state.arcs.len()).sum::<usize>();
        let why = match states.filter(|states| states.len() <= MAX_STATES) {
            None => format!("it has more than {MAX_STATES} states"),
            Some(states) if arcs(states) > MAX_ARCS => format!("it has more than {MAX_ARCS} arcs"),
            Some(states) => match Graph::new(states, &self.solutions) {
                graph if self.size + graph.size() > 2 * MAX_SIZE => "the drawing is large already".to_owned(),
                graph => {
                    self.size += graph.size();
                    self.exhibit().graph = Some(graph);
                    let omission = "The graph has only the steps that the search took before it stopped.";
                    self.exhibit().omission =
                        (self.is_bounded || !self.is_complete).then(|| omission.to_owned());
                    return;
                }
            },
        };
        self.exhibit().omission = Some(format!("The graph is left out, because {why}."));
    }

    fn add_result(&mut self, module: &Module, text: &str) {
        let term = counterexample::read(module, text).unwrap_or_else(|()| {
            let omission =
                "Its counterexamples are left out, because the result does not read back as a term.";
            self.exhibit().omission = Some(omission.to_owned());
            None
        });
        if let Some(only) = term.as_ref().and_then(|term| Lasso::of(module, term)) {
            return self.add_trail(|| Some(only.trail("A counterexample".to_owned())));
        }
        let lassos = term.iter().flat_map(|term| term.subterms()).filter_map(|part| Lasso::of(module, part));
        for (number, lasso) in (1..).zip(lassos) {
            self.add_trail(|| Some(lasso.trail(format!("Counterexample {number}"))));
        }
        let result = Marked::plain(text).text();
        self.size += result.len();
        self.exhibit().result = Some(result);
    }
}
