//! Rules on draws that resolve into an Android external format (`VK_ANDROID_external_format_resolve`).
//!
//! The `rules!` macro explains the rows.

use super::rule::{DRAWS, Rule};

const SAME_EXTERNAL_FORMAT: &str = "Chain the image's VkExternalFormatANDROID to the pipeline's create info.";
const NO_BLENDING: &str = "Turn blending off with vkCmdSetColorBlendEnableEXT.";
const ONE_SAMPLE: &str = "Pass VK_SAMPLE_COUNT_1_BIT to vkCmdSetRasterizationSamplesEXT.";
const USE_1X1_FRAGMENTS: &str = "Pass a fragment size of 1x1 to vkCmdSetFragmentShadingRateKHR.";

rules! {
    EXTERNAL_FORMATS: Rule::new(DRAWS).fires_only_in_passthrough();

    EXTERNAL_RESOLVE_FORMAT = "colorAttachmentCount-09362",
        "The target of an external-format resolve must have the pipeline's external format.",
        SAME_EXTERNAL_FORMAT;
    EXTERNAL_COLOR_FORMAT = "None-09363"
        .omits("A source in an ordinary format is accepted, as that is what devices ask for."),
        "The source of an external-format resolve must have the pipeline's external format.",
        SAME_EXTERNAL_FORMAT;
    EXTERNAL_BLENDING = "None-09364", "A pipeline with an external format cannot blend.", NO_BLENDING;
    EXTERNAL_SAMPLES = "None-09365", "A pipeline with an external format cannot multisample.", ONE_SAMPLE;
    EXTERNAL_FORMAT_SHADING_RATE_WIDTH = "None-09368",
        "A pipeline with an external format needs fragments one pixel wide.",
        USE_1X1_FRAGMENTS;
    EXTERNAL_FORMAT_SHADING_RATE_HEIGHT = "None-09369",
        "A pipeline with an external format needs fragments one pixel high.",
        USE_1X1_FRAGMENTS;
    SHADER_OBJECT_EXTERNAL_BLENDING = "None-09366",
        "Shader objects cannot blend into an external-format resolve.",
        NO_BLENDING;
    SHADER_OBJECT_EXTERNAL_SAMPLES = "rasterizationSamples-09367",
        "Shader objects cannot multisample into an external-format resolve.",
        ONE_SAMPLE;
    SHADER_OBJECT_EXTERNAL_FORMAT_SHADING_RATE_WIDTH = "pFragmentSize-09370",
        "Shader objects need fragments one pixel wide for an external-format resolve.",
        USE_1X1_FRAGMENTS;
    SHADER_OBJECT_EXTERNAL_FORMAT_SHADING_RATE_HEIGHT = "pFragmentSize-09371",
        "Shader objects need fragments one pixel high for an external-format resolve.",
        USE_1X1_FRAGMENTS;
    EXTERNAL_DEPTH_EXPORT = "colorAttachmentCount-09372",
        "With an external-format resolve, the fragment shader cannot replace depth or the stencil reference.",
        "Remove the writes to gl_FragDepth and gl_FragStencilRefARB.";
}
