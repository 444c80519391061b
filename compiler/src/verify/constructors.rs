//! The ways to build a value of each sort.
//!
//! Not every module marks its constructors. So an operator also counts as one if a left side matches
//! it in an argument, if it has no equations and its sort has no marked or built-in constructor, or if
//! its sort would otherwise be empty.

use indexmap::IndexSet;

use crate::ir::{
    Builtin, Declaration, Expr, Float, Literal, LiteralClass, Module, OpId, Signature, SortId, Variable,
};

/// A pattern, each of whose instances may be a value.
#[derive(Clone)]
pub struct Shape {
    pub term: Expr,
    pub sort: SortId,
    /// The variables to fill in. Any other stands for an element of a parameter.
    pub holes: Vec<Variable>,
}

impl Shape {
    pub fn new(term: Expr, sort: SortId) -> Self {
        Self { holes: term.distinct_variables(), term, sort }
    }

    /// The pattern with one of `values` in each hole.
    pub fn fill(&self, signature: &Signature, values: &[Expr]) -> Expr {
        let value = |hole: &Variable| Some(values[self.holes.iter().position(|it| it == hole)?].clone());
        self.term.substitute(signature, &value)
    }
}

/// `op` on a fresh variable of each sort that `declaration` takes.
pub fn on_variables(op: OpId, declaration: &Declaration) -> Expr {
    let variable =
        |(position, &sort)| Expr::Variable(Variable { name: format!("X{}", position + 1usize).into(), sort });
    Expr::Apply(op, declaration.domain.iter().enumerate().map(variable).collect())
}

pub struct Constructors<'a> {
    pub signature: &'a Signature,
    is_constructor: Vec<bool>,
    /// A literal among these stands for its whole class.
    shapes: Vec<Shape>,
    /// For each sort that has a value, a smallest one and its number of symbols.
    least: Vec<Option<(usize, Expr)>>,
    /// For each sort, whether one of its shapes has a hole of the same kind.
    grows: Vec<bool>,
}

impl<'a> Constructors<'a> {
    pub fn new(module: &'a Module) -> Self {
        let (signature, sorts) = (&module.signature, &module.signature.sorts);
        let mut this = Self {
            signature,
            is_constructor: vec![false; signature.operators.len()],
            shapes: Vec::new(),
            least: vec![None; sorts.all().len()],
            grows: Vec::new(),
        };
        for class in LiteralClass::ALL {
            let shape = |sort| Shape::new(Expr::Literal(example(class)), sort);
            // Zero must not be half of all numbers.
            let weight = if class == LiteralClass::Positive { 3 } else { 1 };
            this.shapes.extend(signature.class_sort(class).into_iter().cycle().take(weight).map(shape));
        }
        for sort in sorts.all().filter(|&sort| !sorts.is_kind(sort) && is_parameter(sorts.name(sort))) {
            let element = |name: &str| Expr::Variable(Variable { name: name.into(), sort });
            this.shapes.extend(["A", "B", "C"].map(|name| Shape {
                term: element(name),
                sort,
                holes: vec![],
            }));
        }
        let memberships = module.memberships.iter().filter(|membership| !membership.attributes.nonexec);
        this.shapes.extend(memberships.map(|it| Shape::new(it.term.clone(), it.sort)));

        let equations = || module.equations.iter().filter(|equation| !equation.attributes.nonexec);
        let defined: IndexSet<OpId> = equations().filter_map(|equation| equation.left.op()).collect();
        let patterns = equations().flat_map(|equation| equation.left.children()).flat_map(Expr::subterms);
        let matched: IndexSet<OpId> = patterns.filter_map(Expr::op).collect();
        let mut settled = vec![false; this.least.len()];
        for (op, origin) in &module.origins {
            let declarations = signature[*op].declarations.iter();
            declarations.for_each(|it| settled[it.range.index()] |= it.ctor || origin.prelude);
        }
        this.admit(|_, op, declaration| {
            let is_inferred =
                !defined.contains(&op) && !settled[declaration.range.index()] || matched.contains(&op);
            declaration.ctor || signature[op].builtin.is_none() && is_inferred
        });
        this.admit(|this, op, it| signature[op].builtin.is_none() && this.least(it.range).is_none());
        let nests = |it: &Shape| it.holes.iter().any(|hole| sorts.kind(hole.sort) == sorts.kind(it.sort));
        this.grows = sorts.all().map(|sort| this.of(sort).any(nests)).collect();
        this
    }

    /// Adds the declarations that are `wanted`, and finds the smallest values again.
    fn admit(&mut self, wanted: impl Fn(&Self, OpId, &Declaration) -> bool) {
        let (signature, sorts) = (self.signature, &self.signature.sorts);
        for op in signature.ops() {
            let is_numeral = matches!(signature[op].builtin, Some(Builtin::Successor | Builtin::Negation));
            for declaration in &signature[op].declarations {
                if !is_numeral && wanted(self, op, declaration) {
                    self.is_constructor[op.index()] = true;
                    self.shapes.push(Shape::new(on_variables(op, declaration), declaration.range));
                }
            }
        }
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for shape in &self.shapes {
                let improves =
                    |least: &Option<(usize, Expr)>, cost| least.as_ref().is_none_or(|it| cost < it.0);
                let Some(cost) = self.cost(shape).filter(|&it| improves(&self.least[shape.sort.index()], it))
                else {
                    continue;
                };
                let values: Vec<_> =
                    shape.holes.iter().filter_map(|it| self.least(it.sort).cloned()).collect();
                let term = shape.fill(signature, &values);
                for above in sorts.all().filter(|&above| sorts.leq(shape.sort, above)) {
                    if improves(&self.least[above.index()], cost) {
                        self.least[above.index()] = Some((cost, term.clone()));
                    }
                }
                changed = true;
            }
        }
    }

    /// The size of the smallest instance of `shape`, if it has one. It exceeds that of each hole.
    pub fn cost(&self, shape: &Shape) -> Option<usize> {
        let mut holes = shape.holes.iter().map(|hole| self.least[hole.sort.index()].as_ref());
        holes.try_fold(1, |cost: usize, least| Some(cost.saturating_add(least?.0)))
    }

    /// A smallest value of `sort`, unless it has none.
    pub fn least(&self, sort: SortId) -> Option<&Expr> {
        self.least[sort.index()].as_ref().map(|(_, term)| term)
    }

    /// The shapes that have instances of `sort`.
    pub fn of(&self, sort: SortId) -> impl Iterator<Item = &Shape> {
        let fits = move |it: &&Shape| self.signature.sorts.leq(it.sort, sort) && self.cost(it).is_some();
        self.shapes.iter().filter(fits)
    }

    /// The holes of `shape` through which a term of its kind can go on growing.
    pub fn recursive_holes<'s>(&self, shape: &'s Shape) -> impl Iterator<Item = &'s Variable> {
        let kind = |sort| self.signature.sorts.kind(sort);
        shape
            .holes
            .iter()
            .filter(move |hole| kind(hole.sort) == kind(shape.sort) && self.grows[hole.sort.index()])
    }

    /// Whether it has such a hole.
    pub fn recurs(&self, shape: &Shape) -> bool {
        self.recursive_holes(shape).next().is_some()
    }

    /// Whether `term` has no other operators than constructors.
    pub fn build(&self, term: &Expr) -> bool {
        let is_successor = |op: OpId, term: &Expr| {
            self.signature[op].builtin == Some(Builtin::Successor)
                && matches!(term.children(), [Expr::Variable(_)])
        };
        term.subterms()
            .all(|it| it.op().is_none_or(|op| self.is_constructor[op.index()] || is_successor(op, it)))
    }
}

/// Whether a sort is one such as `X$Elt`, whose elements each view supplies.
fn is_parameter(name: &str) -> bool {
    name.split('{').next().is_some_and(|base| base.contains('$'))
}

/// The simplest literal of a class.
fn example(class: LiteralClass) -> Literal {
    let float = |value| Literal::Float(Float::new(value).expect("it is a number"));
    match class {
        LiteralClass::Zero => Literal::Integer(0.into()),
        LiteralClass::Positive => Literal::Integer(1.into()),
        LiteralClass::Negative => Literal::Integer((-1).into()),
        LiteralClass::FiniteFloat => float(0.0),
        LiteralClass::InfiniteFloat => float(f64::INFINITY),
        LiteralClass::Char => Literal::String(b"a"[..].into()),
        LiteralClass::String => Literal::String(b""[..].into()),
        LiteralClass::Qid => Literal::Qid("a".into()),
    }
}
