//! The tables that the parser runs on: a rule for each way to write each operator.

use std::collections::{HashMap, HashSet};
use std::hash::{BuildHasherDefault, Hasher};
use std::sync::OnceLock;

use super::forest::Head;
use super::notation::{Notation, PREFIX_ARGUMENT, attribute_union};
use super::token::{operator_name, prefix_name, tokens};
use crate::model::builtin::Builtin;
use crate::model::signature::{OpId, Signature};
use crate::model::sorts::SortId;

/// A token that some rule mentions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Word(pub u32);

impl Word {
    /// Stands for every token that no rule mentions.
    pub const UNKNOWN: Self = Self(0);
    pub const END: Self = Self(1);
    pub const OPEN: Self = Self(2);
    pub const CLOSE: Self = Self(3);
    pub const COMMA: Self = Self(4);
}

/// How loosely a term binds. Only a term in parentheses can take a qualifier such as `.Nat`, so
/// those have a level below every precedence.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Level(pub u8);

impl Level {
    const NOTHING: Self = Self(0);
    const GROUP: Self = Self(1);
    pub const ATOM: Self = Self::of(0);

    const fn of(precedence: u8) -> Self {
        Self(precedence + 2)
    }
}

/// A nonterminal: the terms of one kind at a level or, where a term is awaited, up to that level.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Category {
    pub kind: SortId,
    pub level: Level,
}

impl Category {
    #[inline]
    pub fn admits(self, term: Self) -> bool {
        self.kind == term.kind && term.level <= self.level
    }
}

/// A position in a rule, as an index into [`Grammar::symbols`].
pub(super) type Dot = u32;

#[derive(Clone, Copy, Debug)]
pub(super) enum Symbol {
    Word(Word),
    /// An argument, with the index of its entry in [`Grammar::reaches`].
    Term(Category, u32),
    /// A term of any kind. The rule goes on at this dot plus twice the kind's index.
    AnyTerm(Dot),
    /// In `f(a, b, c)`: a comma, which goes back one argument, or the closing parenthesis.
    CommaOrClose,
    /// The end of a rule.
    Done(Category, Head),
}

/// A rule that starts with a word.
#[derive(Clone, Copy, Debug)]
pub(super) struct Start {
    pub result: Category,
    /// Just after the word.
    pub dot: Dot,
    /// Whether it has the form `a` or `f(_, _)`, and so its word is a name.
    pub is_prefix: bool,
}

/// A rule that starts with an argument, its left corner.
#[derive(Clone, Copy, Debug)]
pub(super) struct Corner {
    pub argument: Category,
    pub result: Category,
    /// Just after the argument.
    pub dot: Dot,
    /// An associative operator that may nest on either side gives one term both ways, so the rule
    /// refuses itself on the left, and long lists stay unambiguous.
    pub refuses: Option<Head>,
}

/// The rules in which a word takes part.
#[derive(Clone, Debug, Default)]
pub(super) struct Roles {
    pub starts: Vec<Start>,
    /// The rules in which it follows the left corner.
    pub corners: Vec<Corner>,
    /// Whether some rule has it after its first symbol.
    pub inner: bool,
    /// The arguments that it follows. [`Word::UNKNOWN`] has those that another argument follows.
    after: Vec<Category>,
    /// By kind: the loosest term that it can follow.
    reach: OnceLock<Box<[Level]>>,
}

/// By the kind of the result: the level of each rule that has an argument at one end, and that argument.
type Ends = Vec<Vec<(Level, Category)>>;

/// Multiplicative hashing. The keys are a module's own words, and look-ups are the reader's hot path.
#[derive(Clone, Copy, Default)]
pub(super) struct WordHasher(u64);

impl Hasher for WordHasher {
    #[inline]
    fn write(&mut self, bytes: &[u8]) {
        self.0 = bytes.iter().fold(self.0, |hash, &byte| hash.rotate_left(7) ^ u64::from(byte));
    }

    #[inline]
    fn finish(&self) -> u64 {
        let product = u128::from(self.0) * 0x9e37_79b9_7f4a_7c15;
        (product >> 64) as u64 ^ product as u64
    }
}

pub(super) type Names<K, V> = HashMap<K, V, BuildHasherDefault<WordHasher>>;

/// The term grammar of a signature. Building it takes time linear in the signature's size.
#[derive(Clone, Debug)]
pub struct Grammar {
    words: Names<Box<str>, Word>,
    /// The words of one byte again, which are most of a text.
    short_words: [Word; 128],
    /// The word that stands for `f^2`, `f^3` and so on, by the name `f`.
    pub(super) powers: Names<Box<str>, Word>,
    pub(super) sorts: Names<Box<str>, SortId>,
    pub(super) roles: Vec<Roles>,
    /// All the rules, end to end, each without its first symbol.
    pub(super) symbols: Vec<Symbol>,
    /// By the kind of the left corner: the rules that start with two arguments.
    pub(super) juxtapositions: Vec<Vec<Corner>>,
    left_ends: Ends,
    right_ends: Ends,
    /// For each category that is awaited, and by kind: the loosest term that can be its beginning.
    reaches: Vec<OnceLock<Box<[Level]>>>,
    /// The kind of each sort.
    pub(super) kinds: Vec<SortId>,
    pub(super) fraction: Option<OpId>,
    /// The grammar with all kinds merged into one, which tells a wrong kind from wrong syntax.
    pub(super) kindless: OnceLock<Box<Grammar>>,
}

impl Grammar {
    /// Awaits the whole term.
    pub(super) const ROOT: Dot = 0;
    /// Awaits the term after an opening parenthesis.
    pub(super) const GROUP: Dot = 1;

    /// The grammar of the terms over `signature`.
    pub fn new(signature: &Signature) -> Self {
        let kinds = signature.sorts.all().map(|sort| signature.sorts.kind(sort)).collect();
        Self::build(signature, kinds, signature.ops())
    }

    pub(super) fn without_kinds(signature: &Signature) -> Self {
        let mut seen = HashSet::new();
        let distinct =
            signature.ops().filter(|&op| seen.insert((&signature[op].name, signature[op].arity())));
        Self::build(signature, signature.sorts.all().map(|_| SortId(0)).collect(), distinct)
    }

    fn build(signature: &Signature, kinds: Vec<SortId>, ops: impl Iterator<Item = OpId>) -> Self {
        let grammar = Self {
            words: Names::with_capacity_and_hasher(2 * signature.operators.len(), Default::default()),
            short_words: [Word::UNKNOWN; 128],
            powers: Names::default(),
            sorts: signature.sorts.all().map(|sort| (signature.sorts.name(sort).into(), sort)).collect(),
            roles: vec![Roles::default(), Roles { inner: true, ..Roles::default() }],
            symbols: Vec::new(),
            juxtapositions: vec![Vec::new(); kinds.len()],
            left_ends: vec![Vec::new(); kinds.len()],
            right_ends: vec![Vec::new(); kinds.len()],
            reaches: Vec::new(),
            kinds,
            fraction: signature.find_builtin(Builtin::Fraction),
            kindless: OnceLock::new(),
        };
        let mut builder = Builder { grammar, signature, awaited: Names::default() };
        builder.groups();
        ops.for_each(|op| builder.operator(op));
        signature.sorts.all().for_each(|sort| builder.qualifiers(sort));
        builder.grammar
    }

    /// Whether `token` is part of the syntax of some operator, or a qualifier.
    pub fn knows(&self, token: &str) -> bool {
        self.word(token) != Word::UNKNOWN
    }

    /// Every token that the grammar [knows](Self::knows), in a fixed order.
    pub fn words(&self) -> impl Iterator<Item = &str> {
        let mut words: Vec<(u32, &str)> = self.words.iter().map(|(text, word)| (word.0, &**text)).collect();
        words.sort_unstable();
        words.into_iter().map(|(_, text)| text)
    }

    #[inline]
    pub(super) fn word(&self, token: &str) -> Word {
        match token.as_bytes() {
            &[byte] => self.short_words[byte as usize & 127],
            _ => self.words.get(token).copied().unwrap_or(Word::UNKNOWN),
        }
    }

    #[inline]
    pub(super) fn roles(&self, word: Word) -> &Roles {
        &self.roles[word.0 as usize]
    }

    /// Whether a term of category `first` can be the beginning of what is awaited at `dot`.
    #[inline]
    pub(super) fn can_begin(&self, dot: Dot, first: Category) -> bool {
        let Symbol::Term(awaited, index) = self.symbols[dot as usize] else { return true };
        awaited.admits(first)
            || first.level
                <= self.reaches[index as usize].get_or_init(|| reach(vec![awaited], &self.left_ends))
                    [first.kind.index()]
    }

    /// Whether `word` can ever come after a term of category `last`.
    #[inline]
    pub(super) fn can_precede(&self, last: Category, word: Word) -> bool {
        if word == Word::CLOSE || word == Word::END {
            return true;
        }
        let roles = self.roles(if self.roles(word).inner { word } else { Word::UNKNOWN });
        let reach = roles.reach.get_or_init(|| {
            // The word may also be a variable, and so begin the next of two arguments.
            let juxtaposed = &self.roles(Word::UNKNOWN).after;
            reach(roles.after.iter().chain(juxtaposed).copied().collect(), &self.right_ends)
        });
        last.level <= reach[last.kind.index()]
    }
}

/// By kind: the loosest term that can stand at one end of a term of the `pending` categories.
#[cold]
fn reach(mut pending: Vec<Category>, ends: &Ends) -> Box<[Level]> {
    let mut reach = vec![Level::NOTHING; ends.len()];
    while let Some(Category { kind, level }) = pending.pop() {
        if reach[kind.index()] < level {
            reach[kind.index()] = level;
            pending.extend(ends[kind.index()].iter().filter(|rule| rule.0 <= level).map(|rule| rule.1));
        }
    }
    reach.into()
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Written {
    Prefix,
    Mixfix,
    /// Mixfix, associative, and free to nest on either side.
    EitherWay,
}

struct Builder<'a> {
    grammar: Grammar,
    signature: &'a Signature,
    awaited: Names<(SortId, u8), u32>,
}

impl Builder<'_> {
    fn fresh_word(&mut self) -> Word {
        self.grammar.roles.push(Roles::default());
        Word(self.grammar.roles.len() as u32 - 1)
    }

    fn word(&mut self, text: &str) -> Symbol {
        let mut word = self.grammar.word(text);
        if word == Word::UNKNOWN {
            word = self.fresh_word();
            self.grammar.words.insert(text.into(), word);
            if let &[byte] = text.as_bytes() {
                self.grammar.short_words[byte as usize] = word;
            }
        }
        Symbol::Word(word)
    }

    fn category(&self, sort: SortId, level: Level) -> Category {
        Category { kind: self.grammar.kinds[sort.index()], level }
    }

    fn term(&mut self, sort: SortId, level: Level) -> Symbol {
        let category = self.category(sort, level);
        let reaches = &mut self.grammar.reaches;
        let index = self.awaited.entry((category.kind, level.0)).or_insert_with(|| {
            reaches.push(OnceLock::new());
            reaches.len() as u32 - 1
        });
        Symbol::Term(category, *index)
    }

    /// The two rules that take a term of any kind: the whole text, and `( … )`.
    fn groups(&mut self) {
        for text in ["(", ")", ","] {
            self.word(text);
        }
        self.grammar.roles.iter_mut().skip(1).for_each(|roles| roles.inner = true);
        let after_root = Grammar::GROUP + 1;
        let after_group = after_root + 2 * self.grammar.kinds.len() as Dot;
        self.grammar.symbols = vec![Symbol::AnyTerm(after_root), Symbol::AnyTerm(after_group)];
        for closer in [Word::END, Word::CLOSE] {
            for kind in self.signature.sorts.all() {
                let done = Symbol::Done(Category { kind, level: Level::GROUP }, Head::Group);
                self.grammar.symbols.extend([Symbol::Word(closer), done]);
            }
        }
    }

    fn operator(&mut self, op: OpId) {
        let operator = &self.signature[op];
        let domain = &operator.declarations[0].domain;
        let range = operator.declarations[0].range;
        let name = prefix_name(&operator.name);
        if name.is_empty() {
            return;
        }

        let mut rule = vec![self.word(&name)];
        for (position, &sort) in domain.iter().enumerate() {
            rule.push(Symbol::Word(if position == 0 { Word::OPEN } else { Word::COMMA }));
            rule.push(self.term(sort, Level::of(PREFIX_ARGUMENT)));
        }
        if !domain.is_empty() {
            rule.push(if operator.axioms.assoc { Symbol::CommaOrClose } else { Symbol::Word(Word::CLOSE) });
        }
        let atom = self.category(range, Level::ATOM);
        self.rule(&rule, atom, Head::Operator(op), Written::Prefix);
        if operator.iter {
            let power = self.grammar.powers.get(&*name).copied().unwrap_or_else(|| self.fresh_word());
            self.grammar.powers.insert(name.into(), power);
            rule[0] = Symbol::Word(power);
            self.rule(&rule, atom, Head::Power(op), Written::Prefix);
        }

        let Some(notation) = Notation::of(self.signature, op) else { return };
        let mut arguments = domain.iter().zip(&notation.bounds);
        rule.clear();
        for &part in &notation.parts {
            rule.push(match (part == "_").then(|| arguments.next()).flatten() {
                Some((&sort, &bound)) => self.term(sort, Level::of(bound)),
                None => self.word(part),
            });
        }
        let symmetric = operator.axioms.assoc
            && notation.open_right()
            && notation.bounds.iter().all(|&bound| bound == notation.bounds[0]);
        let result = self.category(range, Level::of(notation.precedence));
        self.rule(
            &rule,
            result,
            Head::Operator(op),
            if symmetric { Written::EitherWay } else { Written::Mixfix },
        );

        // `< O : C | >` is an object without attributes, unless the module declares that form itself.
        if let Some(last) = notation.parts.iter().rposition(|&part| part == "_")
            && attribute_union(self.signature, op).is_some()
        {
            let short = operator_name(&[&notation.parts[..last], &notation.parts[last + 1..]].concat());
            if self.signature.operators.iter().all(|other| other.name != short) {
                rule.remove(last);
                self.rule(&rule, result, Head::BareObject(op), Written::Mixfix);
            }
        }
    }

    /// `(T).S` and `(T) . S`. Any sort of a kind names it in brackets.
    fn qualifiers(&mut self, sort: SortId) {
        let name = self.signature.sorts.name(sort);
        let mut spellings = vec![format!(".{name}")];
        if !self.signature.sorts.is_kind(sort) {
            spellings.extend([format!(". {name}"), format!(".[{name}]")]);
            spellings.extend(name.contains('{').then(|| prefix_name(&spellings[0])));
        } else if !name.contains(',') {
            return;
        }
        for spelling in spellings {
            let mut rule = vec![self.term(sort, Level::GROUP)];
            rule.extend(tokens(&spelling).map(|token| self.word(token)));
            self.rule(&rule, self.category(sort, Level::ATOM), Head::Group, Written::Mixfix);
        }
    }

    fn rule(&mut self, rule: &[Symbol], result: Category, head: Head, notation: Written) {
        let grammar = &mut self.grammar;
        let dot = grammar.symbols.len() as Dot;
        grammar.symbols.extend(&rule[1..]);
        grammar.symbols.push(Symbol::Done(result, head));
        for symbol in &rule[1..] {
            if let Symbol::Word(word) = symbol {
                grammar.roles[word.0 as usize].inner = true;
            }
        }
        for (position, symbol) in rule.iter().enumerate() {
            let &Symbol::Term(argument, _) = symbol else { continue };
            match rule.get(position + 1) {
                None => grammar.right_ends[result.kind.index()].push((result.level, argument)),
                Some(Symbol::Word(word)) => grammar.roles[word.0 as usize].after.push(argument),
                Some(Symbol::CommaOrClose) => grammar.roles[Word::COMMA.0 as usize].after.push(argument),
                Some(_) => grammar.roles[Word::UNKNOWN.0 as usize].after.push(argument),
            }
        }
        match *rule {
            [Symbol::Word(word), ..] => {
                let is_prefix = notation == Written::Prefix;
                grammar.roles[word.0 as usize].starts.push(Start { result, dot, is_prefix });
            }
            [Symbol::Term(argument, _), second, ..] => {
                let corner = Corner {
                    argument,
                    result,
                    dot,
                    refuses: (notation == Written::EitherWay).then_some(head),
                };
                grammar.left_ends[result.kind.index()].push((result.level, argument));
                match second {
                    Symbol::Word(word) => grammar.roles[word.0 as usize].corners.push(corner),
                    _ => grammar.juxtapositions[argument.kind.index()].push(corner),
                }
            }
            _ => unreachable!("a rule starts with a word, or with an argument and something more"),
        }
    }
}
