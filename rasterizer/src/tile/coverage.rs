//! Rasterization: takes screen primitives, and gives a *stamp* (a coverage mask) for each 4x4 block of the tile in
//! which they cover a sample. A block is one SIMD vector, with a *lane* per pixel.
//!
//! It uses integer edge functions (Pineda, "A Parallel Algorithm for Polygon Rasterization", 1988) with the top-left
//! fill rule. A sample is covered if no edge function is negative there. For wide primitives, whole blocks are first
//! trivially accepted or rejected.

use lanes::prelude::*;

use super::block::{
    BLOCK_SIZE, BLOCKS_PER_ROW, BlockRegion, Coverage, LANE_X, LANE_Y, Stamp, sample_count, with_sample_count,
};
use super::stamps::StampList;
use crate::pipeline::SamplePattern;
use crate::primitive::{SUBPIXEL_BITS, SUBPIXELS_PER_PIXEL, ScreenPrimitive, Shape, SubpixelPoint, fourth_corner};
use crate::{MAX_SAMPLES, Pipeline, Rect};

/// `e(x, y) = value + dedx * x + dedy * y`, with x and y in subpixels from the tile's corner. It is negative outside
/// one edge of a clockwise primitive.
#[derive(Clone, Copy)]
struct EdgeEquation {
    dedx: i32,
    dedy: i32,
    /// e at the top left corner of the tile, including the fill rule's bias.
    value: i64,
}

impl EdgeEquation {
    // ANCHOR: edge_setup
    #[inline(always)]
    fn new(from: SubpixelPoint, to: SubpixelPoint, tile: Rect) -> EdgeEquation {
        let dedx = from.y - to.y;
        let dedy = to.x - from.x;
        // The top-left rule: a sample exactly on an edge is covered only if that is a left edge (dedx > 0) or a top
        // edge (dedx == 0, dedy > 0). Other edges are biased by -1, which turns `e >= 0` into `e > 0`.
        // Putting dedx in the high half tests both cases with one comparison.
        let is_top_or_left = (i64::from(dedx) << 32) + i64::from(dedy) > 0;
        let x = tile.left * SUBPIXELS_PER_PIXEL - from.x;
        let y = tile.top * SUBPIXELS_PER_PIXEL - from.y;
        let value = i64::from(dedx) * i64::from(x) + i64::from(dedy) * i64::from(y) - i64::from(!is_top_or_left);
        EdgeEquation { dedx, dedy, value }
    }
    // ANCHOR_END: edge_setup

    /// `e / 256` at a position in the tile, rounded down, so that it steps by `dedx` and `dedy` per pixel in 32 bits.
    ///
    /// The sign stays exact: the bits shifted out are the same in every pixel, and a clamped value is too far from zero
    /// to cross it within the tile.
    #[inline(always)]
    fn at(self, position: SubpixelPoint) -> i32 {
        let exact =
            self.value + i64::from(self.dedx) * i64::from(position.x) + i64::from(self.dedy) * i64::from(position.y);
        (exact >> SUBPIXEL_BITS).clamp(-(1 << 30), 1 << 30) as i32
    }

    /// The change in value from block (0, 0) to block (`column`, `row`).
    #[inline(always)]
    fn block_offset(self, column: usize, row: usize) -> i32 {
        (self.dedx * column as i32 + self.dedy * row as i32) * BLOCK_SIZE
    }

    /// The change in value from lane 0 of a block to each lane.
    #[inline(always)]
    fn lane_offsets<S: Simd>(self, simd: S) -> I32<S> {
        LANE_X.i32(simd) * self.dedx + LANE_Y.i32(simd) * self.dedy
    }
}

#[inline(always)]
fn triangle_edges([a, b, c]: [SubpixelPoint; 3], tile: Rect) -> [EdgeEquation; 3] {
    [EdgeEquation::new(a, b, tile), EdgeEquation::new(b, c, tile), EdgeEquation::new(c, a, tile)]
}

#[inline(always)]
fn parallelogram_edges([a, b, c]: [SubpixelPoint; 3], tile: Rect) -> [EdgeEquation; 4] {
    let d = fourth_corner([a, b, c]);
    [
        EdgeEquation::new(a, b, tile),
        EdgeEquation::new(b, d, tile),
        EdgeEquation::new(d, c, tile),
        EdgeEquation::new(c, a, tile),
    ]
}

/// Appends a stamp for each block in which a primitive at one of `indices` covers a sample.
pub fn rasterize(
    isa: Isa,
    pipeline: &Pipeline,
    primitives: &[ScreenPrimitive],
    indices: &[u32],
    tile: Rect,
    stamps: &mut StampList,
) {
    let first_new_stamp = stamps.len();
    let samples = &pipeline.samples;
    with_sample_count!(samples.count, SAMPLES => {
        dispatch_as!(edge_functions, isa, simd => {
            rasterize_each::<_, SAMPLES>(simd, samples, primitives, indices, tile, stamps)
        })
    });
    stamps.drop_empty_from(first_new_stamp);
    // With post-depth coverage, the sample mask test follows the depth test.
    let sample_mask = if pipeline.post_depth_coverage { u32::MAX } else { pipeline.state.multisample.mask };
    let masks_some_sample = !sample_mask & samples.mask() != 0;
    if pipeline.state.discard_rectangles.is_some() || masks_some_sample {
        stamps.mask_from(first_new_stamp, |stamp| {
            stamp.coverage & Coverage::splat(undiscarded_lanes(pipeline, tile, stamp.block as usize), sample_mask)
        });
    }
}

/// `SAMPLES` is the sample count, or 0 if it is known only at run time.
#[inline(always)]
fn rasterize_each<S: Simd, const SAMPLES: usize>(
    simd: S,
    samples: &SamplePattern,
    primitives: &[ScreenPrimitive],
    indices: &[u32],
    tile: Rect,
    stamps: &mut StampList,
) {
    for &index in indices {
        let primitive = &primitives[index as usize];
        let Some(region) = BlockRegion::new(primitive.bounds.rect(), tile) else { continue };
        let offsets = &sample_offsets(primitive, samples)[..sample_count(SAMPLES, samples.count)];
        if primitive.shape == Shape::Triangle {
            traverse(simd, triangle_edges(primitive.corners, tile), offsets, region, index, stamps);
        } else {
            // Not inlined, to keep the loop over triangles small.
            outline!(
                simd,
                traverse(simd, parallelogram_edges(primitive.corners, tile), offsets, region, index, stamps)
            );
        }
    }
}

#[inline(always)]
fn sample_offsets<'a>(primitive: &ScreenPrimitive, samples: &'a SamplePattern) -> &'a [SubpixelPoint; MAX_SAMPLES] {
    if primitive.shape.covers_whole_pixels() { &SamplePattern::CENTER.offsets } else { &samples.offsets }
}

/// The width of a bounding box, in blocks, from which trivial accept and reject pay off.
const MIN_BLOCKS_TO_CLASSIFY: usize = 4;

/// Appends the stamps of one primitive within `region`, its bounding box. Some may be empty.
///
/// A narrow primitive is tested per sample in every block. For a wide one, each row of blocks goes through:
///
/// 1. Classify all 16 blocks at once, and skip those that are fully outside.
/// 2. Append the others as fully covered.
/// 3. Test per sample only the blocks that an edge crosses.
#[inline(always)]
fn traverse<S: Simd, const EDGES: usize>(
    simd: S,
    edges: [EdgeEquation; EDGES],
    samples: &[SubpixelPoint],
    region: BlockRegion,
    primitive: u32,
    stamps: &mut StampList,
) {
    let equations = EdgeEquations::new(simd, edges, samples);
    let columns = region.block_columns();
    let stamp = |coverage, column, row| Stamp { coverage, primitive, block: (row * BLOCKS_PER_ROW + column) as u32 };
    if columns.len() < MIN_BLOCKS_TO_CLASSIFY {
        for row in region.block_rows() {
            for (slot, column) in stamps.append(columns.len()).iter_mut().zip(columns.clone()) {
                *slot = stamp(equations.coverage(column, row, region.lanes(column, row)), column, row);
            }
        }
        return;
    }
    let classifier = RowClassifier::new(&equations);
    // One bit for each block column in `columns`.
    let in_region = (1 << columns.end) - (1 << columns.start);
    for row in region.block_rows() {
        let [outside, not_inside] = classifier.classify(row);
        // The primitive is convex, so these blocks are contiguous.
        let touched: u32 = in_region & !outside;
        let first = touched.trailing_zeros() as usize;
        let slots = stamps.append(touched.count_ones() as usize);
        for (slot, column) in slots.iter_mut().zip(first..) {
            *slot = stamp(Coverage::splat(region.lanes(column, row), (1 << samples.len()) - 1), column, row);
        }
        // `Bits` iterates over the positions of the set bits.
        for column in Bits((touched & not_inside).into()) {
            slots[column - first].coverage = equations.coverage(column, row, region.lanes(column, row));
        }
    }
}

/// The edge equations of a primitive, prepared for evaluation in any block of the tile.
struct EdgeEquations<S: Simd, const EDGES: usize> {
    edges: [EdgeEquation; EDGES],
    lane_offsets: [I32<S>; EDGES],
    /// The value of each edge at each sample of the tile's top left pixel.
    in_first_pixel: [[i32; EDGES]; MAX_SAMPLES],
    samples: usize,
}

impl<S: Simd, const EDGES: usize> EdgeEquations<S, EDGES> {
    #[inline(always)]
    fn new(simd: S, edges: [EdgeEquation; EDGES], samples: &[SubpixelPoint]) -> Self {
        let mut lane_offsets = [I32::splat(simd, 0); EDGES];
        let mut in_first_pixel = [[0; EDGES]; MAX_SAMPLES];
        for (e, edge) in edges.iter().enumerate() {
            lane_offsets[e] = edge.lane_offsets(simd);
            for (values, &sample) in in_first_pixel.iter_mut().zip(samples) {
                values[e] = edge.at(sample);
            }
        }
        Self { edges, lane_offsets, in_first_pixel, samples: samples.len() }
    }

    // ANCHOR: block_coverage
    /// The covered samples among these `lanes` of a block. ORing the edge values collects their sign bits.
    #[inline(always)]
    fn coverage(&self, column: usize, row: usize, lanes: u16) -> Coverage {
        // 16 bits for each sample. One integer stays in registers, where an array would be copied through the stack.
        let mut covered = 0u128;
        for (sample, values) in self.in_first_pixel.iter().enumerate().take(self.samples) {
            let mut signs = I32::splat(self.lane_offsets[0].simd, 0);
            for (e, edge) in self.edges.iter().enumerate() {
                signs |= self.lane_offsets[e] + (values[e] + edge.block_offset(column, row));
            }
            covered |= u128::from(lanes & !signs.simd_lt(0).to_bitmask() as u16) << (LANES * sample);
        }
        bytemuck::cast(covered)
    }
    // ANCHOR_END: block_coverage
}

/// Trivial accept and reject for a row of 16 blocks, one per lane, from each edge's extreme values within a block.
struct RowClassifier<S: Simd, const EDGES: usize> {
    edges: [EdgeEquation; EDGES],
    /// The `[max, min]` of each edge in each block of row 0.
    extremes: [[I32<S>; 2]; EDGES],
}

const _: () = assert!(BLOCKS_PER_ROW == LANES);

impl<S: Simd, const EDGES: usize> RowClassifier<S, EDGES> {
    #[inline(always)]
    fn new(equations: &EdgeEquations<S, EDGES>) -> Self {
        let columns = lane_indices(equations.lane_offsets[0].simd).as_i32();
        let mut extremes = [[columns; 2]; EDGES];
        for (e, edge) in equations.edges.iter().enumerate() {
            let mut max = i32::MIN;
            let mut min = i32::MAX;
            for values in &equations.in_first_pixel[..equations.samples] {
                max = max.max(values[e]);
                min = min.min(values[e]);
            }
            let max_step = (edge.dedx.max(0) + edge.dedy.max(0)) * (BLOCK_SIZE - 1);
            let min_step = (edge.dedx.min(0) + edge.dedy.min(0)) * (BLOCK_SIZE - 1);
            let column_offsets = columns * edge.block_offset(1, 0);
            extremes[e] = [column_offsets + (max + max_step), column_offsets + (min + min_step)];
        }
        Self { edges: equations.edges, extremes }
    }

    /// Two masks of blocks: those fully outside some edge (max < 0), and those not fully inside all edges (min < 0).
    #[inline(always)]
    fn classify(&self, row: usize) -> [u32; 2] {
        array_of!(2, extreme => {
            let mut signs = I32::splat(self.extremes[0][0].simd, 0);
            for (edge, extremes) in self.edges.iter().zip(&self.extremes) {
                signs |= extremes[extreme] + edge.block_offset(0, row);
            }
            signs.simd_lt(0).to_bitmask() as u32
        })
    }
}

/// The pixels of a block that the discard rectangles let through.
fn undiscarded_lanes(pipeline: &Pipeline, tile: Rect, block: usize) -> u16 {
    pipeline.state.discard_rectangles.as_ref().map_or(u16::MAX, |discard| {
        let regions = discard.rectangles.iter().filter_map(|&rect| BlockRegion::new(rect, tile));
        let inside =
            regions.fold(0, |lanes, region| lanes | region.lanes(block % BLOCKS_PER_ROW, block / BLOCKS_PER_ROW));
        if discard.inclusive { inside } else { !inside }
    })
}

/// Recomputes a primitive's coverage in single pixels. Centroid interpolation and the `SampleMask` input need the
/// coverage from before the depth test, which stamps no longer have.
pub struct CoverageSampler<'a> {
    edges: [EdgeEquation; 4],
    samples: &'a [SubpixelPoint],
}

impl<'a> CoverageSampler<'a> {
    pub fn new(primitive: &ScreenPrimitive, samples: &'a SamplePattern, tile: Rect) -> CoverageSampler<'a> {
        let [a, b, c] = triangle_edges(primitive.corners, tile);
        let edges = if primitive.shape == Shape::Triangle {
            [a, b, c, c]
        } else {
            parallelogram_edges(primitive.corners, tile)
        };
        CoverageSampler { edges, samples: &sample_offsets(primitive, samples)[..samples.count] }
    }

    /// The sample mask of the pixel (`x`, `y`), relative to the tile.
    pub fn samples_in(&self, x: i32, y: i32) -> u32 {
        let is_inside = |sample: &SubpixelPoint| self.edges.iter().all(|edge| edge.at(sample.in_pixel(x, y)) >= 0);
        self.samples.iter().rev().fold(0, |mask, sample| mask << 1 | u32::from(is_inside(sample)))
    }
}
