//! Dispatchable handles. Each is a pointer to an object whose first word holds the loader's dispatch table pointer.

use std::ops::Deref;
use std::ptr::NonNull;

use ash::vk::{self, Handle};

use super::{Allocator, Failure, Result};
use crate::passthrough::{HandleHeader, UnderlyingObject};
use crate::report::Reporter;

/// The object behind a dispatchable handle: an instance, physical device, device, queue or command buffer.
pub trait Dispatchable: Send + Sync + 'static {
    type Handle: Handle + Copy;

    fn reporter(&self) -> &Reporter;
}

/// What a dispatchable handle points to.
#[repr(C)]
struct WithHeader<T> {
    header: HandleHeader,
    object: T,
    /// The application's allocator, if the memory came from it.
    callbacks: Option<vk::AllocationCallbacks<'static>>,
}

/// Owns a dispatchable object on the heap. Its address is the handle.
pub struct DispatchableBox<T>(NonNull<WithHeader<T>>);

// SAFETY: this is a `Box` whose first word only the loader touches.
unsafe impl<T: Dispatchable> Send for DispatchableBox<T> {}
// SAFETY: as above.
unsafe impl<T: Dispatchable> Sync for DispatchableBox<T> {}

impl<T: Dispatchable> DispatchableBox<T> {
    /// `underlying` is the underlying driver's counterpart of the object, under pass-through.
    pub fn new(object: T, underlying: Option<UnderlyingObject>) -> Self {
        let boxed = Box::new(WithHeader { header: HandleHeader::new(underlying), object, callbacks: None });
        Self(NonNull::from(Box::leak(boxed)))
    }

    /// Like [`Self::new`], but uses the application's `VkAllocationCallbacks` if there are any. Allocates before it
    /// calls `make`, so that a failed allocation leaves nothing to undo.
    pub unsafe fn allocate(
        allocator: Allocator,
        scope: vk::SystemAllocationScope,
        make: impl FnOnce() -> Result<(T, Option<UnderlyingObject>)>,
    ) -> Result<Self> {
        let Some(&callbacks @ vk::AllocationCallbacks { pfn_allocation: Some(allocate), .. }) = allocator.as_ref()
        else {
            return make().map(|(object, underlying)| Self::new(object, underlying));
        };
        let memory = allocate(callbacks.p_user_data, size_of::<WithHeader<T>>(), align_of::<WithHeader<T>>(), scope);
        let out_of_memory = || {
            Failure::new(vk::Result::ERROR_OUT_OF_HOST_MEMORY, "the application's pfnAllocation callback returned null")
        };
        let pointer = NonNull::new(memory.cast()).ok_or_else(out_of_memory)?;
        let (object, underlying) = make().inspect_err(|_| free_with(&callbacks, pointer))?;
        pointer.write(WithHeader { header: HandleHeader::new(underlying), object, callbacks: Some(callbacks) });
        Ok(Self(pointer))
    }

    pub fn handle(&self) -> T::Handle {
        T::Handle::from_raw(self.0.as_ptr() as u64)
    }

    pub fn underlying(&self) -> Option<&UnderlyingObject> {
        // SAFETY: the handle lives as long as `self`.
        unsafe { HandleHeader::underlying(self.handle()) }
    }

    /// Gives ownership to the application.
    pub fn into_handle(self) -> T::Handle {
        std::mem::ManuallyDrop::new(self).handle()
    }

    /// Takes ownership back from the application.
    pub unsafe fn from_handle(handle: T::Handle) -> Option<Self> {
        NonNull::new(handle.as_raw() as *mut WithHeader<T>).map(Self)
    }
}

impl<T> Deref for DispatchableBox<T> {
    type Target = T;

    fn deref(&self) -> &T {
        // SAFETY: the allocation lives until `self` is dropped.
        unsafe { &self.0.as_ref().object }
    }
}

impl<T> Drop for DispatchableBox<T> {
    fn drop(&mut self) {
        // SAFETY: the object has no other owner, and its memory goes back to where it came from.
        unsafe {
            let Some(callbacks) = self.0.as_ref().callbacks else { return drop(Box::from_raw(self.0.as_ptr())) };
            self.0.drop_in_place();
            free_with(&callbacks, self.0);
        }
    }
}

unsafe fn free_with<T>(callbacks: &vk::AllocationCallbacks, memory: NonNull<WithHeader<T>>) {
    callbacks.pfn_free.inspect(|free| free(callbacks.p_user_data, memory.as_ptr().cast()));
}

/// The object behind a handle, unless the handle is null.
pub unsafe fn object_from_handle<'a, T: Dispatchable>(handle: T::Handle) -> Option<&'a T> {
    (handle.as_raw() as *const WithHeader<T>).as_ref().map(|allocation| &allocation.object)
}
