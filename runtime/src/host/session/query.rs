//! A command on rules.

use crate::explore::{Arrow, Goal};
use crate::model::expr::Expr;
use crate::model::signature::Signature;

/// The commands that make one run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verb {
    /// `rewrite`
    Rewrite,
    /// `frewrite`
    Fair,
    /// `erewrite`, which without external objects is `frewrite`.
    External,
}

impl Verb {
    /// The command that `word` starts, in full or in short.
    pub fn of(word: &str) -> Option<Self> {
        [Self::Rewrite, Self::Fair, Self::External]
            .into_iter()
            .find(|verb| word == verb.keyword() || Some(word) == verb.keyword().strip_suffix("rite"))
    }

    /// Its word.
    pub fn keyword(self) -> &'static str {
        ["rewrite", "frewrite", "erewrite"][self as usize]
    }
}

/// What is asked.
#[derive(Clone, Debug)]
pub enum Query {
    /// One run.
    Rewrite {
        /// Its strategy.
        verb: Verb,
        /// The most rewrites.
        bound: Option<u64>,
        /// The most rewrites at one position in each pass of a fair run.
        gas: Option<u64>,
        /// Where it starts.
        term: Expr,
    },
    /// `search`
    Search {
        /// The most solutions.
        bound: Option<u64>,
        /// The most steps to one.
        depth: Option<u64>,
        /// Where it starts.
        term: Expr,
        /// Which states count.
        arrow: Arrow,
        /// What they must satisfy.
        goal: Goal,
    },
    /// `continue`, for at most so many more rewrites or solutions.
    Continue(Option<u64>),
    /// `show path` and `show path labels`.
    ShowPath {
        /// Where the path ends.
        state: u64,
        /// Whether only the labels are wanted.
        labels: bool,
    },
    /// `show search graph`
    ShowGraph,
}

impl Query {
    /// The term that it starts from. A query without one goes on from the last that had one.
    pub fn start(&self) -> Option<&Expr> {
        match self {
            Self::Rewrite { term, .. } | Self::Search { term, .. } => Some(term),
            Self::Continue(_) | Self::ShowPath { .. } | Self::ShowGraph => None,
        }
    }

    /// All its terms.
    pub fn terms(&self) -> Vec<&Expr> {
        let mut terms = Vec::from_iter(self.start());
        if let Self::Search { goal, .. } = self {
            terms.push(&goal.pattern);
            terms.extend(goal.conditions.iter().flat_map(|condition| condition.terms()));
        }
        terms
    }

    /// It as a command in `module`, given how to write a term.
    pub fn text(&self, signature: &Signature, module: &str, shown: &dyn Fn(&Expr) -> String) -> String {
        let number = |number: &Option<u64>| number.map(|number| number.to_string()).unwrap_or_default();
        let bounds = |first: &Option<u64>, second: &Option<u64>| match (first, second) {
            (None, None) => String::new(),
            (Some(first), None) => format!("[{first}] "),
            (_, Some(second)) => format!("[{}, {second}] ", number(first)),
        };
        match self {
            Self::Rewrite { verb, bound, gas, term } => {
                format!("{} {}in {module} : {} .", verb.keyword(), bounds(bound, gas), shown(term))
            }
            Self::Search { bound, depth, term, arrow, goal } => {
                let sort = |sort| signature.sorts.name(sort).to_owned();
                let conditions: Vec<String> = goal
                    .conditions
                    .iter()
                    .map(|condition| condition.text(|term, _| shown(term), sort))
                    .collect();
                let such_that = if conditions.is_empty() { "" } else { " such that " };
                let (bounds, term, pattern) = (bounds(bound, depth), shown(term), shown(&goal.pattern));
                let (arrow, conditions) = (arrow.token(), conditions.join(" /\\ "));
                format!("search {bounds}in {module} : {term} {arrow} {pattern}{such_that}{conditions} .")
            }
            Self::Continue(bound) => format!("continue {} .", number(bound)),
            Self::ShowPath { state, labels } => {
                format!("show path {}{state} .", if *labels { "labels " } else { "" })
            }
            Self::ShowGraph => "show search graph .".to_owned(),
        }
    }
}
