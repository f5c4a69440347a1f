//! Takes the bounds of primitives, and gives the topology of a tree: top-down, by the surface area heuristic (SAH) over
//! bins, as in Wald, "On fast Construction of SAH-based Bounding Volume Hierarchies" (2007).
//!
//! Subtrees are built in parallel. Each is a function of its own primitives, so the tree does not depend on threads.

use std::array::from_fn;

use bytemuck::Zeroable;
use rayon::prelude::*;

use crate::Aabb;
use crate::geometry::{max, min};
use crate::layout::{Node, PrimitiveId, WIDTH};

const BINS: usize = 16;
/// A larger range is split by a sample of about this many primitives.
const SAMPLES: usize = 512;
/// The fewest primitives for which a node's children are built in parallel.
const PARALLEL_PRIMITIVES: usize = 4096;
/// Below this depth ranges are halved, which bounds the recursion on any input.
const MAX_SAH_DEPTH: u32 = 24;

/// A box with a fourth coordinate of zero, so that each corner is one SIMD register.
#[derive(Clone, Copy)]
#[repr(align(16))]
struct Bounds {
    lower: [f32; 4],
    upper: [f32; 4],
}

impl Bounds {
    const EMPTY: Self = Self { lower: [f32::INFINITY; 4], upper: [f32::NEG_INFINITY; 4] };

    #[inline(always)]
    fn include(&mut self, lower: [f32; 4], upper: [f32; 4]) {
        self.lower = from_fn(|axis| min(self.lower[axis], lower[axis]));
        self.upper = from_fn(|axis| max(self.upper[axis], upper[axis]));
    }

    /// Twice the center.
    #[inline(always)]
    fn centroid(&self) -> [f32; 4] {
        from_fn(|axis| self.lower[axis] + self.upper[axis])
    }

    #[inline(always)]
    fn half_area(&self) -> f32 {
        let [x, y, z, _] = from_fn(|axis| self.upper[axis] - self.lower[axis]);
        x * y + y * z + z * x
    }
}

/// A primitive, as the builder sorts it.
#[derive(Clone, Copy, Default)]
pub(crate) struct Reference {
    pub aabb: Aabb,
    pub id: PrimitiveId,
}

impl Reference {
    #[inline(always)]
    fn bounds(&self) -> Bounds {
        let Aabb { lower: [a, b, c], upper: [x, y, z] } = self.aabb;
        Bounds { lower: [a, b, c, 0.0], upper: [x, y, z, 0.0] }
    }
}

/// Consecutive primitives, which become one child.
struct Range<'a> {
    references: &'a mut [Reference],
    first: usize,
    half_area: f32,
    centroids: Bounds,
}

/// The primitives whose centroids are below `bin` along `axis` go to the left.
#[derive(Clone, Copy)]
struct Split {
    axis: usize,
    bin: usize,
}

/// Maps a centroid to its bin along each axis.
struct Binning {
    origin: [f32; 4],
    scale: [f32; 4],
}

impl Binning {
    fn new(centroids: &Bounds) -> Self {
        let scale = from_fn(|axis| BINS as f32 / (centroids.upper[axis] - centroids.lower[axis]));
        Self { origin: centroids.lower, scale: scale.map(|scale: f32| if scale.is_finite() { scale } else { 0.0 }) }
    }

    #[inline(always)]
    fn position(&self, centroid: f32, axis: usize) -> f32 {
        (centroid - self.origin[axis]) * self.scale[axis]
    }

    #[inline(always)]
    fn bins(&self, centroid: [f32; 4]) -> [usize; 4] {
        // Adding 2^23 leaves the nearest integer in the low bits, at less cost than a saturating conversion.
        let bin = |position: f32| (min(max(position - 0.5, 0.0), BINS as f32 - 1.0) + 8_388_608.0).to_bits();
        from_fn(|axis| bin(self.position(centroid[axis], axis)) as usize % BINS)
    }
}

impl<'a> Range<'a> {
    fn new(references: &'a mut [Reference], first: usize) -> Self {
        let (mut all, mut centroids) = (Bounds::EMPTY, Bounds::EMPTY);
        for bounds in references.iter().map(Reference::bounds) {
            all.include(bounds.lower, bounds.upper);
            centroids.include(bounds.centroid(), bounds.centroid());
        }
        Self { references, first, half_area: all.half_area(), centroids }
    }

    // ANCHOR: best_split
    /// The split with the least cost: for each side, its area times the leaves that it fills.
    fn best_split(&self, binning: &Binning) -> Option<Split> {
        let stride = (self.references.len() / SAMPLES).max(1);
        let mut boxes = [[Bounds::EMPTY; BINS]; 3];
        let mut counts = [[0; BINS]; 3];
        for bounds in self.references.iter().step_by(stride).map(Reference::bounds) {
            for (axis, &bin) in binning.bins(bounds.centroid())[..3].iter().enumerate() {
                boxes[axis][bin].include(bounds.lower, bounds.upper);
                counts[axis][bin] += stride;
            }
        }
        let mut best = (f32::INFINITY, None);
        for axis in 0..3 {
            // Adds a bin to one side, and gives the cost of that side. An empty side costs infinity or NaN.
            let grow = |(bounds, count): &mut (Bounds, usize), bin: usize| {
                bounds.include(boxes[axis][bin].lower, boxes[axis][bin].upper);
                *count += counts[axis][bin];
                bounds.half_area() * count.div_ceil(WIDTH) as u32 as f32
            };
            let (mut left, mut right) = ((Bounds::EMPTY, 0), (Bounds::EMPTY, 0));
            let left_costs: [f32; BINS] = from_fn(|bin| grow(&mut left, bin));
            for bin in (1..BINS).rev() {
                let cost = left_costs[bin - 1] + grow(&mut right, bin);
                if cost < best.0 {
                    best = (cost, Some(Split { axis, bin }));
                }
            }
        }
        best.1
    }
    // ANCHOR_END: best_split

    /// Moves the primitives on the left of `split` to the front, and returns their number. It has no branch that
    /// depends on the data.
    fn partition(&mut self, binning: &Binning, Split { axis, bin }: Split) -> usize {
        let mut left = 0;
        for index in 0..self.references.len() {
            let Aabb { lower, upper } = &self.references[index].aabb;
            let is_left = binning.position(lower[axis] + upper[axis], axis) < bin as f32;
            self.references.swap(index, left);
            left += usize::from(is_left);
        }
        left
    }

    /// Two ranges, neither of them empty.
    fn split(mut self, depth: u32) -> [Self; 2] {
        let binning = Binning::new(&self.centroids);
        let count = self.references.len();
        // A sample may lie in one bin, and areas may overflow. The middle of the longest axis then serves.
        let middle = || {
            let extent = |axis: &usize| self.centroids.upper[*axis] - self.centroids.lower[*axis];
            Split { axis: (0..3).max_by(|a, b| extent(a).total_cmp(&extent(b))).unwrap_or(0), bin: BINS / 2 }
        };
        let split = (depth < MAX_SAH_DEPTH).then(|| self.best_split(&binning).unwrap_or_else(middle));
        let left = split.map(|split| self.partition(&binning, split)).filter(|left| (1..count).contains(left));
        let left = left.unwrap_or(count / 2);
        let (front, back) = self.references.split_at_mut(left);
        let (front, back) = if count < 16 * PARALLEL_PRIMITIVES {
            (Self::new(front, self.first), Self::new(back, self.first + left))
        } else {
            rayon::join(|| Self::new(front, self.first), || Self::new(back, self.first + left))
        };
        [front, back]
    }

    fn is_leaf(&self) -> bool {
        self.references.len() <= WIDTH
    }

    /// Appends the nodes of this range's subtree, in preorder.
    fn build(self, depth: u32, nodes: &mut Vec<Node>) {
        let is_large = self.references.len() >= PARALLEL_PRIMITIVES;
        let mut children = Vec::with_capacity(WIDTH);
        children.push(self);
        while children.len() < WIDTH {
            // The child with the largest area is the likeliest to be hit.
            let inner = children.iter().enumerate().filter(|(_, child)| !child.is_leaf());
            let largest = inner.reduce(|best, next| if next.1.half_area > best.1.half_area { next } else { best });
            let Some((index, _)) = largest else { break };
            let halves = children.remove(index).split(depth);
            children.extend(halves);
        }

        let own = nodes.len();
        nodes.push(Node { children: children.len() as u32, ..Node::zeroed() });
        for (slot, leaf) in children.iter().enumerate().filter(|(_, child)| child.is_leaf()) {
            nodes[own].links[slot] = leaf.first as u32;
            nodes[own].counts[slot] = leaf.references.len() as u8;
        }
        let inner = children.into_iter().enumerate().filter(|(_, child)| !child.is_leaf());
        if is_large {
            let subtree = |(slot, child): (usize, Self)| (slot, child.into_nodes(depth + 1));
            for (slot, subtree) in inner.collect::<Vec<_>>().into_par_iter().map(subtree).collect::<Vec<_>>() {
                nodes[own].links[slot] = (nodes.len() - own) as u32;
                lanes::headroom::reserve(nodes, subtree.len());
                nodes.extend(subtree);
            }
        } else {
            for (slot, child) in inner {
                nodes[own].links[slot] = (nodes.len() - own) as u32;
                child.build(depth + 1, nodes);
            }
        }
    }

    fn into_nodes(self, depth: u32) -> Vec<Node> {
        let mut nodes = Vec::new();
        self.build(depth, &mut nodes);
        nodes
    }
}

/// Sorts `references` into the order of the leaves, and returns the nodes, without their bounds.
pub(crate) fn topology(references: &mut [Reference]) -> Vec<Node> {
    if references.is_empty() { Vec::new() } else { Range::new(references, 0).into_nodes(0) }
}
