//! Limits on render passes, framebuffers and render areas.
//!
//! A table starts with `TOPIC: when it is checked;`. A row is one rule: `NAME = [commands or structures] "VUID suffix",
//! "value" Relation "limit", FIX;`, where `FIX` names the advice that a report gives. `if` gives a precondition.
//! `omits` says what is not checked.
//!
//! `PASS_AREA_` rules are for render pass objects, and `AREA_` rules for dynamic rendering. `_2` marks the rule of
//! `vkCreateRenderPass2`.

use super::bound::*;

bounds! {
    FRAMEBUFFER_LIMITS: Creation;

    SUBPASS_COLOR_COUNT = [SubpassDescription, SubpassDescription2] "colorAttachmentCount-00845",
        "colorAttachmentCount" AtMost "maxColorAttachments", QUERY_LIMIT;
    SUBPASS_VIEWS = [RenderPassMultiviewCreateInfo] "pViewMasks-06697",
        "the highest view in a view mask" Below "maxMultiviewViewCount", QUERY_LIMIT;
    SUBPASS_VIEWS_2 = [SubpassDescription2] "viewMask-06706",
        "the highest view in viewMask" Below "maxMultiviewViewCount", QUERY_LIMIT;
    ATTACHMENT_INDEX = [RenderPassCreateInfo] "attachment-00834",
        "the index of an attachment" Below "attachmentCount", STAY_IN_BOUNDS;
    ATTACHMENT_INDEX_2 = [RenderPassCreateInfo2] "attachment-03051",
        "the index of an attachment" Below "attachmentCount", STAY_IN_BOUNDS;
    FRAMEBUFFER_WIDTH = [FramebufferCreateInfo] "width-00886", "width" AtMost "maxFramebufferWidth", QUERY_LIMIT;
    FRAMEBUFFER_HEIGHT = [FramebufferCreateInfo] "height-00888", "height" AtMost "maxFramebufferHeight", QUERY_LIMIT;
    FRAMEBUFFER_LAYERS = [FramebufferCreateInfo] "layers-00890", "layers" AtMost "maxFramebufferLayers", QUERY_LIMIT;
    FRAMEBUFFER_VIEW_WIDTH = [FramebufferCreateInfo] "flags-04533",
        "the framebuffer's width" AtMost "the attachment's width", STAY_IN_BOUNDS;
    FRAMEBUFFER_VIEW_HEIGHT = [FramebufferCreateInfo] "flags-04534",
        "the framebuffer's height" AtMost "the attachment's height", STAY_IN_BOUNDS;
    FRAMEBUFFER_VIEW_LAYERS = [FramebufferCreateInfo] "flags-04535",
        "the framebuffer's layers" AtMost "the attachment's layerCount", STAY_IN_BOUNDS;
    FRAMEBUFFER_VIEW_MASK = [FramebufferCreateInfo] "renderPass-04536",
        "the highest view in the view masks" Below "the attachment's layerCount", STAY_IN_BOUNDS;
    IMAGELESS_WIDTH = [FramebufferCreateInfo] "flags-04541" if "In an imageless framebuffer",
        "the framebuffer's width" AtMost "the attachment's width", STAY_IN_BOUNDS;
    IMAGELESS_HEIGHT = [FramebufferCreateInfo] "flags-04542" if "In an imageless framebuffer",
        "the framebuffer's height" AtMost "the attachment's height", STAY_IN_BOUNDS;
    IMAGELESS_LAYERS = [FramebufferCreateInfo] "renderPass-04546" if "In an imageless framebuffer",
        "the framebuffer's layers" AtMost "the attachment's layerCount", STAY_IN_BOUNDS;
    IMAGELESS_VIEW_MASK = [FramebufferCreateInfo] "renderPass-03198" if "In an imageless framebuffer",
        "the highest view in the view masks" Below "the attachment's layerCount", STAY_IN_BOUNDS;
}

bounds! {
    RENDER_AREA_LIMITS: Recording;

    PASS_AREA_LEFT = [RenderPassBeginInfo] "pNext-02850", "renderArea.offset.x" AtLeast "0", CLAMP;
    PASS_AREA_TOP = [RenderPassBeginInfo] "pNext-02851", "renderArea.offset.y" AtLeast "0", CLAMP;
    PASS_AREA_RIGHT = [RenderPassBeginInfo] "pNext-02852",
        "the render area's right edge" AtMost "the framebuffer's width", STAY_IN_BOUNDS;
    PASS_AREA_BOTTOM = [RenderPassBeginInfo] "pNext-02853",
        "the render area's bottom edge" AtMost "the framebuffer's height", STAY_IN_BOUNDS;
    CLEAR_VALUE_COUNT = [RenderPassBeginInfo] "clearValueCount-00902",
        "the index of a cleared attachment" Below "clearValueCount", STAY_IN_BOUNDS;
    AREA_LEFT = [RenderingInfo] "pNext-06077", "renderArea.offset.x" AtLeast "0", CLAMP;
    AREA_TOP = [RenderingInfo] "pNext-06078", "renderArea.offset.y" AtLeast "0", CLAMP;
    AREA_RIGHT = [RenderingInfo] "pNext-07815",
        "the render area's right edge" AtMost "maxFramebufferWidth", QUERY_LIMIT;
    AREA_BOTTOM = [RenderingInfo] "pNext-07816",
        "the render area's bottom edge" AtMost "maxFramebufferHeight", QUERY_LIMIT;
    AREA_VIEW_WIDTH = [RenderingInfo] "pNext-06079",
        "the render area's right edge" AtMost "the attachment's width", STAY_IN_BOUNDS;
    AREA_VIEW_HEIGHT = [RenderingInfo] "pNext-06080",
        "the render area's bottom edge" AtMost "the attachment's height", STAY_IN_BOUNDS;
    RENDERING_LAYERS = [RenderingInfo] "layerCount-07817", "layerCount" AtMost "maxFramebufferLayers", QUERY_LIMIT;
    COLOR_VIEW_LAYERS = [RenderingInfo] "viewMask-10859" if "Without multiview",
        "layerCount" AtMost "the color attachment's layerCount", STAY_IN_BOUNDS;
    DEPTH_VIEW_LAYERS = [RenderingInfo] "viewMask-10860" if "Without multiview",
        "layerCount" AtMost "the depth attachment's layerCount", STAY_IN_BOUNDS;
    STENCIL_VIEW_LAYERS = [RenderingInfo] "viewMask-10861" if "Without multiview",
        "layerCount" AtMost "the stencil attachment's layerCount", STAY_IN_BOUNDS;
    RENDERING_COLOR_COUNT = [RenderingInfo] "colorAttachmentCount-06106",
        "colorAttachmentCount" AtMost "maxColorAttachments", QUERY_LIMIT;
    RENDERING_VIEWS = [RenderingInfo] "viewMask-06128",
        "the highest view in viewMask" Below "maxMultiviewViewCount", QUERY_LIMIT;
    LOCATION_COUNT = [RenderingAttachmentLocationInfo] "colorAttachmentCount-09514",
        "colorAttachmentCount" AtMost "maxColorAttachments", QUERY_LIMIT;
    ATTACHMENT_LOCATION = [RenderingAttachmentLocationInfo] "pColorAttachmentLocations-09515",
        "a location" Below "maxColorAttachments", QUERY_LIMIT;
    INPUT_INDEX_COUNT = [RenderingInputAttachmentIndexInfo] "colorAttachmentCount-09525",
        "colorAttachmentCount" AtMost "maxColorAttachments", QUERY_LIMIT;
    CLEAR_RECT = [ClearAttachments] "pRects-00016",
        "each rectangle" Must "lie within the render area", STAY_IN_BOUNDS,
        omits "Clears in secondary command buffers are not checked, as those do not know the render area.";
    CLEAR_LAYERS = [ClearAttachments] "pRects-06937",
        "baseArrayLayer + layerCount" AtMost "the number of layers that are rendered to", STAY_IN_BOUNDS,
        omits "Clears in secondary command buffers are not checked, as those do not know the render area.";
}
