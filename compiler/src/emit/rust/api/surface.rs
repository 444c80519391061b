//! What the API offers. Sorts stand for their types throughout.

use std::collections::{BTreeMap, BTreeSet};

use indexmap::IndexMap;
use residuum_runtime::literal::LiteralClass;
use residuum_runtime::mixfix::Printer;
use residuum_runtime::sorts::Sorts;

use crate::ir::{Builtin, Declaration, Module, OpId, Side, SortId};
use crate::lower::Facts;

/// The items of one module's API.
pub struct Surface<'m> {
    pub module: &'m Module,
    /// The operators that may root a value.
    pub roots: Vec<OpId>,
    pub types: Vec<Type>,
    /// One for each defined operator.
    pub functions: Vec<Function>,
    /// Each label of an executable rule, with the texts of the rules that have it.
    pub labels: IndexMap<Option<String>, Vec<String>>,
    /// The types whose values a rule may rewrite. A step may change a sort, so each is a whole kind's.
    pub states: Vec<SortId>,
}

/// The type of a sort, or of a kind that has no greatest sort.
pub struct Type {
    pub sort: SortId,
    /// The types that it converts into.
    pub greater: Vec<SortId>,
    /// The Rust values that it converts from and to.
    pub scalars: Vec<(Family, Coverage)>,
    /// The functions of the constructors whose terms have this sort.
    pub constructors: Vec<Function>,
    /// Empty if the values are all literals of one family, or if there are none.
    pub view: Vec<Variant>,
    /// The constructor of which each value is a list or a multiset, and the type of the elements.
    pub elements: Option<(OpId, SortId)>,
    /// What it is to Rust, if it has elements and may be empty.
    pub collection: Option<Collection>,
    /// Whether all its constructors are constants.
    pub is_word: bool,
}

pub enum Collection {
    Elements,
    /// An instance of the prelude's `MAP` or `ARRAY`.
    Map {
        key: SortId,
        value: SortId,
        entry: OpId,
        insert: OpId,
    },
}

/// Values that Rust has a type for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    Integer,
    Float,
    String,
    Qid,
    Boolean,
}

/// Which values of a [`Family`] a sort is sure to have.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Coverage {
    All,
    Naturals,
    Some,
}

pub struct Function {
    pub op: OpId,
    pub is_from_prelude: bool,
    pub parameters: Vec<SortId>,
    pub result: SortId,
    pub form: Form,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Form {
    /// It builds a term that nothing can rewrite, and so cannot fail.
    Build,
    /// It rewrites.
    Call,
    /// It rewrites, and gives a `bool`.
    Test,
    /// It takes any number of arguments.
    Join,
}

pub enum Variant {
    Literal(Family, SortId),
    Operator(OpId, Vec<Field>),
    /// Any other root.
    Stuck,
}

/// An argument, or for an associative operator all of them.
pub struct Field {
    pub sort: SortId,
    pub is_lazy: bool,
}

impl Family {
    const LITERALS: [Self; 4] = [Self::Integer, Self::Float, Self::String, Self::Qid];

    fn classes(self) -> &'static [LiteralClass] {
        use LiteralClass::*;
        match self {
            Self::Integer => &[Zero, Positive, Negative],
            Self::Float => &[FiniteFloat, InfiniteFloat],
            Self::String => &[Char, String],
            Self::Qid => &[Qid],
            Self::Boolean => &[],
        }
    }
}

impl<'m> Surface<'m> {
    pub fn new(facts: &Facts<'m>) -> Self {
        let study = Study::new(facts);
        let (signature, sorts) = (facts.signature, study.sorts);
        let typed: Vec<SortId> = sorts.all().filter(|&sort| study.typed(sort) == sort).collect();
        let mut built: BTreeMap<SortId, Vec<Function>> = BTreeMap::new();
        for function in study.constructors.iter().map(|&op| study.function(op)) {
            built.entry(function.result).or_default().push(function);
        }
        let types = typed.iter().map(|&sort| {
            let view = study.view(sort);
            Type {
                sort,
                greater: typed
                    .iter()
                    .copied()
                    .filter(|&other| other != sort && sorts.leq(sort, other))
                    .collect(),
                scalars: study.scalars(sort),
                constructors: built.remove(&sort).unwrap_or_default(),
                elements: study.elements(&view),
                collection: study
                    .elements(&view)
                    .and_then(|(op, element)| study.collection(sort, op, element)),
                is_word: Study::is_word(&view),
                view,
            }
        });
        // Rust has its own arithmetic, and the prelude's helpers start with `$`.
        let is_offered = |op: &OpId| {
            let is_helper = facts.is_from_prelude(*op) && signature[*op].name.starts_with('$');
            study.defined.contains(op)
                && !study.constructors.contains(op)
                && signature[*op].builtin.is_none()
                && !is_helper
        };
        // A kind without constructors, such as a parser's configurations, has stuck terms as its data.
        let is_bare =
            |&kind: &SortId| study.roots(kind).next().is_none() && study.literals(kind).next().is_none();
        let bare: BTreeSet<SortId> = sorts.kinds().filter(is_bare).collect();
        let may_root = |op: &OpId| {
            study.constructors.contains(op) || bare.contains(&signature.range_kind(*op)) && is_offered(op)
        };
        let roots: Vec<OpId> = signature.ops().filter(may_root).collect();
        let rules = facts.module.describe_rules(&Printer::new(signature)).rules;
        let states = study.states(rules.iter().map(|rule| rule.left.sort(signature)), &roots);
        let mut labels = IndexMap::<_, Vec<_>>::new();
        rules.into_iter().for_each(|rule| labels.entry(rule.label).or_default().push(rule.text));
        Self {
            module: facts.module,
            types: types.collect(),
            functions: signature.ops().filter(is_offered).map(|op| study.function(op)).collect(),
            roots,
            labels,
            states,
        }
    }
}

/// What the items follow from.
struct Study<'a> {
    facts: &'a Facts<'a>,
    sorts: &'a Sorts,
    /// The roots of left sides.
    defined: BTreeSet<OpId>,
    constructors: BTreeSet<OpId>,
    /// The kinds whose terms can be a constructor's arguments, where no call has checked them.
    nested: BTreeSet<SortId>,
    /// Each root to which a membership may give a sort, with that sort.
    memberships: BTreeSet<(OpId, SortId)>,
}

impl<'a> Study<'a> {
    fn new(facts: &'a Facts<'a>) -> Self {
        let (signature, sorts) = (facts.signature, &facts.signature.sorts);
        let executable = facts.module.equations.iter().filter(|equation| !equation.attributes.nonexec);
        let defined: BTreeSet<OpId> = executable.filter_map(|equation| equation.left.op()).collect();
        let is_constructor = |&op: &OpId| {
            let declarations = &signature[op].declarations;
            let has_a_sort =
                facts.is_classified(op) || declarations.iter().any(|each| !sorts.is_kind(each.range));
            has_a_sort
                && match signature[op].builtin {
                    // A number is a literal, so these root only terms that are stuck inside.
                    Some(Builtin::Successor | Builtin::Negation) => false,
                    _ if declarations.iter().any(|each| each.ctor) => true,
                    _ => !defined.contains(&op) && !facts.computes(op),
                }
        };
        let constructors: BTreeSet<OpId> = signature.ops().filter(is_constructor).collect();
        let domains = constructors.iter().flat_map(|&op| &signature[op].declarations[0].domain);
        let nested = domains.map(|&sort| sorts.kind(sort)).collect();
        let memberships = facts.module.membership_sorts().into_iter().collect();
        Self { facts, sorts, defined, constructors, nested, memberships }
    }

    /// The type for `sort`. A kind has that of its greatest sort, so a partial function is a `Result`.
    fn typed(&self, sort: SortId) -> SortId {
        if !self.sorts.is_kind(sort) {
            return sort;
        }
        let members: Vec<SortId> = self.sorts.below(sort).filter(|&member| member != sort).collect();
        if let [greatest] = self.sorts.maximal(&members)[..] { greatest } else { sort }
    }

    /// The types of the kinds of `rewritten`, and of those whose `roots` can hold one where it is not frozen.
    fn states(&self, rewritten: impl Iterator<Item = SortId>, roots: &[OpId]) -> Vec<SortId> {
        let signature = self.facts.signature;
        let (mut kinds, mut pending) = (BTreeSet::new(), Vec::from_iter(rewritten));
        while let Some(kind) = pending.pop().map(|sort| self.sorts.kind(sort)) {
            let holds = |&&op: &&OpId| {
                let is_open = |at| !signature[op].is_frozen(at) && signature.domain_kind(op, at) == kind;
                (0..signature[op].arity()).any(is_open)
            };
            if kinds.insert(kind) {
                pending.extend(roots.iter().filter(holds).map(|&op| signature.range_kind(op)));
            }
        }
        kinds.into_iter().map(|kind| self.typed(kind)).collect()
    }

    /// The least type above some sorts of one kind.
    fn join(&self, sorts: impl IntoIterator<Item = SortId>) -> Option<SortId> {
        let join = |a, b| if let [least] = self.sorts.joins(a, b)[..] { least } else { self.sorts.kind(a) };
        sorts.into_iter().reduce(|a, b| if a == b { a } else { join(a, b) }).map(|sort| self.typed(sort))
    }

    fn has_memberships(&self, sort: SortId) -> bool {
        self.facts.memberships.contains_key(&self.sorts.kind(sort))
    }

    /// The types of the arguments that these declarations of `op` allow.
    fn domain(&self, op: OpId, declarations: &[&Declaration]) -> Vec<SortId> {
        let operator = &self.facts.signature[op];
        let are_alike = operator.axioms.assoc || operator.axioms.comm;
        let at = |position: usize| {
            let positions = if are_alike { 0..2 } else { position..position + 1 };
            self.join(declarations.iter().flat_map(|each| &each.domain[positions.clone()]).copied())
        };
        (0..operator.arity()).filter_map(at).collect()
    }

    fn function(&self, op: OpId) -> Function {
        let (facts, operator) = (self.facts, &self.facts.signature[op]);
        let declarations: Vec<&Declaration> = operator.declarations.iter().collect();
        let parameters = self.domain(op, &declarations);
        let result = self.join(declarations.iter().map(|each| each.range)).expect("an operator is declared");
        let axioms = &operator.axioms;
        let may_count_or_collapse = operator.iter || axioms.assoc || axioms.idem || axioms.identity.is_some();
        let only_builds = facts.is_constructor(op)
            && !may_count_or_collapse
            && !parameters.iter().chain([&result]).any(|&sort| self.has_memberships(sort))
            && !self.sorts.is_kind(facts.signature.least_sort(op, &parameters));
        let is_truth = |op: OpId| matches!(facts.signature[op].builtin, Some(Builtin::True | Builtin::False));
        let form = match self.constructors.contains(&op) {
            true if axioms.assoc => Form::Join,
            true if only_builds => Form::Build,
            false
                if self.has_truth_values(result)
                    && self.roots(result).all(|(op, _)| is_truth(op))
                    && self.literals(result).next().is_none() =>
            {
                Form::Test
            }
            _ => Form::Call,
        };
        Function { op, is_from_prelude: facts.is_from_prelude(op), parameters, result, form }
    }

    /// Each constructor that may root a term of `sort`, with the declarations that its arguments then fit.
    fn roots(&self, sort: SortId) -> impl Iterator<Item = (OpId, Vec<&'a Declaration>)> {
        self.constructors.iter().filter_map(move |&op| {
            let mut given = self.memberships.range((op, SortId(0))..=(op, SortId(u16::MAX)));
            let is_given = given.any(|&(_, given)| self.sorts.leq(given, sort));
            let declarations = self.facts.signature[op].declarations.iter();
            let fitting: Vec<_> =
                declarations.filter(|each| is_given || self.sorts.leq(each.range, sort)).collect();
            (!fitting.is_empty()).then_some((op, fitting))
        })
    }

    /// Each family of literals of which some may have `sort`, with the least type of those.
    fn literals(&self, sort: SortId) -> impl Iterator<Item = (Family, SortId)> {
        let kind = self.sorts.kind(sort);
        let bound = if self.facts.classified_atoms.contains(&kind) { kind } else { sort };
        Family::LITERALS.into_iter().filter_map(move |family| {
            let classes = family.classes().iter().filter_map(|&class| self.facts.signature.class_sort(class));
            Some((family, self.join(classes.filter(|&class| self.sorts.leq(class, bound)))?))
        })
    }

    fn has_truth_values(&self, sort: SortId) -> bool {
        self.roots(sort).any(|(op, _)| self.facts.signature[op].builtin == Some(Builtin::True))
    }

    fn scalars(&self, sort: SortId) -> Vec<(Family, Coverage)> {
        use LiteralClass::*;
        let (facts, kind) = (self.facts, self.sorts.kind(sort));
        let has = |classes: &[LiteralClass]| {
            let is_below =
                |&class| facts.signature.class_sort(class).is_some_and(|own| self.sorts.leq(own, sort));
            !facts.has_strays(kind) && classes.iter().all(is_below)
        };
        let is_plain = |truth| {
            facts.signature.find_builtin(truth).is_some_and(|op| {
                facts.is_constructor(op) && self.sorts.leq(facts.signature.least_sort(op, &[]), sort)
            })
        };
        let mut families: Vec<Family> = self.literals(sort).map(|(family, _)| family).collect();
        families.extend(self.has_truth_values(sort).then_some(Family::Boolean));
        // Both would convert from `&str`.
        if families.contains(&Family::String) {
            families.retain(|&family| family != Family::Qid);
        }
        let coverage = |family| match family {
            Family::Integer | Family::String if has(family.classes()) => Coverage::All,
            Family::Integer if has(&[Zero, Positive]) => Coverage::Naturals,
            Family::Boolean if is_plain(Builtin::True) && is_plain(Builtin::False) => Coverage::All,
            _ => Coverage::Some,
        };
        families.into_iter().map(|family| (family, coverage(family))).collect()
    }

    fn view(&self, sort: SortId) -> Vec<Variant> {
        let mut view: Vec<Variant> =
            self.literals(sort).map(|(family, sort)| Variant::Literal(family, sort)).collect();
        let families = view.len();
        for (op, declarations) in self.roots(sort) {
            let (operator, domain) = (&self.facts.signature[op], self.domain(op, &declarations));
            let field = |(position, sort)| Field { sort, is_lazy: !operator.is_eager(position) };
            let fields = match operator.axioms.assoc {
                true => vec![field((0, self.element(op, domain[0])))],
                false => domain.into_iter().enumerate().map(field).collect(),
            };
            view.push(Variant::Operator(op, fields));
        }
        if view.len() == families && families < 2 {
            return Vec::new();
        }
        if self.nested.contains(&self.sorts.kind(sort)) || self.has_memberships(sort) {
            view.push(Variant::Stuck);
        }
        view
    }

    /// The least type of the values of `sort` that are neither joined by `op` nor its identity.
    fn element(&self, op: OpId, sort: SortId) -> SortId {
        let identity = self.facts.signature[op].axioms.identity.as_ref();
        let is_identity = |root: OpId| {
            identity
                .is_some_and(|(_, identity)| identity.op() == Some(root) && identity.children().is_empty())
        };
        let others = self.roots(sort).filter(|&(root, _)| root != op && !is_identity(root));
        let ranges = others.flat_map(|(_, declarations)| declarations).map(|each| each.range);
        let least = self.join(ranges.chain(self.literals(sort).map(|(_, sort)| sort)));
        least.filter(|&least| self.sorts.leq(least, sort)).unwrap_or(sort)
    }

    fn is_word(view: &[Variant]) -> bool {
        let is_constant =
            |variant: &Variant| matches!(variant, Variant::Operator(_, fields) if fields.is_empty());
        view.iter().any(is_constant)
            && view.iter().all(|variant| is_constant(variant) || matches!(variant, Variant::Stuck))
    }

    /// What the values of `sort` are, which are `element`s joined by `op`.
    fn collection(&self, sort: SortId, op: OpId, element: SortId) -> Option<Collection> {
        let (facts, signature) = (self.facts, self.facts.signature);
        let (Side::Both, identity) = signature[op].axioms.identity.as_ref()? else { return None };
        let is_closed = self.sorts.leq(signature.least_sort(op, &[sort, sort]), sort);
        if !is_closed || !self.sorts.leq(identity.sort(signature), sort) {
            return None;
        }
        let map = || {
            let [(entry, _)] = self.roots(element).collect::<Vec<_>>()[..] else { return None };
            let [key, value] = signature[entry].declarations[0].domain[..] else { return None };
            let inserts = |&op: &OpId| {
                let Declaration { domain, range, .. } = &signature[op].declarations[0];
                facts.is_from_prelude(op) && *domain == [key, value, sort] && *range == sort
            };
            let is_given =
                facts.is_from_prelude(op) && facts.is_from_prelude(entry) && signature[op].axioms.comm;
            let insert = signature.ops().find(inserts).filter(|_| is_given)?;
            Some(Collection::Map { key: self.typed(key), value: self.typed(value), entry, insert })
        };
        Some(map().unwrap_or(Collection::Elements))
    }

    /// The one associative constructor of a view, unless it is lazy.
    fn elements(&self, view: &[Variant]) -> Option<(OpId, SortId)> {
        let mut joins = view.iter().filter_map(|variant| match variant {
            Variant::Operator(op, fields) if self.facts.signature[*op].axioms.assoc => {
                Some((*op, &fields[0]))
            }
            _ => None,
        });
        let (op, field) = joins.next()?;
        (joins.next().is_none() && !field.is_lazy).then_some((op, field.sort))
    }
}
