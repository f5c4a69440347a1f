//! Jobs: the input of the geometry phase. The scheduler makes them, and groups consecutive ones into *chunks*, each of
//! which one thread processes.

use std::ops::Range;
use std::sync::Arc;

use spirv_interp::{Grid, Runaway};

/// The target cost of a chunk, and the limit for a job: enough to fill many 128-lane shader batches, and little enough
/// to stay in cache.
pub const CHUNK_COST: usize = 2048;

/// A range of one draw's primitives, in some of its instances and in one view. A clear is one job, with no primitives.
#[derive(Default)]
pub struct Job {
    /// The index of the draw or clear in [`PassContext::commands`](crate::command::PassContext::commands).
    pub command: u16,
    /// The primitives to process in each of `instances`. Unused with a mesh shader.
    pub range: PrimitiveRange,
    /// Relative to the draw's first instance. With a mesh shader, the workgroups of `launch` instead.
    pub instances: Range<u32>,
    /// `ViewIndex`.
    pub view: u32,
    /// `Some` if the draw has a mesh shader.
    pub launch: Option<SharedMeshLaunch>,
    /// An estimate of the time and memory needed. The unit is one triangle with only a vertex shader.
    pub cost: usize,
}

/// Consecutive primitives of one instance. They start in `strip`, and may continue through later strips.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct PrimitiveRange {
    pub strip: Strip,
    /// The number of primitives of `strip` that belong to earlier ranges.
    pub skip: u32,
    pub count: u32,
    /// The `PrimitiveId` of the first primitive.
    pub first_id: u32,
}

/// The indices between two primitive restarts. Without restart, the whole draw is one strip, even of a list topology.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Strip {
    /// The position of its first index, relative to the draw's first.
    pub start: u32,
    pub len: u32,
}

/// A grid of mesh shader workgroups, launched by the draw itself or by one task shader workgroup.
pub struct MeshLaunch {
    pub grid: Grid,
    /// The task payload; empty without a task shader.
    pub payload: Vec<u32>,
}

/// A launch that several jobs share, or the error of a task shader that ran too long.
pub type SharedMeshLaunch = Arc<Result<MeshLaunch, Runaway>>;
