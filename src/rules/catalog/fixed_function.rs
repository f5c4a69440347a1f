//! Rules on the values of graphics state, from vertex input to rasterization.
//!
//! A table starts with `TOPIC: defaults;`, where `Rule::new` takes the commands or structures that have the rules. A
//! row is one rule: `NAME = "VUID suffix".modifiers(), requirement, fix;`. `ACTIONS` is all draws and dispatches. `.at`
//! says when it is checked. `.omits` says which clauses are not checked. `.reported_as` names the rule that is reported
//! in its place. `skips_the_call` drops a call that violates it. Pass-through is the mode in which Felsite validates
//! calls and an underlying Vulkan driver executes them.

use super::omissions::*;
use super::rule::{ACTIONS, DRAWS, INSTANCED_DRAWS, Rule, ValidationPhase};

const FIRST_INSTANCE_ZERO: &str = "Pass a firstInstance of 0, and offset the vertex buffer instead.";
const ALIGN_ATTRIBUTE: &str = "Align the attribute's offset, the binding's offset and the stride.";
const SAME_MODES: &str = "Declare it in only one of the two shaders, or alike in both.";
const ONE_FOR_EACH_VIEW: &str = "Set one for each view, up to the highest bit of the view mask.";
const SAME_COUNTS: &str = "Set as many scissors as viewports.";
const ONE_FOR_EACH_VIEWPORT: &str = "Set one element for each viewport, or use fewer viewports.";
const ONE_VIEWPORT: &str = "Pass a count of 1 to vkCmdSetViewportWithCount.";
const ENABLE_STIPPLE_FEATURE: &str = "Enable that feature, or turn stippling off.";
const MATCH_SAMPLE_COUNTS: &str = "Make sampleLocationsPerPixel and rasterizationSamples the same.";
const USE_DIVIDING_GRID: &str = "Use a grid that divides the one from vkGetPhysicalDeviceMultisamplePropertiesEXT.";
const COMPATIBLE_DEPTH: &str = "Create the image with VK_IMAGE_CREATE_SAMPLE_LOCATIONS_COMPATIBLE_DEPTH_BIT_EXT.";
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
        "Without robust access, each attribute that is fetched must lie within its binding.",
        "Check the counts, the indices, the stride and the offsets against the buffer.";
    PACKED_ATTRIBUTE_ALIGNMENT = "format-10389",
        "Without legacyVertexAttributes, an attribute of a packed format must lie at a multiple of the format's \
         size.",
        ALIGN_ATTRIBUTE;
    ATTRIBUTE_ALIGNMENT = "format-10390",
        "An attribute must lie at a multiple of its component size. With legacyVertexAttributes, only a 64-bit one \
         must.",
        ALIGN_ATTRIBUTE;
    STRIDES_UNSET = "pStrides-04913".skips_the_call(),
        "With dynamic strides, each vertex buffer must be bound with its stride.",
        "Call vkCmdBindVertexBuffers2 with pStrides.";
    ATTRIBUTE_MISSING = "Input-07939",
        "With dynamic vertex input, each input of the vertex shader needs an attribute, unless maintenance9 or \
         vertexAttributeRobustness is enabled.",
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
    TOPOLOGY_CLASS = "dynamicPrimitiveTopologyUnrestricted-07500",
        "A dynamic topology must be of the pipeline's class (points, lines, triangles or patches), unless the device \
         has dynamicPrimitiveTopologyUnrestricted.",
        "Create one pipeline for each topology class.";
    LIST_RESTART = "None-09637",
        "Primitive restart in a list needs the primitiveTopologyListRestart feature.",
        "Pass VK_FALSE to vkCmdSetPrimitiveRestartEnable, or enable the feature.";
    PATCH_RESTART = "None-10909",
        "Primitive restart in a patch list needs the primitiveTopologyPatchListRestart feature.",
        "Pass VK_FALSE to vkCmdSetPrimitiveRestartEnable, or enable the feature.";
    TESSELLATION_WITHOUT_PATCHES = "primitiveTopology-10286".skips_the_call_in_passthrough(),
        "A tessellation control shader needs the patch list topology.",
        "Pass VK_PRIMITIVE_TOPOLOGY_PATCH_LIST to vkCmdSetPrimitiveTopology.";
    PATCHES_WITHOUT_TESSELLATION = "primitiveTopology-10747".skips_the_call_in_passthrough(),
        "The patch list topology needs a tessellation control shader.",
        "Bind tessellation shaders, or set another topology.";
    POINT_SIZE_UNWRITTEN = "primitiveTopology-10748",
        "Without maintenance5, a vertex shader whose points reach the rasterizer must write PointSize.",
        "Write gl_PointSize, or enable the feature.";
    TESSELLATION_DOMAIN = "OpExecutionMode-12239".skips_the_call_in_passthrough(),
        "If both tessellation shaders declare triangles, quads or isolines, they must agree.",
        SAME_MODES;
    TESSELLATION_WINDING = "OpExecutionMode-12240".skips_the_call_in_passthrough(),
        "If both tessellation shaders declare a vertex order, they must agree.",
        SAME_MODES;
    TESSELLATION_SPACING = "OpExecutionMode-12241".skips_the_call_in_passthrough(),
        "If both tessellation shaders declare a spacing, they must agree.",
        SAME_MODES;
    TESSELLATION_PATCH_SIZE = "OpExecutionMode-12242".skips_the_call_in_passthrough(),
        "If both tessellation shaders declare the size of the output patch, they must agree.",
        SAME_MODES;
    MULTIVIEW_INSTANCES = "maxMultiviewInstanceIndex-02688".only_for(DRAWS).at(ValidationPhase::RecordingOrExecution),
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

    VIEWPORTS_UNSET = "None-07831",
        "With dynamic viewports, each of the pipeline's viewports must have been set.",
        "Call vkCmdSetViewport. Binding a pipeline with static viewports invalidates them.";
    SCISSORS_UNSET = "None-07832",
        "With dynamic scissors, each of the pipeline's scissors must have been set.",
        "Call vkCmdSetScissor. Binding a pipeline with static scissors invalidates them.";
    VIEWPORT_COUNT = "viewportCount-03417",
        "A dynamic viewport count must have been set, unless it is inherited.",
        "Call vkCmdSetViewportWithCount.";
    SCISSOR_COUNT = "scissorCount-03418",
        "A dynamic scissor count must have been set, unless it is inherited.",
        "Call vkCmdSetScissorWithCount.";
    VIEWPORT_AND_SCISSOR_COUNTS = "viewportCount-03419",
        "If the viewport count and the scissor count are both dynamic, they must be equal.",
        SAME_COUNTS;
    VIEWPORTS_FOR_VIEWS = "multiviewPerViewViewports-12262".fires_only_in_passthrough(),
        "With multiviewPerViewViewports, each view needs a viewport of its own.",
        ONE_FOR_EACH_VIEW;
    SCISSORS_FOR_VIEWS = "multiviewPerViewViewports-12263".fires_only_in_passthrough(),
        "With multiviewPerViewViewports, each view needs a scissor of its own.",
        ONE_FOR_EACH_VIEW;
    DISCARD_RECTANGLES_UNSET = "None-07751",
        "While dynamic discard rectangles are enabled, each of the pipeline's rectangles must have been set.",
        "Call vkCmdSetDiscardRectangleEXT for all of them.";
    ALL_DISCARD_RECTANGLES_UNSET = "rasterizerDiscardEnable-09236".still_runs_the_call(),
        "While dynamic discard rectangles are enabled, and no pipeline gives their number, all maxDiscardRectangles \
         must have been set.",
        "Call vkCmdSetDiscardRectangleEXT for all of them. An empty rectangle covers nothing.";
    INHERITED_VIEWPORTS = "None-07850".fires_only_in_passthrough()
        .omits("Only the number of viewports is checked, not that the primary command buffer has set the state."),
        "A secondary command buffer that inherits viewports can use no more than it inherits.",
        "Raise viewportDepthCount, and set them in the primary command buffer.";
    PIPELINE_W_SCALINGS = "viewportCount-04137".fires_only_in_passthrough().omits(UNUSED_VIEWPORT_STATE),
        "The pipeline must have a W scaling for each dynamic viewport.",
        ONE_FOR_EACH_VIEWPORT;
    DYNAMIC_W_SCALINGS = "None-08636".fires_only_in_passthrough(),
        "With W scaling, the last vkCmdSetViewportWScalingNV must cover each dynamic viewport.",
        ONE_FOR_EACH_VIEWPORT;
    PIPELINE_PALETTES = "viewportCount-04139".fires_only_in_passthrough().omits(UNUSED_VIEWPORT_STATE),
        "The pipeline must have a shading rate palette for each dynamic viewport.",
        ONE_FOR_EACH_VIEWPORT;
    DYNAMIC_PALETTES = "None-08637".fires_only_in_passthrough(),
        "With a shading rate image, the last vkCmdSetViewportShadingRatePaletteNV must cover each dynamic \
         viewport.",
        ONE_FOR_EACH_VIEWPORT;
    CHAINED_SWIZZLES = "VkPipelineVieportCreateInfo-04141".fires_only_in_passthrough()
        .omits("It is not checked if the swizzles are dynamic, as the chained ones are then ignored."),
        "Swizzles chained to the pipeline must cover each dynamic viewport.",
        ONE_FOR_EACH_VIEWPORT;
    PIPELINE_SWIZZLES = "viewportCount-07492".reported_as(&CHAINED_SWIZZLES),
        "A pipeline with static swizzles must have one for each dynamic viewport.",
        ONE_FOR_EACH_VIEWPORT;
    DYNAMIC_SWIZZLES = "viewportCount-07493".fires_only_in_passthrough(),
        "vkCmdSetViewportSwizzleNV must cover each dynamic viewport.",
        ONE_FOR_EACH_VIEWPORT;
    SHADER_OBJECT_SWIZZLES = "viewportCount-09421".fires_only_in_passthrough(),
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
    STIPPLED_RECTANGULAR = "stippledLineEnable-07495",
        "Stippled rectangular lines need stippledRectangularLines.",
        ENABLE_STIPPLE_FEATURE;
    STIPPLED_BRESENHAM = "stippledLineEnable-07496",
        "Stippled Bresenham lines need stippledBresenhamLines.",
        ENABLE_STIPPLE_FEATURE;
    STIPPLED_SMOOTH = "stippledLineEnable-07497",
        "Stippled smooth lines need stippledSmoothLines.", ENABLE_STIPPLE_FEATURE;
    STIPPLED_DEFAULT = "stippledLineEnable-07498",
        "Stippled lines in the default mode need stippledRectangularLines, on a device with strictLines.",
        ENABLE_STIPPLE_FEATURE;
    LINE_MODE_WITH_COVERAGE = "None-10608",
        "Bresenham and smooth lines, chosen dynamically, allow no alpha to coverage, alpha to one or sample \
         shading.",
        "Turn those off, or draw rectangular lines.";
    CONSERVATIVE_POINTS_AND_LINES = "conservativePointAndLineRasterization-07499".fires_only_in_passthrough(),
        "Conservative points and lines need a device with conservativePointAndLineRasterization.",
        "Turn conservative rasterization off for them.";
    LOCATIONS_DEPTH_IMAGE = "sampleLocationsEnable-02689",
        "A pipeline with custom sample locations needs a depth image created for them.",
        COMPATIBLE_DEPTH;
    DYNAMIC_LOCATIONS_DEPTH_IMAGE = "sampleLocationsEnable-07484",
        "Custom sample locations that are turned on dynamically need a depth image created for them.",
        COMPATIBLE_DEPTH;
    LOCATIONS_FOR_PIPELINE_SAMPLES = "sampleLocationsPerPixel-07482",
        "Dynamic sample locations must be for the pipeline's sample count.",
        MATCH_SAMPLE_COUNTS;
    LOCATIONS_FOR_DYNAMIC_SAMPLES = "sampleLocationsPerPixel-07483",
        "Dynamic sample locations must be for the dynamic sample count.",
        MATCH_SAMPLE_COUNTS;
    STATIC_LOCATIONS_FOR_DYNAMIC_SAMPLES = "sampleLocationsEnable-07938",
        "The pipeline's sample locations must be for the dynamic sample count.",
        MATCH_SAMPLE_COUNTS;
    DYNAMIC_GRID_WIDTH = "sampleLocationsEnable-07485",
        "The width of a dynamic sample location grid must divide the device's.",
        USE_DIVIDING_GRID;
    DYNAMIC_GRID_HEIGHT = "sampleLocationsEnable-07486",
        "The height of a dynamic sample location grid must divide the device's.",
        USE_DIVIDING_GRID;
    STATIC_GRID_WIDTH = "sampleLocationsEnable-07936",
        "The width of the pipeline's sample location grid must divide the device's, at the dynamic sample count.",
        USE_DIVIDING_GRID;
    STATIC_GRID_HEIGHT = "sampleLocationsEnable-07937",
        "The height of the pipeline's sample location grid must divide the device's, at the dynamic sample count.",
        USE_DIVIDING_GRID;
    LOCATIONS_INTERPOLATION = "sampleLocationsEnable-07487",
        "With custom sample locations, the fragment shader cannot use interpolateAtSample.",
        "Use interpolateAtOffset, or the standard locations.";
    QUERY_WITH_DISCARD = "primitivesGeneratedQueryWithRasterizerDiscard-06708",
        "Counting generated primitives under rasterizer discard needs primitivesGeneratedQueryWithRasterizerDiscard.",
        "Enable that feature, or discard with an empty scissor.";
    QUERY_WITH_STREAM = "primitivesGeneratedQueryWithNonZeroStreams-06709",
        "Counting generated primitives with a pipeline that rasterizes a stream other than 0 needs \
         primitivesGeneratedQueryWithNonZeroStreams.",
        STREAM_ZERO;
    QUERY_WITH_DYNAMIC_STREAM = "primitivesGeneratedQueryWithNonZeroStreams-07481",
        "Counting generated primitives with a dynamic stream other than 0 needs \
         primitivesGeneratedQueryWithNonZeroStreams.",
        STREAM_ZERO;
    MESH_QUERY = "stage-07073",
        "No mesh shader query may be active while a pipeline without a mesh shader draws.",
        "End the query first.";
}
