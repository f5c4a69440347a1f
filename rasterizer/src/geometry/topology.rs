//! Which vertices of a strip, fan or list make up each primitive (`drawing-primitive-topologies`).

use ash::vk::PrimitiveTopology;

use crate::InputAssemblyState;

/// A primitive topology, with the numbers that describe it.
#[derive(Clone, Copy, Debug)]
pub struct Topology {
    kind: PrimitiveTopology,
    /// The vertices of each primitive, adjacent ones included.
    pub size: u32,
    /// The number of vertices from the start of one primitive to the start of the next.
    step: u32,
    provoking_last: bool,
}

impl Topology {
    pub fn new(assembly: &InputAssemblyState) -> Topology {
        let (size, step) = match assembly.topology {
            PrimitiveTopology::POINT_LIST => (1, 1),
            PrimitiveTopology::LINE_LIST => (2, 2),
            PrimitiveTopology::LINE_STRIP => (2, 1),
            PrimitiveTopology::TRIANGLE_STRIP | PrimitiveTopology::TRIANGLE_FAN => (3, 1),
            PrimitiveTopology::LINE_LIST_WITH_ADJACENCY => (4, 4),
            PrimitiveTopology::LINE_STRIP_WITH_ADJACENCY => (4, 1),
            PrimitiveTopology::TRIANGLE_LIST_WITH_ADJACENCY => (6, 6),
            PrimitiveTopology::TRIANGLE_STRIP_WITH_ADJACENCY => (6, 2),
            PrimitiveTopology::PATCH_LIST => (assembly.patch_size.clamp(1, 32), assembly.patch_size.clamp(1, 32)),
            _ => (3, 3),
        };
        Topology { kind: assembly.topology, size, step, provoking_last: assembly.provoking_last }
    }

    /// Whether primitives share no vertices.
    pub fn is_list(self) -> bool {
        self.size == self.step
    }

    pub fn is_line_strip(self) -> bool {
        matches!(self.kind, PrimitiveTopology::LINE_STRIP | PrimitiveTopology::LINE_STRIP_WITH_ADJACENCY)
    }

    /// The number of complete primitives in a strip of `vertices`. A list or a fan counts as a strip too.
    pub fn count(self, vertices: u32) -> u32 {
        vertices.checked_sub(self.size).map_or(0, |after_first_primitive| after_first_primitive / self.step + 1)
    }

    /// The vertices that pipeline statistics count for the first `primitives` of a strip of `vertices`: `step` each,
    /// and all that remain for the strip's last primitive.
    pub fn consumed(self, primitives: u32, vertices: u32) -> u32 {
        if primitives > 0 && primitives == self.count(vertices) { vertices } else { primitives * self.step }
    }

    /// For adjacency topologies, the vertices that form the primitive itself when there is no geometry shader.
    pub fn corners_without_adjacency(self) -> Option<&'static [u32]> {
        match self.kind {
            PrimitiveTopology::LINE_LIST_WITH_ADJACENCY | PrimitiveTopology::LINE_STRIP_WITH_ADJACENCY => Some(&[1, 2]),
            PrimitiveTopology::TRIANGLE_LIST_WITH_ADJACENCY | PrimitiveTopology::TRIANGLE_STRIP_WITH_ADJACENCY => {
                Some(&[0, 2, 4])
            }
            _ => None,
        }
    }

    /// The position in its strip of vertex `corner` of primitive `i`. The strip has `count` primitives.
    ///
    /// All triangles of a strip get the same winding, with the provoking vertex first or, if `provoking_last`, last.
    #[inline]
    pub fn vertex(self, i: u32, corner: u32, count: u32) -> u32 {
        let is_odd = i % 2 == 1;
        match self.kind {
            PrimitiveTopology::TRIANGLE_STRIP if is_odd && self.provoking_last => [i + 1, i, i + 2][corner as usize],
            PrimitiveTopology::TRIANGLE_STRIP if is_odd => [i, i + 2, i + 1][corner as usize],
            PrimitiveTopology::TRIANGLE_FAN if self.provoking_last => [0, i + 1, i + 2][corner as usize],
            PrimitiveTopology::TRIANGLE_FAN => [i + 1, i + 2, 0][corner as usize],
            PrimitiveTopology::TRIANGLE_STRIP_WITH_ADJACENCY => {
                // Even positions form the strip. The adjacent vertex across an inner edge is also one of them, except
                // at the two ends.
                let first = 2 * i;
                let previous = if i == 0 { 1 } else { first - 2 };
                let next = if i + 1 == count { first + 5 } else { first + 6 };
                let corners = match (is_odd, self.provoking_last) {
                    (false, _) => [first, previous, first + 2, next, first + 4, first + 3],
                    (true, false) => [first, first + 3, first + 4, next, first + 2, previous],
                    (true, true) => [first + 2, previous, first, first + 3, first + 4, next],
                };
                corners[corner as usize]
            }
            _ => i * self.step + corner,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn primitives(topology: PrimitiveTopology, provoking_last: bool, vertices: u32) -> Vec<Vec<u32>> {
        let topology = Topology::new(&InputAssemblyState { topology, provoking_last, ..InputAssemblyState::default() });
        let count = topology.count(vertices);
        (0..count).map(|i| (0..topology.size).map(|corner| topology.vertex(i, corner, count)).collect()).collect()
    }

    #[test]
    fn incomplete_primitives_are_dropped() {
        assert_eq!(primitives(PrimitiveTopology::TRIANGLE_LIST, false, 8), [[0, 1, 2], [3, 4, 5]]);
        assert!(primitives(PrimitiveTopology::LINE_STRIP_WITH_ADJACENCY, false, 3).is_empty());
    }

    #[test]
    fn strips_and_fans_keep_their_winding_under_either_provoking_vertex() {
        assert_eq!(primitives(PrimitiveTopology::TRIANGLE_STRIP, false, 5), [[0, 1, 2], [1, 3, 2], [2, 3, 4]]);
        assert_eq!(primitives(PrimitiveTopology::TRIANGLE_STRIP, true, 5), [[0, 1, 2], [2, 1, 3], [2, 3, 4]]);
        assert_eq!(primitives(PrimitiveTopology::TRIANGLE_FAN, false, 4), [[1, 2, 0], [2, 3, 0]]);
        assert_eq!(primitives(PrimitiveTopology::TRIANGLE_FAN, true, 4), [[0, 1, 2], [0, 2, 3]]);
    }

    #[test]
    fn a_strip_with_adjacency_takes_neighbors_from_itself_except_at_its_ends() {
        assert_eq!(primitives(PrimitiveTopology::TRIANGLE_STRIP_WITH_ADJACENCY, false, 6), [[0, 1, 2, 5, 4, 3]]);
        assert_eq!(
            primitives(PrimitiveTopology::TRIANGLE_STRIP_WITH_ADJACENCY, false, 8),
            [[0, 1, 2, 6, 4, 3], [2, 5, 6, 7, 4, 0]]
        );
    }
}
