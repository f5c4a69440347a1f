//! Random commands: bindings, render passes, queries, transform feedback, draws and dispatches.
//!
//! `one_of!` makes one of the listed calls, chosen at random. The `Fuzzer`'s methods supply random arguments.
//!
//! `size()` is a random `VkDeviceSize`, `count()` a count of at most 20, `any_length()` a count that is mostly 1 and
//! sometimes huge, and `any_enum(_, n)` one of the `n` values of an enum or the first invalid one. `object` picks an
//! existing object from the given list.

use harness::*;

use super::Fuzzer;

impl Fuzzer<'_> {
    pub fn bind(&self, commands: &CommandBuffer) {
        let gpu = self.gpu;
        let handle = commands.handle;
        let objects = self.objects.borrow();
        let feedback = ash::ext::transform_feedback::Device::new(&gpu.instance, gpu);
        let bind_point = self.pick(&[vk::PipelineBindPoint::GRAPHICS, vk::PipelineBindPoint::COMPUTE]);
        let index_type = self.pick(&[vk::IndexType::UINT8_EXT, vk::IndexType::UINT16, vk::IndexType::UINT32]);
        let layout = self.pick(&[objects.layout.handle, objects.push_layout]);
        let first = self.any_u32();
        let buffer = self.buffer().handle;
        let set = self.pick(&objects.sets).handle;
        let [offset, size, stride] = [(); 3].map(|()| self.size());
        let dynamic_offsets = vec![self.any_u32(); self.below(2) as usize];
        let descriptor = self.descriptor();
        let binding = self.below(5);
        one_of! { self;
            gpu.cmd_bind_descriptor_sets(handle, bind_point, layout, first, &[set], &dynamic_offsets);
            gpu.ext.push_descriptor.cmd_push_descriptor_set(handle, bind_point, layout, first, &[descriptor.write(binding)]);
            gpu.cmd_push_constants(handle, layout, vk::ShaderStageFlags::ALL, first, &self.float().to_le_bytes());
            gpu.cmd_bind_vertex_buffers2(handle, first, &[buffer], &[offset], Some(&[size]), Some(&[stride]));
            gpu.cmd_bind_index_buffer(handle, buffer, offset, index_type);
            (feedback.fp().cmd_bind_transform_feedback_buffers_ext)(handle, first, 1, &buffer, &offset, &size);
            commands.bind_shaders(&objects.shaders.iter().copied().filter(|_| self.flag()).collect::<Vec<_>>());
            commands.bind(&self.pick(&objects.pipelines));
            commands.bind(&self.pick(&objects.pipelines));
        }
    }

    /// A pass with shader objects and all their state, so that the draws that follow reach the rasterizer.
    pub fn begin_valid_pass(&self, commands: &CommandBuffer) {
        let objects = self.objects.borrow();
        let color = objects.color;
        // Vertex and fragment; with geometry; or with both tessellation stages too.
        let stage_count = self.pick(&[2, 2, 3, 5]);
        commands.end_rendering().begin_rendering(&Rendering::new(&[&color, &objects.depth]));
        commands.bind_shaders(&objects.shaders[..stage_count]).set_default_dynamic_state(color.area(), |_| true);
        let binding = vk::VertexInputBindingDescription2EXT::default().stride(16).divisor(1);
        let position = vk::VertexInputAttributeDescription2EXT::default().format(vk::Format::R32G32B32A32_SFLOAT);
        unsafe { self.gpu.ext.shader_object.cmd_set_vertex_input(commands.handle, &[binding], &[position]) };
        if stage_count == 5 {
            unsafe { self.gpu.cmd_set_primitive_topology(commands.handle, vk::PrimitiveTopology::PATCH_LIST) };
        }
        if self.below(3) == 0 {
            commands.bind(&self.pick(&objects.pipelines));
        }
    }

    /// Begins, advances or ends a render pass instance.
    pub fn pass(&self, commands: &CommandBuffer) {
        let clears = vec![vk::ClearValue::default(); self.count() as usize];
        let begin = vk::RenderPassBeginInfo::default().render_pass(self.object(|all| &all.render_passes));
        let begin = begin.framebuffer(self.object(|all| &all.framebuffers)).render_area(self.rectangle());
        let contents = self.any_enum(vk::SubpassContents::from_raw, 2);
        one_of! { self;
            self.gpu.cmd_begin_render_pass(commands.end_rendering().handle, &begin.clear_values(&clears), contents);
            commands.next_subpass();
            commands.end_render_pass();
            commands.end_rendering();
            commands.begin_rendering(&self.rendering());
            commands.end_rendering().begin_rendering(&self.rendering());
        }
    }

    fn rendering(&self) -> Rendering {
        let mut rendering = Rendering::new(&[&self.image(), &self.image()]);
        let resolve = |attachment: &mut vk::RenderingAttachmentInfo| {
            attachment.resolve_mode = vk::ResolveModeFlags::from_raw(1 << self.below(5));
            attachment.resolve_image_view = self.image().view;
        };
        match self.below(9) {
            0 => rendering.area = self.rectangle(),
            1 => rendering.layers = self.any_u32(),
            2 => rendering.view_mask = self.any_u32(),
            3 => rendering.flags = vk::RenderingFlags::from_raw(self.below(8)),
            4 => rendering.colors.iter_mut().chain(&mut rendering.depth).for_each(resolve),
            5 => rendering.colors = rendering.colors.repeat(self.count() as usize),
            6 => rendering.depth = rendering.colors.pop(),
            _ => {}
        }
        rendering
    }

    /// A query command, the begin or end of a scope (transform feedback, conditional rendering or a debug label), a
    /// layout transition, or the execution of a secondary command buffer.
    pub fn query_or_scope(&self, commands: &CommandBuffer) {
        let gpu = self.gpu;
        let handle = commands.handle;
        let pool = self.object(|all| &all.query_pools);
        let feedback = ash::ext::transform_feedback::Device::new(&gpu.instance, gpu);
        let conditions = ash::ext::conditional_rendering::Device::new(&gpu.instance, gpu);
        let first = self.any_u32();
        let count = self.any_length();
        let buffer = self.buffer().handle;
        let offset = self.size();
        let stride = self.size();
        let flags = self.result_flags();
        let condition = vk::ConditionalRenderingBeginInfoEXT::default().buffer(buffer).offset(offset);
        let layouts = [(); 2].map(|()| self.any_enum(vk::ImageLayout::from_raw, 9));
        let image = self.image();
        one_of! { self;
            gpu.cmd_begin_query(handle, pool, first, Default::default());
            gpu.cmd_end_query(handle, pool, first);
            (feedback.fp().cmd_begin_query_indexed_ext)(handle, pool, first, Default::default(), self.any_u32());
            (feedback.fp().cmd_end_query_indexed_ext)(handle, pool, first, self.any_u32());
            gpu.cmd_write_timestamp(handle, vk::PipelineStageFlags::ALL_COMMANDS, pool, first);
            gpu.cmd_reset_query_pool(handle, pool, first, count);
            gpu.cmd_copy_query_pool_results(handle, pool, first, count, buffer, offset, stride, flags);
            (feedback.fp().cmd_begin_transform_feedback_ext)(handle, first, 1, &buffer, &offset);
            (feedback.fp().cmd_end_transform_feedback_ext)(handle, first, 1, &buffer, &offset);
            (conditions.fp().cmd_begin_conditional_rendering_ext)(handle, &condition);
            (conditions.fp().cmd_end_conditional_rendering_ext)(handle);
            gpu.ext.debug_utils.cmd_end_debug_utils_label(handle);
            commands.transition(&Image { range: self.range(&image), ..image }, layouts[0], layouts[1]);
            self.objects.borrow().secondaries.last().map(|_| commands.execute(self.object(|all| &all.secondaries)));
        }
    }

    /// Any flags but `WAIT`, which may block forever even in a valid program.
    pub fn result_flags(&self) -> vk::QueryResultFlags {
        vk::QueryResultFlags::from_raw(self.below(16)) & !vk::QueryResultFlags::WAIT
    }

    pub fn draw_or_dispatch(&self, commands: vk::CommandBuffer) {
        let gpu = self.gpu;
        let indirect_buffer = self.parameters();
        let feedback = ash::ext::transform_feedback::Device::new(&gpu.instance, gpu);
        let multi = ash::ext::multi_draw::Device::new(&gpu.instance, gpu);
        let mesh = ash::ext::mesh_shader::Device::new(&gpu.instance, gpu);
        // An unaligned read of the indirect parameters would give huge counts.
        let [offset, stride] = [(); 2].map(|()| self.size() & !3);
        let count = self.count();
        let instances = self.count();
        let first = self.any_u32();
        let base = self.any_u32();
        let draws = [vk::MultiDrawInfoEXT { first_vertex: first, vertex_count: count }; 2];
        let cleared = vk::ClearAttachment::default().aspect_mask(self.aspects(&self.image())).color_attachment(first);
        let clear_rect =
            vk::ClearRect { rect: self.rectangle(), base_array_layer: base, layer_count: self.any_length() };
        let draw_by_bytes = feedback.fp().cmd_draw_indirect_byte_count_ext;
        one_of! { self;
            gpu.cmd_draw(commands, count, instances, first, base);
            gpu.cmd_draw(commands, 12, 2, self.below(120), 0);
            gpu.cmd_draw_indexed(commands, count, instances, first, self.any_i32(), base);
            gpu.cmd_draw_indirect(commands, indirect_buffer, offset, count, stride as u32);
            gpu.cmd_draw_indexed_indirect_count(commands, indirect_buffer, offset, indirect_buffer, stride, first, 20);
            draw_by_bytes(commands, instances, base, indirect_buffer, offset, first, self.any_length());
            (multi.fp().cmd_draw_multi_ext)(commands, 2, draws.as_ptr(), instances, base, 8);
            mesh.cmd_draw_mesh_tasks(commands, count, instances, 1);
            mesh.cmd_draw_mesh_tasks_indirect(commands, indirect_buffer, offset, self.below(3), stride as u32);
            gpu.cmd_dispatch_base(commands, first, base, self.any_u32(), count, instances, 1);
            gpu.cmd_dispatch_indirect(commands, indirect_buffer, offset);
            gpu.cmd_clear_attachments(commands, &[cleared], &[clear_rect]);
        }
    }
}
