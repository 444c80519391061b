//! The data types of a random module: fixed in name, random in sorts, axioms and equations.

use crate::support::Dice;

/// A family of sorts, named by the greatest.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Type {
    Bool,
    Nat,
    Int,
    Peano,
    Elt,
    List,
    Item,
    Bag,
    Tree,
    Pair,
}

use Type::*;

impl Type {
    /// The types of arguments and results, the interesting ones more often.
    pub const COMMON: [Self; 16] =
        [Bool, Nat, Nat, Nat, Int, Peano, Elt, List, List, Bag, Bag, Bag, Tree, Tree, Pair, Pair];

    const ALL: [Self; 10] = [Bool, Nat, Int, Peano, Elt, List, Item, Bag, Tree, Pair];

    pub fn is_below(self, other: Self) -> bool {
        self == other || matches!((self, other), (Nat, Int) | (Elt, List) | (Item, Bag))
    }
}

/// `form` with each hole, such as `$Nat`, replaced by what `fill` makes of its type.
pub fn fill(form: &str, mut fill: impl FnMut(Type) -> String) -> String {
    let mut pieces = form.split('$');
    let first = pieces.next().unwrap().to_owned();
    pieces.fold(first, |text, piece| {
        let (name, rest) = piece.split_at(piece.find(|c: char| !c.is_alphabetic()).unwrap_or(piece.len()));
        text + &fill(Type::ALL.into_iter().find(|it| format!("{it:?}") == name).unwrap()) + rest
    })
}

/// An associative operator.
pub struct Collection {
    pub has_identity: bool,
    has_nonempty_sort: bool,
    /// One that applies with extension, or nothing.
    pub equation: &'static str,
}

impl Collection {
    fn new(dice: &mut Dice, equations: &[&'static str], vanishing: &'static str) -> Self {
        let (has_identity, has_nonempty_sort) = (!dice.one_in(3), dice.one_in(2));
        let equation = match dice.below(8) {
            0 if has_identity && !has_nonempty_sort => vanishing,
            0 | 1 => dice.pick(equations),
            _ => "",
        };
        Self { has_identity, has_nonempty_sort, equation }
    }

    fn text(&self, element: Type, all: Type, op: &str, axioms: &str, empty: &str) -> String {
        let identity = if self.has_identity { format!(" id: {empty}") } else { String::new() };
        let mut text = format!(
            "sort {all:?} . op {empty} : -> {all:?} [ctor] .\n  \
             op {op} : {all:?} {all:?} -> {all:?} [ctor {axioms}{identity}] . {}\n  ",
            self.equation
        );
        if !self.has_nonempty_sort {
            return text + &format!("subsort {element:?} < {all:?} .");
        }
        text += &format!("sort Ne{all:?} . subsorts {element:?} < Ne{all:?} < {all:?} .\n  ");
        text + &format!("op {op} : Ne{all:?} {all:?} -> Ne{all:?} [ctor ditto] . ")
            + &format!("op {op} : {all:?} Ne{all:?} -> Ne{all:?} [ctor ditto] .")
    }
}

pub struct Data {
    pub list: Collection,
    pub bag: Collection,
    /// The axioms of `twin`.
    pub twin: &'static str,
    iterates: bool,
    wraps_around: bool,
    has_memberships: bool,
    numbers_are_items: bool,
}

impl Data {
    pub fn new(dice: &mut Dice) -> Self {
        let lists = ["eq b ; a = a ; b .", "eq E:Elt ; E:Elt = E:Elt .", "eq a ; E:Hi ; b = E:Hi ."];
        let bags = [
            "eq I:Item # I:Item = I:Item .",
            "eq box(a) # box(b) = box(c) .",
            "eq box(d) # box(E:Lo) = box(d) .",
        ];
        Self {
            list: Collection::new(dice, &lists, "eq a ; a = nil ."),
            bag: Collection::new(dice, &bags, "eq I:Item # I:Item = none ."),
            twin: dice.pick(&[
                "comm",
                "comm",
                "comm",
                "comm id: tip",
                "left id: tip",
                "right id: tip",
                "id: tip",
                "comm idem",
            ]),
            iterates: dice.one_in(2),
            wraps_around: dice.one_in(8),
            has_memberships: dice.one_in(4),
            numbers_are_items: dice.one_in(4),
        }
    }

    /// The imports and declarations.
    pub fn text(&self) -> String {
        let only = |wanted: bool, text| if wanted { text } else { "" };
        let lines = [
            "protecting INT . protecting EXT-BOOL .",
            "sorts NzPeano Peano . subsort NzPeano < Peano . op z : -> Peano [ctor] .",
            &format!("op n : Peano -> NzPeano [ctor{}] .", only(self.iterates, " iter")),
            only(self.wraps_around, "eq n(n(n(n(n(P:Peano))))) = n(P:Peano) ."),
            "sorts Lo Hi Elt . subsorts Lo Hi < Elt .",
            "ops a b : -> Lo [ctor] . op c : -> Hi [ctor] . op d : -> Elt [ctor] . op num : Nat -> Hi [ctor] .",
            &self.list.text(Elt, List, "_;_", "assoc", "nil"),
            "sorts Entry Item . subsort Entry < Item .",
            only(self.numbers_are_items, "subsort Nat < Item ."),
            "op box : Elt -> Item [ctor] . op at : Elt Nat -> Entry [ctor] . op link : Elt Elt -> Item [ctor comm] .",
            &self.bag.text(Item, Bag, "_#_", "assoc comm", "none"),
            "sorts Leaf Tree . subsort Leaf < Tree . op tip : -> Tree [ctor] . op leaf : Elt -> Leaf [ctor] .",
            "op node : Tree Tree -> Tree [ctor] . op node : Leaf Leaf -> Leaf [ctor] .",
            "op tag : Peano Tree -> Tree [ctor] . op seq : List -> Tree [ctor] . op heap : Bag -> Tree [ctor] .",
            &format!("op twin : Tree Tree -> Tree [ctor {}] .", self.twin),
            "sort Pair . op two : Nat Tree -> Pair [ctor] . op fail : -> Pair [ctor] . sort State .",
            only(self.has_memberships, "sorts Even Low . subsort Even < Entry . subsort Low < Tree ."),
            only(self.has_memberships, "cmb at(E:Elt, N:Nat) : Even if 2 divides N:Nat ."),
            only(self.has_memberships, "mb tag(z, T:Leaf) : Low . mb tag(P:Peano, T:Low) : Low ."),
        ];
        lines.iter().filter(|line| !line.is_empty()).map(|line| format!("  {line}\n")).collect()
    }

    /// The proper subsorts that a variable of a type may have.
    pub fn subsorts(&self, of: Type) -> &'static [&'static str] {
        match of {
            Nat => &["NzNat"],
            Int => &["NzInt", "Nat"],
            Peano => &["NzPeano"],
            Elt => &["Lo", "Hi"],
            List if self.list.has_nonempty_sort => &["NeList", "NeList", "Elt"],
            Bag if self.bag.has_nonempty_sort => &["NeBag", "NeBag", "Item"],
            Item if self.has_memberships => &["Entry", "Even"],
            Item => &["Entry"],
            Tree if self.has_memberships => &["Leaf", "Low"],
            Tree => &["Leaf"],
            Bool | List | Bag | Pair => &[],
        }
    }

    pub fn constants(&self, of: Type) -> &'static [&'static str] {
        match of {
            Bool => &["true", "false"],
            Nat => &["0", "1", "2", "3"],
            Int => &["0", "-1", "2", "-3"],
            Peano => &["z", "n(z)"],
            Elt => &["a", "b", "c", "d"],
            List => &["nil", "nil", "a"],
            Item => &["box(a)", "box(c)", "at(a, 0)"],
            Bag => &["none", "none", "box(b)"],
            Tree => &["tip", "leaf(a)"],
            Pair => &["two(0, tip)", "two(1, leaf(a))", "fail"],
        }
    }

    /// The constructor patterns that match a term in at most one way, if their holes do.
    pub fn unambiguous(&self, of: Type) -> &'static [&'static str] {
        match of {
            Bool => &[],
            Nat => &["(s $Nat)", "(s s $Nat)"],
            Int => &["$Nat", "(- s $Nat)"],
            Peano => &["n($Peano)", "n($Peano)", "n(n($Peano))"],
            Elt => &["num($Nat)"],
            Pair => &["two($Nat, $Tree)"],
            List => &["$Elt", "($Elt ; $List)", "($List ; $Elt)", "($Elt ; $Elt)", "($Elt ; $List ; $Elt)"],
            Item if self.numbers_are_items => &["box($Elt)", "at($Elt, $Nat)", "$Nat"],
            Item => &["box($Elt)", "at($Elt, $Nat)", "at($Elt, $Nat)", "link(a, $Elt)"],
            Bag => &["$Item", "(box(a) # $Bag)", "(at(b, 1) # box(c) # $Bag)", "(box(b) # $Item)"],
            Tree => &[
                "leaf($Elt)",
                "node($Tree, $Tree)",
                "node($Tree, $Tree)",
                "tag($Peano, $Tree)",
                "seq($List)",
                "heap($Bag)",
                "twin(leaf(b), $Tree)",
            ],
        }
    }

    /// The other constructor patterns.
    pub fn ambiguous(&self, of: Type) -> &'static [&'static str] {
        match of {
            List => &[
                "($List ; $List)",
                "($List ; $Elt ; $List)",
                "($List ; $Elt ; $Elt ; $List)",
                "($List ; $Elt ; $List ; $Elt ; $List)",
            ],
            Item => &["link($Elt, $Elt)"],
            Bag => &[
                "($Item # $Bag)",
                "($Item # $Bag)",
                "($Item # $Item # $Bag)",
                "($Item # $Item)",
                "($Bag # $Bag)",
            ],
            Tree => &["twin($Tree, $Tree)"],
            Bool | Nat | Int | Peano | Elt | Pair => &[],
        }
    }

    /// Some patterns of which no two match the same term. Each hole is smaller than the whole.
    pub fn cases(&self, of: Type, dice: &mut Dice) -> &'static [&'static str] {
        let choices: &[&[&str]] = match of {
            Bool => &[&["true", "false"]],
            Nat => &[&["0", "(s $Nat)"], &["0", "1", "(s s $Nat)"]],
            Int => &[&["0", "(s $Nat)", "(- s $Nat)"]],
            Peano => &[&["z", "n($Peano)"], &["z", "n(z)", "n(n($Peano))"]],
            Elt => &[&["a", "b", "c", "d", "num($Nat)"]],
            List if self.list.has_identity => &[
                &["nil", "($Elt ; $List)"],
                &["nil", "($List ; $Elt)"],
                &["nil", "a", "($Elt ; $List ; $Elt)"],
            ],
            List => &[&["nil", "a", "b", "($Elt ; $List)"], &["nil", "c", "($List ; $Elt)"]],
            Item => &[&["box($Elt)", "at($Elt, $Nat)"]],
            Pair => &[&["fail", "two($Nat, $Tree)"]],
            Bag => &[&["none", "box($Elt)", "at($Elt, $Nat)", "(link(a, b) # $Bag)"]],
            Tree => &[&[
                "tip",
                "leaf($Elt)",
                "node($Tree, $Tree)",
                "tag($Peano, $Tree)",
                "seq($List)",
                "heap($Bag)",
            ]],
        };
        dice.pick(choices)
    }
}

/// The built-in operations that give a type. Those that can give an error term come last.
pub fn operations(of: Type) -> &'static [&'static str] {
    match of {
        Bool => &[
            "($Nat < $Nat)",
            "($Int <= $Int)",
            "($Elt == $Elt)",
            "($Nat == $Nat)",
            "($List =/= $List)",
            "($Bag == $Bag)",
            "($Tree == $Tree)",
            "($Peano == $Peano)",
            "($Item =/= $Item)",
            "(not $Bool)",
            "($Bool and $Bool)",
            "($Bool or $Bool)",
            "($Bool xor $Bool)",
            "($Bool and-then $Bool)",
            "($Bool or-else $Bool)",
            "($Elt :: Lo)",
            "($Tree :: Leaf)",
        ],
        Nat => &[
            "($Nat + $Nat)",
            "($Nat + $Nat)",
            "($Nat * $Nat)",
            "sd($Nat, $Nat)",
            "min($Nat, $Nat)",
            "abs($Int)",
            "($Nat rem 3)",
            "($Nat quo s $Nat)",
            "($Nat quo $Nat)",
        ],
        Int => &["($Int + $Int)", "($Int - $Int)", "($Int * $Int)", "(- $Int)", "max($Int, $Int)"],
        _ => &[],
    }
}
