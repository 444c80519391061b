//! What each token can be: a word of the grammar, a literal or a variable, and often two of these.

use super::forest::{Forest, Head, Link, NIL, Tree};
use super::grammar::{Grammar, Word};
use super::spelling::fraction;
use crate::model::expr::Variable;
use crate::model::literal::{Literal, LiteralClass};
use crate::model::signature::Signature;
use crate::model::sorts::SortId;

/// A token as the chart sees it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Token {
    pub word: Word,
    /// Its kind, if it is a whole term without any rule.
    pub kind: Option<SortId>,
    /// That term. Otherwise, its link is the arguments that the word brings: the count of `f^3`.
    pub tree: Tree,
}

impl Token {
    const fn word(word: Word) -> Self {
        Self { word, kind: None, tree: Tree { head: Head::Group, link: NIL } }
    }

    pub fn is_unknown(&self) -> bool {
        self.word == Word::UNKNOWN && self.kind.is_none()
    }
}

#[derive(Clone)]
pub(super) struct Scanner<'a, I> {
    pub grammar: &'a Grammar,
    pub signature: &'a Signature,
    pub variables: &'a [Variable],
    pub tokens: I,
    /// The number of tokens taken so far.
    pub taken: usize,
}

impl<'a, 't, I: Iterator<Item = &'t str> + Clone> Scanner<'a, I> {
    pub fn new(grammar: &'a Grammar, signature: &'a Signature, variables: &'a [Variable], tokens: I) -> Self {
        Self { grammar, signature, variables, tokens, taken: 0 }
    }

    #[inline(always)]
    pub fn next(&mut self, forest: &mut Forest) -> Token {
        let Some(text) = self.tokens.next() else { return Token::word(Word::END) };
        self.taken += 1;
        let word = self.grammar.word(text);
        if word != Word::UNKNOWN && !may_be_literal(text) && self.variables.is_empty() {
            return Token::word(word);
        }
        self.classify(text, word, forest)
    }

    fn classify(&mut self, text: &str, word: Word, forest: &mut Forest) -> Token {
        let leaf = match self.variables.iter().rfind(|variable| &*variable.name == text) {
            Some(declared) => Some(variable(declared.clone(), forest)),
            None => may_be_literal(text).then(|| self.literal(text, forest)).flatten(),
        };
        let unknown = word == Word::UNKNOWN;
        match leaf.or_else(|| unknown.then(|| self.inline_variable(text, forest)).flatten()) {
            Some((sort, tree)) => Token { word, kind: Some(self.grammar.kinds[sort.index()]), tree },
            None => unknown.then(|| self.power(text, forest)).flatten().unwrap_or(Token::word(word)),
        }
    }

    fn literal(&self, text: &str, forest: &mut Forest) -> Option<(SortId, Tree)> {
        if text.starts_with(|first| matches!(first, '1'..='9'))
            && let Ok(link) = text.parse()
        {
            return Some((
                self.signature.class_sort(LiteralClass::Positive)?,
                Tree { head: Head::Natural, link },
            ));
        }
        if text == "0" {
            return Some((
                self.signature.class_sort(LiteralClass::Zero)?,
                Tree { head: Head::Natural, link: 0 },
            ));
        }
        if let Some(literal) = Literal::from_token(text) {
            return Some((self.signature.class_sort(literal.class())?, forest.literal(literal)));
        }
        let op = self.grammar.fraction?;
        let (above, below) = fraction(text)?;
        self.signature.class_sort(Literal::Integer(above.clone()).class())?;
        let link = [above, below].into_iter().fold(NIL, |link, part| {
            let tree = forest.literal(Literal::Integer(part));
            forest.push(link, tree)
        });
        Some((self.signature.range_kind(op), Tree { head: Head::Operator(op), link }))
    }

    /// `X:Nat`, or `X:List{Nat}` and `X:[Nat]`, which go on for some more tokens.
    fn inline_variable(&mut self, text: &str, forest: &mut Forest) -> Option<(SortId, Tree)> {
        let (name, start) = text.rsplit_once(':').filter(|(name, _)| !name.is_empty())?;
        let mut ahead = Ahead { tokens: self.tokens.clone(), taken: self.taken };
        let sort = if start.is_empty() {
            ahead.kind(self.grammar, self.signature)
        } else {
            ahead.sort(start, self.grammar)
        }?;
        (self.tokens, self.taken) = (ahead.tokens, ahead.taken);
        Some(variable(Variable { name: name.into(), sort }, forest))
    }

    /// `f^3`, for an `iter` operator `f`.
    fn power(&self, text: &str, forest: &mut Forest) -> Option<Token> {
        let (name, count) = text.rsplit_once('^').filter(|(_, count)| !count.starts_with(['0', '+']))?;
        let mut token = Token::word(*self.grammar.powers.get(name)?);
        forest.counts.push(count.parse().ok()?);
        token.tree.link = forest.push(NIL, Tree { head: Head::Count, link: forest.counts.len() as Link - 1 });
        Some(token)
    }
}

#[inline]
fn may_be_literal(token: &str) -> bool {
    matches!(token.as_bytes().first(), Some(b'0'..=b'9' | b'"' | b'\'' | b'-' | b'+' | b'.' | b'I'))
}

fn variable(variable: Variable, forest: &mut Forest) -> (SortId, Tree) {
    let sort = variable.sort;
    forest.variables.push(variable);
    (sort, Tree { head: Head::Variable, link: forest.variables.len() as Link - 1 })
}

/// The most tokens in the braces of a sort's name.
const LONGEST_SORT: usize = 256;

/// Tokens that are taken only if they turn out to name a sort.
#[derive(Clone)]
struct Ahead<I> {
    tokens: I,
    taken: usize,
}

impl<'t, I: Iterator<Item = &'t str> + Clone> Ahead<I> {
    fn next(&mut self) -> Option<&'t str> {
        self.taken += 1;
        self.tokens.next()
    }

    /// The sort with the longest name that starts with `start` and goes on in braces.
    fn sort(&mut self, start: &str, grammar: &Grammar) -> Option<SortId> {
        let mut name = start.replace('`', "");
        let find = |name: &str| grammar.sorts.get(name).copied().filter(|_| !name.starts_with('['));
        let mut found = find(&name);
        let mut ahead = self.clone();
        let mut depth = 0;
        for _ in 0..LONGEST_SORT {
            let Some(token) = ahead.next().filter(|&token| depth > 0 || token == "{") else { break };
            name.push_str(token);
            depth += i32::from(token == "{") - i32::from(token == "}");
            if depth == 0 && find(&name).is_some() {
                (found, *self) = (find(&name), ahead.clone());
            }
        }
        found
    }

    /// `[A]` or `[A,B]`.
    fn kind(&mut self, grammar: &Grammar, signature: &Signature) -> Option<SortId> {
        self.next().filter(|&token| token == "[")?;
        let mut kind = None;
        loop {
            let start = self.next()?;
            let next = signature.sorts.kind(self.sort(start, grammar)?);
            match self.next().filter(|_| *kind.get_or_insert(next) == next)? {
                "]" => return kind,
                "," => {}
                _ => return None,
            }
        }
    }
}
