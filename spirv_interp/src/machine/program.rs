//! A compiled shader, and the values that it computes once for each draw.
//!
//! A *batch* is up to 128 invocations that run together, one in each SIMD lane. The *prologue* computes the per-draw
//! values, some of them ahead of (speculated out of) their branch. A *slot* names one 32-bit input or output, by
//! location and component or as a built-in.

use lanes::Isa;
use smallvec::SmallVec;

use super::code::MachineCode;
use super::invocation_layout::InvocationLayout;
use crate::ir::{PredicatedSsa, Signature};
use crate::{MeshLayout, Modes, PixelRevision, RecordLayout, ScalarInput, ScalarOutput, Slot, Stage};

/// An entry point compiled for the [`Machine`](crate::Machine). It is immutable, and shared between threads.
pub struct Program {
    /// The stage, execution modes, inputs, outputs and bindings.
    pub(crate) signature: Signature,
    pub(crate) info: ShaderInfo,
    /// The CPU's SIMD instruction set that the code is for.
    pub(crate) isa: Isa,
    pub(crate) code: MachineCode,
    /// For a stage with workgroups, the layout of each batch that a workgroup spans.
    pub(crate) invocation_layouts: Vec<InvocationLayout>,
    pub(crate) depends_on_batch: bool,
    /// What it was compiled from, if it [can be split](Self::can_split).
    pub(crate) source: Option<Box<PredicatedSsa>>,
}

/// The properties of a program that a caller needs to schedule it. Dead code does not count.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ShaderInfo {
    /// The program may discard fragments, by `OpKill`, `OpTerminateInvocation` or `OpDemoteToHelperInvocation`.
    pub discards: bool,
    pub writes_depth: bool,
    pub writes_stencil: bool,
    pub writes_sample_mask: bool,
    /// The program writes to buffers or images, prints, or measures its coverage.
    pub side_effects: bool,
    /// Lanes read other lanes of their quad, so helper invocations must run too, and need inputs.
    pub derivatives: bool,
    /// The program must run once for each sample.
    pub per_sample: bool,
    /// The program reads an input attachment.
    pub reads_attachments: bool,
    /// The result depends on the order of invocations, so batches and workgroups must run in one fixed order.
    pub order_dependent: bool,
}

/// The scalars that are constant during a draw. A scene may have many thousand draws, so small sets are stored inline.
pub(crate) type UniformWords = SmallVec<[u32; 32]>;

/// The values that are the same in every invocation of a draw.
#[derive(Clone, Debug, Default)]
pub struct Uniforms {
    pub(crate) words: UniformWords,
    /// The speculated prologue instructions that faulted. A batch reports them if it takes their branch.
    pub(crate) deferred_faults: Vec<u32>,
}

impl Program {
    pub fn stage(&self) -> Stage {
        self.signature.stage
    }

    /// The SPIR-V execution modes.
    pub fn modes(&self) -> &Modes {
        &self.signature.modes
    }

    pub fn subgroup_size(&self) -> u32 {
        self.signature.subgroup_size
    }

    pub fn info(&self) -> ShaderInfo {
        self.info
    }

    /// Whether anything can show which quads share a batch: subgroup operations, helper invocations, clocks, side
    /// effects or the sanitizer.
    pub fn depends_on_batch(&self) -> bool {
        self.depends_on_batch
    }

    #[inline]
    pub fn instrumentation(&self) -> crate::Instrumentation {
        self.signature.semantics.instrumentation
    }

    /// What [`Resources::observer`](crate::Resources::observer) needs to know of the program.
    pub fn observed_shader(&self) -> crate::ObservedShader<'_> {
        self.signature.observed_shader()
    }

    /// The number of compute workgroups that share a batch.
    pub fn workgroups_per_batch(&self) -> usize {
        self.signature.packing.workgroups.max(1)
    }

    /// The numbered version of the driver's exact results that the program was compiled for.
    pub fn pixel_revision(&self) -> PixelRevision {
        self.signature.semantics.revision
    }

    /// The value for an input that no stage wrote, or an output that the program does not write: zero, or
    /// [`POISON_WORD`](crate::POISON_WORD).
    #[inline]
    pub fn undefined_word(&self) -> u32 {
        self.signature.semantics.undefined_word()
    }

    /// The scalars that the program reads, in the order of [`Machine::inputs`](crate::Machine::inputs).
    /// The machine supplies `HelperInvocation`, the subgroup built-ins and those of compute shaders itself.
    pub fn inputs(&self) -> &[ScalarInput] {
        &self.signature.inputs
    }

    /// The scalars that the program writes, ordered by slot, as in [`Machine::outputs`](crate::Machine::outputs).
    pub fn outputs(&self) -> &[ScalarOutput] {
        &self.signature.outputs
    }

    /// The index of `slot` in [`Program::outputs`], if the program writes it.
    pub fn output_index(&self, slot: Slot) -> Option<usize> {
        self.signature.outputs.binary_search_by_key(&slot, |output| output.slot).ok()
    }

    /// The layout of the primitive that a geometry or tessellation shader reads.
    pub fn input_record(&self) -> &RecordLayout {
        &self.signature.input_record
    }

    /// The layout of what a geometry or tessellation control shader writes.
    pub fn output_record(&self) -> &RecordLayout {
        &self.signature.output_record
    }

    /// The layout of what a mesh shader writes.
    pub fn mesh_layout(&self) -> &MeshLayout {
        &self.signature.mesh
    }
}
