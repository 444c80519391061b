//! The command line and the streams of a built binary, with the interpreter as its engine.

use std::ffi::OsString;
use std::io::{self, BufRead, BufReader, Cursor, PipeReader, PipeWriter, Read, Write};
use std::thread::{self, JoinHandle};

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::Index;
use residuum::internals::interpret::Interpreter;
use residuum_runtime::filter::{self, Surroundings};

use crate::support::{module, seeded, snapshot};

const DEMO: &str = "fmod DEMO is
  protecting NAT .  protecting STRING .
  sorts Colour Rule .
  ops red green Γ : -> Colour .
  op _->_._ : Colour Colour Colour -> Rule .
  op _&_ : Colour Colour -> Colour .
  ops loop sum : Nat -> Nat .
  op paint : Nat -> Colour .
  var N : Nat .
  eq loop(N) = loop(N + 1) .
  eq sum(0) = 0 .  eq sum(s N) = s N + sum(N) .
  eq paint(0) = red .  eq paint(s N) = green & paint(N) .
endfm";

struct Running {
    results: BufReader<PipeReader>,
    messages: JoinHandle<String>,
    status: JoinHandle<u8>,
}

fn start(options: &[&str], input: impl Read + Send + 'static) -> Running {
    let arguments = ["demo"].into_iter().chain(options.iter().copied()).map(OsString::from).collect();
    let [(results, out), (messages, error)]: [(PipeReader, PipeWriter); 2] =
        [(); 2].map(|()| io::pipe().unwrap());
    let surroundings =
        Surroundings { arguments, input: Box::new(input), results: Box::new(out), messages: Box::new(error) };
    let module = module(DEMO);
    Running {
        results: BufReader::new(results),
        messages: thread::spawn(|| io::read_to_string(messages).unwrap()),
        status: thread::spawn(move || {
            let module = module.clone();
            filter::run(
                "DEMO",
                std::sync::Arc::new(move || Box::new(Interpreter::new(module.clone()))),
                surroundings,
            )
        }),
    }
}

/// The results, the messages and the exit status.
fn run(options: &[&str], input: impl Into<Vec<u8>>) -> (String, String, u8) {
    let running = start(options, Cursor::new(input.into()));
    (
        io::read_to_string(running.results).unwrap(),
        running.messages.join().unwrap(),
        running.status.join().unwrap(),
    )
}

const COMMANDS: &str = r#"--- Each form of command.
reduce 1 + 1 .
red in DEMO : sum(3) .  *** a comment
green -> red . Γ .
(green -> red .
   Γ) .
***( a comment (of two
     lines) . )
red "a . (" + "\
b" .
red .
red red .
red 1 . reduce 2.
if 1 < 2 then 7 else loop(0) fi .
quit
red 3 .
"#;

const RESULTS: &str = r#"result NzNat: 2
result NzNat: 6
result Rule: green -> red . Γ
result Rule: green -> red . Γ
result String: "a . (b"
result Colour: red
result Colour: red
result NzNat: 1
result NzNat: 2
result NzNat: 7
"#;

#[test]
fn a_period_ends_a_command_only_where_it_ends_a_line() {
    assert_eq!(run(&[], COMMANDS), (RESULTS.into(), String::new(), 0));
}

#[test]
fn input_may_arrive_a_byte_at_a_time_and_in_any_encoding() {
    struct Trickle(Cursor<Vec<u8>>);
    impl Read for Trickle {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            self.0.read(&mut buffer[..1])
        }
    }
    let windows = format!("\u{feff}{}", COMMANDS.replace('\n', "\r\n"));
    for bytes in [windows.encode_utf16().flat_map(u16::to_le_bytes).collect(), windows.into_bytes()] {
        assert_eq!(io::read_to_string(start(&[], Trickle(Cursor::new(bytes))).results).unwrap(), RESULTS);
    }
}

const FAULTS: &str = r#"red sum(1 + x) .
red Γ & .
red sum(Γ) .
red sum(2 .
red "open .
red green & green & Γ .
red in OTHER : "é" .
q + 1 .
  loop(0) .
red 12"#;

#[test]
fn each_fault_has_its_place_and_the_other_terms_still_run() {
    let mut shown = format!("{FAULTS}\n");
    for format in ["--format=text", "--format=json"] {
        let (results, messages, status) = run(&[format, "--max-steps=1000"], FAULTS);
        assert_eq!(
            run(&[format, "--max-steps=1000", "--jobs=3"], FAULTS),
            (results.clone(), messages.clone(), status)
        );
        shown += &format!("\n$ demo {format} --max-steps=1000\n{results}\n{messages}status {status}\n");
    }
    snapshot("filter", "faults", &shown);
}

const LOST_PERIODS: &str = "sum(1)
sum(2) .
reduce 1 + 1  --- a comment

reduce 2 + 2 .
1
2 +
3
green .
reduce sum(
reduce 5 .
rewrite 6
rewrite 7 .
search 8 =>* X:Nat
9 .
1 +
2
+ oops .
10
11";

#[test]
fn a_line_that_lacks_its_period_is_blamed_and_the_next_command_runs() {
    let (results, messages, status) = run(&[], LOST_PERIODS);
    assert_eq!(run(&["--jobs=2"], LOST_PERIODS), (results.clone(), messages.clone(), status));
    let numbered: String = LOST_PERIODS.lines().zip(1..).map(|(line, n)| format!("{n:2} {line}\n")).collect();
    snapshot("filter", "periods", &format!("{numbered}\n{results}\n{messages}status {status}\n"));
}

#[test]
fn input_without_any_period_gets_a_message_for_each_line() {
    let (results, messages, _) = run(&[], "sum(1)\n".repeat(10_000));
    assert_eq!((&*results, messages.lines().count()), ("", 10_000));
}

#[test]
fn a_comment_that_is_never_closed_is_a_fault() {
    let message = "<stdin>:2:1: error: the parenthesis of this comment is never closed\n";
    assert_eq!(run(&[], "1 .\n---( 2 .\n3 .\n"), ("result NzNat: 1\n".into(), message.into(), 1));
}

#[test]
fn files_are_read_in_turn_and_a_missing_one_is_a_fault() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("my terms").display().to_string();
    std::fs::write(&file, "1 .\neof\n9 .").unwrap();
    let (results, messages, status) = run(&[&file, &format!("{file}.missing"), "-"], "2 .");
    assert_eq!((&*results, status), ("result NzNat: 1\nresult NzNat: 2\n", 1));
    assert!(messages.starts_with("error: cannot read") && messages.contains("terms.missing"), "{messages}");
}

#[test]
fn each_term_is_answered_before_the_next_arrives() {
    for options in [&["--jobs=1"], &["--jobs=2"]] {
        let (input, mut keyboard) = io::pipe().unwrap();
        let mut running = start(options, input);
        for number in 1..100 {
            writeln!(keyboard, "red {number} .").unwrap();
            let mut line = String::new();
            running.results.read_line(&mut line).unwrap();
            assert_eq!(line, format!("result NzNat: {number}\n"));
        }
        drop(keyboard);
        assert_eq!(running.status.join().unwrap(), 0);
    }
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    struct Endless;
    impl Read for Endless {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            b"1 .\n".as_slice().read(buffer)
        }
    }
    for options in [&["--jobs=1"], &["--jobs=2"]] {
        let running = start(options, Endless);
        drop(running.results);
        assert_eq!((running.status.join().unwrap(), running.messages.join().unwrap()), (0, String::new()));
    }
}

#[test]
fn jobs_keep_the_order_of_long_and_short_results() {
    let term = |index| if index % 1500 == 7 { "paint(3000) .\n".into() } else { format!("{index} .\n") };
    let input: String = (0..5000).map(term).collect();
    let alone = run(&[], input.clone());
    assert_eq!(alone.0.lines().count(), 5000);
    assert!(run(&["--jobs=4"], input) == alone);
}

#[test]
fn stats_go_to_standard_error() {
    let (results, messages, _) = run(&["--stats"], "1 .");
    let stages: Vec<_> =
        messages.lines().filter_map(|line| Some(line.strip_suffix(" ms")?.split_once(": ")?.0)).collect();
    assert_eq!((&*results, stages), ("result NzNat: 1\n", vec!["reading", "rewriting", "printing"]));
}

#[test]
fn help_describes_the_input_and_wrong_usage_exits_with_2() {
    snapshot("filter", "help", &run(&["--help"], "").0);
    assert_eq!(
        run(&["--fast"], ""),
        (String::new(), "error: unknown option `--fast`\nTry `demo --help`.\n".into(), 2)
    );
}

proptest! {
    #![proptest_config(seeded(16))]

    /// Each result is a line and each fault a message, whatever has happened to the bytes.
    #[test]
    fn mutated_input_never_panics_or_hangs(edits in vec(vec(any::<(Index, Index)>(), 4), 12)) {
        let pieces = b"()[]{},.`\"\\'*-:^ \n\r\0\xff\xce";
        let mut input = Vec::new();
        for edits in edits {
            let mut bytes = format!("{}{FAULTS} .\n", COMMANDS.replace("quit", "")).into_bytes();
            for (place, piece) in edits {
                *place.get_mut(&mut bytes) = *piece.get(pieces);
            }
            input.extend(bytes);
        }
        let (results, messages, status) = run(&["--max-steps=100"], input);
        prop_assert!(results.lines().all(|line| line.starts_with("result ")), "{results}");
        prop_assert_eq!((status, messages.contains(": error: ")), (1, true));
    }
}
