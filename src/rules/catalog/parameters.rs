//! Rules on the arguments of the indexed, indirect and dispatch commands.
//!
//! A table starts with `TOPIC: defaults;`, where `Rule::new` takes the commands or structures that have the rules. A
//! row is one rule: `NAME = "VUID suffix".modifiers(), requirement, fix;`. `.at` says when it is checked. `.omits` says
//! which clauses are not checked. `.reported_as` names the rule that is reported in its place. `skips_the_call` drops a
//! call that violates it. Pass-through is the mode in which Felsite validates calls and an underlying Vulkan driver
//! executes them.

use super::rule::{Rule, ValidationPhase};
use crate::rules::subject::VuidSubject;

const INDEXED: &[VuidSubject] = &[
    VuidSubject::DrawIndexed,
    VuidSubject::DrawMultiIndexed,
    VuidSubject::DrawIndexedIndirect,
    VuidSubject::DrawIndexedIndirectCount,
];
const WITH_INDEX_RANGE: &[VuidSubject] =
    &[VuidSubject::DrawIndexed, VuidSubject::DrawMultiIndexed, VuidSubject::DrawIndexedIndirectCommand];
const WITH_BUFFER: &[VuidSubject] = &[
    VuidSubject::DrawIndirect,
    VuidSubject::DrawIndexedIndirect,
    VuidSubject::DrawIndirectCount,
    VuidSubject::DrawIndexedIndirectCount,
    VuidSubject::DrawMeshTasksIndirect,
    VuidSubject::DrawMeshTasksIndirectCount,
    VuidSubject::DispatchIndirect,
    VuidSubject::DrawIndirectByteCount,
];
/// Leaves out the byte count draw, whose buffer has rules of its own.
const ANY_INDIRECT: &[VuidSubject] = WITH_BUFFER.split_at(WITH_BUFFER.len() - 1).0;
const MULTI_INDEXED: &[VuidSubject] = &[VuidSubject::DrawMultiIndexed];
const WITHOUT_COUNT_BUFFER: &[VuidSubject] =
    &[VuidSubject::DrawIndirect, VuidSubject::DrawIndexedIndirect, VuidSubject::DrawMeshTasksIndirect];
const WITH_COUNT_BUFFER: &[VuidSubject] =
    &[VuidSubject::DrawIndirectCount, VuidSubject::DrawIndexedIndirectCount, VuidSubject::DrawMeshTasksIndirectCount];
const INDIRECT: &[VuidSubject] = &[VuidSubject::DrawIndirect];
const INDEXED_INDIRECT: &[VuidSubject] = &[VuidSubject::DrawIndexedIndirect];
const INDIRECT_COUNT: &[VuidSubject] = &[VuidSubject::DrawIndirectCount];
const INDEXED_INDIRECT_COUNT: &[VuidSubject] = &[VuidSubject::DrawIndexedIndirectCount];
const DISPATCH: &[VuidSubject] = &[VuidSubject::Dispatch];
const DISPATCH_BASE: &[VuidSubject] = &[VuidSubject::DispatchBase];

// Requirements and fixes that several rows share.
const CHECK_INDEX_RANGE: &str = "Check firstIndex, indexCount and the index type against the range that was bound.";
const BIND_MEMORY: &str = "Call vkBindBufferMemory first, and do not free the memory.";
const INDIRECT_USAGE_FLAG: &str = "Create it with VK_BUFFER_USAGE_INDIRECT_BUFFER_BIT.";
const LIVE_BUFFER: &str = "Pass a buffer that has not been destroyed.";
const ENABLE_MULTI_DRAW: &str = "Enable it in VkPhysicalDeviceMultiDrawFeaturesEXT, or record one draw at a time.";
const POINT_AT_DRAWS: &str = "Point at drawCount structures.";
const UNREADABLE_POINTER: &str = "An invalid pointer that is not null cannot be recognized.";
const ALIGN: &str = "Place the data at a multiple of 4 bytes.";
pub(super) const STRIDE: &str =
    "If there can be several commands, the stride must be a multiple of 4 and at least the size of one.";
const USE_DRAW_SIZE: &str = "Pass sizeof(VkDrawIndirectCommand), or the size of the struct that holds one.";
const USE_INDEXED_SIZE: &str = "Pass sizeof(VkDrawIndexedIndirectCommand), or the size of the struct that holds one.";
pub(super) const ONE_IN_BOUNDS: &str = "The command must lie within the buffer.";
pub(super) const ALL_IN_BOUNDS: &str = "All of the commands must lie within the buffer.";
pub(super) const MAX_COUNT_IN_BOUNDS: &str = "The buffer must have room for maxDrawCount commands.";
pub(super) const CHECK_BUFFER_RANGE: &str = "Check the offset, count and stride against the buffer's size.";
const CLAMP_COUNT: &str = "Clamp the count where the buffer is written, and check the command's offset.";
const FIRST_INSTANCE: &str = "A first instance other than 0 needs the drawIndirectFirstInstance feature.";
const ENABLE_OR_ZERO: &str = "Enable the feature, or write a firstInstance of 0.";
pub(super) const SPLIT: &str = "Split the work over several commands.";

rules! {
    INDICES: Rule::new(INDEXED).skips_the_call();

    INDEX_BUFFER_MISSING = "None-07312",
        "Without the maintenance6 feature, an index buffer must be bound.",
        "Call vkCmdBindIndexBuffer first.";
    INDEX_RANGE = "robustBufferAccess2-08798".only_for(WITH_INDEX_RANGE).at(ValidationPhase::RecordingOrExecution)
        .still_runs_the_call(),
        "Without robustBufferAccess2, the indices must lie within the range of the index buffer that was bound.",
        CHECK_INDEX_RANGE;
}

rules! {
    INDIRECT_COMMANDS: Rule::new(ANY_INDIRECT).skips_the_call();

    INDIRECT_HANDLE = "buffer-parameter", "The indirect buffer must be a valid handle.", LIVE_BUFFER;
    COMMON_DEVICE = "commonparent".only_for(WITH_BUFFER),

        "The buffers must belong to the command buffer's device.",
        "Create them on that device.";
    INDIRECT_MEMORY = "buffer-02708", "The indirect buffer must be bound to memory.", BIND_MEMORY;
    INDIRECT_USAGE = "buffer-02709".still_runs_the_call(),
        "The indirect buffer must have the INDIRECT_BUFFER usage.",
        INDIRECT_USAGE_FLAG;
    INDIRECT_OFFSET = "offset-02710", "The offset must be a multiple of 4.", ALIGN;
    PROTECTED_INDIRECT = "commandBuffer-02711".fires_only_in_passthrough(),
        "A protected command buffer cannot record indirect commands.",
        "Use the direct command.";
    MULTI_DRAW_FEATURE = "drawCount-02718".only_for(WITHOUT_COUNT_BUFFER).still_runs_the_call(),
        "More than one draw in a command needs the multiDrawIndirect feature.",
        "Enable it, or draw one at a time.";
    DRAW_COUNT_LIMIT = "drawCount-02719".only_for(WITHOUT_COUNT_BUFFER),
        "drawCount may be at most maxDrawIndirectCount.",
        SPLIT;
    DRAW_STRIDE = "drawCount-00476".only_for(INDIRECT), STRIDE, USE_DRAW_SIZE;
    ONE_DRAW_IN_BOUNDS = "drawCount-00487".only_for(INDIRECT), ONE_IN_BOUNDS, CHECK_BUFFER_RANGE;
    ALL_DRAWS_IN_BOUNDS = "drawCount-00488".only_for(INDIRECT), ALL_IN_BOUNDS, CHECK_BUFFER_RANGE;
    INDEXED_STRIDE = "drawCount-00528".only_for(INDEXED_INDIRECT), STRIDE, USE_INDEXED_SIZE;
    ONE_INDEXED_IN_BOUNDS = "drawCount-00539".only_for(INDEXED_INDIRECT), ONE_IN_BOUNDS, CHECK_BUFFER_RANGE;
    ALL_INDEXED_IN_BOUNDS = "drawCount-00540".only_for(INDEXED_INDIRECT), ALL_IN_BOUNDS, CHECK_BUFFER_RANGE;
    DISPATCH_IN_BOUNDS = "offset-00407".only_for(&[VuidSubject::DispatchIndirect]), ONE_IN_BOUNDS, CHECK_BUFFER_RANGE;
}

rules! {
    INDIRECT_ARGUMENTS: Rule::new(&[VuidSubject::DispatchIndirectCommand]).at(ValidationPhase::Execution);

    INDIRECT_ARGUMENT_GROUPS_X = "x-00417", "x may be at most maxComputeWorkGroupCount[0].", CLAMP_COUNT;
    INDIRECT_ARGUMENT_GROUPS_Y = "y-00418", "y may be at most maxComputeWorkGroupCount[1].", CLAMP_COUNT;
    INDIRECT_ARGUMENT_GROUPS_Z = "z-00419", "z may be at most maxComputeWorkGroupCount[2].", CLAMP_COUNT;
    INDIRECT_ARGUMENT_FIRST_INSTANCE = "firstInstance-00501".only_for(&[VuidSubject::DrawIndirectCommand]),
        FIRST_INSTANCE,
        ENABLE_OR_ZERO;
    INDIRECT_ARGUMENT_INDEXED_FIRST_INSTANCE = "firstInstance-00554".only_for(&[VuidSubject::DrawIndexedIndirectCommand]),
        FIRST_INSTANCE,
        ENABLE_OR_ZERO;
}

rules! {
    COUNT_BUFFERS: Rule::new(WITH_COUNT_BUFFER).skips_the_call();

    COUNT_FEATURE = "None-04445".still_runs_the_call(),
        "This command needs the drawIndirectCount feature.",
        "Enable it in VkPhysicalDeviceVulkan12Features, or enable VK_KHR_draw_indirect_count.";
    COUNT_HANDLE = "countBuffer-parameter", "The count buffer must be a valid handle.", LIVE_BUFFER;
    COUNT_MEMORY = "countBuffer-02714", "The count buffer must be bound to memory.", BIND_MEMORY;
    COUNT_USAGE = "countBuffer-02715".still_runs_the_call(),
        "The count buffer must have the INDIRECT_BUFFER usage.",
        INDIRECT_USAGE_FLAG;
    COUNT_OFFSET = "countBufferOffset-02716", "countBufferOffset must be a multiple of 4.", ALIGN;
    COUNT_IN_BOUNDS = "countBufferOffset-04129",
        "The count must lie within its buffer.",
        "Leave 4 bytes after countBufferOffset.";
    INDIRECT_ARGUMENT_COUNT_LIMIT = "countBuffer-02717".at(ValidationPhase::Execution).still_runs_the_call(),
        "The count in the buffer may be at most maxDrawIndirectCount.",
        "Clamp it in the shader that writes it.";
    INDIRECT_COUNT_STRIDE = "stride-03110".only_for(INDIRECT_COUNT), STRIDE, USE_DRAW_SIZE;
    MAX_DRAWS_IN_BOUNDS = "maxDrawCount-03111".only_for(INDIRECT_COUNT), MAX_COUNT_IN_BOUNDS, CHECK_BUFFER_RANGE;
    INDEXED_INDIRECT_COUNT_STRIDE = "stride-03142".only_for(INDEXED_INDIRECT_COUNT), STRIDE, USE_INDEXED_SIZE;
    MAX_INDEXED_IN_BOUNDS = "maxDrawCount-03143".only_for(INDEXED_INDIRECT_COUNT),
        MAX_COUNT_IN_BOUNDS, CHECK_BUFFER_RANGE;
}

rules! {
    MULTI_DRAWS: Rule::new(&[VuidSubject::DrawMulti]).skips_the_call_in_passthrough();

    MULTI_FEATURE = "None-04933", "This command needs the multiDraw feature.", ENABLE_MULTI_DRAW;
    MULTI_INDEXED_FEATURE = "None-04937".only_for(MULTI_INDEXED),
        "This command needs the multiDraw feature.",
        ENABLE_MULTI_DRAW;
    VERTEX_INFO_NULL = "drawCount-04935".skips_the_call().omits(UNREADABLE_POINTER),
        "Unless drawCount is zero, pVertexInfo must be readable.",
        POINT_AT_DRAWS;
    INDEX_INFO_NULL = "drawCount-04940".only_for(MULTI_INDEXED).skips_the_call().omits(UNREADABLE_POINTER),
        "Unless drawCount is zero, pIndexInfo must be readable.",
        POINT_AT_DRAWS;
    VERTEX_OFFSET_POINTER = "pVertexOffset-parameter".only_for(MULTI_INDEXED).unchecked(UNREADABLE_POINTER),
        "pVertexOffset must be null or readable.",
        "Point at one offset, or pass a null pointer.";
}

rules! {
    BYTE_COUNT_DRAWS: Rule::new(&[VuidSubject::DrawIndirectByteCount]).skips_the_call_in_passthrough();

    BYTE_COUNT_FEATURE = "transformFeedback-02287",
        "This command needs the transformFeedback feature.",
        "Enable it in VkPhysicalDeviceTransformFeedbackFeaturesEXT.";
    BYTE_COUNT_SUPPORT = "transformFeedbackDraw-02288".fires_only_in_passthrough(),
        "This command needs a device with transformFeedbackDraw.",
        "Compute the vertex count in a shader, and draw with vkCmdDrawIndirect.";
    COUNTER_HANDLE = "counterBuffer-parameter".skips_the_call(),
        "The counter buffer must be a valid handle.",
        LIVE_BUFFER;
    COUNTER_MEMORY = "counterBuffer-04567".skips_the_call(), "The counter buffer must be bound to memory.", BIND_MEMORY;
    COUNTER_USAGE = "counterBuffer-02290".still_runs_the_call(),
        "The counter buffer must have the INDIRECT_BUFFER usage.",
        INDIRECT_USAGE_FLAG;
    PROTECTED_BYTE_COUNT = "commandBuffer-02646".fires_only_in_passthrough(),
        "A protected command buffer cannot record this command.",
        "Use vkCmdDraw.";
}

rules! {
    DISPATCHES: Rule::new(DISPATCH_BASE).skips_the_call();

    GROUPS_X = "groupCountX-00386".only_for(DISPATCH), "groupCountX may be at most maxComputeWorkGroupCount[0].", SPLIT;
    GROUPS_Y = "groupCountY-00387".only_for(DISPATCH), "groupCountY may be at most maxComputeWorkGroupCount[1].", SPLIT;
    GROUPS_Z = "groupCountZ-00388".only_for(DISPATCH), "groupCountZ may be at most maxComputeWorkGroupCount[2].", SPLIT;
    BASE_X = "baseGroupX-00421", "baseGroupX must be below maxComputeWorkGroupCount[0].", "Use a lower base workgroup.";
    BASE_Y = "baseGroupX-00422", "baseGroupY must be below maxComputeWorkGroupCount[1].", "Use a lower base workgroup.";
    BASE_Z = "baseGroupZ-00423", "baseGroupZ must be below maxComputeWorkGroupCount[2].", "Use a lower base workgroup.";
    END_X = "groupCountX-00424", "baseGroupX plus groupCountX may be at most maxComputeWorkGroupCount[0].", SPLIT;
    END_Y = "groupCountY-00425", "baseGroupY plus groupCountY may be at most maxComputeWorkGroupCount[1].", SPLIT;
    END_Z = "groupCountZ-00426", "baseGroupZ plus groupCountZ may be at most maxComputeWorkGroupCount[2].", SPLIT;
    BASE_FLAG = "baseGroupX-00427".still_runs_the_call(),
        "A base other than zero needs a pipeline or shader object that was created to allow it.",
        "Pass VK_PIPELINE_CREATE_DISPATCH_BASE_BIT, or VK_SHADER_CREATE_DISPATCH_BASE_BIT_EXT.";
}
