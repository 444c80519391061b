//! Breaks a printed term into lines. Only spaces become line ends, so the tokens stay the same.
//!
//! ```text
//! if less(I, N)
//! then loop(N, I + 1,
//!           (X * 31 + Y) rem 1000003)
//! else X fi
//! ```

/// The column that lines should end before.
pub const WIDTH: usize = 100;

/// Deeper nests line up here, so that there is always room for a few words.
const MAX_INDENT: usize = 48;

/// Below this many levels of brackets, words just fill the lines.
const MAX_DEPTH: usize = 40;

/// A place to break, from the most to the least natural.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Break {
    /// Before the `then` and the `else` of a conditional that is the whole text.
    Branch,
    AfterComma,
    AfterSemicolon,
    /// Before a word of punctuation, such as `+`.
    BeforeSymbol,
    Space,
}

/// The number of columns that `text` takes.
pub fn columns(text: &str) -> usize {
    text.chars().count()
}

/// Appends `term` to `out`, with later lines indented to where it starts. `after` columns will follow it.
pub fn append(out: &mut String, term: &str, after: usize) {
    nested(out, term, after, 0);
}

fn column(out: &str) -> usize {
    columns(out.rsplit('\n').next().unwrap_or_default())
}

fn fits(column: usize, text: &str, after: usize) -> bool {
    text.len() <= 4 * WIDTH && column + columns(text) + after <= WIDTH
}

fn nested(out: &mut String, text: &str, after: usize, depth: usize) {
    let start = column(out);
    if fits(start, text, after) || !text.contains(' ') {
        return out.push_str(text);
    }
    let breaks = breaks(text, depth >= MAX_DEPTH);
    let Some(best) = breaks.iter().map(|&(_, kind)| kind).min() else {
        let Some((open, close)) = first_group(text).filter(|_| depth < MAX_DEPTH) else {
            return out.push_str(text);
        };
        out.push_str(&text[..=open]);
        let rest = &text[close..];
        nested(
            out,
            &text[open + 1..close],
            if rest.contains(' ') { 1 } else { columns(rest) + after },
            depth + 1,
        );
        out.push_str(&rest[..1]);
        return nested(out, &rest[1..], after, depth + 1);
    };

    let ends = breaks.iter().filter(|&&(_, kind)| kind == best).map(|&(space, _)| space);
    let (mut from, mut broken) = (0, false);
    for end in ends.chain([text.len()]) {
        let (mut part, after) = (&text[from..end], if end == text.len() { after } else { 0 });
        let short_word = from <= 3 && !broken;
        if from > 0 && best != Break::Branch && (short_word || !broken && fits(column(out) + 1, part, after))
        {
            out.push(' ');
        } else if from > 0 {
            out.push('\n');
            out.push_str(&" ".repeat(start.min(MAX_INDENT)));
        }
        let mut after = after;
        let mut closing = "";
        if best == Break::Branch {
            let (keyword, branch) = part.split_at(part.find(' ').map_or(0, |space| space + 1));
            out.push_str(keyword);
            let last = branch.rfind(" fi").filter(|_| end == text.len());
            (part, closing) = branch.split_at(last.unwrap_or(branch.len()));
            after += closing.len();
        }
        let length = out.len();
        nested(out, part, after, depth + 1);
        out.push_str(closing);
        (from, broken) = (end + 1, out[length..].contains('\n'));
    }
}

/// Each byte outside strings and backquote escapes, with its position.
fn syntax(text: &str) -> impl Iterator<Item = (usize, u8)> {
    let (mut in_string, mut escaped) = (false, false);
    text.bytes().enumerate().filter(move |&(_, byte)| {
        let hidden = in_string || escaped;
        in_string ^= byte == b'"' && !escaped;
        escaped = !escaped && byte == if in_string { b'\\' } else { b'`' };
        !hidden
    })
}

fn nesting(byte: u8) -> isize {
    isize::from(b"([{".contains(&byte)) - isize::from(b")]}".contains(&byte))
}

/// `text` without the parentheses, if any, that enclose all of it.
pub fn unwrapped(text: &str) -> &str {
    let is_wrapped = text.starts_with('(') && first_group(text) == Some((0, text.len() - 1));
    if is_wrapped { &text[1..text.len() - 1] } else { text }
}

/// The positions of the first opening bracket and of its partner.
fn first_group(text: &str) -> Option<(usize, usize)> {
    let mut bytes = syntax(text).skip_while(|&(_, byte)| nesting(byte) <= 0);
    let (open, _) = bytes.next()?;
    let mut level = 1;
    let (close, _) = bytes.find(|&(_, byte)| {
        level += nesting(byte);
        level == 0
    })?;
    Some((open, close))
}

/// The spaces outside brackets and conditionals, or with `anywhere` all of them.
fn breaks(text: &str, anywhere: bool) -> Vec<(usize, Break)> {
    let (mut found, mut branches) = (Vec::new(), Vec::new());
    let (mut level, mut conditionals, mut word_start) = (0, 0_usize, 0);
    for (at, byte) in syntax(text) {
        level += nesting(byte);
        if byte != b' ' || level > 0 && !anywhere {
            continue;
        }
        let before = &text[std::mem::replace(&mut word_start, at + 1)..at];
        let next = text[at + 1..].split(' ').next().unwrap_or_default();
        match before {
            // A period that ends a line may end a statement.
            "." => continue,
            _ if anywhere => {
                found.push((at, Break::Space));
                continue;
            }
            "if" => conditionals += 1,
            "fi" | "fi," => conditionals = conditionals.saturating_sub(1),
            _ => {}
        }
        let is_symbol = next.bytes().all(|byte| byte.is_ascii_punctuation() && nesting(byte) == 0);
        match conditionals {
            0 if before.ends_with(',') => found.push((at, Break::AfterComma)),
            0 if before == ";" => found.push((at, Break::AfterSemicolon)),
            0 if next == ";" => {}
            0 if is_symbol => found.push((at, Break::BeforeSymbol)),
            0 => found.push((at, Break::Space)),
            1 if matches!(next, "then" | "else") => branches.push((at, Break::Branch)),
            _ => {}
        }
    }
    let is_closed = text.rsplit(' ').next().is_some_and(|last| last.starts_with("fi"));
    if found.is_empty() && text.starts_with("if ") && is_closed { branches } else { found }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::{Config, RngSeed};

    use super::*;

    fn laid_out(margin: usize, term: &str) -> String {
        let mut out = " ".repeat(margin);
        append(&mut out, term, 0);
        out
    }

    #[test]
    fn a_long_conditional_has_a_line_for_each_branch_and_arguments_line_up() {
        let [a, b] = ["a", "b"].map(|letter| letter.repeat(40));
        let text = laid_out(10, &format!("if p(X) then f({a}, {b} + 1) else if q(X) then {a} else 0 fi fi"));
        let lines: Vec<&str> = text.lines().map(|line| &line[10..]).collect();
        let last = format!("else if q(X) then {a} else 0 fi fi");
        assert_eq!(lines, ["if p(X)", &format!("then f({a},"), &format!("       {b} + 1)"), &last]);
    }

    proptest! {
        #![proptest_config(Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

        #[test]
        fn breaking_changes_only_spaces_and_none_in_a_string_or_after_a_period(
            words in prop::collection::vec(
                prop::sample::select(vec![
                    "f(", "a,", ")", "[", "]", "if", "then", "else", "fi", "+", ".", "long-name", "Γ", "`(", r#""a \" ( b""#,
                ]),
                0..120,
            ),
        ) {
            let term = words.join(" ");
            let text = laid_out(40, &term);
            prop_assert_eq!(text.lines().map(str::trim_start).collect::<Vec<_>>().join(" "), term.as_str());
            prop_assert_eq!(text.matches(r#""a \" ( b""#).count(), term.matches(r#""a \" ( b""#).count());
            prop_assert!(!text.contains(" .\n"));
        }
    }
}
