//! Limits on descriptor set layouts and pipeline layouts.
//!
//! A table starts with `TOPIC: when it is checked;`. A row is one rule: `NAME = [commands or structures] "VUID suffix",
//! "value" Relation "limit", FIX;`, where `FIX` names the advice that a report gives. `if` gives a precondition.
//!
//! A `STAGE_` count is per shader stage, and a `LAYOUT_` count is over the whole pipeline layout. `ALL_` includes the
//! update-after-bind sets.

use super::bound::*;

bounds! {
    LAYOUT_LIMITS: Creation;

    PUSH_DESCRIPTOR_COUNT = [DescriptorSetLayoutCreateInfo] "flags-00281" if "In a layout for push descriptors",
        "the number of descriptors" AtMost "maxPushDescriptors", QUERY_LIMIT;
    INLINE_BLOCK_MULTIPLE = [DescriptorSetLayoutBinding] "descriptorType-02209" if "For an inline uniform block",
        "descriptorCount" MultipleOf "4", ALIGN;
    INLINE_BLOCK_SIZE = [DescriptorSetLayoutBinding] "descriptorType-08004" if "For an inline uniform block",
        "descriptorCount" AtMost "maxInlineUniformBlockSize", QUERY_LIMIT;
    POOL_INLINE_MULTIPLE = [DescriptorPoolSize] "type-02218" if "For inline uniform blocks",
        "descriptorCount" MultipleOf "4", ALIGN;
    SET_LAYOUT_COUNT = [PipelineLayoutCreateInfo] "setLayoutCount-00286",
        "setLayoutCount" AtMost "maxBoundDescriptorSets", QUERY_LIMIT;
    SHADER_SET_LAYOUT_COUNT = [ShaderCreateInfo] "setLayoutCount-12257",
        "setLayoutCount" AtMost "maxBoundDescriptorSets", QUERY_LIMIT;
    PUSH_RANGE_OFFSET = [PushConstantRange] "offset-00294", "offset" Below "maxPushConstantsSize", QUERY_LIMIT;
    PUSH_RANGE_END = [PushConstantRange] "size-00298", "offset + size" AtMost "maxPushConstantsSize", QUERY_LIMIT;
    PUSH_RANGE_OFFSET_MULTIPLE = [PushConstantRange] "offset-00295", "offset" MultipleOf "4", ALIGN;
    PUSH_RANGE_SIZE_MULTIPLE = [PushConstantRange] "size-00297", "size" MultipleOf "4", ALIGN;
    INLINE_TOTAL_SIZE = [PipelineLayoutCreateInfo] "descriptorType-06531",
        "the size of all inline uniform blocks" AtMost "maxInlineUniformTotalSize", QUERY_LIMIT;
    COMPUTE_RESOURCES = [ComputePipelineCreateInfo] "layout-01687",
        "the number of resources that the stage can access" AtMost "maxPerStageResources", QUERY_LIMIT;
    GRAPHICS_RESOURCES = [GraphicsPipelineCreateInfo] "layout-01688",
        "the number of resources that a stage can access" AtMost "maxPerStageResources", QUERY_LIMIT;
    STAGE_SAMPLERS = [PipelineLayoutCreateInfo] "descriptorType-03016" if "Without counting update-after-bind sets",
        "the number of samplers in a stage" AtMost "maxPerStageDescriptorSamplers", QUERY_LIMIT;
    ALL_STAGE_SAMPLERS = [PipelineLayoutCreateInfo] "descriptorType-03022",
        "the number of samplers in a stage" AtMost "maxPerStageDescriptorUpdateAfterBindSamplers", QUERY_LIMIT;
    LAYOUT_SAMPLERS = [PipelineLayoutCreateInfo] "descriptorType-03028" if "Without counting update-after-bind sets",
        "the number of samplers" AtMost "maxDescriptorSetSamplers", QUERY_LIMIT;
    ALL_LAYOUT_SAMPLERS = [PipelineLayoutCreateInfo] "pSetLayouts-03036",
        "the number of samplers" AtMost "maxDescriptorSetUpdateAfterBindSamplers", QUERY_LIMIT;
    STAGE_UNIFORM_BUFFERS = [PipelineLayoutCreateInfo]
        "descriptorType-03017" if "Without counting update-after-bind sets",
        "the number of uniform buffers in a stage" AtMost "maxPerStageDescriptorUniformBuffers", QUERY_LIMIT;
    ALL_STAGE_UNIFORM_BUFFERS = [PipelineLayoutCreateInfo] "descriptorType-03023",
        "the number of uniform buffers in a stage"
        AtMost "maxPerStageDescriptorUpdateAfterBindUniformBuffers", QUERY_LIMIT;
    LAYOUT_UNIFORM_BUFFERS = [PipelineLayoutCreateInfo]
        "descriptorType-03029" if "Without counting update-after-bind sets",
        "the number of uniform buffers" AtMost "maxDescriptorSetUniformBuffers", QUERY_LIMIT;
    ALL_LAYOUT_UNIFORM_BUFFERS = [PipelineLayoutCreateInfo] "pSetLayouts-03037",
        "the number of uniform buffers" AtMost "maxDescriptorSetUpdateAfterBindUniformBuffers", QUERY_LIMIT;
    STAGE_STORAGE_BUFFERS = [PipelineLayoutCreateInfo]
        "descriptorType-03018" if "Without counting update-after-bind sets",
        "the number of storage buffers in a stage" AtMost "maxPerStageDescriptorStorageBuffers", QUERY_LIMIT;
    ALL_STAGE_STORAGE_BUFFERS = [PipelineLayoutCreateInfo] "descriptorType-03024",
        "the number of storage buffers in a stage"
        AtMost "maxPerStageDescriptorUpdateAfterBindStorageBuffers", QUERY_LIMIT;
    LAYOUT_STORAGE_BUFFERS = [PipelineLayoutCreateInfo]
        "descriptorType-03031" if "Without counting update-after-bind sets",
        "the number of storage buffers" AtMost "maxDescriptorSetStorageBuffers", QUERY_LIMIT;
    ALL_LAYOUT_STORAGE_BUFFERS = [PipelineLayoutCreateInfo] "pSetLayouts-03039",
        "the number of storage buffers" AtMost "maxDescriptorSetUpdateAfterBindStorageBuffers", QUERY_LIMIT;
    STAGE_SAMPLED_IMAGES = [PipelineLayoutCreateInfo]
        "descriptorType-06939" if "Without counting update-after-bind sets",
        "the number of sampled images in a stage" AtMost "maxPerStageDescriptorSampledImages", QUERY_LIMIT;
    ALL_STAGE_SAMPLED_IMAGES = [PipelineLayoutCreateInfo] "descriptorType-03025",
        "the number of sampled images in a stage"
        AtMost "maxPerStageDescriptorUpdateAfterBindSampledImages", QUERY_LIMIT;
    LAYOUT_SAMPLED_IMAGES = [PipelineLayoutCreateInfo]
        "descriptorType-03033" if "Without counting update-after-bind sets",
        "the number of sampled images" AtMost "maxDescriptorSetSampledImages", QUERY_LIMIT;
    ALL_LAYOUT_SAMPLED_IMAGES = [PipelineLayoutCreateInfo] "pSetLayouts-03041",
        "the number of sampled images" AtMost "maxDescriptorSetUpdateAfterBindSampledImages", QUERY_LIMIT;
    STAGE_STORAGE_IMAGES = [PipelineLayoutCreateInfo]
        "descriptorType-03020" if "Without counting update-after-bind sets",
        "the number of storage images in a stage" AtMost "maxPerStageDescriptorStorageImages", QUERY_LIMIT;
    ALL_STAGE_STORAGE_IMAGES = [PipelineLayoutCreateInfo] "descriptorType-03026",
        "the number of storage images in a stage"
        AtMost "maxPerStageDescriptorUpdateAfterBindStorageImages", QUERY_LIMIT;
    LAYOUT_STORAGE_IMAGES = [PipelineLayoutCreateInfo]
        "descriptorType-03034" if "Without counting update-after-bind sets",
        "the number of storage images" AtMost "maxDescriptorSetStorageImages", QUERY_LIMIT;
    ALL_LAYOUT_STORAGE_IMAGES = [PipelineLayoutCreateInfo] "pSetLayouts-03042",
        "the number of storage images" AtMost "maxDescriptorSetUpdateAfterBindStorageImages", QUERY_LIMIT;
    STAGE_INPUT_ATTACHMENTS = [PipelineLayoutCreateInfo]
        "descriptorType-03021" if "Without counting update-after-bind sets",
        "the number of input attachments in a stage" AtMost "maxPerStageDescriptorInputAttachments", QUERY_LIMIT;
    ALL_STAGE_INPUT_ATTACHMENTS = [PipelineLayoutCreateInfo] "descriptorType-03027",
        "the number of input attachments in a stage"
        AtMost "maxPerStageDescriptorUpdateAfterBindInputAttachments", QUERY_LIMIT;
    LAYOUT_INPUT_ATTACHMENTS = [PipelineLayoutCreateInfo]
        "descriptorType-03035" if "Without counting update-after-bind sets",
        "the number of input attachments" AtMost "maxDescriptorSetInputAttachments", QUERY_LIMIT;
    ALL_LAYOUT_INPUT_ATTACHMENTS = [PipelineLayoutCreateInfo] "pSetLayouts-03043",
        "the number of input attachments" AtMost "maxDescriptorSetUpdateAfterBindInputAttachments", QUERY_LIMIT;
    STAGE_INLINE_BLOCKS = [PipelineLayoutCreateInfo]
        "descriptorType-02214" if "Without counting update-after-bind sets",
        "the number of inline uniform blocks in a stage" AtMost "maxPerStageDescriptorInlineUniformBlocks", QUERY_LIMIT;
    ALL_STAGE_INLINE_BLOCKS = [PipelineLayoutCreateInfo] "descriptorType-02215",
        "the number of inline uniform blocks in a stage"
        AtMost "maxPerStageDescriptorUpdateAfterBindInlineUniformBlocks", QUERY_LIMIT;
    LAYOUT_INLINE_BLOCKS = [PipelineLayoutCreateInfo]
        "descriptorType-02216" if "Without counting update-after-bind sets",
        "the number of inline uniform blocks" AtMost "maxDescriptorSetInlineUniformBlocks", QUERY_LIMIT;
    ALL_LAYOUT_INLINE_BLOCKS = [PipelineLayoutCreateInfo] "descriptorType-02217",
        "the number of inline uniform blocks" AtMost "maxDescriptorSetUpdateAfterBindInlineUniformBlocks", QUERY_LIMIT;
    LAYOUT_DYNAMIC_UNIFORM_BUFFERS = [PipelineLayoutCreateInfo]
        "descriptorType-03030" if "Without counting update-after-bind sets",
        "the number of dynamic uniform buffers" AtMost "maxDescriptorSetUniformBuffersDynamic", QUERY_LIMIT;
    ALL_LAYOUT_DYNAMIC_UNIFORM_BUFFERS = [PipelineLayoutCreateInfo] "pSetLayouts-03038",
        "the number of dynamic uniform buffers"
        AtMost "maxDescriptorSetUpdateAfterBindUniformBuffersDynamic", QUERY_LIMIT;
    LAYOUT_DYNAMIC_STORAGE_BUFFERS = [PipelineLayoutCreateInfo]
        "descriptorType-03032" if "Without counting update-after-bind sets",
        "the number of dynamic storage buffers" AtMost "maxDescriptorSetStorageBuffersDynamic", QUERY_LIMIT;
    ALL_LAYOUT_DYNAMIC_STORAGE_BUFFERS = [PipelineLayoutCreateInfo] "pSetLayouts-03040",
        "the number of dynamic storage buffers"
        AtMost "maxDescriptorSetUpdateAfterBindStorageBuffersDynamic", QUERY_LIMIT;
    TOTAL_DYNAMIC_UNIFORM_BUFFERS = [PipelineLayoutCreateInfo]
        "maintenance7-10003" if "With maintenance7, and without counting update-after-bind sets",
        "the number of dynamic uniform buffers" AtMost "maxDescriptorSetTotalUniformBuffersDynamic", QUERY_LIMIT;
    ALL_TOTAL_DYNAMIC_UNIFORM_BUFFERS = [PipelineLayoutCreateInfo] "maintenance7-10007" if "With maintenance7",
        "the number of dynamic uniform buffers"
        AtMost "maxDescriptorSetUpdateAfterBindTotalUniformBuffersDynamic", QUERY_LIMIT;
    TOTAL_DYNAMIC_STORAGE_BUFFERS = [PipelineLayoutCreateInfo]
        "maintenance7-10004" if "With maintenance7, and without counting update-after-bind sets",
        "the number of dynamic storage buffers" AtMost "maxDescriptorSetTotalStorageBuffersDynamic", QUERY_LIMIT;
    ALL_TOTAL_DYNAMIC_STORAGE_BUFFERS = [PipelineLayoutCreateInfo] "maintenance7-10008" if "With maintenance7",
        "the number of dynamic storage buffers"
        AtMost "maxDescriptorSetUpdateAfterBindTotalStorageBuffersDynamic", QUERY_LIMIT;
    TOTAL_DYNAMIC_BUFFERS = [PipelineLayoutCreateInfo] "None-10005" if "Without counting update-after-bind sets",
        "the number of dynamic buffers" AtMost "maxDescriptorSetTotalBuffersDynamic", QUERY_LIMIT;
    ALL_TOTAL_DYNAMIC_BUFFERS = [PipelineLayoutCreateInfo] "pSetLayouts-10006",
        "the number of dynamic buffers" AtMost "maxDescriptorSetUpdateAfterBindTotalBuffersDynamic", QUERY_LIMIT;
}
