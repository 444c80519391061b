//! Conversions between rationals, floats, strings and quoted identifiers.

use dashu_int::ops::{BitTest, UnsignedAbs};

use super::rational::Rational;
use super::{Builtin, Value, float, float_text, parse_float};
use crate::model::literal::{IBig, UBig};

/// The least double is two to minus this. Its decimal digits are the most that `decFloat` gives.
const LEAST_EXPONENT: usize = 1074;

#[inline(always)]
pub(super) fn converts(builtin: Builtin) -> bool {
    use Builtin::*;
    matches!(builtin, RationalToFloat | StringToFloat | FloatToRational | StringToRational)
        || matches!(builtin, RationalToString | FloatToString | QidToString | ToQid | ToDecimal)
}

pub(super) fn compute(builtin: Builtin, arguments: &[&Value]) -> Option<Value<'static>> {
    let radix = |value: &Value| value.index().filter(|radix| (2..=36).contains(radix)).map(|r| r as u32);
    match (builtin, arguments) {
        (Builtin::StringToFloat, [Value::String(text)]) => {
            parse_float(str::from_utf8(text).ok()?).map(Value::Float)
        }
        (Builtin::RationalToFloat, [number]) => Value::float(truncate_to_float(&Rational::of(number)?)),
        (Builtin::FloatToRational, [Value::Float(x)]) => exact_value(x.get()),
        (Builtin::StringToRational, [Value::String(text), base]) => {
            parse_rational(str::from_utf8(text).ok()?, radix(base)?)
        }
        (Builtin::FloatToString, [Value::Float(x)]) => Some(Value::string(float_text(*x))),
        (Builtin::QidToString, [Value::Qid(name)]) => Some(Value::string(name.as_bytes())),
        (Builtin::RationalToString, [number, base]) => {
            Some(rational_text(&Rational::of(number)?, radix(base)?))
        }
        (Builtin::ToQid, [Value::String(text)]) => identifier(text).map(|name| Value::Qid(name.into())),
        (Builtin::ToDecimal, [Value::Float(x), precision]) => Some(decimal(x.get(), precision.index()?)),
        _ => None,
    }
}

/// The nearest double on the side of zero, or an infinity beyond the greatest.
fn truncate_to_float(Rational { numerator, denominator }: &Rational) -> f64 {
    let width = f64::MANTISSA_DIGITS as usize;
    if denominator.is_one()
        && let Ok(whole) = i64::try_from(numerator)
        && whole.unsigned_abs() >> width == 0
    {
        return whole as f64;
    }
    let (top, bottom) = (numerator.unsigned_abs(), denominator.unsigned_abs());
    // The value in units of the least double has the mantissa in its leading bits.
    let units = (top << LEAST_EXPONENT) / bottom;
    let dropped = units.bit_len().saturating_sub(width);
    let mantissa = u64::try_from(units >> dropped).expect("at most 53 bits remain");
    // A full mantissa's leading bit adds one to the exponent field, as the format wants.
    let bits = ((dropped.min(2047) as u64) << (width - 1)) + mantissa;
    let magnitude = f64::from_bits(bits.min(f64::INFINITY.to_bits()));
    if *numerator < IBig::ZERO { -magnitude } else { magnitude }
}

fn exact_value(x: f64) -> Option<Value<'static>> {
    if x.is_infinite() {
        return None;
    }
    let (bits, stored) = (x.abs().to_bits(), f64::MANTISSA_DIGITS - 1);
    let dropped = (bits >> stored).saturating_sub(1);
    let units = IBig::from(bits - (dropped << stored)) << dropped as usize;
    Rational::reduced(if x < 0.0 { -units } else { units }, IBig::ONE << LEAST_EXPONENT)
}

fn rational_text(Rational { numerator, denominator }: &Rational, radix: u32) -> Value<'static> {
    let mut text = numerator.in_radix(radix as _).to_string();
    if !denominator.is_one() {
        text += &format!("/{}", denominator.in_radix(radix as _));
    }
    Value::string(text)
}

/// Reads `0`, `-a`, `a` or either over `b`, where `a` and `b` have no leading zero.
fn parse_rational(text: &str, radix: u32) -> Option<Value<'static>> {
    let positive = |digits: &str| {
        let plain = !digits.starts_with('0') && digits.chars().all(|digit| digit.is_digit(radix));
        plain.then(|| UBig::from_str_radix(digits, radix as _).ok()).flatten().map(IBig::from)
    };
    if text == "0" {
        return Some(Value::integer(0));
    }
    let (top, bottom) = text.split_once('/').unwrap_or((text, "1"));
    let numerator = match top.strip_prefix('-') {
        Some(magnitude) => -positive(magnitude)?,
        None => positive(top)?,
    };
    Rational::reduced(numerator, positive(bottom)?)
}

/// `precision` digits of `x`; for 0, all that it has.
fn decimal(x: f64, precision: usize) -> Value<'static> {
    let sign = i8::from(x > 0.0) - i8::from(x < 0.0);
    if x.is_infinite() {
        return Value::Decimal { sign, digits: "Infinity".into(), exponent: 0 };
    }
    let count = if precision == 0 { LEAST_EXPONENT } else { precision.min(LEAST_EXPONENT) };
    let (mut digits, exponent) = float::digits(x, count);
    if precision == 0 {
        digits.truncate(digits.trim_end_matches('0').len());
    }
    Value::Decimal { sign, digits, exponent: if sign == 0 { 0 } else { exponent + 1 } }
}

/// `text` as one token: a backquote stands for blanks and escapes brackets and commas, outside
/// string literals. `None` if it has an unprintable byte or an unfinished literal.
fn identifier(text: &[u8]) -> Option<String> {
    let mut name = String::new();
    let (mut in_word, mut gap) = (false, false);
    let mut rest = text.iter().map(|&byte| char::from(byte));
    while let Some(next) = rest.next() {
        match next {
            ' ' | '\t'..='\r' | '`' => gap = in_word,
            '(' | ')' | '[' | ']' | '{' | '}' | ',' => {
                name.extend(['`', next]);
                (in_word, gap) = (false, false);
            }
            '_' => {
                name.push(next);
                (in_word, gap) = (false, false);
            }
            '!'..='~' => {
                if gap {
                    name.push('`');
                }
                name.push(next);
                (in_word, gap) = (true, false);
                if next == '"' {
                    copy_literal(&mut rest, &mut name)?;
                }
            }
            _ => return None,
        }
    }
    Some(name)
}

/// Copies the rest of a string literal, through its closing quote.
fn copy_literal(rest: &mut impl Iterator<Item = char>, name: &mut String) -> Option<()> {
    let mut escaped = false;
    loop {
        let next = rest.next().filter(|next| (' '..='~').contains(next))?;
        name.push(next);
        if next == '"' && !escaped {
            return Some(());
        }
        escaped = next == '\\' && !escaped;
    }
}
