//! Rules on dynamic rendering that a fragment shader resolves (`VK_EXT_custom_resolve`).
//!
//! The `rules!` macro explains the rows. A pipeline's resolve formats are those of its `VkCustomResolveCreateInfoEXT`.

use super::rule::{DRAWS, Rule};

const SAME_FORMATS: &str = "List the resolve attachments' formats in the pipeline's VkCustomResolveCreateInfoEXT.";
const NO_FORMAT: &str =
    "Give the pipeline VK_FORMAT_UNDEFINED there, attach a resolve view, or enable dynamicRenderingUnusedAttachments.";
const SAME_SAMPLES: &str = "Set rasterizationSamples to the resolve attachments' sample count.";
const SET_CUSTOM_RESOLVE: &str = "Create it with VkCustomResolveCreateInfoEXT::customResolve set to VK_TRUE.";
const BEGIN_RESOLVE: &str = "Call vkCmdBeginCustomResolveEXT first, or set customResolve to VK_FALSE.";

rules! {
    CUSTOM_RESOLVE: Rule::new(DRAWS).fires_only_in_passthrough().skips_the_call_in_passthrough();

    RESOLVE_INFO_MISSING = "None-11522",
        "Rendering with a custom resolve needs a pipeline that was created for one.",
        "Chain a VkCustomResolveCreateInfoEXT to the pipeline, or enable dynamicRenderingUnusedAttachments.";
    RESOLVE_INFO_UNUSED = "None-11523",
        "A pipeline that was created for a custom resolve needs rendering that has one.",
        "Begin with VK_RENDERING_CUSTOM_RESOLVE_BIT_EXT, or enable dynamicRenderingUnusedAttachments.";
    PIPELINE_DOES_NOT_RESOLVE = "customResolve-11524",
        "After vkCmdBeginCustomResolveEXT, the pipeline must be one that resolves.",
        SET_CUSTOM_RESOLVE;
    PIPELINE_RESOLVES_EARLY = "customResolve-11525",
        "Before vkCmdBeginCustomResolveEXT, the pipeline must not be one that resolves.",
        BEGIN_RESOLVE;
    SHADER_DOES_NOT_RESOLVE = "customResolve-11529",
        "With a fragment density map, after vkCmdBeginCustomResolveEXT, the fragment shader object must be one that \
         resolves.",
        SET_CUSTOM_RESOLVE;
    SHADER_RESOLVES_EARLY = "customResolve-11530",
        "With a fragment density map, before vkCmdBeginCustomResolveEXT, the fragment shader object must not be one \
         that resolves.",
        BEGIN_RESOLVE;
    RESOLVE_COLOR_COUNT = "None-11861",
        "The pipeline must list as many resolve formats as there are color attachments.",
        "Give both the same colorAttachmentCount, or enable dynamicRenderingUnusedAttachments.";
    COLOR_RESOLVE_FORMAT = "None-11862",
        "A color resolve attachment must have the pipeline's resolve format.",
        SAME_FORMATS;
    DEPTH_RESOLVE_FORMAT = "None-11866",
        "A depth resolve attachment must have the pipeline's resolve format.",
        SAME_FORMATS;
    STENCIL_RESOLVE_FORMAT = "None-11869",
        "A stencil resolve attachment must have the pipeline's resolve format.",
        SAME_FORMATS;
    COLOR_RESOLVE_FORMAT_IF_USED = "dynamicRenderingUnusedAttachments-11864",
        "A color resolve attachment must have the pipeline's resolve format, unless that is undefined.",
        SAME_FORMATS;
    DEPTH_RESOLVE_FORMAT_IF_USED = "dynamicRenderingUnusedAttachments-11867",
        "A depth resolve attachment must have the pipeline's resolve format, unless that is undefined.",
        SAME_FORMATS;
    STENCIL_RESOLVE_FORMAT_IF_USED = "dynamicRenderingUnusedAttachments-11870",
        "A stencil resolve attachment must have the pipeline's resolve format, unless that is undefined.",
        SAME_FORMATS;
    COLOR_RESOLVE_ABSENT = "None-11863",
        "Where a color attachment has no resolve view, the pipeline must have no resolve format.",
        NO_FORMAT;
    DEPTH_RESOLVE_ABSENT = "None-11865",
        "Where a depth attachment has no resolve view, the pipeline must have no resolve format.",
        NO_FORMAT;
    STENCIL_RESOLVE_ABSENT = "None-11868",
        "Where a stencil attachment has no resolve view, the pipeline must have no resolve format.",
        NO_FORMAT;
    COLOR_RESOLVE_UNDEFINED = "pColorAttachments-11539",
        "A pipeline that writes a color resolve attachment must have been created with its format.",
        SAME_FORMATS;
    DEPTH_RESOLVE_UNDEFINED = "pDepthAttachment-11540",
        "A pipeline that tests a depth resolve attachment must have been created with its format.",
        SAME_FORMATS;
    STENCIL_RESOLVE_UNDEFINED = "pStencilAttachment-11860",
        "A pipeline that tests a stencil resolve attachment must have been created with its format.",
        SAME_FORMATS;
    COLOR_RESOLVE_SAMPLES = "colorAttachmentCount-11871",
        "A pipeline that resolves must rasterize as many samples as a color resolve attachment has.",
        SAME_SAMPLES;
    DEPTH_RESOLVE_SAMPLES = "pDepthAttachment-11872",
        "A pipeline that resolves must rasterize as many samples as a depth resolve attachment has.",
        SAME_SAMPLES;
    STENCIL_RESOLVE_SAMPLES = "pStencilAttachment-11873",
        "A pipeline that resolves must rasterize as many samples as a stencil resolve attachment has.",
        SAME_SAMPLES;
    FRAGMENT_REGION_SHADING = "flags-11521",
        "In rendering with VK_RENDERING_FRAGMENT_REGION_BIT_EXT, sample shading must be off or have a fraction of \
         0.",
        "Set minSampleShading to 0, and do not read gl_SampleID or gl_SamplePosition.";
}
