//! Valid programs that tempt a false alarm, each beside the small change that makes it a hazard.

use harness::vk::{AccessFlags2 as Access, PipelineStageFlags2 as Stage};
use harness::*;

use crate::mutation::mutate;
use crate::support::*;

#[test]
fn only_the_bytes_that_a_shader_touches_count() {
    mutate(&sanitized().build(), |scene| {
        let data = scene.gpu.buffer(&[0u32; 2 * WORDS]);
        let commands = &scene.gpu.commands();
        dispatch_on(commands, &data, "data[2 * i] = i");
        dispatch_on(commands, &data, "if (results[i] != 0) results[i] = data[2 * i]");
        let last = if scene.keeps(RAW) { 1 } else { 0 };
        dispatch_on(commands, &data, &format!("results[i] = data[2 * i + (i == 63 ? {last} : 1)]"));
        commands.submit().unwrap();
    });
}

#[test]
fn only_the_texels_that_are_sampled_count() {
    mutate(&sanitized().build(), |scene| {
        let gpu = scene.gpu;
        // Rows of 512 bytes are padded in memory.
        let image = gpu.image(RGBA, 128, 4).build();
        let sampler = vk::SamplerCreateInfo::default().mag_filter(vk::Filter::LINEAR).min_filter(vk::Filter::LINEAR);
        let texture = [Descriptor::combined(&image, gpu.sampler(sampler))];
        let commands = &gpu.commands();
        // The filter reads columns 0 to 64 of rows 1 and 2.
        let statement = "results[i] = uint(textureLod(t, vec2(i + 1, 2) / vec2(128, 4), 0).r)";
        dispatch(commands, "layout(binding = 1) uniform sampler2D t;", statement, &texture);
        let x = if scene.keeps(WAR) { 65 } else { 64 };
        let y = if scene.keeps(WAR) { 3 } else { 2 };
        let texel = image.region(0).image_extent(vk::Extent3D { width: 1, height: 1, depth: 1 });
        let regions = [[x, 1], [0, y]].map(|[x, y]| texel.image_offset(vk::Offset3D { x, y, z: 0 }));
        unsafe {
            gpu.cmd_copy_buffer_to_image(commands.handle, words(gpu).handle, image.handle, image.layout, &regions)
        };
        commands.submit().unwrap();
    });
}

#[test]
fn only_the_attributes_of_indexed_vertices_count() {
    mutate(&sanitized().build(), |scene| {
        let gpu = scene.gpu;
        let target = gpu.image(RGBA, 4, 4).build();
        let vertex = "layout(location = 0) in vec4 position; void main() { gl_Position = position; }";
        let pipeline = gpu.pipeline(vertex, WHITE).targets(&[&target]).attribute(vk::Format::R32G32_SFLOAT, 16).build();
        let vertices = words(gpu);
        let commands = &gpu.commands();
        // The draw reads bytes 0 to 7, 32 to 39 and 80 to 87.
        let gaps = [if scene.keeps(RAW) { 8..32 } else { 8..36 }, if scene.keeps(RAW) { 40..80 } else { 40..84 }];
        for gap in gaps {
            unsafe { gpu.cmd_fill_buffer(commands.handle, vertices.handle, gap.start, gap.end - gap.start, 0) };
        }
        commands.begin_rendering(&Rendering::new(&[&target])).bind(&pipeline).bind_vertices(&[&vertices]);
        commands.bind_indices(&gpu.buffer(&[5u16, 0, 2]), vk::IndexType::UINT16).draw_indexed(3).end_rendering();
        commands.submit().unwrap();
    });
}

#[test]
fn a_shader_that_reads_back_its_own_store_needs_no_read_access() {
    mutate(&sanitized().build(), |scene| {
        let data = words(scene.gpu);
        let commands = &scene.gpu.commands();
        dispatch_on(commands, &data, "data[i] = i");
        let write = (Stage::COMPUTE_SHADER, Access::SHADER_STORAGE_WRITE);
        memory_barrier(commands, write, write);
        let stored = if scene.keeps(RAW) { WORDS } else { WORDS - 1 };
        dispatch_on(commands, &data, &format!("if (i < {stored}) data[i] = 1; barrier(); results[i] = data[i]"));
        commands.submit().unwrap();
    });
}

#[test]
fn a_barrier_covers_every_slice_of_a_3d_image_without_maintenance9() {
    let gpu = sanitized().without_extension(c"VK_KHR_maintenance9").build();
    let image = gpu.image(RGBA, 4, 4).depth(4).flags(vk::ImageCreateFlags::TYPE_2D_ARRAY_COMPATIBLE).build();
    let range = vk::ImageSubresourceRange::default().aspect_mask(vk::ImageAspectFlags::COLOR);
    let range = range.level_count(1).layer_count(1);
    mutate(&gpu, |scene| {
        let commands = &gpu.commands();
        let clear = || unsafe {
            gpu.cmd_clear_color_image(commands.handle, image.handle, image.layout, &Default::default(), &[range])
        };
        clear();
        let barrier = vk::ImageMemoryBarrier2::default().image(image.handle).subresource_range(range);
        let barrier = barrier.old_layout(image.layout).new_layout(image.layout);
        let barrier = barrier.src_stage_mask(Stage::CLEAR).src_access_mask(Access::TRANSFER_WRITE);
        let barriers = [barrier.dst_stage_mask(Stage::CLEAR).dst_access_mask(Access::TRANSFER_WRITE)];
        if scene.keeps(WAW) {
            let dependency = vk::DependencyInfo::default().image_memory_barriers(&barriers);
            unsafe { gpu.cmd_pipeline_barrier2(commands.handle, &dependency) };
        }
        clear();
        commands.submit().unwrap();
    });
}

#[test]
fn atomics_need_no_barrier_between_them() {
    mutate(&sanitized().build(), |scene| {
        let data = words(scene.gpu);
        let commands = &scene.gpu.commands();
        dispatch_on(commands, &data, "atomicAdd(data[0], i)");
        dispatch_on(commands, &data, if scene.keeps(RAW) { "atomicMax(data[0], i)" } else { "results[i] = data[0]" });
        commands.submit().unwrap();
    });
}

#[test]
fn bytes_that_a_reader_skipped_are_overwritten_after_an_execution_dependency() {
    mutate(&sanitized().build(), |scene| {
        let data = words(scene.gpu);
        let commands = &scene.gpu.commands();
        fill(commands, &data, 1);
        memory_barrier(commands, TRANSFER_WRITE, COMPUTE_READ);
        dispatch_on(commands, &data, "results[i] = data[0]");
        scene.barrier(commands, WAW, COMPUTE, TRANSFER);
        unsafe { scene.gpu.cmd_fill_buffer(commands.handle, data.handle, 4, vk::WHOLE_SIZE, 2) };
        commands.submit().unwrap();
    });
}

#[test]
fn a_resumed_render_pass_instance_keeps_rasterization_order() {
    mutate(&sanitized().build(), |scene| {
        let target = scene.gpu.image(RGBA, 4, 4).build();
        let pipeline = scene.gpu.pipeline(FULL_SCREEN, WHITE).targets(&[&target]).build();
        let is_one_instance = scene.keeps(WAW);
        let commands = &scene.gpu.commands();
        for flags in [vk::RenderingFlags::SUSPENDING, vk::RenderingFlags::RESUMING] {
            let flags = if is_one_instance { flags } else { Default::default() };
            commands.begin_rendering(&Rendering { flags, ..Rendering::new(&[&target]) });
            commands.bind(&pipeline).draw(3).draw(3).end_rendering();
        }
        commands.submit().unwrap();
    });
}

#[test]
fn a_hazard_is_found_among_thousands_of_draws() {
    mutate(&sanitized().build(), |scene| {
        let gpu = scene.gpu;
        let target = gpu.image(RGBA, 4, 4).build();
        let data = gpu.buffer(&[0u32; 3000]);
        let set = gpu.descriptor_set(&[Descriptor::storage(&data)]);
        let layout = gpu.pipeline_layout(&[&set]);
        let vertex = "layout(binding = 0) readonly buffer Data { float data[]; };
            void main() { gl_Position = vec4(data[2 * gl_InstanceIndex]); }";
        let pipeline = gpu.pipeline(vertex, WHITE).targets(&[&target]).layout(&layout).build();
        let commands = &gpu.commands();
        commands.begin_rendering(&Rendering::new(&[&target])).bind(&pipeline).bind_sets(&layout, &[&set]);
        (0..1500).for_each(|instance| unsafe { gpu.cmd_draw(commands.handle, 3, 1, 0, instance) });
        let word = if scene.keeps(WAR) { 777 } else { 778 };
        unsafe { gpu.cmd_fill_buffer(commands.end_rendering().handle, data.handle, 4 * word, 4, 0) };
        commands.submit().unwrap();
    });
}
