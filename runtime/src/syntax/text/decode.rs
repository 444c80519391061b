//! Files as they are saved: byte-order marks, UTF-16, Latin-1 and line ends.

/// The text in `bytes`, without a byte-order mark. They are UTF-8, or UTF-16 of either order; a
/// byte that is no part of valid UTF-8 is taken as Latin-1. Every line ends in `\n`, however it
/// ended before.
///
/// ```
/// use residuum_runtime::text::decode;
/// assert_eq!(decode(b"\xff\xfea\0 \0.\0".to_vec()), "a .");
/// assert_eq!(decode(b"--- caf\xe9".to_vec()), "--- café");
/// ```
pub fn decode(bytes: Vec<u8>) -> String {
    let mut decoder = Decoder { held: bytes, ..Decoder::default() };
    let mut text = String::new();
    decoder.finish(&mut text);
    text
}

#[derive(Clone, Copy)]
enum Encoding {
    Utf8,
    Utf16(fn([u8; 2]) -> u16),
}

/// [`decode`] for bytes that arrive in pieces, which may end anywhere.
#[derive(Default)]
pub(crate) struct Decoder {
    encoding: Option<Encoding>,
    /// The bytes of a character that is not yet complete.
    held: Vec<u8>,
    /// Whether the last character was a carriage return.
    returned: bool,
}

impl Decoder {
    /// Appends to `text` all that `bytes` complete.
    pub fn push(&mut self, bytes: &[u8], text: &mut String) {
        self.held.extend_from_slice(bytes);
        if self.encoding.is_none() && (self.held.len() < 2 || self.held == b"\xef\xbb") {
            return;
        }
        let complete = match self.encoding() {
            Encoding::Utf8 => {
                // A character has at most four bytes, and its first tells how many.
                let mut tail = self.held.iter().rev().take(3).zip(1..);
                let first = tail.find(|(byte, _)| byte.leading_ones() != 1);
                let cut = first.filter(|&(byte, length)| byte.leading_ones() > length);
                self.held.len() - cut.map_or(0, |(_, length)| length as usize)
            }
            Encoding::Utf16(unit) => {
                let (units, _) = self.held.as_chunks::<2>();
                let cut = units.last().is_some_and(|&last| (0xd800..0xdc00).contains(&unit(last)));
                2 * (units.len() - usize::from(cut))
            }
        };
        self.convert(complete, text);
    }

    /// Appends to `text` whatever is left.
    pub fn finish(&mut self, text: &mut String) {
        self.encoding();
        self.convert(self.held.len(), text);
    }

    /// Without a mark, UTF-16 shows in the zero half of its first character.
    fn encoding(&mut self) -> Encoding {
        *self.encoding.get_or_insert_with(|| {
            let (encoding, mark) = match self.held[..] {
                [0xef, 0xbb, 0xbf, ..] => (Encoding::Utf8, 3),
                [0xff, 0xfe, ..] => (Encoding::Utf16(u16::from_le_bytes), 2),
                [0xfe, 0xff, ..] => (Encoding::Utf16(u16::from_be_bytes), 2),
                [1..=255, 0, ..] => (Encoding::Utf16(u16::from_le_bytes), 0),
                [0, 1..=255, ..] => (Encoding::Utf16(u16::from_be_bytes), 0),
                _ => (Encoding::Utf8, 0),
            };
            self.held.drain(..mark);
            encoding
        })
    }

    fn convert(&mut self, length: usize, text: &mut String) {
        let (bytes, start) = (&self.held[..length], text.len());
        if let Some(Encoding::Utf16(unit)) = self.encoding {
            let (units, odd) = bytes.as_chunks::<2>();
            let characters = char::decode_utf16(units.iter().copied().map(unit));
            text.extend(characters.map(|character| character.unwrap_or(char::REPLACEMENT_CHARACTER)));
            text.extend(odd.iter().map(|_| char::REPLACEMENT_CHARACTER));
        } else if let Ok(valid) = str::from_utf8(bytes) {
            text.push_str(valid);
        } else {
            for chunk in bytes.utf8_chunks() {
                text.push_str(chunk.valid());
                text.extend(chunk.invalid().iter().copied().map(char::from));
            }
        }
        self.held.drain(..length);
        if self.returned || text[start..].contains('\r') {
            for character in text.split_off(start).chars() {
                match character {
                    '\n' if self.returned => {}
                    '\r' => text.push('\n'),
                    _ => text.push(character),
                }
                self.returned = character == '\r';
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const TEXT: &str = "red Γ 𝔸\n\né .\n";

    fn saved_forms() -> Vec<Vec<u8>> {
        let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
        let forms = |text: &str| [text.into(), utf16(text, u16::to_le_bytes), utf16(text, u16::to_be_bytes)];
        [TEXT.to_owned(), format!("\u{feff}{TEXT}"), TEXT.replace('\n', "\r\n"), TEXT.replace('\n', "\r")]
            .iter()
            .flat_map(|text| forms(text))
            .collect()
    }

    #[test]
    fn every_encoding_gives_the_same_text() {
        for bytes in saved_forms() {
            assert_eq!(decode(bytes), TEXT);
        }
    }

    #[test]
    fn pieces_may_end_inside_a_character() {
        for bytes in saved_forms() {
            for size in 1..6 {
                let (mut decoder, mut text) = (Decoder::default(), String::new());
                bytes.chunks(size).for_each(|piece| decoder.push(piece, &mut text));
                assert_eq!(text, TEXT);
            }
        }
    }

    #[test]
    fn latin_1_may_stand_beside_utf_8() {
        assert_eq!(decode(b"\xce\x93 --- caf\xe9".to_vec()), "Γ --- café");
    }
}
