//! Annotations for an application that was built with ThreadSanitizer. In other applications they do nothing.
//!
//! The driver is not instrumented, so the sanitizer sees its calls of `malloc`, `free` and `memcpy`, but not the
//! atomics and futexes that order them, and takes them for races. So it is told to ignore the driver's own accesses,
//! and is given the happens-before edges that Vulkan's synchronization commands make between the application's threads.

use std::ffi::{c_char, c_int, c_void};
use std::ptr::NonNull;
use std::sync::OnceLock;

/// Takes a source file and a line.
type Annotate = unsafe extern "C" fn(*const c_char, c_int);
/// Takes any address, which only serves to pair a release with an acquire.
type Synchronize = unsafe extern "C" fn(*const c_void);

struct Runtime {
    /// Despite their names, this function and the next ignore reads too.
    ignore_writes_begin: Annotate,
    ignore_writes_end: Annotate,
    acquire: Synchronize,
    release: Synchronize,
}

/// Set only if the process has the sanitizer's runtime.
static RUNTIME: OnceLock<Runtime> = OnceLock::new();

/// Looks for the sanitizer's runtime in the process. Call before the first instance is created.
pub fn detect() {
    let symbol = |name| platform::process::find_symbol(name).map(NonNull::as_ptr);
    // SAFETY: the types are those of the sanitizer's interface.
    let find = || unsafe {
        Some(Runtime {
            acquire: std::mem::transmute::<*mut c_void, Synchronize>(symbol(c"__tsan_acquire")?),
            release: std::mem::transmute::<*mut c_void, Synchronize>(symbol(c"__tsan_release")?),
            ignore_writes_begin: std::mem::transmute::<*mut c_void, Annotate>(symbol(c"AnnotateIgnoreWritesBegin")?),
            ignore_writes_end: std::mem::transmute::<*mut c_void, Annotate>(symbol(c"AnnotateIgnoreWritesEnd")?),
        })
    };
    if let Some(runtime) = find() {
        RUNTIME.get_or_init(|| runtime);
    }
}

/// While it lives, the sanitizer ignores the memory accesses of the calling thread. Scopes may nest.
pub struct IgnoredScope(Option<&'static Runtime>);

impl IgnoredScope {
    #[inline]
    pub fn enter() -> Self {
        let runtime = RUNTIME.get();
        if let Some(runtime) = runtime {
            // SAFETY: the file is a C string.
            unsafe { (runtime.ignore_writes_begin)(c"felsite".as_ptr(), 0) };
        }
        Self(runtime)
    }
}

impl Drop for IgnoredScope {
    #[inline]
    fn drop(&mut self) {
        if let Some(runtime) = self.0 {
            // SAFETY: as in `enter`, whose call this one ends.
            unsafe { (runtime.ignore_writes_end)(c"felsite".as_ptr(), 0) };
        }
    }
}

/// What this thread has done so far happens before whatever follows a later [`acquire`] of `object`.
pub fn release<T>(object: &T) {
    if let Some(runtime) = RUNTIME.get() {
        // SAFETY: the address is not dereferenced.
        unsafe { (runtime.release)(std::ptr::from_ref(object).cast()) };
    }
}

/// The other end of the happens-before edge that `release` starts.
pub fn acquire<T>(object: &T) {
    if let Some(runtime) = RUNTIME.get() {
        // SAFETY: the address is not dereferenced.
        unsafe { (runtime.acquire)(std::ptr::from_ref(object).cast()) };
    }
}
