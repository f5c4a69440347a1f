//! How instructions name memory and descriptors.

use std::fmt;

use super::Alu;

/// An index into [`ScalarIr::locals`](super::Plain::locals).
pub(crate) type LocalId = u32;

/// The memory that an access goes to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum AddressSpace {
    /// A variable of the invocation, with each scalar in whole words.
    Local(LocalId),
    Shared,
    PushConstant,
    Uniform,
    Storage,
    /// Any buffer, by device address.
    Physical,
    InputRecord,
    OutputRecord,
}

impl AddressSpace {
    /// Whether the contents stay the same throughout a draw.
    pub fn is_constant(self) -> bool {
        matches!(self, AddressSpace::PushConstant | AddressSpace::Uniform)
    }
}

/// The part of a load or store that is known when compiling.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct MemoryAccess {
    pub space: AddressSpace,
    /// 1, 2 or 4; 8 only for atomics.
    pub bytes: u8,
    /// Added to [`Address::offset`], with wrapping.
    pub displacement: u32,
}

impl fmt::Display for MemoryAccess {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "u{} {:?}+{}", self.bytes * 8, self.space, self.displacement)
    }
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

/// What an atomic instruction leaves in memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum AtomicOp {
    Load,
    Exchange,
    CompareExchange,
    /// The result of an operation on the old value and the operand.
    Update(Alu),
}

/// A descriptor as a word: an entry of [`Signature::bindings`](super::Signature::bindings) and an array element.
///
/// So images, samplers and buffers are selected, passed around and compared like any other value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct DescriptorHandle(pub u32);

impl DescriptorHandle {
    const ELEMENT_BITS: u32 = 20;
    pub const LAST_ELEMENT: u32 = (1 << Self::ELEMENT_BITS) - 1;
    /// Zero is the null pointer, and so names no binding.
    pub const MAX_BINDINGS: usize = (1 << (32 - Self::ELEMENT_BITS)) - 1;

    pub fn from_binding(index: usize) -> DescriptorHandle {
        DescriptorHandle((index as u32 + 1) << Self::ELEMENT_BITS)
    }

    pub fn binding(self) -> Option<usize> {
        ((self.0 >> Self::ELEMENT_BITS) as usize).checked_sub(1)
    }

    pub fn element(self) -> u32 {
        self.0 & Self::LAST_ELEMENT
    }
}
