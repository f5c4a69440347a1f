//! All that Felsite needs from the operating system and Rust's standard library does not make portable.
//!
//! Each module below lists one part of the interface, which `unix` and `windows` both implement. No other crate asks
//! which system it is built for. A window system is not an operating system: that code is in the driver, and opens its
//! libraries at run time.

#[cfg(not(target_os = "linux"))]
mod no_descriptors;
mod types;
#[cfg(unix)]
mod unix;
#[cfg(windows)]
mod windows;

#[cfg(unix)]
use unix as system;
#[cfg(windows)]
use windows as system;

/// Running a program as if the caller were not there.
pub mod child {
    pub use crate::system::child::{exit_like, signal_of, status_with_code, supervise};
}

/// Clocks.
pub mod clock {
    pub use crate::system::clock::{HOST_CLOCKS, cpu_time, monotonic_nanoseconds, read, tick_nanoseconds};
    pub use crate::types::HostClock;
}

/// Vulkan's external handles: memory that is shared through file descriptors. Only Linux has them.
pub mod descriptors {
    pub use crate::system::descriptors::{
        ARE_SUPPORTED, close, duplicate, into_raw, is_readable, is_sealed, map_file, sealed_memory_file,
    };
}

/// Files and folders.
pub mod files {
    pub use crate::system::files::{
        CACHE_VARIABLE, PATH_LIST_SEPARATOR, cache_folders, create_private_folder, owner_only, write_at,
    };
}

/// The Vulkan loader, and how it finds and opens drivers.
pub mod loader {
    pub use crate::system::loader::{
        HOW_TO_GET, LIBRARY_PATHS, WINDOW_SYSTEMS, ignores_environment, install_folder, open_driver, register,
        search_path, unregister, why_no_gpu, will_find,
    };
    pub use crate::types::{Environment, Scope, WindowSystem};
}

/// Virtual memory.
pub mod memory {
    pub use crate::system::memory::{address_space_left, discard_pages, map_pages, page_size, unmap_pages};
}

/// Living in another program's process without disturbing it.
pub mod process {
    pub use crate::system::process::{
        at_exit, find_symbol, is_set_user_id, keep_library_loaded, spawn_thread, write_stderr,
    };
}
