//! One case for each form of term, with the text that Maude 3.2 prints for it.

use residuum::internals::ir::Gather::{Any, Lower, LowerOrEqual as Equal};
use residuum::internals::ir::Module;
use residuum_runtime::mixfix::{Cause, Grammar, ParseError, Parsed, Printer, Scope, binding, tokens};

use crate::support::module;

const FORMS: &str = r"fmod FORMS is
  protecting RAT .  protecting FLOAT .  protecting QID .
  sorts A B E L Set{A} .  subsort E < L .
  ops a b c ([]) : -> A .  op a : -> B .  ops e 0 : -> E .  op none : -> Set{A} .  op none : -> B .
  op _+_ : A A -> A .  op _! : A -> A .  op ~_ : A -> A .  op __ : E L -> L .
  op _{_}_ : A Nat A -> A .  op _[_] : A A -> A .  op _->_._ : B B B -> E .  op _`(_`) : B A -> A .
  op _,_ : L L -> L [assoc] .  op _;_ : A A -> A [assoc gather (E e)] .  op _&_ : A A -> A [assoc format (d n d d)] .
  op f : A A -> A [assoc] .  op g : A -> A [iter] .  op pair : L L -> A .  op count : Nat -> A .
  var N : Nat .
endfm";

fn parse(module: &Module, text: &str) -> Result<Parsed, ParseError> {
    let scope = Scope { variables: &module.variables, kind: None };
    Grammar::new(&module.signature).parse(&module.signature, &tokens(text).collect::<Vec<_>>(), &scope)
}

#[track_caller]
fn assert_prints(cases: &[(&str, &str)]) {
    let module = module(FORMS);
    let printer = Printer::new(&module.signature);
    for &(text, printed) in cases {
        let parsed = parse(&module, text).unwrap_or_else(|error| panic!("{text}: {error:?}"));
        assert_eq!((&*printer.expr(&parsed.expr, &module.variables), parsed.other_reading), (printed, None));
    }
}

#[test]
fn defaults_follow_the_shape_of_the_name_and_the_subsorts() {
    let module = module(FORMS);
    let signature = &module.signature;
    let of = |name: &str| binding(signature, signature.ops().find(|&op| signature[op].name == name).unwrap());
    assert_eq!(of("_!"), (15, vec![Equal]));
    assert_eq!(of("_{_}_"), (41, vec![Equal, Any, Equal]));
    assert_eq!(of("_,_"), (41, vec![Lower, Equal]));
    assert_eq!(of("__"), (41, vec![Lower, Equal]));
    assert_eq!(of("if_then_else_fi"), (0, vec![Any, Any, Any]));
}

#[test]
fn mixfix_terms_get_the_spaces_and_parentheses_of_maude() {
    assert_prints(&[
        ("((b + c)) + b", "(b + c) + b"),
        ("(~ b) + (c !)", "~ b + c !"),
        ("~ (b !)", "~ (b !)"),
        ("(b {1} c) {2} [ ]", "(b{1}c){2}[]"),
        ("e 0 e", "e 0 e"),
        ("e , e , e", "e,e,e"),
        ("b ; c ; b", "b ; (c ; b)"),
        ("a -> a . a", "a -> a . a"),
        ("a (b)", "a(b)"),
    ]);
}

#[test]
fn prefix_forms_may_be_flattened_backquoted_or_iterated() {
    assert_prints(&[
        ("f(b, f(c, b), c)", "f(b, c, b, c)"),
        ("_`{_`}_(b, 1, `[`])", "b{1}[]"),
        ("_;_(b, c)", "b ; c"),
        ("g(g^3(b))", "g^4(b)"),
        ("s s N", "s_^2(N)"),
        ("s_^3(0)", "3"),
    ]);
}

#[test]
fn literals_print_in_one_spelling() {
    assert_prints(&[
        ("007", "7"),
        ("- 3", "-3"),
        ("123456789012345678901234567890", "123456789012345678901234567890"),
        ("N * (-2 / 3)", "N * -2/3"),
        (".1", "1.0000000000000001e-1"),
        ("+Infinity", "Infinity"),
        (r#""a b\101\q\n\"é""#, r#""a bAq\n\"\303\251""#),
        ("'a`(b", "'a`(b"),
    ]);
}

#[test]
fn variables_and_qualifiers_take_structured_sorts_and_kinds() {
    assert_prints(&[
        ("X:Set{A}", "X:Set{A}"),
        ("X:[E] , X:[L,E]", "X:[L],X:[L]"),
        ("X:A {N:Nat} b", "X:A{N}b"),
        ("(none).Set{A}", "(none).Set{A}"),
        ("(a) . B", "(a).B"),
        ("(0).[L]", "(0).E"),
        ("(0).Nat", "(0).Zero"),
        ("count(0) == a", "count(0) == (a).A"),
    ]);
}

#[test]
fn a_result_stays_on_one_line_and_reads_back_where_maude_s_would_not() {
    assert_prints(&[("b & c", "b & c"), ("pair(e, (e, e))", "pair(e, (e,e))")]);
}

#[test]
fn an_ambiguous_text_gives_the_reading_of_maude_and_another() {
    let module = module(FORMS);
    let printer = Printer::new(&module.signature);
    for (text, taken, other) in [
        ("b + c + b", "(b + c) + b", "b + (c + b)"),
        ("~ b !", "(~ b) !", "~ (b !)"),
        ("a", "(a).B", "(a).A"),
        ("(a)", "(a).A", "(a).B"),
        ("a == a", "(a).A == (a).A", "(a).B == (a).B"),
    ] {
        let Parsed { expr, other_reading } = parse(&module, text).unwrap();
        assert_eq!([expr, other_reading.unwrap()].map(|expr| printer.expr(&expr, &[])), [taken, other]);
    }
}

#[test]
fn source_is_written_as_a_person_would() {
    let module = module(FORMS);
    let printer = Printer::new(&module.signature);
    for text in ["s s N", "s_^4(N)", "b ; c ; b", "e, e", "b {N} c", "b[c]", "0 e", "(a -> a . a)"] {
        assert_eq!(printer.source(&parse(&module, text).unwrap().expr, &module.variables), text);
    }
    let zero = parse(&module, "(0).Nat").unwrap().expr;
    assert_eq!([printer.source(&zero, &[]), printer.right_side(&zero, &[])], ["(0).Zero", "0"]);
}

#[test]
fn an_error_has_its_token_and_its_cause() {
    let module = module(FORMS);
    let signature = &module.signature;
    let [expected, found] = ["Nat", "A"].map(|name| signature.sorts.find(name).unwrap());
    let argument = signature.ops().find(|&op| signature[op].name == "count").map(|op| (op, 0));
    for (text, token, cause) in [
        ("b + + X+Y", 3, Cause::UnknownToken),
        ("2/0", 0, Cause::UnknownToken),
        ("g^0(b)", 0, Cause::UnknownToken),
        ("f(b, )", 4, Cause::UnexpectedToken),
        ("f(b, c", 5, Cause::UnexpectedEnd),
        ("", 0, Cause::UnexpectedEnd),
        ("count(c)", 2, Cause::WrongKind { expected, found, argument, tokens: (2, 3) }),
    ] {
        assert_eq!(parse(&module, text), Err(ParseError { token, cause }), "{text}");
    }
}

#[test]
fn a_module_has_only_the_literals_that_it_imports() {
    let module = module("fmod ONLY-NATURALS is protecting NAT . endfm");
    for text in ["-1", "1/2", "1.0", "\"a\"", "'a"] {
        assert_eq!(parse(&module, text).map_err(|error| error.cause), Err(Cause::UnknownToken), "{text}");
    }
}
