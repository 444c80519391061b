//! Rust names for what a specification names. They keep its words, and are ASCII and distinct.
//!
//! The typed API spells its names with [`snake`], [`camel`] and [`signs`], so those must not change.

use std::collections::{BTreeMap, BTreeSet};

use proc_macro2::{Ident, Span};
use residuum_runtime::signature;

use crate::ir::{Builtin, OpId, SortId};
use crate::lower::plan::Role;
use crate::lower::{Facts, Shape};

/// Keywords, and the functions that generated code imports or defines under a fixed name.
const RESERVED: &str = "abstract as async await become box break const continue crate do dyn else enum extern false \
    final fn for gen if impl in let loop macro match mod move mut override priv pub ref return self static struct super \
    trait true try type typeof union unsafe unsized use virtual where while yield \
    drop small cold_path main truth successor predecessor stuck memberships spine counted next place";
const RESERVED_CONSTANTS: &str =
    "NOTHING HOLE ENGINE ALGEBRA SORTS SUBSORTS LITERAL_SORTS OPERATORS MEMBERSHIPS MEMO RESULTS CACHE TERM";

/// The longest name that is kept whole.
const MAX_LENGTH: usize = 60;

pub(super) fn ident(name: &str) -> Ident {
    Ident::new(name, Span::call_site())
}

/// Words for the punctuation in `name`: `_->_._` gives `arrow` and `dot`.
pub(super) fn signs(name: &str) -> Vec<&'static str> {
    let spelled = [("|->", "maps to"), ("->", "arrow"), ("=>", "arrow"), (":=", "assign"), ("++", "concat")];
    let mut signs = Vec::new();
    let mut rest = name;
    while let Some(first) = rest.chars().next() {
        let long = spelled.into_iter().find(|(sign, _)| rest.starts_with(sign));
        signs.extend(long.map(|(_, word)| word).or(punctuation(first)));
        rest = &rest[long.map_or(first.len_utf8(), |(sign, _)| sign.len())..];
    }
    signs.dedup();
    signs
}

fn punctuation(c: char) -> Option<&'static str> {
    let names = [
        ('!', "bang"),
        ('"', "quote"),
        ('#', "hash"),
        ('$', "dollar"),
        ('%', "percent"),
        ('&', "and"),
        ('\'', "prime"),
        ('(', "parens"),
        ('*', "star"),
        ('+', "plus"),
        (',', "comma"),
        ('-', "minus"),
        ('.', "dot"),
        ('/', "slash"),
        (':', "colon"),
        (';', "semicolon"),
        ('<', "less"),
        ('=', "equals"),
        ('>', "greater"),
        ('?', "maybe"),
        ('@', "at"),
        ('[', "brackets"),
        ('\\', "backslash"),
        ('^', "caret"),
        ('{', "braces"),
        ('|', "bar"),
        ('~', "tilde"),
    ];
    names.into_iter().find(|&(known, _)| known == c).map(|(_, name)| name)
}

/// The words of `name` in snake case: `flipTree` and `flip-tree` give `flip_tree`. It may be empty.
pub(super) fn snake(name: &str) -> String {
    let mut words = String::new();
    let mut previous = ' ';
    for c in name.chars() {
        match c {
            _ if c.is_ascii_alphanumeric() => {
                let is_new_word = !previous.is_ascii_alphanumeric()
                    || c.is_ascii_uppercase() && previous.is_ascii_lowercase();
                words.extend(is_new_word.then_some('_').into_iter().chain([c.to_ascii_lowercase()]));
            }
            _ if !c.is_ascii() => words += &format!("_u{:x}", u32::from(c)),
            _ => {}
        }
        previous = c;
    }
    words
        .trim_start_matches('_')
        .chars()
        .take(MAX_LENGTH)
        .collect::<String>()
        .trim_end_matches('_')
        .to_owned()
}

/// `flip_tree` gives `FlipTree`.
pub(super) fn camel(snake: &str) -> String {
    snake
        .split('_')
        .flat_map(|word| word.chars().take(1).map(|c| c.to_ascii_uppercase()).chain(word.chars().skip(1)))
        .collect()
}

/// The first of `name`, `name_2`, `name_3` and so on that is an identifier and is not taken.
pub(super) fn fresh(name: &str, is_taken: impl Fn(&str) -> bool) -> String {
    let name = match name.chars().next() {
        None => "x".to_owned(),
        Some(first) if first.is_ascii_digit() => format!("n{name}"),
        Some(_) => name.to_owned(),
    };
    let is_free = |name: &String| !is_taken(name) && !RESERVED.split_whitespace().any(|word| word == name);
    [name.clone()]
        .into_iter()
        .chain((2..).map(|number| format!("{name}_{number}")))
        .find(is_free)
        .expect("names do not run out")
}

/// Hands out the names of one namespace.
#[derive(Default)]
pub(super) struct Namespace {
    taken: BTreeSet<String>,
    /// How often each name has been asked for, so that many equal ones take linear time.
    asked: BTreeMap<String, usize>,
}

impl Namespace {
    pub fn take(&mut self, wanted: &str) -> Ident {
        let asked = self.asked.entry(wanted.to_owned()).or_default();
        *asked += 1;
        let wanted = if *asked == 1 { wanted.to_owned() } else { format!("{wanted}_{asked}") };
        let name = fresh(&wanted, |name| self.taken.contains(name));
        self.taken.insert(name.clone());
        ident(&name)
    }

    fn take_constant(&mut self, wanted: &str) -> Ident {
        let starts_badly = !wanted.starts_with(|c: char| c.is_ascii_alphabetic());
        self.take(&format!("{}{}", if starts_badly { "N" } else { "" }, wanted.to_ascii_uppercase()))
    }

    pub fn has(&self, name: &str) -> bool {
        self.taken.contains(name)
    }
}

/// The names of a file's items.
pub(super) struct Names {
    pub functions: Namespace,
    pub constants: BTreeMap<OpId, Ident>,
    pub sorts: Vec<Ident>,
    pub sort_tests: Vec<Ident>,
    pub roles: BTreeMap<Role, Ident>,
    /// The function for one turn of a group's loop.
    pub turns: BTreeMap<Role, Ident>,
    pub constructors: BTreeMap<OpId, Ident>,
    pub fast_paths: BTreeMap<OpId, Ident>,
}

fn sort_words(facts: &Facts<'_>, sort: SortId) -> String {
    let name = facts.signature.sorts.name(sort);
    let suffix = if facts.signature.sorts.is_kind(sort) {
        " kind"
    } else if name.ends_with('?') {
        " maybe"
    } else {
        ""
    };
    snake(&format!("{name}{suffix}"))
}

/// A built-in is named for what it does, and an operator without words for its sort and its signs.
pub(super) fn op_words(facts: &Facts<'_>, op: OpId) -> String {
    let operator = &facts.signature[op];
    let words = snake(&operator.name);
    match operator.builtin {
        Some(Builtin::HasSort(_)) => "has_sort".to_owned(),
        Some(builtin) if words.is_empty() || operator.name.contains('_') => snake(&format!("{builtin:?}")),
        _ if words.is_empty() && operator.role == Some(signature::Role::Object) => "object".to_owned(),
        _ if words.is_empty() || words.starts_with(|c: char| c.is_ascii_digit()) => {
            let signs = signs(&operator.name);
            let rest = if !words.is_empty() {
                words
            } else if signs.is_empty() {
                "join".to_owned()
            } else {
                signs.join(" ")
            };
            snake(&format!("{} {rest}", sort_words(facts, operator.declarations[0].range)))
        }
        _ => words,
    }
}

impl Names {
    pub fn new(facts: &Facts<'_>) -> Self {
        let (mut functions, mut constants, mut sorts) = <(Namespace, Namespace, Namespace)>::default();
        constants.taken.extend(RESERVED_CONSTANTS.split(' ').map(str::to_owned));
        // The specification's own operators choose first.
        let mut ops: Vec<OpId> = facts.signature.ops().collect();
        ops.sort_by_key(|&op| facts.is_from_prelude(op));
        let words: BTreeMap<OpId, String> = ops.iter().map(|&op| (op, op_words(facts, op))).collect();
        let mut name_each = |prefix: &dyn Fn(OpId) -> Option<&'static str>| -> BTreeMap<OpId, Ident> {
            ops.iter()
                .filter_map(|&op| Some((op, functions.take(&format!("{}{}", prefix(op)?, words[&op])))))
                .collect()
        };
        let is_numbered = |op: OpId| {
            ["ground", "template", "pattern", "run_group", "rule_system"]
                .iter()
                .any(|prefix| words[&op].starts_with(prefix))
        };
        let operators = name_each(&|op| match op {
            _ if !facts.is_defined(op) => None,
            _ if facts.is_whole(op) || facts.computes(op) || is_numbered(op) => Some("reduce_"),
            _ => Some(""),
        });
        let fast_paths = name_each(&|op| facts.has_fast_path(op).then_some(""));
        let constructors =
            name_each(&|op| matches!(facts.shape(op), Shape::Cell | Shape::Chain).then_some("new_"));

        let mut roles: BTreeMap<Role, Ident> =
            operators.into_iter().map(|(op, name)| (Role::Operator(op), name)).collect();
        for kind in facts.signature.sorts.kinds() {
            roles.insert(
                Role::Strays(kind),
                functions.take(&format!("reduce_any_{}", sort_words(facts, kind))),
            );
            roles.insert(
                Role::Memberships(kind),
                functions.take(&format!("classify_{}", sort_words(facts, kind))),
            );
        }
        for (index, rule) in facts.rules.iter().enumerate() {
            let label = rule.stated.attributes.label.as_deref().map(snake).filter(|words| !words.is_empty());
            let name = format!("rule_{}", label.unwrap_or_else(|| (index + 1).to_string()));
            roles.insert(Role::Rule(index), functions.take(&name));
        }
        let all_sorts = facts.signature.sorts.all();
        Self {
            constants: ops.iter().map(|&op| (op, constants.take_constant(&words[&op]))).collect(),
            sorts: all_sorts.clone().map(|sort| sorts.take_constant(&sort_words(facts, sort))).collect(),
            sort_tests: all_sorts
                .map(|sort| functions.take(format!("is_{}", sort_words(facts, sort)).trim_end_matches('_')))
                .collect(),
            turns: roles
                .iter()
                .map(|(&role, name)| (role, functions.take(&format!("{name}_turn"))))
                .collect(),
            roles,
            constructors,
            fast_paths,
            functions,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_keep_their_words_and_become_identifiers() {
        let names = ["flipTree", "has-aaab", "BG?", "List{Nat}", "α", "*/", "2nd", "match"]
            .map(|name| fresh(&snake(name), |_| false));
        assert_eq!(names, ["flip_tree", "has_aaab", "bg", "list_nat", "u3b1", "x", "n2nd", "match_2"]);
    }

    #[test]
    fn names_that_differ_only_in_case_or_punctuation_stay_distinct() {
        let mut namespace = Namespace::default();
        let names = ["a-b", "aB", "a-b-2", "a.b"].map(|name| namespace.take(&snake(name)).to_string());
        assert_eq!(names, ["a_b", "a_b_2", "a_b_2_2", "a_b_3"]);
    }
}
