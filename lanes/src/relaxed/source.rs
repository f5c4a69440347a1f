//! The address that a load or a copy reads.

#[derive(Clone, Copy)]
pub struct Source {
    pub start: *const u8,
    /// The bytes are behind a shared reference. They cannot change, and no `&AtomicU8` may point to them.
    pub is_immutable: bool,
}

impl Source {
    #[inline(always)]
    pub fn from_slice<T>(values: &[T]) -> Source {
        Source { start: values.as_ptr().cast(), is_immutable: true }
    }

    /// The address `offset` bytes further on.
    #[inline(always)]
    pub fn skip(self, offset: usize) -> Source {
        Source { start: self.start.wrapping_add(offset), is_immutable: self.is_immutable }
    }
}
