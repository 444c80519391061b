//! From the store back to the IR: operators get their ids and names, and functions their fallbacks.

use rustc_hash::FxHashMap;

use super::draft::{Clause, Definition, Draft};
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

    /// Declares the functions of `draft` in `module`, and writes them. The first is `entry`, which
    /// stands for `as_marked`.
    pub fn functions(
        &mut self,
        terms: &mut Terms,
        names: &mut Names,
        module: &mut Module,
        (entry, as_marked): (OpId, Id),
        draft: &Draft,
    ) -> Vec<Function> {
        self.ops.insert(draft.definitions[0].op, entry);
        let helper_names = names.helpers(&terms.store, &module.signature[entry].name, draft);
        for (helper, name) in draft.definitions[1..].iter().zip(helper_names) {
            let op = module.signature.add(Operator { name, ..terms.store.signature()[helper.op].clone() });
            module.origins.insert(op, Origin { span: self.span, ..Origin::default() });
            self.ops.insert(helper.op, op);
        }
        let mut functions = Vec::new();
        for definition in &draft.definitions {
            let abridged = draft.abridge(terms, definition.call);
            let meaning = if functions.is_empty() { as_marked } else { abridged };
            let meaning = Some(meaning).filter(|_| !draft.abbreviations.contains_key(&definition.call));
            functions.push(self.function(terms, names, definition, abridged, meaning));
        }
        functions
    }

    fn function(
        &self,
        terms: &mut Terms,
        names: &mut Names,
        definition: &Definition,
        abridged: Id,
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
        let fallback = (!definition.is_total(terms)).then(|| Equation {
            left: head.clone(),
            right: write(abridged),
            conditions: Vec::new(),
            attributes: Attributes { owise: true, fallback: true, ..Attributes::default() },
            span: self.span,
        });
        Function { op: self.ops[&definition.op], head, call, meaning, equations, fallback }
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
