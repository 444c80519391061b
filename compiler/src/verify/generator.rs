//! Random arguments for a call.
//!
//! Uniformly random terms seldom match a deep or non-linear pattern, or hit a constant that the
//! program tests for. So arguments are also made from the left sides and the data of the equations
//! that the call can reach, and from each other's parts.

use fastrand::Rng;
use indexmap::IndexSet;
use residuum_runtime::limits::Limits;
use rustc_hash::FxHashMap;

use super::constructors::{Constructors, Shape};
use super::{Interpreted, MEMORY, Plan};
use crate::ir::{
    Builtin, Condition, Equation, Expr, Float, IBig, Literal, LiteralClass, Module, OpId, Signature, SortId,
    Variable,
};

/// The most symbols of an argument, and of a piece of an equation that goes into one.
const MAX_ARGUMENT: usize = 1000;
const MAX_PIECE: usize = 64;

/// What reducing an argument may take.
const LIMITS: Limits = Limits { max_steps: Some(10_000), max_memory: Some(MEMORY), max_states: None };

/// The tries at an instance that is new and of the class wanted.
const TRIES: usize = 6;

/// The tries at the stuck and error terms of one kind.
const FLAW_TRIES: usize = 48;

/// What a normal form is like as an argument, from best to worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Class {
    /// It has the parameter's sort, and only constructors.
    Value,
    /// It has the parameter's sort, and a call in it that no equation applies to.
    Stuck,
    /// It has only the parameter's kind.
    Error,
}

/// A normal form for each parameter of a call.
pub struct Arguments {
    pub terms: Vec<Expr>,
    pub class: Class,
}

pub struct Generator<'a> {
    pub constructors: Constructors<'a>,
    module: &'a Module,
    signature: &'a Signature,
    original: &'a Interpreted<'a>,
    random: Rng,
    equations: FxHashMap<OpId, Vec<&'a Equation>>,
    /// For each kind that was asked for, some normal forms that are no values.
    flaws: FxHashMap<SortId, Vec<Expr>>,
    /// The left sides that the current call can reach, and the data in their equations.
    left_sides: Vec<Shape>,
    pieces: Vec<Shape>,
    /// The terms made so far for the current instance.
    made: Vec<(SortId, Expr)>,
    /// The size of the current instance, which bounds its numbers.
    magnitude: usize,
}

impl<'a> Generator<'a> {
    pub fn new(module: &'a Module, original: &'a Interpreted<'a>, seed: u64) -> Self {
        let mut equations: FxHashMap<OpId, Vec<&Equation>> = FxHashMap::default();
        for equation in module.equations.iter().filter(|equation| !equation.attributes.nonexec) {
            let own = equation.left.op().filter(|op| module.origins.get(op).is_some_and(|it| !it.prelude));
            own.into_iter().for_each(|op| equations.entry(op).or_default().push(equation));
        }
        Self {
            constructors: Constructors::new(module),
            module,
            signature: &module.signature,
            original,
            random: Rng::with_seed(seed),
            equations,
            flaws: FxHashMap::default(),
            left_sides: Vec::new(),
            pieces: Vec::new(),
            made: Vec::new(),
            magnitude: 0,
        }
    }

    /// Distinct arguments of growing size for the `parameters` of `calls`. Every fourth has a flaw.
    pub fn arguments(&mut self, calls: &[&Expr], parameters: &[Variable], plan: Plan) -> Vec<Arguments> {
        if parameters.iter().any(|parameter| self.constructors.least(parameter.sort).is_none()) {
            return Vec::new();
        }
        self.study(calls);
        let (mut all, mut seen) = (Vec::new(), IndexSet::new());
        for number in 0..if parameters.is_empty() { plan.instances.min(1) } else { plan.instances } {
            let (size, flawed) = (number * plan.max_size / plan.instances, number % 4 == 3);
            for attempt in 0..TRIES {
                // A sort that takes a membership is more likely to hold of a small term.
                self.magnitude = if attempt == 0 { size } else { self.below(size + attempt + 1) };
                let mut terms = self.values(parameters);
                if flawed && !terms.is_empty() {
                    let position = self.below(terms.len());
                    terms[position] = self.spoil(&terms[position]);
                }
                if let Some(arguments) = self.normalize(parameters, &terms)
                    && (flawed == (arguments.class > Class::Value) || attempt + 1 == TRIES)
                    && seen.insert(arguments.terms.clone())
                {
                    all.push(arguments);
                    break;
                }
            }
        }
        all
    }

    /// The normal forms of `terms`, unless one is out of reach.
    pub fn normalize(&self, parameters: &[Variable], terms: &[Expr]) -> Option<Arguments> {
        let normal = |(parameter, term): (&Variable, _)| self.classify(term, parameter.sort);
        let (terms, classes): (_, Vec<_>) =
            parameters.iter().zip(terms).map(normal).collect::<Option<_>>()?;
        Some(Arguments { terms, class: classes.into_iter().max().unwrap_or(Class::Value) })
    }

    fn classify(&self, term: &Expr, wanted: SortId) -> Option<(Expr, Class)> {
        let (normal, sort) = self.original.reduce(term, LIMITS, MAX_ARGUMENT).ok()?;
        let (normal, sorts) = (normal.by_ref().to_expr(self.signature), &self.signature.sorts);
        let class = match sorts.leq(sort, wanted) && !sorts.is_kind(sort) {
            false => Class::Error,
            true if self.constructors.build(&normal) => Class::Value,
            true => Class::Stuck,
        };
        Some((normal, class))
    }

    /// Collects the left sides and the data of the equations that `calls` can reach.
    fn study(&mut self, calls: &[&Expr]) {
        let mut reached: IndexSet<OpId> =
            calls.iter().flat_map(|call| call.subterms()).filter_map(Expr::op).collect();
        let (mut left_sides, mut pieces) = (IndexSet::new(), IndexSet::new());
        let is_data = |term: &&Expr| {
            !matches!(term, Expr::Variable(_))
                && term.subterms().nth(MAX_PIECE).is_none()
                && self.constructors.build(term)
        };
        let mut next = 0;
        while let Some(op) = reached.get_index(next).copied() {
            next += 1;
            for Equation { left, right, conditions, .. } in self.equations.get(&op).into_iter().flatten() {
                let terms = [left, right].into_iter().chain(conditions.iter().flat_map(Condition::terms));
                reached.extend(terms.clone().flat_map(Expr::subterms).filter_map(Expr::op));
                pieces.extend(terms.flat_map(Expr::subterms).filter(is_data));
                left_sides.extend(left.children().iter().any(|it| is_data(&it)).then_some(left));
            }
        }
        let shapes = |terms: IndexSet<&Expr>| {
            let shapes = terms.into_iter().map(|term| Shape::new(term.clone(), term.sort(self.signature)));
            shapes.filter(|shape| self.constructors.cost(shape).is_some()).collect()
        };
        (self.left_sides, self.pieces) = (shapes(left_sides), shapes(pieces));
    }

    fn below(&mut self, bound: usize) -> usize {
        // Not `usize`, whose width would make the instances depend on the machine.
        self.random.u64(0..bound as u64) as usize
    }

    fn one_in(&mut self, odds: usize) -> bool {
        self.below(odds) == 0
    }

    fn values(&mut self, parameters: &[Variable]) -> Vec<Expr> {
        self.made.clear();
        let (size, sorts) = (self.magnitude, &self.signature.sorts);
        let mut matching = Vec::new();
        if self.one_in(3)
            && let Some(left) = pick(&mut self.random, &self.left_sides).cloned()
        {
            matching = self.fill(&left, size / 2).children().to_vec();
        }
        let value = |parameter: &Variable| match matching
            .iter()
            .position(|term| sorts.leq(term.sort(self.signature), parameter.sort))
        {
            Some(position) => matching.remove(position),
            None => self.value(parameter.sort, size),
        };
        parameters.iter().map(value).collect()
    }

    /// A term that is likely a value of `sort`, which has some.
    fn value(&mut self, sort: SortId, size: usize) -> Expr {
        let sorts = &self.signature.sorts;
        // Types that recur through each other do not share their size, and could grow without measure.
        let size = if self.made.len() > MAX_ARGUMENT / 2 { 0 } else { size };
        // Each chance to end early is rarer the more size is left, or no term would get long.
        let may_end = self.one_in(size / 3 + 1);
        if may_end && self.one_in(4) {
            let fitting = self.made.iter().filter(|(made, _)| sorts.leq(*made, sort));
            if let Some((_, term)) = pick(&mut self.random, fitting) {
                return term.clone();
            }
        }
        let suits = |it: &Shape| {
            if size == 0 { it.holes.is_empty() } else { may_end || self.constructors.recurs(it) }
        };
        let fitting = self.pieces.iter().filter(|it| sorts.leq(it.sort, sort) && suits(it));
        let piece = if self.random.u8(0..6) == 0 { pick(&mut self.random, fitting).cloned() } else { None };
        let term = match piece {
            Some(Shape { term: Expr::Literal(Literal::Integer(n)), .. }) if n > IBig::ONE => {
                Expr::Literal(Literal::Integer(n + self.random.i8(-1..=1)))
            }
            Some(piece) => self.fill(&piece, size),
            None => match self.shape(sort, size) {
                Shape { term: Expr::Literal(literal), .. } => Expr::Literal(self.literal(literal)),
                shape => self.fill(&shape, size),
            },
        };
        if term.subterms().nth(MAX_PIECE).is_none() {
            self.made.push((sort, term.clone()));
        }
        term
    }

    /// While there is size to spend, most likely a recursive shape; at size 0 a smallest one.
    fn shape(&mut self, sort: SortId, size: usize) -> Shape {
        let grows = !self.one_in(2 * size + 1);
        let all: Vec<&Shape> = self.constructors.of(sort).collect();
        let least = all.iter().map(|shape| self.constructors.cost(shape)).min().flatten();
        let is_preferred = |shape: &&Shape| match size {
            0 => self.constructors.cost(shape) == least,
            _ => grows && self.constructors.recurs(shape),
        };
        let preferred = pick(&mut self.random, all.iter().copied().filter(is_preferred));
        preferred.or_else(|| pick(&mut self.random, all)).expect("the sort has values").clone()
    }

    /// The recursive holes share the size, and the others hold smaller elements.
    fn fill(&mut self, shape: &Shape, size: usize) -> Expr {
        let recursive: Vec<&Variable> = self.constructors.recursive_holes(shape).collect();
        let (mut sharers, mut left) = (recursive.len(), size.saturating_sub(1));
        let element = if sharers > 0 { size / 4 + usize::from(size > 1) } else { left };
        let value = |hole| {
            let size = match recursive.contains(&hole) {
                true => {
                    sharers -= 1;
                    let share = if sharers == 0 { left } else { self.below(left + 1) };
                    left -= share;
                    share
                }
                false => element - self.below(element / 2 + 1),
            };
            self.value(hole.sort, size)
        };
        let values: Vec<Expr> = shape.holes.iter().map(value).collect();
        shape.fill(self.signature, &values)
    }

    /// A literal of the class of `example`. A few integers lie where machine words end.
    fn literal(&mut self, example: Literal) -> Literal {
        let bound = if self.one_in(2) { 3 } else { self.magnitude + 2 };
        let small = 1 + self.below(bound);
        let magnitude = match self.one_in(40) {
            true => (IBig::ONE << [31, 62, 63, 64][self.below(4)]) + self.random.i8(-1..=1),
            false => small.into(),
        };
        let mut word = |length| -> String { (0..length).map(|_| ['a', 'b', 'c'][self.below(3)]).collect() };
        match example.class() {
            LiteralClass::Zero | LiteralClass::InfiniteFloat => example,
            LiteralClass::Positive => Literal::Integer(magnitude),
            LiteralClass::Negative => Literal::Integer(-magnitude),
            LiteralClass::FiniteFloat => Float::new(small as f64 / 2.0 - 1.0).map_or(example, Literal::Float),
            LiteralClass::Char => Literal::String(word(1).as_bytes().into()),
            LiteralClass::String => Literal::String(word(small - 1).as_bytes().into()),
            LiteralClass::Qid => Literal::Qid(word(1 + small / 8).into()),
        }
    }

    /// `term` with a stuck or an error term in some place, or a value of another sort.
    fn spoil(&mut self, term: &Expr) -> Expr {
        let count = term.children().len();
        if count > 0 && !self.one_in(3) {
            let (signature, chosen, mut positions) = (self.signature, self.below(count), 0..);
            let replace =
                |it: &Expr| if positions.next() == Some(chosen) { self.spoil(it) } else { it.clone() };
            return term.map_children(signature, replace);
        }
        let kind = self.signature.sorts.kind(term.sort(self.signature));
        let flaw = if self.one_in(8) { None } else { self.flaw(kind) };
        let has_values = self.constructors.least(kind).is_some();
        flaw.unwrap_or_else(|| if has_values { self.value(kind, 1) } else { term.clone() })
    }

    /// A stuck or an error term of `kind`, if some can be found.
    fn flaw(&mut self, kind: SortId) -> Option<Expr> {
        if !self.flaws.contains_key(&kind) {
            self.find_flaws(kind);
        }
        pick(&mut self.random, &self.flaws[&kind]).cloned()
    }

    fn find_flaws(&mut self, kind: SortId) {
        // The entry comes first, since the search may come back to this kind.
        self.flaws.insert(kind, Vec::new());
        let signature = self.signature;
        // Three are never stuck, and Maude 3.2 crashes on a modulus of zero, should a user try it.
        let is_useless = |op: OpId| {
            use Builtin::{Equal, HasSort, PowerModulo, Unequal};
            matches!(signature[op].builtin, Some(Equal | Unequal | HasSort(_) | PowerModulo))
        };
        let (prelude, own): (Vec<OpId>, Vec<OpId>) = (signature.ops())
            .filter(|&op| signature.range_kind(op) == kind && !is_useless(op))
            .partition(|op| self.module.origins.get(op).is_none_or(|origin| origin.prelude));
        // Division fails only on zero, which chance seldom puts in its place.
        let on_least = |&op: &OpId| {
            let least = |at| self.constructors.least(signature.domain_kind(op, at)).cloned();
            Some(Expr::apply(signature, op, (0..signature[op].arity()).map(least).collect::<Option<_>>()?))
        };
        let mut certain: Vec<Expr> = prelude.iter().filter_map(on_least).collect();
        for attempt in 0..FLAW_TRIES + certain.len() {
            let ops = if attempt % 3 == 2 || own.is_empty() { &prelude } else { &own };
            let call =
                certain.pop().or_else(|| pick(&mut self.random, ops).and_then(|&op| self.reckless_call(op)));
            if let Some((term, Class::Stuck | Class::Error)) =
                call.and_then(|call| self.classify(&call, kind))
                && term.subterms().nth(MAX_PIECE).is_none()
            {
                self.flaws.entry(kind).or_default().push(term);
            }
        }
    }

    /// `op` on small arguments, some of which may be flawed or have only the right kind.
    fn reckless_call(&mut self, op: OpId) -> Option<Expr> {
        self.made.clear();
        let signature = self.signature;
        let declaration = pick(&mut self.random, &signature[op].declarations)?;
        let argument = |&sort: &SortId| {
            self.constructors.least(sort)?;
            let (kind, size) = (signature.sorts.kind(sort), self.below(3));
            let flaw = if self.one_in(5) { self.flaw(kind) } else { None };
            let sort = if self.one_in(3) { kind } else { sort };
            Some(flaw.unwrap_or_else(|| self.value(sort, size)))
        };
        declaration
            .domain
            .iter()
            .map(argument)
            .collect::<Option<_>>()
            .map(|it| Expr::apply(signature, op, it))
    }
}

fn pick<T>(random: &mut Rng, choices: impl IntoIterator<Item = T>) -> Option<T> {
    let mut choices: Vec<T> = choices.into_iter().collect();
    (!choices.is_empty()).then(|| choices.swap_remove(random.u64(0..choices.len() as u64) as usize))
}
