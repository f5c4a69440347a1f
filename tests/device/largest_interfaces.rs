//! Shaders work with the most descriptors, push constants, shared memory, inputs and outputs that the limits allow.
//!
//! A `Kernel` is a compute shader whose storage buffer `words` is binding 0 of set 0.

use harness::vk::{DescriptorType as Type, Format, ShaderStageFlags as Stage};
use harness::*;

use crate::Kernel;

fn concat_for_each_index(count: u32, text: impl Fn(u32) -> String) -> String {
    (0..count).map(text).collect()
}

#[test]
fn the_largest_workgroup_fills_the_largest_shared_memory() {
    let gpu = Gpu::new();
    let invocations = gpu.properties.limits.max_compute_work_group_invocations;
    let words = gpu.properties.limits.max_compute_shared_memory_size / 4;
    let glsl = format!(
        "layout(local_size_y = {invocations}) in; shared uint table[{words}];
        void main() {{
            for (uint i = gl_LocalInvocationIndex; i < {words}; i += {invocations}) table[i] = i;
            barrier();
            words[gl_LocalInvocationIndex] = table[{words} - 1 - gl_LocalInvocationIndex];
        }}"
    );
    let kernel = Kernel::new(&gpu, &vec![0; invocations as usize], &[], &glsl);
    gpu.run(|commands| _ = kernel.bind(commands).dispatch(1, 1, 1));
    assert_eq!(kernel.words(), Vec::from_iter((words - invocations..words).rev()));
}

#[test]
fn the_last_descriptor_of_the_last_set_and_the_last_push_constant_are_read() {
    let gpu = Gpu::new();
    let limits = gpu.properties.limits;
    let result = gpu.buffer(&[0u32; 2]);
    let first_set = gpu.descriptor_set(&[Descriptor::storage(&result)]);
    let empty_set = gpu.descriptor_set(&[]);
    // The storage buffer is one of the stage's resources too.
    let count = limits.max_per_stage_descriptor_uniform_buffers.min(limits.max_per_stage_resources - 1);
    let source = Descriptor::uniform(&gpu.buffer(&[42u32]));
    let binding = source.binding(0).descriptor_count(count).stage_flags(Stage::COMPUTE);
    let last_set = gpu.unwritten_set(&[binding], &[vk::DescriptorBindingFlags::PARTIALLY_BOUND]);
    gpu.write_descriptor(&last_set, 0, count - 1, source);
    let sets =
        [vec![&first_set], vec![&empty_set; limits.max_bound_descriptor_sets as usize - 2], vec![&last_set]].concat();
    let range = vk::PushConstantRange::default().stage_flags(Stage::ALL).size(limits.max_push_constants_size);
    let layout = gpu.custom_pipeline_layout(&Vec::from_iter(sets.iter().map(|set| set.layout)), &[range]);
    let constants = Vec::from_iter(count - range.size / 4..count);
    let glsl = format!(
        "layout(binding = 0) buffer R {{ uvec2 result; }};
        layout(set = {}, binding = 0) uniform U {{ uint value; }} sources[{count}];
        layout(push_constant) uniform P {{ layout(offset = {}) uint last; }};
        void main() {{ result = uvec2(last, sources[last].value); }}",
        sets.len() - 1,
        range.size - 4
    );
    let pipeline = gpu.compute_pipeline(glsl, &layout);
    gpu.run(|commands| {
        commands.bind(&pipeline).bind_sets(&layout, &sets).push_constants(layout.handle, &constants).dispatch(1, 1, 1);
    });
    assert_eq!(result.read::<u32>(), [count - 1, 42]);
}

#[test]
fn every_attribute_reaches_every_attachment_of_every_view() {
    let gpu = Gpu::new();
    let limits = gpu.properties.limits;
    let views = gpu.properties2::<vk::PhysicalDeviceVulkan11Properties>().max_multiview_view_count;
    // The position takes one location.
    let varyings = limits.max_vertex_output_components / 4 - 1;
    let attributes = limits.max_vertex_input_attributes;
    let attachments = limits.max_color_attachments;
    let vertex = format!(
        "layout(location = 0) in uvec4 inputs[{attributes}]; layout(location = 0) out uvec4 varyings[{varyings}];
        void main() {{
            gl_Position = vec4(gl_VertexIndex == 1 ? 3 : -1, gl_VertexIndex == 2 ? 3 : -1, 0, 1);
            for (int i = 0; i < {varyings}; i++) varyings[i] = uvec4(0);
            for (int i = 0; i < {attributes}; i++) varyings[i % {varyings}] += inputs[i];
        }}"
    );
    let fragment = format!(
        "#extension GL_EXT_multiview : require
        layout(location = 0) flat in uvec4 varyings[{varyings}]; layout(location = 0) out uvec4 colors[{attachments}];
        void main() {{ uvec4 sum = {} uvec4(0); {} }}",
        concat_for_each_index(varyings, |i| format!("varyings[{i}] + ")),
        concat_for_each_index(attachments, |i| format!("colors[{i}] = uvec4(sum.xw, {i}, gl_ViewIndex);")),
    );
    let targets =
        Vec::from_iter((0..attachments).map(|_| gpu.image(Format::R32G32B32A32_UINT, 1, 1).layers(views).build()));
    let targets = Vec::from_iter(&targets);
    let view_mask = u32::MAX >> (32 - views);
    let buffers = Vec::from_iter((0..attributes).map(|i| gpu.buffer(&[1 << (i % 32), 0, 0, i])));
    let pipeline = gpu.pipeline(vertex, fragment).targets(&targets).with(|state| state.view_mask = view_mask);
    let pipeline =
        (0..attributes).fold(pipeline, |pipeline, _| pipeline.attribute(Format::R32G32B32A32_UINT, 0)).build();
    gpu.render(&Rendering { view_mask, ..Rendering::new(&targets) }, |commands| {
        commands.bind(&pipeline).bind_vertices(&Vec::from_iter(&buffers)).draw(3);
    });
    for (attachment, target) in (0..).zip(targets) {
        let expected = (0..views).map(|view| [u32::MAX, attributes * (attributes - 1) / 2, attachment, view]);
        assert_eq!(gpu.download::<[u32; 4]>(target), Vec::from_iter(expected));
    }
}

/// Counts the points that reach the fragment shader.
fn count_points(gpu: &Gpu, stages: &[(Stage, String)], topology: vk::PrimitiveTopology, vertices: u32) -> u32 {
    let counter = gpu.buffer(&[0u32]);
    let set = gpu.descriptor_set(&[Descriptor::buffer(Type::STORAGE_BUFFER, &counter)]);
    let layout = gpu.pipeline_layout(&[&set]);
    let fragment = "layout(binding = 0) buffer C { uint count; }; void main() { atomicAdd(count, 1); }";
    let pipeline = gpu.pipeline("void main() { gl_Position = vec4(gl_VertexIndex); gl_PointSize = 1; }", fragment);
    let pipeline = stages.iter().fold(pipeline, |pipeline, (stage, glsl)| pipeline.stage(*stage, glsl.as_str()));
    let pipeline = pipeline.layout(&layout).topology(topology);
    let pipeline = pipeline.with(|state| state.tessellation.patch_control_points = vertices).build();
    gpu.render(&Rendering::new(&[]), |commands| {
        _ = commands.bind(&pipeline).bind_sets(&layout, &[&set]).draw(vertices)
    });
    counter.read_at(0)
}

#[test]
fn the_largest_patch_is_tessellated_at_the_highest_level() {
    let gpu = Gpu::new();
    let size = gpu.properties.limits.max_tessellation_patch_size;
    let level = gpu.properties.limits.max_tessellation_generation_level;
    let control_shader = format!(
        "layout(vertices = {size}) out;
        void main() {{
            gl_out[gl_InvocationID].gl_Position = gl_in[gl_InvocationID].gl_Position;
            gl_TessLevelOuter = float[]({level}, {level}, {level}, {level});
            gl_TessLevelInner = float[]({level}, {level});
        }}"
    );
    // The points are visible only if the last control point arrives.
    let evaluation_shader = format!(
        "layout(quads, point_mode) in;
        void main() {{
            gl_Position = vec4(2 * (gl_in[{size} - 1].gl_Position.x - ({size} - 1)), 0, 0, 1);
            gl_PointSize = 1;
        }}"
    );
    let stages = [(Stage::TESSELLATION_CONTROL, control_shader), (Stage::TESSELLATION_EVALUATION, evaluation_shader)];
    assert_eq!(count_points(&gpu, &stages, vk::PrimitiveTopology::PATCH_LIST, size), (level + 1).pow(2));
}

#[test]
fn the_most_geometry_invocations_emit_the_most_vertices() {
    let gpu = Gpu::new();
    let limits = gpu.properties.limits;
    let invocations = limits.max_geometry_shader_invocations;
    // A vertex has a position and a point size.
    let vertices = limits.max_geometry_output_vertices.min(limits.max_geometry_total_output_components / 5);
    let geometry = format!(
        "layout(points, invocations = {invocations}) in; layout(points, max_vertices = {vertices}) out;
        out gl_PerVertex {{ vec4 gl_Position; float gl_PointSize; }};
        void main() {{
            for (int i = 0; i < {vertices}; i++) {{ gl_Position = vec4(0, 0, 0, 1); gl_PointSize = 1; EmitVertex(); }}
        }}"
    );
    let points = count_points(&gpu, &[(Stage::GEOMETRY, geometry)], vk::PrimitiveTopology::POINT_LIST, 1);
    assert_eq!(points, invocations * vertices);
}
