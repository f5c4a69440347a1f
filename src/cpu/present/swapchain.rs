//! A swapchain: ordinary images, each free, acquired by the application, or queued for presentation.
//!
//! A present copies the image out and hands the copy to the window system, so the image is free again at once.

use std::collections::VecDeque;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use ash::vk;
use texels::Aspect;

use super::frame_capture::FrameCapture;
use super::{Frame, Surface, SurfaceLost};
use crate::cpu::memory::MemorySharing;
use crate::cpu::{Device, resources};
use crate::locking::lock;
use crate::state::{DeviceMemory, Image, MemoryBinding, Object, Ref, kinds};

// Makes `Swapchain` a Vulkan object with this handle type.
kinds!(Swapchain => vk::SwapchainKHR);

/// The parts of `VkSwapchainCreateInfoKHR` that matter here.
#[derive(Clone, Copy)]
pub struct SwapchainInfo {
    /// The number of images.
    pub images: u32,
    pub format: vk::Format,
    pub size: vk::Extent2D,
    pub flags: vk::ImageCreateFlags,
    pub usage: vk::ImageUsageFlags,
    /// `VK_COMPOSITE_ALPHA_OPAQUE_BIT_KHR`: alpha is presented as 1.
    pub opaque: bool,
}

pub struct Swapchain {
    pub images: Vec<Ref<Image>>,
    surface: Ref<Surface>,
    info: SwapchainInfo,
    unacquired: Mutex<UnacquiredImages>,
    retired: AtomicBool,
    /// Whether the application has destroyed the swapchain. Held during a present, so that destruction waits for it.
    destroyed: Mutex<bool>,
    /// Saves each presented frame as a PNG, if `FELSITE_FRAMES` is set.
    frame_capture: Option<FrameCapture>,
}

/// The indices of the images that the application does not hold.
struct UnacquiredImages {
    /// First in, first out, so that the acquire order is deterministic.
    free: VecDeque<u32>,
    /// Passed to `vkQueuePresentKHR`, and not yet presented.
    queued: Vec<u32>,
}

impl Swapchain {
    pub fn new(device: &Device, surface: Ref<Surface>, info: SwapchainInfo) -> Result<Self, vk::Result> {
        Ok(Self {
            images: (0..info.images).map(|_| create_image(device, &info)).collect::<Result<_, _>>()?,
            surface,
            info,
            unacquired: Mutex::new(UnacquiredImages { free: (0..info.images).collect(), queued: Vec::new() }),
            retired: AtomicBool::new(false),
            destroyed: Mutex::new(false),
            frame_capture: device.state.settings().frames.clone().map(FrameCapture::new),
        })
    }

    /// Gives back the memory of the images, to which stale views and command buffers may still refer.
    pub fn free_memory(&self, device: &Device) {
        let bindings = self.images.iter().filter_map(|image| image.bindings[0].get());
        bindings.for_each(|binding| device.free(&binding.memory));
    }

    /// Retires the swapchain: images that are already acquired can still be presented.
    pub fn retire(&self) {
        self.retired.store(true, Relaxed);
    }

    pub fn is_retired(&self) -> bool {
        self.retired.load(Relaxed)
    }

    /// Drops the presents that are still queued: the application may now close the window and its connection.
    pub(crate) fn cancel_presents(&self) {
        *lock(&self.destroyed) = true;
    }

    /// Returns the index of a free image; `None` if there is none.
    pub fn acquire(&self) -> Option<u32> {
        lock(&self.unacquired).free.pop_front()
    }

    /// Whether no image is free, but a queued present will free one.
    pub(crate) fn must_wait_for_image(&self) -> bool {
        let unacquired = lock(&self.unacquired);
        unacquired.free.is_empty() && !unacquired.queued.is_empty()
    }

    /// Takes an acquired image from the application, to be presented in its queue's order.
    pub(crate) fn mark_queued(&self, index: u32) {
        lock(&self.unacquired).queued.push(index);
    }

    /// Returns an acquired or queued image to the free list.
    pub fn release(&self, index: u32) {
        let mut unacquired = lock(&self.unacquired);
        unacquired.queued.retain(|&queued| queued != index);
        unacquired.free.push_back(index);
    }

    pub fn is_acquired(&self, index: u32) -> bool {
        let unacquired = lock(&self.unacquired);
        index < self.info.images && !unacquired.free.contains(&index) && !unacquired.queued.contains(&index)
    }

    /// Whether the images still have the size of the window.
    pub fn matches_window_size(&self) -> Result<bool, SurfaceLost> {
        Ok(self.surface.window.size()?.is_none_or(|size| size == self.info.size))
    }

    /// Presents an acquired image whose rendering has finished, and releases it.
    pub fn present(&self, device: &Device, index: u32) -> Result<(), SurfaceLost> {
        let destroyed = lock(&self.destroyed);
        if *destroyed {
            return Ok(());
        }
        // Keeps the image's memory alive while it is read.
        let _storage = resources::retain(&self.images[index as usize]);
        device.check_presented(&self.images[index as usize]);
        let frame = self.read_frame(&self.images[index as usize]);
        // `felsite pixel` is recording what happens to one pixel, and a present ends its frame.
        if let Some(history) = &device.history {
            history.lock().unwrap().record_present(&self.images[index as usize]);
        }
        self.release(index);
        let saved = self.frame_capture.as_ref().map(|capture| capture.save(&frame));
        let shown = self.surface.window.show(&frame);
        drop(destroyed);
        if let Some(Err(cause)) = saved {
            device.state.reporter().error(cause);
        }
        shown
    }

    /// Copies the image out as BGRA pixels.
    fn read_frame(&self, image: &Image) -> Frame {
        let size = self.info.size;
        let mut pixels = vec![[0; 4]; size.width as usize * size.height as usize];
        let stored = resources::image(image).and_then(|image| image.level(Aspect::Color, 0));
        let stored = stored
            .expect("a swapchain image has a color aspect and a mip level 0")
            .surface(/* slice */ 0, /* sample */ 0);
        for (y, row) in (0..).zip(pixels.chunks_exact_mut(size.width as usize)) {
            stored.row(y).read(0, row);
        }
        if matches!(self.info.format, vk::Format::R8G8B8A8_UNORM | vk::Format::R8G8B8A8_SRGB) {
            pixels.iter_mut().for_each(|pixel| pixel.swap(0, 2));
        }
        if self.info.opaque {
            pixels.iter_mut().for_each(|[.., alpha]| *alpha = u8::MAX);
        }
        Frame { size, pixels }
    }
}

fn create_image(device: &Device, info: &SwapchainInfo) -> Result<Ref<Image>, vk::Result> {
    let image = Image {
        flags: info.flags,
        image_type: vk::ImageType::TYPE_2D,
        format: info.format,
        extent: info.size.into(),
        levels: 1,
        layers: 1,
        samples: vk::SampleCountFlags::TYPE_1,
        usage: info.usage,
        stencil_usage: info.usage,
        ..Image::default()
    };
    let size = resources::image_requirements(&image, vk::ImageAspectFlags::NONE).size;
    // An object that the application has no handle for.
    let memory = Object::anonymous(DeviceMemory { size, type_index: 0, is_zero_initialized: false });
    device.allocate(&memory, MemorySharing::Private)?;
    image.bindings[0].get_or_init(|| MemoryBinding { memory, offset: 0 });
    Ok(Object::new(image))
}
