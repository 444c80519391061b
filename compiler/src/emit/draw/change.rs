//! What a step has changed in the text of a state.
//!
//! A diff of words would mark `b) f(` where `f(b)` has come before `f(c)`. So the texts are read as
//! words and bracketed groups. Equal ones are paired first, then groups that start alike, and what
//! is in a pair is compared in the same way.

use similar::{Algorithm, DiffTag, capture_diff_slices};

use crate::emit::display::visible;

/// Brackets that lie deeper count as words.
const MAX_DEPTH: usize = 64;
/// Two runs of items whose lengths multiply to more are not compared, but replaced whole.
const MAX_PAIRS: usize = 1 << 18;
/// The most bytes of one term that are shown.
const MAX_TEXT: usize = 2000;
/// The bytes that stay at each end of a stretch that is cut.
const CONTEXT: usize = 80;

/// What has become of a piece of text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mark {
    Same,
    Gone,
    New,
    /// It says how much is left out here.
    Cut,
}

/// A state's text, with what is gone from the state before.
#[derive(Default)]
pub struct Marked(pub Vec<(Mark, String)>);

/// A word with the spaces before it, and the group that it opens if it opens one.
#[derive(Default)]
struct Item<'t> {
    text: &'t str,
    /// The length of `text` up to and including the opening bracket, or 0.
    head: usize,
    inside: Vec<Item<'t>>,
}

type Key<'t> = (&'t str, &'t str);

impl<'t> Item<'t> {
    /// The ways to tell that two items correspond, the surest first.
    const KEYS: [fn(&Self) -> Key<'t>; 3] = [
        |item| (item.text.trim_start(), ""),
        |item| (item.name(), item.inside.first().map_or("", |first| first.text.trim_start())),
        |item| (item.name(), ""),
    ];

    fn name(&self) -> &'t str {
        if self.head == 0 { self.text } else { &self.text[..self.head] }.trim_start()
    }
}

/// The length of the first word of `text`, with the spaces before it and an opening bracket after it.
fn word(text: &str) -> usize {
    let (mut in_string, mut is_escaped) = (false, false);
    let start = text.len() - text.trim_start().len();
    for (at, c) in text.char_indices().skip_while(|&(at, _)| at < start) {
        match c {
            _ if std::mem::take(&mut is_escaped) => {}
            '"' => in_string = !in_string,
            '\\' if in_string => is_escaped = true,
            _ if in_string => {}
            '`' => is_escaped = true,
            '(' | '[' | '{' => return at + 1,
            ')' | ']' | '}' | ',' | ' ' => return if at == start { at + 1 } else { at },
            _ => {}
        }
    }
    text.len()
}

/// The items of `text`. The `<` and `>` of objects count as brackets if there are as many of each.
fn items(text: &str) -> Vec<Item<'_>> {
    let words = |sign: &str| {
        text.split([' ', ',', '(', ')', '[', ']', '{', '}']).filter(|word| *word == sign).count()
    };
    let has_angles = words("<") == words(">");
    // Each open group, with its start. The first stands for the whole text.
    let (mut open, mut at, mut excess) = (vec![(0, Item::default())], 0, 0);
    while at < text.len() || open.len() > 1 {
        let piece = &text[at..at + word(&text[at..])];
        let (start, word) = (at, piece.trim_start());
        at += piece.len();
        let opens = word.ends_with(['(', '[', '{']) || has_angles && word == "<";
        let closes = matches!(word, ")" | "]" | "}") || has_angles && word == ">";
        if opens && open.len() <= MAX_DEPTH {
            open.push((start, Item { head: piece.len(), ..Item::default() }));
            continue;
        }
        let mut item = Item { text: piece, ..Item::default() };
        if (closes && excess == 0 || piece.is_empty()) && open.len() > 1 {
            let (start, mut group) = open.pop().expect("a group is open");
            group.inside.push(item);
            item = Item { text: &text[start..at], ..group };
        } else {
            excess = (excess + usize::from(opens)).saturating_sub(closes.into());
        }
        open.last_mut().expect("the whole text stays open").1.inside.push(item);
    }
    open.remove(0).1.inside
}

impl Marked {
    /// `text` with nothing marked.
    pub fn plain(text: &str) -> Self {
        Self(vec![(Mark::Same, text.to_owned())]).shortened()
    }

    /// `new`, with what it has gained and lost since `old`.
    pub fn between(old: &str, new: &str) -> Self {
        let mut marked = Self::default();
        marked.compare(&items(old), &items(new), 0);
        marked.shortened()
    }

    /// The text of the state itself.
    pub fn text(&self) -> String {
        self.0.iter().filter(|(mark, _)| *mark != Mark::Gone).map(|(_, text)| text.as_str()).collect()
    }

    /// About the bytes that it takes on a page.
    pub fn size(&self) -> usize {
        self.0.iter().map(|(_, text)| text.len() + 12).sum()
    }

    fn push(&mut self, mark: Mark, text: &str) {
        match self.0.last_mut() {
            Some((last, before)) if *last == mark => before.push_str(text),
            _ if text.is_empty() => {}
            _ => self.0.push((mark, text.to_owned())),
        }
    }

    /// Adds `new`, whose items are paired with those of `old` by the key with this index or a later one.
    fn compare<'t>(&mut self, old: &[Item<'t>], new: &[Item<'t>], level: usize) {
        let Some(key) = Item::KEYS.get(level) else {
            old.iter().for_each(|item| self.push(Mark::Gone, item.text));
            return new.iter().for_each(|item| self.push(Mark::New, item.text));
        };
        let [before, after] = [old, new].map(|items| items.iter().map(key).collect::<Vec<_>>());
        let first = before.iter().zip(&after).take_while(|(a, b)| a == b).count();
        let last =
            before[first..].iter().rev().zip(after[first..].iter().rev()).take_while(|(a, b)| a == b).count();
        let (old_end, new_end) = (old.len() - last, new.len() - last);
        self.pair(&old[..first], &new[..first], level);
        let (before, after) = (&before[first..old_end], &after[first..new_end]);
        if before.len().saturating_mul(after.len()) > MAX_PAIRS || before.is_empty() || after.is_empty() {
            self.compare(&old[first..old_end], &new[first..new_end], Item::KEYS.len());
        } else {
            for run in capture_diff_slices(Algorithm::Myers, before, after) {
                let (old, new) = (&old[first..][run.old_range()], &new[first..][run.new_range()]);
                match run.tag() {
                    DiffTag::Equal => self.pair(old, new, level),
                    _ => self.compare(old, new, level + 1),
                }
            }
        }
        self.pair(&old[old_end..], &new[new_end..], level);
    }

    fn pair<'t>(&mut self, old: &[Item<'t>], new: &[Item<'t>], level: usize) {
        for (old, new) in old.iter().zip(new) {
            if level == 0 || new.head == 0 {
                self.push(Mark::Same, new.text);
            } else {
                self.push(Mark::Same, &new.text[..new.head]);
                self.compare(&old.inside, &new.inside, 0);
            }
        }
    }

    /// If it is long, it loses the middle of each long stretch, and then its end.
    fn shortened(self) -> Self {
        let cut = |text: &str| (Mark::Cut, format!(" … {} characters … ", text.chars().count()));
        let is_long = self.0.iter().map(|(_, text)| text.len()).sum::<usize>() > MAX_TEXT;
        let context = (MAX_TEXT / (2 * self.0.len().max(1))).max(CONTEXT);
        let (mut pieces, mut short) = (self.0.into_iter(), Self::default());
        while let Some((mark, text)) = pieces.next() {
            if is_long && short.size() > 2 * MAX_TEXT {
                let rest = [(mark, text)].into_iter().chain(pieces);
                short.0.push(cut(&Self(rest.collect()).text()));
                break;
            } else if is_long && text.len() > 2 * context + CONTEXT {
                let (from, to) =
                    (text.floor_char_boundary(context), text.ceil_char_boundary(text.len() - context));
                short.0.extend([
                    (mark, visible(&text[..from])),
                    cut(&text[from..to]),
                    (mark, visible(&text[to..])),
                ]);
            } else {
                short.0.push((mark, visible(&text)));
            }
        }
        short
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn shown(old: &str, new: &str) -> String {
        let piece = |(mark, text): (Mark, String)| match mark {
            Mark::Gone => format!("⊖{text}⊖"),
            Mark::New => format!("⊕{text}⊕"),
            Mark::Same | Mark::Cut => text,
        };
        Marked::between(old, new).0.into_iter().map(piece).collect()
    }

    #[test]
    fn a_mark_covers_whole_elements_or_lies_inside_one() {
        assert_eq!(shown("f(a) f(c)", "f(a) f(b) f(c)"), "f(a)⊕ f(b)⊕ f(c)");
        assert_eq!(shown("p(1, a) p(2, a)", "p(2, b)"), "⊖p(1, a)⊖p(2,⊖ a⊖⊕ b⊕)");
        assert_eq!(
            shown("m < b : C | n: 1 >", "< a : C | n: 1 > < b : C | n: 2 >"),
            "⊖m⊖⊕< a : C | n: 1 >⊕ < b : C | n:⊖ 1⊖⊕ 2⊕ >"
        );
        assert_eq!(shown(r#"f("a) \" b", 1)"#, r#"f("a) \" c", 1)"#), r#"f(⊖"a) \" b"⊖⊕"a) \" c"⊕, 1)"#);
    }

    #[test]
    fn a_long_state_keeps_its_change_and_loses_what_is_far_from_it() {
        let state = |middle: &str| format!("{0} {middle} {0}", "x(é) ".repeat(50_000));
        let text = shown(&state("old"), &state("new"));
        assert!(text.contains("old⊖⊕") && text.contains("characters") && text.len() < 2 * MAX_TEXT, "{text}");

        let deep = |leaf: &str| format!("{}{leaf}{}", "s(".repeat(100_000), ")".repeat(100_000));
        assert!(shown(&deep("a"), &deep("b")).contains("s(⊖a⊖⊕b⊕)"));
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: proptest::test_runner::RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

        #[test]
        fn the_marks_hold_both_texts(old in r#"[ab ,(){}<>"`é\\]{0,30}"#, new in r#"[ab ,(){}<>"`é\\]{0,30}"#) {
            let marked = Marked::between(&old, &new);
            prop_assert_eq!(marked.text(), new);
            let before: String = marked.0.into_iter().filter(|(mark, _)| *mark != Mark::New).map(|(_, text)| text).collect();
            prop_assert_eq!(before.replace(' ', ""), old.replace(' ', ""));
        }
    }
}
