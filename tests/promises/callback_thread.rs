//! An error found during execution reaches the debug callbacks on one of the application's threads, and is never lost.
//!
//! A finding is a validation error that a worker thread detects while it executes commands. The journal is the folder
//! in which `felsite run` collects errors.

use std::time::Duration;

use harness::process::in_child_process;
use harness::*;

const OUT_OF_BOUNDS: &str = "VUID-vkCmdDispatch-storageBuffers-06936";

/// A submitted dispatch that writes past the end of its buffer, with objects to wait on or poll.
struct Submitted {
    fence: vk::Fence,
    timeline: vk::Semaphore,
    event: vk::Event,
    queries: vk::QueryPool,
}

/// Returns once the dispatch has run, which it learns from mapped memory: a Vulkan call would deliver the finding.
fn run_faulty_dispatch(gpu: &Gpu) -> Submitted {
    let buffer = gpu.buffer(&[20u32; 4]);
    // After the dispatch, the commands copy `one` to `done`.
    let [one, done] = [1u32, 0].map(|value| gpu.buffer(&[value]));
    let set = gpu.descriptor_set(&[Descriptor::storage(&buffer)]);
    let layout = gpu.pipeline_layout(&[&set]);
    let shader = "layout(binding = 0) buffer B { uint index; uint words[]; }; void main() { words[index] = 1; }";
    let pipeline = gpu.compute_pipeline(shader, &layout);
    let submitted = Submitted {
        fence: gpu.fence(),
        timeline: gpu.semaphore(vk::SemaphoreType::TIMELINE),
        event: gpu.destroy_on_drop(unsafe { gpu.create_event(&Default::default(), None) }.unwrap()),
        queries: gpu.query_pool(vk::QueryPoolCreateInfo::default().query_type(vk::QueryType::TIMESTAMP).query_count(1)),
    };
    let commands = gpu.commands();
    commands.bind(&pipeline).bind_sets(&layout, &[&set]).dispatch(1, 1, 1).barrier().call(|gpu, commands| unsafe {
        gpu.cmd_copy_buffer(commands, one.handle, done.handle, &[vk::BufferCopy::default().size(4)]);
    });
    let buffers = [commands.barrier().end()];
    let semaphores = [submitted.timeline];
    let mut values = vk::TimelineSemaphoreSubmitInfo::default().signal_semaphore_values(&[1]);
    let info = vk::SubmitInfo::default().command_buffers(&buffers).signal_semaphores(&semaphores);
    unsafe { gpu.queue_submit(gpu.queue, &[info.push_next(&mut values)], submitted.fence) }.unwrap();
    while done.read::<u32>() == [0] {
        std::thread::sleep(Duration::from_millis(1));
    }
    submitted
}

#[track_caller]
fn assert_delivered_on_this_thread(gpu: &Gpu) {
    let threads: Vec<_> = gpu.expect_errors(&[OUT_OF_BOUNDS]).iter().map(|message| message.thread).collect();
    assert_eq!(threads, [std::thread::current().id()]);
}

/// `call` is the first Vulkan call after the dispatch, and must deliver the finding.
fn delivered_by(call: fn(&Gpu, &Submitted)) {
    let gpu = Gpu::new();
    call(&gpu, &run_faulty_dispatch(&gpu));
    assert_delivered_on_this_thread(&gpu);
}

// `cases!` makes a test of each row `name(arguments)`, which calls the function named before the brace.
cases!(delivered_by {
    queue_wait_idle(|gpu, _| _ = unsafe { gpu.queue_wait_idle(gpu.queue) }),
    device_wait_idle(|gpu, _| _ = unsafe { gpu.device_wait_idle() }),
    queue_submit(|gpu, _| _ = unsafe { gpu.queue_submit(gpu.queue, &[], vk::Fence::null()) }),
    wait_for_fences(|gpu, submitted| _ = unsafe { gpu.wait_for_fences(&[submitted.fence], true, u64::MAX) }),
    fence_status(|gpu, submitted| _ = unsafe { gpu.get_fence_status(submitted.fence) }),
    event_status(|gpu, submitted| _ = unsafe { gpu.get_event_status(submitted.event) }),
    semaphore_value(|gpu, submitted| _ = unsafe { gpu.get_semaphore_counter_value(submitted.timeline) }),
    wait_semaphores(|gpu, submitted| {
        let semaphores = [submitted.timeline];
        _ = unsafe { gpu.wait_semaphores(&vk::SemaphoreWaitInfo::default().semaphores(&semaphores).values(&[1]), u64::MAX) };
    }),
    query_results(|gpu, submitted| {
        _ = unsafe { gpu.get_query_pool_results(submitted.queries, 0, &mut [0u32], Default::default()) };
    }),
});

#[test]
fn a_messenger_gets_the_finding_before_it_is_destroyed() {
    let mut gpu = Gpu::new();
    run_faulty_dispatch(&gpu);
    gpu.remove_messenger();
    assert_delivered_on_this_thread(&gpu);
}

#[test]
fn the_finding_is_delivered_when_the_device_is_destroyed() {
    // The `Gpu` would destroy the device again, so it is leaked.
    let gpu = std::mem::ManuallyDrop::new(Gpu::new());
    run_faulty_dispatch(&gpu);
    unsafe { gpu.destroy_device(None) };
    assert_delivered_on_this_thread(&gpu);
}

#[test]
fn a_program_that_exits_without_another_call_has_the_finding_on_stderr_and_in_the_journal() {
    let journal = icd::scratch_dir("journal of a deferred finding");
    let stderr = in_child_process(&[&format!("FELSITE_JOURNAL={}", journal.display())], || {
        let gpu = std::mem::ManuallyDrop::new(Gpu::new());
        run_faulty_dispatch(&gpu);
        // If the worker was quick, the submit itself has delivered it.
        gpu.take_messages().iter().for_each(|message| eprintln!("{}", message.text));
    });
    let Some(stderr) = stderr else { return };
    let records = vulkan_felsite::report::journal::read(&journal).unwrap();
    std::fs::remove_dir_all(journal).unwrap();
    assert_eq!(stderr.matches(&format!("[ {OUT_OF_BOUNDS} ]")).count(), 1, "{stderr}");
    assert_eq!(records.iter().map(|record| (&*record.rule, record.count)).collect::<Vec<_>>(), [(OUT_OF_BOUNDS, 1)]);
}

#[test]
fn an_abort_does_not_wait_for_another_call() {
    // The shell turns death by `SIGABRT` (status 134) into "1 passed", which `in_child_process` looks for.
    let wrapper = ["FELSITE_CHECKS=abort", "sh", "-c", r#"ulimit -c 0; "$@"; [ $? = 134 ] && echo 1 passed"#, "sh"];
    let stderr = in_child_process(&wrapper, || _ = run_faulty_dispatch(&std::mem::ManuallyDrop::new(Gpu::new())));
    assert!(stderr.as_ref().is_none_or(|text| text.contains(OUT_OF_BOUNDS)), "{stderr:?}");
}
