//! The sections of the formats 1 and 2, in which each element names its physical group.

use super::contents::{Contents, GROUP_BYTES, GROUPS};
use super::cursor::Cursor;
use super::types::read_type;
use crate::error::Result;
use crate::memory;
use crate::mesh::ElementType;

pub(super) fn nodes(cursor: &mut Cursor, contents: &mut Contents, parametric: bool) -> Result<()> {
    let count = cursor.text_count("nodes", 4)?;
    contents.nodes.reserve(count)?;
    for _ in 0..count {
        cursor.row(|cursor| {
            contents.nodes.add(cursor.natural("a node number")?, cursor.coordinates()?);
            if parametric {
                let dimension = cursor.natural("the dimension of an entity")?;
                cursor.int("the number of an entity")?;
                // Nodes in volumes have no parameters.
                cursor.skip_floats("a parametric coordinate", dimension % 3)?;
            }
            Ok(())
        })?;
    }
    Ok(())
}

pub(super) fn elements(cursor: &mut Cursor, contents: &mut Contents) -> Result<()> {
    let mut left = cursor.text_count("elements", 2)?;
    contents.start_elements(left)?;
    while left > 0 {
        if cursor.is_binary() {
            left -= binary_block(cursor, contents, left)?;
        } else {
            cursor.row(|cursor| {
                let number = cursor.natural("an element number")?;
                let kind = read_type(cursor)?;
                let tags = cursor.natural("a count of tags")?;
                element(cursor, contents, (number, kind), tags)
            })?;
            left -= 1;
        }
    }
    Ok(())
}

pub(super) fn elements_of_version1(cursor: &mut Cursor, contents: &mut Contents) -> Result<()> {
    let count = cursor.text_count("elements", 6)?;
    contents.start_elements(count)?;
    (0..count).try_for_each(|_| {
        cursor.row(|cursor| {
            let (number, kind) = (cursor.natural("an element number")?, read_type(cursor)?);
            let group = cursor.int("a physical group")?;
            cursor.int("the number of an entity")?;
            cursor.natural("a count of nodes")?;
            contents.assign_groups(kind.dimension(), group, &[group])?;
            contents.read_element(cursor, (number, kind), group, Cursor::natural)
        })
    })
}

/// Reads elements that share a header, and returns how many they were.
fn binary_block(cursor: &mut Cursor, contents: &mut Contents, left: u64) -> Result<u64> {
    let kind = read_type(cursor)?;
    let count = cursor.natural("a count of elements")?;
    if count > left {
        return Err(cursor.error(&format!("a block claims {count} elements, but {left} are left")));
    }
    let tags = cursor.natural("a count of tags")?;
    for _ in 0..count {
        let number = cursor.natural("an element number")?;
        element(cursor, contents, (number, kind), tags)?;
    }
    Ok(count)
}

/// Reads an element's tags and its nodes. The tags are its physical group, its entity, a count of
/// partitions, its own partition, and those in which it is a ghost.
fn element(
    cursor: &mut Cursor,
    contents: &mut Contents,
    (number, kind): (u64, ElementType),
    tags: u64,
) -> Result<()> {
    let mut known = [0; 4];
    for index in 0..tags {
        let tag = cursor.int(if index == 0 { "a physical group" } else { "a tag" })?;
        known.iter_mut().skip(index as usize).take(1).for_each(|entry| *entry = tag);
    }
    let [group, _, partitions, partition] = known;
    let is_partitioned = partition > 0 && i64::from(partitions) + 3 == tags as i64;
    if is_partitioned && contents.partitions.named.insert(partition) {
        memory::require(GROUPS, GROUP_BYTES)?;
    }
    contents.assign_groups(kind.dimension(), group, &[group])?;
    contents.read_element(cursor, (number, kind), group, Cursor::natural)
}
