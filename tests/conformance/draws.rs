//! The vertex and instance indices that each draw command produces.
//!
//! Each vertex is plotted as a point, so the expected image follows directly from the command's parameters.
//!
//! The canvas is the render target, of `SIZE` by `SIZE` pixels.
//!
//! `coverage` gives, for each pixel, whether it was drawn to. `vertex_at` takes pixel coordinates. `WHITE` is a
//! fragment shader, and `FULL_SCREEN` a vertex shader.

use harness::vk::IndexType;
use harness::*;

use crate::support::*;

/// Each vertex becomes a point in the column of its index and the row of its instance.
const PLOT: &str = "void main() {
    gl_Position = vec4((vec2(gl_VertexIndex, gl_InstanceIndex) + 0.5) / 16 - 1, 0, 1);
    gl_PointSize = 1;
}";

fn vertex_and_instance_indices(record: fn(&Gpu, &CommandBuffer), vertices: &[u32], instances: &[u32]) {
    let gpu = Gpu::new();
    let target = canvas(&gpu, RGBA8);
    let pipeline = gpu.pipeline(PLOT, WHITE).targets(&[&target]).topology(vk::PrimitiveTopology::POINT_LIST).build();
    gpu.render(&Rendering::new(&[&target]), |commands| record(&gpu, commands.bind(&pipeline)));
    assert_same(&coverage(&gpu, &target), &per_pixel(|x, y| vertices.contains(&x) && instances.contains(&y)));
}

// `cases!` makes a test of each row `name(arguments)`, which calls the function named before the brace.
cases!(vertex_and_instance_indices {
    direct(|gpu, commands| unsafe { gpu.cmd_draw(commands.handle, 3, 2, 5, 7) }, &[5, 6, 7], &[7, 8]),
    no_instances(|_, commands| _ = commands.draw_instances(3, 0), &[], &[]),
    indices_of_8_bits(|gpu, commands| _ = commands.bind_indices(&gpu.buffer(&[9u8, 2, 30]), IndexType::UINT8_EXT).draw_indexed(3), &[2, 9, 30], &[0]),
    indices_of_16_bits(|gpu, commands| _ = commands.bind_indices(&gpu.buffer(&[9u16, 2, 9]), IndexType::UINT16).draw_indexed(3), &[2, 9], &[0]),
    index_and_vertex_offsets(
        |gpu, commands| unsafe {
            commands.bind_indices(&gpu.buffer(&[0u32, 100_004, 100_020, 1]), IndexType::UINT32);
            gpu.cmd_draw_indexed(commands.handle, 2, 1, 1, -100_000, 3);
        },
        &[4, 20],
        &[3]
    ),
    indirect(
        |gpu, commands| unsafe { gpu.cmd_draw_indirect(commands.handle, gpu.buffer(&[99u32, 2, 1, 4, 6, 99, 1, 1, 11, 6]).handle, 4, 2, 20) },
        &[4, 5, 11],
        &[6]
    ),
    indirect_count(
        |gpu, commands| unsafe {
            let draws = gpu.buffer(&[[1u32, 1, 3, 0], [1, 1, 8, 0], [1, 1, 9, 0]]);
            let count = gpu.buffer(&[2u32]);
            gpu.cmd_draw_indirect_count(commands.handle, draws.handle, 0, count.handle, 0, 3, 16);
        },
        &[3, 8],
        &[0]
    ),
});

#[test]
fn primitive_restart_ends_a_strip() {
    let gpu = Gpu::new();
    let target = canvas(&gpu, RGBA8);
    let vertices = [0.0, 8.0, 20.0, 32.0].map(|x| [vertex_at([x, 0.0]), vertex_at([x, 32.0])]);
    let indices = [0u16, 1, 2, 3, u16::MAX, 4, 5, 6, 7];
    let pipeline = gpu.colored_vertex_pipeline(&[&target]).topology(vk::PrimitiveTopology::TRIANGLE_STRIP);
    let pipeline = pipeline.with(|state| state.input_assembly.primitive_restart_enable = vk::TRUE).build();
    gpu.render(&Rendering::new(&[&target]), |commands| {
        commands.bind(&pipeline).bind_vertices(&[&gpu.buffer(&vertices)]);
        commands.bind_indices(&gpu.buffer(&indices), IndexType::UINT16).draw_indexed(9);
    });
    assert_same(&coverage(&gpu, &target), &per_pixel(|x, _| !(8..20).contains(&x)));
}

#[test]
fn an_attribute_advances_by_instance() {
    let gpu = Gpu::new();
    let target = canvas(&gpu, RGBA8);
    let vertex = PLOT.replace("gl_InstanceIndex", "row").replace("void", "layout(location = 0) in uint row; void");
    let pipeline = gpu.pipeline(vertex, WHITE).targets(&[&target]).topology(vk::PrimitiveTopology::POINT_LIST);
    let pipeline = pipeline
        .attribute(vk::Format::R32_UINT, 4)
        .with(|state| state.bindings[0].input_rate = vk::VertexInputRate::INSTANCE);
    let rows = [17u32, 3, 25];
    gpu.render(&Rendering::new(&[&target]), |commands| {
        commands.bind(&pipeline.build()).bind_vertices(&[&gpu.buffer(&rows)]).draw_instances(5, 3);
    });
    assert_same(&coverage(&gpu, &target), &per_pixel(|x, y| x < 5 && rows.contains(&y)));
}

#[test]
fn dynamic_state_changes_between_draws() {
    let gpu = Gpu::new();
    let target = canvas(&gpu, RGBA8);
    let states = [vk::DynamicState::SCISSOR, vk::DynamicState::CULL_MODE];
    let pipeline = gpu.pipeline(FULL_SCREEN, WHITE).targets(&[&target]).dynamic(&states).build();
    let culled = [2, 3, 19];
    gpu.render(&Rendering::new(&[&target]), |commands| {
        commands.bind(&pipeline);
        for y in 0..SIZE {
            let row =
                vk::Rect2D { offset: vk::Offset2D { x: 0, y: y as i32 }, extent: vk::Extent2D { width: y, height: 1 } };
            // The full-screen triangle is back-facing.
            let mode = if culled.contains(&y) { vk::CullModeFlags::BACK } else { vk::CullModeFlags::FRONT };
            unsafe { gpu.cmd_set_scissor(commands.handle, 0, &[row]) };
            unsafe { gpu.cmd_set_cull_mode(commands.handle, mode) };
            commands.draw(3);
        }
    });
    assert_same(&coverage(&gpu, &target), &per_pixel(|x, y| x < y && !culled.contains(&y)));
}
