//! What Maude or residuum has printed for one command, and for those that go on from it.

use std::collections::{BTreeMap, BTreeSet};

use super::formula::Lasso;
use super::tree::{Tree, skip, word};

/// A rule's label, or `unlabeled`.
pub type Label = String;

/// Each state with its successors. It has no numbers, since those depend on the order of a search.
pub type Graph = BTreeMap<Tree, BTreeSet<(Label, Tree)>>;

/// The values of the variables, by their names.
pub type Solution = BTreeMap<String, Tree>;

#[derive(Clone, Copy)]
pub struct Answer<'t>(pub &'t str);

/// The answers in `output`, each without the line that repeats its command.
pub fn answers(output: &str) -> Vec<Answer<'_>> {
    let blocks = output.split("==========================================\n").skip(1);
    let is_module = |block: &&str| ["mod ", "fmod "].iter().any(|keyword| block.starts_with(keyword));
    blocks.filter(|block| !is_module(block)).map(|block| Answer(block.split_once('\n').unwrap().1)).collect()
}

fn label(rule: &str) -> Label {
    let label = rule.split_once("[label ").and_then(|(_, rest)| rest.split([' ', ']']).next());
    label.unwrap_or("unlabeled").to_owned()
}

/// The term of a line `state 3, Sort: term`.
fn state(line: &str) -> Option<Tree> {
    Some(Tree::read(line.strip_prefix("state ")?.split_once(": ")?.1))
}

impl<'t> Answer<'t> {
    /// The term of each `result Sort: term`.
    pub fn results(self) -> Vec<&'t str> {
        self.0.lines().filter_map(|line| Some(line.strip_prefix("result ")?.split_once(": ")?.1)).collect()
    }

    /// The number of states of a search that came to its end.
    pub fn states(self) -> Option<usize> {
        let (_, end) = self.0.split_once("No more solutions.\n").or(self.0.split_once("No solution.\n"))?;
        end.split_whitespace().nth(1)?.parse().ok()
    }

    /// In the order in which they were printed.
    pub fn solutions(self) -> Vec<Solution> {
        let binding = |line: &str| {
            let (variable, value) = line.split_once(" --> ")?;
            Some((variable.split(':').next()?.to_owned(), Tree::read(value)))
        };
        self.0.split("Solution ").skip(1).map(|text| text.lines().filter_map(binding).collect()).collect()
    }

    /// The states of a path or a graph, in order.
    pub fn terms(self) -> Vec<Tree> {
        self.0.lines().filter_map(state).collect()
    }

    pub fn graph(self) -> Graph {
        let (states, mut arcs) = (self.terms(), Vec::new());
        for line in self.0.lines() {
            if line.starts_with("state ") {
                arcs.push(BTreeSet::new());
            } else if let Some((_, arc)) =
                line.strip_prefix("arc ").and_then(|arc| arc.split_once("===> state "))
            {
                let (target, rules) = arc.split_once(' ').unwrap();
                let target = &states[target.parse::<usize>().unwrap()];
                arcs.last_mut()
                    .unwrap()
                    .extend(rules.split_terminator(" .)").map(|rule| (label(rule), target.clone())));
            }
        }
        states.into_iter().zip(arcs).collect()
    }

    /// The labels of the steps of `show path`.
    pub fn steps(self) -> Vec<Label> {
        self.0.lines().filter(|line| line.starts_with("===[")).map(label).collect()
    }

    /// What `show path labels` has printed, which must have come right after `show path`.
    pub fn labels(self) -> Vec<Label> {
        let mut labels: Vec<&str> =
            self.0.lines().rev().take_while(|line| !line.starts_with("state ")).collect();
        labels.retain(|&line| line != "Empty path.");
        labels.iter().rev().map(|line| line.replace("(unlabeled rule)", "unlabeled")).collect()
    }

    /// The run that a model check has given, or nothing if it has given `true`.
    pub fn counterexample(self) -> Option<Lasso<(Tree, Label)>> {
        let text = &mut self.results()[0];
        if *text == "true" {
            return None;
        }
        assert!(skip(text, "counterexample("), "{text}");
        let [lead_in, cycle] = [",", ")"].map(|end| {
            let mut steps = Vec::new();
            while skip(text, "{") {
                let state = Tree::take(text);
                assert!(skip(text, ","), "{text}");
                steps.push((state, word(text).trim_start_matches('\'').to_owned()));
                assert!(skip(text, "}"), "{text}");
            }
            assert!((!steps.is_empty() || Tree::take(text).root == "nil") && skip(text, end), "{text}");
            steps
        });
        Some(Lasso::new(lead_in, cycle))
    }
}
