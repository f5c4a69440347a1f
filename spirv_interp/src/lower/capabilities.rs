//! The SPIR-V capabilities that the lowering supports. A module that declares any other is rejected.

use spirv::Capability::{self, *};

use crate::Error;
use crate::error::Result;

#[rustfmt::skip]
const SUPPORTED: &[Capability] = &[
    // Stages and built-ins
    Matrix, Shader, Geometry, Tessellation, GeometryPointSize, TessellationPointSize, GeometryStreams,
    TransformFeedback, ClipDistance, CullDistance, MultiViewport, MultiView, ShaderLayer, ShaderViewportIndex,
    ShaderViewportIndexLayerEXT, DrawParameters, DeviceGroup, SampleRateShading, InterpolationFunction,
    DerivativeControl, DemoteToHelperInvocation, StencilExportEXT, MeshShadingEXT,
    ComputeDerivativeGroupQuadsKHR, ComputeDerivativeGroupLinearKHR,
    SampleMaskPostDepthCoverage, FragmentShaderSampleInterlockEXT, FragmentShaderPixelInterlockEXT,
    // Types, and their storage
    Int8, Int16, Int64, Float16, Float64, StorageBuffer8BitAccess, UniformAndStorageBuffer8BitAccess,
    StoragePushConstant8, StorageBuffer16BitAccess, UniformAndStorageBuffer16BitAccess, StoragePushConstant16,
    StorageInputOutput16, SignedZeroInfNanPreserve, DenormPreserve, RoundingModeRTE, DotProduct, DotProductInputAll,
    DotProductInput4x8Bit, DotProductInput4x8BitPacked, FloatControls2, ReplicatedCompositesEXT,
    // Memory
    VariablePointers, VariablePointersStorageBuffer, PhysicalStorageBufferAddresses, VulkanMemoryModel,
    VulkanMemoryModelDeviceScope, Int64Atomics, AtomicFloat32AddEXT, AtomicFloat32MinMaxEXT, AtomicFloat64AddEXT,
    AtomicFloat64MinMaxEXT, WorkgroupMemoryExplicitLayoutKHR, WorkgroupMemoryExplicitLayout8BitAccessKHR,
    WorkgroupMemoryExplicitLayout16BitAccessKHR,
    // Images
    Sampled1D, Image1D, SampledBuffer, ImageBuffer, SampledCubeArray, ImageCubeArray, ImageMSArray, InputAttachment,
    ImageQuery, ImageGatherExtended, MinLod, StorageImageMultisample, StorageImageExtendedFormats,
    StorageImageReadWithoutFormat, StorageImageWriteWithoutFormat, Int64ImageEXT,
    // Descriptor arrays
    RuntimeDescriptorArray, ShaderNonUniform, UniformBufferArrayDynamicIndexing, UniformBufferArrayNonUniformIndexing,
    StorageBufferArrayDynamicIndexing, StorageBufferArrayNonUniformIndexing, SampledImageArrayDynamicIndexing,
    SampledImageArrayNonUniformIndexing, StorageImageArrayDynamicIndexing, StorageImageArrayNonUniformIndexing,
    InputAttachmentArrayDynamicIndexing, InputAttachmentArrayNonUniformIndexing, UniformTexelBufferArrayDynamicIndexing,
    UniformTexelBufferArrayNonUniformIndexing, StorageTexelBufferArrayDynamicIndexing,
    StorageTexelBufferArrayNonUniformIndexing,
    // Rays
    RayQueryKHR, RayQueryPositionFetchKHR, RayTracingKHR, RayTracingPositionFetchKHR, RayTraversalPrimitiveCullingKHR,
    RayCullMaskKHR,
    // Others
    ShaderClockKHR, ExpectAssumeKHR,
];

#[rustfmt::skip]
const SUBGROUP_CAPABILITIES: &[Capability] = &[
    GroupNonUniform, GroupNonUniformVote, GroupNonUniformArithmetic, GroupNonUniformBallot, GroupNonUniformShuffle,
    GroupNonUniformShuffleRelative, GroupNonUniformClustered, GroupNonUniformQuad, GroupNonUniformRotateKHR,
    SubgroupBallotKHR, SubgroupVoteKHR, QuadControlKHR,
];

pub(super) fn check(declared: &[Capability]) -> Result<()> {
    // Older glslang declares `FragmentShadingRateKHR` in any mesh shader that has a per-primitive built-in output.
    let is_declared_but_unused =
        |capability| capability == FragmentShadingRateKHR && declared.contains(&MeshShadingEXT);
    let is_supported = |capability| {
        SUPPORTED.contains(capability)
            || SUBGROUP_CAPABILITIES.contains(capability)
            || is_declared_but_unused(*capability)
    };
    match declared.iter().find(|capability| !is_supported(capability)) {
        Some(capability) => Err(Error::unsupported(format!("the capability {capability:?} is not supported"))),
        None => Ok(()),
    }
}

/// Whether the shader can observe how invocations are grouped into subgroups.
pub(super) fn uses_subgroups(declared: &[Capability]) -> bool {
    declared.iter().any(|capability| SUBGROUP_CAPABILITIES.contains(capability))
}
