//! Values for serde: `{"sort": "NzNat", "term": "3"}`, as a built rewriter answers in JSON.

use std::fmt;

use serde::de::{self, Deserializer, IgnoredAny, MapAccess, SeqAccess, Visitor};
use serde::ser::{SerializeStruct, Serializer};
use serde::{Deserialize, Serialize};

use super::{Owned, Type, Value};
use crate::term::Term;
use crate::term::limits::{self, Limits};

const NAME: &str = "Term";
const FIELDS: &[&str] = &["sort", "term"];

impl<T> Type<T> {
    /// Writes the least sort of `term`, and its text.
    pub fn serialize<S: Serializer>(self, term: &Term, serializer: S) -> Result<S::Ok, S::Error> {
        let (engine, algebra) = ((self.module.engine)(), self.module.algebra());
        let sort = limits::run(Limits::default(), || engine.sort(term.by_ref()));
        let mut fields = serializer.serialize_struct(NAME, FIELDS.len())?;
        fields.serialize_field(
            "sort",
            algebra.sorts.name(sort.unwrap_or_else(|_| algebra.known_sort(term.by_ref()))),
        )?;
        fields.serialize_field("term", &self.module.printer().term(term.by_ref()))?;
        fields.end()
    }

    /// Reads a term that has both this sort and the one that it is said to have.
    pub fn deserialize<'de, D: Deserializer<'de>>(self, deserializer: D) -> Result<T, D::Error> {
        let [said, text] = deserializer.deserialize_struct(NAME, FIELDS, Fields)?;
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

/// Reads the [`FIELDS`], and passes over any others.
struct Fields;

impl<'de> Visitor<'de> for Fields {
    type Value = [String; 2];

    fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("an object with a `sort` and a `term`")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<Self::Value, A::Error> {
        let mut next = |index| items.next_element()?.ok_or_else(|| de::Error::invalid_length(index, &self));
        Ok([next(0)?, next(1)?])
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<Self::Value, A::Error> {
        let mut values = [None, None];
        while let Some(key) = entries.next_key::<String>()? {
            match FIELDS.iter().position(|field| *field == key) {
                Some(index) if values[index].is_some() => {
                    return Err(de::Error::duplicate_field(FIELDS[index]));
                }
                Some(index) => values[index] = Some(entries.next_value()?),
                None => drop(entries.next_value::<IgnoredAny>()?),
            }
        }
        let mut take =
            |index: usize| values[index].take().ok_or_else(|| de::Error::missing_field(FIELDS[index]));
        Ok([take(0)?, take(1)?])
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
