//! Which vertices of a strip, fan or list make up each primitive (`drawing-primitive-topologies`).

use ash::vk::PrimitiveTopology as Vk;

use crate::InputAssemblyState;

/// A way to group a run of vertices.
#[derive(Clone, Copy, Debug)]
pub struct Topology {
    kind: Vk,
    /// The vertices of each primitive, adjacent ones included.
    pub size: u32,
    /// How many more vertices each further primitive needs.
    step: u32,
    provoking_last: bool,
}

impl Topology {
    pub fn new(assembly: &InputAssemblyState) -> Topology {
        let (size, step) = match assembly.topology {
            Vk::POINT_LIST => (1, 1),
            Vk::LINE_LIST => (2, 2),
            Vk::LINE_STRIP => (2, 1),
            Vk::TRIANGLE_STRIP | Vk::TRIANGLE_FAN => (3, 1),
            Vk::LINE_LIST_WITH_ADJACENCY => (4, 4),
            Vk::LINE_STRIP_WITH_ADJACENCY => (4, 1),
            Vk::TRIANGLE_LIST_WITH_ADJACENCY => (6, 6),
            Vk::TRIANGLE_STRIP_WITH_ADJACENCY => (6, 2),
            Vk::PATCH_LIST => (assembly.patch_size.clamp(1, 32), assembly.patch_size.clamp(1, 32)),
            _ => (3, 3),
        };
        Topology { kind: assembly.topology, size, step, provoking_last: assembly.provoking_last }
    }

    /// Whether primitives share no vertices.
    pub fn is_list(self) -> bool {
        self.size == self.step
    }

    pub fn is_line_strip(self) -> bool {
        matches!(self.kind, Vk::LINE_STRIP | Vk::LINE_STRIP_WITH_ADJACENCY)
    }

    /// How many whole primitives a run of vertices makes.
    pub fn count(self, vertices: u32) -> u32 {
        vertices.checked_sub(self.size).map_or(0, |more| more / self.step + 1)
    }

    /// How many of a run's `vertices` its first `primitives` use up. The last primitive takes what is left over.
    pub fn consumed(self, primitives: u32, vertices: u32) -> u32 {
        if primitives > 0 && primitives == self.count(vertices) { vertices } else { primitives * self.step }
    }

    /// The corners that are left of a primitive when no geometry shader looks at its adjacent vertices.
    pub fn corners_without_adjacency(self) -> Option<&'static [u32]> {
        match self.kind {
            Vk::LINE_LIST_WITH_ADJACENCY | Vk::LINE_STRIP_WITH_ADJACENCY => Some(&[1, 2]),
            Vk::TRIANGLE_LIST_WITH_ADJACENCY | Vk::TRIANGLE_STRIP_WITH_ADJACENCY => Some(&[0, 2, 4]),
            _ => None,
        }
    }

    /// The place in the run of one corner of primitive `i`, out of `count`.
    ///
    /// All triangles of a run wind alike, and the provoking vertex is the first corner or, on request, the last.
    #[inline]
    pub fn vertex(self, i: u32, corner: u32, count: u32) -> u32 {
        let is_odd = i % 2 == 1;
        match self.kind {
            Vk::TRIANGLE_STRIP if is_odd && self.provoking_last => [i + 1, i, i + 2][corner as usize],
            Vk::TRIANGLE_STRIP if is_odd => [i, i + 2, i + 1][corner as usize],
            Vk::TRIANGLE_FAN if self.provoking_last => [0, i + 1, i + 2][corner as usize],
            Vk::TRIANGLE_FAN => [i + 1, i + 2, 0][corner as usize],
            Vk::TRIANGLE_STRIP_WITH_ADJACENCY => {
                // Even places form the strip. The neighbour across an inner edge is one of them, except at the ends.
                let first = 2 * i;
                let behind = if i == 0 { 1 } else { first - 2 };
                let ahead = if i + 1 == count { first + 5 } else { first + 6 };
                let corners = match (is_odd, self.provoking_last) {
                    (false, _) => [first, behind, first + 2, ahead, first + 4, first + 3],
                    (true, false) => [first, first + 3, first + 4, ahead, first + 2, behind],
                    (true, true) => [first + 2, behind, first, first + 3, first + 4, ahead],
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

    fn primitives(topology: Vk, provoking_last: bool, vertices: u32) -> Vec<Vec<u32>> {
        let topology = Topology::new(&InputAssemblyState { topology, provoking_last, ..InputAssemblyState::default() });
        let count = topology.count(vertices);
        (0..count).map(|i| (0..topology.size).map(|corner| topology.vertex(i, corner, count)).collect()).collect()
    }

    #[test]
    fn incomplete_primitives_are_dropped() {
        assert_eq!(primitives(Vk::TRIANGLE_LIST, false, 8), [[0, 1, 2], [3, 4, 5]]);
        assert!(primitives(Vk::LINE_STRIP_WITH_ADJACENCY, false, 3).is_empty());
    }

    #[test]
    fn strips_and_fans_keep_their_winding_under_either_provoking_vertex() {
        assert_eq!(primitives(Vk::TRIANGLE_STRIP, false, 5), [[0, 1, 2], [1, 3, 2], [2, 3, 4]]);
        assert_eq!(primitives(Vk::TRIANGLE_STRIP, true, 5), [[0, 1, 2], [2, 1, 3], [2, 3, 4]]);
        assert_eq!(primitives(Vk::TRIANGLE_FAN, false, 4), [[1, 2, 0], [2, 3, 0]]);
        assert_eq!(primitives(Vk::TRIANGLE_FAN, true, 4), [[0, 1, 2], [0, 2, 3]]);
    }

    #[test]
    fn a_strip_with_adjacency_takes_neighbours_from_itself_except_at_its_ends() {
        assert_eq!(primitives(Vk::TRIANGLE_STRIP_WITH_ADJACENCY, false, 6), [[0, 1, 2, 5, 4, 3]]);
        assert_eq!(primitives(Vk::TRIANGLE_STRIP_WITH_ADJACENCY, false, 8), [[0, 1, 2, 6, 4, 3], [2, 5, 6, 7, 4, 0]]);
    }
}
