//! Object completion: a statement of an `omod` names only the attributes that it needs, and holds
//! for subclasses too. So
//!
//! ```text
//! rl < O : Lamp | watts : N > => < O : Lamp | lit : true > .
//! ```
//!
//! stands for
//!
//! ```text
//! rl < O : V:Lamp | watts : N, lit : A:[Bool], Atts:AttributeSet >
//! => < O : V:Lamp | watts : N, lit : true, Atts:AttributeSet > .
//! ```
//!
//! An object of the left side is a *pattern*. Those of the same name in the right side and the
//! conditions are its *subjects*; the others are new, and stay as they are. As in Maude, if one
//! object cannot be completed, the whole statement stays as it is written.

use residuum_runtime::mixfix::{attribute_union, operator_name};
use rustc_hash::FxHashSet;

use super::objects::{self, FIELD_SUFFIX};
use super::unit::{Unit, condition_terms};
use crate::ir::{Condition, Expr, OpId, Signature, SortId, Variable};
use crate::source::{Diagnostic, Span};

/// What completion needs to know of a module.
pub(super) struct Completion<'a> {
    unit: &'a Unit,
    signature: &'a Signature,
    constructor: OpId,
    union: OpId,
    none: OpId,
}

/// An object, taken apart.
struct Object {
    /// In the form that all names have which are equal modulo the axioms.
    name: Expr,
    class: Expr,
    attributes: Vec<Expr>,
    /// The variable for all other attributes.
    rest: Option<Variable>,
}

impl Object {
    fn lacks(&self, attribute: &Expr) -> bool {
        self.attributes.iter().all(|own| own.op() != attribute.op())
    }
}

/// Why a statement is not completed.
type Obstacle = &'static str;

impl<'a> Completion<'a> {
    /// `None` for a module without objects.
    pub fn new(unit: &'a Unit) -> Option<Self> {
        let (signature, constructor) = (unit.signature(), objects::constructor(unit)?);
        let (union, none) = attribute_union(signature, constructor)?;
        Some(Self { unit, signature, constructor, union, none })
    }

    /// Completes the statement at `span`. If it cannot, and a pattern seems to count on it, it warns.
    pub fn complete(
        &self,
        left: &mut Expr,
        right: Option<&mut Expr>,
        conditions: &mut [Condition],
        span: Span,
    ) -> Option<Diagnostic> {
        let terms: Vec<&Expr> = condition_terms(conditions).chain(right.as_deref()).collect();
        let mut patterns = match self.patterns(left, &terms, conditions) {
            Ok(patterns) => patterns,
            Err(obstacle) => {
                let mut objects = self.objects(left).filter_map(|object| self.take_apart(object).ok());
                let warning = Diagnostic::warning("the objects of this statement are not completed");
                let help =
                    "as in Maude, they match only as they are written; `[dnt]` says that this is meant";
                return objects
                    .any(|object| object.rest.is_none())
                    .then(|| warning.at(span, obstacle).help(help));
            }
        };
        self.generalize(&mut patterns, left, &terms);

        *left = self.fill(left, &mut patterns, true);
        let subjects = conditions.iter_mut().flat_map(|condition| match condition {
            Condition::Equal(left, right) => vec![left, right],
            Condition::Match(_, term) | Condition::Rewrite(term, _) | Condition::Sort(term, _) => vec![term],
        });
        subjects.chain(right).for_each(|term| *term = self.fill(term, &mut patterns, false));
        None
    }

    fn objects<'e>(&self, term: &'e Expr) -> impl Iterator<Item = &'e Expr> {
        term.subterms().filter(|term| term.op() == Some(self.constructor))
    }

    /// The objects of the left side, if they and their subjects among `terms` can be completed.
    fn patterns(
        &self,
        left: &Expr,
        terms: &[&Expr],
        conditions: &[Condition],
    ) -> Result<Vec<Object>, Obstacle> {
        let patterns: Vec<Object> =
            self.objects(left).map(|object| self.take_apart(object)).collect::<Result<_, _>>()?;
        let matches_object = |condition: &Condition| {
            matches!(condition, Condition::Match(pattern, _) | Condition::Rewrite(_, pattern)
                if self.objects(pattern).next().is_some())
        };
        if conditions.iter().any(matches_object) {
            return Err("a pattern in its condition has an object");
        }
        let all = || terms.iter().chain([&left]);
        for (position, pattern) in patterns.iter().enumerate() {
            if patterns[..position].iter().any(|earlier| earlier.name == pattern.name) {
                return Err("two objects of its left side have one name");
            }
            let subjects = self.subjects(pattern, terms).collect::<Result<Vec<_>, _>>()?;
            if subjects.iter().any(|subject| subject.class != pattern.class) {
                return Err("an object changes its class");
            }
            if subjects.iter().any(|subject| subject.rest != pattern.rest) {
                return Err("an object does not keep its variable for the other attributes");
            }
            let uses =
                |variable| all().flat_map(|term| term.variables()).filter(|&it| it == variable).count();
            if pattern
                .class
                .variables()
                .chain(&pattern.rest)
                .any(|variable| uses(variable) > subjects.len() + 1)
            {
                return Err("the variable for an object's class or attributes is used elsewhere too");
            }
        }
        Ok(patterns)
    }

    fn subjects(&self, pattern: &Object, terms: &[&Expr]) -> impl Iterator<Item = Result<Object, Obstacle>> {
        let objects = terms.iter().flat_map(|term| self.objects(term));
        objects.filter(|object| self.name(object) == pattern.name).map(|object| self.take_apart(object))
    }

    fn name(&self, object: &Expr) -> Expr {
        canonical(self.signature, &object.children()[0])
    }

    /// The constant of the class that has this sort.
    fn class(&self, sort: SortId) -> Option<OpId> {
        let (sorts, top) =
            (&self.signature.sorts, self.signature[self.constructor].declarations[0].domain[1]);
        let constant = self.unit.vocabulary.declared(&operator_name(&[sorts.name(sort)]), &[sort])?;
        let is_named = self.signature[constant].declarations.iter().any(|it| it.ctor && it.range == sort);
        (is_named && sort != top && sorts.leq(sort, top)).then_some(constant)
    }

    fn attribute_sets(&self) -> SortId {
        self.signature[self.constructor].declarations[0].domain[2]
    }

    /// What a set of attributes is the union of.
    fn elements<'e>(&self, set: &'e Expr) -> impl Iterator<Item = &'e Expr> {
        let elements = if set.op() == Some(self.union) { set.children() } else { std::slice::from_ref(set) };
        elements.iter().filter(|element| element.op() != Some(self.none))
    }

    fn take_apart(&self, object: &Expr) -> Result<Object, Obstacle> {
        let class = object.children()[1].clone();
        let constant = self.class(class.sort(self.signature));
        if constant.is_none() || class.op() != constant && !matches!(class, Expr::Variable(_)) {
            return Err("an object's class is neither a class nor a variable for one");
        }
        let mut parts = Object { name: self.name(object), class, attributes: Vec::new(), rest: None };
        for element in self.elements(&object.children()[2]) {
            match element {
                Expr::Variable(variable)
                    if variable.sort == self.attribute_sets() && parts.rest.is_none() =>
                {
                    parts.rest = Some(variable.clone());
                }
                Expr::Apply(op, _) if self.is_attribute(*op) && parts.lacks(element) => {
                    parts.attributes.push(element.clone());
                }
                _ => {
                    return Err(
                        "an object has more than distinct attributes and one variable for the others",
                    );
                }
            }
        }
        Ok(parts)
    }

    fn is_attribute(&self, op: OpId) -> bool {
        let operator = &self.signature[op];
        operator.arity() == 1
            && operator.name.ends_with(FIELD_SUFFIX)
            && operator.declarations.iter().any(|it| it.ctor)
    }

    /// Gives each pattern a variable for its class, one for each attribute that only its subjects
    /// name, and one for all other attributes.
    fn generalize(&self, patterns: &mut [Object], left: &Expr, terms: &[&Expr]) {
        let used = terms.iter().chain([&left]).flat_map(|term| term.variables());
        let mut taken: FxHashSet<_> = used.chain(&self.unit.variables).map(|it| it.name.clone()).collect();
        let mut fresh = |stem: &str, sort| {
            let mut names =
                std::iter::once(stem.to_owned()).chain((2..).map(|number| format!("{stem}{number}")));
            let name = names
                .find(|name| taken.insert(name.as_str().into()))
                .expect("there is no end to the numbers");
            Variable { name: name.into(), sort }
        };
        for pattern in patterns {
            let named: Vec<Expr> =
                self.subjects(pattern, terms).flatten().flat_map(|it| it.attributes).collect();
            for attribute in &named {
                if let Some(op) = attribute.op().filter(|_| pattern.lacks(attribute)) {
                    let value = Expr::Variable(fresh("A", self.signature.domain_kind(op, 0)));
                    pattern.attributes.push(Expr::Apply(op, vec![value]));
                }
            }
            if pattern.class.op().is_some() {
                pattern.class = Expr::Variable(fresh("V", pattern.class.sort(self.signature)));
            }
            pattern.rest.get_or_insert_with(|| fresh("Atts", self.attribute_sets()));
        }
    }

    /// `term` with each object that has a pattern filled in from it. In the left side, the patterns
    /// are updated, so that their subjects inherit nested objects in their complete form.
    fn fill(&self, term: &Expr, patterns: &mut [Object], is_left: bool) -> Expr {
        let filled = term.map_children(self.signature, |child| self.fill(child, patterns, is_left));
        let name = (term.op() == Some(self.constructor)).then(|| self.name(term));
        let Some(pattern) = patterns.iter_mut().find(|pattern| Some(&pattern.name) == name.as_ref()) else {
            return filled;
        };
        let own = self.elements(&filled.children()[2]).filter(|element| element.op().is_some());
        let mut attributes: Vec<Expr> = own.cloned().collect();
        let is_missing = |attribute: &&Expr| attributes.iter().all(|own| own.op() != attribute.op());
        attributes.extend(pattern.attributes.iter().filter(is_missing).cloned().collect::<Vec<_>>());
        if is_left {
            pattern.attributes = attributes.clone();
        }
        attributes.extend(pattern.rest.clone().map(Expr::Variable));
        let set =
            if attributes.len() == 1 { attributes.remove(0) } else { Expr::Apply(self.union, attributes) };
        Expr::Apply(self.constructor, vec![filled.children()[0].clone(), pattern.class.clone(), set])
    }
}

/// `term` without identity elements, and with the arguments of commutative operators in order.
fn canonical(signature: &Signature, term: &Expr) -> Expr {
    match term.map_children(signature, |child| canonical(signature, child)) {
        Expr::Apply(op, mut arguments) => {
            let axioms = &signature[op].axioms;
            if let Some(identity) = axioms.left_identity().and(axioms.right_identity()) {
                arguments.retain(|argument| argument != identity);
                if arguments.len() < 2 {
                    return arguments.pop().unwrap_or_else(|| identity.clone());
                }
            }
            if axioms.comm {
                arguments.sort();
            }
            Expr::Apply(op, arguments)
        }
        other => other,
    }
}
