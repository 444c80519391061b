//! Random functions that terminate and are confluent by construction, and a marked call to them.
//!
//! A function calls earlier ones, and itself only on a part of one argument. Where a left side can
//! match in several ways, the right side is the same for all of them, or is folded with an
//! associative and commutative operator.

use super::data::Type::{self, *};
use super::data::{Data, fill, operations};
use crate::support::Dice;

#[derive(Clone)]
struct Function {
    name: String,
    domain: Vec<Type>,
    range: Type,
}

impl Function {
    fn on(&self, arguments: &[String]) -> String {
        if arguments.is_empty() {
            self.name.clone()
        } else {
            format!("{}({})", self.name, arguments.join(", "))
        }
    }
}

/// Whether a pattern may match a term in several ways.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Matches {
    One,
    Several,
}

struct Writer<'a> {
    data: &'a Data,
    dice: &'a mut Dice,
    functions: Vec<Function>,
    /// The variables of the current equation, and any other terms that its right side may use.
    bound: Vec<(Type, String)>,
    variables: usize,
    text: String,
}

/// The declarations and equations of some functions `fN-…`, of the marked `entryN`, and of a marked rule.
pub fn case(data: &Data, dice: &mut Dice, number: usize) -> String {
    let mut writer =
        Writer { data, dice, functions: vec![], bound: vec![], variables: 0, text: String::new() };
    for letter in "abcd".chars().take(1 + writer.dice.below(4)) {
        let function = writer.function(format!("f{number}-{letter}"));
        writer.functions.push(function);
    }
    if number.is_multiple_of(2) {
        writer.rule(number);
    }
    writer.entry(format!("entry{number}"));
    writer.text
}

impl Writer<'_> {
    fn function(&mut self, name: String) -> Function {
        let domain = (0..self.dice.pick(&[1, 1, 2, 2, 3])).map(|_| self.dice.pick(&Type::COMMON)).collect();
        let mut function = Function { name, domain, range: self.dice.pick(&Type::COMMON) };
        let main = self.dice.below(function.domain.len());
        let mut attributes = if self.dice.one_in(30) { " [memo]" } else { "" }.to_owned();
        match (function.domain[main], self.dice.below(4)) {
            (Bag | List | Tree, 0) => self.search(&function),
            (Bag, 1 | 2) => self.fold(&mut function, main),
            (List, 1) if self.data.list.has_identity && self.data.list.equation.is_empty() => {
                self.fold(&mut function, main);
            }
            _ => {
                let is_partial = self.dice.one_in(3);
                self.by_cases(&function, main, is_partial);
                if !is_partial && self.dice.one_in(8) {
                    attributes = format!(" [strat ({} 0)]", main + 1);
                }
            }
        }
        let arrow = if self.dice.one_in(6) { "~>" } else { "->" };
        self.declare(&function, arrow, &attributes);
        function
    }

    fn declare(&mut self, Function { name, domain, range }: &Function, arrow: &str, attributes: &str) {
        let domain: String = domain.iter().map(|sort| format!("{sort:?} ")).collect();
        self.text += &format!("  op {name} : {domain}{arrow} {range:?}{attributes} .\n");
    }

    fn equation(&mut self, left: &str, right: &str, condition: &str) {
        let keyword = if condition.starts_with(" if") { "ceq" } else { "eq" };
        self.text += &format!("  {keyword} {left} = {right}{condition} .\n");
    }

    fn begin(&mut self) {
        self.bound.clear();
        self.variables = 0;
    }

    /// A fresh variable for each argument, now and then of a kind.
    fn parameters(&mut self, function: &Function) -> Vec<String> {
        self.begin();
        let parameter = |&of: &Type| {
            let sort = if self.dice.one_in(12) { format!("[{of:?}]") } else { format!("{of:?}") };
            self.variable(of, &sort)
        };
        function.domain.iter().map(parameter).collect()
    }

    /// Another function that just calls `function`, to recur through.
    fn relay(&mut self, function: &Function) -> Function {
        let relay = Function { name: format!("{}-again", function.name), ..function.clone() };
        let parameters = self.parameters(function);
        self.declare(&relay, "->", "");
        self.equation(&relay.on(&parameters), &function.on(&parameters), "");
        relay
    }

    fn otherwise(&mut self, function: &Function) {
        let arguments = self.parameters(function);
        let right = self.term(function.range, 2);
        self.equation(&function.on(&arguments), &right, " [owise]");
    }

    /// Structural recursion on the argument at `main`. A partial function has patterns and gaps.
    fn by_cases(&mut self, function: &Function, main: usize, is_partial: bool) {
        let callee = if self.dice.one_in(6) { self.relay(function) } else { function.clone() };
        for form in self.data.cases(function.domain[main], self.dice) {
            if is_partial && self.dice.one_in(4) {
                continue;
            }
            self.begin();
            let depth = usize::from(is_partial);
            let (mut arguments, mut parts) = (Vec::new(), Vec::new());
            for (position, &of) in function.domain.iter().enumerate() {
                arguments.push(fill(
                    &if position == main { form.to_string() } else { format!("${of:?}") },
                    |of| {
                        let pattern = match is_partial {
                            true => self.pattern(of, depth, Matches::One),
                            false => self.variable(of, &format!("{of:?}")),
                        };
                        parts.extend(
                            (position == main && of == function.domain[main]).then(|| pattern.clone()),
                        );
                        pattern
                    },
                ));
            }
            let mut premises = Vec::new();
            for part in parts {
                let argument =
                    |(position, &of)| if position == main { part.clone() } else { self.term(of, 1) };
                let call = callee.on(&function.domain.iter().enumerate().map(argument).collect::<Vec<_>>());
                if is_partial && self.dice.one_in(2) {
                    let depth = self.dice.pick(&[0, 1, 3]);
                    premises.push(format!("{} := {call}", self.pattern(function.range, depth, Matches::One)));
                } else {
                    self.bound.extend([(function.range, call.clone()), (function.range, call)]);
                }
            }
            let conditions = match self.dice.below(8) {
                _ if !premises.is_empty() => vec![format!(" if {}", premises.join(" /\\ "))],
                0 | 2 if is_partial => vec![self.condition(Matches::One)],
                0 | 1 => {
                    let test = self.term(Bool, 2);
                    vec![
                        format!(" if {test}"),
                        self.dice.pick(&[" if @ = false", " if not @"]).replace('@', &test),
                    ]
                }
                _ => vec![String::new()],
            };
            for condition in conditions {
                let right = self.term(function.range, 2);
                self.equation(&function.on(&arguments), &right, &condition);
            }
        }
        if self.dice.one_in(2) {
            self.otherwise(function);
        }
    }

    /// Any patterns and conditions. All give one function of the arguments, which they build again.
    fn search(&mut self, function: &Function) {
        self.begin();
        self.bound
            .extend(function.domain.iter().enumerate().map(|(position, &of)| (of, format!("@{position}"))));
        let right = self.term(function.range, 2);
        for _ in 0..self.dice.pick(&[1, 1, 2, 3]) {
            self.begin();
            let arguments: Vec<_> =
                function.domain.iter().map(|&of| self.pattern(of, 2, Matches::Several)).collect();
            let condition =
                if self.dice.one_in(2) { self.condition(Matches::Several) } else { String::new() };
            let rebuilt =
                |right: String, (position, it): (usize, &String)| right.replace(&format!("@{position}"), it);
            let right = arguments.iter().enumerate().fold(right.clone(), rebuilt);
            self.equation(&function.on(&arguments), &right, &condition);
        }
        if !self.dice.one_in(4) {
            self.otherwise(function);
        }
    }

    /// Takes all the elements that fit a pattern out of the argument at `main`, in any order.
    fn fold(&mut self, function: &mut Function, main: usize) {
        let operators = [(Nat, "+"), (Nat, "+"), (Int, "*"), (Bool, "or"), (Bool, "xor"), (Bag, "#")];
        let plain_bags = self.data.bag.equation.is_empty();
        let (range, op) = self.dice.pick(&operators[..operators.len() - usize::from(!plain_bags)]);
        function.range = range;
        self.begin();
        let collection = function.domain[main];
        let is_shrinking =
            |position, of| position == main || of == Bag && self.data.bag.has_identity && collection == Bag;
        let shrinking: Vec<bool> =
            function.domain.iter().enumerate().map(|(at, &of)| is_shrinking(at, of)).collect();
        let fixed = |(&of, &shrinks): (&Type, &bool)| {
            if shrinks { String::new() } else { self.pattern(of, 0, Matches::One) }
        };
        let mut before: Vec<String> = function.domain.iter().zip(&shrinking).map(fixed).collect();
        let element = self.pattern(if collection == Bag { Item } else { Elt }, 2, Matches::One);
        let condition = if self.dice.one_in(3) { self.condition(Matches::One) } else { String::new() };
        let share = self.term(range, 1);
        let mut after = before.clone();
        for position in (0..before.len()).filter(|&position| shrinking[position]) {
            let (rest, more) = (format!("R{position}:{collection:?}"), format!("S{position}:{collection:?}"));
            (before[position], after[position]) = match collection {
                List => (format!("({rest} ; {element} ; {more})"), format!("({rest} ; {more})")),
                _ if self.data.bag.has_identity && self.dice.one_in(5) => {
                    (format!("({element} # {element} # {rest})"), rest)
                }
                _ => (format!("({element} # {rest})"), rest),
            };
        }
        self.equation(&function.on(&before), &format!("({share} {op} {})", function.on(&after)), &condition);
        if collection == Bag && !self.data.bag.has_identity {
            (before[main], after[main]) = (element, "none".to_owned());
            self.equation(
                &function.on(&before),
                &format!("({share} {op} {})", function.on(&after)),
                &condition,
            );
        }
        if !self.dice.one_in(6) {
            self.otherwise(function);
        }
    }

    /// A rule on a state of its own, whose condition matches the result of the last function.
    fn rule(&mut self, number: usize) {
        let function = self.functions.last().unwrap().clone();
        let domain = [self.dice.pick(&Type::COMMON), self.dice.pick(&function.domain), function.range];
        self.text += &format!(
            "  op state{number} : {} -> State [ctor] .\n",
            domain.map(|of| format!("{of:?}")).join(" ")
        );
        self.begin();
        let left = domain.map(|of| self.pattern(of, 1, Matches::Several)).join(", ");
        let call = function.on(&function.domain.iter().map(|&of| self.any_term(of, 1)).collect::<Vec<_>>());
        let condition = match self.dice.below(3) {
            0 => self.condition(Matches::Several),
            _ => format!(" if {} := {call}", self.pattern(function.range, 2, Matches::Several)),
        };
        let right = domain.map(|of| self.term(of, 2)).join(", ");
        self.text += &format!(
            "  crl [step{number}] : state{number}({left}) => state{number}({right}){condition} [metadata \"specialize\"] .\n"
        );
    }

    /// The last function on variables, data and calls, and a name for that.
    fn entry(&mut self, name: String) {
        self.begin();
        let call = self.call(&self.functions.last().unwrap().clone(), 2);
        let parameters: Vec<String> = self.bound.iter().map(|(_, variable)| variable.clone()).collect();
        let domain: String =
            parameters.iter().map(|it| format!("{} ", it.split_once(':').unwrap().1)).collect();
        let entry = Function { name, ..self.functions.pop().unwrap() };
        self.text += &format!("  op {} : {domain}-> {:?} .\n", entry.name, entry.range);
        self.equation(&entry.on(&parameters), &call, " [metadata \"specialize\"]");
    }

    fn call(&mut self, function: &Function, depth: usize) -> String {
        let argument = |&of: &Type| {
            let inner: Vec<_> = self.functions.iter().filter(|it| it.range.is_below(of)).cloned().collect();
            match self.dice.below(5) {
                0 | 1 if depth > 0 && !inner.is_empty() => {
                    let choice = self.dice.below(inner.len());
                    self.call(&inner[choice], depth - 1)
                }
                0 | 2 => self.pattern(of, 3, Matches::Several),
                _ => self.pattern(of, 0, Matches::Several),
            }
        };
        function.on(&function.domain.iter().map(argument).collect::<Vec<_>>())
    }

    fn variable(&mut self, of: Type, sort: &str) -> String {
        self.variables += 1;
        self.bound.push((of, format!("X{}:{sort}", self.variables)));
        self.bound.last().unwrap().1.clone()
    }

    /// One of the bound terms that `is_wanted` and that has the type.
    fn known(&mut self, of: Type, is_wanted: impl Fn(Type, &str) -> bool) -> Option<String> {
        let known: Vec<_> =
            self.bound.iter().filter(|(it, text)| it.is_below(of) && is_wanted(*it, text)).collect();
        (!known.is_empty()).then(|| self.dice.pick(&known).1.clone())
    }

    fn pattern(&mut self, of: Type, depth: usize, matches: Matches) -> String {
        let ambiguous = if matches == Matches::Several { self.data.ambiguous(of) } else { &[] };
        let forms =
            if ambiguous.is_empty() || self.dice.one_in(3) { self.data.unambiguous(of) } else { ambiguous };
        if depth > 0 && !forms.is_empty() && self.dice.below(3) < depth {
            let form = self.dice.pick(forms);
            // A list or a multiset within another is a variable, or the pattern would be of another shape.
            return fill(form, |hole| {
                self.pattern(
                    hole,
                    if hole == of && matches!(of, List | Bag) { 0 } else { depth - 1 },
                    matches,
                )
            });
        }
        if self.dice.one_in(4)
            && let Some(repeated) = self.known(of, |it, text| it == of && text.starts_with('X'))
        {
            return repeated;
        }
        match (self.dice.below(12), self.data.subsorts(of)) {
            (0, _) => self.dice.pick(self.data.constants(of)).to_owned(),
            (1 | 2, subsorts @ [_, ..]) => {
                let sort = self.dice.pick(subsorts);
                self.variable(of, sort)
            }
            _ => self.variable(of, &format!("{of:?}")),
        }
    }

    fn condition(&mut self, matches: Matches) -> String {
        let count = self.dice.pick(&[1, 1, 1, 2]);
        let conjunct = |_| {
            let of = self.dice.pick(&self.bound.iter().map(|(of, _)| *of).chain([Nat]).collect::<Vec<_>>());
            let subject = self.term(of, 1);
            match (self.dice.below(5), self.data.subsorts(of)) {
                (0, subsorts @ [_, ..]) => format!("{subject} : {}", self.dice.pick(subsorts)),
                (1, _) => format!("{subject} = {}", self.term(of, 1)),
                (2, _) => format!("{} := {subject}", self.pattern(of, 2, matches)),
                _ => self.term(Bool, 2),
            }
        };
        format!(" if {}", (0..count).map(conjunct).collect::<Vec<_>>().join(" /\\ "))
    }

    /// A term that depends on something bound, if a few tries find one.
    fn term(&mut self, of: Type, depth: usize) -> String {
        let tries = if depth == 0 || self.bound.is_empty() { 0 } else { 3 };
        let open = (0..tries).map(|_| self.any_term(of, depth)).find(|term| term.contains(['X', '@']));
        open.unwrap_or_else(|| self.any_term(of, depth))
    }

    fn any_term(&mut self, of: Type, depth: usize) -> String {
        let callable: Vec<_> = self.functions.iter().filter(|it| it.range.is_below(of)).cloned().collect();
        let constructors = [self.data.unambiguous(of), self.data.ambiguous(of)].concat();
        let form = match self.dice.below(12) {
            _ if depth == 0 => None,
            0 => Some(format!("(if $Bool then ${of:?} else ${of:?} fi)")),
            1..5 if !callable.is_empty() => {
                let function = &callable[self.dice.below(callable.len())];
                Some(function.on(&function.domain.iter().map(|of| format!("${of:?}")).collect::<Vec<_>>()))
            }
            1..9 if !operations(of).is_empty() => Some(self.dice.pick(operations(of)).to_owned()),
            1..10 if !constructors.is_empty() => Some(self.dice.pick(&constructors).to_owned()),
            _ => None,
        };
        match form {
            Some(form) => fill(&form, |hole| self.term(hole, depth - 1)),
            None => (self.known(of, |_, _| true).filter(|_| !self.dice.one_in(6)))
                .unwrap_or_else(|| self.dice.pick(self.data.constants(of)).to_owned()),
        }
    }
}
