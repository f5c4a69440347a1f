//! The fuzzer's seed corpus: every GLSL snippet combined with every stage's `main`, and the resources that they use.

use harness::vk::{DescriptorType as Type, Format as F, ShaderStageFlags as Stage};
use harness::*;

/// Each defines `vec4 work(uint)`.
pub const SNIPPETS: [&str; 7] = [
    include_str!("shaders/control.glsl"),
    include_str!("shaders/math.glsl"),
    include_str!("shaders/pointers.glsl"),
    include_str!("shaders/stores.glsl"),
    include_str!("shaders/subgroups.glsl"),
    include_str!("shaders/textures.glsl"),
    include_str!("shaders/widths.glsl"),
];

/// The snippet for the stages that are not mutated.
pub const TRIVIAL_SNIPPET: &str = "vec4 work(uint n) { return vec4(n); }";

/// The `main` function of each stage, which calls `work`.
pub const STAGES: [(Stage, &str); 8] = [
    (Stage::VERTEX, include_str!("shaders/main.vert")),
    (Stage::TESSELLATION_CONTROL, include_str!("shaders/main.tesc")),
    (Stage::TESSELLATION_EVALUATION, include_str!("shaders/main.tese")),
    (Stage::GEOMETRY, include_str!("shaders/main.geom")),
    (Stage::TASK_EXT, include_str!("shaders/main.task")),
    (Stage::MESH_EXT, include_str!("shaders/main.mesh")),
    (Stage::FRAGMENT, include_str!("shaders/main.frag")),
    (Stage::COMPUTE, include_str!("shaders/main.comp")),
];

/// The one seed shader that is not GLSL.
pub const WGSL: &str = include_str!("shaders/compute.wgsl");

/// Compiles `snippet` with the `main` of `stage`. With `-O0` the SPIR-V keeps variables and calls; with `-O` it is
/// inlined and has `OpPhi` instead.
pub fn glsl(stage: Stage, snippet: &str, glslc_option: &str) -> Vec<u32> {
    const BUFFER: &str = "layout(binding = 0) buffer Data { mat3 matrix; uint words[]; };";
    let (_, main) = STAGES.iter().find(|(known, _)| *known == stage).unwrap();
    compile(stage, &format!("{BUFFER}\n{snippet}\n{main}"), &["--target-env=vulkan1.2", glslc_option])
}

/// A descriptor for each binding that a snippet declares.
pub fn descriptors(gpu: &Gpu, data: &Buffer) -> DescriptorSet {
    let linear = vk::SamplerCreateInfo::default().min_filter(vk::Filter::LINEAR).max_lod(9.0);
    let [sampler, shadow_sampler] = [linear, linear.compare_enable(true)].map(|info| gpu.sampler(info));
    let image = |format| gpu.image(format, 8, 8);
    let color = || image(F::R8G8B8A8_UNORM);
    let texture_2d = color().levels(3).build();
    let texel_buffer_view = gpu.buffer_view(data, F::R8G8B8A8_UNORM);
    gpu.descriptor_set(&[
        Descriptor::storage(data),
        Descriptor::uniform(data),
        Descriptor::combined(&texture_2d, sampler),
        Descriptor::combined(&color().cube().build(), sampler),
        Descriptor::combined(&image(F::D16_UNORM).layers(2).build(), shadow_sampler),
        Descriptor::combined(&color().depth(3).build(), sampler),
        Descriptor::combined(&color().samples(4).build(), sampler),
        Descriptor::image(Type::SAMPLED_IMAGE, &texture_2d),
        Descriptor::sampler(sampler),
        Descriptor::TexelBuffer(Type::UNIFORM_TEXEL_BUFFER, texel_buffer_view),
        Descriptor::image(Type::STORAGE_IMAGE, &image(F::R32_UINT).build()),
        Descriptor::TexelBuffer(Type::STORAGE_TEXEL_BUFFER, texel_buffer_view),
    ])
}
