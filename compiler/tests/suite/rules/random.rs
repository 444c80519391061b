//! Random finite systems: the interpreter and native code must print the very same text, and it must
//! mean what Maude's does. Each path and counterexample is replayed.
//!
//! The systems of a batch share one module, and so one build and one run of Maude. For a longer run:
//!
//! | variable | meaning |
//! | --- | --- |
//! | `RESIDUUM_CASES` | how many systems to run, at least |
//! | `RESIDUUM_SEED` | the seed of the first batch; each further one takes the next |
//! | `RESIDUUM_NATIVE_EVERY` | only every so-manieth batch is built, or with 0 none |

use std::fmt::Write;
use std::fs;
use std::path::Path;

use super::answer::{Answer, answers};
use super::question::{self, Judge, Question, Totals};
use super::system::{Climate, System};
use super::{Outcome, run, setting};
use crate::support::{Dice, maude};

/// The systems that are made for one module. Those that are trivial or too large are then discarded.
const BATCH: usize = 32;

/// Rules on literals belong to all systems of their module.
const ON_LITERALS: &str = "  rl [nat] : 2 => 1 . rl [int] : -1 => 0 . rl [float] : 1.5 => 0.0 .
  rl [string] : \"\" => \"abcd\" . crl [qid] : Q:Qid => 'x if Q:Qid =/= 'x .\n";

/// The start of a module. Where no declaration gives just a kind, Maude skips sort tests.
fn opening(dice: &mut Dice) -> String {
    let simplifier = dice.pick(&["", "including LTL-SIMPLIFIER ."]);
    let on_literals = dice.pick(&["", "", "", ON_LITERALS]);
    format!(
        "load model-checker
mod RANDOM-SYSTEMS is
  protecting RAT . protecting FLOAT . including MODEL-CHECKER . {simplifier}
  op error : -> [State] . op next : Nat -> Nat . eq next(N:Nat) = (N:Nat + 1) rem 3 .
{on_literals}"
    )
}

struct Batch {
    /// The module and the commands.
    text: String,
    cases: Vec<(System, Vec<Question>)>,
    discarded: usize,
}

impl Batch {
    fn new(seed: u64, kept: &Path) -> Self {
        let dice = &mut Dice::new(seed);
        let (mut text, mut cases) = (opening(dice), Vec::new());
        let climate = Climate { has_memberships: dice.one_in(3), has_lazy_positions: dice.one_in(3) };
        let systems: Vec<System> = (0..BATCH).map(|number| System::random(dice, number, climate)).collect();

        let statements: String = systems.iter().map(|system| &*system.text).collect();
        let all =
            format!("{text}{statements}endm\n{}", systems.iter().map(question::survey).collect::<String>());
        fs::write(kept, &all).unwrap();
        let limits = ["--interpret", "--max-states", "60", "--max-steps", "4000"];
        let Outcome { output, messages, .. } = run(&all, &limits);
        assert_eq!(answers(&output).len(), BATCH, "{}: {messages:.3000}", kept.display());

        let mut commands = String::new();
        for (system, survey) in systems.into_iter().zip(answers(&output)) {
            if survey.states().is_some_and(|states| states > 2) {
                let (questions, statements) = question::ask(dice, &system, &survey.terms());
                write!(text, "\n{}{statements}", system.text).unwrap();
                commands.extend(questions.iter().map(|question| question.text(&system)));
                cases.push((system, questions));
            }
        }
        text += &format!("endm\n{commands}");
        fs::write(kept, &text).unwrap();
        Self { text, discarded: BATCH - cases.len(), cases }
    }
}

/// Tests one module, and describes the first fault in each of its systems.
fn batch(seed: u64, is_native: bool, totals: &mut Totals) -> String {
    let kept = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("rules-{seed}.maude"));
    let Batch { text, cases, discarded } = Batch::new(seed, &kept);
    let jobs = (1 + seed % 3).to_string();
    let interpreted = run(&text, &["--interpret", "--jobs", "1", "--max-steps", "10000000"]);
    // The rewrite condition of a goal may start from a frozen part, which no survey has followed.
    if interpreted.messages.contains("it takes more than") && interpreted.messages.contains(" => ") {
        totals.discarded += BATCH;
        fs::remove_file(kept).unwrap();
        return String::new();
    }
    let native = is_native.then(|| run(&text, &["--native", "--jobs", &jobs]));
    if let Some(failed) = native.iter().chain([&interpreted]).find(|outcome| outcome.status != Some(0)) {
        totals.faults += 1;
        let said = &failed.messages;
        return format!(
            "{}: {:.2000}\n",
            kept.display(),
            &said[said.find("panicked").or(said.find("error")).unwrap_or(0)..]
        );
    }
    let theirs = maude(&text);
    let ours = answers(&interpreted.output);
    let has_given_up = theirs.as_ref().is_some_and(|theirs| !theirs.output.ends_with("Bye.\n"));
    let [native, mut theirs] = [native.as_ref().map(|it| &it.output), theirs.as_ref().map(|it| &it.output)]
        .map(|output| output.map(|output| answers(output)));
    // Maude crashes on some runs through lazy positions. The answers before that still count.
    theirs.iter_mut().filter(|_| has_given_up).for_each(|theirs| _ = theirs.pop());
    let mut complete = native.iter().chain(theirs.iter().filter(|_| !has_given_up));
    if let Some(short) = complete.find(|other| other.len() != ours.len()) {
        totals.faults += 1;
        return format!(
            "{}: only {} of {} commands were answered\n",
            kept.display(),
            short.len(),
            ours.len()
        );
    }

    let (mut faults, mut first) = (String::new(), 0);
    for (system, questions) in &cases {
        let mut judge = Judge::new(system);
        let verdict = questions.iter().zip(first..).try_for_each(|(question, at)| {
            let [native, theirs] = [&native, &theirs].map(|all| all.as_ref()?.get(at).copied());
            let fault = |fault: &str, other: Option<Answer>| {
                let (command, other) = (question.text(system), other.map_or("", |other| other.0));
                format!(
                    "{}: {fault}\n{command}--- the interpreter\n{:.600}\n--- the other\n{other:.600}\n",
                    kept.display(),
                    ours[at].0
                )
            };
            judge.judge(question, ours[at], theirs, totals).map_err(|why| fault(&why, theirs))?;
            native
                .filter(|native| native.0 != ours[at].0)
                .map_or(Ok(()), |_| Err(fault("native code prints another text", native)))
        });
        totals.faults += usize::from(verdict.is_err());
        faults.extend(verdict.err());
        first += questions.len();
        totals.systems_held_to_maude +=
            usize::from(theirs.as_ref().is_some_and(|theirs| theirs.len() >= first));
    }
    totals.systems += cases.len();
    totals.discarded += discarded;
    if faults.is_empty() {
        fs::remove_file(kept).unwrap();
    }
    faults
}

#[test]
fn the_interpreter_native_code_and_maude_agree_on_random_systems() {
    let (wanted, first) = (setting("RESIDUUM_CASES", 36), setting("RESIDUUM_SEED", 0));
    let (every, mut totals) = (setting("RESIDUUM_NATIVE_EVERY", 2), Totals::default());
    for number in 0..wanted.div_ceil(4) {
        if totals.systems < wanted {
            print!("{}", batch((first + number) as u64, every > 0 && number % every == 0, &mut totals));
            println!("up to the seed {}: {totals:?}", first + number);
        }
    }
    assert_eq!(totals.faults, 0);
    let Totals { systems, states, formulas, counterexamples, .. } = totals;
    assert!(totals.refutations_of_maude * 500 <= formulas, "Maude is seldom wrong");
    assert!(systems >= wanted && states > 8 * systems, "it tests too little");
    assert!(totals.systems_held_to_maude * 2 > systems || maude("").is_none(), "Maude gives up too often");
    assert!((formulas / 5..formulas * 4 / 5).contains(&counterexamples), "one verdict is too rare");
}
