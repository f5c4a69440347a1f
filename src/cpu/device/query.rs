//! Reads query results on the host.

use std::ops::Range;

use ash::vk::{self, QueryResultFlags as Flags};

use super::Device;
use crate::cpu::query::{QueryResults, ResultDestination};
use crate::cpu::sync::Monitor;
use crate::sanitizer::HazardDetector;
use crate::state::{Object, QueryPool};

impl Device {
    /// `vkGetQueryPoolResults`.
    pub fn read_queries(
        &self,
        pool: &Object<QueryPool>,
        queries: Range<u32>,
        destination: ResultDestination,
    ) -> Result<(), vk::Result> {
        let results = QueryResults::from_pool(pool);
        let must_wait = destination.flags.contains(Flags::WAIT);
        self.monitor.wait(Monitor::FOREVER, || !must_wait || results.are_available(queries.clone()))?;
        self.tell_hazards(HazardDetector::read_queries);
        let all_available = results.copy(queries, destination);
        if all_available { Ok(()) } else { Err(vk::Result::NOT_READY) }
    }
}
