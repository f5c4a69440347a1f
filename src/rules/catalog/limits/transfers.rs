//! Limits on copies, blits, resolves, clears and barriers.
//!
//! A table starts with `TOPIC: when it is checked;`. A row is one rule: `NAME = [commands or structures] "VUID suffix",
//! "value" Relation "limit", FIX;`, where `FIX` names the advice that a report gives. `if` gives a precondition.
//!
//! An `UPLOAD` copies from a buffer or host memory to an image, and a `DOWNLOAD` the other way. `HOST_` is an
//! image-to-image copy on the host, and `_2` marks the rule of the `*2` command.

use super::bound::*;

bounds! {
    BUFFER_TRANSFER_LIMITS: Recording;

    COPY_SRC_OFFSET = [CopyBuffer, CopyBufferInfo2] "srcOffset-00113", "srcOffset" Below "the source's size", STAY_IN_BOUNDS;
    COPY_DST_OFFSET = [CopyBuffer, CopyBufferInfo2] "dstOffset-00114", "dstOffset" Below "the destination's size", STAY_IN_BOUNDS;
    COPY_SRC_END = [CopyBuffer, CopyBufferInfo2] "size-00115", "srcOffset + size" AtMost "the source's size", STAY_IN_BOUNDS;
    COPY_DST_END = [CopyBuffer, CopyBufferInfo2] "size-00116", "dstOffset + size" AtMost "the destination's size", STAY_IN_BOUNDS;
    FILL_OFFSET = [FillBuffer] "dstOffset-00024", "dstOffset" Below "the buffer's size", STAY_IN_BOUNDS;
    FILL_END = [FillBuffer] "size-00027", "dstOffset + size" AtMost "the buffer's size", STAY_IN_BOUNDS;
    FILL_OFFSET_MULTIPLE = [FillBuffer] "dstOffset-00025", "dstOffset" MultipleOf "4", ALIGN;
    FILL_SIZE_MULTIPLE = [FillBuffer] "size-00028", "size" MultipleOf "4", ALIGN;
    UPDATE_OFFSET = [UpdateBuffer] "dstOffset-00032", "dstOffset" Below "the buffer's size", STAY_IN_BOUNDS;
    UPDATE_END = [UpdateBuffer] "dataSize-00033", "dstOffset + dataSize" AtMost "the buffer's size", STAY_IN_BOUNDS;
    UPDATE_OFFSET_MULTIPLE = [UpdateBuffer] "dstOffset-00036", "dstOffset" MultipleOf "4", ALIGN;
    UPDATE_SIZE_MULTIPLE = [UpdateBuffer] "dataSize-00038", "dataSize" MultipleOf "4", ALIGN;
    UPDATE_SIZE = [UpdateBuffer] "dataSize-00037", "dataSize" AtMost "65536", CLAMP;
    BARRIER_OFFSET = [BufferMemoryBarrier, BufferMemoryBarrier2] "offset-01187",
        "offset" Below "the buffer's size", STAY_IN_BOUNDS;
    BARRIER_END = [BufferMemoryBarrier, BufferMemoryBarrier2] "size-01189",
        "offset + size" AtMost "the buffer's size", STAY_IN_BOUNDS;
}

bounds! {
    IMAGE_TRANSFER_LIMITS: Recording;

    BARRIER_BASE_LEVEL = [ImageMemoryBarrier, ImageMemoryBarrier2, HostImageLayoutTransitionInfo]
        "subresourceRange-01486",
        "baseMipLevel" Below "the image's mipLevels", STAY_IN_BOUNDS;
    BARRIER_LEVELS = [ImageMemoryBarrier, ImageMemoryBarrier2, HostImageLayoutTransitionInfo] "subresourceRange-01724",
        "baseMipLevel + levelCount" AtMost "the image's mipLevels", STAY_IN_BOUNDS;
    BARRIER_BASE_LAYER = [ImageMemoryBarrier, ImageMemoryBarrier2, HostImageLayoutTransitionInfo]
        "subresourceRange-01488",
        "baseArrayLayer" Below "the image's arrayLayers", STAY_IN_BOUNDS;
    BARRIER_LAYERS = [ImageMemoryBarrier, ImageMemoryBarrier2, HostImageLayoutTransitionInfo] "subresourceRange-01725",
        "baseArrayLayer + layerCount" AtMost "the image's arrayLayers", STAY_IN_BOUNDS;
    BARRIER_BASE_SLICE = [ImageMemoryBarrier, ImageMemoryBarrier2, HostImageLayoutTransitionInfo]
        "maintenance9-10798" if "For a 2D-array-compatible 3D image, with maintenance9",
        "baseArrayLayer" Below "the mip level's depth", STAY_IN_BOUNDS;
    BARRIER_SLICES = [ImageMemoryBarrier, ImageMemoryBarrier2, HostImageLayoutTransitionInfo]
        "maintenance9-10800" if "For a 2D-array-compatible 3D image, with maintenance9",
        "baseArrayLayer + layerCount" AtMost "the mip level's depth", STAY_IN_BOUNDS;
    BARRIER_SLICE_LEVELS = [ImageMemoryBarrier, ImageMemoryBarrier2, HostImageLayoutTransitionInfo]
        "maintenance9-10799" if "When a barrier selects depth slices, with maintenance9",
        "the number of mip levels" AtMost "1", STAY_IN_BOUNDS;
    COLOR_CLEAR_BASE_LEVEL = [ClearColorImage] "baseMipLevel-01470", "baseMipLevel" Below "the image's mipLevels", STAY_IN_BOUNDS;
    COLOR_CLEAR_LEVELS = [ClearColorImage] "pRanges-01692",
        "baseMipLevel + levelCount" AtMost "the image's mipLevels", STAY_IN_BOUNDS;
    COLOR_CLEAR_BASE_LAYER = [ClearColorImage] "baseArrayLayer-01472",
        "baseArrayLayer" Below "the image's arrayLayers", STAY_IN_BOUNDS;
    COLOR_CLEAR_LAYERS = [ClearColorImage] "pRanges-01693",
        "baseArrayLayer + layerCount" AtMost "the image's arrayLayers", STAY_IN_BOUNDS;
    DEPTH_CLEAR_BASE_LEVEL = [ClearDepthStencilImage] "baseMipLevel-01474",
        "baseMipLevel" Below "the image's mipLevels", STAY_IN_BOUNDS;
    DEPTH_CLEAR_LEVELS = [ClearDepthStencilImage] "pRanges-01694",
        "baseMipLevel + levelCount" AtMost "the image's mipLevels", STAY_IN_BOUNDS;
    DEPTH_CLEAR_BASE_LAYER = [ClearDepthStencilImage] "baseArrayLayer-01476",
        "baseArrayLayer" Below "the image's arrayLayers", STAY_IN_BOUNDS;
    DEPTH_CLEAR_LAYERS = [ClearDepthStencilImage] "pRanges-01695",
        "baseArrayLayer + layerCount" AtMost "the image's arrayLayers", STAY_IN_BOUNDS;
    COPY_SRC_LEVEL = [CopyImage, CopyImageInfo2, CopyImageToImageInfo] "srcSubresource-07967",
        "mipLevel" Below "the source's mipLevels", STAY_IN_BOUNDS;
    COPY_SRC_LAYERS = [CopyImage, CopyImageInfo2, CopyImageToImageInfo] "srcSubresource-07968",
        "baseArrayLayer + layerCount" AtMost "the source's arrayLayers", STAY_IN_BOUNDS;
    COPY_SRC_X = [CopyImage, CopyImageInfo2] "srcOffset-00144",
        "the region's x range in the source" FromZeroTo "the subresource's width", STAY_IN_BOUNDS;
    COPY_SRC_Y = [CopyImage, CopyImageInfo2] "srcOffset-00145",
        "the region's y range in the source" FromZeroTo "the subresource's height", STAY_IN_BOUNDS;
    COPY_SRC_Z = [CopyImage, CopyImageInfo2] "srcOffset-00147",
        "the region's z range in the source" FromZeroTo "the subresource's depth", STAY_IN_BOUNDS;
    COPY_SRC_BLOCK_X = [CopyImage, CopyImageInfo2] "pRegions-07278",
        "the x offset in the source" MultipleOf "the texel block's width", ALIGN;
    COPY_SRC_BLOCK_Y = [CopyImage, CopyImageInfo2] "pRegions-07279",
        "the y offset in the source" MultipleOf "the texel block's height", ALIGN;
    COPY_SRC_BLOCK_WIDTH = [CopyImage, CopyImageInfo2] "srcImage-01728" if "Unless it reaches the edge of the source",
        "the region's width" MultipleOf "the texel block's width", ALIGN;
    COPY_SRC_BLOCK_HEIGHT = [CopyImage, CopyImageInfo2] "srcImage-01729" if "Unless it reaches the edge of the source",
        "the region's height" MultipleOf "the texel block's height", ALIGN;
    COPY_DST_LEVEL = [CopyImage, CopyImageInfo2, CopyImageToImageInfo] "dstSubresource-07967",
        "mipLevel" Below "the destination's mipLevels", STAY_IN_BOUNDS;
    COPY_DST_LAYERS = [CopyImage, CopyImageInfo2, CopyImageToImageInfo] "dstSubresource-07968",
        "baseArrayLayer + layerCount" AtMost "the destination's arrayLayers", STAY_IN_BOUNDS;
    COPY_DST_X = [CopyImage, CopyImageInfo2] "dstOffset-00150",
        "the region's x range in the destination" FromZeroTo "the subresource's width", STAY_IN_BOUNDS;
    COPY_DST_Y = [CopyImage, CopyImageInfo2] "dstOffset-00151",
        "the region's y range in the destination" FromZeroTo "the subresource's height", STAY_IN_BOUNDS;
    COPY_DST_Z = [CopyImage, CopyImageInfo2] "dstOffset-00153",
        "the region's z range in the destination" FromZeroTo "the subresource's depth", STAY_IN_BOUNDS;
    COPY_DST_BLOCK_X = [CopyImage, CopyImageInfo2] "pRegions-07281",
        "the x offset in the destination" MultipleOf "the texel block's width", ALIGN;
    COPY_DST_BLOCK_Y = [CopyImage, CopyImageInfo2] "pRegions-07282",
        "the y offset in the destination" MultipleOf "the texel block's height", ALIGN;
    BLIT_SRC_LEVEL = [BlitImage, BlitImageInfo2] "srcSubresource-01705", "mipLevel" Below "the source's mipLevels", STAY_IN_BOUNDS;
    BLIT_SRC_LAYERS = [BlitImage, BlitImageInfo2] "srcSubresource-01707",
        "baseArrayLayer + layerCount" AtMost "the source's arrayLayers", STAY_IN_BOUNDS;
    BLIT_SRC_X = [BlitImage, BlitImageInfo2] "srcOffset-00243",
        "the region's x range in the source" FromZeroTo "the subresource's width", STAY_IN_BOUNDS;
    BLIT_SRC_Y = [BlitImage, BlitImageInfo2] "srcOffset-00244",
        "the region's y range in the source" FromZeroTo "the subresource's height", STAY_IN_BOUNDS;
    BLIT_SRC_Z = [BlitImage, BlitImageInfo2] "srcOffset-00246",
        "the region's z range in the source" FromZeroTo "the subresource's depth", STAY_IN_BOUNDS;
    BLIT_DST_LEVEL = [BlitImage, BlitImageInfo2] "dstSubresource-01706",
        "mipLevel" Below "the destination's mipLevels", STAY_IN_BOUNDS;
    BLIT_DST_LAYERS = [BlitImage, BlitImageInfo2] "dstSubresource-01708",
        "baseArrayLayer + layerCount" AtMost "the destination's arrayLayers", STAY_IN_BOUNDS;
    BLIT_DST_X = [BlitImage, BlitImageInfo2] "dstOffset-00248",
        "the region's x range in the destination" FromZeroTo "the subresource's width", STAY_IN_BOUNDS;
    BLIT_DST_Y = [BlitImage, BlitImageInfo2] "dstOffset-00249",
        "the region's y range in the destination" FromZeroTo "the subresource's height", STAY_IN_BOUNDS;
    BLIT_DST_Z = [BlitImage, BlitImageInfo2] "dstOffset-00251",
        "the region's z range in the destination" FromZeroTo "the subresource's depth", STAY_IN_BOUNDS;
    RESOLVE_SRC_LEVEL = [ResolveImage, ResolveImageInfo2] "srcSubresource-01709",
        "mipLevel" Below "the source's mipLevels", STAY_IN_BOUNDS;
    RESOLVE_SRC_LAYERS = [ResolveImage, ResolveImageInfo2] "srcSubresource-01711",
        "baseArrayLayer + layerCount" AtMost "the source's arrayLayers", STAY_IN_BOUNDS;
    RESOLVE_SRC_X = [ResolveImage, ResolveImageInfo2] "srcOffset-00269",
        "the region's x range in the source" FromZeroTo "the subresource's width", STAY_IN_BOUNDS;
    RESOLVE_SRC_Y = [ResolveImage, ResolveImageInfo2] "srcOffset-00270",
        "the region's y range in the source" FromZeroTo "the subresource's height", STAY_IN_BOUNDS;
    RESOLVE_SRC_Z = [ResolveImage, ResolveImageInfo2] "srcOffset-00272",
        "the region's z range in the source" FromZeroTo "the subresource's depth", STAY_IN_BOUNDS;
    RESOLVE_DST_LEVEL = [ResolveImage, ResolveImageInfo2] "dstSubresource-01710",
        "mipLevel" Below "the destination's mipLevels", STAY_IN_BOUNDS;
    RESOLVE_DST_LAYERS = [ResolveImage, ResolveImageInfo2] "dstSubresource-01712",
        "baseArrayLayer + layerCount" AtMost "the destination's arrayLayers", STAY_IN_BOUNDS;
    RESOLVE_DST_X = [ResolveImage, ResolveImageInfo2] "dstOffset-00274",
        "the region's x range in the destination" FromZeroTo "the subresource's width", STAY_IN_BOUNDS;
    RESOLVE_DST_Y = [ResolveImage, ResolveImageInfo2] "dstOffset-00275",
        "the region's y range in the destination" FromZeroTo "the subresource's height", STAY_IN_BOUNDS;
    RESOLVE_DST_Z = [ResolveImage, ResolveImageInfo2] "dstOffset-00277",
        "the region's z range in the destination" FromZeroTo "the subresource's depth", STAY_IN_BOUNDS;
    HOST_SRC_X = [CopyImageToImageInfo] "srcSubresource-07971",
        "the region's x range in the source" FromZeroTo "the subresource's width", STAY_IN_BOUNDS;
    HOST_SRC_Y = [CopyImageToImageInfo] "srcSubresource-07972",
        "the region's y range in the source" FromZeroTo "the subresource's height", STAY_IN_BOUNDS;
    HOST_SRC_Z = [CopyImageToImageInfo] "srcOffset-09104",
        "the region's z range in the source" FromZeroTo "the subresource's depth", STAY_IN_BOUNDS;
    HOST_DST_X = [CopyImageToImageInfo] "dstSubresource-07971",
        "the region's x range in the destination" FromZeroTo "the subresource's width", STAY_IN_BOUNDS;
    HOST_DST_Y = [CopyImageToImageInfo] "dstSubresource-07972",
        "the region's y range in the destination" FromZeroTo "the subresource's height", STAY_IN_BOUNDS;
    HOST_DST_Z = [CopyImageToImageInfo] "dstOffset-09104",
        "the region's z range in the destination" FromZeroTo "the subresource's depth", STAY_IN_BOUNDS;
}

bounds! {
    BUFFER_IMAGE_LIMITS: Recording;

    REGION_LEVEL = [CopyBufferToImage, CopyBufferToImageInfo2, CopyImageToBuffer, CopyImageToBufferInfo2,
        CopyMemoryToImageInfo, CopyImageToMemoryInfo]
        "imageSubresource-07967",
        "mipLevel" Below "the image's mipLevels", STAY_IN_BOUNDS;
    REGION_LAYERS = [CopyBufferToImage, CopyBufferToImageInfo2, CopyImageToBuffer, CopyImageToBufferInfo2,
        CopyMemoryToImageInfo, CopyImageToMemoryInfo]
        "imageSubresource-07968",
        "baseArrayLayer + layerCount" AtMost "the image's arrayLayers", STAY_IN_BOUNDS;
    REGION_X = [CopyBufferToImage, CopyImageToBuffer, CopyMemoryToImageInfo, CopyImageToMemoryInfo]
        "imageSubresource-07971",
        "the region's x range in the image" FromZeroTo "the subresource's width", STAY_IN_BOUNDS;
    REGION_Y = [CopyBufferToImage, CopyImageToBuffer, CopyMemoryToImageInfo, CopyImageToMemoryInfo]
        "imageSubresource-07972",
        "the region's y range in the image" FromZeroTo "the subresource's height", STAY_IN_BOUNDS;
    REGION_Z = [CopyBufferToImage, CopyBufferToImageInfo2, CopyImageToBuffer, CopyImageToBufferInfo2,
        CopyMemoryToImageInfo, CopyImageToMemoryInfo]
        "imageOffset-09104",
        "the region's z range in the image" FromZeroTo "the subresource's depth", STAY_IN_BOUNDS;
    UPLOAD_2_X = [CopyBufferToImageInfo2] "pRegions-06223",
        "the region's x range in the image" FromZeroTo "the subresource's width", STAY_IN_BOUNDS;
    UPLOAD_2_Y = [CopyBufferToImageInfo2] "pRegions-06224",
        "the region's y range in the image" FromZeroTo "the subresource's height", STAY_IN_BOUNDS;
    DOWNLOAD_2_X = [CopyImageToBufferInfo2] "imageOffset-00197",
        "the region's x range in the image" FromZeroTo "the subresource's width", STAY_IN_BOUNDS;
    DOWNLOAD_2_Y = [CopyImageToBufferInfo2] "imageOffset-00198",
        "the region's y range in the image" FromZeroTo "the subresource's height", STAY_IN_BOUNDS;
    UPLOAD_BLOCK_X = [CopyBufferToImage, CopyBufferToImageInfo2, CopyMemoryToImageInfo, CopyImageToImageInfo]
        "dstImage-07274",
        "the x offset in the destination" MultipleOf "the texel block's width", ALIGN;
    UPLOAD_BLOCK_Y = [CopyBufferToImage, CopyBufferToImageInfo2, CopyMemoryToImageInfo, CopyImageToImageInfo]
        "dstImage-07275",
        "the y offset in the destination" MultipleOf "the texel block's height", ALIGN;
    UPLOAD_BLOCK_WIDTH = [CopyBufferToImage, CopyBufferToImageInfo2, CopyMemoryToImageInfo, CopyImageToImageInfo]
        "dstImage-00207" if "Unless it reaches the edge of the destination",
        "the region's width" MultipleOf "the texel block's width", ALIGN;
    UPLOAD_BLOCK_HEIGHT = [CopyBufferToImage, CopyBufferToImageInfo2, CopyMemoryToImageInfo, CopyImageToImageInfo]
        "dstImage-00208" if "Unless it reaches the edge of the destination",
        "the region's height" MultipleOf "the texel block's height", ALIGN;
    DOWNLOAD_BLOCK_X = [CopyImageToBuffer, CopyImageToBufferInfo2, CopyImageToMemoryInfo, CopyImageToImageInfo]
        "srcImage-07274",
        "the x offset in the source" MultipleOf "the texel block's width", ALIGN;
    DOWNLOAD_BLOCK_Y = [CopyImageToBuffer, CopyImageToBufferInfo2, CopyImageToMemoryInfo, CopyImageToImageInfo]
        "srcImage-07275",
        "the y offset in the source" MultipleOf "the texel block's height", ALIGN;
    DOWNLOAD_BLOCK_WIDTH = [CopyImageToBuffer, CopyImageToBufferInfo2, CopyImageToMemoryInfo, CopyImageToImageInfo]
        "srcImage-00207" if "Unless it reaches the edge of the source",
        "the region's width" MultipleOf "the texel block's width", ALIGN;
    DOWNLOAD_BLOCK_HEIGHT = [CopyImageToBuffer, CopyImageToBufferInfo2, CopyImageToMemoryInfo, CopyImageToImageInfo]
        "srcImage-00208" if "Unless it reaches the edge of the source",
        "the region's height" MultipleOf "the texel block's height", ALIGN;
    UPLOAD_END = [CopyBufferToImage, CopyBufferToImageInfo2] "pRegions-00171",
        "the end of the region in the buffer" AtMost "the buffer's size", STAY_IN_BOUNDS;
    DOWNLOAD_END = [CopyImageToBuffer, CopyImageToBufferInfo2] "pRegions-00183",
        "the end of the region in the buffer" AtMost "the buffer's size", STAY_IN_BOUNDS;
    UPLOAD_OFFSET = [CopyBufferToImage, CopyBufferToImageInfo2] "dstImage-07975",
        "bufferOffset" MultipleOf "the texel block size", ALIGN;
    UPLOAD_PLANE_OFFSET = [CopyBufferToImage, CopyBufferToImageInfo2] "dstImage-07976" if "For a multi-planar format",
        "bufferOffset" MultipleOf "the plane's texel size", ALIGN;
    UPLOAD_DEPTH_OFFSET = [CopyBufferToImage, CopyBufferToImageInfo2] "dstImage-07978" if "For a depth/stencil format",
        "bufferOffset" MultipleOf "4", ALIGN;
    DOWNLOAD_OFFSET = [CopyImageToBuffer, CopyImageToBufferInfo2] "srcImage-07975",
        "bufferOffset" MultipleOf "the texel block size", ALIGN;
    DOWNLOAD_PLANE_OFFSET = [CopyImageToBuffer, CopyImageToBufferInfo2] "srcImage-07976" if "For a multi-planar format",
        "bufferOffset" MultipleOf "the plane's texel size", ALIGN;
    DOWNLOAD_DEPTH_OFFSET = [CopyImageToBuffer, CopyImageToBufferInfo2]
        "srcImage-07978" if "For a depth/stencil format",
        "bufferOffset" MultipleOf "4", ALIGN;
    BUFFER_ROW_LENGTH = [BufferImageCopy, BufferImageCopy2] "bufferRowLength-09101" if "Unless it is zero",
        "bufferRowLength" AtLeast "imageExtent.width", STAY_IN_BOUNDS;
    BUFFER_IMAGE_HEIGHT = [BufferImageCopy, BufferImageCopy2] "bufferImageHeight-09102" if "Unless it is zero",
        "bufferImageHeight" AtLeast "imageExtent.height", STAY_IN_BOUNDS;
    BUFFER_ROW_BLOCKS = [CopyBufferToImage, CopyBufferToImageInfo2, CopyImageToBuffer, CopyImageToBufferInfo2]
        "bufferRowLength-09106",
        "bufferRowLength" MultipleOf "the texel block's width", ALIGN;
    BUFFER_HEIGHT_BLOCKS = [CopyBufferToImage, CopyBufferToImageInfo2, CopyImageToBuffer, CopyImageToBufferInfo2]
        "bufferImageHeight-09107",
        "bufferImageHeight" MultipleOf "the texel block's height", ALIGN;
    BUFFER_ROW_BYTES = [CopyBufferToImage, CopyBufferToImageInfo2, CopyImageToBuffer, CopyImageToBufferInfo2]
        "bufferRowLength-09108",
        "the size of a row in bytes" AtMost "2147483647", CLAMP;
    MEMORY_ROW_LENGTH = [MemoryToImageCopy, ImageToMemoryCopy] "memoryRowLength-09101" if "Unless it is zero",
        "memoryRowLength" AtLeast "imageExtent.width", STAY_IN_BOUNDS;
    MEMORY_IMAGE_HEIGHT = [MemoryToImageCopy, ImageToMemoryCopy] "memoryImageHeight-09102" if "Unless it is zero",
        "memoryImageHeight" AtLeast "imageExtent.height", STAY_IN_BOUNDS;
    MEMORY_ROW_BLOCKS = [CopyMemoryToImageInfo, CopyImageToMemoryInfo] "memoryRowLength-09106",
        "memoryRowLength" MultipleOf "the texel block's width", ALIGN;
    MEMORY_HEIGHT_BLOCKS = [CopyMemoryToImageInfo, CopyImageToMemoryInfo] "memoryImageHeight-09107",
        "memoryImageHeight" MultipleOf "the texel block's height", ALIGN;
    MEMORY_ROW_BYTES = [CopyMemoryToImageInfo, CopyImageToMemoryInfo] "memoryRowLength-09108",
        "the size of a row in bytes" AtMost "2147483647", CLAMP;
}
