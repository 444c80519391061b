//! Generated Rust: how it reads, and that it computes what the interpreter does.

use std::fs;
use std::path::Path;

use assert_cmd::Command;
use residuum::internals::driver::with_large_stack;
use residuum::internals::emit::rust;
use residuum::internals::ir::OpId;
use residuum::internals::specialize::{Budgets, specialize};

use crate::command::{Folder, results, says, stdout};
use crate::support::{module, root, snapshot, specs};

/// The functions of the residual, or of all the operators if nothing is specialized, and those of the rules.
fn functions(text: &str) -> Vec<String> {
    with_large_stack(|| {
        let module = module(text);
        let marks: Vec<usize> =
            (0..module.equations.len()).filter(|&at| module.equations[at].is_marked()).collect();
        let residual = specialize(&module, &marks, &[], &Budgets::default());
        let new: Vec<OpId> =
            residual.entries.iter().flat_map(|entry| &entry.functions).map(|function| function.op).collect();
        let rust::Rust { functions, rules, .. } = rust::generate(&residual.module);
        let shown = functions.into_iter().filter(|(op, _)| new.is_empty() || new.contains(op));
        shown.map(|(_, text)| text).chain(rules).collect()
    })
}

#[test]
fn the_rust_of_each_spec_reads_as_in_its_snapshot() {
    for path in specs() {
        let text = functions(&fs::read_to_string(&path).unwrap()).join("\n");
        snapshot("rust", path.file_stem().unwrap().to_str().unwrap(), &text);
    }
}

fn input(name: &str) -> String {
    fs::read_to_string(root().join("compiler/tests/native").join(name)).unwrap()
}

/// The interpreter matches with the general matcher alone.
#[test]
fn each_compiled_shape_agrees_with_the_general_matcher_on_random_terms() {
    let text = input("shapes.maude");
    let code = functions(&text).concat();
    let plans = [
        ".elements(",
        ".with_root(",
        ".with_prefix(",
        ".find(",
        ".repeated(",
        ".sort_without(",
        ".items(",
        "for cut in",
        ".after(",
        ".skip(",
        "native::iterate(",
        "Table<",
        "spine.push(",
        "native::gather(",
        "Group0",
    ];
    assert_eq!(plans.iter().find(|plan| !code.contains(**plan)), None);
    let folder = Folder::with(&[("shapes.maude", &text)]);
    folder.run(&["verify", "--native", "--instances", "150", "shapes.maude"]).success();
}

#[test]
fn names_and_strings_that_look_like_rust_stay_text() {
    let calls = "main(Some(Some(fn))) stuck(f-n) last(*/) crate(\\) limits(NOTHING) native(Γ) is-self(f.n) quote(fn) quote(Fn)";
    let commands: String = calls.split(' ').map(|call| format!("reduce {call} .\n")).collect();
    let folder = Folder::with(&[("names.maude", &(input("names.maude") + &commands))]);
    let native = folder.run(&["run", "--native", "names.maude"]).success();
    assert_eq!(results(&native)[..3], ["Self: Some(Fn)", "Self: f.n", "Self: /*"]);
    assert_eq!(stdout(&native), stdout(&folder.run(&["run", "--interpret", "names.maude"])));
}

#[test]
fn feature_programs_give_the_interpreters_results() {
    let folder = Folder::with(&[]);
    for entry in fs::read_dir(root().join("compiler/tests/programs")).unwrap() {
        let path = entry.unwrap().path();
        let run = |mode, path: &Path| results(&folder.run(&["run", mode, path.to_str().unwrap()]).success());
        assert_eq!(run("--native", &path), run("--interpret", &path), "{}", path.display());
    }
}

#[test]
fn recursion_ten_million_deep_works_and_runaway_recursion_is_named() {
    let text = "fmod DEEP is protecting NAT .
        ops deep endless : Nat -> Nat . var N : Nat .
        eq deep(0) = 0 . eq deep(s N) = sd(1, deep(N)) .
        eq endless(N) = sd(1, endless(N)) .
      endfm";
    let folder = Folder::with(&[("deep.maude", text)]);
    folder.run(&["build", "deep.maude", "-o", "deep"]).success();
    let rewriter = || Command::new(folder.path().join("deep"));
    rewriter().write_stdin("deep(10000001) .\n").assert().success().stdout("result NzNat: 1\n");
    let stopped = rewriter().args(["--max-memory", "64M"]).write_stdin("endless(0) .\ndeep(2) .\n").assert();
    says(&stopped.code(1).stdout("result Zero: 0\n"), &["stopped in `endless`", "64 MB"]);
}

#[test]
fn the_fast_paths_of_built_ins_agree_with_the_interpreter_at_the_edges() {
    let integers =
        "0 1 -1 2 -6 15 62 63 64 2147483648 4611686018427387903 4611686018427387904 -4611686018427387904";
    let floats = "0.0 1.0 -2.5 1.0e-320 1.0e308 Infinity -Infinity";
    let (order, sums) = ("_<_ _<=_ _>_ _>=_", "_+_ _-_ _*_ -_ abs");
    let families = [
        (
            "Int",
            integers,
            format!("{order} {sums} _quo_ _rem_ sd min max gcd _divides_ _&_ _|_ _xor_ _>>_ _<<_ _^_"),
        ),
        ("Float", floats, format!("{order} {sums} _/_ sqrt")),
        ("Bool", "true false", "not_ _and_ _or_ _xor_ _implies_".to_owned()),
    ];
    let (mut equations, mut commands) = (String::new(), String::new());
    for (sort, values, operators) in families {
        for (index, operator) in operators.split(' ').enumerate() {
            let is_unary = ["-_", "abs", "sqrt", "not_"].contains(&operator);
            let range = if order.contains(operator) || operator == "_divides_" { "Bool" } else { sort };
            let (name, variables) = (format!("on{sort}{index}"), format!("X:{sort}, Y:{sort}"));
            let arguments = if is_unary { format!("X:{sort}") } else { variables.clone() };
            equations += &format!(
                "op {name} : {sort} {sort} -> [{range}] . eq {name}({variables}) = {operator}({arguments}) .\n"
            );
            for (x, y) in values.split(' ').flat_map(|x| values.split(' ').map(move |y| (x, y))) {
                commands += &format!("reduce {name}({x}, {y}) .\n");
            }
        }
    }
    let text = format!("fmod EDGES is protecting INT + FLOAT .\n{equations}endfm\n{commands}");
    let folder = Folder::with(&[("edges.maude", &text)]);
    let [native, interpreted] =
        ["--native", "--interpret"].map(|mode| results(&folder.run(&["run", mode, "edges.maude"]).success()));
    assert_eq!(native.len(), commands.lines().count());
    for ((command, native), interpreted) in commands.lines().zip(native).zip(interpreted) {
        assert_eq!(native, interpreted, "{command}");
    }
}

#[test]
fn a_long_cycle_of_tail_calls_is_not_inlined_into_one_function() {
    let cycle = |length: usize| {
        let step = |at: usize| {
            format!("op f{at} : Nat -> Nat . eq f{at}(s N:Nat) = f{}(N:Nat) .\n", (at + 1) % length)
        };
        functions(&format!(
            "fmod CYCLE is protecting NAT .\n{}endfm",
            (0..length).map(step).collect::<String>()
        ))
        .concat()
    };
    let is_inlined = |code: String| code.contains("#[inline(always)]\npub fn f0_turn");
    assert_eq!([3, 100].map(cycle).map(is_inlined), [true, false]);
}

#[test]
fn operators_that_call_each_other_in_several_cycles_compile() {
    let text = "fmod TANGLE is
        sort T . op z : -> T . op p : T T -> T . ops a b c d : T -> T . vars X Y : T .
        eq a(p(X, Y)) = p(b(X), c(Y)) . eq b(p(X, Y)) = p(a(X), d(Y)) .
        eq c(p(X, Y)) = p(d(X), b(Y)) . eq d(p(X, Y)) = p(c(X), a(Y)) .
      endfm
      reduce a(p(z, p(z, z))) .";
    let folder = Folder::with(&[("tangle.maude", text)]);
    assert_eq!(
        results(&folder.run(&["run", "--native", "tangle.maude"]).success()),
        ["T: p(b(z), p(d(z), b(z)))"]
    );
}

#[test]
fn a_look_up_in_a_map_builds_nothing_unless_the_user_has_a_say_in_it() {
    let spec = |more: &str| {
        format!(
            "fmod LOOK is protecting MAP{{Nat, Nat}} . op all : -> Map{{Nat,Nat}} [ctor] . {more} endfm
            reduce (1 |-> 2, 3 |-> 4)[3] .
            reduce (1 |-> 2, 3 |-> 4)[2] .
            reduce (1 |-> 2, 1 |-> 2)[1] .
            reduce (1 |-> 2, 1 |-> 4)[1] .
            reduce (1 |-> 2, all)[1] .\n"
        )
    };
    let has_every_key = "eq $hasMapping(all, N:Nat) = true .";
    for (more, last) in [("", "NzNat: 2"), (has_every_key, "[Nat]: undefined")] {
        let code = with_large_stack(|| rust::generate(&module(&spec(more))).file);
        let look_up = code.split("// op ").find(|function| function.starts_with("_[_]")).unwrap();
        assert_eq!(look_up.contains(".remove("), !more.is_empty(), "{look_up}");
        let folder = Folder::with(&[("look.maude", &spec(more))]);
        let found = results(&folder.run(&["run", "--native", "look.maude"]).success());
        assert_eq!(found, ["NzNat: 4", "[Nat]: undefined", "[Nat]: undefined", "[Nat]: undefined", last]);
    }
}

#[test]
fn a_call_in_an_arm_of_a_condition_is_not_made_again_by_the_right_side() {
    let text = "fmod ARMS is protecting NAT . var N : Nat . op odd : Nat -> Bool .
        eq odd(0) = false . eq odd(1) = true .
        op f : Nat -> Nat . eq f(0) = 0 .
        ceq f(s N) = s f(N) if not (if N < 60 then f(N) > 100 else true fi) .
        op g : Nat -> Nat . ceq g(N) = f(N) if (if odd(N) then f(N) else 7 fi) =/= 7 .
        endfm
        reduce f(60) .
        reduce f(61) .
        reduce g(0) .
        reduce g(1) .
        reduce g(2) .\n";
    let folder = Folder::with(&[("arms.maude", text)]);
    let found = results(&folder.run(&["run", "--native", "--max-steps", "1000", "arms.maude"]).success());
    assert_eq!(found, ["NzNat: 60", "Nat: f(61)", "Nat: g(0)", "NzNat: 1", "NzNat: 2"]);
}

#[test]
fn a_stuck_sum_may_have_billions_of_summands() {
    let text = "fmod SUMS is protecting NAT . vars N M : Nat . op x : -> Nat . op drop : Nat -> Nat .
        op grow : Nat Nat -> Nat . eq grow(0, M) = drop(M) . eq grow(s N, M) = grow(N, M + M + 1 + 2) .
        eq drop(M) = 0 .
        op lazy : Nat Nat -> Nat [strat (1 0)] . eq lazy(0, M) = drop(M) . eq lazy(s N, M) = lazy(N, M + M) .
        op power : Nat Nat -> Nat [strat (1 0)] . eq power(0, M) = drop(M) . eq power(s N, M) = power(N, M * M) .
        endfm
        reduce grow(31, x) .
        reduce lazy(31, x) .
        reduce power(12, 3 ^ 1000000) .\n";
    let folder = Folder::with(&[("sums.maude", text)]);
    for mode in ["--interpret", "--native"] {
        let run = folder.run(&["run", mode, "--max-memory", "4M", "sums.maude"]).code(1);
        assert_eq!(results(&run), ["Zero: 0"]);
        says(&run, &["--max-memory"]);
    }
}

#[test]
fn a_general_match_whose_condition_can_never_hold_compiles() {
    let text =
        "fmod NEVER is sort Bag . ops a b : -> Bag [ctor] . op _#_ : Bag Bag -> Bag [ctor assoc comm] .
        vars X Y : Bag . ops f g : Bag Bag -> Bag .
        ceq f(X, X # X) = a if X # a =/= X # a .
        ceq g(X, X # Y # Y) = Y if Y # a =/= Y # a .
        endfm
        reduce f(b, b # b) .
        reduce g(b, b # a # a) .\n";
    let folder = Folder::with(&[("never.maude", text)]);
    let found = results(&folder.run(&["run", "--native", "never.maude"]).success());
    assert_eq!(found, ["Bag: f(b, b # b)", "Bag: g(b, a # a # b)"]);
}
