//! Random signatures, and random texts over them that may or may not parse.

use residuum::internals::ir::{Builtin, Module, OpId, Operator, SortId};
use residuum_runtime::mixfix::{prefix_name, tokens};

use crate::support::Dice;

/// Names by arity. They share words on purpose, with each other and with the numbers.
const NAMES: [&[&str]; 4] = [
    &["a", "b", "c", "0", "[]", "no more"],
    &["f", "g", "-_", "_!", "~_", "[_]", "|_|", "_*", "{_}"],
    &["f", "h", "_+_", "_-_", "_*_", "_;_", "_,_", "__", "_._", "_[_]", "<_,_>", "let_in_", "_`(_`)", "__v"],
    &["h", "_{_}_", "_?_;_", "_|_|_", "_[_/_]", "_+_._"],
];
const NUMBERS: [&str; 6] = ["0", "1", "42", "-3", "2/3", "-1/2"];

/// It has no prefix form, and there is one for every sort.
fn is_sort_test(operator: &Operator) -> bool {
    matches!(operator.builtin, Some(Builtin::HasSort(_)))
}

impl Dice {
    /// The module `RANDOM-SYNTAX`, without equations. Each kind has three sorts in a chain and one
    /// beside it. Results lie on the chain, which makes every overloading preregular.
    pub fn module(&mut self) -> String {
        let kinds = &["A", "B", "C"][..1 + self.below(3)];
        let mut lines = vec![self.pick(&["", "", "pr NAT .", "pr RAT ."]).to_owned()];
        for kind in kinds {
            lines.push(format!(
                "sorts {kind}0 {kind}1 {kind}2 {kind}3 . subsorts {kind}0 < {kind}1 {kind}3 < {kind}2 ."
            ));
            lines.push(format!("op unit{kind} : -> {kind}1 . var V{kind} : {kind}3 ."));
        }
        let (mut families, mut shapes) = (Vec::new(), Vec::new());
        for _ in 0..6 + self.below(10) {
            let arity = self.pick(&[0, 0, 1, 1, 2, 2, 2, 2, 3]);
            let name = self.pick(NAMES[arity]);
            let range = self.pick(kinds);
            let domain: Vec<_> =
                (0..arity).map(|_| if self.one_in(3) { self.pick(kinds) } else { range }).collect();
            // Maude lets only constants differ in nothing but the kind of their result.
            let family = (name, domain.clone(), (arity == 0).then_some(range));
            // Beside `_,_`, no text tells `f` on two arguments from `f` on one pair.
            let rival = |&(other, count, result)| (other, result) == (name, range) && count != arity;
            if !families.contains(&family) && !shapes.iter().any(rival) {
                families.push(family);
                shapes.push((name, arity, range));
                lines.extend(self.declarations(name, &domain, range));
            }
        }
        format!("fmod RANDOM-SYNTAX is\n{}\nendfm\n", lines.join("\n"))
    }

    fn declarations(&mut self, name: &str, domain: &[&str], range: &str) -> Vec<String> {
        let mut attributes = Vec::new();
        if name.contains('_') && self.one_in(2) {
            attributes.push(format!("prec {}", self.pick(&[0, 15, 30, 41, 41, 50, 95, 100])));
        }
        if name.contains('_') && self.one_in(3) {
            let gather: Vec<_> = domain.iter().map(|_| self.pick(&["e", "E", "E", "&"])).collect();
            attributes.push(format!("gather ({})", gather.join(" ")));
        }
        let axioms = match domain {
            [only] if *only == range => self.pick(&["", "", "iter"]),
            [left, right] if *left == range && *right == range => {
                self.pick(&["", "", "", "assoc", "assoc", "comm", "assoc comm", "assoc id:", "right id:"])
            }
            _ => "",
        };
        attributes.push(axioms.replace("id:", &format!("id: unit{range}")));
        let attributes = match attributes.join(" ").trim() {
            "" => String::new(),
            some => format!("[{some}]"),
        };
        let count = if domain.is_empty() || axioms.contains("id:") { 1 } else { 1 + self.below(2) };
        let declare = |_| {
            let result = if axioms.contains("id:") { 2 } else { self.below(3) };
            let uniform = axioms.contains("assoc") || axioms.contains("id:");
            let sort =
                |kind| format!("{kind}{} ", if uniform { result } else { self.pick(&[0, 1, 2, 2, 3]) });
            format!(
                "op {name} : {}-> {range}{result} {attributes} .",
                domain.iter().map(sort).collect::<String>()
            )
        };
        (0..count).map(declare).collect()
    }

    /// A term of the module, with too few parentheses and qualifiers as often as not.
    pub fn text(&mut self, module: &Module) -> String {
        let own: Vec<SortId> = module.variables.iter().map(|variable| variable.sort).collect();
        let numbers = module.signature.sorts.find("Nat").filter(|_| self.one_in(4));
        let sort = numbers.unwrap_or_else(|| self.pick(&own));
        let depth = 1 + self.below(3);
        self.term(module, module.signature.sorts.kind(sort), depth)
    }

    fn term(&mut self, module: &Module, kind: SortId, depth: usize) -> String {
        let signature = &module.signature;
        let sorts: Vec<&str> = signature.sorts.below(kind).map(|sort| signature.sorts.name(sort)).collect();
        let fits = |&op: &OpId| {
            signature.range_kind(op) == kind
                && (signature[op].arity() == 0) == (depth == 0)
                && (!is_sort_test(&signature[op]) || signature[op].name.ends_with('1'))
        };
        let ops: Vec<OpId> = signature.ops().filter(fits).collect();
        let text = if depth == 0 && sorts.contains(&"Nat") {
            self.pick(&NUMBERS).to_owned()
        } else if ops.is_empty() || depth == 0 && self.one_in(5) {
            match self.pick(&sorts) {
                sort if sort.ends_with('3') => format!("V{}", &sort[..1]),
                sort => format!("X:{sort}"),
            }
        } else {
            let op = self.pick(&ops);
            self.application(module, op, depth)
        };
        match self.below(12) {
            0 => format!("({text}).{}", self.pick(&sorts[..sorts.len() - 1])),
            1..4 => format!("({text})"),
            _ => text,
        }
    }

    fn application(&mut self, module: &Module, op: OpId, depth: usize) -> String {
        let operator = &module.signature[op];
        let mixfix = operator.name.contains(['_', ' ', '[']) && (is_sort_test(operator) || !self.one_in(8));
        let arity = operator.arity() + usize::from(operator.axioms.assoc && !mixfix && self.one_in(2));
        let power = if operator.iter && self.one_in(2) { "^3" } else { "" };
        let argument = |position| {
            let depth = if self.one_in(4) { 0 } else { depth - 1 };
            self.term(module, module.signature.domain_kind(op, position), depth)
        };
        let arguments: Vec<String> = (0..arity).map(argument).collect();
        if mixfix {
            let text = arguments
                .iter()
                .fold(operator.name.replace('_', " \0 "), |text, next| text.replacen('\0', next, 1));
            tokens(&text).collect::<Vec<_>>().join(" ")
        } else if arity == 0 {
            prefix_name(&operator.name)
        } else {
            format!("{}{power}({})", prefix_name(&operator.name), arguments.join(", "))
        }
    }
}
