//! The arguments that are a little smaller than given ones.

use super::constructors::Constructors;
use crate::ir::{Expr, IBig, Literal};

/// What shrinking lowers: the symbols, with numbers and counts as if written in unary.
pub fn weight(terms: &[Expr]) -> u128 {
    let own = |term: &Expr| match term {
        Expr::Literal(Literal::Integer(n)) => {
            1 + i128::try_from(n).map_or(u128::MAX, i128::unsigned_abs).min(1 << 96)
        }
        Expr::Literal(literal) => 1 + literal.heap_bytes() as u128,
        Expr::Iterate(_, count, _) => u128::from(*count),
        Expr::Variable(_) | Expr::Apply(..) => 1,
    };
    terms.iter().flat_map(Expr::subterms).map(own).sum()
}

/// `terms` with one place made simpler, in each way, lightest first.
pub fn candidates(constructors: &Constructors, terms: &[Expr]) -> Vec<Vec<Expr>> {
    let mut all = one_changed(constructors, terms);
    all.sort_by_cached_key(|terms| weight(terms));
    all.dedup();
    all
}

fn one_changed(constructors: &Constructors, terms: &[Expr]) -> Vec<Vec<Expr>> {
    let changed = |position: usize| {
        let with = move |term| [&terms[..position], &[term], &terms[position + 1..]].concat();
        simpler(constructors, &terms[position]).into_iter().map(with)
    };
    (0..terms.len()).flat_map(changed).collect()
}

fn simpler(constructors: &Constructors, term: &Expr) -> Vec<Expr> {
    let (signature, children) = (constructors.signature, term.children());
    let kind = |term: &Expr| match term.op() {
        Some(op) => signature.range_kind(op),
        None => signature.sorts.kind(term.sort(signature)),
    };
    let mut all: Vec<Expr> = constructors.least(kind(term)).into_iter().cloned().collect();
    // A recursive type may recur through another, as a tree does through a list of trees.
    let near = children.iter().chain(children.iter().flat_map(Expr::children));
    all.extend(near.filter(|below| kind(below) == kind(term)).cloned());
    match term {
        Expr::Literal(Literal::Integer(n)) => {
            let step = IBig::from(if *n < IBig::ZERO { -1 } else { 1 }) * IBig::from(!n.is_zero());
            all.extend([n / 16, n / 2, n - step].map(|n| Expr::Literal(Literal::Integer(n))));
        }
        Expr::Literal(Literal::String(bytes)) if !bytes.is_empty() => {
            all.extend(
                [&bytes[1..], &bytes[..bytes.len() - 1]].map(|it| Expr::Literal(Literal::String(it.into()))),
            );
        }
        Expr::Iterate(op, count, base) => {
            let chain = |count, base| Expr::iterate(signature, *op, count, base);
            all.extend([count / 2, count - 1].map(|count| chain(count, (**base).clone())));
            all.extend(simpler(constructors, base).into_iter().map(|base| chain(*count, base)));
        }
        Expr::Apply(op, _) => {
            let mut variants = one_changed(constructors, children);
            if signature[*op].axioms.assoc && children.len() > 2 {
                variants
                    .extend((0..children.len()).map(|gap| [&children[..gap], &children[gap + 1..]].concat()));
            }
            all.extend(variants.into_iter().map(|children| Expr::apply(signature, *op, children)));
        }
        Expr::Literal(_) | Expr::Variable(_) => {}
    }
    all
}
