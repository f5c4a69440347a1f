//! Stores query results, and provides the clock for timestamps.

use std::ops::Range;
use std::sync::Mutex;

use ash::vk::{self, QueryResultFlags as Flags};
use lanes::Memory;
use platform::clock::{self, HOST_CLOCKS, HostClock};

#[allow(deprecated)]
pub use crate::deprecated::cpu::query::*;
use crate::state::{Object, QueryPool};

/// The results of one query pool. Each query has a record of its values followed by an availability word, which is the
/// layout of `vkGetQueryPoolResults`.
pub struct QueryResults {
    records: Mutex<Vec<u64>>,
    /// In `u64` values, including the availability word.
    record_length: usize,
}

/// The destination memory, stride in bytes and format flags for copying results.
#[derive(Clone, Copy)]
pub struct ResultDestination {
    pub memory: Memory,
    pub stride: u64,
    pub flags: Flags,
}

impl QueryResults {
    /// `None` if the host has no memory for so many queries.
    pub fn new(pool: &QueryPool) -> Option<Self> {
        let value_count = match pool.query_type {
            vk::QueryType::PIPELINE_STATISTICS => pool.statistics.as_raw().count_ones() as usize,
            vk::QueryType::TRANSFORM_FEEDBACK_STREAM_EXT => 2,
            _ => 1,
        };
        let record_length = value_count + 1;
        let mut records = Vec::new();
        records.try_reserve_exact(record_length * pool.count as usize).ok()?;
        records.resize(record_length * pool.count as usize, 0);
        Some(Self { records: Mutex::new(records), record_length })
    }

    pub fn from_pool(pool: &Object<QueryPool>) -> &Self {
        pool.backend_data().expect("a query pool gets its results when it is created")
    }

    /// Visits the record of each query, skipping indices beyond the pool.
    fn for_each(&self, queries: Range<u32>, visit: impl FnMut(&mut [u64])) {
        let mut records = self.records.lock().unwrap();
        records.chunks_mut(self.record_length).skip(queries.start as usize).take(queries.len()).for_each(visit);
    }

    pub fn reset(&self, queries: Range<u32>) {
        self.for_each(queries, |record| record.fill(0));
    }

    /// Makes `queries` available. The first gets `values`. The rest belong to the other views of multiview, and get
    /// zeros.
    pub fn complete(&self, queries: Range<u32>, mut values: &[u64]) {
        self.for_each(queries, |record| {
            record.fill(0);
            record.iter_mut().zip(std::mem::take(&mut values)).for_each(|(stored, value)| *stored = *value);
            record[self.record_length - 1] = 1;
        });
    }

    /// The size of one query's results, as [`Self::copy`] writes them.
    pub(crate) fn result_bytes(&self, flags: Flags) -> usize {
        let values = self.record_length - usize::from(!flags.contains(Flags::WITH_AVAILABILITY));
        values * if flags.contains(Flags::TYPE_64) { size_of::<u64>() } else { size_of::<u32>() }
    }

    pub fn are_available(&self, queries: Range<u32>) -> bool {
        let mut all_available = true;
        self.for_each(queries, |record| all_available &= is_available(record));
        all_available
    }

    /// Writes the results to the destination. Returns whether all queries were available.
    pub fn copy(
        &self,
        queries: Range<u32>,
        ResultDestination { mut memory, stride, flags }: ResultDestination,
    ) -> bool {
        let mut all_available = true;
        self.for_each(queries, |record| {
            let availability_index = record.len() - 1;
            let first = if is_available(record) || flags.contains(Flags::PARTIAL) { 0 } else { availability_index };
            let end = availability_index + usize::from(flags.contains(Flags::WITH_AVAILABILITY));
            for (index, &value) in record.iter().enumerate().take(end).skip(first) {
                match flags.contains(Flags::TYPE_64) {
                    true => memory.store(index * size_of::<u64>(), value),
                    false => memory.store(index * size_of::<u32>(), value as u32),
                };
            }
            memory = memory.skip(stride as usize);
            all_available &= is_available(record);
        });
        all_available
    }
}

fn is_available(record: &[u64]) -> bool {
    record.last() == Some(&1)
}

/// The indices of `count` queries starting at `first`.
pub fn query_range(first: u32, count: u32) -> Range<u32> {
    first..first.saturating_add(count)
}

/// The time domains for calibrated timestamps: the device's, then the host's.
pub const TIME_DOMAINS: [vk::TimeDomainKHR; 1 + HOST_CLOCKS.len()] = {
    let mut domains = [vk::TimeDomainKHR::DEVICE; 1 + HOST_CLOCKS.len()];
    let mut index = 0;
    while index < HOST_CLOCKS.len() {
        domains[1 + index] = time_domain(HOST_CLOCKS[index]);
        index += 1;
    }
    domains
};

const fn time_domain(clock: HostClock) -> vk::TimeDomainKHR {
    match clock {
        HostClock::Monotonic => vk::TimeDomainKHR::CLOCK_MONOTONIC,
        HostClock::MonotonicRaw => vk::TimeDomainKHR::CLOCK_MONOTONIC_RAW,
        HostClock::PerformanceCounter => vk::TimeDomainKHR::QUERY_PERFORMANCE_COUNTER,
    }
}

/// The time in the unit of `domain`. The device's clock is the host's monotonic one, in nanoseconds.
pub fn now(domain: vk::TimeDomainKHR) -> u64 {
    let host_clock = HOST_CLOCKS.into_iter().find(|&clock| time_domain(clock) == domain);
    host_clock.map_or_else(clock::monotonic_nanoseconds, clock::read)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_unavailable_query_leaves_its_values_alone_unless_they_may_be_partial() {
        let pool = QueryPool { query_type: vk::QueryType::OCCLUSION, count: 3, statistics: Default::default() };
        let results = QueryResults::new(&pool).unwrap();
        results.complete(0..2, &[7]);
        for (partial, unavailable_value) in [(Flags::empty(), 9), (Flags::PARTIAL, 0)] {
            // 9 marks the words that the copy leaves unwritten.
            let memory = Memory::leak_copy(&[9u32; 8]);
            assert!(
                !results.copy(0..4, ResultDestination { memory, stride: 8, flags: Flags::WITH_AVAILABILITY | partial })
            );
            assert_eq!(memory.load(0), Some([7u32, 1, 0, 1, unavailable_value, 0, 9, 9]));
        }
    }
}
