//! Buffer device addresses. They equal host addresses, but a shader's address is never dereferenced directly: it is
//! first looked up among the live allocations.

use std::collections::BTreeMap;
use std::sync::{Arc, RwLock};

use spirv_interp::AddressedMemory;

use super::allocated_bytes;
use crate::state::{DeviceMemory, Object, Ref};

/// A snapshot of the allocations whose address was queried, keyed by start address. It keeps them alive.
#[derive(Clone, Default)]
pub struct AddressMap(BTreeMap<u64, Ref<DeviceMemory>>);

impl AddressMap {
    /// The allocation that holds `address`.
    pub fn find(&self, address: u64) -> Option<AddressedMemory> {
        let (&start, allocation) = self.0.range(..=address).next_back()?;
        let memory = allocated_bytes(allocation);
        (address - start < memory.len() as u64).then_some(AddressedMemory { address: start, memory })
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
        let address = address_of(memory);
        let mut map = self.0.write().unwrap();
        if !map.0.contains_key(&address) && !memory.header().is_destroyed() {
            Arc::make_mut(&mut map).0.insert(address, Ref::clone(memory));
        }
        address
    }

    pub fn unregister(&self, memory: &Object<DeviceMemory>) {
        let address = address_of(memory);
        let mut map = self.0.write().unwrap();
        if map.0.contains_key(&address) {
            Arc::make_mut(&mut map).0.remove(&address);
        }
    }
}

fn address_of(memory: &Object<DeviceMemory>) -> u64 {
    allocated_bytes(memory).as_ptr().addr() as u64
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cpu::memory::{Heap, MemorySharing};
    use crate::settings::UndefinedContents;

    #[test]
    fn only_addresses_inside_a_live_allocation_are_found() {
        let memory = Object::new(DeviceMemory { size: 100, type_index: 0 });
        memory.set_backend_data(
            Arc::<Heap>::default().allocate(memory.size, MemorySharing::Private, UndefinedContents::Zero).unwrap(),
        );
        let space = AddressSpace::default();
        let start = space.register(&memory);
        let running = space.snapshot();
        space.unregister(&memory);

        let found = [start - 1, start, start + 99, start + 100].map(|address| running.find(address).is_some());
        assert_eq!(found, [false, true, true, false]);
        assert!(space.snapshot().find(start).is_none());
    }
}
