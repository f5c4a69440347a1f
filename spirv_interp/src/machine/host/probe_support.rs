//! What a probe asks of the [`Host`]: the memory behind an address, its shadow, and the context of the running batch.

use std::cell::RefMut;

use lanes::{BATCH, Mask, Window};

use super::observation::Observation;
use super::{AccessContext, Host};
use crate::SourceLine;
use crate::ir::{Address, AddressSpace, DescriptorHandle, MemoryAccess, join_words};
use crate::observer::{Access, AccessKind, Resource, ShaderContext, shadow};

/// The memory that an address is in.
#[derive(Clone, Copy)]
pub(crate) struct Target<'a> {
    pub resource: Resource,
    pub memory: Window<'a>,
    /// The device address of `memory`, for an access by address.
    pub address: u64,
}

impl<'a> Host<'a> {
    /// `None` if nothing observes the shader.
    pub fn observation(&self) -> Option<RefMut<'a, Observation>> {
        Some(self.observation?.borrow_mut())
    }

    pub fn source(&self, line: u32) -> Option<&'a SourceLine> {
        self.signature.lines[line as usize].as_ref()
    }

    /// Calls `body` with the context of the running batch, whose invocations are in `lanes`.
    pub fn with_context<T>(&self, lanes: Mask, body: impl FnOnce(&ShaderContext<'_>) -> T) -> T {
        let signature = self.signature;
        body(&ShaderContext {
            stage: signature.stage,
            lanes,
            first_position: self.batch * BATCH,
            workgroup_stride: if signature.stage.has_workgroups() { signature.packing.stride } else { BATCH },
            subgroup_size: signature.subgroup_size as usize,
            identify: self.identify,
            local_id: &|position| signature.local_invocation_id(position),
            workgroup_variables: &signature.probes.workgroup_variables,
        })
    }

    /// Runs a lookup for a probe. A fault is left to the instruction that the probe stands for.
    pub fn without_faults<T>(&self, look_up: impl FnOnce() -> T) -> T {
        let was_suppressed = self.suppress_next_fault.replace(true);
        let found = look_up();
        self.suppress_next_fault.set(was_suppressed);
        found
    }

    /// The memory that `lane` accesses at `address`; `None` if there is none.
    pub fn target(&self, access: MemoryAccess, address: Address<u32>, lane: usize) -> Option<Target<'a>> {
        let descriptor = || self.signature.descriptor(DescriptorHandle(address.base[0]));
        let resource = match access.space {
            AddressSpace::Uniform => Resource::UniformBuffer(descriptor()?),
            AddressSpace::Storage => Resource::StorageBuffer(descriptor()?),
            AddressSpace::Shared => Resource::WorkgroupMemory,
            AddressSpace::PushConstant => Resource::PushConstants,
            AddressSpace::Physical => return self.addressed_target(device_address(access, address)),
            _ => return None,
        };
        let memory =
            self.without_faults(|| self.memory(access.space, address.base, AccessContext { line: 0, lane }))?;
        Some(Target { resource, memory, address: 0 })
    }

    /// The part of an allocation around `address` in which offsets fit 32 bits.
    fn addressed_target(&self, address: u64) -> Option<Target<'a>> {
        self.at_address(address)?;
        let allocation = self.last_addressed.get()?;
        let skipped = (address - allocation.address).saturating_sub(1 << 31);
        let memory = allocation.memory.window(skipped as usize, u32::MAX as usize);
        Some(Target { resource: Resource::DeviceAddress, memory, address: allocation.address + skipped })
    }

    /// Executes a [`Probe::LoadShadow`](crate::ir::Probe::LoadShadow) for one lane.
    pub fn load_shadow(&self, access: MemoryAccess, operands: &[u32], context: AccessContext) -> u32 {
        let address = Address::from_operands(operands);
        let target = self.target(access, address, context.lane);
        let (Some(mut observation), Some(target)) = (self.observation(), target) else { return shadow::DEFINED };
        let offset = target.offset(access, address) as usize;
        let bytes = usize::from(access.bytes);
        if !target.memory.contains(offset, bytes) {
            return shadow::DEFINED;
        }
        if target.resource == Resource::WorkgroupMemory {
            let word = observation.shared[self.first_shared_word(context.lane) + offset / 4];
            return name_reader(shadow::extract(word, offset % 4, bytes), operands[Address::<u32>::OPERANDS]);
        }
        if target.resource != Resource::PushConstants && observation.is_defined(target.memory) {
            return shadow::DEFINED;
        }
        let read = Access::new(AccessKind::Read, target.resource, target.memory);
        observation.observer.load_shadow(&Access { source: self.source(context.line), ..read }, offset, bytes)
    }

    /// The index in [`Observation::shared`] of the first word of a lane's workgroup.
    pub fn first_shared_word(&self, lane: usize) -> usize {
        let packing = self.signature.packing;
        lane / packing.stride * (packing.shared_bytes as usize / 4)
    }
}

impl Target<'_> {
    /// The offset of `address` in the memory. It is past the end if the address is elsewhere.
    pub fn offset(&self, access: MemoryAccess, address: Address<u32>) -> u32 {
        match access.space {
            AddressSpace::Physical => {
                device_address(access, address).wrapping_sub(self.address).try_into().unwrap_or(u32::MAX)
            }
            _ => address.offset.wrapping_add(access.displacement),
        }
    }
}

pub(crate) fn device_address(access: MemoryAccess, address: Address<u32>) -> u64 {
    join_words(address.base).wrapping_add(address.offset.wrapping_add(access.displacement).into())
}

/// Gives a shadow that was loaded from workgroup memory the origin `reader`, if nothing had written that memory.
#[inline(always)]
pub(crate) fn name_reader(loaded: u32, reader: u32) -> u32 {
    if shadow::origin(loaded) == shadow::NEVER_WRITTEN { loaded ^ shadow::NEVER_WRITTEN | reader } else { loaded }
}
