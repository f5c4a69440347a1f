//! The [`entry_points!`] macro, which wraps Rust function bodies in `extern "system"` entry points.
//!
//! The wrapper resolves the dispatchable handle, catches panics, turns a [`Failure`] into a `VkResult` and a message,
//! and under pass-through forwards the call to the underlying driver.
//!
//! Pass-through is the mode in which Felsite validates calls and an underlying Vulkan driver executes them.

use std::any::Any;
use std::cell::Cell;
use std::ops::Deref;
use std::panic::{AssertUnwindSafe, catch_unwind};

use ash::vk;

use super::{Dispatchable, Failure, Result, ReturnValue, object_from_handle, resolve_handle};
use crate::handle_table;
use crate::passthrough::UnderlyingObject;
use crate::report::{Reporter, panic_message};
use crate::settings::Settings;
use crate::thread_sanitizer::IgnoredScope;

/// The type of a command's first parameter, which decides the `vkGet*ProcAddr` function that returns it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum DispatchLevel {
    /// No dispatchable handle, as in `vkCreateInstance`.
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
    RunThenForward,
    /// The entry point is only for the CPU back end. A trampoline passes the call straight to the underlying driver.
    ForwardOnly,
    /// The entry point runs even if the underlying driver lacks the command, and otherwise as for `RunThenForward`. For
    /// debug utils and debug report.
    RunOnly,
}

/// One row of the dispatch table.
pub struct ApiEntryPoint {
    /// Also matches the aliases that the registry lists.
    pub name: &'static str,
    pub level: DispatchLevel,
    pub route: PassthroughRoute,
    pub function: *const (),
}

/// One call of a Vulkan command. Dereferences to the dispatchable object that is its first argument.
pub struct Call<'a, T> {
    /// The command's name, such as `vkCmdDraw`.
    pub name: &'static str,
    object: &'a T,
    /// The underlying driver's counterpart of `object`; `None` on the CPU back end.
    pub underlying: Option<&'a UnderlyingObject>,
    /// Calls the underlying driver with the original arguments. `None` once forwarded, or if forwarding is skipped.
    forwarding: &'a Cell<Option<Forward<'a>>>,
}

type Forward<'a> = &'a dyn Fn(&UnderlyingObject) -> vk::Result;

impl<T> Call<'_, T> {
    /// Under pass-through, forwards the call now instead of after the body. Does nothing on the CPU back end.
    pub fn forward(&self) -> Result {
        match (self.forwarding.take(), self.underlying) {
            (Some(forward), Some(underlying)) => Ok(forward(underlying).result()?),
            _ => Ok(()),
        }
    }

    /// Prevents the call from being forwarded to the underlying driver.
    pub fn skip_forwarding(&self) {
        self.forwarding.take();
    }

    /// Skips automatic forwarding, and returns the underlying driver's function, to be called with changed arguments.
    pub unsafe fn take_underlying_function<F: Copy>(&self) -> Option<(F, &UnderlyingObject)> {
        self.skip_forwarding();
        self.underlying.and_then(|underlying| Some((underlying.function(self.name)?, underlying)))
    }
}

impl<T: Dispatchable> Call<'_, T> {
    /// The object behind a dispatchable handle in another argument. An invalid one is reported under `vuid`.
    pub unsafe fn resolve_argument<'a, U: Dispatchable>(&self, handle: U::Handle, vuid: &str) -> Result<&'a U> {
        object_from_handle(handle).ok_or_else(|| {
            handle_table::report_invalid(self.object.reporter(), self.name, vuid, handle.into());
            vk::Result::ERROR_VALIDATION_FAILED_EXT.into()
        })
    }
}

impl<T> Deref for Call<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        self.object
    }
}

/// Declares Vulkan entry points, and lists them in a constant `ENTRY_POINTS`.
///
/// - The first parameter names a [`Dispatchable`] type. The body receives it as a [`Call`].
/// - The other parameters must have the layout of their C types.
/// - The body returns a [`Result`]. A [`Failure`] becomes the command's `VkResult` and an error message.
/// - The block starts with `#![passthrough(Route)]`, a [`PassthroughRoute`]. `#[passthrough(Route)]` overrides it for
///   one function.
macro_rules! entry_points {
    (#![passthrough($default_route:ident)] $(
        $(#[doc = $doc:literal])*
        $(#[passthrough($route:ident)])?
        fn $name:ident($this:ident: $object:ident $(, $argument:ident: $type:ty)* $(,)?) $(-> $returned:ty)? $body:block
    )*) => {
        pub(in $crate::entry) const ENTRY_POINTS: &[$crate::entry::abi::ApiEntryPoint] = &[$(
            $crate::entry::abi::ApiEntryPoint {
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
                // `MaybeUninit` lets the body and the forwarded call each read an argument, even a `&mut`.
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

/// Makes dispatch table rows for C functions that are written without [`entry_points!`].
macro_rules! standalone_entry_points {
    ($($level:ident $module:ident::$name:ident),* $(,)?) => {
        &[$($crate::entry::abi::ApiEntryPoint {
            name: stringify!($name),
            level: $crate::entry::abi::DispatchLevel::$level,
            route: $crate::entry::abi::PassthroughRoute::RunThenForward,
            function: $module::$name as *const (),
        }),*]
    };
}
pub(crate) use standalone_entry_points;

/// Runs `body` on the object behind `handle`. If it succeeds, forwards the call unless `body` did so or skipped it.
pub unsafe fn run_entry_point<T: Dispatchable, R: ReturnValue>(
    name: &'static str,
    handle: T::Handle,
    forward: Forward,
    body: &dyn Fn(Call<T>) -> Result<R::Success>,
) -> R {
    // ThreadSanitizer, if the application uses it, ignores the driver while this guard lives.
    let _ignored = IgnoredScope::enter();
    let Some((object, underlying)) = resolve_handle::<T>(handle) else {
        handle_table::report_invalid_first_argument(name, handle.into());
        return R::failure(vk::Result::ERROR_VALIDATION_FAILED_EXT);
    };
    let forwarding = &Cell::new(Some(forward));
    let call = || Call { name, object, underlying, forwarding };
    match catch_panic(|| body(call()).and_then(|value| call().forward().map(|()| value))) {
        Ok(value) => R::success(value),
        Err(failure) => R::failure(report_failure(name, failure, object.reporter())),
    }
}

/// Runs the body of a command that has no dispatchable object, or destroys it. Errors go to stderr.
pub fn run_standalone<R: ReturnValue>(name: &'static str, body: impl FnOnce() -> Result<R::Success>) -> R {
    let _ignored = IgnoredScope::enter();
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

/// Sends the failure's message, if it has one, and returns its result code.
#[cold]
pub fn report_failure(command: &str, failure: Failure, reporter: &Reporter) -> vk::Result {
    if let Some(cause) = failure.cause {
        reporter.error(format!("{command}: {cause}"));
    }
    failure.result
}
