//! The words that open a command, its bound and its module.

use residuum_runtime::session::Verb as Strategy;

use super::{Command, Item, Listing, Name, Run, Switch, Verb};
use crate::source::{Diagnostic, Span};

/// The first words of Maude's commands that end with a period.
const KEYWORDS: &[&str] = &[
    "reduce",
    "red",
    "match",
    "xmatch",
    "unify",
    "irredundant",
    "irred",
    "get",
    "debug",
    "select",
    "set",
    "rewrite",
    "rew",
    "frewrite",
    "frew",
    "erewrite",
    "erew",
    "srewrite",
    "srew",
    "dsrewrite",
    "dsrew",
    "search",
    "narrow",
    "xg-narrow",
    "vu-narrow",
    "fvu-narrow",
    "smt-search",
    "variant",
    "filtered",
    "check",
    "test",
    "parse",
    "normalize",
    "norm",
    "creduce",
    "cred",
    "sreduce",
    "sred",
    "loop",
    "continue",
    "cont",
    "show",
    "do",
    "trace",
    "break",
    "print",
    "resume",
    "abort",
    "step",
    "where",
    "{",
];

/// The words between `set` and `on` or `off`.
const SWITCHES: &[(&str, Switch)] = &[
    ("trace", Switch::Trace),
    ("trace select", Switch::Select),
    ("trace condition", Switch::Conditions),
    ("trace substitution", Switch::Substitutions),
    ("trace rewrite", Switch::Rewrites),
    ("trace body", Switch::Bodies),
    ("trace mb", Switch::Memberships),
    ("trace mbs", Switch::Memberships),
    ("trace eq", Switch::Equations),
    ("trace eqs", Switch::Equations),
    ("trace rl", Switch::Rules),
    ("trace rls", Switch::Rules),
    ("trace builtin", Switch::Builtins),
    ("print attribute", Switch::Prints),
    ("print attr", Switch::Prints),
    ("print attribute newline", Switch::Newlines),
    ("print attr newline", Switch::Newlines),
];

/// The word after `show`.
const LISTINGS: &[(&str, Listing)] = &[
    ("sorts", Listing::Sorts),
    ("ops", Listing::Operators),
    ("vars", Listing::Variables),
    ("mbs", Listing::Memberships),
    ("eqs", Listing::Equations),
    ("rls", Listing::Rules),
    ("rules", Listing::Rules),
];

pub(super) fn is_keyword(word: &str) -> bool {
    KEYWORDS.contains(&word)
}

impl Command {
    /// Whether it goes on from the command before it.
    pub fn follows_up(&self) -> bool {
        matches!(self.verb, Verb::Continue | Verb::ShowPath | Verb::ShowLabels | Verb::ShowGraph)
    }

    /// Whether it only looks at a module, so that `continue` still means the command before it.
    pub fn only_looks(&self) -> bool {
        matches!(self.verb, Verb::Parse | Verb::Show(_))
    }
}

/// `set … on` or `set … off`, for one of the [`SWITCHES`].
fn switch(run: &Run) -> Option<Item> {
    let words: Vec<&str> = run.words().collect();
    let ["set", name @ .., state @ ("on" | "off")] = &words[..] else { return None };
    let &(_, switch) = SWITCHES.iter().find(|(known, _)| *known == name.join(" "))?;
    Some(Item::Set(switch, *state == "on"))
}

/// The names after `trace select`. One of several tokens stands in parentheses.
fn selection(run: &Run) -> Vec<String> {
    let name = |at: usize| match run.step(at) - at {
        1 => run.word(at).to_owned(),
        length => run.slice(at + 1..at + length - 1).words().collect(),
    };
    run.outermost(0).map(name).collect()
}

/// Parses a command without its period. `None` is a setting that changes nothing in residuum.
pub(super) fn parse(run: &Run, span: Span) -> Result<Option<Item>, Diagnostic> {
    let run = run.after(usize::from(run.word(0) == "debug"));
    let (verb, length) = match [0, 1, 2].map(|at| run.word(at)) {
        ["reduce" | "red", ..] => (Verb::Reduce, 1),
        ["match", ..] => (Verb::Match, 1),
        ["xmatch", ..] => (Verb::MatchWithExtension, 1),
        ["unify", ..] => (Verb::Unify, 1),
        ["irredundant" | "irred", "unify", _] => (Verb::IrredundantUnify, 2),
        ["get", "variants", _] => (Verb::Variants, 2),
        ["get", "irredundant" | "irred", "variants"] => (Verb::IrredundantVariants, 3),
        [word, ..] if let Some(verb) = Strategy::of(word) => (Verb::Rewrite(verb), 1),
        ["search", ..] => (Verb::Search, 1),
        ["continue" | "cont", ..] => (Verb::Continue, 1),
        ["show", "search", "graph"] => (Verb::ShowGraph, 3),
        ["show", "path", "labels"] => (Verb::ShowLabels, 3),
        ["show", "path", word] if word != "states" => (Verb::ShowPath, 2),
        ["parse", ..] => (Verb::Parse, 1),
        ["show", "modules", ""] => return Ok(Some(Item::ShowModules(span))),
        ["show", "module" | "mod", _] if run.len() <= 3 => {
            return Ok(Some(Item::ShowModule((run.len() == 3).then(|| run.name(2)), span)));
        }
        ["show", word, _]
            if run.len() <= 3
                && let Some(&(_, listing)) = LISTINGS.iter().find(|(known, _)| *known == word) =>
        {
            let (verb, module, body) =
                (Verb::Show(listing), (run.len() == 3).then(|| run.name(2)), run.after(run.len()));
            let command = Command { verb, bound: None, second_bound: None, module, body, whole: None, span };
            return Ok(Some(Item::Command(command)));
        }
        ["set", ..] if let Some(item) = switch(&run) => return Ok(Some(item)),
        ["trace", verb @ ("select" | "deselect"), _] => {
            return Ok(Some(Item::TraceSelect(selection(&run.after(2)), verb == "select")));
        }
        ["select", ..] if run.len() == 2 => return Ok(Some(Item::Select(run.name(1)))),
        ["select", ..] => {
            return Err(
                Diagnostic::error("`select` takes the name of one module").at(span, "expected `select M .`")
            );
        }
        ["set", "include" | "protect" | "extend", _] => {
            return match run.word(3) {
                "on" if run.len() == 4 => Ok(Some(Item::Include(run.name(2)))),
                "off" if run.len() == 4 => Ok(Some(Item::Exclude(run.name(2)))),
                _ => Err(Diagnostic::error(format!(
                    "`set {}` takes a module's name and `on` or `off`",
                    run.word(1)
                ))
                .at(span, format!("expected `set {} M off .`", run.word(1)))),
            };
        }
        ["set", "oo", "include"] if matches!(run.word(4), "on" | "off") => {
            return Ok(Some(Item::ObjectInclude(run.name(3), run.word(4) == "on")));
        }
        ["set", "print", "graph"] if matches!(run.word(3), "on" | "off") => {
            return Ok(Some(Item::PrintGraph(run.word(3) == "on")));
        }
        ["set", "show", "timing" | "advisories" | "advise"] if run.word(3) == "off" => return Ok(None),
        [first, second, _] => {
            let two_words = matches!(first, "set" | "show" | "variant" | "do" | "get");
            let text = if two_words { format!("{first} {second}") } else { first.to_owned() };
            let module = match first {
                "show" if run.len() == 3 => Some(run.name(2)),
                _ => run.find("in").next().and_then(|at| module(&run.after(at))),
            };
            return Ok(Some(Item::Skipped { what: Name { text, span }, module }));
        }
    };
    let mut body = run.after(length);
    let (bounds, length) = bounds(verb, &body).unwrap_or_default();
    let whole = (length > 0).then(|| body.clone());
    body = body.after(length);
    let module = module(&body);
    body = body.after(if module.is_some() { 3 } else { 0 });
    Ok(Some(Item::Command(Command {
        verb,
        bound: bounds[0],
        second_bound: bounds[1],
        module,
        body,
        whole,
        span,
    })))
}

/// The numbers of a leading `[1]`, `[1, 2]` or `[, 2]`, and how many words that has. It is a term
/// instead if no term follows it.
fn bounds(verb: Verb, body: &Run) -> Option<([Option<usize>; 2], usize)> {
    let takes_two = matches!(verb, Verb::Search | Verb::Rewrite(Strategy::Fair | Strategy::External));
    let number = |word: &str| word.parse().ok();
    let (bounds, length) = match [0, 1, 2, 3, 4].map(|at| body.word(at)) {
        ["[", first, "]", ..] if !matches!(verb, Verb::Reduce | Verb::Parse) => {
            ([Some(number(first)?), None], 3)
        }
        ["[", ",", second, "]", _] if takes_two => ([None, Some(number(second)?)], 4),
        ["[", first, ",", second, "]"] if takes_two => ([Some(number(first)?), Some(number(second)?)], 5),
        _ => return None,
    };
    (!matches!(body.word(length), "" | "<=?" | "=?" | "=>1" | "=>+" | "=>*" | "=>!"))
        .then_some((bounds, length))
}

/// The `M` of a leading `in M :`.
fn module(run: &Run) -> Option<Name> {
    (run.word(0) == "in" && run.word(2) == ":").then(|| run.name(1))
}
