//! Query pools and calibrated timestamps, as accessed from the host.
//!
//! `passthrough(..)` applies when an underlying Vulkan driver executes the calls (pass-through): `RunThenForward` runs
//! the body, then calls that driver; `ForwardOnly` calls only that driver. `require_headroom` fails when host memory is
//! nearly exhausted. `check_limits` validates arguments; a rule can have one VUID for each command or structure, and
//! its first argument says which to report.

use std::ffi::c_void;

use ash::vk;
use lanes::Memory;

use crate::cpu::query::{QueryResults, ResultDestination, now, query_range};
use crate::entry::abi::*;
use crate::entry::objects::{Device, Lookup, check_limits};
use crate::rules::VuidSubject;
use crate::rules::limits::QueryResultLayout;
use crate::state::QueryPool;

entry_points! {
    #![passthrough(ForwardOnly)]

    #[passthrough(RunThenForward)]
    fn vkCreateQueryPool(
        device: Device,
        info: &vk::QueryPoolCreateInfo,
        allocator: Allocator,
        out: *mut vk::QueryPool,
    ) -> vk::Result {
        require_headroom()?;
        let pool =
            QueryPool { query_type: info.query_type, count: info.query_count, statistics: info.pipeline_statistics };
        device.create_with(allocator, out, pool, |_, pool| {
            let out_of_memory = || {
                Failure::new(
                    vk::Result::ERROR_OUT_OF_HOST_MEMORY,
                    format!("out of host memory for a pool of {} queries", pool.count),
                )
            };
            // Attaches the CPU back end's storage for the results.
            pool.set_backend_data(QueryResults::new(pool).ok_or_else(out_of_memory)?);
            Ok(())
        })
    }

    #[passthrough(RunThenForward)]
    fn vkDestroyQueryPool(device: Device, pool: vk::QueryPool, _allocator: Allocator) {
        device.destroy::<QueryPool>(pool)
    }

    #[passthrough(RunThenForward)]
    fn vkResetQueryPool(device: Device, pool: vk::QueryPool, first: u32, count: u32) {
        let pool = device.get::<QueryPool>(pool)?;
        check_limits(&device, &[VuidSubject::HostResetQueryPool], |check| check.query_range(&pool, first, count))?;
        if device.underlying.is_none() {
            QueryResults::from_pool(&pool).reset(query_range(first, count));
        }
        Ok(())
    }

    #[passthrough(RunThenForward)]
    fn vkGetQueryPoolResults(
        device: Device,
        pool: vk::QueryPool,
        first: u32,
        count: u32,
        size: usize,
        data: *mut c_void,
        stride: u64,
        flags: vk::QueryResultFlags,
    ) -> vk::Result {
        if let Some(pool) = device.objects.get::<QueryPool>(pool) {
            let layout = QueryResultLayout { first, count, stride, flags };
            check_limits(&device, &[VuidSubject::GetQueryPoolResults], |check| {
                check.query_results(&pool, layout, data as u64, size as u64)
            })?;
        }
        if device.underlying.is_some() {
            return Ok(());
        }
        // When dropped, this guard delivers the debug messages that execution has queued.
        let _sync_point = device.cpu()?.sync_point();
        let destination = ResultDestination { memory: Memory::new(data.cast(), size), stride, flags };
        Ok(device.cpu()?.read_queries(&*device.get(pool)?, query_range(first, count), destination)?)
    }

    fn vkGetCalibratedTimestampsKHR(
        _device: Device,
        count: u32,
        infos: *const vk::CalibratedTimestampInfoKHR,
        timestamps: *mut u64,
        deviation: *mut u64,
    ) -> vk::Result {
        let start = now(vk::TimeDomainKHR::DEVICE);
        for (index, info) in slice(infos, count).iter().enumerate() {
            timestamps.add(index).write(now(info.time_domain));
        }
        // The maximum deviation is the time that all readings took, plus one tick of the clocks.
        deviation.write(now(vk::TimeDomainKHR::DEVICE) - start + platform::clock::tick_nanoseconds());
        Ok(())
    }
}
