//! Rules on what a shader may do with the images and samplers in its descriptors.
//!
//! A table starts with `TOPIC: defaults;`, where `Rule::new` takes the commands or structures that have the rules. A
//! row is one rule: `NAME = "VUID suffix".modifiers(), requirement, fix;`. `ACTIONS` is all draws and dispatches. `.at`
//! says when it is checked. `.omits` says which clauses are not checked. `.reported_as` names the rule that is reported
//! in its place. Pass-through is the mode in which Felsite validates calls and an underlying Vulkan driver executes
//! them.

use super::rule::{ACTIONS, Rule, ValidationPhase};
use crate::rules::subject::VuidSubject;

const RUNTIME_SPIRV: &[VuidSubject] = &[VuidSubject::RuntimeSpirv];

const USE_OTHER_FORMAT: &str = "Choose a format for which vkGetPhysicalDeviceFormatProperties2 reports that feature.";
const NAME_THE_FORMAT: &str = "Give the image a format qualifier in the shader, or choose a format with that feature.";
const AVOID_CUBIC: &str = "Use a linear or nearest filter with this view.";
const MATCH_WIDTH: &str = "Declare the image with the width of its format's components.";
const NO_SPARSE_ATOMICS: &str = "Enable sparseImageInt64Atomics, or make the resource fully resident.";
const KEEP_BLOCK_INSIDE: &str = "Clamp the reference coordinates in the shader.";
const COORDINATES_UNKNOWN: &str = "The coordinates are known only inside the shader, which the other driver runs.";
const NO_BINDLESS_CHECK: &str = "Descriptors that are partially bound or selected by a computed index are not \
    checked, as the other driver runs the shader.";

rules! {
    SAMPLING: Rule::new(ACTIONS).at(ValidationPhase::RecordingOrSubmit);

    LINEAR_FILTER = "magFilter-04553",
        "A sampler with a linear magFilter or minFilter may only sample views whose format has \
         SAMPLED_IMAGE_FILTER_LINEAR, unless it compares depths or reduces by min or max.",
        "Use VK_FILTER_NEAREST, or a format that can be filtered.";
    LINEAR_MIPMAP = "mipmapMode-04770",
        "A sampler that blends mip levels may only sample views whose format has SAMPLED_IMAGE_FILTER_LINEAR, unless \
         it compares depths or reduces by min or max.",
        "Use VK_SAMPLER_MIPMAP_MODE_NEAREST, or a format that can be filtered.";
    MIN_MAX_FILTER = "magFilter-09598",
        "A linear filter that reduces by min or max needs a format with SAMPLED_IMAGE_FILTER_MINMAX.",
        USE_OTHER_FORMAT;
    MIN_MAX_MIPMAP = "mipmapMode-09599",
        "Reducing two mip levels by min or max needs a format with SAMPLED_IMAGE_FILTER_MINMAX.",
        USE_OTHER_FORMAT;
    DEPTH_COMPARISON = "None-06479",
        "Sampling with a depth reference needs a format with SAMPLED_IMAGE_DEPTH_COMPARISON.",
        "Bind a view of a depth format to the shadow sampler.";
    UNNORMALIZED_SUBRESOURCES = "unnormalizedCoordinates-09635",
        "A sampler with unnormalized coordinates may only sample views of one level and one layer.",
        "Create a view of only the level and layer that you read.";
    UNNORMALIZED_VIEW_TYPE = "None-08609",
        "A sampler with unnormalized coordinates may only sample 1D and 2D views.",
        "Use normalized coordinates, or texelFetch.";
    UNNORMALIZED_INSTRUCTION = "None-08610",
        "A sampler with unnormalized coordinates allows no implicit level of detail, depth reference or projection.",
        "Sample with textureLod at level 0.";
    UNNORMALIZED_OPERAND = "None-08611",
        "A sampler with unnormalized coordinates allows no bias and no offset.",
        "Remove the bias, and add the offset to the coordinates.";
    YCBCR_INSTRUCTION = "OpTypeSampledImage-12206".only_for(RUNTIME_SPIRV)
        .omits("Queries of the size and of the level of detail are not reported."),
        "A view or sampler with a Y'CbCr conversion may only be sampled: no fetch, and no gather.",
        "Read it with texture or textureLod.";
    YCBCR_OFFSET = "ConstOffset-10718".only_for(RUNTIME_SPIRV),
        "A view or sampler with a Y'CbCr conversion cannot be sampled with an offset.",
        "Add the offset to the coordinates.";
    CUBIC_FORMAT = "None-02692".fires_only_in_passthrough().omits(NO_BINDLESS_CHECK),
        "A cubic filter needs a format with SAMPLED_IMAGE_FILTER_CUBIC.",
        USE_OTHER_FORMAT;
    CUBIC_VIEW_TYPE = "None-02693".fires_only_in_passthrough().omits(NO_BINDLESS_CHECK),
        "Without VK_EXT_filter_cubic, a cubic filter cannot sample 3D, cube or cube array views.",
        AVOID_CUBIC;
    CUBIC_VIEW = "filterCubic-02694".fires_only_in_passthrough().omits(NO_BINDLESS_CHECK),
        "A cubic filter needs a view type and format for which the device reports filterCubic.",
        AVOID_CUBIC;
    CUBIC_MIN_MAX = "filterCubicMinmax-02695".fires_only_in_passthrough().omits(NO_BINDLESS_CHECK),
        "A cubic filter that reduces by min or max needs a view type and format with filterCubicMinmax.",
        AVOID_CUBIC;
    CUBIC_RANGE_CLAMP_FEATURE = "cubicRangeClamp-09212".fires_only_in_passthrough().omits(NO_BINDLESS_CHECK),
        "A cubic filter may clamp its range only with the cubicRangeClamp feature.",
        "Enable the feature, or reduce by weighted average.";
    RANGE_CLAMP_FILTER = "reductionMode-09213".fires_only_in_passthrough().omits(NO_BINDLESS_CHECK),
        "The range-clamp reduction may be used only with a cubic filter.",
        "Use VK_FILTER_CUBIC_EXT, or reduce by weighted average.";
    CUBIC_WEIGHTS = "selectableCubicWeights-09214".fires_only_in_passthrough().omits(NO_BINDLESS_CHECK),
        "Cubic weights other than Catmull-Rom need the selectableCubicWeights feature.",
        "Enable the feature, or keep the default weights.";
    CORNER_SAMPLED_ADDRESSING = "flags-02696".fires_only_in_passthrough().omits(NO_BINDLESS_CHECK),
        "A corner-sampled image can only be addressed by clamping to the edge.",
        "Set all three address modes to CLAMP_TO_EDGE.";
}

rules! {
    IMAGE_ACCESS: Rule::new(ACTIONS).at(ValidationPhase::RecordingOrSubmit);

    VIEW_TYPE = "viewType-07752".omits("Input attachments, and views that a shader only queries, are not checked."),
        "A view must have the dimensions that the shader declares, and be an array exactly if the shader's image is.",
        "Create the view with the matching viewType, or change the declaration.";
    NUMERIC_TYPE = "format-07753"
        .omits("An access that overrides its type with SignExtend or ZeroExtend may use any integer format."),
        "The shader's image and the view's format must agree on float, signed or unsigned.",
        "Declare it as sampler, isampler or usampler (or image, iimage or uimage) to match the format.";
    IMAGE_ATOMICS = "None-02691",
        "Atomics on an image need a format with STORAGE_IMAGE_ATOMIC.",
        "Use R32_UINT or R32_SINT.";
    TEXEL_BUFFER_ATOMICS = "None-07888",
        "Atomics on a texel buffer need a format with STORAGE_TEXEL_BUFFER_ATOMIC.",
        "Use R32_UINT or R32_SINT.";
    IMAGE_WRITE_WITHOUT_FORMAT = "OpTypeImage-07027".fires_only_in_passthrough().omits(NO_BINDLESS_CHECK),
        "Writing a storage image of undeclared format needs STORAGE_WRITE_WITHOUT_FORMAT.",
        NAME_THE_FORMAT;
    IMAGE_READ_WITHOUT_FORMAT = "OpTypeImage-07028".fires_only_in_passthrough().omits(NO_BINDLESS_CHECK),
        "Reading a storage image of undeclared format needs STORAGE_READ_WITHOUT_FORMAT.",
        NAME_THE_FORMAT;
    TEXEL_BUFFER_WRITE_WITHOUT_FORMAT = "OpTypeImage-07029".fires_only_in_passthrough().omits(NO_BINDLESS_CHECK),
        "Writing a texel buffer of undeclared format needs STORAGE_WRITE_WITHOUT_FORMAT.",
        NAME_THE_FORMAT;
    TEXEL_BUFFER_READ_WITHOUT_FORMAT = "OpTypeImage-07030".fires_only_in_passthrough().omits(NO_BINDLESS_CHECK),
        "Reading a texel buffer of undeclared format needs STORAGE_READ_WITHOUT_FORMAT.",
        NAME_THE_FORMAT;
    IMAGE_WRITE_COMPONENTS = "OpImageWrite-08795",
        "A texel written to an image must have a value for each component of the view's format.",
        "Write a four-component vector.";
    ALPHA_WRITE_COMPONENTS = "OpImageWrite-08796",
        "A texel written to an A8_UNORM image must have four components, since alpha is the fourth.",
        "Write a four-component vector.";
    TEXEL_BUFFER_WRITE_COMPONENTS = "OpImageWrite-04469",
        "A texel written to a texel buffer must have a value for each component of the view's format.",
        "Write a four-component vector.";
    IMAGE_NEEDS_64_BITS = "SampledType-04470",
        "An image with 64-bit components must be accessed through a 64-bit sampled type.",
        MATCH_WIDTH;
    IMAGE_NEEDS_32_BITS = "SampledType-04471",
        "An image with components under 64 bits must be accessed through a 32-bit sampled type.",
        MATCH_WIDTH;
    TEXEL_BUFFER_NEEDS_64_BITS = "SampledType-04472",
        "A texel buffer with 64-bit components must be accessed through a 64-bit sampled type.",
        MATCH_WIDTH;
    TEXEL_BUFFER_NEEDS_32_BITS = "SampledType-04473",
        "A texel buffer with components under 64 bits must be accessed through a 32-bit sampled type.",
        MATCH_WIDTH;
    SPARSE_IMAGE_ATOMICS = "sparseImageInt64Atomics-04474".fires_only_in_passthrough().omits(NO_BINDLESS_CHECK),
        "64-bit atomics on a sparse image need the sparseImageInt64Atomics feature.",
        NO_SPARSE_ATOMICS;
    SPARSE_BUFFER_ATOMICS = "sparseImageInt64Atomics-04475".fires_only_in_passthrough().omits(NO_BINDLESS_CHECK),
        "64-bit atomics on a sparse texel buffer need the sparseImageInt64Atomics feature.",
        NO_SPARSE_ATOMICS;
    IMAGE_LAYOUT = "None-09600".at(ValidationPhase::Submit)
        .omits("An image that may share its layout with another is not checked, and an external image only after a \
                transition in the same submission. The read-only layouts all count as equal."),
        "An image that a shader accesses must be in the layout that its descriptor was written with.",
        "Transition it to that layout with a barrier first, or write the descriptor with the layout that it will \
         have.";
    RECORDED_IMAGE_LAYOUT = "imageLayout-00344".at(ValidationPhase::Recording)
        .omits("Only a layout that the same command buffer has set is checked; others are reported as 09600. The \
         read-only layouts all count as equal."),
        "The layout that a descriptor was written with must match that of the subresources in its view.",
        "Transition the image to that layout, or write the descriptor with the layout that the image has.";
}

rules! {
    IMAGE_PROCESSING: Rule::new(ACTIONS).at(ValidationPhase::RecordingOrSubmit).fires_only_in_passthrough()
        .omits(NO_BINDLESS_CHECK);

    WEIGHTED_IMAGE = "OpImageSampleWeightedQCOM-06971",
        "The image that a weighted sample reads needs a format with WEIGHT_SAMPLED_IMAGE.",
        USE_OTHER_FORMAT;
    WEIGHT_IMAGE = "OpImageSampleWeightedQCOM-06972",
        "The image that holds the weights of a weighted sample needs a format with WEIGHT_IMAGE.",
        USE_OTHER_FORMAT;
    BOX_FILTER = "OpImageBoxFilterQCOM-06973", "A box filter needs a format with BOX_FILTER_SAMPLED.", USE_OTHER_FORMAT;
    BLOCK_MATCH_SSD = "OpImageBlockMatchSSDQCOM-06974",
        "Matching blocks by squared differences needs a format with BLOCK_MATCHING.",
        USE_OTHER_FORMAT;
    BLOCK_MATCH_SAD = "OpImageBlockMatchSADQCOM-06975",
        "Matching blocks by absolute differences needs a format with BLOCK_MATCHING.",
        USE_OTHER_FORMAT;
    BLOCK_MATCH_BOUNDS = "OpImageBlockMatchSADQCOM-06976".unchecked(COORDINATES_UNKNOWN),
        "The reference block of a block match must lie inside its image.",
        KEEP_BLOCK_INSIDE;
    PROCESSING_SAMPLER_NEEDED = "OpImageSampleWeightedQCOM-06977",
        "Image-processing instructions need a sampler created for them.",
        "Create the sampler with VK_SAMPLER_CREATE_IMAGE_PROCESSING_BIT_QCOM.";
    PROCESSING_SAMPLER_MISUSED = "OpImageSampleWeightedQCOM-06978",
        "A sampler created for image processing cannot be used for ordinary sampling.",
        "Use a second sampler without the flag.";
    WINDOW_MATCH_FORMAT = "OpImageBlockMatchWindow-09215",
        "Window and gather block matches need a format with BLOCK_MATCHING.",
        USE_OTHER_FORMAT;
    WINDOW_MATCH_COMPONENTS = "OpImageBlockMatchWindow-09216",
        "Window and gather block matches need a format of one component.",
        "Match one channel at a time.";
    WINDOW_MATCH_BOUNDS = "OpImageBlockMatchWindow-09217".unchecked(COORDINATES_UNKNOWN),
        "The reference block of a window or gather block match must lie inside its image.",
        KEEP_BLOCK_INSIDE;
}
