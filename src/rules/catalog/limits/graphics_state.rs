//! Limits on graphics state, whether a command or a pipeline sets it.
//!
//! A table starts with `TOPIC: when it is checked;`. A row is one rule: `NAME = [commands or structures] "VUID suffix",
//! "value" Relation "limit", FIX;`, where `FIX` names the advice that a report gives. `if` states a precondition.
//!
//! `_END` rules limit the end of a range: its start plus its length. `_FEATURE` rules require a feature. `COUNTED_` is
//! for `vkCmdSetScissorWithCount`, and `STATIC_` for state that a pipeline sets.

use super::bound::*;

bounds! {
    DYNAMIC_STATE_LIMITS: Recording;

    VIEWPORTS_END = [SetViewport] "firstViewport-01223",
        "firstViewport + viewportCount" FromOneTo "maxViewports", QUERY_LIMIT;
    FIRST_VIEWPORT_FEATURE = [SetViewport] "firstViewport-01224",
        "a firstViewport other than 0" Needs "multiViewport", ENABLE;
    VIEWPORTS_FEATURE = [SetViewport] "viewportCount-01225", "more than one viewport" Needs "multiViewport", ENABLE;
    VIEWPORT_COUNT = [SetViewportWithCount] "viewportCount-03394",
        "viewportCount" FromOneTo "maxViewports", QUERY_LIMIT;
    VIEWPORT_COUNT_FEATURE = [SetViewportWithCount] "viewportCount-03395",
        "more than one viewport" Needs "multiViewport", ENABLE;
    SCISSORS_END = [SetScissor] "firstScissor-00592",
        "firstScissor + scissorCount" FromOneTo "maxViewports", QUERY_LIMIT;
    FIRST_SCISSOR_FEATURE = [SetScissor] "firstScissor-00593",
        "a firstScissor other than 0" Needs "multiViewport", ENABLE;
    SCISSORS_FEATURE = [SetScissor] "scissorCount-00594", "more than one scissor" Needs "multiViewport", ENABLE;
    SCISSOR_COUNT = [SetScissorWithCount] "scissorCount-03397", "scissorCount" FromOneTo "maxViewports", QUERY_LIMIT;
    SCISSOR_COUNT_FEATURE = [SetScissorWithCount] "scissorCount-03398",
        "more than one scissor" Needs "multiViewport", ENABLE;
    SCISSOR_OFFSET = [SetScissor] "x-00595", "the lesser of offset.x and offset.y" AtLeast "0", CLAMP;
    SCISSOR_RIGHT = [SetScissor] "offset-00596", "offset.x + extent.width" AtMost "2147483647", CLAMP;
    SCISSOR_BOTTOM = [SetScissor] "offset-00597", "offset.y + extent.height" AtMost "2147483647", CLAMP;
    COUNTED_SCISSOR_OFFSET = [SetScissorWithCount] "x-03399", "the lesser of offset.x and offset.y" AtLeast "0", CLAMP;
    COUNTED_SCISSOR_RIGHT = [SetScissorWithCount] "offset-03400", "offset.x + extent.width" AtMost "2147483647", CLAMP;
    COUNTED_SCISSOR_BOTTOM = [SetScissorWithCount] "offset-03401",
        "offset.y + extent.height" AtMost "2147483647", CLAMP;
    DISCARD_OFFSET = [SetDiscardRectangle] "x-00587", "the lesser of offset.x and offset.y" AtLeast "0", CLAMP;
    DISCARD_RIGHT = [SetDiscardRectangle] "offset-00588", "offset.x + extent.width" AtMost "2147483647", CLAMP;
    DISCARD_BOTTOM = [SetDiscardRectangle] "offset-00589", "offset.y + extent.height" AtMost "2147483647", CLAMP;
    DISCARD_RECTANGLES_END = [SetDiscardRectangle] "firstDiscardRectangle-00585",
        "firstDiscardRectangle + discardRectangleCount" AtMost "maxDiscardRectangles", QUERY_LIMIT;
    VIEWPORT_WIDTH = [Viewport] "width-01771", "width" AtMost "maxViewportDimensions[0]", QUERY_LIMIT;
    VIEWPORT_HEIGHT = [Viewport] "height-01773",
        "the magnitude of height" AtMost "maxViewportDimensions[1]", QUERY_LIMIT;
    VIEWPORT_LEFT = [Viewport] "x-01774", "x" AtLeast "viewportBoundsRange[0]", QUERY_LIMIT;
    VIEWPORT_RIGHT = [Viewport] "x-01232", "x + width" AtMost "viewportBoundsRange[1]", QUERY_LIMIT;
    VIEWPORT_Y_MIN = [Viewport] "y-01775", "y" AtLeast "viewportBoundsRange[0]", QUERY_LIMIT;
    VIEWPORT_Y_MAX = [Viewport] "y-01776", "y" AtMost "viewportBoundsRange[1]", QUERY_LIMIT;
    VIEWPORT_END_MIN = [Viewport] "y-01777", "y + height" AtLeast "viewportBoundsRange[0]", QUERY_LIMIT;
    VIEWPORT_END_MAX = [Viewport] "y-01233", "y + height" AtMost "viewportBoundsRange[1]", QUERY_LIMIT;
    VIEWPORT_MIN_DEPTH = [Viewport] "minDepth-01234" if "Without VK_EXT_depth_range_unrestricted",
        "minDepth" FromZeroTo "1", CLAMP;
    VIEWPORT_MAX_DEPTH = [Viewport] "maxDepth-01235" if "Without VK_EXT_depth_range_unrestricted",
        "maxDepth" FromZeroTo "1", CLAMP;
    MIN_DEPTH_BOUND = [SetDepthBounds] "minDepthBounds-00600" if "Without VK_EXT_depth_range_unrestricted",
        "minDepthBounds" FromZeroTo "1", CLAMP;
    MAX_DEPTH_BOUND = [SetDepthBounds] "maxDepthBounds-00601" if "Without VK_EXT_depth_range_unrestricted",
        "maxDepthBounds" FromZeroTo "1", CLAMP;
    LINE_WIDTH_FEATURE = [SetLineWidth] "lineWidth-00788", "a line width other than 1" Needs "wideLines", ENABLE;
    STIPPLE_FACTOR = [SetLineStipple] "lineStippleFactor-02776", "lineStippleFactor" FromOneTo "256", CLAMP;
    PATCH_SIZE = [SetPatchControlPoints] "patchControlPoints-04874",
        "patchControlPoints" FromOneTo "maxTessellationPatchSize", QUERY_LIMIT;
    RASTERIZATION_STREAM = [SetRasterizationStream] "rasterizationStream-07412",
        "rasterizationStream" Below "maxTransformFeedbackStreams", QUERY_LIMIT;
    COLOR_WRITE_COUNT = [SetColorWriteEnable] "attachmentCount-06656",
        "attachmentCount" AtMost "maxColorAttachments", QUERY_LIMIT;
    DYNAMIC_BINDING_COUNT = [SetVertexInput] "vertexBindingDescriptionCount-04791",
        "vertexBindingDescriptionCount" AtMost "maxVertexInputBindings", QUERY_LIMIT;
    DYNAMIC_ATTRIBUTE_COUNT = [SetVertexInput] "vertexAttributeDescriptionCount-04792",
        "vertexAttributeDescriptionCount" AtMost "maxVertexInputAttributes", QUERY_LIMIT;
    DYNAMIC_BINDING = [VertexInputBindingDescription2] "binding-04796",
        "binding" Below "maxVertexInputBindings", QUERY_LIMIT;
    DYNAMIC_STRIDE = [VertexInputBindingDescription2] "stride-04797",
        "stride" AtMost "maxVertexInputBindingStride", QUERY_LIMIT;
    DYNAMIC_DIVISOR = [VertexInputBindingDescription2] "divisor-06226",
        "divisor" AtMost "maxVertexAttribDivisor", QUERY_LIMIT;
    DYNAMIC_LOCATION = [VertexInputAttributeDescription2] "location-06228",
        "location" Below "maxVertexInputAttributes", QUERY_LIMIT;
    DYNAMIC_ATTRIBUTE_BINDING = [VertexInputAttributeDescription2] "binding-06229",
        "binding" Below "maxVertexInputBindings", QUERY_LIMIT;
    DYNAMIC_ATTRIBUTE_OFFSET = [VertexInputAttributeDescription2] "offset-06230",
        "offset" AtMost "maxVertexInputAttributeOffset", QUERY_LIMIT;
}

bounds! {
    PIPELINE_STATE_LIMITS: Creation;

    STATIC_BINDING_COUNT = [PipelineVertexInputStateCreateInfo] "vertexBindingDescriptionCount-00613",
        "vertexBindingDescriptionCount" AtMost "maxVertexInputBindings", QUERY_LIMIT;
    STATIC_ATTRIBUTE_COUNT = [PipelineVertexInputStateCreateInfo] "vertexAttributeDescriptionCount-00614",
        "vertexAttributeDescriptionCount" AtMost "maxVertexInputAttributes", QUERY_LIMIT;
    STATIC_BINDING = [VertexInputBindingDescription] "binding-00618",
        "binding" Below "maxVertexInputBindings", QUERY_LIMIT;
    STATIC_STRIDE = [VertexInputBindingDescription] "stride-00619",
        "stride" AtMost "maxVertexInputBindingStride", QUERY_LIMIT;
    STATIC_DIVISOR = [VertexInputBindingDivisorDescription] "divisor-01870",
        "divisor" AtMost "maxVertexAttribDivisor", QUERY_LIMIT;
    STATIC_LOCATION = [VertexInputAttributeDescription] "location-00620",
        "location" Below "maxVertexInputAttributes", QUERY_LIMIT;
    STATIC_ATTRIBUTE_BINDING = [VertexInputAttributeDescription] "binding-00621",
        "binding" Below "maxVertexInputBindings", QUERY_LIMIT;
    STATIC_ATTRIBUTE_OFFSET = [VertexInputAttributeDescription] "offset-00622",
        "offset" AtMost "maxVertexInputAttributeOffset", QUERY_LIMIT;
    STATIC_VIEWPORTS_FEATURE = [PipelineViewportStateCreateInfo] "viewportCount-01216",
        "more than one viewport" Needs "multiViewport", ENABLE;
    STATIC_SCISSORS_FEATURE = [PipelineViewportStateCreateInfo] "scissorCount-01217",
        "more than one scissor" Needs "multiViewport", ENABLE;
    STATIC_VIEWPORT_COUNT = [PipelineViewportStateCreateInfo] "viewportCount-01218",
        "viewportCount" AtMost "maxViewports", QUERY_LIMIT;
    STATIC_SCISSOR_COUNT = [PipelineViewportStateCreateInfo] "scissorCount-01219",
        "scissorCount" AtMost "maxViewports", QUERY_LIMIT;
    STATIC_SCISSOR_OFFSET = [PipelineViewportStateCreateInfo] "x-02821",
        "the lesser of offset.x and offset.y" AtLeast "0", CLAMP;
    STATIC_SCISSOR_RIGHT = [PipelineViewportStateCreateInfo] "offset-02822",
        "offset.x + extent.width" AtMost "2147483647", CLAMP;
    STATIC_SCISSOR_BOTTOM = [PipelineViewportStateCreateInfo] "offset-02823",
        "offset.y + extent.height" AtMost "2147483647", CLAMP;
    STATIC_DISCARD_COUNT = [PipelineDiscardRectangleStateCreateInfo] "discardRectangleCount-00582",
        "discardRectangleCount" AtMost "maxDiscardRectangles", QUERY_LIMIT;
    STATIC_PATCH_SIZE = [PipelineTessellationStateCreateInfo] "patchControlPoints-01214",
        "patchControlPoints" FromOneTo "maxTessellationPatchSize", QUERY_LIMIT;
    STATIC_LINE_WIDTH_FEATURE = [GraphicsPipelineCreateInfo] "pDynamicStates-00749",
        "a line width other than 1" Needs "wideLines", ENABLE;
    STATIC_RASTERIZATION_STREAM = [PipelineRasterizationStateStreamCreateInfo] "rasterizationStream-02325",
        "rasterizationStream" Below "maxTransformFeedbackStreams", QUERY_LIMIT;
    PIPELINE_COLOR_COUNT = [PipelineRenderingCreateInfo] "colorAttachmentCount-09533",
        "colorAttachmentCount" AtMost "maxColorAttachments", QUERY_LIMIT;
    PIPELINE_VIEWS = [GraphicsPipelineCreateInfo] "renderPass-06578",
        "the highest view in viewMask" Below "maxMultiviewViewCount", QUERY_LIMIT;
}
