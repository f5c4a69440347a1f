//! Workgroups, shared memory, atomics, subgroup operations, device addresses, storage images and 8- and 16-bit storage.
//!
//! Expected values come from the same computation in Rust.
//!
//! The canvas is the render target, of `SIZE` by `SIZE` pixels.

use harness::*;

use crate::support::*;

const GROUPS: u32 = 5;
const GROUP_SIZE: u32 = 192;
const TOTAL: u32 = GROUPS * GROUP_SIZE;

/// Runs `statements` in five groups. `i` is the global index and `local` the one in the group; `data` starts as zeros.
fn run(gpu: &Gpu, statements: &str) -> Vec<u32> {
    let data = gpu.buffer(&[0u32; TOTAL as usize]);
    let extensions = ["arithmetic", "ballot", "shuffle", "vote", "quad"];
    let extensions = extensions.map(|name| format!("#extension GL_KHR_shader_subgroup_{name} : require\n")).concat();
    let source = format!(
        "{extensions}
        layout(local_size_x = {GROUP_SIZE}) in; layout(binding = 0) buffer Data {{ uint data[]; }};
        shared uint tile[{GROUP_SIZE}];
        void main() {{ uint i = gl_GlobalInvocationID.x, local = gl_LocalInvocationIndex; {statements}; }}"
    );
    gpu.compute(source, &[Descriptor::storage(&data)], GROUPS);
    data.read()
}

/// `expected` gives `data[i]` from `i`, after `statements` have run.
fn workgroups(statements: &str, expected: fn(u32) -> u32) {
    assert_same(&run(&Gpu::new(), statements), &(0..TOTAL).map(expected).collect::<Vec<_>>());
}

// `cases!` makes a test of each row `name(arguments)`, which calls the function named before the brace.
cases!(workgroups {
    built_in_ids("data[i] = gl_WorkGroupID.x * 1000 + local + gl_NumWorkGroups.x", |i| i / GROUP_SIZE * 1000 + i % GROUP_SIZE + GROUPS),
    reversal("tile[local] = i; barrier(); data[i] = tile[191 - local]", |i| i - i % GROUP_SIZE + 191 - i % GROUP_SIZE),
    prefix_sum(
        "tile[local] = local;
        for (uint step = 1; step < 192; step *= 2) {
            barrier(); uint before = local >= step ? tile[local - step] : 0; barrier(); tile[local] += before;
        }
        data[i] = tile[local]",
        |i| (0..=i % GROUP_SIZE).sum()
    ),
    shared_atomics("tile[local] = 0; barrier(); atomicAdd(tile[local % 3], 2); barrier(); data[i] = tile[1]", |_| 128),
    histogram("atomicAdd(data[i * i % 7], 1)", |bin| (0..TOTAL).filter(|i| i * i % 7 == bin).count() as u32),
    atomic_max_and_or("atomicMax(data[0], i); atomicOr(data[1], 1 << i % 9)", |i| [TOTAL - 1, 511, 0][i.min(2) as usize]),
    one_compare_exchange_wins("if (atomicCompSwap(data[0], 0, 1) == 0) atomicAdd(data[1], 1)", |i| (i < 2).into()),
});

#[test]
fn atomic_add_returns_distinct_values() {
    let mut returned = run(&Gpu::new(), "if (i > 0) data[i] = atomicAdd(data[0], 1)");
    returned.sort_unstable();
    assert_same(&returned, &(0..TOTAL).collect::<Vec<_>>());
}

/// `expected` gets `gl_SubgroupInvocationID` and the subgroup size.
fn subgroups(expression: &str, expected: fn(u32, u32) -> u32) {
    let gpu = Gpu::new();
    let size = gpu.properties2::<vk::PhysicalDeviceSubgroupProperties>().subgroup_size;
    let actual = run(
        &gpu,
        &format!("uint lane = gl_SubgroupInvocationID; if (lane != 1) data[i] = lane << 16 | uint({expression})"),
    );
    // Each word is `lane << 16 | result`. Each subgroup has one lane 2, so this counts the subgroups.
    assert_eq!(actual.iter().filter(|word| *word >> 16 == 2).count() as u32, TOTAL / size);
    let written: Vec<_> = actual.into_iter().filter(|word| *word != 0).collect();
    assert_same(&written, &written.iter().map(|word| word & !0xffff | expected(word >> 16, size)).collect::<Vec<_>>());
}

// Lane 1 is inactive throughout.
cases!(subgroups {
    sum("subgroupAdd(lane)", |_, size| (2..size).sum()),
    inclusive_scan("subgroupInclusiveAdd(1)", |lane, _| lane.max(1)),
    ballot("subgroupBallotBitCount(subgroupBallot(lane % 2 == 1))", |_, size| size / 2 - 1),
    vote("subgroupAll(lane != 1)", |_, _| 1),
    elect("subgroupElect() ? 5 : 6", |lane, _| if lane == 0 { 5 } else { 6 }),
    shuffle("subgroupShuffle(lane * 3, lane | 2)", |lane, _| (lane | 2) * 3),
    quad_broadcast("subgroupQuadBroadcast(lane, 3)", |lane, _| lane | 3),
});

#[test]
fn specialization_sets_constants_and_the_group_size() {
    let gpu = Gpu::new();
    let data = gpu.buffer(&[0u32; 4]);
    let set = gpu.descriptor_set(&[Descriptor::storage(&data)]);
    let layout = gpu.pipeline_layout(&[&set]);
    let source = "layout(local_size_x_id = 0) in; layout(constant_id = 1) const uint SCALE = 1;
        layout(binding = 0) buffer Data { uint data[]; };
        void main() { data[gl_LocalInvocationIndex] = SCALE * 2 + gl_LocalInvocationIndex; }";
    let entries = [0, 1].map(|id| vk::SpecializationMapEntry { constant_id: id, offset: id * 4, size: 4 });
    let values = vk::SpecializationInfo::default().map_entries(&entries).data(bytemuck::cast_slice(&[3u32, 20]));
    let stage = gpu.stage(vk::ShaderStageFlags::COMPUTE, source).specialization_info(&values);
    let pipeline = gpu.try_compute_pipeline(stage, &layout).unwrap();
    gpu.run(|commands| _ = commands.bind(&pipeline).bind_sets(&layout, &[&set]).dispatch(1, 1, 1));
    assert_eq!(data.read::<u32>(), [40, 41, 42, 0]);
}

#[test]
fn device_addresses_follow_a_linked_list() {
    let gpu = Gpu::new();
    let tail = gpu.buffer(&[0u64, 30]);
    let head = gpu.buffer(&[gpu.device_address(&tail), 12]);
    let source = "#extension GL_EXT_buffer_reference : require
        layout(buffer_reference) buffer Node;
        layout(buffer_reference) buffer Node { Node next; uint value; };
        layout(binding = 0) buffer Head { Node next; uint value; } head;
        void main() { head.next.value += head.value; }";
    gpu.compute(source, &[Descriptor::storage(&head)], 1);
    assert_eq!(tail.read::<u64>(), [0, 42]);
}

#[test]
fn storage_image_stores_and_atomics() {
    let gpu = Gpu::new();
    let image = canvas(&gpu, vk::Format::R32_UINT);
    let source = "layout(local_size_x = 32) in; layout(binding = 0, r32ui) uniform uimage2D image;
        void main() {
            ivec2 at = ivec2(gl_LocalInvocationID.x, gl_WorkGroupID.x);
            imageStore(image, at, uvec4(at.x * imageSize(image).x));
            imageAtomicAdd(image, at, at.y);
        }";
    gpu.compute(source, &[Descriptor::image(vk::DescriptorType::STORAGE_IMAGE, &image)], SIZE);
    assert_same(&gpu.download(&image), &per_pixel(|x, y| x * SIZE + y));
}

/// Copies 8- or 16-bit elements from `source[from]` to `target[to]`, in 8x8 workgroups. `index` gives the same two
/// indices in Rust. The other elements must stay 0.
fn narrow_copy(element_type: &str, from: &str, to: &str, index: fn(usize) -> (usize, usize)) {
    const ELEMENTS: usize = 1024;
    let gpu = Gpu::new();
    let size = if element_type == "uint8_t" { 1 } else { 2 };
    let bytes: Vec<u8> = (0..ELEMENTS * size).map(|byte| (byte * 7 % 251 + 1) as u8).collect();
    let source = gpu.buffer(&bytes);
    let target = gpu.buffer(&vec![0u8; bytes.len()]);
    let shader = format!(
        "#extension GL_EXT_shader_explicit_arithmetic_types : require
        layout(local_size_x = 8, local_size_y = 8) in;
        layout(binding = 0) buffer S {{ {element_type} source[]; }}; layout(binding = 1) buffer T {{ {element_type} target[]; }};
        void main() {{ uint i = gl_WorkGroupID.x * 64 + gl_LocalInvocationIndex; target[{to}] = source[{from}]; }}"
    );
    gpu.compute(shader, &[Descriptor::storage(&source), Descriptor::storage(&target)], 4);
    let mut expected = vec![0; bytes.len()];
    for (from, to) in (0..256).map(index) {
        expected[to * size..][..size].copy_from_slice(&bytes[from * size..][..size]);
    }
    assert_same(&target.read::<u8>(), &expected);
}

cases!(narrow_copy {
    consecutive_bytes("uint8_t", "i + 3", "i + 1", |i| (i + 3, i + 1)),
    bytes_up_to_the_end("uint8_t", "4 * i + 3", "i + 768", |i| (4 * i + 3, i + 768)),
    scattered_bytes("uint8_t", "i * i % 1021", "i * 3", |i| (i * i % 1021, i * 3)),
    odd_16_bit_elements("uint16_t", "2 * i + 1", "i", |i| (2 * i + 1, i)),
    strided_rows_of_16_bit_elements("uint16_t", "i / 8 * 20 + i % 8", "i / 8 * 9 + i % 8", |i| (i / 8 * 20 + i % 8, i / 8 * 9 + i % 8)),
    one_16_bit_element_per_row("uint16_t", "i / 8", "i", |i| (i / 8, i)),
});
