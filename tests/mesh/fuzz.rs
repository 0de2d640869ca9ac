//! The readers on randomly damaged files: no panic, and no memory out of proportion to the file.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use fastrand::Rng;
use switchbound::{Body, Mesh, Problem};

use crate::gmsh::every_format;
use crate::support::{samples, with_file};

/// The library asks whether memory can be had by allocating this much more, and never touches it.
const HEADROOM: usize = 32 << 20;

/// A reader may hold this much for each byte of its file, beside the reference elements.
const BYTES_PER_BYTE: usize = 200;
const FIXED_BYTES: usize = 1 << 20;

thread_local! {
    /// The bytes that this thread holds, and the most that it has held.
    static HELD: Cell<(isize, isize)> = const { Cell::new((0, 0)) };
}

struct Counting;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

fn count(layout: Layout, sign: isize) {
    let bytes = layout.size().checked_sub(HEADROOM).unwrap_or(layout.size()) as isize;
    let (held, most) = HELD.get();
    let held = held.wrapping_add(sign * bytes);
    HELD.set((held, most.max(held)));
}

#[allow(unsafe_code, reason = "each call goes on to the system's allocator unchanged")]
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        count(layout, 1);
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        count(layout, -1);
        unsafe { System.dealloc(block, layout) }
    }
}

fn damage(file: &mut Vec<u8>, random: &mut Rng) {
    let words =
        "0 -1 2 3 11 17 0.5 1e-300 1e50 1e308 40000000 4294967296 18446744073709551615 $ \n";
    let (at, from) = (random.usize(..file.len() - 8), random.usize(..file.len() - 8));
    let length = random.usize(1..8);
    let rest_of_word = file[at..].iter().take_while(|byte| !byte.is_ascii_whitespace()).count();
    let word = random.choice(words.split(' ').collect::<Vec<_>>()).unwrap();
    let (removed, inserted) = match random.u8(..7) {
        0 => (1, vec![random.u8(..)]),
        1 => (1, vec![random.u8(b'0'..=b'9')]),
        2 | 3 => (rest_of_word.min(20), word.into()),
        4 => (length, vec![0xff; length]),
        5 => (length, Vec::new()),
        _ => (0, file[from..from + length].to_vec()),
    };
    file.splice(at..at + removed, inserted);
}

/// Reads damaged copies of the files, and passes on what is accepted. Returns how many were.
fn fuzz<T>(
    (files, cases): (&[Vec<u8>], usize),
    read: impl Fn(&std::path::Path) -> switchbound::Result<T>,
    mut check: impl FnMut(T),
) -> usize {
    let (mut random, mut accepted) = (Rng::with_seed(6), 0);
    for case in 0..cases {
        let mut file = random.choice(files).unwrap().clone();
        (0..random.usize(1..4)).for_each(|_| damage(&mut file, &mut random));
        let (outcome, most) = with_file(&file, |path| {
            HELD.set((0, 0));
            (read(path), HELD.get().1 as usize)
        });
        assert!(most <= FIXED_BYTES + BYTES_PER_BYTE * file.len(), "case {case}: {most} bytes");
        accepted += usize::from(outcome.map(&mut check).is_ok());
    }
    accepted
}

#[test]
fn damaged_meshes_give_an_error_or_a_usable_mesh() {
    let check = |mesh: Mesh| {
        let mut body = Body::new(&mesh);
        let heat: f64 = body.function_load(|_| 1.0).unwrap().iter().sum();
        assert!(heat > 0.0 && (heat / mesh.measure() - 1.0).abs() < 1e-12);
        // These may be refused, but must not panic.
        for part in mesh.boundaries() {
            drop(body.add_robin(part.name(), 1.0, |_| 1.0, None));
        }
        drop((body.point_output([0.5, 0.5, 0.0]), body.problem(1.0)));
    };
    for files in [every_format(), samples("msh")] {
        let accepted = fuzz((&files, 10_000), |path| Mesh::read_gmsh(path), check);
        assert!(accepted > 100, "only {accepted} damaged files reached the assembly");
    }
}

#[test]
fn damaged_matrices_give_an_error_or_a_matrix() {
    let read = |path: &std::path::Path| Problem::new(5, 1.0)?.read_stiffness(path);
    let accepted = fuzz((&samples("mtx"), 10_000), read, drop);
    assert!(accepted > 20, "only {accepted} damaged files were accepted");
}
