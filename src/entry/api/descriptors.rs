//! Descriptor pools and sets, and updating them.
//!
//! `passthrough(..)` applies when an underlying Vulkan driver executes the calls (pass-through): `RunThenForward` runs
//! the body, then calls that driver. `require_headroom` fails when host memory is nearly exhausted. `check_limits`
//! validates arguments; a rule can have one VUID for each command or structure, and its first argument says which to
//! report.

use std::ffi::c_void;

use ash::vk::{self, DescriptorType as Type};

use crate::entry::abi::*;
use crate::entry::objects::{Device, Lookup, check_limits};
use crate::state::{
    self, BindingElement, BufferRange, Descriptor, DescriptorData, DescriptorPool, DescriptorSet, DescriptorSetLayout,
    DescriptorUpdateTemplate, Object,
};

/// An array of `VkDescriptorImageInfo`, `VkDescriptorBufferInfo` or `VkBufferView`, or the bytes of an inline block.
struct DescriptorInfoArray {
    descriptor_type: Type,
    first: *const c_void,
    count: u32,
    stride: usize,
}

impl DescriptorInfoArray {
    /// A tightly packed array, as in `VkWriteDescriptorSet`. Update templates have their own stride.
    fn packed<T>(write: &vk::WriteDescriptorSet, first: *const T) -> Self {
        let descriptor_type = write.descriptor_type;
        let count = write.descriptor_count;
        Self { descriptor_type, first: first.cast(), count, stride: size_of::<T>() }
    }

    /// Handles that the descriptor type ignores may be invalid, so a failed lookup gives a null descriptor.
    unsafe fn decode(&self, device: &state::Device) -> DescriptorData {
        let objects = &device.objects;
        let image = |info: vk::DescriptorImageInfo| {
            let has_sampler = matches!(self.descriptor_type, Type::SAMPLER | Type::COMBINED_IMAGE_SAMPLER);
            Descriptor::Image {
                view: objects.get(info.image_view).filter(|_| self.descriptor_type != Type::SAMPLER),
                layout: info.image_layout,
                sampler: objects.get(info.sampler).filter(|_| has_sampler),
            }
        };
        let buffer = |info: vk::DescriptorBufferInfo| {
            Descriptor::Buffer(objects.get(info.buffer).map(|buffer| BufferRange::new(buffer, info.offset, info.range)))
        };
        DescriptorData::Descriptors(match DescriptorInfoType::from_descriptor_type(self.descriptor_type) {
            DescriptorInfoType::Image => self.elements().map(image).collect(),
            DescriptorInfoType::Buffer => self.elements().map(buffer).collect(),
            DescriptorInfoType::TexelBuffer => {
                self.elements().map(|view| Descriptor::TexelBuffer(objects.get(view))).collect()
            }
            DescriptorInfoType::Inline => {
                return DescriptorData::InlineBytes(bytes(self.first, self.count as usize).to_vec());
            }
            DescriptorInfoType::AccelerationStructure if device.settings().passthrough.is_none() => {
                self.elements().map(|structure| Descriptor::AccelerationStructure(objects.get(structure))).collect()
            }
            DescriptorInfoType::AccelerationStructure | DescriptorInfoType::Opaque => {
                vec![Descriptor::Opaque; self.count as usize]
            }
        })
    }

    unsafe fn elements<T>(&self) -> impl Iterator<Item = T> {
        strided(self.first.cast(), if self.first.is_null() { 0 } else { self.count }, self.stride)
    }
}

/// Which Vulkan structure describes a descriptor of a given type.
enum DescriptorInfoType {
    Image,
    Buffer,
    TexelBuffer,
    Inline,
    AccelerationStructure,
    /// Such as a tensor: tracked as written, with no contents.
    Opaque,
}

impl DescriptorInfoType {
    fn from_descriptor_type(descriptor_type: Type) -> Self {
        match descriptor_type {
            Type::SAMPLER
            | Type::COMBINED_IMAGE_SAMPLER
            | Type::SAMPLED_IMAGE
            | Type::STORAGE_IMAGE
            | Type::INPUT_ATTACHMENT
            | Type::SAMPLE_WEIGHT_IMAGE_QCOM
            | Type::BLOCK_MATCH_IMAGE_QCOM => Self::Image,
            Type::UNIFORM_BUFFER
            | Type::STORAGE_BUFFER
            | Type::UNIFORM_BUFFER_DYNAMIC
            | Type::STORAGE_BUFFER_DYNAMIC => Self::Buffer,
            Type::UNIFORM_TEXEL_BUFFER | Type::STORAGE_TEXEL_BUFFER => Self::TexelBuffer,
            Type::INLINE_UNIFORM_BLOCK => Self::Inline,
            Type::ACCELERATION_STRUCTURE_KHR => Self::AccelerationStructure,
            _ => Self::Opaque,
        }
    }
}

pub unsafe fn apply_write(device: &state::Device, set: &DescriptorSet, write: &vk::WriteDescriptorSet) -> Result {
    let infos = match DescriptorInfoType::from_descriptor_type(write.descriptor_type) {
        DescriptorInfoType::Image | DescriptorInfoType::Opaque => {
            DescriptorInfoArray::packed(write, write.p_image_info)
        }
        DescriptorInfoType::Buffer => DescriptorInfoArray::packed(write, write.p_buffer_info),
        DescriptorInfoType::TexelBuffer => DescriptorInfoArray::packed(write, write.p_texel_buffer_view),
        DescriptorInfoType::AccelerationStructure => {
            let info = find_in_chain::<vk::WriteDescriptorSetAccelerationStructureKHR>(write.p_next);
            DescriptorInfoArray::packed(write, info.map_or(std::ptr::null(), |info| info.p_acceleration_structures))
        }
        DescriptorInfoType::Inline => {
            let block = find_in_chain::<vk::WriteDescriptorSetInlineUniformBlock>(write.p_next);
            DescriptorInfoArray::packed(write, block.map_or(std::ptr::null(), |block| block.p_data.cast::<u8>()))
        }
    };
    let data = infos.decode(device);
    check_limits(device, &[], |check| {
        check.descriptor_write(set, write);
        check.descriptor_data(write.descriptor_type, &data);
    })?;
    let first = BindingElement { binding: write.dst_binding, index: write.dst_array_element };
    set.write_with_types(first, data, |_| write.descriptor_type);
    Ok(())
}

pub unsafe fn apply_template(
    device: &state::Device,
    set: &DescriptorSet,
    template: &DescriptorUpdateTemplate,
    data: *const c_void,
) -> Result {
    for entry in &template.entries {
        let infos = DescriptorInfoArray {
            descriptor_type: entry.descriptor_type,
            first: data.wrapping_byte_add(entry.offset),
            count: entry.descriptor_count,
            stride: entry.stride,
        };
        let data = infos.decode(device);
        check_limits(device, &[], |check| check.descriptor_data(entry.descriptor_type, &data))?;
        let first = BindingElement { binding: entry.dst_binding, index: entry.dst_array_element };
        set.write_with_types(first, data, |_| entry.descriptor_type);
    }
    Ok(())
}

unsafe fn new_sets(device: &Device, info: &vk::DescriptorSetAllocateInfo) -> Result<Vec<DescriptorSet>> {
    let variable_counts = find_in_chain::<vk::DescriptorSetVariableDescriptorCountAllocateInfo>(info.p_next)
        .map_or(&[][..], |counts| slice(counts.p_descriptor_counts, counts.descriptor_set_count));
    let layouts = device.get_all::<DescriptorSetLayout>(slice(info.p_set_layouts, info.descriptor_set_count))?;
    let decode = |(index, layout)| {
        DescriptorSet::new(layout, variable_counts.get(index).copied().unwrap_or(0)).ok_or_else(|| {
            Failure::new(
                vk::Result::ERROR_OUT_OF_HOST_MEMORY,
                "out of host memory for the descriptor set: reduce its descriptor count",
            )
        })
    };
    layouts.into_iter().enumerate().map(decode).collect()
}

fn free_all_sets(device: &Device, pool: &DescriptorPool) {
    // `reset` empties the pool, and returns the handles of the sets that it held.
    for set in pool.reset() {
        device.objects.remove::<DescriptorSet>(set);
    }
}

entry_points! {
    #![passthrough(RunThenForward)]

    fn vkCreateDescriptorPool(
        device: Device,
        info: &vk::DescriptorPoolCreateInfo,
        allocator: Allocator,
        out: *mut vk::DescriptorPool,
    ) -> vk::Result {
        require_headroom()?;
        let sizes = slice(info.p_pool_sizes, info.pool_size_count);
        check_limits(&device, &[], |check| check.descriptor_pool(sizes))?;
        device.create(allocator, out, DescriptorPool::new(info.max_sets, sizes))
    }

    fn vkDestroyDescriptorPool(device: Device, pool: vk::DescriptorPool, _allocator: Allocator) {
        if let Some(pool) = device.objects.get::<DescriptorPool>(pool) {
            free_all_sets(&device, &pool);
        }
        device.destroy::<DescriptorPool>(pool)
    }

    fn vkResetDescriptorPool(
        device: Device,
        pool: vk::DescriptorPool,
        _flags: vk::DescriptorPoolResetFlags,
    ) -> vk::Result {
        let pool = device.get::<DescriptorPool>(pool)?;
        free_all_sets(&device, &pool);
        Ok(())
    }

    fn vkAllocateDescriptorSets(
        device: Device,
        info: &vk::DescriptorSetAllocateInfo,
        out: *mut vk::DescriptorSet,
    ) -> vk::Result {
        require_headroom()?;
        out.write_bytes(0, info.descriptor_set_count as usize);
        let pool = device.get::<DescriptorPool>(info.descriptor_pool)?;
        let sets = new_sets(&device, info)?;
        check_limits(&device, &[], |check| sets.iter().for_each(|set| check.variable_count(set)))?;
        device.forward()?;
        if device.underlying.is_none() && !pool.has_room_for(&sets) {
            return Err(vk::Result::ERROR_OUT_OF_POOL_MEMORY.into());
        }
        for (index, set) in sets.into_iter().enumerate() {
            let set = if device.underlying.is_some() {
                Object::with_handle(out.add(index).read(), set)
            } else {
                Object::new(set)
            };
            pool.add(&set);
            out.add(index).write(device.objects.insert(set));
        }
        Ok(())
    }

    fn vkFreeDescriptorSets(
        device: Device,
        pool: vk::DescriptorPool,
        count: u32,
        sets: *const vk::DescriptorSet,
    ) -> vk::Result {
        let pool = device.get::<DescriptorPool>(pool)?;
        for &set in slice(sets, count) {
            pool.remove(set);
            device.objects.remove::<DescriptorSet>(set);
        }
        Ok(())
    }

    fn vkUpdateDescriptorSets(
        device: Device,
        write_count: u32,
        writes: *const vk::WriteDescriptorSet,
        copy_count: u32,
        copies: *const vk::CopyDescriptorSet,
    ) {
        for write in slice(writes, write_count) {
            let set = device.get::<DescriptorSet>(write.dst_set)?;
            apply_write(&device, &set, write)?;
        }
        for copy in slice(copies, copy_count) {
            let src_set = device.get::<DescriptorSet>(copy.src_set)?;
            let dst_set = device.get::<DescriptorSet>(copy.dst_set)?;
            check_limits(&device, &[], |check| check.descriptor_copy(&src_set, &dst_set, copy))?;
            let src = BindingElement { binding: copy.src_binding, index: copy.src_array_element };
            let dst = BindingElement { binding: copy.dst_binding, index: copy.dst_array_element };
            dst_set.copy_from(dst, &src_set, src, copy.descriptor_count);
        }
        Ok(())
    }

    fn vkCreateDescriptorUpdateTemplate(
        device: Device,
        info: &vk::DescriptorUpdateTemplateCreateInfo,
        allocator: Allocator,
        out: *mut vk::DescriptorUpdateTemplate,
    ) -> vk::Result {
        require_headroom()?;
        let entries = slice(info.p_descriptor_update_entries, info.descriptor_update_entry_count).to_vec();
        let is_for_sets = info.template_type == vk::DescriptorUpdateTemplateType::DESCRIPTOR_SET;
        let layout = device.objects.get::<DescriptorSetLayout>(info.descriptor_set_layout).filter(|_| is_for_sets);
        check_limits(&device, &[], |check| check.update_template(layout.as_deref(), &entries))?;
        device.create(allocator, out, DescriptorUpdateTemplate { entries, bind_point: info.pipeline_bind_point })
    }

    fn vkDestroyDescriptorUpdateTemplate(
        device: Device,
        template: vk::DescriptorUpdateTemplate,
        _allocator: Allocator,
    ) {
        device.destroy::<DescriptorUpdateTemplate>(template)
    }

    fn vkUpdateDescriptorSetWithTemplate(
        device: Device,
        set: vk::DescriptorSet,
        template: vk::DescriptorUpdateTemplate,
        data: *const c_void,
    ) {
        let set = device.get::<DescriptorSet>(set)?;
        let template = device.get::<DescriptorUpdateTemplate>(template)?;
        apply_template(&device, &set, &template, data)
    }
}
