//! Trees for Graphviz: one graph, with a cluster for each step.

use super::story::{Node, Step, Story, title};
use crate::emit::display::label;

/// The graph of all the stories.
pub fn dot(stories: &[Story]) -> String {
    let mut graph = Graph::default();
    graph.line(0, "digraph residuum {");
    graph.line(1, "graph [fontname=monospace, labeljust=l, rankdir=LR];");
    graph.line(1, "node [fontname=monospace, shape=box, style=rounded];");
    graph.line(1, "edge [fontname=monospace];");
    for story in stories {
        let abbreviations = story.abbreviations.iter().map(|(name, term)| format!("where {name} = {term}"));
        graph.open(
            1,
            [format!("{} {} {}", story.head, story.sign, story.call)].into_iter().chain(abbreviations),
        );
        story.steps.iter().for_each(|step| graph.step(step));
        graph.line(1, "}");
    }
    graph.text + "}\n"
}

#[derive(Default)]
struct Graph {
    text: String,
    /// How many nodes and clusters have names.
    names: usize,
}

impl Graph {
    fn line(&mut self, depth: usize, line: &str) {
        self.text += &format!("{}{line}\n", "  ".repeat(depth));
    }

    fn open(&mut self, depth: usize, title: impl IntoIterator<Item = String>) {
        self.names += 1;
        self.line(depth, &format!("subgraph cluster{} {{", self.names));
        self.line(depth + 1, &format!("{};", label(title)));
    }

    fn node<'l>(&mut self, lines: impl IntoIterator<Item = &'l String>) -> usize {
        self.names += 1;
        self.line(3, &format!("n{} [{}];", self.names, label(lines)));
        self.names
    }

    fn step(&mut self, step: &Step) {
        match step {
            Step::Tree(number, root) => {
                self.open(2, [title(*number)]);
                self.tree(root);
            }
            Step::Generalization { earlier, later, generalizer } => {
                self.open(2, ["generalization".to_owned()]);
                let [earlier, later, generalizer] =
                    [&earlier.term, later, &generalizer.term].map(|term| self.node([term]));
                self.line(3, &format!("{{ n{earlier} n{later} }} -> n{generalizer} [style=dashed];"));
            }
            Step::LeftAlone(call, reason) => {
                self.open(2, [format!("left alone: {reason}")]);
                self.node([call]);
            }
        }
        self.line(2, "}");
    }

    fn tree(&mut self, node: &Node) -> usize {
        let verdicts = node.verdicts.iter().map(|verdict| &verdict.text);
        let parent = self.node([&node.term].into_iter().chain(verdicts));
        for (edge, child) in &node.branches {
            let child = self.tree(child);
            let label = label([&edge.label].into_iter().chain(&edge.clauses));
            let style = if edge.is_certain { ", style=dotted" } else { "" };
            self.line(3, &format!("n{parent} -> n{child} [{label}{style}];"));
        }
        parent
    }
}
