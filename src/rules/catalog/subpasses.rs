//! Rules on subpass descriptions. Most have one VUID for each version of the structure.
//!
//! A table starts with `TOPIC: defaults;`, where `Rule::new` takes the commands or structures that have the rules. A
//! row is one rule: `NAME = "VUID suffix".modifiers(), requirement, fix;`. `.at` says when it is checked. `.omits` says
//! which clauses are not checked. `skips_the_call` drops a call that violates it.

use super::omissions::*;
use super::rule::{Rule, ValidationPhase};
use crate::rules::subject::VuidSubject;

const BOTH_VERSIONS: &[VuidSubject] = &[VuidSubject::SubpassDescription, VuidSubject::SubpassDescription2];
const VERSION_1: &[VuidSubject] = &[VuidSubject::SubpassDescription];
const VERSION_2: &[VuidSubject] = &[VuidSubject::SubpassDescription2];

const POINT_AT_ARRAY: &str = "Point at as many references as the count says, each with a valid layout.";

// Each pair is a requirement and its fix, shared by the two versions of a rule.
const GRAPHICS: [&str; 2] = ["A subpass must be for graphics.", "Set pipelineBindPoint to GRAPHICS."];
const CLEARED_INPUT: [&str; 2] = [
    "An attachment that is first used only as an input cannot be cleared on load.",
    "Load it, or write it in an earlier subpass.",
];
const NEEDS_SOURCE: [&str; 2] =
    ["A resolve attachment needs a color attachment at the same index.", "Mark both as unused, or neither."];
const MULTISAMPLED_SOURCE: [&str; 2] = [
    "A color attachment that is resolved must be multisampled.",
    "Remove the resolve attachment when there is one sample.",
];
const SINGLE_SAMPLED_TARGET: [&str; 2] =
    ["A resolve attachment must have one sample.", "Give it VK_SAMPLE_COUNT_1_BIT."];
const RESOLVE_FORMAT: [&str; 2] = [
    "A resolve attachment must have the format of its color attachment.",
    "Resolve into the same format, and convert with a blit.",
];
const COLOR_SAMPLES: [&str; 2] =
    ["The color attachments of a subpass must have the same sample count.", "Give them all the same count."];
const DEPTH_SAMPLES: [&str; 2] = [
    "The depth/stencil attachment must have the sample count of the color attachments.",
    "Give them all the same count.",
];
const PRESERVED_UNUSED: [&str; 2] =
    ["The preserve list cannot hold VK_ATTACHMENT_UNUSED.", "Remove the entry, and lower the count."];
const PRESERVED_IN_USE: [&str; 2] =
    ["An attachment that a subpass preserves can have no other role in it.", "Remove it from the preserve list."];

rules! {
    SUBPASSES: Rule::new(BOTH_VERSIONS).at(ValidationPhase::Creation);

    BIND_POINT_VALUE = "pipelineBindPoint-parameter", "The bind point must be a VkPipelineBindPoint.", GRAPHICS[1];
    INPUT_ARRAY = "pInputAttachments-parameter".skips_the_call().omits(REFERENCE_MEMBERS),
        "The input references must be readable and valid.",
        POINT_AT_ARRAY;
    COLOR_ARRAY = "pColorAttachments-parameter".skips_the_call().omits(REFERENCE_MEMBERS),
        "The color references must be readable and valid.",
        POINT_AT_ARRAY;
    RESOLVE_ARRAY = "pResolveAttachments-parameter".skips_the_call().omits(REFERENCE_MEMBERS),
        "The resolve references, if given, must be valid.",
        POINT_AT_ARRAY;
    DEPTH_REFERENCE = "pDepthStencilAttachment-parameter".skips_the_call().omits(REFERENCE_MEMBERS),
        "The depth/stencil reference, if given, must be valid.",
        "Give it a valid layout, or pass a null pointer.";
    PRESERVE_ARRAY = "pPreserveAttachments-parameter".skips_the_call()
        .omits("An invalid pointer that is not null cannot be recognized."),
        "The preserve list must be readable.",
        "Point at as many indices as the count says.";
    BIND_POINT = "pipelineBindPoint-04952".only_for(VERSION_1), GRAPHICS[0], GRAPHICS[1];
    BIND_POINT_2 = "pipelineBindPoint-04953".only_for(VERSION_2), GRAPHICS[0], GRAPHICS[1];
    INPUT_CLEARED = "loadOp-00846".omits(STENCIL_ONLY_FORMAT), CLEARED_INPUT[0], CLEARED_INPUT[1];
    RESOLVE_WITHOUT_SOURCE = "pResolveAttachments-00847".only_for(VERSION_1), NEEDS_SOURCE[0], NEEDS_SOURCE[1];
    RESOLVE_WITHOUT_SOURCE_2 = "externalFormatResolve-09335".only_for(VERSION_2), NEEDS_SOURCE[0], NEEDS_SOURCE[1];
    RESOLVE_OF_ONE_SAMPLE = "pResolveAttachments-00848".only_for(VERSION_1),
        MULTISAMPLED_SOURCE[0],
        MULTISAMPLED_SOURCE[1];
    RESOLVE_OF_ONE_SAMPLE_2 = "externalFormatResolve-09338".only_for(VERSION_2),
        MULTISAMPLED_SOURCE[0],
        MULTISAMPLED_SOURCE[1];
    RESOLVE_TO_MANY_SAMPLES = "pResolveAttachments-00849".only_for(VERSION_1),
        SINGLE_SAMPLED_TARGET[0],
        SINGLE_SAMPLED_TARGET[1];
    RESOLVE_TO_MANY_SAMPLES_2 = "pResolveAttachments-03067".only_for(VERSION_2),
        SINGLE_SAMPLED_TARGET[0],
        SINGLE_SAMPLED_TARGET[1];
    RESOLVE_CONVERTS = "pResolveAttachments-00850".only_for(VERSION_1), RESOLVE_FORMAT[0], RESOLVE_FORMAT[1];
    RESOLVE_CONVERTS_2 = "externalFormatResolve-09339".only_for(VERSION_2), RESOLVE_FORMAT[0], RESOLVE_FORMAT[1];
    COLORS_DIFFER = "pColorAttachments-09430".only_for(VERSION_1), COLOR_SAMPLES[0], COLOR_SAMPLES[1];
    COLORS_DIFFER_2 = "multisampledRenderToSingleSampled-06869".only_for(VERSION_2), COLOR_SAMPLES[0], COLOR_SAMPLES[1];
    DEPTH_DIFFERS = "pDepthStencilAttachment-01418".only_for(VERSION_1), DEPTH_SAMPLES[0], DEPTH_SAMPLES[1];
    DEPTH_DIFFERS_2 = "multisampledRenderToSingleSampled-06872".only_for(VERSION_2), DEPTH_SAMPLES[0], DEPTH_SAMPLES[1];
    PRESERVES_UNUSED = "attachment-00853".only_for(VERSION_1), PRESERVED_UNUSED[0], PRESERVED_UNUSED[1];
    PRESERVES_UNUSED_2 = "attachment-03073".only_for(VERSION_2), PRESERVED_UNUSED[0], PRESERVED_UNUSED[1];
    PRESERVES_USED = "pPreserveAttachments-00854".only_for(VERSION_1), PRESERVED_IN_USE[0], PRESERVED_IN_USE[1];
    PRESERVES_USED_2 = "pPreserveAttachments-03074".only_for(VERSION_2), PRESERVED_IN_USE[0], PRESERVED_IN_USE[1];
    PIPELINE_INPUT_INDEX = "renderPass-06038".only_for(&[VuidSubject::GraphicsPipelineCreateInfo])
        .omits("An element of an array that a computed index selects is not checked: only execution shows which is \
                read."),
        "A pipeline's fragment shader may read only input attachments that its subpass has.",
        "Make input_attachment_index the position of a used entry in pInputAttachments.";
    PIPELINE_SUBPASS_SAMPLES = "multisampledRenderToSingleSampled-06853"
        .only_for(&[VuidSubject::GraphicsPipelineCreateInfo]).omits("A library is checked only when it is linked."),
        "Unless sample counts may be mixed, a pipeline must have the sample count of its subpass's attachments.",
        "Set rasterizationSamples to the attachments' count.";
}
