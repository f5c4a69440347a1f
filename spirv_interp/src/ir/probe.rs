//! Probes: the instructions that only an instrumented shader has, and the tables that they refer to.
//!
//! A *shadow* tells whether a value is undefined; see [`shadow`].

use std::ops::Range;

use super::{Alu, AtomicOp, ImageOp, ImageOperand, MemoryAccess};
use crate::observer::{AccessKind, AccessOrder, ArrayBound, Barrier, Scope, UndefinedOrigin, shadow};
use crate::{DescriptorLocation, Slot, SourceLine};

/// An instruction that serves the sanitizer. Lowering emits the first five, since they need SPIR-V's types and operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Probe {
    /// Operands: a value and a shadow. Gives the value, which is undefined where that shadow is.
    MarkUndefined,
    /// The memory scope of the next atomic instruction.
    AtomicScope(Scope),
    /// The start (`true`) or the end of a fragment shader's critical section.
    Interlock(bool),
    /// Checks the operand against an entry of [`ProbeTables::arrays`].
    Index(u32),
    /// Follows a barrier. The operand is the shadow that workgroup memory gets if only some invocations arrived.
    Barrier(Barrier),
    /// Stands for one or several adjoining loads or stores, or an atomic. Operands: an [`Address`](super::Address),
    /// then the stored words.
    Access(MemoryAccess, AccessKind, AccessOrder),
    /// Precedes an image instruction, and gives the shadows of its results. Operands: those of the instruction, then
    /// as [`Probe::TEXEL_SHADOWS`] and [`Probe::DIVERGENCE_SHADOW`] say.
    Image(ImageOp, AccessOrder),
    /// Operands: an [`Address`](super::Address), then the shadow for workgroup memory that nothing has written.
    LoadShadow(MemoryAccess),
    /// Operands: an [`Address`](super::Address), then the shadow.
    StoreShadow(MemoryAccess),
    /// Gives the operand in the lanes whose quad has diverged, and zero in the others.
    Divergence,
    /// The operand is the shadow of a value that decides which samples are covered, such as a position or a discard.
    Coverage,
    /// Operands: the shadow of a branch's condition, and the handle of a buffer that is written inside the branch.
    Branch,
}

impl Probe {
    /// The first of four operands of an image probe: the shadows of what is written.
    pub const TEXEL_SHADOWS: usize = ImageOperand::COUNT;
    /// The operand of an image probe with the shadow for a level of detail that comes from a diverged quad.
    pub const DIVERGENCE_SHADOW: usize = Self::TEXEL_SHADOWS + 4;

    pub fn result_count(self) -> usize {
        match self {
            Probe::Image(..) => 4,
            Probe::MarkUndefined | Probe::LoadShadow(_) | Probe::Divergence => 1,
            _ => 0,
        }
    }

    pub fn has_side_effect(self) -> bool {
        self.result_count() != 1
    }
}

impl AtomicOp {
    /// Whether the new value is defined even if the old is not. An `and` may be clearing a field for an `or` to set.
    pub fn replaces_old_value(self) -> bool {
        matches!(self, AtomicOp::Exchange | AtomicOp::Update(Alu::And))
    }
}

/// What probes and their observer need to know about a shader. It is empty without instrumentation.
#[derive(Clone, Default)]
pub(crate) struct ProbeTables {
    pub arrays: Vec<ArrayBound>,
    /// Sorted by shadow.
    pub origins: Vec<UndefinedOrigin>,
    /// The bytes and the name of each variable in workgroup memory.
    pub workgroup_variables: Vec<(Range<u32>, String)>,
    /// The words of workgroup memory that have no initializer.
    pub uninitialized_shared: Vec<Range<usize>>,
    /// The outputs that are declared but never written.
    pub unwritten_outputs: Vec<Slot>,
    /// The descriptors that the shader may write through; `None` if it computes some of them, or writes by address.
    pub written: Option<Vec<DescriptorLocation>>,
    pub has_vulkan_memory_model: bool,
}

impl ProbeTables {
    /// Records an origin of undefined values, and returns their shadow.
    pub fn origin(&mut self, description: String, source: Option<&SourceLine>) -> u32 {
        let shadow = shadow::for_origin((&description, source.map(|source| (&source.file, source.line))));
        if let Err(index) = self.origins.binary_search_by_key(&shadow, |origin| origin.shadow) {
            self.origins.insert(index, UndefinedOrigin { shadow, description, source: source.cloned() });
        }
        shadow
    }
}
