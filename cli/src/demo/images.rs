//! The demo's render targets, and the descriptor set through which later passes read them.

use anyhow::Result;
use ash::vk::{self, DescriptorType, ImageUsageFlags as Usage, SampleCountFlags as Samples};

use super::device::DemoDevice;

pub const DEPTH_FORMAT: vk::Format = vk::Format::D32_SFLOAT;
pub const HDR_FORMAT: vk::Format = vk::Format::R16G16B16A16_SFLOAT;
pub const DISPLAY_FORMAT: vk::Format = vk::Format::R8G8B8A8_SRGB;

/// An image that stays in the general layout.
pub struct Image {
    pub handle: vk::Image,
    pub view: vk::ImageView,
    pub format: vk::Format,
    pub size: vk::Extent2D,
    pub samples: Samples,
    pub range: vk::ImageSubresourceRange,
}

impl Image {
    pub fn new(device: &DemoDevice, format: vk::Format, size: vk::Extent2D, samples: Samples) -> Result<Self> {
        let (aspect, attachment_usage) = match format {
            DEPTH_FORMAT => (vk::ImageAspectFlags::DEPTH, Usage::DEPTH_STENCIL_ATTACHMENT),
            _ => (vk::ImageAspectFlags::COLOR, Usage::COLOR_ATTACHMENT),
        };
        let info = vk::ImageCreateInfo::default()
            .image_type(vk::ImageType::TYPE_2D)
            .format(format)
            .extent(size.into())
            .mip_levels(1)
            .array_layers(1)
            .samples(samples)
            .usage(attachment_usage | Usage::SAMPLED | Usage::TRANSFER_SRC);
        let range = vk::ImageSubresourceRange::default().aspect_mask(aspect).level_count(1).layer_count(1);
        let view = vk::ImageViewCreateInfo::default().view_type(vk::ImageViewType::TYPE_2D).format(format);
        // SAFETY: the image gets memory that meets its requirements before it gets a view.
        unsafe {
            let handle = device.destroy_on_drop(device.create_image(&info, None), ash::Device::destroy_image)?;
            device.bind_image_memory(
                handle,
                device.allocate(device.get_image_memory_requirements(handle), Default::default())?,
                0,
            )?;
            let view = device.create_image_view(&view.image(handle).subresource_range(range), None);
            Ok(Self {
                view: device.destroy_on_drop(view, ash::Device::destroy_image_view)?,
                handle,
                format,
                size,
                samples,
                range,
            })
        }
    }
}

/// Creates the descriptor set that `world.wgsl` declares: a linear sampler, a comparison sampler, then `images`.
pub fn descriptor_set(device: &DemoDevice, images: &[&Image]) -> Result<(vk::DescriptorSetLayout, vk::DescriptorSet)> {
    let clamp_to_edge = vk::SamplerAddressMode::CLAMP_TO_EDGE;
    let linear = vk::SamplerCreateInfo::default().mag_filter(vk::Filter::LINEAR).min_filter(vk::Filter::LINEAR);
    let linear = linear.address_mode_u(clamp_to_edge).address_mode_v(clamp_to_edge);
    let mut descriptors = Vec::new();
    for info in [linear, linear.compare_enable(true).compare_op(vk::CompareOp::LESS_OR_EQUAL)] {
        // SAFETY: the sampler needs no optional feature.
        let sampler =
            device.destroy_on_drop(unsafe { device.create_sampler(&info, None) }, ash::Device::destroy_sampler)?;
        descriptors.push((DescriptorType::SAMPLER, [vk::DescriptorImageInfo::default().sampler(sampler)]));
    }
    let general = vk::DescriptorImageInfo::default().image_layout(vk::ImageLayout::GENERAL);
    descriptors.extend(images.iter().map(|image| (DescriptorType::SAMPLED_IMAGE, [general.image_view(image.view)])));

    let binding =
        vk::DescriptorSetLayoutBinding::default().descriptor_count(1).stage_flags(vk::ShaderStageFlags::FRAGMENT);
    let bindings: Vec<_> =
        (0..).zip(&descriptors).map(|(number, (kind, _))| binding.binding(number).descriptor_type(*kind)).collect();
    let pool_sizes: Vec<_> =
        descriptors.iter().map(|&(ty, _)| vk::DescriptorPoolSize { ty, descriptor_count: 1 }).collect();
    // SAFETY: the layout, the pool and the writes are all made from the one list of descriptors.
    unsafe {
        let layout = device
            .create_descriptor_set_layout(&vk::DescriptorSetLayoutCreateInfo::default().bindings(&bindings), None);
        let layout = device.destroy_on_drop(layout, ash::Device::destroy_descriptor_set_layout)?;
        let pool = device
            .create_descriptor_pool(&vk::DescriptorPoolCreateInfo::default().max_sets(1).pool_sizes(&pool_sizes), None);
        let pool = device.destroy_on_drop(pool, ash::Device::destroy_descriptor_pool)?;
        let info = vk::DescriptorSetAllocateInfo::default().descriptor_pool(pool);
        let set = device.allocate_descriptor_sets(&info.set_layouts(&[layout]))?[0];
        for (number, (kind, info)) in (0..).zip(&descriptors) {
            let write = vk::WriteDescriptorSet::default().dst_set(set).dst_binding(number);
            device.update_descriptor_sets(&[write.descriptor_type(*kind).image_info(info)], &[]);
        }
        Ok((layout, set))
    }
}
