//! Reading a user's file, however it was saved.

use std::num::ParseFloatError;
use std::path::Path;
use std::str::FromStr;

use crate::error::{Error, Result, ensure};
use crate::memory::{self, Fallible};

/// Parses a file's bytes, less any byte-order mark, and puts the path before every error message.
pub(crate) fn parse_file<T>(path: &Path, parse: impl FnOnce(&[u8]) -> Result<T>) -> Result<T> {
    read(path).and_then(|bytes| parse(&bytes)).map_err(|mut error| {
        if let Error::Invalid(message)
        | Error::TooLarge(message)
        | Error::Unsupported(message)
        | Error::OutOfMemory(message)
        | Error::Io(message) = &mut error
        {
            *message = format!("{}: {message}", path.display());
        }
        error
    })
}

/// A real number in a file. Its exponent may also begin with Fortran's D, as in `0.4D+01`.
pub(crate) struct Real(pub f64);

impl FromStr for Real {
    type Err = ParseFloatError;

    fn from_str(word: &str) -> Result<Self, Self::Err> {
        /// No number needs more characters, and a longer word is not worth a copy.
        const LONGEST: usize = 100;
        let in_fortran = |error| match word.len() {
            ..=LONGEST => word.replace(['D', 'd'], "e").parse(),
            _ => Err(error),
        };
        word.parse().or_else(in_fortran).map(Self)
    }
}

/// The beginning of some text from a file, quoted for an error message.
pub(crate) fn excerpt(text: &[u8]) -> String {
    const SHOWN: usize = 60;
    let shown = String::from_utf8_lossy(&text[..text.len().min(SHOWN)]);
    format!("{shown:?}{}", if text.len() > SHOWN { "…" } else { "" })
}

fn read(path: &Path) -> Result<Vec<u8>> {
    let failed = |error| Error::Io(format!("cannot read the file: {error}"));
    let metadata = path.metadata().map_err(failed)?;
    if !metadata.is_file() {
        return Err(Error::Io("cannot read the file: it is a folder or a device".to_owned()));
    }
    memory::require("the contents of the file", metadata.len().try_into().unwrap_or(usize::MAX))?;
    let mut bytes = std::fs::read(path).map_err(failed)?;
    ensure!(!bytes.starts_with(&[0x1f, 0x8b]), "the file is compressed with gzip; unpack it first");
    match bytes[..] {
        [0xef, 0xbb, 0xbf, ..] => drop(bytes.drain(..3)),
        [0xff, 0xfe, ..] => bytes = from_utf16(&bytes[2..], u16::from_le_bytes)?,
        [0xfe, 0xff, ..] => bytes = from_utf16(&bytes[2..], u16::from_be_bytes)?,
        // Without a mark, UTF-16 shows in the zero byte of each ASCII character.
        [1..=255, 0, 1..=255, 0, ..] => bytes = from_utf16(&bytes, u16::from_le_bytes)?,
        [0, 1..=255, 0, 1..=255, ..] => bytes = from_utf16(&bytes, u16::from_be_bytes)?,
        _ => {}
    }
    ensure!(!bytes.is_empty(), "the file is empty");
    Ok(bytes)
}

/// The same text in UTF-8, with U+FFFD for whatever is malformed.
fn from_utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Fallible<Vec<u8>> {
    let units = bytes.as_chunks().0.iter().copied().map(unit);
    let text = char::decode_utf16(units).map(|read| read.unwrap_or(char::REPLACEMENT_CHARACTER));
    let length = text.clone().map(char::len_utf8).sum();
    let mut converted = memory::with_capacity("the contents of the file", length)?;
    text.for_each(|character| converted.extend(character.encode_utf8(&mut [0; 4]).bytes()));
    Ok(converted)
}
