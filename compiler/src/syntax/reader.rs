//! Cuts a file into modules, views and commands, and a module into its sentences.
//!
//! A period is an ordinary token, as in `_->_._`. Outside all parentheses, it ends a sentence of a
//! module if a keyword follows, and a command if its line ends.

use residuum_runtime::mixfix::false_space;

use super::sentence::{self, Sentence, Terminal};
use super::{
    Assertion, Declaration, Item, Level, Module, Name, Repeat, Role, Run, Statement, Style, View, command,
};
use crate::source::{Diagnostic, FileId, Span};

/// The keywords that open and close a module.
const MODULES: &[(&str, &str, Level, Role, Style)] = &[
    ("fmod", "endfm", Level::Functional, Role::Module, Style::Plain),
    ("obj", "endo", Level::Functional, Role::Module, Style::Plain),
    ("fth", "endfth", Level::Functional, Role::Theory, Style::Plain),
    ("mod", "endm", Level::System, Role::Module, Style::Plain),
    ("th", "endth", Level::System, Role::Theory, Style::Plain),
    ("smod", "endsm", Level::Strategy, Role::Module, Style::Plain),
    ("sth", "endsth", Level::Strategy, Role::Theory, Style::Plain),
    ("omod", "endom", Level::System, Role::Module, Style::Objects),
    ("oth", "endoth", Level::System, Role::Theory, Style::Objects),
];

/// What a sentence stands in.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Place {
    Module(Level, Style),
    View,
}

/// What the first token of a sentence announces.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Opening {
    Declaration(Terminal),
    Statement(Assertion),
    Conditional(Assertion),
    /// A declaration that only object-oriented modules have.
    Objects(Terminal),
    /// A sentence that only strategy modules have.
    Strategy,
    /// `endfm` and the like.
    End,
}

fn opening(word: &str) -> Option<Opening> {
    Some(match word {
        "pr" | "protecting" | "ex" | "extending" | "inc" | "including" | "us" | "using" | "gb"
        | "generated-by" => Opening::Declaration(Terminal::Import),
        "sort" | "sorts" => Opening::Declaration(Terminal::Sorts),
        "subsort" | "subsorts" => Opening::Declaration(Terminal::Subsorts),
        "op" | "ops" => Opening::Declaration(Terminal::Operators),
        "var" | "vars" => Opening::Declaration(Terminal::Variables),
        "eq" => Opening::Statement(Assertion::Equation),
        "mb" => Opening::Statement(Assertion::Membership),
        "rl" => Opening::Statement(Assertion::Rule),
        "ceq" | "cq" => Opening::Conditional(Assertion::Equation),
        "cmb" => Opening::Conditional(Assertion::Membership),
        "crl" => Opening::Conditional(Assertion::Rule),
        "strat" | "strats" | "sd" | "csd" => Opening::Strategy,
        "class" | "classes" => Opening::Objects(Terminal::Class),
        "subclass" | "subclasses" => Opening::Objects(Terminal::Subclasses),
        "msg" | "msgs" => Opening::Objects(Terminal::Operators),
        "endv" | "jbo" => Opening::End,
        _ if word.starts_with("end") && MODULES.iter().any(|&(_, end, ..)| end == word) => Opening::End,
        _ => return None,
    })
}

/// Whether a sentence starts as an import.
pub fn is_import(run: &Run) -> bool {
    opening(run.word(0)) == Some(Opening::Declaration(Terminal::Import))
}

/// The hint for a faulty sentence that seems to have swallowed the next one.
pub fn missing_period(run: &Run) -> Option<String> {
    let starts_sentence = |&at: &usize| {
        opening(run.word(at)).is_some_and(|opening| opening != Opening::Strategy) && run.ends_line(at - 1)
    };
    let at = run.outermost(0).skip(1).find(starts_sentence)?;
    Some(format!("a period may be missing before `{}`", run.word(at)))
}

/// What must still come before a text is whole.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Awaited {
    /// The last keyword of a module or a view.
    End,
    /// The period of a command.
    Period,
    /// The last parenthesis of a comment.
    Parenthesis,
}

impl Awaited {
    /// What `text` lacks, if it stops in the middle of something.
    pub fn after(text: &str) -> Option<Self> {
        let mut reader = Reader::new(FileId::default(), 0, text);
        let comment = reader.unclosed_comment.map(|_| Self::Parenthesis);
        while reader.next_item(&mut Vec::new()).is_some() {}
        comment.or(reader.awaited)
    }

    /// Whether `line` may bring it. If not, the text need not be read again.
    pub fn may_be_in(self, line: &str) -> bool {
        match self {
            Self::End => line.contains("end") || line.contains("jbo"),
            Self::Period => line.contains('.'),
            Self::Parenthesis => line.contains(')'),
        }
    }
}

/// Reads the items of one text, in order.
pub struct Reader {
    /// All that is still unread.
    rest: Run,
    unclosed_comment: Option<Span>,
    awaited: Option<Awaited>,
    diagnostics: Vec<Diagnostic>,
}

impl Reader {
    /// Reads `text`, which starts at byte `offset` of `file`.
    pub fn new(file: FileId, offset: u32, text: &str) -> Self {
        let (rest, unclosed_comment) = Run::lex(file, offset, text);
        let mut suspects = 0..if text.is_ascii() { 0 } else { rest.len() };
        let warning = suspects.find_map(|at| {
            Some(
                Diagnostic::warning(false_space(rest.word(at))?)
                    .at(rest.span_of(at), "the first in this file"),
            )
        });
        let mut suspects = 0..if text.contains('\t') { rest.len() } else { 0 };
        let tab = suspects.find(|&at| rest.word(at).contains('\t')).map(|at| {
            let warning = Diagnostic::warning("a tab in a string is read as a space, as in Maude");
            warning.at(rest.span_of(at), "the first in this file").help("write `\\t` for a tab")
        });
        Self { diagnostics: warning.into_iter().chain(tab).collect(), rest, unclosed_comment, awaited: None }
    }

    /// The next item. The faults in it, and those before it, are added to `diagnostics`.
    pub fn next_item(&mut self, diagnostics: &mut Vec<Diagnostic>) -> Option<Item> {
        let mut item = None;
        while item.is_none() && !self.rest.is_empty() {
            item = self.item();
        }
        if self.rest.is_empty()
            && !matches!(item, Some(Item::EndOfFile(_) | Item::Quit(_)))
            && let Some(span) = self.unclosed_comment.take()
        {
            let help = "a comment that opens with `(` runs to the matching `)`, over any number of lines";
            let warning = Diagnostic::warning("this comment takes the rest of the file");
            diagnostics.push(warning.at(span, "its parenthesis is never closed").help(help));
        }
        diagnostics.append(&mut self.diagnostics);
        item
    }

    fn take(&mut self, count: usize) -> Run {
        let taken = self.rest.slice(0..count);
        self.rest = self.rest.after(count);
        taken
    }

    fn take_line(&mut self) -> Run {
        let end = self.rest.span_of(0).end as usize + self.rest.rest_of_line(0).len();
        let beyond = (1..self.rest.len()).find(|&at| self.rest.span_of(at).start as usize >= end);
        self.take(beyond.unwrap_or(self.rest.len()))
    }

    /// Takes the tokens up to a period, and gives them without it, and the place of all.
    fn take_sentence(&mut self, period: usize) -> (Run, Span) {
        let sentence = self.rest.before_period(period);
        if let Some(word) =
            self.rest.word(period).strip_suffix('.').filter(|word| !word.is_empty() && !word.ends_with(' '))
        {
            let warning = Diagnostic::warning(format!("missing space between `{word}` and the period"));
            let warning = warning.at(self.rest.span_of(period), "read as two tokens");
            self.diagnostics.push(warning.help(format!("write `{word} .`")));
        }
        (sentence, self.take(period + 1).span())
    }

    fn item(&mut self) -> Option<Item> {
        let (word, span) = (self.rest.word(0), self.rest.span_of(0));
        if let Some(&(_, end, level, role, style)) = MODULES.iter().find(|(start, ..)| *start == word) {
            return Some(Item::Module(self.module(end, level, role, style)));
        }
        match word {
            "view" => Some(Item::View(self.view())),
            "load" | "in" => self.load(Repeat::Reread),
            "sload" => self.load(Repeat::Skip),
            "eof" => Some(Item::EndOfFile(self.take(1).span())),
            "quit" | "q" => Some(Item::Quit(self.take(1).span())),
            "pwd" | "cd" | "ls" | "ll" | "pushd" | "popd" => {
                let what = Name { text: word.to_owned(), span: self.take_line().span() };
                Some(Item::Skipped { what, module: None })
            }
            "(" if self.rest.step(0) > 1 => {
                let text = format!("({} …)", self.rest.word(1));
                let what = Name { text, span: self.take(self.rest.step(0)).span() };
                Some(Item::Skipped { what, module: None })
            }
            "." => {
                self.diagnostics.push(Diagnostic::warning("this period ends nothing").at(span, "skipped"));
                self.take(1);
                None
            }
            _ if command::is_keyword(word) => self.command(),
            _ => {
                let help = opening(word).map(|_| format!("`{word}` belongs inside a module"));
                let error =
                    Diagnostic::error(format!("expected a module, a view or a command, found `{word}`"));
                self.diagnostics.push(error.at(span, "skipped up to the next one").maybe_help(help));
                let resumes = |&at: &usize| self.rest.ends_line(at - 1) && starts_item(self.rest.word(at));
                self.take((1..self.rest.len()).find(resumes).unwrap_or(self.rest.len()));
                None
            }
        }
    }

    fn load(&mut self, repeat: Repeat) -> Option<Item> {
        let line = self.rest.rest_of_line(0).trim_start();
        let path = match line.strip_prefix('"').and_then(|quoted| quoted.split_once('"')) {
            Some((path, _)) => path.to_owned(),
            None => {
                // A backslash keeps a space in the path.
                let ends = |&(at, _): &(usize, &str)| !line[..at].ends_with('\\');
                let end = line.match_indices([' ', '\t']).find(ends).map_or(line.len(), |(at, _)| at);
                line[..end].replace("\\ ", " ")
            }
        };
        let span = self.take_line().span();
        if path.is_empty() {
            self.diagnostics
                .push(Diagnostic::error("this names no file").at(span, "expected a path on this line"));
            return None;
        }
        Some(Item::Load { path: Name { text: path, span }, repeat })
    }

    fn command(&mut self) -> Option<Item> {
        let rest = &self.rest;
        let holds_terms = !matches!(rest.word(0), "set" | "select" | "show");
        let ends = |&at: &usize| match rest.word(at) {
            "." => !holds_terms || rest.ends_line(at),
            "s.t." => false,
            word => word.ends_with('.') && rest.ends_line(at),
        };
        let Some(period) = rest.outermost(0).find(ends) else {
            let error = Diagnostic::error("this command never ends").at(rest.span_of(0), "it starts here");
            self.diagnostics
                .push(error.help("a command ends with a period that is the last token on its line"));
            self.take(self.rest.len());
            self.awaited = Some(Awaited::Period);
            return None;
        };
        let (run, span) = self.take_sentence(period);
        command::parse(&run, span).unwrap_or_else(|error| {
            self.diagnostics.push(error);
            None
        })
    }

    /// Takes a header, up to and with its `is`.
    fn header(&mut self, keyword: Terminal) -> (Name, Option<Sentence>) {
        let rest = &self.rest;
        let name = rest.name(1);
        let ends = |&at: &usize| rest.word(at) == "is" || opening(rest.word(at)).is_some();
        let end = rest.outermost(2).find(ends).unwrap_or(rest.len());
        let header = self.take(end);
        if self.rest.word(0) == "is" {
            self.take(1);
        } else {
            let error = Diagnostic::error(format!("the header of `{}` has no `is`", name.text));
            self.diagnostics.push(error.at(header.span_of(header.len() - 1), "expected `is` after this"));
        }
        (name, sentence::parse(keyword, &header).map_err(|error| self.diagnostics.push(error)).ok())
    }

    fn module(&mut self, end: &str, level: Level, role: Role, style: Style) -> Module {
        let (whole, comment) = (self.rest.clone(), self.rest.comment());
        let (name, header) = self.header(Terminal::Module);
        let parameters = match header {
            Some(Sentence::ModuleHeader(parameters)) => Some(parameters),
            _ => None,
        };
        let (body, end) = self.body(&name, end, Place::Module(level, style));
        let (tokens, span) = (whole.slice(0..whole.len() - self.rest.len()), whole.span_of(0).to(end));
        Module { name, level, role, style, parameters, body, tokens, comment, span, end }
    }

    fn view(&mut self) -> View {
        let (name, header) = self.header(Terminal::View);
        let header = match header {
            Some(Sentence::ViewHeader(header)) => Some(header),
            _ => None,
        };
        let (body, _) = self.body(&name, "endv", Place::View);
        View { name, header, body }
    }

    /// The sentences up to the keyword `end`, and the place of that.
    fn body(&mut self, name: &Name, end: &str, place: Place) -> (Vec<Declaration>, Span) {
        // No missing period or parenthesis lets a sentence reach past the end of its definition.
        let whole = self.rest.clone();
        let length = (0..whole.len()).find(|&at| ends_definition(&whole, at)).unwrap_or(whole.len());
        self.rest = whole.slice(0..length);
        let mut body = Vec::new();
        while !self.rest.is_empty() && opening(self.rest.word(0)) != Some(Opening::End) {
            let (run, span) = self.sentence(place);
            match declaration(&run, span, place) {
                Ok(declaration) => body.extend(declaration),
                Err(error) => {
                    self.diagnostics.push(error);
                    body.push(Declaration::Faulty(run));
                }
            }
        }
        self.rest = whole.after(length - self.rest.len());

        if opening(self.rest.word(0)) != Some(Opening::End) {
            let error = Diagnostic::error(format!("`{}` has no `{end}`", name.text));
            self.diagnostics.push(error.at(name.span, "it starts here"));
            self.awaited = self.rest.is_empty().then_some(Awaited::End);
            let start = self.rest.span_of(0).start.max(name.span.end);
            return (body, Span { start, end: start, ..name.span });
        }
        let closing = self.take(1);
        if closing.word(0) != end && (closing.word(0), end) != ("jbo", "endo") {
            let warning = Diagnostic::warning(format!("`{}` ends with `{}`", name.text, closing.word(0)));
            self.diagnostics.push(warning.at(closing.span(), format!("expected `{end}`")));
        }
        (body, closing.span())
    }

    fn sentence(&mut self, place: Place) -> (Run, Span) {
        if let Some(period) = period(&self.rest, place) {
            return self.take_sentence(period);
        }
        let sentence = self.take(self.rest.len());
        let error = Diagnostic::error(format!("this `{}` has no period", sentence.word(0)));
        self.diagnostics.push(error.at(sentence.span_of(sentence.len() - 1), "expected ` .` after this"));
        (sentence.clone(), sentence.span())
    }
}

/// The token that ends the first sentence of `run`. A keyword must follow it wherever a term or an
/// operator's name could go on.
fn period(run: &Run, place: Place) -> Option<usize> {
    let is_keyword = |word| opening(word).is_some() || place == Place::View && word == "attr";
    let keyword = match opening(run.word(0)) {
        Some(Opening::Declaration(keyword) | Opening::Objects(keyword)) => Some(keyword),
        _ => None,
    };
    let is_operator = keyword == Some(Terminal::Operators);
    let mut only_sorts = keyword.is_some() && !is_operator;
    run.outermost(0).find(|&at| {
        let word = run.word(at);
        match word {
            "->" | "~>" if is_operator => only_sorts = run.slice(0..at).find(":").next().is_some(),
            "to" | "id:" if is_operator => only_sorts = false,
            _ => {}
        }
        word == "." && at > 1 && only_sorts
            || word.ends_with('.') && word != "s.t." && (at + 1 == run.len() || is_keyword(run.word(at + 1)))
    })
}

/// Whether a token surely lies outside the body of a definition: it is an `endfm` that no more of
/// a term follows, or it starts the next definition.
fn ends_definition(run: &Run, at: usize) -> bool {
    let (word, next) = (run.word(at), run.word(at + 1));
    if word.starts_with("end") && opening(word) == Some(Opening::End) {
        return next.is_empty() || starts_item(next) && !matches!(next, "in" | "{");
    }
    matches!(run.word(at + 2), "is" | "{" | "from")
        && (at == 0 || run.word(at - 1) == "." && run.ends_line(at - 1))
        && starts_definition(word)
}

fn starts_definition(word: &str) -> bool {
    word == "view" || MODULES.iter().any(|(start, ..)| *start == word)
}

fn starts_item(word: &str) -> bool {
    starts_definition(word)
        || matches!(word, "load" | "sload" | "in" | "eof" | "quit" | "q")
        || command::is_keyword(word)
}

/// One sentence, or `None` if it is of a kind that is left out.
fn declaration(run: &Run, span: Span, place: Place) -> Result<Option<Declaration>, Diagnostic> {
    let word = run.word(0);
    let statement = |assertion, conditional| {
        Ok(Some(Declaration::Statement(Statement { assertion, conditional, body: run.after(1), span })))
    };
    let misplaced = |home: &str| {
        let error = Diagnostic::error(format!("`{word}` belongs in an `{home}`"));
        Err(error.at(run.span_of(0), "not allowed here"))
    };
    let keyword = match (place, opening(word)) {
        (Place::View | Place::Module(Level::Strategy, _), Some(Opening::Strategy)) => return Ok(None),
        (Place::View, _) => match word {
            "var" | "vars" => Terminal::Variables,
            "sort" | "sorts" => Terminal::MapSort,
            "op" | "ops" | "msg" => Terminal::MapOperator,
            "class" => Terminal::MapClass,
            "attr" => Terminal::MapField,
            _ => {
                let error = Diagnostic::error(format!("a view cannot hold `{word}`"));
                return Err(error.at(run.span_of(0), "expected `sort`, `op` or `var`"));
            }
        },
        (_, Some(Opening::Declaration(keyword)))
        | (Place::Module(_, Style::Objects), Some(Opening::Objects(keyword))) => keyword,
        (_, Some(Opening::Statement(assertion))) => return statement(assertion, false),
        (_, Some(Opening::Conditional(assertion))) => return statement(assertion, true),
        (_, Some(Opening::Objects(_))) => return misplaced("omod"),
        (_, Some(Opening::Strategy)) => return misplaced("smod"),
        (_, Some(Opening::End) | None) => {
            let error = Diagnostic::error(format!("expected a declaration or a statement, found `{word}`"));
            return Err(error.at(run.span_of(0), "not a keyword such as `sort`, `op` or `eq`"));
        }
    };
    match sentence::parse(keyword, run)? {
        Sentence::Declaration(declaration) => Ok(Some(declaration)),
        Sentence::ModuleHeader(_) | Sentence::ViewHeader(_) => Ok(None),
    }
}
