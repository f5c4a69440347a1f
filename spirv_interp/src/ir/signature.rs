//! The tables that instructions refer to, which stay the same from plain code to the finished program.

use lanes::{BATCH, LANES, Memory, VECTORS, Vector};

use super::DescriptorHandle;
use crate::{DescriptorLocation, MeshLayout, Modes, RecordLayout, ScalarInput, ScalarOutput, SourceLine, Stage};

/// What connects a shader's instructions to the world.
#[derive(Clone)]
pub(crate) struct Signature {
    pub stage: Stage,
    pub modes: Modes,
    pub inputs: Vec<ScalarInput>,
    pub outputs: Vec<ScalarOutput>,
    pub input_record: RecordLayout,
    pub output_record: RecordLayout,
    pub mesh: MeshLayout,
    /// The first element of each binding.
    pub bindings: Vec<DescriptorLocation>,
    /// Entry 0 stands for no known line.
    pub lines: Vec<Option<SourceLine>>,
    pub per_sample: bool,
    pub packing: WorkgroupPacking,
}

impl Signature {
    pub fn descriptor(&self, handle: DescriptorHandle) -> Option<DescriptorLocation> {
        Some(DescriptorLocation { element: handle.element(), ..*self.bindings.get(handle.binding()?)? })
    }
}

/// How the workgroups of a compute shader are laid over batches: several to a batch, or several batches to one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct WorkgroupPacking {
    pub invocations: usize,
    /// The lanes from the start of one workgroup to the start of the next.
    pub stride: usize,
    /// The workgroups that run together.
    pub workgroups: usize,
    /// The shared memory of each.
    pub shared_bytes: u32,
}

impl WorkgroupPacking {
    /// Workgroups that run together may share this much memory, which keeps it in the cache.
    const SHARED_BYTES: usize = 32 << 10;

    /// `whole_subgroups` says that the shader can tell which invocations share a vector.
    pub fn new(invocations: usize, shared_bytes: u32, whole_subgroups: bool) -> Self {
        // A vector reaches only one workgroup's memory, so that a stray index cannot spoil that of the next.
        let stride =
            if whole_subgroups || shared_bytes > 0 { invocations.next_multiple_of(LANES) } else { invocations };
        let workgroups = (BATCH / stride).min(Self::SHARED_BYTES / (shared_bytes as usize).max(1)).max(1);
        Self { invocations, stride, workgroups, shared_bytes }
    }

    /// The room for the shared memory of some workgroups, in units that keep it aligned to cache lines.
    pub fn shared_vectors(self, workgroups: usize) -> usize {
        (workgroups * self.shared_bytes as usize).div_ceil(size_of::<Vector>())
    }

    /// The part of that room that each vector of a batch reaches.
    pub fn shared_windows(self, all: Memory) -> [Memory; VECTORS] {
        let bytes = self.shared_bytes as usize;
        std::array::from_fn(
            |v| if bytes == 0 { Memory::EMPTY } else { all.window(v * LANES / self.stride * bytes, bytes) },
        )
    }

    /// The batches that run together.
    pub fn batches(self) -> usize {
        self.invocations.div_ceil(BATCH)
    }
}
