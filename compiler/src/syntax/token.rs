//! Maude's tokens, and runs of them.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use logos::Logos;

use super::Name;
use crate::source::{FileId, Span};

/// Only white space and `( ) [ ] { } ,` part tokens, and neither does so inside a string or after
/// a backquote. What is a keyword depends on its place, so there are none here.
#[derive(Logos, Clone, Copy, PartialEq, Eq)]
#[logos(skip r"[\x00-\x20\x7f]+")]
enum Lexeme {
    #[token("(")]
    Open,
    #[token(")")]
    Close,
    #[regex(r"[\[\]{},]")]
    Punctuation,
    #[regex(r#"([^\x00-\x20\x7f()\[\]{},"`]|`[^\x00-\x20\x7f"]|"([^"\\\n]|\\[^\r]|\\\r\n)*")+"#)]
    Word,
}

#[derive(Clone, Copy)]
struct Token {
    start: u32,
    end: u32,
    /// The distance to the token after this one, or after its `)` if it is a `(` that has one.
    stride: u32,
}

/// A text and all of its tokens.
struct Lexed {
    file: FileId,
    text: String,
    /// Where `text` starts in its file.
    offset: u32,
    tokens: Vec<Token>,
}

/// Consecutive tokens of one text. Cloning and slicing copy none of them.
#[derive(Clone)]
pub struct Run {
    lexed: Arc<Lexed>,
    tokens: Range<usize>,
    /// No token reaches past this byte, which cuts the period from a last token such as `Nat.`.
    limit: u32,
}

impl Run {
    /// The tokens of `text`, which starts at byte `offset` of `file`, and the opening of a
    /// parenthesized comment that never closes.
    pub fn lex(file: FileId, offset: u32, text: &str) -> (Self, Option<Span>) {
        let mut tokens: Vec<Token> = Vec::new();
        let mut open = Vec::new();
        let mut unclosed = None;
        let mut base = 0;
        let mut lexer = Lexeme::lexer(text);
        while let Some(lexeme) = lexer.next() {
            let (start, end) = (base + lexer.span().start, base + lexer.span().end);
            if lexeme == Ok(Lexeme::Word) && opens_comment(lexer.slice()) {
                base = comment_end(text, start + 3).unwrap_or_else(|| {
                    unclosed = Some(Span { file, start: offset + start as u32, end: offset + end as u32 });
                    text.len()
                });
                lexer = Lexeme::lexer(&text[base..]);
                continue;
            }
            // A stray backquote, or a string that its line does not close, is a token that no grammar knows.
            let end = if lexeme.is_ok() { end } else { start + lexer.slice().trim_end().len() };
            tokens.push(Token { start: start as u32, end: end as u32, stride: 1 });
            match lexeme {
                Ok(Lexeme::Open) => open.push(tokens.len() - 1),
                Ok(Lexeme::Close) => {
                    if let Some(partner) = open.pop() {
                        tokens[partner].stride = (tokens.len() - partner) as u32;
                    }
                }
                _ => {}
            }
        }
        let all = 0..tokens.len();
        let lexed = Arc::new(Lexed { file, text: text.to_owned(), offset, tokens });
        (Self { lexed, tokens: all, limit: u32::MAX }, unclosed)
    }

    /// The number of tokens.
    pub fn len(&self) -> usize {
        self.tokens.len()
    }

    /// Whether there is no token.
    pub fn is_empty(&self) -> bool {
        self.tokens.is_empty()
    }

    fn bytes(&self, index: usize) -> Range<usize> {
        let token = self.lexed.tokens[self.tokens.start + index];
        token.start as usize..token.end.min(self.limit) as usize
    }

    /// The text of a token, or nothing past the end.
    pub fn word(&self, index: usize) -> &str {
        if index < self.len() { &self.lexed.text[self.bytes(index)] } else { "" }
    }

    /// The text of each token.
    pub fn words(&self) -> impl Iterator<Item = &str> {
        (0..self.len()).map(|index| self.word(index))
    }

    /// A token as a name.
    pub fn name(&self, index: usize) -> Name {
        Name { text: self.word(index).to_owned(), span: self.span_of(index) }
    }

    /// The place of a token. Past the end, it is that of the token that follows this run in its
    /// text, or failing that of the last one.
    pub fn span_of(&self, index: usize) -> Span {
        let Lexed { file, offset, tokens, .. } = &*self.lexed;
        let token = tokens.get(self.tokens.start + index.min(self.len())).or(tokens.last());
        let (start, end) = token.map_or((0, 0), |token| (token.start, token.end));
        let end = if index < self.len() { end.min(self.limit) } else { end };
        Span { file: *file, start: offset + start, end: offset + end }
    }

    /// From the first token to the last.
    pub fn span(&self) -> Span {
        self.span_of(0).to(self.span_of(self.len().saturating_sub(1)))
    }

    /// From the first token to the period that follows the last.
    pub(super) fn span_with_period(&self) -> Span {
        self.span_of(0).to(self.span_of(self.len()))
    }

    /// Some of the tokens.
    pub fn slice(&self, range: Range<usize>) -> Self {
        let end = self.tokens.start + range.end.min(self.len());
        Self { tokens: (self.tokens.start + range.start).min(end)..end, ..self.clone() }
    }

    /// The tokens from `start` on.
    pub fn after(&self, start: usize) -> Self {
        self.slice(start..self.len())
    }

    /// The tokens up to the period that is, or ends, the token at `period`.
    pub(super) fn before_period(&self, period: usize) -> Self {
        match self.word(period) {
            "." => self.slice(0..period),
            _ => Self { limit: self.bytes(period).end as u32 - 1, ..self.slice(0..period + 1) },
        }
    }

    /// The position after a token, or after the whole group if it opens one in this run.
    pub fn step(&self, index: usize) -> usize {
        let stride = self.lexed.tokens.get(self.tokens.start + index).map_or(1, |token| token.stride);
        if index + stride as usize <= self.len() { index + stride as usize } else { index + 1 }
    }

    /// The positions from `start` on that no parentheses enclose. A group counts as its `(`.
    pub fn outermost(&self, start: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(start), |&index| Some(self.step(index)))
            .take_while(|&index| index < self.len())
    }

    /// The positions of `word` outside all parentheses.
    pub fn find(&self, word: &str) -> impl Iterator<Item = usize> {
        self.outermost(0).filter(move |&index| self.word(index) == word)
    }

    /// The first parenthesis that has no partner in this run.
    pub fn unbalanced(&self) -> Option<usize> {
        self.outermost(0).find(|&at| self.word(at) == ")" || self.word(at) == "(" && self.step(at) == at + 1)
    }

    /// What is inside, if one pair of parentheses encloses the whole run.
    pub fn unwrapped(&self) -> Self {
        if self.len() > 1 && self.step(0) == self.len() {
            self.slice(1..self.len() - 1)
        } else {
            self.clone()
        }
    }

    /// The text between a token and the next.
    fn gap(&self, index: usize) -> Option<&str> {
        let next = self.lexed.tokens.get(self.tokens.start + index + 1)?;
        Some(&self.lexed.text[self.bytes(index).end..next.start as usize])
    }

    /// Whether nothing but a comment follows a token on its line.
    pub fn ends_line(&self, index: usize) -> bool {
        self.gap(index).is_none_or(|gap| gap.contains(['\n', '\r', '*', '-']))
    }

    /// The rest of a token's line, as it is written.
    pub(super) fn rest_of_line(&self, index: usize) -> &str {
        self.lexed.text[self.bytes(index).end..].split(['\n', '\r']).next().unwrap_or_default()
    }

    /// The comment lines right above the first token, without their marks.
    pub fn comment(&self) -> Option<String> {
        let previous = self.tokens.start.checked_sub(1).map(|index| self.lexed.tokens[index].end as usize);
        let mut lines: Vec<&str> =
            self.lexed.text[previous.unwrap_or(0)..self.bytes(0).start].split('\n').collect();
        lines.pop();
        // A comment on the previous token's line is about that line.
        let own = lines.get(usize::from(previous.is_some())..)?;
        let count = own.iter().rev().take_while(|line| opens_comment(line.trim_start())).count();
        let bare =
            own[own.len() - count..].iter().map(|line| line.trim().trim_start_matches(['*', '-']).trim());
        Some(bare.collect::<Vec<_>>().join("\n").trim().to_owned()).filter(|comment| !comment.is_empty())
    }
}

impl fmt::Debug for Run {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_list().entries(self.words()).finish()
    }
}

fn opens_comment(text: &str) -> bool {
    text.starts_with("***") || text.starts_with("---")
}

/// Where the comment whose text starts at `start` ends: with its line, or, if the text opens with
/// a parenthesis, with the partner of that.
fn comment_end(text: &str, start: usize) -> Option<usize> {
    let body = &text[start..];
    if !body.trim_start_matches([' ', '\t']).starts_with('(') {
        return Some(start + body.find(['\n', '\r']).unwrap_or(body.len()));
    }
    let (mut depth, mut quoted) = (0, false);
    for (at, byte) in body.bytes().enumerate() {
        match byte {
            b'(' if !quoted => depth += 1,
            b')' if !quoted && depth == 1 => return Some(start + at + 1),
            b')' if !quoted => depth -= 1,
            _ => {}
        }
        quoted = byte == b'`';
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    fn words(text: &str) -> String {
        Run::lex(FileId(0), 0, text).0.words().collect::<Vec<_>>().join(" · ")
    }

    #[test]
    fn only_space_and_brackets_part_tokens() {
        assert_eq!(words("f(X+Y,[a]) _`,_ .Nat"), "f · ( · X+Y · , · [ · a · ] · ) · _`,_ · .Nat");
    }

    #[test]
    fn a_string_hides_spaces_brackets_and_comment_marks() {
        assert_eq!(words(r#"a"b (c --- \" d"e f"#), r#"a"b (c --- \" d"e · f"#);
    }

    #[test]
    fn an_unclosed_string_ends_with_its_line() {
        assert_eq!(words("a \"b (\r\nc"), "a · \"b ( · c");
    }

    #[test]
    fn a_comment_starts_only_at_the_start_of_a_token() {
        assert_eq!(words("a---b ---c d\ne ***( f (g)\n`) h ) i *** (j\n) k"), "a---b · e · i · k");
    }
}
