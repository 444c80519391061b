//! Arithmetic on integers.

use dashu_int::fast_div::ConstDivisor;
use dashu_int::ops::{Abs, BitTest, Gcd, UnsignedAbs};

use super::rational::Rational;
use super::{Builtin, Value, compare, random};
use crate::model::literal::{IBig, UBig};

/// Maude leaves a power or a left shift by more than this unreduced.
const MAX_EXPONENT: usize = 1_000_000;

/// A power of more bits than this, half a gigabyte, stays unreduced. Maude would run out of memory.
const MAX_POWER_BITS: u64 = 1 << 32;

pub(super) fn unary(builtin: Builtin, a: &IBig) -> Option<Value<'static>> {
    Some(Value::integer(match builtin {
        Builtin::Successor if *a >= IBig::ZERO => a + IBig::ONE,
        Builtin::Negation => -a,
        Builtin::Abs => a.abs(),
        Builtin::Complement => !a,
        Builtin::Truncate | Builtin::Floor | Builtin::Ceiling => a.clone(),
        Builtin::FractionalPart => IBig::ZERO,
        Builtin::Random => random::nth(u64::try_from(a).ok()?)?.into(),
        Builtin::Char => return Some(Value::string([u8::try_from(a).ok()?])),
        _ => return None,
    }))
}

#[inline]
pub(super) fn binary(builtin: Builtin, a: &IBig, b: &IBig) -> Option<Value<'static>> {
    Some(Value::integer(match builtin {
        Builtin::Add => a + b,
        Builtin::Subtract => a - b,
        Builtin::Multiply => a * b,
        Builtin::Quotient if !b.is_zero() => a / b,
        Builtin::Remainder if !b.is_zero() => a % b,
        Builtin::Difference if *a >= IBig::ZERO && *b >= IBig::ZERO => (a - b).abs(),
        Builtin::Power => power(a, b)?,
        Builtin::Gcd => gcd(a, b),
        Builtin::Lcm => lcm(a, b),
        Builtin::Min => a.min(b).clone(),
        Builtin::Max => a.max(b).clone(),
        Builtin::BitAnd => a & b,
        Builtin::BitOr => a | b,
        Builtin::BitXor => a ^ b,
        Builtin::ShiftLeft if a.is_zero() && *b >= IBig::ZERO => IBig::ZERO,
        Builtin::ShiftLeft => a << small_exponent(b)?,
        Builtin::ShiftRight if *b >= IBig::ZERO => {
            a >> usize::try_from(b).unwrap_or(usize::MAX).min(a.bit_len() + 1)
        }
        Builtin::Divides if !a.is_zero() => return Some(Value::Bool((b % a).is_zero())),
        Builtin::Fraction => {
            let value = Rational::reduced(a.clone(), b.clone())?;
            let constructor = matches!(&value, Value::Fraction(lowest) if lowest.denominator == *b);
            return (!constructor).then_some(value);
        }
        _ => return compare(builtin, Builtin::NUMBER_ORDER, || a.cmp(b)),
    }))
}

pub(super) fn gcd(a: &IBig, b: &IBig) -> IBig {
    if a.is_zero() { b.abs() } else { a.gcd(b).into() }
}

pub(super) fn lcm(a: &IBig, b: &IBig) -> IBig {
    if a.is_zero() { IBig::ZERO } else { (a / gcd(a, b) * b).abs() }
}

fn small_exponent(exponent: &IBig) -> Option<usize> {
    usize::try_from(exponent).ok().filter(|&exponent| exponent <= MAX_EXPONENT)
}

pub(super) fn power(base: &IBig, exponent: &IBig) -> Option<IBig> {
    if *exponent > IBig::ZERO && (IBig::NEG_ONE..=IBig::ONE).contains(base) {
        return Some(if exponent.bit(0) { base.clone() } else { base.abs() });
    }
    let exponent = small_exponent(exponent)?;
    ((base.bit_len() as u64).saturating_mul(exponent as u64) <= MAX_POWER_BITS).then(|| base.pow(exponent))
}

/// A bound on the bytes of a power, and on the work space for it; 0 where it stays unreduced.
pub(super) fn power_bytes(base: &IBig, exponent: &IBig) -> usize {
    small_exponent(exponent).map_or(0, |exponent| base.bit_len().saturating_mul(exponent) / 2)
}

pub(super) fn power_modulo(base: &IBig, exponent: &IBig, modulus: &IBig) -> Option<Value<'static>> {
    if *base < IBig::ZERO || *exponent < IBig::ZERO || *modulus <= IBig::ZERO {
        return None;
    }
    if modulus.is_one() {
        return Some(Value::integer(UBig::ZERO));
    }
    let ring = ConstDivisor::new(modulus.unsigned_abs());
    Some(Value::integer(ring.reduce(base.unsigned_abs()).pow(&exponent.unsigned_abs()).residue()))
}
