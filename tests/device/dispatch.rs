//! Every workgroup runs exactly once, and where their order is observable it is the same for any number of threads.
//!
//! A `Kernel` is a compute shader whose storage buffer `words` is binding 0 of set 0.

use harness::{Gpu, ash, vk};

use crate::Kernel;

const COUNT_GROUPS: &str = "void main() { uvec3 id = gl_WorkGroupID; words[id.x + 8 * (id.y + 8 * id.z)] += 1; }";

/// 1 for each workgroup of an 8x8x8 grid that lies in the box of `count` workgroups from `base`, and 0 for the rest.
fn expected_counts(base: [u32; 3], count: [u32; 3]) -> Vec<u32> {
    let is_inside =
        |index: u32| (0..3).all(|axis| (base[axis]..base[axis] + count[axis]).contains(&(index >> (3 * axis) & 7)));
    (0..512).map(|index| is_inside(index).into()).collect()
}

#[test]
fn each_workgroup_runs_once_on_any_number_of_threads() {
    for threads in ["1", "2", "7"] {
        let gpu = Gpu::builder().setting("FELSITE_THREADS", threads).build();
        let kernel = Kernel::new(&gpu, &[0; 512], &[], COUNT_GROUPS);
        gpu.run(|commands| _ = kernel.bind(commands).dispatch(7, 8, 5).dispatch(0, 1, 1));
        assert_eq!(kernel.words(), expected_counts([0; 3], [7, 8, 5]));
    }
}

#[test]
fn an_indirect_dispatch_reads_what_earlier_commands_wrote() {
    let gpu = Gpu::new();
    let kernel = Kernel::new(&gpu, &[0; 512], &[], COUNT_GROUPS);
    let group_counts = gpu.buffer(&[0u32; 4]);
    gpu.run(|commands| unsafe {
        gpu.cmd_fill_buffer(commands.handle, group_counts.handle, 0, vk::WHOLE_SIZE, 3);
        gpu.cmd_dispatch_indirect(kernel.bind(commands).barrier().handle, group_counts.handle, 4);
    });
    assert_eq!(kernel.words(), expected_counts([0; 3], [3; 3]));
}

#[test]
fn order_dependent_atomics_run_in_invocation_order() {
    // A ticket is the value that an invocation draws from an atomic counter.
    let tickets =
        "layout(local_size_x = 24) in; void main() { words[1 + gl_GlobalInvocationID.x] = atomicAdd(words[0], 1); }";
    for threads in ["1", "7"] {
        let gpu = Gpu::builder().setting("FELSITE_THREADS", threads).build();
        let kernel = Kernel::new(&gpu, &[0; 1 + 24 * 500], &[], tickets);
        gpu.run(|commands| _ = kernel.bind(commands).dispatch(500, 1, 1));
        let mut tickets = kernel.words().split_off(1);
        if !gpu.is_felsite() {
            tickets.sort();
        }
        assert!(tickets.into_iter().eq(0..24 * 500));
    }
}

#[test]
fn conditional_rendering_skips_or_runs_a_dispatch() {
    let gpu = Gpu::new();
    if gpu.other_driver_lacks(ash::ext::conditional_rendering::NAME) {
        return;
    }
    let conditional = ash::ext::conditional_rendering::Device::new(&gpu.instance, &gpu);
    let condition = gpu.empty_buffer(4, vk::BufferUsageFlags::CONDITIONAL_RENDERING_EXT);
    let inverted = vk::ConditionalRenderingFlagsEXT::INVERTED;
    for (word, flags, expected_runs) in
        [(0u32, Default::default(), 0), (256, Default::default(), 1), (0, inverted, 1), (1, inverted, 0)]
    {
        let kernel = Kernel::new(&gpu, &[0], &[], COUNT_GROUPS);
        condition.write(&[word]);
        gpu.run(|commands| unsafe {
            let info = vk::ConditionalRenderingBeginInfoEXT::default().buffer(condition.handle).flags(flags);
            (conditional.fp().cmd_begin_conditional_rendering_ext)(commands.handle, &info);
            kernel.bind(commands).dispatch(1, 1, 1);
            (conditional.fp().cmd_end_conditional_rendering_ext)(commands.handle);
        });
        assert_eq!(kernel.words(), [expected_runs], "word {word}, flags {flags:?}");
    }
}
