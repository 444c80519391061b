//! The minimal solutions in natural numbers of homogeneous linear equations.
//!
//! This is the algorithm of Contejean and Devie, *An Efficient Incremental Algorithm for Solving
//! Systems of Linear Diophantine Equations* (1994). A candidate grows by one unit at a time, and
//! only by a column that turns its error back towards zero. For `2x = y + z`, the candidate `x` has
//! error 2 and grows to `x + y` and `x + z`, and those to `x + 2y`, `x + y + z` and `x + 2z`.

use std::collections::BTreeMap;

use crate::symbolic::effort::{Effort, Work};
use crate::symbolic::{Budget, Exhausted};

/// A vector of natural numbers, as the sorted list that has each column as often as its value.
pub(super) type Solution = Vec<usize>;

/// The minimal solutions other than zero. `columns` has each unknown's coefficient in each
/// equation, and `admits` tells whether a candidate may have one more of a column.
pub(super) fn basis(
    columns: &[Vec<i64>],
    admits: impl Fn(&[usize], usize) -> bool,
    (budget, effort): (&Budget, &Effort),
) -> Result<Vec<Solution>, Exhausted> {
    let mut basis: Vec<Solution> = Vec::new();
    let mut candidates: BTreeMap<Solution, Vec<i64>> =
        columns.iter().enumerate().map(|(column, error)| (vec![column], error.clone())).collect();
    while !candidates.is_empty() {
        budget.spend(candidates.len())?;
        let (solved, open): (Vec<_>, Vec<_>) =
            std::mem::take(&mut candidates).into_iter().partition(|(_, error)| error.iter().all(|&e| e == 0));
        basis.extend(solved.into_iter().map(|(solution, _)| solution));
        for (candidate, error) in open {
            effort.charge(Work::Look, columns.len() * error.len());
            for (column, coefficients) in columns.iter().enumerate() {
                let terms = || error.iter().zip(coefficients);
                if terms().map(|(e, c)| e * c).sum::<i64>() < 0 && admits(&candidate, column) {
                    effort.charge(Work::Copy, candidate.len() + error.len() + basis.len());
                    let mut grown = candidate.clone();
                    grown.insert(grown.partition_point(|&other| other < column), column);
                    if !candidates.contains_key(&grown) && !basis.iter().any(|known| includes(&grown, known))
                    {
                        candidates.insert(grown, terms().map(|(e, c)| e + c).collect());
                    }
                }
            }
        }
    }
    Ok(basis)
}

fn includes(greater: &[usize], smaller: &[usize]) -> bool {
    let mut rest = greater.iter();
    smaller.iter().all(|column| rest.find(|&other| other >= column) == Some(column))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn twice_x_is_y_plus_z_has_three_minimal_solutions() {
        let found =
            basis(&[vec![2], vec![-1], vec![-1]], |_, _| true, (&Budget::new(100), &Effort::default()));
        assert_eq!(found, Ok(vec![vec![0, 1, 1], vec![0, 1, 2], vec![0, 2, 2]]));
    }
}
