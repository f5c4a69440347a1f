//! Rules on the values of graphics state, from vertex input to blending.
//!
//! A table starts with `TOPIC: defaults;`, where `Rule::new` takes the commands or structures that have the rules. A
//! row is one rule: `NAME = "VUID suffix".modifiers(), requirement, fix;`. `ACTIONS` is all draws and dispatches. `.at`
//! says when it is checked. `.omits` says which clauses are not checked. `.reported_as` names the rule that is reported
//! in its place. `skips_the_call` drops a call that violates it. Pass-through is the mode in which Felsite validates
//! calls and an underlying Vulkan driver executes them.
//!
//! `_PARTIAL` rules are for state that was set for only some attachments, and `FORMAT_NOT_BLENDABLE` rules for blending
//! into a format that cannot blend. `UNDER_DISCARD` means that draws with rasterizer discard are not checked.

use super::omissions::*;
use super::rule::{ACTIONS, DRAWS, INSTANCED_DRAWS, Rule, ValidationPhase};

const FIRST_INSTANCE_ZERO: &str = "Pass a firstInstance of 0, and offset the vertex buffer instead.";
const SAME_COUNTS: &str = "Set as many scissors as viewports.";
const ONE_FOR_EACH_VIEWPORT: &str = "Set one element for each viewport, or use fewer viewports.";
const ONE_VIEWPORT: &str = "Pass a count of 1 to vkCmdSetViewportWithCount.";
const ENABLE_STIPPLE_FEATURE: &str = "Enable that feature, or turn stippling off.";
const MATCH_SAMPLE_COUNTS: &str = "Make sampleLocationsPerPixel and rasterizationSamples the same.";
const USE_DIVIDING_GRID: &str = "Use a grid that divides the one from vkGetPhysicalDeviceMultisamplePropertiesEXT.";
const COMPATIBLE_DEPTH: &str = "Create the image with VK_IMAGE_CREATE_SAMPLE_LOCATIONS_COMPATIBLE_DEPTH_BIT_EXT.";
const NO_BLENDING: &str = "Turn blending off for that attachment. Integer formats never blend.";
const SET_FOR_ALL_ATTACHMENTS: &str = "Call that command for every color attachment, from 0 to the last.";
const ADD_ALPHA_OUTPUT: &str = "Make the output at location 0 a vec4, or turn alpha to coverage off.";
const USE_INTEGER_ATTACHMENT: &str = "Point coverageToColorLocation at an R8, R16 or R32 integer attachment.";
const STREAM_ZERO: &str = "Enable that feature, or rasterize stream 0.";

rules! {
    VERTEX_INPUT: Rule::new(DRAWS).except_mesh_draws();

    VERTEX_BUFFER_MISSING = "None-04007".skips_the_call(),
        "Each binding that the vertex shader reads from must have been bound.",
        "Call vkCmdBindVertexBuffers for that binding.";
    VERTEX_BUFFER_NULL = "None-04008".skips_the_call(),
        "A binding that the vertex shader reads from may be null only with the nullDescriptor feature.",
        "Bind a buffer, or enable the feature.";
    VERTEX_FETCH = "None-02721".at(ValidationPhase::RecordingOrExecution)
        .omits("With nullDescriptor, a binding of zero bytes passes for a null one in indexed and indirect draws."),
        "Without robust access, each attribute that is fetched must lie within its binding, at an address aligned for \
         its format.",
        "Check the counts, the indices, the stride and the offsets against the buffer.";
    STRIDES_UNSET = "pStrides-04913".skips_the_call(),
        "With dynamic strides, each vertex buffer must be bound with its stride.",
        "Call vkCmdBindVertexBuffers2 with pStrides.";
    ATTRIBUTE_MISSING = "Input-07939",
        "With dynamic vertex input, each input of the vertex shader needs an attribute.",
        "Describe that location in vkCmdSetVertexInputEXT.";
    ATTRIBUTE_TYPE = "Input-08734",
        "An attribute and its shader input must agree on float, signed or unsigned.",
        "Change the format or the input. UNORM, SNORM and SCALED formats give floats.";
    ATTRIBUTE_TOO_WIDE = "format-08936",
        "A 64-bit attribute needs a 64-bit shader input.",
        "Widen the input, or use a narrower format.";
    ATTRIBUTE_TOO_NARROW = "format-08937",
        "A 64-bit shader input needs a 64-bit attribute.",
        "Use a 64-bit format, or narrow the input.";
    ATTRIBUTE_COMPONENTS = "None-09203",
        "A 64-bit attribute must supply every component of its input.",
        "Use a format with as many components: 64-bit inputs have no defaults.";
    TOPOLOGY_CLASS = "dynamicPrimitiveTopologyUnrestricted-07500".fires_only_in_passthrough(),
        "A dynamic topology must be of the pipeline's class (points, lines, triangles or patches), unless the device \
         has dynamicPrimitiveTopologyUnrestricted.",
        "Create one pipeline for each topology class.";
    LIST_RESTART = "None-09637",
        "Primitive restart in a list needs the primitiveTopologyListRestart feature.",
        "Pass VK_FALSE to vkCmdSetPrimitiveRestartEnable, or enable the feature.";
    MULTIVIEW_INSTANCES = "maxMultiviewInstanceIndex-02688".at(ValidationPhase::RecordingOrExecution),
        "With multiview, no instance index may exceed maxMultiviewInstanceIndex.",
        "Lower firstInstance or instanceCount.";
    DIVISOR_FIRST_INSTANCE = "pNext-09461".only_for(INSTANCED_DRAWS).fires_only_in_passthrough()
        .omits(INDIRECT_FIRST_INSTANCE),
        "A pipeline's divisor other than 1 needs supportsNonZeroFirstInstance for any firstInstance but 0.",
        FIRST_INSTANCE_ZERO;
    DYNAMIC_DIVISOR_FIRST_INSTANCE = "None-09462".only_for(INSTANCED_DRAWS).fires_only_in_passthrough()
        .omits(INDIRECT_FIRST_INSTANCE),
        "A dynamic divisor other than 1 needs supportsNonZeroFirstInstance for any firstInstance but 0.",
        FIRST_INSTANCE_ZERO;
}

rules! {
    VIEWPORTS: Rule::new(DRAWS).skips_the_call();

    VIEWPORTS_UNSET = "None-07831".omits(UNDER_DISCARD),
        "With dynamic viewports, each of the pipeline's viewports must have been set.",
        "Call vkCmdSetViewport. Binding a pipeline with static viewports invalidates them.";
    SCISSORS_UNSET = "None-07832".omits(UNDER_DISCARD),
        "With dynamic scissors, each of the pipeline's scissors must have been set.",
        "Call vkCmdSetScissor. Binding a pipeline with static scissors invalidates them.";
    VIEWPORT_COUNT = "viewportCount-03417".omits(UNDER_DISCARD),
        "A dynamic viewport count must have been set, and to the pipeline's scissor count.",
        "Call vkCmdSetViewportWithCount with that count.";
    SCISSOR_COUNT = "scissorCount-03418".omits(UNDER_DISCARD),
        "A dynamic scissor count must have been set, and to the pipeline's viewport count.",
        "Call vkCmdSetScissorWithCount with that count.";
    VIEWPORT_AND_SCISSOR_COUNTS = "viewportCount-03419".omits(UNDER_DISCARD),
        "With both counts dynamic, vkCmdSetViewportWithCount and vkCmdSetScissorWithCount must have been called with \
         equal counts.",
        SAME_COUNTS;
    SHADER_OBJECT_COUNTS = "None-08635",
        "For shader objects, vkCmdSetViewportWithCount and vkCmdSetScissorWithCount must have been called with equal \
         counts.",
        SAME_COUNTS;
    DISCARD_RECTANGLES_UNSET = "None-07751",
        "With dynamic discard rectangles, each of the pipeline's rectangles must have been set.",
        "Call vkCmdSetDiscardRectangleEXT for all of them.";
    INHERITED_VIEWPORTS = "None-07850".fires_only_in_passthrough()
        .omits("Only the number of viewports is checked, not that the primary command buffer has set the state."),
        "A secondary command buffer that inherits viewports can use no more than it inherits.",
        "Raise viewportDepthCount, and set them in the primary command buffer.";
    PIPELINE_W_SCALINGS = "viewportCount-04137".fires_only_in_passthrough().omits(UNUSED_VIEWPORT_STATE),
        "The pipeline must have a W scaling for each dynamic viewport.",
        ONE_FOR_EACH_VIEWPORT;
    DYNAMIC_W_SCALINGS = "viewportCount-04138".fires_only_in_passthrough().omits(EARLIER_CALLS),
        "vkCmdSetViewportWScalingNV must cover each dynamic viewport.",
        ONE_FOR_EACH_VIEWPORT;
    SHADER_OBJECT_W_SCALINGS = "None-08636".fires_only_in_passthrough().omits(EARLIER_CALLS),
        "For shader objects with W scaling, vkCmdSetViewportWScalingNV must cover each viewport.",
        ONE_FOR_EACH_VIEWPORT;
    PIPELINE_PALETTES = "viewportCount-04139".fires_only_in_passthrough().omits(UNUSED_VIEWPORT_STATE),
        "The pipeline must have a shading rate palette for each dynamic viewport.",
        ONE_FOR_EACH_VIEWPORT;
    DYNAMIC_PALETTES = "viewportCount-04140".fires_only_in_passthrough().omits(EARLIER_CALLS),
        "vkCmdSetViewportShadingRatePaletteNV must cover each dynamic viewport.",
        ONE_FOR_EACH_VIEWPORT;
    SHADER_OBJECT_PALETTES = "None-08637".fires_only_in_passthrough().omits(EARLIER_CALLS),
        "For shader objects with a shading rate image, the palettes must cover each viewport.",
        ONE_FOR_EACH_VIEWPORT;
    CHAINED_SWIZZLES = "VkPipelineVieportCreateInfo-04141".fires_only_in_passthrough()
        .omits("It is not checked if the swizzles are dynamic, as the chained ones are then ignored."),
        "Swizzles chained to the pipeline must cover each dynamic viewport.",
        ONE_FOR_EACH_VIEWPORT;
    PIPELINE_SWIZZLES = "viewportCount-07492".reported_as(&CHAINED_SWIZZLES),
        "A pipeline with static swizzles must have one for each dynamic viewport.",
        ONE_FOR_EACH_VIEWPORT;
    DYNAMIC_SWIZZLES = "viewportCount-07493".fires_only_in_passthrough().omits(EARLIER_CALLS),
        "vkCmdSetViewportSwizzleNV must cover each dynamic viewport.",
        ONE_FOR_EACH_VIEWPORT;
    SHADER_OBJECT_SWIZZLES = "viewportCount-09421".fires_only_in_passthrough().omits(EARLIER_CALLS),
        "For shader objects, vkCmdSetViewportSwizzleNV must cover each viewport.",
        ONE_FOR_EACH_VIEWPORT;
    PIPELINE_EXCLUSIVE_SCISSORS = "VkPipelineVieportCreateInfo-04142".fires_only_in_passthrough()
        .omits("It is not checked if the pipeline has no exclusive scissors, or sets them dynamically."),
        "Exclusive scissors chained to the pipeline must cover each dynamic viewport.",
        ONE_FOR_EACH_VIEWPORT;
    PRIMITIVE_RATE_VIEWPORTS = "primitiveFragmentShadingRateWithMultipleViewports-04552".fires_only_in_passthrough(),
        "A pipeline that writes the primitive shading rate may use only one viewport, unless the device has \
         primitiveFragmentShadingRateWithMultipleViewports.",
        ONE_VIEWPORT;
    SHADER_OBJECT_PRIMITIVE_RATE_VIEWPORTS = "primitiveFragmentShadingRateWithMultipleViewports-08642"
        .fires_only_in_passthrough(),
        "A shader object that writes the primitive shading rate may use only one viewport, unless the device has \
         primitiveFragmentShadingRateWithMultipleViewports.",
        ONE_VIEWPORT;
}

rules! {
    RASTERIZATION: Rule::new(DRAWS);

    STATIC_STATE_SET = "None-08608".only_for(ACTIONS),
        "Once a pipeline is bound, no command may set state that the pipeline has as static.",
        "Add the state to the pipeline's pDynamicStates, or remove the call.";
    STIPPLED_RECTANGULAR = "stippledLineEnable-07495".omits(UNDER_DISCARD),
        "Stippled rectangular lines need stippledRectangularLines.",
        ENABLE_STIPPLE_FEATURE;
    STIPPLED_BRESENHAM = "stippledLineEnable-07496".omits(UNDER_DISCARD),
        "Stippled Bresenham lines need stippledBresenhamLines.",
        ENABLE_STIPPLE_FEATURE;
    STIPPLED_SMOOTH = "stippledLineEnable-07497".omits(UNDER_DISCARD),
        "Stippled smooth lines need stippledSmoothLines.", ENABLE_STIPPLE_FEATURE;
    STIPPLED_DEFAULT = "stippledLineEnable-07498".omits(UNDER_DISCARD),
        "Stippled lines in the default mode need stippledRectangularLines, on a device with strictLines.",
        ENABLE_STIPPLE_FEATURE;
    CONSERVATIVE_POINTS_AND_LINES = "conservativePointAndLineRasterization-07499".fires_only_in_passthrough(),
        "Conservative points and lines need a device with conservativePointAndLineRasterization.",
        "Turn conservative rasterization off for them.";
    LOCATIONS_DEPTH_IMAGE = "sampleLocationsEnable-02689".omits(UNDER_DISCARD),
        "A pipeline with custom sample locations needs a depth/stencil image created for them.",
        COMPATIBLE_DEPTH;
    DYNAMIC_LOCATIONS_DEPTH_IMAGE = "sampleLocationsEnable-07484".omits(UNDER_DISCARD),
        "Custom sample locations that are turned on dynamically need a depth/stencil image created for them.",
        COMPATIBLE_DEPTH;
    LOCATIONS_FOR_PIPELINE_SAMPLES = "sampleLocationsPerPixel-07482".omits(UNDER_DISCARD),
        "Dynamic sample locations must be for the pipeline's sample count.",
        MATCH_SAMPLE_COUNTS;
    LOCATIONS_FOR_DYNAMIC_SAMPLES = "sampleLocationsPerPixel-07483".omits(UNDER_DISCARD),
        "Dynamic sample locations must be for the dynamic sample count.",
        MATCH_SAMPLE_COUNTS;
    STATIC_LOCATIONS_FOR_DYNAMIC_SAMPLES = "sampleLocationsEnable-07938".omits(UNDER_DISCARD),
        "The pipeline's sample locations must be for the dynamic sample count.",
        MATCH_SAMPLE_COUNTS;
    DYNAMIC_GRID_WIDTH = "sampleLocationsEnable-07485".omits(UNDER_DISCARD),
        "The width of a dynamic sample location grid must divide the device's.",
        USE_DIVIDING_GRID;
    DYNAMIC_GRID_HEIGHT = "sampleLocationsEnable-07486".omits(UNDER_DISCARD),
        "The height of a dynamic sample location grid must divide the device's.",
        USE_DIVIDING_GRID;
    STATIC_GRID_WIDTH = "sampleLocationsEnable-07936".omits(UNDER_DISCARD),
        "The width of the pipeline's sample location grid must divide the device's, at the dynamic sample count.",
        USE_DIVIDING_GRID;
    STATIC_GRID_HEIGHT = "sampleLocationsEnable-07937".omits(UNDER_DISCARD),
        "The height of the pipeline's sample location grid must divide the device's, at the dynamic sample count.",
        USE_DIVIDING_GRID;
    LOCATIONS_INTERPOLATION = "sampleLocationsEnable-07487".omits(UNDER_DISCARD),
        "With custom sample locations, the fragment shader cannot use interpolateAtSample.",
        "Use interpolateAtOffset, or the standard locations.";
    QUERY_WITH_DISCARD = "primitivesGeneratedQueryWithRasterizerDiscard-06708",
        "Counting generated primitives under rasterizer discard needs primitivesGeneratedQueryWithRasterizerDiscard.",
        "Enable that feature, or discard with an empty scissor.";
    QUERY_WITH_STREAM = "primitivesGeneratedQueryWithNonZeroStreams-06709".fires_only_in_passthrough(),
        "Counting generated primitives with a pipeline that rasterizes a stream other than 0 needs \
         primitivesGeneratedQueryWithNonZeroStreams.",
        STREAM_ZERO;
    QUERY_WITH_DYNAMIC_STREAM = "primitivesGeneratedQueryWithNonZeroStreams-07481".fires_only_in_passthrough(),
        "Counting generated primitives with a dynamic stream other than 0 needs \
         primitivesGeneratedQueryWithNonZeroStreams.",
        STREAM_ZERO;
    MESH_QUERY = "stage-07073"
        .omits("Pipeline statistics of task and mesh shaders are not taken for mesh shader queries, as the \
                specification leaves that open."),
        "No mesh shader query may be active while a pipeline without a mesh shader draws.",
        "End the query first.";
}

rules! {
    BLENDING: Rule::new(DRAWS);

    FORMAT_NOT_BLENDABLE = "blendEnable-04727",
        "A pipeline may blend only into formats with COLOR_ATTACHMENT_BLEND.",
        NO_BLENDING;
    DYNAMIC_BLEND_FORMAT = "pColorBlendEnables-07470",
        "Blending may be turned on dynamically only for formats with COLOR_ATTACHMENT_BLEND.",
        NO_BLENDING;
    SHADER_OBJECT_FORMAT_NOT_BLENDABLE = "None-08643",
        "Shader objects may blend only into formats with COLOR_ATTACHMENT_BLEND.",
        NO_BLENDING;
    BLEND_ENABLES_PARTIAL = "firstAttachment-07476",
        "With dynamic blend enables, vkCmdSetColorBlendEnableEXT must cover each active attachment.",
        SET_FOR_ALL_ATTACHMENTS;
    BLEND_EQUATIONS_PARTIAL = "firstAttachment-07477",
        "With dynamic equations, vkCmdSetColorBlendEquationEXT must cover each attachment that blends.",
        SET_FOR_ALL_ATTACHMENTS;
    WRITE_MASKS_PARTIAL = "firstAttachment-07478",
        "With dynamic write masks, vkCmdSetColorWriteMaskEXT must cover each active attachment.",
        SET_FOR_ALL_ATTACHMENTS;
    ADVANCED_BLENDS_PARTIAL = "firstAttachment-07479".fires_only_in_passthrough(),
        "With dynamic advanced blending, vkCmdSetColorBlendAdvancedEXT must cover each attachment that blends.",
        SET_FOR_ALL_ATTACHMENTS;
    SHADER_OBJECT_BLEND_ENABLES_PARTIAL = "rasterizerDiscardEnable-09417",
        "For a fragment shader object, vkCmdSetColorBlendEnableEXT must cover each active attachment.",
        SET_FOR_ALL_ATTACHMENTS;
    SHADER_OBJECT_BLEND_EQUATION_MISSING = "None-08658",
        "For a fragment shader object, an attachment that blends needs an equation.",
        "Call vkCmdSetColorBlendEquationEXT for it.";
    SHADER_OBJECT_WRITE_MASKS_PARTIAL = "rasterizerDiscardEnable-09419",
        "For a fragment shader object, vkCmdSetColorWriteMaskEXT must cover each active attachment.",
        SET_FOR_ALL_ATTACHMENTS;
    WRITE_ENABLES_PARTIAL = "attachmentCount-07750",
        "vkCmdSetColorWriteEnableEXT must cover each of the pipeline's color attachments.",
        SET_FOR_ALL_ATTACHMENTS;
    SHADER_OBJECT_WRITE_ENABLES_PARTIAL = "None-08647",
        "For a fragment shader object, vkCmdSetColorWriteEnableEXT must cover each color attachment.",
        SET_FOR_ALL_ATTACHMENTS;
    SHARED_EXPONENT_MASK = "None-09116".fires_only_in_passthrough().omits(WITHOUT_FRAGMENTS),
        "Red, green and blue of E5B9G9R9 share an exponent, so a write mask must have all three or none.",
        "Change the mask passed to vkCmdSetColorWriteMaskEXT.";
    DUAL_SOURCE_OUTPUTS = "maxFragmentDualSrcAttachments-09239".omits(UNDER_DISCARD),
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
    COVERAGE_TO_COLOR_TARGET = "coverageToColorEnable-07490".fires_only_in_passthrough().omits(UNDER_DISCARD),
        "Coverage to color, turned on dynamically, needs an integer attachment of one component.",
        USE_INTEGER_ATTACHMENT;
    SHADER_OBJECT_COVERAGE_TO_COLOR_TARGET = "rasterizerDiscardEnable-09420".fires_only_in_passthrough(),
        "For shader objects, coverage to color needs an integer attachment of one component.",
        USE_INTEGER_ATTACHMENT;
}
