//! Where edges meet.

use super::{Edge, Walk};
use crate::ir::{Alu, BlockId, Flow, Op, Origin, PathId, Value};

/// How to tell the lanes of one edge from those of the edges that it is merged with.
enum Test {
    /// They went different ways at a branch. A uniform condition keeps the merged values uniform.
    Branch {
        condition: Value,
        taken: bool,
    },
    Mask,
}

impl Walk<'_> {
    /// Merges the edges that wait at a block.
    pub(super) fn arrivals(&mut self, block: BlockId) -> Option<Edge> {
        let mut edges = std::mem::take(&mut self.waiting[block]);
        // Deepest first undoes a chain of branches in the reverse of the order that made it.
        edges.sort_by_key(|edge| self.graph.paths[edge.path].depth);
        let mut merged = edges.pop()?;
        let tests: Vec<Test> = edges.iter().rev().map(|edge| self.join(edge.path, &mut merged.path)).collect();

        self.graph.path = merged.path;
        for (edge, test) in edges.iter().rev().zip(tests) {
            let (condition, taken) = match test {
                Test::Branch { condition, taken } => (condition, taken),
                Test::Mask => (self.graph.flow(Flow::Spread, &[self.graph.paths[edge.path].mask]), true),
            };
            merged.variables.merge(&edge.variables, |others, own| {
                let (then, otherwise) = if taken { (own, others) } else { (others, own) };
                self.graph.add(Op::Alu(Alu::Select), &[condition, then, otherwise])
            });
            if self.graph.nodes.len() > crate::MAX_INSTRUCTIONS {
                break;
            }
        }
        Some(merged)
    }

    /// Adds the lanes of `path` to those of `merged`.
    fn join(&mut self, path: PathId, merged: &mut PathId) -> Test {
        let paths = &self.graph.paths;
        let fork = paths.fork(path, *merged);
        let common = if fork[0] == fork[1] { fork[0] } else { paths[fork[0]].parent };
        let test = match fork.map(|side| paths[side].origin) {
            [Origin::Branch { condition, taken }, other] if other == Origin::Branch { condition, taken: !taken } => {
                Test::Branch { condition, taken }
            }
            _ => Test::Mask,
        };
        // Both sides of a branch, whole, are the lanes that came to it.
        *merged = if matches!(test, Test::Branch { .. }) && fork == [path, *merged] {
            common
        } else {
            let masks = [paths[path].mask, paths[*merged].mask];
            self.graph.path = common;
            let mask = self.graph.flow(Flow::Union, &masks);
            self.graph.paths.add(common, Origin::Join, mask)
        };
        test
    }
}
