//! The application's process. Windows has neither asynchronous signals nor set-user-ID programs.

use std::ffi::{CStr, c_int, c_void};
use std::io::{self, Write};
use std::ptr::{NonNull, null, null_mut};
use std::thread::{Builder, JoinHandle};

use windows_sys::Win32::System::LibraryLoader::{
    GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS, GET_MODULE_HANDLE_EX_FLAG_PIN, GetModuleHandleExW, GetModuleHandleW,
    GetProcAddress,
};

pub fn spawn_thread(builder: Builder, body: impl FnOnce() + Send + 'static) -> io::Result<JoinHandle<()>> {
    builder.spawn(body)
}

/// Searches only the program: each library has a namespace of its own.
pub fn find_symbol(name: &CStr) -> Option<NonNull<c_void>> {
    // SAFETY: the program's module is always loaded, and the name is a C string.
    let function = unsafe { GetProcAddress(GetModuleHandleW(null()), name.as_ptr().cast()) }?;
    NonNull::new(function as *mut c_void)
}

pub fn at_exit(handler: extern "C" fn()) {
    unsafe extern "C" {
        fn atexit(handler: extern "C" fn()) -> c_int;
    }
    // SAFETY: in a DLL, the C runtime runs the handler before the DLL is unloaded.
    unsafe { atexit(handler) };
}

pub fn keep_library_loaded() {
    static IN_THIS_MODULE: u16 = 0;
    let flags = GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS | GET_MODULE_HANDLE_EX_FLAG_PIN;
    // SAFETY: with these flags, the second argument is any address in the module.
    unsafe { GetModuleHandleExW(flags, &IN_THIS_MODULE, &mut null_mut()) };
}

/// Being elevated does not count: the user has agreed to it, and CI runners always are.
pub fn is_set_user_id() -> bool {
    false
}

pub fn write_stderr(text: &str) -> io::Result<()> {
    io::stderr().write_all(text.as_bytes())
}
