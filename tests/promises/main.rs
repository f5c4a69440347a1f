//! Tests Felsite's promises, its guarantees beyond Vulkan: it does not disturb the host process, and it survives bad
//! input.

mod bad_input;
mod callback_thread;
mod dispatchable_handles;
mod host_process;
mod library;
mod limits;
mod out_of_memory;
mod presentation;
mod regressions;
mod signals;
mod stored_data;
mod support;
mod thread_sanitizer;
