//! Queries between their begin and the moment when their results are known.

use crate::cpu::query::{Results, now, span};
use crate::state::{ActiveQuery, Query};

#[derive(Default)]
pub struct Queries {
    ended: Vec<(Query, u32)>,
}

impl Queries {
    pub fn begin(&mut self, _query: &ActiveQuery) {}
    pub fn end(&mut self, query: &Query, views: u32) {
        self.ended.push((query.clone(), views));
    }
    pub fn timestamp(&mut self, query: &Query, views: u32) {
        self.ended.push((query.clone(), views));
    }
    pub fn count_compute_invocations(&mut self, _count: u64) {}
    pub fn have_ended(&self) -> bool {
        !self.ended.is_empty()
    }
    pub fn publish(&mut self) {
        for (query, views) in self.ended.drain(..) {
            Results::of(&query.pool).complete(span(query.index, views), &[now(ash::vk::TimeDomainKHR::DEVICE)]);
        }
    }
}
