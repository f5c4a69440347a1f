//! The memory of acceleration structures and of their inputs. Every access is told to the sanitizer, if that is on.

use std::sync::Arc;

use ash::vk::{AccessFlags2 as Access, PipelineStageFlags2 as Stage};
use bvh::Structure;
use bytemuck::Pod;
use lanes::Memory;

use crate::cpu::memory::{AddressMap, AddressSpace};
use crate::cpu::resources::range_memory;
use crate::sanitizer::{CommandAccesses, UndefinedTracker};
use crate::state::AccelerationStructure;

/// A structure's address must be a multiple of this, and its buffer's need not. So it starts at the first such address
/// in its range, and every size that the application is told has room for that.
pub(super) const ALIGNMENT: u64 = 256;

/// The cause of a failure, for a message.
pub(super) type Result<T = ()> = std::result::Result<T, String>;

fn memory_of(structure: &AccelerationStructure) -> Memory {
    let memory = range_memory(&structure.range);
    memory.skip(memory.as_ptr().addr().wrapping_neg() % ALIGNMENT as usize)
}

pub(super) fn address_of(memory: Memory) -> u64 {
    memory.as_ptr().addr() as u64
}

/// Lets shaders and instances reach `structure`, and returns its device address. Zero while it has no memory.
pub fn publish_address(addresses: &AddressSpace, structure: &AccelerationStructure) -> u64 {
    let Some(binding) = structure.range.buffer.binding.get() else { return 0 };
    addresses.register(&binding.memory);
    u64::from_ne_bytes(*structure.address.get_or_init(|| address_of(memory_of(structure)).to_ne_bytes()))
}

/// How one command on acceleration structures reaches memory.
pub struct StructureAccess<'a> {
    pub addresses: Arc<AddressMap>,
    /// The pipeline stages, any of which the application may synchronize the command with.
    pub stages: Stage,
    pub accesses: Option<&'a CommandAccesses>,
    pub undefined: Option<&'a UndefinedTracker>,
}

impl StructureAccess<'_> {
    /// From `address` to the end of its allocation.
    pub(super) fn at(&self, address: u64) -> Memory {
        self.addresses.memory_from(address).unwrap_or_default()
    }

    #[inline]
    pub(super) fn note(&self, memory: Memory, access: Access) {
        if let Some(accesses) = self.accesses {
            accesses.add_by_address(memory, self.stages, access);
        }
    }

    pub(super) fn note_written(&self, memory: Memory, access: Access) {
        self.note(memory, access);
        self.undefined.iter().for_each(|tracker| tracker.define(memory));
    }

    /// Loads a part of a build's input.
    #[inline]
    pub(super) fn load<T: Pod>(&self, memory: Memory, offset: u64) -> Option<T> {
        self.note(memory.window(offset as usize, size_of::<T>()), Access::SHADER_STORAGE_READ);
        memory.load(offset as usize)
    }

    /// The memory from `address + offset` on. Only the sum has to be in a buffer.
    pub(super) fn after(&self, address: u64, offset: u64) -> Memory {
        self.at(address.wrapping_add(offset))
    }

    /// Opens a structure of which only the header is read.
    pub(super) fn open(&self, memory: Memory, address: u64) -> Result<Structure> {
        self.note(memory.window(0, Structure::HEADER_BYTES), Access::ACCELERATION_STRUCTURE_READ_KHR);
        Structure::open(memory, address).map_err(|error| error.to_string())
    }

    /// Opens a structure that is read whole.
    pub(super) fn source(&self, structure: &AccelerationStructure) -> Result<Structure> {
        let memory = memory_of(structure);
        let opened = self.open(memory, address_of(memory))?;
        self.note(opened.memory(), Access::ACCELERATION_STRUCTURE_READ_KHR);
        Ok(opened)
    }

    /// Lets `write` fill `structure`, which needs room for `bytes`. After a failure, it holds no structure.
    pub(super) fn write(
        &self,
        structure: &AccelerationStructure,
        bytes: Result<u64>,
        write: impl FnOnce(Memory) -> Result<Structure>,
    ) -> Result {
        let memory = memory_of(structure);
        let written = bytes.and_then(|bytes| match memory.len() as u64 {
            0 => Err("the destination acceleration structure has no memory".into()),
            room if room < bytes => {
                let (size, needed) = (structure.range.size, bytes + ALIGNMENT);
                Err(format!("the destination acceleration structure has {size} bytes, but needs {needed}"))
            }
            _ => write(memory),
        });
        let changed = written.as_ref().map_or(memory.window(0, Structure::HEADER_BYTES), Structure::memory);
        if written.is_err() {
            changed.fill(&[0]);
        }
        self.note_written(changed, Access::ACCELERATION_STRUCTURE_WRITE_KHR);
        written.map(drop)
    }
}
