//! Reads files as text, and cuts text into pieces for threads to share.

use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::{fs, iter};

const SAMPLE: &str = include_str!("../../LICENSE-APACHE");
const PIECE_BYTES: usize = 4096;

/// The text of each file, or the built-in sample if there is none. `-` is standard input. An
/// error names its file.
pub fn read_all(files: &[PathBuf]) -> io::Result<Vec<String>> {
    if files.is_empty() {
        return Ok(vec![SAMPLE.to_owned()]);
    }
    files.iter().map(|file| read(file)).collect()
}

/// Cuts `text` about every [`PIECE_BYTES`], and never inside a word.
pub fn pieces(mut text: &str) -> impl Iterator<Item = &str> {
    iter::from_fn(move || {
        let end = (PIECE_BYTES..text.len())
            .find(|&at| text.is_char_boundary(at) && text[at..].starts_with(char::is_whitespace))
            .unwrap_or(text.len());
        let piece;
        (piece, text) = text.split_at(end);
        (!piece.is_empty()).then_some(piece)
    })
}

fn read(file: &Path) -> io::Result<String> {
    let (name, bytes) = if file.as_os_str() == "-" {
        ("standard input".into(), read_standard_input())
    } else {
        (file.to_string_lossy(), fs::read(file))
    };
    bytes
        .map_err(|cause| cause.to_string())
        .and_then(decode)
        .map_err(|cause| io::Error::other(format!("{name}: {cause}")))
}

fn read_standard_input() -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    io::stdin().read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// Goes by the byte-order mark, and takes UTF-8 without one. Nothing is guessed.
fn decode(bytes: Vec<u8>) -> Result<String, String> {
    let mut text = match bytes.as_slice() {
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => {
            return Err("UTF-32 is not supported; save the file as UTF-8".to_owned());
        }
        [0xFF, 0xFE, ..] => utf16(&bytes, u16::from_le_bytes)?,
        [0xFE, 0xFF, ..] => utf16(&bytes, u16::from_be_bytes)?,
        _ => utf8(bytes)?,
    };
    // ASCII saved as UTF-16 is also valid UTF-8, with a NUL beside each letter.
    if let Some(at) = text.find('\0') {
        return Err(format!(
            "line {} holds a NUL, so this is binary data or UTF-16 with no byte-order mark; \
             save the file as UTF-8",
            line_after(&text.as_bytes()[..at]),
        ));
    }
    // Files joined with `cat` have marks in the middle too.
    if text.contains('\u{FEFF}') {
        text = text.replace('\u{FEFF}', "");
    }
    Ok(text)
}

fn utf8(bytes: Vec<u8>) -> Result<String, String> {
    String::from_utf8(bytes).map_err(|error| {
        let (good, bad) = error.as_bytes().split_at(error.utf8_error().valid_up_to());
        format!(
            "line {} is not valid UTF-8 (byte {:#04X}); save the file as UTF-8",
            line_after(good),
            bad[0],
        )
    })
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, String> {
    if bytes.len() % 2 == 1 {
        return Err("not valid UTF-16: it ends in the middle of a character".to_owned());
    }
    char::decode_utf16(bytes.chunks(2).map(|pair| unit([pair[0], pair[1]])))
        .collect::<Result<String, _>>()
        .map_err(|cause| format!("not valid UTF-16: {cause}"))
}

/// The number, from 1, of the line that holds the byte after `before`.
fn line_after(before: &[u8]) -> usize {
    before.split(|&byte| byte == b'\n').count()
}
