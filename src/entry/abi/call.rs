//! Turns safe-looking Rust table into C entry points that no panic can leave.

use std::any::Any;
use std::cell::Cell;
use std::ops::Deref;
use std::panic::{AssertUnwindSafe, catch_unwind};

use ash::vk;

use super::{Dispatchable, Failure, Result, ReturnValue, object_from_handle};
use crate::passthrough::{HandleHeader, UnderlyingObject};
use crate::report::{Reporter, panic_message};
use crate::settings::Settings;

/// The kind of handle that a command is dispatched on.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum DispatchLevel {
    Global,
    Instance,
    PhysicalDevice,
    /// A device, a queue or a command buffer.
    Device,
}

/// How a command is handled under pass-through.
#[derive(Clone, Copy)]
pub enum PassthroughRoute {
    /// The entry point runs, then the call is forwarded. For commands that change tracked state or return one of our
    /// dispatchable handles.
    Intercept,
    /// The entry point is only for the CPU back end. A trampoline passes the call straight to the underlying driver.
    Bypass,
    /// The entry point runs and the underlying driver is not involved. For debug utils and debug report commands.
    Local,
}

/// One row of the dispatch table.
pub struct EntryPoint {
    /// Aliases that differ only in their vendor suffix need no entry of their own.
    pub name: &'static str,
    pub level: DispatchLevel,
    pub route: PassthroughRoute,
    pub function: *const (),
}

/// One call in progress, on a dispatchable object.
pub struct Call<'a, T> {
    pub name: &'static str,
    object: &'a T,
    /// The other driver's side of the object, under pass-through.
    pub underlying: Option<&'a UnderlyingObject>,
    /// Makes this very call on the other driver. Empty once that is done, or must not be.
    forwarding: &'a Cell<Option<Forward<'a>>>,
}

type Forward<'a> = &'a dyn Fn(&UnderlyingObject) -> vk::Result;

impl<T> Call<'_, T> {
    /// Under pass-through, makes the call on the other driver now. Otherwise that happens once the body has succeeded.
    pub fn forward(&self) -> Result {
        match (self.forwarding.take(), self.underlying) {
            (Some(forward), Some(underlying)) => Ok(forward(underlying).result()?),
            _ => Ok(()),
        }
    }

    /// Keeps the call from the other driver.
    pub fn skip_forwarding(&self) {
        self.forwarding.take();
    }

    /// The other driver's function for this command, for a body that has to change the arguments.
    pub unsafe fn take_underlying_function<F: Copy>(&self) -> Option<(F, &UnderlyingObject)> {
        self.skip_forwarding();
        self.underlying.and_then(|underlying| Some((underlying.function(self.name)?, underlying)))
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
    (#![passthrough($default_route:ident)] $(
        $(#[doc = $doc:literal])*
        $(#[passthrough($route:ident)])?
        fn $name:ident($this:ident: $object:ident $(, $argument:ident: $type:ty)* $(,)?) $(-> $returned:ty)? $body:block
    )*) => {
        pub(in $crate::entry) const ENTRY_POINTS: &[$crate::entry::abi::EntryPoint] = &[$(
            $crate::entry::abi::EntryPoint {
                name: stringify!($name),
                level: $crate::entry::abi::entry_points!(@level $object),
                route: $crate::entry::abi::entry_points!(@route $($route)? $default_route),
                function: $name as *const (),
            }
        ),*];

        $(
            $(#[doc = $doc])*
            #[allow(non_snake_case)]
            unsafe extern "system" fn $name(
                handle: <$object as $crate::entry::abi::Dispatchable>::Handle,
                // Wrapped, so that both the body and the other driver can be given each one.
                $($argument: std::mem::MaybeUninit<$type>),*
            ) $(-> $returned)? {
                use $crate::entry::abi::{ReturnValue, run_entry_point};
                let forward = |underlying: &$crate::passthrough::UnderlyingObject| {
                    type Function = unsafe extern "system" fn(
                        <$object as $crate::entry::abi::Dispatchable>::Handle,
                        $(std::mem::MaybeUninit<$type>),*
                    ) $(-> $returned)?;
                    let Some(function) = underlying.function::<Function>(stringify!($name)) else {
                        return ash::vk::Result::SUCCESS;
                    };
                    ReturnValue::result(function(underlying.handle(), $(std::ptr::read(&$argument)),*))
                };
                run_entry_point::<$object, _>(stringify!($name), handle, &forward, &|$this| {
                    $(let $argument = $argument.assume_init_read();)*
                    $body
                })
            }
        )*
    };
    (@route $route:ident $($overridden:ident)?) => { $crate::entry::abi::PassthroughRoute::$route };
    (@level Instance) => { $crate::entry::abi::DispatchLevel::Instance };
    (@level PhysicalDevice) => { $crate::entry::abi::DispatchLevel::PhysicalDevice };
    (@level $other:ident) => { $crate::entry::abi::DispatchLevel::Device };
}
pub(crate) use entry_points;

/// Makes dispatch table rows for C table that are written without [`entry_points!`].
macro_rules! standalone_entry_points {
    ($($level:ident $module:ident::$name:ident),* $(,)?) => {
        &[$($crate::entry::abi::EntryPoint {
            name: stringify!($name),
            level: $crate::entry::abi::DispatchLevel::$level,
            route: $crate::entry::abi::PassthroughRoute::Intercept,
            function: $module::$name as *const (),
        }),*]
    };
}
pub(crate) use standalone_entry_points;

/// Runs the body of a command on the object behind `handle`.
pub unsafe fn run_entry_point<T: Dispatchable, R: ReturnValue>(
    name: &'static str,
    handle: T::Handle,
    forward: Forward,
    body: &dyn Fn(Call<T>) -> Result<R::Success>,
) -> R {
    let Some(object) = object_from_handle::<T>(handle) else {
        return R::failure(vk::Result::ERROR_INITIALIZATION_FAILED);
    };
    let underlying = HandleHeader::underlying(handle);
    let forwarding = &Cell::new(Some(forward));
    let call = || Call { name, object, underlying, forwarding };
    match catch_panic(|| body(call()).and_then(|value| call().forward().map(|()| value))) {
        Ok(value) => R::success(value),
        Err(failure) => R::failure(report_failure(name, failure, object.reporter())),
    }
}

/// Runs the body of a command that has no object to report through, or that destroys it.
pub fn run_standalone<R: ReturnValue>(name: &'static str, body: impl FnOnce() -> Result<R::Success>) -> R {
    match catch_panic(body) {
        Ok(value) => R::success(value),
        Err(failure) => R::failure(report_failure(name, failure, &Reporter::new(&Settings::default(), Vec::new()))),
    }
}

#[inline]
fn catch_panic<T>(body: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(body)).unwrap_or_else(|panic| Err(failure_from_panic(panic)))
}

#[cold]
fn failure_from_panic(panic: Box<dyn Any + Send>) -> Failure {
    Failure::new(vk::Result::ERROR_UNKNOWN, format!("internal error in Felsite: {}", panic_message(&*panic)))
}

/// Reports the cause of a failure, if it has one.
#[cold]
pub fn report_failure(command: &str, failure: Failure, reporter: &Reporter) -> vk::Result {
    if let Some(cause) = failure.cause {
        reporter.error(format!("{command}: {cause}"));
    }
    failure.result
}
