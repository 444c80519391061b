//! Operators whose first argument is a string.

use std::borrow::Cow;

use super::{Builtin, Value, compare};
use crate::model::literal::Bytes;

#[inline(always)]
pub(super) fn compute(builtin: Builtin, text: &Bytes, more: &[&Value]) -> Option<Value<'static>> {
    let position = |found: Option<usize>| found.map_or(Value::NotFound, Value::integer);
    Some(match (builtin, more) {
        (Builtin::Length, []) => Value::integer(text.len()),
        (Builtin::Ascii, []) if text.len() == 1 => Value::integer(text[0]),
        (Builtin::UpperCase, []) => Value::string(text.to_ascii_uppercase()),
        (Builtin::LowerCase, []) => Value::string(text.to_ascii_lowercase()),
        (Builtin::Concatenate, [Value::String(suffix)]) => Value::String(Cow::Owned(text.join(suffix))),
        (Builtin::Substring, [start, length]) => {
            Value::String(Cow::Owned(text.part(start.index()?, length.index()?)))
        }
        (Builtin::Find, [Value::String(wanted), start]) => {
            position((start.index()?..=text.len()).find(|&at| text[at..].starts_with(wanted)))
        }
        (Builtin::FindBackwards, [Value::String(wanted), start]) => {
            position((0..=start.index()?.min(text.len())).rfind(|&at| text[at..].starts_with(wanted)))
        }
        (Builtin::StartsWith, [Value::String(prefix)]) => Value::Bool(text.starts_with(prefix)),
        (Builtin::EndsWith, [Value::String(suffix)]) => Value::Bool(text.ends_with(suffix)),
        (Builtin::TrimStart, []) => Value::String(Cow::Owned(trim_start(text))),
        (Builtin::TrimEnd, []) => Value::String(Cow::Owned(trim_end(text))),
        (Builtin::Trim, []) => Value::String(Cow::Owned(trim_end(&trim_start(text)))),
        (_, []) if text.len() == 1 => Value::Bool(is_in_class(builtin, text[0])?),
        (_, [Value::String(other)]) => {
            return compare(builtin, Builtin::STRING_ORDER, || signed(text).cmp(signed(other)));
        }
        _ => return None,
    })
}

/// The classes are those of C's `ctype.h`, in which no byte from 128 on has any.
fn is_in_class(class: Builtin, byte: u8) -> Option<bool> {
    Some(match class {
        Builtin::IsControl => byte.is_ascii_control(),
        Builtin::IsPrintable => byte == b' ' || byte.is_ascii_graphic(),
        Builtin::IsWhiteSpace => is_white(&byte),
        Builtin::IsBlank => matches!(byte, b' ' | b'\t'),
        Builtin::IsGraphic => byte.is_ascii_graphic(),
        Builtin::IsPunctuation => byte.is_ascii_punctuation(),
        Builtin::IsAlphanumeric => byte.is_ascii_alphanumeric(),
        Builtin::IsAlphabetic => byte.is_ascii_alphabetic(),
        Builtin::IsUppercase => byte.is_ascii_uppercase(),
        Builtin::IsLowercase => byte.is_ascii_lowercase(),
        Builtin::IsDigit => byte.is_ascii_digit(),
        Builtin::IsHexadecimalDigit => byte.is_ascii_hexdigit(),
        _ => return None,
    })
}

/// Unlike Rust's `is_ascii_whitespace`, this has the vertical tab.
fn is_white(byte: &u8) -> bool {
    matches!(byte, b' ' | b'\t'..=b'\r')
}

fn trim_start(text: &Bytes) -> Bytes {
    text.part(text.iter().take_while(|byte| is_white(byte)).count(), usize::MAX)
}

fn trim_end(text: &Bytes) -> Bytes {
    text.part(0, text.len() - text.iter().rev().take_while(|byte| is_white(byte)).count())
}

/// Maude orders the bytes from 128 on before all others.
fn signed(text: &[u8]) -> impl Iterator<Item = i8> {
    text.iter().map(|byte| byte.cast_signed())
}
