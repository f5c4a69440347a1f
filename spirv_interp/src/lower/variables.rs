//! Describes SPIR-V variables, and the input and output variables of an entry point word by word.
//!
//! A *word* is one 32-bit scalar. A *slot* names one 32-bit input or output, by location and component or as a
//! built-in. The *signature* lists the inputs and outputs of the compiled shader.

use rustc_hash::FxHashMap;
use spirv::{BuiltIn, StorageClass};

use super::types::ScalarType;
use crate::ir::LocalId;
use crate::module::Id;
use crate::{Capture, Interpolation, Sampling, ScalarInput, Slot};

/// An `OpVariable`.
#[derive(Clone, Copy)]
pub(crate) struct Variable {
    pub id: Id,
    pub class: StorageClass,
    pub pointee: Id,
    /// The pointer type.
    pub ty: Id,
    pub initializer: Option<Id>,
}

/// One word of an input or output variable.
#[derive(Clone, Copy)]
pub(crate) struct IoWord {
    pub slot: Slot,
    pub scalar: ScalarType,
    pub interpolation: Interpolation,
    pub sampling: Sampling,
    /// Whether it is per-patch, not per-vertex, in a tessellation shader.
    pub patch: bool,
    pub per_primitive: bool,
    /// Where transform feedback writes it, if anywhere.
    pub capture: Option<Capture>,
    /// The index of the top-level structure member that contains the word, if any.
    pub member: Option<u32>,
}

impl IoWord {
    pub fn is_user_defined(&self) -> bool {
        !matches!(self.slot, Slot::BuiltIn { .. })
    }

    /// Whether a fragment shader with this input must run once for each sample.
    pub fn forces_sample_shading(&self) -> bool {
        self.sampling == Sampling::Sample
            || matches!(self.slot, Slot::BuiltIn { built_in: BuiltIn::SampleId | BuiltIn::SamplePosition, .. })
    }
}

/// An input or output variable of the entry point.
#[derive(Clone)]
pub(crate) struct IoVariable {
    pub variable: Variable,
    /// Whether the variable is an array with one element for each vertex, or for each primitive of a mesh. If so,
    /// `words` describes one element.
    pub per_vertex: bool,
    pub words: Vec<IoWord>,
}

/// The state of the entry point's inputs and outputs during lowering.
#[derive(Default)]
pub(super) struct StageIo {
    /// The words of each input variable.
    pub inputs: FxHashMap<LocalId, Vec<IoWord>>,
    pub outputs: Vec<OutputVariable>,
    /// The index of each input in the signature.
    pub input_indices: FxHashMap<ScalarInput, u32>,
    /// The local of the `HelperInvocation` built-in, which `OpDemoteToHelperInvocation` has to update.
    pub helper: Option<LocalId>,
    pub emit_state: Option<GeometryEmitState>,
}

pub(super) struct OutputVariable {
    pub local: LocalId,
    pub words: Vec<IoWord>,
    /// Whether some store may write each word. The other words are left out of the signature.
    pub written: Vec<bool>,
}

/// The local variables in which a geometry shader tracks its output.
#[derive(Clone, Copy)]
pub(super) struct GeometryEmitState {
    /// The number of vertices emitted so far.
    pub vertices: LocalId,
    /// One bit for each stream that is in the middle of a strip.
    pub open_strips: LocalId,
}

/// The state of the variables that ray tracing adds. Each pair is a local, and its size in words.
#[derive(Default)]
pub(super) struct RayVariables {
    /// The ray queries that have been numbered.
    pub query_count: u32,
    /// The incoming payload or callable data, of which a valid shader has at most one.
    pub payloads: Vec<(LocalId, u32)>,
    /// The hit attributes that an intersection shader reports.
    pub attributes: Option<(LocalId, u32)>,
}
