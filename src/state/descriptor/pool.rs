//! Descriptor pools.
//!
//! Sets are allocated on the host heap, so a pool only counts them. It still enforces its limits: applications rely on
//! `VK_ERROR_OUT_OF_POOL_MEMORY` to create another pool, and would exhaust the pool on a GPU too.

use std::sync::{Mutex, MutexGuard};

use ash::vk;
use rustc_hash::FxHashMap;

use super::DescriptorSet;
use crate::locking::lock;
use crate::state::{Ref, kinds};

kinds!(DescriptorPool => vk::DescriptorPool);

pub struct DescriptorPool {
    max_sets: usize,
    /// The total number of descriptors, of all types.
    capacity: u64,
    used: Mutex<PoolUsage>,
}

#[derive(Default)]
struct PoolUsage {
    /// The descriptor count of each allocated set.
    sets: FxHashMap<vk::DescriptorSet, u64>,
    descriptors: u64,
}

impl DescriptorPool {
    pub fn new(max_sets: u32, sizes: &[vk::DescriptorPoolSize]) -> Self {
        let capacity = sizes.iter().map(|size| u64::from(size.descriptor_count)).sum();
        Self { max_sets: max_sets as usize, capacity, used: Mutex::default() }
    }

    pub fn has_room_for(&self, sets: &[DescriptorSet]) -> bool {
        let used = self.used();
        used.sets.len() + sets.len() <= self.max_sets
            && used.descriptors + sets.iter().map(descriptor_count).sum::<u64>() <= self.capacity
    }

    pub fn add(&self, set: &Ref<DescriptorSet>) {
        let mut used = self.used();
        let size = descriptor_count(set);
        used.sets.insert(set.handle(), size);
        used.descriptors += size;
    }

    pub fn remove(&self, set: vk::DescriptorSet) {
        let mut used = self.used();
        used.descriptors -= used.sets.remove(&set).unwrap_or(0);
    }

    /// Empties the pool, and returns the sets that it held.
    pub fn reset(&self) -> Vec<vk::DescriptorSet> {
        std::mem::take(&mut *self.used()).sets.into_keys().collect()
    }

    fn used(&self) -> MutexGuard<'_, PoolUsage> {
        lock(&self.used)
    }
}

fn descriptor_count(set: &DescriptorSet) -> u64 {
    set.layout.bindings.iter().map(|binding| u64::from(binding.count_in_set(set.variable_count))).sum()
}
