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
const DIRECT_INDEXED: &[VuidSubject] = &[VuidSubject::DrawIndexed, VuidSubject::DrawMultiIndexed];
const ANY_INDIRECT: &[VuidSubject] = &[
    VuidSubject::DrawIndirect,
    VuidSubject::DrawIndexedIndirect,
    VuidSubject::DrawIndirectCount,
    VuidSubject::DrawIndexedIndirectCount,
    VuidSubject::DrawMeshTasksIndirect,
    VuidSubject::DrawMeshTasksIndirectCount,
    VuidSubject::DispatchIndirect,
];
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
    INDEX_RANGE = "robustBufferAccess2-07825".at(ValidationPhase::RecordingOrExecution).still_runs_the_call(),
        "Without robustBufferAccess2, the indices must lie within the index buffer.",
        CHECK_INDEX_RANGE;
    SIZED_INDEX_RANGE = "robustBufferAccess2-08798".only_for(DIRECT_INDEXED).still_runs_the_call()
        .omits("For an indirect draw it is reported as 07825, as execution sees only the bound range."),
        "Without robustBufferAccess2, the indices must lie within the size given to vkCmdBindIndexBuffer2KHR.",
        CHECK_INDEX_RANGE;
}

rules! {
    INDIRECT_COMMANDS: Rule::new(ANY_INDIRECT).skips_the_call();

    INDIRECT_HANDLE = "buffer-parameter", "The indirect buffer must be a valid handle.", LIVE_BUFFER;
    COMMON_DEVICE = "commonparent",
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
    INDIRECT_COUNT_ONE_IN_BOUNDS = "countBuffer-03121".only_for(INDIRECT_COUNT).reported_as(&MAX_DRAWS_IN_BOUNDS),
        ONE_IN_BOUNDS,
        CHECK_BUFFER_RANGE;
    INDIRECT_COUNT_ALL_IN_BOUNDS = "countBuffer-03122".only_for(INDIRECT_COUNT).reported_as(&MAX_DRAWS_IN_BOUNDS),
        ALL_IN_BOUNDS, CHECK_BUFFER_RANGE;
    INDEXED_INDIRECT_COUNT_STRIDE = "stride-03142".only_for(INDEXED_INDIRECT_COUNT), STRIDE, USE_INDEXED_SIZE;
    MAX_INDEXED_IN_BOUNDS = "maxDrawCount-03143".only_for(INDEXED_INDIRECT_COUNT),
        MAX_COUNT_IN_BOUNDS, CHECK_BUFFER_RANGE;
    INDEXED_INDIRECT_COUNT_ONE_IN_BOUNDS = "countBuffer-03153".only_for(INDEXED_INDIRECT_COUNT).reported_as(&MAX_INDEXED_IN_BOUNDS),
        ONE_IN_BOUNDS,
        CHECK_BUFFER_RANGE;
    INDEXED_INDIRECT_COUNT_ALL_IN_BOUNDS = "countBuffer-03154".only_for(INDEXED_INDIRECT_COUNT).reported_as(&MAX_INDEXED_IN_BOUNDS),
        ALL_IN_BOUNDS,
        CHECK_BUFFER_RANGE;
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
