//! Win32 surfaces, through GDI. Each frame is copied to the window as a device-independent bitmap.
//!
//! None of these calls sends the window a message, so any thread may present while the window's own thread waits.

use std::ffi::c_void;

use ash::vk::{self, HWND};

use super::shared_library::shared_library;
use super::{Frame, SurfaceLost, Window};

/// `HDC`.
type DeviceContext = isize;

/// `RECT`.
#[derive(Default)]
#[repr(C)]
struct Rect {
    left: i32,
    top: i32,
    right: i32,
    bottom: i32,
}

/// `BITMAPINFOHEADER`.
#[repr(C)]
struct BitmapHeader {
    size: u32,
    width: i32,
    /// Negative if the top row comes first.
    height: i32,
    planes: u16,
    bits_per_pixel: u16,
    /// Compression, image size, resolution and palette: all zero for plain BGRX pixels.
    rest: [u32; 6],
}

const DIB_RGB_COLORS: u32 = 0;

shared_library!(User32 = "user32.dll" {
    GetClientRect: unsafe extern "system" fn(HWND, &mut Rect) -> i32,
    GetDC: unsafe extern "system" fn(HWND) -> DeviceContext,
    ReleaseDC: unsafe extern "system" fn(HWND, DeviceContext) -> i32,
});

shared_library!(Gdi32 = "gdi32.dll" {
    SetDIBitsToDevice: unsafe extern "system" fn(
        DeviceContext, i32, i32, u32, u32, i32, i32, u32, u32, *const c_void, &BitmapHeader, u32,
    ) -> i32,
});

pub struct Win32Window {
    user32: User32,
    gdi32: Gdi32,
    handle: HWND,
}

impl Win32Window {
    pub fn new(handle: HWND) -> Result<Self, SurfaceLost> {
        // To `GetDC`, null means the whole screen.
        if handle == 0 {
            return Err(SurfaceLost("hwnd is NULL".into()));
        }
        Ok(Self { user32: User32::open()?, gdi32: Gdi32::open()?, handle })
    }

    fn lost_error(&self) -> SurfaceLost {
        SurfaceLost(format!("the window {:#x} is gone", self.handle))
    }
}

impl Window for Win32Window {
    /// That of the client area, which is 0x0 while the window is minimized.
    fn size(&self) -> Result<Option<vk::Extent2D>, SurfaceLost> {
        let mut area = Rect::default();
        // SAFETY: Windows checks the handle.
        if unsafe { (self.user32.GetClientRect)(self.handle, &mut area) } == 0 {
            return Err(self.lost_error());
        }
        Ok(Some(vk::Extent2D { width: area.right.abs_diff(area.left), height: area.bottom.abs_diff(area.top) }))
    }

    fn show(&self, frame: &Frame) -> Result<(), SurfaceLost> {
        let vk::Extent2D { width, height } = frame.size;
        assert_eq!(frame.pixels.len(), width as usize * height as usize);
        let header = BitmapHeader {
            size: size_of::<BitmapHeader>() as u32,
            width: width.cast_signed(),
            height: -height.cast_signed(),
            planes: 1,
            bits_per_pixel: 32,
            rest: [0; 6],
        };
        let pixels = frame.pixels.as_ptr().cast();
        // SAFETY: Windows checks the handle, and the pixels are as many as the header says.
        unsafe {
            let context = (self.user32.GetDC)(self.handle);
            if context == 0 {
                return Err(self.lost_error());
            }
            // All rows, from 0,0 to 0,0. That it draws nothing in a hidden window is no error.
            (self.gdi32.SetDIBitsToDevice)(
                context,
                0,
                0,
                width,
                height,
                0,
                0,
                0,
                height,
                pixels,
                &header,
                DIB_RGB_COLORS,
            );
            (self.user32.ReleaseDC)(self.handle, context);
        }
        Ok(())
    }
}
