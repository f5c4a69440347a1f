//! What the entry points share: a type for ignored arguments, and the two-call idiom (count first, then items).
//!
//! The null driver is a test driver that executes nothing.

use std::ffi::c_void;

use ash::vk;

/// Any pointer or dispatchable handle that the null driver does not look at.
pub type Opaque = *const c_void;

/// Vulkan's two-call idiom: writes the count, and the items if `out` is not null. It assumes that they fit.
pub unsafe fn enumerate<T: Copy>(items: &[T], count: &mut u32, out: *mut T) -> vk::Result {
    *count = items.len() as u32;
    if !out.is_null() {
        out.copy_from(items.as_ptr(), items.len());
    }
    vk::Result::SUCCESS
}
