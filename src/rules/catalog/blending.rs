//! Rules on blending, write masks and the fragment shader's outputs.
//!
//! The `rules!` macro explains the rows. `_PARTIAL` rules are for state that was set for only some attachments.

use super::omissions::WITHOUT_FRAGMENTS;
use super::rule::{DRAWS, Rule};

const NO_BLENDING: &str = "Turn blending off for that attachment. Integer formats never blend.";
const SET_FOR_ALL_ATTACHMENTS: &str = "Call that command for every color attachment, from 0 to the last.";
const ADD_ALPHA_OUTPUT: &str = "Make the output at location 0 a vec4, or turn alpha to coverage off.";
const USE_INTEGER_ATTACHMENT: &str = "Point coverageToColorLocation at an R8, R16 or R32 integer attachment.";

rules! {
    BLENDING: Rule::new(DRAWS);

    FORMAT_NOT_BLENDABLE = "blendEnable-04727",
        "A draw may blend only into formats with COLOR_ATTACHMENT_BLEND.",
        NO_BLENDING;
    BLEND_ENABLES_PARTIAL = "firstAttachment-07476",
        "With dynamic blend enables, vkCmdSetColorBlendEnableEXT must cover each active attachment.",
        SET_FOR_ALL_ATTACHMENTS;
    WRITE_MASKS_PARTIAL = "firstAttachment-07478",
        "With dynamic write masks, vkCmdSetColorWriteMaskEXT must cover each active attachment.",
        SET_FOR_ALL_ATTACHMENTS;
    BLEND_EQUATION_UNSET = "None-10862",
        "With dynamic equations, vkCmdSetColorBlendEquationEXT must cover each attachment that blends.",
        SET_FOR_ALL_ATTACHMENTS;
    ADVANCED_BLEND_UNSET = "rasterizerDiscardEnable-10863",
        "With dynamic advanced blending, vkCmdSetColorBlendAdvancedEXT must cover each attachment that blends.",
        SET_FOR_ALL_ATTACHMENTS;
    EITHER_BLEND_UNSET = "None-10864",
        "With both kinds of equation dynamic, vkCmdSetColorBlendEquationEXT or vkCmdSetColorBlendAdvancedEXT must \
         cover each attachment that blends.",
        SET_FOR_ALL_ATTACHMENTS;
    WRITE_ENABLES_PARTIAL = "attachmentCount-07750",
        "The last vkCmdSetColorWriteEnableEXT must give as many values as there are active color attachments.",
        SET_FOR_ALL_ATTACHMENTS;
    SHARED_EXPONENT_MASK = "None-09116".fires_only_in_passthrough(),
        "Red, green and blue of E5B9G9R9 share an exponent, so a write mask must have all three or none.",
        "Change the mask passed to vkCmdSetColorWriteMaskEXT.";
    DUAL_SOURCE_OUTPUTS = "maxFragmentDualSrcAttachments-09239",
        "With dual-source blending, the fragment shader's outputs must lie below maxFragmentDualSrcAttachments.",
        "Remove the other outputs, or the SRC1 blend factors.";
    COVERAGE_WITHOUT_ALPHA = "alphaToCoverageEnable-08919".omits(WITHOUT_FRAGMENTS),
        "Alpha to coverage, turned on dynamically, needs an alpha in the first fragment output.",
        ADD_ALPHA_OUTPUT;
    SHADER_OBJECT_COVERAGE_WITHOUT_ALPHA = "alphaToCoverageEnable-08920".omits(WITHOUT_FRAGMENTS),
        "Alpha to coverage needs an alpha in the first output of the fragment shader object.",
        ADD_ALPHA_OUTPUT;
    ADVANCED_BLEND_ATTACHMENTS = "advancedBlendMaxColorAttachments-07480".fires_only_in_passthrough(),
        "Advanced blending allows at most advancedBlendMaxColorAttachments color attachments.",
        "Draw into fewer attachments at a time.";
    COVERAGE_TO_COLOR_TARGET = "coverageToColorEnable-07490".fires_only_in_passthrough(),
        "Coverage to color, turned on dynamically, needs an integer attachment of one component.",
        USE_INTEGER_ATTACHMENT;
    SHADER_OBJECT_COVERAGE_TO_COLOR_TARGET = "rasterizerDiscardEnable-09420".fires_only_in_passthrough(),
        "For shader objects, coverage to color needs an integer attachment of one component.",
        USE_INTEGER_ATTACHMENT;
}
