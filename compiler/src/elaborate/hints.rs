//! The messages about names and terms, and the guesses at what their author meant.

use std::num::IntErrorKind;

use residuum_runtime::mixfix::{Cause, ParseError};

use super::frame::ATTRIBUTES;
use super::terms::{Fault, Terms};
use crate::ir::{Literal, LiteralClass, Variable};
use crate::source::Diagnostic;
use crate::syntax::{Assertion, Name, Run, Statement, missing_period};

/// The longest token for which a guess is made, and the most characters quoted of a term.
const MAX_QUOTED: usize = 200;

/// The sorts of the prelude that people use without their module, and that module.
const HOMES: &[(&str, &str)] = &[
    ("Bool", "BOOL"),
    ("Nat", "NAT"),
    ("NzNat", "NAT"),
    ("Int", "INT"),
    ("NzInt", "INT"),
    ("Rat", "RAT"),
    ("Float", "FLOAT"),
    ("String", "STRING"),
    ("Char", "STRING"),
    ("Qid", "QID"),
];

/// The hint for what was meant to be a mark.
pub(super) const MARK: &str = "the mark is `[metadata \"specialize\"]`";

/// `1 argument`, `2 arguments`.
pub(super) fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

pub(super) fn shortened(text: &str) -> String {
    match text.char_indices().nth(MAX_QUOTED) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    }
}

/// Suggests the nearest of the `known` names, if one is near enough to be a slip.
pub(super) fn did_you_mean<'a>(name: &str, known: impl Iterator<Item = &'a str>) -> Option<String> {
    let (lower, allowed) = (name.to_lowercase(), (name.chars().count() + 1) / 3);
    let near = known.filter(|known| {
        *known != name && name.len() <= MAX_QUOTED && known.len().abs_diff(name.len()) <= allowed
    });
    let (distance, nearest) =
        near.map(|known| (strsim::osa_distance(&lower, &known.to_lowercase()), known)).min()?;
    (distance <= allowed).then(|| format!("did you mean `{nearest}`?"))
}

pub(super) fn unknown_sort<'a>(name: &Name, known: impl Iterator<Item = &'a str>) -> Diagnostic {
    if name.text.is_empty() {
        return Diagnostic::error("a sort is missing").at(name.span, "expected one before this");
    }
    let home = HOMES.iter().find(|(sort, _)| *sort == name.text).map(|(_, module)| import(module));
    Diagnostic::error(format!("unknown sort `{}`", shortened(&name.text)))
        .at(name.span, "not declared or imported")
        .maybe_help(
            home.or_else(|| misplaced_keyword(&name.text)).or_else(|| did_you_mean(&name.text, known)),
        )
}

fn import(module: &str) -> String {
    format!("add `protecting {module} .` to the module")
}

/// The hint for a keyword that stands where a sort's name should.
pub(super) fn misplaced_keyword(word: &str) -> Option<String> {
    matches!(word, "sort" | "sorts" | "subsort" | "subsorts" | "op" | "ops" | "var" | "vars" | "eq" | "ceq")
        .then(|| format!("a period may be missing before `{word}`"))
}

pub(super) fn unbalanced(run: &Run, at: usize) -> Diagnostic {
    let message = if run.word(at) == "(" {
        "this parenthesis is never closed"
    } else {
        "this parenthesis closes nothing"
    };
    Diagnostic::error(message).at(run.span_of(at), "")
}

pub(super) fn missing_separator(run: &Run, separator: &str) -> Diagnostic {
    let glued = run.words().find(|word| word.contains(separator) && !word.starts_with('"'));
    let help = match glued {
        _ if separator == "if" => {
            Some("a statement without a condition starts with `eq`, `mb` or `rl`".to_owned())
        }
        Some(word) if word != separator => {
            Some(format!("`{word}` is one token: put spaces around `{separator}`"))
        }
        _ => None,
    };
    Diagnostic::error(format!("`{separator}` is missing"))
        .at(run.span(), format!("expected `{separator}` in this, outside all parentheses"))
        .maybe_help(help)
}

/// Blames the keyword if a statement that promises no condition fails at an `if` without a `fi`.
pub(super) fn misplaced_condition(statement: &Statement, body: &Run, fault: Fault) -> Fault {
    let (Fault::Term(run, error), false) = (&fault, statement.conditional) else { return fault };
    // What follows `if` may well read as the start of an `if_then_else_fi`.
    let start = run.find("if").take_while(|&at| at <= error.token).last();
    let is_condition = |&at: &usize| run.after(at).find("then").next().is_none() || at == error.token;
    let Some(start) =
        start.filter(is_condition).filter(|_| body.find("if").count() > body.find("fi").count())
    else {
        return fault;
    };
    let keyword = match statement.assertion {
        Assertion::Equation => "eq",
        Assertion::Membership => "mb",
        Assertion::Rule => "rl",
    };
    let error = Diagnostic::error(format!("`{keyword}` takes no condition")).at(run.span_of(start), "");
    error.help(format!("write `c{keyword}`")).into()
}

pub(super) fn unbound(variable: &Variable, body: &Run, assertion: Assertion) -> Diagnostic {
    let name = &*variable.name;
    let is_use = |&at: &usize| {
        body.word(at).strip_prefix(name).is_some_and(|rest| rest.is_empty() || rest.starts_with(':'))
    };
    let span = (0..body.len()).find(is_use).map_or(body.span(), |at| body.span_of(at));
    let message = format!("the variable `{name}` is used before it is bound");
    // Such a rule is of use in narrowing and in strategies, and Maude does not apply it either.
    let diagnostic =
        if assertion == Assertion::Rule { Diagnostic::warning(message) } else { Diagnostic::error(message) };
    diagnostic.at(span, "nothing gives it a value").help(
        "the left side or a `:=` must bind it; until then the statement is not applied, as if it had `[nonexec]`",
    )
}

/// The message for a run that is no term.
pub(super) fn no_parse(terms: &Terms, run: &Run, error: &ParseError) -> Diagnostic {
    let (at, sorts) = (error.token, &terms.signature.sorts);
    let (word, span) = (run.word(at), run.span_of(at));
    let diagnostic = match error.cause {
        Cause::UnknownToken => unknown_token(terms, run, at),
        Cause::UnexpectedEnd if run.is_empty() => {
            Diagnostic::error("a term is missing").at(span, "expected one before this")
        }
        Cause::UnexpectedEnd => {
            Diagnostic::error("this term ends too soon").at(span, "expected more before this")
        }
        Cause::UnexpectedToken => Diagnostic::error(format!("unexpected `{}`", shortened(word)))
            .at(span, "no operator's syntax allows it here")
            .maybe_help(wrong_arity(terms, run, at)),
        Cause::WrongKind { expected, found, argument, tokens: (first, end) } => {
            let describe = |sort| {
                let name = sorts.name(sort);
                if sorts.is_kind(sort) { format!("kind `{name}`") } else { format!("sort `{name}`") }
            };
            let place = argument.map_or(String::new(), |(op, position)| {
                format!(" as argument {} of `{}`", position + 1, terms.signature[op].name)
            });
            Diagnostic::error(format!("expected a term of {}{place}", describe(expected)))
                .at(run.slice(first..end).span(), format!("found a term of {}", describe(found)))
                .maybe_help(argument.and_then(|(op, _)| {
                    let naturals = terms.signature.class_sort(LiteralClass::Zero)?;
                    subtraction(terms, &terms.signature[op].name)
                        .filter(|_| sorts.kind(found) == sorts.kind(naturals))
                }))
        }
        Cause::Limit => {
            return Diagnostic::error("this term has too many partial readings to parse, which is a limit")
                .at(run.span(), "")
                .help("add parentheses, or give its operators `prec` and `gather`");
        }
    };
    if let Some(start) = open_branch(run)
        .filter(|&start| start < at && error.cause != Cause::UnknownToken && terms.grammar.knows("fi"))
    {
        return diagnostic
            .at(run.span_of(start), "this `if` has no `fi`")
            .help("write `if … then … else … fi`");
    }
    let period = [at, at.saturating_sub(1)].into_iter().find(|&at| run.word(at) == ".");
    let swallowed = match period.filter(|&period| period == at || error.cause == Cause::UnknownToken) {
        Some(period) if period + 1 == run.len() => Some("one period is enough".to_owned()),
        Some(_) => Some(
            "a period ends a statement only before a keyword, and a command only at the end of a line"
                .to_owned(),
        ),
        None => missing_period(&run.slice(at.saturating_sub(1)..at + 1)),
    };
    diagnostic.maybe_help(swallowed)
}

/// The innermost `if` that has a `then`, and no `fi` within the same parentheses.
fn open_branch(run: &Run) -> Option<usize> {
    // The position of each open `if` and whether its `then` has come, and `None` for a parenthesis.
    let mut open: Vec<Option<(usize, bool)>> = Vec::new();
    for (at, word) in run.words().chain([")"]).enumerate() {
        match (word, open.last_mut()) {
            ("(", _) => open.push(None),
            ("if", _) => open.push(Some((at, false))),
            ("then", Some(Some((_, has_then)))) => *has_then = true,
            ("fi", Some(Some(_))) => drop(open.pop()),
            (")", _) => {
                while let Some(Some((start, has_then))) = open.pop() {
                    if has_then {
                        return Some(start);
                    }
                }
            }
            _ => {}
        }
    }
    None
}

/// The hint for a token or an operator that subtracts, in a module whose numbers are all natural.
fn subtraction(terms: &Terms, word: &str) -> Option<String> {
    let has = |class| terms.signature.class_sort(class).is_some();
    let is_operand = |side: &str| matches!(side, "" | "_") || terms.knows(side);
    let (left, right) = word.split_once('-')?;
    (has(LiteralClass::Zero) && !has(LiteralClass::Negative) && is_operand(left) && is_operand(right)).then(
        || {
            format!(
                "natural numbers have no `-`: {}, or write `sd(M, N)` for the distance between two",
                import("INT")
            )
        },
    )
}

/// Whether `text` is the mark `specialize`, or a slip for it.
pub(super) fn resembles_mark(text: &str) -> bool {
    text.len() <= MAX_QUOTED && strsim::osa_distance(&text.trim().to_lowercase(), "specialize") <= 2
}

/// For a fault at a comma or a closing parenthesis, the arities of the operator that it belongs to.
fn wrong_arity(terms: &Terms, run: &Run, at: usize) -> Option<String> {
    let open = (1..at).rev().find(|&open| run.step(open) > at).filter(|_| matches!(run.word(at), "," | ")"));
    let name = run.word(open.or((run.word(at) == "(").then_some(at))?.checked_sub(1)?);
    let operator = terms.signature.operators.iter().find(|operator| operator.name == name)?;
    Some(format!("`{name}` takes {}", count(operator.arity(), "argument")))
}

fn unknown_token(terms: &Terms, run: &Run, at: usize) -> Diagnostic {
    let (word, span, sorts) = (run.word(at), run.span_of(at), &terms.signature.sorts);
    if word.starts_with('"') && Literal::from_token(word).is_none() {
        return Diagnostic::error("this string does not end on its line").at(span, "it starts here");
    }
    if let Some(literal) = Literal::from_token(word) {
        let (what, module) = match literal {
            Literal::Integer(_) if word.starts_with('-') => ("negative numbers", "INT"),
            Literal::Integer(_) => ("numbers", "NAT"),
            Literal::Float(_) => ("floating-point numbers", "FLOAT"),
            Literal::String(_) => ("strings", "STRING"),
            Literal::Qid(_) => ("quoted identifiers", "QID"),
        };
        return Diagnostic::error(format!("this module has no {what}")).at(span, "").help(import(module));
    }
    if let Some((name, count)) = word.rsplit_once('^')
        && count.parse::<u64>().is_err_and(|error| *error.kind() == IntErrorKind::PosOverflow)
        && terms.signature.operators.iter().any(|operator| operator.iter && operator.name == name)
    {
        return Diagnostic::error(format!("`{name}` is applied 2^64 times or more, which is the limit"))
            .at(span, "");
    }
    let help = word
        .strip_suffix('.')
        .filter(|stem| terms.knows(stem))
        .map(|stem| format!("a period needs a space before it: `{stem} .`"))
        .or_else(|| spaced(terms, word))
        .or_else(|| subtraction(terms, word))
        .or_else(|| resembles_mark(word).then(|| MARK.to_owned()).filter(|_| run.word(run.len() - 1) == "]"));
    let sort = word
        .rsplit_once(':')
        .map(|(_, sort)| sort)
        .or(word.strip_prefix('.'))
        .filter(|sort| !sort.is_empty());
    if let Some(sort) = sort.filter(|sort| help.is_none() && sorts.find(sort).is_none()) {
        let name = Name { text: sort.to_owned(), span };
        return unknown_sort(&name, sorts.all().map(|sort| sorts.name(sort)));
    }
    let attributes = if at > 0 && run.word(run.len() - 1) == "]" { ATTRIBUTES } else { &[] };
    let nearest = || {
        let known = terms.variables.iter().map(|variable| &*variable.name).chain(terms.grammar.words());
        did_you_mean(word, known.chain(attributes.iter().copied()))
    };
    let help = help.or_else(|| terms.guesses.then(nearest).flatten()).or_else(|| {
        word.starts_with(char::is_uppercase).then(|| {
            format!("a variable needs `var {word} : Sort .` in this module, or the form `{word}:Sort`")
        })
    });
    Diagnostic::error(format!("unknown operator or variable `{}`", shortened(word)))
        .at(span, "not declared")
        .maybe_help(help)
}

/// Suggests `X + Y` for `X+Y`: the fewest known tokens that spell `word`, cut only at symbols.
fn spaced(terms: &Terms, word: &str) -> Option<String> {
    let characters: Vec<(usize, char)> = word.char_indices().collect();
    let inside_name = |pair: &&[(usize, char)]| pair.iter().all(|(_, character)| character.is_alphanumeric());
    let cuts = characters.windows(2).filter(|pair| !inside_name(pair)).map(|pair| pair[1].0);
    let mut spellings: Vec<(usize, Vec<&str>)> = vec![(0, Vec::new())];
    for end in cuts.chain([word.len()]).filter(|_| word.len() <= MAX_QUOTED) {
        let ways = spellings.iter().filter(|(start, _)| terms.knows(&word[*start..end]));
        if let Some((start, pieces)) = ways.min_by_key(|(_, pieces)| pieces.len()) {
            spellings.push((end, [pieces, &[&word[*start..end]][..]].concat()));
        }
    }
    let (_, pieces) = spellings.pop().filter(|(end, pieces)| *end == word.len() && pieces.len() > 1)?;
    Some(format!("only spaces and `( ) [ ] {{ }} ,` part tokens: write `{}`", pieces.join(" ")))
}

impl Terms<'_> {
    /// Whether `word` is a token of this module's terms.
    pub fn knows(&self, word: &str) -> bool {
        self.grammar.knows(word)
            || self.variable(word).is_some()
            || word.split_once(':').is_some_and(|(_, sort)| self.signature.sorts.find(sort).is_some())
            || !word.contains(['+', '-', '.'])
                && Literal::from_token(word)
                    .is_some_and(|literal| self.signature.class_sort(literal.class()).is_some())
    }
}
