//! Presentation: surfaces, swapchains and window system integration.
//!
//! Each window system implements [`Window`]. Its library is loaded only when such a surface is created, so the driver
//! also loads on a machine without it. No present mode waits for vertical blank: a frame is shown as soon as it is
//! rendered.

mod frame_capture;
mod shared_library;
mod surface;
mod swapchain;
mod wayland;
mod win32;
mod window;
mod x11;
mod x11_visual;

pub use super::frame::Frame;
#[allow(deprecated)]
pub use crate::deprecated::cpu::present::*;
pub use surface::{FORMATS, MAX_IMAGES, MODES, Surface};
pub use swapchain::{Swapchain, SwapchainInfo};
pub use wayland::WaylandWindow;
pub(crate) use win32::Win32Window;
pub use window::{Headless, SurfaceLost, Window};
pub use x11::X11Window;
