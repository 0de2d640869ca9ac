//! The sections of format 4, in which elements belong to entities, and these to physical groups.

use super::contents::Contents;
use super::cursor::Cursor;
use super::types::supported;
use crate::error::Result;
use crate::memory;
use crate::mesh::NODES;

/// Format 4.0 or 4.1.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Revision {
    Zero,
    One,
}

impl Revision {
    pub fn entities(
        self,
        cursor: &mut Cursor,
        contents: &mut Contents,
        partitioned: bool,
    ) -> Result<()> {
        if partitioned {
            contents.partitions.total = Some(cursor.size("a count of partitions")?);
            let ghosts = cursor.count("ghost entities", 2)?;
            (0..2 * ghosts).try_for_each(|_| cursor.int("a ghost entity").map(drop))?;
        }
        let mut counts = [0; 4];
        for count in &mut counts {
            *count = cursor.count("entities", 5)?;
        }
        for (dimension, count) in counts.into_iter().enumerate() {
            (0..count).try_for_each(|_| self.entity(cursor, contents, dimension, partitioned))?;
        }
        Ok(())
    }

    fn entity(
        self,
        cursor: &mut Cursor,
        contents: &mut Contents,
        dimension: usize,
        partitioned: bool,
    ) -> Result<()> {
        let entity = cursor.int("the number of an entity")?;
        let (mut is_interface, mut share_of) = (false, None);
        if partitioned {
            is_interface = cursor.natural("the dimension of an entity")? != dimension as u64;
            let parent = cursor.int("the number of an entity")?;
            share_of = list(cursor, "partitions")?.first().map(|&partition| (parent, partition));
        }
        let is_position = dimension == 0 && self == Self::One;
        let mut bounds = [0; 6];
        for bound in &mut bounds[..if is_position { 3 } else { 6 }] {
            *bound = cursor.float("a bounding box")?.to_bits();
        }
        let groups = list(cursor, "physical groups")?;
        let boundary = if dimension > 0 { list(cursor, "bounding entities")? } else { Vec::new() };
        // An interface between partitions repeats the groups of the entity that it cuts.
        let groups = if is_interface { &[] } else { &groups[..] };
        let owner = contents.assign_groups(dimension, entity, groups)?;
        (owner.is_geometry, owner.share_of) = (!partitioned, share_of);
        owner.outline = (bounds, boundary);
        Ok(())
    }

    pub fn nodes(self, cursor: &mut Cursor, contents: &mut Contents) -> Result<()> {
        let (blocks, total) = self.header(cursor, "nodes", 4)?;
        contents.nodes.reserve(total)?;
        let mut left = total;
        for _ in 0..blocks {
            let (dimension, _) = self.block_entity(cursor)?;
            let parameters = if cursor.int("0 or 1")? == 0 { 0 } else { dimension };
            let count = block_size(cursor, "nodes", &mut left)?;
            // Format 4.1 lists the numbers first, and 4.0 puts each before its coordinates.
            let listed = if self == Self::One { count } else { 0 };
            let numbers = (0..listed).map(|_| cursor.size("a node number"));
            let mut numbers = memory::try_collect(NODES, numbers)?.into_iter();
            for _ in 0..count {
                cursor.row(|cursor| {
                    let number =
                        numbers.next().map_or_else(|| cursor.natural("a node number"), Ok)?;
                    contents.nodes.add(number, cursor.coordinates()?);
                    cursor.skip_floats("a parametric coordinate", parameters)
                })?;
            }
        }
        check_all_read(cursor, "nodes", total, left)
    }

    pub fn elements(self, cursor: &mut Cursor, contents: &mut Contents) -> Result<()> {
        let (blocks, total) = self.header(cursor, "elements", 2)?;
        contents.start_elements(total)?;
        let read = |cursor: &mut Cursor, what: &str| match self {
            Self::Zero => cursor.natural(what),
            Self::One => cursor.size(what),
        };
        let mut left = total;
        for _ in 0..blocks {
            let (_, entity) = self.block_entity(cursor)?;
            // A block without elements may have any type.
            let type_number = cursor.int("an element type")?;
            for _ in 0..block_size(cursor, "elements", &mut left)? {
                let kind = supported(cursor, type_number)?;
                cursor.row(|cursor| {
                    let number = read(cursor, "an element number")?;
                    contents.read_element(cursor, (number, kind), entity, read)
                })?;
            }
        }
        check_all_read(cursor, "elements", total, left)
    }

    /// The number of blocks, and that of the `things` in all of them, of `numbers` numbers or more
    /// each.
    fn header(self, cursor: &mut Cursor, things: &str, numbers: u64) -> Result<(u64, u64)> {
        let counts = (cursor.count("blocks", 4)?, cursor.count(things, numbers)?);
        if self == Self::One {
            cursor.size("the smallest number")?;
            cursor.size("the largest number")?;
        }
        Ok(counts)
    }

    /// The dimension and the number of the entity that a block belongs to.
    fn block_entity(self, cursor: &mut Cursor) -> Result<(u64, i32)> {
        let (dimension, number) = ("the dimension of an entity", "the number of an entity");
        if self == Self::One {
            return Ok((cursor.natural(dimension)?, cursor.int(number)?));
        }
        let entity = cursor.int(number)?;
        Ok((cursor.natural(dimension)?, entity))
    }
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
