//! Raw Vulkan calls: any `vkCmd*` looked up by name, and structures that live long enough for `pNext` chains.

use std::ffi::{CString, c_void};

use harness::Gpu;

/// `cmd!(vkCmdName(arguments))` is a closure that records that command; it supplies the command buffer argument. The
/// function's type is inferred, so each argument must have the size of its C type.
macro_rules! cmd {
    ($name:ident($($argument:expr),*)) => {
        move |commands: &harness::CommandBuffer| {
            let function = $crate::raw::device_proc_addr(commands.gpu, stringify!($name));
            #[allow(clippy::missing_transmute_annotations)]
            let function: unsafe extern "system" fn(vk::CommandBuffer $(, cmd!(@infer $argument))*) =
                unsafe { std::mem::transmute(function) };
            unsafe { function(commands.handle $(, $argument)*) }
        }
    };
    (@infer $argument:expr) => { _ };
}
pub(crate) use cmd;

/// The panic payload that skips a case which the device cannot run. It counts as a failure unless `FELSITE_PASSTHROUGH`
/// names a real driver.
pub struct Unsupported;

/// Skips the running test, by unwinding with `Unsupported`, if the device lacks the function.
pub fn device_proc_addr(gpu: &Gpu, name: &str) -> unsafe extern "system" fn() {
    let found = unsafe { gpu.instance.get_device_proc_addr(gpu.handle(), CString::new(name).unwrap().as_ptr()) };
    found.unwrap_or_else(|| std::panic::resume_unwind(Box::new(Unsupported)))
}

/// Leaks `structure`, so that pointers to it stay valid.
pub fn leak<T>(structure: T) -> &'static mut T {
    Box::leak(Box::new(structure))
}

pub fn leak_for_p_next<T: 'static>(structure: T) -> *const c_void {
    std::ptr::from_mut(leak(structure)).cast()
}
