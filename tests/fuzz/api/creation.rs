//! Creates objects from random create infos. Those that the driver accepts join the pool that later calls pick from.
//!
//! The `Fuzzer`'s methods supply the arguments: `size()` is a random `VkDeviceSize`, `count()` a count of at most 20,
//! `any_length()` a count that is mostly 1 and sometimes huge, and `any_enum(_, n)` one of the `n` values of an enum or
//! the first invalid one. `image()`, `buffer()` and `object` pick from the pool. `gpu.destroy_on_drop` has a handle
//! destroyed with the device.

use harness::ash::prelude::VkResult;
use harness::*;

use super::Fuzzer;

impl Fuzzer<'_> {
    pub fn create(&self) {
        let creators = [
            Self::image_on_any_memory,
            Self::image_view,
            Self::buffer_view,
            Self::sampler,
            Self::render_pass,
            Self::framebuffer,
            Self::pipeline,
            Self::linked_pipeline,
            Self::descriptor_set,
            Self::shader_from_binary,
            Self::ycbcr_sampler,
        ];
        _ = self.pick(&creators)(self);
    }

    fn image_on_any_memory(&self) -> VkResult<()> {
        let gpu = self.gpu;
        let template = self.image();
        let mut info = gpu.image(self.format(), 0, 0).info.usage(vk::ImageUsageFlags::from_raw(self.below(256)));
        info = info.extent(self.pick(&[self.extent(), template.extent])).samples(self.samples());
        info = info.mip_levels(self.any_length()).array_layers(self.any_length());
        info.image_type = self.pick(&[vk::ImageType::TYPE_2D, self.any_enum(vk::ImageType::from_raw, 3)]);
        info.tiling = self.any_enum(vk::ImageTiling::from_raw, 1);
        // Two random masks, so that few flags are set. Bits 0 to 2 are the sparse flags.
        info.flags = vk::ImageCreateFlags::from_raw(self.below(1024) & self.below(1024) & !7);
        let handle = gpu.destroy_on_drop(unsafe { gpu.create_image(&info, None) }?);
        let requirements = unsafe { gpu.get_image_memory_requirements(handle) };
        // Clearing a huge image is valid, and slow.
        if requirements.size > 1 << 20 {
            return Ok(());
        }
        let memory = self.pick(&[template.memory, self.buffer().memory]);
        _ = unsafe { gpu.bind_image_memory(handle, memory, self.size()) };
        self.create_view(Image { handle, format: info.format, extent: info.extent, ..template })
    }

    fn image_view(&self) -> VkResult<()> {
        self.create_view(self.image())
    }

    fn create_view(&self, image: Image) -> VkResult<()> {
        let mut info = image.view_info().subresource_range(self.range(&image));
        info.view_type = self.pick(&[image.view_type, self.any_enum(vk::ImageViewType::from_raw, 7)]);
        info.format = self.pick(&[image.format, self.format()]);
        info.components.g = self.any_enum(vk::ComponentSwizzle::from_raw, 7);
        let view = self.gpu.destroy_on_drop(unsafe { self.gpu.create_image_view(&info, None) }?);
        self.objects.borrow_mut().images.push(Image { view, ..image });
        Ok(())
    }

    fn buffer_view(&self) -> VkResult<()> {
        let info = vk::BufferViewCreateInfo::default().buffer(self.buffer().handle).format(self.format());
        let view = unsafe { self.gpu.create_buffer_view(&info.offset(self.size()).range(self.size()), None) }?;
        self.objects.borrow_mut().buffer_views.push(self.gpu.destroy_on_drop(view));
        Ok(())
    }

    fn sampler(&self) -> VkResult<()> {
        let info = vk::SamplerCreateInfo {
            mag_filter: self.any_enum(vk::Filter::from_raw, 2),
            min_filter: self.any_enum(vk::Filter::from_raw, 2),
            mipmap_mode: self.any_enum(vk::SamplerMipmapMode::from_raw, 2),
            address_mode_u: self.any_enum(vk::SamplerAddressMode::from_raw, 5),
            address_mode_v: self.any_enum(vk::SamplerAddressMode::from_raw, 5),
            mip_lod_bias: self.float(),
            anisotropy_enable: self.below(2),
            max_anisotropy: self.float(),
            compare_enable: self.below(2),
            min_lod: self.float(),
            max_lod: self.float(),
            border_color: self.any_enum(vk::BorderColor::from_raw, 6),
            unnormalized_coordinates: self.below(2),
            ..Default::default()
        };
        let sampler = self.gpu.destroy_on_drop(unsafe { self.gpu.create_sampler(&info, None) }?);
        self.objects.borrow_mut().samplers.push(sampler);
        Ok(())
    }

    fn render_pass(&self) -> VkResult<()> {
        let attachments = [(); 3].map(|()| attachment(&self.image()).format(self.format()).samples(self.samples()));
        let reference = |_| vk::AttachmentReference { attachment: self.any_u32(), layout: vk::ImageLayout::GENERAL };
        let [colors, inputs, resolves, depth] = [(); 4].map(|()| [0, 1].map(reference));
        let color_only = vk::SubpassDescription::default().color_attachments(&colors);
        let full =
            color_only.input_attachments(&inputs).resolve_attachments(&resolves).depth_stencil_attachment(&depth[0]);
        let subpasses: Vec<_> = (0..self.below(4)).map(|_| self.pick(&[color_only, full])).collect();
        let dependencies = [vk::SubpassDependency::default().src_subpass(self.any_u32()).dst_subpass(self.any_u32())];
        let masks = vec![self.any_u32(); self.below(3) as usize];
        let mut multiview = vk::RenderPassMultiviewCreateInfo::default().view_masks(&masks);
        let info = vk::RenderPassCreateInfo::default().attachments(&attachments).subpasses(&subpasses);
        let pass = self.gpu.try_render_pass(info.dependencies(&dependencies).push_next(&mut multiview))?;
        self.objects.borrow_mut().render_passes.push(pass);
        Ok(())
    }

    fn framebuffer(&self) -> VkResult<()> {
        let views: Vec<_> = (0..self.below(5)).map(|_| self.image().view).collect();
        let info = vk::FramebufferCreateInfo::default().render_pass(self.object(|all| &all.render_passes));
        let size = self.rectangle().extent;
        let info = info.attachments(&views).width(size.width).height(size.height).layers(self.any_length());
        let framebuffer = self.gpu.destroy_on_drop(unsafe { self.gpu.create_framebuffer(&info, None) }?);
        self.objects.borrow_mut().framebuffers.push(framebuffer);
        Ok(())
    }

    fn descriptor_set(&self) -> VkResult<()> {
        let gpu = self.gpu;
        let kind = || self.pick(&[self.descriptor().descriptor_type(), vk::DescriptorType::INLINE_UNIFORM_BLOCK]);
        let binding = |index| self.descriptor().binding(self.pick(&[index, index, self.any_u32()]));
        let bindings = [0, 1, 2].map(|index| binding(index).descriptor_type(kind()).descriptor_count(self.count()));
        let flags = [(); 3].map(|()| vk::DescriptorBindingFlags::from_raw(self.below(16) & self.below(16)));
        let mut flags = vk::DescriptorSetLayoutBindingFlagsCreateInfo::default().binding_flags(&flags);
        let info = vk::DescriptorSetLayoutCreateInfo::default().bindings(&bindings).push_next(&mut flags);
        let layouts = [gpu.destroy_on_drop(unsafe { gpu.create_descriptor_set_layout(&info, None) }?)];

        let sizes =
            bindings.map(|binding| vk::DescriptorPoolSize { ty: binding.descriptor_type, descriptor_count: 99 });
        let pool = vk::DescriptorPoolCreateInfo::default().max_sets(self.any_length()).pool_sizes(&sizes);
        let pool = gpu.destroy_on_drop(unsafe { gpu.create_descriptor_pool(&pool, None) }?);
        let counts = [self.any_u32()];
        let mut counts = vk::DescriptorSetVariableDescriptorCountAllocateInfo::default().descriptor_counts(&counts);
        let info = vk::DescriptorSetAllocateInfo::default().descriptor_pool(pool).set_layouts(&layouts);
        let handle = unsafe { gpu.allocate_descriptor_sets(&info.push_next(&mut counts)) }?[0];
        self.objects.borrow_mut().sets.push(DescriptorSet { handle, layout: layouts[0] });
        Ok(())
    }

    /// A sampler and a view that convert from Y'CbCr.
    fn ycbcr_sampler(&self) -> VkResult<()> {
        let gpu = self.gpu;
        let image = self.image();
        let info = vk::SamplerYcbcrConversionCreateInfo {
            format: self.pick(&[image.format, self.format()]),
            ycbcr_model: self.any_enum(vk::SamplerYcbcrModelConversion::from_raw, 5),
            ycbcr_range: self.any_enum(vk::SamplerYcbcrRange::from_raw, 2),
            chroma_filter: self.any_enum(vk::Filter::from_raw, 2),
            ..Default::default()
        };
        let conversion = gpu.destroy_on_drop(unsafe { gpu.create_sampler_ycbcr_conversion(&info, None) }?);
        let conversion_info = vk::SamplerYcbcrConversionInfo::default().conversion(conversion);
        let sampler =
            unsafe { gpu.create_sampler(&vk::SamplerCreateInfo::default().push_next(&mut { conversion_info }), None) }?;
        self.objects.borrow_mut().samplers.push(gpu.destroy_on_drop(sampler));
        let view = unsafe { gpu.create_image_view(&image.view_info().push_next(&mut { conversion_info }), None) }?;
        self.objects.borrow_mut().images.push(Image { view: gpu.destroy_on_drop(view), ..image });
        Ok(())
    }
}
