//! Word equations, by Plotkin's method in *Building-in Equational Theories* (1972).
//!
//! Of the two first letters, one is a prefix of the other: `x u = y v` has the cases `x = y`,
//! `x = y x'` and `y = x y'`. This stops when the long letters of one side occur nowhere else.
//! Otherwise there may be no finite answer: `x a = a x` has `x = a`, `x = a a` and so on. The search
//! then cuts a branch that returns to an earlier equation or, where a long letter occurs three
//! times and the equations can grow, one that is deeper than the problem is long.

use rustc_hash::FxHashSet;

use crate::symbolic::effort::{Effort, Work};
use crate::symbolic::shape::Room;
use crate::symbolic::{Budget, Exhausted};

/// A run of letters, which are indices.
pub(super) type Word = Vec<usize>;

/// Whether a letter may stand for the empty word.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Emptiness {
    /// There is no identity.
    Never,
    /// The letters of a solution are not empty: each set of empty letters has solutions of its own.
    Enumerated,
    /// The letters of a solution may still be empty, which makes for fewer solutions.
    Open,
}

/// Solutions, each as the word of every letter. A long letter in such a word stands for what is left
/// of it after the prefixes that it has lost.
pub(super) struct Solutions {
    pub all: Vec<Vec<Word>>,
    pub complete: bool,
}

/// Solves `sides[0] = sides[1]`. Of two short letters, `merge` tells which one stands for both, or
/// that they differ.
pub(super) fn solve(
    sides: [Word; 2],
    rooms: Vec<Room>,
    emptiness: Emptiness,
    merge: &dyn Fn(usize, usize) -> Option<usize>,
    (budget, effort): (&Budget, &Effort),
) -> Result<Solutions, Exhausted> {
    let whole = Problem { values: (0..rooms.len()).map(|letter| vec![letter]).collect(), sides, rooms };
    let open = emptiness == Emptiness::Open && whole.has_linear_side();
    let mut solutions = Solutions { all: Vec::new(), complete: true };
    let mut pending = vec![whole];
    while let Some(mut problem) = pending.pop() {
        effort.charge(Work::Copy, problem.size());
        if let Some(letter) = problem.rooms.iter().position(|room| room.vanishes).filter(|_| !open) {
            problem.rooms[letter].vanishes = false;
            pending.extend([problem.with(letter, &[]), problem]);
            continue;
        }
        let limit = if problem.has_linear_side() {
            Limit::None
        } else if problem.long_occurrences().into_iter().all(|count| count <= 2) {
            Limit::Cycles
        } else {
            Limit::Depth(problem.sides[0].len() + problem.sides[1].len())
        };
        let (path, dead, found) = Default::default();
        let mut solver = Solver { merge, budget, effort, open, limit, path, dead, found, cuts: 0 };
        solver.solve(problem)?;
        // Going round a cycle only lengthens the solutions that leaving it gives.
        solutions.complete &= solver.cuts == 0 || limit == Limit::Cycles && solver.found.is_empty();
        solutions.all.extend(solver.found);
    }
    Ok(solutions)
}

#[derive(Clone)]
struct Problem {
    sides: [Word; 2],
    rooms: Vec<Room>,
    /// By letter.
    values: Vec<Word>,
}

impl Problem {
    /// The letters in all its words.
    fn size(&self) -> usize {
        self.sides.iter().chain(&self.values).map(Vec::len).sum()
    }

    /// By letter: how often it occurs, if it is long.
    fn long_occurrences(&self) -> Vec<usize> {
        let mut counts = vec![0; self.rooms.len()];
        self.sides
            .iter()
            .flatten()
            .for_each(|&letter| counts[letter] += usize::from(self.rooms[letter].spreads));
        counts
    }

    fn has_linear_side(&self) -> bool {
        let counts = self.long_occurrences();
        self.sides.iter().any(|side| side.iter().all(|&letter| counts[letter] <= 1))
    }

    /// This problem with `word` for `letter`.
    fn with(&self, letter: usize, word: &[usize]) -> Self {
        let replace = |old: &Word| {
            let each = old
                .iter()
                .flat_map(|other| if *other == letter { word } else { std::slice::from_ref(other) });
            each.copied().collect()
        };
        let values = self.values.iter().map(replace).collect();
        Self { sides: self.sides.each_ref().map(replace), rooms: self.rooms.clone(), values }
    }

    /// Whether the two sides can be equally long.
    fn can_balance(&self) -> bool {
        let mut surplus = vec![0_i64; self.rooms.len()];
        for (side, sign) in self.sides.iter().zip([1, -1]) {
            side.iter().for_each(|&letter| surplus[letter] += sign);
        }
        [1, -1].into_iter().all(|sign| {
            let counts = || surplus.iter().map(|count| count * sign).zip(&self.rooms);
            counts().any(|(count, room)| count > 0 && room.spreads)
                || counts()
                    .filter(|(count, room)| *count > 0 || !room.vanishes)
                    .map(|(count, _)| count)
                    .sum::<i64>()
                    >= 0
        })
    }
}

/// What keeps a search finite.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Limit {
    None,
    Cycles,
    Depth(usize),
}

struct Solver<'a> {
    merge: &'a dyn Fn(usize, usize) -> Option<usize>,
    budget: &'a Budget,
    effort: &'a Effort,
    /// Whether the rest of a letter may be empty.
    open: bool,
    limit: Limit,
    path: Vec<[Word; 2]>,
    /// Equations that have no solution.
    dead: FxHashSet<[Word; 2]>,
    found: Vec<Vec<Word>>,
    cuts: usize,
}

impl Solver<'_> {
    fn solve(&mut self, mut problem: Problem) -> Result<(), Exhausted> {
        self.budget.spend(1)?;
        self.effort.charge(Work::Copy, problem.size() + self.path.len());
        let [left, right] = &mut problem.sides;
        let common = left.iter().zip(&*right).take_while(|(x, y)| x == y).count();
        left.drain(..common);
        right.drain(..common);
        if !problem.can_balance() || self.dead.contains(&problem.sides) {
            return Ok(());
        }
        let (x, y) = match problem.sides.each_ref().map(|side| side.first().copied()) {
            [None, None] => {
                self.found.push(problem.values);
                return Ok(());
            }
            [Some(x), Some(y)] => (x, y),
            // The lengths balance, so what is left can vanish.
            [Some(extra), None] | [None, Some(extra)] => return self.solve(problem.with(extra, &[])),
        };
        let cut = match self.limit {
            Limit::None => false,
            Limit::Cycles => self.path.contains(&problem.sides),
            Limit::Depth(most) => {
                self.path.len() >= most && (problem.rooms[x].spreads || problem.rooms[y].spreads)
            }
        };
        if cut {
            self.cuts += 1;
            return Ok(());
        }
        let before = (self.found.len(), self.cuts);
        self.path.push(problem.sides.clone());
        self.cases(&problem, x, y)?;
        self.path.pop();
        if !self.open && before == (self.found.len(), self.cuts) {
            self.dead.insert(problem.sides);
        }
        Ok(())
    }

    fn cases(&mut self, problem: &Problem, x: usize, y: usize) -> Result<(), Exhausted> {
        let rooms = &problem.rooms;
        for (letter, other) in [(x, y), (y, x)] {
            if rooms[letter].spreads {
                let mut longer = problem.with(letter, &[other, letter]);
                longer.rooms[letter].vanishes = self.open;
                self.solve(longer)?;
            }
            if rooms[letter].vanishes && !rooms[other].spreads {
                self.solve(problem.with(letter, &[]))?;
            }
        }
        let kept = match (rooms[x].spreads, rooms[y].spreads) {
            (false, false) => (self.merge)(x, y),
            _ if self.open => None,
            (true, _) => Some(y),
            (false, true) => Some(x),
        };
        kept.map_or(Ok(()), |kept| self.solve(problem.with(if kept == x { y } else { x }, &[kept])))
    }
}
