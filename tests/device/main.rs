//! Queues, memory, descriptors, dispatches and queries. Tests of what only Felsite promises ask `Gpu::is_felsite`.

mod allocator;
mod descriptors;
mod dispatch;
mod memory;
mod queries;
mod synchronization;

use harness::{Buffer, Commands, Descriptor, Gpu, Layout, Pipeline, Set};

/// A compute shader whose storage buffer `words` is binding 0 of set 0.
struct Kernel {
    words: Buffer,
    set: Set,
    layout: Layout,
    pipeline: Pipeline,
}

impl Kernel {
    /// `others` are the sets from 1 on.
    fn new(gpu: &Gpu, words: &[u32], others: &[&Set], glsl: &str) -> Self {
        let words = gpu.buffer(words);
        let set = gpu.set(&[Descriptor::storage(&words)]);
        let layout = gpu.layout(&[&[&set], others].concat());
        let source = format!(
            "#extension GL_EXT_buffer_reference : enable
             layout(binding = 0) buffer Words {{ uint words[]; }}; {glsl}"
        );
        Self { pipeline: gpu.compute_pipeline(source, &layout), words, set, layout }
    }

    fn bind<'a, 'gpu>(&self, commands: &'a Commands<'gpu>) -> &'a Commands<'gpu> {
        commands.bind(&self.pipeline).bind_sets(&self.layout, &[&self.set])
    }

    fn words(&self) -> Vec<u32> {
        self.words.read()
    }
}
