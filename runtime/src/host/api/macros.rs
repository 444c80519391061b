//! The trait implementations of generated types. Every path is absolute, since a specification may
//! have a sort named `String` or `Result`.

/// What every type has. `$sort` is the id of its sort in `$module`.
#[doc(hidden)]
#[macro_export]
macro_rules! __value {
    ($name:ident, $module:ident, $sort:literal) => {
        impl $name {
            const TYPE: $crate::api::Type<Self> = $crate::api::Type::new(&$module, $sort, Self);
        }

        impl ::std::fmt::Display for $name {
            fn fmt(&self, out: &mut ::std::fmt::Formatter<'_>) -> ::std::fmt::Result {
                Self::TYPE.display(&self.0, out)
            }
        }

        impl ::std::fmt::Debug for $name {
            fn fmt(&self, out: &mut ::std::fmt::Formatter<'_>) -> ::std::fmt::Result {
                Self::TYPE.display(&self.0, out)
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
                Self(value.0.clone())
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
                $system.successors(Self::TYPE, &self.0)
            }

            fn rewrite(&self, bound: u64) -> $crate::api::Result<Self> {
                $system.rewrite(Self::TYPE, &self.0, bound)
            }

            fn try_search(
                &self,
                goal: impl ::std::ops::FnMut(&Self) -> $crate::api::Result<bool>,
            ) -> $crate::api::Result<::std::option::Option<$crate::Path<Self>>> {
                $system.search(Self::TYPE, &self.0, goal)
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
                Self(value.0)
            }
        }

        impl ::std::convert::From<&$smaller> for $greater {
            fn from(value: &$smaller) -> Self {
                Self(value.0.clone())
            }
        }

        $crate::__literals!(@try $greater, $smaller, |value| $smaller::TYPE.narrow(&value.0));
        $crate::__literals!(@try &$greater, $smaller, |value| $smaller::TYPE.narrow(&value.0));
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
        $crate::__literals!(@try $name, $scalar, |value| $name::TYPE.to_scalar(&value.0));
        $crate::__literals!(@try &$name, $scalar, |value| $name::TYPE.to_scalar(&value.0));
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
