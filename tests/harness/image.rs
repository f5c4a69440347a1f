//! Images, their views, and copies to and from the host.

use ash::vk::{self, FormatFeatureFlags as Feature, ImageAspectFlags as Aspect, ImageUsageFlags as Usage};
use bytemuck::Pod;

use crate::Gpu;

/// An image with a dedicated allocation, and a view of all its subresources.
#[derive(Clone, Copy)]
pub struct Image {
    pub handle: vk::Image,
    pub memory: vk::DeviceMemory,
    /// Null if the image is only for transfers.
    pub view: vk::ImageView,
    pub view_type: vk::ImageViewType,
    pub format: vk::Format,
    pub extent: vk::Extent3D,
    pub samples: vk::SampleCountFlags,
    pub range: vk::ImageSubresourceRange,
    /// The layout that the image was transitioned to at creation. The helpers assume that it stays in it.
    pub layout: vk::ImageLayout,
}

pub struct ImageBuilder<'a> {
    gpu: &'a Gpu,
    /// An empty `usage` means every usage that the format supports.
    pub info: vk::ImageCreateInfo<'a>,
    pub view_type: vk::ImageViewType,
    pub layout: vk::ImageLayout,
}

impl Gpu {
    /// A builder for a 2D image in the general layout.
    pub fn image(&self, format: vk::Format, width: u32, height: u32) -> ImageBuilder<'_> {
        let info = vk::ImageCreateInfo::default()
            .image_type(vk::ImageType::TYPE_2D)
            .format(format)
            .extent(vk::Extent3D { width, height, depth: 1 })
            .mip_levels(1)
            .array_layers(1)
            .samples(vk::SampleCountFlags::TYPE_1);
        ImageBuilder { gpu: self, info, view_type: vk::ImageViewType::TYPE_2D, layout: vk::ImageLayout::GENERAL }
    }

    /// Creates another view, usually from a modified [`Image::view_info`].
    pub fn view(&self, info: vk::ImageViewCreateInfo) -> vk::ImageView {
        self.destroy_on_drop(unsafe { self.create_image_view(&info, None) }.unwrap())
    }

    /// Fills level 0 of every layer. The image must be in a layout for transfers.
    pub fn upload<T: Pod>(&self, image: &Image, data: &[T]) {
        self.upload_region(image, image.region(0), data);
    }

    pub fn upload_region<T: Pod>(&self, image: &Image, region: vk::BufferImageCopy, data: &[T]) {
        let staging = self.buffer(data);
        self.run(|commands| unsafe {
            self.cmd_copy_buffer_to_image(commands.handle, staging.handle, image.handle, image.layout, &[region]);
        });
    }

    /// Blits from mip level 0 of one image to that of another. Each comes with two opposite corners, as `[x, y]`.
    pub fn blit(&self, from: (&Image, [[i32; 2]; 2]), to: (&Image, [[i32; 2]; 2]), filter: vk::Filter) {
        let [(src_subresource, src_offsets), (dst_subresource, dst_offsets)] = [from, to].map(|(image, corners)| {
            // Corner 0 has z = 0 and corner 1 has z = 1, so the box is one slice deep.
            let corner = |index: usize| vk::Offset3D { x: corners[index][0], y: corners[index][1], z: index as i32 };
            (image.region(0).image_subresource, [0, 1].map(corner))
        });
        let from = from.0;
        let to = to.0;
        let regions = [vk::ImageBlit { src_subresource, src_offsets, dst_subresource, dst_offsets }];
        self.run(|commands| unsafe {
            self.cmd_blit_image(commands.handle, from.handle, from.layout, to.handle, to.layout, &regions, filter);
        });
    }

    /// Reads mip level 0 of every layer, one `T` per texel. For a depth/stencil image it reads the depth aspect.
    pub fn download<T: Pod>(&self, image: &Image) -> Vec<T> {
        self.download_region(image, image.region(0))
    }

    pub fn download_region<T: Pod>(&self, image: &Image, region: vk::BufferImageCopy) -> Vec<T> {
        let vk::Extent3D { width, height, depth } = region.image_extent;
        let texels = width * height * depth * region.image_subresource.layer_count;
        let staging = self.empty_buffer(u64::from(texels) * size_of::<T>() as u64, vk::BufferUsageFlags::TRANSFER_DST);
        self.run(|commands| unsafe {
            self.cmd_copy_image_to_buffer(commands.handle, image.handle, image.layout, staging.handle, &[region]);
        });
        staging.read()
    }
}

impl ImageBuilder<'_> {
    pub fn usage(mut self, usage: Usage) -> Self {
        self.info.usage = usage;
        self
    }

    pub fn flags(mut self, flags: vk::ImageCreateFlags) -> Self {
        self.info.flags |= flags;
        self
    }

    pub fn samples(mut self, count: u32) -> Self {
        self.info.samples = vk::SampleCountFlags::from_raw(count);
        self
    }

    pub fn levels(mut self, count: u32) -> Self {
        self.info.mip_levels = count;
        self
    }

    /// Makes it an array.
    pub fn layers(mut self, count: u32) -> Self {
        self.info.array_layers = count;
        self.view_type = vk::ImageViewType::TYPE_2D_ARRAY;
        self
    }

    /// Makes it three-dimensional.
    pub fn depth(mut self, depth: u32) -> Self {
        self.info.image_type = vk::ImageType::TYPE_3D;
        self.view_type = vk::ImageViewType::TYPE_3D;
        self.info.extent.depth = depth;
        self
    }

    pub fn cube(mut self) -> Self {
        self.info.array_layers = 6;
        self.view_type = vk::ImageViewType::CUBE;
        self.flags(vk::ImageCreateFlags::CUBE_COMPATIBLE)
    }

    /// The layout to start in; `UNDEFINED` leaves the image untouched.
    pub fn layout(mut self, layout: vk::ImageLayout) -> Self {
        self.layout = layout;
        self
    }

    pub fn build(mut self) -> Image {
        let gpu = self.gpu;
        if self.info.usage.is_empty() {
            self.info.usage = self.all_supported_usages();
        }
        let handle = gpu.destroy_on_drop(unsafe { gpu.create_image(&self.info, None) }.unwrap());
        let memory = gpu.allocate(unsafe { gpu.get_image_memory_requirements(handle) }, Default::default());
        unsafe { gpu.bind_image_memory(handle, memory, 0) }.unwrap();
        let vk::ImageCreateInfo { format, extent, samples, mip_levels, array_layers, usage, .. } = self.info;
        let range = vk::ImageSubresourceRange::default()
            .aspect_mask(aspects(format))
            .level_count(mip_levels)
            .layer_count(array_layers);
        let view = vk::ImageView::null();
        let view_type = self.view_type;
        let layout = self.layout;
        let mut image = Image { handle, memory, view, view_type, format, extent, samples, range, layout };
        if !(Usage::TRANSFER_SRC | Usage::TRANSFER_DST).contains(usage) {
            image.view = gpu.view(image.view_info());
        }
        if layout != vk::ImageLayout::UNDEFINED {
            gpu.run(|commands| _ = commands.transition(&image, vk::ImageLayout::UNDEFINED, layout));
        }
        image
    }

    fn all_supported_usages(&self) -> Usage {
        let single_sampled = self.info.samples == vk::SampleCountFlags::TYPE_1;
        let usage_by_feature = [
            (Feature::SAMPLED_IMAGE, Usage::SAMPLED),
            (Feature::STORAGE_IMAGE, if single_sampled { Usage::STORAGE } else { Usage::empty() }),
            (Feature::COLOR_ATTACHMENT, Usage::COLOR_ATTACHMENT | Usage::INPUT_ATTACHMENT),
            (Feature::DEPTH_STENCIL_ATTACHMENT, Usage::DEPTH_STENCIL_ATTACHMENT | Usage::INPUT_ATTACHMENT),
        ];
        let supported =
            usage_by_feature.into_iter().filter(|(feature, _)| self.gpu.supports(self.info.format, *feature));
        supported.fold(Usage::TRANSFER_SRC | Usage::TRANSFER_DST, |all, (_, usage)| all | usage)
    }
}

impl Image {
    pub fn view_info(&self) -> vk::ImageViewCreateInfo<'static> {
        let info = vk::ImageViewCreateInfo::default().image(self.handle).view_type(self.view_type);
        info.format(self.format).subresource_range(self.range)
    }

    /// A copy region for all layers of one mip level. For a depth/stencil image it selects the depth aspect.
    pub fn region(&self, level: u32) -> vk::BufferImageCopy {
        let aspect = if self.has(Aspect::DEPTH) { Aspect::DEPTH } else { self.range.aspect_mask };
        let layers = vk::ImageSubresourceLayers::default().aspect_mask(aspect).mip_level(level);
        let [width, height, depth] =
            [self.extent.width, self.extent.height, self.extent.depth].map(|size| (size >> level).max(1));
        vk::BufferImageCopy::default()
            .image_subresource(layers.layer_count(self.range.layer_count))
            .image_extent(vk::Extent3D { width, height, depth })
    }

    /// The rectangle that covers mip level 0.
    pub fn area(&self) -> vk::Rect2D {
        vk::Extent2D { width: self.extent.width, height: self.extent.height }.into()
    }

    /// Whether the image has `aspect`.
    pub fn has(&self, aspect: Aspect) -> bool {
        self.range.aspect_mask.contains(aspect)
    }
}

fn aspects(format: vk::Format) -> Aspect {
    use vk::Format as F;
    match format {
        F::D16_UNORM | F::X8_D24_UNORM_PACK32 | F::D32_SFLOAT => Aspect::DEPTH,
        F::D16_UNORM_S8_UINT | F::D24_UNORM_S8_UINT | F::D32_SFLOAT_S8_UINT => Aspect::DEPTH | Aspect::STENCIL,
        F::S8_UINT => Aspect::STENCIL,
        _ => Aspect::COLOR,
    }
}
