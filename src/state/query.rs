//! Query pools. The results are stored by whatever executes the commands: the CPU renderer or another driver.

use ash::vk;

use super::{Ref, kinds};

kinds!(QueryPool => vk::QueryPool);

pub struct QueryPool {
    pub query_type: vk::QueryType,
    pub count: u32,
    pub statistics: vk::QueryPipelineStatisticFlags,
}

/// One query of a pool.
#[derive(Clone)]
pub struct Query {
    pub pool: Ref<QueryPool>,
    pub index: u32,
}

/// A query between its begin and its end.
#[derive(Clone)]
pub struct ActiveQuery {
    pub query: Query,
    pub flags: vk::QueryControlFlags,
    /// The vertex stream of an indexed query.
    pub stream: u32,
}
