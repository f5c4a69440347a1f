//! `VK_KHR_compute_shader_derivatives`: derivatives and implicit levels of detail over the quads of a workgroup.
//!
//! The shaders declare the extension with `GL_EXT_spirv_intrinsics`, which older versions of glslang have too.

use harness::vk::ShaderStageFlags as Stage;
use harness::*;

use crate::support::*;

const WORKGROUPS: u32 = 3;

/// The capability and the execution mode of each way to form quads.
const QUADS: [u32; 2] = [5288, 5289];
const LINEAR: [u32; 2] = [5350, 5290];

/// Declares the execution mode, and `dx` and `dy` as `OpDPdxFine` and `OpDPdyFine`.
fn declarations([capability, mode]: [u32; 2]) -> String {
    format!(
        r#"#extension GL_EXT_spirv_intrinsics : require
        spirv_execution_mode(extensions = ["SPV_KHR_compute_shader_derivatives"],
            capabilities = [{capability}], {mode});
        spirv_instruction(capabilities = [51], id = 210) float dx(float value);
        spirv_instruction(capabilities = [51], id = 211) float dy(float value);"#
    )
}

/// Evaluates the `vec4` `expression` of `id` and `index`, and returns its values in the order of `index`.
fn evaluate(gpu: &Gpu, grouping: [u32; 2], size: [u32; 3], expression: &str) -> Vec<[f32; 4]> {
    let [width, height, depth] = size;
    let invocations = width * height * depth;
    let results = gpu.buffer(&vec![[0f32; 4]; (invocations * WORKGROUPS) as usize]);
    // Each level of the image holds its own number.
    let image = gpu.image(vk::Format::R32_SFLOAT, 16, 16).levels(5).build();
    (0..5).for_each(|level| gpu.upload_region(&image, image.region(level), &[level as f32; 256]));
    let sampler = gpu.sampler(vk::SamplerCreateInfo::default().max_lod(vk::LOD_CLAMP_NONE));
    let source = format!(
        "#extension GL_KHR_shader_subgroup_quad : require
        {} spirv_instruction(id = 87) vec4 sampleImplicitLod(sampler2D image, vec2 coordinates);
        layout(local_size_x = {width}, local_size_y = {height}, local_size_z = {depth}) in;
        layout(binding = 0) buffer Results {{ vec4 results[]; }}; layout(binding = 1) uniform sampler2D levels;
        void main() {{
            vec3 id = gl_LocalInvocationID; float index = gl_LocalInvocationIndex;
            results[gl_WorkGroupID.x * {invocations} + gl_LocalInvocationIndex] = {expression};
        }}",
        declarations(grouping)
    );
    gpu.compute(source, &[Descriptor::storage(&results), Descriptor::combined(&image, sampler)], WORKGROUPS);
    results.read()
}

fn workgroup(grouping: [u32; 2], size: [u32; 3], expression: &str, expected: fn([u32; 3], u32) -> [u32; 4]) {
    let gpu = Gpu::new();
    if gpu.other_driver_lacks(registry::khr::compute_shader_derivatives::NAME) {
        return;
    }
    let [width, height, depth] = size;
    let indices = (0..WORKGROUPS).flat_map(|_| 0..width * height * depth);
    let values = indices.map(|index| expected([index % width, index / width % height, index / width / height], index));
    let floats: Vec<_> = values.map(|value| value.map(|component| component as f32)).collect();
    assert_same(&evaluate(&gpu, grouping, size, expression), &floats);
}

cases!(workgroup {
    small_quads(QUADS, [6, 2, 1], "vec4(dx(id.x * id.y), dy(id.x * id.y), dx(index), dy(index))", |[x, y, _], _| {
        [y, x, 1, 6]
    }),
    quads_in_several_batches(QUADS, [10, 6, 3], "vec4(dx(id.x * id.y), dy(id.x * id.y), id.z, dy(index))", |id, _| {
        [id[1], id[0], id[2], 10]
    }),
    quad_swaps(QUADS, [10, 6, 3], "vec4(subgroupQuadSwapDiagonal(id), gl_SubgroupInvocationID % 4)", |[x, y, z], _| {
        [x ^ 1, y ^ 1, z, x % 2 + y % 2 * 2]
    }),
    a_quad_is_in_one_subgroup(QUADS, [10, 6, 3], "vec4(dx(gl_SubgroupID), dy(gl_SubgroupID), 0, 0)", |_, _| [0; 4]),
    linear(LINEAR, [3, 4, 1], "vec4(dx(index * index), dy(index * index), id.xy)", |[x, y, _], index| {
        [2 * (index & !1) + 1, 4 * (index & !2) + 4, x, y]
    }),
    implicit_lod(QUADS, [4, 4, 4], "sampleImplicitLod(levels, id.xy * exp2(id.z) / 16)", |[_, _, z], _| [z, 0, 0, 1]),
});

#[test]
fn task_and_mesh_shaders_have_derivatives() {
    let gpu = Gpu::new();
    let properties = gpu.properties2::<vk::PhysicalDeviceComputeShaderDerivativesPropertiesKHR>();
    if properties.mesh_and_task_shader_derivatives == vk::FALSE && !gpu.is_felsite() {
        return;
    }
    let shader = |first_result: u32, rest: &str| {
        format!(
            "#extension GL_EXT_mesh_shader : require
            {} layout(local_size_x = 6, local_size_y = 4) in; layout(binding = 0) buffer Results {{ vec2 results[]; }};
            void differentiate() {{
                float product = gl_LocalInvocationID.x * gl_LocalInvocationID.y;
                results[{first_result} + gl_LocalInvocationIndex] = vec2(dx(product), dy(product));
            }}
            {rest}",
            declarations(QUADS)
        )
    };
    let task = shader(0, "void main() { differentiate(); EmitMeshTasksEXT(1, 1, 1); }");
    let mesh = shader(
        24,
        "layout(triangles, max_vertices = 3, max_primitives = 1) out;
        void main() { differentiate(); SetMeshOutputsEXT(0, 0); }",
    );
    let results = gpu.buffer(&[[0f32; 2]; 48]);
    let set = gpu.descriptor_set(&[Descriptor::storage(&results)]);
    let layout = gpu.pipeline_layout(&[&set]);
    let target = canvas(&gpu, RGBA8);
    let pipeline = gpu.shaderless_pipeline().stage(Stage::TASK_EXT, task).stage(Stage::MESH_EXT, mesh);
    let pipeline = pipeline.stage(Stage::FRAGMENT, WHITE).targets(&[&target]).layout(&layout).build();
    let mesh_fns = ash::ext::mesh_shader::Device::new(&gpu.instance, &gpu);
    gpu.render(&Rendering::new(&[&target]), |commands| unsafe {
        mesh_fns.cmd_draw_mesh_tasks(commands.bind(&pipeline).bind_sets(&layout, &[&set]).handle, 1, 1, 1)
    });
    let expected: Vec<_> = (0..48u8).map(|index| [index / 6 % 4, index % 6].map(f32::from)).collect();
    assert_same(&results.read(), &expected);
}
