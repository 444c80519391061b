//! A small signature, and its terms as plain values in the order that terms are meant to have.

use std::sync::LazyLock;

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use residuum_runtime::literal::{Float, Literal};
use residuum_runtime::native::{Node, Row, signature};
use residuum_runtime::signature::{OpId, Side};
use residuum_runtime::sorts::SortId;
use residuum_runtime::term::{Term, live_bytes};
use residuum_runtime::{Algebra, EngineExt};

pub const NAT: SortId = SortId(0);
pub const ELEMENT: SortId = SortId(1);
pub const NATS: SortId = SortId(2);
pub const ANY: SortId = SortId(3);
/// The sort of a list that starts with a `NAT`.
const LED: SortId = SortId(4);

pub const NIL: OpId = OpId(0);
pub const Z: OpId = OpId(1);
pub const S: OpId = OpId(2);
pub const PAIR: OpId = OpId(3);
pub const WIDE: OpId = OpId(4);
pub const BAG: OpId = OpId(5);
pub const LIST: OpId = OpId(6);
pub const ITER: OpId = OpId(7);

pub static ALGEBRA: LazyLock<Algebra> = LazyLock::new(|| {
    const UNIT: (Side, &[Node]) = (Side::Both, &[Node::Apply(NIL, 0)]);
    let operators = [
        Row::new("nil", &[(&[], NATS)]),
        Row::new("z", &[(&[], ELEMENT)]),
        Row::new("s", &[(&[ANY], ELEMENT)]),
        Row::new("pair", &[(&[ANY, ANY], ELEMENT)]),
        Row::new("wide", &[(&[ANY; 12], ELEMENT)]),
        Row::new("_;_", &[(&[NATS, NATS], NATS), (&[ANY, ANY], ANY)]).assoc().comm().identity(UNIT),
        Row::new("__", &[(&[NATS, NATS], NATS), (&[LED, ANY], LED), (&[ANY, ANY], ANY)])
            .assoc()
            .identity(UNIT),
        Row::new("i", &[(&[ANY], ELEMENT)]).iter(),
    ];
    let subsorts = [(NAT, ELEMENT), (NAT, NATS), (ELEMENT, ANY), (NATS, LED), (LED, ANY)];
    let literals = [NAT, NAT, ELEMENT, ELEMENT, ELEMENT, ELEMENT, ELEMENT, ELEMENT].map(Some);
    let signature = signature(&["Nat", "Element", "Nats", "Any", "Led"], &subsorts, literals, &operators);
    Algebra::with_chains(signature, &[(Z, S)])
});

pub fn apply(op: OpId, arguments: impl IntoIterator<Item = Term>) -> Term {
    ALGEBRA.build(op, Vec::from_iter(arguments).drain(..))
}

pub fn integer(value: i128) -> Term {
    Term::literal(&ALGEBRA, Literal::Integer(value.into()))
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Value {
    Integer(i128),
    Float(Float),
    String(String),
    Qid(String),
    /// `s` this many times on `z`.
    Count(u8),
    Pair(Box<Value>, Box<Value>),
}

impl Value {
    pub fn term(&self) -> Term {
        match self {
            Self::Integer(value) => integer(*value),
            Self::Float(value) => Term::literal(&ALGEBRA, Literal::Float(*value)),
            Self::String(text) => Term::literal(&ALGEBRA, Literal::String(text.as_bytes().into())),
            Self::Qid(name) => Term::literal(&ALGEBRA, Literal::Qid(name.as_str().into())),
            Self::Count(count) => (0..*count).fold(apply(Z, []), |term, _| apply(S, [term])),
            Self::Pair(first, second) => apply(PAIR, [first.term(), second.term()]),
        }
    }
}

/// Doubles with and without a cell, many of them close to where the two meet.
pub fn double() -> impl Strategy<Value = f64> {
    let exponent = prop_oneof![894..899_u64, 1021..1026_u64, 1150..1155_u64, 0..2047_u64];
    let fraction = prop_oneof![Just(0), Just((1 << 52) - 1), 0..1_u64 << 52];
    let bits = (0..2_u64, exponent, fraction).prop_map(|(sign, high, low)| sign << 63 | high << 52 | low);
    prop_oneof![8 => bits.prop_map(|bits| f64::from_bits(bits) + 0.0), 1 => Just(0.0), 1 => Just(f64::INFINITY)]
}

/// Mostly naturals, so that the sort of a collection keeps changing, and integers of every size.
pub fn value() -> impl Strategy<Value = Value> {
    let near_a_power = (0..70_u32, -2..3_i128, prop_oneof![4 => Just(1), 1 => Just(-1)]);
    let atom = prop_oneof![
        8 => (0..40_i128).prop_map(Value::Integer),
        4 => near_a_power.prop_map(|(power, more, sign)| Value::Integer(sign * ((1 << power) + more))),
        1 => "[ab]{0,4}".prop_map(Value::String),
        1 => "(|aaaaa|a{125})[ab]{1,4}".prop_map(Value::Qid),
        1 => double().prop_map(|value| Value::Float(Float::new(value).unwrap())),
        1 => (0..3_u8).prop_map(Value::Count),
    ]
    .boxed();
    let pair =
        (atom.clone(), atom.clone()).prop_map(|(first, second)| Value::Pair(first.into(), second.into()));
    prop_oneof![3 => atom, 1 => pair]
}

/// The same cases on every run, and no file of regressions.
pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(0x5eed), failure_persistence: None, ..Config::default() }
}

/// Runs `work`, and checks that it leaves no cell behind.
#[track_caller]
pub fn freeing_all(work: impl FnOnce()) {
    let before = live_bytes();
    work();
    assert_eq!(live_bytes(), before, "bytes of cells");
}
