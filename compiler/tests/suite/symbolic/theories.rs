//! Random order-sorted theories with axioms, and random terms over them, as Maude text.

/// A small generator of its own, so that a seed means the same theory for ever.
pub struct Dice(pub u64);

impl Dice {
    /// The SplitMix64 step.
    pub fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((mixed ^ (mixed >> 31)) % bound as u64) as usize
    }

    pub fn pick<'a>(&mut self, options: &[&'a str]) -> &'a str {
        options[self.below(options.len())]
    }
}

/// The axioms without an identity.
pub const PERMUTATIVE: &[&str] = &["", "comm", "assoc", "assoc comm"];

/// The axioms that Maude unifies with. `@` stands for the identity.
pub const UNIFIABLE: &[&str] = &[
    "comm",
    "assoc",
    "assoc comm",
    "id: @",
    "left id: @",
    "right id: @",
    "comm id: @",
    "assoc id: @",
    "assoc comm id: @",
    "assoc comm id: @",
];

/// The axioms that Maude does not unify with.
pub const LOPSIDED: &[&str] = &["assoc left id: @", "assoc right id: @"];

/// The variables of every theory, of which the last two have smaller sorts.
pub const VARIABLES: &[&str] = &["X", "Y", "Z", "N", "E"];

/// A module whose operators `f` and `g` have some of `axioms`, with the identities `u` and `v`.
/// Its sorts are `C < A B < Ne < S`, with `D` beside `C`, so that two sorts can have several meets
/// and several joins.
pub fn theory(dice: &mut Dice, axioms: [&[&str]; 2]) -> String {
    let mut text = String::from(
        "fmod RANDOM is
  sorts A B C D Ne S .
  subsorts C D < A B < Ne < S .
  op a : -> A .  op c : -> C .  op d : -> D .  op b : -> B .
  op h : S -> S .  op i : S -> S [iter] .  op p : S S -> S .
",
    );
    text += dice.pick(&["", "  op h : A -> B .\n", "  op h : S -> A .\n", "  op p : Ne S -> Ne .\n"]);
    text +=
        dice.pick(&["", "  op i : S -> Ne [iter] .\n", "  op i : C -> D [iter] .  op i : D -> C [iter] .\n"]);
    for ((op, identity), axioms) in [("f", "u"), ("g", "v")].into_iter().zip(axioms) {
        let axioms = dice.pick(axioms).replace('@', identity);
        let attributes = if axioms.is_empty() { String::new() } else { format!("[{axioms}] ") };
        let (identity_sort, ranks): (_, &[&str]) = match dice.below(5) {
            0 => ("S", &[]),
            1 => ("S", &["Ne Ne -> Ne"]),
            2 if axioms.contains("comm") => ("S", &["Ne S -> Ne"]),
            2 => ("S", &["Ne S -> Ne", "S Ne -> Ne"]),
            3 => ("A", &["Ne Ne -> Ne"]),
            _ => ("A", &["Ne Ne -> Ne", "A A -> A"]),
        };
        text += &format!("  op {identity} : -> {identity_sort} .\n");
        for rank in ["S S -> S"].iter().chain(ranks) {
            text += &format!("  op {op} : {rank} {attributes}.\n");
        }
    }
    let (larger, smaller) = (dice.pick(&["Ne", "B", "S"]), dice.pick(&["A", "C", "Ne"]));
    text + &format!("  vars X Y Z U V W : S .  var N : {larger} .  var E : {smaller} .\nendfm\n")
}

/// A term of the theory with about `size` leaves, which are constants or `variables`.
pub fn term(dice: &mut Dice, size: usize, variables: &[&str]) -> String {
    match dice.below(20) {
        0 => format!("h({})", term(dice, size, variables)),
        1 => format!("i({})", term(dice, size, variables)),
        _ if size <= 1 && !variables.is_empty() && dice.below(6) > 0 => dice.pick(variables).to_owned(),
        _ if size <= 1 => dice.pick(&["a", "a", "b", "c", "d", "u", "v"]).to_owned(),
        _ => {
            let (op, left) = (dice.pick(&["f", "f", "f", "f", "f", "g", "g", "p"]), 1 + dice.below(size - 1));
            format!("{op}({}, {})", term(dice, left, variables), term(dice, size - left, variables))
        }
    }
}

/// A [`term`] of two leaves or more that is rooted by `f`.
pub fn rooted(dice: &mut Dice, size: usize, variables: &[&str]) -> String {
    let left = 1 + dice.below(size - 1);
    format!("f({}, {})", term(dice, left, variables), term(dice, size - left, variables))
}

/// Convergent theories with finitely many variants, each with its operators and their arities.
pub const FINITE_VARIANTS: &[(&str, &[(&str, usize)])] = &[
    (
        "op x : S S -> S [assoc comm] .  op z : -> S .  op h : S -> S .
  eq x(X, z) = X [variant] .  eq x(X, X) = z [variant] .  eq x(X, X, Y) = Y [variant] .",
        &[("x", 2), ("x", 2), ("h", 1)],
    ),
    (
        "ops enc dec : S S -> S .  op pair : S S -> S [comm] .  op inv : S -> S .
  eq dec(X, enc(X, Y)) = Y [variant] .  eq enc(X, dec(X, Y)) = Y [variant] .  eq inv(inv(X)) = X [variant] .",
        &[("enc", 2), ("dec", 2), ("pair", 2), ("inv", 1)],
    ),
    (
        "op z : -> S .  op m : S S -> S [assoc comm id: z] .  ops less most : S S -> S .
  eq less(m(X, Y), X) = Y [variant] .  eq less(X, m(X, Y)) = z [variant] .
  eq most(m(X, Y), X) = m(X, Y) [variant] .  eq most(X, m(X, Y)) = m(X, Y) [variant] .",
        &[("m", 2), ("less", 2), ("most", 2)],
    ),
    (
        "op z : -> S .  op l : S S -> S [assoc id: z] .  ops first tail : S -> S .
  eq first(l(E, X)) = E [variant] .  eq tail(l(E, X)) = X [variant] .",
        &[("l", 2), ("first", 1), ("tail", 1)],
    ),
    (
        "op z : -> S .  op and : S S -> S [comm id: a] .  op s : S -> S [iter] .  op back : S -> S .
  eq back(s(X)) = X [variant] .  eq back(z) = z [variant] .",
        &[("and", 2), ("s", 1), ("back", 1)],
    ),
    (
        "op j : S S -> S [assoc comm] .  op has : S S -> S .  op k : S -> A .
  eq j(E, E) = E [variant] .  eq j(E, E, X) = j(E, X) [variant] .
  eq has(E, E) = a [variant] .  eq has(E, j(E, X)) = a [variant] .",
        &[("j", 2), ("has", 2), ("k", 1)],
    ),
];

/// A module with one of [`FINITE_VARIANTS`].
pub fn variant_theory(body: &str) -> String {
    format!(
        "fmod RANDOM is\n  sorts A S .  subsort A < S .  ops a b : -> A .  vars X Y : S .  var E : A .\n  {body}\nendfm\n"
    )
}

/// A term with `size` of `operators`.
pub fn variant_term(dice: &mut Dice, size: usize, operators: &[(&str, usize)]) -> String {
    if size == 0 {
        return dice.pick(&["X", "Y", "X", "Y", "E", "a", "b"]).to_owned();
    }
    match operators[dice.below(operators.len())] {
        (op, 1) => format!("{op}({})", variant_term(dice, size - 1, operators)),
        (op, _) => {
            let left = dice.below(size);
            format!(
                "{op}({}, {})",
                variant_term(dice, left, operators),
                variant_term(dice, size - 1 - left, operators)
            )
        }
    }
}
