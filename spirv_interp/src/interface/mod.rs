//! What an entry point declares and statically uses, found by reading the module alone.

mod reflect;
mod uses;

use spirv::{BuiltIn, Capability, Dim, ExecutionMode, ImageFormat};

use crate::{NumericKind, Slot, Stage};

/// Everything about an entry point that a pipeline or a draw must agree with.
#[derive(Clone, Debug, PartialEq)]
pub struct Interface {
    pub stage: Stage,
    pub capabilities: Vec<Capability>,
    pub modes: Modes,
    /// The descriptors that the entry point's call tree mentions, ordered by set and binding.
    pub bindings: Vec<Binding>,
    /// The bytes that the members of the push-constant block span, if the call tree mentions it.
    pub push_constants: Option<std::ops::Range<u32>>,
    pub inputs: Vec<Varying>,
    pub outputs: Vec<Varying>,
    pub built_in_inputs: Vec<BuiltIn>,
    /// The built-in outputs that the call tree writes.
    pub built_in_outputs: Vec<BuiltIn>,
    /// The scalars that transform feedback captures.
    pub captures: Vec<Capture>,
    /// Whether some input has the `Sample` decoration, or is `SampleId` or `SamplePosition`.
    pub per_sample: bool,
    /// Whether the call tree has an `InterpolateAtSample`.
    pub interpolates_at_sample: bool,
}

/// The execution modes of an entry point.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Modes {
    pub declared: Vec<ExecutionMode>,
    /// The size of a workgroup.
    pub local_size: [u32; 3],
    /// The vertices of an output patch, or the most that a geometry shader emits.
    pub output_vertices: Option<u32>,
    /// How many times a geometry shader runs for each primitive.
    pub invocations: u32,
}

impl Modes {
    pub fn has(&self, mode: ExecutionMode) -> bool {
        self.declared.contains(&mode)
    }
}

/// A variable in a descriptor set.
#[derive(Clone, Debug, PartialEq)]
pub struct Binding {
    pub set: u32,
    pub binding: u32,
    /// The variable's `OpName`, or its block's, or empty.
    pub name: String,
    pub kind: BindingKind,
    /// The length of the descriptor array: 1 for a lone descriptor, `None` for a run-time array.
    pub count: Option<u32>,
    /// The array elements that constant indices select; `None` if some index is computed.
    pub elements: Option<Vec<u32>>,
    pub image: Option<ImageType>,
    pub input_attachment_index: Option<u32>,
    pub usage: Usage,
    /// The samplers that this image is used with; for a combined image sampler, itself.
    pub samplers: Vec<SamplerUse>,
}

/// The kind of descriptor that a [`Binding`] needs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum BindingKind {
    Sampler,
    CombinedImageSampler,
    SampledImage,
    StorageImage,
    UniformTexelBuffer,
    StorageTexelBuffer,
    InputAttachment,
    UniformBuffer,
    StorageBuffer,
    AccelerationStructure,
}

/// The operands of an `OpTypeImage`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ImageType {
    pub dim: Dim,
    pub arrayed: bool,
    pub multisampled: bool,
    /// Whether the image is read and written without a sampler.
    pub storage: bool,
    pub format: ImageFormat,
    pub kind: NumericKind,
    /// The width of the sampled type.
    pub bits: u32,
}

/// The ways in which instructions touch a binding.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Usage {
    pub read: bool,
    pub write: bool,
    pub atomic: bool,
    /// An `OpImageSample*` instruction.
    pub sample: bool,
    pub gather: bool,
    pub fetch: bool,
    pub dref: bool,
    pub proj: bool,
    pub implicit_lod: bool,
    pub bias: bool,
    /// An `Offset`, `ConstOffset` or `ConstOffsets` operand.
    pub offset: bool,
    /// A `SignExtend` or `ZeroExtend` operand.
    pub extends: bool,
    pub processing: Processing,
    /// The fewest components in the texel of any `OpImageWrite`.
    pub written_components: Option<u32>,
}

/// The image-processing instructions of `SPV_QCOM_image_processing` and its successor, which only hardware runs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Processing {
    pub weighted: bool,
    pub as_weights: bool,
    pub box_filter: bool,
    pub squared_differences: bool,
    pub absolute_differences: bool,
    /// A block match over a window, or a gathering one.
    pub window: bool,
}

/// How an image is used together with one sampler.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SamplerUse {
    pub set: u32,
    pub binding: u32,
    pub usage: Usage,
}

/// The components of one location that a user variable takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Varying {
    pub location: u32,
    pub component: u32,
    /// How many 32-bit components.
    pub components: u32,
    /// The `Index` decoration of a colour output.
    pub index: u32,
    pub kind: NumericKind,
    pub bits: u32,
    pub patch: bool,
}

/// One 32-bit scalar that transform feedback writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Capture {
    pub slot: Slot,
    pub stream: u32,
    pub buffer: u32,
    /// The bytes from one vertex to the next in the buffer.
    pub stride: u32,
    pub offset: u32,
}
