//! What the sorts and operators of one signature become in another.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use crate::ir::{Expr, OpId, Signature, SortId, Variable};

/// What an operator becomes.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Image {
    Operator(OpId),
    /// A view's `op f(X, Y) to term …`.
    Term {
        parameters: Vec<Variable>,
        body: Expr,
    },
}

/// A signature morphism. It covers at least all that it is applied to.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Mapping {
    pub sorts: BTreeMap<SortId, SortId>,
    pub operators: BTreeMap<OpId, Image>,
    /// The polymorphs that get another name.
    pub polymorphs: BTreeMap<String, String>,
    /// The labels of rules. One that is absent stays as it is.
    pub labels: BTreeMap<String, String>,
}

impl Mapping {
    /// Maps the given sorts and operators to themselves.
    pub fn identity(sorts: impl Iterator<Item = SortId>, operators: impl Iterator<Item = OpId>) -> Self {
        Self {
            sorts: sorts.map(|sort| (sort, sort)).collect(),
            operators: operators.map(|op| (op, Image::Operator(op))).collect(),
            ..Self::default()
        }
    }

    /// This mapping, and then `next`, which leads into `target`.
    pub fn then(&self, next: &Mapping, target: &Signature) -> Self {
        let further = |first: &BTreeMap<String, String>, second: &BTreeMap<String, String>| {
            first.iter().map(|(from, to)| (from.clone(), second.get(to).unwrap_or(to).clone())).collect()
        };
        Self {
            polymorphs: further(&self.polymorphs, &next.polymorphs),
            labels: further(&self.labels, &next.labels),
            sorts: self.sorts.iter().map(|(&from, to)| (from, next.sorts[to])).collect(),
            operators: self.operators.iter().map(|(&from, to)| (from, next.image(to, target))).collect(),
        }
    }

    /// An image in this mapping's source, as one in `target`.
    pub fn image(&self, image: &Image, target: &Signature) -> Image {
        match image {
            Image::Operator(op) => self.operators[op].clone(),
            Image::Term { parameters, body } => {
                let names = self.variables(parameters.iter());
                let parameters = parameters.iter().map(|parameter| names[parameter].clone()).collect();
                Image::Term { parameters, body: self.expr(body, &names, target) }
            }
        }
    }

    /// What the variables of one statement become. `E:X$Elt` and `E:Y$Elt` stay apart even where
    /// both sorts become `Nat`.
    pub fn variables<'a>(&self, all: impl Iterator<Item = &'a Variable>) -> BTreeMap<Variable, Variable> {
        let (mut names, mut taken) = (BTreeMap::new(), FxHashSet::default());
        for variable in all {
            if !names.contains_key(variable) {
                let mut image = Variable { name: variable.name.clone(), sort: self.sorts[&variable.sort] };
                while !taken.insert(image.clone()) {
                    image.name = format!("{}'", image.name).into();
                }
                names.insert(variable.clone(), image);
            }
        }
        names
    }

    /// A term, in `target`. `names` comes from [`Mapping::variables`].
    pub fn expr(&self, expr: &Expr, names: &BTreeMap<Variable, Variable>, target: &Signature) -> Expr {
        match expr {
            Expr::Variable(variable) => Expr::Variable(names[variable].clone()),
            Expr::Literal(_) => expr.clone(),
            Expr::Apply(op, arguments) => {
                let arguments = arguments.iter().map(|argument| self.expr(argument, names, target));
                self.operators[op].apply(arguments.collect(), target)
            }
            Expr::Iterate(op, count, base) => {
                let (image, base) = (&self.operators[op], self.expr(base, names, target));
                match image {
                    Image::Operator(op) if target[*op].iter => Expr::iterate(target, *op, *count, base),
                    _ => (0..*count).fold(base, |inner, _| image.apply(vec![inner], target)),
                }
            }
        }
    }
}

impl Image {
    fn apply(&self, arguments: Vec<Expr>, target: &Signature) -> Expr {
        let (arity, variadic) = match self {
            Self::Operator(op) => (target[*op].arity(), target[*op].axioms.assoc),
            Self::Term { parameters, .. } => (parameters.len(), false),
        };
        if arguments.len() > arity && !variadic {
            // A flattened term, whose operator's image takes only two arguments at a time.
            let nested = arguments.into_iter().reduce(|left, right| self.apply(vec![left, right], target));
            return nested.expect("there are more arguments than the arity");
        }
        match self {
            Self::Operator(op) => Expr::apply(target, *op, arguments),
            Self::Term { parameters, body } => body.substitute(target, &|variable| {
                parameters.iter().position(|parameter| parameter == variable).map(|at| arguments[at].clone())
            }),
        }
    }
}
