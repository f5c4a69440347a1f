//! What the device promises about neighboring invocations: subgroups in every stage, and quads that sample different
//! images.

use harness::vk::{Format, ShaderStageFlags as Stage};
use harness::*;

/// Each invocation adds 1 across its subgroup, and counts an error unless that equals the size of the ballot.
#[test]
fn subgroup_operations_work_in_tessellation_and_geometry_shaders() {
    let gpu = Gpu::new();
    let shader = |layout: &str, body: &str| {
        format!(
            "#extension GL_KHR_shader_subgroup_arithmetic : require
            #extension GL_KHR_shader_subgroup_ballot : require
            layout(binding = 0) buffer Counts {{ uint errors, largest[3]; }};
            {layout};
            void check(int stage) {{
                uvec4 ballot = subgroupBallot(true);
                if (subgroupAdd(1u) != subgroupBallotBitCount(ballot)) atomicAdd(errors, 1);
                if (!subgroupBallotBitExtract(ballot, gl_SubgroupInvocationID)) atomicAdd(errors, 1);
                atomicMax(largest[stage], subgroupAdd(1u));
            }}
            void main() {{ {body}; }}"
        )
    };
    let counts = gpu.buffer(&[0u32; 4]);
    let set = gpu.descriptor_set(&[Descriptor::storage(&counts)]);
    let layout = gpu.pipeline_layout(&[&set]);
    let target = gpu.image(Format::R8_UNORM, 1, 1).build();
    let levels = "gl_TessLevelOuter[gl_InvocationID] = 2; gl_TessLevelInner[0] = 2";
    let pipeline = gpu
        .pipeline(FULL_SCREEN, WHITE)
        .stage(Stage::TESSELLATION_CONTROL, shader("layout(vertices = 3) out", &format!("check(0); {levels}")))
        .stage(Stage::TESSELLATION_EVALUATION, shader("layout(triangles) in", "check(1); gl_Position = vec4(1)"))
        .stage(Stage::GEOMETRY, shader("layout(triangles) in; layout(points, max_vertices = 1) out", "check(2)"));
    let pipeline = pipeline.topology(vk::PrimitiveTopology::PATCH_LIST).targets(&[&target]).layout(&layout).build();
    gpu.render(&Rendering::new(&[&target]), |commands| {
        _ = commands.bind(&pipeline).bind_sets(&layout, &[&set]).draw(30)
    });
    let counts = counts.read::<u32>();
    assert_eq!(counts[0], 0);
    assert!(counts[1..].iter().all(|&largest| largest > 1), "{counts:?}");
}

/// `quadDivergentImplicitLod`. The columns of a 2x2 target sample images of 4 and of 16 texels a side. The coordinates
/// step by 1/2, so the levels of detail are log2(2) and log2(8).
#[test]
fn each_pixel_of_a_quad_gets_the_level_of_detail_of_its_own_image() {
    let gpu = Gpu::new();
    let sampler = gpu.sampler(vk::SamplerCreateInfo::default().max_lod(vk::LOD_CLAMP_NONE));
    let descriptors = [4u32, 16].map(|side| {
        let image = gpu.image(Format::R8_UINT, side, side).levels(side.ilog2() + 1).build();
        for level in 0..image.range.level_count {
            gpu.upload_region(&image, image.region(level), &[level as u8; 256]);
        }
        Descriptor::combined(&image, sampler)
    });
    let set = gpu.unwritten_set(&[descriptors[0].binding(0).descriptor_count(2)], &[]);
    (0..).zip(descriptors).for_each(|(element, descriptor)| gpu.write_descriptor(&set, 0, element, descriptor));
    let layout = gpu.pipeline_layout(&[&set]);
    let target = gpu.image(Format::R8_UINT, 2, 2).build();
    let fragment = "#extension GL_EXT_nonuniform_qualifier : require
        layout(binding = 0) uniform usampler2D images[2]; layout(location = 0) out uint level;
        void main() { level = texture(images[nonuniformEXT(int(gl_FragCoord.x))], gl_FragCoord.xy / 2).r; }";
    let pipeline = gpu.pipeline(FULL_SCREEN, fragment).targets(&[&target]).layout(&layout).build();
    gpu.render(&Rendering::new(&[&target]), |commands| {
        _ = commands.bind(&pipeline).bind_sets(&layout, &[&set]).draw(3)
    });
    assert_eq!(gpu.download::<u8>(&target), [1, 3, 1, 3]);
}
