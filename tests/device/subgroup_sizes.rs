//! `FELSITE_SUBGROUP_SIZE`: each subgroup operation at each size, against its definition computed here.

use harness::vk::{self, ShaderStageFlags as Stage};
use harness::{Descriptor, Gpu};

const SIZES: [u32; 6] = [4, 8, 16, 32, 64, 128];
/// With every size but the smallest, the last subgroup of a workgroup is partial.
const WORKGROUP: u32 = 164;
const WORKGROUPS: u32 = 2;

/// One invocation, as the operations see it.
struct Invocation {
    lane: u32,
    size: u32,
    /// The local index of lane 0.
    first: u32,
    /// The active lanes, in order.
    active: Vec<u32>,
}

/// Leaves out single lanes, and all of the second and the sixth run of 16.
fn is_active(index: u32) -> bool {
    index < WORKGROUP && !index.is_multiple_of(5) && index / 16 % 4 != 1
}

impl Invocation {
    fn new(index: u32, size: u32) -> Self {
        let first = index / size * size;
        Self { lane: index % size, size, first, active: (0..size).filter(|lane| is_active(first + lane)).collect() }
    }

    /// `x` in the shader.
    fn x(&self, lane: u32) -> u32 {
        (self.first + lane) * 37 % 101 + 1
    }

    fn values(&self, includes: impl Fn(u32) -> bool) -> impl Iterator<Item = u32> {
        self.active.iter().copied().filter(move |&lane| includes(lane)).map(|lane| self.x(lane))
    }

    /// `None` if the result is undefined.
    fn read(&self, lane: u32) -> Option<u32> {
        self.active.contains(&lane).then(|| self.x(lane))
    }

    fn odd_lanes(&self) -> impl Iterator<Item = u32> {
        self.active.iter().copied().filter(|&lane| self.x(lane) % 2 == 1)
    }
}

/// `fold` in the shader: one word that depends on all four of a ballot.
fn fold(lanes: impl Iterator<Item = u32>) -> Option<u32> {
    Some(lanes.fold(0u32, |sum, lane| sum.wrapping_add((1u32 << (lane % 32)).wrapping_mul(lane / 32 * 2 + 1))))
}

type Expected = fn(&Invocation) -> Option<u32>;

#[rustfmt::skip]
const CASES: &[(&str, Expected)] = &[
    ("gl_SubgroupSize << 16 | lane", |i| Some(i.size << 16 | i.lane)),
    ("gl_NumSubgroups << 16 | gl_SubgroupID", |i| Some(WORKGROUP.div_ceil(i.size) << 16 | (i.first / i.size))),
    ("fold(gl_SubgroupEqMask)", |i| fold(i.lane..=i.lane)),
    ("fold(gl_SubgroupLtMask)", |i| fold(0..i.lane)),
    ("fold(gl_SubgroupLeMask)", |i| fold(0..=i.lane)),
    ("fold(gl_SubgroupGtMask)", |i| fold(i.lane + 1..i.size)),
    ("fold(gl_SubgroupGeMask)", |i| fold(i.lane..i.size)),
    ("subgroupElect()", |i| Some((i.lane == i.active[0]).into())),
    ("subgroupAll(x < 99)", |i| Some(i.values(|_| true).all(|x| x < 99).into())),
    ("subgroupAny(x == 7)", |i| Some(i.values(|_| true).any(|x| x == 7).into())),
    ("subgroupAllEqual(x < 99)", |i| Some(i.values(|_| true).all(|x| (x < 99) == (i.x(i.lane) < 99)).into())),
    ("fold(odd)", |i| fold(i.odd_lanes())),
    ("subgroupInverseBallot(odd)", |i| Some(i.x(i.lane) % 2)),
    ("subgroupBallotBitExtract(odd, last - lane)", |i| Some(i.odd_lanes().any(|l| l == i.size - 1 - i.lane).into())),
    ("subgroupBallotBitCount(uvec4(~0u))", |i| Some(i.size)),
    ("subgroupBallotInclusiveBitCount(odd)", |i| Some(i.odd_lanes().filter(|&l| l <= i.lane).count() as u32)),
    ("subgroupBallotExclusiveBitCount(odd)", |i| Some(i.odd_lanes().filter(|&l| l < i.lane).count() as u32)),
    ("subgroupBallotFindLSB(odd & gl_SubgroupGeMask)", |i| i.odd_lanes().find(|&l| l >= i.lane)),
    ("subgroupBallotFindMSB(odd & gl_SubgroupLeMask)", |i| i.odd_lanes().filter(|&l| l <= i.lane).last()),
    ("subgroupBroadcastFirst(x)", |i| i.read(i.active[0])),
    ("subgroupBroadcast(x, 3)", |i| i.read(3)),
    ("subgroupShuffle(x, last - lane)", |i| i.read(i.size - 1 - i.lane)),
    ("subgroupShuffleXor(x, gl_SubgroupSize / 2)", |i| i.read(i.lane ^ (i.size / 2))),
    ("subgroupShuffleUp(x, 3)", |i| i.read(i.lane.checked_sub(3)?)),
    ("subgroupShuffleDown(x, 33)", |i| i.read(i.lane + 33)),
    ("subgroupQuadSwapDiagonal(x)", |i| i.read(i.lane ^ 3)),
    ("subgroupQuadBroadcast(x, 2)", |i| i.read(i.lane & !3 | 2)),
    ("subgroupAdd(x)", |i| Some(i.values(|_| true).sum())),
    ("subgroupMin(x)", |i| i.values(|_| true).min()),
    ("subgroupMul(x | 1)", |i| Some(i.values(|_| true).fold(1u32, |product, x| product.wrapping_mul(x | 1)))),
    ("subgroupInclusiveAdd(float(x))", |i| Some(i.values(|l| l <= i.lane).sum())),
    ("subgroupExclusiveAdd(x)", |i| Some(i.values(|l| l < i.lane).sum())),
    ("subgroupExclusiveMin(x)", |i| Some(i.values(|l| l < i.lane).min().unwrap_or(u32::MAX))),
    ("subgroupInclusiveMin(double(x))", |i| i.values(|l| l <= i.lane).min()),
    ("subgroupClusteredAdd(x, 4)", |i| Some(i.values(|l| l / 4 == i.lane / 4).sum())),
    ("subgroupClusteredAdd(x, 32)", |i| (i.size >= 32).then(|| i.values(|l| l / 32 == i.lane / 32).sum())),
];

fn shader() -> String {
    let extensions = ["vote", "ballot", "shuffle", "shuffle_relative", "quad", "arithmetic", "clustered"];
    let extensions = extensions.map(|name| format!("#extension GL_KHR_shader_subgroup_{name} : require\n")).concat();
    let stores: String =
        CASES.iter().map(|(expression, _)| format!("results[next++] = uint({expression});\n")).collect();
    format!(
        "{extensions} layout(local_size_x = {WORKGROUP}) in;
        layout(binding = 0) buffer Results {{ uint results[]; }};
        uint fold(uvec4 ballot) {{ return ballot.x + 3 * ballot.y + 5 * ballot.z + 7 * ballot.w; }}
        void main() {{
            uint index = gl_LocalInvocationIndex, lane = gl_SubgroupInvocationID, last = gl_SubgroupSize - 1;
            if (index % 5 == 0 || index / 16 % 4 == 1) return;
            uint x = index * 37 % 101 + 1, next = gl_GlobalInvocationID.x * {};
            uvec4 odd = subgroupBallot(x % 2 == 1);
            {stores}
        }}",
        CASES.len()
    )
}

/// Runs every case in a pipeline that has subgroups of `size`, because it requires that or by default.
fn check(gpu: &Gpu, size: u32, is_required: bool) {
    let results = gpu.buffer(&vec![0u32; CASES.len() * (WORKGROUP * WORKGROUPS) as usize]);
    let set = gpu.descriptor_set(&[Descriptor::storage(&results)]);
    let layout = gpu.pipeline_layout(&[&set]);
    let mut required = vk::PipelineShaderStageRequiredSubgroupSizeCreateInfo::default().required_subgroup_size(size);
    let stage = gpu.stage(Stage::COMPUTE, shader());
    let stage = if is_required { stage.push_next(&mut required) } else { stage };
    let pipeline = gpu.try_compute_pipeline(stage, &layout).unwrap();
    gpu.run(|commands| _ = commands.bind(&pipeline).bind_sets(&layout, &[&set]).dispatch(WORKGROUPS, 1, 1));

    let results = results.read::<u32>();
    for (index, actual) in
        (0..WORKGROUP).cycle().zip(results.chunks(CASES.len())).filter(|&(index, _)| is_active(index))
    {
        let invocation = Invocation::new(index, size);
        for (&(expression, expected), &actual) in CASES.iter().zip(actual) {
            assert_eq!(
                actual,
                expected(&invocation).unwrap_or(actual),
                "{expression}: size {size}, invocation {index}"
            );
        }
    }
}

#[test]
fn a_pipeline_can_require_any_size_and_otherwise_gets_the_setting() {
    let gpu = Gpu::builder().setting("FELSITE_SUBGROUP_SIZE", " 64 ").build();
    let control = gpu.properties2::<vk::PhysicalDeviceSubgroupSizeControlProperties>();
    assert_eq!(gpu.properties2::<vk::PhysicalDeviceSubgroupProperties>().subgroup_size, 64);
    assert_eq!((control.min_subgroup_size, control.max_subgroup_size), (4, 128));
    check(&gpu, 64, false);
    SIZES.into_iter().for_each(|size| check(&gpu, size, true));
}

#[test]
fn a_bad_size_keeps_the_only_default_size() {
    let gpu = Gpu::builder().setting("FELSITE_SUBGROUP_SIZE", "24").build();
    gpu.expect_mention("one of 4, 8, 16, 32, 64, 128");
    let control = gpu.properties2::<vk::PhysicalDeviceSubgroupSizeControlProperties>();
    assert_eq!((control.min_subgroup_size, control.max_subgroup_size), (16, 16));
    check(&gpu, 16, false);
}

#[test]
fn fragments_form_subgroups_of_that_size() {
    let source = "#extension GL_KHR_shader_subgroup_arithmetic : require
        layout(location = 0) out uvec2 result;
        void main() { result = uvec2(gl_SubgroupSize, subgroupAdd(1)); }";
    for size in [4, 32, 128] {
        let gpu = Gpu::builder().setting("FELSITE_SUBGROUP_SIZE", size.to_string()).build();
        let target = gpu.image(vk::Format::R32G32_UINT, 16, 16).build();
        gpu.draw_full_screen(&target, source, &[]);
        assert_eq!(gpu.download::<[u32; 2]>(&target), [[size; 2]; 256]);
    }
}
