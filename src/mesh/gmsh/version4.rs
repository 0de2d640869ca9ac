//! The sections of format 4.1, in which elements belong to entities, and these to physical groups.

use super::contents::Contents;
use super::cursor::Cursor;
use super::element::ElementType;
use crate::error::Result;
use crate::memory;
use crate::mesh::NODES;

pub(super) fn entities(
    cursor: &mut Cursor,
    contents: &mut Contents,
    partitioned: bool,
) -> Result<()> {
    if partitioned {
        cursor.size("a count of partitions")?;
        let ghosts = cursor.count("ghost entities", 2)?;
        (0..2 * ghosts).try_for_each(|_| cursor.int("a ghost entity").map(drop))?;
    }
    let mut counts = [0; 4];
    for count in &mut counts {
        *count = cursor.count("entities", 5)?;
    }
    for (dimension, count) in counts.into_iter().enumerate() {
        for _ in 0..count {
            let entity = cursor.int("the number of an entity")?;
            let mut is_interface = false;
            if partitioned {
                is_interface = cursor.natural("the dimension of an entity")? != dimension as u64;
                cursor.int("the number of an entity")?;
                list(cursor, "partitions")?;
            }
            cursor.skip_floats("a bounding box", if dimension == 0 { 3 } else { 6 })?;
            let groups = list(cursor, "physical groups")?;
            if dimension > 0 {
                list(cursor, "bounding entities")?;
            }
            // An interface between partitions repeats the groups of the entity that it cuts.
            contents.assign_groups(dimension, entity, if is_interface { &[] } else { &groups })?;
        }
    }
    Ok(())
}

pub(super) fn nodes(cursor: &mut Cursor, contents: &mut Contents) -> Result<()> {
    let (blocks, total) = header(cursor, "nodes", 4)?;
    contents.reserve_nodes(total)?;
    let mut left = total;
    for _ in 0..blocks {
        let dimension = cursor.natural("the dimension of an entity")?;
        cursor.int("the number of an entity")?;
        let parameters = if cursor.int("0 or 1")? == 0 { 0 } else { dimension };
        let count = block_size(cursor, "nodes", &mut left)?;
        let numbers = (0..count).map(|_| cursor.size("a node number"));
        for number in memory::try_collect(NODES, numbers)? {
            cursor.row(|cursor| {
                contents.add_node(number, cursor.coordinates()?);
                cursor.skip_floats("a parametric coordinate", parameters)
            })?;
        }
    }
    check_all_read(cursor, "nodes", total, left)
}

pub(super) fn elements(cursor: &mut Cursor, contents: &mut Contents) -> Result<()> {
    let (blocks, total) = header(cursor, "elements", 2)?;
    contents.start_elements(total)?;
    let mut left = total;
    for _ in 0..blocks {
        cursor.int("the dimension of an entity")?;
        let entity = cursor.int("the number of an entity")?;
        let kind = ElementType(cursor.int("an element type")?);
        for _ in 0..block_size(cursor, "elements", &mut left)? {
            cursor.row(|cursor| {
                let number = cursor.size("an element number")?;
                contents.read_element(cursor, (number, kind), entity, Cursor::size)
            })?;
        }
    }
    check_all_read(cursor, "elements", total, left)
}

/// The number of blocks, and that of the `things` in all of them, of `numbers` numbers or more each.
fn header(cursor: &mut Cursor, things: &str, numbers: u64) -> Result<(u64, u64)> {
    let counts = (cursor.count("blocks", 4)?, cursor.count(things, numbers)?);
    cursor.size("the smallest number")?;
    cursor.size("the largest number")?;
    Ok(counts)
}

fn block_size(cursor: &mut Cursor, things: &str, left: &mut u64) -> Result<u64> {
    let count = cursor.size("a count")?;
    let too_many =
        || cursor.error(&format!("a block claims {count} {things}, but {left} are left"));
    *left = left.checked_sub(count).ok_or_else(too_many)?;
    Ok(count)
}

fn check_all_read(cursor: &Cursor, things: &str, total: u64, left: u64) -> Result<()> {
    if left == 0 {
        return Ok(());
    }
    let found = total - left;
    Err(cursor.error(&format!("the header claims {total} {things}, but its blocks hold {found}")))
}

/// A count, and as many integers.
fn list(cursor: &mut Cursor, things: &str) -> Result<Vec<i32>> {
    let tags = (0..cursor.count(things, 1)?).map(|_| cursor.int("a tag"));
    memory::try_collect("the tags of an entity", tags)
}
