//! Queries count exactly the commands between their begin and end. Expected counts follow from the draw and dispatch
//! sizes.
//!
//! A `Kernel` is a compute shader whose storage buffer `words` is binding 0 of set 0.

use harness::{FULL_SCREEN, Gpu, Rendering, WHITE, vk};

use crate::Kernel;

fn create_and_reset_pool(
    gpu: &Gpu,
    kind: vk::QueryType,
    count: u32,
    statistics: vk::QueryPipelineStatisticFlags,
) -> vk::QueryPool {
    let info = vk::QueryPoolCreateInfo::default().query_type(kind).query_count(count).pipeline_statistics(statistics);
    let pool = gpu.query_pool(info);
    unsafe { gpu.reset_query_pool(pool, 0, count) };
    pool
}

fn results<const N: usize>(gpu: &Gpu, pool: vk::QueryPool) -> [u64; N] {
    let mut results = [0; N];
    let flags = vk::QueryResultFlags::TYPE_64 | vk::QueryResultFlags::WAIT;
    unsafe { gpu.get_query_pool_results(pool, 0, &mut results, flags) }.unwrap();
    results
}

#[test]
fn overlapping_queries_in_one_pass_each_count_their_own_draws() {
    let gpu = Gpu::new();
    let target = gpu.image(vk::Format::R8G8B8A8_UNORM, 10, 7).build();
    let pipeline = gpu.pipeline(FULL_SCREEN, WHITE).targets(&[&target]).build();
    let occlusion_pool = create_and_reset_pool(&gpu, vk::QueryType::OCCLUSION, 3, Default::default());
    let statistics_pool = create_and_reset_pool(
        &gpu,
        vk::QueryType::PIPELINE_STATISTICS,
        1,
        vk::QueryPipelineStatisticFlags::INPUT_ASSEMBLY_VERTICES,
    );
    gpu.run(|commands| unsafe {
        commands.begin_rendering(&Rendering::new(&[&target])).bind(&pipeline).draw(3);
        gpu.cmd_begin_query(commands.handle, statistics_pool, 0, Default::default());
        for (query, instances) in [(0, 2), (1, 0), (2, 3)] {
            gpu.cmd_begin_query(commands.handle, occlusion_pool, query, vk::QueryControlFlags::PRECISE);
            gpu.cmd_end_query(commands.draw_instances(3, instances).handle, occlusion_pool, query);
            commands.draw(3);
        }
        gpu.cmd_end_query(commands.handle, statistics_pool, 0);
        commands.draw(3).end_rendering();
    });
    assert_eq!(results(&gpu, occlusion_pool), [2 * 70, 0, 3 * 70]);
    assert_eq!(results(&gpu, statistics_pool), [3 * (2 + 3 + 3)]);
}

#[test]
fn compute_invocations_are_counted_and_copied_with_their_availability() {
    let gpu = Gpu::new();
    let kernel = Kernel::new(&gpu, &[0], &[], "layout(local_size_x = 5) in; void main() { atomicAdd(words[0], 1); }");
    let invocations = vk::QueryPipelineStatisticFlags::COMPUTE_SHADER_INVOCATIONS;
    let pool = create_and_reset_pool(&gpu, vk::QueryType::PIPELINE_STATISTICS, 2, invocations);
    let copy = gpu.buffer(&[9u32; 4]);
    gpu.run(|commands| unsafe {
        gpu.cmd_begin_query(commands.handle, pool, 0, Default::default());
        gpu.cmd_end_query(kernel.bind(commands).dispatch(2, 3, 4).handle, pool, 0);
        let flags = vk::QueryResultFlags::WITH_AVAILABILITY;
        gpu.cmd_copy_query_pool_results(commands.barrier().handle, pool, 0, 2, copy.handle, 0, 8, flags);
    });
    let [count, first_availability, _, second_availability] = copy.read::<[u32; 4]>()[0];
    assert_eq!((count, first_availability != 0, second_availability), (5 * 2 * 3 * 4, true, 0));
}

#[test]
fn timestamps_increase_and_are_unavailable_after_a_reset() {
    let gpu = Gpu::new();
    let pool = create_and_reset_pool(&gpu, vk::QueryType::TIMESTAMP, 2, Default::default());
    for query in 0..2 {
        gpu.run(|commands| unsafe {
            gpu.cmd_write_timestamp(commands.handle, vk::PipelineStageFlags::BOTTOM_OF_PIPE, pool, query)
        });
    }
    let [earlier, later] = results(&gpu, pool);
    assert!(earlier < later);
    unsafe {
        gpu.reset_query_pool(pool, 1, 1);
        assert_eq!(gpu.get_query_pool_results(pool, 0, &mut [0u32; 2], Default::default()), Err(vk::Result::NOT_READY));
    }
}
