//! Finding the line that lacks its period, in a faulty command that has swallowed the next one.
//!
//! A term may go on over many lines, so a line break ends nothing by itself. It hides a lost period
//! only where the next line cannot go on with the command, and does start another.

use crate::syntax::mixfix::tokens;

/// What the module's grammar says of a piece of input.
pub(super) trait Judge {
    /// The offset of the first fault of `command`. That is past its last token if it is only unfinished.
    fn fault(&mut self, command: &str) -> Option<usize>;
    /// Whether `word` starts a command, and no term has it.
    fn is_keyword(&self, word: &str) -> bool;
}

/// The end of the last token of `text`.
pub(super) fn end_of_tokens(text: &str) -> usize {
    let mut rest = tokens(text);
    std::iter::from_fn(|| rest.next().map(|_| rest.position())).last().unwrap_or(0)
}

/// The end of the first command of `text` and the start of the second, if no period is between them.
/// The time is linear in the length of that first command.
pub(super) fn lost(judge: &mut impl Judge, text: &str) -> Option<(usize, usize)> {
    // An unknown token is reported before any other fault, so the lines above it are searched again.
    let mut fault = first_fault(judge, text)?;
    let mut lines = line_around(text, fault);
    if let Some(earlier) = wrong_token(judge, &text[..lines.start]) {
        fault = earlier;
        lines = line_around(text, fault);
    }
    [lines.start, lines.end].into_iter().find_map(|cut| {
        let mut rest = tokens(&text[cut..]);
        let word = rest.next()?;
        let start = cut + rest.position() - word.len();
        let next = &text[start..line_around(text, start).end];
        let is_command = judge.is_keyword(word)
            || judge.fault(&text[..cut]).is_none() && wrong_token(judge, next).is_none();
        (cut > 0 && is_command).then(|| (end_of_tokens(&text[..cut]), start))
    })
}

/// The offset of a token that no later text can set right, from ever longer stretches of lines.
fn first_fault(judge: &mut impl Judge, text: &str) -> Option<usize> {
    let mut end = line_around(text, 0).end;
    while end < text.len() {
        end = line_around(text, text.floor_char_boundary(2 * end)).end;
        if let Some(fault) = wrong_token(judge, &text[..end]) {
            return Some(fault);
        }
    }
    None
}

fn wrong_token(judge: &mut impl Judge, text: &str) -> Option<usize> {
    judge.fault(text).filter(|&offset| offset < end_of_tokens(text))
}

/// The line that has `offset`, with its line break.
fn line_around(text: &str, offset: usize) -> std::ops::Range<usize> {
    let start = text[..offset].rfind('\n').map_or(0, |at| at + 1);
    start..text[offset..].find('\n').map_or(text.len(), |at| offset + at + 1)
}
