//! Queue submission, and waiting for a queue or device to become idle.
//!
//! `passthrough(..)` applies when an underlying Vulkan driver executes the calls (pass-through): `RunThenForward` runs
//! the body, then calls that driver; `ForwardOnly` calls only that driver.

use std::ffi::c_void;
use std::sync::Arc;

use ash::vk;

use super::unwrap::{forward_submit, forward_submit2};
use crate::cpu::queue::QueuedSubmission;
use crate::entry::abi::*;
use crate::entry::objects::{CommandBuffer, Device, Lookup, Queue, check_limits};
use crate::report::Verdict;
use crate::rules::{self, VuidSubject};
use crate::sanitizer::QueueOperation;
use crate::state::{self, CommandList, SemaphoreValue, Submission};

/// Pairs each semaphore with its timeline value, or with 0 if `values` is too short.
fn with_timeline_values(
    device: &state::Device,
    semaphores: &[vk::Semaphore],
    values: &[u64],
) -> Result<Vec<SemaphoreValue>> {
    let values = values.iter().copied().chain(std::iter::repeat(0));
    let semaphores = device.get_all(semaphores)?.into_iter();
    Ok(semaphores.zip(values).map(|(semaphore, value)| SemaphoreValue { semaphore, value }).collect())
}

unsafe fn decode_submission(queue: &Call<Queue>, info: &vk::SubmitInfo) -> Result<Submission> {
    let device = &*queue.device;
    let buffers = slice(info.p_command_buffers, info.command_buffer_count).iter().copied();
    let timeline = find_in_chain::<vk::TimelineSemaphoreSubmitInfo>(info.p_next).copied().unwrap_or_default();
    let wait_values = slice(timeline.p_wait_semaphore_values, timeline.wait_semaphore_value_count);
    let signal_values = slice(timeline.p_signal_semaphore_values, timeline.signal_semaphore_value_count);
    Ok(Submission {
        waits: with_timeline_values(device, slice(info.p_wait_semaphores, info.wait_semaphore_count), wait_values)?,
        command_lists: command_lists(queue, buffers, "VUID-VkSubmitInfo-pCommandBuffers-parameter")?,
        signals: with_timeline_values(
            device,
            slice(info.p_signal_semaphores, info.signal_semaphore_count),
            signal_values,
        )?,
    })
}

unsafe fn decode_submission2(queue: &Call<Queue>, info: &vk::SubmitInfo2) -> Result<Submission> {
    let device = &*queue.device;
    let semaphores = |infos: &[vk::SemaphoreSubmitInfo]| -> Result<_> {
        infos
            .iter()
            .map(|info| Ok(SemaphoreValue { semaphore: device.get(info.semaphore)?, value: info.value }))
            .collect()
    };
    let buffers = slice(info.p_command_buffer_infos, info.command_buffer_info_count);
    Ok(Submission {
        waits: semaphores(slice(info.p_wait_semaphore_infos, info.wait_semaphore_info_count))?,
        command_lists: command_lists(
            queue,
            buffers.iter().map(|info| info.command_buffer),
            "VUID-VkCommandBufferSubmitInfo-commandBuffer-parameter",
        )?,
        signals: semaphores(slice(info.p_signal_semaphore_infos, info.signal_semaphore_info_count))?,
    })
}

unsafe fn stage_masks(info: &vk::SubmitInfo) -> QueueOperation {
    let masks = slice(info.p_wait_dst_stage_mask, info.wait_semaphore_count).iter();
    let wait_stages = masks.map(|mask| vk::PipelineStageFlags2::from_raw(mask.as_raw().into())).collect();
    QueueOperation::Commands { wait_stages, signal_stages: Vec::new() }
}

unsafe fn stage_masks2(info: &vk::SubmitInfo2) -> QueueOperation {
    let masks = |infos: &[vk::SemaphoreSubmitInfo]| infos.iter().map(|info| info.stage_mask).collect();
    QueueOperation::Commands {
        wait_stages: masks(slice(info.p_wait_semaphore_infos, info.wait_semaphore_info_count)),
        signal_stages: masks(slice(info.p_signal_semaphore_infos, info.signal_semaphore_info_count)),
    }
}

unsafe fn command_lists(
    queue: &Call<Queue>,
    buffers: impl Iterator<Item = vk::CommandBuffer>,
    vuid: &str,
) -> Result<Vec<Arc<CommandList>>> {
    buffers.map(|buffer| queue.resolve_argument::<CommandBuffer>(buffer, vuid)?.executable_list()).collect()
}

/// Validates the submissions and, on the CPU back end, queues them. Under pass-through the caller forwards them.
fn submit(
    queue: &Call<Queue>,
    command: VuidSubject,
    submissions: impl Iterator<Item = Result<Submission>>,
    stage_masks: impl Iterator<Item = QueueOperation>,
    fence: vk::Fence,
) -> Result {
    // Asking for 0 bytes checks only that the safety margin of free host memory is left.
    require_memory(0)?;
    let submissions: Vec<_> = submissions.collect::<Result<_>>()?;
    check_limits(&queue.device, &[command], |check| {
        let lists = submissions.iter().flat_map(|submission| &submission.command_lists);
        lists.for_each(|list| check.submitted_family(&list.buffer, queue.family));
    })?;
    let labels = queue.labels().clone();
    let check = |submission| rules::validate_submit(&queue.device, command, &labels, submission);
    // The verdict is `Proceed` or `Skip`; `max` gives `Skip` if any submission has it.
    let verdict = queue.device.checks_rules().then(|| submissions.iter().map(check).max()).flatten();
    if queue.underlying.is_some() {
        let should_skip = verdict == Some(Verdict::Skip);
        return if should_skip { Err(vk::Result::ERROR_VALIDATION_FAILED_EXT.into()) } else { Ok(()) };
    }
    // The CPU back end runs even invalid submissions safely: a command list keeps its objects alive.
    let labeled = |submission| QueuedSubmission { queue_labels: labels.clone(), ..QueuedSubmission::from(submission) };
    let mut queued: Vec<_> = submissions.into_iter().map(labeled).collect();
    let fence = queue.device.get_optional(fence)?;
    match queued.last_mut() {
        Some(last) => last.fence = fence,
        None => queued.push(QueuedSubmission { fence, ..QueuedSubmission::default() }),
    }
    // When dropped, this guard delivers the debug messages that execution has queued.
    let _sync_point = queue.cpu()?.sync_point();
    Ok(queue.cpu()?.submit_operations(queue.cpu_index(), queued, stage_masks)?)
}

entry_points! {
    #![passthrough(ForwardOnly)]

    #[passthrough(RunThenForward)]
    fn vkQueueSubmit(queue: Queue, count: u32, infos: *const vk::SubmitInfo, fence: vk::Fence) -> vk::Result {
        let submissions = slice(infos, count).iter().map(|info| decode_submission(&queue, info));
        let masks = slice(infos, count).iter().map(|info| stage_masks(info));
        submit(&queue, VuidSubject::QueueSubmit, submissions, masks, fence)?;
        forward_submit(&queue, slice(infos, count), fence)
    }

    #[passthrough(RunThenForward)]
    fn vkQueueSubmit2(queue: Queue, count: u32, infos: *const vk::SubmitInfo2, fence: vk::Fence) -> vk::Result {
        let submissions = slice(infos, count).iter().map(|info| decode_submission2(&queue, info));
        let masks = slice(infos, count).iter().map(|info| stage_masks2(info));
        submit(&queue, VuidSubject::QueueSubmit2, submissions, masks, fence)?;
        forward_submit2(&queue, slice(infos, count), fence)
    }

    fn vkQueueBindSparse(_queue: Queue, _count: u32, _infos: *const c_void, _fence: vk::Fence) -> vk::Result {
        Err(Failure::new(vk::Result::ERROR_FEATURE_NOT_PRESENT, "no queue family of Felsite supports sparse binding"))
    }

    fn vkQueueWaitIdle(queue: Queue) -> vk::Result {
        let _sync_point = queue.cpu()?.sync_point();
        Ok(queue.cpu()?.wait_idle(Some(queue.cpu_index()))?)
    }

    fn vkDeviceWaitIdle(device: Device) -> vk::Result {
        let _sync_point = device.cpu()?.sync_point();
        // `None` means every queue.
        Ok(device.cpu()?.wait_idle(None)?)
    }
}
