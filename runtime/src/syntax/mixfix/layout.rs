//! What the printer needs to know of each operator, worked out when it is first printed.

use std::sync::OnceLock;

use super::format;
use super::grammar::Names;
use super::notation::{Notation, PREFIX_ARGUMENT};
use super::spelling::fraction;
use super::token::{is_special, parts, prefix_name};
use crate::model::builtin::Builtin;
use crate::model::literal::Literal;
use crate::model::signature::{OpId, Signature};

/// One way to write an operator around its arguments.
#[derive(Clone, Debug)]
pub(super) struct Form {
    /// The text before, between and after the arguments, with its spaces.
    pub pieces: Vec<String>,
    pub precedence: u8,
    /// The loosest precedence that each argument may have.
    pub bounds: Vec<u8>,
    /// Whether it starts with an argument.
    pub open_left: bool,
    /// Whether it ends with an argument.
    pub open_right: bool,
}

pub(super) struct Layout {
    /// `f(a, b)`
    pub prefix: Form,
    /// The mixfix form with Maude's spaces, and with those that a person would put.
    pub mixfix: Option<[Form; 2]>,
    /// Whether it is always written `f(a, b)`, whatever the style and the place.
    pub is_plain: bool,
    /// Whether another operator has its name, or it looks like a literal or a variable.
    pub has_namesake: bool,
    /// Whether a namesake has as many arguments.
    pub overloaded: bool,
    /// Whether a namesake takes the same kinds, so that only a qualifier tells them apart.
    pub shares_domain: bool,
    /// Whether a namesake gives the same kind, so that the result does not fix the arguments' kinds.
    pub shares_range: bool,
    /// Whether one of its words is a comma, or belongs to another name too.
    pub shares_word: bool,
}

pub(super) struct Layouts<'a> {
    pub signature: &'a Signature,
    by_name: Names<&'a str, Vec<OpId>>,
    /// In how many names each word occurs.
    word_uses: OnceLock<Names<Box<str>, usize>>,
    layouts: Vec<OnceLock<Box<Layout>>>,
    /// Whether some constant is spelled like a literal.
    has_false_literals: bool,
    /// Whether the forms have the marks of [`format`].
    pub is_formatted: bool,
}

impl<'a> Layouts<'a> {
    pub fn new(signature: &'a Signature) -> Self {
        let mut by_name: Names<&str, Vec<OpId>> = Names::default();
        signature.ops().for_each(|op| by_name.entry(&signature[op].name).or_default().push(op));
        let has_false_literals = signature.ops().any(|op| is_false_literal(signature, op));
        let layouts = signature.ops().map(|_| OnceLock::new()).collect();
        Self {
            signature,
            by_name,
            word_uses: OnceLock::new(),
            layouts,
            has_false_literals,
            is_formatted: false,
        }
    }

    #[inline]
    pub fn get(&self, op: OpId) -> &Layout {
        self.layouts[op.index()].get_or_init(|| Box::new(self.layout(op)))
    }

    /// Whether a constant has the name that `literal` spells.
    #[inline]
    pub fn is_shadowed(&self, literal: &[u8]) -> bool {
        self.has_false_literals
            && str::from_utf8(literal)
                .ok()
                .and_then(|name| self.by_name.get(name))
                .is_some_and(|ops| ops.iter().any(|&op| self.signature[op].arity() == 0))
    }

    fn layout(&self, op: OpId) -> Layout {
        let signature = self.signature;
        let operator = &signature[op];
        let arity = operator.arity();
        let namesakes = &self.by_name[&*operator.name];
        let rivals =
            || namesakes.iter().copied().filter(|&other| other != op && signature[other].arity() == arity);
        let same_domain =
            |other| (0..arity).all(|at| signature.domain_kind(other, at) == signature.domain_kind(op, at));
        let false_variable = |(_, sort)| arity == 0 && signature.sorts.find(sort).is_some();
        let pretends =
            is_false_literal(signature, op) || operator.name.rsplit_once(':').is_some_and(false_variable);

        let name = prefix_name(&operator.name);
        let mut pieces = vec![", ".to_owned(); arity + 1];
        pieces[arity] = ")".to_owned();
        pieces[0] = if arity == 0 { name.clone() } else { format!("{name}(") };
        let bounds = vec![PREFIX_ARGUMENT; arity];
        let notation = Notation::of(signature, op);
        let format = operator.format.as_deref().unwrap_or_default();
        if self.is_formatted && notation.is_none() {
            let arguments = (0..arity).flat_map(|at| [if at == 0 { "(" } else { "," }, "_"]);
            let parts: Vec<&str> =
                [&*name].into_iter().chain(arguments).chain((arity > 0).then_some(")")).collect();
            pieces = formatted(&parts, format, |gap| parts[gap - 1] == ",").unwrap_or(pieces);
        }
        let has_namesake = pretends || namesakes.len() > 1;
        Layout {
            prefix: Form { pieces, precedence: 0, bounds, open_left: false, open_right: false },
            is_plain: notation.is_none() && !has_namesake && !operator.axioms.assoc,
            has_namesake,
            overloaded: rivals().next().is_some(),
            shares_domain: pretends || rivals().any(same_domain),
            shares_range: rivals().any(|other| signature.range_kind(other) == signature.range_kind(op)),
            shares_word: notation
                .iter()
                .flat_map(|notation| &notation.parts)
                .any(|&part| self.is_shared(part)),
            mixfix: notation.map(|notation| {
                let mut maude = form(&notation, |gap| maude_spaces(&notation.parts, gap, format));
                let is_spaced = |gap| maude_spaces(&notation.parts, gap, &[]);
                if self.is_formatted
                    && let Some(pieces) = formatted(&notation.parts, format, is_spaced)
                {
                    maude.pieces = pieces;
                }
                [maude, form(&notation, |gap| person_spaces(&notation, gap))]
            }),
        }
    }

    fn is_shared(&self, part: &str) -> bool {
        let uses = self.word_uses.get_or_init(|| {
            let mut uses: Names<Box<str>, usize> = Names::default();
            for name in self.by_name.keys() {
                let mut words: Vec<&str> = parts(name).collect();
                words.sort_unstable();
                words.dedup();
                words.into_iter().for_each(|word| *uses.entry(word.into()).or_default() += 1);
            }
            uses
        });
        part == "," || part != "_" && uses[part] > 1
    }
}

fn is_false_literal(signature: &Signature, op: OpId) -> bool {
    let name = &signature[op].name;
    signature[op].arity() == 0
        && match Literal::from_token(name) {
            Some(literal) => signature.class_sort(literal.class()).is_some(),
            None => fraction(name).is_some() && signature.find_builtin(Builtin::Fraction).is_some(),
        }
}

/// The text around the arguments among `parts`. `gap` gives what goes before the part at an index, or at the end.
fn pieces(parts: &[&str], gap: impl Fn(usize) -> String) -> Vec<String> {
    let (mut pieces, mut piece) = (Vec::new(), gap(0));
    for (index, &part) in parts.iter().enumerate() {
        if part == "_" {
            pieces.push(std::mem::take(&mut piece))
        } else {
            piece.push_str(part)
        }
        piece += &gap(index + 1);
    }
    pieces.push(piece);
    pieces
}

/// The [`pieces`] with the words of a `format`, if that has one for each gap.
fn formatted(parts: &[&str], words: &[String], spaced: impl Fn(usize) -> bool) -> Option<Vec<String>> {
    let gap = |gap: usize| format::gap(&words[gap], (1..parts.len()).contains(&gap) && spaced(gap));
    (words.len() == parts.len() + 1).then(|| pieces(parts, gap))
}

/// `spaced` tells whether a space goes before the part at an index.
fn form(notation: &Notation, spaced: impl Fn(usize) -> bool) -> Form {
    let inner = 1..notation.parts.len();
    let pieces = pieces(&notation.parts, |gap| " ".repeat(usize::from(inner.contains(&gap) && spaced(gap))));
    let (open_left, open_right) = (notation.open_left(), notation.open_right());
    Form { pieces, precedence: notation.precedence, bounds: notation.bounds.clone(), open_left, open_right }
}

/// Maude puts no space beside a bracket or a comma, unless `format` asks for one. A result stays
/// on one line, so a line break or an indentation becomes a space too.
fn maude_spaces(parts: &[&str], gap: usize, format: &[String]) -> bool {
    format.len() == parts.len() + 1 && format[gap].contains(['s', 't', 'n'])
        || !parts[gap - 1..=gap].iter().any(|part| is_special(part.as_bytes()[0]))
}

/// `a, b` and `L {N} R`, but `M[K]`.
fn person_spaces(notation: &Notation, gap: usize) -> bool {
    match (notation.parts[gap - 1], notation.parts[gap]) {
        ("(" | "[" | "{", _) | (_, ")" | "]" | "}" | ",") => false,
        ("," | ")" | "]" | "}", _) => true,
        (before, "(" | "[" | "{") => before == "_" && notation.open_right() || before != "_" && gap > 1,
        _ => true,
    }
}
