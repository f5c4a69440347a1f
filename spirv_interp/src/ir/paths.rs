//! Paths: the sets of lanes that flat code runs for.
//!
//! They form a tree in which a path's lanes are among its parent's. So a value that was computed on a path is good on
//! all its descendants, and where a path has no lanes its descendants can be skipped too.

use std::ops::Index;

use super::Value;

pub(crate) type PathId = usize;

/// The lanes that the batch started with.
pub(crate) const ROOT: PathId = 0;

#[derive(Clone, Copy)]
pub(crate) struct Path {
    pub mask: Value,
    pub origin: Origin,
    pub parent: PathId,
    pub depth: usize,
    /// A further ancestor, chosen so that any ancestor is a logarithmic number of hops away.
    shortcut: PathId,
}

/// Which of its parent's lanes a path has.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Origin {
    /// Those in which `condition` is `taken`.
    Branch { condition: Value, taken: bool },
    /// Those of several other paths that have met.
    Join,
    /// Those that are in this turn of a loop.
    Loop,
}

pub(crate) struct Paths(Vec<Path>);

impl Index<PathId> for Paths {
    type Output = Path;

    fn index(&self, id: PathId) -> &Path {
        &self.0[id]
    }
}

impl Paths {
    pub fn new(start: Value) -> Self {
        Self(vec![Path { mask: start, origin: Origin::Join, parent: ROOT, depth: 0, shortcut: ROOT }])
    }

    pub fn add(&mut self, parent: PathId, origin: Origin, mask: Value) -> PathId {
        let above = self[parent];
        let first = self[self[parent].shortcut];
        let hops_are_equal = above.depth - first.depth == first.depth - self[first.shortcut].depth;
        let shortcut = if hops_are_equal { first.shortcut } else { parent };
        self.0.push(Path { mask, origin, parent, depth: above.depth + 1, shortcut });
        self.0.len() - 1
    }

    /// The ancestor of `id` at `depth`, or `id` itself if it is no deeper.
    pub fn ancestor(&self, mut id: PathId, depth: usize) -> PathId {
        while self[id].depth > depth {
            let Path { parent, shortcut, .. } = self[id];
            id = if self[shortcut].depth >= depth { shortcut } else { parent };
        }
        id
    }

    /// Whether `inner` is `outer` or descends from it.
    pub fn contains(&self, outer: PathId, inner: PathId) -> bool {
        self.ancestor(inner, self[outer].depth) == outer
    }

    /// The two siblings from which `a` and `b` descend; the same path twice if one of them contains the other.
    pub fn fork(&self, a: PathId, b: PathId) -> [PathId; 2] {
        let depth = self[a].depth.min(self[b].depth);
        let mut pair = [a, b].map(|id| self.ancestor(id, depth));
        while self[pair[0]].parent != self[pair[1]].parent {
            let shortcuts = pair.map(|id| self[id].shortcut);
            pair = if shortcuts[0] != shortcuts[1] { shortcuts } else { pair.map(|id| self[id].parent) };
        }
        pair
    }
}
