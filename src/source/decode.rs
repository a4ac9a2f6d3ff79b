//! Turns the bytes of a text file, however it was saved, into one normal form.

use std::borrow::Cow;
use std::sync::Arc;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::{Problem, RawFile, Text};

/// DOS editors close a file with this character.
const END_OF_FILE: char = '\x1a';

/// How to read bytes that are neither UTF-8 nor UTF-16.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CodePage {
    /// Windows-1252, unless the file ends as DOS files do.
    Windows,
    /// Code page 850, which has the German letters where code page 437 has them.
    Dos,
}

impl CodePage {
    pub fn decode(self, bytes: &[u8]) -> String {
        match self {
            Self::Windows => WINDOWS_1252.decode_without_bom_handling(bytes).0.into_owned(),
            Self::Dos => oem_cp::decode_string_complete_table(
                bytes,
                &oem_cp::code_table::DECODING_TABLE_CP850,
            ),
        }
    }
}

impl RawFile {
    /// The file as text, with line feeds for line ends and plain spaces for non-breaking ones.
    pub fn text(&self, code_page: CodePage) -> Result<Arc<Text>, Problem> {
        let decoded = decode(&self.bytes, code_page).map_err(|encoding| {
            Problem::error(format!("{} starts as {} text but is not", self.name, encoding.name()))
                .hint("the file is damaged or cut short; save it again as UTF-8")
        })?;
        Ok(Text::new(&self.name, normalise(&decoded)))
    }
}

fn decode(bytes: &[u8], code_page: CodePage) -> Result<Cow<'_, str>, &'static Encoding> {
    if let Some((encoding, mark)) = Encoding::for_bom(bytes).or_else(|| unmarked_utf16(bytes)) {
        return encoding
            .decode_without_bom_handling_and_without_replacement(&bytes[mark..])
            .ok_or(encoding);
    }
    let from_dos = bytes.trim_ascii_end().ends_with(&[END_OF_FILE as u8]);
    let code_page = if from_dos { CodePage::Dos } else { code_page };
    Ok(UTF_8
        .decode_without_bom_handling_and_without_replacement(bytes)
        .unwrap_or_else(|| code_page.decode(bytes).into()))
}

/// Latin text in UTF-16 has a zero in nearly every second byte, and in no other.
fn unmarked_utf16(bytes: &[u8]) -> Option<(&'static Encoding, usize)> {
    let pairs = || bytes.chunks_exact(2).take(256);
    let mostly_zero = |side: usize| {
        let zeros = pairs().filter(|pair| pair[side] == 0 && pair[1 - side] != 0).count();
        zeros * 4 > pairs().count() * 3
    };
    [(UTF_16BE, 0), (UTF_16LE, 1)]
        .into_iter()
        .find(|&(_, side)| mostly_zero(side))
        .map(|(encoding, _)| (encoding, 0))
}

fn normalise(text: &str) -> String {
    let trimmed = text.trim_end();
    let text =
        if trimmed.ends_with(END_OF_FILE) { trimmed.trim_end_matches(END_OF_FILE) } else { text };
    let mut normal = text.replace("\r\n", "\n").replace('\r', "\n");
    if !normal.is_ascii() {
        normal = normal.replace(['\u{a0}', '\u{202f}'], " ");
    }
    if !normal.is_empty() && !normal.ends_with('\n') {
        normal.push('\n');
    }
    normal
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(bytes: &[u8]) -> Result<String, Problem> {
        Ok(RawFile::new("a", bytes).text(CodePage::Windows)?.content().to_owned())
    }

    #[test]
    fn every_way_of_saving_gives_the_same_text() {
        let wide = |to_bytes: fn(u16) -> [u8; 2], text: &str| -> Vec<u8> {
            text.encode_utf16().flat_map(to_bytes).collect()
        };
        for bytes in [
            "Tür 1\nzu".as_bytes(),
            "\u{feff}Tür\u{a0}1\r\nzu\r\n".as_bytes(),
            b"T\xfcr 1\rzu\r",
            b"T\x81r 1\r\nzu\r\n\x1a",
            &wide(u16::to_le_bytes, "\u{feff}Tür 1\r\nzu\r\n"),
            &wide(u16::to_le_bytes, "Tür 1\nzu\n"),
            &wide(u16::to_be_bytes, "Tür 1\nzu\n"),
        ] {
            assert_eq!(read(bytes).unwrap(), "Tür 1\nzu\n", "{bytes:?}");
        }
    }

    #[test]
    fn text_after_an_end_of_file_character_is_kept() {
        assert_eq!(read(b"a\x1ab\n").unwrap(), "a\x1ab\n");
    }

    #[test]
    fn cut_utf16_is_refused() {
        assert!(read(b"\xff\xfea\0b").unwrap_err().to_string().contains("UTF-16"));
    }
}
