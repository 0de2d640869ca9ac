//! Numbers and lines from a Gmsh file, with errors that say where.

use std::str::FromStr;

use crate::error::{Error, Result};
use crate::limits::MAX_MAGNITUDE;
use crate::problem::{Real, excerpt};

/// How a binary file stores its numbers.
#[derive(Clone, Copy)]
struct Binary {
    big_endian: bool,
    /// The bytes of a `size_t`.
    width: usize,
}

/// Whether the numbers of a node or an element, in text, must fill exactly one line.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Layout {
    Rows,
    Free,
}

/// A place in a file. The same calls read a number from text and from binary data.
pub(super) struct Cursor<'a> {
    bytes: &'a [u8],
    position: usize,
    /// Where the item that was read last begins.
    item: usize,
    binary: Option<Binary>,
    layout: Layout,
    /// Whether the next number must be on the current line.
    in_row: bool,
}

impl<'a> Cursor<'a> {
    pub fn new(bytes: &'a [u8], layout: Layout) -> Self {
        Self { bytes, position: 0, item: 0, binary: None, layout, in_row: false }
    }

    pub fn is_binary(&self) -> bool {
        self.binary.is_some()
    }

    /// Takes later numbers as text, as those of a header are.
    pub fn start_text(&mut self) {
        self.binary = None;
    }

    /// Reads the integer 1 that shows the byte order, and takes later numbers as binary.
    pub fn start_binary(&mut self, width: usize) -> Result<()> {
        let big_endian = self.bytes.get(self.position) == Some(&0);
        self.binary = Some(Binary { big_endian, width });
        match self.int("the integer 1")? {
            1 => Ok(()),
            _ => {
                Err(self.error("the header says binary, but the mark of the byte order is missing"))
            }
        }
    }

    /// The line, or in a binary file the offset, of the item that was read last.
    pub fn place(&self) -> String {
        if self.is_binary() {
            return format!("byte offset {}", self.item);
        }
        let line_break = if self.bytes.contains(&b'\n') { b'\n' } else { b'\r' };
        let breaks = self.bytes[..self.item].iter().filter(|&&byte| byte == line_break).count();
        format!("line {}", breaks + 1)
    }

    pub fn error(&self, cause: &str) -> Error {
        Error::Invalid(format!("{}: {cause}", self.place()))
    }

    /// The next line that is not blank, trimmed.
    pub fn line(&mut self) -> Option<&'a [u8]> {
        self.take_while(|byte| byte.is_ascii_whitespace());
        (self.position < self.bytes.len()).then(|| self.rest_of_line().trim_ascii())
    }

    /// Moves past exactly one line break, since binary data may follow it.
    pub fn rest_of_line(&mut self) -> &'a [u8] {
        self.item = self.position.min(self.bytes.len().saturating_sub(1));
        let line = self.take_while(|byte| !is_line_break(byte));
        for line_break in [b'\r', b'\n'] {
            self.position += usize::from(self.bytes.get(self.position) == Some(&line_break));
        }
        line
    }

    pub fn end_section(&mut self, section: &[u8]) -> Result<()> {
        let end = format!("$End{}", String::from_utf8_lossy(section));
        match self.line() {
            // Format 1 writes it in capitals.
            Some(line) if line.eq_ignore_ascii_case(end.as_bytes()) => Ok(()),
            line => Err(self.unexpected(&end, line.unwrap_or_default())),
        }
    }

    /// Moves past the end of a section, and returns what it holds.
    pub fn skip_section(&mut self, section: &[u8]) -> Result<&'a [u8]> {
        let (start, body) = (self.item, self.position);
        while let Some(line) = self.line() {
            if let Some(rest) = line.strip_suffix(section).and_then(|own| own.strip_suffix(b"$End"))
            {
                return Ok(&self.bytes[body..self.item + rest.len()]);
            }
        }
        self.item = start;
        Err(self.error(&format!("the file is truncated: section {} never ends", excerpt(section))))
    }

    /// Reads numbers that, in text, fill exactly one line. So a missing number is blamed on its
    /// own line, and does not shift the others.
    pub fn row<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.is_binary() || self.layout == Layout::Free {
            read(self)
        } else {
            self.text_row(read)
        }
    }

    /// Reads numbers that are text and fill one line in every file.
    pub fn text_row<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.take_while(|byte| byte.is_ascii_whitespace());
        self.in_row = true;
        let value = read(self)?;
        self.in_row = false;
        match self.rest_of_line().trim_ascii() {
            [] => Ok(value),
            rest => Err(self.unexpected("the end of the line", rest)),
        }
    }

    /// A number that is text in every file.
    pub fn text<T: FromStr>(&mut self, what: &str) -> Result<T> {
        let in_row = self.in_row;
        self.take_while(|byte| byte.is_ascii_whitespace() && !(in_row && is_line_break(byte)));
        if self.position < self.bytes.len() {
            self.item = self.position;
        }
        let word = self.take_while(|byte| !byte.is_ascii_whitespace());
        let value = str::from_utf8(word).ok().and_then(|word| word.parse().ok());
        value.ok_or_else(|| self.unexpected(what, word))
    }

    /// A C `int`.
    pub fn int(&mut self, what: &str) -> Result<i32> {
        match self.binary {
            Some(binary) => Ok(self.bits(what, 4, binary)? as i32),
            None => self.text(what),
        }
    }

    /// A C `size_t`.
    pub fn size(&mut self, what: &str) -> Result<u64> {
        match self.binary {
            Some(binary) => self.bits(what, binary.width, binary),
            None => self.text(what),
        }
    }

    /// A C `int` that is not negative. In text it may be as large as a `size_t`.
    pub fn natural(&mut self, what: &str) -> Result<u64> {
        match self.binary {
            Some(binary) => self.bits(what, 4, binary),
            None => self.text(what),
        }
    }

    pub fn skip_floats(&mut self, what: &str, count: u64) -> Result<()> {
        (0..count).try_for_each(|_| self.float(what).map(drop))
    }

    pub fn coordinates(&mut self) -> Result<[f64; 3]> {
        let mut point = [0.0; 3];
        for coordinate in &mut point {
            *coordinate = self.float("a coordinate")?;
            if coordinate.is_nan() || coordinate.abs() > MAX_MAGNITUDE {
                return Err(self.error(&format!(
                    "a coordinate is {coordinate:e}, but must be at most {MAX_MAGNITUDE:e} in size"
                )));
            }
        }
        Ok(point)
    }

    /// A `size_t` that counts `things` of at least `numbers` numbers each.
    pub fn count(&mut self, things: &str, numbers: u64) -> Result<u64> {
        let count = self.size("a count")?;
        self.check_room(count, things, numbers)
    }

    /// A count on a line of its own, which is text in every file.
    pub fn text_count(&mut self, things: &str, numbers: u64) -> Result<u64> {
        let read = |cursor: &mut Self| cursor.text("a count");
        let count = if self.is_binary() { self.text_row(read) } else { self.row(read) }?;
        self.check_room(count, things, numbers)
    }

    /// Refuses a count that the rest of the file cannot hold, at two bytes or more for a number.
    fn check_room(&self, count: u64, things: &str, numbers: u64) -> Result<u64> {
        let left = self.bytes.len() - self.position;
        if count.saturating_mul(2 * numbers) > left as u64 {
            return Err(self.error(&format!(
                "the header claims {count} {things}, more than the remaining {left} bytes can \
                 hold; the file may be truncated"
            )));
        }
        Ok(count)
    }

    pub fn float(&mut self, what: &str) -> Result<f64> {
        match self.binary {
            Some(binary) => self.bits(what, 8, binary).map(f64::from_bits),
            None => self.text(what).map(|Real(value)| value),
        }
    }

    fn bits(&mut self, what: &str, width: usize, binary: Binary) -> Result<u64> {
        self.item = self.position;
        let Some(bytes) = self.bytes.get(self.position..self.position + width) else {
            return Err(self.truncated(what));
        };
        self.position += width;
        let push = |bits: u64, &byte: &u8| bits << 8 | u64::from(byte);
        Ok(if binary.big_endian { bytes.iter().fold(0, push) } else { bytes.iter().rfold(0, push) })
    }

    fn take_while(&mut self, keep: impl Fn(u8) -> bool) -> &'a [u8] {
        let rest = &self.bytes[self.position..];
        let length = rest.iter().position(|&byte| !keep(byte)).unwrap_or(rest.len());
        self.position += length;
        &rest[..length]
    }

    fn unexpected(&self, what: &str, found: &[u8]) -> Error {
        let at_end = self.position == self.bytes.len();
        if at_end && (found.is_empty() || self.bytes.ends_with(found)) {
            self.truncated(what)
        } else if found.is_empty() {
            self.error(&format!("expected {what}, but the line ends"))
        } else {
            self.error(&format!("expected {what}, but found {}", excerpt(found)))
        }
    }

    fn truncated(&self, what: &str) -> Error {
        self.error(&format!("the file is truncated: it ends where {what} is expected"))
    }
}

fn is_line_break(byte: u8) -> bool {
    byte == b'\n' || byte == b'\r'
}
