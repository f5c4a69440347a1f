//! A `Box` whose memory comes from the application's `VkAllocationCallbacks`, if it gave any.
//!
//! Callbacks may be called only during the Vulkan call that creates or destroys an object, and on its thread. So they
//! serve what lives exactly as long as a handle. What a command buffer may keep alive beyond that stays on the heap.

use std::alloc::Layout;
use std::mem::{ManuallyDrop, MaybeUninit};
use std::ops::Deref;
use std::ptr::NonNull;

use ash::vk;

/// The application's callbacks, or by default the process's heap.
#[derive(Clone, Copy, Default)]
pub struct HostAllocator(Option<vk::AllocationCallbacks<'static>>);

// SAFETY: Vulkan lets the callbacks be called from any thread that makes a Vulkan call.
unsafe impl Send for HostAllocator {}
// SAFETY: as above.
unsafe impl Sync for HostAllocator {}

/// The application's `pfnAllocation` returned null.
pub struct AllocationRefused;

impl HostAllocator {
    /// # Safety
    ///
    /// `callbacks` must be null, or stay callable until every box made with them is dropped or abandoned.
    pub unsafe fn new(callbacks: *const vk::AllocationCallbacks<'static>) -> Self {
        // SAFETY: guaranteed by the caller.
        Self(unsafe { callbacks.as_ref() }.copied().filter(|callbacks| callbacks.pfn_allocation.is_some()))
    }

    pub fn has_callbacks(&self) -> bool {
        self.0.is_some()
    }

    /// Allocates room for a `T`. This comes before the object is made, so that a failure leaves nothing to undo.
    pub fn reserve<T>(self, scope: vk::SystemAllocationScope) -> Result<HostBox<MaybeUninit<T>>, AllocationRefused> {
        let contents = Contents { value: MaybeUninit::uninit(), allocator: self };
        let Some(vk::AllocationCallbacks { pfn_allocation: Some(allocate), p_user_data, .. }) = self.0 else {
            return Ok(HostBox(NonNull::from(Box::leak(Box::new(contents)))));
        };
        let layout = Layout::for_value(&contents);
        // SAFETY: the caller of `new` vouched for the callback, which returns null or a block of this layout.
        unsafe {
            let block = NonNull::new(allocate(p_user_data, layout.size(), layout.align(), scope).cast());
            block.inspect(|block| block.write(contents)).map(HostBox).ok_or(AllocationRefused)
        }
    }
}

/// `repr(C)`, so that the layout is the same for `T` and `MaybeUninit<T>`.
#[repr(C)]
struct Contents<T> {
    value: T,
    allocator: HostAllocator,
}

/// Owns a `T` in the memory of a [`HostAllocator`].
pub struct HostBox<T>(NonNull<Contents<T>>);

// SAFETY: this is a `Box`.
unsafe impl<T: Send> Send for HostBox<T> {}
// SAFETY: as above.
unsafe impl<T: Sync> Sync for HostBox<T> {}

impl<T> HostBox<MaybeUninit<T>> {
    pub fn write(self, value: T) -> HostBox<T> {
        let pointer = ManuallyDrop::new(self).as_ptr().cast::<T>();
        // SAFETY: the block has room for a `T`, and its old owner is not dropped.
        unsafe {
            pointer.write(value);
            HostBox::from_ptr(pointer)
        }
    }
}

impl<T> HostBox<T> {
    pub fn as_ptr(&self) -> NonNull<T> {
        self.0.cast()
    }

    /// # Safety
    ///
    /// `pointer` must come from [`Self::as_ptr`] of a box that has been forgotten.
    pub unsafe fn from_ptr(pointer: NonNull<T>) -> Self {
        Self(pointer.cast())
    }

    /// Drops the value without calling the callbacks, which may be gone if the application leaked the object.
    pub fn abandon(self) {
        // SAFETY: the block is alive, and the value is dropped once: by the box, or here in its place.
        unsafe {
            if self.0.as_ref().allocator.has_callbacks() {
                ManuallyDrop::new(self).as_ptr().drop_in_place();
            }
        }
    }
}

impl<T> Deref for HostBox<T> {
    type Target = T;

    fn deref(&self) -> &T {
        // SAFETY: the block lives until `self` is dropped.
        unsafe { &self.0.as_ref().value }
    }
}

impl<T> Drop for HostBox<T> {
    fn drop(&mut self) {
        // SAFETY: the value has no other owner, and its memory goes back to where it came from.
        unsafe {
            let Some(callbacks) = self.0.as_ref().allocator.0 else { return drop(Box::from_raw(self.0.as_ptr())) };
            self.0.drop_in_place();
            callbacks.pfn_free.inspect(|free| free(callbacks.p_user_data, self.0.as_ptr().cast()));
        }
    }
}
