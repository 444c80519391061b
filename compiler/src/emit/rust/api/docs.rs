//! A specification's words as Markdown that shows them and does nothing else. Rustdoc would run an
//! indented or fenced block as a test, follow a link and pass HTML through.

use crate::ir::Module;

/// The documentation of the Rust module that `module` becomes.
pub fn overview(module: &Module) -> String {
    let comment = module.comment.as_deref().map(|comment| prose(comment) + "\n\n").unwrap_or_default();
    format!("{comment}The Maude module {}, compiled by residuum.\n", code(&module.name))
}

/// `text` with each character that a line of Rust cannot hold, or would hide, written as an escape.
fn visible(text: &str) -> String {
    let show = |c: char| match c {
        '\t' => " ".to_owned(),
        _ if c.is_control() || matches!(c, '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}') => {
            c.escape_default().to_string()
        }
        _ => c.to_string(),
    };
    text.chars().map(show).collect()
}

/// `text` as inline code, for the middle of a line.
pub(super) fn code(text: &str) -> String {
    let longest = text.split(|c| c != '`').map(str::len).max().unwrap_or(0);
    let (fence, space) = ("`".repeat(longest + 1), if longest > 0 { " " } else { "" });
    format!("{fence}{space}{}{space}{fence}", visible(text))
}

/// A comment as paragraphs. Of Markdown it keeps only inline code.
pub(super) fn prose(comment: &str) -> String {
    comment.lines().map(|line| line_of_prose(visible(line).trim())).collect::<Vec<_>>().join("\n")
}

fn line_of_prose(line: &str) -> String {
    let has_code = line.matches('`').count().is_multiple_of(2) && !line.contains("``");
    let (mut text, mut in_code) = (String::new(), false);
    for c in line.chars() {
        let opens_block = match c {
            '-' | '+' | '=' => text.is_empty(),
            '.' | ')' => !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit()),
            _ => false,
        };
        if c == '`' && has_code {
            in_code = !in_code;
        } else if !in_code && (opens_block || "\\`*_[]<>&#~|".contains(c)) {
            text.push('\\');
        }
        text.push(c);
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_comment_opens_no_block_link_or_tag_and_keeps_its_inline_code() {
        let comment = "See `_+_` or [it] <b>\n\n    panic!()\n```\n- 1. x\n1. `y\u{202E}";
        let wanted = "See `_+_` or \\[it\\] \\<b\\>\n\npanic!()\n\\`\\`\\`\n\\- 1. x\n1\\. \\`y\\\\u{202e}";
        assert_eq!(prose(comment), wanted);
        assert_eq!(code("a``b"), "``` a``b ```");
    }
}
