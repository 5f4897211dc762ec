//! From bytes to text. Every file that users write comes in through here.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use unicode_normalization::{UnicodeNormalization, is_nfc};

/// How many bytes at the start of a file are looked at to tell whether it is UTF-16.
const SAMPLE_SIZE: usize = 512;

/// Decodes UTF-8 or UTF-16, with or without a byte order mark, or else Windows-1252. Every kind of line end becomes
/// `\n`, an accent joins its letter, and the end-of-file character of DOS editors is dropped. The error completes "the
/// file ...".
pub fn decode_text(bytes: &[u8]) -> Result<String, String> {
    let (declared, mark_length) =
        Encoding::for_bom(bytes).map_or((unmarked_utf_16(bytes), 0), |(found, mark_length)| (Some(found), mark_length));
    let body = &bytes[mark_length..];
    let text = match (declared.unwrap_or(UTF_8).decode_without_bom_handling_and_without_replacement(body), declared) {
        (Some(text), _) => text.into_owned(),
        (None, Some(encoding)) => return Err(format!("starts as {} but has bytes that are not", encoding.name())),
        (None, None) => from_windows_1252(body),
    };
    if let Some((before, _)) = text.split_once('\0') {
        let line = before.matches('\n').count() + 1;
        return Err(format!(
            "is not text, since line {line} has a NUL: save it as plain UTF-8, UTF-16 or Windows-1252"
        ));
    }
    let text = if text.is_ascii() || is_nfc(&text) { text } else { text.nfc().collect() };
    let text = text.trim_end_matches('\u{1A}');
    Ok(if text.contains('\r') {
        text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n")
    } else {
        text.into()
    })
}

/// Mostly Latin text in UTF-16 has a zero in every other byte.
fn unmarked_utf_16(bytes: &[u8]) -> Option<&'static Encoding> {
    let pairs = bytes[..bytes.len().min(SAMPLE_SIZE)].as_chunks::<2>().0;
    let mostly =
        |side: usize| pairs.iter().filter(|pair| pair[side] == 0 && pair[1 - side] != 0).count() * 2 > pairs.len();
    [(1, UTF_16LE), (0, UTF_16BE)].into_iter().find(|&(side, _)| mostly(side)).map(|(_, encoding)| encoding)
}

/// Decodes Windows-1252, in which every byte is a character.
pub fn from_windows_1252(bytes: &[u8]) -> String {
    WINDOWS_1252.decode_without_bom_handling(bytes).0.into_owned()
}

/// Encodes text, unless one of its characters has no place in Windows-1252.
pub fn to_windows_1252(text: &str) -> Option<Vec<u8>> {
    let (bytes, _, unmappable) = WINDOWS_1252.encode(text);
    (!unmappable).then(|| bytes.into_owned())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_and_line_end_gives_the_same_text() {
        let utf_16 = |text: &str, order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect::<Vec<u8>>();
        for bytes in [
            "año\nb\n".as_bytes().to_vec(),
            "\u{FEFF}año\r\nb\r\n".as_bytes().to_vec(),
            "an\u{303}o\nb\n".as_bytes().to_vec(),
            b"a\xF1o\rb\r\x1A".to_vec(),
            utf_16("\u{FEFF}año\r\nb\r\n", u16::to_le_bytes),
            utf_16("\u{FEFF}año\nb\n", u16::to_be_bytes),
            utf_16("año\nb\n", u16::to_le_bytes),
        ] {
            assert_eq!(decode_text(&bytes).as_deref(), Ok("año\nb\n"));
        }
    }

    #[test]
    fn a_binary_file_is_refused() {
        assert!(decode_text(b"PK\x03\x04\x14\0\0\0\x08").unwrap_err().contains("not text"));
    }
}
