//! The underlying driver's dispatchable handles and dispatch tables, and how ours refer to them.

use std::cell::UnsafeCell;
use std::ffi::{CStr, CString};
use std::sync::Arc;

use ash::vk::{self, Handle};
use rustc_hash::FxHashMap;

use crate::state::command_stem;

/// The command name in the name of a function pointer type: `PFN_vkCmdDraw` gives `vkCmdDraw`.
pub(super) fn without_prefix(type_name: &str) -> &str {
    type_name.strip_prefix("PFN_").unwrap_or(type_name)
}

/// The other driver's table for one instance or one device, by the stems of their names.
pub struct DispatchTable(FxHashMap<&'static str, unsafe extern "system" fn()>);

impl DispatchTable {
    /// Queries each of `commands` under its own name, then under each vendor suffix.
    pub(super) fn load(
        commands: impl Iterator<Item = &'static str>,
        get_proc_addr: impl Fn(&CStr) -> vk::PFN_vkVoidFunction,
    ) -> Arc<Self> {
        let load = |name: &'static str| {
            let stem = command_stem(name);
            let mut aliases = [[name, ""], [stem, "KHR"], [stem, "EXT"], [stem, "AMD"]].into_iter();
            let function = aliases.find_map(|parts| get_proc_addr(&CString::new(parts.concat()).ok()?))?;
            Some((stem, function))
        };
        Arc::new(Self(commands.filter_map(load).collect()))
    }
}

/// The other driver's side of a dispatchable handle.
#[derive(Clone)]
pub struct UnderlyingObject {
    handle: u64,
    table: Arc<DispatchTable>,
}

impl UnderlyingObject {
    pub fn new(handle: impl Handle, table: Arc<DispatchTable>) -> Self {
        Self { handle: handle.as_raw(), table }
    }

    /// A physical device of this instance, or a queue or command buffer of this device.
    pub fn child(&self, handle: impl Handle) -> Self {
        Self::new(handle, Arc::clone(&self.table))
    }

    pub fn handle<H: Handle>(&self) -> H {
        H::from_raw(self.handle)
    }

    pub fn has(&self, name: &str) -> bool {
        self.address(name).is_some()
    }

    /// Kept out of line: hundreds of trampolines call it.
    #[inline(never)]
    fn address(&self, name: &str) -> Option<unsafe extern "system" fn()> {
        self.table.0.get(command_stem(without_prefix(name))).copied()
    }

    /// # Safety
    /// `F` must be a function pointer with the signature of the command `name`.
    pub unsafe fn function<F: Copy>(&self, name: &str) -> Option<F> {
        const { assert!(size_of::<F>() == size_of::<fn()>()) };
        // SAFETY: the caller vouches for the type.
        self.address(name).map(|function| unsafe { std::mem::transmute_copy(&function) })
    }
}

/// What each of our dispatchable handles points at.
#[repr(C)]
pub struct HandleHeader {
    /// The loader checks for its magic number here, then puts its dispatch table in its place.
    loader_data: UnsafeCell<usize>,
    /// `None` on the CPU back end.
    pub underlying: Option<UnderlyingObject>,
}

impl HandleHeader {
    pub fn new(underlying: Option<UnderlyingObject>) -> Self {
        const LOADER_MAGIC: usize = 0x01CD_C0DE;
        Self { loader_data: UnsafeCell::new(LOADER_MAGIC), underlying }
    }

    /// The underlying of any dispatchable handle.
    ///
    /// # Safety
    /// The handle must be null, or one of ours that lives for `'a`.
    pub unsafe fn underlying<'a>(handle: impl Handle) -> Option<&'a UnderlyingObject> {
        // SAFETY: each of our dispatchable objects starts with a header.
        unsafe { (handle.as_raw() as *const Self).as_ref() }?.underlying.as_ref()
    }
}
