//! The table behind dispatchable handles: instances, physical devices, devices, queues and command buffers.
//!
//! The loader keeps a pointer in the first word of each, so such a handle must be an address. It is that of a slot
//! here, which holds the object's type and points to it. Slots outlive their objects. So [`resolve`] can check any
//! value, without a lock: it must lie in the table, and its slot must hold the expected type.
//!
//! Free slots are reused first in, first out, and only after [`QUARANTINE`] others have been freed.

use std::cell::UnsafeCell;
use std::ptr::{NonNull, null_mut};
use std::sync::Mutex;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicI32, AtomicPtr, AtomicU32, AtomicU64};

use ash::vk::{self, Handle};

use crate::locking::lock;
use crate::report::{ObjectHandle, Reporter, instances};

/// How many slots are freed after a slot before it is used again.
const QUARANTINE: usize = 4096;

/// The table grows by chunks that never move. Chunk `n` has `FIRST_CHUNK_SLOTS << n` slots.
const FIRST_CHUNK_SLOTS: usize = 2 * QUARANTINE;
const MAX_CHUNKS: usize = 16;

/// The `object_type` of a slot that holds no object: `VK_OBJECT_TYPE_UNKNOWN`.
const FREE: i32 = 0;

#[repr(C, align(32))]
struct Slot {
    /// The loader checks for `ICD_LOADER_MAGIC` here, then overwrites it with a pointer to its dispatch table. That
    /// stays when the slot is freed, so that the loader can still dispatch a call on a freed command buffer.
    loader_data: UnsafeCell<usize>,
    object: AtomicPtr<()>,
    /// The [id](Reporter::id) of the message reporter of the slot's latest object; zero if the slot was never used.
    reporter: AtomicU64,
    /// A `VkObjectType`, or [`FREE`].
    object_type: AtomicI32,
    /// In the free list, the index of the next slot.
    next_free: AtomicU32,
}

// SAFETY: the driver writes `loader_data` only while it hands the slot out, and never reads it.
unsafe impl Sync for Slot {}

impl Slot {
    const fn unused() -> Self {
        Self {
            loader_data: UnsafeCell::new(0),
            object: AtomicPtr::new(null_mut()),
            reporter: AtomicU64::new(0),
            object_type: AtomicI32::new(FREE),
            next_free: AtomicU32::new(0),
        }
    }
}

/// Static, so that most programs allocate nothing, and the handle of a destroyed instance still has its slot.
static FIRST_CHUNK: [Slot; FIRST_CHUNK_SLOTS] = [const { Slot::unused() }; FIRST_CHUNK_SLOTS];
/// The first slot of each chunk from 1 on, or null.
static LATER_CHUNKS: [AtomicPtr<Slot>; MAX_CHUNKS - 1] = [const { AtomicPtr::new(null_mut()) }; MAX_CHUNKS - 1];

/// The chunks that exist. A later one is freed only when no handle is left.
fn chunks() -> impl Iterator<Item = &'static [Slot]> {
    let later = LATER_CHUNKS.iter().zip(1..).map_while(|(first, number)| {
        let first = NonNull::new(first.load(Acquire))?;
        // SAFETY: `SlotAllocator::grow` stored the address of this many initialized slots.
        Some(unsafe { std::slice::from_raw_parts(first.as_ptr(), FIRST_CHUNK_SLOTS << number) })
    });
    std::iter::once(FIRST_CHUNK.as_slice()).chain(later)
}

fn slot_by_index(mut index: usize) -> Option<&'static Slot> {
    for chunk in chunks() {
        if index < chunk.len() {
            return Some(&chunk[index]);
        }
        index -= chunk.len();
    }
    None
}

#[inline]
fn slot_by_address(address: u64) -> Option<&'static Slot> {
    let find_in_chunk = |chunk: &'static [Slot]| {
        let offset = (address as usize).wrapping_sub(chunk.as_ptr().addr());
        chunk.get(offset / size_of::<Slot>()).filter(|_| offset.is_multiple_of(size_of::<Slot>()))
    };
    find_in_chunk(&FIRST_CHUNK).or_else(|| chunks().skip(1).find_map(find_in_chunk))
}

/// Hands out slots by index. The free list is linked through the slots.
struct SlotAllocator {
    /// The slots from this index on have never been used.
    used: usize,
    free_count: usize,
    oldest_free: usize,
    newest_free: usize,
    /// Owns the memory of [`LATER_CHUNKS`].
    later_chunks: Vec<Vec<Slot>>,
}

static ALLOCATOR: Mutex<SlotAllocator> = Mutex::new(SlotAllocator::EMPTY);

impl SlotAllocator {
    const EMPTY: Self = Self { used: 0, free_count: 0, oldest_free: 0, newest_free: 0, later_chunks: Vec::new() };

    fn allocate(&mut self) -> Option<(usize, &'static Slot)> {
        if self.free_count > QUARANTINE {
            let index = self.oldest_free;
            let slot = slot_by_index(index)?;
            self.oldest_free = slot.next_free.load(Relaxed) as usize;
            self.free_count -= 1;
            return Some((index, slot));
        }
        let index = self.used;
        let slot = slot_by_index(index).or_else(|| self.grow().and_then(|()| slot_by_index(index)))?;
        self.used += 1;
        Some((index, slot))
    }

    fn grow(&mut self) -> Option<()> {
        let first = LATER_CHUNKS.get(self.later_chunks.len())?;
        let length = FIRST_CHUNK_SLOTS << (self.later_chunks.len() + 1);
        let mut chunk = Vec::new();
        chunk.try_reserve_exact(length).ok()?;
        chunk.resize_with(length, Slot::unused);
        first.store(chunk.as_mut_ptr(), Release);
        self.later_chunks.push(chunk);
        Some(())
    }

    fn free(&mut self, index: usize) {
        match slot_by_index(self.newest_free).filter(|_| self.free_count > 0) {
            Some(newest) => newest.next_free.store(index as u32, Relaxed),
            None => self.oldest_free = index,
        }
        self.newest_free = index;
        self.free_count += 1;
        // With the last handle gone the loader may unload the driver, and the chunks would leak.
        if self.free_count == self.used && !self.later_chunks.is_empty() {
            LATER_CHUNKS.iter().for_each(|first| first.store(null_mut(), Release));
            *self = Self::EMPTY;
        }
    }
}

/// Owns a slot. Dropping it makes the handle stale.
pub struct OwnedHandle {
    index: usize,
    slot: &'static Slot,
}

impl OwnedHandle {
    /// A handle that resolves to nothing yet; `None` if memory has run out.
    pub fn reserve() -> Option<Self> {
        let (index, slot) = lock(&ALLOCATOR).allocate()?;
        Some(Self { index, slot })
    }

    /// Makes the handle resolve to `object`. If it is used after it is dropped, `reporter` gets the report.
    pub fn assign(&self, object_type: vk::ObjectType, object: NonNull<()>, reporter: &Reporter) {
        const ICD_LOADER_MAGIC: usize = 0x01CD_C0DE;
        // SAFETY: the loader has not seen this handle yet.
        unsafe { self.slot.loader_data.get().write(ICD_LOADER_MAGIC) };
        self.slot.object.store(object.as_ptr(), Relaxed);
        self.slot.reporter.store(reporter.id(), Relaxed);
        self.slot.object_type.store(object_type.as_raw(), Release);
    }

    pub fn handle<H: Handle>(&self) -> H {
        H::from_raw(std::ptr::from_ref(self.slot) as u64)
    }
}

impl Drop for OwnedHandle {
    fn drop(&mut self) {
        self.slot.object_type.store(FREE, Release);
        self.slot.object.store(null_mut(), Relaxed);
        lock(&ALLOCATOR).free(self.index);
    }
}

/// The object of `handle`, unless that is null, stale, of another type, or not a handle at all.
#[inline]
pub fn resolve<H: Handle>(handle: H) -> Option<NonNull<()>> {
    let slot = slot_by_address(handle.as_raw())?;
    if slot.object_type.load(Acquire) == H::TYPE.as_raw() { NonNull::new(slot.object.load(Relaxed)) } else { None }
}

/// Reports that `handle`, which did not resolve, was the first argument of `command`.
#[cold]
pub fn report_invalid_first_argument(command: &str, handle: ObjectHandle) {
    let parameter = match handle.kind {
        vk::ObjectType::INSTANCE => "instance",
        vk::ObjectType::PHYSICAL_DEVICE => "physicalDevice",
        vk::ObjectType::DEVICE => "device",
        vk::ObjectType::QUEUE => "queue",
        _ => "commandBuffer",
    };
    let owner = slot_by_address(handle.handle).map(|slot| slot.reporter.load(Relaxed)).filter(|&id| id != 0);
    let vuid = format!("VUID-{command}-{parameter}-parameter");
    report_invalid(&instances::find_reporter(owner), command, &vuid, handle);
}

/// Reports that `command` was passed `handle`, which did not resolve, against the rule `vuid`.
#[cold]
pub fn report_invalid(reporter: &Reporter, command: &str, vuid: &str, handle: ObjectHandle) {
    let slot = slot_by_address(handle.handle).filter(|slot| slot.reporter.load(Relaxed) != 0);
    let problem = match slot.map(|slot| slot.object_type.load(Acquire)) {
        None if handle.handle == 0 => "is null".to_owned(),
        None => "is not a dispatchable handle of this driver".to_owned(),
        Some(FREE) => "was destroyed or freed, by itself or along with its parent".to_owned(),
        Some(other) => format!("is a {}", ObjectHandle { kind: vk::ObjectType::from_raw(other), ..handle }.type_name()),
    };
    let expected = handle.type_name();
    let text = format!(
        "{command}: {handle} {problem}, so the call is ignored.\n  Expected: A live {expected}.\n  \
         Fix:      Pass the handle that the driver returned, and destroy the object only after its last use."
    );
    reporter.invalid_handle(vuid, text, handle);
}
