//! The prelude beside Maude's: the same declarations, and the same results on literals, on unknown
//! constants and on variables.

use std::collections::BTreeSet;
use std::fmt::Write;
use std::fs;

use residuum::internals::elaborate;
use residuum::internals::ir::{Declaration, Expr, Module, OpId, Signature, SortId, Variable};
use residuum::internals::source::Sources;

use crate::interpreter::assert_reduces_as_in_maude_after;
use crate::support::{Dice, maude, module, root, show};

/// The files of the prelude whose modules are equational.
const FILES: [&str; 10] =
    ["bool", "numbers", "float", "text", "lists", "sets", "maps", "sorting", "machine", "order"];

const LOADS: &str = "load machine-int\nload term-order\n";

const LITERALS: &str = r#"0 1 2 7 10 -1 -6 1/2 -2/3 0.0 1.0 -2.5 Infinity "" "a" "7" "\t" "\040ab\n" 'a 'b"#;

/// A view from each theory.
fn view(theory: &str) -> &'static str {
    match theory {
        "TRIV" => "Nat",
        "DEFAULT" => "Nat0",
        "STRICT-WEAK-ORDER" => "STRICT-TOTAL-ORDER}{Nat<",
        "STRICT-TOTAL-ORDER" => "Nat<",
        "TOTAL-PREORDER" => "TOTAL-ORDER}{Nat<=",
        "TOTAL-ORDER" => "Nat<=",
        "BIT-WIDTH" => "32-BIT",
        _ => unreachable!("no view from {theory}"),
    }
}

/// An instance of each module that the installed Maude has too.
fn instances() -> Vec<String> {
    let Some(known) = maude(&format!("{LOADS}show modules .")) else { return Vec::new() };
    let mut instances = Vec::new();
    for file in FILES {
        let text = fs::read_to_string(root().join(format!("compiler/prelude/{file}.maude"))).unwrap();
        for header in text.lines().filter_map(|line| line.strip_prefix("fmod ")?.strip_suffix(" is")) {
            let (name, parameters) = header.split_once('{').unwrap_or((header, ""));
            let theories =
                parameters.split([',', '}']).filter_map(|parameter| parameter.split(" :: ").nth(1));
            let views: Vec<&str> = theories.map(view).collect();
            if known.output.lines().any(|line| line.strip_prefix("fmod ") == Some(name)) {
                instances.push(if views.is_empty() {
                    name.to_owned()
                } else {
                    format!("{name}{{{}}}", views.join(", "))
                });
            } else {
                assert_eq!(name, "STRING-OPS", "only this came after Maude 3.2");
            }
        }
    }
    instances
}

/// Seeded terms of a module.
struct Terms<'m> {
    signature: &'m Signature,
    leaves: Vec<Expr>,
    /// Each operator that takes arguments, with one of its domains.
    declarations: Vec<(OpId, &'m [SortId])>,
    dice: Dice,
}

impl<'m> Terms<'m> {
    fn new(module: &'m Module, seed: u64) -> Self {
        let signature = &module.signature;
        let overflowing = signature.sorts.find("MachineInt").map(|_| "2147483647");
        let words = LITERALS.split(' ').chain(overflowing);
        let literals = words.filter_map(|word| elaborate::term(module, word, &mut Sources::default()).ok());
        let constants =
            signature.ops().filter(|&op| signature[op].arity() == 0).map(|op| Expr::Apply(op, Vec::new()));
        let sorts = signature.sorts.all().filter(|&sort| !signature.sorts.is_kind(sort));
        let variables = sorts.map(|sort| Expr::Variable(Variable { name: "X".into(), sort }));
        let operators =
            signature.ops().filter(|&op| signature[op].arity() > 0 && !signature[op].name.starts_with("_::"));
        let domains =
            |op| signature[op].declarations.iter().map(move |declaration| (op, &declaration.domain[..]));
        let declarations = operators.flat_map(domains).collect();
        Self {
            signature,
            leaves: literals.chain(constants).chain(variables).collect(),
            declarations,
            dice: Dice::new(seed),
        }
    }

    fn call(&mut self, (op, domain): (OpId, &[SortId]), depth: usize) -> Expr {
        let arguments = domain.iter().map(|&sort| self.argument(sort, depth)).collect();
        Expr::apply(self.signature, op, arguments)
    }

    /// Calls of one operator, with each leaf of the right kind at each position.
    fn on_each_leaf(&mut self, declarations: &[(OpId, &[SortId])]) -> Vec<Expr> {
        let (signature, op, mut calls) = (self.signature, declarations[0].0, Vec::new());
        for position in 0..signature[op].arity() {
            let fits =
                |leaf: &Expr| signature.sorts.leq(leaf.sort(signature), signature.domain_kind(op, position));
            for leaf in self.leaves.clone().into_iter().filter(fits) {
                let (_, domain) = self.dice.pick(declarations);
                let mut arguments: Vec<Expr> = domain.iter().map(|&sort| self.argument(sort, 0)).collect();
                arguments[position] = leaf;
                calls.push(Expr::apply(signature, op, arguments));
            }
        }
        calls
    }

    /// Mostly a term of `sort`, and now and then any of its kind.
    fn argument(&mut self, sort: SortId, depth: usize) -> Expr {
        let (signature, sorts) = (self.signature, &self.signature.sorts);
        let sort = if self.dice.one_in(8) { sorts.kind(sort) } else { sort };
        let is_constructor = |op: OpId| signature[op].declarations.iter().any(|declaration| declaration.ctor);
        let any_operator = self.dice.one_in(4);
        let mut builders = self.declarations.clone();
        builders.retain(|&(op, domain)| {
            (any_operator || is_constructor(op)) && sorts.leq(signature.least_sort(op, domain), sort)
        });
        if depth > 0 && !builders.is_empty() && self.dice.one_in(2) {
            let builder = self.dice.pick(&builders);
            return self.call(builder, depth - 1);
        }
        let mut leaves: Vec<&Expr> =
            self.leaves.iter().filter(|leaf| sorts.leq(leaf.sort(signature), sort)).collect();
        if self.dice.one_in(3) && leaves.iter().any(|leaf| leaf.op().is_none() && leaf.is_ground()) {
            leaves.retain(|leaf| leaf.op().is_none() && leaf.is_ground());
        }
        self.dice.pick(&leaves).clone()
    }
}

/// `instance`, with an unknown constant of each sort.
fn with_unknowns(instance: &str) -> String {
    let mut text = format!("fmod UNKNOWNS is protecting {instance} .\n");
    let plain = module(&format!("{text}endfm"));
    let sorts = &plain.signature.sorts;
    for (number, sort) in sorts.all().filter(|&sort| !sorts.is_kind(sort)).enumerate() {
        writeln!(text, "op k{number} : -> {} .", sorts.name(sort)).unwrap();
    }
    text + "endfm\n"
}

/// Whether `call` may meet one of the differences that the book lists.
fn may_differ(signature: &Signature, call: &Expr) -> bool {
    let named = |name: &str| {
        call.subterms().filter_map(Expr::op).filter(|&op| signature[op].name.ends_with(name)).count()
    };
    let is_commutative = |term: &Expr| term.op().is_some_and(|op| signature[op].axioms.comm);
    let is_unknown = |term: &Expr| term.children().is_empty() && !matches!(term, Expr::Literal(_));
    let unknowns: Vec<&Expr> = call.subterms().filter(|term| is_unknown(term)).collect();
    let repeats_in_set = named(",_") > 0 && BTreeSet::from_iter(&unknowns).len() + 1 < unknowns.len();
    let shows_order = repeats_in_set
        || named("_/_") > 1
        || ["makeList", "$diff", "$intersect", "$augment", "lt"].into_iter().any(|name| named(name) > 0);
    let may_divide_by_zero = |term: &Expr| {
        let is_modular = term.op().is_some_and(|op| signature[op].name == "modExp");
        is_modular
            && !is_unknown(&term.children()[2])
            && !matches!(&term.children()[2], Expr::Literal(n) if n.to_string() != "0")
    };
    shows_order && call.subterms().any(is_commutative) && !unknowns.is_empty()
        || call.subterms().any(may_divide_by_zero)
}

/// Each operator gets each leaf at each position. `RESIDUUM_PRELUDE_CASES` asks for more nested calls.
#[test]
fn every_operator_agrees_with_maude_on_literals_unknown_constants_and_variables() {
    let cases = std::env::var("RESIDUUM_PRELUDE_CASES").map_or(3, |cases| cases.parse().unwrap());
    let (mut text, mut seen) = (String::new(), BTreeSet::new());
    for (seed, instance) in instances().iter().enumerate() {
        let source = with_unknowns(instance);
        let module = module(&source);
        let (signature, mut terms) = (&module.signature, Terms::new(&module, seed as u64));
        let mut calls = Vec::new();
        for declarations in terms.declarations.clone().chunk_by(|a, b| a.0 == b.0) {
            let (op, operator) = (declarations[0].0, &signature[declarations[0].0]);
            let is_polymorphic = ["_==_", "_=/=_", "if_then_else_fi"].contains(&&*operator.name);
            let sorts = declarations.iter().flat_map(|(_, domain)| *domain).filter(|_| !is_polymorphic);
            let sorts: Vec<&str> =
                sorts.map(|&sort| signature.sorts.name(sort).split('{').next().unwrap()).collect();
            let origin = module.origins.get(&op).map(|origin| origin.span.start);
            if seen.insert((origin, format!("{} {sorts:?}", operator.name))) {
                calls.extend(terms.on_each_leaf(declarations));
                calls.extend(
                    declarations.repeat(cases).into_iter().map(|declaration| terms.call(declaration, 2)),
                );
            }
        }
        text += &source;
        for call in calls.iter().filter(|call| !may_differ(signature, call)) {
            writeln!(text, "reduce {} .", show(&module, call)).unwrap();
        }
    }
    assert_reduces_as_in_maude_after(LOADS, &text);
}

/// Each declaration as `name : domain -> range` with its axioms, and with `[]` for any kind.
fn declarations(signature: &Signature) -> BTreeSet<String> {
    let sort = |&sort: &SortId| if signature.sorts.is_kind(sort) { "[]" } else { signature.sorts.name(sort) };
    let mut all = BTreeSet::new();
    for operator in &signature.operators {
        for Declaration { domain, range, ctor } in &operator.declarations {
            let flags = [("assoc", operator.axioms.assoc), ("comm", operator.axioms.comm), ("ctor", *ctor)];
            let words = [&operator.name.replace('`', ""), ":"].map(str::to_owned).into_iter();
            let sorts = domain.iter().map(sort).chain(["->", sort(range)]);
            let flags = flags.into_iter().filter_map(|(word, is_set)| is_set.then_some(word));
            all.insert(words.chain(sorts.chain(flags).map(str::to_owned)).collect::<Vec<_>>().join(" "));
        }
    }
    all
}

/// The same from a line of Maude's `show ops`, unless it is polymorphic or stands for literals.
fn shown_declaration(line: &str) -> Option<String> {
    let (name, rest) = line.strip_prefix("op ")?.split_once(" : ")?;
    let words: Vec<&str> = rest.split(' ').collect();
    let (sorts, attributes) = words.split_at(words.iter().position(|&word| word == "->")? + 2);
    let has = |flag: &&str| attributes.iter().any(|word| word.trim_matches(['[', ']']) == *flag);
    let is_literal = ["0", "<Floats>", "<Strings>", "<Qids>"].contains(&name);
    let sorts = sorts.iter().map(|&sort| if sort.starts_with('[') { "[]" } else { sort });
    let rest: Vec<&str> = sorts.chain(["assoc", "comm", "ctor"].into_iter().filter(has)).collect();
    (!has(&"poly") && !is_literal).then(|| format!("{} : {}", name.replace('`', ""), rest.join(" ")))
}

#[test]
fn every_declaration_of_maudes_is_here() {
    // Maude's `TERM-ORDER` imports all of reflection.
    let sources: Vec<String> = (instances().iter().filter(|instance| !instance.starts_with("TERM-ORDER")))
        .map(|instance| format!("fmod M is protecting {instance} . endfm\n"))
        .collect();
    let Some(shown) =
        maude(&format!("{LOADS}{}", sources.join("show ops .\nreduce true .\n") + "show ops ."))
    else {
        return;
    };
    let mut missing = BTreeSet::new();
    for (source, shown) in sources.iter().zip(shown.output.split("result Bool: true")) {
        let ours = declarations(&module(source).signature);
        let theirs: BTreeSet<String> = shown.lines().filter_map(shown_declaration).collect();
        assert!(theirs.len() > 5, "{source}{shown}");
        missing.extend(theirs.difference(&ours).cloned());
    }
    assert!(missing.is_empty(), "{missing:#?}");
}
