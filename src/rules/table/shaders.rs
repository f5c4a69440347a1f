//! Rules on the command buffer, on what is bound to run, and on the resources that it is given.

use super::rule::{ACTIONS, DIRECT_ACTIONS, DRAWS, Rule, When};

const STILL_EXISTS: &str = "What a command buffer draws or dispatches with must still exist when it is submitted, and \
    its descriptor sets must be as they were.";
const KEEP_OBJECTS: &str = "Destroy objects and update sets only when the work that uses them is done, or record the \
    commands anew. Only update-after-bind descriptors may be written later.";
const BIND_OR_NULL: &str = "Pass the stage to vkCmdBindShadersEXT, with VK_NULL_HANDLE if it is not used.";
const STAY_IN_RANGE: &str =
    "Check the index in the shader, widen the descriptor's range, or enable robustBufferAccess.";
const PUSH_FIRST: &str = "Call vkCmdPushConstants first, with a layout that has the shader's push constant ranges.";
const DESCRIPTOR_BUFFER_BYTES: &str =
    "Descriptor buffers hold bytes that only the hardware can read, and only a running shader shows which it uses.";

rules! {
    COMMAND_BUFFERS: Rule::of(ACTIONS).skips();

    COMMAND_BUFFER_HANDLE = "commandBuffer-parameter", "The command buffer must be one that exists.",
        "Do not use a command buffer after freeing it or destroying its pool.";
    RECORDING = "commandBuffer-recording",
        "The command buffer must be recording. Destroying an object that it uses ends that for good.",
        "Call vkBeginCommandBuffer first, and keep objects until the command buffer is done with them.";
    QUEUE_FAMILY = "commandBuffer-cmdpool".on_hardware(),
        "The command buffer's pool must belong to a queue family that can draw, or for a dispatch compute.",
        "Allocate it from a pool of such a family.";
    RENDER_PASS_SCOPE = "renderpass", "Draws belong inside a render pass, and dispatches outside.",
        "Move the call, or the vkCmdBeginRendering or vkCmdBeginRenderPass and its end.";
    VIDEO_SCOPE = "videocoding".on_hardware(), "Nothing may be drawn or dispatched during video coding.",
        "Call vkCmdEndVideoCodingKHR first.";
    PROTECTED_RESOURCE = "commandBuffer-02707".on_hardware(),
        "An unprotected command buffer cannot touch protected resources, unless the device has protectedNoFault.",
        "Record it in a protected command buffer.";
    PROTECTED_LEAK = "commandBuffer-02712".only_for(DIRECT_ACTIONS).on_hardware(),
        "A protected command buffer cannot write unprotected resources, unless the device has protectedNoFault.",
        "Create what it writes as protected.";
    PROTECTED_EARLY_WRITE = "commandBuffer-02713".only_for(DIRECT_ACTIONS).on_hardware(),
        "In a protected command buffer only fragment and compute shaders may write, unless the device has \
         protectedNoFault.",
        "Move the write to one of those stages.";
    PROTECTED_RAY_QUERY = "commandBuffer-04617".only_for(DIRECT_ACTIONS).on_hardware(),
        "Ray queries cannot run in a protected command buffer.", "Record it in an unprotected one.";
    SUBMITTED_INVALID = "pCommandBuffers-00070".only_for(&["vkQueueSubmit"]).at(When::Submit).goes_on(),
        STILL_EXISTS, KEEP_OBJECTS;
    SUBMITTED_INVALID_2 = "commandBuffer-03874".only_for(&["vkQueueSubmit2"]).at(When::Submit).goes_on(),
        STILL_EXISTS, KEEP_OBJECTS;
}

rules! {
    SHADERS: Rule::of(DRAWS).skips();

    NO_PIPELINE = "None-08606".only_for(ACTIONS), "A pipeline must be bound at the command's bind point.",
        "Call vkCmdBindPipeline first. Secondary command buffers inherit none, and after vkCmdExecuteCommands the \
         primary has none.";
    NO_PIPELINE_OR_SHADERS = "None-08607".only_for(ACTIONS),
        "The command needs a pipeline, or else a shader object or VK_NULL_HANDLE in each stage that the device has.",
        "Call vkCmdBindPipeline, or vkCmdBindShadersEXT for all of those stages.";
    VERTEX_STAGE = "None-08684", "Without a pipeline, the vertex stage must have been bound.", BIND_OR_NULL;
    CONTROL_STAGE = "None-08685",
        "Without a pipeline, and with tessellationShader enabled, the control stage must have been bound.",
        BIND_OR_NULL;
    EVALUATION_STAGE = "None-08686",
        "Without a pipeline, and with tessellationShader enabled, the evaluation stage must have been bound.",
        BIND_OR_NULL;
    GEOMETRY_STAGE = "None-08687",
        "Without a pipeline, and with geometryShader enabled, the geometry stage must have been bound.", BIND_OR_NULL;
    FRAGMENT_STAGE = "None-08688", "Without a pipeline, the fragment stage must have been bound.", BIND_OR_NULL;
    TASK_STAGE = "None-08689",
        "Without a pipeline, and with taskShader enabled, the task stage must have been bound.", BIND_OR_NULL;
    MESH_STAGE = "None-08690",
        "Without a pipeline, and with meshShader enabled, the mesh stage must have been bound.", BIND_OR_NULL;
    VERTEX_OR_MESH = "None-08693", "Exactly one of the vertex and mesh stages must hold a shader object.",
        "Bind VK_NULL_HANDLE to the other.";
    TASK_MISSING = "None-08694", "A mesh shader object that expects a task shader needs one bound.",
        "Bind one, or create the mesh shader with VK_SHADER_CREATE_NO_TASK_SHADER_BIT_EXT.";
    TASK_UNWANTED = "None-08695", "A mesh shader object made to run without a task shader allows none.",
        "Bind VK_NULL_HANDLE to the task stage.";
    VERTEX_WITH_MESH = "None-08696", "A vertex shader object rules out task and mesh shader objects.",
        "Bind VK_NULL_HANDLE to the task and mesh stages.";
    MESH_OBJECTS = "None-08885".not_for_meshes(), "This command cannot run task or mesh shader objects.",
        "Unbind them, or draw with vkCmdDrawMeshTasksEXT.";
    MESH_PIPELINE = "stage-06481".not_for_meshes(), "This command cannot run a pipeline with a task or mesh shader.",
        "Draw with vkCmdDrawMeshTasksEXT, or bind a pipeline with a vertex shader.";
    LINKED_MISSING = "None-08698", "Shader objects that were linked together must be bound together.",
        "Bind all of them, or create them without VK_SHADER_CREATE_LINK_STAGE_BIT_EXT.";
    LINKED_INTERRUPTED = "None-08699", "No other shader object may stand between two that were linked.",
        "Link it with them, or bind VK_NULL_HANDLE to its stage.";
    OBJECT_PUSH_CONSTANTS = "None-08878", "All bound graphics shader objects must have the same push constant ranges.",
        "Create each with the ranges of all.";
    OBJECT_SET_LAYOUTS = "None-08879", "All bound graphics shader objects must have the same descriptor set layouts.",
        "Create each with the layouts of all.";
    ENDLESS_SHADER = "None-07288".only_for(ACTIONS).at(When::Execution), "Every shader invocation must come to an end.",
        "Look for a loop whose condition never fails. If the shader is merely long, raise FELSITE_SHADER_BUDGET.";
}

rules! {
    DESCRIPTORS: Rule::of(ACTIONS).skips();

    SET_MISSING = "None-08600",
        "Each set that a shader uses must be bound, through a layout that matches the shader's own in its push \
         constant ranges and in every set up to that one.",
        "Call vkCmdBindDescriptorSets with the pipeline's layout and bind point. A bind through a different layout \
         can unbind other sets.";
    PUSH_CONSTANT_LAYOUT = "None-08601".goes_on(),
        "Push constants that a shader uses must have been pushed through a layout with the shader's ranges.",
        PUSH_FIRST;
    PUSH_CONSTANTS_MISSING = "maintenance4-08602".goes_on(),
        "Without the maintenance4 feature, push constants that a shader uses must have been pushed.", PUSH_FIRST;
    DESCRIPTOR_INVALID = "None-08114".at(When::DescriptorsKnown),
        "Each descriptor that a shader uses must have been written, and what it refers to must still exist. In a \
         partially bound binding this holds for the elements that are really accessed.",
        "Write it with vkUpdateDescriptorSets and keep its objects alive. For an array with gaps, use \
         VK_DESCRIPTOR_BINDING_PARTIALLY_BOUND_BIT.";
    UNIFORM_BOUNDS = "uniformBuffers-06935".at(When::Execution).goes_on(),
        "Without robust access, a pipeline must read uniform buffers within the descriptor's range.", STAY_IN_RANGE;
    STORAGE_BOUNDS = "storageBuffers-06936".at(When::Execution).goes_on(),
        "Without robust access, a pipeline must access storage buffers within the descriptor's range.", STAY_IN_RANGE;
    OBJECT_UNIFORM_BOUNDS = "None-08612".at(When::Execution).goes_on(),
        "Without robust access, a shader object must read uniform buffers within the descriptor's range.",
        STAY_IN_RANGE;
    OBJECT_STORAGE_BOUNDS = "None-08613".at(When::Execution).goes_on(),
        "Without robust access, a shader object must access storage buffers within the descriptor's range.",
        STAY_IN_RANGE;
    SETS_FOR_BUFFER_PIPELINE = "None-08115".on_hardware(),
        "A pipeline made for descriptor buffers cannot take descriptor sets.",
        "Call vkCmdSetDescriptorBufferOffsetsEXT, or drop VK_PIPELINE_CREATE_DESCRIPTOR_BUFFER_BIT_EXT.";
    BUFFERS_FOR_SET_PIPELINE = "None-08117".on_hardware(),
        "Only a pipeline made for descriptor buffers can take them.",
        "Create it with VK_PIPELINE_CREATE_DESCRIPTOR_BUFFER_BIT_EXT, or bind descriptor sets.";
    BUFFERED_DESCRIPTOR = "None-08116".unchecked(DESCRIPTOR_BUFFER_BYTES),
        "Each descriptor that a pipeline reads from a descriptor buffer must be valid.",
        "Fill its place with vkGetDescriptorEXT before the command runs.";
    OBJECT_BUFFERED_DESCRIPTOR = "None-08604".unchecked(DESCRIPTOR_BUFFER_BYTES),
        "Each descriptor that a shader object reads from a descriptor buffer must be valid.",
        "Fill its place with vkGetDescriptorEXT before the command runs.";
    BUFFERED_RESIDENT = "None-08119".unchecked(DESCRIPTOR_BUFFER_BYTES),
        "The part of a descriptor buffer that a pipeline reads must have memory.",
        "Bind memory to that part of the sparse buffer.";
    OBJECT_BUFFERED_RESIDENT = "None-08605".unchecked(DESCRIPTOR_BUFFER_BYTES),
        "The part of a descriptor buffer that a shader object reads must have memory.",
        "Bind memory to that part of the sparse buffer.";
}
