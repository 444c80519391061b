//! The general matcher against brute force: every assignment of some values to a pattern's
//! variables must be found again from its instance, and all that is found must be a match.

use std::sync::{Arc, LazyLock};

use proptest::prelude::*;
use proptest::sample::select;
use residuum::internals::ir::{Expr, Module, Variable};
use residuum_runtime::matcher::{Context, Extension, Pattern, Scope, Spared};
use residuum_runtime::term::{Constant, Term};
use residuum_runtime::{Algebra, Engine, EngineExt};

use crate::interpreter::assert_reduces_as_in_maude;
use crate::support::{module, seeded, show, term};

static THEORIES: LazyLock<Arc<Module>> = LazyLock::new(|| {
    module(
        "fmod THEORIES is protecting INT .
          sorts Elt Some Any .  subsorts Int < Elt < Some < Any .
          ops a b : -> Elt .  op e : -> Any .  op box : Any -> Elt .  op t : Any -> Some [iter] .
          op pair : Any Any -> Elt .
          op ac : Any Any -> Any [assoc comm] .         op ac : Some Some -> Some [ditto] .
          op acu : Any Any -> Any [assoc comm id: e] .  op acu : Some Any -> Some [ditto] .
          op ac0 : Any Any -> Any [assoc comm id: 0] .
          op as : Any Any -> Any [assoc] .              op as : Some Some -> Some [ditto] .
          op au : Any Any -> Any [assoc id: e] .        op au : Some Some -> Some [ditto] .
          op aul : Any Any -> Any [assoc left id: e] .  op aur : Any Any -> Any [assoc right id: e] .
          op aub : Any Any -> Any [assoc id: box(e)] .
          op c : Any Any -> Any [comm] .                op cu : Any Any -> Any [comm id: e] .
          op ci : Any Any -> Any [comm idem] .          op u : Any Any -> Any [id: e] .
          op ul : Any Any -> Any [left id: e] .         op uri : Any Any -> Any [right id: e idem] .
          vars X Y : Any .  var S : Some .  var E : Elt .  var N : Nat .
        endfm",
    )
});

const BINARY: [&str; 15] =
    ["pair", "ac", "acu", "ac0", "as", "au", "aul", "aur", "aub", "c", "cu", "ci", "u", "ul", "uri"];

/// Terms over `leaves`, in which `main` is frequent so that patterns and values meet under it.
fn terms(leaves: &'static [&str], main: &'static str, depth: u32) -> BoxedStrategy<String> {
    let leaf = select(leaves).prop_map(str::to_owned);
    let inner = move |below: BoxedStrategy<String>| {
        let op = prop_oneof![3 => Just(main), 1 => select(&BINARY[..])];
        prop_oneof![
            4 => (op, below.clone(), below.clone()).prop_map(|(op, a, b)| format!("{op}({a}, {b})")),
            1 => (select(&["box", "t"][..]), below).prop_map(|(op, a)| format!("{op}({a})")),
        ]
    };
    leaf.prop_recursive(depth, 6, 2, inner).boxed()
}

/// A pattern, and values for its variables.
fn problems() -> impl Strategy<Value = (String, Vec<String>)> {
    select(&BINARY[..]).prop_flat_map(|main| {
        let part = || terms(&["X", "X", "Y", "S", "E", "s N", "- s N", "a", "e"], main, 2);
        let pattern = (part(), part()).prop_map(move |(a, b)| format!("{main}({a}, {b})"));
        (pattern, proptest::collection::vec(terms(&["a", "b", "e", "0", "2", "box(e)"], main, 1), 4))
    })
}

fn variables_of(pattern: &Expr) -> Vec<Variable> {
    pattern.variables().cloned().collect::<std::collections::BTreeSet<_>>().into_iter().collect()
}

/// Every well-sorted choice of one of `values` for each variable.
fn assignments(algebra: &Algebra, variables: &[Variable], values: &[Term]) -> Vec<Vec<Term>> {
    variables.iter().fold(vec![Vec::new()], |so_far, variable| {
        let fitting =
            values.iter().filter(|value| algebra.sorts.leq(algebra.sort(value.by_ref()), variable.sort));
        fitting
            .flat_map(|value| so_far.iter().map(|start| [&start[..], std::slice::from_ref(value)].concat()))
            .collect()
    })
}

fn instance(algebra: &Algebra, pattern: &Expr, variables: &[Variable], values: &[Term]) -> Term {
    algebra.evaluate(pattern, &|wanted| {
        variables.iter().position(|known| known == wanted).map(|at| values[at].clone())
    })
}

/// Matches each instance of a pattern, with so many variables `bound`. For extension it gets a context.
fn check(pattern: &str, values: &[String], bound: usize, extension: Extension) {
    let (module, algebra) = (&**THEORIES, &Algebra::new(THEORIES.signature.clone()));
    let pattern = term(module, pattern);
    let values: Vec<Term> = values.iter().map(|value| algebra.construct(&term(module, value))).collect();
    let variables = variables_of(&pattern);
    let scope = Scope { algebra, variables: &variables, bound: bound.min(variables.len()), memberships: &[] };
    let compiled = Pattern::new(&scope, std::slice::from_ref(&pattern), extension);
    let text = |term: &Term| show(module, &term.by_ref().to_expr(algebra));
    let root = pattern.op().unwrap();

    for wanted in assignments(algebra, &variables, &values) {
        let mut subject = instance(algebra, &pattern, &variables, &wanted);
        if extension == Extension::With && algebra[root].axioms.assoc && subject.op() == root {
            let [before, after] = ["b", "pair(a, a)"].map(|text| algebra.construct(&term(module, text)));
            let one_sided = algebra[root].axioms.left_identity() != algebra[root].axioms.right_identity();
            subject =
                if one_sided { subject } else { algebra.build(root, vec![before, subject, after].drain(..)) };
        }
        let mut bindings = wanted.clone();
        bindings[scope.bound..].fill(Constant::NOTHING.term());
        let (mut seen, mut left) = (false, 2000);
        let subjects = [subject];
        let cut_short = compiled.search(algebra, &subjects, &mut bindings, |found, context: &Context| {
            let whole = context.clone().fill(algebra, instance(algebra, &pattern, &variables, found));
            let describe = || found.iter().map(text).collect::<Vec<_>>();
            assert!(whole == subjects[0], "{:?} is no match of {}", describe(), text(&subjects[0]));
            let mut pairs = variables.iter().zip(&*found);
            assert!(
                pairs.all(|(variable, value)| algebra.sorts.leq(algebra.sort(value.by_ref()), variable.sort))
            );
            assert!(found[..scope.bound] == wanted[..scope.bound]);
            seen |= *found == *wanted;
            left -= 1;
            (left == 0).then_some(())
        });
        let wanted: Vec<String> = wanted.iter().map(text).collect();
        assert!(seen || cut_short.is_some(), "{wanted:?} is not found in {}", text(&subjects[0]));
    }
}

/// A search that may leave the rests of multisets unbuilt finds what one that builds them finds.
fn check_spared(pattern: &str, values: &[String], extension: Extension) {
    let (module, algebra) = (&**THEORIES, &Algebra::new(THEORIES.signature.clone()));
    let patterns = [term(module, pattern)];
    let values: Vec<Term> = values.iter().map(|value| algebra.construct(&term(module, value))).collect();
    let variables = variables_of(&patterns[0]);
    let scope = Scope { algebra, variables: &variables, bound: 0, memberships: &[] };
    let compile = |spared| Pattern::sparing(&scope, &patterns, extension, &[], spared);
    let spared = Spared { postponed: &variables, context: true, ..Spared::default() };
    let [eager, sparing] = [Spared::default(), spared].map(compile);
    let matches = |pattern: &Pattern, subject: &Term| {
        let (rests, mut all) = (pattern.rests(), Vec::new());
        let mut bindings = vec![Constant::NOTHING.term(); rests.bindings()];
        pattern.search(algebra, std::slice::from_ref(subject), &mut bindings, |found, context| {
            let mut found = found.to_vec();
            rests.build(algebra, &mut found);
            let beside = rests.context.as_ref().filter(|rest| !found[rest.binding].is(Constant::NOTHING));
            let context =
                beside.map_or(context.clone(), |rest| Context::Beside(rest.op, found[rest.binding].clone()));
            all.push((found[..variables.len()].to_vec(), context));
            (all.len() == 50).then_some(())
        });
        all
    };
    let instances = assignments(algebra, &variables, &values);
    for subject in
        instances.iter().map(|wanted| instance(algebra, &patterns[0], &variables, wanted)).chain(values)
    {
        assert_eq!(matches(&sparing, &subject), matches(&eager, &subject));
    }
}

#[test]
fn rests_that_are_built_late_change_no_match_and_no_order() {
    let values = ["a", "e", "ac(a, a, b)", "acu(a, b, 2, 2)"].map(String::from);
    for op in ["ac", "acu", "ac0"] {
        for parts in ["a, X", "E, S", "E, E, X", "s N, E", "box(ac(E, S)), Y", "E, X, Y"] {
            for extension in [Extension::Without, Extension::With] {
                check_spared(&format!("{op}({parts})"), &values, extension);
            }
        }
    }
}

proptest! {
    #![proptest_config(seeded(std::env::var("PROPTEST_CASES").map_or(40, |cases| cases.parse().unwrap())))]

    #[test]
    fn the_matcher_finds_exactly_the_matches((pattern, values) in problems(), bound in 0..2usize) {
        check(&pattern, &values, bound, Extension::Without);
    }

    #[test]
    fn extension_finds_the_matches_of_a_part((pattern, values) in problems()) {
        check(&pattern, &values, 0, Extension::With);
    }
}

/// The first matches of `pattern`, each as the values of its variables in the order of their names.
fn first_matches(pattern: &str, subject: &str, count: usize) -> Vec<String> {
    let (module, algebra) = (&**THEORIES, &Algebra::new(THEORIES.signature.clone()));
    let (pattern, subject) = (term(module, pattern), algebra.construct(&term(module, subject)));
    let variables = variables_of(&pattern);
    let scope = Scope { algebra, variables: &variables, bound: 0, memberships: &[] };
    let (mut bindings, mut matches) = (vec![Constant::NOTHING.term(); variables.len()], Vec::new());
    Pattern::new(&scope, &[pattern], Extension::Without).search(
        algebra,
        &[subject],
        &mut bindings,
        |found, _| {
            let values: Vec<String> =
                found.iter().map(|value| show(module, &value.by_ref().to_expr(algebra))).collect();
            matches.push(values.join(" & "));
            (matches.len() == count).then_some(())
        },
    );
    matches
}

#[test]
fn parts_are_tried_smallest_first_as_in_maude() {
    assert_eq!(
        first_matches("ac(X, Y)", "ac(a, a, b)", 9),
        ["a & ac(a, b)", "b & ac(a, a)", "ac(a, a) & b", "ac(a, b) & a"]
    );
    assert_eq!(first_matches("au(X, Y)", "au(a, b)", 9), ["e & au(a, b)", "a & b", "au(a, b) & e"]);
}

/// Every pattern of two to four parts: possibly empty and non-empty variables, elements and `x`.
fn shapes() -> Vec<String> {
    let mut shapes = vec![String::new()];
    let mut all = Vec::new();
    for place in 1..=4 {
        let parts = [format!("L{place}"), format!("N{place}"), format!("E{place}"), "x".to_owned()];
        shapes =
            shapes.iter().flat_map(|start| parts.iter().map(move |part| format!("{start} {part}"))).collect();
        all.extend(shapes.iter().filter(|shape| place > 1 && shape.contains(['L', 'N'])).cloned());
    }
    all.extend(
        ["L1 L1 L2", "L1 N1 N1 L2", "L1 N1 L2 N1 L3", "L1 E1 L2 E1 L3", "L1 L2 x L3 L4"].map(String::from),
    );
    all
}

/// `first` shows the match of a plain equation, and `each` lists those that a condition rejects.
#[test]
fn equations_take_matches_in_maudes_order() {
    for axioms in ["assoc id: nil", "assoc comm id: nil"] {
        let mut module = format!(
            "fmod ORDER is sorts E N L Match Seen .  subsorts E < N < L .  subsort Match < Seen .
              ops a b c x : -> E .  op nil : -> L .
              op __ : L L -> L [{axioms}] .  op __ : N L -> N [ditto] .  op __ : L N -> N [ditto] .
              op none : -> Seen .  op then : Seen Seen -> Seen [assoc id: none] .
              op end : -> Match .  op got : L Match -> Match .
              vars L1 L2 L3 L4 : L .  vars N1 N2 N3 N4 : N .  vars E1 E2 E3 E4 : E .  vars S T : Seen .
              op has : Seen Match -> Bool .
              eq has(then(S, M:Match, T), M:Match) = true .  eq has(S, M:Match) = false [owise] .\n"
        );
        let mut commands = String::new();
        for (n, shape) in shapes().iter().enumerate() {
            let found =
                shape.split_whitespace().rfold("end".to_owned(), |rest, part| format!("got({part}, {rest})"));
            module += &format!(
                "op first{n} : L -> Match .  eq first{n}({shape}) = {found} .  op each{n} : L Seen -> Seen .
                 ceq each{n}({shape}, S) = each{n}({shape}, then(S, {found})) if not has(S, {found}) .\n"
            );
            for subject in ["a", "a x", "a a b b", "a x b x c"] {
                commands += &format!("reduce first{n}({subject}) .\n");
            }
            commands += &format!("reduce each{n}(a b x, none) .\n");
        }
        assert_reduces_as_in_maude(&format!("{module} endfm\n{commands}"));
    }
}

#[test]
fn sorts_rule_out_the_parts_of_a_large_multiset_without_trying_them() {
    let numbers = (1..=200).map(|n| n.to_string()).collect::<Vec<_>>().join(", ");
    assert!(first_matches("ac(S, T:Some)", &format!("ac({numbers}, e)"), 1).is_empty());
    assert!(first_matches("ac(X, X, Y)", &format!("ac({numbers})"), 1).is_empty());
}
