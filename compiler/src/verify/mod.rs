//! Random testing of anything that claims to rewrite as a module does.
//!
//! A flat module, some calls and some [`Rival`]s come in. Seeded instances of each call are reduced by
//! the interpreter and by each rival, and out goes a [`Report`] for each call, with a small instance
//! for each rival that disagrees.
//!
//! | file | job |
//! | --- | --- |
//! | `constructors` | the ways to build a value of each sort |
//! | `generator` | random arguments: values, stuck terms and error terms |
//! | `rival` | what answers terms, and the interpreter as one |
//! | `shrink` | the terms that are a little smaller than a given one |

mod constructors;
mod generator;
mod rival;
mod shrink;

use std::sync::Arc;

pub use generator::Class;
use indexmap::IndexSet;
use residuum_runtime::limits::Limits;
pub use rival::{Answer, Interpreted, Rival};

use self::generator::{Arguments, Generator};
use crate::ir::{Expr, Module, Variable};

/// The memory that the original may use on one instance. It also bounds the time of arithmetic.
const MEMORY: usize = 16 << 20;

/// A rival may use this many times the steps and memory that the original may.
const SLACK: usize = 8;

/// The candidates that a rival is asked about at once while an instance shrinks.
const BATCH: usize = 64;

/// The most times that an instance shrinks.
const ROUNDS: usize = 200;

/// How hard to test.
#[derive(Clone, Copy, Debug)]
pub struct Plan {
    /// Picks the instances.
    pub seed: u64,
    /// The most instances of each call.
    pub instances: usize,
    /// About the length or depth of the last instance's arguments. The first have size 0.
    pub max_size: usize,
    /// An instance is skipped if the original takes more steps on it.
    pub max_steps: u64,
}

impl Default for Plan {
    fn default() -> Self {
        Self { seed: 0, instances: 200, max_size: 24, max_steps: 100_000 }
    }
}

/// An instance of a call that the original has reduced.
#[derive(Clone, Debug)]
pub struct Instance {
    /// The call on its arguments, which are normal forms.
    pub text: String,
    /// The worst class of an argument.
    pub class: Class,
    /// What the original gives.
    pub expected: Answer,
    arguments: Vec<Expr>,
}

/// How one rival did on one call.
#[derive(Clone, Debug, Default)]
pub struct Verdict {
    /// The instances on which it disagrees.
    pub disagreements: usize,
    /// The smallest such instance that was found, of the best class, and the rival's answer.
    pub witness: Option<(Instance, Answer)>,
    /// Its rewrites on all instances, if it counts them.
    pub rewrites: Option<u64>,
}

/// The outcome for one call.
#[derive(Clone, Debug)]
pub struct Report {
    /// The distinct instances that were compared.
    pub instances: Vec<Instance>,
    /// Those on which the original met a limit.
    pub skipped: usize,
    /// One for each rival.
    pub verdicts: Vec<Verdict>,
}

impl Report {
    /// The original's rewrites on all instances.
    pub fn rewrites(&self) -> u64 {
        self.instances.iter().filter_map(|instance| instance.expected.rewrites()).sum()
    }
}

/// Tests `rivals` on instances of `calls`. Each rival gets the instances of all calls at once.
pub fn verify(
    module: &Arc<Module>,
    calls: &[Expr],
    rivals: &mut [&mut dyn Rival],
    plan: Plan,
) -> Vec<Report> {
    let original = Interpreted::new(module);
    let mut tester =
        Tester { generator: Generator::new(module, &original, plan.seed), original: &original, plan };
    let mut reports: Vec<Report> = calls.iter().map(|call| tester.sample(call)).collect();
    for rival in rivals {
        let instances = reports.iter().flat_map(|report| &report.instances);
        let mut answers = tester.ask(*rival, instances).into_iter();
        for (call, report) in calls.iter().zip(&mut reports) {
            let answers = answers.by_ref().take(report.instances.len()).collect();
            report.verdicts.push(tester.judge(*rival, call, &report.instances, answers));
        }
    }
    reports
}

/// Each operator with equations of the module's own, on fresh variables of each declared domain.
pub fn defined_calls(module: &Module) -> Vec<Expr> {
    let signature = &module.signature;
    let executable = module.equations.iter().filter(|equation| !equation.attributes.nonexec);
    let roots: IndexSet<_> = executable.filter_map(|equation| equation.left.op()).collect();
    let own = roots.into_iter().filter(|op| module.origins.get(op).is_some_and(|origin| !origin.prelude));
    own.flat_map(|op| signature[op].declarations.iter().map(move |it| constructors::on_variables(op, it)))
        .collect()
}

struct Tester<'a> {
    generator: Generator<'a>,
    original: &'a Interpreted<'a>,
    plan: Plan,
}

impl Tester<'_> {
    fn limits(&self, factor: usize) -> Limits {
        let steps = self.plan.max_steps.saturating_mul(factor as u64);
        Limits { max_steps: Some(steps), max_memory: Some(MEMORY * factor), max_states: None }
    }

    fn sample(&mut self, call: &Expr) -> Report {
        let all = self.generator.arguments(call, &call.distinct_variables(), self.plan);
        let count = all.len();
        let instances: Vec<_> =
            all.into_iter().filter_map(|arguments| self.instance(call, arguments)).collect();
        Report { skipped: count - instances.len(), instances, verdicts: Vec::new() }
    }

    fn instance(&self, call: &Expr, Arguments { terms, class }: Arguments) -> Option<Instance> {
        let parameters = call.distinct_variables();
        let value =
            |variable: &Variable| Some(terms[parameters.iter().position(|it| it == variable)?].clone());
        let term = call.substitute(self.original.signature(), &value);
        let expected = self.original.answer(&term, self.limits(1));
        matches!(expected, Answer::Normal { .. }).then(|| Instance {
            text: self.original.show(&term),
            class,
            expected,
            arguments: terms,
        })
    }

    fn ask<'i>(&self, rival: &mut dyn Rival, instances: impl Iterator<Item = &'i Instance>) -> Vec<Answer> {
        let terms: Vec<&str> = instances.map(|instance| instance.text.as_str()).collect();
        let answers = rival.answers(&terms, self.limits(SLACK));
        assert_eq!(answers.len(), terms.len(), "a rival answers every term");
        answers
    }

    fn judge(
        &self,
        rival: &mut dyn Rival,
        call: &Expr,
        instances: &[Instance],
        answers: Vec<Answer>,
    ) -> Verdict {
        let rewrites = answers.iter().map(Answer::rewrites).sum();
        let wrong =
            |(instance, answer): &(&Instance, Answer)| !self.original.agree(&instance.expected, answer);
        let wrong: Vec<_> = instances.iter().zip(answers).filter(wrong).collect();
        let disagreements = wrong.len();
        let first = wrong.into_iter().min_by_key(|(it, _)| (it.class, shrink::weight(&it.arguments)));
        let mut witness = first.map(|(instance, answer)| (instance.clone(), answer));
        for _ in 0..ROUNDS {
            match witness.as_ref().and_then(|(instance, _)| self.smaller(rival, call, instance)) {
                None => break,
                smaller => witness = smaller,
            }
        }
        Verdict { disagreements, witness, rewrites }
    }

    /// A smaller instance, of no worse a class, on which `rival` disagrees too.
    fn smaller(&self, rival: &mut dyn Rival, call: &Expr, instance: &Instance) -> Option<(Instance, Answer)> {
        let (parameters, weight) = (call.distinct_variables(), shrink::weight(&instance.arguments));
        shrink::candidates(&self.generator.constructors, &instance.arguments).chunks(BATCH).find_map(
            |batch| {
                let instances: Vec<Instance> = (batch.iter())
                    .filter_map(|terms| self.generator.normalize(&parameters, terms))
                    .filter(|it| it.class <= instance.class && shrink::weight(&it.terms) < weight)
                    .filter_map(|arguments| self.instance(call, arguments))
                    .collect();
                let answers =
                    if instances.is_empty() { Vec::new() } else { self.ask(rival, instances.iter()) };
                instances
                    .into_iter()
                    .zip(answers)
                    .find(|(it, answer)| !self.original.agree(&it.expected, answer))
            },
        )
    }
}
