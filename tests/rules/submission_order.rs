//! Tests the rule on image layouts when submissions run in another order than they were submitted in.

use harness::vk::{self, ImageLayout as Layout};
use harness::{Descriptor, Gpu, Image, ash};

const WRONG_LAYOUT: &str = "VUID-vkCmdDispatch-None-09600";

/// A device with two queues, a timeline semaphore at 0, and an image in the general layout.
struct Fixture {
    gpu: Gpu,
    queues: [vk::Queue; 2],
    timeline: vk::Semaphore,
    image: Image,
}

/// What a submission does with the value 1 of the timeline semaphore.
#[derive(Clone, Copy, PartialEq)]
enum TimelineUse {
    Wait,
    Signal,
    Ignore,
}

impl Fixture {
    fn new() -> Self {
        let gpu = Gpu::builder().queues(2).build();
        let queues = [0, 1].map(|index| unsafe { gpu.get_device_queue(0, index) });
        let usage = vk::ImageUsageFlags::SAMPLED | vk::ImageUsageFlags::HOST_TRANSFER_EXT;
        let image = gpu.image(vk::Format::R8G8B8A8_UNORM, 4, 4).usage(usage).build();
        Self { queues, timeline: gpu.semaphore(vk::SemaphoreType::TIMELINE), image, gpu }
    }

    /// Commands that fetch from the image through a descriptor that names `layout`.
    fn fetch(&self, layout: Layout) -> vk::CommandBuffer {
        let gpu = &self.gpu;
        let image = Descriptor::combined(&Image { layout, ..self.image }, gpu.sampler(Default::default()));
        let set = gpu.descriptor_set(&[image, Descriptor::storage(&gpu.buffer(&[0f32; 4]))]);
        let layout = gpu.pipeline_layout(&[&set]);
        let source = "layout(binding = 0) uniform sampler2D t; layout(binding = 1) buffer B { vec4 texel; };
            void main() { texel = texelFetch(t, ivec2(0), 0); }";
        gpu.commands().bind(&gpu.compute_pipeline(source, &layout)).bind_sets(&layout, &[&set]).dispatch(1, 1, 1).end()
    }

    /// Commands that transition the image from the general layout to the read-only one.
    fn make_read_only(&self) -> vk::CommandBuffer {
        self.gpu.commands().transition(&self.image, Layout::GENERAL, Layout::SHADER_READ_ONLY_OPTIMAL).end()
    }

    fn submit(&self, queue: usize, commands: vk::CommandBuffer, timeline: TimelineUse) {
        let semaphore = vk::SemaphoreSubmitInfo::default().semaphore(self.timeline).value(1);
        let semaphores = [semaphore.stage_mask(vk::PipelineStageFlags2::ALL_COMMANDS)];
        let buffers = [vk::CommandBufferSubmitInfo::default().command_buffer(commands)];
        let info = vk::SubmitInfo2::default()
            .wait_semaphore_infos(&semaphores[..usize::from(timeline == TimelineUse::Wait)])
            .command_buffer_infos(&buffers)
            .signal_semaphore_infos(&semaphores[..usize::from(timeline == TimelineUse::Signal)]);
        unsafe { self.gpu.queue_submit2(self.queues[queue], &[info], vk::Fence::null()) }.unwrap();
    }

    /// Waits for all queues, and returns the number of errors. Fails unless their VUIDs are `ids`.
    #[track_caller]
    fn finish(&self, ids: &[&str]) -> usize {
        unsafe { self.gpu.device_wait_idle() }.unwrap();
        self.gpu.expect_errors(ids).len()
    }
}

#[test]
fn a_transition_that_waits_does_not_affect_the_submission_that_releases_it() {
    let fixture = Fixture::new();
    fixture.submit(0, fixture.make_read_only(), TimelineUse::Wait);
    fixture.submit(1, fixture.fetch(Layout::GENERAL), TimelineUse::Signal);
    fixture.submit(0, fixture.fetch(Layout::SHADER_READ_ONLY_OPTIMAL), TimelineUse::Ignore);
    fixture.finish(&[]);
}

#[test]
fn a_submission_behind_a_waiting_one_sees_the_transitions_of_the_signaling_one() {
    for (layout, ids) in [(Layout::SHADER_READ_ONLY_OPTIMAL, &[][..]), (Layout::GENERAL, &[WRONG_LAYOUT])] {
        let fixture = Fixture::new();
        fixture.submit(0, fixture.gpu.commands().end(), TimelineUse::Wait);
        fixture.submit(0, fixture.fetch(layout), TimelineUse::Ignore);
        fixture.submit(1, fixture.make_read_only(), TimelineUse::Signal);
        assert_eq!(fixture.finish(ids), ids.len());
    }
}

#[test]
fn a_waiting_submission_sees_a_later_host_transition() {
    for (layout, ids) in [(Layout::SHADER_READ_ONLY_OPTIMAL, &[][..]), (Layout::GENERAL, &[WRONG_LAYOUT])] {
        let fixture = Fixture::new();
        let gpu = &fixture.gpu;
        fixture.submit(0, gpu.commands().end(), TimelineUse::Wait);
        fixture.submit(0, fixture.fetch(layout), TimelineUse::Ignore);
        let transition = vk::HostImageLayoutTransitionInfoEXT::default()
            .image(fixture.image.handle)
            .subresource_range(fixture.image.range)
            .old_layout(Layout::GENERAL)
            .new_layout(Layout::SHADER_READ_ONLY_OPTIMAL);
        let host_copy = ash::ext::host_image_copy::Device::new(&gpu.instance, &gpu.device);
        unsafe { host_copy.transition_image_layout(&[transition]) }.unwrap();
        unsafe { gpu.signal_semaphore(&vk::SemaphoreSignalInfo::default().semaphore(fixture.timeline).value(1)) }
            .unwrap();
        assert_eq!(fixture.finish(ids), ids.len());
    }
}

#[test]
fn once_every_wait_has_its_signal_a_wrong_layout_is_reported_once() {
    let fixture = Fixture::new();
    fixture.submit(0, fixture.gpu.commands().end(), TimelineUse::Wait);
    fixture.submit(1, fixture.gpu.commands().end(), TimelineUse::Signal);
    fixture.submit(0, fixture.make_read_only(), TimelineUse::Ignore);
    fixture.submit(0, fixture.fetch(Layout::GENERAL), TimelineUse::Ignore);
    assert_eq!(fixture.finish(&[WRONG_LAYOUT]), 1);
}
