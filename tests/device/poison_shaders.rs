//! `FELSITE_UNDEFINED=poison` in shaders: whatever SPIR-V and Vulkan leave undefined holds the documented word, and
//! whatever they define keeps its value.
//!
//! A `Kernel` is a compute shader whose storage buffer `words` is binding 0 of set 0.
//!
//! Poison is a conspicuous value that the driver can put, in place of zeros, wherever contents are undefined.

use harness::vk::ShaderStageFlags as Stage;
use harness::*;

use crate::Kernel;

const POISON: u32 = 0x7a7a_7a7a;
const ONE_BITS: u32 = 1f32.to_bits();
const RGBA32F: vk::Format = vk::Format::R32G32B32A32_SFLOAT;

/// Calls `check` with a device in zero mode and in poison mode, and the word that undefined values hold in that mode.
fn in_both_modes(check: impl Fn(&Gpu, u32)) {
    for (setting, undefined) in [("zero", 0), ("poison", POISON)] {
        let gpu = Gpu::builder().setting("FELSITE_UNDEFINED", setting).build();
        if gpu.is_felsite() {
            check(&gpu, undefined);
        }
    }
}

/// `statements` compute `result` from `v`, which is (0, 1, 2, 3), in each of three workgroups.
fn compute(declarations: &str, statements: &str, expected: fn(u32) -> [u32; 4]) {
    let declarations = format!(
        "#extension GL_EXT_shader_explicit_arithmetic_types : require
        #extension GL_EXT_null_initializer : require\n{declarations}"
    );
    in_both_modes(|gpu, undefined| {
        let found = gpu.eval_glsl("uvec4", &declarations, statements, &[], &[[0u32, 1, 2, 3]; 192]);
        assert_eq!(found, [expected(undefined); 192]);
    });
}

// `cases!` makes a test of each row `name(arguments)`, which calls the function named before the brace.
cases!(compute {
    variables(
        "uint global, initialized = 7;",
        "uvec2 local; local.x = 5; result = uvec4(global, initialized, local)",
        |undefined| [undefined, 7, 5, undefined]
    ),
    indexed_arrays(
        "",
        "uint small[4], large[40]; small[v.y] = 5; large[v.y] = 6;
        result = uvec4(small[v.y], small[v.z], large[v.y], large[v.z])",
        |undefined| [5, undefined, 6, undefined]
    ),
    each_call_starts_afresh(
        "uint f(bool writes) { uint x; if (writes) x = 9; return x; }",
        "for (uint i = 0; i < v.z; i++) result[i] = f(i == 0)",
        |undefined| [9, undefined, 0, 0]
    ),
    narrow_types_stay_in_range(
        "shared uint8_t bytes[4];",
        "bool b; uint16_t s; result = uvec4(b ? v.w : v.z, !b ? v.w : v.z, s, bytes[v.y])",
        |undefined| if undefined == 0 { [2, 3, 0, 0] } else { [3, 2, 0x7a7a, 0x7a] }
    ),
    workgroup_memory(
        "shared uint before[3]; shared uint zeroed[3] = {}; shared uint after[64];",
        "uint i = gl_LocalInvocationIndex; if (i < 32) after[i] = 5; barrier();
        result = uvec4(before[v.z], zeroed[v.z], after[i % 32], after[32 + i % 32])",
        |undefined| [undefined, 0, 5, undefined]
    ),
});

#[test]
fn op_undef_is_poison_and_op_constant_null_is_not() {
    let module = assemble(
        "OpCapability Shader
        OpMemoryModel Logical GLSL450
        OpEntryPoint GLCompute %main \"main\"
        OpExecutionMode %main LocalSize 1 1 1
        OpDecorate %block Block
        OpMemberDecorate %block 0 Offset 0
        OpDecorate %out DescriptorSet 0
        OpDecorate %out Binding 0
        %void = OpTypeVoid
        %function = OpTypeFunction %void
        %uint = OpTypeInt 32 0
        %uvec2 = OpTypeVector %uint 2
        %uvec4 = OpTypeVector %uint 4
        %block = OpTypeStruct %uvec4
        %pointer = OpTypePointer StorageBuffer %block
        %out = OpVariable %pointer StorageBuffer
        %null = OpConstantNull %uvec2
        %undef = OpUndef %uvec2
        %main = OpFunction %void None %function
        %entry = OpLabel
        %vector = OpVectorShuffle %uvec4 %null %undef 0 2 3 0xffffffff
        %value = OpCompositeConstruct %block %vector
        OpStore %out %value
        OpReturn
        OpFunctionEnd",
    );
    in_both_modes(|gpu, undefined| {
        let out = gpu.buffer(&[9u32; 4]);
        gpu.compute(module.clone(), &[Descriptor::storage(&out)], 1);
        assert_eq!(out.read::<u32>(), [0, undefined, undefined, undefined]);
    });
}

#[test]
fn push_constants_that_were_not_pushed() {
    let glsl = "layout(push_constant) uniform P { uint first, second; };
        void main() { words[0] = first; words[1] = second; }";
    in_both_modes(|gpu, undefined| {
        let kernel = Kernel::new(gpu, &[9; 2], &[], glsl);
        let dispatch = |commands: &CommandBuffer| {
            kernel.bind(commands).push_constants(kernel.layout.handle, &[5u32]).dispatch(1, 1, 1);
        };
        gpu.run(dispatch);
        assert_eq!(kernel.words(), [5, undefined]);

        // A secondary command buffer inherits no push constants.
        kernel.words.write(&[9u32; 2]);
        let secondary = gpu.secondary(Default::default());
        dispatch(&secondary);
        gpu.run(|commands| _ = commands.push_constants(kernel.layout.handle, &[6u32, 6]).execute(secondary.end()));
        assert_eq!(kernel.words(), [5, undefined]);
        // Reading them breaks a rule, which is not what this tests.
        gpu.take_messages();
    });
}

/// Vertex `i` of a triangle that covers the screen.
const CORNER: &str = "vec4 corner(int i) { return vec4(i == 1 ? 3 : -1, i == 2 ? 3 : -1, 0.5, 1); }";
const PASS_THROUGH_FRAGMENT: &str =
    "layout(location = 0) in vec4 v; layout(location = 0) out vec4 color; void main() { color = v; }";
const VERTEX_WRITING_ONLY_X: &str =
    "layout(location = 0) out vec4 v; void main() { v.x = 1; gl_Position = corner(gl_VertexIndex); }";

/// Draws one pixel with `stages` and, unless they replace it, a fragment shader that shows its input.
fn draw(stages: &[(Stage, &str)], expected: fn(u32) -> [u32; 4]) {
    in_both_modes(|gpu, undefined| {
        let target = gpu.image(RGBA32F, 1, 1).build();
        let has_stage = |wanted| stages.iter().any(|&(stage, _)| stage == wanted);
        let mut pipeline = gpu.shaderless_pipeline().stage(Stage::FRAGMENT, PASS_THROUGH_FRAGMENT).targets(&[&target]);
        for &(stage, glsl) in stages {
            let is_mesh_shading = matches!(stage, Stage::TASK_EXT | Stage::MESH_EXT);
            let extension = if is_mesh_shading { "#extension GL_EXT_mesh_shader : require" } else { "" };
            pipeline = pipeline.stage(stage, format!("{extension}\n{CORNER} {glsl}"));
        }
        if has_stage(Stage::TESSELLATION_CONTROL) {
            pipeline = pipeline.topology(vk::PrimitiveTopology::PATCH_LIST);
        }
        let pipeline = pipeline.build();
        let mesh_fns = ash::ext::mesh_shader::Device::new(&gpu.instance, gpu);
        gpu.render(&Rendering::new(&[&target]).clear_color([1.0; 4]), |commands| match has_stage(Stage::MESH_EXT) {
            true => unsafe { mesh_fns.cmd_draw_mesh_tasks(commands.bind(&pipeline).handle, 1, 1, 1) },
            false => _ = commands.bind(&pipeline).draw(3),
        });
        assert_eq!(gpu.download::<[u32; 4]>(&target), [expected(undefined)]);
    });
}

cases!(draw {
    varyings_written_in_part_or_on_another_branch(
        &[(
            Stage::VERTEX,
            "layout(location = 0) out vec4 v;
            void main() { v.x = 1; if (gl_InstanceIndex > 0) v.y = 1; gl_Position = corner(gl_VertexIndex); }"
        )],
        |undefined| [ONE_BITS, undefined, undefined, undefined]
    ),
    a_color_written_in_part(
        &[
            (Stage::VERTEX, VERTEX_WRITING_ONLY_X),
            (Stage::FRAGMENT, "layout(location = 0) out vec4 c; void main() { c.ga = vec2(1); }")
        ],
        |undefined| [undefined, ONE_BITS, undefined, ONE_BITS]
    ),
    a_color_never_written(&[(Stage::VERTEX, VERTEX_WRITING_ONLY_X), (Stage::FRAGMENT, "void main() {}")], |undefined| {
        [if undefined == 0 { ONE_BITS } else { undefined }; 4]
    }),
    geometry_outputs_are_undefined_after_each_vertex(
        &[
            (Stage::VERTEX, VERTEX_WRITING_ONLY_X),
            (
                Stage::GEOMETRY,
                "layout(triangles) in; layout(triangle_strip, max_vertices = 4) out;
                layout(location = 0) in vec4 from[]; layout(location = 0) out vec4 v;
                void main() {
                    v.z = 1; gl_Position = corner(0); EmitVertex(); EndPrimitive();
                    for (int i = 0; i < 3; i++) { v.xy = from[i].xy; gl_Position = corner(i); EmitVertex(); }
                }"
            )
        ],
        |undefined| [ONE_BITS, undefined, if undefined == 0 { ONE_BITS } else { undefined }, undefined]
    ),
    tessellation_control_outputs(
        &[
            (Stage::VERTEX, VERTEX_WRITING_ONLY_X),
            (
                Stage::TESSELLATION_CONTROL,
                "layout(vertices = 1) out; layout(location = 0) in vec4 from[];
                layout(location = 0) out vec3 to[]; layout(location = 1) patch out float unwritten;
                void main() {
                    to[gl_InvocationID].xy = from[0].xy;
                    gl_TessLevelOuter = float[](1, 1, 1, 1); gl_TessLevelInner = float[](1, 1);
                }"
            ),
            (
                Stage::TESSELLATION_EVALUATION,
                "layout(triangles) in; layout(location = 0) in vec3 from[];
                layout(location = 1) patch in float unwritten; layout(location = 0) out vec4 v;
                void main() { v = vec4(from[0], unwritten); gl_Position = vec4(gl_TessCoord.xy * 4 - 1, 0.5, 1); }"
            )
        ],
        |undefined| [ONE_BITS, undefined, undefined, undefined]
    ),
    task_payload_and_mesh_outputs(
        &[
            (
                Stage::TASK_EXT,
                "taskPayloadSharedEXT vec2 payload; void main() { payload.x = 1; EmitMeshTasksEXT(1, 1, 1); }"
            ),
            (
                Stage::MESH_EXT,
                "layout(local_size_x = 3) in; layout(triangles, max_vertices = 3, max_primitives = 1) out;
                taskPayloadSharedEXT vec2 payload; layout(location = 0) out vec4 v[];
                void main() {
                    uint i = gl_LocalInvocationIndex;
                    SetMeshOutputsEXT(3, 1);
                    v[i].x = payload.x; v[i].y = payload.y; gl_MeshVerticesEXT[i].gl_Position = corner(int(i));
                    if (i == 0) gl_PrimitiveTriangleIndicesEXT[0] = uvec3(0, 1, 2);
                    if (i == 0) gl_MeshPrimitivesEXT[0].gl_PrimitiveID = 0;
                }"
            )
        ],
        |undefined| [ONE_BITS, undefined, undefined, undefined]
    ),
});

#[test]
fn an_attachment_that_the_pipeline_does_not_use_is_not_written() {
    in_both_modes(|gpu, _| {
        let [used, unused] = [(); 2].map(|()| gpu.image(RGBA32F, 1, 1).build());
        let pipeline = gpu.pipeline(FULL_SCREEN, WHITE).targets(&[&used, &unused]);
        let pipeline = pipeline.with(|state| state.color_formats[1] = vk::Format::UNDEFINED).build();
        gpu.render(&Rendering::new(&[&used, &unused]), |commands| _ = commands.bind(&pipeline).draw(3));
        assert_eq!([used, unused].map(|image| gpu.download::<[u32; 4]>(&image)[0]), [[ONE_BITS; 4], [0; 4]]);
    });
}

#[test]
fn transform_feedback_captures_an_unwritten_output() {
    let vertex = "layout(location = 0, xfb_buffer = 0, xfb_offset = 0) out uvec2 pair;
        void main() { pair.x = 5; gl_Position = vec4(0, 0, 0, 1); gl_PointSize = 1; }";
    in_both_modes(|gpu, undefined| {
        let target = gpu.image(RGBA32F, 1, 1).build();
        let captured = gpu.buffer(&[0u32; 2]);
        let pipeline =
            gpu.pipeline(vertex, WHITE).targets(&[&target]).topology(vk::PrimitiveTopology::POINT_LIST).build();
        let feedback = ash::ext::transform_feedback::Device::new(&gpu.instance, gpu).fp().clone();
        gpu.render(&Rendering::new(&[&target]), |commands| unsafe {
            let handle = commands.bind(&pipeline).handle;
            (feedback.cmd_bind_transform_feedback_buffers_ext)(handle, 0, 1, &captured.handle, &0, &captured.size);
            (feedback.cmd_begin_transform_feedback_ext)(handle, 0, 0, std::ptr::null(), std::ptr::null());
            commands.draw(1);
            (feedback.cmd_end_transform_feedback_ext)(handle, 0, 0, std::ptr::null(), std::ptr::null());
        });
        assert_eq!(captured.read::<u32>(), [5, undefined]);
    });
}
