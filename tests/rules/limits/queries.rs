//! Query indices, ranges and results.
//!
//! `Edges` makes a call on both sides of a limit. Its `call`, `record` and `create` take `(ids, valid, broken,
//! closure)`: with `valid` the closure must get no error, and with `broken` exactly the VUIDs that end in `ids`. `of`
//! names the command or structure in those VUIDs. `cmd!(vkCmdName(arguments))` is a closure that records that command.

use harness::vk::{self, QueryResultFlags as Flags, QueryType};
use harness::{CommandBuffer, Rendering};

use super::edge::Edges;
use crate::raw::cmd;

pub fn check(edges: Edges) {
    indices(edges);
    results(edges);
}

/// A pool of four queries.
fn pool(edges: Edges, query_type: QueryType) -> vk::QueryPool {
    edges.gpu.query_pool(vk::QueryPoolCreateInfo::default().query_type(query_type).query_count(4))
}

fn indices(edges: Edges) {
    let occlusion = pool(edges, QueryType::OCCLUSION);
    let timestamps = pool(edges, QueryType::TIMESTAMP);
    let check = |edges: Edges, [index_id, views_id]: [&str; 2], record: &dyn Fn(&CommandBuffer, u32)| {
        edges.record(index_id, 3, 4, record);
        let two_views = Rendering { view_mask: 0b101, ..Rendering::new(&[]) };
        edges.record(views_id, 2, 3, |commands, query| record(commands.begin_rendering(&two_views), query));
    };
    let begin_indexed = edges.of(&["vkCmdBeginQueryIndexedEXT"]);
    check(edges.of(&["vkCmdBeginQuery"]), ["00802", "00808"], &|commands, i| {
        cmd!(vkCmdBeginQuery(occlusion, i, 0))(commands)
    });
    check(begin_indexed, ["00802", "00808"], &|commands, i| {
        cmd!(vkCmdBeginQueryIndexedEXT(occlusion, i, 0, 0))(commands)
    });
    check(edges, ["00810", "00812"], &|commands, i| cmd!(vkCmdEndQuery(occlusion, i))(commands));
    check(edges, ["02343", "02345"], &|commands, i| cmd!(vkCmdEndQueryIndexedEXT(occlusion, i, 0))(commands));
    check(edges, ["04904", "00831"], &|commands, i| cmd!(vkCmdWriteTimestamp(1, timestamps, i))(commands));
    check(edges, ["04903", "03865"], &|commands, i| cmd!(vkCmdWriteTimestamp2(1u64, timestamps, i))(commands));

    let max =
        edges.gpu.properties2::<vk::PhysicalDeviceTransformFeedbackPropertiesEXT>().max_transform_feedback_streams;
    let types = [("02339", QueryType::TRANSFORM_FEEDBACK_STREAM_EXT), ("06690", QueryType::PRIMITIVES_GENERATED_EXT)];
    for (id, query_type) in types {
        let pool = pool(edges, query_type);
        edges
            .record(id, max - 1, max, |commands, stream| cmd!(vkCmdBeginQueryIndexedEXT(pool, 0, 0, stream))(commands));
        edges
            .record("06694", max - 1, max, |commands, stream| cmd!(vkCmdEndQueryIndexedEXT(pool, 0, stream))(commands));
    }
}

fn results(edges: Edges) {
    let gpu = edges.gpu;
    let pool = pool(edges, QueryType::OCCLUSION);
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
    let as_u32 = Flags::empty();
    let as_u64 = Flags::TYPE_64;
    for (id, valid, broken) in [("09436", [3, 1], [4, 1]), ("09437", [1, 3], [1, 4])] {
        edges.of(&["vkResetQueryPool"]).call(id, valid, broken, |[i, n]| unsafe { gpu.reset_query_pool(pool, i, n) });
        edges
            .of(&["vkCmdResetQueryPool"])
            .record(id, valid, broken, |commands, [i, n]| cmd!(vkCmdResetQueryPool(pool, i, n))(commands));
        edges.of(&["vkCmdCopyQueryPoolResults"]).call(id, valid, broken, |[i, n]| copy(i, n, 0, 4, as_u32));
        edges.of(&["vkGetQueryPoolResults"]).call(id, valid, broken, |[i, n]| get(i, n, 0, 64, 4, as_u32));
    }
    edges.call("00819", 60, 64, |offset| copy(0, 1, offset, 0, as_u32));
    edges.call("00824", 16, 24, |offset| copy(0, 2, offset, 32, as_u64 | Flags::WITH_AVAILABILITY));
    edges.call("00822", 4, 2, |offset| copy(0, 1, offset, 1, as_u32));
    edges.call("00823", 8, 4, |offset| copy(0, 1, offset, 1, as_u64));
    edges.call("12254", 4, 6, |stride| copy(0, 2, 0, stride, as_u32));
    edges.call("12255", 8, 12, |stride| copy(0, 2, 0, stride, as_u64));
    edges.call("00817", 24, 23, |size| get(0, 2, 0, size, 16, Flags::WITH_AVAILABILITY));
    edges.call("02828", 4, 2, |offset| get(0, 1, offset, 64, 4, as_u32));
    edges.call("00815", 8, 4, |offset| get(0, 1, offset, 64, 8, as_u64));
    edges.call("12251", 4, 6, |stride| get(0, 2, 0, 64, stride, as_u32));
    edges.call("12252", 8, 12, |stride| get(0, 2, 0, 64, stride, as_u64));
}
