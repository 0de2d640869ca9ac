//! The sections of format 2.2, in which each element names its physical group.

use super::contents::Contents;
use super::cursor::Cursor;
use super::element::ElementType;
use crate::error::Result;

pub(super) fn nodes(cursor: &mut Cursor, contents: &mut Contents, parametric: bool) -> Result<()> {
    let count = cursor.text_count("nodes", 4)?;
    contents.reserve_nodes(count)?;
    for _ in 0..count {
        cursor.row(|cursor| {
            contents.add_node(cursor.natural("a node number")?, cursor.coordinates()?);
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
                let kind = ElementType(cursor.int("an element type")?);
                let tags = cursor.natural("a count of tags")?;
                element(cursor, contents, (number, kind), tags)
            })?;
            left -= 1;
        }
    }
    Ok(())
}

/// Reads elements that share a header, and returns how many they were.
fn binary_block(cursor: &mut Cursor, contents: &mut Contents, left: u64) -> Result<u64> {
    let kind = ElementType(cursor.int("an element type")?);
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

/// Reads an element's tags, of which the first is its physical group, and its nodes.
fn element(
    cursor: &mut Cursor,
    contents: &mut Contents,
    (number, kind): (u64, ElementType),
    tags: u64,
) -> Result<()> {
    let group = if tags > 0 { cursor.int("a physical group")? } else { 0 };
    (1..tags).try_for_each(|_| cursor.int("a tag").map(drop))?;
    if let Some(dimension) = kind.simplex_dimension() {
        contents.assign_groups(dimension, group, &[group])?;
    }
    contents.read_element(cursor, (number, kind), group, Cursor::natural)
}
