//! Dispatchable handles: pointers to objects whose first word belongs to the loader.

use std::ops::Deref;
use std::ptr::NonNull;

use ash::vk::Handle;

use crate::passthrough::{HandleHeader, Target};
use crate::report::Reporter;

/// An object that commands are dispatched on.
pub trait Dispatchable: Send + Sync + 'static {
    type Handle: Handle + Copy;

    fn reporter(&self) -> &Reporter;
}

#[repr(C)]
struct WithHeader<T> {
    header: HandleHeader,
    object: T,
}

/// Owns a dispatchable object, at an address that never changes.
pub struct Owned<T>(NonNull<WithHeader<T>>);

// SAFETY: this is a `Box` whose first word only the loader touches.
unsafe impl<T: Dispatchable> Send for Owned<T> {}
// SAFETY: as above.
unsafe impl<T: Dispatchable> Sync for Owned<T> {}

impl<T: Dispatchable> Owned<T> {
    /// `target` is the other driver's side of the object, under pass-through.
    pub fn new(object: T, target: Option<Target>) -> Self {
        let boxed = Box::new(WithHeader { header: HandleHeader::new(target), object });
        Self(NonNull::from(Box::leak(boxed)))
    }

    pub fn handle(&self) -> T::Handle {
        T::Handle::from_raw(self.0.as_ptr() as u64)
    }

    pub fn target(&self) -> Option<&Target> {
        // SAFETY: the handle lives as long as `self`.
        unsafe { HandleHeader::target(self.handle()) }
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

impl<T> Deref for Owned<T> {
    type Target = T;

    fn deref(&self) -> &T {
        // SAFETY: the allocation lives until `self` is dropped.
        unsafe { &self.0.as_ref().object }
    }
}

impl<T> Drop for Owned<T> {
    fn drop(&mut self) {
        // SAFETY: the pointer came from a `Box`, and has no other owner.
        drop(unsafe { Box::from_raw(self.0.as_ptr()) });
    }
}

/// The object behind a handle, unless the handle is null.
pub unsafe fn borrow<'a, T: Dispatchable>(handle: T::Handle) -> Option<&'a T> {
    (handle.as_raw() as *const WithHeader<T>).as_ref().map(|found| &found.object)
}
