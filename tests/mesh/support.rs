//! What the tests of meshes share.

use std::fmt::Debug;
use std::path::{Path, PathBuf};

use switchbound::{Group, Mesh, Result};

use crate::python::in_crate;

pub fn sample(name: &str) -> PathBuf {
    in_crate("tests/data/files").join(name)
}

/// The contents of the samples with this extension, in the order of their names.
pub fn samples(extension: &str) -> Vec<Vec<u8>> {
    let mut paths: Vec<_> = sample("").read_dir().unwrap().map(|own| own.unwrap().path()).collect();
    paths.retain(|path| path.extension().is_some_and(|own| own == extension));
    paths.sort();
    paths.iter().map(|path| std::fs::read(path).unwrap()).collect()
}

#[track_caller]
pub fn assert_warns(mesh: &Mesh, words: &[&str]) {
    let kind = mesh.cell_types().next();
    let [warning] = mesh.warnings() else { panic!("{kind:?}, {words:?}: {:#?}", mesh.warnings()) };
    assert!(words.iter().all(|word| warning.contains(word)), "{kind:?}, {words:?}: {warning}");
}

/// Calls `read` on a file with these bytes and an awkward name.
pub fn with_file<T>(bytes: impl AsRef<[u8]>, read: impl FnOnce(&Path) -> T) -> T {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("pièce n° 1");
    std::fs::write(&path, bytes).unwrap();
    read(&path)
}

#[track_caller]
pub fn assert_refused<T: Debug>(result: Result<T>, cause: &str) {
    let message = result.unwrap_err().to_string();
    assert!(message.contains(cause), "{message:?} does not say {cause:?}");
}

#[track_caller]
pub fn assert_close(value: f64, expected: f64, tolerance: f64) {
    assert!((value - expected).abs() <= tolerance * expected.abs(), "{value} is not {expected}");
}

pub fn names(groups: &[Group]) -> Vec<&str> {
    groups.iter().map(Group::name).collect()
}

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}
