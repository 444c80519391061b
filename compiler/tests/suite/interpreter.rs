//! The interpreter, on the programs of `tests/programs/` and `specs/`, and at its limits.

use std::fmt::Write;
use std::fs;
use std::path::PathBuf;
use std::sync::Arc;

use residuum::internals::interpret::{Interpreter, graph_notation};
use residuum::internals::ir::{Module, Request};
use residuum_runtime::limits::{Cause, Limits};
use residuum_runtime::mixfix::Printer;
use residuum_runtime::term::Term;
use residuum_runtime::{Engine, EngineExt};

use crate::support::{maude, module, program, root, show, snapshot, specs, term};

/// What a `reduce` command gave.
struct Reduction {
    module: Arc<Module>,
    subject: String,
    sort: String,
    text: String,
    term: Term,
}

fn reductions(text: &str) -> Vec<Reduction> {
    let mut reductions = Vec::new();
    for commands in program(text).commands.chunk_by(|a, b| Arc::ptr_eq(&a.module, &b.module)) {
        let module = &commands[0].module;
        let (interpreter, printer) = (Interpreter::new(module.clone()), Printer::new(&module.signature));
        for command in commands {
            let Request::Reduce(subject) = &command.request else { continue };
            let term = interpreter.reduce(subject).unwrap();
            reductions.push(Reduction {
                module: module.clone(),
                subject: printer.expr(subject, &module.variables),
                sort: module.signature.sorts.name(interpreter.sort(term.by_ref())).to_owned(),
                text: printer.expr(&term.by_ref().to_expr(&module.signature), &module.variables),
                term,
            });
        }
    }
    reductions
}

/// The sorts in the name of a sort or kind. Maude lists those of a kind in an order of its own.
fn sorts_in(name: &str) -> Vec<&str> {
    let mut sorts: Vec<&str> = name.split(['[', ',', ']']).collect();
    sorts.sort_unstable();
    sorts
}

/// Checks that each `reduce` in `text` has Maude's sort and, modulo the axioms, Maude's result.
#[track_caller]
pub fn assert_reduces_as_in_maude(text: &str) {
    assert_reduces_as_in_maude_after("", text);
}

/// The same, where Maude reads `preamble` first.
#[track_caller]
pub fn assert_reduces_as_in_maude_after(preamble: &str, text: &str) {
    let ours = reductions(text);
    let Some(transcript) = maude(&format!("{preamble}{text}")) else { return };
    let results = transcript.results();
    assert_eq!(ours.len(), results.len(), "{}", transcript.warnings);
    let mut differences = String::new();
    for (ours, result) in ours.iter().zip(results) {
        let (sort, text) = result.split_once(": ").unwrap();
        let parsed = || Interpreter::new(ours.module.clone()).algebra().construct(&term(&ours.module, text));
        if sorts_in(sort) != sorts_in(&ours.sort) || text != ours.text && parsed() != ours.term {
            writeln!(
                differences,
                "{}\n  we:    {}: {}\n  Maude: {result}",
                ours.subject, ours.sort, ours.text
            )
            .unwrap();
        }
    }
    assert!(differences.is_empty(), "{differences}");
}

fn programs() -> Vec<PathBuf> {
    let entries = fs::read_dir(root().join("compiler/tests/programs")).unwrap();
    entries.map(|entry| entry.unwrap().path()).collect()
}

#[test]
fn feature_programs_and_specs_reduce_as_in_maude() {
    for path in programs().into_iter().chain(specs()) {
        let text = fs::read_to_string(&path).unwrap();
        println!("{}", path.display());
        assert_reduces_as_in_maude(&text);
    }
}

#[test]
fn feature_programs_keep_their_results() {
    for path in programs() {
        let line = |it: Reduction| format!("{}\n  {}: {}\n", it.subject, it.sort, it.text);
        let results: String = reductions(&fs::read_to_string(&path).unwrap()).into_iter().map(line).collect();
        snapshot("interpreter", path.file_stem().unwrap().to_str().unwrap(), &results);
    }
}

const COUNTING: &str = "fmod COUNTING is protecting NAT . protecting EXT-BOOL .
  sort List . op nil : -> List . op _;_ : Nat List -> List .
  sort Soup . op token : Nat -> Soup . op __ : Soup Soup -> Soup [assoc comm] .
  var N : Nat . var L : List .
  ops down deep forever climb ask twice : Nat -> Nat .
  op all : Nat -> Bool .
  op grow : List -> List .
  eq down(N) = if N == 0 then 0 else down(sd(N, 1)) fi .
  eq all(N) = N == 0 or-else all(sd(N, 1)) .
  eq token(s N) token(0) = token(N) token(0) .
  eq deep(0) = 0 .
  eq deep(s N) = 1 + deep(N) .
  eq twice(0) = 1 .
  eq twice(s N) = twice(N) + twice(N) .
  eq forever(N) = forever(N) .
  eq climb(N) = 1 + climb(N) .
  ceq ask(N) = 0 if ask(N) = 0 .
  sort Tree . ops leaf bud : -> Tree . op fork : Tree Tree -> Tree . op tower : Nat Tree -> Tree .
  eq tower(0, T:Tree) = T:Tree .
  eq tower(s N, T:Tree) = tower(N, fork(T:Tree, T:Tree)) .
  op halve : Soup -> Soup .
  ceq halve(A:Soup B:Soup) = A:Soup if A:Soup = B:Soup .
  op kept : Tree -> Bool [memo] . eq kept(T:Tree) = true .
  eq grow(L) = grow(0 ; L) .
endfm";

const MEGABYTE: Limits = Limits { max_steps: None, max_memory: Some(1 << 20), max_states: None };

/// The normal form and the rewrites, or the cause and the operator of the stop.
fn counting(subject: &str, limits: Limits) -> Result<(String, u64), (Cause, String)> {
    let module = module(COUNTING);
    let interpreter = Interpreter::new(module.clone());
    match interpreter.reduce_within(limits, &term(&module, subject)) {
        Ok(normal) => {
            Ok((show(&module, &normal.by_ref().to_expr(&module.signature)), interpreter.rewrites()))
        }
        Err(stop) => Err((stop.cause, module.signature[stop.op].name.clone())),
    }
}

#[test]
fn rewrites_are_counted_as_in_maude() {
    let subjects = ["down(5)", "deep(7)", "twice(20)", "all(3)", "token(4) token(0)", "deep(2) * deep(2)"];
    let ours = subjects.map(|subject| counting(subject, Limits::default()).unwrap().1);
    assert_eq!(ours, [23, 15, 41, 15, 4, 6]);
    let commands = subjects.map(|subject| format!("\nreduce {subject} .")).concat();
    let Some(transcript) = maude(&format!("{COUNTING}{commands}")) else { return };
    let counts = transcript.output.lines().filter_map(|line| line.strip_prefix("rewrites: ")?.parse().ok());
    assert_eq!(counts.collect::<Vec<u64>>(), ours);
}

#[test]
fn tail_calls_take_no_memory() {
    for (subject, normal) in
        [("down(40000)", "0"), ("all(40000)", "true"), ("token(40000) token(0)", "token(0) token(0)")]
    {
        assert_eq!(counting(subject, MEGABYTE).unwrap().0, normal);
    }
}

#[test]
fn recursion_without_arguments_stops_at_the_memory_limit() {
    let module = module("fmod UP is sort S . op up : -> S . op on : S -> S . eq up = on(up) . endfm");
    let outcome = Interpreter::new(module.clone()).reduce_within(MEGABYTE, &term(&module, "up"));
    assert_eq!(outcome.err().map(|stop| stop.cause), Some(Cause::Memory(1 << 20)));
}

#[test]
fn deep_recursion_fits_the_default_limits() {
    assert_eq!(counting("deep(200000)", Limits::default()).unwrap().0, "200000");
}

#[test]
fn equal_terms_with_much_sharing_are_compared_in_little_time() {
    assert_eq!(counting("tower(200, leaf) == tower(199, fork(leaf, leaf))", MEGABYTE).unwrap().0, "true");
    assert_eq!(counting("tower(40, leaf) == tower(39, fork(leaf, bud))", MEGABYTE).unwrap().0, "false");
}

#[test]
fn long_comparisons_count_against_the_step_limit() {
    let limits = Limits { max_steps: Some(2030), max_memory: None, max_states: None };
    assert!(counting("down(if tower(1000, leaf) == tower(1000, bud) then 1 else 2 fi)", limits).is_err());
    assert!(counting("down(if tower(2000, leaf) == leaf then 1 else 2 fi)", limits).is_ok());
}

#[test]
fn a_memo_table_takes_a_term_with_much_sharing() {
    assert_eq!(counting("kept(tower(200, leaf))", MEGABYTE).unwrap().0, "true");
}

#[test]
fn a_loop_stops_at_the_step_limit_and_names_its_operator() {
    let limits = Limits { max_steps: Some(1000), max_memory: None, max_states: None };
    assert_eq!(counting("1 + forever(0)", limits), Err((Cause::Steps(1000), "forever".into())));
}

#[test]
fn a_match_with_too_many_ways_to_fail_stops_at_the_step_limit() {
    let soup: String = (1..60).map(|number| format!(" token({number})")).collect();
    let limits = Limits { max_steps: Some(100), max_memory: None, max_states: None };
    assert_eq!(counting(&format!("halve({soup})"), limits), Err((Cause::Steps(100), "__".into())));
}

#[test]
fn runaway_recursion_and_growth_stop_at_the_memory_limit() {
    let runaways =
        [("climb(0)", "climb"), ("ask(0)", "ask"), ("grow(nil)", "grow"), ("(2 ^ 100000) ^ 1000000", "_^_")];
    for (subject, op) in runaways {
        assert_eq!(counting(subject, MEGABYTE), Err((Cause::Memory(1 << 20), op.into())));
    }
}

#[test]
fn a_graph_has_one_line_for_each_distinct_subterm_as_in_maude() {
    let text = "fmod PAIRS is protecting RAT . protecting QID . op [_,_] : Rat Qid -> Rat . endfm";
    let (module, subject) = (module(text), "[[-1/2, 'a], 'a]");
    let graph = graph_notation(&module.signature, &term(&module, subject));
    assert!(
        graph.contains("10 operator symbols while graph has 8 nodes.]\n#0 = `[_`,_`](#1, #7)\n"),
        "{graph}"
    );
    let Some(transcript) = maude(&format!("{text}\nset print graph on .\nreduce {subject} .")) else {
        return;
    };
    assert!(transcript.output.contains(&graph), "{graph}\n{}", transcript.output);
}

#[test]
fn reducing_a_shared_lazy_term_stops_at_the_memory_limit() {
    let module = module(
        "fmod LAZY is protecting NAT .
           sort Tree . op leaf : -> Tree . op fork : Tree Tree -> Tree .
           op tower : Nat Tree -> Tree [strat (1 0)] . var N : Nat . var T : Tree .
           eq tower(0, T) = T .
           eq tower(s N, T) = tower(N, fork(T, T)) .
         endfm",
    );
    let outcome = Interpreter::new(module.clone()).reduce_within(MEGABYTE, &term(&module, "tower(22, leaf)"));
    assert_eq!(outcome.err().map(|stop| stop.cause), Some(Cause::Memory(1 << 20)));
}

#[test]
fn a_limit_on_steps_stops_conditions_that_fail_at_each_level() {
    let module = module(
        "fmod FAILING is protecting NAT . op f : Nat -> Bool . var N : Nat .
           ceq f(s N) = false if f(N) . ceq f(s N) = true if f(N) = false . endfm",
    );
    let limits = Limits { max_steps: Some(100), max_memory: None, max_states: None };
    let stop = Interpreter::new(module.clone()).reduce_within(limits, &term(&module, "f(200)")).err();
    assert_eq!(stop.map(|stop| stop.cause), Some(Cause::Steps(100)));
}
