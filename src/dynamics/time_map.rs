//! A hash map whose keys are the bits of times.

use std::collections::HashMap;
use std::hash::{BuildHasherDefault, Hasher};

pub(crate) type TimeMap<K, V> = HashMap<K, V, BuildHasherDefault<TimeHasher>>;

/// A fast hash for the bits of times, whose low halves are often all zero.
#[derive(Default)]
pub(crate) struct TimeHasher(u64);

impl Hasher for TimeHasher {
    fn write(&mut self, bytes: &[u8]) {
        bytes.iter().for_each(|&byte| self.write_u64(byte.into()));
    }

    fn write_u64(&mut self, bits: u64) {
        let product = u128::from(self.0 ^ bits) * 0x9e37_79b9_7f4a_7c15;
        self.0 = (product >> 64) as u64 ^ product as u64;
    }

    fn finish(&self) -> u64 {
        self.0
    }
}
