//! Occlusion, pipeline statistics and timestamp queries. Expected counts follow from the geometry that is drawn.

use harness::vk::{
    QueryPipelineStatisticFlags as Statistic, QueryPoolCreateInfo as PoolInfo, QueryResultFlags, QueryType,
};
use harness::*;

use crate::support::*;

fn results<const N: usize>(gpu: &Gpu, pool: vk::QueryPool, query: u32) -> [u64; N] {
    let mut values = [[0; N]];
    unsafe { gpu.get_query_pool_results(pool, query, &mut values, QueryResultFlags::TYPE_64 | QueryResultFlags::WAIT) }
        .unwrap();
    values[0]
}

/// Returns the results of a query around a draw of two full-screen triangles. Ten columns of the first survive
/// `discard`; the second fails the depth test.
fn query_draw<const N: usize>(info: PoolInfo, flags: vk::QueryControlFlags, samples: u32) -> [u64; N] {
    let gpu = Gpu::new();
    let depth = gpu.image(vk::Format::D32_SFLOAT, SIZE, SIZE).samples(samples).build();
    let pool = gpu.query_pool(info.query_count(1));
    let fragment = "void main() { if (gl_FragCoord.x > 10) discard; }";
    let pipeline = gpu.pipeline(FULL_SCREEN, fragment).targets(&[&depth]).depth_test(vk::CompareOp::LESS).build();
    gpu.render(&Rendering::new(&[&depth]), |commands| unsafe {
        gpu.cmd_begin_query(commands.handle, pool, 0, flags);
        gpu.cmd_end_query(commands.bind(&pipeline).draw(6).handle, pool, 0);
    });
    results(&gpu, pool, 0)
}

fn occlusion(samples: u32) {
    let passed =
        query_draw(PoolInfo::default().query_type(QueryType::OCCLUSION), vk::QueryControlFlags::PRECISE, samples);
    assert_eq!(passed, [u64::from(10 * SIZE * samples)]);
}

// `cases!` makes a test of each row `name(arguments)`, which calls the function named before the brace.
cases!(occlusion { one_sample(1), four_samples(4), });

#[test]
fn statistics_count_vertices_and_primitives() {
    let counted =
        Statistic::INPUT_ASSEMBLY_VERTICES | Statistic::INPUT_ASSEMBLY_PRIMITIVES | Statistic::CLIPPING_INVOCATIONS;
    let pool = PoolInfo::default().query_type(QueryType::PIPELINE_STATISTICS).pipeline_statistics(counted);
    assert_eq!(query_draw(pool, Default::default(), 1), [6, 2, 2]);
}

#[test]
fn timestamps_are_monotonic_and_unwritten_ones_are_not_ready() {
    let gpu = Gpu::new();
    let pool = gpu.query_pool(PoolInfo::default().query_type(QueryType::TIMESTAMP).query_count(3));
    for query in 0..2 {
        gpu.run(|commands| unsafe {
            gpu.cmd_write_timestamp(commands.handle, vk::PipelineStageFlags::BOTTOM_OF_PIPE, pool, query)
        });
    }
    assert!(results::<1>(&gpu, pool, 0) <= results(&gpu, pool, 1));
    assert_eq!(
        unsafe { gpu.get_query_pool_results(pool, 2, &mut [0u32], Default::default()) },
        Err(vk::Result::NOT_READY)
    );
}
