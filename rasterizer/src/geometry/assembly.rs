//! Input assembly: takes a range of a draw's primitives, and gives the vertices to shade and a primitive list on them.
//!
//! Repeated indices are merged by a direct-mapped vertex cache, so that a shared vertex is usually shaded once.
//!
//! A *job* is the range of primitives that one thread takes. A *strip* is the indices between two primitive restarts,
//! whatever the topology.

use std::sync::Arc;

use lanes::headroom;

use super::index_stream::IndexStream;
use super::primitive_list::{PrimitiveInfo, PrimitiveList};
use crate::job::PrimitiveRange;
use crate::{Draw, DrawCall, IndexBufferView};

/// Larger than a typical job's vertex count, so that a vertex is rarely evicted before its next use.
const VERTEX_CACHE_SIZE: usize = 4096;

/// The assembled primitives of one job. All of its instances share them.
#[derive(Default)]
pub struct InputAssembler {
    /// The `VertexIndex` of each vertex to shade.
    pub vertices: Vec<u32>,
    pub primitives: PrimitiveList,
    /// What this range adds to the "input assembly vertices" pipeline statistic.
    pub consumed: usize,
    /// Maps `VertexIndex % VERTEX_CACHE_SIZE` to a position in `vertices`. Hits are verified, so it is never cleared.
    cache: Vec<u32>,
    /// What the current result was assembled from.
    key: Option<AssemblyKey>,
}

/// Everything that assembly depends on. Consecutive jobs often match, such as instances or repeated draws of one model.
#[derive(PartialEq)]
struct AssemblyKey {
    /// A serial number that rises each time the queued draws are run. In between, the index buffer may change, and a
    /// pipeline's address may be reused.
    flush: u64,
    pipeline_address: usize,
    indices: Option<IndexBufferView>,
    first: u32,
    count: u32,
    vertex_offset: i32,
    range: PrimitiveRange,
}

impl InputAssembler {
    pub fn assemble(&mut self, draw: &Draw, range: PrimitiveRange, flush: u64) {
        let DrawCall { first, count, vertex_offset, .. } = draw.call;
        let pipeline_address = Arc::as_ptr(&draw.pipeline).addr();
        let key =
            Some(AssemblyKey { flush, pipeline_address, indices: draw.indices, first, count, vertex_offset, range });
        if self.key != key {
            self.key = key;
            self.assemble_uncached(draw, range);
        }
    }

    fn assemble_uncached(&mut self, draw: &Draw, range: PrimitiveRange) {
        let stream = IndexStream::new(draw);
        let topology = stream.topology;
        // With no geometry shader, adjacency vertices are dropped. `None` keeps every vertex.
        let kept_corners =
            topology.corners_without_adjacency().filter(|_| draw.pipeline.shaders.stages.geometry.is_none());
        let vertices_per_primitive = kept_corners.map_or(topology.size, |corners| corners.len() as u32);
        self.cache.resize(VERTEX_CACHE_SIZE, 0);
        self.vertices.clear();
        self.primitives.reset(vertices_per_primitive as usize);
        self.primitives.reserve(range.count as usize);
        headroom::reserve(&mut self.vertices, range.count as usize * vertices_per_primitive as usize);
        self.consumed = 0;

        // Walk the strips until the range is complete. Only the first may have primitives to skip.
        let mut next_strip = Some(range.strip);
        let mut skip = range.skip;
        while let Some(strip) = next_strip {
            let strip_primitives = topology.count(strip.len);
            let assembled_count = self.primitives.len() as u32;
            let taken = skip..strip_primitives.min(skip + range.count - assembled_count);
            self.consumed += (topology.consumed(taken.end, strip.len) - topology.consumed(skip, strip.len)) as usize;
            self.primitives.infos.extend(taken.clone().map(|i| PrimitiveInfo {
                id: range.first_id + assembled_count + (i - skip),
                continues_strip: i > 0 && !topology.is_list(),
            }));
            if topology.is_list() && kept_corners.is_none() {
                self.add_indices(
                    stream,
                    strip.start + taken.start * vertices_per_primitive
                        ..strip.start + taken.end * vertices_per_primitive,
                );
            } else {
                let corner = |index: u32| kept_corners.map_or(index, |corners| corners[index as usize]);
                let positions = |i| {
                    (0..vertices_per_primitive)
                        .map(move |index| strip.start + topology.vertex(i, corner(index), strip_primitives))
                };
                self.add_indices(stream, taken.flat_map(positions));
            }
            let is_complete = self.primitives.len() == range.count as usize;
            next_strip = if is_complete { None } else { stream.strip_after(strip) };
            skip = 0;
        }
    }

    /// Looks up the index at each position of the draw, and adds a vertex for it unless the cache has one.
    fn add_indices(&mut self, stream: IndexStream<'_>, positions: impl Iterator<Item = u32>) {
        let vertices = &mut self.vertices;
        let cache = &mut self.cache[..VERTEX_CACHE_SIZE];
        self.primitives.indices.extend(positions.map(|position| {
            let index = stream.vertex(position);
            let cached = &mut cache[index as usize % VERTEX_CACHE_SIZE];
            if vertices.get(*cached as usize) != Some(&index) {
                *cached = vertices.len() as u32;
                vertices.push(index);
            }
            *cached
        }));
    }
}
