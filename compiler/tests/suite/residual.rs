//! The specializer, from a marked file to its residual: how it reads, what it computes, what it saves.

use std::fmt::Write;
use std::fs;
use std::path::PathBuf;
use std::sync::{Arc, LazyLock};

use residuum::internals::driver::{Job, Settings, with_large_stack};
use residuum::internals::emit::maude::Stage;
use residuum::internals::interpret::Interpreter;
use residuum::internals::ir::{Expr, Request};
use residuum::internals::specialize::{Budgets, statements};
use residuum::internals::verify::{Interpreted, Plan, verify};
use residuum_runtime::mixfix::Printer;
use residuum_runtime::{Engine, EngineExt};

use crate::support::{maude, module, program, rendered, root, snapshot, spec, specs, term};

/// The text that `specialize` prints, unless it fails, and its diagnostics.
pub fn specialize(text: &str, stage: Option<Stage>, settings: &Settings) -> (Option<String>, String) {
    with_large_stack(|| {
        let mut job = Job::new("test.maude", text.to_owned(), settings.clone());
        (job.maude(stage).ok(), rendered(&job.diagnostics, &job.sources))
    })
}

#[track_caller]
fn at_stage(text: &str, stage: Option<Stage>) -> String {
    let (residual, messages) = specialize(text, stage, &Settings::default());
    residual.unwrap_or_else(|| panic!("{messages}"))
}

/// A file with marks, and its residual.
struct Example {
    name: String,
    original: String,
    residual: String,
}

fn examples(paths: impl IntoIterator<Item = PathBuf>) -> Vec<Example> {
    let example = |path: PathBuf| {
        let original = fs::read_to_string(&path).unwrap();
        let name = path.file_stem().unwrap().to_string_lossy().into_owned();
        let residual = original.contains("\"specialize\"").then(|| at_stage(&original, None))?;
        Some(Example { name, original, residual })
    };
    paths.into_iter().filter_map(example).collect()
}

static SPECS: LazyLock<Vec<Example>> = LazyLock::new(|| examples(specs()));

/// Other ways to write the programs of `specs/`, on which the same gains are due.
static VARIATIONS: LazyLock<Vec<Example>> = LazyLock::new(|| {
    let folder = fs::read_dir(root().join("compiler/tests/variations")).unwrap();
    examples(folder.map(|entry| entry.unwrap().path()))
});

/// Checks that the commands of `residual` give the results of those of `original`, and gives the
/// share of the rewrites that they take.
#[track_caller]
pub fn share_of_rewrites(name: &str, original: &str, residual: &str) -> f64 {
    let (before, after) = (program(original).commands, program(residual).commands);
    assert_eq!(before.len(), after.len(), "{name}");
    let mut totals = [0, 0];
    for (old, new) in before.iter().zip(&after) {
        let mut results = Vec::new();
        for (command, total) in [old, new].into_iter().zip(&mut totals) {
            let Request::Reduce(subject) = &command.request else { continue };
            let (module, interpreter) = (&command.module, Interpreter::new(Arc::clone(&command.module)));
            let result = interpreter.reduce(subject).unwrap();
            *total += interpreter.rewrites();
            let sort = module.signature.sorts.name(interpreter.sort(result.by_ref())).to_owned();
            let result = result.by_ref().to_expr(&module.signature);
            results.push((sort, Printer::new(&module.signature).source(&result, &[])));
        }
        // The two modules may order the arguments of a sum differently.
        if let [(old_sort, old_text), (new_sort, new_text)] = &results[..] {
            let interpreter = Interpreter::new(Arc::clone(&old.module));
            let parsed = |text| interpreter.algebra().construct(&term(&old.module, text));
            assert_eq!(old_sort, new_sort, "{name}: {old_text}");
            assert!(
                old_text == new_text || parsed(old_text) == parsed(new_text),
                "{name}: {old_text} became {new_text}"
            );
        }
    }
    totals[1] as f64 / totals[0].max(1) as f64
}

fn directive<'t>(text: &'t str, name: &str) -> Option<&'t str> {
    text.lines().find_map(|line| line.strip_prefix("--- ")?.strip_prefix(name)?.strip_prefix(": "))
}

/// Each marked equation above what replaces it. All the text between them is copied through.
fn side_by_side(Example { original, residual, .. }: &Example) -> String {
    let modules = program(original).modules;
    let own = modules.iter().flat_map(|definition| {
        let equations = statements(&definition.module().unwrap()).cloned().collect::<Vec<_>>().into_iter();
        equations.filter(|equation| equation.is_marked() && definition.span.contains(equation.span))
    });
    let mut spans: Vec<_> = own.map(|marked| marked.span.start as usize..marked.span.end as usize).collect();
    spans.sort_by_key(|span| span.start);
    let mut rest = residual.strip_prefix(original[..spans[0].start].trim_end()).unwrap();
    let mut shown = String::new();
    for (index, span) in spans.iter().enumerate() {
        let next = spans.get(index + 1).map_or(original.len(), |next| next.start);
        let entry = &original[span.clone()];
        let between = original[span.end..next].trim();
        let (replacement, after) = match between {
            // Two marks in a row: the residual of the second starts with a comment on its operator.
            "" => {
                let following = original[next..].split_whitespace().nth(1).unwrap();
                let operator = following.split('(').next().unwrap();
                let starts = [format!("--- {operator}("), original[spans[index + 1].clone()].to_owned()];
                rest.split_at(starts.iter().find_map(|start| rest.find(start)).unwrap())
            }
            _ => rest.split_once(between).unwrap(),
        };
        let replacement =
            if replacement.trim() == entry { "--- It stays as it is." } else { replacement.trim() };
        writeln!(shown, "--- The entry:\n  {entry}\n\n--- Its residual:\n  {replacement}\n").unwrap();
        rest = after;
    }
    shown.replace("\n\n--- Its residual:\n  --- It stays", "\n\n--- It stays")
}

#[test]
fn each_spec_has_the_residual_of_its_snapshot() {
    for example in SPECS.iter() {
        snapshot("residual", &example.name, &side_by_side(example));
    }
}

#[test]
fn a_residual_gives_the_same_results_within_its_share_of_the_rewrites() {
    for Example { name, original, residual } in SPECS.iter().chain(VARIATIONS.iter()) {
        let bound = directive(original, "at most").map_or(1.05, |bound| bound.parse().unwrap());
        let share = share_of_rewrites(name, original, residual);
        assert!(share <= bound, "{name} takes {share:.2} of the rewrites, and may take {bound}");
    }
}

#[test]
fn the_variations_agree_with_their_residuals_on_stuck_and_error_terms_too() {
    for Example { name, original, residual } in VARIATIONS.iter() {
        let (original, residual) = (module(original), module(residual));
        let marked = original.equations.iter().filter(|equation| equation.is_marked());
        let calls: Vec<Expr> = marked.map(|equation| equation.left.clone()).collect();
        let plan = Plan { seed: 0, instances: 30, max_size: 8, max_steps: 2000 };
        for report in verify(&original, &calls, &mut [&mut Interpreted::new(&residual)], plan) {
            assert!(report.instances.len() > report.skipped, "{name}");
            assert!(report.verdicts[0].slowdown.is_none(), "{name}: {:?}", report.verdicts[0].slowdown);
            if let Some((instance, answer)) = &report.verdicts[0].witness {
                panic!("{name}: {} is {}, and in the residual {answer}", instance.text, instance.expected);
            }
        }
    }
}

#[test]
fn maude_loads_each_residual_and_fires_no_equation_that_should_be_gone() {
    for Example { name, original, residual } in SPECS.iter().chain(VARIATIONS.iter()) {
        let profiled = format!("set profile on .\nset clear profile off .\n{residual}\nshow profile .");
        let Some(transcript) = maude(&profiled) else { return };
        assert_eq!(transcript.warnings, "", "{name}");
        let lines: Vec<&str> = transcript.output.lines().collect();
        let fired = lines.windows(2).filter(|pair| {
            (pair[0].starts_with("eq ") || pair[0].starts_with("ceq ")) && !pair[1].contains("rewrites: 0")
        });
        let words: Vec<&str> = fired.flat_map(|pair| pair[0].split(|c| " ()[]{},".contains(c))).collect();
        assert!(!words.is_empty(), "{name}");
        for gone in directive(original, "gone").unwrap_or_default().split_whitespace() {
            assert!(!words.contains(&gone), "{name} still fires an equation with `{gone}`");
        }
    }
}

#[test]
fn maude_loads_both_stages_of_each_spec() {
    for Example { name, original, .. } in SPECS.iter() {
        let stages = [Stage::Resultants, Stage::Renamed].map(|stage| at_stage(original, Some(stage)));
        let Some(transcript) = maude(&stages.concat()) else { return };
        assert_eq!(transcript.warnings, "", "{name}");
    }
}

/// The equations of the renamed stage of a text, each on one line.
fn equations(text: &str) -> Vec<String> {
    let text = at_stage(text, Some(Stage::Renamed));
    let code: Vec<&str> = text.lines().map(str::trim).filter(|line| !line.starts_with("---")).collect();
    let sentences = code.join("\n").replace("\n=", " =").replace("\nif", " if");
    sentences
        .lines()
        .filter_map(|line| {
            Some(line.strip_prefix("eq ").or(line.strip_prefix("ceq "))?.strip_suffix(" .")?.to_owned())
        })
        .collect()
}

#[test]
fn the_renamed_stage_has_the_residuals_of_the_paper() {
    assert_eq!(equations(&spec("double-flip")), ["dflip(N) = N", "dflip(L {N} R) = dflip(L) {N} dflip(R)"]);
    // The paper has a second function with the same two equations.
    assert_eq!(
        equations(&spec("flip-fix")),
        ["flip-fix(mt) = mt", "flip-fix(BG ; {R1 I R2}) = {R1 I R2} ; flip-fix(BG)"]
    );
    let parser = equations(&spec("parser"));
    let (last, steps) = parser.split_last().unwrap();
    assert_eq!(
        steps,
        [
            "parse(eps) = parse-eps",
            "parse(0 L) = parse(L)",
            "parse(1 L) = parse-S(L)",
            "parse-S(eps) = parse-eps",
            "parse-S(1 L) = parse-S(L)",
            "parse-eps = eps | eps | parse-grammar"
        ]
    );
    assert!(last.starts_with("parse-grammar = ((init -> eps)"), "{last}");
}

#[test]
fn the_naive_matcher_becomes_one_that_never_rereads_the_text() {
    for number in 0..16 {
        let letters = (0..5).map(|place| if number >> place & 1 == 0 { "a : " } else { "b : " });
        let text =
            spec("kmp").replace("match(a : a : a : b : ", &format!("match({}", letters.collect::<String>()));
        for equation in equations(&text) {
            let (_, right) = equation.split_once(" = ").unwrap();
            assert!(["true", "false"].contains(&right) || right.ends_with("(S)"), "{equation}");
        }
    }
}

#[test]
fn branches_that_set_numbers_share_the_code_after_them() {
    let loops = VARIATIONS.iter().find(|example| example.name == "conditional-loops").unwrap();
    let equations = equations(&loops.original);
    // Each of the eight choices has a loop that adds to `X`, unless they have one between them.
    let rounds =
        equations.iter().filter(|equation| equation.starts_with("flags") && equation.contains(" + 1,"));
    assert_eq!(rounds.count(), 1, "{equations:#?}");
}

#[test]
fn a_loop_that_is_too_long_to_unroll_stays_a_loop() {
    let equations = equations(
        &spec("interpreter").replace("less(i, n)", "less(i, lit(1000))").replace("[x, 1]", "[x, N]"),
    );
    assert!(equations[0].starts_with("checksum(N) = checksum-1(true, "), "{equations:#?}");
    assert!(equations[1].contains("checksum-1(I + 1 < 1000, "), "{equations:#?}");
}

#[test]
fn the_interpreter_leaves_neither_syntax_nor_store() {
    let mut equations = equations(&spec("interpreter"));
    // The comments mention the program, by the names of its statements.
    equations.retain(|equation| !equation.starts_with("checksum-stmt"));
    assert_eq!(equations.len(), 3);
    for word in ["exec", "eval", "while", "[", ":="] {
        assert!(equations.iter().all(|equation| !equation.contains(word)), "{equations:?}");
    }
}

#[test]
fn the_parser_specializes_to_two_hundred_productions_within_the_budgets() {
    let state = |number: usize| if number == 0 { "init".to_owned() } else { format!("N{number}") };
    let mut productions = Vec::new();
    for from in 0..20 {
        productions.push(format!("({} -> eps)", state(from)));
        productions
            .extend((0..9).map(|on| format!("({} -> {on} . {})", state(from), state((from * 3 + on) % 20))));
    }
    let parser = spec("parser");
    let engine = parser[..parser.find("  eq parse(L)").unwrap()]
        .replace("ops 0 1", "ops 0 1 2 3 4 5 6 7 8")
        .replace("ops init S", &format!("ops {}", (0..20).map(state).collect::<Vec<_>>().join(" ")));
    let grammar = productions.join(" ; ");
    let text = format!("{engine} eq parse(L) = init | L | {grammar} [metadata \"specialize\"] . endfm");
    let (_, messages) = specialize(&text, Some(Stage::Renamed), &Settings::default());
    assert!(messages.contains("specialized 1 of 1 call"), "{messages}");
    assert!(!messages.contains("left alone"), "{messages}");
}

#[test]
fn a_rejected_word_costs_no_more_in_a_parser_whose_steps_are_fused() {
    let parser = spec("parser");
    let engine = parser[..parser.find("  eq parse(L)").unwrap()].replace("ops init S", "ops init A B C D");
    let grammar =
        "(init -> 0 . A) ; (A -> 1 . B) ; (B -> 0 . C) ; (C -> 1 . D) ; (D -> 0 . init) ; (init -> eps)";
    let original = format!(
        "{engine} eq parse(L) = init | L | {grammar} [metadata \"specialize\"] . endfm\nreduce parse(0 1 1) ."
    );
    assert!(share_of_rewrites("parser", &original, &at_stage(&original, None)) <= 1.0);
}

#[test]
fn a_test_that_fixes_a_variable_does_not_cut_it_off_from_the_shared_work_beside_it() {
    let original = "fmod NAMED is protecting NAT . vars X Y : Nat .
          op double : Nat -> Nat . eq double(0) = 0 . eq double(s X) = s s double(X) .
          op f : Nat Nat -> Nat .
          ceq f(X, Y) = Y if X == 3 and double(X) < double(X) * Y .
          eq f(X, Y) = 0 [owise] .
          op main : Nat -> Nat . eq main(X) = f(X, 2) [metadata \"specialize\"] .
        endfm
        reduce main(3) .
        reduce main(4) .";
    assert!(share_of_rewrites("named", original, &at_stage(original, None)) <= 1.0);
}

#[test]
fn a_pattern_keeps_its_test_of_a_membership_when_a_later_step_takes_the_term_apart() {
    let mut original = "fmod LOW is
         sorts T Low . subsort Low < T . ops a b : -> T [ctor] . op t : T T -> T [ctor] . op w : T -> T [ctor] .
         vars X Y : T . var L : Low . mb t(a, X) : Low .
         op f : T -> T . eq f(L) = g(L) . op g : T -> T . eq g(t(X, Y)) = Y .
         op m1 : T -> T . eq m1(X) = f(X) [metadata \"specialize\"] .
         op h : T -> T . eq h(w(L)) = w(g(L)) .
         op m2 : T -> T . eq m2(X) = h(X) [metadata \"specialize\"] .
         op k : T -> T . ceq k(L) = Y if t(X, Y) := L .
         op m3 : T -> T . eq m3(X) = k(X) [metadata \"specialize\"] .
         op big : T -> Bool . eq big(t(X, Y)) = true .
         op n : T -> T . ceq n(L) = L if big(L) .
         op m5 : T -> T . eq m5(X) = n(X) [metadata \"specialize\"] .
         op m4 : Low -> T . eq m4(L) = g(g(L)) [metadata \"specialize\"] .
        endfm\n".to_owned();
    for call in ["m1(_)", "m2(w(_))", "m3(_)", "m4(_)", "m5(_)"] {
        for argument in ["t(a, t(b, b))", "t(b, t(b, b))"] {
            writeln!(original, "reduce {} .", call.replace('_', argument)).unwrap();
        }
    }
    assert!(share_of_rewrites("low", &original, &at_stage(&original, None)) <= 1.5);
}

#[test]
fn a_call_in_an_arm_of_a_condition_stays_shared_with_the_right_side() {
    let original = "fmod ARMS is protecting NAT . vars N M : Nat .
        op f : Nat Nat -> Nat . eq f(0, M) = 0 .
        ceq f(s N, M) = s f(N, M) if (if N < M then f(N, M) < 100 else true fi) .
        op main : Nat -> Nat . eq main(N) = f(N, 50) [metadata \"specialize\"] .
        endfm
        reduce main(12) .";
    let (residual, notes) = specialize(original, None, &Settings::default());
    assert!(share_of_rewrites("arms", original, &residual.unwrap()) <= 1.0);
    assert!(notes.contains("would repeat a call from an `if` in a condition"), "{notes}");
}

#[test]
fn an_equation_that_ends_only_on_its_first_match_still_ends_in_the_residual() {
    let marks = "ops longer heavier : [Bead] -> Nat .  op three : -> Nat .
        eq longer(End) = count(r End) + count'(End g) [metadata \"specialize\"] .
        eq heavier(Any) = weigh(r ; Any) + weigh'(Any) [metadata \"specialize\"] .
        eq three = count(r g b) [metadata \"specialize\"] .
      endfm
      reduce longer(empty) + longer(r g b) + heavier(r ; g ; b) + three .";
    let splits = fs::read_to_string(root().join("compiler/tests/programs/splits.maude")).unwrap();
    let original = splits.replace("endfm", marks);
    assert!(share_of_rewrites("splits", &original, &at_stage(&original, None)) <= 1.0);
}

/// A matcher by derivatives, for an expression whose automaton has 32 states.
const DERIVATIVES: &str = "fmod DERIVATIVES is protecting LIST{Qid} .
    sort Re . ops void eps any : -> Re [ctor] . op sym : Qid -> Re [ctor] . op _* : Re -> Re [ctor] .
    op _|_ : Re Re -> Re [ctor assoc comm prec 45] . op _;_ : Re Re -> Re [ctor assoc prec 40] .
    vars R S : Re . var A : Qid . var W : List{Qid} .
    eq R | R = R . eq R | void = R . eq void ; R = void . eq eps ; R = R .
    op ends : Re -> Bool . eq ends(eps) = true . eq ends(R | S) = ends(R) or ends(S) . eq ends(R) = false [owise] .
    op d : Qid Re -> Re . eq d(A, sym(A)) = eps . eq d(A, any) = eps . eq d(A, R | S) = d(A, R) | d(A, S) .
    eq d(A, any * ; S) = any * ; S | d(A, S) . eq d(A, any ; S) = S . eq d(A, sym(A) ; S) = S . eq d(A, R) = void [owise] .
    op matches : Re List{Qid} -> Bool . eq matches(R, nil) = ends(R) . eq matches(R, A W) = matches(d(A, R), W) .
    op accepts : List{Qid} -> Bool .
    eq accepts(W) = matches(any * ; sym('a) ; any ; any ; any ; any, W) [metadata \"specialize\"] .
    endfm
    reduce accepts('a 'b 'a 'a 'b 'a 'b 'b 'a 'a 'a 'b 'b 'a 'b 'a) .";

#[test]
fn a_finite_set_of_states_is_kept_within_the_budget_and_its_loss_is_noted() {
    let (residual, notes) = specialize(DERIVATIVES, None, &Settings::default());
    assert!(
        share_of_rewrites("derivatives", DERIVATIVES, &residual.unwrap()) < 0.25 && !notes.contains("lost"),
        "{notes}"
    );
    let budgets = Budgets { equations: 20, ..Budgets::default() };
    let (_, notes) = specialize(DERIVATIVES, None, &Settings { budgets, ..Settings::default() });
    assert!(
        notes.contains("static data was lost: argument 1 of `matches` was generalized at call 1"),
        "{notes}"
    );
}

#[test]
fn the_residual_of_a_long_program_writes_each_statement_a_bounded_number_of_times() {
    let choices: String = (100..112).map(|n| format!("when({n}, inc) ; ")).collect();
    let residual = at_stage(&format!("fmod LONG is protecting NAT . sort P . var N M : Nat . vars S T : P .
        op inc : -> P [ctor] . op when : Nat P -> P [ctor] . op _;_ : P P -> P [ctor assoc] .
        op run : P Nat -> Nat . eq run(inc, N) = N + 1 . eq run(S ; T, N) = next(T, run(S, N)) .
        op next : P Nat -> Nat . eq next(T, s N) = run(T, s N) .
        eq run(when(M, S), N) = if N < M then run(S, N) else N fi .
        op main : Nat -> Nat . eq main(N) = run({choices}inc ; inc ; inc ; inc ; inc, N) [metadata \"specialize\"] . endfm"), None);
    assert!(residual.contains("main-p5") && residual.matches("when(110").count() <= 6, "{residual}");
}

#[test]
fn every_rule_can_be_marked_at_once_and_one_that_rewrites_in_its_condition_stays() {
    let text = spec("petri-net")
        .replace("[metadata \"specialize\"] .", ". crl [skip] : {M P} => {In} if {M} => {In} .");
    let (residual, notes) = specialize(&text, None, &Settings { rules: true, ..Settings::default() });
    let residual = residual.unwrap();
    assert_eq!(
        (residual.matches("  rl [fire]").count(), residual.matches("crl [skip]").count()),
        (16, 1),
        "{residual}"
    );
    assert!(notes.contains("its rule has a rewrite in its condition"), "{notes}");
}

#[test]
fn a_marked_rule_is_not_split_into_cases_that_overlap() {
    let original =
        "mod SHARE is sorts Item Bag State . subsort Item < Bag . ops a b : -> Item . op none : -> Bag .
        op __ : Bag Bag -> Bag [assoc comm id: none] . op s : Bag -> State . vars X Y Z : Bag .
        op twice : Item -> Bag . eq twice(I:Item) = I:Item I:Item .
        crl s(X) => s(Y twice(a)) if Y Z := a b X [metadata \"specialize\"] . endm";
    assert_eq!(module(&at_stage(original, None)).rules.len(), 1);
}

#[test]
fn a_match_that_fixes_a_variable_does_not_cut_it_off_from_the_work_in_its_subject() {
    let original =
        "mod FIXED is protecting NAT . sorts Item Bag State . subsort Item < Bag . op a : -> Item .
        op none : -> Bag . op __ : Bag Bag -> Bag [assoc comm id: none] . op at : Nat Bag -> State .
        var N : Nat . var B : Bag . op grow : Nat Bag ~> Bag .
        eq grow(0, B) = a B . eq grow(s N, B) = a grow(N, B B) .
        crl at(N, B) => at(0, B) if B := grow(N, B) [metadata \"specialize\"] . endm";
    let residual = module(&at_stage(original, None));
    assert!(statements(&residual).all(|statement| !statement.attributes.nonexec));
}

#[test]
fn a_marked_equation_that_cannot_be_an_entry_is_told_why() {
    let text = fs::read_to_string(root().join("specs/faulty/entries.maude")).unwrap();
    let (residual, messages) = specialize(&text, None, &Settings::default());
    assert_eq!(residual, None);
    snapshot("diagnostics", "entries", &messages);
}

#[test]
fn a_budget_that_is_met_is_named_and_costs_only_speed() {
    let cases = [
        ("interpreter", Budgets { steps: 20, ..Budgets::default() }),
        ("policy", Budgets { unifiers: 2, ..Budgets::default() }),
        ("kmp", Budgets { equations: 3, ..Budgets::default() }),
        ("must-stop", Budgets::default()),
    ];
    let mut all = String::new();
    for (name, budgets) in cases {
        let original = spec(name);
        let (residual, messages) = specialize(&original, None, &Settings { budgets, ..Settings::default() });
        assert!(share_of_rewrites(name, &original, &residual.unwrap()) <= 1.05, "{name}");
        writeln!(all, "{name}, with {budgets:?}\n{messages}").unwrap();
    }
    snapshot("diagnostics", "budgets", &all);
}
