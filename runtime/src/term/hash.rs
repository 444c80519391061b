//! Hashing of terms, without recursion and in time linear in their cells, however those are shared.

use std::collections::HashMap;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher, Hash, Hasher};

use smallvec::{SmallVec, smallvec};

use super::{Ref, Term, View};
use crate::term::theory::Bag;

/// The parts after which the digests of shared cells are remembered.
const MAX_FORGOTTEN: usize = 256;

enum Task<'a> {
    Enter(Ref<'a>),
    /// Mixes the digests from this position on, which are those of the term's root and its parts.
    Leave(Ref<'a>, usize),
}

fn mix(left: u64, right: u64) -> u64 {
    let product = u128::from(left.rotate_left(23) ^ right ^ 0x243f_6a88_85a3_08d3) * 0x9e37_79b9_7f4a_7c15;
    (product >> 64) as u64 ^ product as u64
}

fn digest(term: Ref<'_>) -> u64 {
    let mut tasks: SmallVec<[Task<'_>; 16]> = smallvec![Task::Enter(term)];
    let mut digests: SmallVec<[u64; 16]> = SmallVec::new();
    let (mut known, mut parts) = (HashMap::<u64, u64>::new(), 0);
    let atoms = BuildHasherDefault::<DefaultHasher>::new();
    while let Some(task) = tasks.pop() {
        let next = match task {
            Task::Enter(term) if let Some(&digest) = known.get(&term.word()) => digest,
            Task::Enter(term) => {
                parts += 1;
                tasks.push(Task::Leave(term, digests.len()));
                match term.view() {
                    View::Small(value) => value.cast_unsigned(),
                    View::Float(value) => atoms.hash_one(value),
                    View::Literal(literal) => atoms.hash_one(literal),
                    View::Variable(variable) => atoms.hash_one(variable),
                    View::Iterate(op, count, base) => {
                        tasks.push(Task::Enter(base));
                        mix(op.0.into(), count)
                    }
                    // A multiset is hashed by its counts, which may be in the billions.
                    View::Apply(op, _) if let Some(bag) = term.payload::<Bag>() => {
                        tasks.extend(bag.elements().map(|element| Task::Enter(element.term)));
                        bag.elements().fold(op.0.into(), |digest, element| mix(digest, element.count.into()))
                    }
                    View::Apply(op, arguments) => {
                        tasks.extend(arguments.map(Task::Enter));
                        op.0.into()
                    }
                }
            }
            Task::Leave(term, first) => {
                let digest = digests.drain(first..).fold(0, mix);
                if parts > MAX_FORGOTTEN && term.as_constant().is_none() && !term.is_unique() {
                    known.insert(term.word(), digest);
                }
                digest
            }
        };
        digests.push(next);
    }
    digests[0]
}

impl Hash for Ref<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(digest(*self));
    }
}

impl Hash for Term {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.by_ref().hash(state);
    }
}
