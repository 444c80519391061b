//! Random signatures and texts, through our parser and printer and through Maude's.
//!
//! `MIXFIX_SEEDS=2000 cargo test mixfix::oracle` runs many more than the default.

use std::collections::BTreeSet;
use std::env;
use std::sync::Arc;

use residuum::internals::interpret::Interpreter;
use residuum::internals::ir::{Expr, Module, OpId};
use residuum_runtime::mixfix::{Grammar, Parsed, Printer, Scope, tokens};
use residuum_runtime::{Algebra, Engine, EngineExt};

use crate::support::{Dice, maude, module};

const TEXTS: usize = 60;

/// What Maude makes of one text.
struct Verdict {
    /// The sort and the term.
    reading: Option<(String, String)>,
    ambiguous: bool,
}

fn ask(source: &str, setting: &str, texts: &[String]) -> Option<Vec<Verdict>> {
    let commands: String = texts.iter().map(|text| format!("parse {text} .\n")).collect();
    let transcript = maude(&format!("{source}set print mixfix {setting} .\n{commands}"))?;
    let lines_with = |words: &str| -> BTreeSet<usize> {
        let warnings = transcript.warnings.lines().filter(|warning| warning.contains(words));
        warnings
            .filter_map(|warning| warning.split_once(", line ")?.1.split_once(':')?.0.parse().ok())
            .collect()
    };
    let (refused, ambiguous) = (lines_with("no parse"), lines_with("ambiguous term"));
    let mut readings = transcript.output.lines().filter_map(|line| line.split_once(": "));
    let verdict = |line| {
        let reading = (!refused.contains(&line)).then(|| readings.next().expect(source));
        Verdict {
            reading: reading.map(|(sort, term)| (sort.into(), term.into())),
            ambiguous: ambiguous.contains(&line),
        }
    };
    Some((source.lines().count() + 3..).take(texts.len()).map(verdict).collect())
}

struct Trial {
    source: String,
    module: Arc<Module>,
    grammar: Grammar,
    texts: Vec<String>,
}

impl Trial {
    fn all(default: u64) -> impl Iterator<Item = Self> {
        (0..env::var("MIXFIX_SEEDS").map_or(default, |count| count.parse().unwrap())).map(|seed| {
            let mut dice = Dice::new(seed);
            let source = dice.module();
            let module = module(&source);
            let texts = (0..TEXTS).map(|_| dice.text(&module)).collect();
            Self { grammar: Grammar::new(&module.signature), source, module, texts }
        })
    }

    fn parse(&self, text: &str, like: Option<&Expr>) -> Option<Parsed> {
        let signature = &self.module.signature;
        let scope = Scope { variables: &self.module.variables, kind: like.map(|expr| expr.sort(signature)) };
        self.grammar.parse(signature, &tokens(text).collect::<Vec<_>>(), &scope).ok()
    }

    fn terms(&self) -> Vec<Expr> {
        self.texts.iter().filter_map(|text| Some(self.parse(text, None)?.expr)).collect()
    }

    /// The term that Maude wrote in prefix form.
    fn read(&self, (sort, term): &(String, String)) -> Option<Expr> {
        let text = format!("({term}).{sort}");
        self.parse(&text, None).filter(|parsed| parsed.other_reading.is_none()).map(|parsed| parsed.expr)
    }
}

/// Of two readings Maude takes one "arbitrarily", by the order of tables that an unstable sort has
/// arranged. So the choice must agree in most cases, and everything else in all.
#[test]
fn texts_get_the_parse_and_the_least_sort_that_maude_gives() {
    let (mut accepted, mut refused, mut ambiguous, mut chosen_alike) = (0, 0, 0, 0);
    for trial in Trial::all(8) {
        let signature = &trial.module.signature;
        let Some(verdicts) = ask(&trial.source, "off", &trial.texts) else { return };
        for (text, verdict) in trial.texts.iter().zip(verdicts) {
            let case = format!("{text}\n{}", trial.source);
            let ours = trial.parse(text, None);
            assert_eq!(ours.is_some(), verdict.reading.is_some(), "{case}");
            let (Some(ours), Some(theirs)) = (ours, verdict.reading) else {
                refused += 1;
                continue;
            };
            let alike = trial.read(&theirs).is_none_or(|expr| expr == ours.expr);
            if ours.other_reading.is_some() {
                assert!(verdict.ambiguous, "{case}");
                ambiguous += 1;
                chosen_alike += usize::from(alike);
            } else {
                // Maude also warns where the two readings are one term modulo associativity.
                assert!(
                    !verdict.ambiguous || trial.source.contains("assoc") || trial.source.contains("pr "),
                    "{case}"
                );
                assert!(alike, "{case}");
                assert_eq!(signature.sorts.name(ours.expr.sort(signature)), theirs.0, "{case}");
                accepted += 1;
            }
        }
    }
    println!(
        "{accepted} terms, {refused} refused, {ambiguous} ambiguous and {chosen_alike} of those chosen alike"
    );
    assert!(refused > 0 && accepted > refused && 5 * chosen_alike > 4 * ambiguous);
}

#[test]
fn maude_reads_a_printed_term_back() {
    for trial in Trial::all(4) {
        let (printer, terms) = (Printer::new(&trial.module.signature), trial.terms());
        let forms = |term| [printer.expr(term, &[]), printer.source(term, &trial.module.variables)];
        let texts: Vec<String> = terms.iter().flat_map(forms).collect();
        let Some(verdicts) = ask(&trial.source, "off", &texts) else { return };
        for (index, (text, verdict)) in texts.iter().zip(verdicts).enumerate() {
            let alike = verdict
                .reading
                .is_some_and(|theirs| trial.read(&theirs).is_none_or(|expr| expr == terms[index / 2]));
            assert!(alike && !verdict.ambiguous, "{text}\n{}", trial.source);
        }
    }
}

/// Normal forms modulo the axioms are Maude's, and so is their text, unless the arguments of a
/// commutative operator come in another order or Maude's text is ambiguous.
#[test]
fn results_have_the_sort_and_the_text_that_maude_gives() {
    let (mut compared, mut same_text) = (0, 0);
    for trial in Trial::all(4) {
        let signature = &trial.module.signature;
        let (printer, interpreter) = (Printer::new(signature), Interpreter::new(trial.module.clone()));
        let mut terms = trial.terms();
        // Maude skips the sort tests in a kind that has no error terms, even on a variable of that kind.
        terms.retain(|term| term.variables().all(|variable| !signature.sorts.is_kind(variable.sort)));
        // Towers of powers do not fit in memory, and `modExp(0, 0, 0)` kills Maude.
        let is_risky = |op: OpId| ["_^_", "_<<_", "modExp"].contains(&&*signature[op].name);
        terms.retain(|term| !term.subterms().filter_map(Expr::op).any(is_risky));
        let commands: String =
            terms.iter().map(|term| format!("reduce {} .\n", printer.expr(term, &[]))).collect();
        let Some(transcript) = maude(&format!("{}set print with aliases off .\n{commands}", trial.source))
        else {
            return;
        };
        assert_eq!(transcript.results().len(), terms.len(), "{}{commands}", trial.source);
        for (term, result) in terms.iter().zip(transcript.results()) {
            let case = format!("{} gives {result}\n{}", printer.expr(term, &[]), trial.source);
            let (sort, text) = result.split_once(": ").unwrap();
            let ours = interpreter.reduce(term).unwrap();
            assert_eq!(signature.sorts.name(interpreter.sort(ours.by_ref())), sort, "{case}");
            let Some(Parsed { expr, other_reading: None }) = trial.parse(text, None) else { continue };
            assert!(interpreter.construct(&expr) == ours, "{case}");
            if expr == ours.by_ref().to_expr(signature) {
                compared += 1;
                same_text += usize::from(printer.term(ours.by_ref()) == text);
            }
        }
    }
    // The rest differ in a qualifier that one side does without.
    println!("{same_text} of {compared} texts are the same");
    assert!(100 * same_text > 99 * compared);
}

#[test]
fn printing_then_parsing_is_the_identity() {
    for trial in Trial::all(10) {
        let (signature, variables) = (&trial.module.signature, &trial.module.variables);
        let (printer, algebra) = (Printer::new(signature), Algebra::new(signature.clone()));
        for expr in trial.terms() {
            let check = |text: String, like, expr: &Expr| {
                let wanted = Some(Parsed { expr: expr.clone(), other_reading: None });
                assert!(trial.parse(&text, like) == wanted, "{text}\n{}", trial.source);
            };
            check(printer.expr(&expr, variables), None, &expr);
            check(printer.source(&expr, variables), None, &expr);
            check(printer.right_side(&expr, variables), Some(&expr), &expr);
            let term = algebra.construct(&expr);
            check(printer.term(term.by_ref()), None, &term.by_ref().to_expr(signature));
        }
    }
}
