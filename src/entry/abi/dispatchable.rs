//! Owns the objects behind dispatchable handles, and finds them again through the [`handle_table`].
//!
//! Pass-through is the mode in which Felsite validates calls and an underlying Vulkan driver executes them.

use std::mem::MaybeUninit;
use std::ops::Deref;

use ash::vk::{self, Handle};

use super::{Failure, Result};
use crate::handle_table::{self, OwnedHandle};
use crate::host_allocator::{HostAllocator, HostBox};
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
}

/// Owns a dispatchable object on the heap, and its handle.
pub struct DispatchableBox<T>(HostBox<WithHeader<T>>);

// SAFETY: the object is `Send` and `Sync`, and the header only names the underlying driver's handle and functions.
unsafe impl<T: Dispatchable> Send for DispatchableBox<T> {}
// SAFETY: as above.
unsafe impl<T: Dispatchable> Sync for DispatchableBox<T> {}

/// The handle and the memory for a dispatchable object. They are taken before the object is made, so that a failure
/// leaves nothing to undo.
pub struct Reservation<T> {
    handle: OwnedHandle,
    memory: HostBox<MaybeUninit<WithHeader<T>>>,
}

impl<T: Dispatchable> Reservation<T> {
    pub fn new(allocator: HostAllocator, scope: vk::SystemAllocationScope) -> Result<Self> {
        let handle = OwnedHandle::reserve().ok_or_else(Failure::out_of_headroom)?;
        Ok(Self { handle, memory: allocator.reserve(scope)? })
    }

    pub fn handle(&self) -> T::Handle {
        self.handle.handle()
    }

    /// `underlying` is the underlying driver's counterpart of the object, under pass-through.
    pub fn fill(self, object: T, underlying: Option<UnderlyingObject>) -> DispatchableBox<T> {
        let boxed = self.memory.write(WithHeader { header: HandleHeader { underlying }, handle: self.handle, object });
        boxed.handle.assign(T::Handle::TYPE, boxed.as_ptr().cast(), boxed.object.reporter());
        DispatchableBox(boxed)
    }
}

impl<T: Dispatchable> DispatchableBox<T> {
    pub fn handle(&self) -> T::Handle {
        self.0.handle.handle()
    }

    pub fn underlying(&self) -> Option<&UnderlyingObject> {
        self.0.header.underlying.as_ref()
    }

    /// See [`HostBox::abandon`].
    pub fn abandon(self) {
        self.0.abandon();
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
        object.map(|object| Self(HostBox::from_ptr(object.cast())))
    }
}

impl<T> Deref for DispatchableBox<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0.object
    }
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
