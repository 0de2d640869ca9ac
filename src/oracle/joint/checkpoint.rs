//! A copy of a layer, from which a [sweep](super::sweep) can start again.
//!
//! A sweep's arrays grow to the size of the widest layer, and a copy takes only what it needs.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

use super::arrays::SharedArray;
use super::step::Layer;
use crate::memory::{self, Fallible};

/// Joint phases that share an array share its copy.
pub(super) fn copy(layer: &Layer) -> Fallible<Layer> {
    let mut copies: BTreeMap<*const f64, SharedArray> = BTreeMap::new();
    for array in layer.arrays.iter().flatten() {
        if let Entry::Vacant(place) = copies.entry(array.as_ptr()) {
            memory::require("the joint oracle's value function", size_of_val(&array[..]))?;
            place.insert(SharedArray::copy_of(array));
        }
    }
    let arrays = layer.arrays.iter().map(|own| Some(copies[&own.as_ref()?.as_ptr()].clone()));
    Ok(Layer { arrays: arrays.collect(), running: layer.running.clone() })
}
