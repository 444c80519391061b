//! Random formulas of LTL, and their meaning on a run, straight from the definitions.

use std::fmt;

use crate::support::Dice;

#[derive(Clone)]
pub enum Formula {
    /// A proposition, `True` or `False`.
    Atom(String),
    Unary(&'static str, Box<Formula>),
    Binary(&'static str, Box<[Formula; 2]>),
}

/// An infinite run: after its last step comes the one at `cycle`.
pub struct Lasso<T> {
    pub steps: Vec<T>,
    pub cycle: usize,
}

impl<T> Lasso<T> {
    #[track_caller]
    pub fn new(mut lead_in: Vec<T>, cycle: Vec<T>) -> Self {
        assert!(!cycle.is_empty(), "a cycle has a step");
        let start = lead_in.len();
        lead_in.extend(cycle);
        Self { steps: lead_in, cycle: start }
    }

    pub fn next(&self, at: usize) -> usize {
        if at + 1 == self.steps.len() { self.cycle } else { at + 1 }
    }

    /// The positions from `at` on, until each that can come has come.
    fn future(&self, at: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(at), |&at| Some(self.next(at))).take(self.steps.len())
    }
}

impl Formula {
    pub fn random(dice: &mut Dice, propositions: &[String], depth: usize) -> Self {
        let part = |dice: &mut Dice| Self::random(dice, propositions, depth - 1);
        match dice.below(10) {
            choice if depth == 0 || choice == 0 => Self::Atom(match dice.one_in(12) {
                true => dice.pick(&["True", "False"]).to_owned(),
                false => propositions[dice.below(propositions.len())].clone(),
            }),
            1..=5 => Self::Unary(dice.pick(&["~", "O", "<>", "[]", "<>", "[]"]), part(dice).into()),
            _ => {
                let all =
                    ["/\\", "\\/", "U", "R", "/\\", "\\/", "U", "R", "W", "->", "<->", "|->", "=>", "<=>"];
                Self::Binary(dice.pick(&all), [part(dice), part(dice)].into())
            }
        }
    }

    /// Whether it holds at each position of `run`, given whether a proposition holds at a step.
    pub fn values<T>(&self, run: &Lasso<T>, holds: &dyn Fn(&T, &str) -> bool) -> Vec<bool> {
        let (a, b) = match self {
            Self::Atom(_) => (Vec::new(), Vec::new()),
            Self::Unary(_, part) => (part.values(run, holds), Vec::new()),
            Self::Binary(_, parts) => (parts[0].values(run, holds), parts[1].values(run, holds)),
        };
        let value = |at: usize| match self {
            Self::Atom(name) => name == "True" || name != "False" && holds(&run.steps[at], name),
            Self::Unary(connective, _) | Self::Binary(connective, _) => match *connective {
                "~" => !a[at],
                "O" => a[run.next(at)],
                "<>" => run.future(at).any(|later| a[later]),
                "[]" => run.future(at).all(|later| a[later]),
                "/\\" => a[at] && b[at],
                "\\/" => a[at] || b[at],
                "->" => !a[at] || b[at],
                "<->" => a[at] == b[at],
                "U" => run.future(at).find(|&later| b[later] || !a[later]).is_some_and(|end| b[end]),
                "W" => run.future(at).find(|&later| b[later] || !a[later]).is_none_or(|end| b[end]),
                "R" => run.future(at).find(|&later| a[later] || !b[later]).is_none_or(|end| b[end]),
                "|->" => run.future(at).all(|cause| !a[cause] || run.future(cause).any(|later| b[later])),
                "=>" => run.future(at).all(|later| !a[later] || b[later]),
                "<=>" => run.future(at).all(|later| a[later] == b[later]),
                other => panic!("`{other}` is no connective"),
            },
        };
        (0..run.steps.len()).map(value).collect()
    }
}

impl fmt::Display for Formula {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Atom(name) => out.write_str(name),
            Self::Unary(connective, part) => write!(out, "({connective} {part})"),
            Self::Binary(connective, parts) => write!(out, "({} {connective} {})", parts[0], parts[1]),
        }
    }
}
