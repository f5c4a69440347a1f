//! The bytes behind a `VkDeviceMemory`, and the heap that they count against.

use std::alloc::Layout;
use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use lanes::Memory;

use crate::cpu::capabilities::limits::{HEAP_SIZE, MAX_ALLOCATION_SIZE, MEMORY_ALIGNMENT};
use crate::settings::Undefined;
use crate::{headroom, platform};

/// From this size on, memory is mapped from the kernel, whose pages are zero and cost nothing until they are touched.
const MAPPED_FROM: usize = 64 << 10;

/// Opaque magenta as 8-bit colour, a NaN as a float, and huge as an index.
pub const POISON: [u8; 4] = [0xff, 0x00, 0xff, 0xff];

/// Counts the bytes in use, for the heap's limit and for `VK_EXT_memory_budget`.
#[derive(Debug, Default)]
pub struct Heap {
    used: AtomicU64,
}

/// Why there is no allocation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OutOfMemory {
    TooLarge { size: u64 },
    HeapFull { size: u64, used: u64 },
    Refused { size: u64 },
}

impl fmt::Display for OutOfMemory {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::TooLarge { size } => {
                write!(f, "{size} bytes are more than maxMemoryAllocationSize, which is {MAX_ALLOCATION_SIZE}")
            }
            Self::HeapFull { size, used } => {
                write!(f, "{size} bytes do not fit the heap: {used} of its {HEAP_SIZE} are in use")
            }
            Self::Refused { size } => write!(f, "the system refused {size} bytes"),
        }
    }
}

impl Heap {
    pub fn used(&self) -> u64 {
        self.used.load(Relaxed)
    }

    pub fn allocate(self: &Arc<Self>, size: u64, contents: Undefined) -> Result<Allocation, OutOfMemory> {
        if size > MAX_ALLOCATION_SIZE {
            return Err(OutOfMemory::TooLarge { size });
        }
        let reserve = |used| Some(used + size).filter(|&total| total <= HEAP_SIZE);
        self.used.fetch_update(Relaxed, Relaxed, reserve).map_err(|used| OutOfMemory::HeapFull { size, used })?;
        let Some(memory) = acquire(size as usize) else {
            self.used.fetch_sub(size, Relaxed);
            return Err(OutOfMemory::Refused { size });
        };
        if contents == Undefined::Poison {
            memory.fill(&POISON);
        }
        Ok(Allocation { memory, heap: Some(self.clone()) })
    }
}

/// Owns device memory. Whoever keeps a window on it must keep this alive too.
#[derive(Debug)]
pub struct Allocation {
    memory: Memory,
    /// None if the bytes are the application's.
    heap: Option<Arc<Heap>>,
}

impl Allocation {
    /// Wraps host memory that the application lends to the device.
    pub fn imported(memory: Memory) -> Self {
        Self { memory, heap: None }
    }

    pub fn memory(&self) -> Memory {
        self.memory
    }
}

impl Drop for Allocation {
    fn drop(&mut self) {
        if let Some(heap) = &self.heap {
            heap.used.fetch_sub(self.memory.len() as u64, Relaxed);
            // SAFETY: memory with a heap came from `acquire`, and windows do not outlive their allocation.
            unsafe { release(self.memory) };
        }
    }
}

fn small_layout(size: usize) -> Layout {
    Layout::from_size_align(size.max(1), MEMORY_ALIGNMENT as usize).expect("the size is small")
}

/// Gets `size` zero bytes.
fn acquire(size: usize) -> Option<Memory> {
    let start = if size < MAPPED_FROM {
        // SAFETY: the layout is never empty.
        unsafe { std::alloc::alloc_zeroed(small_layout(size)) }
    } else {
        let start = platform::map_pages(size)?.as_ptr();
        if !headroom::remains() {
            // SAFETY: nothing else knows of the pages.
            unsafe { platform::unmap_pages(start, size) };
            return None;
        }
        start
    };
    // SAFETY: the bytes are new, and stay until `release`.
    (!start.is_null()).then(|| unsafe { Memory::new(start, size) })
}

/// # Safety
///
/// `memory` must be from [`acquire`], and no window on it may be used again.
unsafe fn release(memory: Memory) {
    if memory.len() < MAPPED_FROM {
        // SAFETY: allocated with this layout.
        unsafe { std::alloc::dealloc(memory.as_ptr(), small_layout(memory.len())) };
    } else {
        // SAFETY: exactly one mapping of our own.
        unsafe { platform::unmap_pages(memory.as_ptr(), memory.len()) };
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn new_memory_is_aligned_and_defined() {
        let heap = Arc::<Heap>::default();
        for size in [12, MAPPED_FROM as u64] {
            let zero = heap.allocate(size, Undefined::Zero).unwrap();
            assert!(zero.memory().to_vec().iter().all(|&byte| byte == 0));
            assert_eq!(zero.memory().as_ptr() as u64 % MEMORY_ALIGNMENT, 0);
            let poisoned = heap.allocate(size, Undefined::Poison).unwrap();
            assert!(poisoned.memory().load::<f32>(8).unwrap().is_nan());
            assert_eq!(heap.used(), 2 * size);
        }
        assert_eq!(heap.used(), 0);
    }

    #[test]
    fn impossible_sizes_are_refused_with_their_cause() {
        let heap = Arc::<Heap>::default();
        assert_eq!(heap.allocate(u64::MAX, Undefined::Zero).unwrap_err(), OutOfMemory::TooLarge { size: u64::MAX });
        heap.used.store(HEAP_SIZE - 8, Relaxed);
        let full = OutOfMemory::HeapFull { size: 9, used: HEAP_SIZE - 8 };
        assert_eq!(heap.allocate(9, Undefined::Zero).unwrap_err(), full);
    }
}
