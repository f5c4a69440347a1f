//! `FELSITE_MEMORY=discrete`: memory that the host cannot map, non-coherent memory, and a transfer queue.

use harness::Gpu;
use harness::vk::{self, MemoryPropertyFlags as Flags};

/// Two atoms of non-coherent memory, and one more word.
const WORDS: usize = 33;
const BYTES: u64 = 4 * WORDS as u64;

fn discrete() -> Gpu {
    Gpu::builder().setting("FELSITE_MEMORY", "discrete").build()
}

/// A buffer in the first memory type that has `flags`.
fn buffer(gpu: &Gpu, flags: Flags) -> (vk::Buffer, vk::DeviceMemory) {
    let usage = vk::BufferUsageFlags::TRANSFER_SRC | vk::BufferUsageFlags::TRANSFER_DST;
    unsafe {
        let info = vk::BufferCreateInfo::default().size(BYTES).usage(usage);
        let buffer = gpu.destroy_on_drop(gpu.create_buffer(&info, None).unwrap());
        let memory = gpu.allocate(gpu.get_buffer_memory_requirements(buffer), flags);
        gpu.bind_buffer_memory(buffer, memory, 0).unwrap();
        (buffer, memory)
    }
}

/// A mapped buffer in non-coherent memory.
struct NonCoherent<'a> {
    gpu: &'a Gpu,
    buffer: vk::Buffer,
    memory: vk::DeviceMemory,
    mapped: *mut [u32; WORDS],
}

impl<'a> NonCoherent<'a> {
    fn new(gpu: &'a Gpu) -> Self {
        let (buffer, memory) = buffer(gpu, Flags::HOST_VISIBLE);
        let mapped = unsafe { gpu.map_memory(memory, 0, vk::WHOLE_SIZE, Default::default()) }.unwrap().cast();
        Self { gpu, buffer, memory, mapped }
    }

    fn host_writes(&self, index: usize, word: u32) {
        unsafe { (*self.mapped)[index] = word };
    }

    fn host_reads(&self) -> [u32; WORDS] {
        unsafe { *self.mapped }
    }

    fn device_fills(&self, word: u32) {
        self.gpu.run(|commands| unsafe { self.gpu.cmd_fill_buffer(commands.handle, self.buffer, 0, BYTES, word) });
    }

    fn device_reads(&self) -> Vec<u32> {
        let copy = self.gpu.buffer(&[0u32; WORDS]);
        let region = [vk::BufferCopy::default().size(BYTES)];
        self.gpu
            .run(|commands| unsafe { self.gpu.cmd_copy_buffer(commands.handle, self.buffer, copy.handle, &region) });
        copy.read()
    }

    fn range(&self, offset: u64, size: u64) -> [vk::MappedMemoryRange<'static>; 1] {
        [vk::MappedMemoryRange::default().memory(self.memory).offset(offset).size(size)]
    }

    fn flush(&self, offset: u64, size: u64) {
        unsafe { self.gpu.flush_mapped_memory_ranges(&self.range(offset, size)) }.unwrap();
    }

    fn invalidate(&self, offset: u64, size: u64) {
        unsafe { self.gpu.invalidate_mapped_memory_ranges(&self.range(offset, size)) }.unwrap();
    }
}

#[test]
fn the_device_sees_only_the_host_writes_that_were_flushed() {
    let gpu = discrete();
    let words = NonCoherent::new(&gpu);
    (0..WORDS).for_each(|index| words.host_writes(index, 7));
    assert_eq!(words.device_reads(), [0; WORDS]);
    words.flush(64, 64);
    assert_eq!(words.device_reads(), [&[0; 16][..], &[7; 16], &[0]].concat());
    words.flush(0, vk::WHOLE_SIZE);
    assert_eq!(words.device_reads(), [7; WORDS]);
}

#[test]
fn the_host_sees_only_the_device_writes_that_were_invalidated() {
    let gpu = discrete();
    let words = NonCoherent::new(&gpu);
    words.device_fills(5);
    assert!(!words.host_reads().contains(&5));
    words.invalidate(0, 64);
    assert_eq!(words.host_reads().map(|word| word == 5), std::array::from_fn(|index| index < 16));
    words.invalidate(64, vk::WHOLE_SIZE);
    assert_eq!(words.host_reads(), [5; WORDS]);
}

#[test]
fn a_flush_writes_back_what_the_host_wrote_and_nothing_else() {
    let gpu = discrete();
    let words = NonCoherent::new(&gpu);
    words.device_fills(5);
    // The host resets a counter to the value that it had before the device changed it.
    words.host_writes(0, 0);
    words.flush(0, vk::WHOLE_SIZE);
    assert_eq!(words.device_reads(), [&[0][..], &[5; WORDS - 1]].concat());
}

#[test]
fn device_local_memory_cannot_be_mapped_and_counts_against_its_own_heap() {
    let gpu = discrete();
    let (_, memory) = buffer(&gpu, Flags::DEVICE_LOCAL);
    let mapped = unsafe { gpu.map_memory(memory, 0, BYTES, Default::default()) };
    assert_eq!(mapped, Err(vk::Result::ERROR_MEMORY_MAP_FAILED));
    gpu.expect_mention("VUID-vkMapMemory-memory-00682");

    gpu.buffer(&[0u8; 1000]);
    let mut budget = vk::PhysicalDeviceMemoryBudgetPropertiesEXT::default();
    let mut chain = vk::PhysicalDeviceMemoryProperties2::default().push_next(&mut budget);
    unsafe { gpu.instance.get_physical_device_memory_properties2(gpu.physical, &mut chain) };
    assert_eq!(budget.heap_usage[..2], [BYTES, 1000]);
}

#[test]
fn the_transfer_queue_runs_ahead_of_a_blocked_graphics_queue() {
    let gpu = Gpu::builder().setting("FELSITE_MEMORY", "discrete").queue_family(1).build();
    let families = unsafe { gpu.instance.get_physical_device_queue_family_properties(gpu.physical) };
    assert_eq!(families[1].queue_flags, vk::QueueFlags::TRANSFER);
    let words = gpu.buffer(&[0u32; 2]);
    let upload = gpu.commands_for_family(1);
    unsafe {
        gpu.cmd_fill_buffer(upload.handle, words.handle, 0, 8, 9);
        let mut timeline = vk::SemaphoreTypeCreateInfo::default().semaphore_type(vk::SemaphoreType::TIMELINE);
        let info = vk::SemaphoreCreateInfo::default().push_next(&mut timeline);
        let semaphore = gpu.destroy_on_drop(gpu.create_semaphore(&info, None).unwrap());
        let all_commands = vk::PipelineStageFlags2::ALL_COMMANDS;
        let uploaded = [vk::SemaphoreSubmitInfo::default().semaphore(semaphore).value(1).stage_mask(all_commands)];
        let commands = [vk::CommandBufferSubmitInfo::default().command_buffer(upload.barrier().end())];
        let wait = vk::SubmitInfo2::default().wait_semaphore_infos(&uploaded);
        let transfer = vk::SubmitInfo2::default().command_buffer_infos(&commands).signal_semaphore_infos(&uploaded);
        gpu.queue_submit2(gpu.queue, &[wait], vk::Fence::null()).unwrap();
        gpu.queue_submit2(gpu.get_device_queue(1, 0), &[transfer], vk::Fence::null()).unwrap();
        gpu.queue_wait_idle(gpu.queue).unwrap();
    }
    assert_eq!(words.read::<u32>(), [9, 9]);
}

#[test]
fn the_host_may_overwrite_what_the_device_wrote_before_an_event() {
    let gpu = discrete();
    let memory = NonCoherent::new(&gpu);
    let event = || gpu.destroy_on_drop(unsafe { gpu.create_event(&Default::default(), None) }.unwrap());
    let [written, overwritten] = [event(), event()];
    let commands = gpu.commands();
    commands.call(|gpu, handle| unsafe {
        gpu.cmd_fill_buffer(handle, memory.buffer, 0, BYTES, 1);
        gpu.cmd_set_event(handle, written, vk::PipelineStageFlags::TRANSFER);
        let [host, top] = [vk::PipelineStageFlags::HOST, vk::PipelineStageFlags::TOP_OF_PIPE];
        gpu.cmd_wait_events(handle, &[overwritten], host, top, &[], &[], &[]);
    });
    let buffers = [commands.end()];
    unsafe {
        gpu.queue_submit(gpu.queue, &[vk::SubmitInfo::default().command_buffers(&buffers)], vk::Fence::null()).unwrap();
        while !gpu.get_event_status(written).unwrap() {
            std::thread::yield_now();
        }
        memory.invalidate(0, vk::WHOLE_SIZE);
        memory.host_writes(0, 2);
        gpu.set_event(overwritten).unwrap();
        gpu.queue_wait_idle(gpu.queue).unwrap();
    }
    memory.flush(0, vk::WHOLE_SIZE);
    assert_eq!(memory.device_reads()[..2], [2, 1]);
}
