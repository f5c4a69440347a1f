//! The interface that each window system implements.

use ash::vk;

use crate::cpu::frame::Frame;

/// The cause of a `VK_ERROR_SURFACE_LOST_KHR`.
#[derive(Debug)]
pub struct SurfaceLost(pub String);

impl From<libloading::Error> for SurfaceLost {
    fn from(error: libloading::Error) -> Self {
        let cause = std::error::Error::source(&error).map_or(error.to_string(), ToString::to_string);
        Self(format!("the window system's library cannot be used: {cause}"))
    }
}

pub trait Window: Send + Sync {
    /// The window's size; `None` if the swapchain determines it, as on Wayland.
    fn size(&self) -> Result<Option<vk::Extent2D>, SurfaceLost>;

    fn show(&self, frame: &Frame) -> Result<(), SurfaceLost>;

    /// Why frames cannot be shown in this window, and what to do about it; `None` if they can.
    fn why_unsupported(&self) -> Result<Option<String>, SurfaceLost> {
        Ok(None)
    }
}

/// The window of a headless surface. It shows nothing, but `FELSITE_FRAMES` still saves its frames.
pub struct Headless;

impl Window for Headless {
    fn size(&self) -> Result<Option<vk::Extent2D>, SurfaceLost> {
        Ok(None)
    }

    fn show(&self, _: &Frame) -> Result<(), SurfaceLost> {
        Ok(())
    }
}
