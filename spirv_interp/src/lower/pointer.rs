//! The compile-time representation of a SPIR-V pointer. `memory` lowers the instructions that use one.

use super::types::MatrixLayout;
use crate::ir::{Address, AddressSpace, MemoryAccess, Value};
use crate::module::Id;

/// A logical pointer: an address, and the type and memory layout of what it points to.
#[derive(Clone, Copy)]
pub(super) struct Pointer {
    pub space: AddressSpace,
    /// The dynamic part of the address.
    pub address: Address<Value>,
    /// The constant part of the offset, in bytes.
    pub displacement: u32,
    pub pointee: Id,
    pub layout: PointeeLayout,
    /// Whether the pointee is declared coherent or volatile.
    pub coherent: bool,
    /// For the sanitizer, the [`IndexCheck`] of the last index that needs one.
    pub index_check: Option<u32>,
}

/// One index of an access chain. It is checked when the pointer is dereferenced, as only then must it be in bounds.
#[derive(Clone, Copy)]
pub(super) struct IndexCheck {
    pub index: Value,
    /// An index into the signature's table of arrays.
    pub array: u32,
    /// The check of the index before it in the chain.
    pub outer: Option<u32>,
}

/// How the members or elements of a pointee are laid out in memory.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum PointeeLayout {
    /// Consecutive 32-bit words with no padding, as in a scalarized value.
    Packed,
    /// Given by the `Offset`, `ArrayStride` and `MatrixStride` decorations. `component_stride` is set for a column of a
    /// row-major matrix, whose components are not adjacent.
    Explicit { matrix: MatrixLayout, component_stride: Option<u32> },
    /// A descriptor or an array of them. An index changes the descriptor handle, not the offset.
    Descriptors,
    /// A per-vertex input or output array, whose elements are `stride` bytes apart.
    PerVertex { stride: u32 },
}

impl PointeeLayout {
    /// An explicit layout, before any structure member has supplied a matrix layout.
    pub const EXPLICIT: PointeeLayout = PointeeLayout::with_matrices(MatrixLayout { stride: 0, row_major: false });

    pub const fn with_matrices(matrix: MatrixLayout) -> PointeeLayout {
        PointeeLayout::Explicit { matrix, component_stride: None }
    }
}

impl Pointer {
    pub fn new(space: AddressSpace, pointee: Id, layout: PointeeLayout) -> Self {
        Self { space, address: Address::ZERO, displacement: 0, pointee, layout, coherent: false, index_check: None }
    }

    /// An access of `bytes` bytes through this pointer.
    pub fn access(self, bytes: u32) -> MemoryAccess {
        MemoryAccess { coherent: self.coherent, ..MemoryAccess::new(self.space, bytes as u8, self.displacement) }
    }

    /// Applies the Memory Operands mask of a load or a store. Under the Vulkan memory model, that mask says what the
    /// `Coherent` and `Volatile` decorations otherwise would.
    pub fn with_memory_operands(self, mask: Option<u32>) -> Self {
        let coherent_bits = spirv::MemoryAccess::VOLATILE | spirv::MemoryAccess::NON_PRIVATE_POINTER;
        Self { coherent: self.coherent || mask.unwrap_or(0) & coherent_bits.bits() != 0, ..self }
    }

    /// Adds a constant offset. It saturates, so that an overflow stays out of bounds.
    pub fn offset_by(self, bytes: u32) -> Self {
        // A device address reaches a whole buffer, which may be larger than the range of any descriptor.
        let limit = if self.space == AddressSpace::Physical { u32::MAX } else { crate::ir::OUT_OF_BOUNDS_OFFSET };
        Self { displacement: self.displacement.saturating_add(bytes).min(limit), ..self }
    }
}
