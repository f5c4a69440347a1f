//! How IR instructions address memory and identify descriptors.

use std::fmt;

use super::Alu;

/// An index into [`ScalarIr::locals`](super::ScalarIr::locals).
pub(crate) type LocalId = u32;

/// The kind of memory that an access goes to, after SPIR-V's storage classes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum AddressSpace {
    /// A private variable of the invocation. Each scalar in it takes whole 32-bit words.
    Local(LocalId),
    /// The workgroup's shared memory.
    Shared,
    PushConstant,
    Uniform,
    Storage,
    /// Any buffer, by device address.
    Physical,
    /// The input primitives of a geometry or tessellation shader.
    InputRecord,
    /// The output vertices and primitives of a geometry, tessellation control, task or mesh shader.
    OutputRecord,
}

impl AddressSpace {
    /// Whether the contents stay the same throughout a draw.
    pub fn is_constant(self) -> bool {
        matches!(self, AddressSpace::PushConstant | AddressSpace::Uniform)
    }
}

/// An offset past the end of any descriptor's range, with room below 2^32 for further additions.
pub(crate) const OUT_OF_BOUNDS_OFFSET: u32 = 1 << 31;

/// The highest index into a buffer's array that is kept. A higher one is clamped to it, so that `index * stride` cannot
/// wrap around, and stays out of bounds.
pub(crate) fn index_limit(stride: u32) -> u32 {
    OUT_OF_BOUNDS_OFFSET / stride.max(1)
}

/// The part of a load, store or atomic that is known at compile time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct MemoryAccess {
    pub space: AddressSpace,
    /// The size of the access: 1, 2 or 4, or 8 for a 64-bit atomic.
    pub bytes: u8,
    /// A constant byte offset, added to [`Address::offset`] with wrapping.
    pub displacement: u32,
    /// Whether it is declared coherent or volatile, so that it may be used to signal another invocation.
    pub coherent: bool,
    /// The number of consecutive elements, of `bytes` each. Only the vectorizer makes it more than one.
    pub components: u8,
    /// Whether a load converts its 16-bit floats to 32 bits. Only the vectorizer sets it.
    pub widens: bool,
}

impl MemoryAccess {
    /// An access to one element, which is not coherent.
    pub fn new(space: AddressSpace, bytes: u8, displacement: u32) -> Self {
        Self { space, bytes, displacement, coherent: false, components: 1, widens: false }
    }

    /// Whether a correct shader may use it to wait for a write of another thread. One thread runs a whole workgroup.
    pub fn may_see_other_threads(self) -> bool {
        self.coherent && self.space != AddressSpace::Shared
    }

    /// The size in bytes of all its elements.
    #[inline(always)]
    pub fn span(self) -> usize {
        usize::from(self.bytes) * usize::from(self.components)
    }

    /// The access to element `index` alone.
    #[inline(always)]
    pub fn component(self, index: usize) -> Self {
        let displacement = self.displacement.wrapping_add(index as u32 * u32::from(self.bytes));
        Self { displacement, components: 1, ..self }
    }
}

impl fmt::Display for MemoryAccess {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", if self.widens { 'f' } else { 'u' }, self.bytes * 8)?;
        if self.components > 1 {
            write!(f, "x{}", self.components)?;
        }
        write!(f, " {:?}+{}", self.space, self.displacement)
    }
}

/// The changing state that a loop's exit conditions depend on. Later variants can be written by more parties: the
/// invocation, its workgroup, other workgroups, and then other queues or the host.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum ExitInput {
    /// Only the loop's own variables.
    #[default]
    Registers,
    /// Private arrays, shared memory or output records.
    WorkgroupMemory,
    /// Buffers or images, by accesses that need not see a concurrent write.
    DeviceMemory,
    /// Buffers or images, by atomic, coherent or volatile accesses. Another queue or the host may write them.
    CoherentMemory,
}

/// The first three operands of a load, a store or an atomic.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Address<T> {
    /// In bytes.
    pub offset: T,
    /// A buffer's [`DescriptorHandle`] and zero, or the two words of a device address.
    pub base: [T; 2],
}

impl<T: Copy> Address<T> {
    pub const OPERANDS: usize = 3;

    pub fn from_operands(operands: &[T]) -> Self {
        Self { offset: operands[0], base: [operands[1], operands[2]] }
    }

    pub fn operands(self) -> [T; 3] {
        [self.offset, self.base[0], self.base[1]]
    }
}

/// The operation of an atomic instruction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum AtomicOp {
    Load,
    Exchange,
    CompareExchange,
    /// Read-modify-write: stores `op(old value, operand)`.
    Update(Alu),
}

/// A descriptor as a 32-bit value. The top 12 bits are 1 + an index into
/// [`Signature::bindings`](super::Signature::bindings), and the low 20 are the array element. An index that is too high
/// for 12 bits is itself the handle, with zero in those bits. Only a binding that is no array gets such an index.
///
/// Images, samplers and buffers can thus be selected, passed and compared like any other value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct DescriptorHandle(pub u32);

impl DescriptorHandle {
    const ELEMENT_BITS: u32 = 20;
    pub const LAST_ELEMENT: u32 = (1 << Self::ELEMENT_BITS) - 1;
    /// One less than the top 12 bits can count, because zero in them means the null pointer.
    pub const MAX_ARRAYS: usize = (1 << (32 - Self::ELEMENT_BITS)) - 1;
    pub const MAX_BINDINGS: usize = 1 << Self::ELEMENT_BITS;

    pub fn from_binding(index: usize) -> DescriptorHandle {
        DescriptorHandle(if index < Self::MAX_ARRAYS { (index as u32 + 1) << Self::ELEMENT_BITS } else { index as u32 })
    }

    pub fn binding(self) -> Option<usize> {
        let high_index = || Some(self.0 as usize).filter(|&index| index >= Self::MAX_ARRAYS);
        ((self.0 >> Self::ELEMENT_BITS) as usize).checked_sub(1).or_else(high_index)
    }

    pub fn element(self) -> u32 {
        if self.0 > Self::LAST_ELEMENT { self.0 & Self::LAST_ELEMENT } else { 0 }
    }
}
