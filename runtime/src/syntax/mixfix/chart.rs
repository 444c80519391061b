//! The parser proper: a left-corner chart parser with one token of lookahead.
//!
//! It follows Earley's algorithm, with four changes that make it linear wherever the text is not
//! ambiguous for long:
//!
//! - Nothing is predicted. A rule starts when its first word or argument has been seen, and only
//!   if its result can begin something that is awaited (Moore, *Improved Left-Corner Chart
//!   Parsing*, 2000).
//! - A rule that ends in an argument is completed only if the next token can follow its result.
//! - The sets form a stack. Those above the latest origin of a live item are popped, so the chart
//!   is as large as the term is deep.
//! - A chain of rules that each lack only their last argument is completed in one step (Leo, *A
//!   general context-free parsing algorithm running in linear time on every LR(k) grammar*, 1991).
//!
//! After `1 : 2 :`, the stack has the sets `{• term}`, `{Nat : • List}` and `{Nat : • List}`. The
//! token `nil` is a `List`, which completes the top item, whose result completes the one below.

use std::cmp::Reverse;

use super::forest::{Forest, Head, Link, NIL, Places, Tree};
use super::grammar::{Category, Corner, Dot, Grammar, Level, Symbol, Word};
use super::scan::Token;
use crate::model::sorts::SortId;

/// The position of a set in the stack.
type Set = u32;

/// Chains are completed link by link up to this depth of the stack, where shortcuts do not pay.
const SHALLOW: Set = 24;

/// A rule that is partly read.
#[derive(Clone, Copy, Debug)]
struct Item {
    dot: Dot,
    /// The set that awaited a term where the rule started.
    origin: Set,
    arguments: Link,
    /// An index into the shortcuts, or [`NIL`].
    shortcut: u32,
    /// The [`Found::height`] of the argument that was just read.
    height: u32,
}

/// A term that ends at the current token.
#[derive(Clone, Copy, Debug)]
struct Found {
    origin: Set,
    category: Category,
    /// The rule that read it, which the tree does not always show.
    rule: Head,
    /// How many rules that lack only their last argument were completed on the way to it. Of two
    /// readings Maude takes the one that it finds first, and it searches breadth first.
    height: u32,
    tree: Tree,
}

/// Where completing an item leads when each step is forced.
#[derive(Clone, Copy, Debug)]
struct Shortcut {
    /// What the steps depended on: see [`Step::outlook`].
    outlook: (u32, Option<SortId>),
    /// The result. The link of its tree is the applications on the way, innermost first.
    end: Found,
}

/// The state between two tokens. It keeps its memory from one text to the next.
#[derive(Default)]
pub(super) struct Chart {
    /// The items that await a term, set after set.
    items: Vec<Item>,
    /// Where each set starts in `items`, and where the last one ends.
    bounds: Vec<u32>,
    /// The set that awaits a term at the current token.
    current: Option<Set>,
    /// The items that await the current token.
    shifting: Vec<Item>,
    /// The items that have taken the current token, and await the next one or a term.
    next_shifting: Vec<Item>,
    next_waiting: Vec<Item>,
    /// Sorted by origin, so that all readings of a term are known before it is used.
    agenda: Vec<Found>,
    shortcuts: Vec<Shortcut>,
    sets_made: u64,
    /// The steps taken so far.
    pub work: u64,
}

impl Chart {
    pub fn reset(&mut self) {
        self.items.clear();
        self.items.push(Item { dot: Grammar::ROOT, origin: 0, arguments: NIL, shortcut: NIL, height: 0 });
        self.bounds.clear();
        self.bounds.extend([0, 1]);
        self.current = Some(0);
        self.shifting.clear();
        self.shortcuts.clear();
        (self.sets_made, self.work) = (0, 0);
    }

    /// Notes that the next token reaches over these positions.
    pub fn locate(&self, places: &mut Places, start: usize, end: usize) {
        if let Some(set) = self.current {
            places.starts.resize(set as usize, start);
            places.starts.push(start);
        }
        places.end = end;
    }

    /// Whether `token` can come next.
    pub fn admits(&self, grammar: &Grammar, token: &Token) -> bool {
        !self.shifting.is_empty()
            || self
                .current
                .is_some_and(|set| self.set(set).iter().any(|item| begins(grammar, item.dot, token)))
    }

    /// After the last token: each kind in which the text parses, with its tree, as Maude ranks them.
    /// Among readings of one height it starts from the last kind, and turns round at each argument.
    pub fn results<'a>(&'a mut self, grammar: &'a Grammar) -> impl Iterator<Item = (SortId, Tree)> + 'a {
        if self.sets_made.is_multiple_of(2) {
            self.shifting.reverse();
        }
        self.shifting.sort_by_key(|item| item.height);
        self.shifting.iter().filter_map(|item| match grammar.symbols[item.dot as usize + 1] {
            Symbol::Done(category, head) => Some((category.kind, Tree { head, link: item.arguments })),
            _ => None,
        })
    }

    #[inline]
    fn set(&self, set: Set) -> &[Item] {
        &self.items[self.bounds[set as usize] as usize..self.bounds[set as usize + 1] as usize]
    }

    /// Whether a term of category `first` can begin anything that `set` awaits.
    #[inline]
    fn wants(&self, grammar: &Grammar, set: Set, first: Category) -> bool {
        self.set(set).iter().any(|item| grammar.can_begin(item.dot, first))
    }

    /// Takes `token`. If no item is left that could go on with `next`, it gives false and leaves
    /// the state as it was, for [`Self::admits`].
    #[inline]
    pub fn shift(&mut self, grammar: &Grammar, forest: &mut Forest, token: &Token, next: &Token) -> bool {
        let mut step = Step { chart: self, grammar, forest, next };
        step.take(token);
        while let Some(found) = step.chart.agenda.pop() {
            step.complete(found);
        }

        merge(&mut self.next_shifting, forest);
        merge(&mut self.next_waiting, forest);
        let live = self.next_shifting.iter().chain(&self.next_waiting);
        let Some(top) = live.map(|item| item.origin).max() else { return false };
        self.bounds.truncate(top as usize + 2);
        self.items.truncate(self.bounds[top as usize + 1] as usize);
        self.current = (!self.next_waiting.is_empty()).then_some(top + 1);
        if self.current.is_some() {
            self.next_waiting.iter().for_each(|&item| self.items.push(item));
            self.next_waiting.clear();
            self.sets_made += 1;
            self.bounds.push(self.items.len() as u32);
        }
        std::mem::swap(&mut self.shifting, &mut self.next_shifting);
        self.next_shifting.clear();
        true
    }
}

/// Makes one item of those that differ only in their arguments.
#[inline]
fn merge(items: &mut Vec<Item>, forest: &mut Forest) {
    if items.len() > 1 {
        items.sort_by_key(|item| (item.dot, item.origin, item.height));
        items.dedup_by(|second, first| {
            let same = (first.dot, first.origin) == (second.dot, second.origin);
            if same {
                first.arguments = forest.fork(first.arguments, second.arguments);
            }
            same
        });
    }
}

/// Whether `token` can be the first of the term that is awaited at `dot`.
fn begins(grammar: &Grammar, dot: Dot, token: &Token) -> bool {
    token.word == Word::OPEN
        || token.kind.is_some_and(|kind| grammar.can_begin(dot, Category { kind, level: Level::ATOM }))
        || grammar.roles(token.word).starts.iter().any(|start| grammar.can_begin(dot, start.result))
}

/// The work on one token.
struct Step<'a> {
    chart: &'a mut Chart,
    grammar: &'a Grammar,
    forest: &'a mut Forest,
    next: &'a Token,
}

impl Step<'_> {
    #[inline]
    fn take(&mut self, token: &Token) {
        let grammar = self.grammar;
        for index in 0..self.chart.shifting.len() {
            let Item { dot, origin, arguments, .. } = self.chart.shifting[index];
            let repeats =
                token.word == Word::COMMA && matches!(grammar.symbols[dot as usize], Symbol::CommaOrClose);
            self.advance(if repeats { dot - 1 } else { dot + 1 }, origin, arguments, 0);
        }
        let Some(origin) = self.chart.current else { return };
        if token.word == Word::OPEN {
            self.advance(Grammar::GROUP, origin, NIL, 0);
        }
        let arguments = if token.kind.is_some() { NIL } else { token.tree.link };
        for start in &grammar.roles(token.word).starts {
            if self.chart.wants(grammar, origin, start.result) {
                self.advance(start.dot, origin, arguments, 0);
            }
        }
        if let Some(kind) = token.kind {
            let category = Category { kind, level: Level::ATOM };
            self.schedule(Found { origin, category, rule: token.tree.head, height: 0, tree: token.tree });
        }
    }

    /// Whether the next token does not rule out going on at `dot`.
    #[inline]
    fn is_viable(&self, dot: Dot) -> bool {
        match self.grammar.symbols[dot as usize] {
            Symbol::Word(word) => word == self.next.word,
            Symbol::CommaOrClose => matches!(self.next.word, Word::COMMA | Word::CLOSE),
            Symbol::Term(..) | Symbol::AnyTerm(_) | Symbol::Done(..) => true,
        }
    }

    #[inline(always)]
    fn advance(&mut self, dot: Dot, origin: Set, arguments: Link, height: u32) {
        let item = Item { dot, origin, arguments, shortcut: NIL, height };
        match self.grammar.symbols[dot as usize] {
            Symbol::Word(_) | Symbol::CommaOrClose if self.is_viable(dot) => {
                self.chart.next_shifting.push(item)
            }
            Symbol::Word(_) | Symbol::CommaOrClose => {}
            Symbol::Term(..) | Symbol::AnyTerm(_) => self.chart.next_waiting.push(item),
            Symbol::Done(category, rule) => {
                let tree = match rule {
                    Head::Group => self.forest.ungroup(arguments),
                    head => Tree { head, link: arguments },
                };
                self.schedule(Found { origin, category, rule, height, tree });
            }
        }
    }

    #[inline]
    fn schedule(&mut self, found: Found) {
        let agenda = &mut self.chart.agenda;
        if agenda.is_empty() {
            return agenda.push(found);
        }
        let key = |found: &Found| (found.origin, Reverse(found.category));
        match agenda.binary_search_by_key(&key(&found), key) {
            Ok(index) => {
                let known = agenda[index];
                let (first, second) =
                    if found.height < known.height { (found, known) } else { (known, found) };
                agenda[index] =
                    Found { rule: Head::Choice, tree: self.forest.choice(first.tree, second.tree), ..first };
            }
            Err(index) => agenda.insert(index, found),
        }
    }

    /// The dot after `found`, if `item` awaits it and the next token allows that.
    #[inline]
    fn attaches(&self, item: &Item, found: &Found) -> Option<Dot> {
        let after = match self.grammar.symbols[item.dot as usize] {
            Symbol::Term(awaited, _) if awaited.admits(found.category) => item.dot + 1,
            Symbol::AnyTerm(first) => first + 2 * Dot::from(found.category.kind.0),
            _ => return None,
        };
        let viable = match self.grammar.symbols[after as usize] {
            Symbol::Done(result, _) => self.grammar.can_precede(result, self.next.word),
            _ => self.is_viable(after),
        };
        viable.then_some(after)
    }

    /// Whether `found` can be the left corner of this rule, whose second symbol may be a term.
    #[inline]
    fn starts(&self, corner: &Corner, found: &Found) -> bool {
        corner.argument.admits(found.category)
            && corner.refuses != Some(found.rule)
            && self.chart.wants(self.grammar, found.origin, corner.result)
            && (matches!(self.grammar.symbols[corner.dot as usize], Symbol::Word(_))
                || begins(self.grammar, corner.dot, self.next))
    }

    #[inline]
    fn complete(&mut self, mut found: Found) {
        if self.forest.places.is_some() {
            found.tree = self.forest.placed(found.tree, found.origin as usize);
        } else if found.origin > SHALLOW {
            found = self.follow_chain(found);
        }
        let origin = found.origin as usize;
        for index in self.chart.bounds[origin]..self.chart.bounds[origin + 1] {
            let item = self.chart.items[index as usize];
            self.chart.work += 1;
            if let Some(dot) = self.attaches(&item, &found) {
                let arguments = self.forest.push(item.arguments, found.tree);
                self.advance(dot, item.origin, arguments, found.height + 1);
            }
        }
        for rules in corners(self.grammar, &found, self.next) {
            for corner in rules {
                if self.starts(corner, &found) {
                    let arguments = self.forest.push(NIL, found.tree);
                    self.advance(corner.dot, found.origin, arguments, found.height + 1);
                }
            }
        }
    }

    /// If all that `found` can do is to complete one item: the index of that item, and the result,
    /// whose tree lacks its last argument.
    fn forced(&self, found: &Found) -> Option<(usize, Found)> {
        let items = self.chart.set(found.origin).iter().enumerate();
        let mut uses = items.filter_map(|(index, item)| Some((index, item, self.attaches(item, found)?)));
        let (index, item, dot) = uses.next()?;
        let Symbol::Done(category, rule) = self.grammar.symbols[dot as usize] else { return None };
        let mut rules = corners(self.grammar, found, self.next).into_iter().flatten();
        if uses.next().is_some() || rules.any(|corner| self.starts(corner, found)) {
            return None;
        }
        let result = Found {
            origin: item.origin,
            category,
            rule,
            height: found.height + 1,
            tree: Tree { head: rule, link: item.arguments },
        };
        Some((self.chart.bounds[found.origin as usize] as usize + index, result))
    }

    /// Two next tokens with one outlook force the same steps. The elements of a juxtaposed list
    /// mostly share theirs, since all that they do is to begin a term of one category.
    fn outlook(&self) -> (u32, Option<SortId>) {
        let roles = self.grammar.roles(self.next.word);
        let word = match roles.starts[..] {
            [only] if !roles.inner => {
                1 << 31 | u32::from(only.result.kind.0) << 8 | u32::from(only.result.level.0)
            }
            _ => self.next.word.0,
        };
        (word, self.next.kind)
    }

    /// Takes the forced steps from `found` on, and leaves a shortcut at the first.
    fn follow_chain(&mut self, found: Found) -> Found {
        let Some(first) = self.forced(&found).filter(|(_, result)| result.origin > SHALLOW) else {
            return found;
        };
        let Some(second) = self.forced(&first.1) else { return found };
        let outlook = self.outlook();
        let mut end = first.1;
        let context = self.forest.push(NIL, end.tree);
        let (mut outermost, mut step) = (context, Some(second));
        while let Some((item, result)) = step {
            self.chart.work += 1;
            let known = self.chart.shortcuts.get(self.chart.items[item].shortcut as usize);
            if let Some(shortcut) = known.filter(|shortcut| shortcut.outlook == outlook) {
                end = shortcut.end;
                self.forest.cells[outermost as usize].previous = end.tree.link;
                break;
            }
            end = result;
            let cell = self.forest.push(NIL, end.tree);
            self.forest.cells[outermost as usize].previous = cell;
            (outermost, step) = (cell, self.forced(&end));
        }
        end.tree = Tree { head: Head::Plugged, link: context };
        self.chart.items[first.0].shortcut = self.chart.shortcuts.len() as u32;
        self.chart.shortcuts.push(Shortcut { outlook, end });
        end.tree.link = self.forest.push(context, found.tree);
        // Other readings of the result may be on their way, and they must be merged before its use.
        self.schedule(end);
        self.chart.agenda.pop().unwrap_or(end)
    }
}

/// The rules that `found` might start before `next`.
#[inline]
fn corners<'g>(grammar: &'g Grammar, found: &Found, next: &Token) -> [&'g [Corner]; 2] {
    [&grammar.roles(next.word).corners, &grammar.juxtapositions[found.category.kind.index()]]
}
