//! One declaration or header: which of its tokens are keywords, and what its faults are called.

use lalrpop_util::ParseError;

use super::grammar::SentenceParser;
use super::{Declaration, Name, Parameter, Run, ViewHeader};
use crate::source::Diagnostic;

/// How deeply the brackets of a module expression or a sort name may nest, and how many renamings
/// and instantiations may follow one another.
pub const MAX_NESTING: usize = 100;

/// The first token of each attribute that an operator may have.
pub const ATTRIBUTES: &[&str] = &[
    "assoc",
    "associative",
    "comm",
    "commutative",
    "idem",
    "idempotent",
    "id:",
    "identity:",
    "left",
    "right",
    "iter",
    "iterated",
    "memo",
    "ctor",
    "constructor",
    "ditto",
    "prec",
    "precedence",
    "gather",
    "format",
    "strat",
    "strategy",
    "frozen",
    "poly",
    "polymorphic",
    "metadata",
    "config",
    "configuration",
    "obj",
    "object",
    "msg",
    "message",
    "portal",
    "pconst",
    "latex",
    "special",
];

/// What the grammar gives.
pub(super) enum Sentence {
    ModuleHeader(Vec<Parameter>),
    ViewHeader(ViewHeader),
    Declaration(Declaration),
}

/// The grammar's alphabet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Terminal {
    Module,
    View,
    Import,
    Sorts,
    Subsorts,
    Operators,
    Variables,
    Class,
    Subclasses,
    MapSort,
    MapOperator,
    MapClass,
    MapField,
    MapLabel,
    MapStrategy,
    From,
    To,
    OpenParenthesis,
    CloseParenthesis,
    OpenBracket,
    CloseBracket,
    OpenBrace,
    CloseBrace,
    Comma,
    Colon,
    DoubleColon,
    Arrow,
    PartialArrow,
    Less,
    Bar,
    Plus,
    Star,
    Name,
    /// The `a:` of `class C | a: A`, which Maude takes too.
    NameWithColon,
    OperatorName,
    Attribute,
}

/// Parses `run`, whose first token is a spelling of `keyword`.
pub(super) fn parse(keyword: Terminal, run: &Run) -> Result<Sentence, Diagnostic> {
    check_nesting(keyword, run)?;
    let mut marker = Marker { run, marked: vec![(0, keyword, 1)] };
    marker.mark(keyword);
    SentenceParser::new().parse(run, marker.marked).map_err(|error| {
        let (at, expected) = match error {
            ParseError::UnrecognizedToken { token: (at, ..), expected } => (at, expected),
            ParseError::UnrecognizedEof { expected, .. } => (run.len(), expected),
            ParseError::ExtraToken { token: (at, ..) } | ParseError::InvalidToken { location: at } => {
                (at, Vec::new())
            }
            ParseError::User { .. } => (0, Vec::new()),
        };
        explain(run, at, &expected)
    })
}

fn check_nesting(keyword: Terminal, run: &Run) -> Result<(), Diagnostic> {
    // Each renaming or instantiation wraps what precedes it, so it counts until its operand ends.
    let chained = matches!(keyword, Terminal::Module | Terminal::View | Terminal::Import);
    let (mut depth, mut enclosing) = (0, Vec::new());
    for (at, word) in run.words().enumerate() {
        match word {
            "(" | "{" => {
                enclosing.push(depth);
                depth += 1;
            }
            ")" | "}" => depth = enclosing.pop().map_or(0, |outer| outer + usize::from(chained)),
            "+" | "," | "to" => depth = enclosing.last().map_or(0, |outer| outer + 1),
            _ => {}
        }
        if depth > MAX_NESTING {
            let message = format!("this nests more than {MAX_NESTING} deep, which is the limit");
            return Err(Diagnostic::error(message).at(run.span_of(at), "too deep"));
        }
    }
    Ok(())
}

/// Turns tokens into terminals, from left to right.
struct Marker<'r> {
    run: &'r Run,
    marked: Vec<(usize, Terminal, usize)>,
}

impl Marker<'_> {
    fn position(&self) -> usize {
        self.marked.last().map_or(0, |&(.., end)| end)
    }

    fn next(&self) -> &str {
        self.run.word(self.position())
    }

    fn push(&mut self, terminal: Terminal, end: usize) {
        if self.position() < self.run.len() {
            self.marked.push((self.position(), terminal, end.min(self.run.len())));
        }
    }

    fn mark(&mut self, keyword: Terminal) {
        match keyword {
            Terminal::Operators => self.operator(),
            Terminal::MapOperator | Terminal::MapField => {
                self.old_operator();
                self.push(Terminal::OperatorName, self.run.len());
            }
            _ => {}
        }
        // For each open parenthesis, whether it holds a renaming.
        let mut renamings = Vec::new();
        while !self.next().is_empty() {
            let previous = self.marked[self.marked.len() - 1].1;
            let starts_map = renamings.last() == Some(&true)
                && matches!(previous, Terminal::OpenParenthesis | Terminal::Comma);
            let terminal = match self.next() {
                "sort" if starts_map => Terminal::MapSort,
                "class" if starts_map => Terminal::MapClass,
                "label" if starts_map => Terminal::MapLabel,
                "attr" if starts_map => Terminal::MapField,
                "strat" if starts_map => {
                    let to = self.run.outermost(self.position() + 2).find(|&at| self.run.word(at) == "to");
                    self.push(Terminal::MapStrategy, to.unwrap_or(self.run.len()));
                    continue;
                }
                "op" | "msg" if starts_map => Terminal::MapOperator,
                "|" if previous != Terminal::Class && keyword == Terminal::Class => Terminal::Bar,
                word if keyword == Terminal::Class
                    && matches!(previous, Terminal::Bar | Terminal::Comma)
                    && word.len() > 1
                    && word.ends_with(':') =>
                {
                    Terminal::NameWithColon
                }
                word => terminal(word),
            };
            self.push(terminal, self.position() + 1);
            match terminal {
                Terminal::OpenParenthesis => renamings.push(previous == Terminal::Star),
                Terminal::CloseParenthesis => drop(renamings.pop()),
                Terminal::MapOperator | Terminal::MapField | Terminal::MapLabel => {
                    self.old_operator();
                    self.name_until(&[",", "[", ")"]);
                    self.attributes();
                }
                _ => {}
            }
        }
    }

    /// An operator's name has at least one token, whatever that is.
    fn name_until(&mut self, stops: &[&str]) {
        let mut ends = self.run.outermost(self.position()).skip(1);
        let end = ends.find(|&at| stops.contains(&self.run.word(at))).unwrap_or(self.run.len());
        self.push(Terminal::OperatorName, end);
    }

    fn single(&mut self) {
        self.push(terminal(self.next()), self.position() + 1);
    }

    fn operator(&mut self) {
        self.name_until(&[":"]);
        while !matches!(self.next(), "" | "->" | "~>") {
            self.single();
        }
        // The arrow, and the first token of the result, which may be the bracket of a kind.
        self.single();
        self.single();
        while !matches!(self.next(), "" | "[") {
            self.single();
        }
        self.attributes();
    }

    /// The part of an operator's mapping up to and with its `to`.
    fn old_operator(&mut self) {
        self.name_until(&[":", "to"]);
        // A sort may be named `to`, so the keyword is the first one past the start of the result.
        let later = self.run.after(self.position());
        if later.word(0) == ":" {
            let mut profile = later.words().skip(1).take_while(|word| !matches!(*word, ")" | ":"));
            let result = profile.position(|word| matches!(word, "->" | "~>")).map_or(1, |arrow| arrow + 2);
            let mut depth = 0;
            let ends = |&at: &usize| {
                let word = later.word(at);
                depth += i32::from(matches!(word, "[" | "{")) - i32::from(matches!(word, "]" | "}"));
                word == "to" && depth == 0 && at > result
            };
            for _ in 0..(result..later.len()).find(ends).unwrap_or(later.len()) {
                self.single();
            }
        }
        self.single();
    }

    fn attributes(&mut self) {
        if self.next() != "[" {
            return;
        }
        self.single();
        while !matches!(self.next(), "" | "]") {
            let at = self.position();
            let end = match self.next() {
                "id:" | "identity:" => self.identity_end(at + 1),
                "left" | "right" if self.run.word(at + 1) == "id:" => self.identity_end(at + 2),
                "prec" | "precedence" | "metadata" | "builtin" | "literal"
                    if self.run.word(at + 1) != "]" =>
                {
                    at + 2
                }
                _ if self.run.word(at + 1) == "(" => self.run.step(at + 1),
                _ => at + 1,
            };
            self.push(Terminal::Attribute, end);
        }
    }

    /// An identity element runs up to the next attribute or the bracket that closes them all.
    fn identity_end(&self, start: usize) -> usize {
        let mut depth = 0;
        let ends = |&at: &usize| {
            let word = self.run.word(at);
            depth += i32::from(word == "[") - i32::from(word == "]");
            depth < 0 || depth == 0 && at > start && (ATTRIBUTES.contains(&word) || word == "builtin")
        };
        self.run.outermost(start).find(ends).unwrap_or(self.run.len())
    }
}

fn terminal(word: &str) -> Terminal {
    match word {
        "from" => Terminal::From,
        "to" => Terminal::To,
        "(" => Terminal::OpenParenthesis,
        ")" => Terminal::CloseParenthesis,
        "[" => Terminal::OpenBracket,
        "]" => Terminal::CloseBracket,
        "{" => Terminal::OpenBrace,
        "}" => Terminal::CloseBrace,
        "," => Terminal::Comma,
        ":" => Terminal::Colon,
        "::" => Terminal::DoubleColon,
        "->" => Terminal::Arrow,
        "~>" => Terminal::PartialArrow,
        "<" => Terminal::Less,
        "+" => Terminal::Plus,
        "*" => Terminal::Star,
        _ => Terminal::Name,
    }
}

/// `op` and `msg` declare one name. `ops` and `msgs` declare one for each token or parenthesized group.
pub(super) fn operator_names(keyword: &str, names: Run) -> Vec<Run> {
    match keyword {
        "op" | "msg" => vec![names],
        _ => names.outermost(0).map(|at| names.slice(at..names.step(at))).collect(),
    }
}

/// The sort that some tokens spell, as one name.
pub fn sort_name(run: &Run) -> Name {
    let text = run.words().collect::<String>().replace("`{", "{").replace("`}", "}").replace("`,", ",");
    Name { text, span: run.span() }
}

fn explain(run: &Run, at: usize, expected: &[String]) -> Diagnostic {
    let mut expected: Vec<&str> = expected.iter().map(|terminal| terminal.trim_matches('"')).collect();
    if expected.contains(&"name") {
        // These are listed only because they can be names too.
        let variables = run.word(0).starts_with("var");
        expected.retain(|&terminal| match terminal {
            "from" | "to" | "+" | "*" | "::" | "~>" | "name:" => false,
            "<" | "->" => !variables,
            _ => true,
        });
    }
    let describe = |terminal: &&str| match *terminal {
        "name" => "a name".to_owned(),
        "operator name" | "attribute" => format!("an {terminal}"),
        _ => format!("`{terminal}`"),
    };
    let remark = match &expected.iter().map(describe).collect::<Vec<_>>()[..] {
        [] => "expected the end of the declaration".to_owned(),
        [only] => format!("expected {only}"),
        [others @ .., last] => format!("expected {} or {last}", others.join(", ")),
    };
    let message = match run.word(at) {
        "" => format!("this `{}` declaration ends too soon", run.word(0)),
        word => format!("unexpected `{word}` in this `{}` declaration", run.word(0)),
    };
    let glued = (1..=at).map(|at| run.word(at)).find_map(|word| {
        let symbol = ["->", "~>", "::", ":", "<"]
            .into_iter()
            .find(|symbol| word.contains(symbol) && word != *symbol && expected.contains(symbol))?;
        Some(format!("`{word}` is one token: put spaces around `{symbol}`"))
    });
    let is_cut =
        at > 2 && run.word(at - 1) == "," && run.word(at).starts_with('_') && run.word(at - 3) == "to";
    let cut = is_cut.then(|| "a comma ends a new name, unless that is in parentheses: `to (_,_)`".to_owned());
    let help = super::reader::missing_period(run).or(glued).or(cut);
    Diagnostic::error(message).at(run.span_of(at), remark).maybe_help(help)
}
