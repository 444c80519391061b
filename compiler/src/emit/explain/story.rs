//! A record in words: every term printed, and every call known by the number of its tree.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

use residuum_runtime::mixfix::Printer;

use super::abbreviations::Abbreviations;
use crate::emit::display::{count, visible};
use crate::emit::maude::{self, Specialized};
use crate::ir::{Condition, Expr, Signature};
use crate::specialize::Entry;
use crate::specialize::record::{self, Below, Call, Event, Stop};

/// What became of one marked equation.
pub struct Story {
    /// Its left side.
    pub head: String,
    /// `=`, or `=>` for a rule.
    pub sign: &'static str,
    /// Its right side.
    pub call: String,
    /// What replaces it, as Maude.
    pub residual: String,
    /// Each short name, with the term that it stands for.
    pub abbreviations: Vec<(String, String)>,
    /// The names that are variables or abbreviations in its terms.
    pub variables: BTreeSet<Arc<str>>,
    /// What the main loop did, in order.
    pub steps: Vec<Step>,
    /// The final set of calls.
    pub members: Vec<Member>,
    /// If the marked equation stays as it is, a sentence that says so.
    pub unchanged: Option<String>,
}

/// One step of the main loop.
pub enum Step {
    /// The tree of the call with this number, from 1. That of the marked call's evaluation has 0.
    Tree(usize, Node),
    /// Two calls gave way to a third.
    Generalization { earlier: Numbered, later: String, generalizer: Numbered },
    /// A call stays as it is, for this reason.
    LeftAlone(String, String),
}

/// A call, and its number if it has a tree.
pub struct Numbered {
    pub term: String,
    pub number: Option<usize>,
}

impl Numbered {
    /// `call 2`, or else the term.
    pub fn name(&self) -> String {
        self.number.map_or_else(|| self.term.clone(), title)
    }
}

/// What the tree with this number is called.
pub fn title(number: usize) -> String {
    if number == 0 { "the marked call".to_owned() } else { format!("call {number}") }
}

/// A member of the final set, and its function unless tidying removed that.
pub struct Member {
    pub call: Numbered,
    pub renamed: Option<String>,
}

/// A node of a tree. A leaf has verdicts, and any other node has branches.
pub struct Node {
    pub term: String,
    /// The bytes of `term` that its parent does not have, unless that is most of them.
    pub changes: Vec<Range<usize>>,
    pub verdicts: Vec<Verdict>,
    pub branches: Vec<(Edge, Node)>,
}

impl Node {
    fn new(term: String, mut branches: Vec<(Edge, Node)>) -> Self {
        branches.iter_mut().for_each(|(_, child)| child.changes = changes(&term, &child.term));
        Self { term, changes: Vec::new(), verdicts: Vec::new(), branches }
    }

    /// The number of its leaves.
    pub fn leaves(&self) -> usize {
        self.branches.iter().map(|(_, node)| node.leaves()).sum::<usize>().max(1)
    }
}

/// Whether `c` ends a word of a term.
pub fn separates(c: char) -> bool {
    " ()[]{},".contains(c)
}

/// The runs of words in `child` that a diff finds not to be in `parent`, unless they are most of it.
fn changes(parent: &str, child: &str) -> Vec<Range<usize>> {
    let [old, new] = [parent, child].map(|term| term.split_inclusive(separates).collect::<Vec<_>>());
    let offset = |words: usize| new[..words].iter().map(|word| word.len()).sum::<usize>();
    let (old_words, new_words): (Vec<&str>, Vec<&str>) =
        (old.iter().map(|it| bare(it)).collect(), new.iter().map(|it| bare(it)).collect());
    let diff = similar::capture_diff_slices(similar::Algorithm::Myers, &old_words, &new_words);
    let runs = diff.iter().filter(|step| step.tag() != similar::DiffTag::Equal).map(|step| step.new_range());
    let trimmed = |run: Range<usize>| {
        let text = &child[offset(run.start)..offset(run.end)];
        offset(run.end) - text.trim_start().len()..offset(run.start) + text.trim_end_matches([' ', ',']).len()
    };
    let ranges: Vec<Range<usize>> = runs.map(trimmed).filter(|range| !range.is_empty()).collect();
    if 2 * ranges.iter().map(Range::len).sum::<usize>() > child.len() { Vec::new() } else { ranges }
}

/// A word without the separator after it, unless it is only that.
fn bare(piece: &str) -> &str {
    Some(piece.trim_end_matches(separates)).filter(|word| !word.is_empty()).unwrap_or(piece)
}

/// A step from a node to its child.
pub struct Edge {
    /// The equation narrowed with, in brackets, or else a count of rewrites.
    pub label: String,
    /// Each binding and each condition.
    pub clauses: Vec<String>,
    /// Whether the step only rewrites, and so holds for every instance.
    pub is_certain: bool,
}

/// Why a leaf stopped.
pub struct Verdict {
    /// One word for its kind, by which pages colour it.
    pub class: &'static str,
    pub text: String,
    /// The number of the call that it speaks of.
    pub call: Option<usize>,
}

impl Story {
    /// The story of `entry`, which is one of `specialized`'s.
    pub fn new(specialized: &Specialized, entry: &Entry) -> Self {
        let residual = &specialized.residual;
        let (signature, record) = (&residual.module.signature, &entry.record);
        let mut teller = Teller {
            signature,
            printer: Printer::new(signature),
            abbreviations: Abbreviations::default(),
            variables: BTreeSet::new(),
        };
        let mut terms = vec![&entry.marked.right];
        record.goal.iter().for_each(|branch| branch_terms(branch, &mut terms));
        for event in &record.events {
            if let Event::Unfolded(tree) = event {
                tree_terms(tree, &mut terms);
            }
        }
        teller.abbreviations =
            Abbreviations::choose(signature, &terms, |term| teller.printer.expr(term, &[]));

        let call = teller.term(&entry.marked.right);
        let mut steps = Vec::new();
        if let Some(goal) = &record.goal {
            // The tree of a rule starts at its left side, and each branch leads to a successor.
            let root = if entry.is_rule {
                teller.node(&goal.1)
            } else {
                Node::new(call.clone(), vec![teller.branch(goal)])
            };
            steps.push(Step::Tree(0, root));
        }
        let mut trees = 0;
        steps.extend(record.events.iter().map(|event| match event {
            Event::Unfolded(tree) => {
                trees += 1;
                Step::Tree(trees, teller.node(tree))
            }
            Event::Generalized { earlier, later, generalizer } => Step::Generalization {
                earlier: teller.numbered(earlier),
                later: teller.term(later),
                generalizer: teller.numbered(generalizer),
            },
            Event::LeftAlone(call, reason) => Step::LeftAlone(teller.term(call), reason.to_string()),
        }));
        let member = |member: &record::FinalCall| Member {
            call: teller.numbered(&member.call),
            renamed: member.renamed.as_ref().map(|head| teller.term(head)),
        };
        let mut members: Vec<Member> = record.calls.iter().map(member).collect();
        members.sort_by_key(|member| member.call.number);
        let own = residual.summary.left_alone.iter().find(|(call, _)| *call == entry.marked.right);
        let cause = own.map(|(_, reason)| format!(", because {reason}")).unwrap_or_default();
        let named = teller.abbreviations.definitions();
        Self {
            head: teller.term(&entry.marked.left),
            sign: if entry.is_rule { "=>" } else { "=" },
            call,
            residual: visible(&maude::entry(specialized, entry)),
            abbreviations: named
                .iter()
                .map(|(name, term)| (name.name.to_string(), teller.term(term)))
                .collect(),
            variables: teller.variables,
            steps,
            members,
            unchanged: (!entry.is_specialized()).then(|| {
                format!(
                    "The marked {} stays as it is{cause}.",
                    if entry.is_rule { "rule" } else { "equation" }
                )
            }),
        }
    }
}

fn tree_terms<'r>(tree: &'r record::Tree, terms: &mut Vec<&'r Expr>) {
    terms.push(&tree.term);
    if let Below::Branches(branches) = &tree.below {
        branches.iter().for_each(|branch| branch_terms(branch, terms));
    }
}

fn branch_terms<'r>((edge, tree): &'r (record::Edge, record::Tree), terms: &mut Vec<&'r Expr>) {
    terms.extend(edge.conditions.iter().flat_map(Condition::terms));
    tree_terms(tree, terms);
}

struct Teller<'a> {
    signature: &'a Signature,
    printer: Printer<'a>,
    abbreviations: Abbreviations,
    variables: BTreeSet<Arc<str>>,
}

impl Teller<'_> {
    fn term(&mut self, term: &Expr) -> String {
        let term = self.abbreviations.apply(self.signature, term);
        let variables = term.distinct_variables();
        self.variables.extend(variables.iter().map(|variable| variable.name.clone()));
        let text = self.printer.right_side(&term, &variables);
        // Outer parentheses only shield a term in a statement, unless they are its operator's.
        let is_tuple = term.op().is_some_and(|op| self.signature[op].name.contains('('));
        visible(if is_tuple { &text } else { maude::unwrapped(&text) })
    }

    fn numbered(&mut self, call: &Call) -> Numbered {
        Numbered { term: self.term(&call.term), number: call.tree.map(|position| position + 1) }
    }

    fn node(&mut self, tree: &record::Tree) -> Node {
        let term = self.term(&tree.term);
        match &tree.below {
            Below::Leaf(stops) => Node {
                verdicts: stops.iter().map(|stop| self.verdict(stop)).collect(),
                ..Node::new(term, Vec::new())
            },
            Below::Branches(branches) => {
                Node::new(term, branches.iter().map(|one| self.branch(one)).collect())
            }
        }
    }

    fn branch(&mut self, (edge, tree): &(record::Edge, record::Tree)) -> (Edge, Node) {
        let mut clauses = Vec::new();
        for (variable, value) in &edge.substitution {
            let [variable, value] = [&Expr::Variable(variable.clone()), value].map(|term| self.term(term));
            clauses.push(format!("{variable} ↦ {value}"));
        }
        clauses.extend(edge.conditions.iter().map(|condition| self.condition(condition)));
        clauses.extend(edge.otherwise.then(|| "otherwise".to_owned()));
        let is_certain =
            edge.substitution.is_empty() && !edge.otherwise && edge.conditions.iter().all(is_let);
        let label = match is_certain {
            true => count(edge.rewrites, "rewrite", "rewrites"),
            false => format!("[{}]", visible(&edge.label)),
        };
        (Edge { label, clauses, is_certain }, self.node(tree))
    }

    fn condition(&mut self, condition: &Condition) -> String {
        let signature = self.signature;
        let text = match condition.boolean(signature) {
            Some(test) => self.term(test),
            None => condition.text(|term, _| self.term(term), |sort| visible(signature.sorts.name(sort))),
        };
        format!("{} {text}", if is_let(condition) { "with" } else { "if" })
    }

    fn verdict(&mut self, stop: &Stop) -> Verdict {
        let plain = |class, text: &str| Verdict { class, text: text.to_owned(), call: None };
        let (class, words, call) = match stop {
            Stop::Value => return plain("value", "a value"),
            Stop::Deferred => return plain("value", "left to run time"),
            Stop::LeftAlone(reason) => return plain("alone", &format!("left alone: {reason}")),
            Stop::Joins(Call { tree: None, .. }) => return plain("alone", "never unfolded"),
            Stop::Closed(call) => ("closed", "closed by", call),
            Stop::Whistle(call) => ("whistle", "whistle: embeds", call),
            Stop::Joins(call) => ("new", "new:", call),
        };
        let call = self.numbered(call);
        Verdict { class, text: format!("{words} {}", call.name()), call: call.number }
    }
}

/// Whether a condition only gives a name to a term.
fn is_let(condition: &Condition) -> bool {
    matches!(condition, Condition::Match(Expr::Variable(_), _))
}
