//! A module as what it adds to its imports, so that memory is linear in the text of a file.
//!
//! A layer keeps its imports by reference, and its own `excerpt`. The whole module is assembled
//! from the excerpts only for a command, a view, a renaming or an instantiation.
//!
//! To check a module needs less than that. A term can use only the operators whose words are in
//! the text. So if most layers declare no such operator and no sort, those are left out. If there
//! is a message, the module is checked again in whole, where a hint can suggest any name.

use std::collections::VecDeque;
use std::hash::BuildHasher;
use std::sync::{Arc, OnceLock, Weak};

use residuum_runtime::signature::MAX_OPERATORS;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::attributes::Author;
use super::declare::{self, Text};
use super::excerpt::{self, Additions};
use super::hierarchy::Hierarchy;
use super::library::Unusable;
use super::part::Part;
use super::unit::{Heading, Unit};
use crate::source::{Diagnostic, Span};
use crate::syntax::Declaration;

/// A module, and where it is asked for.
pub(super) type Import = (Arc<Layer>, Span);

/// What a module is built on.
#[derive(Default)]
pub(super) struct Base {
    /// The copies of theories that its parameters stand for.
    pub copies: Vec<Part>,
    pub imports: Vec<Import>,
}

/// A module or theory, named or the value of an expression.
pub(super) struct Layer {
    pub heading: Heading,
    base: Base,
    own: Arc<Unit>,
    /// A key of each operator that it declares, or `None` if every importer needs it.
    keys: Option<Vec<u64>>,
    /// The number of layers below it.
    depth: usize,
    /// The whole module as it was checked, for as long as that is [`Recent`].
    checked: Weak<Unit>,
    kept: OnceLock<Arc<Unit>>,
}

/// The last modules that were checked in whole, which the next ones are likely to import.
#[derive(Default)]
pub(super) struct Recent {
    units: VecDeque<Arc<Unit>>,
    operators: usize,
}

impl Recent {
    /// The most operators in all of them but the last. Each takes about a kilobyte.
    const MAX_OPERATORS: usize = 20_000;

    fn hold(&mut self, unit: &Arc<Unit>) -> Weak<Unit> {
        while let Some(oldest) = self.units.pop_front_if(|_| self.operators > Self::MAX_OPERATORS) {
            self.operators -= oldest.signature().operators.len();
        }
        self.operators += unit.signature().operators.len();
        self.units.push_back(unit.clone());
        Arc::downgrade(unit)
    }
}

impl Layer {
    /// A module that is whole already.
    pub fn of(unit: Arc<Unit>) -> Arc<Self> {
        let (heading, kept) = (unit.heading.clone(), unit.clone().into());
        Arc::new(Self {
            heading,
            base: Base::default(),
            own: unit,
            keys: None,
            depth: 0,
            checked: Weak::new(),
            kept,
        })
    }

    /// Checks the module that `text`, which has these `tokens`, adds to `base`.
    pub fn declare<'t>(
        mut heading: Heading,
        base: Base,
        text: Text,
        tokens: impl Iterator<Item = &'t str>,
        recent: &mut Recent,
        diagnostics: &mut Vec<Diagnostic>,
    ) -> Result<Arc<Self>, Unusable> {
        heading.dropped =
            heading.dropped.or(base.imports.iter().find_map(|(layer, _)| layer.heading.dropped));
        let check = |parts, diagnostics: &mut Vec<Diagnostic>| {
            let (unit, additions) = declare::module(heading.clone(), parts, text, diagnostics)?;
            Ok((Arc::new(unit), additions))
        };
        // The prelude is small, and every file imports some of it.
        if text.author == Author::Prelude {
            return Ok(Self::of(check(base.parts(), diagnostics)?.0));
        }

        let keys: FxHashSet<u64> = tokens.flat_map(words).map(key).collect();
        let is_needed =
            |layer: &Self| layer.keys.as_ref().is_none_or(|own| own.iter().any(|key| keys.contains(key)));
        let below = base.layers(|_| true);
        let depth = below.len();
        let (needed, idle): (Vec<_>, Vec<_>) = below.into_iter().partition(|(layer, _)| is_needed(layer));
        let quick = (needed.len() < idle.len() && !base.may_merge(text, depth)).then(|| {
            let mut messages = Vec::new();
            let parts = needed.iter().map(|(layer, span)| Part::whole(layer.own.clone(), *span));
            let checked = check(parts.collect(), &mut messages).ok()?;
            let left_out: usize = idle.iter().flat_map(|(layer, _)| &layer.keys).map(Vec::len).sum();
            let fits = checked.0.signature().operators.len() + left_out <= MAX_OPERATORS;
            (messages.is_empty() && fits).then_some(checked)
        });
        let ((unit, additions), checked) = match quick.flatten() {
            Some(partial) => (partial, Weak::new()),
            None => {
                let whole = check(base.parts(), diagnostics)?;
                let checked = recent.hold(&whole.0);
                (whole, checked)
            }
        };

        let (own, keys) = (excerpt::excerpt(&unit, &additions), operator_keys(&additions));
        let heading = unit.heading.clone();
        Ok(Arc::new(Self { heading, base, own, keys, depth, checked, kept: OnceLock::new() }))
    }

    /// The whole module, if it is assembled already.
    fn at_hand(&self) -> Option<Arc<Unit>> {
        self.kept.get().cloned().or_else(|| self.checked.upgrade())
    }

    /// The module with all that it imports.
    pub fn whole(&self) -> Result<Arc<Unit>, Diagnostic> {
        if let Some(whole) = self.at_hand() {
            return Ok(whole);
        }
        let mut parts = self.base.parts();
        parts.push(Part::whole(self.own.clone(), self.heading.span));
        // Its warnings were given when it was checked.
        let assembly = Hierarchy::new(parts).order(&self.heading, &mut Vec::new())?;
        let (mut unit, mut mappings) = assembly.finish(self.heading.clone())?;
        unit.variables = excerpt::variables(&self.own.variables, &mappings.pop().unwrap_or_default());
        unit.own = unit.imported.pop_if(|_| self.own.own.is_some());
        Ok(Arc::new(unit))
    }

    /// The same, and from now on it is not assembled again.
    pub fn kept_whole(&self) -> Result<Arc<Unit>, Diagnostic> {
        let whole = self.whole()?;
        Ok(self.kept.get_or_init(|| whole).clone())
    }
}

/// A long chain of imports is dropped in a loop.
impl Drop for Layer {
    fn drop(&mut self) {
        let mut pending = std::mem::take(&mut self.base.imports);
        while let Some((layer, _)) = pending.pop() {
            if let Some(mut layer) = Arc::into_inner(layer) {
                pending.append(&mut layer.base.imports);
            }
        }
    }
}

impl Base {
    /// Each layer below, after those that it imports, with the place of the import that brings it.
    /// The imports of a layer count only if `expands` says so.
    fn layers(&self, expands: impl Fn(&Layer) -> bool) -> Vec<(&Layer, Span)> {
        let capacity = self.imports.iter().map(|(layer, _)| layer.depth + 1).max().unwrap_or(0);
        let mut seen = FxHashSet::with_capacity_and_hasher(capacity, FxBuildHasher);
        let mut layers = Vec::with_capacity(capacity);
        for (import, span) in &self.imports {
            let mut pending = vec![(&**import, false)];
            while let Some((layer, is_expanded)) = pending.pop() {
                if is_expanded {
                    layers.push((layer, *span));
                } else if seen.insert(layer.heading.name.as_str()) {
                    pending.push((layer, true));
                    let imports = if expands(layer) { &layer.base.imports[..] } else { &[] };
                    pending.extend(imports.iter().rev().map(|(import, _)| (&**import, false)));
                }
            }
        }
        layers
    }

    /// All of it, in as few parts as are at hand.
    fn parts(&self) -> Vec<Part> {
        let layers = self.layers(|layer| layer.at_hand().is_none()).into_iter();
        let parts = layers
            .map(|(layer, span)| Part::whole(layer.at_hand().unwrap_or_else(|| layer.own.clone()), span));
        self.copies.iter().cloned().chain(parts).collect()
    }

    /// Whether imported operators may meet here for the first time, so that all must be checked:
    /// `text` joins sorts, or no single import has all of the `depth` layers.
    fn may_merge(&self, text: Text, depth: usize) -> bool {
        let joins = |declaration: &Declaration| {
            matches!(
                declaration,
                Declaration::Subsorts(_) | Declaration::Subclasses(..) | Declaration::Class(_)
            )
        };
        text.body.iter().any(joins)
            || !self.copies.is_empty()
            || self.imports.iter().all(|(layer, _)| layer.depth + 1 < depth)
    }
}

/// The words of a token or of an operator's name. Those of a name are among those of any text that uses it.
fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(['_', ' ', '`', '^', '(', ')', '[', ']', '{', '}', ',']).filter(|word| !word.is_empty())
}

fn key(word: &str) -> u64 {
    FxBuildHasher.hash_one(word)
}

/// The key of an operator is that of its longest word.
fn operator_keys(additions: &Additions) -> Option<Vec<u64>> {
    let Additions { sorts, subsorts, polymorphs, operators } = additions;
    if !sorts.is_empty() || !subsorts.is_empty() || !polymorphs.is_empty() {
        return None;
    }
    operators.iter().map(|(name, _)| words(name).max_by_key(|word| word.len()).map(key)).collect()
}
