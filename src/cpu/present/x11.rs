//! X11 windows, through libxcb. An Xlib display has an XCB connection inside, so it needs no code of its own.

use std::ffi::c_void;
use std::ptr::null_mut;

use ash::vk;

use super::shared_library::shared_library;
use super::{Frame, SurfaceLost, Window};

type Connection = *mut c_void;
/// The sequence number of a request.
type Cookie = u32;

/// `xcb_get_geometry_reply_t`.
#[derive(Clone, Copy)]
#[repr(C)]
struct Geometry {
    _response_type: u8,
    depth: u8,
    _sequence_length_root_and_position: [u16; 7],
    width: u16,
    height: u16,
}

shared_library!(Xcb = "libxcb.so.1" {
    xcb_generate_id: unsafe extern "C" fn(Connection) -> u32,
    xcb_get_maximum_request_length: unsafe extern "C" fn(Connection) -> u32,
    xcb_get_geometry: unsafe extern "C" fn(Connection, u32) -> Cookie,
    xcb_get_geometry_reply: unsafe extern "C" fn(Connection, Cookie, *mut *mut c_void) -> *mut Geometry,
    xcb_create_gc_checked: unsafe extern "C" fn(Connection, u32, u32, u32, *const c_void) -> Cookie,
    xcb_free_gc_checked: unsafe extern "C" fn(Connection, u32) -> Cookie,
    xcb_put_image_checked:
        unsafe extern "C" fn(Connection, u8, u32, u32, u16, u16, i16, i16, u8, u8, u32, *const u8) -> Cookie,
    xcb_discard_reply: unsafe extern "C" fn(Connection, Cookie),
    xcb_flush: unsafe extern "C" fn(Connection) -> i32,
});

shared_library!(XlibXcb = "libX11-xcb.so.1" {
    XGetXCBConnection: unsafe extern "C" fn(*mut c_void) -> Connection,
});

/// `XCB_IMAGE_FORMAT_Z_PIXMAP`: packed pixels, as opposed to bit planes.
const Z_PIXMAP: u8 = 2;
/// The space to reserve for the header of a `PutImage` request, in 32-bit words.
const HEADER_WORDS: usize = 8;

pub struct X11Window {
    xcb: Xcb,
    connection: Connection,
    window: u32,
    /// An id for the graphics context, which itself lives for one frame.
    context: u32,
}

// SAFETY: an XCB connection may be used from any thread.
unsafe impl Send for X11Window {}
// SAFETY: as above.
unsafe impl Sync for X11Window {}

impl X11Window {
    /// # Safety
    /// `connection` must be an `xcb_connection_t` that outlives the result.
    pub unsafe fn from_xcb(connection: *mut c_void, window: u32) -> Result<Self, SurfaceLost> {
        let xcb = Xcb::open()?;
        // SAFETY: the caller guarantees that the connection is valid.
        let context = unsafe { (xcb.xcb_generate_id)(connection) };
        Ok(Self { xcb, connection, window, context })
    }

    /// # Safety
    /// `display` must be an Xlib `Display` that outlives the result.
    pub unsafe fn from_xlib(display: *mut c_void, window: u32) -> Result<Self, SurfaceLost> {
        // SAFETY: the caller guarantees that the display is valid, and its connection lives as long as it does.
        unsafe { Self::from_xcb((XlibXcb::open()?.XGetXCBConnection)(display), window) }
    }

    fn geometry(&self) -> Result<Geometry, SurfaceLost> {
        let xcb = &self.xcb;
        let mut error = null_mut();
        // SAFETY: the connection is alive. The reply and the error are null, or ours to read and free.
        let geometry = unsafe {
            let request = (xcb.xcb_get_geometry)(self.connection, self.window);
            let reply = (xcb.xcb_get_geometry_reply)(self.connection, request, &mut error);
            let geometry = reply.as_ref().copied();
            libc::free(reply.cast());
            libc::free(error);
            geometry
        };
        match geometry {
            None => Err(SurfaceLost(format!("the X11 window {:#x} or its connection is gone", self.window))),
            Some(geometry @ Geometry { depth: 24 | 32, .. }) => Ok(geometry),
            Some(Geometry { depth, .. }) => Err(SurfaceLost(format!(
                "the X11 window has a depth of {depth}; create it with a visual of depth 24 or 32"
            ))),
        }
    }
}

impl Window for X11Window {
    fn size(&self) -> Result<Option<vk::Extent2D>, SurfaceLost> {
        self.geometry()
            .map(|geometry| Some(vk::Extent2D { width: geometry.width.into(), height: geometry.height.into() }))
    }

    fn show(&self, frame: &Frame) -> Result<(), SurfaceLost> {
        let Self { ref xcb, connection, window, context } = *self;
        let depth = self.geometry()?.depth;
        let width = frame.size.width as usize;
        // SAFETY: the connection is alive, and each request is given the length of its pixels.
        unsafe {
            // An error, from a window closed meanwhile, must not reach the application: Xlib would end the process.
            let ignore_errors = |request| (xcb.xcb_discard_reply)(connection, request);
            let max_pixels = ((xcb.xcb_get_maximum_request_length)(connection) as usize).saturating_sub(HEADER_WORDS);
            let rows = (max_pixels / width).max(1);
            ignore_errors((xcb.xcb_create_gc_checked)(connection, context, window, 0, std::ptr::null()));
            for (top, band) in (0usize..).step_by(rows).zip(frame.pixels.chunks(rows * width)) {
                let size = [width, band.len() / width].map(|side| side as u16);
                let bytes = band.as_flattened();
                let put_image = xcb.xcb_put_image_checked;
                let length = bytes.len() as u32;
                ignore_errors(put_image(
                    connection,
                    Z_PIXMAP,
                    window,
                    context,
                    size[0],
                    size[1],
                    0,
                    top as i16,
                    0,
                    depth,
                    length,
                    bytes.as_ptr(),
                ));
            }
            ignore_errors((xcb.xcb_free_gc_checked)(connection, context));
            (xcb.xcb_flush)(connection);
        }
        Ok(())
    }
}
