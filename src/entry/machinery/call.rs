//! Turns safe-looking Rust functions into C entry points that no panic can leave.

use std::any::Any;
use std::cell::Cell;
use std::ops::Deref;
use std::panic::{AssertUnwindSafe, catch_unwind};

use ash::vk;

use super::{Dispatchable, Failure, Result, Returned, borrow};
use crate::headroom;
use crate::passthrough::{HandleHeader, Target};
use crate::report::{Reporter, panic_message};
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
    /// The other driver's side of the object, under pass-through.
    pub target: Option<&'a Target>,
    /// Makes this very call on the other driver. Empty once that is done, or must not be.
    forwarding: &'a Cell<Option<Forward<'a>>>,
}

type Forward<'a> = &'a dyn Fn(&Target) -> vk::Result;

impl<T> Call<'_, T> {
    /// Under pass-through, makes the call on the other driver now. Otherwise that happens once the body has succeeded.
    pub fn forward(&self) -> Result {
        match (self.forwarding.take(), self.target) {
            (Some(forward), Some(target)) => Ok(forward(target).result()?),
            _ => Ok(()),
        }
    }

    /// Keeps the call from the other driver.
    pub fn withhold(&self) {
        self.forwarding.take();
    }

    /// The other driver's function for this command, for a body that has to change the arguments.
    pub unsafe fn take_function<F: Copy>(&self) -> Option<(F, &Target)> {
        self.withhold();
        self.target.and_then(|target| Some((target.function(self.name)?, target)))
    }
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
/// Under pass-through, a call whose body succeeds is then forwarded as it came.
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
                // Wrapped, so that both the body and the other driver can be given each one.
                $($argument: std::mem::MaybeUninit<$type>),*
            ) $(-> $returned)? {
                use $crate::entry::machinery::{Returned, dispatch};
                let forward = |target: &$crate::passthrough::Target| {
                    type Function = unsafe extern "system" fn(<$object as $crate::entry::machinery::Dispatchable>::Handle, $(std::mem::MaybeUninit<$type>),*) $(-> $returned)?;
                    let Some(function) = target.function::<Function>(stringify!($name)) else { return ash::vk::Result::SUCCESS };
                    Returned::result(function(target.handle(), $(std::ptr::read(&$argument)),*))
                };
                dispatch::<$object, _>(stringify!($name), handle, &forward, &|$this| {
                    $(let $argument = $argument.assume_init_read();)*
                    $body
                })
            }
        )*
    };
    (@level Instance) => { $crate::entry::machinery::Level::Instance };
    (@level PhysicalDevice) => { $crate::entry::machinery::Level::PhysicalDevice };
    (@level $other:ident) => { $crate::entry::machinery::Level::Device };
}
pub(crate) use entry_points;

/// Runs the body of a command on the object behind `handle`.
pub unsafe fn dispatch<T: Dispatchable, R: Returned>(
    name: &'static str,
    handle: T::Handle,
    forward: Forward,
    body: &dyn Fn(Call<T>) -> Result<R::Success>,
) -> R {
    let Some(object) = borrow::<T>(handle) else { return R::failure(vk::Result::ERROR_INITIALIZATION_FAILED) };
    let target = HandleHeader::target(handle);
    let forwarding = &Cell::new(Some(forward));
    let call = || Call { name, object, target, forwarding };
    if (name.starts_with("vkCreate") || name.starts_with("vkAllocate")) && !headroom::remains_for_an_object() {
        return R::failure(tell(name, Failure::out_of_headroom(), object.reporter()));
    }
    match stop_panic(|| body(call()).and_then(|value| call().forward().map(|()| value))) {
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
    Failure::new(vk::Result::ERROR_UNKNOWN, format!("internal error in Felsite: {}", panic_message(&*panic)))
}

/// Reports the cause of a failure, if it has one.
#[cold]
pub fn tell(command: &str, failure: Failure, reporter: &Reporter) -> vk::Result {
    if let Some(cause) = failure.cause {
        reporter.error(format!("{command}: {cause}"));
    }
    failure.result
}
