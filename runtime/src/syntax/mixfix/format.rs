//! The attribute `format`, for a terminal.
//!
//! An indentation depends on all that came before it. So the writer only puts each word of a
//! `format` between two marks, and [`lay_out`] then replaces them.

/// No name and no printed literal has this character.
const MARK: char = '\0';

/// The letters that change the look of text, each with its code in an escape sequence.
const LOOKS: [(char, u8); 23] = [
    ('o', 0),
    ('!', 1),
    ('?', 2),
    ('u', 4),
    ('f', 5),
    ('x', 7),
    ('h', 8),
    ('p', 30),
    ('r', 31),
    ('g', 32),
    ('y', 33),
    ('b', 34),
    ('m', 35),
    ('c', 36),
    ('w', 37),
    ('P', 40),
    ('R', 41),
    ('G', 42),
    ('Y', 43),
    ('B', 44),
    ('M', 45),
    ('C', 46),
    ('W', 47),
];

/// What stands for `word` in a gap that would have a space or not.
pub(super) fn gap(word: &str, is_spaced: bool) -> String {
    let space = if is_spaced && !word.contains(['s', 't', 'n']) { " " } else { "" };
    format!("{space}{MARK}{word}{MARK}")
}

/// `marked` with the spaces, lines and looks that its marks ask for.
pub(super) fn lay_out(marked: &str, has_colour: bool) -> String {
    let (mut text, mut indentation, mut is_styled) = (String::new(), 0_usize, false);
    for (index, piece) in marked.split(MARK).enumerate() {
        if index % 2 == 0 {
            text += piece;
            continue;
        }
        for letter in piece.chars() {
            match letter {
                's' => text.push(' '),
                't' => text.push('\t'),
                'n' => text.push('\n'),
                'i' => text.extend(std::iter::repeat_n(' ', indentation)),
                '+' => indentation += 1,
                '-' => indentation = indentation.saturating_sub(1),
                _ => {
                    if let Some((_, code)) = LOOKS.iter().find(|(own, _)| has_colour && *own == letter) {
                        text += &format!("\x1b[{code}m");
                        is_styled = *code != 0;
                    }
                }
            }
        }
    }
    if is_styled { text + "\x1b[0m" } else { text }
}
