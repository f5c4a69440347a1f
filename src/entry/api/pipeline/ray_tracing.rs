//! Creates ray tracing pipelines and their libraries, and gives the handles of their shader groups.
//!
//! Under pass-through, where an underlying Vulkan driver executes the calls, all of these go straight to that driver.

use std::ffi::c_void;

use ash::vk::{self, RayTracingShaderGroupTypeKHR as GroupType, ShaderStageFlags as Stages};

use super::create::DecodedPipeline;
use super::options::{create_flags, has_robust_images, robustness};
use super::shader::decode_stage;
use crate::entry::abi::*;
use crate::entry::objects::{Device, Lookup};
use crate::state::{GROUP_HANDLE_BYTES, Pipeline, RayShaders, Ref, Shader, ShaderGroup, Shaders};

fn ray_shaders(pipeline: &Pipeline) -> Result<&RayShaders> {
    pipeline.shaders.ray_tracing().ok_or_else(|| Failure::invalid("the pipeline is not a ray tracing pipeline"))
}

fn decode_group(info: &vk::RayTracingShaderGroupCreateInfoKHR, shaders: &[Ref<Shader>]) -> Result<ShaderGroup> {
    let shader = |member: &str, index: u32, stages: Stages| match shaders.get(index as usize) {
        _ if index == vk::SHADER_UNUSED_KHR => Ok(None),
        Some(shader) if stages.contains(shader.stage) => Ok(Some(index as usize)),
        _ => {
            Err(Failure::invalid(format!("a group's {member} is {index}, but pStages has no {stages:?} shader there")))
        }
    };
    let mut group = ShaderGroup::new(info.ty);
    if info.ty == GroupType::GENERAL {
        let stages = Stages::RAYGEN_KHR | Stages::MISS_KHR | Stages::CALLABLE_KHR;
        group.general = shader("generalShader", info.general_shader, stages)?;
        return Ok(group);
    }
    group.closest_hit = shader("closestHitShader", info.closest_hit_shader, Stages::CLOSEST_HIT_KHR)?;
    group.any_hit = shader("anyHitShader", info.any_hit_shader, Stages::ANY_HIT_KHR)?;
    if info.ty == GroupType::PROCEDURAL_HIT_GROUP {
        group.intersection = shader("intersectionShader", info.intersection_shader, Stages::INTERSECTION_KHR)?;
    }
    Ok(group)
}

unsafe fn decode_pipeline(device: &Device, info: &vk::RayTracingPipelineCreateInfoKHR) -> Result<Pipeline> {
    let flags = create_flags(info.flags, info.p_next);
    let mut pipeline = Pipeline::new(vk::PipelineBindPoint::RAY_TRACING_KHR, flags, device.get(info.layout)?);
    let stages = slice(info.p_stages, info.stage_count);
    for p_next in stages.iter().map(|stage| stage.p_next).chain([info.p_next]) {
        pipeline.robustness = pipeline.robustness.or(robustness(p_next));
        pipeline.has_robust_images |= has_robust_images(p_next);
    }
    if let Some(other) = stages.iter().find(|stage| !RayShaders::STAGES.intersects(stage.stage)) {
        return Err(Failure::invalid(format!("{:?} is not a ray tracing stage", other.stage)));
    }
    let mut shaders = stages.iter().map(|stage| decode_stage(device, stage)).collect::<Result<Vec<_>>>()?;
    let groups = slice(info.p_groups, info.group_count).iter().map(|group| decode_group(group, &shaders));
    let mut groups = groups.collect::<Result<Vec<_>>>()?;

    let libraries = info.p_library_info.as_ref().map_or(&[][..], |info| slice(info.p_libraries, info.library_count));
    for library in device.get_all::<Pipeline>(libraries)? {
        let linked = ray_shaders(&library)?;
        groups.extend(linked.groups.iter().map(|group| group.after(shaders.len())));
        shaders.extend_from_slice(&linked.shaders);
        pipeline.robustness = pipeline.robustness.or(library.robustness);
        pipeline.has_robust_images |= library.has_robust_images;
    }
    let dynamic =
        info.p_dynamic_state.as_ref().map_or(&[][..], |of| slice(of.p_dynamic_states, of.dynamic_state_count));
    pipeline.shaders = Shaders::for_ray_tracing(RayShaders {
        shaders,
        groups,
        max_recursion_depth: info.max_pipeline_ray_recursion_depth,
        has_dynamic_stack_size: dynamic.contains(&vk::DynamicState::RAY_TRACING_PIPELINE_STACK_SIZE_KHR),
    });
    Ok(pipeline)
}

entry_points! {
    #![passthrough(ForwardOnly)]

    fn vkCreateRayTracingPipelinesKHR(
        device: Device,
        operation: vk::DeferredOperationKHR,
        _cache: vk::PipelineCache,
        count: u32,
        infos: *const vk::RayTracingPipelineCreateInfoKHR,
        allocator: Allocator,
        out: *mut vk::Pipeline,
    ) -> vk::Result {
        out.write_bytes(0, count as usize);
        require_headroom()?;
        require_memory(0)?;
        let decoded = slice(infos, count).iter().map(|info| DecodedPipeline {
            p_next: info.p_next,
            flags: create_flags(info.flags, info.p_next),
            pipeline: decode_pipeline(&device, info),
        });
        device.create_pipelines(decoded, allocator, out)?;
        if operation != vk::DeferredOperationKHR::null() {
            return Err(vk::Result::OPERATION_NOT_DEFERRED_KHR.into());
        }
        Ok(())
    }

    fn vkGetRayTracingShaderGroupHandlesKHR(
        device: Device,
        pipeline: vk::Pipeline,
        first: u32,
        count: u32,
        size: usize,
        out: *mut c_void,
    ) -> vk::Result {
        let pipeline = device.get::<Pipeline>(pipeline)?;
        let all = &ray_shaders(&pipeline)?.groups;
        let groups = all.get(first as usize..first as usize + count as usize).ok_or_else(|| {
            let total = all.len();
            Failure::invalid(format!("firstGroup is {first} and groupCount is {count}, but there are {total} groups"))
        })?;
        let needed = groups.len() * GROUP_HANDLE_BYTES;
        if size < needed {
            return Err(Failure::invalid(format!("dataSize is {size}, but {count} handles take {needed} bytes")));
        }
        for (index, group) in groups.iter().enumerate() {
            out.cast::<[u64; 4]>().add(index).write_unaligned(group.handle);
        }
        Ok(())
    }

    fn vkGetRayTracingCaptureReplayShaderGroupHandlesKHR(
        _device: Device,
        _pipeline: vk::Pipeline,
        _first: u32,
        _count: u32,
        _size: usize,
        _out: *mut c_void,
    ) -> vk::Result {
        let cause = "the device lacks rayTracingPipelineShaderGroupHandleCaptureReplay";
        Err(Failure::new(vk::Result::ERROR_FEATURE_NOT_PRESENT, cause))
    }

    /// Zero, as shaders use no stack that the application could size.
    fn vkGetRayTracingShaderGroupStackSizeKHR(
        device: Device,
        pipeline: vk::Pipeline,
        _group: u32,
        _shader: vk::ShaderGroupShaderKHR,
    ) -> u64 {
        device.get::<Pipeline>(pipeline).map(|_| 0)
    }
}
