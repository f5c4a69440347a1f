//! Pipeline caches. Nothing is cached: the data is only the header that Vulkan requires, and initial data is ignored.
//!
//! `passthrough(..)` applies when an underlying Vulkan driver executes the calls (pass-through): `RunThenForward` runs
//! the body, then calls that driver; `ForwardOnly` calls only that driver. `require_headroom` fails when host memory is
//! nearly exhausted.

use std::ffi::c_void;

use ash::vk;

use crate::entry::abi::*;
use crate::entry::objects::Device;
use crate::state::PipelineCache;

entry_points! {
    #![passthrough(RunThenForward)]

    fn vkCreatePipelineCache(
        device: Device,
        _info: *const vk::PipelineCacheCreateInfo,
        allocator: Allocator,
        out: *mut vk::PipelineCache,
    ) -> vk::Result {
        require_headroom()?;
        device.create(allocator, out, PipelineCache)
    }

    fn vkDestroyPipelineCache(device: Device, cache: vk::PipelineCache, _allocator: Allocator) {
        device.destroy::<PipelineCache>(cache)
    }

    #[passthrough(ForwardOnly)]
    fn vkMergePipelineCaches(
        _device: Device,
        _into: vk::PipelineCache,
        _count: u32,
        _caches: *const vk::PipelineCache,
    ) -> vk::Result {
        Ok(())
    }

    #[passthrough(ForwardOnly)]
    fn vkGetPipelineCacheData(
        device: Device,
        _cache: vk::PipelineCache,
        size: &mut usize,
        out: *mut c_void,
    ) -> vk::Result {
        let properties = &device.capabilities.properties.core;
        let header_words = [
            size_of::<vk::PipelineCacheHeaderVersionOne>() as u32,
            vk::PipelineCacheHeaderVersion::ONE.as_raw() as u32,
            properties.vendor_id,
            properties.device_id,
        ];
        write_all_or_nothing(
            &[header_words.map(u32::to_le_bytes).as_flattened(), &properties.pipeline_cache_uuid].concat(),
            size,
            out,
        )
    }
}
