//! Literals as tokens.

use std::fmt::{self, Display, Write};

use super::token::string_end;
use crate::model::literal::{IBig, Literal};
use crate::rewrite::builtin::{float_text, parse_float};

impl Literal {
    /// The literal that `token` spells, if any.
    pub fn from_token(token: &str) -> Option<Self> {
        match token.as_bytes().first()? {
            b'"' => string(token.as_bytes()).map(|bytes| Self::String(bytes[..].into())),
            b'\'' => Some(Self::Qid(token[1..].replace('\t', " ").into())),
            _ => integer(token).map(Self::Integer).or_else(|| parse_float(token).map(Self::Float)),
        }
    }
}

fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Leading zeros are allowed, but zero itself has one spelling.
fn integer(token: &str) -> Option<IBig> {
    let value: IBig = is_digits(token.strip_prefix('-').unwrap_or(token)).then(|| token.parse().ok())??;
    (value != IBig::ZERO || token == "0").then_some(value)
}

/// The numerator and denominator of a token such as `-2/3`.
pub(super) fn fraction(token: &str) -> Option<(IBig, IBig)> {
    let (above, below) = token.split_once('/')?;
    let padded = above != "0" && above.trim_start_matches('-').starts_with('0');
    if padded || below.starts_with(['0', '-']) {
        return None;
    }
    Some((integer(above)?, integer(below)?))
}

/// The letter after a backslash, and the byte that the two stand for.
const ESCAPES: [(u8, u8); 9] = [
    (b'a', 7),
    (b'b', 8),
    (b't', 9),
    (b'n', 10),
    (b'v', 11),
    (b'f', 12),
    (b'r', 13),
    (b'"', b'"'),
    (b'\\', b'\\'),
];

/// As in Maude, a tab that is not escaped stands for a space.
fn string(token: &[u8]) -> Option<Vec<u8>> {
    if string_end(token, 0)? != token.len() {
        return None;
    }
    let mut rest = &token[1..token.len() - 1];
    let mut bytes = Vec::with_capacity(rest.len());
    loop {
        let length = match *rest {
            [] => return Some(bytes),
            [b'\\', b'\n', ..] => 2,
            [b'\\', b'0'..=b'7', ..] => {
                let digits = rest[1..].iter().take(3).take_while(|digit| matches!(digit, b'0'..=b'7'));
                bytes.push(digits.clone().fold(0, |value: u8, digit| value << 3 | (digit - b'0')));
                1 + digits.count()
            }
            [b'\\', letter, ..] => {
                bytes
                    .push(ESCAPES.iter().find(|escape| escape.0 == letter).map_or(letter, |escape| escape.1));
                2
            }
            [byte, ..] => {
                bytes.push(if byte == b'\t' { b' ' } else { byte });
                1
            }
        };
        rest = &rest[length..];
    }
}

/// The token that Maude prints for it.
impl Display for Literal {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Integer(value) => write!(out, "{value}"),
            Self::Float(value) => out.write_str(&float_text(*value)),
            Self::Qid(name) => write!(out, "'{name}"),
            Self::String(bytes) => {
                out.write_char('"')?;
                for &byte in bytes.iter() {
                    match ESCAPES.iter().find(|escape| escape.1 == byte) {
                        Some(&(letter, _)) => write!(out, "\\{}", letter as char)?,
                        None if matches!(byte, b' '..=b'~') => out.write_char(byte as char)?,
                        None => write!(out, "\\{byte:03o}")?,
                    }
                }
                out.write_char('"')
            }
        }
    }
}
