//! A compiled shader, and the values that it computes once for each draw.

use lanes::Isa;
use smallvec::SmallVec;

use crate::ir::Signature;
use crate::machine::code::Code;
use crate::machine::compute::Seating;
use crate::machine::host::{Borrowed, Host};
use crate::machine::prologue;
use crate::{Invocation, MeshLayout, Modes, RecordLayout, Resources, ScalarInput, ScalarOutput, Slot, Stage};

/// An entry point compiled for the wide machine. It is immutable, and shared between threads.
pub struct Program {
    pub(crate) signature: Signature,
    pub(crate) info: ShaderInfo,
    pub(crate) isa: Isa,
    pub(crate) code: Code,
    /// The batches of a compute shader's workgroup.
    pub(crate) seating: Vec<Seating>,
}

/// What a caller must know about a program to schedule it. Dead code does not count.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ShaderInfo {
    /// Some lanes may not survive: the program has a kill, a terminate or a demote.
    pub discards: bool,
    pub writes_depth: bool,
    pub writes_stencil: bool,
    pub writes_sample_mask: bool,
    /// The program writes to buffers or images.
    pub side_effects: bool,
    /// Lanes look at their quad, so the inputs of uncovered lanes matter too.
    pub derivatives: bool,
    /// The program must run once for each sample.
    pub per_sample: bool,
    /// The program reads an input attachment.
    pub reads_attachments: bool,
    /// The result depends on the order of invocations, so batches and workgroups must run in one fixed order.
    pub order_dependent: bool,
}

/// A scene may have many thousand draws, most of which have few enough uniforms to need no allocation.
pub(crate) type UniformWords = SmallVec<[u32; 32]>;

/// The values that are the same in every invocation of a draw.
#[derive(Clone, Debug, Default)]
pub struct Uniforms {
    pub(crate) words: UniformWords,
    /// The instructions of the prologue whose faults are put off.
    pub(crate) doubtful: Vec<u32>,
}

impl Program {
    pub fn stage(&self) -> Stage {
        self.signature.stage
    }

    pub fn modes(&self) -> &Modes {
        &self.signature.modes
    }

    pub fn info(&self) -> ShaderInfo {
        self.info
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

    /// Where `slot` is in [`Program::outputs`], if the program writes it.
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

    /// Runs the once-a-draw prologue. It reads push constants and uniform buffers, so they must be current.
    pub fn uniforms(&self, resources: &dyn Resources) -> Uniforms {
        let host = Host::new(&self.signature, resources, &|_| Invocation::All, Borrowed::default());
        prologue::run(self.isa, &self.code, &host)
    }
}
