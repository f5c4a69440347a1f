//! `VkSurfaceKHR`, and the formats, present modes and capabilities that every surface supports.

use ash::vk;

use super::window::{SurfaceLost, Window};
use crate::cpu::capabilities::limits::MAX_IMAGE_SIZE;
use crate::state::kinds;

// Makes `Surface` a Vulkan object with this handle type.
kinds!(Surface => vk::SurfaceKHR);

pub const FORMATS: [vk::Format; 4] =
    [vk::Format::B8G8R8A8_SRGB, vk::Format::B8G8R8A8_UNORM, vk::Format::R8G8B8A8_SRGB, vk::Format::R8G8B8A8_UNORM];

pub const MODES: [vk::PresentModeKHR; 4] = {
    use vk::PresentModeKHR as Mode;
    [Mode::FIFO, Mode::FIFO_RELAXED, Mode::MAILBOX, Mode::IMMEDIATE]
};

pub const MAX_IMAGES: u32 = 16;

pub struct Surface {
    pub window: Box<dyn Window>,
}

impl Surface {
    pub fn capabilities(&self) -> Result<vk::SurfaceCapabilitiesKHR, SurfaceLost> {
        use vk::ImageUsageFlags as Usage;
        let size = self.window.size()?;
        let square = |side| vk::Extent2D { width: side, height: side };
        let transfer = Usage::TRANSFER_SRC | Usage::TRANSFER_DST;
        let shader_access = Usage::SAMPLED | Usage::STORAGE | Usage::INPUT_ATTACHMENT;
        Ok(vk::SurfaceCapabilitiesKHR {
            min_image_count: 2,
            max_image_count: MAX_IMAGES,
            // `u32::MAX` tells the application that the swapchain determines the size.
            current_extent: size.unwrap_or(square(u32::MAX)),
            min_image_extent: size.unwrap_or(square(1)),
            max_image_extent: size.unwrap_or(square(MAX_IMAGE_SIZE)),
            max_image_array_layers: 1,
            supported_transforms: vk::SurfaceTransformFlagsKHR::IDENTITY,
            current_transform: vk::SurfaceTransformFlagsKHR::IDENTITY,
            supported_composite_alpha: vk::CompositeAlphaFlagsKHR::OPAQUE | vk::CompositeAlphaFlagsKHR::INHERIT,
            supported_usage_flags: Usage::COLOR_ATTACHMENT | transfer | shader_access,
        })
    }
}
