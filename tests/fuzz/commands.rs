//! Commands in any order, with any numbers, on handles that are valid.

use harness::*;

use crate::objects::Objects;

struct Fuzzer<'a> {
    gpu: &'a Gpu,
    objects: Objects,
    random: &'a mut Random,
}

pub fn attempt(gpu: &Gpu, random: &mut Random) {
    let mut fuzzer = Fuzzer { gpu, objects: Objects::new(gpu, random), random };
    for _ in 0..6 {
        // Most mistakes are interesting only in a command buffer that is nearly right.
        let commands = gpu.commands();
        commands.bind_sets(&fuzzer.objects.layout, &[&fuzzer.objects.sets[0]]).bind_vertices(&[&fuzzer.buffer()]);
        for _ in 0..60 {
            match fuzzer.random.below(8) {
                0 | 1 => fuzzer.transfer(commands.handle),
                2 => fuzzer.bind(&commands),
                3 => fuzzer.set_state(commands.handle),
                4 => fuzzer.scope(&commands),
                _ => fuzzer.work(commands.handle),
            }
        }
        if unsafe { gpu.end_command_buffer(commands.handle) }.is_ok() {
            _ = gpu.submit(commands.handle);
        }
    }
}

impl Fuzzer<'_> {
    /// Mostly small, now and then at the edge of its type.
    fn number(&mut self) -> u32 {
        match self.random.below(12) {
            0 => self.random.pick(&[u32::MAX, u32::MAX - 3, 1 << 31, (1 << 31) - 1, 1 << 16]),
            1..4 => self.random.below(120),
            4..7 => self.random.below(4),
            _ => 0,
        }
    }

    fn size(&mut self) -> u64 {
        self.number().cast_signed() as u64
    }

    /// An amount of work, which a valid program may make as large as it likes.
    fn count(&mut self) -> u32 {
        self.random.pick(&[0, 1, 1, 2, 3, 7, 20])
    }

    fn float(&mut self) -> f32 {
        self.random.pick(&[0.0, 0.5, 1.0, 1.0, 40.0, 70.0, -40.0, 1e9, 1e38, f32::INFINITY, f32::NAN])
    }

    fn buffer(&mut self) -> Buffer {
        self.random.pick(&self.objects.buffers)
    }

    /// One that no transfer writes, so that counts read from it stay small.
    fn parameters(&mut self) -> vk::Buffer {
        self.objects.buffers[2].handle
    }

    fn written_buffer(&mut self) -> vk::Buffer {
        self.random.pick(&self.objects.buffers[..2]).handle
    }

    fn image(&mut self) -> Image {
        self.random.pick(&self.objects.images)
    }

    fn offset(&mut self) -> vk::Offset3D {
        vk::Offset3D { x: self.number().cast_signed(), y: self.number().cast_signed(), z: self.number().cast_signed() }
    }

    fn extent(&mut self) -> vk::Extent3D {
        let [width, height, depth] = [(); 3].map(|()| self.number().wrapping_add(1));
        vk::Extent3D { width, height, depth }
    }

    fn rectangle(&mut self) -> vk::Rect2D {
        let (offset, extent) = (self.offset(), self.extent());
        vk::Rect2D {
            offset: vk::Offset2D { x: offset.x, y: offset.y },
            extent: vk::Extent2D { width: extent.width, height: extent.height },
        }
    }

    fn aspects(&mut self, image: &Image) -> vk::ImageAspectFlags {
        let any = vk::ImageAspectFlags::from_raw(self.random.below(32));
        self.random.pick(&[any, image.range.aspect_mask, image.region(0).image_subresource.aspect_mask])
    }

    fn layers(&mut self, image: &Image) -> vk::ImageSubresourceLayers {
        let layers = vk::ImageSubresourceLayers::default().aspect_mask(self.aspects(image)).mip_level(self.number());
        layers.base_array_layer(self.number()).layer_count(self.number().wrapping_add(1))
    }

    fn transfer(&mut self, commands: vk::CommandBuffer) {
        let (gpu, from, to, layout) = (self.gpu, self.image(), self.image(), vk::ImageLayout::GENERAL);
        let (src_subresource, dst_subresource) = (self.layers(&from), self.layers(&to));
        let (src_offset, dst_offset, extent) = (self.offset(), self.offset(), self.extent());
        let rows = vk::BufferImageCopy::default().buffer_offset(self.size()).buffer_row_length(self.number());
        let rows = [rows
            .buffer_image_height(self.number())
            .image_subresource(dst_subresource)
            .image_offset(dst_offset)
            .image_extent(extent)];
        let range =
            [to.range.aspect_mask(self.aspects(&to)).base_mip_level(self.number()).base_array_layer(self.number())];
        let (from, to, source, target) = (from.handle, to.handle, self.buffer().handle, self.written_buffer());
        unsafe {
            match self.random.below(10) {
                0 => gpu.cmd_fill_buffer(commands, target, self.size(), self.size(), self.number()),
                1 => gpu.cmd_update_buffer(commands, target, self.size(), &[7; 24]),
                2 => gpu.cmd_copy_buffer(
                    commands,
                    source,
                    target,
                    &[vk::BufferCopy { src_offset: self.size(), dst_offset: self.size(), size: self.size() }],
                ),
                3 => gpu.cmd_copy_buffer_to_image(commands, source, to, layout, &rows),
                4 => gpu.cmd_copy_image_to_buffer(commands, to, layout, target, &rows),
                5 => gpu.cmd_copy_image(
                    commands,
                    from,
                    layout,
                    to,
                    layout,
                    &[vk::ImageCopy { src_subresource, src_offset, dst_subresource, dst_offset, extent }],
                ),
                6 => gpu.cmd_resolve_image(
                    commands,
                    from,
                    layout,
                    to,
                    layout,
                    &[vk::ImageResolve { src_subresource, src_offset, dst_subresource, dst_offset, extent }],
                ),
                7 => {
                    let (src_offsets, dst_offsets) =
                        ([src_offset, self.offset().z(1)], [dst_offset, self.offset().z(1)]);
                    let filter = self.random.pick(&[vk::Filter::NEAREST, vk::Filter::LINEAR]);
                    gpu.cmd_blit_image(
                        commands,
                        from,
                        layout,
                        to,
                        layout,
                        &[vk::ImageBlit { src_subresource, src_offsets, dst_subresource, dst_offsets }],
                        filter,
                    );
                }
                8 => gpu.cmd_clear_color_image(
                    commands,
                    to,
                    layout,
                    &vk::ClearColorValue { float32: [self.float(); 4] },
                    &range,
                ),
                _ => gpu.cmd_clear_depth_stencil_image(
                    commands,
                    to,
                    layout,
                    &vk::ClearDepthStencilValue { depth: self.float(), stencil: self.number() },
                    &range,
                ),
            }
        }
    }

    fn bind(&mut self, commands: &Commands) {
        let (gpu, handle, layout) = (self.gpu, commands.handle, self.objects.layout.handle);
        let point = self.random.pick(&[vk::PipelineBindPoint::GRAPHICS, vk::PipelineBindPoint::COMPUTE]);
        let index_type = self.random.pick(&[vk::IndexType::UINT8_EXT, vk::IndexType::UINT16, vk::IndexType::UINT32]);
        unsafe {
            match self.random.below(9) {
                0 => gpu.cmd_bind_descriptor_sets(
                    handle,
                    point,
                    layout,
                    self.number(),
                    &[self.random.pick(&self.objects.sets).handle],
                    &[],
                ),
                1 => gpu.cmd_bind_vertex_buffers2(
                    handle,
                    self.number(),
                    &[self.buffer().handle],
                    &[self.size()],
                    Some(&[self.size()]),
                    Some(&[self.size()]),
                ),
                2 => gpu.cmd_bind_index_buffer(handle, self.buffer().handle, self.size(), index_type),
                3 => gpu.cmd_push_constants(
                    handle,
                    layout,
                    vk::ShaderStageFlags::ALL,
                    self.number(),
                    &self.random.bytes(16),
                ),
                4 | 5 => {
                    _ = commands.bind_shaders(&self.objects.shaders).set_plain_state(self.image().area(), |_| true)
                }
                _ => _ = commands.bind(&self.random.pick(&self.objects.pipelines)),
            }
        }
    }

    fn set_state(&mut self, commands: vk::CommandBuffer) {
        let (gpu, ext) = (self.gpu, &self.gpu.ext.shader_object);
        let [x, y, width, height, min_depth, max_depth] = [(); 6].map(|()| self.float());
        let viewport = [vk::Viewport { x, y, width, height, min_depth, max_depth }];
        unsafe {
            match self.random.below(10) {
                0 => gpu.cmd_set_viewport(commands, self.number(), &viewport),
                1 => gpu.cmd_set_viewport_with_count(commands, &viewport),
                2 => gpu.cmd_set_scissor(commands, self.number(), &[self.rectangle()]),
                3 => gpu.cmd_set_line_width(commands, x),
                4 => gpu.cmd_set_depth_bias(commands, x, y, width),
                5 => gpu.cmd_set_primitive_topology(
                    commands,
                    vk::PrimitiveTopology::from_raw(self.random.below(11) as i32),
                ),
                6 => ext
                    .cmd_set_rasterization_samples(commands, vk::SampleCountFlags::from_raw(1 << self.random.below(7))),
                7 => ext.cmd_set_color_blend_enable(commands, self.number(), &[vk::TRUE; 2]),
                8 => gpu.cmd_set_depth_test_enable(commands, true),
                _ => {
                    let binding =
                        vk::VertexInputBindingDescription2EXT::default().binding(self.number()).stride(self.number());
                    let binding = binding
                        .input_rate(vk::VertexInputRate::from_raw(self.random.below(2) as i32))
                        .divisor(self.number());
                    let attribute = vk::VertexInputAttributeDescription2EXT::default()
                        .location(self.number())
                        .binding(self.number());
                    let attribute =
                        attribute.format(vk::Format::from_raw(self.random.below(185) as i32)).offset(self.number());
                    ext.cmd_set_vertex_input(commands, &[binding], &[attribute]);
                }
            }
        }
    }

    fn scope(&mut self, commands: &Commands) {
        let (gpu, handle, pool) = (self.gpu, commands.handle, self.random.pick(&self.objects.query_pools));
        unsafe {
            match self.random.below(14) {
                0 => gpu.cmd_begin_query(handle, pool, self.number(), Default::default()),
                1 => gpu.cmd_end_query(handle, pool, self.number()),
                2 => gpu.cmd_reset_query_pool(handle, pool, self.number(), self.number()),
                3 => gpu.cmd_copy_query_pool_results(
                    handle,
                    pool,
                    self.number(),
                    self.number(),
                    self.written_buffer(),
                    self.size(),
                    self.size(),
                    Default::default(),
                ),
                4 => _ = commands.barrier(),
                5 => _ = commands.next_subpass(),
                6 => _ = commands.end_render_pass(),
                7 | 8 => _ = commands.end_rendering(),
                9 => {
                    _ = commands.begin_render_pass(
                        gpu.render_pass(&[&self.image(), &self.image()]),
                        &[&self.image(), &self.image()],
                    )
                }
                _ => {
                    let mut rendering = Rendering::new(&[&self.image(), &self.image()]);
                    match self.random.below(8) {
                        0 => rendering.area = self.rectangle(),
                        1 => rendering.layers = self.number(),
                        2 => rendering.view_mask = self.number(),
                        3 if !rendering.colors.is_empty() => rendering = rendering.resolve_to(&self.image()),
                        _ => {}
                    }
                    commands.begin_rendering(&rendering);
                }
            }
        }
    }

    fn work(&mut self, commands: vk::CommandBuffer) {
        let (gpu, parameters) = (self.gpu, self.parameters());
        let [offset, stride] = [(); 2].map(|()| self.size() & !3);
        unsafe {
            match self.random.below(9) {
                0 => gpu.cmd_draw_indexed(
                    commands,
                    self.count(),
                    self.count(),
                    self.number(),
                    self.number().cast_signed(),
                    self.number(),
                ),
                1 => gpu.cmd_draw_indirect(commands, parameters, offset, self.count(), stride as u32),
                2 => gpu.cmd_draw_indexed_indirect_count(
                    commands,
                    parameters,
                    offset,
                    parameters,
                    stride,
                    self.number(),
                    20,
                ),
                3 => gpu.cmd_dispatch_base(
                    commands,
                    self.number(),
                    self.number(),
                    self.number(),
                    self.count(),
                    self.count(),
                    1,
                ),
                4 => gpu.cmd_dispatch_indirect(commands, parameters, offset),
                5 => {
                    let image = self.image();
                    let attachment = vk::ClearAttachment::default()
                        .aspect_mask(self.aspects(&image))
                        .color_attachment(self.number());
                    let place = vk::ClearRect {
                        rect: self.rectangle(),
                        base_array_layer: self.number(),
                        layer_count: self.number(),
                    };
                    gpu.cmd_clear_attachments(commands, &[attachment], &[place]);
                }
                _ => gpu.cmd_draw(commands, self.count(), self.count(), self.number(), self.number()),
            }
        }
    }
}
