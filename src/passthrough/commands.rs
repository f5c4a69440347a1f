//! Finds the trampoline for a command, and loads the underlying driver's commands. Both go by the registry.
//!
//! In pass-through mode Felsite only validates, and forwards each call to another Vulkan driver, the underlying driver.

use std::ffi::CStr;
use std::sync::Arc;

use super::object::{DispatchTable, strip_pfn_prefix};
use super::trampoline::{Trampoline, trampolines};
use crate::registry::{Command, vk};

/// The trampoline (forwarding function) for the command `name`, if its first argument is one of Felsite's handles.
pub fn find_trampoline(name: &str) -> Option<Trampoline> {
    let canonical_name = Command::find(name)?.canonical_name;
    let (_, make_trampoline) = TRAMPOLINES.iter().find(|row| strip_pfn_prefix(row.0) == canonical_name)?;
    Some(make_trampoline())
}

/// Queries the underlying driver for every command of the registry.
pub fn load_dispatch_table(get_proc_addr: impl Fn(&CStr) -> vk::PFN_vkVoidFunction) -> Arc<DispatchTable> {
    DispatchTable::load(get_proc_addr)
}

// The function types, grouped by their number of arguments. Aliases share a row.
include!("generated/trampolines.rs");
