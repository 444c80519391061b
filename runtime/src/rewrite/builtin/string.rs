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
        (Builtin::Add, [Value::String(suffix)]) => Value::String(Cow::Owned(text.join(suffix))),
        (Builtin::Substring, [start, length]) => {
            Value::String(Cow::Owned(text.part(start.index()?, length.index()?)))
        }
        (Builtin::Find, [Value::String(wanted), start]) => {
            position((start.index()?..=text.len()).find(|&at| text[at..].starts_with(wanted)))
        }
        (Builtin::FindBackwards, [Value::String(wanted), start]) => {
            position((0..=start.index()?.min(text.len())).rfind(|&at| text[at..].starts_with(wanted)))
        }
        (_, [Value::String(other)]) => return compare(builtin, || signed(text).cmp(signed(other))),
        _ => return None,
    })
}

/// Maude orders the bytes from 128 on before all others.
fn signed(text: &[u8]) -> impl Iterator<Item = i8> {
    text.iter().map(|byte| byte.cast_signed())
}
