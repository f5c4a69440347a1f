//! Rules of the `vkCmdTraceRays*` commands only, and rules on the rays that shaders trace.
//!
//! A table starts with `TOPIC: defaults;`, where `Rule::new` takes the commands or structures that have the rules. A
//! row is one rule: `NAME = "VUID suffix".modifiers(), requirement, fix;`. `.at` says when it is checked.
//! `skips_the_call` drops a call that violates it.

use super::rule::ValidationPhase::{Execution, RecordingOrExecution};
use super::rule::{Rule, TRACES};
use crate::rules::subject::VuidSubject::{
    self, RuntimeSpirv, TraceRays, TraceRaysIndirect, TraceRaysIndirect2, TraceRaysIndirectCommand,
    TraceRaysIndirectCommand2,
};

const WITH_TABLES: &[VuidSubject] = &[TraceRays, TraceRaysIndirect, TraceRaysIndirectCommand2];
const WITH_SIZE: &[VuidSubject] = &[TraceRays, TraceRaysIndirectCommand, TraceRaysIndirectCommand2];
const INDIRECT: &[VuidSubject] = &[TraceRaysIndirect, TraceRaysIndirect2];

const NO_OWNER: &str = "The buffer behind a device address is not looked up. An address in no buffer gets a message.";
const NO_FEATURE: &str = "The CPU device lacks the feature, and pass-through does not check ray tracing commands.";
const TABLE_USAGE: &str = "The table must be in a buffer with VK_BUFFER_USAGE_SHADER_BINDING_TABLE_BIT_KHR.";
const ADD_USAGE: &str = "Create the buffer with that usage.";
const BASE_ALIGNED: &str = "A table's address must be a multiple of shaderGroupBaseAlignment.";
const STRIDE_ALIGNED: &str = "A table's stride must be a multiple of shaderGroupHandleAlignment.";
const STRIDE_LIMIT: &str = "A table's stride may be at most maxShaderGroupStride.";
const ROUND_UP: &str = "Round it up, and place the records accordingly.";
const SMALLER_RECORDS: &str = "Keep a device address in the record, and the data in another buffer.";
const NOT_NULL: &str = "With the pipeline's NO_NULL flag for a stage, a record that is read for it must not be zero.";
const FILL_RECORD: &str = "Write a group's handle there, or create the pipeline without the flag.";
const CHECK_INDEXING: &str = "Check the instance's record offset, and the offset and stride that the shader passes.";
const AXIS_LIMIT: &str = "A size may be at most maxComputeWorkGroupCount times maxComputeWorkGroupSize for its axis.";
const SPLIT_LAUNCH: &str = "Split the work among several commands.";
const ENABLE_FEATURE: &str = "Enable it when you create the device.";

rules! {
    TRACE_COMMANDS: Rule::new(TRACES);

    UNKNOWN_GROUP_HANDLE = "None-03429".at(Execution),
        "Each handle that the command reads from a shader binding table must come from the bound pipeline.",
        "Copy the handles from vkGetRayTracingShaderGroupHandlesKHR, and check the table's address and stride.";
    STACK_SIZE_UNSET = "None-09458",
        "If the pipeline's stack size is dynamic, it must have been set.",
        "Call vkCmdSetRayTracingPipelineStackSizeKHR first.";
    RECURSION_DEPTH = "maxPipelineRayRecursionDepth-03679".at(Execution)
        .omits("A call is found by the shader that it runs, so one that runs none is not."),
        "Shader calls must not go deeper than the pipeline's maxPipelineRayRecursionDepth.",
        "Raise it, or trace from a loop in the ray generation shader.";
    PROTECTED_TRACE = "commandBuffer-03635".unchecked(NO_FEATURE),
        "The command buffer must not be protected.", "Record the command in an unprotected one.";
    INDIRECT_TRACE_FEATURE = "rayTracingPipelineTraceRaysIndirect-03637".only_for(&[TraceRaysIndirect]),
        "The command needs rayTracingPipelineTraceRaysIndirect.", ENABLE_FEATURE;
    INDIRECT2_TRACE_FEATURE = "rayTracingPipelineTraceRaysIndirect2-03637".only_for(&[TraceRaysIndirect2]),
        "The command needs rayTracingPipelineTraceRaysIndirect2.", ENABLE_FEATURE;
    INDIRECT_TRACE_USAGE = "indirectDeviceAddress-03633".only_for(INDIRECT).unchecked(NO_OWNER),
        "The parameters must be in a buffer with VK_BUFFER_USAGE_INDIRECT_BUFFER_BIT.", ADD_USAGE;
    INDIRECT_TRACE_ALIGNMENT = "indirectDeviceAddress-03634".only_for(INDIRECT),
        "The address of the parameters must be a multiple of 4.", "Align their offset in the buffer.";
    INDIRECT_TRACE_RANGE = "indirectDeviceAddress-03636".only_for(INDIRECT).unchecked(NO_OWNER),
        "The parameters must lie within one buffer.", "Check the buffer's size.";
    LAUNCH_WIDTH = "width-03638".only_for(WITH_SIZE).at(RecordingOrExecution).skips_the_call(),
        AXIS_LIMIT, SPLIT_LAUNCH;
    LAUNCH_HEIGHT = "height-03639".only_for(WITH_SIZE).at(RecordingOrExecution).skips_the_call(),
        AXIS_LIMIT, SPLIT_LAUNCH;
    LAUNCH_DEPTH = "depth-03640".only_for(WITH_SIZE).at(RecordingOrExecution).skips_the_call(),
        AXIS_LIMIT, SPLIT_LAUNCH;
    LAUNCH_TOTAL = "width-03641".only_for(WITH_SIZE).at(RecordingOrExecution).skips_the_call(),
        "There may be at most maxRayDispatchInvocationCount invocations.", SPLIT_LAUNCH;
}

rules! {
    BINDING_TABLES: Rule::new(WITH_TABLES).at(RecordingOrExecution);

    GENERATION_TABLE_SIZE = "size-04023".only_for(&[TraceRays, TraceRaysIndirect]),
        "The size of the ray generation table must equal its stride.", "Give the size of one record for both.";
    GENERATION_TABLE_USAGE = "pRayGenShaderBindingTable-03681".unchecked(NO_OWNER), TABLE_USAGE, ADD_USAGE;
    MISS_TABLE_USAGE = "pMissShaderBindingTable-03684".unchecked(NO_OWNER), TABLE_USAGE, ADD_USAGE;
    HIT_TABLE_USAGE = "pHitShaderBindingTable-03688".unchecked(NO_OWNER), TABLE_USAGE, ADD_USAGE;
    CALLABLE_TABLE_USAGE = "pCallableShaderBindingTable-03692".unchecked(NO_OWNER), TABLE_USAGE, ADD_USAGE;
    GENERATION_TABLE_BASE = "pRayGenShaderBindingTable-03682", BASE_ALIGNED, ROUND_UP;
    MISS_TABLE_BASE = "pMissShaderBindingTable-03685", BASE_ALIGNED, ROUND_UP;
    HIT_TABLE_BASE = "pHitShaderBindingTable-03689", BASE_ALIGNED, ROUND_UP;
    CALLABLE_TABLE_BASE = "pCallableShaderBindingTable-03693", BASE_ALIGNED, ROUND_UP;
    MISS_TABLE_STRIDE = "stride-03686", STRIDE_ALIGNED, ROUND_UP;
    HIT_TABLE_STRIDE = "stride-03690", STRIDE_ALIGNED, ROUND_UP;
    CALLABLE_TABLE_STRIDE = "stride-03694", STRIDE_ALIGNED, ROUND_UP;
    MISS_TABLE_STRIDE_LIMIT = "stride-04029", STRIDE_LIMIT, SMALLER_RECORDS;
    HIT_TABLE_STRIDE_LIMIT = "stride-04035", STRIDE_LIMIT, SMALLER_RECORDS;
    CALLABLE_TABLE_STRIDE_LIMIT = "stride-04041", STRIDE_LIMIT, SMALLER_RECORDS;
    NULL_MISS_RECORD = "flags-03511".at(Execution), NOT_NULL, FILL_RECORD;
    NULL_ANY_HIT_RECORD = "flags-03512".at(Execution), NOT_NULL, FILL_RECORD;
    NULL_CLOSEST_HIT_RECORD = "flags-03513".at(Execution), NOT_NULL, FILL_RECORD;
    NULL_INTERSECTION_RECORD = "flags-03514".at(Execution), NOT_NULL, FILL_RECORD;
    TRIANGLE_GROUP_TYPE = "pHitShaderBindingTable-04735".at(Execution),
        "The record of a triangle must be zero, or name a triangles hit group.", CHECK_INDEXING;
    AABB_GROUP_TYPE = "pHitShaderBindingTable-04736".at(Execution),
        "The record of a box must be zero, or name a procedural hit group.", CHECK_INDEXING;
}

const NO_NAN: &str = "A ray's origin, direction, tMin and tMax must have no NaN.";
const FINITE: &str = "A ray's origin and direction must be finite.";
const CHECK_RAY: &str = "Look for a division by zero, or a zero vector that is normalized.";
const NOT_NEGATIVE: &str = "A ray's tMin and tMax must not be negative.";
const ORDERED: &str = "A ray's tMin must not be above its tMax.";
const CLAMP_BOUNDS: &str = "Clamp them, or skip the ray.";
const TOP_LEVEL: &str = "A ray must start in an acceleration structure that was built as a top-level one.";
const BUILD_TOP_LEVEL: &str = "Build a top-level structure, bind that, and keep its memory unchanged while it is used.";
const ONE_SKIP: &str = "A ray cannot skip both triangles and boxes.";
const ONE_FACE_FLAG: &str = "A ray may have only one of the flags that skip triangles or cull a face.";
const ONE_OPACITY_FLAG: &str = "A ray may have only one of the flags that force or cull by opacity.";
const DROP_FLAG: &str = "Remove all but one of them.";

rules! {
    RAYS: Rule::new(&[RuntimeSpirv]).at(Execution);

    QUERY_NAN = "OpRayQueryInitializeKHR-06351", NO_NAN, CHECK_RAY;
    QUERY_INFINITY = "OpRayQueryInitializeKHR-06348", FINITE, CHECK_RAY;
    QUERY_NEGATIVE = "OpRayQueryInitializeKHR-06349", NOT_NEGATIVE, CLAMP_BOUNDS;
    QUERY_REVERSED = "OpRayQueryInitializeKHR-06350", ORDERED, CLAMP_BOUNDS;
    QUERY_TOP_LEVEL = "OpRayQueryInitializeKHR-06352", TOP_LEVEL, BUILD_TOP_LEVEL;
    QUERY_SKIP_FLAGS = "OpRayQueryInitializeKHR-06889", ONE_SKIP, DROP_FLAG;
    QUERY_FACE_FLAGS = "OpRayQueryInitializeKHR-06890", ONE_FACE_FLAG, DROP_FLAG;
    QUERY_OPACITY_FLAGS = "OpRayQueryInitializeKHR-06891", ONE_OPACITY_FLAG, DROP_FLAG;
    TRACE_NAN = "OpTraceRayKHR-06358", NO_NAN, CHECK_RAY;
    TRACE_INFINITY = "OpTraceRayKHR-06355", FINITE, CHECK_RAY;
    TRACE_NEGATIVE = "OpTraceRayKHR-06356", NOT_NEGATIVE, CLAMP_BOUNDS;
    TRACE_REVERSED = "OpTraceRayKHR-06357", ORDERED, CLAMP_BOUNDS;
    TRACE_TOP_LEVEL = "OpTraceRayKHR-06359", TOP_LEVEL, BUILD_TOP_LEVEL;
    TRACE_SKIP_FLAGS = "OpTraceRayKHR-06552", ONE_SKIP, DROP_FLAG;
    TRACE_FACE_FLAGS = "OpTraceRayKHR-06892", ONE_FACE_FLAG, DROP_FLAG;
    TRACE_OPACITY_FLAGS = "OpTraceRayKHR-06893", ONE_OPACITY_FLAG, DROP_FLAG;
}
