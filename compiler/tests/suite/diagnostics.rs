//! The messages about faulty input, the limits, and input that is mangled at random.

use std::fs;

use proptest::prelude::*;
use proptest::sample::{Index, select};
use residuum::internals::elaborate::MAX_FILE_BYTES;
use residuum::internals::source::{Colour, Diagnostic, render, render_json};

use crate::support::{load, rendered, root, seeded, snapshot, specs};

fn faulty(name: &str) -> String {
    fs::read_to_string(root().join(format!("specs/faulty/{name}.maude"))).unwrap()
}

const FAULTY: [&str; 9] =
    ["sentences", "declarations", "dropped", "terms", "hints", "statements", "objects", "modules", "skipped"];

fn messages(text: &str) -> Vec<String> {
    load(text).0.diagnostics.into_iter().map(|diagnostic| diagnostic.message).collect()
}

#[test]
fn each_fault_has_its_message() {
    for name in FAULTY {
        let (program, sources) = load(&faulty(name));
        let commands =
            program.commands.iter().map(|command| format!("runs: {}\n", sources.text(command.span)));
        snapshot(
            "diagnostics",
            name,
            &(rendered(&program.diagnostics, &sources) + &commands.collect::<String>()),
        );
    }
}

#[test]
fn what_is_skipped_is_no_error() {
    assert!(!load(&faulty("skipped")).0.has_errors());
}

#[test]
fn a_faulty_declaration_is_not_reported_again_where_it_is_used() {
    let text = "fmod M is sort S . op a : -> S . op f : S S . eq f(a) = a . eq a = f(a) . endfm";
    assert_eq!(messages(text), ["this `op` declaration ends too soon"]);
}

#[test]
fn a_character_that_only_looks_like_a_space_is_named_outside_strings_and_comments() {
    assert!(messages("--- a\u{a0}b\nreduce \"a\u{a0}b\" .").is_empty());
    assert_eq!(
        messages("reduce 1\u{a0}+ 1 .")[0],
        "`1 +` is one token, since Maude does not take U+00A0 for a space"
    );
}

#[test]
fn a_module_that_cannot_be_picked_is_explained() {
    let text = "fmod SOUND is endfm\nfmod BROKEN is protecting ABSENT . endfm";
    let complaint = |(text, name)| {
        let (program, sources) = load(text);
        rendered(&[program.module(name).unwrap_err()], &sources)
    };
    snapshot(
        "diagnostics",
        "choice",
        &[("", None), (text, Some("SUOND")), (text, None)].map(complaint).concat(),
    );
}

#[test]
fn json_counts_lines_and_characters_from_one() {
    let (program, sources) = load("fmod M is\n  op Γ : -> Bol .\nendfm");
    let json: serde_json::Value = render_json(&program.diagnostics[0], &sources).parse().unwrap();
    let label = serde_json::json!({
        "file": "test.maude", "line": 2, "column": 13, "end_line": 2, "end_column": 16,
        "message": "not declared or imported",
    });
    let expected = serde_json::json!({
        "severity": "error", "message": "unknown sort `Bol`", "labels": [label], "help": "did you mean `Bool`?",
    });
    assert_eq!(json, expected);
}

#[test]
fn a_long_line_is_cut_around_the_fault_and_keeps_its_column() {
    let sum = "1 + ".repeat(5000);
    let (program, sources) = load(&format!("reduce in NAT : {sum}oops + {sum}1 ."));
    let text = rendered(&program.diagnostics, &sources);
    assert!(
        text.contains("test.maude:1:20017") && text.contains("1 + oops + 1") && text.len() < 2000,
        "{text}"
    );
}

#[test]
fn only_colour_puts_escapes_in_a_message() {
    let (program, sources) = load("reduce in NAT : \"\x1b[2J\" .");
    assert!(!render(&program.diagnostics[0], &sources, Colour::Plain).contains('\x1b'));
    assert!(render(&program.diagnostics[0], &sources, Colour::Ansi).contains("\x1b[31m"));
}

#[test]
fn past_a_limit_the_message_names_it() {
    let module = |body: String| format!("fmod M is {body} . endfm");
    let doubling = "fmod PAIR{X :: TRIV, Y :: TRIV} is sort Pair{X, Y} . endfm
        view Pair{X :: TRIV, Y :: TRIV} from TRIV to PAIR{X, Y} is sort Elt to Pair{X, Y} . endv
        fmod M0{X :: TRIV} is sort Box{X} . endfm\n"
        .to_owned()
        + &(1..12)
            .map(|n| format!("fmod M{n}{{X :: TRIV}} is pr M{}{{Pair{{X, X}}}} . endfm\n", n - 1))
            .collect::<String>();
    let texts = [
        module(format!("protecting LIST{{{}Nat{}}}", "List{".repeat(101), "}".repeat(101))),
        module(format!("protecting NAT{}", " * (sort A to B)".repeat(101))),
        module(format!("sorts {}", (0..1100).map(|n| format!("S{n} ")).collect::<String>())),
        module(format!("ops {} : -> Bool", (0..65_001).map(|n| format!("c{n} ")).collect::<String>())),
        module(format!("op _=_ : Bool Bool -> Bool . eq {}oops", "oops = ".repeat(600))),
        module(format!("op _%_ : Bool Bool -> Bool . eq true = true{}", " % true".repeat(400))),
        doubling,
        format!("reduce in NAT : s_^{}0(0) .", u64::MAX),
        " ".repeat(MAX_FILE_BYTES + 1),
    ];
    let first = |text: &String| {
        let error = load(text).0.diagnostics.into_iter().find(|diagnostic| diagnostic.is_error()).unwrap();
        format!("{}\n", error.help.filter(|help| help.contains("limit")).unwrap_or(error.message))
    };
    snapshot("diagnostics", "limits", &texts.iter().map(first).collect::<String>());
}

fn mutation() -> impl Strategy<Value = (u8, Index, Index)> {
    (0..6u8, any::<Index>(), any::<Index>())
}

/// Deletes, repeats, swaps, replaces or glues words, or cuts the text short.
fn mutate(text: &str, mutations: &[(u8, Index, Index)]) -> String {
    let mut words: Vec<&str> = text.split_inclusive([' ', '\n', '(', ')', '{', '}', '[', ']', ',']).collect();
    for (kind, first, second) in mutations {
        let (first, second) = (first.index(words.len()), second.index(words.len()));
        match kind {
            0 => words[first] = "",
            1 => words.insert(first, words[second]),
            2 => words.swap(first, second),
            3 => words[first] = words[second],
            4 => {
                words[first] =
                    &words[first][..words[first].floor_char_boundary(words[first].len().saturating_sub(1))]
            }
            _ => words.truncate(first.max(second) + 1),
        }
    }
    words.concat()
}

fn originals() -> Vec<String> {
    let specs = specs().into_iter().map(|path| fs::read_to_string(path).unwrap());
    specs.chain(FAULTY.map(faulty)).chain(crate::modules::texts()).collect()
}

/// Statements that are sound until they are mangled.
const STATEMENTS: [(&str, &str); 6] = [
    ("eq", "g(N) = f(N, sd(N, 1))"),
    ("eq", "[step] : g(s N) = if N > 0 then L[N] else 0 fi"),
    ("ceq", "f(N, K) = K if s K := N /\\ K : NzNat /\\ g(K) < 9"),
    ("cmb", "g(N) : NzNat if L[N] = 1"),
    ("rl", "[tick] : N :: L => L"),
    ("crl", "g(N) => K if f(N, N) => K"),
];

const ATTRIBUTE_LISTS: [&str; 5] = [
    "[metadata \"specialize\"]",
    "[owise]",
    "[label f]",
    "[print \"N is\" N M:[Nat]]",
    "[variant metadata \"if\"]",
];

/// The errors about a statement. A place that reaches past its terms counts as ending there.
fn errors(statement: &str, attributes: &str) -> Vec<Diagnostic> {
    let start = format!(
        "mod M is protecting NAT . sort List . op _::_ : Nat List -> List . op _[_] : List Nat -> Nat .
           op f : Nat Nat -> Nat . op g : Nat -> Nat . vars N K : Nat . var L : List . {statement} "
    );
    let mut errors = load(&format!("{start}{attributes} . endm")).0.diagnostics;
    errors.retain(Diagnostic::is_error);
    for (span, _) in errors.iter_mut().flat_map(|error| &mut error.labels) {
        (span.start, span.end) = (span.start.min(start.len() as u32), span.end.min(start.len() as u32));
    }
    errors
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn a_faulty_statement_gets_the_same_error_with_and_without_attributes(
        (keyword, terms) in select(&STATEMENTS[..]),
        mutations in prop::collection::vec(mutation(), 1..3),
    ) {
        let statement = format!("{keyword} {}", mutate(terms, &mutations));
        let bare = errors(&statement, "");
        prop_assume!(!bare.is_empty());
        for attributes in ATTRIBUTE_LISTS {
            prop_assert_eq!(&errors(&statement, attributes), &bare, "{} {}", statement, attributes);
        }
    }

    #[test]
    fn a_mangled_spec_gets_messages_and_no_panic(
        original in select(originals()),
        mutations in prop::collection::vec(mutation(), 1..8),
    ) {
        let (program, sources) = load(&mutate(&original, &mutations));
        for diagnostic in &program.diagnostics {
            prop_assert!(render(diagnostic, &sources, Colour::Plain).contains(".maude:"), "{diagnostic:?} has no place");
            render_json(diagnostic, &sources);
        }
        for definition in &program.modules {
            prop_assert!(definition.module().is_some() || program.has_errors());
        }
    }
}
