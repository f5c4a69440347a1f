//! Decodes the options that graphics and compute pipelines share: creation flags and robustness.

use std::ffi::c_void;

use ash::vk::{self, PipelineCreateFlags2KHR as Flags};

use crate::entry::abi::*;
use crate::state::Robustness;

/// The flags from `VkPipelineCreateFlags2CreateInfoKHR` if the chain has it, else `flags`.
pub unsafe fn create_flags(flags: vk::PipelineCreateFlags, p_next: *const c_void) -> Flags {
    find_in_chain::<vk::PipelineCreateFlags2CreateInfoKHR>(p_next)
        .map_or(Flags::from_raw(flags.as_raw().into()), |info| info.flags)
}

/// The robustness that `VkPipelineRobustnessCreateInfoEXT` requests for a pipeline or for one of its stages.
pub unsafe fn robustness(p_next: *const c_void) -> Robustness {
    use vk::PipelineRobustnessBufferBehaviorEXT as Behavior;
    let is_robust = |behavior| matches!(behavior, Behavior::ROBUST_BUFFER_ACCESS | Behavior::ROBUST_BUFFER_ACCESS_2);
    find_in_chain::<vk::PipelineRobustnessCreateInfoEXT>(p_next).map_or_else(Robustness::default, |info| Robustness {
        uniform_buffers: is_robust(info.uniform_buffers),
        storage_buffers: is_robust(info.storage_buffers),
        vertex_inputs: is_robust(info.vertex_inputs),
    })
}

/// Whether `VkPipelineRobustnessCreateInfoEXT` requests robust image access.
pub unsafe fn has_robust_images(p_next: *const c_void) -> bool {
    use vk::PipelineRobustnessImageBehaviorEXT as Behavior;
    find_in_chain::<vk::PipelineRobustnessCreateInfoEXT>(p_next)
        .is_some_and(|info| matches!(info.images, Behavior::ROBUST_IMAGE_ACCESS | Behavior::ROBUST_IMAGE_ACCESS_2))
}
