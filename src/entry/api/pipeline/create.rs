//! Creates and destroys graphics and compute pipelines.
//!
//! `passthrough(..)` applies when an underlying Vulkan driver executes the calls (pass-through): `RunThenForward` runs
//! the body, then calls that driver. `require_headroom` fails when host memory is nearly exhausted. `check_limits`
//! validates arguments; a rule can have one VUID for each command or structure, and its first argument says which to
//! report.

use std::ffi::c_void;
use std::time::Instant;

use ash::vk::PipelineCreateFlags2KHR as Flags;

use super::graphics::decode_graphics;
use super::options::{create_flags, has_robust_images, robustness};
use super::shader::decode_stage;
use crate::entry::abi::*;
use crate::entry::objects::{Device, Lookup, check_limits};
use crate::registry::prelude::*;
use crate::rules;
use crate::rules::VuidSubject;
use crate::state::{Object, Pipeline};

unsafe fn decode_compute(device: &Device, info: &vk::ComputePipelineCreateInfo) -> Result<Pipeline> {
    let flags = create_flags(info.flags, info.p_next);
    // A pipeline for descriptor heaps has no layout.
    let layout = match flags.contains(Flags::DESCRIPTOR_HEAP_EXT) {
        true => Object::anonymous(Default::default()),
        false => device.get(info.layout)?,
    };
    let mut pipeline = Pipeline::new(vk::PipelineBindPoint::COMPUTE, flags, layout);
    pipeline.robustness = robustness(info.p_next).or(robustness(info.stage.p_next));
    pipeline.has_robust_images = has_robust_images(info.p_next) || has_robust_images(info.stage.p_next);
    pipeline.shaders.set(vk::ShaderStageFlags::COMPUTE, Some(decode_stage(device, &info.stage)?));
    check_limits(device, &[VuidSubject::ComputePipelineCreateInfo], |check| check.pipeline(&pipeline))?;
    Ok(pipeline)
}

/// One element of `pCreateInfos`, decoded but not yet validated or compiled.
pub(super) struct DecodedPipeline {
    pub p_next: *const c_void,
    pub flags: Flags,
    pub pipeline: Result<Pipeline>,
}

impl Call<'_, Device> {
    /// A pipeline that fails gets a null handle. The others are still created, unless `EARLY_RETURN_ON_FAILURE` is set.
    pub(super) unsafe fn create_pipelines(
        &self,
        decoded: impl ExactSizeIterator<Item = DecodedPipeline>,
        allocator: Allocator,
        out: *mut vk::Pipeline,
    ) -> Result {
        if self.underlying.is_some() {
            let checked =
                |pipeline| self.check(|device| rules::validate_pipeline(device, &pipeline)).map(|()| pipeline);
            let pipelines = decoded.map(|decoded| decoded.pipeline.and_then(checked)).collect::<Result<_>>()?;
            return self.forward_and_track(out, pipelines);
        }
        let mut result = vk::Result::SUCCESS;
        for (index, DecodedPipeline { p_next, flags, pipeline }) in decoded.enumerate() {
            let started = Instant::now();
            let created = pipeline.and_then(|pipeline| {
                self.check(|device| rules::validate_pipeline(device, &pipeline))?;
                self.create_with(allocator, out.add(index), pipeline, |cpu, pipeline| {
                    Ok(cpu.prepare_pipeline(pipeline)?)
                })
            });
            match created {
                Ok(()) => write_feedback(p_next, started),
                Err(failure) => result = report_failure(self.name, failure, self.state.reporter()),
            }
            if result != vk::Result::SUCCESS && flags.contains(Flags::EARLY_RETURN_ON_FAILURE) {
                break;
            }
        }
        Ok(result.result()?)
    }
}

/// Fills `VkPipelineCreationFeedbackCreateInfo`. Only the total duration is measured; the stages are marked not valid.
unsafe fn write_feedback(p_next: *const c_void, started: Instant) {
    let Some(info) = find_in_chain::<vk::PipelineCreationFeedbackCreateInfo>(p_next) else { return };
    let duration = started.elapsed().as_nanos() as u64;
    let feedback = vk::PipelineCreationFeedback { flags: vk::PipelineCreationFeedbackFlags::VALID, duration };
    info.p_pipeline_creation_feedback.write(feedback);
    for stage in 0..info.pipeline_stage_creation_feedback_count as usize {
        info.p_pipeline_stage_creation_feedbacks.add(stage).write(vk::PipelineCreationFeedback::default());
    }
}

entry_points! {
    #![passthrough(RunThenForward)]

    fn vkCreateGraphicsPipelines(
        device: Device,
        _cache: vk::PipelineCache,
        count: u32,
        infos: *const vk::GraphicsPipelineCreateInfo,
        allocator: Allocator,
        out: *mut vk::Pipeline,
    ) -> vk::Result {
        out.write_bytes(0, count as usize);
        require_headroom()?;
        // Asking for 0 bytes checks only that the safety margin of free host memory is left.
        require_memory(0)?;
        let decoded = slice(infos, count).iter().map(|info| DecodedPipeline {
            p_next: info.p_next,
            flags: create_flags(info.flags, info.p_next),
            pipeline: decode_graphics(&device, info),
        });
        device.create_pipelines(decoded, allocator, out)
    }

    fn vkCreateComputePipelines(
        device: Device,
        _cache: vk::PipelineCache,
        count: u32,
        infos: *const vk::ComputePipelineCreateInfo,
        allocator: Allocator,
        out: *mut vk::Pipeline,
    ) -> vk::Result {
        out.write_bytes(0, count as usize);
        require_headroom()?;
        require_memory(0)?;
        let decoded = slice(infos, count).iter().map(|info| DecodedPipeline {
            p_next: info.p_next,
            flags: create_flags(info.flags, info.p_next),
            pipeline: decode_compute(&device, info),
        });
        device.create_pipelines(decoded, allocator, out)
    }

    fn vkDestroyPipeline(device: Device, pipeline: vk::Pipeline, _allocator: Allocator) {
        device.destroy::<Pipeline>(pipeline)
    }
}
