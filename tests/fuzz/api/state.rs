//! Random `vkCmdSet*` commands.
//!
//! `one_of!` makes one of the listed calls, chosen at random. The `Fuzzer`'s methods supply random arguments.
//!
//! `any_u32()` is mostly 0 and sometimes huge. `count()` is a count of at most 20, `any_length()` a count that is
//! mostly 1 and sometimes huge, and `any_enum(_, n)` one of the `n` values of an enum or the first invalid one.

use harness::*;

use super::Fuzzer;

impl Fuzzer<'_> {
    pub fn set_state(&self, commands: vk::CommandBuffer) {
        let gpu = self.gpu;
        // `VK_EXT_shader_object` also has the `vkCmdSet*` commands of the dynamic-state extensions.
        let ext = &self.gpu.ext.shader_object;
        let discard_rectangles_ext = &self.gpu.ext.discard_rectangles;
        let lines = ash::khr::line_rasterization::Device::new(&gpu.instance, gpu);
        let [x, y, width, height, min_depth, max_depth] = [(); 6].map(|()| self.float());
        let viewports = vec![vk::Viewport { x, y, width, height, min_depth, max_depth }; self.count() as usize];
        let faces = vk::StencilFaceFlags::from_raw(self.below(4));
        let [fail_op, pass_op] = [(); 2].map(|()| self.any_enum(vk::StencilOp::from_raw, 8));
        let compare = self.any_enum(vk::CompareOp::from_raw, 8);
        let enable = self.below(4) > 0;
        let first = self.any_u32();
        one_of! { self;
            gpu.cmd_set_viewport(commands, first, &viewports);
            gpu.cmd_set_viewport_with_count(commands, &viewports);
            gpu.cmd_set_scissor(commands, first, &[self.rectangle()]);
            gpu.cmd_set_scissor_with_count(commands, &vec![self.rectangle(); self.count() as usize]);
            gpu.cmd_set_primitive_topology(commands, self.any_enum(vk::PrimitiveTopology::from_raw, 11));
            gpu.cmd_set_primitive_restart_enable(commands, enable);
            ext.cmd_set_patch_control_points(commands, self.any_length());
            self.set_vertex_input(commands);
            gpu.cmd_set_cull_mode(commands, vk::CullModeFlags::from_raw(self.below(5)));
            ext.cmd_set_polygon_mode(commands, self.any_enum(vk::PolygonMode::from_raw, 3));
            ext.cmd_set_rasterization_stream(commands, first);
            gpu.cmd_set_line_width(commands, x);
            ext.cmd_set_line_rasterization_mode(commands, self.any_enum(vk::LineRasterizationModeEXT::from_raw, 4));
            {
                ext.cmd_set_line_stipple_enable(commands, enable);
                (lines.fp().cmd_set_line_stipple_khr)(commands, first, self.any_u32() as u16)
            };
            {
                gpu.cmd_set_depth_bias_enable(commands, enable);
                gpu.cmd_set_depth_bias(commands, x, y, width)
            };
            ext.cmd_set_depth_clamp_enable(commands, enable);
            ext.cmd_set_depth_clip_enable(commands, !enable);
            ext.cmd_set_rasterization_samples(commands, self.samples());
            ext.cmd_set_alpha_to_coverage_enable(commands, enable);
            self.set_sample_locations(commands);
            {
                (discard_rectangles_ext.fp().cmd_set_discard_rectangle_enable_ext)(commands, enable.into());
                (discard_rectangles_ext.fp().cmd_set_discard_rectangle_ext)(commands, first, 1, &self.rectangle())
            };
            {
                gpu.cmd_set_depth_test_enable(commands, enable);
                gpu.cmd_set_depth_write_enable(commands, self.flag());
                gpu.cmd_set_depth_compare_op(commands, compare)
            };
            {
                gpu.cmd_set_depth_bounds_test_enable(commands, enable);
                gpu.cmd_set_depth_bounds(commands, x, y)
            };
            {
                gpu.cmd_set_stencil_test_enable(commands, enable);
                gpu.cmd_set_stencil_reference(commands, faces, first);
                gpu.cmd_set_stencil_op(commands, faces, fail_op, pass_op, fail_op, compare)
            };
            {
                ext.cmd_set_logic_op_enable(commands, enable);
                ext.cmd_set_logic_op(commands, self.any_enum(vk::LogicOp::from_raw, 16))
            };
            self.set_blending(commands);
            self.remap_attachments(commands);
        }
    }

    fn set_vertex_input(&self, commands: vk::CommandBuffer) {
        let binding = vk::VertexInputBindingDescription2EXT::default().binding(self.any_u32()).stride(self.any_u32());
        let binding = binding.input_rate(self.any_enum(vk::VertexInputRate::from_raw, 2)).divisor(self.any_u32());
        let attribute = vk::VertexInputAttributeDescription2EXT::default().location(self.any_u32());
        let attribute = attribute.binding(self.any_u32()).format(self.format()).offset(self.any_u32());
        unsafe { self.gpu.ext.shader_object.cmd_set_vertex_input(commands, &[binding], &[attribute]) };
    }

    fn set_sample_locations(&self, commands: vk::CommandBuffer) {
        let ext = ash::ext::sample_locations::Device::new(&self.gpu.instance, self.gpu);
        let locations = vec![vk::SampleLocationEXT { x: self.float(), y: self.float() }; self.count() as usize];
        let info = vk::SampleLocationsInfoEXT::default().sample_locations_per_pixel(self.samples());
        let info = info.sample_location_grid_size(vk::Extent2D { width: self.any_length(), height: self.any_length() });
        unsafe {
            self.gpu.ext.shader_object.cmd_set_sample_locations_enable(commands, true);
            (ext.fp().cmd_set_sample_locations_ext)(commands, &info.sample_locations(&locations));
        }
    }

    fn set_blending(&self, commands: vk::CommandBuffer) {
        let ext = &self.gpu.ext.shader_object;
        let first = self.any_u32();
        let factor = || self.any_enum(vk::BlendFactor::from_raw, 19);
        let equation = vk::ColorBlendEquationEXT::default().color_blend_op(self.any_enum(vk::BlendOp::from_raw, 5));
        let equation = equation.src_color_blend_factor(factor()).dst_alpha_blend_factor(factor());
        unsafe {
            ext.cmd_set_color_blend_enable(commands, first, &[vk::TRUE; 2]);
            ext.cmd_set_color_blend_equation(commands, first, &[equation; 2]);
            ext.cmd_set_color_write_mask(commands, first, &[vk::ColorComponentFlags::from_raw(self.below(32)); 2]);
            self.gpu.cmd_set_blend_constants(commands, &[self.float(); 4]);
        }
    }

    fn remap_attachments(&self, commands: vk::CommandBuffer) {
        let ext = ash::khr::dynamic_rendering_local_read::Device::new(&self.gpu.instance, self.gpu);
        let indices: Vec<_> = (0..self.count()).map(|_| self.any_u32()).collect();
        let locations = vk::RenderingAttachmentLocationInfoKHR::default().color_attachment_locations(&indices);
        let inputs = vk::RenderingInputAttachmentIndexInfoKHR::default().color_attachment_input_indices(&indices);
        one_of! { self;
            (ext.fp().cmd_set_rendering_attachment_locations_khr)(commands, &locations);
            (ext.fp().cmd_set_rendering_input_attachment_indices_khr)(commands, &inputs);
        }
    }
}
