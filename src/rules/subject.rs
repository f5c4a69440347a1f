//! The commands and structures that have rules.

use std::fmt;

use crate::state::{Dispatch, Draw, IndirectKind, TraceRays};

macro_rules! rule_subjects {
    ($($variant:ident = $name:literal,)+) => {
        /// The command or structure that a rule belongs to: `vkCmdDraw` in `VUID-vkCmdDraw-None-08606`.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum VuidSubject {
            $(#[doc = concat!("`", $name, "`")] $variant,)+
        }

        impl VuidSubject {
            /// The name in the Vulkan API.
            pub const fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)+
                }
            }

            /// `None` if `name` has no rules in the catalog.
            pub fn from_name(name: &str) -> Option<Self> {
                match name {
                    $($name => Some(Self::$variant),)+
                    _ => None,
                }
            }
        }
    };
}

rule_subjects! {
    Draw = "vkCmdDraw",
    DrawIndexed = "vkCmdDrawIndexed",
    DrawMulti = "vkCmdDrawMultiEXT",
    DrawMultiIndexed = "vkCmdDrawMultiIndexedEXT",
    DrawIndirect = "vkCmdDrawIndirect",
    DrawIndexedIndirect = "vkCmdDrawIndexedIndirect",
    DrawIndirectCount = "vkCmdDrawIndirectCount",
    DrawIndexedIndirectCount = "vkCmdDrawIndexedIndirectCount",
    DrawIndirectByteCount = "vkCmdDrawIndirectByteCountEXT",
    DrawMeshTasks = "vkCmdDrawMeshTasksEXT",
    DrawMeshTasksIndirect = "vkCmdDrawMeshTasksIndirectEXT",
    DrawMeshTasksIndirectCount = "vkCmdDrawMeshTasksIndirectCountEXT",
    Dispatch = "vkCmdDispatch",
    DispatchBase = "vkCmdDispatchBase",
    DispatchIndirect = "vkCmdDispatchIndirect",
    TraceRays = "vkCmdTraceRaysKHR",
    TraceRaysIndirect = "vkCmdTraceRaysIndirectKHR",
    TraceRaysIndirect2 = "vkCmdTraceRaysIndirect2KHR",
    QueueSubmit = "vkQueueSubmit",
    QueueSubmit2 = "vkQueueSubmit2",
    DispatchIndirectCommand = "VkDispatchIndirectCommand",
    DrawIndirectCommand = "VkDrawIndirectCommand",
    DrawIndexedIndirectCommand = "VkDrawIndexedIndirectCommand",
    DrawMeshTasksIndirectCommand = "VkDrawMeshTasksIndirectCommandEXT",
    TraceRaysIndirectCommand = "VkTraceRaysIndirectCommandKHR",
    TraceRaysIndirectCommand2 = "VkTraceRaysIndirectCommand2KHR",
    GraphicsPipelineCreateInfo = "VkGraphicsPipelineCreateInfo",
    SubpassDescription = "VkSubpassDescription",
    SubpassDescription2 = "VkSubpassDescription2",

    // The commands and structures that only have rules on limits, ranges and features
    BufferCreateInfo = "VkBufferCreateInfo",
    BufferViewCreateInfo = "VkBufferViewCreateInfo",
    ImageCreateInfo = "VkImageCreateInfo",
    ImageViewCreateInfo = "VkImageViewCreateInfo",
    ImageViewSlicedCreateInfo = "VkImageViewSlicedCreateInfoEXT",
    CreateSampler = "vkCreateSampler",
    SamplerCreateInfo = "VkSamplerCreateInfo",
    AllocateMemory = "vkAllocateMemory",
    MemoryAllocateInfo = "VkMemoryAllocateInfo",
    ImportMemoryHostPointerInfo = "VkImportMemoryHostPointerInfoEXT",
    MapMemory = "vkMapMemory",
    MemoryMapInfo = "VkMemoryMapInfo",
    MappedMemoryRange = "VkMappedMemoryRange",
    BindBufferMemory = "vkBindBufferMemory",
    BindBufferMemoryInfo = "VkBindBufferMemoryInfo",
    BindImageMemory = "vkBindImageMemory",
    BindImageMemoryInfo = "VkBindImageMemoryInfo",
    GetImageSubresourceLayout = "vkGetImageSubresourceLayout",
    GetImageSubresourceLayout2 = "vkGetImageSubresourceLayout2",
    BeginQuery = "vkCmdBeginQuery",
    BeginQueryIndexed = "vkCmdBeginQueryIndexedEXT",
    EndQuery = "vkCmdEndQuery",
    EndQueryIndexed = "vkCmdEndQueryIndexedEXT",
    WriteTimestamp = "vkCmdWriteTimestamp",
    WriteTimestamp2 = "vkCmdWriteTimestamp2",
    ResetQueryPool = "vkCmdResetQueryPool",
    HostResetQueryPool = "vkResetQueryPool",
    CopyQueryPoolResults = "vkCmdCopyQueryPoolResults",
    GetQueryPoolResults = "vkGetQueryPoolResults",
    DescriptorSetLayoutCreateInfo = "VkDescriptorSetLayoutCreateInfo",
    DescriptorSetLayoutBinding = "VkDescriptorSetLayoutBinding",
    DescriptorPoolSize = "VkDescriptorPoolSize",
    PipelineLayoutCreateInfo = "VkPipelineLayoutCreateInfo",
    PushConstantRange = "VkPushConstantRange",
    DescriptorSetAllocateInfo = "VkDescriptorSetAllocateInfo",
    WriteDescriptorSet = "VkWriteDescriptorSet",
    CopyDescriptorSet = "VkCopyDescriptorSet",
    DescriptorBufferInfo = "VkDescriptorBufferInfo",
    DescriptorUpdateTemplateEntry = "VkDescriptorUpdateTemplateEntry",
    BindDescriptorSets = "vkCmdBindDescriptorSets",
    BindDescriptorSetsInfo = "VkBindDescriptorSetsInfo",
    PushDescriptorSet = "vkCmdPushDescriptorSet",
    PushDescriptorSetInfo = "VkPushDescriptorSetInfo",
    PushDescriptorSetWithTemplate = "vkCmdPushDescriptorSetWithTemplate",
    PushDescriptorSetWithTemplateInfo = "VkPushDescriptorSetWithTemplateInfo",
    PushConstants = "vkCmdPushConstants",
    PushConstantsInfo = "VkPushConstantsInfo",
    CopyBuffer = "vkCmdCopyBuffer",
    CopyBufferInfo2 = "VkCopyBufferInfo2",
    FillBuffer = "vkCmdFillBuffer",
    UpdateBuffer = "vkCmdUpdateBuffer",
    BufferMemoryBarrier = "VkBufferMemoryBarrier",
    BufferMemoryBarrier2 = "VkBufferMemoryBarrier2",
    ImageMemoryBarrier = "VkImageMemoryBarrier",
    ImageMemoryBarrier2 = "VkImageMemoryBarrier2",
    HostImageLayoutTransitionInfo = "VkHostImageLayoutTransitionInfo",
    ClearColorImage = "vkCmdClearColorImage",
    ClearDepthStencilImage = "vkCmdClearDepthStencilImage",
    CopyImage = "vkCmdCopyImage",
    CopyImageInfo2 = "VkCopyImageInfo2",
    BlitImage = "vkCmdBlitImage",
    BlitImageInfo2 = "VkBlitImageInfo2",
    ResolveImage = "vkCmdResolveImage",
    ResolveImageInfo2 = "VkResolveImageInfo2",
    CopyBufferToImage = "vkCmdCopyBufferToImage",
    CopyBufferToImageInfo2 = "VkCopyBufferToImageInfo2",
    CopyImageToBuffer = "vkCmdCopyImageToBuffer",
    CopyImageToBufferInfo2 = "VkCopyImageToBufferInfo2",
    BufferImageCopy = "VkBufferImageCopy",
    BufferImageCopy2 = "VkBufferImageCopy2",
    CopyMemoryToImageInfo = "VkCopyMemoryToImageInfo",
    CopyImageToMemoryInfo = "VkCopyImageToMemoryInfo",
    CopyImageToImageInfo = "VkCopyImageToImageInfo",
    MemoryToImageCopy = "VkMemoryToImageCopy",
    ImageToMemoryCopy = "VkImageToMemoryCopy",
    BindIndexBuffer = "vkCmdBindIndexBuffer",
    BindIndexBuffer2 = "vkCmdBindIndexBuffer2",
    BindVertexBuffers = "vkCmdBindVertexBuffers",
    BindVertexBuffers2 = "vkCmdBindVertexBuffers2",
    BindTransformFeedbackBuffers = "vkCmdBindTransformFeedbackBuffersEXT",
    BeginTransformFeedback = "vkCmdBeginTransformFeedbackEXT",
    EndTransformFeedback = "vkCmdEndTransformFeedbackEXT",
    ConditionalRenderingBeginInfo = "VkConditionalRenderingBeginInfoEXT",
    SetViewport = "vkCmdSetViewport",
    SetViewportWithCount = "vkCmdSetViewportWithCount",
    SetScissor = "vkCmdSetScissor",
    SetScissorWithCount = "vkCmdSetScissorWithCount",
    SetDiscardRectangle = "vkCmdSetDiscardRectangleEXT",
    Viewport = "VkViewport",
    SetDepthBounds = "vkCmdSetDepthBounds",
    SetLineWidth = "vkCmdSetLineWidth",
    SetLineStipple = "vkCmdSetLineStipple",
    SetPatchControlPoints = "vkCmdSetPatchControlPointsEXT",
    SetRasterizationStream = "vkCmdSetRasterizationStreamEXT",
    SetColorWriteEnable = "vkCmdSetColorWriteEnableEXT",
    SetVertexInput = "vkCmdSetVertexInputEXT",
    VertexInputBindingDescription2 = "VkVertexInputBindingDescription2EXT",
    VertexInputAttributeDescription2 = "VkVertexInputAttributeDescription2EXT",
    PipelineVertexInputStateCreateInfo = "VkPipelineVertexInputStateCreateInfo",
    VertexInputBindingDescription = "VkVertexInputBindingDescription",
    VertexInputBindingDivisorDescription = "VkVertexInputBindingDivisorDescription",
    VertexInputAttributeDescription = "VkVertexInputAttributeDescription",
    PipelineViewportStateCreateInfo = "VkPipelineViewportStateCreateInfo",
    PipelineDiscardRectangleStateCreateInfo = "VkPipelineDiscardRectangleStateCreateInfoEXT",
    PipelineTessellationStateCreateInfo = "VkPipelineTessellationStateCreateInfo",
    PipelineRasterizationStateStreamCreateInfo = "VkPipelineRasterizationStateStreamCreateInfoEXT",
    PipelineRenderingCreateInfo = "VkPipelineRenderingCreateInfo",
    ComputePipelineCreateInfo = "VkComputePipelineCreateInfo",
    RenderPassCreateInfo = "VkRenderPassCreateInfo",
    RenderPassCreateInfo2 = "VkRenderPassCreateInfo2",
    RenderPassMultiviewCreateInfo = "VkRenderPassMultiviewCreateInfo",
    FramebufferCreateInfo = "VkFramebufferCreateInfo",
    RenderPassBeginInfo = "VkRenderPassBeginInfo",
    RenderingInfo = "VkRenderingInfo",
    RenderingAttachmentLocationInfo = "VkRenderingAttachmentLocationInfo",
    RenderingInputAttachmentIndexInfo = "VkRenderingInputAttachmentIndexInfo",
    ClearAttachments = "vkCmdClearAttachments",
    ShaderModuleCreateInfo = "VkShaderModuleCreateInfo",
    ShaderCreateInfo = "VkShaderCreateInfoEXT",
    PipelineShaderStageCreateInfo = "VkPipelineShaderStageCreateInfo",
    PipelineShaderStageRequiredSubgroupSizeCreateInfo = "VkPipelineShaderStageRequiredSubgroupSizeCreateInfo",
    SpecializationInfo = "VkSpecializationInfo",
    RuntimeSpirv = "RuntimeSpirv",
}

impl VuidSubject {
    /// Relies on the draws and dispatches, which include those of rays, being the first variants.
    pub fn is_draw_or_dispatch(self) -> bool {
        self as usize <= Self::TraceRaysIndirect2 as usize
    }

    /// Whether this is a command that reads an index buffer.
    pub fn is_indexed(self) -> bool {
        matches!(
            self,
            Self::DrawIndexed | Self::DrawMultiIndexed | Self::DrawIndexedIndirect | Self::DrawIndexedIndirectCount
        )
    }

    /// Whether this is a command that reads its parameters from a buffer.
    pub fn is_indirect(self) -> bool {
        matches!(
            self,
            Self::DrawIndirect
                | Self::DrawIndexedIndirect
                | Self::DrawIndirectCount
                | Self::DrawIndexedIndirectCount
                | Self::DrawIndirectByteCount
                | Self::DrawMeshTasksIndirect
                | Self::DrawMeshTasksIndirectCount
                | Self::DispatchIndirect
        )
    }
}

impl From<&Draw> for VuidSubject {
    fn from(draw: &Draw) -> Self {
        match draw {
            Draw::Direct(_) => Self::Draw,
            Draw::Indexed(_) => Self::DrawIndexed,
            Draw::Indirect(draw) => match (draw.kind, draw.count.is_some()) {
                (IndirectKind::NonIndexed, false) => Self::DrawIndirect,
                (IndirectKind::Indexed, false) => Self::DrawIndexedIndirect,
                (IndirectKind::MeshTasks, false) => Self::DrawMeshTasksIndirect,
                (IndirectKind::NonIndexed, true) => Self::DrawIndirectCount,
                (IndirectKind::Indexed, true) => Self::DrawIndexedIndirectCount,
                (IndirectKind::MeshTasks, true) => Self::DrawMeshTasksIndirectCount,
            },
            Draw::MeshTasks(_) => Self::DrawMeshTasks,
            Draw::Multi(_) => Self::DrawMulti,
            Draw::MultiIndexed(_) => Self::DrawMultiIndexed,
            Draw::ByteCount(_) => Self::DrawIndirectByteCount,
        }
    }
}

impl From<&Dispatch> for VuidSubject {
    fn from(dispatch: &Dispatch) -> Self {
        match dispatch {
            Dispatch::Direct { base: None, .. } => Self::Dispatch,
            Dispatch::Direct { .. } => Self::DispatchBase,
            Dispatch::Indirect(_) => Self::DispatchIndirect,
        }
    }
}

impl From<&TraceRays> for VuidSubject {
    fn from(trace: &TraceRays) -> Self {
        match trace {
            TraceRays::Direct(..) => Self::TraceRays,
            TraceRays::Indirect(..) => Self::TraceRaysIndirect,
            TraceRays::Indirect2(_) => Self::TraceRaysIndirect2,
        }
    }
}

impl fmt::Display for VuidSubject {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(self.name())
    }
}
