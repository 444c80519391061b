//! Terms in prefix notation, read and written without the compiler, so that they can judge it.
//!
//! An operator's name tells its axioms: a `bag` is associative and commutative, a `list` is
//! associative, and a `both` is commutative.

use std::fmt;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Tree {
    pub root: String,
    pub arguments: Vec<Tree>,
}

impl Tree {
    pub fn leaf(root: impl Into<String>) -> Self {
        Self::new(root, Vec::new())
    }

    /// The one form that all terms have which are equal to this one modulo the axioms.
    pub fn new(root: impl Into<String>, arguments: Vec<Tree>) -> Self {
        let mut tree = Self { root: root.into(), arguments: Vec::new() };
        for argument in arguments {
            match tree.is_associative() && argument.root == tree.root {
                true => tree.arguments.extend(argument.arguments),
                false => tree.arguments.push(argument),
            }
        }
        if tree.is_commutative() {
            tree.arguments.sort();
        }
        tree
    }

    /// The name of the root without the number of its system.
    pub fn stem(&self) -> &str {
        self.root.trim_end_matches(|letter: char| letter.is_ascii_digit())
    }

    pub fn is_associative(&self) -> bool {
        matches!(self.stem(), "bag" | "list")
    }

    pub fn is_commutative(&self) -> bool {
        matches!(self.stem(), "bag" | "both")
    }

    pub fn subterms(&self) -> Vec<&Tree> {
        [self].into_iter().chain(self.arguments.iter().flat_map(Self::subterms)).collect()
    }

    /// It with `new` in the place of each `old`.
    pub fn with(&self, old: &Self, new: &Self) -> Self {
        match self == old {
            true => new.clone(),
            false => Self::new(&self.root, self.arguments.iter().map(|part| part.with(old, new)).collect()),
        }
    }

    #[track_caller]
    pub fn read(mut text: &str) -> Self {
        let tree = Self::take(&mut text);
        assert_eq!(text, "", "after {tree}");
        tree
    }

    /// Takes a term off the front of `text`.
    pub fn take(text: &mut &str) -> Self {
        if skip(text, "(") {
            let qualified = Self::take(text);
            assert!(skip(text, ")."), "{text}");
            word(text);
            return qualified;
        }
        let (name, mut arguments) = (word(text), Vec::new());
        if skip(text, "(") {
            while !skip(text, ")") {
                arguments.push(Self::take(text));
                skip(text, ",");
            }
        }
        let (root, count) =
            name.split_once('^').map_or((name, 1), |(root, count)| (root, count.parse().unwrap()));
        (1..count).fold(Self::new(root, arguments), |inner, _| Self::new(root, vec![inner]))
    }
}

/// Takes `start` off the front of `text`, if it is there.
pub fn skip(text: &mut &str, start: &str) -> bool {
    text.trim_start().strip_prefix(start).map(|rest| *text = rest).is_some()
}

/// Takes all up to the next bracket or comma.
pub fn word<'t>(text: &mut &'t str) -> &'t str {
    let (word, rest) = text.split_at(text.find(['(', ')', ',', '{', '}']).unwrap_or(text.len()));
    *text = rest;
    word.trim()
}

impl fmt::Display for Tree {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let arguments: Vec<String> = self.arguments.iter().map(Self::to_string).collect();
        if arguments.is_empty() {
            out.write_str(&self.root)
        } else {
            write!(out, "{}({})", self.root, arguments.join(", "))
        }
    }
}
