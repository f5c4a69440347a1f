//! The interface that each window system implements.

use ash::vk;

use crate::cpu::frame::Frame;

/// Why a window can no longer be used.
#[derive(Debug)]
pub struct SurfaceLost(pub String);

impl From<libloading::Error> for SurfaceLost {
    fn from(error: libloading::Error) -> Self {
        let cause = std::error::Error::source(&error).map_or(error.to_string(), ToString::to_string);
        Self(format!("the window system's library cannot be used: {cause}"))
    }
}

pub trait Window: Send + Sync {
    /// `None` if the window takes the size of whatever is shown in it.
    fn size(&self) -> Result<Option<vk::Extent2D>, SurfaceLost>;

    fn show(&self, frame: &Frame) -> Result<(), SurfaceLost>;
}

/// A window that nobody sees. `FELSITE_FRAMES` still gets its frames.
pub struct Headless;

impl Window for Headless {
    fn size(&self) -> Result<Option<vk::Extent2D>, SurfaceLost> {
        Ok(None)
    }

    fn show(&self, _: &Frame) -> Result<(), SurfaceLost> {
        Ok(())
    }
}
