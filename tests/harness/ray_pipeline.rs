//! Ray tracing pipelines, with a shader binding table that has one record for each group.

use ash::vk::{self, RayTracingShaderGroupTypeKHR as GroupType, ShaderStageFlags as Stage};

use crate::{Buffer, CommandBuffer, Descriptor, DescriptorSet, Gpu, Pipeline};

/// The bytes of a record: a handle, then a word that numbers the record within its table.
pub const RECORD_BYTES: u64 = 64;
const HANDLE_BYTES: usize = 32;

/// The shaders of one group, as GLSL that needs no `#extension` for ray tracing.
pub type ShaderGroup<'a> = &'a [(Stage, &'a str)];

#[derive(Clone, Copy)]
pub struct RayPipeline {
    pub pipeline: Pipeline,
    pub set: DescriptorSet,
    /// Ray generation, miss, hit and callable.
    pub tables: [vk::StridedDeviceAddressRegionKHR; 4],
    /// The buffer of each table, and the table's offset in it.
    pub table_buffers: [(Buffer, u64); 4],
}

fn table_of(group: ShaderGroup<'_>) -> usize {
    match group.first().map(|shader| shader.0) {
        Some(Stage::RAYGEN_KHR) => 0,
        Some(Stage::MISS_KHR) => 1,
        Some(Stage::CALLABLE_KHR) => 3,
        _ => 2,
    }
}

impl Gpu {
    /// A pipeline with a recursion depth of 2.
    pub fn ray_pipeline(&self, groups: &[ShaderGroup<'_>], descriptors: &[Descriptor]) -> RayPipeline {
        self.ray_pipeline_with(groups, descriptors, |info| info)
    }

    pub fn ray_pipeline_with(
        &self,
        groups: &[ShaderGroup<'_>],
        descriptors: &[Descriptor],
        edit: impl FnOnce(vk::RayTracingPipelineCreateInfoKHR<'static>) -> vk::RayTracingPipelineCreateInfoKHR<'static>,
    ) -> RayPipeline {
        let set = self.descriptor_set(descriptors);
        let layout = self.pipeline_layout(&[&set]).handle;
        let mut stages = Vec::new();
        let infos: Vec<_> = groups.iter().map(|group| self.shader_group(group, &mut stages)).collect();
        let info =
            edit(vk::RayTracingPipelineCreateInfoKHR::default().layout(layout).max_pipeline_ray_recursion_depth(2));
        let functions = &self.ext.ray_tracing;
        let created = unsafe {
            let infos = [info.stages(&stages).groups(&infos)];
            functions.create_ray_tracing_pipelines(Default::default(), Default::default(), &infos, None)
        };
        let handle = self.destroy_on_drop(created.unwrap()[0]);
        let size = groups.len() * HANDLE_BYTES;
        let handles = unsafe { functions.get_ray_tracing_shader_group_handles(handle, 0, groups.len() as u32, size) };
        let handles = handles.unwrap();

        let table_buffers = [(); 4].map(|()| self.ray_buffer(groups.len() as u64 * RECORD_BYTES));
        let mut tables = table_buffers.map(|(buffer, offset)| vk::StridedDeviceAddressRegionKHR {
            device_address: self.device_address(&buffer) + offset,
            stride: RECORD_BYTES,
            size: 0,
        });
        for (group, handle) in groups.iter().zip(handles.chunks(HANDLE_BYTES)) {
            let ((buffer, start), size) = (table_buffers[table_of(group)], &mut tables[table_of(group)].size);
            buffer.write_at(start + *size, handle);
            buffer.write_at(start + *size + HANDLE_BYTES as u64, &[(*size / RECORD_BYTES) as u32]);
            *size += RECORD_BYTES;
        }
        let pipeline = Pipeline { handle, layout, bind_point: vk::PipelineBindPoint::RAY_TRACING_KHR };
        RayPipeline { pipeline, set, tables, table_buffers }
    }

    /// Appends the group's shaders to `stages`.
    fn shader_group(
        &self,
        group: ShaderGroup<'_>,
        stages: &mut Vec<vk::PipelineShaderStageCreateInfo<'static>>,
    ) -> vk::RayTracingShaderGroupCreateInfoKHR<'static> {
        let mut index_of = |wanted: Stage| {
            let Some(&(stage, source)) = group.iter().find(|shader| wanted.contains(shader.0)) else {
                return vk::SHADER_UNUSED_KHR;
            };
            stages.push(self.stage(stage, format!("#extension GL_EXT_ray_tracing : require\n{source}")));
            stages.len() as u32 - 1
        };
        let info = vk::RayTracingShaderGroupCreateInfoKHR::default()
            .general_shader(index_of(Stage::RAYGEN_KHR | Stage::MISS_KHR | Stage::CALLABLE_KHR))
            .closest_hit_shader(index_of(Stage::CLOSEST_HIT_KHR))
            .any_hit_shader(index_of(Stage::ANY_HIT_KHR))
            .intersection_shader(index_of(Stage::INTERSECTION_KHR));
        info.ty(match (info.general_shader, info.intersection_shader) {
            (vk::SHADER_UNUSED_KHR, vk::SHADER_UNUSED_KHR) => GroupType::TRIANGLES_HIT_GROUP,
            (vk::SHADER_UNUSED_KHR, _) => GroupType::PROCEDURAL_HIT_GROUP,
            _ => GroupType::GENERAL,
        })
    }
}

impl CommandBuffer<'_> {
    /// Binds the pipeline and its descriptor set.
    pub fn bind_rays(&self, rays: &RayPipeline) -> &Self {
        let Pipeline { bind_point, layout, .. } = rays.pipeline;
        self.bind(&rays.pipeline).call(|gpu, handle| unsafe {
            gpu.cmd_bind_descriptor_sets(handle, bind_point, layout, 0, &[rays.set.handle], &[]);
        })
    }

    /// Binds `rays`, and traces.
    pub fn trace(&self, rays: &RayPipeline, [width, height, depth]: [u32; 3]) -> &Self {
        let [generation, miss, hit, callable] = &rays.tables;
        self.bind_rays(rays).call(|gpu, handle| unsafe {
            gpu.ext.ray_tracing.cmd_trace_rays(handle, generation, miss, hit, callable, width, height, depth);
        })
    }
}
