//! Tests queues, memory, descriptors, dispatches and queries.
//!
//! Expected values follow from the specification. Where Felsite guarantees more than Vulkan does, the test checks
//! `Gpu::is_felsite` first.

mod allocator;
mod debug_marker;
mod descriptors;
mod discrete_memory;
mod dispatch;
mod divergence;
mod external_sync;
mod forward_progress;
mod freed_memory;
mod largest_buffers;
mod largest_descriptor_sets;
mod largest_images;
mod largest_interfaces;
mod long_loops;
mod maintenance;
mod memory;
mod mutable_descriptors;
mod pixel_revision;
mod poison_images;
mod poison_shaders;
mod printf;
mod profile_files;
mod profiles;
mod queries;
mod relaxed_precision;
mod source_lines;
mod subgroup_sizes;
mod synchronization;

use harness::{Buffer, CommandBuffer, Descriptor, DescriptorSet, Gpu, Pipeline, PipelineLayout};

/// A compute shader whose storage buffer `words` is binding 0 of set 0.
struct Kernel {
    words: Buffer,
    set: DescriptorSet,
    layout: PipelineLayout,
    pipeline: Pipeline,
}

impl Kernel {
    /// `words` is the initial contents of the buffer, and `other_sets` are the descriptor sets from 1 on.
    fn new(gpu: &Gpu, words: &[u32], other_sets: &[&DescriptorSet], glsl: &str) -> Self {
        let words = gpu.buffer(words);
        let set = gpu.descriptor_set(&[Descriptor::storage(&words)]);
        let layout = gpu.pipeline_layout(&[&[&set], other_sets].concat());
        let source = format!(
            "#extension GL_EXT_buffer_reference : enable
             layout(binding = 0) buffer Words {{ uint words[]; }}; {glsl}"
        );
        Self { pipeline: gpu.compute_pipeline(source, &layout), words, set, layout }
    }

    fn bind<'a, 'gpu>(&self, commands: &'a CommandBuffer<'gpu>) -> &'a CommandBuffer<'gpu> {
        commands.bind(&self.pipeline).bind_sets(&self.layout, &[&self.set])
    }

    /// Reads the buffer back.
    fn words(&self) -> Vec<u32> {
        self.words.read()
    }
}
