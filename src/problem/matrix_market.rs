//! Matrices from Matrix Market files.

use std::path::Path;
use std::sync::Arc;

use sprs::CsMat;

use super::file::{Real, excerpt, parse_file};
use super::matrix::{self, TRIPLETS};
use super::{Problem, Role};
use crate::check;
use crate::error::{Error, Result, ensure};
use crate::limits::{MAX_ENTRIES, MAX_MAGNITUDE};
use crate::memory::{self, Fallible};

/// The characters of the first line that are looked at. Every valid header is shorter.
const LONGEST_BANNER: usize = 100;

impl Problem {
    /// Reads the mass matrix from a Matrix Market file in the coordinate or the array format, with
    /// real or integer values in general or symmetric storage. Duplicates add up.
    pub fn read_mass(&mut self, path: impl AsRef<Path>) -> Result<()> {
        let mass = parse_file(path.as_ref(), |bytes| parse(Role::Mass, self.dofs, bytes))?;
        self.mass = Some(Arc::new(mass));
        self.mass_share = None;
        Ok(())
    }

    /// Reads the stiffness matrix, in the form of [`read_mass`](Self::read_mass).
    pub fn read_stiffness(&mut self, path: impl AsRef<Path>) -> Result<()> {
        let matrix = parse_file(path.as_ref(), |bytes| parse(Role::Stiffness, self.dofs, bytes))?;
        self.stiffness = Some(Arc::new(matrix));
        Ok(())
    }
}

/// A line that is not blank, trimmed, with its number from 1.
#[derive(Clone, Copy)]
struct Line<'a> {
    number: usize,
    text: &'a str,
}

impl Line<'_> {
    fn unexpected(self, expected: &str) -> Error {
        let found = excerpt(self.text.as_bytes());
        Error::Invalid(format!("line {}: expected {expected}, but found {found}", self.number))
    }

    fn value(self, word: &str) -> Result<f64> {
        match word.parse() {
            Ok(Real(value)) if value.abs() <= MAX_MAGNITUDE => Ok(value),
            _ => {
                Err(self.unexpected(&format!("a number of at most {MAX_MAGNITUDE:e} as the value")))
            }
        }
    }

    /// Two whole numbers and one more word.
    fn fields(&self) -> Option<(usize, usize, &str)> {
        let mut words = self.text.split_whitespace();
        let fields = (words.next()?.parse().ok()?, words.next()?.parse().ok()?, words.next()?);
        words.next().is_none().then_some(fields)
    }
}

/// Which entries a file lists.
#[derive(Clone, Copy)]
enum Format {
    /// Some, each with its row and column.
    Coordinate,
    /// All, column by column.
    Array,
}

/// How the entries of a file make up the matrix.
#[derive(Clone, Copy, PartialEq)]
enum Storage {
    General,
    /// The file holds one triangle, and the other is its mirror image.
    Symmetric,
}

/// The entries of both triangles, with indices from 0.
#[derive(Default)]
struct Triplets {
    rows: Vec<usize>,
    columns: Vec<usize>,
    values: Vec<f64>,
}

impl Triplets {
    /// Adds an entry of the file, and in symmetric storage its mirror image.
    fn add(&mut self, storage: Storage, (row, column): (usize, usize), value: f64) -> Fallible {
        let is_mirrored = storage == Storage::Symmetric && row != column;
        for (row, column) in
            [(row, column), (column, row)].into_iter().take(1 + usize::from(is_mirrored))
        {
            memory::push(TRIPLETS, &mut self.rows, row)?;
            memory::push(TRIPLETS, &mut self.columns, column)?;
            memory::push(TRIPLETS, &mut self.values, value)?;
        }
        Ok(())
    }
}

fn parse(role: Role, dofs: usize, bytes: &[u8]) -> Result<CsMat<f64>> {
    if str::from_utf8(bytes).is_err() {
        // A comment may be in any encoding. In the repaired text, a byte becomes up to three, and
        // the string grows by doubling.
        memory::require("the contents of the file", 4 * bytes.len())?;
    }
    let Triplets { rows, columns, values } = triplets(dofs, &String::from_utf8_lossy(bytes))?;
    let parts = (&rows[..], &columns[..], &values[..]);
    matrix::from_triplets(role, dofs, parts).map_err(|error| match error {
        Error::Invalid(cause) => Error::Invalid(format!("{cause} (indices counted from 0)")),
        other => other,
    })
}

fn triplets(dofs: usize, text: &str) -> Result<Triplets> {
    let line_break = if text.contains('\n') { '\n' } else { '\r' };
    let numbered = text.split(line_break).zip(1..);
    let mut lines = numbered
        .map(|(text, number)| Line { number, text: text.trim() })
        .filter(|line| !line.text.is_empty());
    let (format, storage) = header(lines.next().unwrap_or(Line { number: 1, text: "" }))?;
    let mut lines = lines.filter(|line| !line.text.starts_with('%'));
    let Some(sizes) = lines.next() else {
        return Err(Error::Invalid("the file is truncated: it ends before the sizes".to_owned()));
    };
    let count = entry_count(sizes, (format, storage), dofs, text.len())?;
    match format {
        Format::Coordinate => coordinate_entries(lines, (sizes.number, count), storage, dofs),
        Format::Array => array_entries(lines, (sizes.number, count), storage, dofs),
    }
}

/// Reads the `count` entries that follow the line `last`, and drops the zeros.
fn array_entries<'a>(
    lines: impl Iterator<Item = Line<'a>>,
    (mut last, count): (usize, usize),
    storage: Storage,
    dofs: usize,
) -> Result<Triplets> {
    let top = |column| if storage == Storage::Symmetric { column } else { 0 };
    let mut places = (0..dofs).flat_map(|column| (top(column)..dofs).map(move |row| (row, column)));
    let (mut triplets, mut found) = (Triplets::default(), 0);
    for (line, word) in lines.flat_map(|line| line.text.split_whitespace().map(move |w| (line, w)))
    {
        (found, last) = (found + 1, line.number);
        let value = line.value(word)?;
        let Some(place) = places.next() else { break };
        if value != 0.0 {
            triplets.add(storage, place, value)?;
        }
    }
    check_count(last, found, count)?;
    Ok(triplets)
}

/// Reads the `count` entries that follow the line `last`.
fn coordinate_entries<'a>(
    lines: impl Iterator<Item = Line<'a>>,
    (mut last, count): (usize, usize),
    storage: Storage,
    dofs: usize,
) -> Result<Triplets> {
    let is_mirrored = storage == Storage::Symmetric;
    let (mut triplets, mut found, mut triangle) = (Triplets::default(), 0, None);
    for line in lines {
        (found, last) = (found + 1, line.number);
        if found > count {
            break;
        }
        let (row, column, value) =
            line.fields().ok_or_else(|| line.unexpected("row, column, value"))?;
        ensure!(
            (1..=dofs).contains(&row) && (1..=dofs).contains(&column),
            "line {last}: entry ({row}, {column}) is out of range: indices run from 1 to {dofs}"
        );
        ensure!(
            !is_mirrored
                || row == column
                || *triangle.get_or_insert(row > column) == (row > column),
            "line {last}: symmetric storage holds one triangle, but entry ({row}, {column}) lies \
             in the other; if both are given, the header must say general"
        );
        triplets.add(storage, (row - 1, column - 1), line.value(value)?)?;
    }
    check_count(last, found, count)?;
    Ok(triplets)
}

fn check_count(last: usize, found: usize, count: usize) -> Result<()> {
    ensure!(found <= count, "line {last}: there are more entries than the {count} announced");
    ensure!(
        found == count,
        "line {last}: the file is truncated: it ends after {found} of {count} entries"
    );
    Ok(())
}

/// The format and the storage that the first line names.
fn header(banner: Line) -> Result<(Format, Storage)> {
    let words = banner.text.split_whitespace().flat_map(|word| word.chars().chain([' ']));
    let lower: String = words.take(LONGEST_BANNER).flat_map(char::to_lowercase).collect();
    match lower.split_whitespace().collect::<Vec<_>>()[..] {
        [
            "%%matrixmarket",
            "matrix",
            format @ ("coordinate" | "array"),
            "real" | "double" | "integer",
            storage @ ("general" | "symmetric"),
        ] => Ok((
            if format == "array" { Format::Array } else { Format::Coordinate },
            if storage == "general" { Storage::General } else { Storage::Symmetric },
        )),
        ["%%matrixmarket", ref kind @ ..] => Err(Error::Unsupported(format!(
            "line {}: the file holds {}, but only a coordinate or array matrix can be read, real \
             or integer, and general or symmetric",
            banner.number,
            excerpt(kind.join(" ").as_bytes())
        ))),
        _ => Err(banner.unexpected("the header %%MatrixMarket")),
    }
}

/// The announced number of entries, if the matrix fits the problem and the entries fit the file.
fn entry_count(
    sizes: Line,
    (format, storage): (Format, Storage),
    dofs: usize,
    bytes: usize,
) -> Result<usize> {
    let words = sizes.text.split_whitespace().take(4);
    let numbers: Option<Vec<usize>> = words.map(|word| word.parse().ok()).collect();
    let all = if storage == Storage::General { dofs * dofs } else { dofs * (dofs + 1) / 2 };
    // The shortest entries are `1 1 1` and `1`, each after a line break.
    let (rows, columns, count, shortest) = match (format, numbers.as_deref()) {
        (Format::Coordinate, Some(&[rows, columns, count])) => (rows, columns, count, 6),
        (Format::Array, Some(&[rows, columns])) => (rows, columns, all, 2),
        (Format::Coordinate, _) => {
            return Err(sizes.unexpected("the numbers of rows, columns and entries"));
        }
        (Format::Array, _) => return Err(sizes.unexpected("the numbers of rows and columns")),
    };
    let line = sizes.number;
    ensure!(
        rows == dofs && columns == dofs,
        "line {line}: the matrix is {rows} by {columns}, but there are {dofs} unknowns"
    );
    ensure!(
        count <= bytes / shortest,
        "line {line}: the header claims {count} entries, more than the file's {bytes} bytes can \
         hold; it may be truncated"
    );
    check::size("entries", count, MAX_ENTRIES)?;
    Ok(count)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_storage_and_spelling_gives_the_same_matrix() {
        let symmetric =
            "%%MatrixMarket matrix coordinate real symmetric\n2 2 3\n1 1 4\n2 1 -1\n2 2 3\n";
        let general = "%%matrixmarket MATRIX coordinate integer general\n%\n\n2 2 5\n\
                       2 2 1\n1 2 -1\n% more\n1\t1  4\n2 1 -1\n2 2 2";
        let expected = CsMat::new((2, 2), vec![0, 2, 4], vec![0, 1, 0, 1], vec![4., -1., -1., 3.]);
        let file = tempfile::NamedTempFile::new().unwrap();
        for text in [
            symmetric.to_owned(),
            symmetric.replace("2 1 -1", "1 2 -0.1E+01"),
            format!("\u{feff}{}", symmetric.replace('\n', "\r\n")),
            general.to_owned(),
        ] {
            std::fs::write(&file, text).unwrap();
            let mut problem = Problem::new(2, 1.0).unwrap();
            problem.read_stiffness(&file).unwrap();
            problem.read_mass(&file).unwrap();
            assert_eq!(*problem.stiffness.unwrap(), expected);
            assert_eq!(*problem.mass.unwrap(), expected);
        }
    }
}
