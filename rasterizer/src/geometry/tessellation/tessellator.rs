//! The fixed-function tessellator: from levels to a mesh on the unit triangle or square (`tessellation`).

use std::cmp::Ordering::Equal;

use super::spacing::{Division, ONE, Spacing, place_of};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Domain {
    Triangle,
    Quad,
    Isolines,
}

/// How finely a patch is cut.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Levels {
    pub outer: [f32; 4],
    pub inner: [f32; 2],
}

/// A tessellated domain.
#[derive(Default)]
pub struct Pattern {
    /// The u and v of each vertex, in units of [`ONE`].
    pub vertices: Vec<[u32; 2]>,
    /// Two for each line, or three for each triangle, which turn from the u axis toward the v axis.
    pub corners: Vec<u32>,
}

/// The vertices along one side of a ring, both of its corners included.
type Side = Vec<u32>;

/// The side of a band that a triangle has two corners on.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Base {
    Inside,
    Outside,
}

impl Pattern {
    /// An outer level that is not positive leaves nothing.
    pub fn tessellate(&mut self, domain: Domain, spacing: Spacing, levels: Levels) {
        self.vertices.clear();
        self.corners.clear();
        let edges = match domain {
            Domain::Triangle => 3,
            Domain::Quad => 4,
            Domain::Isolines => 2,
        };
        if !levels.outer[..edges].iter().all(|&level| level > 0.0) {
            return;
        }
        let outer = levels.outer.map(|level| spacing.divide(level));
        let inner = levels.inner.map(|level| spacing.divide_inside(level));
        let is_undivided =
            |inner: &[f32]| levels.outer[..edges].iter().chain(inner).all(|&level| spacing.divide(level).segments == 1);
        match domain {
            Domain::Triangle if is_undivided(&levels.inner[..1]) => self.polygon(&[[ONE, 0], [0, ONE], [0, 0]]),
            Domain::Quad if is_undivided(&levels.inner) => self.polygon(&[[ONE, 0], [ONE, ONE], [0, ONE], [0, 0]]),
            Domain::Triangle => self.triangle(outer, inner[0]),
            Domain::Quad => self.quad(outer, inner),
            Domain::Isolines => self.isolines(Spacing::Equal.divide(levels.outer[0]), outer[1]),
        }
    }

    fn polygon(&mut self, corners: &[[u32; 2]]) {
        self.vertices.extend(corners);
        self.corners.extend((2..corners.len() as u32).flat_map(|last| [0, last - 1, last]));
    }

    fn vertex(&mut self, position: [u32; 2]) -> u32 {
        self.vertices.push(position);
        self.vertices.len() as u32 - 1
    }

    /// Rings inside each other, each two segments shorter on every side, down to a triangle or a point.
    fn triangle(&mut self, outer: [Division; 4], inner: Division) {
        // The sides are v = 0, w = 0 and u = 0. On each, one coordinate falls, one rises, and the third is constant.
        let place =
            |side: usize, falling, rising, constant| [[rising, constant], [falling, rising], [constant, falling]][side];
        let edges = [outer[1], outer[2], outer[0]];
        let mut ring = self.ring(edges.map(|edge| edge.segments), |side, i| {
            let along = edges[side].position(i);
            place(side, ONE - along, along, 0)
        });
        for depth in 1..=inner.segments / 2 {
            // An inner vertex lies straight inward from a cut of the side, as the inner level would divide it.
            let third = inner.position(depth) / 3;
            let next = self.ring([inner.segments - 2 * depth; 3], |side, i| {
                let rising = if i == 0 { 2 * third } else { inner.position(depth + i) - third };
                place(side, ONE - rising - 2 * third, rising, 2 * third)
            });
            ring.iter().zip(&next).for_each(|(outside, inside)| self.stitch(outside, inside));
            ring = next;
        }
        if ring[0].len() == 2 {
            self.corners.extend(ring.map(|side| side[0]));
        }
    }

    /// A grid inside, joined to a border that has its own levels.
    fn quad(&mut self, outer: [Division; 4], [across, down]: [Division; 2]) {
        let columns = across.segments as u32 - 1;
        let rows = down.segments as u32 - 1;
        for row in 1..down.segments {
            self.vertices.extend((1..across.segments).map(|column| [across.position(column), down.position(row)]));
        }
        let at = |column: u32, row: u32| row * columns + column;
        for (column, row) in (1..rows).flat_map(|row| (1..columns).map(move |column| (column, row))) {
            let [a, b, c, d] = [at(column - 1, row - 1), at(column, row - 1), at(column, row), at(column - 1, row)];
            // Diagonals point toward the centre, so that a symmetric patch gets a symmetric mesh.
            let falls = match ((2 * column).cmp(&columns), (2 * row).cmp(&rows)) {
                (_, Equal) => false,
                (Equal, _) => true,
                (across, down) => across == down,
            };
            self.corners.extend(if falls { [a, b, c, a, c, d] } else { [a, b, d, b, c, d] });
        }

        // The sides are v = 0, u = 1, v = 1 and u = 0.
        let edges = [outer[1], outer[2], outer[3], outer[0]];
        let border = self.ring(edges.map(|edge| edge.segments), |side, i| {
            let along = edges[side].position(i);
            [[along, 0], [ONE, along], [ONE - along, ONE], [0, ONE - along]][side]
        });
        let grid_sides: [Side; 4] = [
            (0..columns).map(|column| at(column, 0)).collect(),
            (0..rows).map(|row| at(columns - 1, row)).collect(),
            (0..columns).rev().map(|column| at(column, rows - 1)).collect(),
            (0..rows).rev().map(|row| at(0, row)).collect(),
        ];
        border.iter().zip(&grid_sides).for_each(|(outside, inside)| self.stitch(outside, inside));
    }

    fn isolines(&mut self, lines: Division, along: Division) {
        for line in 0..lines.segments {
            let first = self.vertices.len() as u32;
            self.vertices.extend((0..=along.segments).map(|i| [along.position(i), lines.position(line)]));
            self.corners.extend((first..first + along.segments as u32).flat_map(|start| [start, start + 1]));
        }
    }

    /// Adds a closed ring whose sides have these numbers of segments. With none, it is a point.
    fn ring<const SIDES: usize>(
        &mut self,
        segments: [usize; SIDES],
        position: impl Fn(usize, usize) -> [u32; 2],
    ) -> [Side; SIDES] {
        if segments[0] == 0 {
            let centre = self.vertex(position(0, 0));
            return segments.map(|_| vec![centre]);
        }
        let mut sides: [Side; SIDES] =
            std::array::from_fn(|side| (0..segments[side]).map(|i| self.vertex(position(side, i))).collect());
        for side in 0..SIDES {
            let next_corner = sides[(side + 1) % SIDES][0];
            sides[side].push(next_corner);
        }
        sides
    }

    /// Fills the band between two parallel sides with triangles. Segments of the same age face each other, so a rising
    /// level adds triangles and flips none. The inner side lacks the oldest pair, at the corners.
    fn stitch(&mut self, outside: &[u32], inside: &[u32]) {
        let outer = outside.len() - 1;
        let inner = inside.len() - 1;
        let mut half: Vec<_> = (0..outer / 2).map(|birth| (place_of(birth), Base::Outside)).collect();
        half.extend((1..=inner / 2).map(|birth| (place_of(birth), Base::Inside)));
        half.sort_unstable();
        let half = half.iter().map(|&(_, base)| base);
        let middle = [(inner % 2 == 1).then_some(Base::Inside), (outer % 2 == 1).then_some(Base::Outside)];

        let mut o = 0;
        let mut i = 0;
        for base in half.clone().chain(middle.into_iter().flatten()).chain(half.rev()) {
            if base == Base::Outside {
                self.corners.extend([outside[o], outside[o + 1], inside[i]]);
                o += 1;
            } else {
                self.corners.extend([outside[o], inside[i + 1], inside[i]]);
                i += 1;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    fn doubled_areas(pattern: &Pattern) -> impl Iterator<Item = i64> {
        pattern.corners.chunks(3).map(|corners| {
            let [a, b, c] = [0, 1, 2].map(|i| pattern.vertices[corners[i] as usize].map(i64::from));
            (b[0] - a[0]) * (c[1] - a[1]) - (c[0] - a[0]) * (b[1] - a[1])
        })
    }

    #[test]
    fn triangles_wind_alike_and_add_up_to_the_domain() {
        let mut pattern = Pattern::default();
        let steps = [1.0, 1.3, 2.0, 3.0, 4.6, 7.0, 64.0];
        for spacing in [Spacing::Equal, Spacing::FractionalEven, Spacing::FractionalOdd] {
            for n in 0..steps.len().pow(3) {
                let [a, b, c] = [n % 7, n / 7 % 7, n / 49].map(|digit| steps[digit]);
                for (domain, halves) in [(Domain::Triangle, 1), (Domain::Quad, 2)] {
                    pattern.tessellate(domain, spacing, Levels { outer: [a, b, a, c], inner: [c, b] });
                    assert!(doubled_areas(&pattern).all(|area| area >= 0), "{domain:?} {spacing:?} {a} {b} {c}");
                    assert_eq!(doubled_areas(&pattern).sum::<i64>(), halves * i64::from(ONE).pow(2));
                }
            }
        }
    }

    #[test]
    fn a_quad_with_even_levels_is_its_own_mirror_image() {
        let mut pattern = Pattern::default();
        pattern.tessellate(Domain::Quad, Spacing::Equal, Levels { outer: [10.0; 4], inner: [8.0, 12.0] });
        let triangles = |mirror: fn([u32; 2]) -> [u32; 2]| -> BTreeSet<BTreeSet<[u32; 2]>> {
            let vertices = |corners: &[u32]| corners.iter().map(|&i| mirror(pattern.vertices[i as usize])).collect();
            pattern.corners.chunks(3).map(vertices).collect()
        };
        let plain = triangles(|vertex| vertex);
        assert_eq!(plain.len(), 2 * 6 * 10 + 4 * 10 + 2 * (6 + 10));
        assert_eq!(plain, triangles(|[u, v]| [ONE - u, v]));
        assert_eq!(plain, triangles(|[u, v]| [u, ONE - v]));
    }

    #[test]
    fn the_central_square_of_a_quad_is_cut_from_u_to_v() {
        let mut pattern = Pattern::default();
        for level in [1.0, 3.0, 5.0] {
            pattern.tessellate(Domain::Quad, Spacing::Equal, Levels { outer: [level; 4], inner: [level; 2] });
            let is_central = |place: u32| (place.abs_diff(ONE / 2) as f32) < ONE as f32 / level;
            let triangles = pattern.corners.as_chunks::<3>().0.iter().map(|t| t.map(|i| pattern.vertices[i as usize]));
            let central: Vec<_> =
                triangles.filter(|t| t.as_flattened().iter().all(|&place| is_central(place))).collect();
            let shared: Vec<_> = central[0].iter().filter(|vertex| central[1].contains(vertex)).collect();
            assert_eq!((central.len(), shared.len()), (2, 2));
            assert!(shared.iter().all(|[u, v]| u + v == ONE), "{level}");
        }
    }

    #[test]
    fn an_outer_level_of_zero_discards_the_patch_only_if_the_domain_uses_it() {
        let mut pattern = Pattern::default();
        let levels = Levels { outer: [2.0, 3.0, 1.0, 0.0], inner: [1.0; 2] };
        pattern.tessellate(Domain::Quad, Spacing::Equal, levels);
        assert!(pattern.vertices.is_empty());
        pattern.tessellate(Domain::Isolines, Spacing::Equal, levels);
        assert_eq!((pattern.vertices.len(), pattern.corners.len()), (2 * 4, 2 * 3 * 2));
    }
}
