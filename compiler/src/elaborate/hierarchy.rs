//! One order of sorts from those of several modules. Sorts of one name are one sort.

use indexmap::IndexMap;
use residuum_runtime::sorts::{MAX_SORTS, SortError};
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::assembly::Assembly;
use super::part::Part;
use super::unit::{Heading, Owner, Vocabulary};
use crate::ir::{SortId, Sorts};
use crate::source::{Diagnostic, Span};

/// The longest name of a sort. Each instantiation can double it.
const MAX_SORT_NAME: usize = 4096;

/// The sorts and subsort pairs of a module, while more can be added.
pub(super) struct Hierarchy {
    parts: Vec<Part>,
    sorts: IndexMap<String, Owner, FxBuildHasher>,
    subsorts: IndexMap<(usize, usize), (Span, Owner), FxBuildHasher>,
}

impl Hierarchy {
    pub fn new(parts: Vec<Part>) -> Self {
        let mut hierarchy =
            Self { parts: Vec::new(), sorts: IndexMap::default(), subsorts: IndexMap::default() };
        for part in &parts {
            let vocabulary = &part.unit.vocabulary;
            let ids: Vec<usize> = vocabulary
                .sorts()
                .map(|(sort, _, owner)| {
                    hierarchy.add_sort(part.sort_name(sort), part.owner(owner).unwrap_or(Owner::Module))
                })
                .collect();
            let pairs = vocabulary.signature.sorts.subsorts();
            for ((smaller, greater), (span, owner)) in pairs.iter().zip(&vocabulary.subsort_origins) {
                if let Some(owner) = part.owner(owner) {
                    hierarchy.add_subsort(ids[smaller.index()], ids[greater.index()], *span, owner);
                }
            }
        }
        Self { parts, ..hierarchy }
    }

    pub fn names(&self) -> impl ExactSizeIterator<Item = &str> {
        self.sorts.keys().map(String::as_str)
    }

    pub fn find(&self, name: &str) -> Option<usize> {
        self.sorts.get_index_of(name)
    }

    /// Adds a sort unless it is there already, and gives its position.
    pub fn add_sort(&mut self, name: &str, owner: Owner) -> usize {
        self.find(name).unwrap_or_else(|| self.sorts.insert_full(name.to_owned(), owner).0)
    }

    /// Adds a pair unless it is there already, and gives its position.
    pub fn add_subsort(&mut self, smaller: usize, greater: usize, span: Span, owner: Owner) -> usize {
        let entry = self.subsorts.entry((smaller, greater));
        let position = entry.index();
        let known = entry.or_insert((span, owner.clone()));
        if owner == Owner::Module {
            known.1 = owner;
        }
        position
    }

    /// Closes the sorts, and merges the operators of the parts.
    pub fn order(self, heading: &Heading, diagnostics: &mut Vec<Diagnostic>) -> Result<Assembly, Diagnostic> {
        let limit = |what: String| {
            Diagnostic::error(format!("{what}, which is the limit")).at(heading.span, "in this module")
        };
        if self.names().any(|name| name.len() > MAX_SORT_NAME) {
            return Err(limit(format!(
                "instantiation makes a sort's name longer than {MAX_SORT_NAME} bytes"
            )));
        }
        let id = |position: usize| SortId(position as u16);
        let pairs = self.subsorts.keys().map(|&(smaller, greater)| (id(smaller), id(greater))).collect();
        let sorts = Sorts::new(self.sorts.keys().cloned().collect(), pairs).map_err(|error| match error {
            SortError::TooMany => limit(format!("there are more than {MAX_SORTS} sorts and kinds")),
            SortError::Cycle(position) => self.cycle(position),
        })?;
        let mut vocabulary = Vocabulary {
            sorts_by_name: self.sorts.keys().cloned().zip(sorts.all()).collect(),
            sort_owners: self.sorts.into_values().collect(),
            subsort_origins: self.subsorts.into_values().collect(),
            ..Vocabulary::default()
        };
        vocabulary.signature.sorts = sorts;
        Assembly::new(vocabulary, self.parts, diagnostics)
    }

    /// The error for the pair at `position`, with the earlier pairs that lead back.
    fn cycle(&self, position: usize) -> Diagnostic {
        let pairs: Vec<_> = self.subsorts.iter().take(position + 1).collect();
        let name = |sort: usize| self.sorts.get_index(sort).map_or("", |(name, _)| name);
        let (&(smaller, greater), (span, _)) = pairs[position];
        // Searching down from `smaller` leaves, for each sort, the pair that leads up from it.
        let (mut up, mut pending) = (FxHashMap::default(), vec![smaller]);
        while let Some(sort) = pending.pop() {
            for &(&(below, above), (span, _)) in &pairs[..position] {
                if above == sort && !up.contains_key(&below) {
                    up.insert(below, (above, *span));
                    pending.push(below);
                }
            }
        }
        let path = std::iter::successors(Some(greater), |sort| Some(up.get(sort)?.0));
        let chain: Vec<&str> = [smaller].into_iter().chain(path).map(name).collect();
        let error = Diagnostic::error(format!("the subsorts form a cycle: {}", chain.join(" < ")))
            .at(*span, format!("`{} < {}` closes it", name(smaller), name(greater)));
        match up.get(&greater) {
            Some(&(above, span)) => error.at(span, format!("`{} < {}`", name(greater), name(above))),
            None => error,
        }
    }
}
