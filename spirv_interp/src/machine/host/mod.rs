//! The machine's access to everything outside its registers, one word at a time: memory, descriptors and system values.
//! It checks bounds, and reports faults to the caller's [`Resources`].
//!
//! The prologue, scalar instructions, the slow paths of SIMD instructions and the reference interpreter all use it.
//!
//! *Host* means the interpreter's environment here, not Vulkan's host. A *batch* is up to 128 invocations that run
//! together, as 8 *vectors* of 16 lanes. A *word* is 32 bits. The *prologue* runs once for each draw. *Records* hold
//! the primitives of geometry, tessellation and mesh shaders. The *watchdog* counts a shader's work, to stop endless
//! loops.

mod atomic;
mod buffer_cache;
mod image_access;
mod observation;
mod print;
mod probe_support;
mod rays;

use std::cell::{Cell, RefCell};
use std::sync::LazyLock;
use std::sync::atomic::Ordering;
use std::time::Instant;

use lanes::{LANES, Memory, VECTORS, Vector, Window};
use texels::{Sampler, View};

pub(crate) use self::atomic::{atomic, update_word};
use self::buffer_cache::BufferCache;
pub(crate) use self::observation::Observation;
pub(crate) use self::probe_support::{Target, device_address, name_reader};
use super::image_reads::ReadRecorder;
use crate::ir::{
    Address, AddressSpace, AtomicOp, DescriptorHandle, Half64, ImageQuery, MemoryAccess, Op, Probe, Signature,
    SystemValue, join_words, split_words,
};
use crate::{AddressedMemory, DescriptorLocation, Fault, FaultKind, Invocation, RayContext, Records, Resources};

/// The source line (an index into `Signature::lines`) and the lane that an access is made for, to be named in a fault.
#[derive(Clone, Copy)]
pub(crate) struct AccessContext {
    pub line: u32,
    pub lane: usize,
}

/// The memory that a batch borrows from its caller.
#[derive(Default)]
pub(crate) struct BorrowedMemory<'a> {
    /// The shared memory of the batch's workgroups.
    pub shared: &'a mut [Vector],
    pub records: Records<'a>,
}

/// The environment of one batch, or of the batches of one workgroup.
pub(crate) struct Host<'a> {
    /// The shader's stage, descriptor bindings and source lines.
    pub signature: &'a Signature,
    resources: &'a dyn Resources,
    /// Maps a lane to its invocation, for faults.
    identify: &'a dyn Fn(usize) -> Invocation,
    push_constants: Window<'a>,
    /// For each vector, the shared memory of its workgroup.
    pub shared: [Window<'a>; VECTORS],
    input_records: Window<'a>,
    output_records: Window<'a>,
    /// The `WorkgroupId` of the batch's first workgroup.
    pub workgroup_id: [u32; 3],
    pub workgroup_count: [u32; 3],
    /// The watchdog's count, in the units of [`Resources::budget`].
    pub work_done: u64,
    /// The speculated prologue instructions that faulted, to be reported if some lane takes their branch.
    pub deferred_faults: &'a [u32],
    /// If set, the next fault only clears this flag and is not reported. A caller can test the flag to detect it.
    pub suppress_next_fault: Cell<bool>,
    /// Logs one lane's image reads, for debugging tools.
    pub(super) recorder: Option<&'a ReadRecorder>,
    /// What the probes of an instrumented shader work with.
    pub observation: Option<&'a RefCell<Observation>>,
    /// The caller of a ray tracing shader.
    pub ray_context: Option<&'a dyn RayContext>,
    /// The index of the running batch, among those that its workgroup spans.
    pub batch: usize,
    buffers: BufferCache<'a>,
    /// The latest buffer that was found by a device address, since the next is nearly always the same.
    last_addressed: Cell<Option<AddressedMemory>>,
    /// The source line and the kind of the latest fault, so that the same fault in neighboring lanes is reported once.
    last_fault: Cell<Option<(u32, FaultKind)>>,
}

impl<'a> Host<'a> {
    #[inline]
    pub fn new(
        signature: &'a Signature,
        resources: &'a dyn Resources,
        identify: &'a dyn Fn(usize) -> Invocation,
        BorrowedMemory { shared, records: Records { input, output } }: BorrowedMemory<'a>,
    ) -> Self {
        Self {
            signature,
            resources,
            identify,
            push_constants: Window::from_ref(resources.push_constants()),
            shared: signature.packing.shared_windows(Window::from_mut(shared)),
            input_records: Window::from_ref(input),
            output_records: Window::from_mut(output),
            workgroup_id: [0; 3],
            workgroup_count: [1; 3],
            work_done: 0,
            deferred_faults: &[],
            suppress_next_fault: Cell::new(false),
            recorder: None,
            observation: None,
            ray_context: None,
            batch: 0,
            buffers: BufferCache::default(),
            last_addressed: Cell::new(None),
            last_fault: Cell::new(None),
        }
    }

    /// Executes an instruction for one lane. It must not be control flow, an image access or an access to a local
    /// variable. The result has two words only for a 64-bit atomic.
    pub fn execute_scalar(&self, op: Op, operands: &[u32; 7], context: AccessContext) -> u64 {
        // In a memory access, `a` to `c` are the address, and the data starts at `d`.
        let [a, b, c, d, e, f, g] = *operands;
        let word = match op {
            Op::Alu(op) => op.apply([a, b, c]),
            Op::Alu64(op, half) => op.apply(half, [a, b, c, d, e, f]),
            Op::Load(access) => self.load(access, Address::from_operands(operands), context),
            Op::Store(access) => {
                self.store(access, Address::from_operands(operands), d, context);
                0
            }
            Op::Atomic(access, op) => {
                let (memory, offset) =
                    self.locate(access, Address::from_operands(operands), op != AtomicOp::Load, context);
                return atomic(memory, offset, op, access.bytes, [d, e, f, g]);
            }
            Op::BufferSize => {
                self.buffer(DescriptorHandle(a), context).map_or(0, |memory| memory.len().min(u32::MAX as usize) as u32)
            }
            Op::ImageQuery(query) => self.image(DescriptorHandle(a), context).map_or(0, |view| match query {
                ImageQuery::Size { axis } => view.size(b)[usize::from(axis)],
                ImageQuery::Levels => view.levels(),
                ImageQuery::Samples => view.samples(),
            }),
            Op::SystemValue(SystemValue::WorkgroupId(axis)) => self.workgroup_id[usize::from(axis)],
            Op::SystemValue(SystemValue::WorkgroupCount(axis)) => self.workgroup_count[usize::from(axis)],
            Op::SystemValue(SystemValue::Clock(half)) => {
                (if half == Half64::Low { self.work_done } else { self.work_done >> 32 }) as u32
            }
            Op::SystemValue(SystemValue::DeviceClock(half)) => {
                static EPOCH: LazyLock<Instant> = LazyLock::new(Instant::now);
                split_words(EPOCH.elapsed().as_nanos() as u64)[half as usize]
            }
            Op::Probe(Probe::LoadShadow(access)) => self.load_shadow(access, operands, context),
            Op::Fence => {
                std::sync::atomic::fence(Ordering::AcqRel);
                0
            }
            _ => unreachable!("{op:?} needs the state of a machine"),
        };
        word.into()
    }

    /// Loads a zero-extended value; zero if it is out of bounds.
    #[inline(always)]
    pub fn load(&self, access: MemoryAccess, address: Address<u32>, context: AccessContext) -> u32 {
        let write = false;
        let (memory, offset) = self.locate(access, address, write, context);
        let word = match access.bytes {
            1 => memory.load::<u8>(offset).map(u32::from),
            2 => memory.load::<u16>(offset).map(u32::from),
            _ => memory.load(offset),
        };
        word.unwrap_or(0)
    }

    #[inline(always)]
    pub fn store(&self, access: MemoryAccess, address: Address<u32>, word: u32, context: AccessContext) {
        let write = true;
        let (memory, offset) = self.locate(access, address, write, context);
        match access.bytes {
            1 => memory.store(offset, word as u8),
            2 => memory.store(offset, word as u16),
            _ => memory.store(offset, word),
        };
    }

    /// The memory and the byte offset of an access. Reports a fault if it is out of bounds.
    #[inline(always)]
    pub fn locate(
        &self,
        access: MemoryAccess,
        address: Address<u32>,
        write: bool,
        context: AccessContext,
    ) -> (Window<'a>, usize) {
        let offset = address.offset.wrapping_add(access.displacement);
        let base = if access.space == AddressSpace::Physical {
            split_words(join_words(address.base).wrapping_add(offset.into()))
        } else {
            address.base
        };
        let start = if access.space == AddressSpace::Physical { 0 } else { offset as usize };
        let memory = self.memory(access.space, base, context);
        if !memory.is_some_and(|memory| memory.contains(start, access.bytes.into())) {
            self.report_out_of_bounds(access.space, base, memory, offset, write, context);
        }
        (memory.unwrap_or_default(), start)
    }

    #[cold]
    fn report_out_of_bounds(
        &self,
        space: AddressSpace,
        base: [u32; 2],
        memory: Option<Window<'_>>,
        offset: u32,
        write: bool,
        context: AccessContext,
    ) {
        match (space, memory, self.signature.descriptor(DescriptorHandle(base[0]))) {
            (AddressSpace::Physical, ..) => {
                self.report(FaultKind::BadAddress { address: join_words(base), write }, context)
            }
            (AddressSpace::Uniform | AddressSpace::Storage, Some(memory), Some(descriptor)) => {
                let storage = space == AddressSpace::Storage;
                let size = memory.len() as u64;
                self.report(FaultKind::OutOfBounds { descriptor, storage, write, offset, size }, context);
            }
            _ => {}
        }
    }

    /// The memory that an access's offsets are relative to; `None` if its descriptor or its device address is invalid.
    #[inline(always)]
    pub fn memory(&self, space: AddressSpace, base: [u32; 2], context: AccessContext) -> Option<Window<'a>> {
        match space {
            AddressSpace::Shared => Some(self.shared[context.lane / LANES % VECTORS]),
            AddressSpace::PushConstant => Some(self.push_constants),
            AddressSpace::InputRecord => Some(self.input_records),
            AddressSpace::OutputRecord => Some(self.output_records),
            AddressSpace::Uniform | AddressSpace::Storage => self.buffer(DescriptorHandle(base[0]), context),
            AddressSpace::Physical => self.at_address(join_words(base)),
            AddressSpace::Local(_) => None,
        }
    }

    /// The memory from a device address to the end of its buffer.
    #[inline(always)]
    fn at_address(&self, address: u64) -> Option<Memory> {
        self.buffer_around(address).map(|found| found.memory.skip((address - found.address) as usize))
    }

    /// The buffer that contains a device address.
    #[inline(always)]
    pub fn buffer_around(&self, address: u64) -> Option<AddressedMemory> {
        let contains = |found: &AddressedMemory| {
            address.checked_sub(found.address).is_some_and(|offset| offset < found.memory.len() as u64)
        };
        self.last_addressed.get().filter(contains).or_else(|| {
            self.last_addressed.set(self.resources.addressed(address));
            self.last_addressed.get().filter(contains)
        })
    }

    #[inline(always)]
    fn buffer(&self, handle: DescriptorHandle, context: AccessContext) -> Option<Window<'a>> {
        let entry = self.buffers.entry(handle);
        if let Some((_, memory)) = entry.get().filter(|&(cached, _)| cached == handle) {
            return Some(memory);
        }
        let resources = self.resources;
        let look_up = |descriptor| {
            let buffer: Option<Window<'a>> = resources.buffer(descriptor);
            buffer.or_else(|| resources.inline_block(descriptor).map(Window::from_ref))
        };
        let memory = self.resolve(handle, context, look_up)?;
        entry.set(Some((handle, memory)));
        Some(memory)
    }

    pub fn image(&self, handle: DescriptorHandle, context: AccessContext) -> Option<&'a View> {
        self.resolve(handle, context, |descriptor| self.resources.image(descriptor))
    }

    pub fn sampler(&self, handle: DescriptorHandle, context: AccessContext) -> Option<&'a Sampler> {
        self.resolve(handle, context, |descriptor| self.resources.sampler(descriptor))
    }

    /// Looks up a descriptor, and reports a fault if it is missing.
    #[inline(never)]
    fn resolve<T>(
        &self,
        handle: DescriptorHandle,
        context: AccessContext,
        look_up: impl FnOnce(DescriptorLocation) -> Option<T>,
    ) -> Option<T> {
        let descriptor = self.signature.descriptor(handle)?;
        let found = look_up(descriptor);
        if found.is_none() {
            self.report(FaultKind::MissingDescriptor(descriptor), context);
        }
        found
    }

    /// Reports a fault, unless it is suppressed or differs from the previous one only in its offset.
    #[cold]
    fn report(&self, kind: FaultKind, context: AccessContext) {
        let without_offset = match kind {
            FaultKind::OutOfBounds { descriptor, storage, write, size, .. } => {
                FaultKind::OutOfBounds { descriptor, storage, write, size, offset: 0 }
            }
            FaultKind::BadAddress { write, .. } => FaultKind::BadAddress { address: 0, write },
            _ => kind,
        };
        if !self.suppress_next_fault.take()
            && self.last_fault.replace(Some((context.line, without_offset))) != Some((context.line, without_offset))
        {
            let source = self.signature.lines[context.line as usize].clone();
            self.resources.fault(&Fault {
                kind,
                stage: self.signature.stage,
                invocation: (self.identify)(context.lane),
                source,
            });
        }
    }
}
