//! Arithmetic where at least one argument is a fraction.

use dashu_int::ops::{Abs, DivEuclid};

use super::integer::{gcd, lcm, power};
use super::{Builtin, Value, compare};
use crate::model::literal::IBig;

/// A quotient in lowest terms, with a positive denominator.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Rational {
    pub numerator: IBig,
    pub denominator: IBig,
}

impl Rational {
    pub fn of(value: &Value) -> Option<Self> {
        match value {
            Value::Integer(n) => Some(Self { numerator: IBig::clone(n), denominator: IBig::ONE }),
            Value::Fraction(fraction) => Some(fraction.clone()),
            _ => None,
        }
    }

    /// The integer or fraction equal to `numerator / denominator`, unless that divides by zero.
    pub fn reduced(numerator: IBig, denominator: IBig) -> Option<Value<'static>> {
        if denominator.is_zero() {
            return None;
        }
        let common = gcd(&numerator, &denominator) * denominator.signum();
        Some(Self::coprime(numerator / &common, denominator / common))
    }

    fn coprime(numerator: IBig, denominator: IBig) -> Value<'static> {
        if denominator.is_one() {
            Value::integer(numerator)
        } else {
            Value::Fraction(Self { numerator, denominator })
        }
    }
}

pub(super) fn unary(builtin: Builtin, fraction: &Rational) -> Option<Value<'static>> {
    let Rational { numerator: a, denominator: b } = fraction;
    Some(match builtin {
        Builtin::Negation => Rational::coprime(-a, b.clone()),
        Builtin::Abs => Rational::coprime(a.abs(), b.clone()),
        Builtin::Truncate => Value::integer(a / b),
        Builtin::FractionalPart => Rational::coprime(a % b, b.clone()),
        Builtin::Floor => Value::integer(a.div_euclid(b)),
        Builtin::Ceiling => Value::integer(a.div_euclid(b) + IBig::ONE),
        _ => return None,
    })
}

pub(super) fn binary(builtin: Builtin, left: Rational, right: Rational) -> Option<Value<'static>> {
    let (Rational { numerator: a, denominator: b }, Rational { numerator: c, denominator: d }) =
        (&left, &right);
    let order = || (a * d).cmp(&(c * b));
    match builtin {
        Builtin::Add => Rational::reduced(a * d + c * b, b * d),
        Builtin::Subtract => Rational::reduced(a * d - c * b, b * d),
        Builtin::Multiply => Rational::reduced(a * c, b * d),
        Builtin::Fraction => Rational::reduced(a * d, b * c),
        Builtin::Quotient if !c.is_zero() => Some(Value::integer(a * d / (b * c))),
        Builtin::Remainder if !c.is_zero() => Rational::reduced(a * d % (b * c), b * d),
        Builtin::Divides if !a.is_zero() => Some(Value::Bool((c * b % (a * d)).is_zero())),
        Builtin::Power if d.is_one() => Some(Rational::coprime(power(a, c)?, power(b, c)?)),
        Builtin::Gcd => Rational::reduced(gcd(a, c), lcm(b, d)),
        Builtin::Lcm => Rational::reduced(lcm(a, c), gcd(b, d)),
        Builtin::Min | Builtin::Max => {
            let chosen = if order().is_lt() == (builtin == Builtin::Min) { left } else { right };
            Some(Rational::coprime(chosen.numerator, chosen.denominator))
        }
        _ => compare(builtin, Builtin::NUMBER_ORDER, order),
    }
}
