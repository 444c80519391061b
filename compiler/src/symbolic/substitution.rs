//! Substitutions and positions.

use egg::Id;
use rustc_hash::FxHashMap;

use super::Store;
use super::effort::Work;

/// A map from variables to terms, in the order in which they were bound.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Substitution {
    bindings: Vec<(Id, Id)>,
}

impl Substitution {
    /// The value of `variable`, if it is bound.
    pub fn get(&self, variable: Id) -> Option<Id> {
        self.iter().find(|&(bound, _)| bound == variable).map(|(_, value)| value)
    }

    /// The value of `variable`, which is itself if it is not bound.
    pub fn image(&self, variable: Id) -> Id {
        self.get(variable).unwrap_or(variable)
    }

    /// The [`image`](Self::image) of each of `variables`.
    pub fn images(&self, variables: &[Id]) -> Vec<Id> {
        variables.iter().map(|&variable| self.image(variable)).collect()
    }

    /// Binds a variable that is not bound yet.
    pub fn bind(&mut self, variable: Id, value: Id) {
        self.bindings.push((variable, value));
    }

    /// Each variable with its value.
    pub fn iter(&self) -> impl Iterator<Item = (Id, Id)> + Clone {
        self.bindings.iter().copied()
    }

    /// How many variables it binds.
    pub fn len(&self) -> usize {
        self.bindings.len()
    }

    /// Whether it binds nothing.
    pub fn is_empty(&self) -> bool {
        self.bindings.is_empty()
    }

    /// The bindings of `variables` alone.
    pub fn restrict(&self, variables: &[Id]) -> Self {
        self.iter().filter(|(variable, _)| variables.contains(variable)).collect()
    }
}

impl FromIterator<(Id, Id)> for Substitution {
    fn from_iter<I: IntoIterator<Item = (Id, Id)>>(bindings: I) -> Self {
        Self { bindings: bindings.into_iter().collect() }
    }
}

/// The way from a root to a subterm, as an index into [`Store::children`] at each level.
pub type Position = Vec<usize>;

/// Terms above this size may be small as graphs, so a walk over one remembers its subterms.
const TREE_SIZE: u64 = 64;

/// Whether the variables of a value are replaced in turn.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Reach {
    Once,
    Through,
}

impl Store {
    /// `term` with every bound variable replaced at once.
    pub fn substitute(&mut self, term: Id, substitution: &Substitution) -> Id {
        self.replace_variables(term, substitution, Reach::Once, &mut FxHashMap::default())
    }

    /// `term` with bound variables replaced until none is left. The bindings have no cycle.
    pub(super) fn resolve(&mut self, term: Id, bindings: &Substitution) -> Id {
        self.replace_variables(term, bindings, Reach::Through, &mut FxHashMap::default())
    }

    fn replace_variables(
        &mut self,
        term: Id,
        by: &Substitution,
        reach: Reach,
        done: &mut FxHashMap<Id, Id>,
    ) -> Id {
        self.effort.charge(Work::Look, by.len() * self.variables(term).len() / 4);
        if self.is_variable(term) {
            return match by.get(term) {
                Some(value) if reach == Reach::Through => self.replace_variables(value, by, reach, done),
                value => value.unwrap_or(term),
            };
        }
        if !self.variables(term).iter().any(|&variable| by.get(variable).is_some()) {
            return term;
        }
        if let Some(&result) = done.get(&term) {
            return result;
        }
        let children: Vec<Id> =
            self.children(term).iter().map(|&child| self.replace_variables(child, by, reach, done)).collect();
        let result = self.with_children(term, &children);
        if self.size(term).max(self.size(result)) > TREE_SIZE {
            done.insert(term, result);
        }
        result
    }

    /// The substitution that does `first` and then `second`.
    pub fn compose(&mut self, first: &Substitution, second: &Substitution) -> Substitution {
        let through = first.iter().map(|(variable, value)| (variable, self.substitute(value, second)));
        through.chain(second.iter().filter(|&(variable, _)| first.get(variable).is_none())).collect()
    }

    /// Sends each variable of `terms` to a fresh one of the same name and sort.
    pub fn renaming(&mut self, terms: &[Id]) -> Substitution {
        let variables = self.variables_of(terms.iter().copied());
        variables.into_iter().map(|old| (old, self.fresh_like(old, self.sort(old)))).collect()
    }

    /// Each subterm that is not a variable with its position, parents first and left to right.
    pub fn positions(&self, term: Id) -> Vec<(Position, Id)> {
        let mut found = Vec::new();
        let mut pending = vec![(Position::new(), term)];
        while let Some((position, subterm)) = pending.pop() {
            if !self.is_variable(subterm) {
                for (index, &child) in self.children(subterm).iter().enumerate().rev() {
                    self.effort.charge(Work::Copy, position.len());
                    pending.push(([&position[..], &[index]].concat(), child));
                }
                found.push((position, subterm));
            }
        }
        found
    }

    /// The subterm at `position`.
    pub fn at(&self, term: Id, position: &[usize]) -> Id {
        position.iter().fold(term, |parent, &index| self.children(parent)[index])
    }

    /// `term` with `replacement` at `position`. The result is canonical, so positions may shift.
    pub fn replace(&mut self, term: Id, position: &[usize], replacement: Id) -> Id {
        let Some((&index, below)) = position.split_first() else { return replacement };
        let mut children = self.children(term).to_vec();
        children[index] = self.replace(children[index], below, replacement);
        self.with_children(term, &children)
    }
}
