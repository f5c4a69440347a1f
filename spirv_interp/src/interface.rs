//! The results of reflection: what an entry point declares and statically uses.
//! [`Module::reflect`](crate::Module::reflect) computes them; the driver validates pipelines and draws against
//! them.

use spirv::{BuiltIn, Capability, Dim, ExecutionMode, ImageFormat};

use crate::{NumericKind, Slot, Stage};

/// The properties of an entry point that a pipeline or a draw must be compatible with.
#[derive(Clone, Debug, PartialEq)]
pub struct ShaderInterface {
    pub stage: Stage,
    pub capabilities: Vec<Capability>,
    pub modes: Modes,
    /// The statically used descriptor bindings, sorted by set and binding.
    pub bindings: Vec<ResourceVariable>,
    /// The byte range of the push-constant block's members, if the block is statically used.
    pub push_constants: Option<std::ops::Range<u32>>,
    /// Bit `n` is set if the shader loads 32-bit word `n` of the push constants through constant indices.
    pub push_constant_words: u64,
    /// The user-defined inputs, with one entry for each location of each variable.
    pub inputs: Vec<Varying>,
    /// The user-defined outputs, likewise.
    pub outputs: Vec<Varying>,
    pub built_in_inputs: Vec<BuiltIn>,
    /// The built-in outputs that are statically written.
    pub built_in_outputs: Vec<BuiltIn>,
    /// The scalars that transform feedback captures.
    pub captures: Vec<Capture>,
    /// Whether the shader forces sample shading: an input is decorated `Sample`, or is `SampleId` or `SamplePosition`.
    pub per_sample: bool,
    /// Whether the entry point's call tree contains an `InterpolateAtSample`.
    pub interpolates_at_sample: bool,
}

/// The execution modes of an entry point.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Modes {
    pub declared: Vec<ExecutionMode>,
    /// The size of a workgroup.
    pub local_size: [u32; 3],
    /// `OutputVertices`: the size of an output patch, or the most vertices that a geometry or mesh shader emits.
    pub output_vertices: Option<u32>,
    /// How many times a geometry shader runs for each primitive.
    pub invocations: u32,
}

impl Modes {
    pub fn has(&self, mode: ExecutionMode) -> bool {
        self.declared.contains(&mode)
    }
}

/// A resource variable, and the descriptor binding that it reads.
#[derive(Clone, Debug, PartialEq)]
pub struct ResourceVariable {
    pub set: u32,
    pub binding: u32,
    /// The variable's `OpName`, or its block's, or empty.
    pub name: String,
    pub kind: BindingKind,
    /// The length of the descriptor array: 1 for a single descriptor, `None` for a runtime array.
    pub count: Option<u32>,
    /// The array elements that are accessed, sorted. `None` if any index is not a constant.
    pub elements: Option<Vec<u32>>,
    pub image: Option<ImageType>,
    pub input_attachment_index: Option<u32>,
    pub usage: Usage,
    /// The samplers that this image is used with. A combined image sampler lists its own binding.
    pub samplers: Vec<SamplerUse>,
    /// The result id of the `OpVariable`.
    pub id: u32,
    /// Whether this is an image, and the entry point uses another image variable at the same set and binding.
    pub is_aliased: bool,
    /// The distinct ways in which instructions use an image. Empty for other kinds of variable.
    pub accesses: Vec<StaticAccess>,
}

/// One way in which instructions use an image variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct StaticAccess {
    /// The array element; `None` if the index is not a constant.
    pub element: Option<u32>,
    /// For a combined image sampler, this is the image's own descriptor.
    pub sampler: Option<SamplerElement>,
    pub usage: Usage,
    /// Whether it precedes the first conditional branch, so that every invocation executes it.
    pub is_unconditional: bool,
}

/// The descriptor that an instruction takes its sampler from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SamplerElement {
    pub set: u32,
    pub binding: u32,
    /// `None` if the index is not a constant.
    pub element: Option<u32>,
}

/// The kind of descriptor that a [`ResourceVariable`] needs.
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
    /// The numeric type of the Sampled Type operand.
    pub kind: NumericKind,
    /// The width of the Sampled Type operand.
    pub bits: u32,
}

/// The kinds of instruction that statically use a binding.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Usage {
    pub read: bool,
    pub write: bool,
    pub atomic: bool,
    /// An `OpImageSample*` instruction.
    pub sample: bool,
    pub gather: bool,
    pub fetch: bool,
    /// An instruction with a depth comparison: `OpImage*Dref*`.
    pub dref: bool,
    /// An instruction with projective coordinates: `OpImageSampleProj*`.
    pub proj: bool,
    /// A sampling instruction whose level of detail comes from implicit derivatives.
    pub implicit_lod: bool,
    /// A `Bias` image operand.
    pub bias: bool,
    /// An `Offset`, `ConstOffset` or `ConstOffsets` operand.
    pub offset: bool,
    /// A `SignExtend` or `ZeroExtend` operand that differs from the signedness of the sampled type.
    pub extends: bool,
    /// The QCOM image-processing instructions.
    pub processing: Processing,
    /// The fewest components in the texel of any `OpImageWrite`.
    pub written_components: Option<u32>,
}

/// Which instructions of `SPV_QCOM_image_processing` and `SPV_QCOM_image_processing2` use an image. The interpreter
/// does not run them; they are reflected so that draws passed through to a GPU can be validated.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Processing {
    /// It is the texture of an `OpImageSampleWeightedQCOM`.
    pub weighted: bool,
    /// It is the weight image of an `OpImageSampleWeightedQCOM`.
    pub as_weights: bool,
    /// `OpImageBoxFilterQCOM`.
    pub box_filter: bool,
    /// `OpImageBlockMatchSSDQCOM`.
    pub squared_differences: bool,
    /// `OpImageBlockMatchSADQCOM`.
    pub absolute_differences: bool,
    /// `OpImageBlockMatchWindow*QCOM` or `OpImageBlockMatchGather*QCOM`.
    pub window: bool,
}

/// How an image is used together with one sampler.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SamplerUse {
    pub set: u32,
    pub binding: u32,
    pub usage: Usage,
}

/// The components that a user-defined input or output variable occupies in one location.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Varying {
    pub location: u32,
    /// The first component.
    pub component: u32,
    /// The number of 32-bit components; a 64-bit scalar takes two.
    pub components: u32,
    /// The `Index` decoration of a color output: 1 for the second source of dual-source blending.
    pub index: u32,
    pub kind: NumericKind,
    pub bits: u32,
    /// Whether the variable is per-patch rather than per-vertex.
    pub patch: bool,
}

/// One 32-bit scalar that transform feedback writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Capture {
    /// The output: a location and component, or a built-in.
    pub slot: Slot,
    pub stream: u32,
    pub buffer: u32,
    /// The bytes from one vertex to the next in the buffer.
    pub stride: u32,
    /// The byte offset within a vertex.
    pub offset: u32,
}
