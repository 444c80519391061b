//! Unification under an associative and commutative operator, with or without an identity.
//!
//! The method is Stickel's, *A Unification Algorithm for Associative-Commutative Functions* (1981),
//! on all the waiting equations of one operator at once. `X + X =? Y + a` counts as `2x = y + a`,
//! whose minimal solutions with at most one `a` are `x + 2y` and `x + y + a`. Each stands for a
//! piece that its unknowns share, and each choice of pieces that leaves nothing empty is a unifier:
//! `X = a, Y = a`, and `X = Z + a, Y = Z + Z + a`.

use egg::Id;
use indexmap::IndexMap;

use super::diophantine::{self, Solution};
use super::{Choice, State, Unifier};
use crate::ir::OpId;
use crate::symbolic::budget::Search;
use crate::symbolic::shape::Room;

/// Deciding on a piece is much cheaper than a step of the main search.
const PIECES_PER_STEP: usize = 128;

/// What is left of two sorted runs without the terms that they share.
pub(in crate::symbolic) fn cancel(left: &[Id], right: &[Id]) -> (Vec<Id>, Vec<Id>) {
    let (mut only_left, mut only_right) = (Vec::new(), Vec::new());
    let mut others = right.iter().copied().peekable();
    for &term in left {
        only_right.extend(std::iter::from_fn(|| others.next_if(|&other| other < term)));
        if others.next_if_eq(&term).is_none() {
            only_left.push(term);
        }
    }
    only_right.extend(others);
    (only_left, only_right)
}

/// An argument that occurs in some equation.
struct Column {
    term: Id,
    room: Room,
    on_right: bool,
    /// The last piece that it has a share in.
    deadline: Option<usize>,
}

/// A minimal solution, with the term that stands for it.
struct Piece {
    term: Id,
    columns: Solution,
}

struct System {
    op: OpId,
    columns: Vec<Column>,
    pieces: Vec<Piece>,
}

impl Unifier<'_> {
    pub(super) fn split_sum(&mut self, mut state: State, op: OpId, left: Id, right: Id) -> Search {
        if let Some(search) = self.pair_off(&state, op, left, right) {
            return search;
        }
        let fellows = state.waiting.extract_if(.., |(choice, ..)| *choice == Choice::Sum(op));
        let equations: Vec<[Id; 2]> =
            [[left, right]].into_iter().chain(fellows.map(|(_, left, right)| [left, right])).collect();
        let mut counts: IndexMap<Id, Vec<i64>> = IndexMap::new();
        for (row, sides) in equations.iter().enumerate() {
            for (&side, sign) in sides.iter().zip([1, -1]) {
                for &term in &*self.store.children(side) {
                    counts.entry(term).or_insert_with(|| vec![0; equations.len()])[row] += sign;
                }
            }
        }
        let column = |(&term, rows): (&Id, &Vec<i64>)| Column {
            term,
            room: self.store.room(op, term),
            on_right: rows.iter().any(|&count| count < 0),
            deadline: None,
        };
        let mut columns: Vec<Column> = counts.iter().map(column).collect();
        let admits = |candidate: &[usize], new: usize| {
            let agrees = |&old: &usize| {
                columns[old].room.spreads
                    || old != new && self.store.may_unify(columns[old].term, columns[new].term)
            };
            columns[new].room.spreads || candidate.iter().all(agrees)
        };
        let mut basis = diophantine::basis(
            &counts.into_values().collect::<Vec<_>>(),
            admits,
            (self.budget, &self.store.effort),
        )?;

        // Pieces of one narrow column come together, so that a choice which starves it fails soon.
        let narrow =
            |solution: &Solution| solution.iter().copied().find(|&index| !columns[index].room.spreads);
        basis.sort_by_key(|solution| narrow(solution).unwrap_or(usize::MAX));
        let mut pieces = Vec::new();
        for solution in basis {
            solution.iter().for_each(|&index| columns[index].deadline = Some(pieces.len()));
            let telling = |c: &&Column| (!c.room.spreads, !self.store.is_variable(c.term), c.on_right);
            let Some(model) = solution.iter().map(|&index| &columns[index]).max_by_key(telling) else {
                continue;
            };
            let kind = self.store.signature().range_kind(op);
            let term = if model.room.spreads { self.store.fresh_like(model.term, kind) } else { model.term };
            pieces.push(Piece { term, columns: solution });
        }
        if columns.iter().any(|column| column.deadline.is_none() && !column.room.vanishes) {
            return Ok(());
        }
        let mut shares = vec![Vec::new(); columns.len()];
        self.choose_pieces(&state, &System { op, columns, pieces }, 0, &mut shares)
    }

    /// Where no argument of one side can be a sum, a single argument of the other equals one of them.
    fn pair_off(&mut self, state: &State, op: OpId, left: Id, right: Id) -> Option<Search> {
        let store = &*self.store;
        let sides = [store.children(left), store.children(right)];
        let (side, single) = (0..2).find_map(|side| {
            let closed = sides[1 - side].iter().all(|&term| !store.may_have_root(term, op));
            let singles = sides[side].iter().filter(|&&term| closed && store.room(op, term).is_single());
            Some((side, *singles.min_by_key(|&&term| store.is_variable(term))?))
        })?;
        let mut partners = sides[1 - side].to_vec();
        partners.dedup();
        partners.retain(|&partner| store.may_unify(single, partner));
        Some(partners.into_iter().try_for_each(|partner| {
            let pair = if side == 0 { [single, partner] } else { [partner, single] };
            let rest = [0, 1].map(|side| self.store.apply(op, &cancel(&sides[side], &[pair[side]]).0));
            self.branch(state, [rest.into(), pair.into()])
        }))
    }

    /// Takes or leaves each piece from `next` on; `shares` is what each column has so far.
    fn choose_pieces(
        &mut self,
        state: &State,
        system: &System,
        next: usize,
        shares: &mut [Vec<Id>],
    ) -> Search {
        let System { op, columns, pieces } = system;
        let Some(piece) = pieces.get(next) else {
            self.budget.spend(pieces.len() / PIECES_PER_STEP)?;
            let equate = |(column, share): (&Column, &Vec<Id>)| {
                let value = self.store.apply(*op, share);
                if column.on_right { (value, column.term) } else { (column.term, value) }
            };
            let pairs: Vec<(Id, Id)> = columns.iter().zip(&*shares).map(equate).collect();
            return self.branch(state, pairs);
        };
        let members = || piece.columns.iter().map(|&index| (&columns[index], shares[index].is_empty()));
        let fits = members().all(|(column, empty)| column.room.spreads || empty);
        let needed =
            members().any(|(column, empty)| empty && !column.room.vanishes && column.deadline == Some(next));
        // Leaving out a variable is binding it to the identity, which is an instance of taking it.
        let free = self.store.identity(*op).is_some() && members().all(|(column, _)| column.room.spreads);
        if fits {
            piece.columns.iter().for_each(|&index| shares[index].push(piece.term));
            self.choose_pieces(state, system, next + 1, shares)?;
            piece.columns.iter().for_each(|&index| shares[index].truncate(shares[index].len() - 1));
        } else if needed {
            self.budget.spend(1)?;
        }
        if needed || free { Ok(()) } else { self.choose_pieces(state, system, next + 1, shares) }
    }
}
