//! Terms, rules, paths and graphs as the text that events hold.

use std::io::{self, Write};

use super::{Fault, Node, Searching, Stated, Visit};
use crate::explore::{Rules, Search};
use crate::syntax::mixfix::Printer;
use crate::term::limits::{self, Cause, Limits, Stop};
use crate::term::{Ref, VARIABLE};

/// Writes terms, rules and states as text.
#[derive(Clone, Copy)]
pub(super) struct Shower<'e> {
    pub engine: &'e dyn Rules,
    pub printer: &'e Printer<'e>,
    /// Whether the states have no variables.
    pub is_ground: bool,
    pub limits: Limits,
}

/// Text that may not grow past a size. Sharing can make that of a term far larger than the term.
struct Bounded(Vec<u8>, usize);

impl Write for Bounded {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.0.len() + bytes.len() > self.1 {
            Err(io::ErrorKind::OutOfMemory.into())
        } else {
            self.0.write(bytes)
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Shower<'_> {
    pub fn fault(&self, stop: Stop) -> Fault {
        Fault::Failed { message: stop.describe(self.engine.algebra()), cause: Some(stop.cause) }
    }

    pub fn sort(&self, term: Ref<'_>) -> String {
        self.engine.algebra().sorts.name(self.engine.sort(term)).to_owned()
    }

    pub fn term(&self, term: Ref<'_>) -> Result<String, Stop> {
        let most = self.limits.max_memory.unwrap_or_else(limits::default_memory);
        let mut text = Bounded(Vec::new(), most);
        self.printer.write(term, &mut text).map_err(|_| Stop { cause: Cause::Memory(most), op: VARIABLE })?;
        if self.is_ground {
            return Ok(String::from_utf8_lossy(&text.0).into_owned());
        }
        let declared = &self.engine.system().variables;
        limits::run(self.limits, || self.printer.expr(&term.to_expr(self.engine.algebra()), declared))
    }

    pub fn stated(&self, rule: usize) -> Stated {
        let rule = &self.engine.system().rules[rule];
        Stated { label: rule.label.clone(), text: rule.text.clone() }
    }

    fn visit(&self, search: &mut Search<'_>, state: u32, rule: Option<Stated>) -> Result<Visit, Stop> {
        let term = search.term(state)?;
        let sort = limits::run(self.limits, || self.sort(term.by_ref()))?;
        Ok(Visit { rule, state, sort, term: self.term(term.by_ref())? })
    }

    pub fn path(&self, search: &mut Search<'_>, last: u32) -> Result<Vec<Visit>, Stop> {
        let states = search.path(last);
        let visit = |state| {
            let rule = (state > 0).then(|| search.rule_to(state)).transpose()?;
            self.visit(search, state, rule.map(|rule| self.stated(rule)))
        };
        states.into_iter().map(visit).collect()
    }

    pub fn graph(
        &self,
        Searching { search, shown, expanded, .. }: &mut Searching<'_>,
    ) -> Result<Vec<Node>, Stop> {
        let node = |state| {
            let mut steps = if state < *expanded { search.arcs(state)? } else { Vec::new() };
            steps.retain(|(_, target)| target < shown);
            steps.sort_unstable_by_key(|&(rule, target)| (target, rule));
            steps.dedup();
            let arc = |same: &[(usize, u32)]| {
                (same[0].1, same.iter().map(|&(rule, _)| self.stated(rule)).collect())
            };
            let arcs = steps.chunk_by(|a, b| a.1 == b.1).map(arc).collect();
            let Visit { sort, term, .. } = self.visit(search, state, None)?;
            Ok(Node { state, sort, term, arcs })
        };
        (0..*shown).map(node).collect()
    }
}
