//! Scopes, barriers and small commands that the scenes share.

use harness::vk::{AccessFlags2 as Access, PipelineStageFlags2 as Stage};
use harness::*;

pub const RAW: &str = "SYNC-HAZARD-READ-AFTER-WRITE";
pub const WAR: &str = "SYNC-HAZARD-WRITE-AFTER-READ";
pub const WAW: &str = "SYNC-HAZARD-WRITE-AFTER-WRITE";

pub type Scope = (Stage, Access);

pub const NO_SCOPE: Scope = (Stage::NONE, Access::NONE);
pub const TRANSFER: Scope = (Stage::ALL_TRANSFER, Access::NONE);
pub const TRANSFER_READ: Scope = (Stage::ALL_TRANSFER, Access::TRANSFER_READ);
pub const TRANSFER_WRITE: Scope = (Stage::ALL_TRANSFER, Access::TRANSFER_WRITE);
pub const COMPUTE: Scope = (Stage::COMPUTE_SHADER, Access::NONE);
pub const COMPUTE_READ: Scope = (Stage::COMPUTE_SHADER, Access::SHADER_READ);
pub const COMPUTE_WRITE: Scope = (Stage::COMPUTE_SHADER, Access::SHADER_WRITE);
pub const COLOR_WRITE: Scope = (Stage::COLOR_ATTACHMENT_OUTPUT, Access::COLOR_ATTACHMENT_WRITE);

pub const RGBA: vk::Format = vk::Format::R8G8B8A8_UNORM;
pub const WORDS: usize = 64;

pub fn sanitized() -> GpuBuilder {
    Gpu::builder().setting("FELSITE_SANITIZE", "sync")
}

pub fn words(gpu: &Gpu) -> Buffer {
    gpu.buffer(&[0u32; WORDS])
}

pub fn old_stages(stages: Stage) -> vk::PipelineStageFlags {
    vk::PipelineStageFlags::from_raw(stages.as_raw().try_into().unwrap())
}

pub fn old_access(access: Access) -> vk::AccessFlags {
    vk::AccessFlags::from_raw(access.as_raw().try_into().unwrap())
}

pub fn global(source: Scope, destination: Scope) -> [vk::MemoryBarrier2<'static>; 1] {
    let barrier = vk::MemoryBarrier2::default().src_stage_mask(source.0).src_access_mask(source.1);
    [barrier.dst_stage_mask(destination.0).dst_access_mask(destination.1)]
}

pub fn memory_barrier(commands: &CommandBuffer, source: Scope, destination: Scope) {
    let barriers = global(source, destination);
    let info = vk::DependencyInfo::default().memory_barriers(&barriers);
    unsafe { commands.gpu.cmd_pipeline_barrier2(commands.handle, &info) };
}

/// Changes the layout of `image.range`, and `image.layout` with it.
pub fn transition(commands: &CommandBuffer, image: &mut Image, layout: vk::ImageLayout, from: Scope, to: Scope) {
    let barrier = vk::ImageMemoryBarrier2::default().image(image.handle).subresource_range(image.range);
    let barrier = barrier.old_layout(std::mem::replace(&mut image.layout, layout)).new_layout(layout);
    let barriers = [barrier.src_stage_mask(from.0).src_access_mask(from.1).dst_stage_mask(to.0).dst_access_mask(to.1)];
    let info = vk::DependencyInfo::default().image_memory_barriers(&barriers);
    unsafe { commands.gpu.cmd_pipeline_barrier2(commands.handle, &info) };
}

pub fn fill(commands: &CommandBuffer, buffer: &Buffer, word: u32) {
    unsafe { commands.gpu.cmd_fill_buffer(commands.handle, buffer.handle, 0, vk::WHOLE_SIZE, word) };
}

/// Copies all of `buffer` to a new one.
pub fn read(commands: &CommandBuffer, buffer: &Buffer) {
    let to = commands.gpu.empty_buffer(buffer.size, vk::BufferUsageFlags::TRANSFER_DST);
    let regions = [vk::BufferCopy::default().size(buffer.size)];
    unsafe { commands.gpu.cmd_copy_buffer(commands.handle, buffer.handle, to.handle, &regions) };
}

/// Copies level 0 of an image of four bytes a texel to a new buffer.
pub fn read_image(commands: &CommandBuffer, image: &Image) {
    let size = 4 * image.extent.width * image.extent.height * image.range.layer_count;
    let to = commands.gpu.empty_buffer(size.into(), vk::BufferUsageFlags::TRANSFER_DST);
    let regions = [image.region(0)];
    unsafe { commands.gpu.cmd_copy_image_to_buffer(commands.handle, image.handle, image.layout, to.handle, &regions) };
}

pub fn clear(commands: &CommandBuffer, image: &Image) {
    let color = vk::ClearColorValue::default();
    unsafe { commands.gpu.cmd_clear_color_image(commands.handle, image.handle, image.layout, &color, &[image.range]) };
}

/// Runs `statement` in [`WORDS`] invocations `i`. Binding 0 is the array `results`, and `descriptors` follow.
pub fn dispatch(commands: &CommandBuffer, declarations: &str, statement: &str, descriptors: &[Descriptor]) {
    let gpu = commands.gpu;
    let source = format!(
        "{declarations}
        layout(local_size_x = {WORDS}) in;
        layout(binding = 0) buffer Results {{ uint results[]; }};
        void main() {{ uint i = gl_GlobalInvocationID.x; {statement}; }}"
    );
    let set = gpu.descriptor_set(&[&[Descriptor::storage(&words(gpu))], descriptors].concat());
    let layout = gpu.pipeline_layout(&[&set]);
    commands.bind(&gpu.compute_pipeline(source, &layout)).bind_sets(&layout, &[&set]).dispatch(1, 1, 1);
}

/// Like [`dispatch`], with `buffer` as the array `data`.
pub fn dispatch_on(commands: &CommandBuffer, buffer: &Buffer, statement: &str) {
    dispatch(commands, "layout(binding = 1) buffer Data { uint data[]; };", statement, &[Descriptor::storage(buffer)]);
}

/// Submits without waiting. Each semaphore comes with its value and its stage mask.
pub fn submit(
    queue: vk::Queue,
    waits: &[(vk::Semaphore, u64, Stage)],
    commands: &CommandBuffer,
    signals: &[(vk::Semaphore, u64, Stage)],
    fence: vk::Fence,
) {
    let info = |&(semaphore, value, stages): &_| {
        vk::SemaphoreSubmitInfo::default().semaphore(semaphore).value(value).stage_mask(stages)
    };
    let [waits, signals] = [waits, signals].map(|operations| operations.iter().map(info).collect::<Vec<_>>());
    let buffers = [vk::CommandBufferSubmitInfo::default().command_buffer(commands.end())];
    let submit = vk::SubmitInfo2::default().wait_semaphore_infos(&waits).command_buffer_infos(&buffers);
    unsafe { commands.gpu.queue_submit2(queue, &[submit.signal_semaphore_infos(&signals)], fence) }.unwrap();
}
