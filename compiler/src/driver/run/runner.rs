//! What runs the commands of one module, and which of them native code can take.

use std::cell::OnceCell;
use std::collections::VecDeque;
use std::path::PathBuf;
use std::sync::Arc;

use residuum_runtime::limits::Limits;
use residuum_runtime::mixfix::Printer;
use residuum_runtime::session::{Event, Session};

use super::Mode;
use crate::driver::native::Rewriter;
use crate::interpret::Interpreter;
use crate::ir::{Command, Equation, Expr, Module, Query, Request, Rule};

/// Each so many statements make a build take about as much longer as a small one takes.
const STATEMENTS_PER_BUILD: u64 = 200;

/// The interpreter of a module, once it is needed.
pub(super) type Interpreted = OnceCell<Interpreter>;

/// How the commands of one module are run.
pub(super) enum Plan {
    Interpret,
    /// Interpret for this many more steps.
    Wait(u64),
    Built(PathBuf),
    Running(Rewriter),
    /// Native code was demanded, and the reason why there is none has been reported.
    Skip,
}

pub(super) struct Runner<'a> {
    pub module: &'a Arc<Module>,
    pub printer: &'a Printer<'a>,
    interpreter: &'a Interpreted,
    session: Option<Session<'a>>,
    pub plan: Plan,
    /// The commands still to be run that native code can take.
    waiting: VecDeque<&'a Command>,
    /// Whether the last command that was expected can be followed up in native code.
    is_followed_natively: bool,
    /// The commands that the present one goes on from. An engine that has not run them must first.
    pub history: Vec<&'a Query>,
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
        interpreter: &'a Interpreted,
        mode: Mode,
    ) -> Self {
        let statements = (module.equations.len() + module.rules.len()) as u64;
        let plan = match mode {
            Mode::Interpret => Plan::Interpret,
            Mode::Native => Plan::Skip,
            Mode::Adaptive(steps) => {
                Plan::Wait(steps.saturating_mul(STATEMENTS_PER_BUILD + statements) / STATEMENTS_PER_BUILD)
            }
        };
        let (waiting, history) = Default::default();
        Self {
            module,
            printer,
            interpreter,
            session: None,
            plan,
            waiting,
            is_followed_natively: false,
            history,
        }
    }

    /// Hears of its next command, before any has run.
    pub fn expect(&mut self, command: &'a Command) {
        let (is_native, is_followed) = match &command.request {
            Request::Reduce(term) => (suits_native(self.module, term), false),
            Request::Explore(query) => (
                query.start().map_or(self.is_followed_natively, |term| suits_native(self.module, term)),
                true,
            ),
            _ => (false, false),
        };
        self.is_followed_natively = is_native && is_followed;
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
        self.waiting.front().is_some_and(|&next| std::ptr::eq(next, command))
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
    }

    pub fn finish(&mut self, command: &'a Command) {
        if self.is_native(command) {
            self.waiting.pop_front();
        }
        if let Request::Explore(query @ (Query::Rewrite { .. } | Query::Search { .. } | Query::Continue(_))) =
            &command.request
        {
            self.history.push(query);
        }
        if let Plan::Running(rewriter) = &self.plan
            && rewriter.has_died()
        {
            // A new process takes the remaining commands.
            self.plan = Plan::Built(rewriter.executable().to_owned());
            self.history.clear();
        }
    }

    pub fn interpreter(&self) -> &'a Interpreter {
        self.interpreter.get_or_init(|| Interpreter::new(self.module.clone()))
    }

    /// The interpreter's session, and whether it is new and so has not seen the history.
    pub fn session(&mut self) -> (&mut Session<'a>, bool) {
        let (interpreter, is_new) = (self.interpreter(), self.session.is_none());
        (self.session.get_or_insert_with(|| Session::new(interpreter, self.printer)), is_new)
    }

    /// Lets go of the interpreter's states.
    pub fn forget(&mut self) {
        self.session = None;
    }

    /// Takes what the interpreter has just done off its patience.
    pub fn count_work(&mut self) {
        let rewrites = self.interpreter().rewrites();
        if let Plan::Wait(steps) = &mut self.plan {
            *steps = steps.saturating_sub(rewrites);
        }
    }

    /// The process that runs the native code, about to answer the present command.
    pub fn rewriter(&mut self, limits: Limits, flags: &[String]) -> Result<&mut Rewriter, String> {
        if let Plan::Built(path) = &self.plan {
            let shown = |term: &Expr| format!("({})", self.printer.expr(term, &[]));
            let query = |query: &Query| query.text(&self.module.signature, &self.module.name, &shown);
            let text = |command: &&Command| match &command.request {
                Request::Reduce(term) => format!("reduce {} .", shown(term)),
                Request::Explore(own) => query(own),
                _ => unreachable!("native code takes no symbolic command"),
            };
            let commands = self.history.iter().copied().map(query).chain(self.waiting.iter().map(text));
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
