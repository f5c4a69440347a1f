//! Query indices, ranges and results.

use harness::vk::{self, QueryResultFlags as Flags, QueryType};
use harness::{CommandBuffer, Rendering};

use super::edge::Edges;
use crate::raw::cmd;

pub fn check(e: Edges) {
    indices(e);
    results(e);
}

fn pool(e: Edges, query_type: QueryType) -> vk::QueryPool {
    e.gpu.query_pool(vk::QueryPoolCreateInfo::default().query_type(query_type).query_count(4))
}

fn indices(e: Edges) {
    let occlusion = pool(e, QueryType::OCCLUSION);
    let time = pool(e, QueryType::TIMESTAMP);
    let check = |e: Edges, [index_id, views_id]: [&str; 2], record: &dyn Fn(&CommandBuffer, u32)| {
        e.record(index_id, 3, 4, record);
        let two_views = Rendering { view_mask: 0b101, ..Rendering::new(&[]) };
        e.record(views_id, 2, 3, |c, query| record(c.begin_rendering(&two_views), query));
    };
    let begin_indexed = e.of(&["vkCmdBeginQueryIndexedEXT"]);
    check(e.of(&["vkCmdBeginQuery"]), ["00802", "00808"], &|c, i| cmd!(vkCmdBeginQuery(occlusion, i, 0))(c));
    check(begin_indexed, ["00802", "00808"], &|c, i| cmd!(vkCmdBeginQueryIndexedEXT(occlusion, i, 0, 0))(c));
    check(e, ["00810", "00812"], &|c, i| cmd!(vkCmdEndQuery(occlusion, i))(c));
    check(e, ["02343", "02345"], &|c, i| cmd!(vkCmdEndQueryIndexedEXT(occlusion, i, 0))(c));
    check(e, ["04904", "00831"], &|c, i| cmd!(vkCmdWriteTimestamp(1, time, i))(c));
    check(e, ["04903", "03865"], &|c, i| cmd!(vkCmdWriteTimestamp2(1u64, time, i))(c));

    let max = e.gpu.properties2::<vk::PhysicalDeviceTransformFeedbackPropertiesEXT>().max_transform_feedback_streams;
    let types = [("02339", QueryType::TRANSFORM_FEEDBACK_STREAM_EXT), ("06690", QueryType::PRIMITIVES_GENERATED_EXT)];
    for (id, query_type) in types {
        let pool = pool(e, query_type);
        e.record(id, max - 1, max, |c, stream| cmd!(vkCmdBeginQueryIndexedEXT(pool, 0, 0, stream))(c));
        e.record("06694", max - 1, max, |c, stream| cmd!(vkCmdEndQueryIndexedEXT(pool, 0, stream))(c));
    }
}

fn results(e: Edges) {
    let gpu = e.gpu;
    let pool = pool(e, QueryType::OCCLUSION);
    let buffer = gpu.buffer(&[0u8; 64]).handle;
    let data = vec![0u64; 16].leak().as_mut_ptr().cast::<u8>();
    let copy = |first, count, offset, stride, flags| unsafe {
        (gpu.fp_v1_0().cmd_copy_query_pool_results)(
            gpu.commands().handle,
            pool,
            first,
            count,
            buffer,
            offset,
            stride,
            flags,
        )
    };
    let get = |first, count, offset, size, stride, flags| unsafe {
        (gpu.fp_v1_0().get_query_pool_results)(
            gpu.handle(),
            pool,
            first,
            count,
            size,
            data.add(offset).cast(),
            stride,
            flags,
        )
    };
    let narrow = Flags::empty();
    let wide = Flags::TYPE_64;
    for (id, valid, broken) in [("09436", [3, 1], [4, 1]), ("09437", [1, 3], [1, 4])] {
        e.of(&["vkResetQueryPool"]).call(id, valid, broken, |[i, n]| unsafe { gpu.reset_query_pool(pool, i, n) });
        e.of(&["vkCmdResetQueryPool"]).record(id, valid, broken, |c, [i, n]| cmd!(vkCmdResetQueryPool(pool, i, n))(c));
        e.of(&["vkCmdCopyQueryPoolResults"]).call(id, valid, broken, |[i, n]| copy(i, n, 0, 4, narrow));
        e.of(&["vkGetQueryPoolResults"]).call(id, valid, broken, |[i, n]| get(i, n, 0, 64, 4, narrow));
    }
    e.call("00819", 60, 64, |offset| copy(0, 1, offset, 0, narrow));
    e.call("00824", 16, 24, |offset| copy(0, 2, offset, 32, wide | Flags::WITH_AVAILABILITY));
    e.call("00822", 4, 2, |offset| copy(0, 1, offset, 1, narrow));
    e.call("00823", 8, 4, |offset| copy(0, 1, offset, 1, wide));
    e.call("12254", 4, 6, |stride| copy(0, 2, 0, stride, narrow));
    e.call("12255", 8, 12, |stride| copy(0, 2, 0, stride, wide));
    e.call("00817", 24, 23, |size| get(0, 2, 0, size, 16, Flags::WITH_AVAILABILITY));
    e.call("02828", 4, 2, |offset| get(0, 1, offset, 64, 4, narrow));
    e.call("00815", 8, 4, |offset| get(0, 1, offset, 64, 8, wide));
    e.call("12251", 4, 6, |stride| get(0, 2, 0, 64, stride, narrow));
    e.call("12252", 8, 12, |stride| get(0, 2, 0, 64, stride, wide));
}
