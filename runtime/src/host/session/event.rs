//! The parts of an answer. All but a solution end the answer to their command.

use std::fmt::{self, Write};

use crate::host::json;

/// A rule, as it is shown.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Stated {
    /// Its label.
    pub label: Option<String>,
    /// All of it, in Maude's syntax.
    pub text: String,
}

/// A state on a path.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Visit {
    /// The rule that leads to it from the state before.
    pub rule: Option<Stated>,
    /// Its number.
    pub state: u32,
    /// Its least sort.
    pub sort: String,
    /// Its term.
    pub term: String,
}

/// A state of a graph.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Node {
    /// Its number.
    pub state: u32,
    /// Its least sort.
    pub sort: String,
    /// Its term.
    pub term: String,
    /// Each successor, with the rules that lead to it.
    pub arcs: Vec<(u32, Vec<Stated>)>,
}

/// A part of an answer. It displays as Maude prints it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Event {
    /// Where a run has ended.
    Result {
        /// The least sort, unless the term is not reduced.
        sort: Option<String>,
        /// The term.
        term: String,
    },
    /// A solution of a search.
    Solution {
        /// Which it is, from 1.
        number: u64,
        /// Its state.
        state: u32,
        /// The states that were known when it was found.
        states: u32,
        /// Each variable of the goal, with its value.
        bindings: Vec<(String, String)>,
        /// The way to it, if paths are asked for.
        path: Option<Vec<Visit>>,
    },
    /// The end of a search, or of as much of it as was asked for.
    End {
        /// The solutions so far.
        solutions: u64,
        /// The states so far.
        states: u32,
        /// Whether there are no more solutions.
        is_complete: bool,
        /// The states, if paths are asked for and there are few.
        graph: Option<Vec<Node>>,
    },
    /// `show path`
    Path(Vec<Visit>),
    /// `show path labels`
    Labels(Vec<Option<String>>),
    /// `show search graph`
    Graph(Vec<Node>),
}

impl fmt::Display for Event {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Result { sort, term } => {
                writeln!(out, "result {}: {term}", sort.as_deref().unwrap_or("(sort not calculated)"))
            }
            Self::Solution { number, state, states, bindings, .. } => {
                writeln!(out, "\nSolution {number} (state {state})\nstates: {states}")?;
                if bindings.is_empty() {
                    writeln!(out, "empty substitution")?;
                }
                bindings.iter().try_for_each(|(variable, value)| writeln!(out, "{variable} --> {value}"))
            }
            Self::End { is_complete: false, .. } => Ok(()),
            Self::End { solutions: 0, states, .. } => writeln!(out, "\nNo solution.\nstates: {states}"),
            Self::End { states, .. } => writeln!(out, "\nNo more solutions.\nstates: {states}"),
            Self::Path(visits) => visits.iter().try_for_each(|Visit { rule, state, sort, term }| {
                rule.iter().try_for_each(|rule| writeln!(out, "===[ {} ]===>", rule.text))?;
                writeln!(out, "state {state}, {sort}: {term}")
            }),
            Self::Labels(labels) if labels.is_empty() => writeln!(out, "Empty path."),
            Self::Labels(labels) => labels
                .iter()
                .try_for_each(|label| writeln!(out, "{}", label.as_deref().unwrap_or("(unlabeled rule)"))),
            Self::Graph(nodes) => nodes.iter().try_for_each(|Node { state, sort, term, arcs }| {
                writeln!(out, "{}state {state}, {sort}: {term}", if *state > 0 { "\n" } else { "" })?;
                arcs.iter().enumerate().try_for_each(|(number, (target, rules))| {
                    write!(out, "arc {number} ===> state {target}")?;
                    rules.iter().try_for_each(|rule| write!(out, " ({})", rule.text))?;
                    out.write_char('\n')
                })
            }),
        }
    }
}

fn optional(text: &Option<String>) -> String {
    text.as_deref().map_or("null".to_owned(), json::string)
}

fn array<T>(items: &[T], each: impl Fn(&T) -> String) -> String {
    format!("[{}]", items.iter().map(each).collect::<Vec<_>>().join(","))
}

fn rule(Stated { label, text }: &Stated) -> String {
    format!(r#"{{"label":{},"text":{}}}"#, optional(label), json::string(text))
}

fn state(number: u32, sort: &str, term: &str) -> String {
    format!(r#""state":{number},"sort":{},"term":{}"#, json::string(sort), json::string(term))
}

fn path(visits: &[Visit]) -> String {
    let visit = |visit: &Visit| {
        let rule = visit.rule.as_ref().map_or("null".to_owned(), rule);
        format!(r#"{{"rule":{rule},{}}}"#, state(visit.state, &visit.sort, &visit.term))
    };
    format!(r#""path":{}"#, array(visits, visit))
}

fn graph(nodes: &[Node]) -> String {
    let arc = |(target, rules): &(u32, Vec<Stated>)| {
        format!(r#"{{"state":{target},"rules":{}}}"#, array(rules, rule))
    };
    let node = |node: &Node| {
        format!(r#"{{{},"arcs":{}}}"#, state(node.state, &node.sort, &node.term), array(&node.arcs, arc))
    };
    format!(r#""graph":{}"#, array(nodes, node))
}

impl Event {
    /// It as one line of JSON.
    pub fn json(&self) -> String {
        let more = |member: Option<String>| member.map(|member| format!(",{member}")).unwrap_or_default();
        let members = match self {
            Self::Result { sort, term } => {
                format!(r#""sort":{},"term":{}"#, optional(sort), json::string(term))
            }
            Self::Solution { number, state, states, bindings, path: visits } => {
                let binding = |(variable, term): &(String, String)| {
                    format!(r#"{{"variable":{},"term":{}}}"#, json::string(variable), json::string(term))
                };
                let (bindings, path) = (array(bindings, binding), more(visits.as_deref().map(path)));
                format!(
                    r#""solution":{number},"state":{state},"states":{states},"bindings":{bindings}{path}"#
                )
            }
            Self::End { solutions, states, is_complete, graph: nodes } => {
                let graph = more(nodes.as_deref().map(graph));
                format!(r#""solutions":{solutions},"states":{states},"complete":{is_complete}{graph}"#)
            }
            Self::Path(visits) => path(visits),
            Self::Labels(labels) => format!(r#""labels":{}"#, array(labels, optional)),
            Self::Graph(nodes) => graph(nodes),
        };
        format!("{{{members}}}\n")
    }
}
