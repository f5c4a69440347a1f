//! Input assembly: from a piece of a draw to the vertices that must be shaded, each once, and the primitives on them.

use std::sync::Arc;

use super::strips::{IndexStream, Piece};
use crate::{Draw, DrawCall, IndexBufferView};

/// Primitives of one size, by the numbers of their vertices in some table. Every stage hands on such a list.
#[derive(Default)]
pub struct PrimitiveList {
    /// The vertices of each primitive.
    pub size: usize,
    pub corners: Vec<u32>,
    pub labels: Vec<Label>,
}

/// What is known of a primitive besides its vertices.
#[derive(Clone, Copy, Debug)]
pub struct Label {
    /// `PrimitiveId`.
    pub id: u32,
    /// Whether it goes on from the primitive before, so that a line's stipple pattern does too.
    pub continues_strip: bool,
}

impl PrimitiveList {
    pub fn reset(&mut self, size: usize) {
        self.size = size;
        self.corners.clear();
        self.labels.clear();
    }

    pub fn len(&self) -> usize {
        self.labels.len()
    }

    pub fn push(&mut self, corners: impl IntoIterator<Item = u32>, label: Label) {
        self.corners.extend(corners);
        self.labels.push(label);
    }

    pub fn iter(&self) -> impl Iterator<Item = (&[u32], Label)> {
        self.corners.chunks_exact(self.size).zip(self.labels.iter().copied())
    }
}

/// More than the vertices of a typical job, so that a vertex is rarely forgotten before its next use.
const CACHE_SIZE: usize = 4096;

/// One piece of a draw, assembled. All its instances share the result.
#[derive(Default)]
pub struct Assembler {
    /// The `VertexIndex` of each vertex to shade.
    pub vertices: Vec<u32>,
    pub primitives: PrimitiveList,
    /// The indices that the piece is the first to read.
    pub consumed: usize,
    /// By the low bits of an index, the vertex that last had them. Entries are checked on use, so never cleared.
    cache: Vec<u32>,
    source: Option<Source>,
}

/// All that a result depends on. The next job often has the same: another instance, or the same mesh elsewhere.
#[derive(PartialEq)]
struct Source {
    /// Memory may change from one flush to the next, and so may what an address stands for.
    flush: u64,
    pipeline_address: usize,
    indices: Option<IndexBufferView>,
    first: u32,
    count: u32,
    vertex_offset: i32,
    piece: Piece,
}

impl Assembler {
    pub fn assemble(&mut self, draw: &Draw, piece: Piece, flush: u64) {
        let DrawCall { first, count, vertex_offset, .. } = draw.call;
        let pipeline_address = Arc::as_ptr(&draw.pipeline).addr();
        let source =
            Some(Source { flush, pipeline_address, indices: draw.indices, first, count, vertex_offset, piece });
        if self.source != source {
            self.source = source;
            self.assemble_anew(draw, piece);
        }
    }

    fn assemble_anew(&mut self, draw: &Draw, piece: Piece) {
        let stream = IndexStream::new(draw);
        let topology = stream.topology;
        let kept_corners =
            topology.corners_without_adjacency().filter(|_| draw.pipeline.shaders.stages.geometry.is_none());
        let size = kept_corners.map_or(topology.size, |corners| corners.len() as u32);
        self.cache.resize(CACHE_SIZE, 0);
        self.vertices.clear();
        self.primitives.reset(size as usize);
        self.consumed = 0;

        let mut next_strip = Some(piece.strip);
        let mut skip = piece.skip;
        while let Some(strip) = next_strip {
            let count = topology.count(strip.len);
            let done = self.primitives.len() as u32;
            let taken = skip..count.min(skip + piece.count - done);
            self.consumed += (topology.consumed(taken.end, strip.len) - topology.consumed(skip, strip.len)) as usize;
            self.primitives.labels.extend(taken.clone().map(|i| Label {
                id: piece.first_id + done + (i - skip),
                continues_strip: i > 0 && !topology.is_list(),
            }));
            if topology.is_list() && kept_corners.is_none() {
                self.add_corners(stream, strip.start + taken.start * size..strip.start + taken.end * size);
            } else {
                let corner = |index: u32| kept_corners.map_or(index, |corners| corners[index as usize]);
                let places = |i| (0..size).map(move |index| strip.start + topology.vertex(i, corner(index), count));
                self.add_corners(stream, taken.flat_map(places));
            }
            let is_complete = self.primitives.len() == piece.count as usize;
            next_strip = if is_complete { None } else { stream.strip_after(strip) };
            skip = 0;
        }
    }

    fn add_corners(&mut self, stream: IndexStream<'_>, places: impl Iterator<Item = u32>) {
        let vertices = &mut self.vertices;
        let cache = &mut self.cache[..CACHE_SIZE];
        self.primitives.corners.extend(places.map(|place| {
            let index = stream.vertex(place);
            let cached = &mut cache[index as usize % CACHE_SIZE];
            if vertices.get(*cached as usize) != Some(&index) {
                *cached = vertices.len() as u32;
                vertices.push(index);
            }
            *cached
        }));
    }
}
