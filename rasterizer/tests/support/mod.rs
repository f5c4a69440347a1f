//! Draws colored vertices into an image of bytes, for the tests and the benchmarks.

#![allow(dead_code, reason = "each program that includes this uses a part of it")]

use std::sync::{Arc, LazyLock};

use ash::vk::{BlendFactor, BlendOp};
use bytemuck::{Pod, Zeroable};
use lanes::{Isa, Memory};
use rasterizer::{
    Attachment, BlendEquation, BlendState, Draw, DrawCall, FixedFunctionState, LinkedShaders, Pipeline, Rasterizer,
    Rect, RenderTargets, ShaderStages, VertexAttribute, VertexInputRate, Viewport,
};
use spirv_interp::{CompileOptions, EntryPoint, Module, NoResources, Stage};
use texels::{Format, Volume};

const SHADERS: &str = "
    struct Vertex { @builtin(position) position: vec4f, @location(0) color: vec4f }

    @vertex fn pass_through(@location(0) position: vec4f, @location(1) color: vec4f) -> Vertex {
        return Vertex(position, color);
    }

    @fragment fn simple(vertex: Vertex) -> @location(0) vec4f {
        return vertex.color;
    }

    @fragment fn flat_color(@location(0) @interpolate(flat) color: vec4f) -> @location(0) vec4f {
        return color;
    }

    @fragment fn branches(@location(0) color: vec4f) -> @location(0) vec4f {
        if color.r < 0.2 && color.b > 0.5 { discard; }
        if color.g < 0.5 { return vec4(color.r * color.g, color.b, color.b + color.g, color.a); }
        return color;
    }

    // Appends each fragment's position to a list.
    struct List { count: atomic<u32>, positions: array<vec2f> }
    @group(0) @binding(0) var<storage, read_write> list: List;
    @fragment fn listed(vertex: Vertex) -> @location(0) vec4f {
        list.positions[atomicAdd(&list.count, 1u)] = vertex.position.xy;
        return vertex.color;
    }

    // The color of `simple`, but the derivative forces whole 2x2 quads, and the discard late depth tests.
    @fragment fn slow_path(vertex: Vertex) -> @location(0) vec4f {
        if dpdx(vertex.position.x) < 0.0 { discard; }
        return vertex.color;
    }
";

static MODULE: LazyLock<Module> = LazyLock::new(|| {
    let module = naga::front::wgsl::parse_str(SHADERS).unwrap();
    let info = naga::valid::Validator::new(Default::default(), Default::default()).validate(&module).unwrap();
    // naga's default flags would flip y.
    let options = naga::back::spv::Options { flags: naga::back::spv::WriterFlags::empty(), ..Default::default() };
    Module::parse(&naga::back::spv::write_vec(&module, &info, &options, None).unwrap()).unwrap()
});

#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub struct Vertex {
    pub position: [f32; 4],
    pub color: [f32; 4],
}

pub const fn blend(source: BlendFactor, destination: BlendFactor) -> BlendState {
    let equation = BlendEquation { source, destination, op: BlendOp::ADD };
    BlendState { color: equation, alpha: equation }
}

/// A color and a depth attachment, both cleared by each pass.
pub struct Canvas {
    pub targets: RenderTargets,
    size: [u32; 2],
    samples: u32,
}

impl Canvas {
    pub fn new(format: Format, size: [u32; 2], samples: u32) -> Canvas {
        let attachment = |format: Format, clear: f32| {
            let sample_pitch = (size[0] * size[1]) as usize * format.bytes;
            let one_sample =
                Volume::packed(Memory::leak(sample_pitch * samples as usize), format, [size[0], size[1], 1]);
            Some(Attachment {
                clear: Some([clear.to_bits(); 4]),
                ..Attachment::new(Volume { samples, sample_pitch, ..one_sample })
            })
        };
        let area = Rect::sized(size[0] as i32, size[1] as i32);
        let mut targets =
            RenderTargets { area, layers: 1, depth: attachment(Format::D32_SFLOAT, 1.0), ..RenderTargets::default() };
        targets.color[0] = attachment(format, 0.0);
        Canvas { targets, size, samples }
    }

    /// The vertex at this position in pixels, with this depth and clip-space w.
    pub fn vertex(&self, [x, y]: [f32; 2], depth: f32, w: f32, color: [f32; 4]) -> Vertex {
        let [x, y] = [x / self.size[0] as f32, y / self.size[1] as f32].map(|unit| (2.0 * unit - 1.0) * w);
        Vertex { position: [x, y, depth * w, w], color }
    }

    /// The state for a list of [`Vertex`] triangles, with a viewport over the whole canvas.
    pub fn state(&self) -> FixedFunctionState {
        let format = Format::R32G32B32A32_SFLOAT;
        let stride = size_of::<Vertex>() as u32;
        let attribute = |location| VertexAttribute {
            location,
            binding: 0,
            format,
            offset: 16 * location,
            stride,
            rate: VertexInputRate::Vertex,
        };
        let viewports = vec![Viewport::whole(self.size[0], self.size[1])];
        let mut state = FixedFunctionState {
            attributes: vec![attribute(0), attribute(1)],
            viewports,
            ..FixedFunctionState::default()
        };
        state.multisample.samples = self.samples;
        state
    }

    /// A draw of all `vertices`, with the fragment shader of this name.
    pub fn draw(&self, isa: Isa, fragment_shader: &str, state: FixedFunctionState, vertices: Memory) -> Draw {
        let compile =
            |stage, name| Arc::new(MODULE.compile(&EntryPoint::new(stage, name), CompileOptions::new(isa)).unwrap());
        let shaders = LinkedShaders::link(ShaderStages::new(
            compile(Stage::Vertex, "pass_through"),
            Some(compile(Stage::Fragment, fragment_shader)),
        ));
        let pipeline = Arc::new(Pipeline::prepare(Arc::new(shaders), state, &self.targets));
        let call = DrawCall::once(0..(vertices.len() / size_of::<Vertex>()) as u32);
        Draw { vertex_buffers: Arc::new([vertices]), ..Draw::new(pipeline, Arc::new(NoResources), call) }
    }

    pub fn render(&self, rasterizer: &mut Rasterizer, draws: impl IntoIterator<Item = Draw>) {
        rasterizer.begin_rendering(self.targets.clone());
        draws.into_iter().try_for_each(|draw| rasterizer.draw(draw)).unwrap();
        rasterizer.end().unwrap();
    }

    /// The color attachment, sample by sample and row by row.
    pub fn bytes(&self) -> Vec<u8> {
        self.targets.color[0].as_ref().unwrap().texels.memory.to_vec()
    }

    /// Renders on every instruction set and on several numbers of threads, and returns the bytes that all agree on.
    pub fn render_on_all_isas(&self, draws: impl Fn(Isa) -> Vec<Draw> + Sync) -> Vec<u8> {
        static POOLS: LazyLock<[rayon::ThreadPool; 3]> = LazyLock::new(|| {
            [1, 2, 7].map(|threads| rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap())
        });
        let mut first_bytes = None;
        for (isa, pool) in Isa::available().flat_map(|isa| POOLS.iter().map(move |pool| (isa, pool))) {
            pool.install(|| self.render(&mut Rasterizer::new(isa), draws(isa)));
            let bytes = self.bytes();
            let threads = pool.current_num_threads();
            assert!(*first_bytes.get_or_insert_with(|| bytes.clone()) == bytes, "{isa:?} on {threads} threads differs");
        }
        first_bytes.unwrap()
    }
}
