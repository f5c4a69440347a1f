//! Limits on buffers, images, their views and samplers.
//!
//! A table starts with `TOPIC: when it is checked;`. A row is one rule: `NAME = [commands or structures] "VUID suffix",
//! "value" Relation "limit", FIX;`, where `FIX` names the advice that a report gives. `if` gives a precondition.
//! `omits` says what is not checked.
//!
//! "Such an image" has the same format, type, tiling, usage and flags. `FromOneTo` means from 1 to the limit,
//! inclusive.

use super::bound::*;

bounds! {
    BUFFER_LIMITS: Creation;

    BUFFER_SIZE = [BufferCreateInfo] "size-06409", "size" AtMost "maxBufferSize", QUERY_LIMIT;
    BUFFER_VIEW_OFFSET = [BufferViewCreateInfo] "offset-00925", "offset" Below "the buffer's size", STAY_IN_BOUNDS;
    BUFFER_VIEW_END = [BufferViewCreateInfo] "offset-00931", "offset + range" AtMost "the buffer's size", STAY_IN_BOUNDS;
    BUFFER_VIEW_RANGE_MULTIPLE = [BufferViewCreateInfo] "range-00929", "range" MultipleOf "the texel block size", ALIGN;
    BUFFER_VIEW_TEXELS = [BufferViewCreateInfo] "range-00930",
        "the number of texels" AtMost "maxTexelBufferElements", QUERY_LIMIT;
    WHOLE_BUFFER_VIEW_TEXELS = [BufferViewCreateInfo] "range-04059" if "With VK_WHOLE_SIZE",
        "the number of texels" AtMost "maxTexelBufferElements", QUERY_LIMIT;
    BUFFER_VIEW_ALIGNMENT = [BufferViewCreateInfo] "offset-02749" if "Without texelBufferAlignment",
        "offset" MultipleOf "minTexelBufferOffsetAlignment", ALIGN;
    STORAGE_VIEW_ALIGNMENT = [BufferViewCreateInfo] "buffer-02750",
        "offset" MultipleOf "the storage texel buffer alignment for its format", ALIGN;
    UNIFORM_VIEW_ALIGNMENT = [BufferViewCreateInfo] "buffer-02751",
        "offset" MultipleOf "the uniform texel buffer alignment for its format", ALIGN;
}

bounds! {
    IMAGE_LIMITS: Creation;

    IMAGE_WIDTH = [ImageCreateInfo] "extent-02252",
        "extent.width" AtMost "maxExtent.width for such an image", QUERY_FORMAT,
        omits "Lower limits for external memory or for a DRM format modifier are not known.";
    IMAGE_HEIGHT = [ImageCreateInfo] "extent-02253",
        "extent.height" AtMost "maxExtent.height for such an image", QUERY_FORMAT,
        omits "Lower limits for external memory or for a DRM format modifier are not known.";
    IMAGE_DEPTH = [ImageCreateInfo] "extent-02254",
        "extent.depth" AtMost "maxExtent.depth for such an image", QUERY_FORMAT,
        omits "Lower limits for external memory or for a DRM format modifier are not known.";
    IMAGE_LEVELS = [ImageCreateInfo] "mipLevels-02255",
        "mipLevels" AtMost "maxMipLevels for such an image", QUERY_FORMAT,
        omits "Lower limits for external memory or for a DRM format modifier are not known.";
    IMAGE_LAYERS = [ImageCreateInfo] "arrayLayers-02256",
        "arrayLayers" AtMost "maxArrayLayers for such an image", QUERY_FORMAT,
        omits "Lower limits for external memory or for a DRM format modifier are not known.";
    IMAGE_SAMPLES = [ImageCreateInfo] "samples-02258",
        "samples" Must "be among the sampleCounts for such an image", QUERY_FORMAT,
        omits "Lower limits for external memory or for a DRM format modifier are not known.";
    IMAGE_MIP_CHAIN = [ImageCreateInfo] "mipLevels-00958", "mipLevels" AtMost "the length of the full mip chain", STAY_IN_BOUNDS;
    ATTACHMENT_WIDTH = [ImageCreateInfo] "usage-00964" if "With an attachment usage",
        "extent.width" AtMost "maxFramebufferWidth", QUERY_LIMIT;
    ATTACHMENT_HEIGHT = [ImageCreateInfo] "usage-00965" if "With an attachment usage",
        "extent.height" AtMost "maxFramebufferHeight", QUERY_LIMIT;
    CHROMA_WIDTH = [ImageCreateInfo] "format-04712" if "In a 4:2:2 or 4:2:0 format",
        "extent.width" MultipleOf "2", ALIGN;
    CHROMA_HEIGHT = [ImageCreateInfo] "format-04713" if "In a 4:2:0 format", "extent.height" MultipleOf "2", ALIGN;
    CUBE_IMAGE_LAYERS = [ImageCreateInfo] "flags-08866" if "In a cube-compatible image",
        "arrayLayers" AtLeast "6", CLAMP;
    VIEW_BASE_LEVEL = [ImageViewCreateInfo] "subresourceRange-01478", "baseMipLevel" Below "the image's mipLevels", STAY_IN_BOUNDS;
    VIEW_LEVELS = [ImageViewCreateInfo] "subresourceRange-01718",
        "baseMipLevel + levelCount" AtMost "the image's mipLevels", STAY_IN_BOUNDS;
    VIEW_BASE_LAYER = [ImageViewCreateInfo] "image-06724", "baseArrayLayer" Below "the image's arrayLayers", STAY_IN_BOUNDS;
    VIEW_LAYERS = [ImageViewCreateInfo] "subresourceRange-06725",
        "baseArrayLayer + layerCount" FromOneTo "the image's arrayLayers", STAY_IN_BOUNDS;
    VIEW_BASE_SLICE = [ImageViewCreateInfo] "image-02724" if "In a 2D view of a 3D image",
        "baseArrayLayer" Below "the mip level's depth", STAY_IN_BOUNDS;
    VIEW_SLICES = [ImageViewCreateInfo] "subresourceRange-02725" if "In a 2D view of a 3D image",
        "baseArrayLayer + layerCount" FromOneTo "the mip level's depth", STAY_IN_BOUNDS;
    CUBE_ARRAY_LAYERS = [ImageViewCreateInfo] "viewType-02961" if "In a cube array view",
        "layerCount" MultipleOf "6", ALIGN;
    CUBE_ARRAY_REMAINING_LAYERS = [ImageViewCreateInfo] "viewType-02963" if "In a cube array view",
        "the number of remaining layers" MultipleOf "6", ALIGN;
    SLICED_VIEW_OFFSET = [ImageViewSlicedCreateInfo] "sliceOffset-07867",
        "sliceOffset" Below "the mip level's depth", STAY_IN_BOUNDS;
    SLICED_VIEW_END = [ImageViewSlicedCreateInfo] "sliceCount-07868",
        "sliceOffset + sliceCount" FromOneTo "the mip level's depth", STAY_IN_BOUNDS;
}

bounds! {
    SAMPLER_LIMITS: Creation;

    SAMPLER_COUNT = [CreateSampler] "maxSamplerAllocationCount-04110",
        "the number of existing samplers" Below "maxSamplerAllocationCount", QUERY_LIMIT;
    SAMPLER_LOD_BIAS = [SamplerCreateInfo] "mipLodBias-01069",
        "the magnitude of mipLodBias" AtMost "maxSamplerLodBias", QUERY_LIMIT;
    SAMPLER_ANISOTROPY_FEATURE = [SamplerCreateInfo] "anisotropyEnable-01070",
        "anisotropyEnable" Needs "samplerAnisotropy", ENABLE;
    SAMPLER_ANISOTROPY = [SamplerCreateInfo] "anisotropyEnable-01071" if "With anisotropyEnable",
        "maxAnisotropy" FromOneTo "maxSamplerAnisotropy", QUERY_LIMIT;
}
