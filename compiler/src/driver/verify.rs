//! Holds a file's residual and native code to the original, and puts the outcome into words.

use std::path::PathBuf;
use std::sync::Arc;

use residuum_runtime::limits::Limits;
use residuum_runtime::mixfix::Printer;
use residuum_runtime::session::Event;

use super::native::{self, Progress, Rewriter};
use super::{Failed, Job, Marks, Settings};
use crate::ir::{Command, Equation, Expr, Module, Request, Rule};
use crate::source::{Diagnostic, Severity, Span};
use crate::verify::{self, Answer, Class, Interpreted, Plan, REPEATS, Report, Rival, Verdict};

/// A built binary as a rival.
pub struct Executable(pub PathBuf);

impl Executable {
    /// Runs `commands`, and has `answer` read what each of them gives.
    fn run(
        &self,
        commands: &[String],
        limits: Limits,
        answer: impl Fn(&mut Rewriter) -> Result<Answer, String>,
    ) -> Vec<Answer> {
        let mut answers = Vec::new();
        // After a crash, a new process takes the remaining commands.
        while answers.len() < commands.len() {
            match Rewriter::launch(&self.0, limits, &[], commands[answers.len()..].iter().cloned()) {
                Err(error) => {
                    answers.resize(commands.len(), Answer::Failure(format!("it cannot start: {error}")))
                }
                Ok(mut rewriter) => {
                    while answers.len() < commands.len() && !rewriter.has_died() {
                        answers.push(answer(&mut rewriter).unwrap_or_else(Answer::Failure));
                    }
                }
            }
        }
        answers
    }
}

impl Rival for Executable {
    fn answers(&mut self, terms: &[&str], limits: Limits) -> Vec<Answer> {
        let commands: Vec<String> = terms.iter().map(|term| format!("reduce ({term}) .")).collect();
        self.run(&commands, limits, |rewriter| {
            rewriter.next_answer().map(|(sort, term)| Answer::Normal { sort, term, rewrites: None })
        })
    }

    fn successors(&mut self, states: &[(&str, &str)], limits: Limits) -> Vec<Answer> {
        let search =
            |(state, kind): &(&str, &str)| format!("search ({state}) =>1 Next:{kind} .\nshow search graph .");
        self.run(&states.iter().map(search).collect::<Vec<_>>(), limits, |rewriter| {
            let mut end = rewriter.next_event();
            while let Ok(Event::Solution { .. }) = end {
                end = rewriter.next_event();
            }
            let graph = if rewriter.has_died() { end } else { end.and(rewriter.next_event()) };
            let Event::Graph(nodes) = graph? else {
                return Err("the native code answered another command".to_owned());
            };
            let arcs = nodes.iter().take(1).flat_map(|start| &start.arcs);
            let labelled = arcs.flat_map(|(state, rules)| {
                rules.iter().map(|rule| (rule.label.clone(), nodes[*state as usize].term.clone()))
            });
            Ok(Answer::Successors { all: labelled.collect(), rewrites: None, failures: 0 })
        })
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
    let has_rival = checks.native || checks.saved.is_some();
    let mut rules: Vec<&Equation> =
        module.rules.iter().map(|Rule(rule)| rule).filter(|rule| !rule.attributes.nonexec).collect();
    let has_marks = !marked.is_empty() || rules.iter().any(|rule| rule.is_marked());
    rules.retain(|rule| if has_marks { rule.is_marked() } else { has_rival });
    let calls = calls(&module, &marked, has_rival && !has_marks);
    if calls.is_empty() && rules.is_empty() {
        let error = Diagnostic::error(format!(
            "no equation of `{}` is marked, so there is nothing to verify",
            module.name
        ))
        .help(
            "add `[metadata \"specialize\"]` to an equation, or use --call, or pick a module with --module",
        );
        return job.or_report(Err(error));
    }

    progress("specializing");
    let residual = match &mut checks.saved {
        Some(saved) => Some(saved.module()?),
        None if !has_marks => None,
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
    let mut reports = verify::verify(&module, &terms, &mut rivals, checks.plan);
    if !rules.is_empty() {
        let own = job.program.commands.iter().filter(|command| command.module.span == module.span);
        let start = |command: &Command| {
            if let Request::Explore(query) = &command.request { query.start().cloned() } else { None }
        };
        reports.extend(verify::verify_rules(
            &module,
            &rules,
            &own.filter_map(start).collect::<Vec<_>>(),
            &mut rivals,
            checks.plan,
        ));
    }

    let (printer, mut text) = (Printer::new(&module.signature), String::new());
    let show = |term: &Expr| printer.expr(term, &term.distinct_variables());
    let title = |rule: &Equation| match &rule.attributes.label {
        Some(label) => format!("rl [{label}]"),
        None => format!("rl {}", show(&rule.left)),
    };
    let titles = calls
        .iter()
        .map(|(call, span)| (show(call), span))
        .chain(rules.iter().map(|rule| (title(rule), &rule.span)));
    for ((name, span), report) in titles.zip(&reports) {
        text += &summary(&name, report, &roles);
        let verdicts = roles.iter().zip(&report.verdicts);
        let complaints = verdicts.filter_map(|(&role, verdict)| complaint(role, verdict, checks.confluence));
        let complaints =
            complaints.chain(report.verdicts.iter().filter_map(slowdown)).chain(untested(&name, report));
        job.diagnostics.extend(complaints.map(|complaint| complaint.at(*span, "while testing this")));
    }
    Ok(text)
}

/// The calls to test, with their places: the marked ones, or else `all` that the module defines.
fn calls(module: &Module, marked: &[&Equation], all: bool) -> Vec<(Expr, Span)> {
    let mut calls: Vec<_> = marked.iter().map(|equation| (equation.left.clone(), equation.span)).collect();
    if all {
        let place = |call: Expr| module.origins.get(&call.op()?).map(|origin| (call, origin.span));
        calls.extend(verify::defined_calls(module).into_iter().filter_map(place));
    }
    calls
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
            (0, _) if verdict.slowdown.is_some() => "agrees, but its cost grows faster".to_owned(),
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

fn slowdown(verdict: &Verdict) -> Option<Diagnostic> {
    let slowdown = verdict.slowdown.as_ref()?;
    let mut message =
        format!("the residual's cost grows faster than the original's on inputs like `{}`", slowdown.sample);
    for (repeats, (original, residual)) in REPEATS.into_iter().zip(slowdown.rewrites) {
        let residual = residual.map_or("too many".to_owned(), |count| count.to_string());
        message += &format!("\n  with {repeats} repeats: {residual} rewrites against {original}");
    }
    Some(Diagnostic::error(message))
}

fn untested(call: &str, report: &Report) -> Option<Diagnostic> {
    let warning = Diagnostic::warning(format!("`{call}` was not tested"));
    report.instances.is_empty().then(|| match report.skipped {
        0 => warning.help("no term of the sort of one of its parameters was found"),
        _ => warning.help("the original met a limit on every instance; raise --max-steps if it does end"),
    })
}
