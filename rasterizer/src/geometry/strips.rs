//! A draw's indices as runs between restarts, and its primitives as pieces of a size that suits one job.

use super::topology::Topology;
use crate::{Draw, IndexWidth};

/// The indices of a draw. Without an index buffer they simply count.
#[derive(Clone, Copy)]
pub struct IndexStream<'a> {
    draw: &'a Draw,
    pub topology: Topology,
}

/// Indices with no restart among them, by their place in the draw.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Strip {
    pub start: u32,
    pub len: u32,
}

impl<'a> IndexStream<'a> {
    pub fn new(draw: &'a Draw) -> IndexStream<'a> {
        IndexStream { draw, topology: Topology::new(&draw.pipeline.state.assembly) }
    }

    /// The `VertexIndex` at a place in the draw.
    #[inline(always)]
    pub fn vertex(&self, place: u32) -> u32 {
        self.index(place).wrapping_add_signed(self.draw.call.vertex_offset)
    }

    #[inline(always)]
    fn index(&self, place: u32) -> u32 {
        let Some(indices) = self.draw.indices else { return self.draw.call.first.wrapping_add(place) };
        let offset = (self.draw.call.first as usize + place as usize) * indices.width as usize;
        let index = match indices.width {
            IndexWidth::U8 => indices.memory.load::<u8>(offset).map(u32::from),
            IndexWidth::U16 => indices.memory.load::<u16>(offset).map(u32::from),
            IndexWidth::U32 => indices.memory.load(offset),
        };
        index.unwrap_or(0)
    }

    fn strip_from(&self, start: u32) -> Option<Strip> {
        let count = self.draw.call.count;
        let restart = self.draw.indices.filter(|_| self.draw.pipeline.state.assembly.restart);
        let end = restart.and_then(|indices| {
            let all_ones = u32::MAX >> (32 - 8 * indices.width as u32);
            (start..count).find(|&place| self.index(place) == all_ones)
        });
        (start < count).then(|| Strip { start, len: end.unwrap_or(count) - start })
    }

    pub fn strip_after(&self, strip: Strip) -> Option<Strip> {
        self.strip_from((strip.start + strip.len).checked_add(1)?)
    }
}

/// Consecutive primitives of one instance. They start in one strip and may go on through others.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Piece {
    pub strip: Strip,
    /// The primitives of that strip which belong to earlier pieces.
    pub skip: u32,
    pub count: u32,
    /// The `PrimitiveId` of the first.
    pub first_id: u32,
}

/// Walks through one instance of a draw, piece by piece.
pub struct Pieces<'a> {
    stream: IndexStream<'a>,
    limit: u32,
    /// Where the next piece starts, which is always at a primitive.
    next: Option<Piece>,
}

impl<'a> Pieces<'a> {
    /// Pieces have at most `limit` primitives, except that a stippled strip stays whole: its pattern runs on.
    pub fn new(draw: &'a Draw, limit: u32) -> Pieces<'a> {
        let mut pieces = Pieces { stream: IndexStream::new(draw), limit, next: None };
        pieces.rewind();
        pieces
    }

    pub fn rewind(&mut self) {
        self.next = self.first_primitive_from(self.stream.strip_from(0), 0);
    }

    pub fn is_done(&self) -> bool {
        self.next.is_none()
    }

    fn first_primitive_from(&self, strip: Option<Strip>, first_id: u32) -> Option<Piece> {
        let mut strip = strip?;
        while self.stream.topology.count(strip.len) == 0 {
            strip = self.stream.strip_after(strip)?;
        }
        Some(Piece { strip, skip: 0, count: 0, first_id })
    }

    fn keeps_strips_whole(&self) -> bool {
        let topology = self.stream.topology;
        self.stream.draw.pipeline.state.rasterization.lines.stipple.is_some() && topology.is_line_strip()
    }
}

impl Iterator for Pieces<'_> {
    type Item = Piece;

    fn next(&mut self) -> Option<Piece> {
        let mut piece = self.next?;
        while piece.count < self.limit
            && let Some(at) = self.next
        {
            let available = self.stream.topology.count(at.strip.len) - at.skip;
            let taken = if self.keeps_strips_whole() { available } else { available.min(self.limit - piece.count) };
            piece.count += taken;
            self.next = if taken < available {
                Some(Piece { skip: at.skip + taken, first_id: at.first_id + taken, ..at })
            } else {
                self.first_primitive_from(self.stream.strip_after(at.strip), at.first_id + taken)
            };
        }
        Some(piece)
    }
}
