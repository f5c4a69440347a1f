//! Creates pipelines and shader objects from random state.
//!
//! The `Fuzzer`'s methods supply the arguments: `size()` is a random `VkDeviceSize`, `count()` a count of at most 20,
//! `any_length()` a count that is mostly 1 and sometimes huge, and `any_enum(_, n)` one of the `n` values of an enum or
//! the first invalid one. `object` picks an existing object from the given list.

use harness::ash::prelude::VkResult;
use harness::*;

use super::Fuzzer;

impl Fuzzer<'_> {
    pub fn pipeline(&self) -> VkResult<()> {
        let entries = [0, 1].map(|constant_id| vk::SpecializationMapEntry {
            constant_id,
            offset: self.any_u32(),
            size: self.pick(&[4, self.size() as usize]),
        });
        let data = self.any_u32().to_le_bytes();
        let constants = vk::SpecializationInfo::default().map_entries(&entries).data(&data);
        let mut state = self.pipeline_state();
        if self.below(4) == 0 {
            state.stages.iter_mut().for_each(|stage| stage.p_specialization_info = &constants);
        }
        let pipeline = state.try_build(&mut [])?;
        self.objects.borrow_mut().pipelines.push(pipeline);
        Ok(())
    }

    /// Links two pipeline libraries, whose parts may overlap or be incomplete.
    pub fn linked_pipeline(&self) -> VkResult<()> {
        let library = |parts| {
            let parts = vk::GraphicsPipelineLibraryFlagsEXT::from_raw(parts);
            let state = self.pipeline_state().with(|state| state.flags = vk::PipelineCreateFlags::LIBRARY_KHR);
            Ok(state.try_build(&mut [&mut vk::GraphicsPipelineLibraryCreateInfoEXT::default().flags(parts)])?.handle)
        };
        // A mask of the four parts of a pipeline. The second library has the remaining parts, or random ones.
        let first_parts = self.below(16);
        let libraries = [first_parts, self.pick(&[15 - first_parts, self.below(16)])].map(library);
        let libraries = libraries.into_iter().collect::<VkResult<Vec<_>>>()?;
        let state = self.gpu.shaderless_pipeline().layout(&self.objects.borrow().layout);
        let pipeline =
            state.try_build(&mut [&mut vk::PipelineLibraryCreateInfoKHR::default().libraries(&libraries)])?;
        self.objects.borrow_mut().pipelines.push(pipeline);
        Ok(())
    }

    fn pipeline_state(&self) -> PipelineBuilder<'_> {
        let mut state = self.gpu.shaderless_pipeline().layout(&self.objects.borrow().layout);
        let color = self.objects.borrow().color;
        let depth = self.objects.borrow().depth;
        state = state.targets(&[&self.pick(&[color, self.image()]), &self.pick(&[depth, self.image()])]);
        state = state.attribute(self.format(), self.any_u32()).depth_test(self.any_enum(vk::CompareOp::from_raw, 8));
        state.stages = self.objects.borrow().stages[..self.pick(&[0, 1, 2, 2, 2, 2, 3, 4, 5])].to_vec();
        state.input_assembly.topology = self.any_enum(vk::PrimitiveTopology::from_raw, 11);
        state.input_assembly.primitive_restart_enable = self.below(2);
        state.tessellation.patch_control_points = self.any_length();
        state.rasterization.polygon_mode = self.any_enum(vk::PolygonMode::from_raw, 3);
        state.rasterization.line_width = self.float();
        state.multisample = state.multisample.sample_shading_enable(self.flag()).min_sample_shading(self.float());
        state.depth_stencil.stencil_test_enable = self.below(2);
        state.blends.iter_mut().for_each(|blend| blend.blend_enable = self.below(2));
        state.dynamic = (0..9).map(vk::DynamicState::from_raw).filter(|_| self.below(6) == 0).collect();
        match self.below(8) {
            0 => state = state.render_pass(self.object(|all| &all.render_passes), self.any_u32()),
            1 => state.view_mask = self.any_u32(),
            2 => state.multisample.rasterization_samples = self.samples(),
            3 => state.flags = vk::PipelineCreateFlags::LIBRARY_KHR,
            4 => state.blends = state.blends.repeat(self.count() as usize),
            _ => {}
        }
        state
    }

    /// Creates a shader object from the truncated or corrupted binary of another.
    pub fn shader_from_binary(&self) -> VkResult<()> {
        let ext = &self.gpu.ext.shader_object;
        let original = self.object(|all| &all.shaders);
        let mut code = unsafe { ext.get_shader_binary_data(original.handle) }?;
        let index = self.pick(&[self.below(64), self.below(code.len() as u32)]) as usize;
        if self.flag() {
            code.truncate(index)
        } else {
            code[index] ^= self.any_u32() as u8
        }
        let stage = self.pick(&[original.stage, self.object(|all| &all.shaders).stage]);
        let info = vk::ShaderCreateInfoEXT::default().stage(stage).code_type(vk::ShaderCodeTypeEXT::BINARY);
        let created =
            unsafe { ext.create_shaders(&[info.code(&code).name(c"main")], None) }.map_err(|(_, error)| error)?;
        self.objects.borrow_mut().shaders.push(ShaderObject { handle: self.gpu.destroy_on_drop(created[0]), stage });
        Ok(())
    }
}
