//! The probes of loads, stores and atomics. Each splits its lanes by the memory that they access, and handles all the
//! lanes of one memory at once.

use lanes::prelude::*;

use crate::ir::{Address, AddressSpace, MemoryAccess};
use crate::machine::code::{Operand, SlowInstruction};
use crate::machine::frame::Frame;
use crate::machine::host::{Host, Observation, Target, device_address, name_reader};
use crate::observer::{Access, AccessKind, AccessOrder, OutOfBounds, Resource, define_written, shadow};

const ADDRESS: usize = Address::<Operand>::OPERANDS;

/// Some lanes of an instruction that access the same memory.
struct LaneGroup<'a> {
    /// `None` if there is no such memory.
    target: Option<Target<'a>>,
    lanes: Mask,
    /// Those whose access is wholly within the memory.
    inside: Mask,
}

impl Frame {
    /// Takes the first of the `remaining` lanes, and those that access the same memory. Computes their `offsets`.
    fn next_group<'a>(
        &self,
        isa: Isa,
        (instruction, access): (&SlowInstruction, MemoryAccess),
        remaining: &mut Mask,
        offsets: &mut Register,
        host: &Host<'a>,
    ) -> Option<LaneGroup<'a>> {
        let first = remaining.lanes().next()?;
        let address = self.address(instruction, first);
        let target = host.target(access, address, first);
        let mut lanes = *remaining;
        match (access.space, target) {
            (AddressSpace::Physical, Some(target)) => {
                for lane in remaining.lanes() {
                    offsets.lanes_mut()[lane] = target.offset(access, self.address(instruction, lane));
                    if offsets.lanes()[lane] as usize >= target.memory.len() {
                        lanes.remove(lane);
                    }
                }
            }
            (AddressSpace::Physical, None) => lanes = Mask::only(first),
            _ => {
                if access.space == AddressSpace::Shared {
                    let stride = host.signature.packing.stride;
                    lanes &= Mask::first((first / stride + 1) * stride);
                }
                dispatch!(isa, simd => for v in 0..VECTORS {
                    offsets[v].set(self.vector(simd, instruction.operands[0], v) + access.displacement);
                    lanes[v] &= self.vector(simd, instruction.operands[1], v).simd_eq(address.base[0]).to_bitmask() as u16;
                });
            }
        }
        *remaining &= !lanes;
        let memory = target.map(|target| target.memory).unwrap_or_default();
        let mut inside = Mask::NONE;
        dispatch!(isa, simd => for v in 0..VECTORS {
            inside.set(v, memory.in_bounds(offsets[v].u32(simd), access.bytes.into()));
        });
        Some(LaneGroup { target, lanes, inside: inside & lanes })
    }

    pub(super) fn observe_access(
        &self,
        isa: Isa,
        instruction: &SlowInstruction,
        (access, kind, order): (MemoryAccess, AccessKind, AccessOrder),
        host: &Host<'_>,
        observation: &mut Observation,
    ) {
        let stored = |lane: usize| {
            let word = |index| instruction.operands.get(ADDRESS + index).map_or(0, |&word| self.word(word, lane));
            bytemuck::cast::<[u32; 4], _>(std::array::from_fn(word))
        };
        let is_uniform = instruction.operands[..ADDRESS].iter().all(|operand| matches!(operand, Operand::Scalar(_)));
        let mut remaining = self.observed_lanes();
        let mut offsets = Register::ZERO;
        while let Some(group) = self.next_group(isa, (instruction, access), &mut remaining, &mut offsets, host) {
            if let Some(lane) = (group.lanes & !group.inside).lanes().next() {
                let fault = match group.target {
                    _ if access.space == AddressSpace::Physical => {
                        let address = device_address(access, self.address(instruction, lane));
                        Some(OutOfBounds::Address { kind, address })
                    }
                    Some(Target { resource, memory, .. }) if resource != Resource::WorkgroupMemory => {
                        Some(OutOfBounds::Range { resource, kind, offset: offsets.lanes()[lane], size: memory.len() })
                    }
                    _ => None,
                };
                if let Some(fault) = fault {
                    self.report_out_of_bounds_lane(fault, lane, instruction, host, observation);
                }
            }
            let Some(target) = group.target.filter(|_| group.inside.any()) else { continue };
            let observed = Access {
                is_uniform,
                source: host.source(instruction.line),
                order,
                stored: &stored,
                ..Access::new(kind, target.resource, target.memory).with_lanes(
                    &offsets,
                    group.inside,
                    access.bytes.into(),
                )
            };
            host.with_context(self.lanes(), |shader| observation.observer.access(&observed, shader));
        }
    }

    /// Whether all lanes access one buffer, which is wholly defined. That is the usual case, and costs next to nothing.
    fn is_in_defined_buffer(
        &self,
        instruction: &SlowInstruction,
        access: MemoryAccess,
        host: &Host<'_>,
        observation: &mut Observation,
    ) -> bool {
        matches!(access.space, AddressSpace::Uniform | AddressSpace::Storage)
            && instruction.is_in_one_buffer()
            && host.target(access, self.address(instruction, 0), 0).is_none_or(|to| observation.is_defined(to.memory))
    }

    /// The result register must be zero.
    pub(super) fn load_shadows(
        &mut self,
        isa: Isa,
        instruction: &SlowInstruction,
        access: MemoryAccess,
        host: &Host<'_>,
        observation: &mut Observation,
    ) {
        if access.space == AddressSpace::Shared && access.bytes == 4 {
            return self.gather_shared_shadows(isa, instruction, access, host, &observation.shared);
        }
        if self.is_in_defined_buffer(instruction, access, host, observation) {
            return;
        }
        let reader = self.word(instruction.operands[ADDRESS], 0);
        let bytes = usize::from(access.bytes);
        let mut remaining = self.observed_lanes();
        let mut offsets = Register::ZERO;
        while let Some(group) = self.next_group(isa, (instruction, access), &mut remaining, &mut offsets, host) {
            let Some(Target { resource, memory, .. }) = group.target else { continue };
            let read = Access::new(AccessKind::Read, resource, memory).with_lanes(&offsets, group.inside, bytes);
            let read = Access { source: host.source(instruction.line), ..read };
            let is_device_memory = !matches!(resource, Resource::WorkgroupMemory | Resource::PushConstants);
            if is_device_memory && observation.observer.is_defined(read.span()) {
                continue;
            }
            for lane in group.inside.lanes() {
                let offset = offsets.lanes()[lane] as usize;
                self.registers[instruction.register()].lanes_mut()[lane] = if resource == Resource::WorkgroupMemory {
                    let word = observation.shared[host.first_shared_word(lane) + offset / 4];
                    name_reader(shadow::extract(word, offset % 4, bytes), reader)
                } else {
                    observation.observer.load_shadow(&read, offset, bytes)
                };
            }
        }
    }

    fn gather_shared_shadows(
        &mut self,
        isa: Isa,
        instruction: &SlowInstruction,
        access: MemoryAccess,
        host: &Host<'_>,
        shadows: &[u32],
    ) {
        let reader = self.word(instruction.operands[ADDRESS], 0);
        let count = host.signature.packing.shared_bytes / 4;
        let shares_batch = host.signature.packing.workgroups > 1;
        dispatch!(isa, simd => for v in self.vectors.indices() {
            let first = if shares_batch { host.first_shared_word(v * LANES) as u32 } else { 0 };
            let indices = (self.vector(simd, instruction.operands[0], v) + access.displacement) >> 2;
            let words = indices.simd_lt(count).select(lanes::lookup(shadows, indices + first), U32::splat(simd, 0));
            let is_never_written = (words & !shadow::DEFINED_BYTES).simd_eq(shadow::NEVER_WRITTEN);
            self.registers[instruction.register()][v].set(is_never_written.select(words & shadow::DEFINED_BYTES | reader, words));
        });
    }

    pub(super) fn store_shadows(
        &self,
        isa: Isa,
        instruction: &SlowInstruction,
        access: MemoryAccess,
        host: &Host<'_>,
        observation: &mut Observation,
    ) {
        let shadows = instruction.operands[ADDRESS];
        let undefined = self.undefined_lanes(shadows);
        if undefined.is_empty() && self.is_in_defined_buffer(instruction, access, host, observation) {
            return;
        }
        let bytes = usize::from(access.bytes);
        let mut remaining = self.observed_lanes();
        let mut offsets = Register::ZERO;
        while let Some(group) = self.next_group(isa, (instruction, access), &mut remaining, &mut offsets, host) {
            let Some(Target { resource, memory, .. }) = group.target else { continue };
            if resource == Resource::WorkgroupMemory {
                let first = host.first_shared_word(group.lanes.lanes().next().unwrap_or(0));
                for lane in group.inside.lanes() {
                    let offset = offsets.lanes()[lane] as usize;
                    let word = &mut observation.shared[first + offset / 4];
                    *word = shadow::insert(*word, self.word(shadows, lane), offset % 4, bytes);
                }
                continue;
            }
            let write = Access::new(AccessKind::Write, resource, memory).with_lanes(&offsets, group.inside, bytes);
            let write = Access { source: host.source(instruction.line), ..write };
            for lane in (group.inside & undefined).lanes() {
                let offset = offsets.lanes()[lane] as usize;
                observation.observer.store_shadow(&write, offset, bytes, self.word(shadows, lane));
                observation.forget_defined_windows();
            }
            define_written(&mut *observation.observer, &write, group.inside & !undefined);
        }
    }
}
