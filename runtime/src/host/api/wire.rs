//! Values for serde: `{"sort": "NzNat", "term": "3"}`, as a built rewriter answers in JSON.

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use super::{Owned, Type, Value};
use crate::term::Term;
use crate::term::limits::{self, Limits};

#[derive(Serialize, Deserialize)]
#[serde(rename = "Term", expecting = "an object with a `sort` and a `term`")]
struct Wire {
    sort: String,
    term: String,
}

impl<T> Type<T> {
    /// Writes the least sort of `term`, and its text.
    pub fn serialize<S: Serializer>(self, term: &Term, serializer: S) -> Result<S::Ok, S::Error> {
        let (engine, algebra) = ((self.module.engine)(), self.module.algebra());
        let sort = limits::run(Limits::default(), || engine.sort(term.by_ref()));
        let sort = algebra.sorts.name(sort.unwrap_or_else(|_| algebra.known_sort(term.by_ref()))).to_owned();
        Wire { sort, term: self.module.printer().term(term.by_ref()) }.serialize(serializer)
    }

    /// Reads a term that has both this sort and the one that it is said to have.
    pub fn deserialize<'de, D: Deserializer<'de>>(self, deserializer: D) -> Result<T, D::Error> {
        let Wire { sort: said, term: text } = Wire::deserialize(deserializer)?;
        let sorts = &self.module.algebra().sorts;
        let Some(sort) = sorts.find(&said).filter(|&sort| sorts.kind(sort) == sorts.kind(self.sort)) else {
            return Err(de::Error::custom(format!(
                "expected the sort {}, found `{said}`",
                sorts.name(self.sort)
            )));
        };
        let term = self
            .module
            .parse(sort, &text)
            .map_err(|error| Type::new(self.module, sort.0, |term| term).unconverted(*error));
        term.and_then(|term| self.narrow(&term)).map_err(de::Error::custom)
    }
}

impl<T: Value + Serialize> Serialize for Owned<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.get().serialize(serializer)
    }
}

impl<'de, T: Value + Deserialize<'de>> Deserialize<'de> for Owned<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        T::deserialize(deserializer).map(Self::from)
    }
}
