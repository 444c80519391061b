//! Every built-in operator against Maude, on edge values and on seeded random ones.

use std::fmt::Write;

use proptest::prelude::*;
use proptest::sample::select;
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;
use residuum::internals::interpret::Interpreter;
use residuum::internals::ir::{Expr, Literal};
use residuum_runtime::{Engine, EngineExt, builtin};

use crate::interpreter::assert_reduces_as_in_maude;
use crate::support::{module, program, seeded, show, term};

const ALL: &str = "fmod ALL is protecting CONVERSION + QID + RANDOM . endfm\n";

/// Each operator, and a letter for each of its arguments: see [`argument`].
#[rustfmt::skip]
const OPERATORS: &[(&str, &[&str])] = &[
    ("b", &["not_"]),
    ("bb", &["_and_", "_or_", "_xor_", "_implies_"]),
    ("bbb", &["_and_", "_or_", "_xor_"]),
    ("i", &["s_", "-_", "~_", "abs", "char", "float", "trunc", "frac", "floor", "ceiling"]),
    ("ii", &["_+_", "_-_", "_*_", "_/_", "_quo_", "_rem_", "sd", "gcd", "lcm", "min", "max", "_xor_", "_&_", "_|_",
             "_<_", "_<=_", "_>_", "_>=_", "_divides_", "_>>_", "_==_"]),
    ("iii", &["_+_", "_*_", "gcd", "lcm", "min", "max", "_xor_", "_&_", "_|_"]),
    ("ie", &["_^_", "_<<_", "_>>_"]),
    ("iip", &["modExp"]),
    ("k", &["random", "char"]),
    ("r", &["-_", "abs", "trunc", "frac", "floor", "ceiling", "float", "s_"]),
    ("rr", &["_+_", "_-_", "_*_", "_/_", "_quo_", "_rem_", "gcd", "lcm", "min", "max", "_<_", "_<=_", "_>_", "_>=_",
             "_divides_", "_&_"]),
    ("rrr", &["_+_", "_*_", "gcd", "lcm", "min", "max"]),
    ("re", &["_^_"]),
    ("rk", &["string"]),
    ("f", &["-_", "abs", "floor", "ceiling", "sqrt", "exp", "log", "sin", "cos", "tan", "asin", "acos", "atan", "rat",
            "string"]),
    ("ff", &["_+_", "_-_", "_*_", "_/_", "_rem_", "_^_", "min", "max", "atan", "_<_", "_<=_", "_>_", "_>=_", "_==_"]),
    ("fff", &["_=`[_`]_"]),
    ("fk", &["decFloat"]),
    ("s", &["ascii", "length", "upperCase", "lowerCase", "qid"]),
    ("ss", &["_+_", "_<_", "_<=_", "_>_", "_>=_"]),
    ("skk", &["substr"]),
    ("sii", &["substr"]),
    ("wwk", &["find", "rfind"]),
    ("wwi", &["find", "rfind"]),
    ("t", &["qid"]),
    ("q", &["string"]),
    ("n", &["float"]),
    ("nk", &["rat"]),
];

fn words(list: &'static str) -> impl Strategy<Value = String> {
    select(list.split_whitespace().collect::<Vec<_>>()).prop_map(str::to_owned)
}

fn quoted(pattern: &'static str) -> BoxedStrategy<String> {
    pattern.prop_map(|text: String| format!("\"{text}\"")).boxed()
}

fn argument(letter: char) -> BoxedStrategy<String> {
    let edges = "0 1 -1 2 -2 255 256 2147483648 4611686018427387903 4611686018427387904 -4611686018427387904
        -4611686018427387905 9223372036854775807 -9223372036854775808 18446744073709551616 -18446744073709551616
        9007199254740993 340282366920938463463374607431768211456 -340282366920938463463374607431768211456";
    let floats = "0.0 -0.0 1.0 -1.0 0.5 -0.5 2.0 -2.0 3.0 -3.0 2.5 0.1 1.0e22 1.0e300 -1.0e300 4.9e-324 2.2250738585072014e-308
        1.7976931348623157e308 9007199254740992.0 9007199254740994.0 5000.5 -5000.5 Infinity -Infinity";
    let finite = any::<f64>().prop_filter_map("finite", |x| x.is_finite().then(|| format!("{x:.17e}")));
    match letter {
        'b' => words("true false").boxed(),
        'i' => prop_oneof![words(edges), "-?[1-9][0-9]?", "-?[1-9][0-9]{0,60}"].boxed(),
        // Maude crashes on a modulus of zero.
        'p' => "[1-9][0-9]?|-?[1-9][0-9]{0,40}".boxed(),
        'e' => "[0-9]|[1-9][0-9]|-[1-3]|100000[12]|100000000000000000000[01]".boxed(),
        'k' => "[0-9]|1[06]|3[5-7]|-1|[1-9][0-9]{0,5}".boxed(),
        'r' => prop_oneof![argument('i'), "-?[1-9][0-9]?/[1-9][0-9]?", "-?[1-9][0-9]{0,30}/[1-9][0-9]{0,30}"]
            .boxed(),
        'f' => prop_oneof![2 => words(floats), 1 => finite, 1 => "-?[0-9]{1,3}\\.[0-9]{1,3}"].boxed(),
        's' => quoted(r#"([a-cA-Cz ]|\\[0-3][0-7][0-7]|\\[nt"\\]){0,4}"#),
        'w' => quoted("[ab]{0,2}|[ab]{0,9}"),
        't' => quoted(r#"([ab_ `(),{}\[\]']|\\["\\t]){0,7}"#),
        'q' => "'([a-z]((`[a(,]|_)?[a-z]){0,3})?".boxed(),
        'n' => quoted(
            "[-+]?[0-9]{0,3}(\\.[0-9]{0,2})?([eE][-+]?[0-9]{0,3})?|[-+]?Infinity|-?[0-9a-fA-F]{1,3}(/[0-9a-z]{0,2})?",
        ),
        _ => unreachable!("no argument is called {letter}"),
    }
}

/// A module, and `count` commands on each operator. `RESIDUUM_BUILTIN_CASES` asks for more.
fn commands(count: usize) -> String {
    let count = std::env::var("RESIDUUM_BUILTIN_CASES").map_or(count, |count| count.parse().unwrap());
    let (mut runner, mut text) = (TestRunner::new(seeded(1)), ALL.to_owned());
    for (letters, operators) in OPERATORS {
        let arguments: Vec<_> = letters.chars().map(argument).collect();
        for operator in operators.iter().flat_map(|operator| std::iter::repeat_n(operator, count)) {
            let arguments = arguments.new_tree(&mut runner).unwrap().current();
            writeln!(text, "reduce {operator}({}) .", arguments.join(", ")).unwrap();
        }
    }
    text
}

#[test]
fn every_builtin_operator_agrees_with_maude() {
    assert_reduces_as_in_maude(&commands(12));
}

#[test]
fn trees_and_run_time_terms_compute_the_same() {
    let program = program(&commands(3));
    let module = program.module(None).unwrap();
    let interpreter = Interpreter::new(module.clone());
    for command in &program.commands {
        let residuum::internals::ir::Request::Reduce(Expr::Apply(op, arguments)) = &command.request else {
            continue;
        };
        let terms: Vec<_> = arguments.iter().map(|argument| interpreter.reduce(argument).unwrap()).collect();
        let terms: Vec<_> = terms.iter().map(|term| term.by_ref()).collect();
        let trees: Vec<Expr> = terms.iter().map(|term| term.to_expr(&module.signature)).collect();
        let from_trees = builtin::evaluate(&module.signature, *op, &trees);
        let from_trees = from_trees.map(|tree| interpreter.algebra().construct(&tree));
        assert_eq!(from_trees, builtin::apply(&interpreter, *op, &terms), "{:?}", command.request);
    }
}

#[test]
fn edge_cases_have_their_documented_values() {
    let module = module(&ALL.replace("RANDOM", "RANDOM + STRING-OPS"));
    let interpreter = Interpreter::new(module.clone());
    for (subject, normal) in [
        ("modExp(2, 3, 0)", "modExp(2, 3, 0)"),
        ("2 ^ 1000001", "2 ^ 1000001"),
        ("-1 ^ 100000000000000000001", "-1"),
        ("-5 >> 100000000000000000000", "-1"),
        ("-7 quo 2 + -7 rem 2", "-4"),
        ("4 / -6", "-2/3"),
        ("random(624) + random(0)", "2698680806"),
        ("float(1/10)", "9.9999999999999992e-2"),
        ("float(10 ^ 400)", "Infinity"),
        ("float(7 / 2 ^ 1076)", "4.9406564584124654e-324"),
        ("Infinity - Infinity", "Infinity - Infinity"),
        ("decFloat(9.99, 2) == < 1, \"10\", 2 >", "true"),
        ("qid(\" a ( b  c\")", "'a`(b`c"),
        ("\"\\377\" < \"a\"", "true"),
        (r#"trim("\v a b\n") + trimStart(" c ") + trimEnd(" d ")"#, r#""a bc  d""#),
        (r#"startsWith("abc", "ab") and endsWith("abc", "") and not endsWith("bc", "abc")"#, "true"),
        (r#"isDigit("12")"#, r#"isDigit("12")"#),
    ] {
        let result = interpreter.reduce(&term(&module, subject)).unwrap();
        assert_eq!(show(&module, &result.by_ref().to_expr(&module.signature)), normal, "{subject}");
    }
}

/// Maude 3.2 lacks `STRING-OPS`, so these are the ranges of bytes that Maude 3.5 gives.
#[test]
fn each_class_of_characters_has_its_bytes() {
    let module = module("fmod CLASSES is protecting STRING-OPS . endfm");
    let interpreter = Interpreter::new(module.clone());
    let classes: [(&str, &[[u8; 2]]); 12] = [
        ("isControl", &[[0, 31], [127, 127]]),
        ("isPrintable", &[[32, 126]]),
        ("isWhiteSpace", &[[9, 13], [32, 32]]),
        ("isBlank", &[[9, 9], [32, 32]]),
        ("isGraphic", &[[33, 126]]),
        ("isPunctuation", &[[33, 47], [58, 64], [91, 96], [123, 126]]),
        ("isAlphanumeric", &[[48, 57], [65, 90], [97, 122]]),
        ("isAlphabetic", &[[65, 90], [97, 122]]),
        ("isUppercase", &[[65, 90]]),
        ("isLowercase", &[[97, 122]]),
        ("isDigit", &[[48, 57]]),
        ("isHexadecimalDigit", &[[48, 57], [65, 70], [97, 102]]),
    ];
    for (name, ranges) in classes {
        let op = term(&module, &format!("{name}(\"a\")")).op().unwrap();
        for byte in 0..=255 {
            let call = Expr::Apply(op, vec![Expr::Literal(Literal::String([byte][..].into()))]);
            let result = interpreter.reduce(&call).unwrap().by_ref().to_expr(&module.signature);
            let expected = ranges.iter().any(|&[first, last]| (first..=last).contains(&byte));
            assert_eq!(show(&module, &result), expected.to_string(), "{name} of {byte}");
        }
    }
}
