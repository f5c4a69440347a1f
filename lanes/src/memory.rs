//! Bounds-checked access to device memory. Every load and store of the driver goes through [`Memory`].

use std::ptr::{self, NonNull};
use std::sync::atomic::{AtomicU32, AtomicU64};

use bytemuck::Pod;

/// A bounds-checked range of bytes, or *window*, that the application and other threads may be using too.
///
/// It never hands out a reference to non-atomic bytes; values are copied in and out. An out-of-bounds load returns
/// `None` and an out-of-bounds store is dropped. As on a GPU, the application must avoid data races. At worst a race
/// yields stale bytes, and the driver never uses loaded values as addresses without a check.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Memory {
    start: NonNull<u8>,
    len: usize,
}

// SAFETY: `new` requires bytes that any thread may access.
unsafe impl Send for Memory {}
// SAFETY: as above; the window itself is immutable.
unsafe impl Sync for Memory {}

impl Default for Memory {
    fn default() -> Memory {
        Memory::EMPTY
    }
}

impl Memory {
    pub const EMPTY: Memory = Memory { start: NonNull::dangling(), len: 0 };

    /// A window on `len` bytes at `start`; an empty one if `start` is null.
    ///
    /// # Safety
    ///
    /// As long as this window or one made from it is used, the bytes must stay allocated and readable (and writable,
    /// if anything is stored) from any thread, and no Rust reference to them may be in use.
    pub unsafe fn new(start: *mut u8, len: usize) -> Memory {
        NonNull::new(start).map_or(Memory::EMPTY, |start| Memory { start, len })
    }

    /// `len` zero bytes that are never freed, for tests and examples.
    pub fn leak(len: usize) -> Memory {
        let vectors = vec![crate::Vector::ZERO; len.div_ceil(size_of::<crate::Vector>())].leak();
        // SAFETY: the allocation lives forever, and its only reference ends here.
        unsafe { Memory::new(vectors.as_mut_ptr().cast(), len) }
    }

    /// A copy of `values` that is never freed, for tests and examples.
    pub fn leak_copy<T: Pod>(values: &[T]) -> Memory {
        let memory = Memory::leak(size_of_val(values));
        memory.write(0, values);
        memory
    }

    #[inline(always)]
    pub fn len(self) -> usize {
        self.len
    }

    #[inline(always)]
    pub fn is_empty(self) -> bool {
        self.len == 0
    }

    #[inline(always)]
    pub fn as_ptr(self) -> *mut u8 {
        self.start.as_ptr()
    }

    /// Whether all of `offset..offset + len` is inside.
    #[inline(always)]
    pub fn contains(self, offset: usize, len: usize) -> bool {
        len <= self.len && offset <= self.len - len
    }

    /// The part of `offset..offset + len` that is inside this window.
    #[inline(always)]
    pub fn window(self, offset: usize, len: usize) -> Memory {
        let offset = offset.min(self.len);
        // SAFETY: the offset is at most one past the end.
        Memory { start: unsafe { self.start.add(offset) }, len: len.min(self.len - offset) }
    }

    /// Everything from `offset` on.
    #[inline(always)]
    pub fn skip(self, offset: usize) -> Memory {
        self.window(offset, usize::MAX)
    }

    /// The address of `offset`, if `len` bytes fit there.
    #[inline(always)]
    fn checked_ptr(self, offset: usize, len: usize) -> Option<*mut u8> {
        // SAFETY: the offset was just found to be inside.
        self.contains(offset, len).then(|| unsafe { self.as_ptr().add(offset) })
    }

    /// The value at `offset`, which need not be aligned.
    #[inline(always)]
    pub fn load<T: Pod>(self, offset: usize) -> Option<T> {
        let pointer = self.checked_ptr(offset, size_of::<T>())?;
        // SAFETY: in bounds, and any bytes are a valid `T`.
        Some(unsafe { pointer.cast::<T>().read_unaligned() })
    }

    /// Stores `value` if all of it fits, and returns whether it did.
    #[inline(always)]
    pub fn store<T: Pod>(self, offset: usize, value: T) -> bool {
        let Some(pointer) = self.checked_ptr(offset, size_of::<T>()) else { return false };
        // SAFETY: in bounds.
        unsafe { pointer.cast::<T>().write_unaligned(value) };
        true
    }

    /// Fills `values` from `offset` on if all of them are inside, and returns whether they were.
    #[inline]
    pub fn read<T: Pod>(self, offset: usize, values: &mut [T]) -> bool {
        let Some(pointer) = self.checked_ptr(offset, size_of_val(values)) else { return false };
        // SAFETY: in bounds, and a reference never points into a window.
        unsafe { ptr::copy_nonoverlapping(pointer, values.as_mut_ptr().cast(), size_of_val(values)) };
        true
    }

    /// Stores `values` from `offset` on if all of them fit, and returns whether they did.
    #[inline]
    pub fn write<T: Pod>(self, offset: usize, values: &[T]) -> bool {
        let Some(pointer) = self.checked_ptr(offset, size_of_val(values)) else { return false };
        // SAFETY: in bounds, and a reference never points into a window.
        unsafe { ptr::copy_nonoverlapping(values.as_ptr().cast(), pointer, size_of_val(values)) };
        true
    }

    /// A copy of the whole window.
    pub fn to_vec(self) -> Vec<u8> {
        let mut bytes = vec![0; self.len];
        self.read(0, &mut bytes);
        bytes
    }

    /// Copies as many bytes as both windows have. They may overlap.
    #[inline]
    pub fn copy_from(self, source: Memory) {
        // SAFETY: the length is inside both windows.
        unsafe { ptr::copy(source.as_ptr(), self.as_ptr(), self.len.min(source.len)) };
    }

    /// Repeats `pattern` over the whole window; the last copy may be cut short.
    #[inline]
    pub fn fill(self, pattern: &[u8]) {
        /// A multiple of every texel size but 32.
        const BLOCK_BYTES: usize = 48;
        let Some(&first) = pattern.first() else { return };
        if pattern.iter().all(|&byte| byte == first) {
            // SAFETY: exactly the window.
            unsafe { self.as_ptr().write_bytes(first, self.len) };
        } else if let Ok(word) = <[u8; 4]>::try_from(pattern) {
            self.repeat([word; BLOCK_BYTES / 4]);
        } else if BLOCK_BYTES.is_multiple_of(pattern.len()) {
            let mut block = [0; BLOCK_BYTES];
            block.chunks_exact_mut(pattern.len()).for_each(|copy| copy.copy_from_slice(pattern));
            self.repeat(block);
        } else {
            for offset in (0..self.len).step_by(pattern.len()) {
                self.write(offset, &pattern[..pattern.len().min(self.len - offset)]);
            }
        }
    }

    /// Fills the window with copies of `block`; the last may be truncated.
    #[inline(always)]
    fn repeat<T: Pod>(self, block: T) {
        let full_blocks_len = self.len - self.len % size_of::<T>();
        for offset in (0..full_blocks_len).step_by(size_of::<T>()) {
            self.store(offset, block);
        }
        self.write(full_blocks_len, &bytemuck::bytes_of(&block)[..self.len - full_blocks_len]);
    }

    /// Asks the CPU to start fetching the cache line at `offset`. It is only a hint, so any offset is harmless.
    #[inline(always)]
    pub fn prefetch(self, offset: usize) {
        #[cfg(target_arch = "x86_64")]
        // SAFETY: every x86-64 CPU has the instruction, and it never faults.
        unsafe {
            use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
            _mm_prefetch::<_MM_HINT_T0>(self.as_ptr().wrapping_add(offset).cast());
        }
        #[cfg(not(target_arch = "x86_64"))]
        let _ = offset;
    }

    /// The word at `offset` for atomic access, if it is inside and aligned.
    #[inline(always)]
    pub fn atomic_u32(&self, offset: usize) -> Option<&AtomicU32> {
        let pointer = self.checked_ptr(offset, 4)?.cast::<u32>();
        // SAFETY: in bounds and aligned, and atomics tolerate other writers.
        pointer.is_aligned().then(|| unsafe { AtomicU32::from_ptr(pointer) })
    }

    /// The 64-bit word at `offset` for atomic access, if it is inside and aligned.
    #[inline(always)]
    pub fn atomic_u64(&self, offset: usize) -> Option<&AtomicU64> {
        let pointer = self.checked_ptr(offset, 8)?.cast::<u64>();
        // SAFETY: in bounds and aligned, and atomics tolerate other writers.
        pointer.is_aligned().then(|| unsafe { AtomicU64::from_ptr(pointer) })
    }
}
