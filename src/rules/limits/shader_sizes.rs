//! Validates a specialized entry point against the device's limits and its layout: workgroup sizes, memory, inputs and
//! outputs, texel offsets, push constants and descriptor arrays.
//!
//! Each constant passed to a check is a rule (`Constraint`) from the catalog, which holds the comparison, such as "at
//! most" or "a multiple of". `value` compares with any number; `limit` compares with a device limit, unless that is 0
//! (unknown); `about` names an object in the report; `is` tests which command or structure is being validated.
//! `Demands` is what a scan of the shader found that it needs from the device.

use ash::vk::{self, ShaderStageFlags as Stages};
use spirv_interp::{Demands, ShaderInterface, Varying};

use super::validator::{LimitValidator, sum};
use crate::rules::catalog::limits::*;
use crate::rules::subject::VuidSubject;
use crate::state::{Pipeline, PipelineLayout, Shader};

/// What a stage's create info asks of its subgroups.
#[derive(Clone, Copy)]
pub struct SubgroupRequest {
    pub required_size: Option<u32>,
    pub allows_varying_size: bool,
    pub requires_full: bool,
}

impl LimitValidator<'_> {
    pub fn specialization(self, entries: &[vk::SpecializationMapEntry], data_size: u64) {
        for (index, entry) in entries.iter().enumerate() {
            let check = self.element("pMapEntries", index);
            check.range([&CONSTANT_OFFSET, &CONSTANT_END], entry.offset.into(), entry.size as u64, data_size);
        }
    }

    /// Validates a pipeline's stage or a shader object.
    pub fn shader(self, shader: &Shader, subgroups: SubgroupRequest) {
        self.stage_feature(shader.stage);
        // Invalid SPIR-V gets its own error, when it is compiled.
        let Ok(code) = &shader.code else { return };
        let Ok(demands) = code.module.demands(&code.entry) else { return };
        let interface = &code.interface;
        self.instruction_features(shader.stage, interface, &demands);
        self.workgroups(shader.stage, interface, &demands);
        self.subgroups(shader.stage, interface.modes.local_size, subgroups);
        self.output_counts(shader.stage, interface, &demands);
        self.built_in_arrays(&demands);
        self.locations(shader.stage, interface);
        self.captures(interface);
        self.texel_offsets(&demands);
        // Present only for a shader object, which has a layout of its own.
        if let Some(object) = &shader.object {
            self.shader_object_layout(&object.layout);
            self.push_constant_block(&OBJECT_PUSH_BLOCK, &object.layout, shader.stage, interface);
        }
    }

    /// Validates a pipeline's static state, and its shaders against its layout.
    pub fn pipeline(self, pipeline: &Pipeline) {
        if pipeline.bind_point == vk::PipelineBindPoint::GRAPHICS {
            self.static_state(pipeline);
        }
        for shader in pipeline.shaders.iter() {
            self.stage_resources(pipeline, shader.stage);
            let Some(interface) = shader.interface() else { continue };
            self.push_constant_block(&PUSH_BLOCK, &pipeline.layout, shader.stage, interface);
            for variable in &interface.bindings {
                let binding = pipeline.layout.set(variable.set as usize).and_then(|set| set.binding(variable.binding));
                if let Some((binding, length)) = binding.zip(variable.count) {
                    self.about(&pipeline.layout).value(&DESCRIPTOR_ARRAY, length, binding.count);
                }
            }
        }
    }

    fn push_constant_block(
        self,
        bound: &'static Constraint,
        layout: &PipelineLayout,
        stage: Stages,
        interface: &ShaderInterface,
    ) {
        let range = layout.push_constant_ranges.iter().find(|range| range.stage_flags.contains(stage));
        let Some((block, range)) = interface.push_constants.as_ref().zip(range) else { return };
        let start = range.offset;
        let end = start.saturating_add(range.size);
        if block.start < start || block.end > end {
            let found =
                format_args!("the {stage:?} shader's block is bytes {block:?}, but its range is {start}..{end}");
            self.report(bound, &found);
        }
    }

    fn workgroups(self, stage: Stages, interface: &ShaderInterface, demands: &Demands) {
        let limits = self.limits();
        let mesh = &self.properties().mesh_shader;
        let shared = demands.workgroup_bytes;
        let total = sum(shared, demands.payload_bytes);
        let (bounds, max_size, max_invocations) = match stage {
            Stages::COMPUTE => {
                self.limit(&COMPUTE_SHARED_MEMORY, shared, limits.max_compute_shared_memory_size);
                let bounds = [&COMPUTE_SIZE_X, &COMPUTE_SIZE_Y, &COMPUTE_SIZE_Z, &COMPUTE_INVOCATIONS];
                (bounds, limits.max_compute_work_group_size, limits.max_compute_work_group_invocations)
            }
            Stages::TASK_EXT => {
                self.limit(&TASK_SHARED_MEMORY, shared, mesh.max_task_shared_memory_size);
                self.limit(&TASK_PAYLOAD, demands.payload_bytes, mesh.max_task_payload_size);
                self.limit(&TASK_TOTAL_MEMORY, total, mesh.max_task_payload_and_shared_memory_size);
                let bounds = [&TASK_SIZE_X, &TASK_SIZE_Y, &TASK_SIZE_Z, &TASK_INVOCATIONS];
                (bounds, mesh.max_task_work_group_size, mesh.max_task_work_group_invocations)
            }
            Stages::MESH_EXT => {
                self.limit(&MESH_SHARED_MEMORY, shared, mesh.max_mesh_shared_memory_size);
                self.limit(&MESH_TOTAL_MEMORY, total, mesh.max_mesh_payload_and_shared_memory_size);
                let bounds = [&MESH_SIZE_X, &MESH_SIZE_Y, &MESH_SIZE_Z, &MESH_INVOCATIONS];
                (bounds, mesh.max_mesh_work_group_size, mesh.max_mesh_work_group_invocations)
            }
            _ => return,
        };
        let size = interface.modes.local_size;
        (0..3).for_each(|axis| _ = self.limit(bounds[axis], size[axis], max_size[axis]));
        self.limit(bounds[3], invocations(size), max_invocations);
    }

    fn subgroups(self, stage: Stages, local_size: [u32; 3], request: SubgroupRequest) {
        let vulkan13 = &self.properties().vulkan13;
        if let Some(size) = request.required_size {
            self.limit(&MIN_SUBGROUP_SIZE, size, vulkan13.min_subgroup_size);
            self.limit(&MAX_SUBGROUP_SIZE, size, vulkan13.max_subgroup_size);
        }
        if !(Stages::COMPUTE | Stages::TASK_EXT | Stages::MESH_EXT).contains(stage) {
            return;
        }
        let width = local_size[0];
        if let Some(size) = request.required_size.filter(|_| !self.is(VuidSubject::ShaderCreateInfo)) {
            let max_invocations = u64::from(size) * u64::from(vulkan13.max_compute_workgroup_subgroups);
            self.limit(&SUBGROUP_COUNT, invocations(local_size), max_invocations);
            if request.requires_full {
                self.limit(&REQUIRED_FULL_SUBGROUPS, width, size);
            }
        }
        if request.requires_full && request.allows_varying_size {
            let bound = self.stage_or_object([&STAGE_VARYING_SUBGROUPS, &OBJECT_VARYING_SUBGROUPS]);
            self.limit(bound, width, vulkan13.max_subgroup_size);
        } else if request.requires_full && request.required_size.is_none() {
            let bound = self.stage_or_object([&STAGE_FULL_SUBGROUPS, &OBJECT_FULL_SUBGROUPS]);
            self.limit(bound, width, self.properties().vulkan11.subgroup_size);
        }
    }

    fn output_counts(self, stage: Stages, interface: &ShaderInterface, demands: &Demands) {
        let Some(vertices) = interface.modes.output_vertices else { return };
        let limits = self.limits();
        let mesh = &self.properties().mesh_shader;
        match stage {
            Stages::TESSELLATION_CONTROL | Stages::TESSELLATION_EVALUATION => {
                let bound = self.stage_or_object([&STAGE_PATCH_VERTICES, &OBJECT_PATCH_VERTICES]);
                self.limit(bound, vertices, limits.max_tessellation_patch_size);
            }
            Stages::GEOMETRY => {
                let bound = self.stage_or_object([&STAGE_GEOMETRY_VERTICES, &OBJECT_GEOMETRY_VERTICES]);
                self.limit(bound, vertices, limits.max_geometry_output_vertices);
                let bound = self.stage_or_object([&STAGE_GEOMETRY_INVOCATIONS, &OBJECT_GEOMETRY_INVOCATIONS]);
                self.limit(bound, interface.modes.invocations, limits.max_geometry_shader_invocations);
            }
            Stages::MESH_EXT => {
                self.limit(&MESH_VERTICES, vertices, mesh.max_mesh_output_vertices);
                self.limit(&MESH_PRIMITIVES, demands.output_primitives, mesh.max_mesh_output_primitives);
            }
            _ => {}
        }
    }

    fn built_in_arrays(self, demands: &Demands) {
        let limits = self.limits();
        let rows = [
            ([&STAGE_CLIP_DISTANCES, &OBJECT_CLIP_DISTANCES], demands.clip_distances, limits.max_clip_distances),
            ([&STAGE_CULL_DISTANCES, &OBJECT_CULL_DISTANCES], demands.cull_distances, limits.max_cull_distances),
            (
                [&STAGE_ALL_DISTANCES, &OBJECT_ALL_DISTANCES],
                demands.combined_distances,
                limits.max_combined_clip_and_cull_distances,
            ),
            ([&STAGE_SAMPLE_MASK, &OBJECT_SAMPLE_MASK], demands.sample_mask_words, limits.max_sample_mask_words),
        ];
        for (bounds, length, limit) in rows {
            self.limit(self.stage_or_object(bounds), length, limit);
        }
    }

    /// Validates the numbers of input and output locations. A location has four components.
    fn locations(self, stage: Stages, interface: &ShaderInterface) {
        let limits = self.limits();
        let [max_inputs, max_outputs] = match stage {
            Stages::VERTEX => [limits.max_vertex_input_attributes, limits.max_vertex_output_components / 4],
            Stages::TESSELLATION_CONTROL => [
                limits.max_tessellation_control_per_vertex_input_components / 4,
                limits.max_tessellation_control_per_vertex_output_components / 4,
            ],
            Stages::TESSELLATION_EVALUATION => [
                limits.max_tessellation_evaluation_input_components / 4,
                limits.max_tessellation_evaluation_output_components / 4,
            ],
            Stages::GEOMETRY => [limits.max_geometry_input_components / 4, limits.max_geometry_output_components / 4],
            Stages::FRAGMENT => [limits.max_fragment_input_components / 4, limits.max_fragment_output_attachments],
            Stages::MESH_EXT => [0, self.properties().mesh_shader.max_mesh_output_components / 4],
            _ => return,
        };
        // Per-patch variables have a limit of their own.
        let count = |varyings: &[Varying]| {
            varyings.iter().filter(|varying| !varying.patch).map(|varying| sum(varying.location, 1)).max().unwrap_or(0)
        };
        self.limit(&LOCATIONS, count(&interface.inputs), max_inputs);
        self.limit(&LOCATIONS, count(&interface.outputs), max_outputs);
    }

    /// Validates the outputs that transform feedback captures, each a 4-byte component.
    fn captures(self, interface: &ShaderInterface) {
        let limits = &self.properties().transform_feedback;
        let captures = || interface.captures.iter();
        let stream = captures().map(|capture| capture.stream).max().unwrap_or(0);
        let stride = captures().map(|capture| capture.stride).max().unwrap_or(0);
        let end = captures().map(|capture| sum(capture.offset, 4)).max().unwrap_or(0);
        self.limit(&FEEDBACK_STREAM, stream, limits.max_transform_feedback_streams);
        self.limit(&FEEDBACK_STRIDE, stride, limits.max_transform_feedback_buffer_data_stride);
        self.limit(&FEEDBACK_DATA_SIZE, end, limits.max_transform_feedback_buffer_data_size);
    }

    fn texel_offsets(self, demands: &Demands) {
        let limits = self.limits();
        // Each pair is [lowest, highest].
        self.limit(&MIN_TEXEL_OFFSET, demands.texel_offsets[0], limits.min_texel_offset);
        self.limit(&MAX_TEXEL_OFFSET, demands.texel_offsets[1], limits.max_texel_offset);
        self.limit(&MIN_GATHER_OFFSET, demands.gather_offsets[0], limits.min_texel_gather_offset);
        self.limit(&MAX_GATHER_OFFSET, demands.gather_offsets[1], limits.max_texel_gather_offset);
    }

    /// Selects the rule for a pipeline's stage, or the one for a shader object.
    fn stage_or_object(self, bounds: [&'static Constraint; 2]) -> &'static Constraint {
        bounds[usize::from(self.is(VuidSubject::ShaderCreateInfo))]
    }
}

fn invocations(local_size: [u32; 3]) -> i128 {
    local_size.into_iter().map(i128::from).product()
}
