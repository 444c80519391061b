//! The modules and views that have names, and what each needs of the others.
//!
//! As in Maude, a new definition of a name also changes all that was built on the old one. Those
//! definitions are elaborated again when they are next used.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::attributes::Author;
use super::hints;
use super::layer::{Layer, Recent};
use super::prelude::{self, Prelude};
use super::session::Session;
use super::unit::Unit;
use super::view::View;
use crate::source::Diagnostic;
use crate::syntax::{self, Item, Name};

/// Modules and views have a space of names each.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Space {
    Modules,
    Views,
}

/// A definition has no value. The cause has been reported.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Unusable;

type Key = (Space, String);

enum Source {
    /// A module, with the imports that `set include` had turned on.
    Module(syntax::Module, Vec<Name>, Author),
    View(syntax::View),
}

#[derive(Clone)]
enum Value {
    Module(Arc<Layer>),
    View(Arc<View>),
}

#[derive(Default)]
pub(super) struct Library {
    sources: FxHashMap<Key, Arc<Source>>,
    values: FxHashMap<Key, Result<Value, Unusable>>,
    /// The definitions whose values were made from each one.
    users: FxHashMap<Key, Vec<Key>>,
    /// The definitions being elaborated, each for the sake of the one before it.
    active: Vec<Key>,
    prelude: Prelude,
    pub recent: Recent,
}

impl Library {
    pub fn define_module(&mut self, module: syntax::Module, automatic: Vec<Name>) {
        self.define(
            (Space::Modules, module.name.text.clone()),
            Source::Module(module, automatic, Author::User),
        );
    }

    pub fn define_view(&mut self, view: syntax::View) {
        self.define((Space::Views, view.name.text.clone()), Source::View(view));
    }

    fn define(&mut self, key: Key, source: Source) {
        let mut stale = vec![key.clone()];
        while let Some(key) = stale.pop() {
            self.values.remove(&key);
            stale.extend(self.users.remove(&key).unwrap_or_default());
        }
        self.sources.insert(key, Arc::new(source));
    }

    /// Whether a module of this name is being elaborated.
    pub fn is_active(&self, name: &str) -> bool {
        self.active.iter().any(|(space, active)| *space == Space::Modules && active == name)
    }

    pub fn has_module(&self, name: &str) -> bool {
        self.sources.contains_key(&(Space::Modules, name.to_owned()))
            || prelude::names(Space::Modules).any(|known| known == name)
    }

    /// The modules that are not the prelude's, in the order of their texts.
    pub fn own_modules(&self) -> Vec<&syntax::Module> {
        let own = self.sources.values().filter_map(|source| match &**source {
            Source::Module(module, _, Author::User) => Some(module),
            _ => None,
        });
        let mut own: Vec<&syntax::Module> = own.collect();
        own.sort_by_key(|module| module.span);
        own
    }

    /// The names of all modules, those of the prelude first.
    pub fn module_names(&self) -> Vec<String> {
        let own: Vec<&str> = self.own_modules().into_iter().map(|module| &*module.name.text).collect();
        let given = prelude::names(Space::Modules).filter(|name| !own.contains(name));
        given.map(str::to_owned).chain(own.iter().map(|&name| name.to_owned())).collect()
    }

    /// The error for a name that has no definition.
    pub fn unknown(&self, space: Space, name: &Name) -> Diagnostic {
        let text = &name.text;
        if let Some(feature) = prelude::unsupported_module(text).filter(|_| space == Space::Modules) {
            return Diagnostic::error(format!("`{text}` is not supported"))
                .at(name.span, format!("residuum does not have {feature}"));
        }
        let defined = self.sources.keys().filter(|key| key.0 == space).map(|key| key.1.as_str());
        let noun = if space == Space::Modules { "module" } else { "view or parameter" };
        Diagnostic::error(format!("unknown {noun} `{}`", hints::shortened(text)))
            .at(name.span, "not defined before this")
            .maybe_help(hints::did_you_mean(
                text,
                defined.chain(prelude::names(space).map(|name| name as &str)),
            ))
    }
}

impl Session {
    /// The module or theory that has this name now.
    pub(super) fn layer(&mut self, name: &Name) -> Result<Arc<Layer>, Unusable> {
        match self.value(Space::Modules, name)? {
            Value::Module(layer) => Ok(layer),
            Value::View(_) => unreachable!("a view has its name among the views"),
        }
    }

    /// The same with all that it imports, which is kept for the next command.
    pub(super) fn unit(&mut self, name: &Name) -> Result<Arc<Unit>, Unusable> {
        self.layer(name)?.kept_whole().map_err(|error| self.fail(error))
    }

    /// The view that has this name now.
    pub(super) fn view(&mut self, name: &Name) -> Result<Arc<View>, Unusable> {
        match self.value(Space::Views, name)? {
            Value::View(view) => Ok(view),
            Value::Module(_) => unreachable!("a module has its name among the modules"),
        }
    }

    /// The text of the module that has this name now.
    pub(super) fn module_text(&mut self, name: &Name) -> Option<&str> {
        match &*self.source(&(Space::Modules, name.text.clone()), name).ok()? {
            Source::Module(module, ..) => Some(self.sources.text(module.span)),
            Source::View(_) => None,
        }
    }

    fn source(&mut self, key: &Key, name: &Name) -> Result<Arc<Source>, Unusable> {
        if let Some(source) = self.library.sources.get(key) {
            return Ok(source.clone());
        }
        let source = Arc::new(
            match self.library.prelude.read(key.0, &key.1, &mut self.sources, &mut self.diagnostics) {
                Some(Item::Module(module)) => Source::Module(module, Vec::new(), Author::Prelude),
                Some(Item::View(view)) => Source::View(view),
                _ => return Err(self.fail(self.library.unknown(key.0, name))),
            },
        );
        self.library.sources.insert(key.clone(), source.clone());
        Ok(source)
    }

    fn value(&mut self, space: Space, name: &Name) -> Result<Value, Unusable> {
        let key = (space, name.text.clone());
        let source = self.source(&key, name)?;
        if let Some(user) = self.library.active.last() {
            self.library.users.entry(key.clone()).or_default().push(user.clone());
        }
        if let Some(value) = self.library.values.get(&key) {
            return value.clone();
        }
        if let Some(first) = self.library.active.iter().position(|active| *active == key) {
            let chain: Vec<&str> =
                self.library.active[first..].iter().chain([&key]).map(|key| key.1.as_str()).collect();
            let error = Diagnostic::error(format!("the imports form a cycle: {}", chain.join(" → ")));
            return Err(self.fail(error.at(name.span, "this closes it")));
        }
        self.library.active.push(key.clone());
        let value = match &*source {
            Source::Module(module, automatic, author) => {
                self.elaborate_module(module, automatic, *author).map(Value::Module)
            }
            Source::View(view) => self.elaborate_view(view).map(|view| Value::View(Arc::new(view))),
        };
        self.library.active.pop();
        self.library.values.insert(key, value.clone());
        value
    }

    /// Reports an error that leaves a definition without a value.
    pub(super) fn fail(&mut self, error: Diagnostic) -> Unusable {
        self.diagnostics.push(error);
        Unusable
    }
}

/// All the values, or else the first failure. Each is computed, so that each reports its errors.
pub(super) fn all<T>(values: impl Iterator<Item = Result<T, Unusable>>) -> Result<Vec<T>, Unusable> {
    values.collect::<Vec<_>>().into_iter().collect()
}
