//! Rules of the `vkCmdDrawMeshTasks*` commands only.
//!
//! A table starts with `TOPIC: defaults;`, where `Rule::new` takes the commands or structures that have the rules. A
//! row is one rule: `NAME = "VUID suffix".modifiers(), requirement, fix;`. `.at` says when it is checked.
//! `skips_the_call` drops a call that violates it.

// Shared texts: `SPLIT` (the work) and `CHECK_BUFFER_RANGE` are fixes, and the others are requirements.
use super::parameters::{ALL_IN_BOUNDS, CHECK_BUFFER_RANGE, MAX_COUNT_IN_BOUNDS, ONE_IN_BOUNDS, SPLIT, STRIDE};
use super::rule::ValidationPhase::RecordingOrExecution;
use super::rule::{MESH_DRAWS, Rule};
use crate::rules::subject::VuidSubject;

const WITH_GROUP_COUNTS: &[VuidSubject] = &[VuidSubject::DrawMeshTasks, VuidSubject::DrawMeshTasksIndirectCommand];
const INDIRECT: &[VuidSubject] = &[VuidSubject::DrawMeshTasksIndirect];
const WITH_COUNT_BUFFER: &[VuidSubject] = &[VuidSubject::DrawMeshTasksIndirectCount];

const TASK_AXIS: &str = "With a task shader, a group count may be at most maxTaskWorkGroupCount for its axis.";
const MESH_AXIS: &str = "Without a task shader, a group count may be at most maxMeshWorkGroupCount for its axis.";
const NEEDS_MESH_SHADER: &str = "The pipeline must have a mesh shader.";
const USE_MESH_PIPELINE: &str = "Bind a pipeline with a mesh shader, or draw with vkCmdDraw.";
const END_QUERY: &str = "End the query first, or count with VK_QUERY_TYPE_MESH_PRIMITIVES_GENERATED_EXT.";
const USE_STRUCT_SIZE: &str =
    "Pass sizeof(VkDrawMeshTasksIndirectCommandEXT), or the size of the struct that holds one.";

rules! {
    MESH_TASKS: Rule::new(MESH_DRAWS).skips_the_call();

    VERTEX_SHADER_IN_MESH_DRAW = "stage-06480",
        "This command cannot run a pipeline with a vertex, tessellation or geometry shader.",
        USE_MESH_PIPELINE;
    VERTEX_OBJECTS_IN_MESH_DRAW = "pStages-10680",
        "This command cannot run vertex, tessellation or geometry shader objects.",
        "Bind VK_NULL_HANDLE to those stages, or draw with vkCmdDraw.";
    NO_MESH_SHADER = "MeshEXT-07087".only_for(&[VuidSubject::DrawMeshTasks]), NEEDS_MESH_SHADER, USE_MESH_PIPELINE;
    INDIRECT_NO_MESH_SHADER = "MeshEXT-07091".only_for(INDIRECT), NEEDS_MESH_SHADER, USE_MESH_PIPELINE;
    INDIRECT_COUNT_NO_MESH_SHADER = "MeshEXT-07100".only_for(WITH_COUNT_BUFFER), NEEDS_MESH_SHADER, USE_MESH_PIPELINE;
    MESH_IN_VERTEX_STATISTICS = "pipelineStatistics-07076".still_runs_the_call(),
        "No active statistics query may count input assembly, clipping, or vertex, tessellation or geometry \
         shaders.",
        "End the query first, or count only task, mesh and fragment shader invocations.";
    MESH_IN_FEEDBACK_QUERY = "None-07074"
        .still_runs_the_call(), "No transform feedback query may be active.", END_QUERY;
    MESH_IN_GENERATED_QUERY = "None-07075"
        .still_runs_the_call(), "No primitives generated query may be active.", END_QUERY;
    TASKS_X = "TaskEXT-07322".only_for(WITH_GROUP_COUNTS).at(RecordingOrExecution), TASK_AXIS, SPLIT;
    TASKS_Y = "TaskEXT-07323".only_for(WITH_GROUP_COUNTS).at(RecordingOrExecution), TASK_AXIS, SPLIT;
    TASKS_Z = "TaskEXT-07324".only_for(WITH_GROUP_COUNTS).at(RecordingOrExecution), TASK_AXIS, SPLIT;
    TASKS_TOTAL = "TaskEXT-07325".only_for(WITH_GROUP_COUNTS).at(RecordingOrExecution),
        "With a task shader, there may be at most maxTaskWorkGroupTotalCount groups.",
        SPLIT;
    MESHES_X = "TaskEXT-07326".only_for(WITH_GROUP_COUNTS).at(RecordingOrExecution), MESH_AXIS, SPLIT;
    MESHES_Y = "TaskEXT-07327".only_for(WITH_GROUP_COUNTS).at(RecordingOrExecution), MESH_AXIS, SPLIT;
    MESHES_Z = "TaskEXT-07328".only_for(WITH_GROUP_COUNTS).at(RecordingOrExecution), MESH_AXIS, SPLIT;
    MESHES_TOTAL = "TaskEXT-07329".only_for(WITH_GROUP_COUNTS).at(RecordingOrExecution),
        "Without a task shader, there may be at most maxMeshWorkGroupTotalCount groups.",
        SPLIT;
    MESH_STRIDE = "drawCount-07088".only_for(INDIRECT), STRIDE, USE_STRUCT_SIZE;
    ONE_MESH_IN_BOUNDS = "drawCount-07089".only_for(INDIRECT), ONE_IN_BOUNDS, CHECK_BUFFER_RANGE;
    ALL_MESHES_IN_BOUNDS = "drawCount-07090".only_for(INDIRECT), ALL_IN_BOUNDS, CHECK_BUFFER_RANGE;
    INDIRECT_COUNT_MESH_STRIDE = "stride-07096".only_for(WITH_COUNT_BUFFER), STRIDE, USE_STRUCT_SIZE;
    MAX_MESHES_IN_BOUNDS = "maxDrawCount-07097".only_for(WITH_COUNT_BUFFER), MAX_COUNT_IN_BOUNDS, CHECK_BUFFER_RANGE;
}
