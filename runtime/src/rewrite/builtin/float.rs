//! Arithmetic on doubles, and their text.

use super::{Builtin, Value, compare};
use crate::model::literal::Float;

pub(super) fn unary(builtin: Builtin, x: Float) -> Option<Value<'static>> {
    let x = x.get() + 0.0;
    Value::float(match builtin {
        Builtin::FloatNegation => -x,
        Builtin::FloatAbs => x.abs(),
        Builtin::FloatFloor => x.floor(),
        Builtin::FloatCeiling => x.ceil(),
        Builtin::Sqrt => x.sqrt(),
        Builtin::Exp => x.exp(),
        Builtin::Log => x.ln(),
        Builtin::Sin => x.sin(),
        Builtin::Cos => x.cos(),
        Builtin::Tan => x.tan(),
        Builtin::Asin => x.asin(),
        Builtin::Acos => x.acos(),
        Builtin::Atan => x.atan(),
        _ => return None,
    })
}

pub(super) fn binary(builtin: Builtin, left: Float, right: Float) -> Option<Value<'static>> {
    let (x, y) = (left.get() + 0.0, right.get() + 0.0);
    Value::float(match builtin {
        Builtin::FloatAdd => x + y,
        Builtin::FloatSubtract => x - y,
        Builtin::FloatMultiply => x * y,
        Builtin::FloatDivision if y != 0.0 => x / y,
        Builtin::FloatRemainder => x % y,
        Builtin::FloatPower => power(x, y)?,
        Builtin::FloatMin => x.min(y),
        Builtin::FloatMax => x.max(y),
        Builtin::Atan => x.atan2(y),
        _ => return compare(builtin, Builtin::FLOAT_ORDER, || left.cmp(&right)),
    })
}

/// Unlike C's `pow`, this is undefined wherever the sign of the result cannot be known.
fn power(base: f64, exponent: f64) -> Option<f64> {
    let result = base.powf(exponent);
    let known_parity = exponent.fract() == 0.0 && exponent.abs() <= (1u64 << f64::MANTISSA_DIGITS) as f64;
    let unknown_sign = base < 0.0 && !known_parity && result != 0.0 || base == 0.0 && exponent < 0.0;
    (!unknown_sign).then_some(result)
}

/// The first `count` significant digits of a finite `x`, rounded, and the power of ten of the first.
pub(super) fn digits(x: f64, count: usize) -> (String, i32) {
    let text = format!("{:.*e}", count - 1, x.abs());
    let (mantissa, exponent) = text.split_once('e').expect("a finite number has an exponent");
    (mantissa.replace('.', ""), exponent.parse().expect("an exponent is an integer"))
}

/// A float as Maude prints it: seventeen digits without the trailing zeros, as in `1.25e+2`.
pub fn float_text(x: Float) -> String {
    let sign = if x.get() < 0.0 { "-" } else { "" };
    if x.get().is_infinite() {
        return format!("{sign}Infinity");
    }
    let (digits, exponent) = digits(x.get(), 17);
    let (first, rest) = digits.split_at(1);
    let rest = &rest[..rest.trim_end_matches('0').len().max(1)];
    match exponent {
        0 => format!("{sign}{first}.{rest}"),
        _ => format!("{sign}{first}.{rest}e{exponent:+}"),
    }
}

/// The float that `text` denotes. It needs a point or an exponent, or else it is an integer.
pub fn parse_float(text: &str) -> Option<Float> {
    let unsigned = text.strip_prefix(['+', '-']).unwrap_or(text);
    let numeral = unsigned.starts_with(|first: char| first.is_ascii_digit() || first == '.')
        && unsigned.contains(['.', 'e', 'E']);
    if numeral || unsigned == "Infinity" { Float::new(text.parse::<f64>().ok()? + 0.0) } else { None }
}
