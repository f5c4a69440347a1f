//! A swapchain: ordinary images, each either acquired by the application or free.
//!
//! A present waits for rendering to finish and copies the image out, on the caller's thread. So the window system is
//! only called from the application's threads, and the image is free again when the call returns.

use std::collections::VecDeque;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use ash::vk;
use texels::Aspect;

use super::frame_capture::FrameCapture;
use super::{Frame, Surface, SurfaceLost};
use crate::cpu::memory::MemorySharing;
use crate::cpu::{Device, resources};
use crate::state::{DeviceMemory, Image, MemoryBinding, Object, Ref, kinds};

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
    /// The indices of the free images, first in, first out, so that the acquire order is deterministic.
    free: Mutex<VecDeque<u32>>,
    retired: AtomicBool,
    frames: Option<FrameCapture>,
}

impl Swapchain {
    pub fn new(device: &Device, surface: Ref<Surface>, info: SwapchainInfo) -> Result<Self, vk::Result> {
        Ok(Self {
            images: (0..info.images).map(|_| create_image(device, &info)).collect::<Result<_, _>>()?,
            surface,
            info,
            free: Mutex::new((0..info.images).collect()),
            retired: AtomicBool::new(false),
            frames: device.state.settings().frames.clone().map(FrameCapture::new),
        })
    }

    /// Retires the swapchain: images that are already acquired can still be presented.
    pub fn retire(&self) {
        self.retired.store(true, Relaxed);
    }

    pub fn is_retired(&self) -> bool {
        self.retired.load(Relaxed)
    }

    /// Returns the index of a free image; `None` if all are acquired.
    pub fn acquire(&self) -> Option<u32> {
        self.free.lock().unwrap().pop_front()
    }

    /// Returns an acquired image to the free list.
    pub fn release(&self, index: u32) {
        self.free.lock().unwrap().push_back(index);
    }

    pub fn is_acquired(&self, index: u32) -> bool {
        index < self.info.images && !self.free.lock().unwrap().contains(&index)
    }

    /// Whether the images still have the size of the window.
    pub fn matches_window_size(&self) -> Result<bool, SurfaceLost> {
        Ok(self.surface.window.size()?.is_none_or(|size| size == self.info.size))
    }

    /// Presents an acquired image whose rendering has finished, and releases it.
    pub fn present(&self, device: &Device, index: u32) -> Result<(), SurfaceLost> {
        let frame = self.read(&self.images[index as usize]);
        if let Some(history) = &device.history {
            history.lock().unwrap().record_present(&self.images[index as usize]);
        }
        self.release(index);
        if let Some(Err(cause)) = self.frames.as_ref().map(|capture| capture.save(&frame)) {
            device.state.reporter().error(cause);
        }
        self.surface.window.show(&frame)
    }

    fn read(&self, image: &Image) -> Frame {
        let size = self.info.size;
        let mut pixels = vec![[0; 4]; size.width as usize * size.height as usize];
        let stored = resources::image(image).and_then(|image| image.level(Aspect::Color, 0));
        let stored = stored.expect("a swapchain image has a color aspect and a mip level 0").surface(0, 0);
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
    let memory = Object::anonymous(DeviceMemory { size, type_index: 0 });
    device.allocate(&memory, MemorySharing::Private)?;
    image.bindings[0].get_or_init(|| MemoryBinding { memory, offset: 0 });
    Ok(Object::new(image))
}
