//! `satSolve`, `tautCheck` and the simplifier, on random formulas.

use std::collections::BTreeMap;

use super::answer::{Answer, answers};
use super::formula::{Formula, Lasso};
use super::{assert_same, run, setting};
use crate::support::{Dice, maude};

const MODULES: &str = "load model-checker
fmod PLAIN is including SAT-SOLVER . ops p q r : -> Formula . endfm
fmod SIMPLIFIED is including PLAIN . including LTL-SIMPLIFIER . endfm
";

/// The propositions that a step of a model gives a value.
type Step = BTreeMap<String, bool>;

/// The run in `model(…)` or `counterexample(…)`, or nothing for a truth value.
fn run_in(result: &str) -> Option<Lasso<Step>> {
    let (lead_in, cycle) = result.split_once('(')?.1.split_once(", ").unwrap();
    let literal = |text: &str| {
        let name = text.matches(['p', 'q', 'r']).next().filter(|_| !text.contains("True"))?;
        Some((name.to_owned(), !text.contains('~')))
    };
    let steps = |list: &str| {
        let steps = list.split(';').filter(|step| !step.contains("nil"));
        steps.map(|step| step.split("/\\").filter_map(literal).collect()).collect()
    };
    Some(Lasso::new(steps(lead_in), steps(cycle)))
}

#[test]
fn common_formulas_are_simplified_as_in_maude() {
    let cases = [
        ("[] [] p", "False R p"),
        ("<> [] <> p", "False R (True U p)"),
        ("[] p /\\ [] q", "False R p /\\ q"),
        ("O p U O q", "O (p U q)"),
        ("[] p -> <> p", "True"),
        ("p U (p U q)", "p U q"),
        ("p R (p R q)", "p R q"),
        ("~ p U p", "True U p"),
        ("~ p R p", "False R p"),
        ("<> (p U q)", "True U q"),
        ("[] (p R q)", "False R q"),
        ("([] r) R (r R p)", "(False R r) R (r R p)"),
    ];
    let text = MODULES.to_owned() + &cases.map(|(formula, _)| format!("reduce {formula} .\n")).concat();
    let ours = run(&text, &["--interpret"]).success();
    assert_eq!(Answer(&ours).results(), cases.map(|(_, simple)| simple));
    maude(&text)
        .iter()
        .for_each(|theirs| assert_eq!(Answer(&theirs.output).results(), Answer(&ours).results()));
}

#[test]
fn verdicts_are_maudes_and_each_model_satisfies_its_formula() {
    let dice = &mut Dice::new(setting("RESIDUUM_SEED", 0) as u64);
    let propositions = ["p", "q", "r"].map(str::to_owned);
    let mut random = |count| Formula::random(dice, &propositions[..count], 3);
    // Few formulas are unsatisfiable or valid unless they say several things about the same propositions.
    let cases: Vec<(&str, &str, Formula)> = (0..setting("RESIDUUM_CASES", 120))
        .flat_map(|number| {
            let (operator, connective) = [("satSolve", "/\\"), ("tautCheck", "\\/")][number % 2];
            let formula = Formula::Binary(connective, [(); 2].map(|()| random(1 + number % 3)).into());
            ["PLAIN", "SIMPLIFIED"].map(|module| (module, operator, formula.clone()))
        })
        .collect();
    let command =
        |(module, operator, formula): &(_, _, _)| format!("reduce in {module} : {operator}({formula}) .\n");
    let text = MODULES.to_owned() + &cases.iter().map(command).collect::<String>();
    let ours = run(&text, &["--interpret"]).success();
    assert_same(&run(&text, &["--native"]).success(), &ours);

    let runs: Vec<_> = answers(&ours).into_iter().map(|answer| run_in(answer.results()[0])).collect();
    assert_eq!(runs.len(), cases.len());
    for (case @ (_, operator, formula), run) in cases.iter().zip(&runs) {
        // A model holds whatever the values are that it leaves open.
        for (run, open) in run.iter().flat_map(|run| [(run, false), (run, true)]) {
            let values = formula.values(run, &|step, name| step.get(name).copied().unwrap_or(open));
            assert_eq!(values[0], *operator == "satSolve", "{}", command(case));
        }
    }
    let without_run = runs.iter().filter(|run| run.is_none()).count();
    assert!((cases.len() / 20..cases.len() / 2).contains(&without_run), "{without_run}");
    let Some(theirs) = maude(&text) else { return };
    assert_eq!(theirs.results().len(), cases.len(), "{}", theirs.warnings);
    for ((case, run), result) in cases.iter().zip(&runs).zip(theirs.results()) {
        assert_eq!(run.is_none(), result.starts_with("Bool: "), "{}", command(case));
    }
}
