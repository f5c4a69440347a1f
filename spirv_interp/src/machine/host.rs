//! The world outside the registers, one word at a time: memory, descriptors, and the faults that they raise.
//!
//! The prologue, uniform instructions, the slow paths of wide ones and the plain evaluator all come here.

use std::cell::Cell;
use std::marker::PhantomData;
use std::sync::atomic::Ordering;

use lanes::{LANES, Memory, VECTORS, Vector};
use texels::{Sampler, View};

use super::atomics::atomic;
use super::watch::Watch;
use crate::ir::{
    Address, AddressSpace, AtomicOp, DescriptorHandle, Half64, ImageQuery, MemoryAccess, Op, Signature, SystemValue,
};
use crate::{AddressedMemory, DescriptorLocation, Fault, FaultKind, Invocation, Records, Resources};

/// The instruction and the lane that an access is made for.
#[derive(Clone, Copy)]
pub(crate) struct Site {
    pub line: u32,
    pub lane: usize,
}

/// The memory that a run borrows from its caller.
#[derive(Default)]
pub(crate) struct Borrowed<'a> {
    pub shared: &'a mut [Vector],
    pub records: Records<'a>,
}

pub(crate) struct Host<'a> {
    pub signature: &'a Signature,
    resources: &'a dyn Resources,
    identify: &'a dyn Fn(usize) -> Invocation,
    push_constants: Memory,
    /// For each vector, the memory of its workgroup.
    pub shared: [Memory; VECTORS],
    input: Memory,
    output: Memory,
    borrowed: PhantomData<Borrowed<'a>>,
    pub workgroup: [u32; 3],
    pub workgroups: [u32; 3],
    /// The work done so far.
    pub work: u64,
    /// The instructions of the prologue that faulted for a branch, in case some lane takes it.
    pub doubtful: &'a [u32],
    /// While this is set, a fault is not reported, and only clears it.
    pub hushed: Cell<bool>,
    pub(super) watch: Option<&'a Watch>,
    /// The latest look-ups, since the next one is nearly always the same.
    buffer: Cell<Option<(DescriptorHandle, Memory)>>,
    addressed: Cell<Option<AddressedMemory>>,
    /// A fault in one lane usually happens in its neighbours too, and is reported once.
    reported: Cell<Option<(u32, FaultKind)>>,
}

impl<'a> Host<'a> {
    #[inline]
    pub fn new(
        signature: &'a Signature,
        resources: &'a dyn Resources,
        identify: &'a dyn Fn(usize) -> Invocation,
        Borrowed { shared, records: Records { input, output } }: Borrowed<'a>,
    ) -> Self {
        let push_constants = resources.push_constants();
        // SAFETY: the host keeps all four borrowed, hands out their windows only for one instruction's use, and the
        // lowering refuses stores to the two that are borrowed immutably.
        let (push_constants, shared, input, output) = unsafe {
            (
                Memory::new(push_constants.as_ptr().cast_mut(), push_constants.len()),
                Memory::new(shared.as_mut_ptr().cast(), size_of_val(shared)),
                Memory::new(input.as_ptr().cast_mut().cast(), size_of_val(input)),
                Memory::new(output.as_mut_ptr().cast(), size_of_val(output)),
            )
        };
        Self {
            signature,
            resources,
            identify,
            push_constants,
            shared: signature.packing.shared_windows(shared),
            input,
            output,
            borrowed: PhantomData,
            workgroup: [0; 3],
            workgroups: [1; 3],
            work: 0,
            doubtful: &[],
            hushed: Cell::new(false),
            watch: None,
            buffer: Cell::new(None),
            addressed: Cell::new(None),
            reported: Cell::new(None),
        }
    }

    /// Does an instruction that is neither control flow, nor an image access, nor an access to a local.
    /// The result has two words only for a 64-bit atomic.
    pub fn perform(&self, op: Op, operands: &[u32; 7], site: Site) -> u64 {
        let [a, b, c, d, e, f, g] = *operands;
        let word = match op {
            Op::Alu(op) => op.apply([a, b, c]),
            Op::Alu64(op, half) => op.apply(half, [a, b, c, d, e, f]),
            Op::Load(access) => self.load(access, Address::from_operands(operands), site),
            Op::Store(access) => {
                self.store(access, Address::from_operands(operands), d, site);
                0
            }
            Op::Atomic(access, op) => {
                let (memory, offset) =
                    self.locate(access, Address::from_operands(operands), op != AtomicOp::Load, site);
                return atomic(memory, offset, op, access.bytes, [d, e, f, g]);
            }
            Op::BufferSize => {
                self.buffer(DescriptorHandle(a), site).map_or(0, |memory| memory.len().min(u32::MAX as usize) as u32)
            }
            Op::ImageQuery(query) => self.image(DescriptorHandle(a), site).map_or(0, |view| match query {
                ImageQuery::Size { axis } => view.size(b)[usize::from(axis)],
                ImageQuery::Levels => view.levels(),
                ImageQuery::Samples => view.samples(),
            }),
            Op::SystemValue(SystemValue::WorkgroupId(axis)) => self.workgroup[usize::from(axis)],
            Op::SystemValue(SystemValue::WorkgroupCount(axis)) => self.workgroups[usize::from(axis)],
            Op::SystemValue(SystemValue::Clock(half)) => {
                (if half == Half64::Low { self.work } else { self.work >> 32 }) as u32
            }
            Op::Fence => {
                std::sync::atomic::fence(Ordering::AcqRel);
                0
            }
            _ => unreachable!("{op:?} needs the state of a machine"),
        };
        word.into()
    }

    #[inline(always)]
    pub fn load(&self, access: MemoryAccess, address: Address<u32>, site: Site) -> u32 {
        let (memory, offset) = self.locate(access, address, false, site);
        let word = match access.bytes {
            1 => memory.load::<u8>(offset).map(u32::from),
            2 => memory.load::<u16>(offset).map(u32::from),
            _ => memory.load(offset),
        };
        word.unwrap_or(0)
    }

    fn store(&self, access: MemoryAccess, address: Address<u32>, word: u32, site: Site) {
        let (memory, offset) = self.locate(access, address, true, site);
        match access.bytes {
            1 => memory.store(offset, word as u8),
            2 => memory.store(offset, word as u16),
            _ => memory.store(offset, word),
        };
    }

    /// The memory and the offset of an access. If it does not fit there, that has been reported.
    #[inline(always)]
    pub fn locate(&self, access: MemoryAccess, address: Address<u32>, write: bool, site: Site) -> (Memory, usize) {
        let offset = address.offset.wrapping_add(access.displacement);
        let base = if access.space == AddressSpace::Physical {
            split(join(address.base).wrapping_add(offset.into()))
        } else {
            address.base
        };
        let start = if access.space == AddressSpace::Physical { 0 } else { offset as usize };
        let memory = self.window(access.space, base, site);
        if !memory.is_some_and(|memory| memory.contains(start, access.bytes.into())) {
            self.report_outside(access.space, base, memory, offset, write, site);
        }
        (memory.unwrap_or_default(), start)
    }

    #[cold]
    fn report_outside(
        &self,
        space: AddressSpace,
        base: [u32; 2],
        memory: Option<Memory>,
        offset: u32,
        write: bool,
        site: Site,
    ) {
        match (space, memory, self.signature.descriptor(DescriptorHandle(base[0]))) {
            (AddressSpace::Physical, ..) => self.report(FaultKind::BadAddress { address: join(base), write }, site),
            (AddressSpace::Uniform | AddressSpace::Storage, Some(memory), Some(descriptor)) => {
                let storage = space == AddressSpace::Storage;
                let size = memory.len() as u64;
                self.report(FaultKind::OutOfBounds { descriptor, storage, write, offset, size }, site);
            }
            _ => {}
        }
    }

    /// The memory that the offsets of an access count into.
    #[inline(always)]
    pub fn window(&self, space: AddressSpace, base: [u32; 2], site: Site) -> Option<Memory> {
        match space {
            AddressSpace::Shared => Some(self.shared[site.lane / LANES % VECTORS]),
            AddressSpace::PushConstant => Some(self.push_constants),
            AddressSpace::InputRecord => Some(self.input),
            AddressSpace::OutputRecord => Some(self.output),
            AddressSpace::Uniform | AddressSpace::Storage => self.buffer(DescriptorHandle(base[0]), site),
            AddressSpace::Physical => self.at_address(join(base)),
            AddressSpace::Local(_) => None,
        }
    }

    fn at_address(&self, address: u64) -> Option<Memory> {
        let from = |found: AddressedMemory| {
            let offset = usize::try_from(address.checked_sub(found.address)?).ok()?;
            (offset < found.memory.len()).then(|| found.memory.skip(offset))
        };
        self.addressed.get().and_then(from).or_else(|| {
            self.addressed.set(self.resources.addressed(address));
            from(self.addressed.get()?)
        })
    }

    #[inline(always)]
    fn buffer(&self, handle: DescriptorHandle, site: Site) -> Option<Memory> {
        if self.buffer.get().is_none_or(|(latest, _)| latest != handle) {
            self.buffer
                .set(Some((handle, self.resolve(handle, site, |descriptor| self.resources.buffer(descriptor))?)));
        }
        self.buffer.get().map(|(_, memory)| memory)
    }

    pub fn image(&self, handle: DescriptorHandle, site: Site) -> Option<&'a View> {
        self.resolve(handle, site, |descriptor| self.resources.image(descriptor))
    }

    pub fn sampler(&self, handle: DescriptorHandle, site: Site) -> Option<&'a Sampler> {
        self.resolve(handle, site, |descriptor| self.resources.sampler(descriptor))
    }

    #[inline(never)]
    fn resolve<T>(
        &self,
        handle: DescriptorHandle,
        site: Site,
        look_up: impl FnOnce(DescriptorLocation) -> Option<T>,
    ) -> Option<T> {
        let descriptor = self.signature.descriptor(handle)?;
        let found = look_up(descriptor);
        if found.is_none() {
            self.report(FaultKind::MissingDescriptor(descriptor), site);
        }
        found
    }

    #[cold]
    fn report(&self, kind: FaultKind, site: Site) {
        let anywhere = match kind {
            FaultKind::OutOfBounds { descriptor, storage, write, size, .. } => {
                FaultKind::OutOfBounds { descriptor, storage, write, size, offset: 0 }
            }
            FaultKind::BadAddress { write, .. } => FaultKind::BadAddress { address: 0, write },
            _ => kind,
        };
        if !self.hushed.take() && self.reported.replace(Some((site.line, anywhere))) != Some((site.line, anywhere)) {
            let source = self.signature.lines[site.line as usize].clone();
            self.resources.fault(&Fault {
                kind,
                stage: self.signature.stage,
                invocation: (self.identify)(site.lane),
                source,
            });
        }
    }
}

#[inline(always)]
pub(crate) fn join([low, high]: [u32; 2]) -> u64 {
    u64::from(low) | u64::from(high) << 32
}

#[inline(always)]
pub(crate) fn split(double: u64) -> [u32; 2] {
    [double as u32, (double >> 32) as u32]
}
