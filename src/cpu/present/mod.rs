//! Presentation: surfaces, swapchains, and the window systems behind them.
//!
//! A [`Window`] is all that a window system has to provide. Each opens its libraries when the application asks for such
//! a surface, so the driver loads where none is installed. No mode waits for the display: a frame is shown as soon as
//! it is drawn.

mod frame_capture;
mod shared_library;
mod surface;
mod swapchain;
mod wayland;
mod window;
mod x11;

pub use super::frame::Frame;
#[allow(deprecated)]
pub use crate::deprecated::cpu::present::*;
pub use surface::{FORMATS, MAX_IMAGES, MODES, Surface};
pub use swapchain::{Swapchain, SwapchainInfo};
pub use wayland::WaylandWindow;
pub use window::{Headless, SurfaceLost, Window};
pub use x11::X11Window;
