//! Calling the other driver: its function tables, and functions that do nothing but pass a call on.

use std::cell::UnsafeCell;
use std::ffi::{CStr, CString};
use std::sync::Arc;

use ash::vk::{self, Handle};
use rustc_hash::FxHashMap;

use super::commands::FORWARDERS;
use crate::state::command_stem;

/// A command's name, and the function that forwards it.
pub(super) type Forwarder = (&'static str, fn() -> *const ());

/// The function that forwards the command `name`, if it is one that we know.
pub fn forwarder(name: &str) -> Option<*const ()> {
    let stem = command_stem(name);
    FORWARDERS.iter().find(|known| command_stem(without_prefix(known.0)) == stem).map(|known| known.1())
}

fn without_prefix(type_name: &str) -> &str {
    type_name.strip_prefix("PFN_").unwrap_or(type_name)
}

/// The other driver's functions for one instance or one device, by the stems of their names.
pub struct Functions(FxHashMap<&'static str, unsafe extern "system" fn()>);

impl Functions {
    /// Asks for each known command, under each name that it may have.
    pub fn load(get_address: impl Fn(&CStr) -> vk::PFN_vkVoidFunction) -> Arc<Self> {
        let load = |known: &Forwarder| {
            let name = without_prefix(known.0);
            let stem = command_stem(name);
            let mut names = [(name, ""), (stem, "KHR"), (stem, "EXT"), (stem, "AMD")].into_iter();
            let function = names.find_map(|(start, end)| get_address(&CString::new([start, end].concat()).ok()?))?;
            Some((stem, function))
        };
        Arc::new(Self(FORWARDERS.iter().filter_map(load).collect()))
    }
}

/// The other driver's side of a dispatchable handle.
#[derive(Clone)]
pub struct Target {
    handle: u64,
    functions: Arc<Functions>,
}

impl Target {
    pub fn new(handle: impl Handle, functions: Arc<Functions>) -> Self {
        Self { handle: handle.as_raw(), functions }
    }

    /// A physical device of this instance, or a queue or command buffer of this device.
    pub fn child(&self, handle: impl Handle) -> Self {
        Self::new(handle, Arc::clone(&self.functions))
    }

    pub fn handle<H: Handle>(&self) -> H {
        H::from_raw(self.handle)
    }

    pub fn has(&self, name: &str) -> bool {
        self.address(name).is_some()
    }

    /// Kept out of line: hundreds of forwarders call it.
    #[inline(never)]
    fn address(&self, name: &str) -> Option<unsafe extern "system" fn()> {
        self.functions.0.get(command_stem(without_prefix(name))).copied()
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
    pub target: Option<Target>,
}

impl HandleHeader {
    pub fn new(target: Option<Target>) -> Self {
        const LOADER_MAGIC: usize = 0x01CD_C0DE;
        Self { loader_data: UnsafeCell::new(LOADER_MAGIC), target }
    }

    /// The target of any dispatchable handle.
    ///
    /// # Safety
    /// The handle must be null, or one of ours that lives for `'a`.
    pub unsafe fn target<'a>(handle: impl Handle) -> Option<&'a Target> {
        // SAFETY: each of our dispatchable objects starts with a header.
        unsafe { (handle.as_raw() as *const Self).as_ref() }?.target.as_ref()
    }
}

/// Gives each forwarder a type of its own, and so a function of its own that knows its name.
pub(super) trait Named {
    const TYPE_NAME: &str;
}

/// Declares, for each number of arguments, a function that makes the forwarder for a function type.
macro_rules! arities {
    ($($maker:ident($($argument:ident: $type:ident),*);)*) => {$(
        pub(super) fn $maker<N: Named, H: Handle + Copy, $($type,)* R: Default>(
            _name: N,
            _signature: Option<unsafe extern "system" fn(H, $($type),*) -> R>,
        ) -> *const () {
            unsafe extern "system" fn forward<N: Named, H: Handle + Copy, $($type,)* R: Default>(
                handle: H,
                $($argument: $type),*
            ) -> R {
                // SAFETY: the signature is the command's own, and the application vouches for the arguments.
                unsafe {
                    let Some(target) = HandleHeader::target(handle) else { return R::default() };
                    let function = target.function::<unsafe extern "system" fn(H, $($type),*) -> R>(N::TYPE_NAME);
                    function.map_or_else(R::default, |function| function(target.handle(), $($argument),*))
                }
            }
            forward::<N, H, $($type,)* R> as *const ()
        }
    )*};
}

arities! {
    taking1();
    taking2(a: A);
    taking3(a: A, b: B);
    taking4(a: A, b: B, c: C);
    taking5(a: A, b: B, c: C, d: D);
    taking6(a: A, b: B, c: C, d: D, e: E);
    taking7(a: A, b: B, c: C, d: D, e: E, f: F);
    taking8(a: A, b: B, c: C, d: D, e: E, f: F, g: G);
    taking9(a: A, b: B, c: C, d: D, e: E, f: F, g: G, i: I);
    taking10(a: A, b: B, c: C, d: D, e: E, f: F, g: G, i: I, j: J);
    taking11(a: A, b: B, c: C, d: D, e: E, f: F, g: G, i: I, j: J, k: K);
    taking15(a: A, b: B, c: C, d: D, e: E, f: F, g: G, i: I, j: J, k: K, l: L, m: M, o: O, p: P);
}

/// Declares `FORWARDERS` from groups of function types.
macro_rules! forwarders {
    ($($maker:ident { $($signature:ident)* })*) => {
        pub(super) static FORWARDERS: &[super::forward::Forwarder] = &[$($(
            (stringify!($signature), || {
                struct Name;
                impl super::forward::Named for Name {
                    const TYPE_NAME: &str = stringify!($signature);
                }
                super::forward::$maker(Name, None::<$signature>)
            }),
        )*)*];
    };
}
pub(super) use forwarders;
