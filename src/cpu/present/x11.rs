//! X11 windows, through libxcb. An Xlib display has an XCB connection inside, so it needs no code of its own.

use std::ffi::c_void;
use std::ptr::null_mut;
use std::sync::OnceLock;

use ash::vk;

use super::shared_library::shared_library;
use super::x11_visual::Visual;
use super::{Frame, SurfaceLost, Window};

type Connection = *mut c_void;
/// The sequence number of a request.
type Cookie = u32;

/// `xcb_get_geometry_reply_t`.
#[derive(Clone, Copy)]
#[repr(C)]
struct GeometryReply {
    _header_root_and_position: [u16; 8],
    width: u16,
    height: u16,
}

/// The start of `xcb_get_window_attributes_reply_t`.
#[derive(Clone, Copy)]
#[repr(C)]
struct AttributesReply {
    _header: [u32; 2],
    visual: u32,
}

/// Sends a request about a window.
type Request = unsafe extern "C" fn(Connection, u32) -> Cookie;
/// Waits for a request's reply, or else writes its error.
type Reply<T> = unsafe extern "C" fn(Connection, Cookie, *mut *mut c_void) -> *mut T;

shared_library!(Xcb = "libxcb.so.1" {
    xcb_generate_id: unsafe extern "C" fn(Connection) -> u32,
    xcb_get_maximum_request_length: unsafe extern "C" fn(Connection) -> u32,
    xcb_get_geometry: Request,
    xcb_get_geometry_reply: Reply<GeometryReply>,
    xcb_get_window_attributes: Request,
    xcb_get_window_attributes_reply: Reply<AttributesReply>,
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
    /// The id of the graphics context (GC) that each present creates and frees.
    graphics_context: u32,
    /// Asked for once, as a window's visual never changes.
    visual: OnceLock<Visual>,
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
        let graphics_context = unsafe { (xcb.xcb_generate_id)(connection) };
        Ok(Self { xcb, connection, window, graphics_context, visual: OnceLock::new() })
    }

    /// # Safety
    /// `display` must be an Xlib `Display` that outlives the result.
    pub unsafe fn from_xlib(display: *mut c_void, window: u32) -> Result<Self, SurfaceLost> {
        // SAFETY: the caller guarantees that the display is valid, and its connection lives as long as it does.
        unsafe { Self::from_xcb((XlibXcb::open()?.XGetXCBConnection)(display), window) }
    }

    /// Whether frames can be shown in a window that has the visual `id`.
    ///
    /// # Safety
    /// `connection` must be null or an `xcb_connection_t`.
    pub(crate) unsafe fn supports_xcb_visual(connection: *mut c_void, id: u32) -> Result<bool, SurfaceLost> {
        // SAFETY: guaranteed by the caller.
        let visual = unsafe { Visual::find(connection, id) }?;
        Ok(visual.is_some_and(|visual| visual.why_unsupported().is_none()))
    }

    /// # Safety
    /// `display` must be null or an Xlib `Display`.
    pub(crate) unsafe fn supports_xlib_visual(display: *mut c_void, id: u32) -> Result<bool, SurfaceLost> {
        if display.is_null() {
            return Ok(false);
        }
        // SAFETY: the caller guarantees that the display is valid, and so is its connection.
        unsafe { Self::supports_xcb_visual((XlibXcb::open()?.XGetXCBConnection)(display), id) }
    }

    /// One round trip to the server.
    fn query<T: Copy>(&self, request: Request, reply: Reply<T>) -> Result<T, SurfaceLost> {
        let mut error = null_mut();
        // SAFETY: the connection is alive. The reply and the error are null, or ours to read and free.
        let value = unsafe {
            let reply = reply(self.connection, request(self.connection, self.window), &mut error);
            let value = reply.as_ref().copied();
            libc::free(reply.cast());
            libc::free(error);
            value
        };
        value.ok_or_else(|| self.lost_error())
    }

    fn visual(&self) -> Result<&Visual, SurfaceLost> {
        if let Some(visual) = self.visual.get() {
            return Ok(visual);
        }
        let attributes = self.query(self.xcb.xcb_get_window_attributes, self.xcb.xcb_get_window_attributes_reply)?;
        // SAFETY: the connection is alive.
        let visual = unsafe { Visual::find(self.connection, attributes.visual) }?.ok_or_else(|| self.lost_error())?;
        Ok(self.visual.get_or_init(|| visual))
    }

    fn lost_error(&self) -> SurfaceLost {
        SurfaceLost(format!("the X11 window {:#x} or its connection is gone", self.window))
    }
}

impl Window for X11Window {
    fn size(&self) -> Result<Option<vk::Extent2D>, SurfaceLost> {
        self.query(self.xcb.xcb_get_geometry, self.xcb.xcb_get_geometry_reply)
            .map(|geometry| Some(vk::Extent2D { width: geometry.width.into(), height: geometry.height.into() }))
    }

    fn why_unsupported(&self) -> Result<Option<String>, SurfaceLost> {
        Ok(self.visual()?.why_unsupported())
    }

    fn show(&self, frame: &Frame) -> Result<(), SurfaceLost> {
        let Self { ref xcb, connection, window, graphics_context, .. } = *self;
        let visual = self.visual()?;
        let depth = visual.depth;
        let width = frame.size.width as usize;
        let image = visual.encode(frame);
        let stride = visual.stride(width);
        // SAFETY: the connection is alive, and each request is given the length of its pixels.
        unsafe {
            // An error, from a window closed meanwhile, must not reach the application: Xlib would end the process.
            let ignore_errors = |request| (xcb.xcb_discard_reply)(connection, request);
            let max_words = ((xcb.xcb_get_maximum_request_length)(connection) as usize).saturating_sub(HEADER_WORDS);
            let rows_per_request = (max_words * 4 / stride).max(1);
            ignore_errors((xcb.xcb_create_gc_checked)(
                connection,
                graphics_context,
                window,
                /* value_mask */ 0,
                std::ptr::null(),
            ));
            for (top, bytes) in (0usize..).step_by(rows_per_request).zip(image.chunks(rows_per_request * stride)) {
                let size = [width, bytes.len() / stride].map(|side| side as u16);
                let put_image = xcb.xcb_put_image_checked;
                let length = bytes.len() as u32;
                ignore_errors(put_image(
                    connection,
                    Z_PIXMAP,
                    window,
                    graphics_context,
                    size[0],
                    size[1],
                    0, // dst_x
                    top as i16,
                    0, // left_pad
                    depth,
                    length,
                    bytes.as_ptr(),
                ));
            }
            ignore_errors((xcb.xcb_free_gc_checked)(connection, graphics_context));
            (xcb.xcb_flush)(connection);
        }
        Ok(())
    }
}
