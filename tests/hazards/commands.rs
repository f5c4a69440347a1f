//! Barriers and events between transfers, dispatches and draws.

use harness::ash::ext;
use harness::vk::{AccessFlags2 as Access, ImageLayout as Layout, PipelineStageFlags2 as Stage};
use harness::*;

use crate::mutation::mutate;
use crate::support::*;

#[test]
fn a_compute_chain_needs_each_barrier() {
    mutate(&sanitized().build(), |scene| {
        let commands = &scene.gpu.commands();
        let [data, uniforms] = [(); 2].map(|()| words(scene.gpu));
        fill(commands, &data, 7);
        scene.buffer_barrier(commands, WAW, &data, [TRANSFER_WRITE, COMPUTE_WRITE]);
        dispatch_on(commands, &data, "data[i] = i");
        scene.barrier(commands, RAW, COMPUTE_WRITE, TRANSFER_READ);
        let regions = [vk::BufferCopy::default().size(data.size)];
        unsafe { scene.gpu.cmd_copy_buffer(commands.handle, data.handle, uniforms.handle, &regions) };
        scene.buffer_barrier(commands, RAW, &uniforms, [TRANSFER_WRITE, (Stage::COMPUTE_SHADER, Access::UNIFORM_READ)]);
        let block = "layout(binding = 1) uniform Block { uvec4 u; };";
        dispatch(commands, block, "results[i] = u.y", &[Descriptor::uniform(&uniforms)]);
        scene.barrier(commands, WAR, COMPUTE, TRANSFER);
        fill(commands, &uniforms, 0);
        commands.submit().unwrap();
    });
}

#[test]
fn a_texture_is_uploaded_minified_sampled_and_replaced() {
    mutate(&sanitized().build(), |scene| {
        let gpu = scene.gpu;
        let commands = &gpu.commands();
        let image = gpu.image(RGBA, 8, 8).levels(2).layout(Layout::UNDEFINED).build();
        let [mut large, mut small] =
            [0, 1].map(|level| Image { range: image.range.base_mip_level(level).level_count(1), ..image });
        scene.transition(commands, &mut large, Layout::TRANSFER_DST_OPTIMAL, [("", NO_SCOPE), (WAW, TRANSFER_WRITE)]);
        let staging = words(gpu).handle;
        unsafe {
            gpu.cmd_copy_buffer_to_image(commands.handle, staging, image.handle, large.layout, &[image.region(0)])
        };
        transition(commands, &mut small, Layout::TRANSFER_DST_OPTIMAL, NO_SCOPE, TRANSFER_WRITE);
        scene.transition(
            commands,
            &mut large,
            Layout::TRANSFER_SRC_OPTIMAL,
            [(WAW, TRANSFER_WRITE), (RAW, TRANSFER_READ)],
        );
        let corners = |size| [vk::Offset3D::default(), vk::Offset3D { x: size, y: size, z: 1 }];
        let [src_subresource, dst_subresource] = [0, 1].map(|level| image.region(level).image_subresource);
        let blit =
            [vk::ImageBlit { src_subresource, src_offsets: corners(8), dst_subresource, dst_offsets: corners(4) }];
        let filter = vk::Filter::LINEAR;
        unsafe {
            gpu.cmd_blit_image(commands.handle, image.handle, large.layout, image.handle, small.layout, &blit, filter)
        };
        scene.transition(commands, &mut small, Layout::READ_ONLY_OPTIMAL, [(WAW, TRANSFER_WRITE), (RAW, COMPUTE_READ)]);
        small.view = gpu.view(small.view_info());
        let texture = [Descriptor::combined(&small, gpu.sampler(Default::default()))];
        let statement = "results[i] = uint(textureLod(t, vec2(i) / 64, 0).r)";
        dispatch(commands, "layout(binding = 1) uniform sampler2D t;", statement, &texture);
        scene.transition(commands, &mut small, Layout::TRANSFER_DST_OPTIMAL, [(WAR, COMPUTE), (WAW, TRANSFER_WRITE)]);
        clear(commands, &small);
        commands.submit().unwrap();
    });
}

#[test]
fn each_buffer_of_an_indirect_draw_has_its_own_stage() {
    mutate(&sanitized().build(), |scene| {
        let gpu = scene.gpu;
        let target = gpu.image(RGBA, 4, 4).build();
        let vertex = "layout(location = 0) in vec4 position; void main() { gl_Position = position; }";
        let pipeline = gpu.pipeline(vertex, WHITE).targets(&[&target]).attribute(vk::Format::R32G32_SFLOAT, 16).build();
        let commands = &gpu.commands();
        let [arguments, count, indices, vertices] = [(); 4].map(|()| words(gpu));
        let indirect = (Stage::DRAW_INDIRECT, Access::INDIRECT_COMMAND_READ);
        for (buffer, value, destination) in [
            (&arguments, "i == 0 ? 3 : i == 1 ? 1 : 0", indirect),
            (&count, "1", indirect),
            (&indices, "i", (Stage::VERTEX_INPUT, Access::INDEX_READ)),
            (&vertices, "0", (Stage::VERTEX_INPUT, Access::VERTEX_ATTRIBUTE_READ)),
        ] {
            dispatch_on(commands, buffer, &format!("data[i] = {value}"));
            scene.buffer_barrier(commands, RAW, buffer, [COMPUTE_WRITE, destination]);
        }
        commands.begin_rendering(&Rendering::new(&[&target])).bind(&pipeline);
        commands.bind_vertices(&[&vertices]).bind_indices(&indices, vk::IndexType::UINT32);
        unsafe { gpu.cmd_draw_indexed_indirect_count(commands.handle, arguments.handle, 0, count.handle, 0, 1, 20) };
        commands.end_rendering();
        scene.barrier(commands, WAR, (Stage::VERTEX_ATTRIBUTE_INPUT, Access::NONE), TRANSFER);
        unsafe { gpu.cmd_fill_buffer(commands.handle, vertices.handle, 32, 8, 0) };
        commands.submit().unwrap();
    });
}

#[test]
fn feedback_predicates_and_query_results_are_accesses() {
    mutate(&sanitized().build(), |scene| unsafe {
        let gpu = scene.gpu;
        let feedback = ext::transform_feedback::Device::new(&gpu.instance, gpu).fp().clone();
        let conditional = ext::conditional_rendering::Device::new(&gpu.instance, gpu).fp().clone();
        let pool =
            gpu.query_pool(vk::QueryPoolCreateInfo::default().query_type(vk::QueryType::OCCLUSION).query_count(1));
        let target = gpu.image(RGBA, 4, 4).build();
        let vertex = format!(
            "layout(location = 0, xfb_buffer = 0, xfb_offset = 0) out float x; {}",
            FULL_SCREEN.replace("{ ", "{ x = 1; ")
        );
        let pipeline = gpu.pipeline(vertex, WHITE).targets(&[&target]).build();
        let [captured, counter, predicate] = [(); 3].map(|()| words(gpu));
        let commands = &gpu.commands();
        let handle = commands.handle;
        gpu.cmd_begin_query(handle, pool, 0, Default::default());
        commands.begin_rendering(&Rendering::new(&[&target])).bind(&pipeline);
        (feedback.cmd_bind_transform_feedback_buffers_ext)(handle, 0, 1, &captured.handle, &0, std::ptr::null());
        // Nothing need order the read of the counter before the write that ends the same capture.
        (feedback.cmd_begin_transform_feedback_ext)(handle, 0, 1, &counter.handle, &0);
        commands.draw(3);
        (feedback.cmd_end_transform_feedback_ext)(handle, 0, 1, &counter.handle, &0);
        commands.end_rendering();
        gpu.cmd_end_query(handle, pool, 0);
        for (buffer, access) in [
            (&captured, Access::TRANSFORM_FEEDBACK_WRITE_EXT),
            (&counter, Access::TRANSFORM_FEEDBACK_COUNTER_WRITE_EXT),
        ] {
            scene.buffer_barrier(commands, RAW, buffer, [(Stage::TRANSFORM_FEEDBACK_EXT, access), TRANSFER_READ]);
            read(commands, buffer);
        }
        gpu.cmd_copy_query_pool_results(handle, pool, 0, 1, predicate.handle, 0, 4, vk::QueryResultFlags::WAIT);
        let condition = (Stage::CONDITIONAL_RENDERING_EXT, Access::CONDITIONAL_RENDERING_READ_EXT);
        scene.barrier(commands, RAW, (Stage::COPY, Access::TRANSFER_WRITE), condition);
        let begin = vk::ConditionalRenderingBeginInfoEXT::default().buffer(predicate.handle);
        (conditional.cmd_begin_conditional_rendering_ext)(handle, &begin);
        dispatch(commands, "", "results[i] = i", &[]);
        (conditional.cmd_end_conditional_rendering_ext)(handle);
        commands.submit().unwrap();
    });
}

#[test]
fn an_event_covers_what_precedes_its_signal() {
    mutate(&sanitized().build(), |scene| unsafe {
        let gpu = scene.gpu;
        let commands = &gpu.commands();
        let events = [(); 2].map(|()| gpu.destroy_on_drop(gpu.create_event(&Default::default(), None).unwrap()));
        let data = words(gpu);
        let transfer = vk::PipelineStageFlags::TRANSFER;
        let mut steps: [&dyn Fn(); 2] =
            [&|| fill(commands, &data, 1), &|| gpu.cmd_set_event(commands.handle, events[0], transfer)];
        if !scene.keeps(RAW) {
            steps.reverse();
        }
        steps.iter().for_each(|step| step());
        let (stages, access) = scene.scope(RAW, COMPUTE_READ);
        let barriers = [vk::MemoryBarrier::default()
            .src_access_mask(vk::AccessFlags::TRANSFER_WRITE)
            .dst_access_mask(old_access(access))];
        gpu.cmd_wait_events(commands.handle, &events[..1], transfer, old_stages(stages), &barriers, &[], &[]);
        dispatch_on(commands, &data, "data[i] += i");

        let barriers = global(scene.scope(RAW, COMPUTE_WRITE), scene.scope(RAW, TRANSFER_READ));
        let info = vk::DependencyInfo::default().memory_barriers(&barriers);
        gpu.cmd_set_event2(commands.handle, events[1], &info);
        gpu.cmd_wait_events2(commands.handle, &events[1..], &[info]);
        read(commands, &data);
        commands.submit().unwrap();
    });
}

#[test]
fn a_chain_holds_only_if_its_barriers_share_a_stage() {
    mutate(&sanitized().build(), |scene| {
        let commands = &scene.gpu.commands();
        let data = words(scene.gpu);
        fill(commands, &data, 1);
        // The fragment shader is logically later than the vertex shader, and index input earlier.
        let link = if scene.keeps(RAW) { Stage::FRAGMENT_SHADER } else { Stage::INDEX_INPUT };
        scene.buffer_barrier(commands, RAW, &data, [TRANSFER_WRITE, (Stage::VERTEX_SHADER, Access::NONE)]);
        scene.barrier(commands, RAW, (link, Access::NONE), COMPUTE_READ);
        dispatch_on(commands, &data, "results[i] = data[i]");
        commands.submit().unwrap();
    });
}

#[test]
fn memory_is_followed_through_secondaries_aliases_and_addresses() {
    mutate(&sanitized().build(), |scene| unsafe {
        let gpu = scene.gpu;
        let data = words(gpu);
        let info = vk::BufferCreateInfo::default().size(data.size).usage(gpu.all_buffer_usages());
        let mut alias = data;
        alias.handle = gpu.destroy_on_drop(gpu.create_buffer(&info, None).unwrap());
        gpu.bind_buffer_memory(alias.handle, data.memory, 0).unwrap();
        let secondary = gpu.secondary(Default::default());
        fill(&secondary, &alias, 1);
        let commands = &gpu.commands();
        commands.execute(secondary.end());
        scene.barrier(commands, RAW, TRANSFER_WRITE, COMPUTE_READ);
        let declarations = "#extension GL_EXT_buffer_reference : require
            layout(buffer_reference) buffer Data { uint words[]; };
            layout(binding = 1) uniform Addresses { Data data; };";
        let addresses = gpu.buffer(&[gpu.device_address(&data)]);
        dispatch(commands, declarations, "results[i] = data.words[i]", &[Descriptor::uniform(&addresses)]);
        scene.barrier(commands, WAR, COMPUTE, TRANSFER);
        fill(commands, &alias, 2);
        commands.submit().unwrap();
    });
}
