//! The most general ways to give the variables of a solution sorts that make it well sorted.
//!
//! A demand that a term have a sort passes down through each declaration that grants it, and ends
//! as a bound on a variable. A term can also reach a sort by collapsing: `X ; Y` is an `Element`
//! if `X` is the identity and `Y` is an `Element`. So a bound is a sort or a ground value.

use std::collections::BTreeMap;
use std::rc::Rc;

use egg::Id;
use rustc_hash::FxHashMap;

use crate::ir::{OpId, Side, SortId};
use crate::symbolic::order::maxima;
use crate::symbolic::{Budget, Exhausted, Node, Store, Substitution};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Bound {
    Sort(SortId),
    Value(Id),
}

impl Bound {
    fn within(self, other: Self, store: &Store) -> bool {
        match (self, other) {
            (Self::Sort(smaller), Self::Sort(greater)) => store.sorts().leq(smaller, greater),
            (Self::Value(value), Self::Sort(sort)) => store.has_sort(value, sort),
            _ => self == other,
        }
    }

    /// The greatest bounds within both.
    fn meets(self, other: Self, store: &Store) -> Vec<Self> {
        match (self, other) {
            _ if self.within(other, store) => vec![self],
            _ if other.within(self, store) => vec![other],
            (Self::Sort(a), Self::Sort(b)) => store.sorts().meets(a, b).into_iter().map(Self::Sort).collect(),
            _ => Vec::new(),
        }
    }
}

/// The variables that are bounded below their own sort.
type Bounds = BTreeMap<Id, Bound>;

/// Alternatives, none of them within another.
type Options = Rc<[Bounds]>;

/// The memo of one unification problem.
#[derive(Default)]
pub(super) struct Sorting {
    options: FxHashMap<(Id, SortId), Options>,
    lowered: FxHashMap<(Id, SortId), Id>,
    /// An idempotent operator whose collapse might have met a demand, and was not tried.
    pub partial: Option<OpId>,
}

impl Sorting {
    /// The most general substitutions after which each value of `solution` has its variable's sort.
    pub fn refinements(
        &mut self,
        store: &mut Store,
        solution: &Substitution,
        budget: &Budget,
    ) -> Result<Vec<Substitution>, Exhausted> {
        let demands: Vec<_> =
            solution.iter().map(|(variable, value)| (value, store.sort(variable))).collect();
        let options = self.all(store, &demands, budget)?;
        let mut refine = |(&variable, &bound): (&Id, &Bound)| match bound {
            Bound::Value(value) => (variable, value),
            Bound::Sort(sort) => (
                variable,
                *self.lowered.entry((variable, sort)).or_insert_with(|| store.fresh_like(variable, sort)),
            ),
        };
        Ok(options.iter().map(|bounds| bounds.iter().map(&mut refine).collect()).collect())
    }

    fn all(
        &mut self,
        store: &mut Store,
        demands: &[(Id, SortId)],
        budget: &Budget,
    ) -> Result<Vec<Bounds>, Exhausted> {
        let mut each = Vec::new();
        for &(term, sort) in demands {
            if !store.has_sort(term, sort) {
                each.push(self.one(store, term, sort, budget)?);
            }
        }
        each.sort_by_key(|options| options.len());
        each.iter().try_fold(vec![Bounds::new()], |so_far, options| both(store, &so_far, options, budget))
    }

    /// The options for a term that does not have `sort` as it stands.
    fn one(
        &mut self,
        store: &mut Store,
        term: Id,
        sort: SortId,
        budget: &Budget,
    ) -> Result<Options, Exhausted> {
        if let Some(known) = self.options.get(&(term, sort)) {
            return Ok(known.clone());
        }
        let mut options = Vec::new();
        match store.node(term).clone() {
            Node::Variable(variable, _) => {
                let meets = Bound::Sort(sort).meets(Bound::Sort(variable.sort), store);
                options.extend(meets.into_iter().map(|bound| Bounds::from([(term, bound)])));
            }
            Node::Iterate(op, count, base) if !store.is_ground(term) => {
                let sorts = store.sorts();
                let grants =
                    |&below: &SortId| sorts.leq(store.signature().iterated_sort(op, count, below), sort);
                for below in sorts.maximal(&sorts.below(store.kind(base)).filter(grants).collect::<Vec<_>>())
                {
                    options.extend(self.all(store, &[(base, below)], budget)?);
                }
            }
            Node::Apply(op, arguments) if !store.is_ground(term) => {
                let mut arguments = arguments.to_vec();
                if store.signature()[op].axioms.assoc {
                    let (front, back) = arguments.split_at(arguments.len() / 2);
                    arguments = vec![store.apply(op, front), store.apply(op, back)];
                }
                for domain in domains(store, op, sort) {
                    let demands: Vec<_> = arguments.iter().copied().zip(domain).collect();
                    options.extend(self.all(store, &demands, budget)?);
                }
                for (side, vanishing) in [(Side::Left, 0), (Side::Right, 1)] {
                    if let Some(identity) = lowering_identity(store, op, side, sort) {
                        let as_bounds = |matcher: Substitution| {
                            matcher.iter().map(|(v, t)| (v, Bound::Value(t))).collect()
                        };
                        let matchers = store.matchers(&[(arguments[vanishing], identity)], budget)?;
                        let vanishes: Vec<Bounds> = matchers.into_iter().map(as_bounds).collect();
                        let survives = self.all(store, &[(arguments[1 - vanishing], sort)], budget)?;
                        options.extend(both(store, &vanishes, &survives, budget)?);
                    }
                }
                if store.signature()[op].axioms.idem {
                    self.partial = Some(op);
                }
            }
            _ => {}
        }
        let options: Options = greatest(store, options).into();
        self.options.insert((term, sort), options.clone());
        Ok(options)
    }
}

/// The greatest argument sorts on which `op` has `sort`.
fn domains(store: &Store, op: OpId, sort: SortId) -> Vec<Vec<SortId>> {
    let (operator, sorts) = (&store.signature()[op], store.sorts());
    let granting = operator.declarations.iter().filter(|declaration| sorts.leq(declaration.range, sort));
    let mut all: Vec<Vec<SortId>> = granting.map(|declaration| declaration.domain.clone()).collect();
    if operator.axioms.comm {
        all.extend(all.clone().into_iter().map(|domain| vec![domain[1], domain[0]]));
    }
    maxima(all, |smaller, greater| smaller.iter().zip(greater).all(|(&a, &b)| sorts.leq(a, b)))
}

/// The identity of `op` on `side`, if its vanishing can give a term `sort` where no declaration does.
fn lowering_identity(store: &Store, op: OpId, side: Side, sort: SortId) -> Option<Id> {
    let identity = store.identity_on(op, side)?;
    let lowers = |other| {
        let pair =
            if side == Side::Left { [store.sort(identity), other] } else { [other, store.sort(identity)] };
        !store.sorts().leq(store.signature().least_sort(op, &pair), sort)
    };
    store.sorts().below(sort).any(lowers).then_some(identity)
}

/// The options that meet one of `these` and one of `those`.
fn both(
    store: &Store,
    these: &[Bounds],
    those: &[Bounds],
    budget: &Budget,
) -> Result<Vec<Bounds>, Exhausted> {
    let mut all = Vec::new();
    for (this, that) in these.iter().flat_map(|this| those.iter().map(move |that| (this, that))) {
        let mut merged = vec![this.clone()];
        for (&variable, &bound) in that {
            let meets = this.get(&variable).map_or_else(|| vec![bound], |old| old.meets(bound, store));
            if let [only] = meets[..] {
                merged.iter_mut().for_each(|bounds| bounds.extend([(variable, only)]));
            } else {
                let with =
                    |bounds: &Bounds, meet| bounds.clone().into_iter().chain([(variable, meet)]).collect();
                merged = merged
                    .iter()
                    .flat_map(|bounds| meets.iter().map(move |&meet| with(bounds, meet)))
                    .collect();
            }
        }
        all.extend(merged);
        // Keeping only the greatest compares each with each.
        budget.spend(1 + all.len() * that.len() / 16)?;
    }
    Ok(greatest(store, all))
}

fn greatest(store: &Store, options: Vec<Bounds>) -> Vec<Bounds> {
    maxima(options, |smaller, greater| {
        greater
            .iter()
            .all(|(variable, &bound)| smaller.get(variable).is_some_and(|own| own.within(bound, store)))
    })
}
