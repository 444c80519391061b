//! A random system of rules. All its names end in its number, so that many can share a module.
//!
//! A left side is a generalization of a term that is likely to occur, and a right side is a
//! mutation of its left side. So rules do apply, and most systems are finite.

use std::fmt::Write;

use super::tree::Tree;
use crate::support::Dice;

/// What all systems of a module have in common, since an engine decides it for the whole module.
#[derive(Clone, Copy)]
pub struct Climate {
    pub has_memberships: bool,
    pub has_lazy_positions: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Sort {
    /// Some of the elements.
    Low,
    Element,
    /// Elements, and what the join makes of them.
    Whole,
    Nat,
    Literal,
    Name,
    State,
}

impl Sort {
    fn fits(self, place: Self) -> bool {
        self == place
            || matches!(
                (self, place),
                (Self::Low, Self::Element | Self::Whole) | (Self::Element, Self::Whole)
            )
    }
}

const LITERALS: [(&str, [&str; 3]); 6] = [
    ("Int", ["-1", "-2", "536870912"]),
    ("Int", ["1180591620717411303424", "-536870913", "4611686018427387904"]),
    ("Rat", ["1/2", "-7/3", "1"]),
    ("Float", ["1.5", "-2.0e+1", "0.0"]),
    ("String", ["\"\"", "\"abcd\"", "\"ab \\\" é\""]),
    ("Qid", ["'x", "'y", "'longer-name"]),
];

/// The stem of the operator that joins elements, and its attributes.
const JOINS: [(&str, &str); 14] = [
    ("node", ""),
    ("node", ""),
    ("node", "id: unit#"),
    ("node", "left id: unit#"),
    ("both", "comm"),
    ("both", "comm id: unit#"),
    ("list", "assoc"),
    ("list", "assoc id: unit#"),
    ("list", "assoc id: unit#"),
    ("bag", "assoc comm"),
    ("bag", "assoc comm id: unit#"),
    ("bag", "assoc comm id: unit#"),
    ("bag", "assoc comm id: unit#"),
    ("bag", "assoc comm id: unit# config"),
];

/// A variable of a pattern.
struct Variable {
    tree: Tree,
    sort: Sort,
    /// What it stands for in the term that was generalized.
    value: Tree,
    /// Whether its value is smaller than the term that the pattern matches, whatever the axioms.
    is_inner: bool,
}

pub struct System {
    pub number: usize,
    /// Its declarations and statements.
    pub text: String,
    pub start: Tree,
    /// Whether no pattern can match at one position in two ways.
    pub is_free: bool,
    join: &'static str,
    /// The stem of the binary operator on elements.
    couple: &'static str,
    has_identity: bool,
    has_objects: bool,
    has_iter: bool,
    /// Whether an equation keeps chains of `f` short.
    is_cyclic: bool,
    literals: (&'static str, [&'static str; 3]),
}

impl System {
    pub fn random(dice: &mut Dice, number: usize, climate: Climate) -> Self {
        let (join, axioms) = dice.pick(&JOINS);
        let couple = if join == "both" { "pair" } else { dice.pick(&["pair", "pair", "both"]) };
        let mut system = Self {
            number,
            text: String::new(),
            start: Tree::leaf(""),
            is_free: axioms.is_empty() && couple == "pair",
            join,
            couple,
            has_identity: axioms.contains("id:"),
            has_objects: axioms.contains("config"),
            has_iter: dice.one_in(3),
            is_cyclic: dice.one_in(2),
            literals: dice.pick(&LITERALS),
        };
        // The elements stand alone, in a wrapper, or beside a number.
        let arity = dice.below(3);
        system.declare(dice, axioms, arity, climate);
        let length = 2 + dice.below(3);
        let mut elements: Vec<Tree> = (0..length).map(|_| system.ground(dice, Sort::Element, 2)).collect();
        if system.has_objects {
            let object = |name| system.apply("object", vec![system.constant(name), Tree::leaf("0")]);
            elements.extend(["ann", "bob"].map(object));
        }
        let whole = system.joined(elements);
        system.start = match arity {
            0 => whole,
            _ => system.apply("top", [whole, Tree::leaf("0")][..arity].to_vec()),
        };

        let mut likely = vec![system.start.clone()];
        for label in 0..3 + dice.below(4) {
            system.rule(dice, label, &mut likely);
        }
        system
    }

    /// Adds a line, in which `#` stands for the number.
    fn say(&mut self, line: &str) {
        writeln!(self.text, "  {}", line.replace('#', &self.number.to_string())).unwrap();
    }

    fn declare(&mut self, dice: &mut Dice, axioms: &str, arity: usize, climate: Climate) {
        let Self { join, couple, literals: (literal, [first, second, third]), .. } = *self;
        let lazy = |strategy| if climate.has_lazy_positions { strategy } else { "" };
        let chain = if self.has_iter { "iter" } else { "" };
        let boxed = dice.pick(&["", "", "frozen", lazy("strat (0)")]);
        let coupled = match couple {
            "both" => "comm",
            _ => dice.pick(&[
                "",
                "frozen (1)",
                "frozen (2)",
                lazy("strat (1 0)"),
                lazy("strat (2 0) frozen (2)"),
            ]),
        };
        let topped = dice.pick(&["", "", "", "frozen (1)"]);
        let [object, message] = if self.has_objects { ["object", "msg"] } else { ["", ""] };
        self.is_free &= chain.is_empty();
        self.say(&format!(
            "sorts Low# Element# Whole# Name# . subsorts Low# < Element# < Whole# {} .
  ops a# b# : -> Low# [ctor] . ops c# d# : -> Element# [ctor] . ops ann# bob# : -> Name# [ctor] .
  op unit# : -> Whole# [ctor] . op error# : -> [Whole#] .
  op {join}# : Whole# Whole# -> Whole# [ctor {axioms}] . op top# : Whole# {} -> State [ctor {topped}] .
  op f# : Element# -> Element# [ctor {chain}] . op box# : Whole# -> Element# [ctor {boxed}] .
  op {couple}# : Element# Element# -> Element# [ctor {coupled}] .
  op number# : Nat -> Element# [ctor] . op literal# : {literal} -> Element# [ctor] .
  op object# : Name# Nat -> Element# [ctor {object}] . op message# : Name# Nat -> Element# [ctor {message}] .
  op turn# : {literal} -> {literal} . eq turn#({first}) = {second} . eq turn#({second}) = {third} .
  eq turn#(L:{literal}) = {first} [owise] .",
            if arity == 0 { "< State" } else { "" },
            if arity == 2 { "Nat" } else { "" }
        ));

        // Any choice of these is convergent, if it has only one equation of the join.
        let numbers = format!("{join}#(number#(M:Nat), number#(N:Nat))");
        let of_join = [
            format!("eq {join}#(X:Element#, X:Element#) = X:Element# ."),
            format!("eq {join}#(b#, c#) = a# ."),
            format!("ceq {numbers} = number#(M:Nat) if M:Nat > N:Nat ."),
        ];
        let equations = [
            of_join[dice.below(3)].clone(),
            format!("eq {couple}#(a#, X:Element#) = X:Element# ."),
            format!("eq {couple}#(X:Element#, X:Element#) = X:Element# ."),
            "eq box#(box#(W:Whole#)) = box#(W:Whole#) .".to_owned(),
            match arity {
                2 => "eq top#(W:Whole#, 2) = top#(W:Whole#, 0) .".to_owned(),
                _ => "eq top#(d#) = top#(a#) .".to_owned(),
            },
        ];
        equations.iter().filter(|_| dice.one_in(3)).for_each(|equation| self.say(equation));
        if self.is_cyclic {
            self.say("eq f#(f#(f#(X:Element#))) = X:Element# .");
        }
        let memberships = [
            "mb box#(a#) : Low# .".to_owned(),
            "cmb number#(N:Nat) : Low# if N:Nat > 0 .".to_owned(),
            format!("cmb {couple}#(X:Element#, Y:Element#) : Low# if X:Element# : Low# ."),
        ];
        memberships
            .iter()
            .filter(|_| climate.has_memberships && dice.one_in(2))
            .for_each(|line| self.say(line));
    }

    fn apply(&self, stem: &str, arguments: Vec<Tree>) -> Tree {
        Tree::new(format!("{stem}{}", self.number), arguments)
    }

    fn constant(&self, stem: &str) -> Tree {
        self.apply(stem, Vec::new())
    }

    fn joined(&self, parts: Vec<Tree>) -> Tree {
        let join = |left, right| self.apply(self.join, vec![left, right]);
        parts.into_iter().reduce(join).unwrap_or_else(|| self.constant("unit"))
    }

    /// `tree` without the identity among the arguments of its joins.
    pub fn without_identities(&self, tree: &Tree) -> Tree {
        let parts = tree.arguments.iter().map(|part| self.without_identities(part));
        match self.has_identity && tree.stem() == self.join {
            true => self.joined(parts.filter(|part| part.stem() != "unit").collect()),
            false => Tree::new(&tree.root, parts.collect()),
        }
    }

    fn name(&self, sort: Sort) -> String {
        match sort {
            Sort::Literal => self.literals.0.to_owned(),
            Sort::Nat | Sort::State => format!("{sort:?}"),
            _ => format!("{sort:?}{}", self.number),
        }
    }

    /// The sort of the argument of `parent` at `index`.
    fn place(&self, parent: &Tree, index: usize) -> Sort {
        match (parent.stem(), index) {
            ("object" | "message", 0) => Sort::Name,
            ("object" | "message" | "top", 1) | ("number" | "next" | "s_", _) => Sort::Nat,
            ("literal" | "turn", _) => Sort::Literal,
            (stem, _) if stem == "f" || stem == self.couple => Sort::Element,
            _ => Sort::Whole,
        }
    }

    /// The sort that the root of `tree` is declared with, if it stands in a place of the sort `place`.
    fn sort(&self, tree: &Tree, place: Sort) -> Sort {
        match tree.stem() {
            _ if matches!(place, Sort::Nat | Sort::Literal | Sort::Name) => place,
            "a" | "b" => Sort::Low,
            "top" => Sort::State,
            stem if stem == "unit" || stem == self.join => Sort::Whole,
            _ => Sort::Element,
        }
    }

    fn ground(&self, dice: &mut Dice, sort: Sort, depth: usize) -> Tree {
        let stem = match sort {
            Sort::Nat => return Tree::leaf(dice.below(3).to_string()),
            Sort::Literal => return Tree::leaf(dice.pick(&self.literals.1)),
            Sort::Name => return self.constant(dice.pick(&["ann", "bob"])),
            Sort::Low => return self.constant(dice.pick(&["a", "b"])),
            Sort::Whole if dice.one_in(6) => return self.constant("unit"),
            Sort::Whole if depth > 0 && dice.one_in(2) => self.join,
            _ if depth > 0 && self.has_objects && !dice.one_in(4) => "message",
            _ if depth == 0 || dice.one_in(3) => return self.constant(dice.pick(&["a", "b", "c", "d"])),
            _ => dice.pick(&["f", "f", "box", self.couple, "number", "number", "literal", "message"]),
        };
        let arity = if [self.join, self.couple, "message"].contains(&stem) { 2 } else { 1 };
        let root = self.constant(stem);
        self.apply(
            stem,
            (0..arity).map(|index| self.ground(dice, self.place(&root, index), depth - 1)).collect(),
        )
    }

    fn variable(&self, all: &mut Vec<Variable>, sort: Sort, value: &Tree, is_inner: bool) -> Tree {
        let tree = Tree::leaf(format!("V{}:{}", all.len(), self.name(sort)));
        all.push(Variable { tree: tree.clone(), sort, value: value.clone(), is_inner });
        tree
    }

    /// A pattern that `tree` is likely to match, in a place of the sort `place`.
    fn generalize(
        &self,
        dice: &mut Dice,
        tree: &Tree,
        place: Sort,
        all: &mut Vec<Variable>,
        is_inner: bool,
    ) -> Tree {
        let own = self.sort(tree, place);
        let is_value = matches!(place, Sort::Nat | Sort::Literal | Sort::Name);
        let is_worked_out = !matches!(tree.stem(), "next" | "turn");
        if is_value && is_worked_out && dice.one_in(4) || !is_value && !dice.one_in(3) {
            return self.generalize_below(dice, tree, all, is_inner);
        }
        let same = all.iter().find(|earlier| earlier.value == *tree && earlier.sort.fits(place));
        if let Some(earlier) = same.filter(|_| place == Sort::Name || dice.one_in(2)) {
            return earlier.tree.clone();
        }
        if place == Sort::Nat && tree.root != "0" && dice.one_in(3) {
            return Tree::new("s_", vec![self.variable(all, place, &Tree::leaf("0"), is_inner)]);
        }
        let sorts = [Sort::Low, Sort::Element, Sort::Whole]
            .into_iter()
            .filter(|&sort| own.fits(sort) && sort.fits(place));
        let sorts: Vec<Sort> = sorts.chain([own]).collect();
        self.variable(all, dice.pick(&sorts), tree, is_inner)
    }

    /// A pattern with the root of `tree`. Variables stand for what it leaves out of a list or multiset.
    fn generalize_below(
        &self,
        dice: &mut Dice,
        tree: &Tree,
        all: &mut Vec<Variable>,
        is_inner: bool,
    ) -> Tree {
        // A call that is stuck has arguments of any sorts.
        if tree.root.starts_with("pick") {
            return tree.clone();
        }
        let count = tree.arguments.len();
        let is_inner = is_inner || tree.stem() != self.join;
        let mut part = |dice: &mut Dice, index: usize| {
            self.generalize(dice, &tree.arguments[index], self.place(tree, index), all, is_inner)
        };
        if !tree.is_associative() {
            return Tree::new(&tree.root, (0..count).map(|index| part(dice, index)).collect());
        }
        let length = dice.pick(&[1, 2, 2, 2, 3]).min(count);
        let first = dice.below(count - length + 1);
        let mut chosen: Vec<usize> = (first..first + length).collect();
        if tree.is_commutative() {
            chosen = (0..count).collect();
            (length..count).for_each(|_| _ = chosen.remove(dice.below(chosen.len())));
        }
        let mut parts: Vec<Tree> = chosen.into_iter().map(|index| part(dice, index)).collect();
        let relies_on_extension = !is_inner && length > 1 && dice.one_in(2);
        let needed = match tree.is_commutative() {
            true => [false, length < count],
            false => [first > 0, first + length < count],
        };
        for (is_needed, is_last) in needed.into_iter().zip([false, true]) {
            let is_spare =
                self.has_identity && dice.one_in(if tree.is_commutative() && !is_last { 10 } else { 2 });
            if !relies_on_extension && (is_needed || is_spare) {
                let rest = self.variable(all, Sort::Whole, &self.constant("d"), is_inner);
                parts.insert(if is_last { parts.len() } else { 0 }, rest);
            }
        }
        self.joined(parts)
    }

    /// A variable that fits `place`, or else a small term.
    fn operand(&self, dice: &mut Dice, place: Sort, all: &[Variable]) -> Tree {
        let fitting: Vec<&Variable> = all.iter().filter(|variable| variable.sort.fits(place)).collect();
        if fitting.is_empty() || dice.one_in(4) {
            self.ground(dice, place, 1)
        } else {
            dice.pick(&fitting).tree.clone()
        }
    }

    fn mutate(&self, dice: &mut Dice, tree: &Tree, place: Sort, all: &[Variable]) -> Tree {
        let is_whole = all.iter().any(|variable| variable.tree == *tree && variable.sort == Sort::Whole);
        let mut parts: Vec<Tree> = (tree.arguments.iter().enumerate())
            .map(|(index, part)| self.mutate(dice, part, self.place(tree, index), all))
            .collect();
        match place {
            _ if tree.root == "s_" => return tree.arguments[0].clone(),
            Sort::Nat if !dice.one_in(3) => return Tree::new("next", vec![tree.clone()]),
            Sort::Literal if !dice.one_in(3) => return self.apply("turn", vec![tree.clone()]),
            Sort::Nat | Sort::Literal | Sort::Name if dice.one_in(2) => {
                return self.operand(dice, place, all);
            }
            Sort::Nat | Sort::Literal | Sort::Name | Sort::State => {}
            _ if is_whole && !dice.one_in(10) => {}
            _ => match dice.below(12) {
                0..=3 if parts.is_empty() => return self.ground(dice, place, 0),
                4 if parts.is_empty() => return self.ground(dice, Sort::Element, 1),
                0 if tree.stem() == self.join => {
                    parts.remove(dice.below(parts.len()));
                    return self.joined(parts);
                }
                // In the place of an element, the inside of a box may make an error term.
                0 | 1 if ["f", "box", self.couple].contains(&tree.stem()) => return parts.swap_remove(0),
                2..=4 if [self.join, self.couple].contains(&tree.stem()) => parts.rotate_left(1),
                5 if parts.is_empty() && !is_whole => return self.operand(dice, Sort::Element, all),
                6 if self.is_cyclic && !is_whole && tree.stem() != self.join => {
                    return self.apply("f", vec![tree.clone()]);
                }
                _ => {}
            },
        }
        Tree::new(&tree.root, parts)
    }

    /// A condition on the variables, which may bind more. With it come the variable that it is about
    /// and a new one that may take its place.
    fn condition(&self, dice: &mut Dice, all: &mut Vec<Variable>) -> (String, Option<[Tree; 2]>) {
        let Variable { tree, sort, value, is_inner } = &all[dice.below(all.len())];
        let (subject, sort, value, is_inner) = (tree.clone(), *sort, value.clone(), *is_inner);
        let other = self.operand(dice, sort, all);
        let test = match (sort, dice.below(8)) {
            (Sort::Element | Sort::Whole, 0..=3) if is_inner => {
                let reached =
                    self.variable(all, dice.pick(&[sort, sort, Sort::Element, Sort::Low]), &value, false);
                return (format!("{subject} => {reached}"), Some([subject, reached]));
            }
            (Sort::Element | Sort::Whole | Sort::Low, 4) if is_inner => {
                format!("{subject} => {}", self.generalize(dice, &value, sort, all, false))
            }
            (Sort::Element | Sort::Whole, 0 | 5) => {
                format!("{subject} : {}", self.name(dice.pick(&[Sort::Low, Sort::Element])))
            }
            (Sort::Element | Sort::Whole, 1 | 6) => {
                let wider = self.joined(vec![subject, self.ground(dice, Sort::Element, 1)]);
                let [one, rest] =
                    [Sort::Element, Sort::Whole].map(|sort| self.variable(all, sort, &value, false));
                format!("{} := {wider}", self.joined(vec![one, rest]))
            }
            (Sort::Nat, 0..=2) => {
                let new = self.variable(all, sort, &value, false);
                return (format!("s {new} := next({subject})"), Some([subject, new]));
            }
            (Sort::Nat, 3..=5) => format!("{subject} <= {other}"),
            (_, 2) => format!("{subject} = {other}"),
            _ => format!("{subject} =/= {}", self.ground(dice, sort, 1)),
        };
        (test, None)
    }

    /// Adds a rule for a part of one of the `likely` terms, and adds what it makes of that to them.
    fn rule(&mut self, dice: &mut Dice, label: usize, likely: &mut Vec<Tree>) {
        let roots =
            ["a", "b", "c", "d", "f", "box", "number", "literal", "message", "top", self.couple, self.join];
        let candidates = likely.iter().flat_map(Tree::subterms).filter(|tree| roots.contains(&tree.stem()));
        let weight = |tree: &Tree| match tree.stem() {
            stem if stem == self.join => 4 + 8 * usize::from(self.has_objects),
            "top" => 4,
            _ => 1,
        };
        let candidates: Vec<&Tree> =
            candidates.flat_map(|tree| std::iter::repeat_n(tree, weight(tree))).collect();
        let (redex, mut all) = (dice.pick(&candidates), Vec::new());
        let own = self.sort(redex, Sort::State);
        let place = if own == Sort::Low { Sort::Element } else { own };
        let left = match own != Sort::State && dice.one_in(25) {
            true => self.variable(&mut all, own, redex, false),
            false => self.generalize_below(dice, redex, &mut all, false),
        };

        if self.has_iter && self.is_missed_by_maude(&left, label) {
            return;
        }

        let (mut conditions, mut right) = (Vec::new(), left.clone());
        while !all.is_empty() && conditions.len() < 2 && dice.one_in(3) {
            let (condition, change) = self.condition(dice, &mut all);
            change.iter().for_each(|[old, new]| right = right.with(old, new));
            self.is_free &= !condition.contains("=>");
            conditions.push(condition);
        }
        let mutants = std::iter::repeat_with(|| self.mutate(dice, &right, place, &all)).take(8);
        let right = mutants.into_iter().find(|mutant| *mutant != left).unwrap_or_else(|| right.clone());
        likely.push(
            all.iter().fold(right.clone(), |tree, variable| tree.with(&variable.tree, &variable.value)),
        );

        let right = match !all.is_empty() && dice.one_in(4) {
            true => self.decision(dice, label, (&right, place), &all),
            false => right.to_string(),
        };

        let label = if dice.one_in(12) { String::new() } else { format!("[r{label}] : ") };
        let (keyword, guard) = if conditions.is_empty() { ("rl", "") } else { ("crl", " if ") };
        let attributes = if dice.one_in(40) { " [nonexec]" } else { "" };
        self.say(&format!(
            "{keyword} {label}{left} => {right}{guard}{}{attributes} .",
            conditions.join(" /\\ ")
        ));
    }

    /// Whether Maude skips matches of `left` at an `iter` term, as the book says that it does.
    fn is_missed_by_maude(&self, left: &Tree, earlier_rules: usize) -> bool {
        let is = |part: &Tree, sort| part.root.ends_with(&format!(":{}", self.name(sort)));
        let base =
            std::iter::successors(Some(left), |tree| tree.arguments.first().filter(|_| tree.stem() == "f"));
        match left.stem() {
            "f" => earlier_rules > 0 && base.last().is_some_and(|base| is(base, Sort::Low)),
            stem => {
                stem == self.join
                    && self.has_identity
                    && left.arguments.iter().all(|part| is(part, Sort::Whole))
            }
        }
    }

    /// An `if`, or a call of a new function, that picks `right` or a mutation of it.
    fn decision(
        &mut self,
        dice: &mut Dice,
        label: usize,
        (right, place): (&Tree, Sort),
        all: &[Variable],
    ) -> String {
        let Variable { tree: subject, sort, .. } = &all[dice.below(all.len())];
        let (other, value) = (self.mutate(dice, right, place, all), self.ground(dice, *sort, 0));
        let choice = format!("if {subject} == {value} then {other} else {right} fi");
        let call = self.apply(&format!("pick{label}-"), all.iter().map(|each| each.tree.clone()).collect());
        let otherwise = format!("eq {call} = {right} [owise] .");
        let equations = match dice.below(5) {
            0 => return choice,
            1 => format!("eq {call} = {choice} ."),
            2 => format!("ceq {call} = {other} if {subject} =/= {value} . {otherwise}"),
            3 if *sort == Sort::Whole && self.join == "bag" => {
                let wider = self.joined(vec![self.ground(dice, Sort::Element, 0), subject.clone()]);
                format!("eq {} = {other} . {otherwise}", call.with(subject, &wider))
            }
            _ => format!("eq {} = {} . {otherwise}", call.with(subject, &value), other.with(subject, &value)),
        };
        let domain: Vec<String> = all.iter().map(|each| self.name(each.sort)).collect();
        self.say(&format!("op {} : {} -> {} . {equations}", call.root, domain.join(" "), self.name(place)));
        call.to_string()
    }

    /// A pattern that `state` is likely to match, and the conditions to go with it.
    pub fn goal(&self, dice: &mut Dice, state: &Tree) -> (Tree, Option<String>) {
        let mut all = Vec::new();
        let pattern = self.generalize_below(dice, state, &mut all, true);
        (pattern, (!all.is_empty() && dice.one_in(3)).then(|| self.condition(dice, &mut all).0))
    }
}
