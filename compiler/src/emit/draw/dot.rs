//! A run for Graphviz: one graph, with a cluster for each command. That holds the command's graph of
//! states, in which its paths are bold, or else each path by itself.

use std::collections::BTreeSet;

use super::record::{Exhibit, Graph, Record};
use super::trail::Trail;
use crate::emit::display::{count, label};

const HEADER: &str = "\
digraph residuum {
  graph [fontname=monospace, labeljust=l, labelloc=t];
  node [fontname=monospace, shape=box, style=rounded];
  edge [fontname=monospace];
";

/// The graph for `record`.
pub fn dot(record: &Record) -> String {
    let mut text = HEADER.to_owned();
    text.extend(record.omission().map(|omission| format!("  {};\n", label([omission]))));
    for (number, exhibit) in (1..).zip(&record.exhibits) {
        text.extend(cluster(exhibit, &format!("c{number}")).iter().map(|line| format!("  {line}\n")));
    }
    text + "}\n"
}

fn enclosed(name: &str, title: impl IntoIterator<Item = String>, lines: Vec<String>) -> Vec<String> {
    let inside =
        [label(title)].into_iter().map(|title| title + ";").chain(lines).map(|line| format!("  {line}"));
    [format!("subgraph cluster_{name} {{")].into_iter().chain(inside).chain(["}".to_owned()]).collect()
}

fn cluster(exhibit: &Exhibit, name: &str) -> Vec<String> {
    let mut lines = match &exhibit.graph {
        Some(states) => graph(states, &exhibit.trails, name),
        None => (1..)
            .zip(&exhibit.trails)
            .flat_map(|(number, each)| trail(each, &format!("{name}_{number}")))
            .collect(),
    };
    lines.extend(
        exhibit.result.iter().map(|result| format!("{name} [{}, shape=plaintext];", label([result]))),
    );
    if lines.is_empty() {
        // Graphviz draws no cluster that is empty.
        lines.push(format!("{name} [shape=point, style=invis];"));
    }
    let outcome = (!exhibit.outcome.is_empty()).then(|| exhibit.outcome.clone());
    let title = exhibit.command.lines().map(str::to_owned).chain(outcome).chain(exhibit.fault.clone());
    enclosed(name, title.chain(exhibit.omissions()), lines)
}

fn graph(graph: &Graph, trails: &[Trail], name: &str) -> Vec<String> {
    let pairs = trails.iter().flat_map(|trail| trail.steps.windows(2));
    let taken: BTreeSet<_> = pairs.map(|pair| (pair[0].state, pair[1].state)).collect();
    let mut lines = Vec::new();
    for (state, node) in graph.nodes.iter().enumerate() {
        let ring = if node.is_solution { ", peripheries=2" } else { "" };
        lines.push(format!("{name}_{state} [{}{ring}];", label([&format!("state {state}"), &node.term])));
        for (target, rules) in &node.arcs {
            let bold =
                if taken.contains(&(Some(state as u32), Some(*target as u32))) { ", style=bold" } else { "" };
            lines.push(format!("{name}_{state} -> {name}_{target} [{}{bold}];", label([graph.names(rules)])));
        }
    }
    lines
}

fn trail(trail: &Trail, name: &str) -> Vec<String> {
    let (mut lines, mut before) = (Vec::new(), 0);
    for (gap, step) in trail.gaps() {
        let returns = trail.cycle.filter(|_| step.position == trail.length());
        let here = returns.unwrap_or(step.position);
        if returns.is_none() {
            let state = step.state.map(|state| format!("state {state}"));
            lines.push(format!("{name}_{here} [{}];", label(state.into_iter().chain([step.term.text()]))));
        }
        let edge = match &step.rule {
            Some(_) if gap > 0 => {
                format!("{}, style=dotted", label([count(gap + 1, "step", "steps") + ", left out"]))
            }
            Some(rule) => label([&rule.name]),
            None => continue,
        };
        lines.push(format!("{name}_{before} -> {name}_{here} [{edge}];"));
        before = here;
    }
    enclosed(name, [trail.title.clone()], lines)
}
