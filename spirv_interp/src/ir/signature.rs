//! A shader's signature: the tables that its instructions refer to by index, from scalar IR to the finished program.
//!
//! A *batch* is up to 128 invocations that run together, as 8 *vectors* of 16 lanes.
//! *Poison* is a conspicuous value,
//! `POISON_WORD`, that stands in for undefined contents. A *record* holds the inputs or outputs of one primitive or
//! mesh workgroup. A `Window` is a bounds-checked view of memory.

use std::ops::Range;
use std::sync::Arc;

use lanes::{BATCH, LANES, VECTORS, Vector, Window};
use spirv::ExecutionMode;

use super::{DescriptorHandle, ProbeTables};
use crate::coverage::Coverage;
use crate::grid::coordinates;
use crate::printf::PrintTemplate;
use crate::semantics::Semantics;
use crate::{
    DescriptorLocation, MeshLayout, Modes, POISON_WORD, RecordLayout, ScalarInput, ScalarOutput, SourceLine, Stage,
};

/// A shader's stage, execution modes, inputs, outputs and descriptor bindings.
#[derive(Clone)]
pub(crate) struct Signature {
    pub stage: Stage,
    pub modes: Modes,
    pub inputs: Vec<ScalarInput>,
    pub outputs: Vec<ScalarOutput>,
    /// The layout of one primitive's inputs, in a geometry or tessellation shader.
    pub input_record: RecordLayout,
    /// Likewise for its outputs.
    pub output_record: RecordLayout,
    pub mesh: MeshLayout,
    /// Element 0 of each descriptor binding, indexed by [`DescriptorHandle::binding`].
    pub bindings: Vec<DescriptorLocation>,
    /// The id of the `OpVariable` of each of `bindings`.
    pub binding_ids: Vec<u32>,
    /// The source lines that instructions refer to. Entry 0 is for an unknown line.
    pub lines: Vec<Option<SourceLine>>,
    /// The calls of `debugPrintfEXT` that instructions refer to.
    pub print_templates: Vec<PrintTemplate>,
    /// The counters that instructions refer to.
    pub coverage: Option<Arc<Coverage>>,
    pub subgroup_size: u32,
    /// Whether the shader requires sample shading.
    pub per_sample: bool,
    pub packing: WorkgroupPacking,
    pub semantics: Semantics,
    /// The words of a workgroup's shared memory that start as poison.
    pub poisoned_shared: Vec<Range<usize>>,
    /// The words of a mesh workgroup's output record that start as poison.
    pub poisoned_outputs: Vec<Range<usize>>,
    pub probes: ProbeTables,
}

impl Signature {
    pub fn descriptor(&self, handle: DescriptorHandle) -> Option<DescriptorLocation> {
        Some(DescriptorLocation { element: handle.element(), ..*self.bindings.get(handle.binding()?)? })
    }

    /// Whether a workgroup's invocations are arranged in 2x2 quads, for derivatives.
    pub fn has_derivative_quads(&self) -> bool {
        self.modes.has(ExecutionMode::DerivativeGroupQuadsKHR)
    }

    /// The `LocalInvocationId` of the invocation in a workgroup's lane number `lane`. Lanes take the invocations row by
    /// row, or with derivative quads, the quads row by row.
    pub fn local_invocation_id(&self, lane: usize) -> [u32; 3] {
        let [width, height, depth] = self.modes.local_size;
        if !self.has_derivative_quads() {
            return coordinates(lane as u64, [width, height, depth]);
        }
        let [column, row, z] = coordinates(lane as u64 / 4, [width / 2, height / 2, depth]);
        [2 * column + lane as u32 % 2, 2 * row + lane as u32 / 2 % 2, z]
    }

    pub fn observed_shader(&self) -> crate::ObservedShader<'_> {
        let ProbeTables { origins, written, .. } = &self.probes;
        crate::ObservedShader { stage: self.stage, undefined_origins: origins, written: written.as_deref() }
    }

    /// Poisons the undefined part of `shared`, the zeroed shared memory of one or more workgroups.
    #[inline]
    pub fn poison_shared_memory(&self, shared: &mut [u32]) {
        for words in &self.poisoned_shared {
            for workgroup in shared.chunks_exact_mut(self.packing.shared_bytes as usize / 4) {
                workgroup[words.clone()].fill(POISON_WORD);
            }
        }
    }

    /// Poisons the undefined part of `record`, the zeroed outputs of a mesh workgroup.
    #[inline]
    pub fn poison_mesh_outputs(&self, record: &mut [u32]) {
        self.poisoned_outputs.iter().for_each(|words| record[words.clone()].fill(POISON_WORD));
    }
}

/// How workgroups are mapped to batches: several small workgroups in one batch, or one large workgroup in several.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct WorkgroupPacking {
    /// The number of invocations in one workgroup.
    pub invocations: usize,
    /// The lanes from the start of one workgroup to the start of the next.
    pub stride: usize,
    /// The number of workgroups that share a batch.
    pub workgroups: usize,
    /// The size of each workgroup's shared memory.
    pub shared_bytes: u32,
}

impl WorkgroupPacking {
    /// The most shared memory for all the workgroups of a batch, so that it stays in the L1 cache.
    const SHARED_BYTES: usize = 32 << 10;

    /// `subgroup_size` is `Some` if the shader can observe which invocations share a subgroup. Each workgroup must then
    /// start a new subgroup, and a new vector.
    pub fn new(invocations: usize, shared_bytes: u32, subgroup_size: Option<usize>) -> Self {
        let stride = match subgroup_size {
            Some(size) => invocations.next_multiple_of(size.max(LANES)),
            // Each vector accesses only one workgroup's shared memory, so a bad index cannot corrupt the next one's.
            None if shared_bytes > 0 => invocations.next_multiple_of(LANES),
            None => invocations,
        };
        let workgroups = (BATCH / stride).min(Self::SHARED_BYTES / (shared_bytes as usize).max(1)).max(1);
        Self { invocations, stride, workgroups, shared_bytes }
    }

    /// The size of the shared memory of `workgroups` workgroups, in `Vector`s, which are aligned to cache lines.
    pub fn shared_vectors(self, workgroups: usize) -> usize {
        (workgroups * self.shared_bytes as usize).div_ceil(size_of::<Vector>())
    }

    /// For each vector of a batch, its workgroup's part of `all`, the shared memory of the whole batch.
    pub fn shared_windows(self, all: Window<'_>) -> [Window<'_>; VECTORS] {
        let bytes = self.shared_bytes as usize;
        std::array::from_fn(
            |v| if bytes == 0 { Window::EMPTY } else { all.window(v * LANES / self.stride * bytes, bytes) },
        )
    }

    /// The number of batches that one workgroup spans.
    pub fn batches(self) -> usize {
        self.invocations.div_ceil(BATCH)
    }
}
