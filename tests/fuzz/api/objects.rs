//! The pool of valid objects that each run of the fuzzer starts with.

use harness::vk::{Format as F, ShaderStageFlags as Stage};
use harness::*;

const COLOR_FORMATS: [F; 6] =
    [F::R8G8B8A8_UNORM, F::B8G8R8A8_SRGB, F::R16G16B16A16_SFLOAT, F::R32_UINT, F::R8_UNORM, F::R32G32B32A32_SFLOAT];
const DEPTH_AND_COMPRESSED_FORMATS: [F; 6] =
    [F::D16_UNORM, F::D32_SFLOAT, F::D32_SFLOAT_S8_UINT, F::S8_UINT, F::BC1_RGB_UNORM_BLOCK, F::ASTC_6X5_UNORM_BLOCK];

const RESOURCES: &str = "layout(binding = 0) buffer B { uint words[]; }; layout(binding = 1) uniform sampler2D source;
    layout(binding = 2, r32ui) uniform uimage2D scratch; layout(binding = 3, r32ui) uniform uimageBuffer texels;
    layout(constant_id = 0) const int SPREAD = 2; layout(push_constant) uniform P { vec4 pushed; };";
const VERTEX: &str = "layout(location = 0) in vec4 position;
    layout(location = 0, xfb_buffer = 0, xfb_offset = 0) out vec4 tint;
    void main() {
        gl_Position = gl_InstanceIndex % 2 == 1 ? position : vec4(sin(gl_VertexIndex * vec2(2, 5)) * SPREAD, 0.5, 1);
        gl_PointSize = position.x;
        tint = pushed + words[gl_VertexIndex];
    }";
const FRAGMENT: &str = "layout(location = 0) in vec4 tint; layout(location = 0) out vec4 colors[2];
    void main() { colors[0] = tint; colors[1] = texture(source, tint.xy + gl_FragCoord.xy); }";
const COMPUTE: &str = "layout(local_size_x = 5) in;
    void main() {
        uint word = words[gl_GlobalInvocationID.x];
        words[word] = imageLoad(texels, int(word)).x
            + imageAtomicAdd(scratch, ivec2(word & 7, pushed.x), uint(textureLod(source, pushed.yz, pushed.w).x));
    }";
const GEOMETRY: &str = "layout(triangles) in; layout(line_strip, max_vertices = 3) out;
    layout(location = 0) in vec4 vertex_color[]; layout(location = 0, xfb_buffer = 1, xfb_offset = 0) out vec4 tint;
    void main() {
        for (int i = 0; i < 3; i++) {
            gl_Position = gl_in[i].gl_Position; tint = vertex_color[i]; gl_Layer = gl_ViewportIndex = int(pushed.x);
            EmitVertex();
        }
    }";
/// This and `EVALUATION` are the tessellation shaders.
const CONTROL: &str = "layout(vertices = 3) out;
    void main() {
        gl_out[gl_InvocationID].gl_Position = gl_in[gl_InvocationID].gl_Position;
        gl_TessLevelOuter = float[](2, 1, pushed.y + 1, 1); gl_TessLevelInner[0] = 2;
    }";
const EVALUATION: &str = "layout(triangles) in; layout(location = 0) out vec4 tint;
    void main() {
        tint = gl_Position = gl_in[0].gl_Position * gl_TessCoord.x + gl_in[2].gl_Position * gl_TessCoord.y;
    }";

const MESH: &str = "\n#extension GL_EXT_mesh_shader : require
    layout(local_size_x = 3) in; layout(triangles, max_vertices = 3, max_primitives = 1) out;
    layout(location = 0) out vec4 tint[];
    void main() {
        uint i = gl_LocalInvocationIndex;
        SetMeshOutputsEXT(3 + words[0], 1 + words[1]);
        tint[i] = gl_MeshVerticesEXT[i].gl_Position = vec4(i & 1, i >> 1, pushed.x, 1);
        gl_PrimitiveTriangleIndicesEXT[0] = uvec3(0, 1, 2 + words[2]);
        gl_MeshPrimitivesEXT[0].gl_Layer = int(words[3]);
    }";

/// The first two, the first three and all five each form a valid pipeline.
const STAGES: [(Stage, &str); 5] = [
    (Stage::VERTEX, VERTEX),
    (Stage::FRAGMENT, FRAGMENT),
    (Stage::GEOMETRY, GEOMETRY),
    (Stage::TESSELLATION_CONTROL, CONTROL),
    (Stage::TESSELLATION_EVALUATION, EVALUATION),
];

pub struct ObjectPool {
    pub buffers: Vec<Buffer>,
    /// The source of indirect draw and dispatch parameters.
    pub parameters: Buffer,
    pub buffer_views: Vec<vk::BufferView>,
    pub images: Vec<Image>,
    /// `color` and `depth` have the same size and sample count.
    pub color: Image,
    pub depth: Image,
    pub samplers: Vec<vk::Sampler>,
    pub sets: Vec<DescriptorSet>,
    pub layout: PipelineLayout,
    /// A layout whose set 0 takes push descriptors.
    pub push_layout: vk::PipelineLayout,
    pub stages: Vec<vk::PipelineShaderStageCreateInfo<'static>>,
    pub shaders: Vec<ShaderObject>,
    pub pipelines: Vec<Pipeline>,
    pub render_passes: Vec<vk::RenderPass>,
    pub framebuffers: Vec<vk::Framebuffer>,
    pub query_pools: Vec<vk::QueryPool>,
    pub secondaries: Vec<vk::CommandBuffer>,
}

impl ObjectPool {
    pub fn new(gpu: &Gpu, random: &mut Random) -> Self {
        // Small words, since indirect commands take their counts from here.
        let mut buffer = |words: u32| gpu.buffer(&(0..words).map(|_| random.below(7)).collect::<Vec<_>>());
        let mut buffers = vec![buffer(1), buffer(40), buffer(5000)];
        let parameters = buffer(200);
        buffers.extend([gpu.buffer(&(0..600).map(|_| random_coordinate(random)).collect::<Vec<_>>()); 2]);
        let buffer_views = vec![gpu.buffer_view(&buffers[1], F::R32_UINT)];
        let color_format = random.pick(&COLOR_FORMATS);
        let samples = random.pick(&[1, 1, 4]);
        let [color, depth] =
            [color_format, DEPTH_AND_COMPRESSED_FORMATS[2]].map(|f| gpu.image(f, 70, 20).samples(samples).build());
        let mut images: Vec<_> = (0..4).map(|_| image(gpu, random)).collect();
        images.extend([color, depth, gpu.image(F::R32_UINT, 70, 20).build()]);
        let samplers = vec![gpu.sampler(vk::SamplerCreateInfo::default().min_filter(vk::Filter::LINEAR).max_lod(9.0))];

        let descriptors = [
            Descriptor::storage(&random.pick(&buffers)),
            Descriptor::combined(&random.pick(&images), samplers[0]),
            Descriptor::image(vk::DescriptorType::STORAGE_IMAGE, &random.pick(&images)),
            Descriptor::TexelBuffer(vk::DescriptorType::STORAGE_TEXEL_BUFFER, buffer_views[0]),
        ];
        let dynamic = Descriptor::buffer(vk::DescriptorType::UNIFORM_BUFFER_DYNAMIC, &buffers[1]);
        let bindings: Vec<_> = (0..).zip(&descriptors).map(|(index, descriptor)| descriptor.binding(index)).collect();
        let sets =
            vec![gpu.descriptor_set(&descriptors), gpu.unwritten_set(&bindings, &[]), gpu.descriptor_set(&[dynamic])];
        let layout = gpu.pipeline_layout(&[&sets[0]]);
        let push_set_layout = vk::DescriptorSetLayoutCreateInfo::default().bindings(&bindings);
        let push_set_layout =
            gpu.set_layout(push_set_layout.flags(vk::DescriptorSetLayoutCreateFlags::PUSH_DESCRIPTOR_KHR));
        let render_pass = gpu.render_pass(&[&color, &depth]);

        let source = |code| format!("{RESOURCES}{code}");
        let mesh_pipeline = gpu.shaderless_pipeline().targets(&[&color, &depth]).layout(&layout);
        let mesh_pipeline = mesh_pipeline.stage(Stage::MESH_EXT, source(MESH)).stage(Stage::FRAGMENT, source(FRAGMENT));
        Self {
            stages: STAGES.map(|(stage, code)| gpu.stage(stage, source(code))).into(),
            shaders: STAGES.map(|(stage, code)| gpu.shader_object(stage, source(code), &layout)).into(),
            pipelines: vec![gpu.compute_pipeline(source(COMPUTE), &layout), mesh_pipeline.build()],
            push_layout: gpu.custom_pipeline_layout(&[push_set_layout], &layout.push_constants).handle,
            render_passes: vec![render_pass],
            framebuffers: vec![gpu.framebuffer(render_pass, &[&color, &depth])],
            query_pools: query_pools(gpu),
            secondaries: Vec::new(),
            buffers,
            parameters,
            buffer_views,
            images,
            color,
            depth,
            samplers,
            sets,
            layout,
        }
    }
}

/// Mostly near the screen, and otherwise extreme, to stress clipping and triangle setup.
fn random_coordinate(random: &mut Random) -> f32 {
    let scale = random.pick(&[0.0, 1e-40, 1e-9, 300.0, 1e5, 1e9, 1e38, f32::INFINITY, f32::NAN]);
    random.between(-1.0, 2.0) * random.pick(&[1.0, 1.0, 1.0, scale])
}

fn query_pools(gpu: &Gpu) -> Vec<vk::QueryPool> {
    use vk::QueryType as Type;
    let info = vk::QueryPoolCreateInfo::default().query_count(3);
    let info = info.pipeline_statistics(vk::QueryPipelineStatisticFlags::from_raw(0x7ff));
    let kinds = [Type::OCCLUSION, Type::TIMESTAMP, Type::PIPELINE_STATISTICS, Type::TRANSFORM_FEEDBACK_STREAM_EXT];
    kinds.map(|kind| gpu.query_pool(info.query_type(kind))).into()
}

fn image(gpu: &Gpu, random: &mut Random) -> Image {
    let format = random.pick(&[COLOR_FORMATS, DEPTH_AND_COMPRESSED_FORMATS].concat());
    let image = gpu.image(format, 4 + random.below(100), 1 + random.below(100));
    match random.below(5) {
        0 if COLOR_FORMATS.contains(&format) => image.samples(random.pick(&[2, 4, 8])),
        1 if COLOR_FORMATS.contains(&format) => image.depth(3),
        2 => image.layers(3),
        3 => image.levels(3),
        _ => image,
    }
    .build()
}
