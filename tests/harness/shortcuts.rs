//! Whole steps that many tests share.

use std::fs::File;
use std::io::BufReader;
use std::path::Path;

use ash::vk;
use bytemuck::Pod;

use crate::{Commands, Descriptor, Gpu, Image, PipelineBuilder, Rendering, Source};

/// A vertex shader that passes on a clip position from location 0, and a colour from location 1.
pub const PASS_VERTEX: &str = "layout(location = 0) in vec4 position; layout(location = 1) in vec4 given;
    layout(location = 0) out vec4 tint;
    void main() { gl_Position = position; gl_PointSize = 1; tint = given; }";

/// A fragment shader that writes the interpolated colour.
pub const PASS_COLOR: &str =
    "layout(location = 0) in vec4 tint; layout(location = 0) out vec4 color; void main() { color = tint; }";

/// What [`PASS_VERTEX`] reads.
#[derive(Clone, Copy, Debug, Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct Vertex {
    pub position: [f32; 4],
    pub color: [f32; 4],
}

/// Makes a module with one test for each case, named after it, which calls the function of the module's name.
#[macro_export]
macro_rules! cases {
    ($check:ident { $($case:ident($($argument:expr),*),)* }) => {
        mod $check {
            use super::*;
            $(#[test] fn $case() { super::$check($($argument),*) })*
        }
    };
}

impl Gpu {
    /// A pipeline that draws [`Vertex`] buffers to `targets`.
    pub fn vertex_pipeline(&self, targets: &[&Image]) -> PipelineBuilder<'_> {
        let format = vk::Format::R32G32B32A32_SFLOAT;
        let stride = size_of::<Vertex>() as u32;
        let pipeline = self.pipeline(PASS_VERTEX, PASS_COLOR).targets(targets).attribute(format, stride);
        let color = vk::VertexInputAttributeDescription { location: 1, binding: 0, format, offset: stride / 2 };
        pipeline.with(|pipeline| pipeline.attributes.push(color))
    }

    /// Runs one pass of dynamic rendering, and waits.
    pub fn render(&self, rendering: &Rendering, record: impl FnOnce(&Commands)) {
        self.run(|commands| {
            record(commands.begin_rendering(rendering));
            commands.end_rendering();
        });
    }

    /// Runs a fragment shader on every pixel of `target`.
    pub fn shade(&self, target: &Image, fragment: impl Into<Source>, descriptors: &[Descriptor]) {
        let set = self.set(descriptors);
        let layout = self.layout(&[&set]);
        let pipeline = self.pipeline(crate::FULL_SCREEN, fragment).targets(&[target]).layout(&layout).build();
        self.render(&Rendering::new(&[target]), |commands| {
            _ = commands.bind(&pipeline).bind_sets(&layout, &[&set]).draw(3)
        });
    }

    /// Runs `groups` workgroups of a compute shader, and waits.
    pub fn compute(&self, source: impl Into<Source>, descriptors: &[Descriptor], groups: u32) {
        self.try_compute(source, descriptors, groups).unwrap();
    }

    pub fn try_compute(
        &self,
        source: impl Into<Source>,
        descriptors: &[Descriptor],
        groups: u32,
    ) -> Result<(), vk::Result> {
        let set = self.set(descriptors);
        let layout = self.layout(&[&set]);
        let pipeline = self.compute_pipeline(source, &layout);
        self.commands().barrier().bind(&pipeline).bind_sets(&layout, &[&set]).dispatch(groups, 1, 1).barrier().submit()
    }

    /// Runs GLSL statements once for each input. They read `v`, a `gvec4` of the type named, and assign `result`, of
    /// the same type. `declarations` come before `main`, and may use `descriptors` from binding 1 on.
    pub fn map<T: Pod>(
        &self,
        kind: &str,
        declarations: &str,
        statements: &str,
        descriptors: &[Descriptor],
        inputs: &[[T; 4]],
    ) -> Vec<[T; 4]> {
        let data = self.buffer(inputs);
        let source = format!(
            "{declarations}
            layout(local_size_x = 64) in;
            layout(binding = 0) buffer Data {{ {kind} data[]; }};
            void main() {{
                uint index = gl_GlobalInvocationID.x;
                if (index >= data.length()) return;
                {kind} v = data[index], result = {kind}(0);
                {statements};
                data[index] = result;
            }}"
        );
        self.compute(
            source,
            &[&[Descriptor::storage(&data)], descriptors].concat(),
            (inputs.len() as u32).div_ceil(64),
        );
        data.read()
    }
}

impl Commands<'_> {
    /// Draws `vertices` with a [`Gpu::vertex_pipeline`].
    pub fn draw_vertices(&self, pipeline: &PipelineBuilder, vertices: &[Vertex]) -> &Self {
        self.bind(&pipeline.build()).bind_vertices(&[&self.gpu.buffer(vertices)]).draw(vertices.len() as u32)
    }
}

/// The pixels of an 8-bit PNG in colour.
pub fn read_png(path: &Path) -> Vec<[u8; 4]> {
    let mut reader = png::Decoder::new(BufReader::new(File::open(path).unwrap())).read_info().unwrap();
    let mut bytes = vec![0; reader.output_buffer_size().unwrap()];
    let channels = reader.next_frame(&mut bytes).unwrap().color_type.samples();
    bytes.chunks(channels).map(|pixel| [0, 1, 2, 3].map(|channel| *pixel.get(channel).unwrap_or(&u8::MAX))).collect()
}

/// A seeded generator (SplitMix64). It is spelled out here because frozen hashes depend on every number.
#[derive(Clone)]
pub struct Random(pub u64);

impl Random {
    pub fn bits(&mut self) -> u32 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        ((mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb) >> 32) as u32
    }

    pub fn below(&mut self, limit: u32) -> u32 {
        self.bits() % limit
    }

    pub fn between(&mut self, low: f32, high: f32) -> f32 {
        low + (high - low) * (self.bits() >> 8) as f32 / (1 << 24) as f32
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len() as u32) as usize]
    }

    pub fn bytes(&mut self, count: usize) -> Vec<u8> {
        (0..count).map(|_| self.bits() as u8).collect()
    }

    /// `count` vectors with components from `low` to `high`.
    pub fn vectors(&mut self, count: usize, low: f32, high: f32) -> Vec<[f32; 4]> {
        (0..count).map(|_| [(); 4].map(|()| self.between(low, high))).collect()
    }
}
