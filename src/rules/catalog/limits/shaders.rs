//! Limits on the capabilities, extensions and sizes of shaders.
//!
//! A table starts with `TOPIC: when it is checked;`. A row is one rule: `NAME = [commands or structures] "VUID suffix",
//! "value" Relation "limit", FIX;`, where `FIX` names the advice that a report gives. `if` gives a precondition.
//! `omits` says what is not checked. Pass-through is the mode in which Felsite validates calls and an underlying Vulkan
//! driver executes them.
//!
//! In a name, `STAGE` is a stage of a pipeline, `OBJECT` a shader object, and `FEEDBACK` transform feedback. An
//! extension "stands for" a feature when enabling it counts as enabling the feature.

use super::bound::*;

bounds! {
    SHADER_FEATURES: Creation;

    CAPABILITY_ALLOWED = [ShaderModuleCreateInfo, ShaderCreateInfo] "pCode-08739",
        "each capability" Must "be one that Vulkan allows", TARGET_VULKAN;
    CAPABILITY_ENABLED = [ShaderModuleCreateInfo, ShaderCreateInfo] "pCode-08740",
        "each capability" Must "be enabled by one of the features, extensions or versions that provide it", ENABLE,
        omits "In pass-through, an enabled extension stands for those of its features that are not tracked.";
    EXTENSION_ALLOWED = [ShaderModuleCreateInfo, ShaderCreateInfo] "pCode-08741",
        "each SPIR-V extension" Must "be one that Vulkan allows", TARGET_VULKAN;
    EXTENSION_ENABLED = [ShaderModuleCreateInfo, ShaderCreateInfo] "pCode-08742",
        "each SPIR-V extension" Must "be enabled by one of the extensions or versions that provide it", ENABLE;
    GEOMETRY_STAGE = [PipelineShaderStageCreateInfo] "stage-00704", "a geometry shader" Needs "geometryShader", ENABLE;
    TESSELLATION_STAGE = [PipelineShaderStageCreateInfo] "stage-00705",
        "a tessellation shader" Needs "tessellationShader", ENABLE;
    MESH_STAGE = [PipelineShaderStageCreateInfo] "stage-02091", "a mesh shader" Needs "meshShader", ENABLE;
    TASK_STAGE = [PipelineShaderStageCreateInfo] "stage-02092", "a task shader" Needs "taskShader", ENABLE;
    GEOMETRY_OBJECT = [ShaderCreateInfo] "stage-08420", "a geometry shader" Needs "geometryShader", ENABLE;
    TESSELLATION_OBJECT = [ShaderCreateInfo] "stage-08419", "a tessellation shader" Needs "tessellationShader", ENABLE;
    MESH_OBJECT = [ShaderCreateInfo] "stage-08422", "a mesh shader" Needs "meshShader", ENABLE;
    TASK_OBJECT = [ShaderCreateInfo] "stage-08421", "a task shader" Needs "taskShader", ENABLE;
    FRAGMENT_STORES = [RuntimeSpirv] "NonWritable-06340",
        "writing to a buffer or an image in a fragment shader" Needs "fragmentStoresAndAtomics", ENABLE,
        omits "A variable that lacks NonWritable but is never written is not reported.";
    VERTEX_STORES = [RuntimeSpirv] "NonWritable-06341",
        "writing to a buffer or an image in a vertex, tessellation or geometry shader"
        Needs "vertexPipelineStoresAndAtomics", ENABLE,
        omits "A variable that lacks NonWritable but is never written is not reported.";
    BUFFER_INT64_ATOMICS = [RuntimeSpirv] "None-06278",
        "a 64-bit integer atomic on a buffer" Needs "shaderBufferInt64Atomics", ENABLE;
    SHARED_INT64_ATOMICS = [RuntimeSpirv] "None-06279",
        "a 64-bit integer atomic on workgroup memory" Needs "shaderSharedInt64Atomics", ENABLE;
    BUFFER_FLOAT_ATOMICS = [RuntimeSpirv] "None-06284",
        "a floating-point atomic on a buffer" Needs "one of the shaderBufferFloat*Atomic* features", ENABLE;
    SHARED_FLOAT_ATOMICS = [RuntimeSpirv] "None-06285",
        "a floating-point atomic on workgroup memory" Needs "one of the shaderSharedFloat*Atomic* features", ENABLE;
    IMAGE_FLOAT_ATOMICS = [RuntimeSpirv] "None-06286",
        "a floating-point atomic on an image" Needs "one of the shaderImageFloat32Atomic* features", ENABLE;
    SUBGROUP_CLOCK = [RuntimeSpirv] "shaderSubgroupClock-06267",
        "reading the subgroup clock" Needs "shaderSubgroupClock", ENABLE;
    DEVICE_CLOCK = [RuntimeSpirv] "shaderDeviceClock-06268",
        "reading the device clock" Needs "shaderDeviceClock", ENABLE;
    SUBGROUP_EXTENDED_TYPES = [RuntimeSpirv] "None-06275",
        "a subgroup operation on 8-bit, 16-bit or 64-bit integers, or on 16-bit floats"
        Needs "shaderSubgroupExtendedTypes", ENABLE,
        omits "Only result types are checked, so OpGroupNonUniformAllEqual is not.";
    SUBGROUP_STAGES = [RuntimeSpirv] "None-06343",
        "a stage with subgroup operations" Must "be in subgroupSupportedStages", QUERY_LIMIT;
    WORKGROUP_INITIALIZER = [RuntimeSpirv] "shaderZeroInitializeWorkgroupMemory-06372",
        "an initializer on a workgroup variable" Needs "shaderZeroInitializeWorkgroupMemory", ENABLE;
    LOCAL_SIZE_ID = [RuntimeSpirv] "LocalSizeId-06434", "the execution mode LocalSizeId" Needs "maintenance4", ENABLE;
}

bounds! {
    SHADER_LIMITS: Creation;

    COMPUTE_SIZE_X = [RuntimeSpirv] "x-06429", "the workgroup's width" AtMost "maxComputeWorkGroupSize[0]", QUERY_LIMIT;
    COMPUTE_SIZE_Y = [RuntimeSpirv] "y-06430",
        "the workgroup's height" AtMost "maxComputeWorkGroupSize[1]", QUERY_LIMIT;
    COMPUTE_SIZE_Z = [RuntimeSpirv] "z-06431", "the workgroup's depth" AtMost "maxComputeWorkGroupSize[2]", QUERY_LIMIT;
    COMPUTE_INVOCATIONS = [RuntimeSpirv] "x-06432",
        "the number of invocations in a workgroup" AtMost "maxComputeWorkGroupInvocations", QUERY_LIMIT;
    TASK_SIZE_X = [RuntimeSpirv] "TaskEXT-07291", "the workgroup's width" AtMost "maxTaskWorkGroupSize[0]", QUERY_LIMIT;
    TASK_SIZE_Y = [RuntimeSpirv] "TaskEXT-07292",
        "the workgroup's height" AtMost "maxTaskWorkGroupSize[1]", QUERY_LIMIT;
    TASK_SIZE_Z = [RuntimeSpirv] "TaskEXT-07293", "the workgroup's depth" AtMost "maxTaskWorkGroupSize[2]", QUERY_LIMIT;
    TASK_INVOCATIONS = [RuntimeSpirv] "TaskEXT-07294",
        "the number of invocations in a workgroup" AtMost "maxTaskWorkGroupInvocations", QUERY_LIMIT;
    MESH_SIZE_X = [RuntimeSpirv] "MeshEXT-07295", "the workgroup's width" AtMost "maxMeshWorkGroupSize[0]", QUERY_LIMIT;
    MESH_SIZE_Y = [RuntimeSpirv] "MeshEXT-07296",
        "the workgroup's height" AtMost "maxMeshWorkGroupSize[1]", QUERY_LIMIT;
    MESH_SIZE_Z = [RuntimeSpirv] "MeshEXT-07297", "the workgroup's depth" AtMost "maxMeshWorkGroupSize[2]", QUERY_LIMIT;
    MESH_INVOCATIONS = [RuntimeSpirv] "MeshEXT-07298",
        "the number of invocations in a workgroup" AtMost "maxMeshWorkGroupInvocations", QUERY_LIMIT;
    COMPUTE_SHARED_MEMORY = [RuntimeSpirv] "Workgroup-06530",
        "the size of the workgroup variables" AtMost "maxComputeSharedMemorySize", QUERY_LIMIT,
        omits "Padding and unused variables are not counted, as they depend on the implementation.";
    TASK_SHARED_MEMORY = [RuntimeSpirv] "maxTaskSharedMemorySize-08759",
        "the size of the workgroup variables" AtMost "maxTaskSharedMemorySize", QUERY_LIMIT,
        omits "Padding and unused variables are not counted, as they depend on the implementation.";
    TASK_PAYLOAD = [RuntimeSpirv] "maxTaskPayloadSize-08758",
        "the size of the task payload" AtMost "maxTaskPayloadSize", QUERY_LIMIT,
        omits "Padding and unused variables are not counted, as they depend on the implementation.";
    TASK_TOTAL_MEMORY = [RuntimeSpirv] "maxTaskPayloadAndSharedMemorySize-08760",
        "the size of the payload and the workgroup variables" AtMost "maxTaskPayloadAndSharedMemorySize", QUERY_LIMIT,
        omits "Padding and unused variables are not counted, as they depend on the implementation.";
    MESH_SHARED_MEMORY = [RuntimeSpirv] "maxMeshSharedMemorySize-08754",
        "the size of the workgroup variables" AtMost "maxMeshSharedMemorySize", QUERY_LIMIT,
        omits "Padding and unused variables are not counted, as they depend on the implementation.";
    MESH_TOTAL_MEMORY = [RuntimeSpirv] "maxMeshPayloadAndSharedMemorySize-08755",
        "the size of the payload and the workgroup variables" AtMost "maxMeshPayloadAndSharedMemorySize", QUERY_LIMIT,
        omits "Padding and unused variables are not counted, as they depend on the implementation.";
    MESH_VERTICES = [RuntimeSpirv] "MeshEXT-07115", "OutputVertices" AtMost "maxMeshOutputVertices", QUERY_LIMIT;
    MESH_PRIMITIVES = [RuntimeSpirv] "MeshEXT-07116",
        "OutputPrimitivesEXT" AtMost "maxMeshOutputPrimitives", QUERY_LIMIT;
    STAGE_CLIP_DISTANCES = [PipelineShaderStageCreateInfo] "maxClipDistances-00708",
        "the length of ClipDistance" AtMost "maxClipDistances", QUERY_LIMIT;
    STAGE_CULL_DISTANCES = [PipelineShaderStageCreateInfo] "maxCullDistances-00709",
        "the length of CullDistance" AtMost "maxCullDistances", QUERY_LIMIT;
    STAGE_ALL_DISTANCES = [PipelineShaderStageCreateInfo] "maxCombinedClipAndCullDistances-00710",
        "the length of ClipDistance and CullDistance together" AtMost "maxCombinedClipAndCullDistances", QUERY_LIMIT;
    STAGE_SAMPLE_MASK = [PipelineShaderStageCreateInfo] "maxSampleMaskWords-00711",
        "the length of SampleMask" AtMost "maxSampleMaskWords", QUERY_LIMIT;
    STAGE_PATCH_VERTICES = [PipelineShaderStageCreateInfo] "stage-00713" if "In a tessellation shader",
        "OutputVertices" FromOneTo "maxTessellationPatchSize", QUERY_LIMIT;
    STAGE_GEOMETRY_VERTICES = [PipelineShaderStageCreateInfo] "stage-00714" if "In a geometry shader",
        "OutputVertices" FromOneTo "maxGeometryOutputVertices", QUERY_LIMIT;
    STAGE_GEOMETRY_INVOCATIONS = [PipelineShaderStageCreateInfo] "stage-00715",
        "Invocations" FromOneTo "maxGeometryShaderInvocations", QUERY_LIMIT;
    STAGE_VARYING_SUBGROUPS = [PipelineShaderStageCreateInfo] "flags-02758" if "With full subgroups of varying size",
        "the workgroup's width" MultipleOf "maxSubgroupSize", ALIGN;
    STAGE_FULL_SUBGROUPS = [PipelineShaderStageCreateInfo] "flags-02759" if "With full subgroups",
        "the workgroup's width" MultipleOf "subgroupSize", ALIGN;
    OBJECT_CLIP_DISTANCES = [ShaderCreateInfo] "pCode-08448",
        "the length of ClipDistance" AtMost "maxClipDistances", QUERY_LIMIT;
    OBJECT_CULL_DISTANCES = [ShaderCreateInfo] "pCode-08449",
        "the length of CullDistance" AtMost "maxCullDistances", QUERY_LIMIT;
    OBJECT_ALL_DISTANCES = [ShaderCreateInfo] "pCode-08450",
        "the length of ClipDistance and CullDistance together" AtMost "maxCombinedClipAndCullDistances", QUERY_LIMIT;
    OBJECT_SAMPLE_MASK = [ShaderCreateInfo] "pCode-08451",
        "the length of SampleMask" AtMost "maxSampleMaskWords", QUERY_LIMIT;
    OBJECT_PATCH_VERTICES = [ShaderCreateInfo] "pCode-08453" if "In a tessellation shader",
        "OutputVertices" FromOneTo "maxTessellationPatchSize", QUERY_LIMIT;
    OBJECT_GEOMETRY_VERTICES = [ShaderCreateInfo] "pCode-08454" if "In a geometry shader",
        "OutputVertices" FromOneTo "maxGeometryOutputVertices", QUERY_LIMIT;
    OBJECT_GEOMETRY_INVOCATIONS = [ShaderCreateInfo] "pCode-08455",
        "Invocations" FromOneTo "maxGeometryShaderInvocations", QUERY_LIMIT;
    OBJECT_VARYING_SUBGROUPS = [ShaderCreateInfo] "flags-08416" if "With full subgroups of varying size",
        "the workgroup's width" MultipleOf "maxSubgroupSize", ALIGN;
    OBJECT_FULL_SUBGROUPS = [ShaderCreateInfo] "flags-08417" if "With full subgroups",
        "the workgroup's width" MultipleOf "subgroupSize", ALIGN;
    LOCATIONS = [RuntimeSpirv] "Location-06272",
        "the number of input or output locations" AtMost "the stage's limit", QUERY_LIMIT,
        omits "Per-patch variables and the locations that built-ins take are not counted.";
    FEEDBACK_STREAM = [RuntimeSpirv] "Stream-06312",
        "the stream of a captured output" Below "maxTransformFeedbackStreams", QUERY_LIMIT,
        omits "The streams of outputs that are not captured are not checked.";
    FEEDBACK_STRIDE = [RuntimeSpirv] "XfbStride-06313",
        "XfbStride" AtMost "maxTransformFeedbackBufferDataStride", QUERY_LIMIT;
    FEEDBACK_DATA_SIZE = [RuntimeSpirv] "Offset-06308",
        "the end of a captured output" AtMost "maxTransformFeedbackBufferDataSize", QUERY_LIMIT;
    MIN_TEXEL_OFFSET = [RuntimeSpirv] "OpImageSample-06435",
        "a constant texel offset" AtLeast "minTexelOffset", QUERY_LIMIT,
        omits "Offsets that are computed at run time are not checked.";
    MAX_TEXEL_OFFSET = [RuntimeSpirv] "OpImageSample-06436",
        "a constant texel offset" AtMost "maxTexelOffset", QUERY_LIMIT,
        omits "Offsets that are computed at run time are not checked.";
    MIN_GATHER_OFFSET = [RuntimeSpirv] "OpImage-06376",
        "a constant gather offset" AtLeast "minTexelGatherOffset", QUERY_LIMIT,
        omits "Offsets that are computed at run time are not checked.";
    MAX_GATHER_OFFSET = [RuntimeSpirv] "OpImage-06377",
        "a constant gather offset" AtMost "maxTexelGatherOffset", QUERY_LIMIT,
        omits "Offsets that are computed at run time are not checked.";
    MIN_SUBGROUP_SIZE = [PipelineShaderStageRequiredSubgroupSizeCreateInfo] "requiredSubgroupSize-02761",
        "requiredSubgroupSize" AtLeast "minSubgroupSize", QUERY_LIMIT;
    MAX_SUBGROUP_SIZE = [PipelineShaderStageRequiredSubgroupSizeCreateInfo] "requiredSubgroupSize-02762",
        "requiredSubgroupSize" AtMost "maxSubgroupSize", QUERY_LIMIT;
    REQUIRED_FULL_SUBGROUPS = [PipelineShaderStageCreateInfo] "pNext-02757" if "With full subgroups of a required size",
        "the workgroup's width" MultipleOf "requiredSubgroupSize", ALIGN;
    SUBGROUP_COUNT = [PipelineShaderStageCreateInfo] "pNext-02756",
        "the number of invocations in a workgroup"
        AtMost "requiredSubgroupSize * maxComputeWorkgroupSubgroups", QUERY_LIMIT;
    CONSTANT_OFFSET = [SpecializationInfo] "offset-00773", "a map entry's offset" Below "dataSize", STAY_IN_BOUNDS;
    CONSTANT_END = [SpecializationInfo] "pMapEntries-00774", "a map entry's offset + size" AtMost "dataSize", STAY_IN_BOUNDS;
    PUSH_BLOCK = [ComputePipelineCreateInfo, GraphicsPipelineCreateInfo] "layout-10069",
        "a push constant block" Must "lie within the layout's range for its stage", STAY_IN_BOUNDS;
    OBJECT_PUSH_BLOCK = [ShaderCreateInfo] "codeType-10065",
        "a push constant block" Must "lie within the range for its stage", STAY_IN_BOUNDS;
    DESCRIPTOR_ARRAY = [ComputePipelineCreateInfo, GraphicsPipelineCreateInfo] "layout-07991",
        "the length of an array of descriptors" AtMost "its binding's descriptorCount", STAY_IN_BOUNDS,
        omits "Arrays that the shader does not use are not checked.";
}
