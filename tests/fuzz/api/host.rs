//! Random calls outside command buffers, which update or destroy objects.
//!
//! `one_of!` makes one of the listed calls, chosen at random. The `Fuzzer`'s methods supply random arguments.
//!
//! `size()` is a random `VkDeviceSize`, `count()` a count of at most 20, and `any_length()` a count that is mostly 1
//! and sometimes huge. `object` picks an existing object from the given list.

use harness::*;

use super::Fuzzer;

impl Fuzzer<'_> {
    pub fn host_call(&self) {
        let gpu = self.gpu;
        let query_pool = self.object(|all| &all.query_pools);
        let image = self.image();
        let [from, to] = [(); 2].map(|()| self.object(|all| &all.sets).handle);
        let descriptor = self.descriptor();
        let write = descriptor.write(self.below(5)).dst_set(to).dst_array_element(self.any_u32());
        let copy = vk::CopyDescriptorSet::default().src_set(from).src_binding(self.any_u32()).dst_set(to);
        let copy =
            copy.dst_binding(self.any_u32()).dst_array_element(self.any_u32()).descriptor_count(self.any_length());
        let vk::ImageSubresourceLayers { aspect_mask, mip_level, base_array_layer, .. } = self.layers(&image);
        let subresource = vk::ImageSubresource { aspect_mask, mip_level, array_layer: base_array_layer };
        one_of! { self;
            gpu.update_descriptor_sets(&[write], &[]);
            gpu.update_descriptor_sets(&[write], &[copy]);
            gpu.reset_query_pool(query_pool, self.any_u32(), self.any_length());
            gpu.get_query_pool_results(query_pool, self.any_u32(), &mut [0u64; 3], self.result_flags());
            gpu.get_image_subresource_layout(image.handle, subresource);
            gpu.map_memory(image.memory, self.size(), self.size(), Default::default());
            gpu.bind_buffer_memory(self.buffer().handle, image.memory, self.size());
            self.copy_between_images();
            self.update_with_template(to);
            self.write_matching_descriptor();
            self.write_matching_descriptor();
        }
    }

    /// Writes a descriptor of the binding's own type, so that shaders get to use the randomly created objects.
    fn write_matching_descriptor(&self) {
        let set = self.objects.borrow().sets[0];
        let descriptor = self.descriptor();
        let binding = match descriptor {
            Descriptor::Buffer(..) => 0,
            Descriptor::Image(kind, _) => 1 + u32::from(kind == vk::DescriptorType::STORAGE_IMAGE),
            Descriptor::TexelBuffer(..) => 3,
            Descriptor::AccelerationStructure(..) => unreachable!("the fuzzer creates none"),
        };
        self.gpu.write_descriptor(&set, binding, 0, descriptor);
    }

    fn update_with_template(&self, set: vk::DescriptorSet) {
        let gpu = self.gpu;
        let data = [vk::DescriptorBufferInfo { buffer: self.buffer().handle, offset: self.size(), range: self.size() }];
        let entry = vk::DescriptorUpdateTemplateEntry::default().descriptor_type(vk::DescriptorType::STORAGE_BUFFER);
        let entries =
            [entry.dst_binding(self.any_u32()).dst_array_element(self.any_u32()).descriptor_count(self.count())];
        let info = vk::DescriptorUpdateTemplateCreateInfo::default().descriptor_update_entries(&entries);
        let info = info.descriptor_set_layout(self.object(|all| &all.sets).layout);
        if let Ok(template) = unsafe { gpu.create_descriptor_update_template(&info, None) } {
            unsafe {
                gpu.update_descriptor_set_with_template(set, gpu.destroy_on_drop(template), data.as_ptr().cast())
            };
        }
    }

    fn copy_between_images(&self) {
        let ext = ash::ext::host_image_copy::Device::new(&self.gpu.instance, self.gpu);
        let layout = Default::default();
        let from = self.image();
        let to = self.image();
        let region = vk::ImageCopy2::default().src_subresource(self.layers(&from)).dst_subresource(self.layers(&to));
        let regions = [region.src_offset(self.offset()).dst_offset(self.offset()).extent(self.extent())];
        let info = vk::CopyImageToImageInfoEXT::default().src_image(from.handle).src_image_layout(layout);
        _ = unsafe { ext.copy_image_to_image(&info.dst_image(to.handle).regions(&regions)) };
    }

    /// The destroyed handle stays in the fuzzer's object pool, so later calls use it after it is freed.
    pub fn destroy(&self) {
        let gpu = self.gpu;
        one_of! { self;
            gpu.destroy(self.buffer().handle);
            gpu.destroy(self.buffer().memory);
            gpu.destroy(self.image().handle);
            gpu.destroy(self.image().memory);
            gpu.destroy(self.image().view);
            gpu.destroy(self.object(|all| &all.sets).layout);
            gpu.destroy(self.object(|all| &all.samplers));
            gpu.destroy(self.object(|all| &all.pipelines).handle);
            gpu.destroy(self.object(|all| &all.shaders).handle);
            gpu.destroy(self.object(|all| &all.query_pools));
            gpu.destroy(self.object(|all| &all.framebuffers));
            gpu.destroy(self.object(|all| &all.render_passes));
            gpu.reset_command_buffer(self.object(|all| &all.secondaries), Default::default());
        }
    }
}
