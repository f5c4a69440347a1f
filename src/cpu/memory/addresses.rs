//! Buffer device addresses. They equal host addresses, but a shader's address is never dereferenced directly: it is
//! first looked up among the live allocations.
//!
//! A window is a `Memory`: a bounds-checked pointer and length that does not own its bytes.

use std::collections::BTreeMap;
use std::sync::{Arc, RwLock};

use lanes::Memory;
use smallvec::{SmallVec, smallvec};
use spirv_interp::AddressedMemory;

use super::allocated_bytes;
use crate::state::{DeviceMemory, Object, Ref};

/// A snapshot of the allocations whose address was queried, as disjoint regions keyed by start address. It keeps them
/// alive.
#[derive(Clone, Default)]
pub struct AddressMap(BTreeMap<u64, Region>);

/// The union of allocations that overlap, which imports of host memory may do. Usually there is just one.
#[derive(Clone)]
struct Region {
    memory: Memory,
    allocations: SmallVec<[Ref<DeviceMemory>; 1]>,
}

impl Region {
    fn end(&self) -> u64 {
        address_of(self.memory) + self.memory.len() as u64
    }

    /// `other` must overlap this region.
    fn merge(&mut self, other: Region) {
        let is_read_only = self.memory.is_read_only() || other.memory.is_read_only();
        let first = std::cmp::min_by_key(self.memory, other.memory, |&memory| address_of(memory));
        let len = self.end().max(other.end()) - address_of(first);
        // SAFETY: each byte is in one of the two windows, which overlap and are both writable.
        self.memory = if is_read_only { first } else { unsafe { Memory::new(first.as_ptr(), len as usize) } };
        self.allocations.extend(other.allocations);
    }
}

impl AddressMap {
    /// The region that contains `address`, with its start address.
    pub fn find(&self, address: u64) -> Option<AddressedMemory> {
        let (&start, region) = self.0.range(..=address).next_back()?;
        (address < region.end()).then_some(AddressedMemory { address: start, memory: region.memory })
    }

    /// From `address` to the end of its region.
    pub(crate) fn memory_from(&self, address: u64) -> Option<Memory> {
        self.find(address).map(|found| found.memory.skip((address - found.address) as usize))
    }

    /// The start of the region that `allocation` is part of.
    fn region_of(&self, allocation: &Object<DeviceMemory>) -> Option<u64> {
        let (&start, region) = self.0.range(..=address_of(allocated_bytes(allocation))).next_back()?;
        region.allocations.iter().any(|other| std::ptr::eq(&**other, allocation)).then_some(start)
    }

    fn insert(&mut self, allocation: Ref<DeviceMemory>) {
        let mut region = Region { memory: allocated_bytes(&allocation), allocations: smallvec![allocation] };
        while let Some((&start, other)) = self.0.range(..region.end()).next_back()
            && other.end() > address_of(region.memory)
        {
            region.merge(self.0.remove(&start).expect("the region was just found"));
        }
        self.0.insert(address_of(region.memory), region);
    }
}

/// The current [`AddressMap`]. It is copied on write, so that running shaders need no lock.
#[derive(Default)]
pub struct AddressSpace(RwLock<Arc<AddressMap>>);

impl AddressSpace {
    pub fn snapshot(&self) -> Arc<AddressMap> {
        Arc::clone(&self.0.read().unwrap())
    }

    /// Makes `memory` accessible to shaders by address, and returns its address.
    pub fn register(&self, memory: &Ref<DeviceMemory>) -> u64 {
        let mut map = self.0.write().unwrap();
        let bytes = allocated_bytes(memory);
        if !bytes.is_empty() && !memory.header().is_destroyed() && map.region_of(memory).is_none() {
            Arc::make_mut(&mut map).insert(Ref::clone(memory));
        }
        address_of(bytes)
    }

    pub fn unregister(&self, memory: &Object<DeviceMemory>) {
        let mut map = self.0.write().unwrap();
        let Some(start) = map.region_of(memory) else { return };
        let map = Arc::make_mut(&mut map);
        let allocations = map.0.remove(&start).into_iter().flat_map(|region| region.allocations);
        allocations.filter(|other| !std::ptr::eq(&**other, memory)).for_each(|other| map.insert(other));
    }
}

fn address_of(memory: Memory) -> u64 {
    memory.as_ptr().addr() as u64
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cpu::memory::{Heap, MemorySharing};
    use crate::settings::UndefinedContents;

    #[test]
    fn only_addresses_inside_a_live_allocation_are_found() {
        let memory = Object::new(DeviceMemory { size: 100, type_index: 0, is_zero_initialized: false });
        memory.set_backend_data(
            Arc::<Heap>::default().allocate(memory.size, MemorySharing::Private, UndefinedContents::Zero).unwrap(),
        );
        let space = AddressSpace::default();
        let start = space.register(&memory);
        let earlier_snapshot = space.snapshot();
        space.unregister(&memory);

        let found = [start - 1, start, start + 99, start + 100].map(|address| earlier_snapshot.find(address).is_some());
        assert_eq!(found, [false, true, true, false]);
        assert!(space.snapshot().find(start).is_none());
    }
}
