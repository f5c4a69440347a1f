//! One memory access by many lanes, as an [`Observer`](super::Observer) sees it.

use std::ops::Range;

use lanes::{Mask, Register, Window};

use super::memory_model::{AccessOrder, MemoryClass};
use crate::{DescriptorLocation, SourceLine};

/// What an [`Access`] does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum AccessKind {
    Read,
    Write,
    AtomicLoad,
    /// An atomic store or read-modify-write.
    AtomicUpdate,
}

impl AccessKind {
    pub fn writes(self) -> bool {
        matches!(self, Self::Write | Self::AtomicUpdate)
    }

    pub fn is_atomic(self) -> bool {
        matches!(self, Self::AtomicLoad | Self::AtomicUpdate)
    }
}

/// What an [`Access`] goes through.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Resource {
    /// A uniform buffer or an inline uniform block.
    UniformBuffer(DescriptorLocation),
    StorageBuffer(DescriptorLocation),
    /// A sampled image, a storage image, an input attachment or a texel buffer.
    Image(DescriptorLocation),
    DeviceAddress,
    WorkgroupMemory,
    /// Accesses to this and to the resources below only ask for shadows.
    PushConstants,
    VertexBuffer {
        binding: u32,
    },
    Attachment,
    TransformFeedbackBuffer,
}

impl Resource {
    pub fn descriptor(self) -> Option<DescriptorLocation> {
        match self {
            Self::UniformBuffer(descriptor) | Self::StorageBuffer(descriptor) | Self::Image(descriptor) => {
                Some(descriptor)
            }
            _ => None,
        }
    }

    pub fn memory_class(self) -> MemoryClass {
        match self {
            Self::WorkgroupMemory => MemoryClass::Workgroup,
            Self::Image(_) | Self::Attachment => MemoryClass::Image,
            _ => MemoryClass::Buffer,
        }
    }
}

/// Each of `lanes` accesses `bytes` bytes of `memory`, at its entry of `offsets`.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct Access<'a> {
    pub kind: AccessKind,
    pub resource: Resource,
    /// The descriptor's range, the image view, the allocation that has the device address, or one workgroup's memory.
    pub memory: Window<'a>,
    pub offsets: &'a Register,
    pub lanes: Mask,
    pub bytes: usize,
    /// Whether all lanes are known to have the same offset.
    pub is_uniform: bool,
    pub source: Option<&'a SourceLine>,
    pub order: AccessOrder,
    /// For an [`AccessKind::Write`], the bytes that a lane is about to store.
    pub stored: &'a dyn Fn(usize) -> [u8; 16],
}

impl<'a> Access<'a> {
    /// An access to `memory` that has no lanes yet.
    #[inline]
    pub fn new(kind: AccessKind, resource: Resource, memory: Window<'a>) -> Self {
        Self {
            kind,
            resource,
            memory,
            offsets: &texels::ZERO,
            lanes: Mask::NONE,
            bytes: 0,
            is_uniform: false,
            source: None,
            order: AccessOrder::default(),
            stored: &|_| [0; 16],
        }
    }

    #[inline]
    pub fn with_lanes(self, offsets: &'a Register, lanes: Mask, bytes: usize) -> Self {
        Self { offsets, lanes, bytes, ..self }
    }

    /// Calls `visit` with the bytes that are accessed, as offsets into `memory`. Consecutive lanes whose bytes adjoin
    /// or overlap give one range.
    #[inline]
    pub fn for_each_range(&self, mut visit: impl FnMut(Range<usize>)) {
        let mut offsets = self.lanes.lanes().map(|lane| self.offsets.lanes()[lane] as usize);
        let Some(first) = offsets.next() else { return };
        let mut run = first..first + self.bytes;
        if !self.is_uniform {
            offsets.for_each(|offset| {
                if (run.start..=run.end).contains(&offset) {
                    run.end = run.end.max(offset + self.bytes);
                } else {
                    visit(std::mem::replace(&mut run, offset..offset + self.bytes));
                }
            });
        }
        visit(run);
    }

    /// The part of `memory` from the first byte that is accessed to the last.
    pub fn span(&self) -> Window<'a> {
        let mut first = u32::MAX;
        let mut last = 0;
        for v in self.lanes.vectors() {
            for (lane, &offset) in self.offsets[v].0.iter().enumerate() {
                // Without branches, so that the loop is vectorized.
                let active = 0u32.wrapping_sub(u32::from(self.lanes[v] & 1 << lane != 0));
                first = first.min(offset | !active);
                last = last.max(offset & active);
            }
        }
        self.memory.window(first as usize, last.saturating_sub(first) as usize + self.bytes)
    }
}
