//! Bounds-checked access to device memory. Every load and store of the driver goes through a [`Window`].
//!
//! `relaxed` does the accesses themselves, as if each byte were a relaxed atomic. A *kernel* is a function compiled for
//! the SIMD instruction set `S`.

use std::marker::PhantomData;
use std::ptr::NonNull;
use std::sync::atomic::{AtomicU8, AtomicU32, AtomicU64};

use bytemuck::Pod;
use fearless_simd::Simd;

use crate::relaxed::{self, Source};

/// A bounds-checked range of bytes that the application and other threads may be using too, like a `&'a [AtomicU8]`.
///
/// Values are copied in and out. An out-of-bounds load returns `None`. A store is dropped if it is out of bounds or the
/// window is read-only. Accesses may race: each byte then has one of the values that were stored to it.
///
/// A window cannot outlive what it borrows:
///
/// ```compile_fail,E0597
/// let window = {
///     let words = vec![1u32];
///     lanes::Window::from_ref(&words)
/// };
/// window.load::<u32>(0);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Window<'a> {
    start: NonNull<u8>,
    /// The length, plus [`READ_ONLY`]. With two words, a window is passed in registers.
    len_and_flag: usize,
    borrowed: PhantomData<&'a [AtomicU8]>,
}

/// A window that borrows nothing: its bytes are leaked, or the caller of [`Window::new`] keeps them alive.
pub type Memory = Window<'static>;

/// No allocation is large enough to use this bit of a length.
const READ_ONLY: usize = 1 << (usize::BITS - 1);

// SAFETY: all accesses are relaxed atomic ones.
unsafe impl Send for Window<'_> {}
// SAFETY: as above; the window itself is immutable.
unsafe impl Sync for Window<'_> {}

impl Default for Window<'_> {
    fn default() -> Self {
        Self::EMPTY
    }
}

impl Memory {
    /// `len` zero bytes that are never freed, for tests and examples.
    pub fn leak(len: usize) -> Memory {
        Window::from_mut(vec![crate::Vector::ZERO; len.div_ceil(size_of::<crate::Vector>())].leak()).window(0, len)
    }

    /// A copy of `values` that is never freed, for tests and examples.
    pub fn leak_copy<T: Pod>(values: &[T]) -> Memory {
        let memory = Memory::leak(size_of_val(values));
        memory.write(0, values);
        memory
    }
}

impl<'a> Window<'a> {
    pub const EMPTY: Self = Window { start: NonNull::dangling(), len_and_flag: 0, borrowed: PhantomData };

    /// A window on `len` bytes at `start`; an empty one if `start` is null.
    ///
    /// # Safety
    ///
    /// As long as this window or one made from it is used, the bytes must stay allocated and readable (and writable,
    /// if anything is stored) from any thread, and no Rust reference to them may be in use.
    #[inline(always)]
    pub unsafe fn new(start: *mut u8, len: usize) -> Self {
        let len_and_flag = len.min(!READ_ONLY);
        NonNull::new(start).map_or(Self::EMPTY, |start| Window { start, len_and_flag, borrowed: PhantomData })
    }

    /// A read-only window on `values`.
    #[inline(always)]
    pub fn from_ref<T: Pod>(values: &'a [T]) -> Self {
        let len_and_flag = size_of_val(values) | READ_ONLY;
        Window { start: NonNull::from(values).cast(), len_and_flag, borrowed: PhantomData }
    }

    /// A writable window on `values`.
    #[inline(always)]
    pub fn from_mut<T: Pod>(values: &'a mut [T]) -> Self {
        let len_and_flag = size_of_val(values);
        Window { start: NonNull::from(values).cast(), len_and_flag, borrowed: PhantomData }
    }

    #[inline(always)]
    pub fn len(self) -> usize {
        self.len_and_flag & !READ_ONLY
    }

    #[inline(always)]
    pub fn is_empty(self) -> bool {
        self.len() == 0
    }

    #[inline(always)]
    pub fn is_read_only(self) -> bool {
        self.len_and_flag & READ_ONLY != 0
    }

    #[inline(always)]
    pub fn as_ptr(self) -> *mut u8 {
        self.start.as_ptr()
    }

    /// Whether all of `offset..offset + len` is inside.
    #[inline(always)]
    pub fn contains(self, offset: usize, len: usize) -> bool {
        len <= self.len() && offset <= self.len() - len
    }

    /// The part of `offset..offset + len` that is inside this window.
    #[inline(always)]
    pub fn window(self, offset: usize, len: usize) -> Self {
        let offset = offset.min(self.len());
        let len_and_flag = len.min(self.len() - offset) | self.len_and_flag & READ_ONLY;
        // SAFETY: the offset is at most one past the end.
        Window { start: unsafe { self.start.add(offset) }, len_and_flag, ..self }
    }

    /// Everything from `offset` on.
    #[inline(always)]
    pub fn skip(self, offset: usize) -> Self {
        self.window(offset, usize::MAX)
    }

    #[inline(always)]
    pub(crate) fn source(self) -> Source {
        Source { start: self.as_ptr(), is_immutable: self.is_read_only() }
    }

    /// The address of `offset`, if `len` bytes can be loaded there.
    #[inline(always)]
    fn readable(self, offset: usize, len: usize) -> Option<Source> {
        self.contains(offset, len).then(|| self.source().skip(offset))
    }

    /// The address of `offset`, if `len` bytes can be stored there.
    #[inline(always)]
    fn writable(self, offset: usize, len: usize) -> Option<*mut u8> {
        // SAFETY: the offset was just found to be inside.
        (!self.is_read_only() && self.contains(offset, len)).then(|| unsafe { self.as_ptr().add(offset) })
    }

    /// The value at `offset`, which need not be aligned.
    #[inline(always)]
    pub fn load<T: Pod>(self, offset: usize) -> Option<T> {
        let source = self.readable(offset, size_of::<T>())?;
        // SAFETY: in bounds.
        Some(unsafe { relaxed::load(source) })
    }

    /// Stores `value` if all of it fits, and returns whether it did.
    #[inline(always)]
    pub fn store<T: Pod>(self, offset: usize, value: T) -> bool {
        let Some(target) = self.writable(offset, size_of::<T>()) else { return false };
        // SAFETY: in bounds and writable.
        unsafe { relaxed::store(target, value) };
        true
    }

    /// [`load`](Self::load) through vector registers, for a kernel.
    #[inline(always)]
    pub fn load_simd<S: Simd, T: Pod>(self, simd: S, offset: usize) -> Option<T> {
        let source = self.readable(offset, size_of::<T>())?;
        // SAFETY: in bounds.
        Some(unsafe { relaxed::load_simd(simd, source) })
    }

    /// [`store`](Self::store) through vector registers, for a kernel.
    #[inline(always)]
    pub fn store_simd<S: Simd, T: Pod>(self, simd: S, offset: usize, value: T) -> bool {
        let Some(target) = self.writable(offset, size_of::<T>()) else { return false };
        // SAFETY: in bounds and writable.
        unsafe { relaxed::store_simd(simd, target, value) };
        true
    }

    /// Fills `values` from `offset` on if all of them are inside, and returns whether they were.
    #[inline]
    pub fn read<T: Pod>(self, offset: usize, values: &mut [T]) -> bool {
        let Some(source) = self.readable(offset, size_of_val(values)) else { return false };
        // SAFETY: in bounds, and any bytes are a valid `T`.
        unsafe { relaxed::copy(source, values.as_mut_ptr().cast(), size_of_val(values)) };
        true
    }

    /// Stores `values` from `offset` on if all of them fit, and returns whether they did.
    #[inline]
    pub fn write<T: Pod>(self, offset: usize, values: &[T]) -> bool {
        let Some(target) = self.writable(offset, size_of_val(values)) else { return false };
        // SAFETY: in bounds and writable.
        unsafe { relaxed::copy(Source::from_slice(values), target, size_of_val(values)) };
        true
    }

    /// A copy of the whole window.
    pub fn to_vec(self) -> Vec<u8> {
        let mut bytes = vec![0; self.len()];
        self.read(0, &mut bytes);
        bytes
    }

    /// Copies as many bytes as both windows have. They may overlap.
    #[inline]
    pub fn copy_from(self, source: Window<'_>) {
        if !self.is_read_only() {
            // SAFETY: the length is inside both windows.
            unsafe { relaxed::copy(source.source(), self.as_ptr(), self.len().min(source.len())) };
        }
    }

    /// Repeats `pattern` over the whole window; the last copy may be cut short.
    #[inline]
    pub fn fill(self, pattern: &[u8]) {
        /// A multiple of every texel size except 32 bytes.
        const BLOCK_BYTES: usize = 48;
        let Some(&first) = pattern.first().filter(|_| !self.is_read_only()) else { return };
        if pattern.iter().all(|&byte| byte == first) {
            // SAFETY: exactly the window, which is writable.
            unsafe { relaxed::fill(self.as_ptr(), first, self.len()) };
        } else if let Ok(word) = <[u8; 4]>::try_from(pattern) {
            self.repeat([word; BLOCK_BYTES / 4]);
        } else if BLOCK_BYTES.is_multiple_of(pattern.len()) {
            let mut block = [0; BLOCK_BYTES];
            block.chunks_exact_mut(pattern.len()).for_each(|copy| copy.copy_from_slice(pattern));
            self.repeat(block);
        } else {
            for offset in (0..self.len()).step_by(pattern.len()) {
                self.write(offset, &pattern[..pattern.len().min(self.len() - offset)]);
            }
        }
    }

    /// Fills the window with copies of `block`; the last may be truncated.
    #[inline(always)]
    fn repeat<T: Pod>(self, block: T) {
        let count = self.len() / size_of::<T>();
        let full_blocks_len = count * size_of::<T>();
        let Some(target) = self.writable(0, full_blocks_len) else { return };
        // SAFETY: in bounds and writable.
        unsafe { relaxed::repeat(target, block, count) };
        self.write(full_blocks_len, &bytemuck::bytes_of(&block)[..self.len() - full_blocks_len]);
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

    /// The word at `offset` for atomic access, if it is inside, aligned and writable.
    #[inline(always)]
    pub fn atomic_u32(&self, offset: usize) -> Option<&AtomicU32> {
        let pointer = self.writable(offset, 4)?.cast::<u32>();
        // SAFETY: in bounds, aligned and writable, and all other accesses are atomic too.
        pointer.is_aligned().then(|| unsafe { AtomicU32::from_ptr(pointer) })
    }

    /// The 64-bit word at `offset` for atomic access, if it is inside, aligned and writable.
    #[inline(always)]
    pub fn atomic_u64(&self, offset: usize) -> Option<&AtomicU64> {
        let pointer = self.writable(offset, 8)?.cast::<u64>();
        // SAFETY: in bounds, aligned and writable, and all other accesses are atomic too.
        pointer.is_aligned().then(|| unsafe { AtomicU64::from_ptr(pointer) })
    }
}
