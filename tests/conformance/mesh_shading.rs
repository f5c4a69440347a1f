//! Task and mesh shaders: workgroup order, per-primitive outputs, culling and the task payload.
//!
//! Each mesh workgroup draws one square with a number, so the expected image follows from the workgroup counts.
//!
//! The canvas is the render target, of `SIZE` by `SIZE` pixels.

use harness::vk::ShaderStageFlags as Stage;
use harness::*;

use crate::support::*;

/// `square(at)` makes primitives 0 and 1 cover the 4x4 pixels in that column and row. Each has a `number`.
const SQUARES: &str = "#extension GL_EXT_mesh_shader : require
    layout(local_size_x = 4) in; layout(triangles, max_vertices = 4, max_primitives = 2) out;
    layout(location = 0) perprimitiveEXT out float number[];
    void square(uvec2 at) {
        uint corner = gl_LocalInvocationIndex;
        SetMeshOutputsEXT(4, 2);
        gl_MeshVerticesEXT[corner].gl_Position = vec4(vec2(at + uvec2(corner % 2, corner / 2)) / 4 - 1, 0, 1);
        if (corner < 2) gl_PrimitiveTriangleIndicesEXT[corner] = uvec3(0, 1, 2) + corner;
    }";

const SHOW_NUMBER: &str = "#extension GL_EXT_mesh_shader : require
    layout(location = 0) perprimitiveEXT in float number; layout(location = 0) out vec4 color;
    void main() { color = vec4(number); }";

/// Draws x * y * z workgroups, and returns the number at each pixel. `None` if the driver has no mesh shaders.
fn draw_numbers(task: Option<&str>, mesh: &str, [x, y, z]: [u32; 3]) -> Option<Vec<f32>> {
    let gpu = Gpu::new();
    if gpu.other_driver_lacks(ash::ext::mesh_shader::NAME) {
        return None;
    }
    let target = canvas(&gpu, RGBA32F);
    let pipeline =
        task.into_iter().fold(gpu.shaderless_pipeline(), |builder, task| builder.stage(Stage::TASK_EXT, task));
    let pipeline = pipeline.stage(Stage::MESH_EXT, format!("{SQUARES} {mesh}")).stage(Stage::FRAGMENT, SHOW_NUMBER);
    let pipeline = pipeline.targets(&[&target]).build();
    let mesh_fns = ash::ext::mesh_shader::Device::new(&gpu.instance, &gpu);
    gpu.render(&Rendering::new(&[&target]), |commands| unsafe {
        mesh_fns.cmd_draw_mesh_tasks(commands.bind(&pipeline).handle, x, y, z)
    });
    Some(gpu.download::<[f32; 4]>(&target).iter().map(|pixel| pixel[0]).collect())
}

#[test]
fn workgroups_draw_in_order_and_cull_their_primitives() {
    let mesh = "void main() {
        square(gl_WorkGroupID.xy);
        for (int i = 0; i < 2; i++) {
            number[i] = gl_WorkGroupID.z * 100 + gl_WorkGroupID.x + 1;
            gl_MeshPrimitivesEXT[i].gl_CullPrimitiveEXT = gl_WorkGroupID.y == 2;
        }
    }";
    let Some(actual) = draw_numbers(None, mesh, [8, 5, 3]) else { return };
    // The workgroups with z = 2 draw last, so their numbers, from 201, remain.
    assert_same(&actual, &per_pixel(|x, y| if y / 4 == 2 || y / 4 >= 5 { 0.0 } else { (201 + x / 4) as f32 }));
}

#[test]
fn a_task_shader_launches_mesh_workgroups_with_its_payload() {
    const PAYLOAD: &str = "struct Row { uint index; uint sum; }; taskPayloadSharedEXT Row row;";
    let task = format!(
        "#extension GL_EXT_mesh_shader : require
        layout(local_size_x = 100) in; {PAYLOAD}
        void main() {{
            if (gl_LocalInvocationIndex == 0) row = Row(gl_WorkGroupID.x, 0);
            barrier();
            atomicAdd(row.sum, gl_LocalInvocationIndex);
            barrier();
            EmitMeshTasksEXT(gl_LocalInvocationIndex == 0 ? gl_WorkGroupID.x : 8, 1, 1);
        }}"
    );
    let mesh = format!(
        "{PAYLOAD} void main() {{
            square(uvec2(gl_WorkGroupID.x, row.index));
            number[0] = number[1] = row.sum + gl_NumWorkGroups.x;
        }}"
    );
    let Some(actual) = draw_numbers(Some(&task), &mesh, [8, 1, 1]) else { return };
    // 4950 is the sum of the invocation indices 0 to 99.
    assert_same(&actual, &per_pixel(|x, y| if x / 4 < y / 4 { (4950 + y / 4) as f32 } else { 0.0 }));
}
