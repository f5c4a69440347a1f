//! Limits on updating and binding descriptors, and on push constants.
//!
//! A table starts with `TOPIC: when it is checked;`. A row is one rule: `NAME = [commands or structures] "VUID suffix",
//! "value" Relation "limit", FIX;`, where `FIX` names the advice that a report gives. `if` states a precondition.
//! `omits` says what is not checked.
//!
//! `_END` rules limit the end of a range: its start plus its length. `STAY_IN_BOUNDS` advises staying within the
//! object.

use super::bound::*;

bounds! {
    DESCRIPTOR_UPDATE_LIMITS: Call;

    VARIABLE_COUNT = [DescriptorSetAllocateInfo] "pSetLayouts-09380",
        "a variable descriptor count" AtMost "its binding's descriptorCount", STAY_IN_BOUNDS;
    WRITE_BINDING = [WriteDescriptorSet] "dstBinding-00316",
        "dstBinding" Must "name a binding of the set that has descriptors", STAY_IN_BOUNDS;
    WRITE_END = [WriteDescriptorSet] "dstArrayElement-00321",
        "dstArrayElement + descriptorCount" AtMost "the number of elements from dstBinding on", STAY_IN_BOUNDS;
    WRITE_INLINE_OFFSET = [WriteDescriptorSet] "descriptorType-02219" if "For an inline uniform block",
        "dstArrayElement" MultipleOf "4", ALIGN;
    WRITE_INLINE_SIZE = [WriteDescriptorSet] "descriptorType-02220" if "For an inline uniform block",
        "descriptorCount" MultipleOf "4", ALIGN;
    UNIFORM_OFFSET = [WriteDescriptorSet] "descriptorType-00327",
        "a uniform buffer's offset" MultipleOf "minUniformBufferOffsetAlignment", ALIGN;
    STORAGE_OFFSET = [WriteDescriptorSet] "descriptorType-00328",
        "a storage buffer's offset" MultipleOf "minStorageBufferOffsetAlignment", ALIGN;
    UNIFORM_RANGE = [WriteDescriptorSet] "descriptorType-00332",
        "a uniform buffer's range" AtMost "maxUniformBufferRange", QUERY_LIMIT;
    STORAGE_RANGE = [WriteDescriptorSet] "descriptorType-00333",
        "a storage buffer's range" AtMost "maxStorageBufferRange", QUERY_LIMIT;
    DESCRIPTOR_OFFSET = [DescriptorBufferInfo] "offset-00340", "offset" Below "the buffer's size", STAY_IN_BOUNDS;
    DESCRIPTOR_END = [DescriptorBufferInfo] "range-00342", "offset + range" AtMost "the buffer's size", STAY_IN_BOUNDS;
    COPY_SOURCE_END = [CopyDescriptorSet] "srcArrayElement-00346",
        "srcArrayElement + descriptorCount" AtMost "the number of elements from srcBinding on", STAY_IN_BOUNDS;
    COPY_DESTINATION_END = [CopyDescriptorSet] "dstArrayElement-00348",
        "dstArrayElement + descriptorCount" AtMost "the number of elements from dstBinding on", STAY_IN_BOUNDS;
    COPY_INLINE_SOURCE = [CopyDescriptorSet] "srcBinding-02223" if "For an inline uniform block",
        "srcArrayElement" MultipleOf "4", ALIGN;
    COPY_INLINE_DESTINATION = [CopyDescriptorSet] "dstBinding-02224" if "For an inline uniform block",
        "dstArrayElement" MultipleOf "4", ALIGN;
    COPY_INLINE_SIZE = [CopyDescriptorSet] "srcBinding-02225" if "For an inline uniform block",
        "descriptorCount" MultipleOf "4", ALIGN;
    TEMPLATE_END = [DescriptorUpdateTemplateEntry] "dstArrayElement-00355",
        "dstArrayElement + descriptorCount" AtMost "the number of elements from dstBinding on", STAY_IN_BOUNDS,
        omits "Templates for push descriptors are not checked.";
    TEMPLATE_INLINE_OFFSET = [DescriptorUpdateTemplateEntry] "descriptor-02226" if "For an inline uniform block",
        "dstArrayElement" MultipleOf "4", ALIGN;
    TEMPLATE_INLINE_SIZE = [DescriptorUpdateTemplateEntry] "descriptor-02227" if "For an inline uniform block",
        "descriptorCount" MultipleOf "4", ALIGN;
}

bounds! {
    DESCRIPTOR_BINDING_LIMITS: Recording;

    BOUND_SETS_END = [BindDescriptorSets, BindDescriptorSetsInfo] "firstSet-00360",
        "firstSet + descriptorSetCount" AtMost "the layout's setLayoutCount", STAY_IN_BOUNDS;
    PUSHED_SET = [PushDescriptorSet, PushDescriptorSetInfo] "set-00364", "set" Below "the layout's setLayoutCount", STAY_IN_BOUNDS;
    PUSHED_TEMPLATE_SET = [PushDescriptorSetWithTemplate, PushDescriptorSetWithTemplateInfo] "set-07304",
        "set" Below "the layout's setLayoutCount", STAY_IN_BOUNDS;
    DYNAMIC_UNIFORM_OFFSET = [BindDescriptorSets, BindDescriptorSetsInfo] "pDynamicOffsets-01971",
        "a uniform buffer's dynamic offset" MultipleOf "minUniformBufferOffsetAlignment", ALIGN;
    DYNAMIC_STORAGE_OFFSET = [BindDescriptorSets, BindDescriptorSetsInfo] "pDynamicOffsets-01972",
        "a storage buffer's dynamic offset" MultipleOf "minStorageBufferOffsetAlignment", ALIGN;
    DYNAMIC_RANGE_END = [BindDescriptorSets, BindDescriptorSetsInfo] "pDescriptorSets-01979",
        "the descriptor's offset + its dynamic offset + its range" AtMost "the buffer's size", STAY_IN_BOUNDS;
    PUSH_OFFSET_MULTIPLE = [PushConstants, PushConstantsInfo] "offset-00368", "offset" MultipleOf "4", ALIGN;
    PUSH_SIZE_MULTIPLE = [PushConstants, PushConstantsInfo] "size-00369", "size" MultipleOf "4", ALIGN;
    PUSH_OFFSET = [PushConstants, PushConstantsInfo] "offset-00370", "offset" Below "maxPushConstantsSize", QUERY_LIMIT;
    PUSH_END = [PushConstants, PushConstantsInfo] "size-00371",
        "offset + size" AtMost "maxPushConstantsSize", QUERY_LIMIT;
    PUSH_IN_LAYOUT = [PushConstants, PushConstantsInfo] "offset-01795",
        "the pushed bytes" Must "lie within the layout's push constant range for each stage in stageFlags", STAY_IN_BOUNDS;
}
