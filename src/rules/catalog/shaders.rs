//! Rules on the command buffer, the bound pipeline or shader objects, and their descriptors and push constants.
//!
//! A table starts with `TOPIC: defaults;`, where `Rule::new` takes the commands or structures that have the rules. A
//! row is one rule: `NAME = "VUID suffix".modifiers(), requirement, fix;`. `ACTIONS` is all draws and dispatches. `.at`
//! says when it is checked. `.omits` says which clauses are not checked. `skips_the_call` drops a call that violates
//! it. Pass-through is the mode in which Felsite validates calls and an underlying Vulkan driver executes them.

use super::omissions::{ONLY_STATIC_USES, UNTRACKED_CONSTANTS};
use super::rule::{
    ACTIONS, DIRECT_ACTIONS, DISPATCH_COMMANDS, DRAWS, DRAWS_AND_TRACES, MESH_DRAWS, Rule, ValidationPhase,
};
use crate::rules::subject::VuidSubject;

const STILL_EXISTS: &str = "The objects that a command buffer's draws and dispatches use must still exist when it is \
    submitted, and its descriptor sets must not have been updated.";
const KEEP_OBJECTS: &str = "Destroy objects and update sets only when the work that uses them is done, or record the \
    commands again. Only update-after-bind descriptors may be written later.";
const BIND_OR_NULL: &str = "Pass the stage to vkCmdBindShadersEXT, with VK_NULL_HANDLE if it is not used.";
const STAY_IN_RANGE: &str =
    "Check the index in the shader, widen the descriptor's range, or enable robustBufferAccess.";
const PUSH_BEFORE_USE: &str =
    "Call vkCmdPushConstants first, with a layout that has the shader's push constant ranges.";
const OPAQUE_DESCRIPTOR_BUFFER: &str =
    "Descriptor buffers are opaque, and only execution shows which descriptors a shader uses.";
const ONLY_DRAW_OBJECTS: &str = "Only the pipelines, shader objects, sets, attachments and vertex, index and indirect \
    buffers are checked, not the objects of transfers, queries and events.";

const NO_TENSORS: &str = "Tensors and the shader variables that access them are not tracked.";

rules! {
    COMMAND_BUFFERS: Rule::new(ACTIONS).skips_the_call();

    COMMAND_BUFFER_HANDLE = "commandBuffer-parameter"
        .omits("A freed command buffer is recognized only while its pool lives and has freed fewer than 64 since."),
        "The command buffer must be a valid handle.",
        "Do not use a command buffer after freeing it or destroying its pool.";
    NOT_RECORDING = "commandBuffer-recording"
        .omits("An object that is destroyed after it was unbound, and a set that is updated, are reported at submit."),
        "The command buffer must be in the recording state. Destroying an object that it uses makes it invalid.",
        "Call vkBeginCommandBuffer first, and keep objects until the command buffer is done with them.";
    QUEUE_FAMILY = "commandBuffer-cmdpool".fires_only_in_passthrough(),
        "The command buffer's pool must belong to a queue family that supports graphics for a draw, or compute for a \
         dispatch.",
        "Allocate it from a pool of such a family.";
    DRAW_OUTSIDE_RENDER_PASS = "renderpass".only_for(DRAWS_AND_TRACES),
        "A draw must be inside a render pass instance, and a command that traces rays outside.",
        "Record a draw between vkCmdBeginRendering or vkCmdBeginRenderPass and its end, and trace rays elsewhere.";
    DISPATCH_IN_RENDER_PASS = "None-10672".only_for(DISPATCH_COMMANDS),
        "A dispatch must be outside a render pass instance, unless it executes per tile.",
        "Record it before the render pass instance begins, or after it ends.";
    SUSPENDED = "suspended".at(ValidationPhase::RecordingOrSubmit).still_runs_the_call(),
        "Nothing may be drawn or dispatched between a suspended render pass instance and the one that resumes it.",
        "Record the command before the first instance, or after the last.";
    VIDEO_SCOPE = "videocoding".fires_only_in_passthrough(),
        "Nothing may be drawn or dispatched during video coding.",
        "Call vkCmdEndVideoCodingKHR first.";
    PROTECTED_RESOURCE = "commandBuffer-02707".fires_only_in_passthrough().omits(ONLY_STATIC_USES),
        "An unprotected command buffer cannot access protected resources, unless the device has protectedNoFault.",
        "Record it in a protected command buffer.";
    UNPROTECTED_WRITE = "commandBuffer-02712".only_for(DIRECT_ACTIONS).fires_only_in_passthrough()
        .omits(ONLY_STATIC_USES),
        "A protected command buffer cannot write unprotected resources, unless the device has protectedNoFault.",
        "Create the resources that it writes as protected.";
    PROTECTED_PRE_RASTER_WRITE = "commandBuffer-02713".only_for(DIRECT_ACTIONS).fires_only_in_passthrough()
        .omits("Writes through device addresses and by transform feedback are not checked."),
        "In a protected command buffer only fragment and compute shaders may write, unless the device has \
         protectedNoFault.",
        "Move the write to one of those stages.";
    PROTECTED_RAY_QUERY = "commandBuffer-04617".only_for(DIRECT_ACTIONS).fires_only_in_passthrough(),
        "Ray queries cannot run in a protected command buffer.",
        "Record it in an unprotected one.";
    SUBMITTED_INVALID = "pCommandBuffers-00070"
        .only_for(&[VuidSubject::QueueSubmit]).at(ValidationPhase::Submit).still_runs_the_call()
        .omits(ONLY_DRAW_OBJECTS),
        STILL_EXISTS,
        KEEP_OBJECTS;
    SUBMITTED_INVALID_2 = "commandBuffer-03874"
        .only_for(&[VuidSubject::QueueSubmit2]).at(ValidationPhase::Submit).still_runs_the_call()
        .omits(ONLY_DRAW_OBJECTS),
        STILL_EXISTS,
        KEEP_OBJECTS;
}

rules! {
    SHADERS: Rule::new(DRAWS).skips_the_call();

    NO_PIPELINE = "None-08606".only_for(ACTIONS),
        "A pipeline must be bound at the command's bind point.",
        "Call vkCmdBindPipeline first. Secondary command buffers inherit none, and after vkCmdExecuteCommands the \
         primary has none.";
    NO_COMPUTE_SHADER = "None-10743".only_for(DISPATCH_COMMANDS),
        "A dispatch needs a compute pipeline or a compute shader object.",
        "Call vkCmdBindPipeline or vkCmdBindShadersEXT first.";
    VERTEX_STAGE = "None-08684", "Without a pipeline, the vertex stage must have been bound.", BIND_OR_NULL;
    TESS_CONTROL_STAGE = "None-08685",
        "Without a pipeline, and with tessellationShader enabled, the tessellation control stage must have been \
         bound.",
        BIND_OR_NULL;
    TESS_EVALUATION_STAGE = "None-08686",
        "Without a pipeline, and with tessellationShader enabled, the tessellation evaluation stage must have been \
         bound.",
        BIND_OR_NULL;
    GEOMETRY_STAGE = "None-08687",
        "Without a pipeline, and with geometryShader enabled, the geometry stage must have been bound.",
        BIND_OR_NULL;
    FRAGMENT_STAGE = "None-08688", "Without a pipeline, the fragment stage must have been bound.", BIND_OR_NULL;
    TASK_STAGE = "None-08689",
        "Without a pipeline, and with taskShader enabled, the task stage must have been bound.",
        BIND_OR_NULL;
    MESH_STAGE = "None-08690",
        "Without a pipeline, and with meshShader enabled, the mesh stage must have been bound.",
        BIND_OR_NULL;
    VERTEX_OR_MESH = "None-08693",
        "Exactly one of the vertex and mesh stages must hold a shader object.",
        "Bind VK_NULL_HANDLE to the other.";
    TASK_MISSING = "None-08694".only_for(MESH_DRAWS),
        "A mesh shader object that expects a task shader needs one bound.",
        "Bind one, or create the mesh shader with VK_SHADER_CREATE_NO_TASK_SHADER_BIT_EXT.";
    TASK_FORBIDDEN = "None-08695".only_for(MESH_DRAWS),
        "A mesh shader object created with NO_TASK_SHADER must not have a task shader bound.",
        "Bind VK_NULL_HANDLE to the task stage.";
    VERTEX_WITH_MESH = "None-08696",
        "With a vertex shader object bound, no task or mesh shader object may be bound.",
        "Bind VK_NULL_HANDLE to the task and mesh stages.";
    MESH_SHADER_OBJECTS = "None-08885".except_mesh_draws(),
        "This command cannot run task or mesh shader objects.",
        "Unbind them, or draw with vkCmdDrawMeshTasksEXT.";
    MESH_PIPELINE_IN_VERTEX_DRAW = "stage-06481".except_mesh_draws(),
        "This command cannot run a pipeline with a task or mesh shader.",
        "Draw with vkCmdDrawMeshTasksEXT, or bind a pipeline with a vertex shader.";
    LINKED_MISSING = "None-08698",
        "Shader objects that were linked together must be bound together.",
        "Bind all of them, or create them without VK_SHADER_CREATE_LINK_STAGE_BIT_EXT.";
    LINKED_INTERRUPTED = "None-08699",
        "No other shader object may be bound between two that were linked.",
        "Link it with them, or bind VK_NULL_HANDLE to its stage.";
    NEXT_STAGE = "nextStage-10745".still_runs_the_call(),
        "Each graphics shader object must have been created for the stage that follows it.",
        "Add that stage to VkShaderCreateInfoEXT::nextStage.";
    SHADER_OBJECT_PUSH_CONSTANTS = "None-08878",
        "All bound graphics shader objects must have the same push constant ranges.",
        "Create each with the same array of push constant ranges.";
    SHADER_OBJECT_SET_LAYOUTS = "None-08879",
        "All bound graphics shader objects must have the same descriptor set layouts.",
        "Create each with the same array of set layouts.";
    ENDLESS_SHADER = "None-07288".only_for(ACTIONS).at(ValidationPhase::Execution),
        "Every shader invocation must terminate.",
        "Look for a loop whose condition never fails. If the shader only runs long, raise FELSITE_SHADER_BUDGET.";
}

rules! {
    DESCRIPTORS: Rule::new(ACTIONS).skips_the_call();

    SET_MISSING = "None-08600",
        "Each set that a shader uses must be bound, through a layout that matches the shader's own in its push \
         constant ranges and in every set up to that one.",
        "Call vkCmdBindDescriptorSets with the pipeline's layout and bind point. A bind through a different layout \
         can disturb other sets.";
    PUSH_CONSTANT_LAYOUT = "None-08601".still_runs_the_call().omits(UNTRACKED_CONSTANTS),
        "Push constants that a shader uses must have been pushed through a layout with the shader's ranges.",
        PUSH_BEFORE_USE;
    PUSH_CONSTANTS_MISSING = "maintenance4-08602".still_runs_the_call().omits(UNTRACKED_CONSTANTS),
        "Without the maintenance4 feature, push constants that a shader uses must have been pushed.",
        PUSH_BEFORE_USE;
    DESCRIPTOR_INVALID = "None-08114".at(ValidationPhase::RecordingOrSubmit)
        .omits("A partially bound descriptor, and a mutable one that a computed index or a branch selects, is checked \
         only on the CPU, and there only for being a buffer, an image or a sampler, not for its exact type."),
        "Each descriptor that a shader uses must have been written, and what it refers to must still exist. In a \
         partially bound binding this holds for the elements that are really accessed.",
        "Write it with vkUpdateDescriptorSets and keep its objects alive. For an array with gaps, use \
         VK_DESCRIPTOR_BINDING_PARTIALLY_BOUND_BIT.";
    DESCRIPTOR_INDEX = "None-10068".at(ValidationPhase::Execution).still_runs_the_call(),
        "An index into an array of descriptors must be below the binding's descriptor count.",
        "Check the index in the shader, or raise descriptorCount.";
    UNIFORM_BOUNDS = "uniformBuffers-06935".at(ValidationPhase::Execution).still_runs_the_call(),
        "Without robust access, a pipeline must read uniform buffers within the descriptor's range.",
        STAY_IN_RANGE;
    STORAGE_BOUNDS = "storageBuffers-06936".at(ValidationPhase::Execution).still_runs_the_call(),
        "Without robust access, a pipeline must access storage buffers within the descriptor's range.",
        STAY_IN_RANGE;
    SHADER_OBJECT_UNIFORM_BOUNDS = "None-08612".at(ValidationPhase::Execution).still_runs_the_call(),
        "Without robust access, a shader object must read uniform buffers within the descriptor's range.",
        STAY_IN_RANGE;
    SHADER_OBJECT_STORAGE_BOUNDS = "None-08613".at(ValidationPhase::Execution).still_runs_the_call(),
        "Without robust access, a shader object must access storage buffers within the descriptor's range.",
        STAY_IN_RANGE;
    SETS_FOR_BUFFER_PIPELINE = "None-08115".fires_only_in_passthrough(),
        "A pipeline created for descriptor buffers cannot use descriptor sets.",
        "Call vkCmdSetDescriptorBufferOffsetsEXT, or remove VK_PIPELINE_CREATE_DESCRIPTOR_BUFFER_BIT_EXT.";
    BUFFERS_FOR_SET_PIPELINE = "None-08117".fires_only_in_passthrough(),
        "Only a pipeline created for descriptor buffers can use them.",
        "Create it with VK_PIPELINE_CREATE_DESCRIPTOR_BUFFER_BIT_EXT, or bind descriptor sets.";
    DESCRIPTOR_BUFFER_DESCRIPTOR = "None-08116".unchecked(OPAQUE_DESCRIPTOR_BUFFER),
        "Each descriptor that a pipeline reads from a descriptor buffer must be valid.",
        "Write the descriptor with vkGetDescriptorEXT before the command runs.";
    SHADER_OBJECT_DESCRIPTOR_BUFFER_DESCRIPTOR = "None-08604".unchecked(OPAQUE_DESCRIPTOR_BUFFER),
        "Each descriptor that a shader object reads from a descriptor buffer must be valid.",
        "Write the descriptor with vkGetDescriptorEXT before the command runs.";
    DESCRIPTOR_BUFFER_RESIDENT = "None-08119".unchecked(OPAQUE_DESCRIPTOR_BUFFER),
        "The part of a descriptor buffer that a pipeline reads must be bound to memory.",
        "Bind memory to that part of the sparse buffer.";
    SHADER_OBJECT_DESCRIPTOR_BUFFER_RESIDENT = "None-08605".unchecked(OPAQUE_DESCRIPTOR_BUFFER),
        "The part of a descriptor buffer that a shader object reads must be bound to memory.",
        "Bind memory to that part of the sparse buffer.";
    TENSOR_USAGE = "pDescription-09900".unchecked(NO_TENSORS),
        "A tensor that a shader accesses must have the SHADER usage.",
        "Create it with VK_TENSOR_USAGE_SHADER_BIT_ARM.";
    TENSOR_RANK = "dimensionCount-09905".unchecked(NO_TENSORS),
        "A tensor must have as many dimensions as the shader declares.",
        "Make dimensionCount the rank of the shader's OpTypeTensorARM.";
    TENSOR_FORMAT = "OpTypeTensorARM-09906".unchecked(NO_TENSORS),
        "A tensor view's format must match the element type that the shader declares.",
        "Create the view with the one-component format of that type.";
}
