//! Workgroups and subgroups that wait for each other make progress, with the same result on any number of threads.
//!
//! Most tests build a chain: link `i` waits for the total of link `i - 1`, and publishes one more. So `totals[i]` ends
//! as `i + 1`.
//!
//! A batch is the invocations that the interpreter runs together, in SIMD lanes. The watchdog counts the work that a
//! shader does, and stops it when that exceeds its budget.

use harness::vk::ShaderStageFlags as Stage;
use harness::{Descriptor, Gpu, Rendering, ShaderSource, ash, vk};

/// With these, many workgroups share a subgroup's lanes, several share a batch, one fills a batch, or one spans several
/// batches.
const WORKGROUP_SIZES: [u32; 7] = [1, 5, 24, 64, 100, 128, 300];
const LINKS: u32 = 150;

/// A small budget makes a starved shader fail quickly.
fn gpu(threads: &str) -> Gpu {
    Gpu::builder().setting("FELSITE_THREADS", threads).setting("FELSITE_SHADER_BUDGET", "50000000").build()
}

/// A compute shader with `size` invocations in a workgroup. `tickets` is a counter that hands out positions in the
/// chain, and `before` is for the total of the previous link.
fn shader(size: u32, declarations: &str, body: &str) -> String {
    format!(
        "#extension GL_KHR_memory_scope_semantics : enable
        {declarations}
        layout(local_size_x = {size}) in;
        layout(binding = 0) coherent buffer Chain {{ uint tickets, lock, totals[]; }};
        #define LOAD(word) atomicLoad(word, gl_ScopeDevice, gl_StorageSemanticsBuffer, gl_SemanticsAcquire)
        void main() {{ uint group = gl_WorkGroupID.x, local = gl_LocalInvocationIndex, before = 0; {body} }}"
    )
}

/// Runs `groups` workgroups, and returns `totals`.
fn run(gpu: &Gpu, source: impl Into<ShaderSource>, groups: u32, total_count: u32) -> Vec<u32> {
    let words = gpu.buffer(&vec![0u32; 2 + total_count as usize]);
    gpu.compute(source, &[Descriptor::storage(&words)], groups);
    words.read().split_off(2)
}

fn expected_totals(links: u32) -> Vec<u32> {
    (1..=links).collect()
}

fn assert_chains(sizes: &[u32], declarations: &str, body: &str) {
    for threads in ["1", "3"] {
        let gpu = gpu(threads);
        for &size in sizes {
            let totals = run(&gpu, shader(size, declarations, body), LINKS, LINKS);
            assert_eq!(totals, expected_totals(LINKS), "{size} invocations, {threads} threads: {body}");
        }
    }
}

#[test]
fn a_workgroup_waits_for_the_ticket_before_its_own() {
    let body = "if (local != 0) return;
        uint ticket = atomicAdd(tickets, 1);
        if (ticket > 0) while ((before = LOAD(totals[ticket - 1])) == 0) {}
        atomicExchange(totals[ticket], before + 1);";
    assert_chains(&WORKGROUP_SIZES, "", body);
}

#[test]
fn every_kind_of_read_can_wait() {
    for read in ["totals[group - 1]", "atomicAdd(totals[group - 1], 0)", "atomicCompSwap(totals[group - 1], 0, 0)"] {
        let body =
            format!("if (group > 0) while (before == 0) before = {read}; if (local == 0) totals[group] = before + 1;");
        assert_chains(&[1, 32, 256], "", &body);
    }
}

#[test]
fn one_invocation_waits_while_the_rest_stand_at_a_barrier() {
    let body = "if (local == gl_WorkGroupSize.x - 1) {
            if (group > 0) while ((before = LOAD(totals[group - 1])) == 0) {}
            prefix = before;
        }
        barrier();
        if (local == 0) atomicExchange(totals[group], prefix + 1);";
    assert_chains(&WORKGROUP_SIZES, "shared uint prefix;", body);
}

#[test]
fn a_whole_workgroup_loops_through_barriers_while_it_waits() {
    let body = "while (group > 0 && before == 0) {
            if (local == 0) prefix = totals[group - 1];
            barrier();
            before = prefix;
            barrier();
        }
        if (local == 0) totals[group] = before + 1;";
    assert_chains(&[8, 48, 256], "shared uint prefix;", body);
}

#[test]
fn a_wait_may_count_back_off_and_have_a_distant_bound() {
    let waits = [
        "while ((before = LOAD(totals[group - 1])) == 0) atomicAdd(lock, 1);",
        "for (uint spins = 0; spins < 1000000000 && before == 0; spins++) before = LOAD(totals[group - 1]);",
        "for (uint delay = 1; (before = LOAD(totals[group - 1])) == 0; delay = min(2 * delay, 8))
            for (uint i = 0; i < delay; i++) memoryBarrierBuffer();",
    ];
    for wait in waits {
        let body = format!("if (local == 0) {{ if (group > 0) {wait} atomicExchange(totals[group], before + 1); }}");
        assert_chains(&[4, 64], "", &body);
    }
}

/// The count that this wait stores differs in every iteration, so only preemption gets past it. That begins at the
/// watchdog's warning, which the first workgroup reaches quickly with barriers, as the watchdog charges a lot for each.
#[test]
fn a_wait_that_never_repeats_itself_is_preempted() {
    let body = "for (uint i = 0; group == 0 && i < 500000; i++) barrier();
        if (local == 0) {
            for (uint spins = 0; (before = totals[2 * group]) == 0; spins++) lock = spins;
            totals[2 * group + 1] = before + 1;
        }
        if (local == 100) totals[2 * group] = 2 * group + 1;";
    assert_eq!(run(&Gpu::new(), shader(256, "", body), 5, 10), expected_totals(10));
}

#[test]
fn workgroups_take_a_lock_in_order() {
    let body = "if (local == 0) while (atomicCompSwap(lock, 0, 1) != 0) {}
        barrier();
        if (local == gl_WorkGroupSize.x - 1) { totals[group] = ++tickets; memoryBarrierBuffer(); }
        barrier();
        if (local == 0) atomicExchange(lock, 0);";
    assert_chains(&WORKGROUP_SIZES, "", body);
}

/// Decoupled look-back as wgpu compiles it, with a 64-bit counter in every loop.
#[test]
fn a_single_pass_prefix_sum_in_wgsl() {
    for size in [1, 32, 256] {
        let source = harness::translate_wgsl(&format!(
            "struct Chain {{ tickets: atomic<u32>, unused: u32, states: array<atomic<u32>> }}
            @group(0) @binding(0) var<storage, read_write> chain: Chain;
            var<workgroup> tile: u32;
            var<workgroup> sum: atomic<u32>;
            const INCLUSIVE = 1u << 31u;
            @compute @workgroup_size({size}) fn main(@builtin(local_invocation_index) local: u32) {{
                if local == 0u {{ tile = atomicAdd(&chain.tickets, 1u); }}
                let own = workgroupUniformLoad(&tile);
                atomicAdd(&sum, own + local + 1u);
                workgroupBarrier();
                if local == 0u {{
                    var total = atomicLoad(&sum);
                    // Odd tiles publish no aggregate, so that their successors have to wait.
                    if own % 2u == 0u {{ atomicStore(&chain.states[own], total); }}
                    var index = own;
                    while index > 0u {{
                        let state = atomicLoad(&chain.states[index - 1u]);
                        total += state & ~INCLUSIVE;
                        if state >= INCLUSIVE {{ break; }}
                        if state != 0u {{ index -= 1u; }}
                    }}
                    atomicStore(&chain.states[own], total | INCLUSIVE);
                }}
            }}"
        ));
        let prefix_sum = |tile: u32| (0..=tile).flat_map(|own| (1..=size).map(move |local| own + local)).sum::<u32>();
        let expected: Vec<_> = (0..LINKS).map(|tile| prefix_sum(tile) | 1 << 31).collect();
        assert_eq!(run(&gpu("2"), source, LINKS, LINKS), expected, "{size} invocations");
    }
}

#[test]
fn a_wait_through_a_device_address() {
    let gpu = gpu("3");
    let totals = gpu.buffer(&[0u32; LINKS as usize]);
    let pointer = gpu.buffer(&[gpu.device_address(&totals)]);
    let source = "#extension GL_EXT_buffer_reference : require
        layout(local_size_x = 16) in;
        layout(buffer_reference) volatile buffer Totals { uint at[]; };
        layout(binding = 0) buffer Pointer { Totals totals; };
        void main() {
            uint group = gl_WorkGroupID.x, before = 0;
            if (group > 0) while ((before = totals.at[group - 1]) == 0) {}
            totals.at[group] = before + 1;
        }";
    gpu.compute(source, &[Descriptor::storage(&pointer)], LINKS);
    assert_eq!(totals.read::<u32>(), expected_totals(LINKS));
}

#[test]
fn a_wait_on_a_storage_image() {
    let gpu = gpu("3");
    for read in ["imageAtomicOr(totals, at - ivec2(1, 0), 0)", "imageLoad(totals, at - ivec2(1, 0)).x"] {
        let image = gpu.image(vk::Format::R32_UINT, LINKS, 1).build();
        gpu.upload(&image, &[0u32; LINKS as usize]);
        let source = format!(
            "layout(local_size_x = 16) in;
            layout(binding = 0, r32ui) coherent uniform uimage2D totals;
            void main() {{
                ivec2 at = ivec2(gl_WorkGroupID.x, 0);
                uint before = 0;
                if (at.x > 0) while ((before = {read}) == 0) {{}}
                imageStore(totals, at, uvec4(before + 1));
            }}"
        );
        gpu.compute(source, &[Descriptor::image(vk::DescriptorType::STORAGE_IMAGE, &image)], LINKS);
        assert_eq!(gpu.download::<u32>(&image), expected_totals(LINKS), "{read}");
    }
}

/// GLSL in which each subgroup is a link, numbered by the expression `order`. After the barrier, `whole` counts the
/// invocations of the subgroup that see the last link finished, which must be all.
fn subgroup_chain(order: &str) -> String {
    format!(
        "uint link = {order}, before = 0;
        if (gl_LocalInvocationIndex < 64) links[gl_LocalInvocationIndex] = 0;
        barrier();
        if (subgroupElect()) {{
            if (link > 0) while ((before = atomicOr(links[link - 1], 0)) == 0) {{}}
            atomicExchange(links[link], before + 1);
        }}
        barrier();
        uint whole = subgroupAdd(uint(links[gl_NumSubgroups - 1] == gl_NumSubgroups));"
    )
}

const SUBGROUP_LINKS: &str = "#extension GL_KHR_shader_subgroup_arithmetic : require
    shared uint links[64];";

#[test]
fn subgroups_wait_for_each_other_and_then_meet_at_a_barrier() {
    let gpu = gpu("2");
    for order in ["gl_SubgroupID", "gl_NumSubgroups - 1 - gl_SubgroupID"] {
        for size in [32, 128, 272] {
            let body = format!("{{ {} if (subgroupElect()) atomicAdd(totals[group], whole); }}", subgroup_chain(order));
            assert_eq!(run(&gpu, shader(size, SUBGROUP_LINKS, &body), 9, 9), [size; 9], "{order}");
        }
    }
}

#[test]
fn task_and_mesh_workgroups_wait_for_subgroups_and_for_earlier_workgroups() {
    let gpu = gpu("3");
    let body = format!(
        "layout(local_size_x = 64) in;
        layout(binding = 0) coherent buffer Chain {{ uint totals[]; }};
        void wait() {{
            {}
            uint group = gl_WorkGroupID.x, previous = 0;
            if (gl_LocalInvocationIndex != 0 || whole != gl_SubgroupSize) return;
            if (group > 0) while ((previous = totals[group - 1]) == 0) {{}}
            totals[group] = previous + 1;
        }}",
        subgroup_chain("gl_SubgroupID")
    );
    let header = format!("#extension GL_EXT_mesh_shader : require\n{SUBGROUP_LINKS}");
    let outputs = "layout(points, max_vertices = 1, max_primitives = 1) out;";
    let task = format!("{header} {body} void main() {{ wait(); EmitMeshTasksEXT(0, 0, 0); }}");
    let mesh = format!("{header} {outputs} {body} void main() {{ wait(); SetMeshOutputsEXT(0, 0); }}");
    let mesh_fns = ash::ext::mesh_shader::Device::new(&gpu.instance, &gpu);
    let target = gpu.image(vk::Format::R8G8B8A8_UNORM, 4, 4).build();
    for task in [None, Some(task)] {
        let totals = gpu.buffer(&[0u32; LINKS as usize]);
        let set = gpu.descriptor_set(&[Descriptor::storage(&totals)]);
        let layout = gpu.pipeline_layout(&[&set]);
        let stages = task.into_iter().fold(gpu.shaderless_pipeline(), |with, task| with.stage(Stage::TASK_EXT, task));
        let stages = stages.stage(Stage::MESH_EXT, mesh.clone()).stage(Stage::FRAGMENT, harness::WHITE);
        let pipeline = stages.targets(&[&target]).layout(&layout).build();
        // SAFETY: the device has the extension, and the command buffer is recording.
        gpu.render(&Rendering::new(&[&target]), |commands| unsafe {
            mesh_fns.cmd_draw_mesh_tasks(commands.bind(&pipeline).bind_sets(&layout, &[&set]).handle, LINKS, 1, 1)
        });
        assert_eq!(totals.read::<u32>(), expected_totals(LINKS));
    }
}

#[test]
fn a_few_workgroups_can_wait_for_later_ones() {
    let body = "for (uint phase = 1; phase <= 3; phase++) {
            barrier();
            if (local == 0) {
                atomicAdd(tickets, 1);
                while (tickets < phase * gl_NumWorkGroups.x) {}
            }
        }
        if (local == 0) totals[group] = tickets;";
    for threads in ["1", "3"] {
        let gpu = gpu(threads);
        for size in [8, 128, 256] {
            assert_eq!(run(&gpu, shader(size, "", body), 20, 20), [60; 20], "{size} invocations");
        }
    }
}

/// Golden images record the order of atomics, so a loop that ends by itself must not let other lanes overtake it.
#[test]
fn loops_that_are_not_waiting_keep_their_batch_in_lockstep() {
    let loops = [
        // A trip count in memory, a computation that can be canceled, and a wait with a low iteration limit.
        "for (uint i = 0; i < lock + 100000; i++) {}",
        "for (uint i = 0; i < 100000 && LOAD(lock) == 0; i++) before = before * 3 + 1;",
        "for (uint i = 0; i < 5000 && LOAD(lock) == 0; i++) {}",
    ];
    let gpu = gpu("2");
    for glsl_loop in loops {
        let body = format!(
            "if (group == 0) {glsl_loop} totals[gl_GlobalInvocationID.x] = atomicAdd(tickets, 1) + 1; lock = before;"
        );
        assert_eq!(run(&gpu, shader(4, "", &body), 32, 128), expected_totals(128), "{glsl_loop}");
    }
}

/// The second batch loops with no change of state while the first works. They must still take turns.
#[test]
fn batches_that_idle_between_barriers_keep_their_turn() {
    let body = "if (local == 0) done = false;
        for (;;) {
            barrier();
            if (done) break;
            barrier();
            if (local == 255) done = ++before == 3000;
            if (local % 128 == 0 && atomicExchange(lock, local + 1) == local + 1) totals[0] = 1;
        }
        if (local == 255) totals[1] = before;";
    assert_eq!(run(&gpu("1"), shader(256, "shared bool done;", body), 1, 2), [0, 3000]);
}
