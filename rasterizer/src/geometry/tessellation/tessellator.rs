//! The fixed-function tessellator: takes the levels of a patch, and subdivides the unit triangle or square into
//! triangles or isolines (`tessellation`).

use std::cmp::Ordering::Equal;

use super::spacing::{EdgeSubdivision, FIXED_ONE, Spacing, segment_order};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Domain {
    Triangle,
    Quad,
    Isolines,
}

/// `TessLevelOuter` and `TessLevelInner`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct TessellationLevels {
    pub outer: [f32; 4],
    pub inner: [f32; 2],
}

/// A tessellated domain.
#[derive(Default)]
pub struct TessellatedDomain {
    /// The (u, v) of each vertex, in units of [`FIXED_ONE`].
    pub vertices: Vec<[u32; 2]>,
    /// Two per line, or three per triangle. Triangles have positive signed area in (u, v).
    pub indices: Vec<u32>,
}

/// The vertices along one side of a ring, both of its corners included.
type RingSide = Vec<u32>;

/// Which of two stitched rings a triangle has an edge on. Its third vertex is on the other.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum TriangleBase {
    Inside,
    Outside,
}

impl TessellatedDomain {
    /// Replaces the contents. The patch is discarded if an outer level that the domain uses is not positive.
    pub fn tessellate(&mut self, domain: Domain, spacing: Spacing, levels: TessellationLevels) {
        self.vertices.clear();
        self.indices.clear();
        let outer_level_count = match domain {
            Domain::Triangle => 3,
            Domain::Quad => 4,
            Domain::Isolines => 2,
        };
        if !levels.outer[..outer_level_count].iter().all(|&level| level > 0.0) {
            return;
        }
        let outer = levels.outer.map(|level| spacing.subdivide(level));
        let inner = levels.inner.map(|level| spacing.subdivide_inner(level));
        let is_undivided = |inner: &[f32]| {
            levels.outer[..outer_level_count].iter().chain(inner).all(|&level| spacing.subdivide(level).segments == 1)
        };
        match domain {
            Domain::Triangle if is_undivided(&levels.inner[..1]) => {
                self.add_fan(&[[FIXED_ONE, 0], [0, FIXED_ONE], [0, 0]])
            }
            Domain::Quad if is_undivided(&levels.inner) => {
                self.add_fan(&[[FIXED_ONE, 0], [FIXED_ONE, FIXED_ONE], [0, FIXED_ONE], [0, 0]])
            }
            Domain::Triangle => self.triangle(outer, inner[0]),
            Domain::Quad => self.quad(outer, inner),
            Domain::Isolines => self.isolines(Spacing::Equal.subdivide(levels.outer[0]), outer[1]),
        }
    }

    /// A triangle fan, for a patch whose levels are all 1.
    fn add_fan(&mut self, corners: &[[u32; 2]]) {
        self.vertices.extend(corners);
        self.indices.extend((2..corners.len() as u32).flat_map(|last| [0, last - 1, last]));
    }

    fn add_vertex(&mut self, position: [u32; 2]) -> u32 {
        self.vertices.push(position);
        self.vertices.len() as u32 - 1
    }

    /// Concentric rings, each with two fewer segments per side than the last, ending in a triangle or a point.
    fn triangle(&mut self, outer: [EdgeSubdivision; 4], inner: EdgeSubdivision) {
        // The sides are v = 0, w = 0 and u = 0. On each, one coordinate falls, one rises, and the third is constant.
        let coordinate =
            |side: usize, falling, rising, constant| [[rising, constant], [falling, rising], [constant, falling]][side];
        let edges = [outer[1], outer[2], outer[0]];
        let mut ring = self.add_ring(edges.map(|edge| edge.segments), |side, i| {
            let along = edges[side].position(i);
            coordinate(side, FIXED_ONE - along, along, 0)
        });
        for ring_index in 1..=inner.segments / 2 {
            // An inner vertex is a vertex of the outer edge, as the inner level would subdivide it, moved
            // perpendicularly inward.
            let third_of_position = inner.position(ring_index) / 3;
            let next = self.add_ring([inner.segments - 2 * ring_index; 3], |side, i| {
                let rising =
                    if i == 0 { 2 * third_of_position } else { inner.position(ring_index + i) - third_of_position };
                coordinate(side, FIXED_ONE - rising - 2 * third_of_position, rising, 2 * third_of_position)
            });
            ring.iter().zip(&next).for_each(|(outside, inside)| self.stitch(outside, inside));
            ring = next;
        }
        // An innermost ring with one segment per side is itself a triangle.
        if ring[0].len() == 2 {
            self.indices.extend(ring.map(|side| side[0]));
        }
    }

    /// A regular grid from the inner levels, stitched to a border from the outer levels.
    fn quad(&mut self, outer: [EdgeSubdivision; 4], [across, down]: [EdgeSubdivision; 2]) {
        let columns = across.segments as u32 - 1;
        let rows = down.segments as u32 - 1;
        for row in 1..down.segments {
            self.vertices.extend((1..across.segments).map(|column| [across.position(column), down.position(row)]));
        }
        let at = |column: u32, row: u32| row * columns + column;
        for (column, row) in (1..rows).flat_map(|row| (1..columns).map(move |column| (column, row))) {
            let a = at(column - 1, row - 1);
            let b = at(column, row - 1);
            let c = at(column, row);
            let d = at(column - 1, row);
            // Diagonals point toward the center, so that a symmetric patch gets a symmetric mesh.
            let is_main_diagonal = match ((2 * column).cmp(&columns), (2 * row).cmp(&rows)) {
                (_, Equal) => false,
                (Equal, _) => true,
                (across, down) => across == down,
            };
            self.indices.extend(if is_main_diagonal { [a, b, c, a, c, d] } else { [a, b, d, b, c, d] });
        }

        // The sides are v = 0, u = 1, v = 1 and u = 0.
        let edges = [outer[1], outer[2], outer[3], outer[0]];
        let border = self.add_ring(edges.map(|edge| edge.segments), |side, i| {
            let along = edges[side].position(i);
            [[along, 0], [FIXED_ONE, along], [FIXED_ONE - along, FIXED_ONE], [0, FIXED_ONE - along]][side]
        });
        let grid_sides: [RingSide; 4] = [
            (0..columns).map(|column| at(column, 0)).collect(),
            (0..rows).map(|row| at(columns - 1, row)).collect(),
            (0..columns).rev().map(|column| at(column, rows - 1)).collect(),
            (0..rows).rev().map(|row| at(0, row)).collect(),
        ];
        border.iter().zip(&grid_sides).for_each(|(outside, inside)| self.stitch(outside, inside));
    }

    fn isolines(&mut self, lines: EdgeSubdivision, along: EdgeSubdivision) {
        for line in 0..lines.segments {
            let first = self.vertices.len() as u32;
            self.vertices.extend((0..=along.segments).map(|i| [along.position(i), lines.position(line)]));
            self.indices.extend((first..first + along.segments as u32).flat_map(|start| [start, start + 1]));
        }
    }

    /// Adds the vertices of a ring with this many segments per side; a single point if zero. `position(side, i)` gives
    /// vertex `i` of a side.
    fn add_ring<const SIDES: usize>(
        &mut self,
        segments: [usize; SIDES],
        position: impl Fn(usize, usize) -> [u32; 2],
    ) -> [RingSide; SIDES] {
        if segments[0] == 0 {
            let center = self.add_vertex(position(0, 0));
            return segments.map(|_| vec![center]);
        }
        let mut sides: [RingSide; SIDES] =
            std::array::from_fn(|side| (0..segments[side]).map(|i| self.add_vertex(position(side, i))).collect());
        for side in 0..SIDES {
            let next_corner = sides[(side + 1) % SIDES][0];
            sides[side].push(next_corner);
        }
        sides
    }

    /// Triangulates the band between a side of one ring and the same side of the next ring inward.
    ///
    /// Each segment of either side is the base of one triangle. They are merged in [`segment_order`], so that raising a
    /// level adds triangles and flips none. A *pair* is two segments that mirror each other about the middle of a side.
    /// The inner side has no pair 0, which lies at the corners.
    fn stitch(&mut self, outside: &[u32], inside: &[u32]) {
        let outer = outside.len() - 1;
        let inner = inside.len() - 1;
        let mut first_half: Vec<_> = (0..outer / 2).map(|pair| (segment_order(pair), TriangleBase::Outside)).collect();
        first_half.extend((1..=inner / 2).map(|pair| (segment_order(pair), TriangleBase::Inside)));
        first_half.sort_unstable();
        let first_half = first_half.iter().map(|&(_, base)| base);
        let middle =
            [(inner % 2 == 1).then_some(TriangleBase::Inside), (outer % 2 == 1).then_some(TriangleBase::Outside)];

        let mut next_outside = 0;
        let mut next_inside = 0;
        for base in first_half.clone().chain(middle.into_iter().flatten()).chain(first_half.rev()) {
            if base == TriangleBase::Outside {
                self.indices.extend([outside[next_outside], outside[next_outside + 1], inside[next_inside]]);
                next_outside += 1;
            } else {
                self.indices.extend([outside[next_outside], inside[next_inside + 1], inside[next_inside]]);
                next_inside += 1;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    fn doubled_areas(tessellated: &TessellatedDomain) -> impl Iterator<Item = i64> {
        tessellated.indices.chunks(3).map(|corners| {
            let [a, b, c] = [0, 1, 2].map(|i| tessellated.vertices[corners[i] as usize].map(i64::from));
            (b[0] - a[0]) * (c[1] - a[1]) - (c[0] - a[0]) * (b[1] - a[1])
        })
    }

    #[test]
    fn triangles_wind_alike_and_add_up_to_the_domain() {
        let mut tessellated = TessellatedDomain::default();
        let steps = [1.0, 1.3, 2.0, 3.0, 4.6, 7.0, 64.0];
        for spacing in [Spacing::Equal, Spacing::FractionalEven, Spacing::FractionalOdd] {
            for n in 0..steps.len().pow(3) {
                let [a, b, c] = [n % 7, n / 7 % 7, n / 49].map(|digit| steps[digit]);
                for (domain, triangles_in_domain) in [(Domain::Triangle, 1), (Domain::Quad, 2)] {
                    tessellated.tessellate(domain, spacing, TessellationLevels { outer: [a, b, a, c], inner: [c, b] });
                    assert!(doubled_areas(&tessellated).all(|area| area >= 0), "{domain:?} {spacing:?} {a} {b} {c}");
                    assert_eq!(
                        doubled_areas(&tessellated).sum::<i64>(),
                        triangles_in_domain * i64::from(FIXED_ONE).pow(2)
                    );
                }
            }
        }
    }

    #[test]
    fn a_quad_with_even_levels_is_its_own_mirror_image() {
        let mut tessellated = TessellatedDomain::default();
        tessellated.tessellate(
            Domain::Quad,
            Spacing::Equal,
            TessellationLevels { outer: [10.0; 4], inner: [8.0, 12.0] },
        );
        let triangles = |mirror: fn([u32; 2]) -> [u32; 2]| -> BTreeSet<BTreeSet<[u32; 2]>> {
            let vertices =
                |corners: &[u32]| corners.iter().map(|&i| mirror(tessellated.vertices[i as usize])).collect();
            tessellated.indices.chunks(3).map(vertices).collect()
        };
        let unmirrored = triangles(|vertex| vertex);
        assert_eq!(unmirrored.len(), 2 * 6 * 10 + 4 * 10 + 2 * (6 + 10));
        assert_eq!(unmirrored, triangles(|[u, v]| [FIXED_ONE - u, v]));
        assert_eq!(unmirrored, triangles(|[u, v]| [u, FIXED_ONE - v]));
    }

    #[test]
    fn the_central_square_of_a_quad_is_split_along_its_antidiagonal() {
        let mut tessellated = TessellatedDomain::default();
        for level in [1.0, 3.0, 5.0] {
            tessellated.tessellate(
                Domain::Quad,
                Spacing::Equal,
                TessellationLevels { outer: [level; 4], inner: [level; 2] },
            );
            let is_central = |coordinate: u32| (coordinate.abs_diff(FIXED_ONE / 2) as f32) < FIXED_ONE as f32 / level;
            let triangles =
                tessellated.indices.as_chunks::<3>().0.iter().map(|t| t.map(|i| tessellated.vertices[i as usize]));
            let central: Vec<_> =
                triangles.filter(|t| t.as_flattened().iter().all(|&coordinate| is_central(coordinate))).collect();
            let shared: Vec<_> = central[0].iter().filter(|vertex| central[1].contains(vertex)).collect();
            assert_eq!((central.len(), shared.len()), (2, 2));
            assert!(shared.iter().all(|[u, v]| u + v == FIXED_ONE), "{level}");
        }
    }

    #[test]
    fn an_outer_level_of_zero_discards_the_patch_only_if_the_domain_uses_it() {
        let mut tessellated = TessellatedDomain::default();
        let levels = TessellationLevels { outer: [2.0, 3.0, 1.0, 0.0], inner: [1.0; 2] };
        tessellated.tessellate(Domain::Quad, Spacing::Equal, levels);
        assert!(tessellated.vertices.is_empty());
        tessellated.tessellate(Domain::Isolines, Spacing::Equal, levels);
        assert_eq!((tessellated.vertices.len(), tessellated.indices.len()), (2 * 4, 2 * 3 * 2));
    }
}
