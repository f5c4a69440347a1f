//! A random collection of valid objects for commands to name.

use harness::vk::{Format as F, ShaderStageFlags as Stage};
use harness::*;

const COLORS: [F; 6] =
    [F::R8G8B8A8_UNORM, F::B8G8R8A8_SRGB, F::R16G16B16A16_SFLOAT, F::R32_UINT, F::R8_UNORM, F::R32G32B32A32_SFLOAT];
const OTHERS: [F; 6] =
    [F::D16_UNORM, F::D32_SFLOAT, F::D32_SFLOAT_S8_UINT, F::S8_UINT, F::BC1_RGB_UNORM_BLOCK, F::ASTC_6X5_UNORM_BLOCK];

const RESOURCES: &str = "layout(binding = 0) buffer B { uint words[]; }; layout(binding = 1) uniform sampler2D source;
    layout(binding = 2, r32ui) uniform uimage2D scratch; layout(push_constant) uniform P { vec4 pushed; };";
const VERTEX: &str = "layout(location = 0) in vec4 position; layout(location = 0) out vec4 tint;
    void main() {
        gl_Position = gl_InstanceIndex == 1 ? position : vec4(sin(gl_VertexIndex * vec2(2, 5)) * 2, 0.5, 1);
        gl_PointSize = position.x;
        tint = pushed + words[gl_VertexIndex];
    }";
const FRAGMENT: &str = "layout(location = 0) in vec4 tint; layout(location = 0) out vec4 colors[2];
    void main() { colors[0] = tint; colors[1] = texture(source, tint.xy + gl_FragCoord.xy); }";
const COMPUTE: &str = "layout(local_size_x = 5) in;
    void main() {
        uint word = words[gl_GlobalInvocationID.x];
        words[word] = imageAtomicAdd(scratch, ivec2(word & 7, pushed.x), uint(textureLod(source, pushed.yz, pushed.w).x));
    }";

pub struct Objects {
    pub buffers: Vec<Buffer>,
    pub images: Vec<Image>,
    pub sets: Vec<Set>,
    pub layout: Layout,
    pub pipelines: Vec<Pipeline>,
    pub shaders: [ShaderObject; 2],
    pub query_pools: [vk::QueryPool; 2],
}

impl Objects {
    pub fn new(gpu: &Gpu, random: &mut Random) -> Self {
        // Small words, since indirect commands take their counts from here.
        let mut buffer = |words: u32| gpu.buffer(&(0..words).map(|_| random.below(9)).collect::<Vec<_>>());
        let buffers = vec![buffer(1), buffer(40), buffer(5000)];
        let mut images: Vec<_> = (0..5).map(|_| image(gpu, random)).collect();
        images.extend([COLORS[0], COLORS[3], OTHERS[2]].map(|format| gpu.image(format, 70, 40).build()));

        let mut set = || {
            let filter = random.pick(&[vk::Filter::NEAREST, vk::Filter::LINEAR]);
            let sampler =
                gpu.sampler(vk::SamplerCreateInfo::default().min_filter(filter).mag_filter(filter).max_lod(9.0));
            let storage = Descriptor::image(vk::DescriptorType::STORAGE_IMAGE, &random.pick(&images));
            gpu.set(&[
                Descriptor::storage(&random.pick(&buffers[..2])),
                Descriptor::combined(&random.pick(&images), sampler),
                storage,
            ])
        };
        let sets = vec![set(), set(), gpu.set(&[Descriptor::uniform(&buffers[1])])];
        let layout = gpu.layout(&[&sets[0]]);
        let [vertex, fragment, compute] = [VERTEX, FRAGMENT, COMPUTE].map(|code| format!("{RESOURCES}{code}"));
        let base = gpu.pipeline(vertex.clone(), fragment.clone()).layout(&layout).attribute(F::R32G32B32A32_SFLOAT, 16);
        let mut pipelines: Vec<_> = (0..3).filter_map(|_| graphics_pipeline(base.clone(), &images, random)).collect();
        pipelines.push(gpu.compute_pipeline(compute, &layout));
        let shaders = [(Stage::VERTEX, vertex), (Stage::FRAGMENT, fragment)]
            .map(|(stage, code)| gpu.shader_object(stage, code, &layout));
        let pool = |kind| gpu.query_pool(vk::QueryPoolCreateInfo::default().query_type(kind).query_count(3));
        let query_pools = [vk::QueryType::OCCLUSION, vk::QueryType::TIMESTAMP].map(pool);
        Self { buffers, images, sets, layout, pipelines, shaders, query_pools }
    }
}

fn image(gpu: &Gpu, random: &mut Random) -> Image {
    let format = random.pick(&[COLORS, OTHERS].concat());
    let image = gpu.image(format, 4 + random.below(100), 1 + random.below(100));
    match random.below(5) {
        0 if COLORS.contains(&format) => image.samples(random.pick(&[2, 4, 8])),
        1 if COLORS.contains(&format) => image.depth(3),
        2 => image.layers(3),
        3 => image.levels(3),
        _ => image,
    }
    .build()
}

fn graphics_pipeline(pipeline: PipelineBuilder, images: &[Image], random: &mut Random) -> Option<Pipeline> {
    let mut state = pipeline.targets(&[&random.pick(images), &random.pick(images)]);
    state.input_assembly.topology = vk::PrimitiveTopology::from_raw(random.below(11) as i32);
    state.input_assembly.primitive_restart_enable = random.below(2);
    state.rasterization.polygon_mode = vk::PolygonMode::from_raw(random.below(3) as i32);
    state.multisample.sample_shading_enable = random.below(2);
    state.depth_stencil.stencil_test_enable = random.below(2);
    state.blends.iter_mut().for_each(|blend| blend.blend_enable = random.below(2));
    state.view_mask = random.pick(&[0, 0, 0, 5]);
    state.dynamic = (0..9).map(vk::DynamicState::from_raw).filter(|_| random.below(4) == 0).collect();
    state.depth_test(vk::CompareOp::from_raw(random.below(8) as i32)).try_build(&mut []).ok()
}
