//! Maude's tokens, and the ways in which an operator's name is spelled with them.

use crate::model::signature::Operator;

/// Whether `byte` is a token on its own unless a backquote precedes it.
pub(crate) const fn is_special(byte: u8) -> bool {
    matches!(byte, b'(' | b')' | b'[' | b']' | b'{' | b'}' | b',')
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Class {
    Plain,
    Blank,
    Special,
    Quote,
    Backquote,
}

const CLASSES: [Class; 256] = {
    let mut classes = [Class::Plain; 256];
    let mut byte = 0;
    while byte < 128 {
        classes[byte as usize] = match byte {
            0..=b' ' | 127 => Class::Blank,
            b'"' => Class::Quote,
            b'`' => Class::Backquote,
            _ if is_special(byte) => Class::Special,
            _ => Class::Plain,
        };
        byte += 1;
    }
    classes
};

/// The tokens of `text`, without its comments.
///
/// ```
/// let tokens: Vec<&str> = residuum_runtime::mixfix::tokens("f(X+1, _`,_) --- why").collect();
/// assert_eq!(tokens, ["f", "(", "X+1", ",", "_`,_", ")"]);
/// ```
pub fn tokens(text: &str) -> Tokens<'_> {
    Tokens { text, position: 0, open_comment: None }
}

/// What to tell the author of a token that holds a character which only looks like a space, or like
/// nothing. Text that was copied from a page or a PDF has them.
///
/// ```
/// let message = residuum_runtime::mixfix::false_space("a\u{a0}b").unwrap();
/// assert_eq!(message, "`a b` is one token, since Maude does not take U+00A0 for a space");
/// ```
pub fn false_space(token: &str) -> Option<String> {
    let is_false = |c: char| !c.is_ascii() && c.is_whitespace() || matches!(c, '\u{200b}' | '\u{feff}');
    let code = u32::from(token.split('"').next()?.chars().find(|&c| is_false(c))?);
    let shown: String = token.replace(is_false, " ").chars().take(60).collect();
    Some(format!("`{shown}` is one token, since Maude does not take U+{code:04X} for a space"))
}

/// The iterator that [`tokens`] gives.
#[derive(Clone, Debug)]
pub struct Tokens<'a> {
    text: &'a str,
    position: usize,
    open_comment: Option<usize>,
}

impl Tokens<'_> {
    /// Skips the tokens before the next that may have a period, a string or a comment in it, and
    /// gives the number of parentheses that they open, less the number that they close.
    pub(crate) fn skip_plain(&mut self) -> isize {
        // Sums of bytes over a block of fixed length compile to vector instructions.
        let is_notable =
            |&byte: &u8| (byte == b'.') | (byte == b'"') | (byte == b'`') | (byte == b'*') | (byte == b'-');
        let step = |&byte: &u8| i8::from(byte == b'(') - i8::from(byte == b')');
        let rest = &self.text.as_bytes()[self.position..];
        let (mut length, mut depth) = (0, 0);
        for block in rest.as_chunks::<32>().0 {
            if block.iter().fold(false, |any, byte| any | is_notable(byte)) {
                break;
            }
            (length, depth) = (length + block.len(), depth + isize::from(block.iter().map(step).sum::<i8>()));
        }
        for byte in rest[length..].iter().take_while(|byte| !is_notable(byte)) {
            (length, depth) = (length + 1, depth + isize::from(step(byte)));
        }
        let last_break = rest[..length].iter().rposition(|&byte| CLASSES[byte as usize] != Class::Plain);
        self.position += last_break.map_or(0, |offset| offset + 1);
        depth
    }

    /// The offset just past the last token given.
    pub fn position(&self) -> usize {
        self.position
    }

    /// Where a comment `***( … )` starts, if the text ended inside it.
    pub fn open_comment(&self) -> Option<usize> {
        self.open_comment
    }

    #[cold]
    fn skip_comment(&mut self, start: usize) -> usize {
        let bytes = self.text.as_bytes();
        let body = start + 3;
        let blanks = bytes[body..].iter().take_while(|byte| matches!(byte, b' ' | b'\t' | b'\r')).count();
        if bytes.get(body + blanks) != Some(&b'(') {
            return self.text[body..].find('\n').map_or(bytes.len(), |length| body + length);
        }
        let mut depth = 0;
        for position in body + blanks..bytes.len() {
            match bytes[position] {
                _ if bytes[position - 1] == b'`' => {}
                b'(' => depth += 1,
                b')' if depth == 1 => return position + 1,
                b')' => depth -= 1,
                _ => {}
            }
        }
        self.open_comment = Some(start);
        bytes.len()
    }
}

impl<'a> Iterator for Tokens<'a> {
    type Item = &'a str;

    #[inline(always)]
    fn next(&mut self) -> Option<&'a str> {
        let bytes = self.text.as_bytes();
        let mut start = self.position;
        loop {
            let Some(&byte) = bytes.get(start) else {
                self.position = start;
                return None;
            };
            match CLASSES[byte as usize] {
                Class::Blank => start += 1,
                Class::Special => {
                    self.position = start + 1;
                    return self.text.get(start..start + 1);
                }
                _ if matches!(byte, b'*' | b'-') && bytes[start..].starts_with(&[byte; 3]) => {
                    start = self.skip_comment(start);
                }
                _ => break,
            }
        }
        let mut end = start;
        while let Some(&byte) = bytes.get(end) {
            end = match CLASSES[byte as usize] {
                Class::Plain => end + 1,
                Class::Blank | Class::Special => break,
                Class::Quote => string_end(bytes, end).unwrap_or(end + 1),
                Class::Backquote => end + 1 + usize::from(bytes.get(end + 1).is_some_and(|&b| is_special(b))),
            };
        }
        self.position = end;
        self.text.get(start..end)
    }
}

/// The offset past the string that opens at `start`, unless its line ends first.
pub(super) fn string_end(bytes: &[u8], start: usize) -> Option<usize> {
    let mut position = start + 1;
    loop {
        position += match bytes.get(position..)? {
            [b'"', ..] => return Some(position + 1),
            [b'\\', _, ..] => 2,
            [] | [b'\n', ..] => return None,
            _ => 1,
        };
    }
}

/// The words and underscores of a name: `_{_}_` has five, and ``end`if`` has two.
pub(super) fn parts(name: &str) -> impl Iterator<Item = &str> + Clone {
    let stands_alone = |byte| byte == b'_' || is_special(byte);
    let separates = |byte| byte == b' ' || byte == b'`';
    let mut rest = name;
    std::iter::from_fn(move || {
        rest = rest.trim_start_matches([' ', '`']);
        let bytes = rest.as_bytes();
        let mut end = usize::from(stands_alone(*bytes.first()?));
        if end == 0 {
            while let Some(&byte) = bytes.get(end).filter(|&&byte| !stands_alone(byte) && !separates(byte)) {
                end = if byte == b'"' { string_end(bytes, end).unwrap_or(end + 1) } else { end + 1 };
            }
        }
        let part;
        (part, rest) = rest.split_at(end);
        Some(part)
    })
}

/// Joins `parts`, with `separator` between two words and `escape` before each special one.
fn join<'a>(parts: impl Iterator<Item = &'a str>, separator: &str, escape: &str) -> String {
    let mut name = String::new();
    let mut after_word = false;
    for part in parts {
        let special = is_special(part.as_bytes()[0]);
        let word = !special && part != "_";
        if special {
            name.push_str(escape);
        } else if word && after_word {
            name.push_str(separator);
        }
        name.push_str(part);
        after_word = word;
    }
    name
}

/// The [`Operator::name`] that these tokens of an `op` declaration spell.
///
/// ```
/// assert_eq!(residuum_runtime::mixfix::operator_name(&["_`{_", "}", "end", "if"]), "_{_}end if");
/// ```
pub fn operator_name(tokens: &[&str]) -> String {
    join(tokens.iter().flat_map(|token| parts(token)), " ", "")
}

/// A name as one token, the way that it is written before its arguments: ``_`{_`}_``.
pub fn prefix_name(name: &str) -> String {
    join(parts(name), "`", "`")
}

/// The name as it is written after `op`.
pub fn declared_name(operator: &Operator) -> String {
    let name = &operator.name;
    // A lone colon would end the name, and parentheses around a name are dropped.
    if name == ":" {
        "(:)".to_owned()
    } else if tokens(name).any(|token| matches!(token, ":" | "(" | ")")) {
        prefix_name(name)
    } else {
        name.clone()
    }
}
