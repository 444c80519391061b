//! Long and deep terms. They are read and printed on a test's small stack, so nothing may recurse,
//! and the parser gives up on a text for which it takes more than linear time.

use residuum::internals::ir::OpId;
use residuum_runtime::Algebra;
use residuum_runtime::mixfix::{Grammar, Printer};
use residuum_runtime::text::{Reader, SyntaxError};

use crate::support::module;

const LENGTH: usize = 5_000;

const WRAP: &str = "a-name-long-enough-for-a-deep-term-to-fill-the-print-buffer(";
const SUCCESSOR: &str = "a-name-long-enough-for-a-chain-to-fill-the-print-buffer-twice";

const SHAPES: &str = "fmod SHAPES is
  protecting NAT .
  sorts A E L Peano .  subsort E < L .
  op a : -> A .  ops 0 1 : -> E .  op nil : -> L .  op z : -> Peano .
  op __ : E L -> L .  op _:_ : Nat L -> L .  op _;_ : A A -> A [assoc] .  op _,_ : A A -> A [assoc] .
  op _@_ : A Nat -> A .  op _%_ : A A -> A [assoc gather (& &)] .  op _+_ : A A -> A .  op _{_}_ : A Nat A -> A .
  op last : A Nat -> A .  op both : A A -> A .
  op a-name-long-enough-for-a-deep-term-to-fill-the-print-buffer : A -> A .
  op a-name-long-enough-for-a-chain-to-fill-the-print-buffer-twice_> : Peano -> Peano .
endfm";

fn reprinted(text: &str) -> Result<String, SyntaxError> {
    let signature = module(SHAPES).signature.clone();
    let named = |name: &str| -> OpId { signature.ops().find(|&op| signature[op].name == name).unwrap() };
    let algebra = Algebra::with_chains(signature.clone(), &[(named("z"), named(&format!("{SUCCESSOR}_>")))]);
    let grammar = Grammar::new(&algebra);
    let mut reader = Reader::new(&grammar);
    reader.parse(&algebra, text)?;
    assert!(!reader.is_ambiguous(&algebra));
    Ok(Printer::with_grammar(&algebra, &grammar).term(reader.evaluate(&algebra).by_ref()))
}

#[track_caller]
fn assert_round_trip(before: &str, middle: &str, after: &str, times: usize) {
    let text = format!("{}{middle}{}", before.repeat(times), after.repeat(times));
    assert!(reprinted(&text) == Ok(text), "{before}{middle}{after}");
}

#[test]
fn lists_are_linear_however_they_nest() {
    assert_round_trip("0 1 ", "nil", "", LENGTH);
    assert_round_trip("7 : ", "nil", "", LENGTH);
    assert_round_trip("a ; ", "a", "", LENGTH);
    assert_round_trip("", "a", " @ 7", LENGTH);
    assert!(reprinted(&format!("a{}", " % a".repeat(LENGTH))).unwrap().starts_with("a % (a % (a"));
}

#[test]
fn a_list_that_might_end_at_each_comma_is_linear() {
    let text = format!("last({}a, 7)", "a,".repeat(LENGTH));
    assert!(reprinted(&text) == Ok(text));
}

#[test]
fn deep_terms_take_no_stack() {
    assert_round_trip(WRAP, "a", ")", LENGTH);
    assert_round_trip("a{7}(", "a{7}a", ")", LENGTH);
}

#[test]
fn a_counted_chain_prints_in_full() {
    for times in [1, 2, 3, 1000, 4 * LENGTH + 1] {
        assert_round_trip(&format!("{SUCCESSOR} "), "z", " >", times);
    }
}

#[test]
fn a_text_too_long_to_check_still_keeps_its_commas_apart() {
    let long = format!("{}a{}", WRAP.repeat(LENGTH), ")".repeat(LENGTH));
    let text = format!("both({long}, (a,a))");
    assert!(reprinted(&text) == Ok(text));
}

#[test]
fn a_text_with_too_many_readings_is_refused() {
    let error = reprinted(&format!("a{}", " + a".repeat(LENGTH))).unwrap_err();
    assert!(error.message.contains("limit on parse ambiguity"), "{error}");
}
