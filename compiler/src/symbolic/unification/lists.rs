//! Unification under an associative operator that is not commutative: each distinct argument
//! becomes a letter of an equation for [`words`].

use egg::Id;
use indexmap::IndexSet;

use super::words::{self, Emptiness, Word};
use super::{State, Unifier};
use crate::ir::{OpId, Side};
use crate::symbolic::Store;
use crate::symbolic::budget::{Exhausted, Search};
use crate::symbolic::shape::Room;

/// What is left of two runs without the ends that must be equal, which go to `pairs`.
pub(super) fn trim(
    store: &Store,
    op: OpId,
    left: &[Id],
    right: &[Id],
    pairs: &mut Vec<(Id, Id)>,
) -> (Vec<Id>, Vec<Id>) {
    if store.lopsided_identity(op).is_some() {
        return (left.to_vec(), right.to_vec());
    }
    let forced =
        |&(x, y): &(Id, Id)| x == y || store.room(op, x).is_single() && store.room(op, y).is_single();
    let start = pairs.len();
    pairs.extend(left.iter().copied().zip(right.iter().copied()).take_while(forced));
    let front = pairs.len() - start;
    let (left, right) = (&left[front..], &right[front..]);
    pairs.extend(left.iter().copied().rev().zip(right.iter().copied().rev()).take_while(forced));
    let back = pairs.len() - start - front;
    (left[..left.len() - back].to_vec(), right[..right.len() - back].to_vec())
}

impl Unifier<'_> {
    pub(super) fn split_list(&mut self, state: &State, op: OpId, left: Id, right: Id) -> Search {
        let store = &*self.store;
        let mut letters: IndexSet<Id> = IndexSet::new();
        let sides: [Word; 2] = [left, right]
            .map(|side| store.elements(op, side).iter().map(|&term| letters.insert_full(term).0).collect());
        let rooms: Vec<Room> = letters.iter().map(|&term| store.room(op, term)).collect();
        let emptiness = match (store.identity(op), store.lopsided_identity(op)) {
            (None, _) => Emptiness::Never,
            (_, None) => Emptiness::Open,
            (_, Some(_)) => Emptiness::Enumerated,
        };
        let merge = |x: usize, y: usize| {
            let telling = if store.is_variable(letters[y]) && !store.is_variable(letters[x]) { x } else { y };
            store.may_unify(letters[x], letters[y]).then_some(telling)
        };
        let solutions =
            words::solve(sides.clone(), rooms.clone(), emptiness, &merge, (self.budget, &store.effort))?;
        if !solutions.complete {
            self.partial = Some(op);
        }

        let kind = store.signature().range_kind(op);
        let rest =
            |(&term, room): (&Id, &Room)| if room.spreads { self.store.fresh_like(term, kind) } else { term };
        let rests: Vec<Id> = letters.iter().zip(&rooms).map(rest).collect();
        for solution in solutions.all {
            let mut spell = |word: &Word| {
                self.store.apply(op, &word.iter().map(|&letter| rests[letter]).collect::<Vec<_>>())
            };
            let values: Vec<Id> = solution.iter().map(&mut spell).collect();
            for values in self.paddings(op, &sides, &rooms, values)? {
                let equate = |(letter, (&term, value)): (usize, (&Id, Id))| {
                    if sides[0].contains(&letter) { (term, value) } else { (value, term) }
                };
                self.branch(state, letters.iter().zip(values).enumerate().map(equate))?;
            }
        }
        Ok(())
    }

    /// A left identity `e` stays at the right end of a term, so a letter that spells `a b` may also
    /// be `a b e`. These are the choices that make the sides equal. A right identity is the mirror image.
    fn paddings(
        &mut self,
        op: OpId,
        sides: &[Word; 2],
        rooms: &[Room],
        values: Vec<Id>,
    ) -> Result<Vec<Vec<Id>>, Exhausted> {
        let mut choices = vec![values];
        let Some((side, identity)) = self.store.lopsided_identity(op) else { return Ok(choices) };
        for letter in (0..rooms.len()).filter(|&letter| rooms[letter].spreads) {
            let plain = choices[0][letter];
            let padded =
                self.store.apply(op, &if side == Side::Left { [plain, identity] } else { [identity, plain] });
            if padded != plain {
                self.budget.spend(choices.len())?;
                let half = choices.len();
                choices.extend_from_within(..);
                choices[half..].iter_mut().for_each(|values| values[letter] = padded);
            }
        }
        choices.retain(|values| {
            let [left, right] = sides.each_ref().map(|word| {
                self.store.apply(op, &word.iter().map(|&letter| values[letter]).collect::<Vec<_>>())
            });
            left == right
        });
        Ok(choices)
    }
}
