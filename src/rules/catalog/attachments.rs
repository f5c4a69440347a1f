//! Rules on a draw and its render pass instance: compatibility, sample counts and access to attachments.
//!
//! A table starts with `TOPIC: defaults;`, where `Rule::new` takes the commands or structures that have the rules. A
//! row is one rule: `NAME = "VUID suffix".modifiers(), requirement, fix;`. `.at` says when it is checked. `.omits` says
//! which clauses are not checked. `skips_the_call` drops a call that violates it. Pass-through is the mode in which
//! Felsite validates calls and an underlying Vulkan driver executes them.
//!
//! `_ABSENT` rules are for an attachment with no view, and `_UNDEFINED` rules for a pipeline with no format for one.
//! `_LOOP` is a feedback loop.

use super::omissions::*;
use super::rule::{DRAWS, Rule, ValidationPhase};

const SAME_FORMATS: &str = "List the attachments' formats in the pipeline's VkPipelineRenderingCreateInfo.";
const FIX_ABSENT_ATTACHMENT: &str =
    "Give the pipeline VK_FORMAT_UNDEFINED there, attach a view, or enable dynamicRenderingUnusedAttachments.";
const SAME_INPUT_INDICES: &str =
    "Give vkCmdSetRenderingInputAttachmentIndices the pipeline's VkRenderingInputAttachmentIndexInfo.";
const SAME_SAMPLES: &str = "Set rasterizationSamples to the attachments' sample count.";
const SAME_MIXED_SAMPLES: &str = "List the attachments' sample counts in VkAttachmentSampleCountInfoAMD.";
const NO_DEPTH_WRITES: &str = "Turn depthWriteEnable off, or use a layout in which depth can be written.";
const NO_STENCIL_WRITES: &str = "Set the stencil write masks to zero, or use a layout in which stencil can be written.";
const AVOID_FEEDBACK_LOOP: &str =
    "Read a copy, or use an input attachment, or declare the feedback loop in both the layout and the pipeline.";
const END_THE_SUBPASS: &str = "End the subpass between the read and the write, or declare a feedback loop.";

rules! {
    RENDER_PASSES: Rule::new(DRAWS).skips_the_call_in_passthrough();

    PASS_COMPATIBLE = "renderPass-02684"
        .omits("Not compared, as they are not tracked: density maps, the properties of a shading rate attachment, \
                and attachments that are only preserved or never used."),
        "The pipeline must have been created for a render pass compatible with the current one: the same subpasses \
         and dependencies, over attachments of the same formats and sample counts.",
        "Create a pipeline for this render pass. Only layouts and load and store operations may differ.";
    SUBPASS_INDEX = "subpass-02685",
        "The pipeline must have been created for the current subpass.",
        "Call vkCmdNextSubpass, or bind the pipeline of this subpass.";
    SHADER_OBJECTS_IN_RENDER_PASS = "None-08876",
        "Shader objects can draw only with dynamic rendering.",
        "Begin with vkCmdBeginRendering, or bind a pipeline.";
    PASS_PIPELINE_IN_RENDERING = "renderPass-06198",
        "Dynamic rendering needs a pipeline created without a render pass.",
        "Create it with a null renderPass and a VkPipelineRenderingCreateInfo.";
    VIEW_MASK = "viewMask-06178",
        "The pipeline's viewMask must be that of the dynamic rendering.",
        "Give VkPipelineRenderingCreateInfo and VkRenderingInfo the same mask.";
    COLOR_COUNT = "colorAttachmentCount-06179".still_runs_the_call(),
        "The pipeline must have as many color attachments as the dynamic rendering.",
        "Give both the same colorAttachmentCount, or enable dynamicRenderingUnusedAttachments.";
    COLOR_FORMAT = "dynamicRenderingUnusedAttachments-08910",
        "Each color attachment must have the format that the pipeline was created for.",
        SAME_FORMATS;
    COLOR_FORMAT_IF_USED = "dynamicRenderingUnusedAttachments-08911",
        "Each color attachment must have the pipeline's format, unless that is undefined.",
        SAME_FORMATS;
    COLOR_ABSENT = "dynamicRenderingUnusedAttachments-08912".still_runs_the_call(),
        "Where a color attachment has no view, the pipeline must have no format.",
        FIX_ABSENT_ATTACHMENT;
    DEPTH_ABSENT = "dynamicRenderingUnusedAttachments-08913".still_runs_the_call(),
        "With no depth attachment, the pipeline must have no depth format.",
        FIX_ABSENT_ATTACHMENT;
    DEPTH_FORMAT = "dynamicRenderingUnusedAttachments-08914",
        "The depth attachment must have the format that the pipeline was created for.",
        SAME_FORMATS;
    DEPTH_FORMAT_IF_USED = "dynamicRenderingUnusedAttachments-08915",
        "The depth attachment must have the pipeline's format, unless that is undefined.",
        SAME_FORMATS;
    STENCIL_ABSENT = "dynamicRenderingUnusedAttachments-08916".still_runs_the_call(),
        "With no stencil attachment, the pipeline must have no stencil format.",
        FIX_ABSENT_ATTACHMENT;
    STENCIL_FORMAT = "dynamicRenderingUnusedAttachments-08917",
        "The stencil attachment must have the format that the pipeline was created for.",
        SAME_FORMATS;
    STENCIL_FORMAT_IF_USED = "dynamicRenderingUnusedAttachments-08918",
        "The stencil attachment must have the pipeline's format, unless that is undefined.",
        SAME_FORMATS;
    COLOR_WRITTEN_UNDEFINED = "pColorAttachments-08963",
        "A pipeline that writes a color attachment must have been created with its format.",
        SAME_FORMATS;
    DEPTH_TESTED_UNDEFINED = "pDepthAttachment-08964",
        "A pipeline that tests the depth attachment must have been created with its format.",
        SAME_FORMATS;
    STENCIL_TESTED_UNDEFINED = "pStencilAttachment-08965",
        "A pipeline that tests the stencil attachment must have been created with its format.",
        SAME_FORMATS;
    COLOR_LOCATIONS = "None-09548".still_runs_the_call(),
        "The pipeline and the command buffer must have the same color attachment locations.",
        "Give vkCmdSetRenderingAttachmentLocationsKHR the pipeline's VkRenderingAttachmentLocationInfoKHR.";
    INPUT_INDICES = "None-09549".still_runs_the_call(),
        "The pipeline and the command buffer must give the color attachments the same input attachment indices.",
        SAME_INPUT_INDICES;
    DEPTH_INPUT_INDEX = "None-10927".still_runs_the_call(),
        "The pipeline and the command buffer must give the depth attachment the same input attachment index.",
        SAME_INPUT_INDICES;
    STENCIL_INPUT_INDEX = "None-10928".still_runs_the_call(),
        "The pipeline and the command buffer must give the stencil attachment the same input attachment index.",
        SAME_INPUT_INDICES;
    INLINE_DRAW = "flags-10582".still_runs_the_call(),
        "Dynamic rendering that was begun for secondary command buffers allows no draw in the command buffer that \
         began it.",
        "Remove VK_RENDERING_CONTENTS_SECONDARY_COMMAND_BUFFERS_BIT, or add VK_RENDERING_CONTENTS_INLINE_BIT_KHR.";
    SHADER_OBJECTS_IN_MULTIVIEW = "None-10772".still_runs_the_call(),
        "Shader objects cannot draw with multiview.",
        "Bind a pipeline, or begin rendering with a viewMask of 0.";
    SHADING_RATE_ATTACHMENT = "imageView-06183".fires_only_in_passthrough(),
        "Rendering with a shading rate attachment needs a pipeline created for one.",
        "Create it with VK_PIPELINE_CREATE_RENDERING_FRAGMENT_SHADING_RATE_ATTACHMENT_BIT_KHR.";
    DENSITY_MAP_ATTACHMENT = "imageView-06184".fires_only_in_passthrough(),
        "Rendering with a fragment density map needs a pipeline created for one.",
        "Create it with VK_PIPELINE_CREATE_RENDERING_FRAGMENT_DENSITY_MAP_ATTACHMENT_BIT_EXT.";
    DENSITY_MAP_LAYERS = "layers-10831".fires_only_in_passthrough(),
        "With a fragment density for each layer, there may be at most the pipeline's maxFragmentDensityMapLayers \
         layers.",
        "Raise it in VkPipelineFragmentDensityMapLayeredCreateInfoVALVE, or render to fewer layers.";
    DITHERING_PASS = "None-09642".fires_only_in_passthrough().still_runs_the_call(),
        "Rendering with legacy dithering needs a pipeline that enables it.",
        "Create it with VK_PIPELINE_CREATE_2_ENABLE_LEGACY_DITHERING_BIT_EXT.";
    DITHERING_PIPELINE = "None-09643".fires_only_in_passthrough().still_runs_the_call(),
        "A pipeline with legacy dithering needs a render pass instance that enables it.",
        "Begin with VK_RENDERING_ENABLE_LEGACY_DITHERING_BIT_EXT.";
}

rules! {
    SAMPLE_COUNTS: Rule::new(DRAWS).skips_the_call_in_passthrough();

    ATTACHMENT_SAMPLES = "None-08644",
        "A draw must rasterize as many samples as its attachments have, unless an extension allows mixed sample \
         counts.",
        SAME_SAMPLES;
    COLOR_SAMPLES = "multisampledRenderToSingleSampled-07285",
        "A pipeline must rasterize as many samples as each color attachment has.",
        SAME_SAMPLES;
    DEPTH_SAMPLES = "multisampledRenderToSingleSampled-07286",
        "A pipeline must rasterize as many samples as the depth attachment has.",
        SAME_SAMPLES;
    STENCIL_SAMPLES = "multisampledRenderToSingleSampled-07287",
        "A pipeline must rasterize as many samples as the stencil attachment has.",
        SAME_SAMPLES;
    DYNAMIC_SAMPLES = "rasterizationSamples-07474",
        "A sample count that is set dynamically must be that of the attachments.",
        SAME_SAMPLES;
    NO_ATTACHMENT_SAMPLES = "rasterizationSamples-07471",
        "With no attachments, the sample count must be in framebufferNoAttachmentsSampleCounts. It may change \
         within the subpass only with the variableMultisampleRate feature.",
        "Use one supported sample count throughout the subpass.";
    SAMPLE_MASK_FOR_PIPELINE = "samples-07472".still_runs_the_call(),
        "A dynamic sample mask must cover all of the pipeline's samples.",
        "Pass at least that count to vkCmdSetSampleMaskEXT.";
    SAMPLE_MASK_FOR_DYNAMIC = "samples-07473".still_runs_the_call(),
        "A dynamic sample mask must cover all of the samples that were set dynamically.",
        "Pass at least that count to vkCmdSetSampleMaskEXT.";
    MIXED_COLOR_SAMPLES = "colorAttachmentCount-06185".fires_only_in_passthrough(),
        "Each color attachment must have the sample count that the pipeline lists for it.",
        SAME_MIXED_SAMPLES;
    MIXED_DEPTH_SAMPLES = "pDepthAttachment-06186".fires_only_in_passthrough(),
        "The depth attachment must have the sample count that the pipeline lists for it.",
        SAME_MIXED_SAMPLES;
    MIXED_STENCIL_SAMPLES = "pStencilAttachment-06187".fires_only_in_passthrough(),
        "The stencil attachment must have the sample count that the pipeline lists for it.",
        SAME_MIXED_SAMPLES;
    RENDER_TO_SINGLE_SAMPLED_PIPELINE = "pNext-07935",
        "When rendering multisampled into single-sampled attachments, the pipeline must use the rendering's count.",
        "Give it the count of VkMultisampledRenderToSingleSampledInfoEXT.";
    RENDER_TO_SINGLE_SAMPLED_DYNAMIC = "None-09211",
        "When rendering multisampled into single-sampled attachments, a dynamic count must be the rendering's.",
        "Set the count of VkMultisampledRenderToSingleSampledInfoEXT.";
    MIXED_SAMPLES_DEPTH_TEST = "rasterizationSamples-07489".fires_only_in_passthrough(),
        "With mixed samples, depth and stencil tests need an attachment with rasterizationSamples samples.",
        "Set rasterizationSamples to the depth/stencil attachment's count, or turn the tests off.";
    MIXED_SAMPLES_SAMPLE_SHADING = "rasterizationSamples-07494".fires_only_in_passthrough(),
        "Sample shading cannot be used with more rasterized samples than color samples, unless coverage is truncated.",
        "Turn sampleShadingEnable off.";
    MIXED_SAMPLES_COMBINATION = "coverageReductionMode-07491".fires_only_in_passthrough(),
        "The coverage reduction mode and the sample counts must be a combination that the device supports.",
        "Choose a combination from vkGetPhysicalDeviceSupportedFramebufferMixedSamplesCombinationsNV.";
    MODULATION_TABLE_SIZE = "coverageModulationTableEnable-07488".fires_only_in_passthrough(),
        "The coverage modulation table must have (rasterized samples / color samples) entries.",
        "Pass that many entries to vkCmdSetCoverageModulationTableNV.";
}

rules! {
    ATTACHMENT_ACCESS: Rule::new(DRAWS);

    INPUT_INDEX = "OpTypeImage-07468".skips_the_call_in_passthrough()
        .omits("An input attachment that is partially bound, or selected by a computed index, is checked only on the \
                CPU, and only in a render pass object."),
        "Each input attachment that a shader reads must have the index of one that the subpass has.",
        "Make input_attachment_index the position in pInputAttachments.";
    INPUT_VIEW = "None-07469".at(ValidationPhase::RecordingOrSubmit)
        .omits("Views that differ only in their view type pass. A descriptor that is partially bound, or selected by \
                a computed index, is checked only on the CPU."),
        "An input attachment's descriptor must refer to the framebuffer's attachment, in the same format.",
        "Update the descriptor with the view that the framebuffer has for that input attachment.";
    RENDERING_INPUT_VIEW = "pDepthInputAttachmentIndex-09595".at(ValidationPhase::RecordingOrSubmit)
        .omits("Views that differ only in their view type pass. A descriptor that is partially bound, or selected by \
                a computed index, is not checked."),
        "In dynamic rendering, an input attachment's descriptor must refer to the attachment that its index maps to.",
        "Update the descriptor with the view that VkRenderingInfo has for that attachment.";
    SHADER_OBJECT_INPUT_WITHOUT_INDEX = "pDepthInputAttachmentIndex-09596".omits(DYNAMIC_INPUTS),
        "Once depth and stencil both have input indices, each input attachment of a shader object needs an index.",
        "Decorate the variable with InputAttachmentIndex.";
    SHADER_OBJECT_INPUT_INDEX = "InputAttachmentIndex-09597".omits(DYNAMIC_INPUTS),
        "The index of a shader object's input attachment must be one that an attachment maps to.",
        "Map an attachment to that index with vkCmdSetRenderingInputAttachmentIndicesKHR.";
    ATTACHMENT_WRITTEN = "None-06537".at(ValidationPhase::RecordingOrSubmit)
        .omits("Writes through device addresses and by transform feedback are not checked, nor aliases whose overlap \
                depends on the tiling. Bindless and update-after-bind images are checked only on the CPU."),
        "A shader must not store to an image while it is an attachment.",
        "Write it through the fragment outputs, or store to another image.";
    COLOR_LOOP = "None-10795".at(ValidationPhase::RecordingOrSubmit).omits(DYNAMIC_READS),
        "A color attachment that the subpass writes cannot also be read through a descriptor.",
        AVOID_FEEDBACK_LOOP;
    DEPTH_LOOP = "None-10796".at(ValidationPhase::RecordingOrSubmit).omits(DYNAMIC_READS),
        "A depth attachment that the subpass writes cannot also be read through a descriptor.",
        AVOID_FEEDBACK_LOOP;
    STENCIL_LOOP = "None-10797".at(ValidationPhase::RecordingOrSubmit).omits(DYNAMIC_READS),
        "A stencil attachment that the subpass writes cannot also be read through a descriptor.",
        AVOID_FEEDBACK_LOOP;
    LOOP_ACCESS = "None-09003".at(ValidationPhase::RecordingOrSubmit)
        .omits("Only a buffer descriptor that starts at the first byte of the attachment is found, as other overlaps \
                may be unused."),
        "Even in a declared feedback loop, the attachment may only be read as a sampled or a storage image.",
        "Do not read its memory through a buffer.";
    COLOR_WRITE_AFTER_READ = "None-12338".omits(UNTRACKED_READS),
        "A draw must not write a color attachment that it, or an earlier draw of the subpass, reads through a \
         descriptor.",
        END_THE_SUBPASS;
    DEPTH_WRITE_AFTER_READ = "None-12339".omits(UNTRACKED_READS),
        "A draw must not write a depth attachment that it, or an earlier draw of the subpass, reads through a \
         descriptor.",
        END_THE_SUBPASS;
    STENCIL_WRITE_AFTER_READ = "None-12340".omits(UNTRACKED_READS),
        "A draw must not write a stencil attachment that it, or an earlier draw of the subpass, reads through a \
         descriptor.",
        END_THE_SUBPASS;
    INPUT_FEEDBACK_FLAG = "dynamicRenderingLocalRead-11797".omits(DYNAMIC_INPUTS),
        "Under LOCAL_READ_CONCURRENT_ACCESS_CONTROL, an attachment that a draw both writes and reads as an input \
         attachment must be flagged for that.",
        "Give it VK_RENDERING_ATTACHMENT_INPUT_ATTACHMENT_FEEDBACK_BIT_KHR in a VkRenderingAttachmentFlagsInfoKHR.";
    READ_ONLY_DEPTH = "None-06886",
        "Depth writes must be off while the depth layout is read-only.",
        NO_DEPTH_WRITES;
    READ_ONLY_STENCIL = "None-06887",
        "Stencil operations must all be KEEP while the stencil layout is read-only, unless a write mask is zero.",
        NO_STENCIL_WRITES;
    DEPTH_WRITE_IN_DEPTH_STENCIL_READ_ONLY = "imageView-06172".reported_as(&READ_ONLY_DEPTH),
        "Depth cannot be written in DEPTH_STENCIL_READ_ONLY_OPTIMAL.",
        NO_DEPTH_WRITES;
    STENCIL_WRITE_IN_DEPTH_STENCIL_READ_ONLY = "imageView-06173",
        "Stencil cannot be written in DEPTH_STENCIL_READ_ONLY_OPTIMAL.",
        NO_STENCIL_WRITES;
    DEPTH_WRITE_IN_STENCIL_WRITABLE_LAYOUT = "imageView-06174".reported_as(&READ_ONLY_DEPTH),
        "Depth cannot be written in DEPTH_READ_ONLY_STENCIL_ATTACHMENT_OPTIMAL.",
        NO_DEPTH_WRITES;
    STENCIL_WRITE_IN_DEPTH_WRITABLE_LAYOUT = "imageView-06175",
        "Stencil cannot be written in DEPTH_ATTACHMENT_STENCIL_READ_ONLY_OPTIMAL.",
        NO_STENCIL_WRITES;
    DEPTH_WRITE_IN_DEPTH_READ_ONLY = "imageView-06176".reported_as(&READ_ONLY_DEPTH), "Depth cannot be written in DEPTH_READ_ONLY_OPTIMAL.", NO_DEPTH_WRITES;
    STENCIL_WRITE_IN_STENCIL_READ_ONLY = "imageView-06177",
        "Stencil cannot be written in STENCIL_READ_ONLY_OPTIMAL.",
        NO_STENCIL_WRITES;
    TILE_DEPTH_READ = "pDynamicStates-08715".fires_only_in_passthrough(),
        "A shader that reads the tile's depth after early tests needs depth writes disabled.",
        "Pass VK_FALSE to vkCmdSetDepthWriteEnable.";
    TILE_STENCIL_READ = "pDynamicStates-08716".fires_only_in_passthrough(),
        "A shader that reads the tile's stencil after early tests needs stencil writes disabled.",
        "Pass zero to vkCmdSetStencilWriteMask.";
}
