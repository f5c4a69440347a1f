//! Presentation: surfaces, swapchains, and the window systems behind them.
//!
//! A [`Window`] is all that a window system has to provide. Each opens its libraries when the application asks for such
//! a surface, so the driver loads where none is installed. No mode waits for the display: a frame is shown as soon as
//! it is drawn.

mod frames;
mod swapchain;
mod wayland;
mod x11;

use ash::vk;

pub use swapchain::{Swapchain, SwapchainShape};
pub use wayland::WaylandWindow;
pub use x11::X11Window;

use super::capabilities::limits::MAX_IMAGE_SIZE;
use crate::state::kinds;

kinds!(Surface => vk::SurfaceKHR, Swapchain => vk::SwapchainKHR);

pub const FORMATS: [vk::Format; 4] =
    [vk::Format::B8G8R8A8_SRGB, vk::Format::B8G8R8A8_UNORM, vk::Format::R8G8B8A8_SRGB, vk::Format::R8G8B8A8_UNORM];

pub const MODES: [vk::PresentModeKHR; 4] = {
    use vk::PresentModeKHR as Mode;
    [Mode::FIFO, Mode::FIFO_RELAXED, Mode::MAILBOX, Mode::IMMEDIATE]
};

pub const MAX_IMAGES: u32 = 16;

/// Why a window can no longer be used.
#[derive(Debug)]
pub struct Lost(pub String);

impl From<libloading::Error> for Lost {
    fn from(error: libloading::Error) -> Self {
        let cause = std::error::Error::source(&error).map_or(error.to_string(), ToString::to_string);
        Self(format!("the window system's library cannot be used: {cause}"))
    }
}

/// A finished picture: rows from the top with no gaps, of blue, green, red and alpha.
pub struct Frame {
    pub size: vk::Extent2D,
    pub pixels: Vec<[u8; 4]>,
}

pub trait Window: Send + Sync {
    /// `None` if the window takes the size of whatever is shown in it.
    fn size(&self) -> Result<Option<vk::Extent2D>, Lost>;

    fn show(&self, frame: &Frame) -> Result<(), Lost>;
}

/// A window that nobody sees. `FELSITE_FRAMES` still gets its frames.
pub struct Headless;

impl Window for Headless {
    fn size(&self) -> Result<Option<vk::Extent2D>, Lost> {
        Ok(None)
    }

    fn show(&self, _: &Frame) -> Result<(), Lost> {
        Ok(())
    }
}

pub struct Surface {
    pub window: Box<dyn Window>,
}

impl Surface {
    pub fn capabilities(&self) -> Result<vk::SurfaceCapabilitiesKHR, Lost> {
        use vk::ImageUsageFlags as Usage;
        let size = self.window.size()?;
        let square = |side| vk::Extent2D { width: side, height: side };
        let transfer = Usage::TRANSFER_SRC | Usage::TRANSFER_DST;
        let shader = Usage::SAMPLED | Usage::STORAGE | Usage::INPUT_ATTACHMENT;
        Ok(vk::SurfaceCapabilitiesKHR {
            min_image_count: 2,
            max_image_count: MAX_IMAGES,
            current_extent: size.unwrap_or(square(u32::MAX)),
            min_image_extent: size.unwrap_or(square(1)),
            max_image_extent: size.unwrap_or(square(MAX_IMAGE_SIZE)),
            max_image_array_layers: 1,
            supported_transforms: vk::SurfaceTransformFlagsKHR::IDENTITY,
            current_transform: vk::SurfaceTransformFlagsKHR::IDENTITY,
            supported_composite_alpha: vk::CompositeAlphaFlagsKHR::OPAQUE | vk::CompositeAlphaFlagsKHR::INHERIT,
            supported_usage_flags: Usage::COLOR_ATTACHMENT | transfer | shader,
        })
    }
}

/// Declares a library that is opened at run time, and the symbols that are taken from it.
macro_rules! shared_library {
    ($name:ident = $file:literal { $($symbol:ident: $type:ty,)* }) => {
        #[allow(non_snake_case, reason = "the fields have the names of the symbols")]
        struct $name {
            $($symbol: $type,)*
            _keeps_symbols_valid: libloading::Library,
        }

        impl $name {
            fn open() -> Result<Self, libloading::Error> {
                // SAFETY: the application has this library open already, and the types are those of its header.
                unsafe {
                    let library = libloading::Library::new($file)?;
                    Ok(Self { $($symbol: *library.get(stringify!($symbol))?,)* _keeps_symbols_valid: library })
                }
            }
        }
    };
}
use shared_library;
