//! As many matchers, irredundant unifiers and irredundant variants as Maude has, in random theories.
//!
//! `RESIDUUM_THEORIES=2000 cargo test oracle` makes a longer run.

use super::theories::{self, Dice, FINITE_VARIANTS, UNIFIABLE, VARIABLES};
use super::{answers, count};
use crate::support;

/// Maude takes long over problems with more answers than this.
const MOST_ANSWERS: usize = 200;

/// Compares the commands that `problem` makes for each seed, where both sides claim to be complete.
fn compare(problem: impl Fn(&mut Dice) -> (String, Vec<String>)) {
    let theories = std::env::var("RESIDUUM_THEORIES").map_or(6, |number| number.parse().unwrap());
    let (mut faults, mut compared, mut total) = (Vec::new(), 0, 0);
    for seed in 0..theories {
        let (module, commands) = problem(&mut Dice(seed));
        let ours = answers(&format!("{module}{}\n", commands.join("\n")));
        let complete = commands.iter().zip(&ours).filter(|(_, answer)| answer.diagnostics.is_empty());
        let (commands, counts): (Vec<&str>, Vec<usize>) = complete
            .map(|(command, answer)| (command.as_str(), count(&answer.text)))
            .filter(|&(_, count)| count <= MOST_ANSWERS)
            .unzip();
        let Some(transcript) = support::maude(&format!("{module}{}", commands.join("\n"))) else { return };
        let theirs: Vec<usize> = transcript.output.split("======\n").skip(1).map(count).collect();
        assert_eq!(theirs.len(), commands.len(), "{module}{}", transcript.warnings);
        for ((command, ours), theirs) in commands.into_iter().zip(counts).zip(theirs) {
            let alone = || support::maude(&format!("{module}{command}")).unwrap().warnings;
            if ours == theirs {
                (compared, total) = (compared + 1, total + ours);
            } else if !alone().contains("may not be complete") {
                faults.push(format!(
                    "{module}{command}\n*** seed {seed}: {ours} answers, Maude has {theirs}\n"
                ));
            }
        }
    }
    println!("{compared} commands agree, with {total} answers");
    assert!(faults.is_empty(), "{}", faults.join("\n"));
    assert!(total as u64 > theories, "the problems are too often unsolvable to test anything");
}

#[test]
fn matchers_are_as_many_as_in_maude() {
    compare(|dice| {
        let module = theories::theory(dice, [UNIFIABLE; 2]);
        let command = |size: usize| {
            let pattern = theories::rooted(dice, 2 + size % 3, VARIABLES);
            // Mostly an instance but for its sorts, since few random subjects match.
            let subject = VARIABLES.iter().fold(pattern.clone(), |subject, &variable| {
                let size = if variable == "E" { 1 } else { 1 + dice.below(3) };
                subject.replace(variable, &theories::term(dice, size, &["U"][..size % 2]))
            });
            let other = theories::rooted(dice, 2 + size % 5, &["U"]);
            format!("match {pattern} <=? {} .", if size.is_multiple_of(4) { other } else { subject })
        };
        (module, (0..12).map(command).collect())
    });
}

#[test]
fn irredundant_unifiers_are_as_many_as_in_maude() {
    compare(|dice| {
        let module = theories::theory(dice, [UNIFIABLE; 2]);
        let command = |size: usize| {
            let others = if size.is_multiple_of(2) { VARIABLES } else { &["U", "V", "W", "N", "E"] };
            let left = if size < 4 {
                theories::term(dice, size, VARIABLES)
            } else {
                theories::rooted(dice, 2 + size % 3, VARIABLES)
            };
            format!("irredundant unify {left} =? {} .", theories::rooted(dice, 2 + size / 6, others))
        };
        (module, (0..12).map(command).collect())
    });
}

#[test]
fn irredundant_variants_are_as_many_as_in_maude() {
    compare(|dice| {
        let (body, operators) = FINITE_VARIANTS[dice.below(FINITE_VARIANTS.len())];
        let command =
            |size| format!("get irredundant variants {} .", theories::variant_term(dice, size, operators));
        (theories::variant_theory(body), [1, 2, 2, 3].map(command).into())
    });
}
