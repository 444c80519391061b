//! Random convergent modules with random marked calls: the original, the residual, native code and
//! Maude must agree.
//!
//! A case is a few functions, a marked call to them, and often a marked rule. The cases of a batch share one module, with
//! random data types, so that they share one build and one run of Maude. For a longer run:
//!
//! | variable | meaning |
//! | --- | --- |
//! | `RESIDUUM_CASES` | how many cases to run |
//! | `RESIDUUM_SEED` | the seed of the first batch; each further one takes the next |
//! | `RESIDUUM_NATIVE_EVERY` | only every so-manieth batch is built, or with 0 none |

mod data;
mod functions;

use std::fmt::Write;
use std::path::Path;
use std::sync::Arc;
use std::{env, fs};

use residuum::internals::driver::verify::Executable;
use residuum::internals::ir::{Expr, Module, Rule};
use residuum::internals::specialize::statements;
use residuum::internals::verify::{
    ALLOWANCE, Answer, Interpreted, Plan, Rival, defined_calls, verify, verify_rules,
};
use residuum_runtime::limits::Limits;

use self::data::Data;
use crate::command::{Folder, stdout};
use crate::support::{Dice, maude, module, show};

/// The cases of one module.
const BATCH: usize = 20;

const PLAN: Plan = Plan { seed: 0, instances: 16, max_size: 10, max_steps: 2000 };

/// Where no declaration gives just a kind, Maude skips sort tests, and so takes an `if` on an error
/// term for well sorted. These constants make it test.
const WITH_ERRORS: &str = "mod WITH-ERRORS is including RANDOM-PROGRAM .
  op no-peano : -> [Peano] . op no-list : -> [List] . op no-bag : -> [Bag] . op no-tree : -> [Tree] .
  op no-int : -> [Int] . op no-bool : -> [Bool] . op no-pair : -> [Pair] .
endm
";

/// The real Maude on a text.
struct Maude<'a> {
    text: &'a str,
    module: &'a Arc<Module>,
}

impl Rival for Maude<'_> {
    fn answers(&mut self, terms: &[&str], _: Limits) -> Vec<Answer> {
        let commands: String = terms.iter().map(|term| format!("reduce {term} .\n")).collect();
        let Some(transcript) = maude(&format!("{}{WITH_ERRORS}{commands}", self.text)) else {
            return vec![Answer::Undecided; terms.len()];
        };
        let answer = |result: &str| {
            let ((sort, term), sorts) = (result.split_once(": ").unwrap(), &self.module.signature.sorts);
            // Maude lists the sorts of a kind in an order of its own.
            let kind = sort.strip_prefix('[').and_then(|names| sorts.find(names.split([',', ']']).next()?));
            let sort = kind.map_or(sort, |member| sorts.name(sorts.kind(member)));
            Answer::Normal { sort: sort.to_owned(), term: term.to_owned(), rewrites: None }
        };
        let mut answers: Vec<Answer> = transcript.results().into_iter().map(answer).collect();
        if transcript.timed_out {
            // It shares less work than the interpreter, and so can need far more steps.
            println!("Maude takes too long on {}", terms[answers.len()]);
            answers.resize(terms.len(), Answer::Undecided);
        }
        answers.resize(terms.len(), Answer::Failure(format!("Maude gave up: {}", transcript.warnings)));
        answers
    }
}

/// Maude on a residual, which the interpreter runs first because Maude has no step limit.
struct Residual<'a>(Interpreted<'a>, Maude<'a>);

impl Rival for Residual<'_> {
    fn answers(&mut self, terms: &[&str], limits: Limits) -> Vec<Answer> {
        let answers = self.0.answers(terms, limits);
        if answers.iter().all(|answer| matches!(answer, Answer::Normal { .. })) {
            self.1.answers(terms, limits)
        } else {
            answers
        }
    }
}

#[derive(Debug, Default)]
struct Totals {
    cases: usize,
    native_cases: usize,
    specialized: usize,
    instances: usize,
    skipped: usize,
    faults: usize,
}

/// Tests one module, and describes each disagreement.
fn batch(seed: u64, native: bool, totals: &mut Totals) -> String {
    let mut dice = Dice::new(seed);
    let data = Data::new(&mut dice);
    let cases: String =
        (0..BATCH).map(|number| "\n".to_owned() + &functions::case(&data, &mut dice, number)).collect();
    let text = format!("mod RANDOM-PROGRAM is\n{}{cases}endm\n", data.text());
    let kept = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("differential-{seed}.maude"));
    fs::write(&kept, &text).unwrap();

    let folder = Folder::with(&[("random.maude", &text)]);
    let [specialized, built] =
        [&["specialize", "random.maude"][..], &["build", "random.maude", "-o", "random"]]
            .map(|arguments| (native || arguments[0] != "build").then(|| folder.run(arguments)));
    if let Some(failed) = specialized.iter().chain(&built).find(|it| !it.get_output().status.success()) {
        totals.faults += 1;
        let said = String::from_utf8_lossy(&failed.get_output().stderr).into_owned();
        let fault = said.find("panicked").or(said.find("error")).unwrap_or(0);
        return format!("{}: {:.2000}\n", kept.display(), &said[fault..]);
    }
    let residual_text = stdout(&specialized.unwrap());
    let (original, residual) = (module(&text), module(&residual_text));
    // An equation with an unbound variable is only ignored, and few instances may need it.
    let ignored = |module: &Module| statements(module).filter(|equation| equation.attributes.nonexec).count();
    assert_eq!(ignored(&residual), ignored(&original), "{}", kept.display());

    let (mut contrary, mut interpreted) = (Interpreted::contrary(&original), Interpreted::new(&residual));
    let mut in_maude = Maude { text: &text, module: &original };
    let mut residual_in_maude =
        Residual(Interpreted::new(&residual), Maude { text: &residual_text, module: &original });
    let mut executable = Executable(folder.path().join("random"));
    let names = ["another order", "Maude", "the residual", "the residual in Maude", "native code"];
    let mut rivals: [&mut dyn Rival; 5] =
        [&mut contrary, &mut in_maude, &mut interpreted, &mut residual_in_maude, &mut executable];

    // The functions that are not marked test the back end on the equations as they were written.
    let is_marked = |call: &Expr| show(&original, call).starts_with("entry");
    let calls: Vec<Expr> =
        defined_calls(&original).into_iter().filter(|call| native || is_marked(call)).collect();
    let (rivals, plan) = (&mut rivals[..4 + usize::from(native)], Plan { seed, ..PLAN });
    let mut reports = verify(&original, &calls, rivals, plan);
    let rules: Vec<_> = original.rules.iter().map(|Rule(rule)| rule).collect();
    reports.extend(verify_rules(&original, &rules, &[], rivals, plan));

    let mut faults = String::new();
    for (call, report) in calls.iter().chain(rules.iter().map(|rule| &rule.left)).zip(&reports) {
        totals.instances += report.instances.len();
        totals.skipped += report.skipped;
        totals.specialized +=
            usize::from(is_marked(call) && report.verdicts[2].rewrites < Some(report.rewrites()));
        let cost = &report.verdicts[2];
        if let Some((excess, term)) = cost.excess.as_ref().filter(|(excess, _)| *excess > ALLOWANCE) {
            totals.faults += 1;
            writeln!(faults, "{}: {term}\n  the residual takes {excess} rewrites too many", kept.display())
                .unwrap();
        } else if let Some(slowdown) = &cost.slowdown {
            totals.faults += 1;
            writeln!(faults, "{}: {slowdown:?}", kept.display()).unwrap();
        }
        let mut witnesses =
            names.iter().zip(&report.verdicts).filter_map(|(name, it)| Some((name, it.witness.as_ref()?)));
        if let Some((name, (instance, answer))) = witnesses.next() {
            totals.faults += 1;
            let (file, term, expected) = (kept.display(), &instance.text, &instance.expected);
            writeln!(faults, "{file}: {term}\n  the original: {expected}\n  {name}: {answer}").unwrap();
        }
    }
    totals.cases += BATCH;
    totals.native_cases += if native { BATCH } else { 0 };
    if faults.is_empty() {
        fs::remove_file(kept).unwrap();
    }
    faults
}

#[test]
fn original_residual_native_code_and_maude_agree() {
    let setting = |name, default| env::var(name).map_or(default, |value| value.parse::<usize>().unwrap());
    let (batches, first) = (setting("RESIDUUM_CASES", 80).div_ceil(BATCH), setting("RESIDUUM_SEED", 0));
    let every = setting("RESIDUUM_NATIVE_EVERY", 4);
    let mut totals = Totals::default();
    for number in 0..batches {
        print!("{}", batch((first + number) as u64, every > 0 && number % every == 0, &mut totals));
    }
    println!("{totals:?}");
    assert_eq!(totals.faults, 0);
    assert!(
        totals.specialized * 4 > totals.cases && totals.skipped * 10 < totals.instances,
        "it tests too little"
    );
}
