//! Binding shaders, descriptors, push constants, and vertex and index buffers.
//!
//! `passthrough(..)` applies when an underlying Vulkan driver executes the calls (pass-through): `RunThenForward` runs
//! the body, then calls that driver. `check_limits` validates arguments; a rule can have one VUID for each command or
//! structure, and its first argument says which to report.

use std::ffi::c_void;

use ash::vk::{self, PipelineBindPoint as BindPoint, ShaderStageFlags as Stages};

use crate::entry::abi::*;
use crate::entry::api::descriptors::{apply_template, apply_write};
use crate::entry::api::layouts::decode_pipeline_layout;
use crate::entry::objects::{CommandBuffer, Lookup};
use crate::rules::VuidSubject;
use crate::state::{
    BoundSet, Command, DescriptorSet, DescriptorUpdateTemplate, IndexBuffer, IndexedState, Object, PipelineLayout,
    RayShaders, Ref, StateUpdate,
};

/// The pipeline bind points to which any of `stages` belongs.
pub fn bind_points(stages: Stages) -> impl Iterator<Item = BindPoint> + Clone {
    let graphics = Stages::ALL_GRAPHICS | Stages::TASK_EXT | Stages::MESH_EXT;
    let target_bind_points = [
        (BindPoint::GRAPHICS, graphics),
        (BindPoint::COMPUTE, Stages::COMPUTE),
        (BindPoint::RAY_TRACING_KHR, RayShaders::STAGES),
    ];
    target_bind_points.into_iter().filter(move |&(_, its_stages)| stages.intersects(its_stages)).map(|(point, _)| point)
}

impl Call<'_, CommandBuffer> {
    /// The layout `handle`, or, if that is null, the one that a `VkPipelineLayoutCreateInfo` in the chain describes.
    unsafe fn layout(&self, handle: vk::PipelineLayout, p_next: *const c_void) -> Result<Ref<PipelineLayout>> {
        match find_in_chain(p_next).filter(|_| handle == vk::PipelineLayout::null()) {
            Some(info) => Ok(decode_pipeline_layout(self, info).into_anonymous()),
            None => self.get(handle),
        }
    }

    unsafe fn bind_sets(
        &self,
        subject: VuidSubject,
        target_bind_points: impl Iterator<Item = BindPoint> + Clone,
        info: &vk::BindDescriptorSetsInfoKHR,
    ) -> Result {
        let layout = self.layout(info.layout, info.p_next)?;
        self.check_limits(&[subject], |check| check.bound_sets(&layout, info.first_set, info.descriptor_set_count))?;
        let mut offsets = slice(info.p_dynamic_offsets, info.dynamic_offset_count).iter().copied();
        self.with_recording(|recording| {
            for (index, &handle) in
                (info.first_set..=u32::MAX).zip(slice(info.p_descriptor_sets, info.descriptor_set_count))
            {
                let Some(set) = self.get_optional::<DescriptorSet>(handle)? else { continue };
                // `dynamic_count` is the number of dynamic uniform and storage buffer descriptors.
                let dynamic_offsets = offsets.by_ref().take(set.layout.dynamic_count).collect();
                let set = BoundSet { set, layout: Ref::clone(&layout), dynamic_offsets, disturbed: false };
                self.check_limits_in(&recording.bound, &[subject], |check| {
                    check.dynamic_offsets(&set.set, &set.dynamic_offsets)
                })?;
                recording.record_all(target_bind_points.clone().map(|bind_point| Command::BindSet {
                    bind_point,
                    index,
                    set: set.clone(),
                }));
            }
            Ok(())
        })
    }

    /// Push descriptors are copy-on-write: each push binds a copy of the previously pushed set, with `update` applied.
    fn push_descriptors(
        &self,
        target_bind_points: impl Iterator<Item = BindPoint>,
        layout: &Ref<PipelineLayout>,
        index: u32,
        update: impl Fn(&DescriptorSet) -> Result,
    ) -> Result {
        let no_such_set = || {
            Failure::new(
                vk::Result::ERROR_VALIDATION_FAILED_EXT,
                format!("set is {index}, but the pipeline layout has no such set"),
            )
        };
        let set_layout = layout.set(index as usize).ok_or_else(no_such_set)?;
        self.with_recording(|recording| {
            for bind_point in target_bind_points {
                let bound = match bind_point {
                    BindPoint::COMPUTE => &recording.bound.compute,
                    BindPoint::RAY_TRACING_KHR => &recording.bound.ray_tracing,
                    _ => &recording.bound.graphics,
                };
                // Equal fingerprints mean identically defined set layouts.
                let previous =
                    bound.set(index as usize).filter(|bound| bound.set.layout.fingerprint == set_layout.fingerprint);
                // A new set has a variable descriptor count of 0.
                let set = previous
                    .map(|bound| bound.set.duplicate())
                    .or_else(|| DescriptorSet::new(Ref::clone(set_layout), 0));
                let set = Object::anonymous(set.ok_or(vk::Result::ERROR_OUT_OF_HOST_MEMORY)?);
                update(&set)?;
                let set =
                    BoundSet { set, layout: Ref::clone(layout), dynamic_offsets: Default::default(), disturbed: false };
                recording.record(Command::BindSet { bind_point, index, set });
            }
            Ok(())
        })
    }

    unsafe fn push_writes(
        &self,
        subject: VuidSubject,
        target_bind_points: impl Iterator<Item = BindPoint>,
        info: &vk::PushDescriptorSetInfoKHR,
    ) -> Result {
        let writes = slice(info.p_descriptor_writes, info.descriptor_write_count);
        let layout = self.layout(info.layout, info.p_next)?;
        self.check_limits(&[subject], |check| check.pushed_set(&layout, info.set))?;
        self.push_descriptors(target_bind_points, &layout, info.set, |set| {
            writes.iter().try_for_each(|write| apply_write(self, set, write))
        })
    }

    unsafe fn push_template(&self, subject: VuidSubject, info: &vk::PushDescriptorSetWithTemplateInfoKHR) -> Result {
        let template = self.get::<DescriptorUpdateTemplate>(info.descriptor_update_template)?;
        let layout = self.layout(info.layout, info.p_next)?;
        self.check_limits(&[subject], |check| check.pushed_template_set(&layout, info.set))?;
        self.push_descriptors(std::iter::once(template.bind_point), &layout, info.set, |set| {
            apply_template(self, set, &template, info.p_data)
        })
    }

    unsafe fn push_constants(&self, subject: VuidSubject, info: &vk::PushConstantsInfoKHR) -> Result {
        let layout = self.layout(info.layout, info.p_next)?;
        self.check_limits(&[subject], |check| check.push_constants(&layout, info))?;
        // Under pass-through, the state of ray tracing is not tracked.
        if self.underlying.is_some() && bind_points(info.stage_flags & !RayShaders::STAGES).next().is_none() {
            return self.record_all([]);
        }
        let bytes = bytes(info.p_values, info.size as usize).into();
        self.record(Command::PushConstants { layout, stages: info.stage_flags, offset: info.offset, bytes })
    }

    fn bind_indices(
        &self,
        subject: VuidSubject,
        indices: vk::Buffer,
        offset: u64,
        size: u64,
        index_type: vk::IndexType,
    ) -> Result {
        let range = self.optional_buffer_range(indices, offset, size)?;
        let indices = IndexBuffer { range, index_type };
        self.check_limits(&[subject], |check| check.index_buffer(&indices, size))?;
        self.record(Command::BindIndexBuffer(indices))
    }
}

entry_points! {
    #![passthrough(RunThenForward)]

    fn vkCmdBindPipeline(command_buffer: CommandBuffer, bind_point: BindPoint, pipeline: vk::Pipeline) {
        // Under pass-through, the pipelines of other bind points are not tracked.
        if ![BindPoint::GRAPHICS, BindPoint::COMPUTE].contains(&bind_point) && command_buffer.underlying.is_some() {
            // Recording nothing still checks that the command buffer is in the recording state.
            return command_buffer.record_all([]);
        }
        command_buffer.record(Command::BindPipeline(command_buffer.get(pipeline)?))
    }

    fn vkCmdBindShadersEXT(
        command_buffer: CommandBuffer,
        count: u32,
        stages: *const Stages,
        shaders: *const vk::ShaderEXT,
    ) {
        let bind = |(index, &stage): (usize, &Stages)| {
            let handle = slice(shaders, count).get(index).copied().unwrap_or_default();
            Ok(Command::BindShader { stage, shader: command_buffer.get_optional(handle)? })
        };
        command_buffer.record_all(slice(stages, count).iter().enumerate().map(bind).collect::<Result<Vec<_>>>()?)
    }

    fn vkCmdBindDescriptorSets(
        command_buffer: CommandBuffer,
        bind_point: BindPoint,
        layout: vk::PipelineLayout,
        first_set: u32,
        set_count: u32,
        sets: *const vk::DescriptorSet,
        offset_count: u32,
        offsets: *const u32,
    ) {
        let info = vk::BindDescriptorSetsInfoKHR::default()
            .layout(layout)
            .first_set(first_set)
            .descriptor_sets(slice(sets, set_count))
            .dynamic_offsets(slice(offsets, offset_count));
        command_buffer.bind_sets(VuidSubject::BindDescriptorSets, std::iter::once(bind_point), &info)
    }

    fn vkCmdBindDescriptorSets2KHR(command_buffer: CommandBuffer, info: &vk::BindDescriptorSetsInfoKHR) {
        command_buffer.bind_sets(VuidSubject::BindDescriptorSetsInfo, bind_points(info.stage_flags), info)
    }

    fn vkCmdPushDescriptorSetKHR(
        command_buffer: CommandBuffer,
        bind_point: BindPoint,
        layout: vk::PipelineLayout,
        set: u32,
        count: u32,
        writes: *const vk::WriteDescriptorSet,
    ) {
        let info =
            vk::PushDescriptorSetInfoKHR::default().layout(layout).set(set).descriptor_writes(slice(writes, count));
        command_buffer.push_writes(VuidSubject::PushDescriptorSet, std::iter::once(bind_point), &info)
    }

    fn vkCmdPushDescriptorSet2KHR(command_buffer: CommandBuffer, info: &vk::PushDescriptorSetInfoKHR) {
        command_buffer.push_writes(VuidSubject::PushDescriptorSetInfo, bind_points(info.stage_flags), info)
    }

    fn vkCmdPushDescriptorSetWithTemplateKHR(
        command_buffer: CommandBuffer,
        descriptor_update_template: vk::DescriptorUpdateTemplate,
        layout: vk::PipelineLayout,
        set: u32,
        p_data: *const c_void,
    ) {
        let info = vk::PushDescriptorSetWithTemplateInfoKHR {
            descriptor_update_template,
            layout,
            set,
            p_data,
            ..Default::default()
        };
        command_buffer.push_template(VuidSubject::PushDescriptorSetWithTemplate, &info)
    }

    fn vkCmdPushDescriptorSetWithTemplate2KHR(
        command_buffer: CommandBuffer,
        info: &vk::PushDescriptorSetWithTemplateInfoKHR,
    ) {
        command_buffer.push_template(VuidSubject::PushDescriptorSetWithTemplateInfo, info)
    }

    fn vkCmdPushConstants(
        command_buffer: CommandBuffer,
        layout: vk::PipelineLayout,
        stage_flags: Stages,
        offset: u32,
        size: u32,
        p_values: *const c_void,
    ) {
        command_buffer.push_constants(VuidSubject::PushConstants, &vk::PushConstantsInfoKHR {
            layout,
            stage_flags,
            offset,
            size,
            p_values,
            ..Default::default()
        })
    }

    fn vkCmdPushConstants2KHR(command_buffer: CommandBuffer, info: &vk::PushConstantsInfoKHR) {
        command_buffer.push_constants(VuidSubject::PushConstantsInfo, info)
    }

    fn vkCmdBindIndexBuffer(
        command_buffer: CommandBuffer,
        indices: vk::Buffer,
        offset: u64,
        index_type: vk::IndexType,
    ) {
        command_buffer.bind_indices(VuidSubject::BindIndexBuffer, indices, offset, vk::WHOLE_SIZE, index_type)
    }

    fn vkCmdBindIndexBuffer2KHR(
        command_buffer: CommandBuffer,
        indices: vk::Buffer,
        offset: u64,
        size: u64,
        index_type: vk::IndexType,
    ) {
        command_buffer.bind_indices(VuidSubject::BindIndexBuffer2, indices, offset, size, index_type)
    }

    fn vkCmdBindVertexBuffers(
        command_buffer: CommandBuffer,
        first: u32,
        count: u32,
        buffers: *const vk::Buffer,
        offsets: *const u64,
    ) {
        let ranges = command_buffer.buffer_ranges(count, buffers, offsets, std::ptr::null())?;
        command_buffer.check_limits(&[], |check| check.vertex_buffers(first, &ranges))?;
        command_buffer.record_all(
            (first..=u32::MAX).zip(ranges).map(|(binding, range)| Command::BindVertexBuffer { binding, range }),
        )
    }

    fn vkCmdBindVertexBuffers2(
        command_buffer: CommandBuffer,
        first: u32,
        count: u32,
        buffers: *const vk::Buffer,
        offsets: *const u64,
        sizes: *const u64,
        strides: *const u64,
    ) {
        let ranges = command_buffer.buffer_ranges(count, buffers, offsets, sizes)?;
        command_buffer
            .check_limits(&[], |check| check.vertex_buffers2(first, &ranges, !sizes.is_null(), slice(strides, count)))?;
        let binds = (first..=u32::MAX).zip(ranges).map(|(binding, range)| Command::BindVertexBuffer { binding, range });
        let values = IndexedState::starting_at(first, slice(strides, count).iter().map(|&stride| stride as u32));
        command_buffer
            .record_all(binds.chain((!strides.is_null()).then_some(Command::Set(StateUpdate::VertexStrides(values)))))
    }
}
