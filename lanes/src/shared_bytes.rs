//! Bytes on the heap that several threads read and write through windows.

use std::alloc::{Layout, alloc_zeroed, dealloc};

use crate::{Memory, Window};

/// Like a `Box<[AtomicU8]>`.
#[derive(Debug)]
pub struct SharedBytes {
    memory: Memory,
    layout: Layout,
}

impl SharedBytes {
    /// `len` zero bytes; `None` if there is no memory for them. The pages of a large one cost nothing until touched.
    pub fn zeroed(len: usize) -> Option<SharedBytes> {
        let layout = Layout::array::<u64>(len.div_ceil(size_of::<u64>()).max(1)).ok()?;
        // SAFETY: the layout is not empty.
        let start = unsafe { alloc_zeroed(layout) };
        // SAFETY: the bytes are new, and the window is only lent out, for no longer than they live.
        (!start.is_null()).then(|| SharedBytes { memory: unsafe { Memory::new(start, len) }, layout })
    }

    #[inline]
    pub fn window(&self) -> Window<'_> {
        self.memory
    }
}

impl Drop for SharedBytes {
    fn drop(&mut self) {
        // SAFETY: it was allocated with this layout, and no window is borrowed any more.
        unsafe { dealloc(self.memory.as_ptr(), self.layout) };
    }
}
