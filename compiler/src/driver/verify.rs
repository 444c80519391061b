//! Holds a file's residual and native code to the original, and puts the outcome into words.

use std::path::PathBuf;
use std::sync::Arc;

use residuum_runtime::limits::Limits;
use residuum_runtime::mixfix::Printer;

use super::native::{self, Progress, Rewriter};
use super::{Failed, Job, Marks, Settings};
use crate::ir::{Equation, Expr, Module};
use crate::source::{Diagnostic, Severity, Span};
use crate::verify::{self, Answer, Class, Interpreted, Plan, Report, Rival, Verdict};

/// A built binary as a rival.
pub struct Executable(pub PathBuf);

impl Rival for Executable {
    fn answers(&mut self, terms: &[&str], limits: Limits) -> Vec<Answer> {
        let mut answers = Vec::new();
        // After a crash, a new process takes the remaining terms.
        while answers.len() < terms.len() {
            let rest = terms[answers.len()..].iter().map(|&term| term.to_owned());
            match Rewriter::start(&self.0, limits, rest) {
                Err(error) => {
                    answers.resize(terms.len(), Answer::Failure(format!("it cannot start: {error}")))
                }
                Ok(mut rewriter) => {
                    while answers.len() < terms.len() && !rewriter.has_died() {
                        let normal = |(sort, term)| Answer::Normal { sort, term, rewrites: None };
                        answers.push(rewriter.next_answer().map_or_else(Answer::Failure, normal));
                    }
                }
            }
        }
        answers
    }
}

/// What to make of a module that is not confluent. Many that work well rely on Maude's order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Confluence {
    /// Do not test for it
    Skip,
    /// Show a small term on which it does
    #[default]
    Warn,
    /// Also fail
    Deny,
}

/// What to hold to the original.
pub struct Checks<'a> {
    /// The residual's file, if it is not to be made afresh.
    pub saved: Option<&'a mut Job>,
    /// Whether to build and test native code.
    pub native: bool,
    /// What to make of a module that is not confluent.
    pub confluence: Confluence,
    /// How hard to test.
    pub plan: Plan,
}

/// Who disagrees with the original.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    Contrary,
    Residual,
    Native,
}

impl Role {
    fn label(self) -> &'static str {
        match self {
            Self::Contrary => "reordered:",
            Self::Residual => "residual: ",
            Self::Native => "native:   ",
        }
    }
}

/// Tests the chosen module of `job`. Gives a few lines on each call, and adds an error to the job for
/// each disagreement.
pub fn verify(job: &mut Job, mut checks: Checks, progress: Progress) -> Result<String, Failed> {
    let module = job.chosen()?.module;
    let marked: Vec<&Equation> = module.equations.iter().filter(|equation| equation.is_marked()).collect();
    let calls = calls(job, &module, &marked, checks.native || checks.saved.is_some())?;

    progress("specializing");
    let residual = match &mut checks.saved {
        Some(saved) => Some(saved.module()?),
        None if marked.is_empty() => None,
        None => Some(fresh_residual(job, &module.name)?),
    };
    let mut executable = None;
    if checks.native {
        let source = checks.saved.as_deref_mut().unwrap_or(job).rust(Marks::Specialize)?.program;
        let built = native::build(&[source], progress);
        executable = Some(Executable(job.or_report(built)?.remove(0)));
    }
    // What the specializer has to say is for `specialize` to report.
    job.diagnostics.retain(|diagnostic| diagnostic.severity > Severity::Note);

    progress("testing");
    let mut contrary = (checks.confluence != Confluence::Skip).then(|| Interpreted::contrary(&module));
    let mut residual = residual.as_ref().map(Interpreted::new);
    let present: [(Role, Option<&mut dyn Rival>); 3] = [
        (Role::Contrary, contrary.as_mut().map(|rival| rival as _)),
        (Role::Residual, residual.as_mut().map(|rival| rival as _)),
        (Role::Native, executable.as_mut().map(|rival| rival as _)),
    ];
    let (roles, mut rivals): (Vec<_>, Vec<_>) =
        present.into_iter().filter_map(|(role, rival)| Some((role, rival?))).unzip();
    let terms: Vec<Expr> = calls.iter().map(|(call, _)| call.clone()).collect();
    let reports = verify::verify(&module, &terms, &mut rivals, checks.plan);

    let (printer, mut text) = (Printer::new(&module.signature), String::new());
    for ((call, span), report) in calls.iter().zip(&reports) {
        let name = printer.expr(call, &call.distinct_variables());
        text += &summary(&name, report, &roles);
        let verdicts = roles.iter().zip(&report.verdicts);
        let complaints = verdicts.filter_map(|(&role, verdict)| complaint(role, verdict, checks.confluence));
        let complaints = complaints.chain(untested(&name, report));
        job.diagnostics.extend(complaints.map(|complaint| complaint.at(*span, "while testing this")));
    }
    Ok(text)
}

/// The calls to test, with their places: the marked ones, or with none all, if there is a rival for them.
fn calls(
    job: &mut Job,
    module: &Module,
    marked: &[&Equation],
    has_rival: bool,
) -> Result<Vec<(Expr, Span)>, Failed> {
    let mut calls: Vec<_> = marked.iter().map(|equation| (equation.left.clone(), equation.span)).collect();
    if calls.is_empty() && has_rival {
        let place = |call: Expr| module.origins.get(&call.op()?).map(|origin| (call, origin.span));
        calls.extend(verify::defined_calls(module).into_iter().filter_map(place));
    }
    let error = Diagnostic::error(format!(
        "no equation of `{}` is marked, so there is nothing to verify",
        module.name
    ))
    .help("add `[metadata \"specialize\"]` to an equation, or use --call, or pick a module with --module");
    job.or_report(if calls.is_empty() { Err(error) } else { Ok(calls) })
}

/// The residual as a user gets it: printed as Maude, and read again.
fn fresh_residual(job: &mut Job, module: &str) -> Result<Arc<Module>, Failed> {
    let text = job.maude(None)?;
    let settings = Settings { module: Some(module.to_owned()), ..Settings::default() };
    let mut printed = Job::new(&job.sources.file(job.program.file).name, text, settings);
    let residual = printed.module().map_err(|Failed| {
        let first = printed.diagnostics.iter().find(|diagnostic| diagnostic.is_error());
        Diagnostic::error("the residual does not load").maybe_help(first.map(|error| error.message.clone()))
    });
    job.or_report(residual)
}

fn summary(call: &str, report: &Report, roles: &[Role]) -> String {
    let count = |class| report.instances.iter().filter(|instance| instance.class == class).count();
    let mut text = format!(
        "{call}\n  instances: {} compared ({} of values, {} with stuck terms, {} with error terms), {} skipped\n",
        report.instances.len(),
        count(Class::Value),
        count(Class::Stuck),
        count(Class::Error),
        report.skipped,
    );
    let before = report.rewrites();
    for (role, verdict) in roles.iter().zip(&report.verdicts).filter(|_| !report.instances.is_empty()) {
        let outcome = match (verdict.disagreements, verdict.rewrites) {
            (0, Some(after)) if *role == Role::Residual => {
                let share = (100 * before.abs_diff(after) + before / 2) / before.max(1);
                let direction = if after > before { "more" } else { "saved" };
                format!("agrees, in {after} rewrites against {before}: {share}% {direction}")
            }
            (0, _) => "agrees".to_owned(),
            (count, _) if *role == Role::Contrary => format!("differs on {count}"),
            (count, _) => format!("disagrees on {count}"),
        };
        text += &format!("  {} {outcome}\n", role.label());
    }
    text
}

fn complaint(role: Role, verdict: &Verdict, confluence: Confluence) -> Option<Diagnostic> {
    let (instance, answer) = verdict.witness.as_ref()?;
    let problem = match role {
        Role::Contrary => "the module is not confluent",
        Role::Residual => "the residual disagrees with the original",
        Role::Native => "native code disagrees with the original",
    };
    let (term, expected, who) = (&instance.text, &instance.expected, role.label());
    let message = format!("{problem} on `{term}`\n  original:  {expected}\n  {who} {answer}");
    if role != Role::Contrary {
        return Some(Diagnostic::error(message));
    }
    let severity = if confluence == Confluence::Deny { Severity::Error } else { Severity::Warning };
    Some(Diagnostic { severity, ..Diagnostic::error(message) }.help(
        "the result depends on which equation or which match is taken, and only a confluent module is sure \
         to keep its results; `--confluence deny` makes this an error",
    ))
}

fn untested(call: &str, report: &Report) -> Option<Diagnostic> {
    let warning = Diagnostic::warning(format!("`{call}` was not tested"));
    report.instances.is_empty().then(|| match report.skipped {
        0 => warning.help("no term of the sort of one of its parameters was found"),
        _ => warning.help("the original met a limit on every instance; raise --max-steps if it does end"),
    })
}
