//! Reads a draw's indices, splits them into strips at primitive restarts, and groups the primitives into ranges,
//! so that several threads can share the draw.
//!
//! A *strip* is the indices between two restarts, whatever the topology. `topology.count(n)` is the number of
//! primitives that `n` indices form.

use super::topology::Topology;
use crate::job::{PrimitiveRange, Strip};
use crate::{Draw, IndexWidth};

/// The indices of a draw. A non-indexed draw counts up from its first vertex.
#[derive(Clone, Copy)]
pub struct IndexStream<'a> {
    draw: &'a Draw,
    pub topology: Topology,
}

impl<'a> IndexStream<'a> {
    pub fn new(draw: &'a Draw) -> IndexStream<'a> {
        IndexStream { draw, topology: Topology::new(&draw.pipeline.state.assembly) }
    }

    /// The `VertexIndex` at a position in the draw.
    #[inline(always)]
    pub fn vertex(&self, position: u32) -> u32 {
        self.index(position).wrapping_add_signed(self.draw.call.vertex_offset)
    }

    #[inline(always)]
    fn index(&self, position: u32) -> u32 {
        let Some(indices) = self.draw.indices else { return self.draw.call.first.wrapping_add(position) };
        let offset = (self.draw.call.first as usize + position as usize) * indices.width as usize;
        let index = match indices.width {
            IndexWidth::U8 => indices.memory.load::<u8>(offset).map(u32::from),
            IndexWidth::U16 => indices.memory.load::<u16>(offset).map(u32::from),
            IndexWidth::U32 => indices.memory.load(offset),
        };
        index.unwrap_or(0)
    }

    /// The strip from `start` to the next restart index, or to the end of the draw.
    fn strip_from(&self, start: u32) -> Option<Strip> {
        let count = self.draw.call.count;
        let indices_with_restart = self.draw.indices.filter(|_| self.draw.pipeline.state.assembly.restart);
        let end = indices_with_restart.and_then(|indices| {
            // All ones at the index's width, which is in bytes.
            let restart_index = u32::MAX >> (32 - 8 * indices.width as u32);
            (start..count).find(|&position| self.index(position) == restart_index)
        });
        (start < count).then(|| Strip { start, len: end.unwrap_or(count) - start })
    }

    /// The strip after the restart index that ends `strip`.
    pub fn strip_after(&self, strip: Strip) -> Option<Strip> {
        self.strip_from((strip.start + strip.len).checked_add(1)?)
    }
}

/// Iterates over the primitives of one instance, in ranges of bounded size.
pub struct PrimitiveRanges<'a> {
    stream: IndexStream<'a>,
    /// The most primitives in a range.
    limit: u32,
    /// The start of the next range, with `count` zero. It always points at a complete primitive.
    next: Option<PrimitiveRange>,
}

impl<'a> PrimitiveRanges<'a> {
    /// Ranges have at most `limit` primitives. A stippled line strip is never split, as its pattern continues along it.
    pub fn new(draw: &'a Draw, limit: u32) -> PrimitiveRanges<'a> {
        let mut ranges = PrimitiveRanges { stream: IndexStream::new(draw), limit, next: None };
        ranges.rewind();
        ranges
    }

    pub fn rewind(&mut self) {
        self.next = self.first_primitive_from(self.stream.strip_from(0), 0);
    }

    pub fn is_done(&self) -> bool {
        self.next.is_none()
    }

    /// Skips the strips that are too short for a primitive.
    fn first_primitive_from(&self, strip: Option<Strip>, first_id: u32) -> Option<PrimitiveRange> {
        let mut strip = strip?;
        while self.stream.topology.count(strip.len) == 0 {
            strip = self.stream.strip_after(strip)?;
        }
        Some(PrimitiveRange { strip, skip: 0, count: 0, first_id })
    }

    fn keeps_strips_whole(&self) -> bool {
        let topology = self.stream.topology;
        self.stream.draw.pipeline.state.rasterization.lines.stipple.is_some() && topology.is_line_strip()
    }
}

impl Iterator for PrimitiveRanges<'_> {
    type Item = PrimitiveRange;

    fn next(&mut self) -> Option<PrimitiveRange> {
        let mut range = self.next?;
        while range.count < self.limit
            && let Some(cursor) = self.next
        {
            let available = self.stream.topology.count(cursor.strip.len) - cursor.skip;
            let taken = if self.keeps_strips_whole() { available } else { available.min(self.limit - range.count) };
            range.count += taken;
            self.next = if taken < available {
                Some(PrimitiveRange { skip: cursor.skip + taken, first_id: cursor.first_id + taken, ..cursor })
            } else {
                self.first_primitive_from(self.stream.strip_after(cursor.strip), cursor.first_id + taken)
            };
        }
        Some(range)
    }
}
