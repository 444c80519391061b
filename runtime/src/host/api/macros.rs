//! The trait implementations of generated types. Every path is absolute, since a specification may
//! have a sort named `String` or `Result`.

/// What every type has. `$sort` is the id of its sort in `$module`.
#[doc(hidden)]
#[macro_export]
macro_rules! __value {
    ($name:ident, $module:ident, $sort:literal) => {
        impl $name {
            const TYPE: $crate::api::Type<Self> =
                $crate::api::Type::new(&$module, $sort, |term| Self($crate::api::Held::hold(&$module, term)));
        }

        impl $crate::Value for $name {
            fn pack(&self) -> $crate::Owned<Self> {
                Self::TYPE.pack(&$crate::api::Held::lend(&self.0))
            }

            fn unpack(owned: &$crate::Owned<Self>) -> Self {
                Self::TYPE.unpack(owned)
            }
        }

        $crate::__serde!($name);

        impl ::std::fmt::Display for $name {
            fn fmt(&self, out: &mut ::std::fmt::Formatter<'_>) -> ::std::fmt::Result {
                Self::TYPE.display(&$crate::api::Held::lend(&self.0), out)
            }
        }

        impl ::std::fmt::Debug for $name {
            fn fmt(&self, out: &mut ::std::fmt::Formatter<'_>) -> ::std::fmt::Result {
                Self::TYPE.display(&$crate::api::Held::lend(&self.0), out)
            }
        }

        impl ::std::str::FromStr for $name {
            type Err = $crate::Error;

            fn from_str(text: &str) -> $crate::api::Result<Self> {
                Self::TYPE.parse(text)
            }
        }

        impl ::std::convert::From<&$name> for $name {
            fn from(value: &Self) -> Self {
                ::std::clone::Clone::clone(value)
            }
        }
    };
}

/// `Serialize` and `Deserialize`.
#[cfg(feature = "serde")]
#[doc(hidden)]
#[macro_export]
macro_rules! __serde {
    ($name:ident) => {
        impl $crate::api::serde::Serialize for $name {
            fn serialize<S__: $crate::api::serde::Serializer>(
                &self,
                serializer: S__,
            ) -> ::std::result::Result<S__::Ok, S__::Error> {
                Self::TYPE.serialize(&$crate::api::Held::lend(&self.0), serializer)
            }
        }

        impl<'de> $crate::api::serde::Deserialize<'de> for $name {
            fn deserialize<D__: $crate::api::serde::Deserializer<'de>>(
                deserializer: D__,
            ) -> ::std::result::Result<Self, D__::Error> {
                Self::TYPE.deserialize(deserializer)
            }
        }
    };
}

/// Nothing, without the feature `serde`.
#[cfg(not(feature = "serde"))]
#[doc(hidden)]
#[macro_export]
macro_rules! __serde {
    ($name:ident) => {};
}

/// What a type has whose values are any number of `$item`s, joined by `$join`. The name of a type
/// parameter ends in two underscores, which no sort's does.
#[doc(hidden)]
#[macro_export]
macro_rules! __collection {
    ($name:ident, $item:ident, $join:literal) => {
        $crate::__collection!(@empty $name, $join);

        impl<T__: ::std::convert::Into<$item>> ::std::iter::Extend<T__> for $name {
            fn extend<I__: ::std::iter::IntoIterator<Item = T__>>(&mut self, items: I__) {
                Self::TYPE.extend($join, &mut self.0, items.into_iter().map(|item| item.into().0));
            }
        }
    };
    (@empty $name:ident, $join:literal) => {
        impl ::std::default::Default for $name {
            fn default() -> Self {
                Self::TYPE.empty($join)
            }
        }

        impl<T__> ::std::iter::FromIterator<T__> for $name
        where
            Self: ::std::iter::Extend<T__>,
        {
            fn from_iter<I__: ::std::iter::IntoIterator<Item = T__>>(items: I__) -> Self {
                let mut all = Self::TYPE.empty($join);
                ::std::iter::Extend::extend(&mut all, items);
                all
            }
        }
    };
}

/// What an instance of the prelude's `MAP` or `ARRAY` has. The numbers are those of an [`api::Map`](crate::api::Map).
#[doc(hidden)]
#[macro_export]
macro_rules! __map {
    ($name:ident, $key:ident, $value:ident, $join:literal, $entry:literal, $insert:literal) => {
        $crate::__collection!(@empty $name, $join);

        impl $name {
            const MAP: $crate::api::Map = $crate::api::Map { join: $join, entry: $entry, insert: $insert };

            /// The value of `key`, if it has an entry.
            pub fn get(&self, key: impl ::std::convert::Into<$key>) -> ::std::option::Option<$value> {
                $value::TYPE.get(Self::MAP, &self.0, &$crate::api::Held::give(key.into().0))
            }

            /// Gives `key` a value, and returns the one that it had. After an error the map is as it was.
            pub fn insert(
                &mut self,
                key: impl ::std::convert::Into<$key>,
                value: impl ::std::convert::Into<$value>,
            ) -> $crate::api::Result<::std::option::Option<$value>> {
                let entry = [$crate::api::Held::give(key.into().0), $crate::api::Held::give(value.into().0)];
                let old = $value::TYPE.get(Self::MAP, &self.0, &entry[0]);
                *self = Self::TYPE.insert(Self::MAP, &self.0, entry)?;
                ::std::result::Result::Ok(old)
            }
        }

        impl<K__, V__> ::std::iter::Extend<(K__, V__)> for $name
        where
            K__: ::std::convert::Into<$key>,
            V__: ::std::convert::Into<$value>,
        {
            fn extend<I__: ::std::iter::IntoIterator<Item = (K__, V__)>>(&mut self, entries: I__) {
                let terms = |(key, value): (K__, V__)| {
                    [$crate::api::Held::give(key.into().0), $crate::api::Held::give(value.into().0)]
                };
                Self::TYPE.insert_all(Self::MAP, &mut self.0, entries.into_iter().map(terms));
            }
        }

        $crate::__map!(@std $name, $key, $value, BTreeMap);
        $crate::__map!(@std $name, $key, $value, HashMap, H__);
    };
    (@std $name:ident, $key:ident, $value:ident, $std:ident $(, $hasher:ident)?) => {
        impl<K__, V__, $($hasher)?> ::std::convert::From<::std::collections::$std<K__, V__, $($hasher)?>> for $name
        where
            K__: ::std::convert::Into<$key>,
            V__: ::std::convert::Into<$value>,
        {
            fn from(map: ::std::collections::$std<K__, V__, $($hasher)?>) -> Self {
                map.into_iter().collect()
            }
        }

        impl ::std::convert::From<&$name> for ::std::collections::$std<$key, $value> {
            fn from(map: &$name) -> Self {
                $key::TYPE.entries($value::TYPE, $name::MAP, &map.0).collect()
            }
        }
    };
}

/// Prints the labels of `$system`.
#[doc(hidden)]
#[macro_export]
macro_rules! __label {
    ($label:ident, $system:ident) => {
        impl ::std::fmt::Display for $label {
            fn fmt(&self, out: &mut ::std::fmt::Formatter<'_>) -> ::std::fmt::Result {
                $system.display(*self as usize, out)
            }
        }
    };
}

/// What a type has if the rules of `$system` may rewrite its values.
#[doc(hidden)]
#[macro_export]
macro_rules! __state {
    ($name:ty, $label:ident, $system:ident) => {
        impl $crate::State for $name {
            type Label = $label;

            fn successors(&self) -> $crate::api::Result<::std::vec::Vec<($label, Self)>> {
                $system.successors(Self::TYPE, &$crate::api::Held::lend(&self.0))
            }

            fn rewrite(&self, bound: u64) -> $crate::api::Result<Self> {
                $system.rewrite(Self::TYPE, &$crate::api::Held::lend(&self.0), bound)
            }

            fn try_search(
                &self,
                goal: impl ::std::ops::FnMut(&Self) -> $crate::api::Result<bool>,
            ) -> $crate::api::Result<::std::option::Option<$crate::Path<Self>>> {
                $system.search(Self::TYPE, &$crate::api::Held::lend(&self.0), goal)
            }
        }
    };
}

/// The conversions between a sort and the greater ones.
#[doc(hidden)]
#[macro_export]
macro_rules! __subsort {
    ($smaller:ident, $($greater:ident),+) => {$(
        impl ::std::convert::From<$smaller> for $greater {
            fn from(value: $smaller) -> Self {
                Self::TYPE.wrap($crate::api::Held::give(value.0))
            }
        }

        impl ::std::convert::From<&$smaller> for $greater {
            fn from(value: &$smaller) -> Self {
                Self::TYPE.wrap($crate::api::Held::lend(&value.0).into_owned())
            }
        }

        $crate::__literals!(@try $greater, $smaller, |value| $smaller::TYPE.narrow(&$crate::api::Held::lend(&value.0)));
        $crate::__literals!(@try &$greater, $smaller, |value| $smaller::TYPE.narrow(&$crate::api::Held::lend(&value.0)));
    )+};
}

/// The conversions between a sort and Rust's own types. A sort that has `all_…` values of a type
/// converts with `From`, and one that may have `some_…` with `TryFrom`.
#[doc(hidden)]
#[macro_export]
macro_rules! __literals {
    ($name:ident, all_integers) => {
        $crate::__literals!(@all $name: u8, u16, u32, u64, u128, usize, i8, i16, i32, i64, i128, isize);
    };
    // With a second `From`, Rust would take the literal in `f(7)` for an `i32`, and refuse it.
    ($name:ident, all_naturals) => {
        $crate::__literals!(@all $name: u64);
        $crate::__literals!(@some $name: u8, u16, u32, u128, usize, i8, i16, i32, i64, i128, isize);
    };
    ($name:ident, some_integers) => {
        $crate::__literals!(@some $name: u8, u16, u32, u64, u128, usize, i8, i16, i32, i64, i128, isize);
    };
    ($name:ident, all_booleans) => {
        $crate::__literals!(@all $name: bool);
    };
    ($name:ident, some_booleans) => {
        $crate::__literals!(@some $name: bool);
    };
    ($name:ident, some_floats) => {
        $crate::__literals!(@some $name: f64);
    };
    ($name:ident, all_strings) => {
        $crate::__literals!(@from &str, $name);
        $crate::__literals!(@all $name: ::std::string::String);
    };
    ($name:ident, some_strings) => {
        $crate::__literals!(@try &str, $name, |text| $name::TYPE.try_scalar(text));
        $crate::__literals!(@some $name: ::std::string::String);
    };
    ($name:ident, some_qids) => {
        $crate::__literals!(@try &str, $name, |text| $name::TYPE.try_scalar($crate::api::Qid(text)));
        $crate::__literals!(@back $name, ::std::string::String);
    };

    (@all $name:ident: $($scalar:ty),+) => {$(
        $crate::__literals!(@from $scalar, $name);
        $crate::__literals!(@back $name, $scalar);
    )+};
    (@some $name:ident: $($scalar:ty),+) => {$(
        $crate::__literals!(@try $scalar, $name, |value| $name::TYPE.try_scalar(value));
        $crate::__literals!(@back $name, $scalar);
    )+};
    (@back $name:ident, $scalar:ty) => {
        $crate::__literals!(@try $name, $scalar, |value| $name::TYPE.to_scalar(&$crate::api::Held::lend(&value.0)));
        $crate::__literals!(@try &$name, $scalar, |value| $name::TYPE.to_scalar(&$crate::api::Held::lend(&value.0)));
    };
    (@from $scalar:ty, $name:ident) => {
        impl ::std::convert::From<$scalar> for $name {
            #[inline]
            fn from(value: $scalar) -> Self {
                Self::TYPE.scalar(value)
            }
        }
    };
    (@try $source:ty, $target:ty, |$value:ident| $body:expr) => {
        impl ::std::convert::TryFrom<$source> for $target {
            type Error = $crate::Error;

            #[inline]
            fn try_from($value: $source) -> $crate::api::Result<Self> {
                $body
            }
        }
    };
}
