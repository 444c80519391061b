//! The static shape that the results of a call share.
//!
//! However often an interpreted loop goes round, it gives a store with the same keys. So in place of
//! `E' := exec(while …, E)` the residual can match `x |-> X, y |-> Y := exec(while …, E)`, and what
//! follows still knows the keys.
//!
//! The shapes are a least fixed point, found by tabling. A call that comes again is taken to have
//! the shapes found so far, at first none, until they no longer change. Stuck calls are left out, so a
//! shape is only a guess, and is used only where a result that misses it goes to a fallback.

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::Evaluator;
use crate::ir::Variable;
use crate::specialize::terms::generalizing::generalizer;
use crate::specialize::terms::{Terms, likeness, solving};
use crate::symbolic::{Exhausted, Id, Substitution};

/// The shapes of some calls, at most one with each root.
#[derive(Default)]
pub struct Shapes {
    /// The calls that are being explored, outermost first.
    open: Vec<Open>,
    known: IndexMap<Id, Vec<Id>>,
}

struct Open {
    call: Id,
    shapes: Vec<Id>,
    /// Whether something has relied on `shapes` in this round.
    was_used: bool,
}

impl Evaluator<'_, '_> {
    /// The shapes that the results of the pending term `call` have.
    pub(super) fn shapes(&mut self, call: Id) -> Result<Vec<Id>, Exhausted> {
        let call = canonical(self.terms, call);
        if let Some(shapes) = self.shapes.known.get(&call).cloned().or_else(|| self.assumed(call)) {
            return Ok(shapes);
        }
        if self.shapes.open.len() > super::conditions::MAX_SPECULATION {
            return Ok(vec![self.terms.unknown(call)]);
        }
        let (at, settled) = (self.shapes.open.len(), self.shapes.known.len());
        self.shapes.open.push(Open { call, shapes: Vec::new(), was_used: false });
        let shapes = loop {
            let explored = self.shapes.open[at].call;
            let results = self.aside(|evaluator| evaluator.results(explored));
            let results = results.inspect_err(|_| self.shapes.open.truncate(at))?;
            let open = &mut self.shapes.open[at];
            let mut grew = false;
            results.into_iter().for_each(|result| grew |= join(self.terms, &mut open.shapes, result));
            if !std::mem::take(&mut open.was_used) || !grew && open.call == explored {
                break self.shapes.open.remove(at).shapes;
            }
            self.shapes.known.truncate(settled);
        };
        self.shapes.known.insert(call, shapes.clone());
        Ok(shapes)
    }

    /// The shapes so far of an open call that `call` repeats, which is generalized to cover it.
    fn assumed(&mut self, call: Id) -> Option<Vec<Id>> {
        let terms = &mut *self.terms;
        self.shapes.open.iter_mut().rev().find_map(|open| {
            if !terms.store.is_instance(call, open.call) {
                if !likeness::embeds(terms, open.call, call)
                    && !likeness::differ_in_numbers_only(terms, open.call, call)
                {
                    return None;
                }
                let general = generalizer(terms, open.call, call);
                if general.left.iter().any(|(_, lost)| terms.is_written(lost) && terms.store.size(lost) > 1) {
                    return None;
                }
                open.call = general.term;
            }
            open.was_used = true;
            Some(open.shapes.clone())
        })
    }

    /// Runs `work` with nothing assumed, and keeps nothing that it learns but shapes.
    fn aside<T>(
        &mut self,
        work: impl FnOnce(&mut Evaluator) -> Result<T, Exhausted>,
    ) -> Result<T, Exhausted> {
        let mut other = Evaluator::new(self.terms, self.pace, FxHashMap::default());
        (other.depth, other.floor, other.shapes) = (self.depth, self.floor, std::mem::take(&mut self.shapes));
        let result = other.descend(work);
        self.shapes = other.shapes;
        result
    }

    /// The shapes of the cases of `call`.
    fn results(&mut self, call: Id) -> Result<Vec<Id>, Exhausted> {
        let term = self.normalize(call)?;
        let Some((redex, cases)) = self.focus(term) else { return Ok(vec![self.terms.datum(term)]) };
        let mut results = Vec::new();
        for case in cases.iter() {
            let next = self.terms.replace(term, redex, case.result);
            let next = self.terms.store.substitute(next, &case.narrowing);
            match self.terms.is_call(next) {
                true => results.extend(self.shapes(next)?),
                false => results.push(self.normalize(next).map(|next| self.terms.datum(next))?),
            }
        }
        Ok(results)
    }
}

/// Makes `shapes` cover `result`, and tells whether that changed them.
fn join(terms: &mut Terms, shapes: &mut Vec<Id>, result: Id) -> bool {
    if shapes.iter().any(|&shape| terms.store.is_instance(result, shape)) {
        return false;
    }
    match shapes.iter_mut().find(|shape| terms.store.op(**shape) == terms.store.op(result)) {
        Some(shape) => *shape = generalizer(terms, *shape, result).term,
        None => shapes.push(result),
    }
    true
}

/// `call` without its names and arithmetic, over variables that all its renamings share.
fn canonical(terms: &mut Terms, call: Id) -> Id {
    let call = terms.isolate(call);
    let (variables, store) = (terms.store.variables_in_order(&[call]), &mut terms.store);
    let numbered = |(number, variable): (usize, Id)| {
        (variable, store.named(Variable { name: number.to_string().into(), sort: store.sort(variable) }))
    };

    let renaming: Substitution = variables.into_iter().enumerate().map(numbered).collect();
    terms.store.substitute(call, &renaming)
}

/// The one pattern for those results of the `shapes` that match `pattern`, if there are any.
pub fn refine(terms: &mut Terms, pattern: Id, shapes: &[Id]) -> Option<Id> {
    let mut fitting = shapes.to_vec();
    fitting.retain(|&shape| solving::overlap(terms, &[pattern], &[shape]));
    let shape = fitting.into_iter().reduce(|all, next| generalizer(terms, all, next).term)?;
    Some(terms.apart(shape))
}
