//! JSON strings, which are all of JSON that a built binary needs.

use std::io::{self, Write};

/// Passes text on as the inside of a JSON string.
pub(super) struct Escaped<'a>(pub &'a mut dyn Write);

impl Write for Escaped<'_> {
    fn write(&mut self, text: &[u8]) -> io::Result<usize> {
        let is_escaped = |byte: &u8| matches!(byte, b'"' | b'\\' | 0..0x20);
        for run in text.split_inclusive(is_escaped) {
            match run.split_last().filter(|(last, _)| is_escaped(last)) {
                None => self.0.write_all(run)?,
                Some((&last, plain)) => {
                    self.0.write_all(plain)?;
                    if last < 0x20 {
                        write!(self.0, "\\u{last:04x}")?
                    } else {
                        self.0.write_all(&[b'\\', last])?
                    }
                }
            }
        }
        Ok(text.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

/// `text` in quotes.
pub(super) fn string(text: &str) -> String {
    let mut inside = Vec::new();
    Escaped(&mut inside).write_all(text.as_bytes()).expect("writing to memory does not fail");
    format!("\"{}\"", String::from_utf8_lossy(&inside))
}

#[test]
fn quotes_backslashes_and_control_characters_are_escaped() {
    assert_eq!(string("\"a\\n\"\tΓ"), r#""\"a\\n\"\u0009Γ""#);
}
