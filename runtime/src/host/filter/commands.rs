//! Cutting a stream of bytes into commands, each as soon as its last line has arrived.
//!
//! As in Maude, a period ends a command when it is the last token of its line and no parenthesis is
//! open; any other may belong to an operator such as `_->_._`. Two more periods end one, in places
//! where Maude would lose the commands that follow: one before `reduce` on the same line, and one
//! at the end of a line in a term that cannot go on.

use std::io::{self, ErrorKind, Read};

use crate::model::signature::Signature;
use crate::syntax::mixfix::{Grammar, tokens};
use crate::syntax::text::{Decoder, Reader};

const CHUNK: usize = 64 << 10;
const LONGEST: usize = 1 << 30;
/// A command up to this long is parsed at each doubtful period; a longer one when it has doubled.
const SHORT: usize = 1 << 10;

/// A line and a column, from 1. Columns count characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Place {
    pub line: u64,
    pub column: u64,
}

impl Place {
    /// The place after `text`, which starts here.
    pub fn after(self, text: &str) -> Self {
        let (column, last_line) = text.rsplit_once('\n').map_or((self.column, text), |(_, last)| (1, last));
        let breaks = text[..text.len() - last_line.len()].bytes().filter(|&byte| byte == b'\n').count();
        Self { line: self.line + breaks as u64, column: column + last_line.chars().count() as u64 }
    }
}

/// The text of a command from its first token on, without its period.
#[derive(Clone, Copy, Debug)]
pub(super) struct Command<'a> {
    pub text: &'a str,
    pub place: Place,
    pub ending: Ending,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Ending {
    Period,
    /// The input ended first.
    Missing,
    /// The text is a comment `***( …` that the input ended in.
    OpenComment,
}

#[derive(Debug)]
pub(super) enum Event<'a> {
    Command(Command<'a>),
    /// More must be read, which may block.
    Hungry,
    /// The end of this input, or `eof`.
    End,
    /// `quit`, which ends the other inputs too.
    Quit,
}

/// The module that a command names, and its term.
pub(super) fn split_keywords(command: &str) -> Option<(Option<&str>, &str)> {
    let mut rest = tokens(command);
    rest.next().filter(|&keyword| is_reduce(keyword))?;
    let term = &command[rest.position()..];
    if rest.next() == Some("in")
        && let (Some(module), Some(":")) = (rest.next(), rest.next())
    {
        return Some((Some(module), &command[rest.position()..]));
    }
    Some((None, term))
}

pub(super) fn is_reduce(token: &str) -> bool {
    matches!(token, "red" | "reduce")
}

pub(super) struct Commands<'a> {
    signature: &'a Signature,
    grammar: &'a Grammar,
    reader: Reader<'a>,
    decoder: Decoder,
    chunk: Vec<u8>,
    text: String,
    /// The place of the offset `passed`. All text before it is done with.
    place: Place,
    passed: usize,
    /// Whether a command has started at `passed`.
    started: bool,
    scanned: usize,
    /// The end of the last whole line.
    whole: usize,
    /// The parentheses that are open at `scanned`.
    depth: isize,
    /// The length of the command when it was last parsed.
    parsed: usize,
    ended: bool,
}

impl<'a> Commands<'a> {
    pub fn new(signature: &'a Signature, grammar: &'a Grammar) -> Self {
        Self {
            signature,
            grammar,
            reader: Reader::new(grammar),
            decoder: Decoder::default(),
            chunk: vec![0; CHUNK],
            text: String::new(),
            place: Place { line: 1, column: 1 },
            passed: 0,
            started: false,
            scanned: 0,
            whole: 0,
            depth: 0,
            parsed: 0,
            ended: false,
        }
    }

    /// Reads once from `input`.
    pub fn feed(&mut self, input: &mut dyn Read) -> io::Result<()> {
        self.text.drain(..self.passed);
        (self.scanned, self.whole, self.passed) = (self.scanned - self.passed, self.whole - self.passed, 0);
        let length = match input.read(&mut self.chunk) {
            Err(error) if error.kind() == ErrorKind::Interrupted => return Ok(()),
            result => result?,
        };
        let old = self.text.len();
        if old > LONGEST {
            return Err(io::Error::other("a command is longer than the limit of 1 GB"));
        }
        self.ended = length == 0;
        if self.ended {
            self.decoder.finish(&mut self.text);
            self.whole = self.text.len();
        } else {
            self.decoder.push(&self.chunk[..length], &mut self.text);
            // After a backslash, a string goes on in the next line.
            let mut ends = self.text[old..].rmatch_indices('\n').map(|(offset, _)| old + offset);
            self.whole =
                ends.find(|&end| !self.text[..end].ends_with('\\')).map_or(self.whole, |end| end + 1);
        }
        Ok(())
    }

    pub fn next(&mut self) -> Event<'_> {
        if !self.started {
            let mut rest = tokens(&self.text[self.scanned..self.whole]);
            let first = rest.next();
            let line =
                self.text[self.scanned + rest.position()..self.whole].chars().take_while(|&c| c != '\n');
            let word = first.map(|first| first.trim_end_matches('.'));
            let stands_alone = || tokens(&line.collect::<String>()).all(|token| token == ".");
            if let Some(word @ ("quit" | "q" | "eof")) = word
                && !self.grammar.knows(word)
                && stands_alone()
            {
                return if word == "eof" { Event::End } else { Event::Quit };
            }
            let skipped = rest.open_comment().unwrap_or(rest.position() - first.map_or(0, str::len));
            self.started = first.is_some();
            self.scanned += skipped;
            self.pass(self.scanned);
        }
        let (start, place) = (self.passed, self.place);
        let (end, ending) = match self.started.then(|| self.find_period()).flatten() {
            Some(period) => (period, Ending::Period),
            None if !self.ended => return Event::Hungry,
            None if self.started => (self.scanned, Ending::Missing),
            None if self.scanned < self.whole => (self.whole, Ending::OpenComment),
            None => return Event::End,
        };
        self.scanned = end + usize::from(ending == Ending::Period);
        (self.started, self.depth, self.parsed) = (false, 0, 0);
        self.pass(self.scanned);
        Event::Command(Command { text: &self.text[start..end], place, ending })
    }

    fn pass(&mut self, offset: usize) {
        self.place = self.place.after(&self.text[self.passed..offset]);
        self.passed = offset;
    }

    /// Scans on to the period that ends the command, or else as far as the text allows.
    fn find_period(&mut self) -> Option<usize> {
        let base = self.scanned;
        let mut rest = tokens(&self.text[base..self.whole]);
        loop {
            self.depth += rest.skip_plain();
            let Some(token) = rest.next() else { break };
            match token.as_bytes() {
                b"(" => self.depth += 1,
                b")" => self.depth -= 1,
                [.., b'.'] => {
                    let end = base + rest.position();
                    let after =
                        self.text[end..self.whole].trim_start_matches(|c: char| c <= ' ' && c != '\n');
                    let ends_line =
                        after.is_empty() || ["\n", "***", "---"].iter().any(|mark| after.starts_with(mark));
                    let command = &self.text[self.passed..end];
                    let ends_command = if !ends_line {
                        let is_keyword =
                            |next| (is_reduce(next) || next == "quit") && !self.grammar.knows(next);
                        token == "." && rest.clone().next().is_some_and(is_keyword)
                    } else if self.depth > 0 && (command.len() <= SHORT || command.len() >= 2 * self.parsed) {
                        self.parsed = command.len();
                        let term = split_keywords(command).map_or(command, |(_, term)| term);
                        !self.reader.is_unfinished(self.signature, term)
                    } else {
                        self.depth <= 0
                    };
                    if ends_command {
                        return Some(end - 1);
                    }
                }
                _ => {}
            }
        }
        self.scanned = base + rest.open_comment().unwrap_or(rest.position());
        None
    }
}
