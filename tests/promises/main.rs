//! Tests Felsite's guarantees beyond Vulkan: it does not disturb the host process, and it survives bad input.

mod bad_input;
mod host_process;
mod library;
mod limits;
mod presentation;
mod regressions;
mod support;
