//! A copy of a layer, from which a [sweep](super::sweep) can start again.
//!
//! The arena's arrays grow to the size of the widest layer, and a copy takes only what it needs.

use std::collections::BTreeMap;

use super::step::{Layer, Stepper};
use crate::memory::{self, Fallible};

pub(super) struct Checkpoint {
    layer: Layer,
    /// The values of each array, by the number that it had.
    values: BTreeMap<u32, Vec<f64>>,
}

impl Checkpoint {
    pub fn of(Stepper { layer, arena, .. }: &Stepper) -> Fallible<Self> {
        let arrays = layer.arrays.iter().filter_map(|&number| Some((number, arena.get(number)?)));
        let arrays: BTreeMap<u32, &[f64]> = arrays.collect();
        memory::require(
            "the joint oracle's value function",
            arrays.values().map(|own| size_of_val(*own)).sum(),
        )?;
        let values = arrays.into_iter().map(|(number, own)| (number, own.to_vec())).collect();
        Ok(Self { layer: layer.clone(), values })
    }

    /// Makes this the present layer.
    pub fn restore(&self, Stepper { layer, arena, .. }: &mut Stepper) {
        arena.clear();
        layer.clone_from(&self.layer);
        let copy = |(&old, values): (&u32, &Vec<f64>)| {
            let (number, mut array) = arena.take(values.len());
            array.copy_from_slice(values);
            arena.put(number, array);
            (old, number)
        };
        let numbers: BTreeMap<u32, u32> = self.values.iter().map(copy).collect();
        for array in &mut layer.arrays {
            *array = numbers.get(array).map_or(*array, |&number| arena.share(number));
        }
        numbers.into_values().for_each(|number| arena.release(number));
    }
}
