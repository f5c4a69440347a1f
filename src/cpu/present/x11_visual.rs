//! X11 visuals: looks one up in a connection's setup, and converts frames to its pixel format.

use std::borrow::Cow;
use std::ffi::{c_int, c_void};

use super::shared_library::shared_library;
use super::{Frame, SurfaceLost};

/// An `xcb_*_iterator_t` over a list whose elements differ in size.
#[repr(C)]
struct ListIterator<T> {
    element: *const T,
    remaining: c_int,
    _index: c_int,
}

/// The start of `xcb_depth_t`.
#[repr(C)]
struct Depth {
    depth: u8,
    visual_count: u16,
}

/// `xcb_visualtype_t`.
#[repr(C)]
struct VisualType {
    id: u32,
    class: u8,
    _colormap: [u8; 3],
    rgb_masks: [u32; 3],
    _padding: u32,
}

shared_library!(XcbSetup = "libxcb.so.1" {
    xcb_get_setup: unsafe extern "C" fn(*mut c_void) -> *const c_void,
    xcb_setup_roots_iterator: unsafe extern "C" fn(*const c_void) -> ListIterator<c_void>,
    xcb_screen_next: unsafe extern "C" fn(*mut ListIterator<c_void>),
    xcb_screen_allowed_depths_iterator: unsafe extern "C" fn(*const c_void) -> ListIterator<Depth>,
    xcb_depth_next: unsafe extern "C" fn(*mut ListIterator<Depth>),
    xcb_depth_visuals: unsafe extern "C" fn(*const Depth) -> *const VisualType,
});

/// The visual classes whose pixels have a bit field for each channel.
const TRUE_COLOR: u8 = 4;
const DIRECT_COLOR: u8 = 5;

/// The red, green and blue masks of a [`Frame`]'s own pixels. A visual with these needs no conversion.
const BGRA8_MASKS: [u32; 3] = [0xff_0000, 0xff00, 0xff];

pub struct Visual {
    pub depth: u8,
    class: u8,
    rgb_masks: [u32; 3],
}

impl Visual {
    /// `None` if no screen has the visual `id`, or the connection is broken.
    ///
    /// # Safety
    /// `connection` must be null or an `xcb_connection_t`.
    pub unsafe fn find(connection: *mut c_void, id: u32) -> Result<Option<Self>, SurfaceLost> {
        let xcb = XcbSetup::open()?;
        // SAFETY: the setup lives as long as the connection, and each list is read only as far as its count.
        unsafe {
            let setup = if connection.is_null() { std::ptr::null() } else { (xcb.xcb_get_setup)(connection) };
            if setup.is_null() {
                return Ok(None);
            }
            let mut screens = (xcb.xcb_setup_roots_iterator)(setup);
            while screens.remaining > 0 {
                let mut depths = (xcb.xcb_screen_allowed_depths_iterator)(screens.element);
                while depths.remaining > 0 {
                    let Depth { depth, visual_count } = *depths.element;
                    let visuals =
                        std::slice::from_raw_parts((xcb.xcb_depth_visuals)(depths.element), visual_count.into());
                    if let Some(&VisualType { class, rgb_masks, .. }) = visuals.iter().find(|visual| visual.id == id) {
                        return Ok(Some(Self { depth, class, rgb_masks }));
                    }
                    (xcb.xcb_depth_next)(&mut depths);
                }
                (xcb.xcb_screen_next)(&mut screens);
            }
        }
        Ok(None)
    }

    pub fn why_unsupported(&self) -> Option<String> {
        let found = match (self.depth, self.class) {
            (15 | 16 | 24 | 30 | 32, TRUE_COLOR | DIRECT_COLOR) => return None,
            (depth, TRUE_COLOR | DIRECT_COLOR) => format!("a depth of {depth}"),
            (depth, _) => format!("a depth of {depth}, with indexed colors or grays"),
        };
        Some(format!("the X11 window has {found}; create it with a TrueColor visual of depth 15, 16, 24, 30 or 32"))
    }

    fn bytes_per_pixel(&self) -> usize {
        if self.depth <= 16 { 2 } else { 4 }
    }

    /// The bytes in a row of `width` pixels, padded to 32 bits.
    pub fn stride(&self, width: usize) -> usize {
        (width * self.bytes_per_pixel()).next_multiple_of(4)
    }

    /// `frame` as the data of a `PutImage` request. Each channel is rounded to the nearest value of its bit field.
    pub fn encode<'a>(&self, frame: &'a Frame) -> Cow<'a, [u8]> {
        if self.rgb_masks == BGRA8_MASKS {
            return frame.pixels.as_flattened().into();
        }
        let [red_mask, green_mask, blue_mask] = self.rgb_masks;
        let alpha_mask = if self.depth == 32 { !(red_mask | green_mask | blue_mask) } else { 0 };
        let tables = [blue_mask, green_mask, red_mask, alpha_mask].map(channel_table);
        let width = frame.size.width as usize;
        let pixel_bytes = self.bytes_per_pixel();
        let mut image = vec![0; self.stride(width) * frame.size.height as usize];
        for (row, pixels) in image.chunks_exact_mut(self.stride(width)).zip(frame.pixels.chunks_exact(width)) {
            for (bytes, pixel) in row.chunks_exact_mut(pixel_bytes).zip(pixels) {
                let bits = tables.iter().zip(pixel).fold(0, |bits, (table, &value)| bits | table[usize::from(value)]);
                bytes.copy_from_slice(&bits.to_le_bytes()[..pixel_bytes]);
            }
        }
        image.into()
    }
}

/// Maps each 8-bit channel value to the nearest value of the bit field `mask`, shifted into place.
fn channel_table(mask: u32) -> [u32; 256] {
    let shift = mask.trailing_zeros() % 32;
    let max = u64::from(mask >> shift);
    std::array::from_fn(|value| (((value as u64 * max + 127) / 255) as u32) << shift)
}
