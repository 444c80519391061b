//! From the store back to the IR: operators get their ids and names, and functions their fallbacks.

use rustc_hash::FxHashMap;

use super::draft;
use super::draft::{Clause, Definition, Draft, Purpose};
use super::names::{Names, Naming};
use crate::ir::{Attributes, Condition, Equation, Expr, Module, OpId, Operator, Origin};
use crate::source::Span;
use crate::specialize::model::Function;
use crate::specialize::terms::Terms;
use crate::specialize::terms::rules::Guard;
use crate::symbolic::{Id, Store};

/// Writes terms of one store as terms of the residual module.
pub struct Writer {
    /// The operator in the module of each function in the store.
    ops: FxHashMap<OpId, OpId>,
    span: Span,
}

impl Writer {
    /// A writer for what replaces the equation at `span`.
    pub fn new(span: Span) -> Self {
        Self { ops: FxHashMap::default(), span }
    }

    /// Declares the helpers of `draft` in `module`, with names that start like `stem`.
    pub fn declare(
        &mut self,
        terms: &mut Terms,
        names: &mut Names,
        module: &mut Module,
        stem: &str,
        draft: &Draft,
    ) {
        let helper_names = names.helpers(&terms.store, stem, draft);
        for (helper, name) in draft.definitions[1..].iter().zip(helper_names) {
            // However many names a datum is made of, a fallback then pays one rewrite for it.
            let memo = helper.purpose == Purpose::Datum && !draft::callees(terms, &helper.clauses).is_empty();
            let op =
                module.signature.add(Operator { name, memo, ..terms.store.signature()[helper.op].clone() });
            module.origins.insert(op, Origin { span: self.span, ..Origin::default() });
            self.ops.insert(helper.op, op);
        }
    }

    /// The functions of `draft`, of which the first is the operator `entry` and stands for `as_marked`.
    pub fn functions(
        &mut self,
        terms: &mut Terms,
        names: &mut Names,
        (entry, as_marked): (OpId, Id),
        draft: &Draft,
    ) -> Vec<Function> {
        self.ops.insert(draft.definitions[0].op, entry);
        let first = self.function(terms, names, &draft.definitions[0], Some(as_marked));
        [first].into_iter().chain(self.helper_functions(terms, names, draft)).collect()
    }

    /// The functions of `draft` after the first.
    pub fn helper_functions(&self, terms: &mut Terms, names: &mut Names, draft: &Draft) -> Vec<Function> {
        let write = |helper: &Definition| {
            self.function(
                terms,
                names,
                helper,
                Some(helper.shown).filter(|_| helper.purpose != Purpose::Datum),
            )
        };
        draft.definitions[1..].iter().map(write).collect()
    }

    /// The clauses of the rule that `draft` starts with, which keep the label of `marked`.
    pub fn rules(&self, store: &Store, names: &mut Names, marked: &Equation, draft: &Draft) -> Vec<Equation> {
        let write = |clause: &Clause| {
            let naming = names.variables(store, &clause.terms(), &Naming::default());
            names.declare(&naming);
            let attributes = Attributes { metadata: None, ..marked.attributes.clone() };
            Equation { attributes, ..self.equation(store, &naming, clause.patterns[0], clause) }
        };
        draft.definitions[0].clauses.iter().map(write).collect()
    }

    fn function(
        &self,
        terms: &mut Terms,
        names: &mut Names,
        definition: &Definition,

        meaning: Option<Id>,
    ) -> Function {
        let head = terms.store.apply(definition.op, &definition.parameters);
        let parameters = names.variables(&terms.store, &[head, definition.call], &Naming::default());
        names.declare(&parameters);
        let mut equations = Vec::new();
        for clause in &definition.clauses {
            let naming = names.variables(&terms.store, &clause.terms(), &parameters);
            names.declare(&naming);
            let left = terms.store.apply(definition.op, &clause.patterns);
            equations.push(self.equation(&terms.store, &naming, left, clause));
        }
        if let Some(first) = equations.first_mut() {
            first.attributes.owise = false;
        }
        let write = |term| self.term(&terms.store, &parameters, term);
        let (head, call, meaning) = (write(head), write(definition.call), meaning.map(write));
        let fallback = definition.has_fallback(terms).then(|| Equation {
            left: head.clone(),
            right: write(definition.shown),
            conditions: Vec::new(),
            attributes: Attributes { owise: true, fallback: true, ..Attributes::default() },
            span: self.span,
        });
        Function {
            op: self.ops[&definition.op],
            head,
            call,
            meaning,
            equations,
            fallback,
            is_tentative: definition.purpose == Purpose::Attempt,
        }
    }

    /// The equations of `definition` with its call in place of its operator.
    pub fn resultants(&self, store: &mut Store, names: &Names, definition: &Definition) -> Vec<Equation> {
        let resultant = |clause: &Clause| {
            let narrowing =
                definition.parameters.iter().copied().zip(clause.patterns.iter().copied()).collect();
            let left = store.substitute(definition.call, &narrowing);
            self.equation(store, &names.variables(store, &clause.terms(), &Naming::default()), left, clause)
        };
        definition.clauses.iter().map(resultant).collect()
    }

    fn equation(&self, store: &Store, naming: &Naming, left: Id, clause: &Clause) -> Equation {
        let all = clause.terms();
        let is_unused = |pattern: Id| all.iter().filter(|&&term| store.occurs(pattern, term)).count() == 1;
        let condition = |&guard: &Guard| match guard {
            Guard::Match(pattern, subject) if store.is_variable(pattern) && is_unused(pattern) => {
                Condition::Sort(self.term(store, naming, subject), store.sort(pattern))
            }
            _ => self.condition(store, naming, guard),
        };
        Equation {
            left: self.term(store, naming, left),
            right: self.term(store, naming, clause.right),
            conditions: clause.guards.iter().map(condition).collect(),
            attributes: Attributes { owise: clause.otherwise, ..Attributes::default() },
            span: self.span,
        }
    }

    /// A guard as a condition.
    pub fn condition(&self, store: &Store, naming: &Naming, guard: Guard) -> Condition {
        let [left, right] = guard.sides().map(|side| self.term(store, naming, side));
        match guard {
            Guard::Equal(..) => Condition::Equal(left, right),
            Guard::Match(..) | Guard::Let(..) => Condition::Match(left, right),
        }
    }

    /// A term, all of whose variables `naming` names.
    pub fn term(&self, store: &Store, naming: &Naming, term: Id) -> Expr {
        let mut expr = store.expr_with(term, &|variable| naming[&variable].clone());
        self.renumber(&mut expr);
        expr
    }

    fn renumber(&self, expr: &mut Expr) {
        match expr {
            Expr::Apply(op, arguments) => {
                *op = self.ops.get(op).copied().unwrap_or(*op);
                arguments.iter_mut().for_each(|argument| self.renumber(argument));
            }
            Expr::Iterate(_, _, base) => self.renumber(base),
            Expr::Variable(_) | Expr::Literal(_) => {}
        }
    }
}
