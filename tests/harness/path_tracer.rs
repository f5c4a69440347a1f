//! A path-traced scene of any number of triangles: hills and three balls under a sky and a sun. The golden tests freeze
//! it, and `benches/rays` times it. Its vertices need only exact arithmetic, so they are the same on every machine.

use ash::vk::{self, ShaderStageFlags as Stage};

use crate::{Build, CommandBuffer, Descriptor, Gpu, Image, Instance, Triangle};

const COMMON: &str = include_str!("../../benches/rays/common.glsl");
const BY_QUERY: &str = include_str!("../../benches/rays/query.glsl");
const RAY_GENERATION: &str = include_str!("../../benches/rays/generation.glsl");
const CLOSEST_HIT: &str = include_str!("../../benches/rays/closest_hit.glsl");
const MISS: &str = include_str!("../../benches/rays/miss.glsl");

pub struct PathTracedScene {
    /// The hills, a ball, and the top level. Each needs a barrier before the next.
    pub builds: [Build; 3],
    pub triangle_count: usize,
    descriptors: [Descriptor; 2],
}

/// Records one frame.
pub type RecordFrame = Box<dyn Fn(&CommandBuffer<'_>)>;

/// Two triangles for each of `cells` squared cells. `point` takes coordinates from -1 to 1.
fn grid(cells: u32, point: impl Fn(f32, f32) -> [f32; 3]) -> impl Iterator<Item = Triangle> {
    (0..cells * cells).flat_map(move |cell| {
        let coordinate = |index: u32| 2.0 * index as f32 / cells as f32 - 1.0;
        let [a, b, c, d] = [0, 1, 2, 3]
            .map(|corner| point(coordinate(cell % cells + corner % 2), coordinate(cell / cells + corner / 2)));
        [[a, b, c], [c, b, d]]
    })
}

/// Like a sine of period 2, from parabolas.
fn wave(x: f32) -> f32 {
    let phase = x - 2.0 * (x / 2.0).floor() - 1.0;
    4.0 * phase * (1.0 - phase.abs())
}

fn hills(cells: u32) -> Vec<Triangle> {
    let octave = |x: f32, z: f32, scale: f32| wave(scale * x + 0.3 * z) * wave(scale * z - 0.4 * x) / scale;
    let height = |x, z| 1.1 * octave(x, z, 2.0) + 0.6 * octave(z, x, 7.0) + 0.5 * octave(x, z, 31.0);
    grid(cells, |x, z| [8.0 * x, height(x, z), 8.0 * z]).collect()
}

/// A cube whose faces are pushed out to the unit sphere.
fn ball(cells: u32) -> Vec<Triangle> {
    let face = |face: usize| {
        grid(cells, move |u, v| {
            let mut point = [if face < 3 { 1.0 } else { -1.0 }, u, v].map(|each| each / (1.0 + u * u + v * v).sqrt());
            point.rotate_right(face % 3);
            point
        })
    };
    (0..6).flat_map(face).collect()
}

impl PathTracedScene {
    /// A scene of about `triangle_count` triangles, whose structures are still to be built.
    pub fn new(gpu: &Gpu, triangle_count: u32) -> Self {
        let meshes = [hills((triangle_count / 20 * 9).isqrt()), ball((triangle_count / 120).isqrt())];
        let flags = vk::BuildAccelerationStructureFlagsKHR::PREFER_FAST_TRACE;
        let [ground, ball] = [0, 1].map(|mesh| gpu.prepare_build(&[gpu.triangles(&meshes[mesh])], flags));
        // The custom index is the mesh's first triangle.
        let place = |position| Instance { custom_index: meshes[0].len() as u32, ..ball.structure.at(position) };
        let balls = [[-2.4, 1.3, 0.0], [0.0, 1.2, -1.5], [2.3, 1.4, 0.6]].map(place);
        let top = gpu.prepare_build(&[gpu.instances(&[&[ground.structure.at([0.0; 3])], &balls[..]].concat())], flags);
        let triangles = meshes.concat();
        let descriptors = [Descriptor::scene(&top.structure), Descriptor::storage(&gpu.buffer(&triangles))];
        Self { builds: [ground, ball, top], triangle_count: triangles.len(), descriptors }
    }

    pub fn build(&self, gpu: &Gpu) {
        gpu.run(|commands| self.builds.iter().for_each(|build| _ = commands.build(build).barrier()));
    }

    fn with_target(&self, target: &Image) -> [Descriptor; 3] {
        [self.descriptors[0], self.descriptors[1], Descriptor::image(vk::DescriptorType::STORAGE_IMAGE, target)]
    }

    /// Draws into an RGBA8 `target` with a compute shader, at `samples` paths for each pixel.
    pub fn by_query(&self, gpu: &Gpu, target: &Image, samples: u32) -> RecordFrame {
        let set = gpu.descriptor_set(&self.with_target(target));
        let layout = gpu.pipeline_layout(&[&set]);
        let source = format!("#extension GL_EXT_ray_query : require\n#define SAMPLES {samples}\n{COMMON}{BY_QUERY}");
        let (pipeline, size) = (gpu.compute_pipeline(source, &layout), target.extent);
        Box::new(move |commands| {
            commands.bind(&pipeline).bind_sets(&layout, &[&set]);
            commands.dispatch(size.width.div_ceil(8), size.height.div_ceil(8), 1);
        })
    }

    /// Draws the same with a ray tracing pipeline.
    pub fn by_pipeline(&self, gpu: &Gpu, target: &Image, samples: u32) -> RecordFrame {
        let [generation, miss, hit] =
            [RAY_GENERATION, MISS, CLOSEST_HIT].map(|source| format!("#define SAMPLES {samples}\n{COMMON}{source}"));
        let rays = gpu.ray_pipeline(
            &[&[(Stage::RAYGEN_KHR, &generation)], &[(Stage::MISS_KHR, &miss)], &[(Stage::CLOSEST_HIT_KHR, &hit)]],
            &self.with_target(target),
        );
        let size = target.extent;
        Box::new(move |commands| _ = commands.trace(&rays, [size.width, size.height, 1]))
    }
}
