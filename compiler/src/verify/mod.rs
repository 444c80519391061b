//! Random testing of anything that claims to rewrite as a module does.
//!
//! A flat module, some calls or rules, and some [`Rival`]s come in. The interpreter and each rival
//! reduce seeded instances of each call, or list the successors of states that each rule may apply to.
//! Out goes a [`Report`] for each, with a small instance for each rival that disagrees.
//!
//! | file | job |
//! | --- | --- |
//! | `constructors` | the ways to build a value of each sort |
//! | `generator` | random arguments: values, stuck terms and error terms |
//! | `rival` | what answers terms, and the interpreter as one |
//! | `shrink` | the terms that are a little smaller than a given one |
//! | `growth` | the terms that are much longer, and the bound on what they may cost |

mod constructors;
mod generator;
mod growth;
mod rival;
mod shrink;

use std::collections::VecDeque;
use std::sync::Arc;

pub use generator::Class;
pub use growth::{ALLOWANCE, FACTOR, REPEATS, Slowdown};
use indexmap::IndexSet;
use residuum_runtime::limits::Limits;
pub use rival::{Answer, Interpreted, Rival};

use self::generator::{Arguments, Generator};
use self::growth::Pump;
use crate::ir::{Condition, Equation, Expr, Module, Signature, Variable};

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
    /// The instance on which it takes most beyond [`FACTOR`] times the original's rewrites, and how many. A
    /// rule's condition may fall back on each match, so a match that fails counts as a rewrite there.
    pub excess: Option<(u64, String)>,
    /// Long inputs on which it falls ever further behind, if it is held to the original's cost.
    pub slowdown: Option<Slowdown>,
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
    let mut tester = Tester::new(module, &original, plan, Question::NormalForm);
    let reports = calls.iter().map(|call| tester.sample(call)).collect();
    tester.compare(calls, reports, rivals)
}

/// Tests that `rivals` give the same successors, with the same labels. Half of the states for each
/// of `rules` are made to match it. The others are reached from those, and from `starts`.
pub fn verify_rules(
    module: &Arc<Module>,
    rules: &[&Equation],
    starts: &[Expr],
    rivals: &mut [&mut dyn Rival],
    plan: Plan,
) -> Vec<Report> {
    let (original, signature) = (Interpreted::new(module), &module.signature);
    let mut tester = Tester::new(module, &original, plan, Question::Successors);
    let any_state = |rule: &&Equation| {
        Expr::Variable(Variable {
            name: "State".into(),
            sort: signature.sorts.kind(rule.left.sort(signature)),
        })
    };
    let states: Vec<Expr> = rules.iter().map(any_state).collect();
    let reports =
        rules.iter().zip(&states).map(|(rule, state)| tester.explore(rule, state, starts)).collect();
    tester.compare(&states, reports, rivals)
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

/// `call` with `arguments` in place of its variables.
fn apply(signature: &Signature, call: &Expr, arguments: &[Expr]) -> Expr {
    let parameters = call.distinct_variables();
    call.substitute(signature, &|variable| {
        Some(arguments[parameters.iter().position(|it| it == variable)?].clone())
    })
}

struct Tester<'a> {
    generator: Generator<'a>,
    original: &'a Interpreted<'a>,
    plan: Plan,
    question: Question,
}

/// What is asked of each instance.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Question {
    NormalForm,
    Successors,
}

impl<'a> Tester<'a> {
    fn new(module: &'a Module, original: &'a Interpreted<'a>, plan: Plan, question: Question) -> Self {
        Self { generator: Generator::new(module, original, plan.seed), original, plan, question }
    }

    /// Adds each rival's verdict to the `reports` on `calls`.
    fn compare(
        &self,
        calls: &[Expr],
        mut reports: Vec<Report>,
        rivals: &mut [&mut dyn Rival],
    ) -> Vec<Report> {
        for rival in rivals {
            let instances = reports.iter().flat_map(|report| &report.instances);
            let mut answers = self.ask(*rival, instances).into_iter();
            for (call, report) in calls.iter().zip(&mut reports) {
                let answers = answers.by_ref().take(report.instances.len()).collect();
                report.verdicts.push(self.judge(*rival, call, &report.instances, answers));
            }
        }
        reports
    }

    /// States for `rule` as instances of the variable `state`.
    fn explore(&mut self, rule: &Equation, state: &Expr, starts: &[Expr]) -> Report {
        let (signature, parameters) = (self.original.signature(), rule.left.distinct_variables());
        let terms = rule.conditions.iter().flat_map(Condition::terms).chain([&rule.left, &rule.right]);
        let plan = Plan { instances: self.plan.instances.div_ceil(2), ..self.plan };
        let made = self.generator.arguments(&terms.collect::<Vec<_>>(), &parameters, plan);
        let made =
            made.into_iter().map(|Arguments { terms, class }| (apply(signature, &rule.left, &terms), class));
        let starts =
            starts.iter().filter(|start| signature.sorts.leq(start.sort(signature), state.sort(signature)));
        let mut pending: VecDeque<_> =
            starts.map(|start| (start.clone(), Class::Value)).chain(made).collect();
        let (mut report, mut seen) =
            (Report { instances: Vec::new(), skipped: 0, verdicts: Vec::new() }, IndexSet::new());
        // Every other state is the latest that was reached, so that runs get deep.
        let mut reached = VecDeque::new();
        while seen.len() < self.plan.instances {
            let from_run = seen.len() % 2 == 1 || pending.is_empty();
            let Some((term, class)) =
                from_run.then(|| reached.pop_front()).flatten().or_else(|| pending.pop_front())
            else {
                break;
            };
            let Some(Arguments { terms, .. }) =
                self.generator.normalize(&state.distinct_variables(), &[term])
            else {
                continue;
            };
            if !seen.insert(terms.clone()) {
                continue;
            }
            let Some(instance) = self.instance(state, Arguments { terms, class }) else {
                report.skipped += 1;
                continue;
            };
            if let Answer::Successors { all, .. } = &instance.expected {
                all.iter()
                    .filter_map(|(_, term)| self.original.read(term))
                    .for_each(|next| reached.push_front((next, class)));
            }
            report.instances.push(instance);
        }
        report
    }

    /// The first pumped instance on which `rival` falls ever further behind. Those that the original
    /// does not reduce to a value come first, since only they reach a fallback.
    fn slowdown(&self, rival: &mut dyn Rival, call: &Expr, instances: &[Instance]) -> Option<Slowdown> {
        let signature = self.original.signature();
        let is_value = |instance: &&Instance| match &instance.expected {
            Answer::Normal { term, .. } => {
                self.original.read(term).is_some_and(|it| self.generator.constructors.build(&it))
            }
            _ => true,
        };
        let (values, stuck): (Vec<&Instance>, Vec<&Instance>) = instances.iter().partition(is_value);
        let pumps = stuck.into_iter().chain(values).flat_map(|instance| Pump::all(signature, instance));
        pumps.take(self.plan.instances).find_map(|pump| {
            let text = |times| self.original.show(&apply(signature, call, &pump.arguments(signature, times)));
            let mut measure = |times| {
                let instance = self.instance(
                    call,
                    Arguments { terms: pump.arguments(signature, times), class: Class::Value },
                )?;
                Some((instance.expected.rewrites()?, self.ask(rival, [&instance].into_iter())[0].rewrites()))
            };
            // A rival that is ahead on the shorter input has no fallback that repeats work.
            let short = measure(REPEATS[0]).filter(|&(original, rival)| rival > Some(original))?;
            let rewrites = [short, measure(REPEATS[1])?];
            Some(Slowdown { sample: text(3), rewrites }).filter(Slowdown::is_real)
        })
    }

    fn limits(&self, factor: usize) -> Limits {
        let steps = self.plan.max_steps.saturating_mul(factor as u64);
        Limits { max_steps: Some(steps), max_memory: Some(MEMORY * factor), max_states: None }
    }

    fn sample(&mut self, call: &Expr) -> Report {
        let all = self.generator.arguments(&[call], &call.distinct_variables(), self.plan);
        let count = all.len();
        let instances: Vec<_> =
            all.into_iter().filter_map(|arguments| self.instance(call, arguments)).collect();
        Report { skipped: count - instances.len(), instances, verdicts: Vec::new() }
    }

    fn instance(&self, call: &Expr, Arguments { terms, class }: Arguments) -> Option<Instance> {
        let term = apply(self.original.signature(), call, &terms);
        let expected = match self.question {
            Question::NormalForm => self.original.answer(&term, self.limits(1)),
            Question::Successors => self.original.step(&term, self.limits(1)),
        };
        expected.rewrites().is_some().then(|| Instance {
            text: self.original.show(&term),
            class,
            expected,
            arguments: terms,
        })
    }

    fn ask<'i>(&self, rival: &mut dyn Rival, instances: impl Iterator<Item = &'i Instance>) -> Vec<Answer> {
        let (instances, signature): (Vec<_>, _) = (instances.collect(), self.original.signature());
        let terms: Vec<&str> = instances.iter().map(|instance| instance.text.as_str()).collect();
        let answers = match self.question {
            Question::NormalForm => rival.answers(&terms, self.limits(SLACK)),
            Question::Successors => {
                let kind = |it: &&Instance| {
                    signature.sorts.name(signature.sorts.kind(it.arguments[0].sort(signature)))
                };
                let states: Vec<_> = terms.iter().copied().zip(instances.iter().map(kind)).collect();
                rival.successors(&states, self.limits(SLACK))
            }
        };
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
        let beyond = |(instance, answer): (&Instance, &Answer)| {
            let failures =
                if let Answer::Successors { failures, .. } = instance.expected { failures } else { 0 };
            Some((
                answer.rewrites()?.checked_sub(FACTOR * (instance.expected.rewrites()? + failures))?,
                instance.text.clone(),
            ))
        };
        let excess = instances.iter().zip(&answers).filter_map(beyond).max();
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
        let is_measured =
            witness.is_none() && self.question == Question::NormalForm && rival.is_held_to_cost();
        let slowdown = is_measured.then(|| self.slowdown(rival, call, instances)).flatten();
        Verdict { disagreements, witness, rewrites, excess, slowdown }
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
