//! A direct-mapped cache of the buffers that descriptors name. Looking one up takes longer than most accesses to it.

use std::cell::{Cell, OnceCell};

use lanes::Window;

use crate::ir::DescriptorHandle;

const CACHED_BINDINGS: usize = 8;
const CACHED_ELEMENTS: usize = 64;

pub(super) type Entry<'a> = Cell<Option<(DescriptorHandle, Window<'a>)>>;

#[derive(Default)]
pub(super) struct BufferCache<'a> {
    /// For the first element of each binding.
    bindings: [Entry<'a>; CACHED_BINDINGS],
    /// For the other elements of arrays. Every batch starts a new cache, so only a shader that needs this makes it.
    elements: OnceCell<Box<[Entry<'a>; CACHED_ELEMENTS]>>,
}

impl<'a> BufferCache<'a> {
    /// The one entry that may hold `handle`.
    #[inline(always)]
    pub fn entry(&self, handle: DescriptorHandle) -> &Entry<'a> {
        let binding = handle.binding().unwrap_or(0);
        match handle.element() as usize {
            0 => &self.bindings[binding % CACHED_BINDINGS],
            element => {
                let elements = self.elements.get_or_init(|| Box::new([const { Cell::new(None) }; CACHED_ELEMENTS]));
                &elements[(binding * CACHED_BINDINGS + element) % CACHED_ELEMENTS]
            }
        }
    }
}
