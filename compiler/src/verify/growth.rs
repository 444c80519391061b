//! Long inputs, on which a cost that grows too fast shows.
//!
//! Random arguments are short, and a long one is seldom rejected only at its end. So an instance is
//! *pumped*: an element of a list in it, or a constructor around a part of it, is repeated, and the
//! rest stays as it is. From `1 100` comes `1 1 1 … 1 100`.

use super::Instance;
use crate::ir::{Expr, Signature};

/// How often a part is repeated in the shorter and in the longer input. A match that fails takes no
/// step, and may take time that is a high power of this.
pub const REPEATS: [usize; 2] = [12, 48];

/// The most symbols of a part that is repeated.
const MAX_PART: usize = 16;

/// A residual may take this many times the original's rewrites, and [`ALLOWANCE`] more.
pub const FACTOR: u64 = 3;

/// The rewrites that a residual may spend on the names of its static data.
pub const ALLOWANCE: u64 = 32;

/// Inputs on which a rival's rewrites grow faster than the original's.
#[derive(Clone, Debug)]
pub struct Slowdown {
    /// The input with its part repeated only three times.
    pub sample: String,
    /// For each of [`REPEATS`], the rewrites of the original and of the rival, unless that met a limit.
    pub rewrites: [(u64, Option<u64>); 2],
}

impl Slowdown {
    /// Whether the rival is beyond its bound on the longer input, and has fallen much further behind there.
    pub fn is_real(&self) -> bool {
        let [(short, Some(short_rival)), (long, long_rival)] = self.rewrites else { return false };
        long_rival.is_none_or(|rival| {
            rival > FACTOR * long + ALLOWANCE
                && u128::from(rival) * u128::from(short + 1)
                    > 2 * u128::from(short_rival) * u128::from(long + 1)
        })
    }
}

/// A way to make the arguments of an instance longer.
pub struct Pump<'i> {
    arguments: &'i [Expr],
    /// The argument, and the child of it that is repeated or that goes on below the repeated root.
    place: (usize, usize),
}

impl<'i> Pump<'i> {
    /// The ways to pump `instance` at the root of an argument.
    pub fn all(signature: &Signature, instance: &'i Instance) -> Vec<Self> {
        let (arguments, mut all) = (&instance.arguments[..], Vec::new());
        for (position, argument) in arguments.iter().enumerate() {
            let Expr::Apply(op, children) = argument else { continue };
            let size = |term: &Expr| term.subterms().count();
            let fits = |&at: &usize| match signature[*op].axioms.assoc {
                true => (at == 0 || at + 1 == children.len()) && size(&children[at]) <= MAX_PART,
                false => {
                    signature.domain_kind(*op, at) == signature.range_kind(*op)
                        && size(argument) - size(&children[at]) <= MAX_PART
                }
            };
            all.extend((0..children.len()).filter(fits).map(|at| Self { arguments, place: (position, at) }));
        }
        all
    }

    /// The arguments with the part there so many `times`.
    pub fn arguments(&self, signature: &Signature, times: usize) -> Vec<Expr> {
        let (mut arguments, (position, at)) = (self.arguments.to_vec(), self.place);
        let Expr::Apply(op, children) = &self.arguments[position] else { return arguments };
        let around = |inner: Expr, _| {
            let mut children = children.clone();
            children[at] = inner;
            Expr::apply(signature, *op, children)
        };
        arguments[position] = match signature[*op].axioms.assoc {
            true => around(Expr::Apply(*op, vec![children[at].clone(); times]), 0),
            false => (0..times).fold(children[at].clone(), around),
        };
        arguments
    }
}
