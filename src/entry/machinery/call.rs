//! Turns safe-looking Rust functions into C entry points that no panic can leave.

use std::any::Any;
use std::ops::Deref;
use std::panic::{AssertUnwindSafe, catch_unwind};

use ash::vk;

use super::{Dispatchable, Failure, Result, Returned, borrow};
use crate::report::Reporter;
use crate::settings::Settings;

/// The kind of handle that a command is dispatched on.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Level {
    Global,
    Instance,
    PhysicalDevice,
    /// A device, a queue or a command buffer.
    Device,
}

pub struct EntryPoint {
    /// Aliases that differ only in their vendor suffix need no entry of their own.
    pub name: &'static str,
    pub level: Level,
    pub function: *const (),
}

/// One call in progress, on a dispatchable object.
pub struct Call<'a, T> {
    pub name: &'static str,
    object: &'a T,
}

impl<T> Deref for Call<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        self.object
    }
}

/// Declares Vulkan commands, and lists them in `ENTRY_POINTS`.
///
/// The first parameter names a dispatchable type, and arrives as a [`Call`] on it. The others must have the layout of
/// their C types. The body returns a [`Result`]; its failure becomes the command's `VkResult` and a message.
macro_rules! entry_points {
    ($(
        $(#[$attribute:meta])*
        fn $name:ident($this:ident: $object:ident $(, $argument:ident: $type:ty)* $(,)?) $(-> $returned:ty)? $body:block
    )*) => {
        pub(in $crate::entry) const ENTRY_POINTS: &[$crate::entry::machinery::EntryPoint] = &[$(
            $crate::entry::machinery::EntryPoint {
                name: stringify!($name),
                level: $crate::entry::machinery::entry_points!(@level $object),
                function: $name as *const (),
            }
        ),*];

        $(
            $(#[$attribute])*
            #[allow(non_snake_case)]
            unsafe extern "system" fn $name(
                handle: <$object as $crate::entry::machinery::Dispatchable>::Handle,
                $($argument: $type),*
            ) $(-> $returned)? {
                $crate::entry::machinery::dispatch::<$object, _>(stringify!($name), handle, |$this| $body)
            }
        )*
    };
    (@level Instance) => { $crate::entry::machinery::Level::Instance };
    (@level PhysicalDevice) => { $crate::entry::machinery::Level::PhysicalDevice };
    (@level $other:ident) => { $crate::entry::machinery::Level::Device };
}
pub(crate) use entry_points;

/// Runs the body of a command on the object behind `handle`.
#[inline]
pub unsafe fn dispatch<T: Dispatchable, R: Returned>(
    name: &'static str,
    handle: T::Handle,
    body: impl FnOnce(Call<T>) -> Result<R::Success>,
) -> R {
    let Some(object) = borrow::<T>(handle) else { return R::failure(vk::Result::ERROR_INITIALIZATION_FAILED) };
    match stop_panic(|| body(Call { name, object })) {
        Ok(value) => R::success(value),
        Err(failure) => R::failure(tell(name, failure, object.reporter())),
    }
}

/// Runs the body of a command that has no object to report through, or that destroys it.
pub fn dispatch_alone<R: Returned>(name: &'static str, body: impl FnOnce() -> Result<R::Success>) -> R {
    match stop_panic(body) {
        Ok(value) => R::success(value),
        Err(failure) => R::failure(tell(name, failure, &Reporter::new(&Settings::default(), Vec::new()))),
    }
}

#[inline]
fn stop_panic<T>(body: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(body)).unwrap_or_else(|panic| Err(failure_of_panic(panic)))
}

#[cold]
fn failure_of_panic(panic: Box<dyn Any + Send>) -> Failure {
    let text = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
    Failure::new(vk::Result::ERROR_UNKNOWN, format!("internal error in Felsite: {}", text.unwrap_or("unknown")))
}

/// Reports the cause of a failure, if it has one.
#[cold]
pub fn tell(command: &str, failure: Failure, reporter: &Reporter) -> vk::Result {
    if let Some(cause) = failure.cause {
        reporter.error(format!("{command}: {cause}"));
    }
    failure.result
}
