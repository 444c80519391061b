//! `residuum verify`: what it passes, what it catches, and how small it makes a disagreement.

use residuum::internals::verify::{Class, Plan, Report, defined_calls, verify};

use crate::command::{Folder, PEANO, says, stdout};
use crate::support::{module, snapshot, spec};

/// The status and all that the command prints.
fn transcript(files: &[(&str, &str)], arguments: &[&str]) -> String {
    let outcome = Folder::with(files).run(&[&["verify"], arguments].concat());
    let output = outcome.get_output();
    let (status, messages) = (output.status.code().unwrap(), String::from_utf8_lossy(&output.stderr));
    format!("$ residuum verify {}\n{}{messages}status {status}\n\n", arguments.join(" "), stdout(&outcome))
}

const SUMS: &str = "fmod SUMS is protecting NAT .
  sort List . op nil : -> List [ctor] . op _:_ : Nat List -> List [ctor] .
  ops sum mean total : List -> Nat . op head : List -> Nat . op twice : List -> List .
  var N : Nat . var L : List .
  eq sum(nil) = 0 . eq sum(N : L) = N + sum(L) .
  eq twice(nil) = nil . eq twice(N : L) = (2 * N) : twice(L) .
  eq head(N : L) = N .
  eq total(L) = sum(twice(L)) [metadata \"specialize\"] .
endfm
";

#[test]
fn a_correct_residual_passes_and_its_saving_is_reported() {
    let (kmp, parser) = (spec("kmp"), spec("parser"));
    let files =
        [("kmp.maude", &*kmp), ("parser.maude", &parser), ("sums.maude", SUMS), ("peano.maude", PEANO)];
    let runs = [
        &["kmp.maude"][..],
        &["parser.maude", "--instances", "60"],
        &["sums.maude", "--call", "head(twice(L))", "--instances", "60"],
        &["peano.maude", "--call", "grow(N)", "--instances", "8", "--max-steps", "100"],
    ];
    let text: String = runs.map(|arguments| transcript(&files, arguments)).concat();
    assert_eq!(text.matches("status 0").count(), runs.len(), "{text}");
    assert!(text.contains("% saved") && text.contains("was not tested"), "{text}");
}

#[test]
fn a_residual_that_is_wrong_on_purpose_is_caught_on_a_small_term() {
    let marked = "eq total(L) = sum(twice(L)) [metadata \"specialize\"] .";
    let edits = [
        ("values", "eq total(nil) = 0 . eq total(N : L) = 2 * min(N, 9) + total(L) ."),
        ("stuck", "eq total(nil) = 0 . eq total(N : L) = N + N + total(L) ."),
        ("errors", "eq total(K:[List]) = sum(twice(K:[List])) ."),
        ("loop", "eq total(0 : 0 : L) = total(0 : 0 : L) . eq total(L) = sum(twice(L)) [owise] ."),
        ("faulty", "eq total(L) = summ(L) ."),
    ];
    let run = |(name, equations): (&str, &str)| {
        let (file, wrong) = (format!("{name}.maude"), SUMS.replace(marked, equations));
        transcript(
            &[("sums.maude", SUMS), (&file, &wrong)],
            &["sums.maude", "--residual", &file, "--max-steps", "500"],
        )
    };
    let text = edits.map(run).concat();
    assert_eq!(text.matches("status 1").count(), edits.len(), "{text}");
    snapshot("verify", "wrong-residuals", &text);
}

#[test]
fn a_residual_that_falls_back_at_each_level_is_caught_on_long_inputs() {
    let original = include_str!("../variations/rejected-list.maude");
    let quadratic = original.replace("eq checked(L) = sum(10, L) [metadata \"specialize\"] .",
"eq checked(nil) = 0 . ceq checked(N L) = N + M if N < 100 /\\ M := checked(L) . eq checked(L) = sum(10, L) [owise] .");
    let folder = Folder::with(&[("sum.maude", original), ("slow.maude", &quadratic)]);
    says(
        &folder.run(&["verify", "sum.maude", "--residual", "slow.maude"]).code(1),
        &["cost grows faster", "with 48 repeats"],
    );
}

#[test]
fn a_rule_must_keep_its_successors_and_their_labels() {
    let net = spec("petri-net");
    let folder = Folder::with(&[("net.maude", &net)]);
    let residual = stdout(&folder.run(&["specialize", "net.maude"]).success());
    let rule = "rl [fire] : {M redo(3)} => {M work(3)} .";
    for (replacement, status) in [(rule, 0), ("", 1), (&rule.replace("fire", "other"), 1)] {
        let files = [("net.maude", &*net), ("edited.maude", &residual.replace(rule, replacement))];
        let text = transcript(&files, &["net.maude", "--residual", "edited.maude", "--instances", "80"]);
        assert!(text.contains("rl [fire]\n") && text.contains(&format!("status {status}")), "{text}");
    }
}

#[test]
fn a_module_that_is_not_confluent_is_caught() {
    let overlap = "fmod OVERLAP is protecting NAT .
  ops sign twice : Nat -> Nat . var N : Nat .
  eq sign(s N) = 1 . ceq sign(N) = 2 if N > 6 . eq sign(0) = 0 .
  eq twice(N) = sign(N + N) [metadata \"specialize\"] .
endfm";
    let choice = "fmod CHOICE is protecting SET{Nat} .
  ops any some : Set{Nat} -> Nat . var N : Nat . var S : Set{Nat} .
  eq any((N, S)) = N .
  eq some(S) = any(insert(5, S)) [metadata \"specialize\"] .
endfm";
    let folder = Folder::with(&[("overlap.maude", overlap), ("choice.maude", choice)]);
    says(
        &folder.run(&["verify", "overlap.maude", "--confluence", "deny"]).code(1),
        &["not confluent on `twice(4)`", "NzNat: 1", "NzNat: 2"],
    );
    says(&folder.run(&["verify", "choice.maude"]), &["not confluent on `some(0)`", "Zero: 0", "NzNat: 5"]);
    says(&folder.run(&["verify", "overlap.maude"]).code(0), &["warning: the module is not confluent"]);
    folder.run(&["verify", "overlap.maude", "--confluence", "skip"]).code(0).stderr("");
}

#[test]
fn without_a_call_there_is_nothing_to_verify() {
    let folder = Folder::with(&[("plain.maude", "fmod PLAIN is sort S . endfm")]);
    says(&folder.run(&["verify", "plain.maude"]).code(1), &["no equation of `PLAIN` is marked", "--call"]);
}

fn sample(text: &str, seed: u64) -> Report {
    let module = module(text);
    verify(&module, &defined_calls(&module)[..1], &mut [], Plan { seed, ..Plan::default() }).remove(0)
}

fn texts(report: &Report) -> Vec<&str> {
    report.instances.iter().map(|instance| instance.text.as_str()).collect()
}

#[test]
fn instances_are_seeded_distinct_growing_and_of_every_class() {
    let report = sample(SUMS, 1);
    let (all, count) = (texts(&report), report.instances.len());
    assert_eq!(all, texts(&sample(SUMS, 1)));
    assert_ne!(all, texts(&sample(SUMS, 2)));
    assert!(count > 150 && (1..count).all(|next| !all[..next].contains(&all[next])));
    let elements = |texts: &[&str]| texts.concat().matches(':').count();
    let (early, late) = (elements(&all[..count / 4]), elements(&all[count - count / 4..]));
    assert!(early * 2 < late && late > 8 * (count / 4), "{all:#?}");
    for instance in &report.instances {
        let is_flawed = ["head", "sum", "mean", "total", "twice", "quo", "rem", "divides"]
            .map(|call| instance.text[4..].contains(call));
        assert!(instance.class != Class::Value || !is_flawed.contains(&true), "{}", instance.text);
    }
    for class in [Class::Value, Class::Stuck, Class::Error] {
        assert!(report.instances.iter().filter(|instance| instance.class == class).count() > 3, "{class:?}");
    }
}

#[test]
fn instances_hit_deep_patterns_constants_memberships_and_parameters() {
    let hits = |text: &str, wanted: &str| {
        let report = sample(text, 0);
        let values = report.instances.iter().filter(|instance| instance.class == Class::Value);
        assert!(
            values.filter(|it| it.expected.to_string().ends_with(wanted)).count() > 0,
            "{:#?}",
            texts(&report)
        );
    };
    hits(
        "fmod DEEP is protecting STRING . sort T . op e : -> T . op t : String Nat T -> T . op f : T T -> Bool .
          var X : T . eq f(t(\"key\", 4711, t(\"\", 7, X)), X) = true . endfm",
        "true",
    );
    hits(
        "fmod SORTED is protecting NAT . sorts Up List . subsort Up < List . op e : -> Up . op c : Nat List -> List .
          vars N M : Nat . var U : Up . mb c(N, e) : Up . cmb c(N, c(M, U)) : Up if N < M /\\ c(M, U) : Up .
          op long : Up -> Bool . eq long(U) = U =/= e and U =/= c(0, e) . endfm",
        "true",
    );
    hits(
        "fmod SAME{X :: TRIV} is op same : X$Elt X$Elt -> Bool . eq same(E:X$Elt, F:X$Elt) = E:X$Elt == F:X$Elt . endfm",
        "false",
    );
}
