//! The underlying driver's dispatchable handles and dispatch tables, and how ours refer to them.
//!
//! In pass-through mode Felsite only validates, and forwards each call to another Vulkan driver, the underlying driver.

use std::ffi::{CStr, CString};
use std::sync::Arc;

use ash::vk::{self, Handle};
use rustc_hash::FxHashMap;

use crate::handle_table;
use crate::registry::Command;

/// The command name in the name of a function pointer type: `PFN_vkCmdDraw` gives `vkCmdDraw`.
pub(super) fn strip_pfn_prefix(type_name: &str) -> &str {
    type_name.strip_prefix("PFN_").unwrap_or(type_name)
}

/// The underlying driver's entry points for one instance or device, under each of their names.
pub struct DispatchTable(FxHashMap<&'static str, unsafe extern "system" fn()>);

impl DispatchTable {
    /// A driver gives a promoted command only under the names that are enabled, so each name is tried.
    pub(super) fn load(get_proc_addr: impl Fn(&CStr) -> vk::PFN_vkVoidFunction) -> Arc<Self> {
        let mut functions = FxHashMap::default();
        for command in Command::all().iter().filter(|command| command.name == command.canonical_name) {
            if let Some(function) = command.names().find_map(|name| get_proc_addr(&CString::new(name).ok()?)) {
                functions.extend(command.names().map(|name| (name, function)));
            }
        }
        Arc::new(Self(functions))
    }
}

/// A dispatchable handle of the underlying driver, with the dispatch table for it.
#[derive(Clone)]
pub struct UnderlyingObject {
    handle: u64,
    table: Arc<DispatchTable>,
}

impl UnderlyingObject {
    pub fn new(handle: impl Handle, table: Arc<DispatchTable>) -> Self {
        Self { handle: handle.as_raw(), table }
    }

    /// Wraps a physical device of this instance, or a queue or command buffer of this device. They share its table.
    pub fn child(&self, handle: impl Handle) -> Self {
        Self::new(handle, Arc::clone(&self.table))
    }

    pub fn handle<H: Handle>(&self) -> H {
        H::from_raw(self.handle)
    }

    /// Whether the underlying driver has the command `name`, or an alias of it.
    pub fn has(&self, name: &str) -> bool {
        self.address(name).is_some()
    }

    /// Not inlined, to keep the hundreds of generated forwarding functions small.
    #[inline(never)]
    pub fn address(&self, name: &str) -> Option<unsafe extern "system" fn()> {
        self.table.0.get(strip_pfn_prefix(name)).copied()
    }

    /// # Safety
    /// `F` must be a function pointer with the signature of the command `name`.
    pub unsafe fn function<F: Copy>(&self, name: &str) -> Option<F> {
        const { assert!(size_of::<F>() == size_of::<fn()>()) };
        // SAFETY: the caller guarantees the type.
        self.address(name).map(|function| unsafe { std::mem::transmute_copy(&function) })
    }
}

/// The first field of each of Felsite's dispatchable objects, so it can be read without knowing the object's type.
pub struct HandleHeader {
    /// `None` when Felsite renders on the CPU itself.
    pub underlying: Option<UnderlyingObject>,
}

impl HandleHeader {
    /// The underlying object that a dispatchable handle of any type wraps; `None` if the handle is invalid.
    ///
    /// # Safety
    /// If the handle is valid, it must stay so for `'a`.
    pub unsafe fn underlying<'a>(handle: impl Handle) -> Option<&'a UnderlyingObject> {
        let object = handle_table::resolve(handle)?;
        // SAFETY: each of our dispatchable objects starts with a header.
        unsafe { object.cast::<Self>().as_ref() }.underlying.as_ref()
    }
}
