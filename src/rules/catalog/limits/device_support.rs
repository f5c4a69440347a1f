//! Rules on what differs between devices besides limits: formats, memory types and queue families.
//!
//! A table starts with `TOPIC: when it is checked;`. A row is one rule: `NAME = [commands or structures] "VUID suffix",
//! "value" Relation "limit", FIX;`, where `FIX` names the advice that a report gives. `if` gives a precondition.
//! `omits` says what is not checked.

use super::bound::*;

const QUERY_FEATURES: &str = "Ask vkGetPhysicalDeviceFormatProperties, and fall back to a format that has the feature.";
const STAGE: &str = "Choose a HOST_VISIBLE memory type, or copy through a staging buffer that has one.";
const CHOOSE_TYPE: &str = "Choose among the memory types whose bit is set in the resource's memoryTypeBits.";
const CHOOSE_FAMILY: &str = "Allocate the command buffer from a pool of the queue family that is to execute it.";

bounds! {
    DEVICE_SUPPORT: Call;

    IMAGE_SUPPORTED = [ImageCreateInfo] "imageCreateMaxMipLevels-02251",
        "the device" Must "support the image's format with its type, tiling, usage and flags", QUERY_FORMAT,
        omits "It is checked only under FELSITE_PROFILE.";
    UNIFORM_VIEW_FORMAT = [BufferViewCreateInfo] "format-08778" if "In a uniform texel buffer",
        "the format" Must "have the feature UNIFORM_TEXEL_BUFFER", QUERY_FEATURES,
        omits "It is checked only under FELSITE_PROFILE.";
    STORAGE_VIEW_FORMAT = [BufferViewCreateInfo] "format-08779" if "In a storage texel buffer",
        "the format" Must "have the feature STORAGE_TEXEL_BUFFER", QUERY_FEATURES,
        omits "It is checked only under FELSITE_PROFILE.";
    STATIC_ATTRIBUTE_FORMAT = [VertexInputAttributeDescription] "format-00623",
        "the format" Must "have the feature VERTEX_BUFFER", QUERY_FEATURES,
        omits "It is checked only under FELSITE_PROFILE.";
    DYNAMIC_ATTRIBUTE_FORMAT = [VertexInputAttributeDescription2] "format-04805",
        "the format" Must "have the feature VERTEX_BUFFER", QUERY_FEATURES,
        omits "It is checked only under FELSITE_PROFILE.";
    BLIT_SRC_FORMAT = [BlitImage, BlitImageInfo2] "srcImage-01999",
        "the source's format" Must "have the feature BLIT_SRC", QUERY_FEATURES,
        omits "It is checked only under FELSITE_PROFILE.";
    BLIT_DST_FORMAT = [BlitImage, BlitImageInfo2] "dstImage-02000",
        "the destination's format" Must "have the feature BLIT_DST", QUERY_FEATURES,
        omits "It is checked only under FELSITE_PROFILE.";
    BLIT_FILTER_FORMAT = [BlitImage, BlitImageInfo2] "filter-02001" if "With a linear filter",
        "the source's format" Must "have the feature SAMPLED_IMAGE_FILTER_LINEAR", QUERY_FEATURES,
        omits "It is checked only under FELSITE_PROFILE.";

    MAP_HOST_VISIBLE = [MapMemory] "memory-00682", "the memory" Must "be of a host-visible type", STAGE;
    MAP_HOST_VISIBLE_2 = [MemoryMapInfo] "memory-07962", "the memory" Must "be of a host-visible type", STAGE;
    IMAGE_BIND_TYPE = [BindImageMemory] "memory-01047",
        "the memory" Must "be of a type that the image allows", CHOOSE_TYPE;
    IMAGE_BIND_TYPE_2 = [BindImageMemoryInfo] "pNext-01615",
        "the memory" Must "be of a type that the image allows", CHOOSE_TYPE;
    PLANE_BIND_TYPE = [BindImageMemoryInfo] "pNext-01619",
        "the memory" Must "be of a type that the plane allows", CHOOSE_TYPE;

    SUBMIT_FAMILY = [QueueSubmit] "pCommandBuffers-00074",
        "each command buffer" Must "be for the queue's family", CHOOSE_FAMILY,
        omits "Two families with the same queue flags are not told apart.";
    SUBMIT_FAMILY_2 = [QueueSubmit2] "commandBuffer-03878",
        "each command buffer" Must "be for the queue's family", CHOOSE_FAMILY,
        omits "Two families with the same queue flags are not told apart.";
}
