//! Which samples of a tile a primitive covers: integer edge functions, evaluated for a block at a time.

use lanes::prelude::*;

use super::block::{BLOCK, BLOCKS_ACROSS, Coverage, LANE_X, LANE_Y, Region, Stamp, known_or, with_sample_count};
use super::stamps::Stamps;
use crate::pipeline::SamplePattern;
use crate::primitive::{PIXEL, Point, Primitive, SUB_PIXEL_BITS, Shape, fourth_corner};
use crate::{MAX_SAMPLES, Pipeline, Rect};

/// A linear function that is negative outside one edge of a clockwise shape.
#[derive(Clone, Copy)]
struct Edge {
    per_x: i32,
    per_y: i32,
    /// At the top left corner of the tile.
    value: i64,
}

impl Edge {
    #[inline(always)]
    fn new(from: Point, to: Point, tile: Rect) -> Edge {
        let per_x = from.y - to.y;
        let per_y = to.x - from.x;
        // A sample exactly on an edge belongs to the shape to its right, or below it if the edge is level.
        let is_top_or_left = (i64::from(per_x) << 32) + i64::from(per_y) > 0;
        let x = tile.left * PIXEL - from.x;
        let y = tile.top * PIXEL - from.y;
        let value = i64::from(per_x) * i64::from(x) + i64::from(per_y) * i64::from(y) - i64::from(!is_top_or_left);
        Edge { per_x, per_y, value }
    }

    /// The value at a position in the tile, in units that change by `per_x` and `per_y` from pixel to pixel.
    ///
    /// Neither step changes a sign: the bits shifted out are the same in every pixel, and a value that is clamped is
    /// too far from zero to reach it within the tile.
    #[inline(always)]
    fn at(self, position: Point) -> i32 {
        let exact =
            self.value + i64::from(self.per_x) * i64::from(position.x) + i64::from(self.per_y) * i64::from(position.y);
        (exact >> SUB_PIXEL_BITS).clamp(-(1 << 30), 1 << 30) as i32
    }

    /// The change from the first block of the tile to another.
    #[inline(always)]
    fn to_block(self, column: usize, row: usize) -> i32 {
        (self.per_x * column as i32 + self.per_y * row as i32) * BLOCK
    }

    /// The change from the first pixel of a block to each lane.
    #[inline(always)]
    fn to_lanes<S: Simd>(self, simd: S) -> I32<S> {
        LANE_X.i32(simd) * self.per_x + LANE_Y.i32(simd) * self.per_y
    }
}

#[inline(always)]
fn triangle_edges([a, b, c]: [Point; 3], tile: Rect) -> [Edge; 3] {
    [Edge::new(a, b, tile), Edge::new(b, c, tile), Edge::new(c, a, tile)]
}

#[inline(always)]
fn parallelogram_edges([a, b, c]: [Point; 3], tile: Rect) -> [Edge; 4] {
    let d = fourth_corner([a, b, c]);
    [Edge::new(a, b, tile), Edge::new(b, d, tile), Edge::new(d, c, tile), Edge::new(c, a, tile)]
}

/// Appends a stamp for each block in which one of the `chosen` primitives covers a sample.
pub fn rasterize(
    isa: Isa,
    pipeline: &Pipeline,
    primitives: &[Primitive],
    chosen: &[u32],
    tile: Rect,
    stamps: &mut Stamps,
) {
    let first = stamps.len();
    let samples = &pipeline.samples;
    with_sample_count!(samples.count, SAMPLES => {
        dispatch!(isa, simd => rasterize_each::<_, SAMPLES>(simd, samples, primitives, chosen, tile, stamps))
    });
    stamps.drop_empty_from(first);
    if pipeline.state.discard_rectangles.is_some() || !pipeline.state.multisample.mask & samples.mask() != 0 {
        stamps.narrow_from(first, |stamp| stamp.coverage & allowed_by_state(pipeline, tile, stamp.block as usize));
    }
}

#[inline(always)]
fn rasterize_each<S: Simd, const SAMPLES: usize>(
    simd: S,
    samples: &SamplePattern,
    primitives: &[Primitive],
    chosen: &[u32],
    tile: Rect,
    stamps: &mut Stamps,
) {
    for &number in chosen {
        let primitive = &primitives[number as usize];
        let Some(region) = Region::new(primitive.bounds.rect(), tile) else { continue };
        let offsets = &sample_offsets(primitive, samples)[..known_or(SAMPLES, samples.count)];
        if primitive.shape == Shape::Triangle {
            walk(simd, triangle_edges(primitive.corners, tile), offsets, region, number, stamps);
        } else {
            outline!(simd, walk(simd, parallelogram_edges(primitive.corners, tile), offsets, region, number, stamps));
        }
    }
}

#[inline(always)]
fn sample_offsets<'a>(primitive: &Primitive, samples: &'a SamplePattern) -> &'a [Point; MAX_SAMPLES] {
    if primitive.shape.covers_whole_pixels() { &SamplePattern::CENTRE.offsets } else { &samples.offsets }
}

/// From this many blocks in a row, it pays to find out first which of them an edge passes through.
const WIDE: usize = 4;

/// Visits the blocks of `region`, and keeps the lanes that no edge is negative in.
#[inline(always)]
fn walk<S: Simd, const EDGES: usize>(
    simd: S,
    edges: [Edge; EDGES],
    samples: &[Point],
    region: Region,
    primitive: u32,
    stamps: &mut Stamps,
) {
    let figure = Figure::new(simd, edges, samples);
    let columns = region.block_columns();
    let stamp = |coverage, column, row| Stamp { coverage, primitive, block: (row * BLOCKS_ACROSS + column) as u32 };
    if columns.len() < WIDE {
        for row in region.block_rows() {
            for (slot, column) in stamps.append(columns.len()).iter_mut().zip(columns.clone()) {
                *slot = stamp(figure.coverage(column, row, region.lanes(column, row)), column, row);
            }
        }
        return;
    }
    let rows = Rows::new(&figure);
    let in_region = (1 << columns.end) - (1 << columns.start);
    for row in region.block_rows() {
        let [outside, not_inside] = rows.classify(row);
        // A figure is convex, so these are in one piece.
        let touched: u32 = in_region & !outside;
        let first = touched.trailing_zeros() as usize;
        let slots = stamps.append(touched.count_ones() as usize);
        for (slot, column) in slots.iter_mut().zip(first..) {
            *slot = stamp(Coverage::of(region.lanes(column, row), (1 << samples.len()) - 1), column, row);
        }
        for column in Bits((touched & not_inside).into()) {
            slots[column - first].coverage = figure.coverage(column, row, region.lanes(column, row));
        }
    }
}

/// The edges of a primitive, ready to be evaluated in any block of the tile.
struct Figure<S: Simd, const EDGES: usize> {
    edges: [Edge; EDGES],
    to_lanes: [I32<S>; EDGES],
    /// For each sample, the value of each edge.
    in_first_pixel: [[i32; EDGES]; MAX_SAMPLES],
    samples: usize,
}

impl<S: Simd, const EDGES: usize> Figure<S, EDGES> {
    #[inline(always)]
    fn new(simd: S, edges: [Edge; EDGES], samples: &[Point]) -> Self {
        let mut to_lanes = [I32::splat(simd, 0); EDGES];
        let mut in_first_pixel = [[0; EDGES]; MAX_SAMPLES];
        for (e, edge) in edges.iter().enumerate() {
            to_lanes[e] = edge.to_lanes(simd);
            for (values, &sample) in in_first_pixel.iter_mut().zip(samples) {
                values[e] = edge.at(sample);
            }
        }
        Self { edges, to_lanes, in_first_pixel, samples: samples.len() }
    }

    /// What it covers of these `lanes` of a block.
    #[inline(always)]
    fn coverage(&self, column: usize, row: usize, lanes: u16) -> Coverage {
        let mut coverage = Coverage::NONE;
        for (covered, values) in coverage.0.iter_mut().zip(&self.in_first_pixel).take(self.samples) {
            let mut signs = I32::splat(self.to_lanes[0].simd, 0);
            for (e, edge) in self.edges.iter().enumerate() {
                signs |= self.to_lanes[e] + (values[e] + edge.to_block(column, row));
            }
            *covered = lanes & !signs.simd_lt(0).to_bitmask() as u16;
        }
        coverage
    }
}

/// Judges a whole row of blocks at once, one in each lane, by the extremes that each edge has in a block.
struct Rows<S: Simd, const EDGES: usize> {
    edges: [Edge; EDGES],
    /// The greatest and the least value of each edge in each block of the first row.
    extremes: [[I32<S>; 2]; EDGES],
}

const _: () = assert!(BLOCKS_ACROSS == LANES);

impl<S: Simd, const EDGES: usize> Rows<S, EDGES> {
    #[inline(always)]
    fn new(figure: &Figure<S, EDGES>) -> Self {
        let columns = lane_indices(figure.to_lanes[0].simd).as_i32();
        let mut extremes = [[columns; 2]; EDGES];
        for (e, edge) in figure.edges.iter().enumerate() {
            let mut greatest = i32::MIN;
            let mut least = i32::MAX;
            for values in &figure.in_first_pixel[..figure.samples] {
                greatest = greatest.max(values[e]);
                least = least.min(values[e]);
            }
            let rise = (edge.per_x.max(0) + edge.per_y.max(0)) * (BLOCK - 1);
            let fall = (edge.per_x.min(0) + edge.per_y.min(0)) * (BLOCK - 1);
            let across = columns * edge.to_block(1, 0);
            extremes[e] = [across + (greatest + rise), across + (least + fall)];
        }
        Self { edges: figure.edges, extremes }
    }

    /// One bit for each block that is wholly outside some edge, and one for each that is at least partly so.
    #[inline(always)]
    fn classify(&self, row: usize) -> [u32; 2] {
        array_of!(2, extreme => {
            let mut signs = I32::splat(self.extremes[0][0].simd, 0);
            for (edge, extremes) in self.edges.iter().zip(&self.extremes) {
                signs |= extremes[extreme] + edge.to_block(0, row);
            }
            signs.simd_lt(0).to_bitmask() as u32
        })
    }
}

/// The samples of a block that the sample mask and the discard rectangles let through.
fn allowed_by_state(pipeline: &Pipeline, tile: Rect, block: usize) -> Coverage {
    let lanes = pipeline.state.discard_rectangles.as_ref().map_or(u16::MAX, |discard| {
        let regions = discard.rectangles.iter().filter_map(|&rect| Region::new(rect, tile));
        let inside =
            regions.fold(0, |lanes, region| lanes | region.lanes(block % BLOCKS_ACROSS, block / BLOCKS_ACROSS));
        if discard.inclusive { inside } else { !inside }
    });
    Coverage::of(lanes, pipeline.state.multisample.mask)
}

/// Finds the samples that a primitive covers in single pixels again, for shaders that ask after tests have run.
pub struct Outline<'a> {
    edges: [Edge; 4],
    samples: &'a [Point],
}

impl<'a> Outline<'a> {
    pub fn new(primitive: &Primitive, samples: &'a SamplePattern, tile: Rect) -> Outline<'a> {
        let [a, b, c] = triangle_edges(primitive.corners, tile);
        let edges = if primitive.shape == Shape::Triangle {
            [a, b, c, c]
        } else {
            parallelogram_edges(primitive.corners, tile)
        };
        Outline { edges, samples: &sample_offsets(primitive, samples)[..samples.count] }
    }

    /// One bit for each sample of the pixel at `x` and `y` in the tile.
    pub fn samples_in(&self, x: i32, y: i32) -> u32 {
        let is_inside = |sample: &Point| self.edges.iter().all(|edge| edge.at(sample.in_pixel(x, y)) >= 0);
        self.samples.iter().rev().fold(0, |mask, sample| mask << 1 | u32::from(is_inside(sample)))
    }
}
