//! The capabilities, extensions, features and sizes of shaders, as pipeline stages and as shader objects.
//!
//! The shaders are written in assembly, as glslc has limits of its own and declares the capabilities itself.
//!
//! `Edges` makes a call on both sides of a limit. Its `call`, `record` and `create` take `(ids, valid, broken,
//! closure)`: with `valid` the closure must get no error, and with `broken` exactly the VUIDs that end in `ids`. `of`
//! names the command or structure in those VUIDs. `without` compares with a device that lacks a feature or extension.

use harness::vk::{self, DescriptorType, ShaderStageFlags as Stages};
use harness::{Gpu, ash};

use super::edge::{Edges, on_axis};
use super::layouts::set_layout;

pub fn check(edges: Edges) {
    let lacking = Gpu::builder()
        .without_extension(ash::ext::shader_stencil_export::NAME)
        .features(|f| {
            f.core = f.core.shader_float64(false).geometry_shader(false).tessellation_shader(false);
            f.core = f.core.fragment_stores_and_atomics(false).vertex_pipeline_stores_and_atomics(false);
            f.v12 = f.v12.shader_buffer_int64_atomics(false).shader_shared_int64_atomics(false);
            f.v12 = f.v12.shader_subgroup_extended_types(false);
            f.v13 = f.v13.maintenance4(false).shader_zero_initialize_workgroup_memory(false);
            f.mesh = Default::default();
            f.clock = Default::default();
            f.atomic_float = Default::default();
            f.atomic_float2 = Default::default();
        })
        .build();
    declarations(edges, &lacking);
    features(edges, &lacking);
    workgroups(edges);
    stage_limits(edges);
    interfaces(edges);
    subgroups(edges);
    layouts(edges);
}

/// In a [`Shader`], this literal and the constant `%n` stand for the value under test.
const PLACEHOLDER: u32 = 77777;

/// The parts of a module. `%void`, `%u32`, `%u64`, `%f32`, `%vec2`, `%vec4`, `%0` to `%3` and `%n` are predefined.
#[derive(Clone, Copy, Default)]
struct Shader<'a> {
    stage: Stages,
    /// `OpCapability` and `OpExtension` instructions.
    declarations: &'a str,
    /// Execution modes and decorations.
    annotations: &'a str,
    /// Types, constants and variables. `%io` and `%io2` become the entry point's interface.
    globals: &'a str,
    body: &'a str,
}

fn shader(stage: Stages, annotations: &str) -> Shader<'_> {
    Shader { stage, annotations, ..Default::default() }
}

impl Shader<'_> {
    /// Assembles the module to SPIR-V, with `value` in place of the placeholder.
    fn words(self, value: u32) -> Vec<u32> {
        let Self { stage, declarations, annotations, globals, body } = self;
        let model = match stage {
            Stages::VERTEX => "Vertex",
            Stages::TESSELLATION_CONTROL => "TessellationControl",
            Stages::GEOMETRY => "Geometry",
            Stages::FRAGMENT => "Fragment",
            Stages::TASK_EXT => "TaskEXT",
            Stages::MESH_EXT => "MeshEXT",
            _ => "GLCompute",
        };
        let interface = ["%io ", "%io2 "].into_iter().filter(|id| globals.contains(id)).collect::<String>();
        let words = harness::assemble(&format!(
            "OpCapability Shader {declarations} OpMemoryModel Logical GLSL450
             OpEntryPoint {model} %main \"main\" {interface} {annotations}
             %void = OpTypeVoid %fn = OpTypeFunction %void %u32 = OpTypeInt 32 0 %u64 = OpTypeInt 64 0
             %f32 = OpTypeFloat 32 %vec2 = OpTypeVector %f32 2 %vec4 = OpTypeVector %f32 4
             %0 = OpConstant %u32 0 %1 = OpConstant %u32 1 %2 = OpConstant %u32 2 %3 = OpConstant %u32 3
             %n = OpConstant %u32 {PLACEHOLDER} {globals}
             %main = OpFunction %void None %fn %entry = OpLabel {body} OpReturn OpFunctionEnd"
        ));
        words.into_iter().map(|word| if word == PLACEHOLDER { value } else { word }).collect()
    }

    fn in_pipeline(self, gpu: &Gpu, value: u32) {
        let layout = gpu.pipeline_layout(&[]);
        let Ok(module) = gpu.try_module(&self.words(value)) else { return };
        let stage = vk::PipelineShaderStageCreateInfo::default().stage(self.stage).module(module).name(c"main");
        if self.stage == Stages::COMPUTE {
            _ = gpu.try_compute_pipeline(stage, &layout);
        } else {
            _ = gpu.shaderless_pipeline().with(|state| state.stages.push(stage)).try_build(&mut []);
        }
    }

    fn as_object(self, gpu: &Gpu, value: u32) {
        self.as_object_with(gpu, value, Default::default());
    }

    fn as_object_with(self, gpu: &Gpu, value: u32, info: vk::ShaderCreateInfoEXT) {
        let words = self.words(value);
        let info = info.stage(self.stage).code_type(vk::ShaderCodeTypeEXT::SPIRV).name(c"main");
        if let Ok(shaders) =
            unsafe { gpu.ext.shader_object.create_shaders(&[info.code(bytemuck::cast_slice(&words))], None) }
        {
            gpu.destroy(shaders[0]);
        }
    }

    /// Checks `max` and `max + 1`, with the ids for a pipeline's stage and those for a shader object.
    #[track_caller]
    fn check_both(self, edges: Edges, [stage_ids, object_ids]: [&str; 2], max: u32) {
        edges.call(stage_ids, max, max + 1, |value| self.in_pipeline(edges.gpu, value));
        edges.call(object_ids, max, max + 1, |value| self.as_object(edges.gpu, value));
    }

    #[track_caller]
    fn check(self, edges: Edges, ids: &str, max: u32) {
        self.check_both(edges, [ids; 2], max);
    }
}

const COMPUTE: Shader = Shader { stage: Stages::COMPUTE, declarations: "", annotations: "", globals: "", body: "" };

fn declarations(edges: Edges, lacking: &Gpu) {
    let declaring = |declarations| Shader { declarations, ..COMPUTE };
    let with_inline_module = |shader: Shader, gpu: &Gpu, value| {
        let words = shader.words(value);
        let mut module = vk::ShaderModuleCreateInfo::default().code(&words);
        let stage = vk::PipelineShaderStageCreateInfo::default().stage(Stages::COMPUTE).name(c"main");
        _ = gpu.try_compute_pipeline(stage.push_next(&mut module), &gpu.pipeline_layout(&[]));
    };
    let check = |edges: Edges, create: &dyn Fn(Shader, &Gpu, u32)| {
        edges.without("08740", lacking, |gpu| create(declaring("OpCapability Float64"), gpu, 0));
        edges.without("08740", lacking, |gpu| create(declaring("OpCapability StencilExportEXT"), gpu, 0));
        edges.without("08742", lacking, |gpu| {
            create(declaring("OpExtension \"SPV_EXT_shader_stencil_export\""), gpu, 0)
        });
        for (id, valid, broken) in [
            ("08739", "OpCapability Matrix", "OpCapability Kernel"),
            ("08740", "OpCapability GroupNonUniformQuad", "OpCapability CooperativeMatrixNV"),
            ("08741", "OpExtension \"SPV_KHR_multiview\"", "OpExtension \"SPV_KHR_linkonce_odr\""),
        ] {
            edges.call(id, valid, broken, |declarations| create(declaring(declarations), edges.gpu, 0));
        }
    };
    check(edges.of(&["VkShaderModuleCreateInfo"]), &|shader, gpu, value| shader.in_pipeline(gpu, value));
    check(edges.of(&["VkShaderModuleCreateInfo"]), &with_inline_module);
    check(edges.of(&["VkShaderCreateInfoEXT"]), &|shader, gpu, value| shader.as_object(gpu, value));

    // Vulkan 1.3 has this extension's functionality, and 1.2 has not.
    let name = ash::khr::shader_terminate_invocation::NAME;
    let [newer, older] = [vk::API_VERSION_1_3, vk::API_VERSION_1_2]
        .map(|version| Gpu::builder().api_version(version).without_extension(name).build());
    let terminating = declaring("OpExtension \"SPV_KHR_terminate_invocation\"");
    edges.of(&["VkShaderModuleCreateInfo"]).on(&newer).without("08742", &older, |gpu| terminating.in_pipeline(gpu, 0));
}

fn features(edges: Edges, lacking: &Gpu) {
    let stages = [
        (Stages::GEOMETRY, "00704", "08420"),
        (Stages::TESSELLATION_CONTROL, "00705", "08419"),
        (Stages::MESH_EXT, "02091", "08422"),
        (Stages::TASK_EXT, "02092", "08421"),
    ];
    for (stage, stage_id, object_id) in stages {
        edges.without(stage_id, lacking, |gpu| shader(stage, "").in_pipeline(gpu, 0));
        edges.without(object_id, lacking, |gpu| shader(stage, "").as_object(gpu, 0));
    }
    let check = |id, shader: Shader| edges.without(id, lacking, |gpu| shader.in_pipeline(gpu, 0));
    let memory = |class, ty| {
        format!(
            "%block = OpTypeStruct {ty} %pb = OpTypePointer {class} %block %v = OpVariable %pb {class}
             %p = OpTypePointer {class} {ty} %x = OpConstantNull {ty}"
        )
    };
    let store = "%at = OpAccessChain %p %v %0 OpStore %at %x";
    for (id, stage) in [("06340", Stages::FRAGMENT), ("06341", Stages::VERTEX)] {
        check(id, Shader { stage, globals: &memory("StorageBuffer", "%u32"), body: store, ..COMPUTE });
    }
    for (id, class, ty) in [
        ("06278", "StorageBuffer", "%u64"),
        ("06279", "Workgroup", "%u64"),
        ("06284", "StorageBuffer", "%f32"),
        ("06285", "Workgroup", "%f32"),
    ] {
        let body = &format!("%at = OpAccessChain %p %v %0 %old = OpAtomicExchange {ty} %at %1 %0 %x");
        check(id, Shader { globals: &memory(class, ty), body, ..COMPUTE });
    }
    let globals = "%image = OpTypeImage %f32 1D 0 0 0 2 R32f %pi = OpTypePointer UniformConstant %image
        %v = OpVariable %pi UniformConstant %p = OpTypePointer Image %f32";
    let body = "%at = OpImageTexelPointer %p %v %0 %0 %old = OpAtomicLoad %f32 %at %1 %0";
    check("06286", Shader { globals, body, ..COMPUTE });
    let clock = Shader { body: "%time = OpReadClockKHR %u64 %n", ..COMPUTE };
    edges.without("06267", lacking, |gpu| clock.in_pipeline(gpu, 3));
    edges.without("06268", lacking, |gpu| clock.in_pipeline(gpu, 1));
    let globals = "%x = OpConstantNull %u64";
    let broadcast = Shader { globals, body: "%y = OpGroupNonUniformBroadcastFirst %u64 %3 %x", ..COMPUTE };
    check("06275", broadcast);
    // The CPU device has subgroup operations in every stage, and the null driver has not.
    let null = Gpu::builder().setting("FELSITE_PASSTHROUGH", crate::runner::null_manifest()).build();
    let in_stage = |stage| Shader { stage, ..broadcast }.as_object(&null, 0);
    edges.on(&null).call("06343", Stages::FRAGMENT, Stages::GEOMETRY, in_stage);
    let globals = "%p = OpTypePointer Workgroup %u32 %x = OpConstantNull %u32 %v = OpVariable %p Workgroup %x";
    check("06372", Shader { globals, body: "OpStore %v %1", ..COMPUTE });
    check("06434", shader(Stages::COMPUTE, "OpExecutionModeId %main LocalSizeId %1 %1 %1"));
}

fn workgroups(edges: Edges) {
    let limits = edges.gpu.properties.limits;
    let mesh = edges.gpu.properties2::<vk::PhysicalDeviceMeshShaderPropertiesEXT>();
    // On the CPU back end, these stages have the same limits, and each axis can take all invocations.
    let max = limits.max_compute_work_group_invocations;
    for (stage, ids, total_id) in [
        (Stages::COMPUTE, ["06429", "06430", "06431"], "06432"),
        (Stages::TASK_EXT, ["07291", "07292", "07293"], "07294"),
        (Stages::MESH_EXT, ["07295", "07296", "07297"], "07298"),
    ] {
        for (axis, id) in ids.into_iter().enumerate() {
            let mode = format!("OpExecutionMode %main LocalSize {}", on_axis(axis, "77777", "1").join(" "));
            shader(stage, &mode).check(edges, &format!("{id} {total_id}"), max);
        }
        shader(stage, "OpExecutionMode %main LocalSize 2 77777 2").check(edges, total_id, max / 4);
    }

    // `%v` has `%n` words in one storage class, and `%w` has `words` in another.
    let check = |stage, ids, class, max_bytes: u32, other_class, words: u32| {
        let globals = &format!(
            "%a = OpTypeArray %u32 %n %pa = OpTypePointer {class} %a %v = OpVariable %pa {class}
             %m = OpConstant %u32 {words} %b = OpTypeArray %u32 %m %pb = OpTypePointer {other_class} %b
             %w = OpVariable %pb {other_class} %unused = OpVariable %pa {class}
             %p = OpTypePointer {class} %u32 %q = OpTypePointer {other_class} %u32"
        );
        let body = "%x = OpAccessChain %p %v %0 %y = OpAccessChain %q %w %0";
        Shader { stage, globals, body, ..COMPUTE }.check(edges, ids, max_bytes / 4);
    };
    let shared = "Workgroup";
    let payload = "TaskPayloadWorkgroupEXT";
    let payload_bytes = mesh.max_task_payload_size;
    check(Stages::COMPUTE, "06530", shared, limits.max_compute_shared_memory_size - 8, shared, 2);
    check(Stages::TASK_EXT, "08759", shared, mesh.max_task_shared_memory_size, payload, 1);
    check(Stages::TASK_EXT, "08758", payload, payload_bytes, shared, 1);
    check(Stages::TASK_EXT, "08758 08760", payload, payload_bytes, shared, mesh.max_task_shared_memory_size / 4);
    check(Stages::MESH_EXT, "08754", shared, mesh.max_mesh_shared_memory_size, payload, 1);
    check(Stages::MESH_EXT, "08755", payload, payload_bytes, shared, mesh.max_mesh_shared_memory_size / 4);
    shader(Stages::MESH_EXT, "OpExecutionMode %main OutputVertices 77777").check(
        edges,
        "07115",
        mesh.max_mesh_output_vertices,
    );
    shader(Stages::MESH_EXT, "OpExecutionMode %main OutputVertices 1 OpExecutionMode %main OutputPrimitivesEXT 77777")
        .check(edges, "07116", mesh.max_mesh_output_primitives);
}

fn stage_limits(edges: Edges) {
    let limits = edges.gpu.properties.limits;
    let vertices = "OpExecutionMode %main OutputVertices 77777";
    shader(Stages::TESSELLATION_CONTROL, vertices).check_both(
        edges,
        ["00713", "08453"],
        limits.max_tessellation_patch_size,
    );
    shader(Stages::GEOMETRY, vertices).check_both(edges, ["00714", "08454"], limits.max_geometry_output_vertices);
    shader(Stages::GEOMETRY, "OpExecutionMode %main OutputVertices 1 OpExecutionMode %main Invocations 77777")
        .check_both(edges, ["00715", "08455"], limits.max_geometry_shader_invocations);

    let globals = "%image = OpTypeImage %f32 2D 0 0 0 1 Unknown %sampled = OpTypeSampledImage %image
        %p = OpTypePointer UniformConstant %sampled %v = OpVariable %p UniformConstant %uv = OpConstantNull %vec2
        %lod = OpConstantNull %f32 %ivec2 = OpTypeVector %u32 2 %offset = OpConstantComposite %ivec2 %0 %n";
    let sample = "%s = OpLoad %sampled %v %c = OpImageSampleExplicitLod %vec4 %s %uv Lod|ConstOffset %lod %offset";
    let gather = "%s = OpLoad %sampled %v %c = OpImageGather %vec4 %s %uv %0 ConstOffset %offset";
    for (body, min_id, min, max_id, max) in [
        (sample, "06435", limits.min_texel_offset, "06436", limits.max_texel_offset),
        (gather, "06376", limits.min_texel_gather_offset, "06377", limits.max_texel_gather_offset),
    ] {
        let shader = Shader { globals, body, ..COMPUTE };
        edges.call(min_id, min, min - 1, |offset| shader.in_pipeline(edges.gpu, offset as u32));
        shader.check(edges, max_id, max);
    }
}

fn interfaces(edges: Edges) {
    let limits = edges.gpu.properties.limits;
    let array = "%a = OpTypeArray %f32 %n %pa = OpTypePointer Output %a %io = OpVariable %pa Output";
    let declarations = "OpCapability ClipDistance OpCapability CullDistance";
    let built_in = |stage, annotations| Shader { stage, declarations, annotations, globals: array, body: "" };
    let max = limits.max_clip_distances;
    built_in(Stages::VERTEX, "OpDecorate %io BuiltIn ClipDistance").check_both(
        edges,
        ["00708 00710", "08448 08450"],
        max,
    );
    built_in(Stages::VERTEX, "OpDecorate %io BuiltIn CullDistance").check_both(
        edges,
        ["00709 00710", "08449 08450"],
        max,
    );
    let both = built_in(Stages::VERTEX, "OpDecorate %io BuiltIn ClipDistance OpDecorate %io2 BuiltIn CullDistance");
    Shader { globals: &format!("{array} %io2 = OpVariable %pa Output"), ..both }.check_both(
        edges,
        ["00710", "08450"],
        max / 2,
    );
    built_in(Stages::FRAGMENT, "OpDecorate %io BuiltIn SampleMask").check_both(
        edges,
        ["00711", "08451"],
        limits.max_sample_mask_words,
    );

    for (stage, class, locations) in [
        (Stages::VERTEX, "Input", limits.max_vertex_input_attributes),
        (Stages::VERTEX, "Output", limits.max_vertex_output_components / 4),
        (Stages::FRAGMENT, "Input", limits.max_fragment_input_components / 4),
        (Stages::FRAGMENT, "Output", limits.max_fragment_output_attachments),
    ] {
        let globals = &format!("%p = OpTypePointer {class} %vec4 %io = OpVariable %p {class}");
        Shader { globals, ..shader(stage, "OpDecorate %io Location 77777") }.check(edges, "06272", locations - 1);
    }

    let feedback = edges.gpu.properties2::<vk::PhysicalDeviceTransformFeedbackPropertiesEXT>();
    for (axis, id, max) in [
        (0, "06312", feedback.max_transform_feedback_streams - 1),
        (1, "06313", feedback.max_transform_feedback_buffer_data_stride),
        (2, "06308", feedback.max_transform_feedback_buffer_data_size - 4),
    ] {
        let [stream, stride, offset] = on_axis(axis, PLACEHOLDER, 0);
        let annotations = format!(
            "OpExecutionMode %main Xfb OpDecorate %io Location 0 OpDecorate %io XfbBuffer 0
             OpDecorate %io Stream {stream} OpDecorate %io XfbStride {stride} OpDecorate %io Offset {offset}"
        );
        let globals = "%p = OpTypePointer Output %f32 %io = OpVariable %p Output";
        Shader { globals, ..shader(Stages::GEOMETRY, &annotations) }.check(edges, id, max);
    }
}

fn subgroups(edges: Edges) {
    use vk::{PipelineShaderStageCreateFlags as StageFlags, ShaderCreateFlagsEXT as ObjectFlags};
    let gpu = edges.gpu;
    let control = gpu.properties2::<vk::PhysicalDeviceVulkan13Properties>();
    let size = gpu.properties2::<vk::PhysicalDeviceVulkan11Properties>().subgroup_size;
    let min = control.min_subgroup_size;
    let max = control.max_subgroup_size;
    let shader = shader(Stages::COMPUTE, "OpExecutionMode %main LocalSize 77777 1 1");
    let pipeline = |width, flags, required: Option<u32>| {
        let mut size = vk::PipelineShaderStageRequiredSubgroupSizeCreateInfo::default()
            .required_subgroup_size(required.unwrap_or(0));
        let stage = gpu.stage(Stages::COMPUTE, shader.words(width)).flags(flags);
        gpu.try_compute_pipeline(
            if required.is_some() { stage.push_next(&mut size) } else { stage },
            &gpu.pipeline_layout(&[]),
        )
    };
    let full = StageFlags::REQUIRE_FULL_SUBGROUPS;
    let invocations = max * control.max_compute_workgroup_subgroups;
    edges.call("02761", min, min / 2, |size| pipeline(1, StageFlags::empty(), Some(size)));
    edges.call("02762", max, max * 2, |size| pipeline(1, StageFlags::empty(), Some(size)));
    edges.call("02756 06429 06432", invocations, invocations + 1, |width| {
        pipeline(width, StageFlags::empty(), Some(max))
    });
    edges.call("02757", max, max + 1, |width| pipeline(width, full, Some(max)));
    edges.call("02758", max, max + 1, |width| pipeline(width, full | StageFlags::ALLOW_VARYING_SUBGROUP_SIZE, None));
    edges.call("02759", size, size + 1, |width| pipeline(width, full, None));
    let object = |width, flags| shader.as_object_with(gpu, width, vk::ShaderCreateInfoEXT::default().flags(flags));
    let full = ObjectFlags::REQUIRE_FULL_SUBGROUPS;
    edges.call("08416", max, max + 1, |width| object(width, full | ObjectFlags::ALLOW_VARYING_SUBGROUP_SIZE));
    edges.call("08417", size, size + 1, |width| object(width, full));
}

fn layouts(edges: Edges) {
    let gpu = edges.gpu;
    let specialize = |offset, size| {
        let entries = [vk::SpecializationMapEntry { constant_id: 0, offset, size }];
        let info = vk::SpecializationInfo::default().map_entries(&entries).data(&[0; 8]);
        gpu.try_compute_pipeline(
            gpu.stage(Stages::COMPUTE, COMPUTE.words(0)).specialization_info(&info),
            &gpu.pipeline_layout(&[]),
        )
    };
    edges.call("00773", 7, 8, |offset| specialize(offset, 1));
    edges.call("00774", 4, 5, |offset| specialize(offset, 4));

    let reads_push_constant = Shader {
        annotations: "OpDecorate %block Block OpMemberDecorate %block 0 Offset 77777",
        globals: "%block = OpTypeStruct %u32 %pb = OpTypePointer PushConstant %block %v = OpVariable %pb PushConstant
            %p = OpTypePointer PushConstant %u32",
        body: "%at = OpAccessChain %p %v %0 %x = OpLoad %u32 %at",
        ..COMPUTE
    };
    let ranges = gpu.pipeline_layout(&[]).push_constants;
    let end = ranges[0].size;
    edges
        .of(&["VkComputePipelineCreateInfo"])
        .call("10069", end - 4, end, |offset| reads_push_constant.in_pipeline(gpu, offset));
    edges.of(&["VkGraphicsPipelineCreateInfo"]).call("10069", end - 4, end, |offset| {
        Shader { stage: Stages::VERTEX, ..reads_push_constant }.in_pipeline(gpu, offset)
    });
    edges.call("10065", end - 4, end, |offset| {
        reads_push_constant.as_object_with(
            gpu,
            offset,
            vk::ShaderCreateInfoEXT::default().push_constant_ranges(&ranges),
        )
    });

    let source = "layout(binding = 0) buffer B { uint x; } b[3]; void main() { b[0].x = 1; }";
    edges.of(&["VkComputePipelineCreateInfo"]).call("07991", 3, 2, |count| {
        let set = set_layout(gpu, Default::default(), &[(DescriptorType::STORAGE_BUFFER, count)]);
        gpu.compute_pipeline(source, &gpu.custom_pipeline_layout(&[set], &[]))
    });
}
