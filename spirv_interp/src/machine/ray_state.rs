//! What a batch keeps beside its registers, if its shader traces rays.

use bvh::Traversal;
use lanes::{BATCH, Mask, Register, headroom};

#[derive(Clone, Default)]
pub(super) struct RayState {
    /// By the number of the query.
    pub queries: Vec<RayQuery>,
    /// The data of the next shader call, or of the last.
    pub arguments: Vec<Register>,
}

/// One ray query variable, in all lanes.
#[derive(Clone, Default)]
pub(super) struct RayQuery {
    /// The other lanes hold traversals of earlier batches, whose memory may be gone.
    pub initialized: Mask,
    traversals: Vec<Traversal>,
}

impl RayState {
    /// A number that a shader computed by a wild index may be anything, and above this stands for no query.
    const MAX_NUMBER: u32 = u16::MAX as u32;

    /// The traversal of a query that is about to be initialized.
    #[inline]
    pub fn initialize(&mut self, number: u32, lane: usize) -> Option<&mut Traversal> {
        if number as usize >= self.queries.len() && number <= Self::MAX_NUMBER {
            headroom::resize(&mut self.queries, number as usize + 1, RayQuery::default());
        }
        let query = self.queries.get_mut(number as usize)?;
        if query.traversals.is_empty() {
            headroom::resize(&mut query.traversals, BATCH, Traversal::default());
        }
        query.initialized.insert(lane);
        query.traversals.get_mut(lane)
    }

    /// `None` if the query has not been initialized.
    #[inline]
    pub fn traversal(&mut self, number: u32, lane: usize) -> Option<&mut Traversal> {
        self.queries.get_mut(number as usize).filter(|query| query.initialized.contains(lane))?.traversals.get_mut(lane)
    }

    /// The first `count` arguments.
    pub fn arguments(&mut self, count: u32) -> &mut [Register] {
        if self.arguments.len() < count as usize {
            headroom::resize(&mut self.arguments, count as usize, Register::ZERO);
        }
        &mut self.arguments[..count as usize]
    }
}
