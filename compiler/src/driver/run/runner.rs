//! What runs the commands of one module, and which of them native code can take.

use std::borrow::Cow;
use std::cell::OnceCell;
use std::collections::VecDeque;
use std::path::PathBuf;
use std::sync::Arc;

use residuum_runtime::explore::watch;
use residuum_runtime::limits::Limits;
use residuum_runtime::mixfix::Printer;
use residuum_runtime::session::{Event, Session};

use super::build::Background;
use super::steward::Race;
use super::{Mode, Options};
use crate::driver::native::Rewriter;
use crate::interpret::{Interpreter, Sink};
use crate::ir::{Command, Equation, Expr, Module, Query, Request, Rule};

/// Each so many statements make a build take about as much longer as a small one takes.
const STATEMENTS_PER_BUILD: u64 = 200;

/// The interpreters of a module, once they are needed: the quick one, and the observed one.
pub(super) type Interpreted = [OnceCell<Interpreter>; 2];

/// How the commands of one module are run.
pub(super) enum Plan {
    Interpret,
    /// Interpret for this many more steps.
    Wait(u64),
    /// Interpret, and start this build after so many more steps.
    Race(u64, Arc<Background>),
    Built(PathBuf),
    Running(Rewriter),
    /// Native code was demanded, and the reason why there is none has been reported.
    Skip,
}

pub(super) struct Runner<'a> {
    pub module: &'a Arc<Module>,
    pub printer: &'a Printer<'a>,
    interpreters: &'a Interpreted,
    sink: Sink,
    has_profile: bool,
    /// Whether the present command is traced or profiled.
    pub is_observed: bool,
    session: Option<Session<'a>>,
    pub plan: Plan,
    /// The commands still to be run that native code can take.
    waiting: VecDeque<Cow<'a, Command>>,
    /// Whether the last command that was expected can be followed up in native code.
    is_followed_natively: bool,
    /// The commands that the present one goes on from. An engine that has not run them must first.
    history: Vec<Query>,
}

/// Native code assumes that its terms have sorts where the signature says so, and a residual is
/// exact only for ground terms. The interpreter takes the few commands that could tell.
fn suits_native(module: &Module, term: &Expr) -> bool {
    let mut statements = module.equations.iter().chain(module.rules.iter().map(|Rule(rule)| rule));
    term.is_ground()
        || !term.variables().any(|variable| module.signature.sorts.is_kind(variable.sort))
            && !statements.any(Equation::is_marked)
}

impl<'a> Runner<'a> {
    pub fn new(
        module: &'a Arc<Module>,
        printer: &'a Printer<'a>,
        interpreters: &'a Interpreted,
        options: &Options,
        sink: Sink,
    ) -> Self {
        let statements = (module.equations.len() + module.rules.len()) as u64;
        let scaled =
            |steps: u64| steps.saturating_mul(STATEMENTS_PER_BUILD + statements) / STATEMENTS_PER_BUILD;
        let plan = match options.mode {
            Mode::Interpret => Plan::Interpret,
            Mode::Native => Plan::Skip,
            Mode::Adaptive(steps) => Plan::Wait(scaled(steps)),
            Mode::Racing(steps) => Plan::Race(scaled(steps), Background::new(module.clone())),
        };
        let (waiting, history) = Default::default();
        Self {
            module,
            printer,
            interpreters,
            sink,
            has_profile: options.has_profile,
            is_observed: false,
            session: None,
            plan,
            waiting,
            is_followed_natively: false,
            history,
        }
    }

    fn observes(&self, command: &Command) -> bool {
        self.has_profile || command.tracing.is_active()
    }

    /// Hears of a command that it will be given.
    pub fn expect(&mut self, command: Cow<'a, Command>) {
        let (is_native, is_followed) = match &command.request {
            Request::Parse(_) | Request::Show(_) | Request::Text(_) => return,
            _ if self.observes(&command) => (false, false),
            Request::Reduce(term) => (suits_native(self.module, term), false),
            Request::Explore(query) => (
                query.start().map_or(self.is_followed_natively, |term| suits_native(self.module, term)),
                true,
            ),
            _ => (false, false),
        };
        self.is_followed_natively = is_native && is_followed;
        if is_native && let Plan::Running(rewriter) = &self.plan {
            rewriter.send(self.text(&command.request));
        }
        self.waiting.extend(is_native.then_some(command));
    }

    pub fn has_native_work(&self) -> bool {
        !self.waiting.is_empty()
    }

    pub fn has_native_search(&self) -> bool {
        self.waiting.iter().any(|command| matches!(command.request, Request::Explore(_)))
    }

    /// Whether native code can take `command`, whose turn it is.
    pub fn is_native(&self, command: &Command) -> bool {
        self.waiting.front().is_some_and(|next| next.span == command.span)
    }

    /// Whether native code does take it.
    pub fn runs_natively(&self, command: &Command) -> bool {
        self.is_native(command) && matches!(self.plan, Plan::Built(_) | Plan::Running(_))
    }

    pub fn begin(&mut self, command: &Command) {
        if !matches!(&command.request, Request::Explore(query) if query.start().is_none()) {
            self.history.clear();
            self.forget();
        }
        if self.is_observed != self.observes(command) {
            self.is_observed = !self.is_observed;
            self.forget();
        }
    }

    pub fn finish(&mut self, command: &Command) {
        if self.is_native(command) {
            self.waiting.pop_front();
        }
        if let Request::Explore(query @ (Query::Rewrite { .. } | Query::Search { .. } | Query::Continue(_))) =
            &command.request
        {
            self.history.push(query.clone());
        }
        if let Plan::Running(rewriter) = &self.plan
            && (rewriter.has_died() || watch::is_interrupted())
        {
            // A new process takes the remaining commands.
            self.plan = Plan::Built(rewriter.executable().to_owned());
            self.history.clear();
        } else if watch::is_interrupted() {
            self.history.clear();
        }
    }

    /// The build that may take `command` from the interpreter.
    pub fn race(&self, command: &Command) -> Option<Race<'a>> {
        let Plan::Race(patience, build) = &self.plan else { return None };
        self.is_native(command).then(|| Race {
            rewrites: self.interpreter().counter(),
            patience: *patience,
            build: build.clone(),
        })
    }

    pub fn interpreter(&self) -> &'a Interpreter {
        self.interpreters[usize::from(self.is_observed)].get_or_init(|| match self.is_observed {
            true => Interpreter::observed(self.module.clone(), self.sink.clone()),
            false => Interpreter::new(self.module.clone()),
        })
    }

    /// The interpreter's session, and the history if it is new and so has not seen that.
    pub fn session(&mut self) -> (&mut Session<'a>, &[Query]) {
        let interpreter = self.interpreter();
        let unseen = if self.session.is_none() { &self.history[..] } else { &[] };
        (self.session.get_or_insert_with(|| Session::new(interpreter, self.printer)), unseen)
    }

    /// Lets go of the interpreter's states.
    pub fn forget(&mut self) {
        self.session = None;
    }

    /// Takes what the interpreter has just done off its patience.
    pub fn count_work(&mut self) {
        let rewrites = self.interpreter().rewrites();
        if let Plan::Wait(steps) | Plan::Race(steps, _) = &mut self.plan {
            *steps = steps.saturating_sub(rewrites);
        }
    }

    /// A request as native code reads it.
    fn text(&self, request: &Request) -> String {
        let shown = |term: &Expr| format!("({})", self.printer.expr(term, &[]));
        match request {
            Request::Reduce(term) => format!("reduce {} .", shown(term)),
            Request::Explore(query) => query.text(&self.module.signature, &self.module.name, &shown),
            _ => unreachable!("native code takes no other command"),
        }
    }

    /// The process that runs the native code, about to answer the present command.
    pub fn rewriter(&mut self, limits: Limits, flags: &[String]) -> Result<&mut Rewriter, String> {
        if let Plan::Built(path) = &self.plan {
            let earlier = self.history.iter().map(|query| self.text(&Request::Explore(query.clone())));
            let commands = earlier.chain(self.waiting.iter().map(|command| self.text(&command.request)));
            let mut rewriter = Rewriter::launch(path, limits, flags, commands)
                .map_err(|error| format!("cannot start `{}`: {error}", path.display()))?;
            for _ in &self.history {
                while matches!(rewriter.next_event(), Ok(Event::Solution { .. })) {}
            }
            self.plan = Plan::Running(rewriter);
        }
        let Plan::Running(rewriter) = &mut self.plan else { unreachable!("it was built, and has started") };
        Ok(rewriter)
    }
}

impl Drop for Runner<'_> {
    fn drop(&mut self) {
        if let Plan::Race(_, build) = &self.plan {
            build.cancel();
        }
    }
}
