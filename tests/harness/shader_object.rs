//! `VK_EXT_shader_object`: creating and binding shaders, and default values for the dynamic state that they require.

use ash::vk::{self, DynamicState as State, ShaderStageFlags as Stage};

use crate::pipeline::viewport;
use crate::{CommandBuffer, Gpu, PipelineLayout, ShaderSource};

#[derive(Clone, Copy)]
pub struct ShaderObject {
    pub handle: vk::ShaderEXT,
    pub stage: Stage,
}

impl Gpu {
    /// An unlinked shader that any later stage may follow.
    pub fn shader_object(
        &self,
        stage: Stage,
        source: impl Into<ShaderSource>,
        layout: &PipelineLayout,
    ) -> ShaderObject {
        self.shader_objects(&[(stage, source.into())], layout, Default::default())[0]
    }

    /// Creates several shaders in one call. With `LINK_STAGE`, list them in pipeline order.
    pub fn shader_objects(
        &self,
        shaders: &[(Stage, ShaderSource)],
        layout: &PipelineLayout,
        flags: vk::ShaderCreateFlagsEXT,
    ) -> Vec<ShaderObject> {
        let code: Vec<_> = shaders.iter().map(|(stage, source)| self.spirv(*stage, source.clone())).collect();
        let linked = flags.contains(vk::ShaderCreateFlagsEXT::LINK_STAGE);
        let create_info = |index: usize| {
            let next = shaders.get(index + 1).filter(|_| linked).map(|shader| shader.0);
            vk::ShaderCreateInfoEXT::default()
                .flags(flags)
                .stage(shaders[index].0)
                .next_stage(next.unwrap_or(possible_next_stages(shaders[index].0) & self.graphics_stages()))
                .code_type(vk::ShaderCodeTypeEXT::SPIRV)
                .code(bytemuck::cast_slice(&code[index]))
                .name(c"main")
                .set_layouts(&layout.sets)
                .push_constant_ranges(&layout.push_constants)
        };
        let infos: Vec<_> = (0..shaders.len()).map(create_info).collect();
        let handles = unsafe { self.ext.shader_object.create_shaders(&infos, None) }.unwrap();
        handles
            .into_iter()
            .zip(&infos)
            .map(|(created, info)| ShaderObject { handle: self.destroy_on_drop(created), stage: info.stage })
            .collect()
    }

    /// The graphics stages that the enabled features allow.
    fn graphics_stages(&self) -> Stage {
        let mut stages = Stage::VERTEX | Stage::FRAGMENT;
        if self.features.core.tessellation_shader == vk::TRUE {
            stages |= Stage::TESSELLATION_CONTROL | Stage::TESSELLATION_EVALUATION;
        }
        if self.features.core.geometry_shader == vk::TRUE {
            stages |= Stage::GEOMETRY;
        }
        if self.features.mesh.mesh_shader == vk::TRUE {
            stages |= Stage::TASK_EXT | Stage::MESH_EXT;
        }
        stages
    }
}

fn possible_next_stages(stage: Stage) -> Stage {
    match stage {
        Stage::VERTEX => Stage::TESSELLATION_CONTROL | Stage::GEOMETRY | Stage::FRAGMENT,
        Stage::TESSELLATION_CONTROL => Stage::TESSELLATION_EVALUATION,
        Stage::TESSELLATION_EVALUATION => Stage::GEOMETRY | Stage::FRAGMENT,
        Stage::GEOMETRY | Stage::MESH_EXT => Stage::FRAGMENT,
        Stage::TASK_EXT => Stage::MESH_EXT,
        _ => Stage::empty(),
    }
}

impl CommandBuffer<'_> {
    /// Binds `shaders`, and null to every other graphics stage that the device has.
    pub fn bind_shaders(&self, shaders: &[ShaderObject]) -> &Self {
        let stage_mask = shaders.iter().fold(self.gpu.graphics_stages(), |all, shader| all | shader.stage);
        // Bits 0 to 7 are the stages from vertex to mesh.
        let stages: Vec<_> =
            (0..8).map(|bit| Stage::from_raw(1 << bit)).filter(|stage| stage_mask.contains(*stage)).collect();
        let handle_for =
            |stage: &Stage| shaders.iter().find(|shader| shader.stage == *stage).map(|shader| shader.handle);
        let handles: Vec<_> = stages.iter().map(|stage| handle_for(stage).unwrap_or_default()).collect();
        self.call(|gpu, handle| unsafe { gpu.ext.shader_object.cmd_bind_shaders(handle, &stages, &handles) })
    }

    /// Sets each dynamic state that the device supports and that `should_set` accepts. The values draw filled triangles
    /// into one single-sampled color attachment of size `area`.
    pub fn set_default_dynamic_state(&self, area: vk::Rect2D, should_set: impl Fn(State) -> bool) -> &Self {
        let gpu = self.gpu;
        let ext = &self.gpu.ext.shader_object;
        let features = &self.gpu.features;
        let has_extension = |extension| gpu.has_extension(extension);
        let faces = vk::StencilFaceFlags::FRONT_AND_BACK;
        let keep = vk::StencilOp::KEEP;
        let one_sample = vk::SampleCountFlags::TYPE_1;
        let has_line_rasterization = has_extension(ash::ext::line_rasterization::NAME);
        // A row is `STATE [if the device supports it] => the command that sets it`.
        macro_rules! set {
            ($($state:ident $(if $condition:expr)? => $commands:ident.$command:ident($($value:expr),*);)*) => {$(
                if should_set(State::$state) $(&& $condition)? {
                    unsafe { $commands.$command(self.handle, $($value),*) };
                }
            )*};
        }
        set! {
            VIEWPORT_WITH_COUNT => gpu.cmd_set_viewport_with_count(&[viewport(area)]);
            SCISSOR_WITH_COUNT => gpu.cmd_set_scissor_with_count(&[area]);
            VERTEX_INPUT_EXT => ext.cmd_set_vertex_input(&[], &[]);
            PRIMITIVE_TOPOLOGY => gpu.cmd_set_primitive_topology(vk::PrimitiveTopology::TRIANGLE_LIST);
            PRIMITIVE_RESTART_ENABLE => gpu.cmd_set_primitive_restart_enable(false);
            PATCH_CONTROL_POINTS_EXT => ext.cmd_set_patch_control_points(3);
            TESSELLATION_DOMAIN_ORIGIN_EXT => ext.cmd_set_tessellation_domain_origin(Default::default());
            RASTERIZER_DISCARD_ENABLE => gpu.cmd_set_rasterizer_discard_enable(false);
            POLYGON_MODE_EXT => ext.cmd_set_polygon_mode(vk::PolygonMode::FILL);
            CULL_MODE => gpu.cmd_set_cull_mode(vk::CullModeFlags::NONE);
            FRONT_FACE => gpu.cmd_set_front_face(vk::FrontFace::COUNTER_CLOCKWISE);
            LINE_WIDTH => gpu.cmd_set_line_width(1.0);
            DEPTH_CLAMP_ENABLE_EXT => ext.cmd_set_depth_clamp_enable(false);
            DEPTH_BIAS_ENABLE => gpu.cmd_set_depth_bias_enable(false);
            DEPTH_BIAS => gpu.cmd_set_depth_bias(0.0, 0.0, 0.0);
            RASTERIZATION_SAMPLES_EXT => ext.cmd_set_rasterization_samples(one_sample);
            SAMPLE_MASK_EXT => ext.cmd_set_sample_mask(one_sample, &[!0]);
            ALPHA_TO_COVERAGE_ENABLE_EXT => ext.cmd_set_alpha_to_coverage_enable(false);
            ALPHA_TO_ONE_ENABLE_EXT => ext.cmd_set_alpha_to_one_enable(false);
            DEPTH_TEST_ENABLE => gpu.cmd_set_depth_test_enable(false);
            DEPTH_WRITE_ENABLE => gpu.cmd_set_depth_write_enable(false);
            DEPTH_COMPARE_OP => gpu.cmd_set_depth_compare_op(vk::CompareOp::ALWAYS);
            DEPTH_BOUNDS_TEST_ENABLE => gpu.cmd_set_depth_bounds_test_enable(false);
            DEPTH_BOUNDS => gpu.cmd_set_depth_bounds(0.0, 1.0);
            STENCIL_TEST_ENABLE => gpu.cmd_set_stencil_test_enable(false);
            STENCIL_OP => gpu.cmd_set_stencil_op(faces, keep, keep, keep, vk::CompareOp::ALWAYS);
            STENCIL_COMPARE_MASK => gpu.cmd_set_stencil_compare_mask(faces, !0);
            STENCIL_WRITE_MASK => gpu.cmd_set_stencil_write_mask(faces, !0);
            STENCIL_REFERENCE => gpu.cmd_set_stencil_reference(faces, 0);
            LOGIC_OP_ENABLE_EXT => ext.cmd_set_logic_op_enable(false);
            LOGIC_OP_EXT => ext.cmd_set_logic_op(vk::LogicOp::COPY);
            COLOR_BLEND_ENABLE_EXT => ext.cmd_set_color_blend_enable(0, &[vk::FALSE]);
            COLOR_BLEND_EQUATION_EXT => ext.cmd_set_color_blend_equation(0, &[Default::default()]);
            COLOR_WRITE_MASK_EXT => ext.cmd_set_color_write_mask(0, &[vk::ColorComponentFlags::RGBA]);
            BLEND_CONSTANTS => gpu.cmd_set_blend_constants(&[0.0; 4]);
            RASTERIZATION_STREAM_EXT if features.transform_feedback.geometry_streams == vk::TRUE =>
                ext.cmd_set_rasterization_stream(0);
            DEPTH_CLIP_ENABLE_EXT if features.depth_clip.depth_clip_enable == vk::TRUE =>
                ext.cmd_set_depth_clip_enable(true);
            DEPTH_CLIP_NEGATIVE_ONE_TO_ONE_EXT if features.depth_clip_control.depth_clip_control == vk::TRUE =>
                ext.cmd_set_depth_clip_negative_one_to_one(false);
            PROVOKING_VERTEX_MODE_EXT if has_extension(ash::ext::provoking_vertex::NAME) =>
                ext.cmd_set_provoking_vertex_mode(Default::default());
            LINE_RASTERIZATION_MODE_EXT if has_line_rasterization =>
                ext.cmd_set_line_rasterization_mode(Default::default());
            LINE_STIPPLE_ENABLE_EXT if has_line_rasterization => ext.cmd_set_line_stipple_enable(false);
            SAMPLE_LOCATIONS_ENABLE_EXT if has_extension(ash::ext::sample_locations::NAME) =>
                ext.cmd_set_sample_locations_enable(false);
            CONSERVATIVE_RASTERIZATION_MODE_EXT if has_extension(ash::ext::conservative_rasterization::NAME) =>
                ext.cmd_set_conservative_rasterization_mode(Default::default());
        }
        if should_set(State::COLOR_WRITE_ENABLE_EXT) && features.color_write.color_write_enable == vk::TRUE {
            unsafe { (gpu.ext.color_write.fp().cmd_set_color_write_enable_ext)(self.handle, 1, &vk::TRUE) };
        }
        if should_set(State::DISCARD_RECTANGLE_ENABLE_EXT) && has_extension(ash::ext::discard_rectangles::NAME) {
            unsafe { (gpu.ext.discard_rectangles.fp().cmd_set_discard_rectangle_enable_ext)(self.handle, vk::FALSE) };
        }
        let has_dynamic_feedback_loop =
            features.dynamic_feedback_loop.attachment_feedback_loop_dynamic_state == vk::TRUE;
        if should_set(State::ATTACHMENT_FEEDBACK_LOOP_ENABLE_EXT) && has_dynamic_feedback_loop {
            let set = gpu.ext.feedback_loop.fp().cmd_set_attachment_feedback_loop_enable_ext;
            unsafe { set(self.handle, vk::ImageAspectFlags::NONE) };
        }
        self
    }
}
