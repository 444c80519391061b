//! What statements, commands and calls become in the flat module.

use residuum::internals::elaborate::{Call, add_call};
use residuum::internals::ir::{Attributes, Condition, Module, Request, Role};
use residuum::internals::source::Sources;

use crate::support::{load, module, program, rendered, show, snapshot, spec, specs, term};

const NUMBERS: &str =
    "fmod M is protecting NAT . ops f g : Nat -> Nat . vars N K : Nat . eq g(N) = f(f(N)) .";

fn numbers(statements: &str) -> std::sync::Arc<Module> {
    module(&format!("{NUMBERS} {statements} endfm"))
}

#[test]
fn the_specs_load_without_a_message() {
    for path in specs() {
        let (program, sources) = load(&std::fs::read_to_string(&path).unwrap());
        assert_eq!(rendered(&program.diagnostics, &sources), "", "{}", path.display());
    }
}

#[test]
fn line_ends_and_tabs_change_nothing() {
    let clean = spec("interpreter");
    let sides = |text: &str| -> Vec<_> {
        module(text)
            .equations
            .iter()
            .map(|equation| (equation.left.clone(), equation.right.clone()))
            .collect()
    };
    for saved in [
        clean.replace('\n', "\r\n"),
        clean.replace('\n', "\r"),
        clean.replace(' ', "\t"),
        clean.trim().to_owned(),
    ] {
        assert_eq!(sides(&saved), sides(&clean));
        assert_eq!(program(&saved).commands.len(), 3);
    }
}

#[test]
fn a_condition_has_four_forms() {
    let module = numbers("ceq f(N) = K if s K := N /\\ K : NzNat /\\ f(K) = 0 /\\ K < 9 .");
    let term = |text| term(&module, text);
    let expected = [
        Condition::Match(term("s K"), term("N")),
        Condition::Sort(term("K"), module.signature.sorts.find("NzNat").unwrap()),
        Condition::Equal(term("f(K)"), term("0")),
        Condition::Equal(term("K < 9"), term("true")),
    ];
    assert_eq!(module.equations[1].conditions, expected);
}

#[test]
fn a_statement_keeps_its_label_and_attributes() {
    let module = numbers("eq [rest] : f(N) = K [variant otherwise metadata \"a b\" nonexec] .");
    let (label, metadata) = (Some("rest".to_owned()), Some("a b".to_owned()));
    assert_eq!(
        module.equations[1].attributes,
        Attributes {
            label,
            metadata,
            owise: true,
            variant: true,
            nonexec: true,
            fallback: false,
            print: None
        }
    );
}

#[test]
fn a_statement_with_an_unbound_variable_is_kept_but_not_executable() {
    let (program, _) = load(&format!("{NUMBERS} ceq f(N) = N if K > 0 /\\ K := N . endfm"));
    assert!(program.has_errors());
    assert!(program.module(None).unwrap().equations[1].attributes.nonexec);
}

#[test]
fn rules_are_kept_through_an_instantiation() {
    let module = module(
        "mod DROP{X :: TRIV} is protecting LIST{X} . rl [drop] : E:X$Elt L:List{X} => L:List{X} . endm
         mod M is protecting DROP{Qid} . endm",
    );
    assert_eq!(show(&module, &module.rules[0].0.left), "E:Qid L:List{Qid}");
}

#[test]
fn a_module_has_its_own_rules_first_and_then_those_of_its_imports_with_their_labels_renamed() {
    let module = module(
        "mod A is sort S . ops a b : -> S . rl [base] : a => b . endm
         mod B is protecting A . rl a => a [label second] . endm
         mod C is protecting A . rl [third] : b => a [label ignored] . endm
         mod M is protecting B . protecting C * (label third to last) . rl [own] : b => b . endm",
    );
    let labels: Vec<_> = module.rules.iter().filter_map(|rule| rule.0.attributes.label.as_deref()).collect();
    assert_eq!(labels, ["own", "base", "second", "last"]);
}

#[test]
fn the_comment_right_above_a_module_or_an_operator_is_kept() {
    let module = module(
        "--- Not this.\n\n--- Lamps,\n*** on or off.\nfmod M is\n  sort Lamp . --- Nor this.\n  op off : -> Lamp .
           --- Lit.\n  op on : -> Lamp .\nendfm",
    );
    let comment = |name| module.origins[&term(&module, name).op().unwrap()].comment.as_deref();
    assert_eq!(module.comment.as_deref(), Some("Lamps,\non or off."));
    assert_eq!([comment("off"), comment("on")], [None, Some("Lit.")]);
}

#[test]
fn commands_take_bounds_modules_and_side_conditions() {
    let program = program(&format!(
        "{NUMBERS} endfm
         xmatch [2] N + K <=? 1 + f(2) such that N > 0 .
         irredundant unify in NAT : s X:Nat =? Y:Nat /\\ Y:Nat =? 2 .
         get variants [3] in M : g(N) such that f(N), f(K) irreducible ."
    ));
    let [matching, unifying, narrowing] = &program.commands[..] else { panic!("three commands") };
    assert_eq!([matching.bound, unifying.bound, narrowing.bound], [Some(2), None, Some(3)]);
    assert_eq!([&matching.module.name, &unifying.module.name, &narrowing.module.name], ["M", "NAT", "M"]);
    assert!(
        matches!(&matching.request, Request::Match { conditions, extension: true, .. } if conditions.len() == 1)
    );
    assert!(
        matches!(&unifying.request, Request::Unify { problems, irredundant: true } if problems.len() == 2)
    );
    assert!(
        matches!(&narrowing.request, Request::Variants { irreducible, irredundant: false, .. } if irreducible.len() == 2)
    );
}

/// The marked equation, with the declaration of its operator if that is new.
fn call(text: &str) -> String {
    let mut sources = Sources::default();
    let Call { module, equation, declared, .. } = match add_call(&numbers(""), text, &mut sources) {
        Ok(call) => call,
        Err(error) => return rendered(&[error], &sources),
    };
    let (marked, sorts) = (&module.equations[equation], &module.signature.sorts);
    assert!(marked.is_marked());
    let profile = declared.map_or(String::new(), |op| {
        let declaration = &module.signature[op].declarations[0];
        let domain: String =
            declaration.domain.iter().map(|&sort| format!("{} ", sorts.name(sort))).collect();
        format!(" : {domain}-> {}", sorts.name(declaration.range))
    });
    format!("{} = {}{profile}", show(&module, &marked.left), show(&module, &marked.right))
}

#[test]
fn a_call_declares_its_operator_if_that_is_new() {
    assert_eq!(call("h(K, N) = f(N) < K"), "h(K, N) = f(N) < K : Nat Nat -> Bool");
    assert_eq!(call("one = s f(0) ."), "one = s f(0) : -> NzNat");
    assert_eq!(call("f(g(X:NzNat))"), "f-spec(X:NzNat) = f(g(X:NzNat)) : NzNat -> Nat");
    assert_eq!(call("f(N) = N + N"), "f(N) = N + N");
}

#[test]
fn a_call_that_the_module_states_marks_that_equation() {
    let module = numbers("");
    let call = add_call(&module, "g(N) = f(f(N))", &mut Sources::default()).unwrap();
    assert_eq!((call.equation, call.module.equations.len()), (0, module.equations.len()));
}

#[test]
fn a_faulty_call_is_explained() {
    snapshot("diagnostics", "calls", &["h(N) = f(K)", "h(N) = ff(N)", "f(N", ""].map(call).concat());
}

#[test]
fn an_operator_keeps_its_frozen_arguments_and_its_role() {
    let module = module(
        "mod A is protecting CONFIGURATION .
           op all : Oid Oid -> Msg [frozen msg] . op some : Oid Oid Oid -> Msg [frozen (3 1)] . endm
         mod M is protecting A * (op all to every) . endm",
    );
    let attributes = |name| {
        let operator = module.signature.operators.iter().find(|operator| operator.name == name).unwrap();
        (&operator.frozen[..], operator.role)
    };
    assert_eq!(attributes("every"), (&[0, 1][..], Some(Role::Message)));
    assert_eq!(attributes("some"), (&[0, 2][..], None));
    assert_eq!(attributes("<_:_|_>").1, Some(Role::Object));
    assert_eq!(attributes("__").1, Some(Role::Configuration));
}
