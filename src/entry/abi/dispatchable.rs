//! Owns the objects behind dispatchable handles, and finds them again through the [`handle_table`].
//!
//! Pass-through is the mode in which Felsite validates calls and an underlying Vulkan driver executes them.

use std::ops::Deref;
use std::ptr::NonNull;

use ash::vk::{self, Handle};

use super::{Allocator, Failure, Result};
use crate::handle_table::{self, OwnedHandle};
use crate::passthrough::{HandleHeader, UnderlyingObject};
use crate::report::Reporter;

/// The object behind a dispatchable handle: an instance, physical device, device, queue or command buffer.
///
/// No two implementations have the same `Handle`: its type is what says which kind of object a table slot points to.
pub trait Dispatchable: Send + Sync + 'static {
    type Handle: Handle + Copy;

    fn reporter(&self) -> &Reporter;
}

/// The heap allocation that a handle's slot in the handle table points to.
#[repr(C)]
struct WithHeader<T> {
    header: HandleHeader,
    /// Before `object`, so that the handle goes stale before the object is dropped.
    handle: OwnedHandle,
    object: T,
    /// The application's allocator, if the memory came from it.
    callbacks: Option<vk::AllocationCallbacks<'static>>,
}

/// Owns a dispatchable object on the heap, and its handle.
pub struct DispatchableBox<T>(NonNull<WithHeader<T>>);

// SAFETY: this is a `Box`, and Vulkan lets the allocation callbacks in it be called from any thread.
unsafe impl<T: Dispatchable> Send for DispatchableBox<T> {}
// SAFETY: as above.
unsafe impl<T: Dispatchable> Sync for DispatchableBox<T> {}

/// Takes a slot in the handle table. This comes before an object is made, so that a failure leaves nothing to undo.
pub fn reserve_handle() -> Result<OwnedHandle> {
    OwnedHandle::reserve().ok_or_else(Failure::out_of_headroom)
}

impl<T: Dispatchable> DispatchableBox<T> {
    /// `underlying` is the underlying driver's counterpart of the object, under pass-through.
    pub fn new(handle: OwnedHandle, object: T, underlying: Option<UnderlyingObject>) -> Self {
        let boxed = Box::new(WithHeader { header: HandleHeader { underlying }, handle, object, callbacks: None });
        Self(NonNull::from(Box::leak(boxed))).with_handle_assigned()
    }

    /// Like [`Self::new`], but uses the application's `VkAllocationCallbacks` if there are any. Allocates before it
    /// calls `make`, so that a failed allocation leaves nothing to undo.
    pub unsafe fn allocate(
        allocator: Allocator,
        scope: vk::SystemAllocationScope,
        make: impl FnOnce() -> Result<(T, Option<UnderlyingObject>)>,
    ) -> Result<Self> {
        let handle = reserve_handle()?;
        let Some(&callbacks @ vk::AllocationCallbacks { pfn_allocation: Some(allocate), .. }) = allocator.as_ref()
        else {
            return make().map(|(object, underlying)| Self::new(handle, object, underlying));
        };
        let memory = allocate(callbacks.p_user_data, size_of::<WithHeader<T>>(), align_of::<WithHeader<T>>(), scope);
        let out_of_memory = || {
            Failure::new(vk::Result::ERROR_OUT_OF_HOST_MEMORY, "the application's pfnAllocation callback returned null")
        };
        let pointer = NonNull::new(memory.cast()).ok_or_else(out_of_memory)?;
        let (object, underlying) = make().inspect_err(|_| free_with(&callbacks, pointer))?;
        pointer.write(WithHeader { header: HandleHeader { underlying }, handle, object, callbacks: Some(callbacks) });
        Ok(Self(pointer).with_handle_assigned())
    }

    fn with_handle_assigned(self) -> Self {
        self.contents().handle.assign(T::Handle::TYPE, self.0.cast(), self.reporter());
        self
    }

    pub fn handle(&self) -> T::Handle {
        self.contents().handle.handle()
    }

    pub fn underlying(&self) -> Option<&UnderlyingObject> {
        self.contents().header.underlying.as_ref()
    }

    /// Gives ownership to the application.
    pub fn into_handle(self) -> T::Handle {
        std::mem::ManuallyDrop::new(self).handle()
    }

    /// Takes ownership back from the application, in `command`. A null handle is allowed; an invalid one is reported.
    pub unsafe fn from_handle(command: &str, handle: T::Handle) -> Option<Self> {
        let object = handle_table::resolve(handle);
        if object.is_none() && !handle.is_null() {
            handle_table::report_invalid_first_argument(command, handle.into());
        }
        object.map(|object| Self(object.cast()))
    }
}

impl<T> DispatchableBox<T> {
    fn contents(&self) -> &WithHeader<T> {
        // SAFETY: the allocation lives until `self` is dropped.
        unsafe { self.0.as_ref() }
    }
}

impl<T> Deref for DispatchableBox<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.contents().object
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

/// The object behind a handle and its counterpart in the underlying driver, unless the handle is invalid.
#[inline]
pub unsafe fn resolve_handle<'a, T: Dispatchable>(handle: T::Handle) -> Option<(&'a T, Option<&'a UnderlyingObject>)> {
    let contents = handle_table::resolve(handle)?.cast::<WithHeader<T>>().as_ref();
    Some((&contents.object, contents.header.underlying.as_ref()))
}

/// The object behind a handle, unless the handle is invalid.
pub unsafe fn object_from_handle<'a, T: Dispatchable>(handle: T::Handle) -> Option<&'a T> {
    resolve_handle(handle).map(|(object, _)| object)
}
