//! Wayland surfaces, through libwayland-client.
//!
//! Each frame is sent in a new `wl_shm` buffer that is never written again, so there is no need to wait for the
//! compositor to release one.

use std::ffi::{CStr, c_char, c_int, c_void};
use std::io::Write;
use std::ptr::{null, null_mut};
use std::sync::atomic::{AtomicPtr, Ordering::Relaxed};

use ash::vk;
use platform::descriptors;

use super::shared_library::shared_library;
use super::{Frame, SurfaceLost, Window};

type Proxy = *mut c_void;
type Interface = *const c_void;

shared_library!(Client = "libwayland-client.so.0" {
    wl_display_create_queue: unsafe extern "C" fn(Proxy) -> *mut c_void,
    wl_display_roundtrip_queue: unsafe extern "C" fn(Proxy, *mut c_void) -> c_int,
    wl_event_queue_destroy: unsafe extern "C" fn(*mut c_void),
    wl_proxy_create_wrapper: unsafe extern "C" fn(Proxy) -> Proxy,
    wl_proxy_wrapper_destroy: unsafe extern "C" fn(Proxy),
    wl_proxy_set_queue: unsafe extern "C" fn(Proxy, *mut c_void),
    wl_proxy_add_listener: unsafe extern "C" fn(Proxy, *const RegistryListener, *mut Option<u32>) -> c_int,
    wl_proxy_marshal: unsafe extern "C" fn(Proxy, u32, ...),
    wl_proxy_marshal_constructor_versioned: unsafe extern "C" fn(Proxy, u32, Interface, u32, ...) -> Proxy,
    wl_proxy_destroy: unsafe extern "C" fn(Proxy),
    wl_registry_interface: Interface,
    wl_shm_interface: Interface,
    wl_shm_pool_interface: Interface,
    wl_buffer_interface: Interface,
});

// The protocol's request opcodes. All exist in version 1 of their interface.
const DISPLAY_GET_REGISTRY: u32 = 1;
const REGISTRY_BIND: u32 = 0;
const SHM_CREATE_POOL: u32 = 0;
const POOL_CREATE_BUFFER: u32 = 0;
const POOL_DESTROY: u32 = 1;
const BUFFER_DESTROY: u32 = 0;
const SURFACE_ATTACH: u32 = 1;
const SURFACE_DAMAGE: u32 = 2;
const SURFACE_COMMIT: u32 = 6;
const INTERFACE_VERSION: u32 = 1;
const FORMAT_ARGB8888: u32 = 0;
/// The placeholder for a request's `new_id` argument.
const NEW_ID: Interface = null();

#[repr(C)]
struct RegistryListener {
    global: unsafe extern "C" fn(&mut Option<u32>, Proxy, u32, *const c_char, u32),
    global_remove: extern "C" fn(*mut c_void, Proxy, u32),
}

/// A registry listener that stores the numeric name of the `wl_shm` global in its user data.
static FIND_SHM: RegistryListener = {
    unsafe extern "C" fn global(found: &mut Option<u32>, _: Proxy, name: u32, interface: *const c_char, _: u32) {
        // SAFETY: the library passes a C string.
        if unsafe { CStr::from_ptr(interface) } == c"wl_shm" {
            *found = Some(name);
        }
    }
    extern "C" fn global_remove(_: *mut c_void, _: Proxy, _: u32) {}
    RegistryListener { global, global_remove }
};

pub struct WaylandWindow {
    client: Client,
    display: Proxy,
    surface: Proxy,
    /// A private event queue, so that we never dispatch the application's events.
    queue: *mut c_void,
    shm: Proxy,
    /// The `wl_buffer` that is attached to the surface.
    attached_buffer: AtomicPtr<c_void>,
}

// SAFETY: libwayland-client may be used from any thread.
unsafe impl Send for WaylandWindow {}
// SAFETY: as above.
unsafe impl Sync for WaylandWindow {}

impl WaylandWindow {
    /// # Safety
    /// `display` and `surface` must be a `wl_display` and a `wl_surface` that outlive the result.
    pub unsafe fn new(display: *mut c_void, surface: *mut c_void) -> Result<Self, SurfaceLost> {
        let client = Client::open()?;
        // SAFETY: the caller guarantees both pointers. The registry is destroyed before `name`, which its listener
        // writes.
        unsafe {
            let queue = (client.wl_display_create_queue)(display);
            let create_proxy = client.wl_proxy_marshal_constructor_versioned;
            let display_wrapper = (client.wl_proxy_create_wrapper)(display);
            (client.wl_proxy_set_queue)(display_wrapper, queue);
            let registry = create_proxy(
                display_wrapper,
                DISPLAY_GET_REGISTRY,
                client.wl_registry_interface,
                INTERFACE_VERSION,
                NEW_ID,
            );
            (client.wl_proxy_wrapper_destroy)(display_wrapper);

            let mut name = None;
            (client.wl_proxy_add_listener)(registry, &FIND_SHM, &raw mut name);
            (client.wl_display_roundtrip_queue)(display, queue);
            let bind = |name: u32| {
                create_proxy(
                    registry,
                    REGISTRY_BIND,
                    client.wl_shm_interface,
                    INTERFACE_VERSION,
                    name,
                    c"wl_shm".as_ptr(),
                    INTERFACE_VERSION,
                    NEW_ID,
                )
            };
            let shm = name.map(bind);
            (client.wl_proxy_destroy)(registry);
            let Some(shm) = shm else {
                (client.wl_event_queue_destroy)(queue);
                return Err(SurfaceLost(
                    "the Wayland compositor does not offer wl_shm, which presenting from the CPU needs".into(),
                ));
            };
            Ok(Self { client, display, surface, queue, shm, attached_buffer: AtomicPtr::default() })
        }
    }

    /// Records the buffer attached to the surface, and destroys the previous one.
    fn set_attached_buffer(&self, buffer: Proxy) {
        let previous = self.attached_buffer.swap(buffer, Relaxed);
        if !previous.is_null() {
            // SAFETY: the swap made this the only owner of the buffer.
            unsafe {
                (self.client.wl_proxy_marshal)(previous, BUFFER_DESTROY);
                (self.client.wl_proxy_destroy)(previous);
            }
        }
    }
}

/// The descriptor of a new memory file with these contents. The caller must close it.
fn memfd_with(contents: &[u8]) -> std::io::Result<c_int> {
    let mut file = descriptors::sealed_memory_file(contents.len() as u64)?;
    file.write_all(contents)?;
    descriptors::into_raw(file)
}

impl Window for WaylandWindow {
    fn size(&self) -> Result<Option<vk::Extent2D>, SurfaceLost> {
        Ok(None)
    }

    fn show(&self, frame: &Frame) -> Result<(), SurfaceLost> {
        let descriptor = memfd_with(frame.pixels.as_flattened())
            .map_err(|error| SurfaceLost(format!("cannot create the shared memory for a frame: {error}")))?;
        let vk::Extent2D { width, height } = frame.size;
        let client = &self.client;
        let stride = width * 4;
        let create_proxy = client.wl_proxy_marshal_constructor_versioned;
        let send_request = client.wl_proxy_marshal;
        // SAFETY: the proxies are alive, and each request has the arguments that the protocol lists for it.
        let connected = unsafe {
            let pool = create_proxy(
                self.shm,
                SHM_CREATE_POOL,
                client.wl_shm_pool_interface,
                INTERFACE_VERSION,
                NEW_ID,
                descriptor,
                stride * height,
            );
            // The request holds a copy.
            descriptors::close(descriptor);
            let buffer = create_proxy(
                pool,
                POOL_CREATE_BUFFER,
                client.wl_buffer_interface,
                INTERFACE_VERSION,
                NEW_ID,
                0, // offset
                width,
                height,
                stride,
                FORMAT_ARGB8888,
            );
            send_request(pool, POOL_DESTROY);
            (client.wl_proxy_destroy)(pool);
            // Attach the buffer at (0, 0), and mark the whole surface as changed.
            send_request(self.surface, SURFACE_ATTACH, buffer, 0, 0);
            send_request(self.surface, SURFACE_DAMAGE, 0, 0, i32::MAX, i32::MAX);
            send_request(self.surface, SURFACE_COMMIT);
            self.set_attached_buffer(buffer);
            // The round trip keeps frames from piling up in front of a slow compositor.
            (client.wl_display_roundtrip_queue)(self.display, self.queue) >= 0
        };
        if connected { Ok(()) } else { Err(SurfaceLost("the connection to the Wayland compositor is gone".into())) }
    }
}

impl Drop for WaylandWindow {
    fn drop(&mut self) {
        self.set_attached_buffer(null_mut());
        // SAFETY: both are ours, and the queue goes after the last proxy on it.
        unsafe {
            (self.client.wl_proxy_destroy)(self.shm);
            (self.client.wl_event_queue_destroy)(self.queue);
        }
    }
}
