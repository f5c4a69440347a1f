//! Descriptor set layouts and pipeline layouts.
//!
//! `passthrough(..)` applies when an underlying Vulkan driver executes the calls (pass-through): `RunThenForward` runs
//! the body, then calls that driver; `ForwardOnly` calls only that driver. `require_headroom` fails when host memory is
//! nearly exhausted. `check_limits` validates arguments; a rule can have one VUID for each command or structure, and
//! its first argument says which to report.

use ash::vk;

use crate::entry::abi::*;
use crate::entry::objects::{Device, Lookup, check_limits};
use crate::state::{self, BindingLayout, DescriptorSetLayout, InternedLayout, ObjectKind, PipelineLayout};

unsafe fn decode_set_layout(
    device: &Device,
    info: &vk::DescriptorSetLayoutCreateInfo,
) -> Result<InternedLayout<DescriptorSetLayout>> {
    let flags = binding_flags(info);
    let decode = |(index, binding): (usize, &vk::DescriptorSetLayoutBinding)| {
        use vk::DescriptorType as Type;
        // `pImmutableSamplers` is ignored for other types, so it may be an invalid pointer.
        let has_samplers = matches!(binding.descriptor_type, Type::SAMPLER | Type::COMBINED_IMAGE_SAMPLER);
        let samplers = if has_samplers { slice(binding.p_immutable_samplers, binding.descriptor_count) } else { &[] };
        let layout = BindingLayout {
            binding: binding.binding,
            descriptor_type: binding.descriptor_type,
            count: binding.descriptor_count,
            stages: binding.stage_flags,
            flags: flags.get(index).copied().unwrap_or_default(),
            immutable_samplers: device.get_all(samplers)?,
            ..BindingLayout::default()
        };
        Ok((layout, mutable_types(info, index, binding)))
    };
    let bindings = slice(info.p_bindings, info.binding_count).iter().enumerate().map(decode).collect::<Result<_>>()?;
    Ok(DescriptorSetLayout::intern(info.flags, bindings))
}

/// The sorted types that `binding`, which is element `index` of `pBindings`, can take.
unsafe fn mutable_types(
    info: &vk::DescriptorSetLayoutCreateInfo,
    index: usize,
    binding: &vk::DescriptorSetLayoutBinding,
) -> Vec<vk::DescriptorType> {
    let list = find_in_chain::<vk::MutableDescriptorTypeCreateInfoEXT>(info.p_next)
        .filter(|_| binding.descriptor_type == vk::DescriptorType::MUTABLE_EXT)
        .and_then(|info| {
            slice(info.p_mutable_descriptor_type_lists, info.mutable_descriptor_type_list_count).get(index)
        });
    let mut types = list.map_or(Vec::new(), |list| slice(list.p_descriptor_types, list.descriptor_type_count).to_vec());
    types.sort_unstable();
    types
}

unsafe fn binding_flags<'a>(info: &vk::DescriptorSetLayoutCreateInfo) -> &'a [vk::DescriptorBindingFlags] {
    find_in_chain::<vk::DescriptorSetLayoutBindingFlagsCreateInfo>(info.p_next)
        .map_or(&[], |flags| slice(flags.p_binding_flags, flags.binding_count))
}

pub unsafe fn decode_pipeline_layout(
    device: &state::Device,
    info: &vk::PipelineLayoutCreateInfo,
) -> InternedLayout<PipelineLayout> {
    // An invalid handle is reported and becomes `None`. That is safe, as a bound set carries its own layout.
    let set_layout = |&handle| {
        let layout = device.get_optional(handle);
        layout.map_err(|failure| report_failure("pSetLayouts", failure, device.reporter())).unwrap_or_default()
    };
    let sets = slice(info.p_set_layouts, info.set_layout_count).iter().map(set_layout).collect();
    let ranges = slice(info.p_push_constant_ranges, info.push_constant_range_count).to_vec();
    PipelineLayout::intern(info.flags, sets, ranges)
}

unsafe fn create_layout<T: ObjectKind>(
    device: &Call<Device>,
    allocator: Allocator,
    out: *mut T::Handle,
    interned: InternedLayout<T>,
) -> Result {
    interned.create_with(|layout| {
        device.create(allocator, out, layout)?;
        device.get(out.read())
    })
}

entry_points! {
    #![passthrough(RunThenForward)]

    fn vkCreateDescriptorSetLayout(
        device: Device,
        info: &vk::DescriptorSetLayoutCreateInfo,
        allocator: Allocator,
        out: *mut vk::DescriptorSetLayout,
    ) -> vk::Result {
        require_headroom()?;
        let interned = decode_set_layout(&device, info)?;
        check_limits(&device, &[], |check| check.set_layout(&interned.layout))?;
        create_layout(&device, allocator, out, interned)
    }

    fn vkDestroyDescriptorSetLayout(device: Device, layout: vk::DescriptorSetLayout, _allocator: Allocator) {
        device.destroy::<DescriptorSetLayout>(layout)
    }

    #[passthrough(ForwardOnly)]
    fn vkGetDescriptorSetLayoutSupport(
        device: Device,
        info: &vk::DescriptorSetLayoutCreateInfo,
        support: &mut vk::DescriptorSetLayoutSupport,
    ) {
        let properties = &device.capabilities.properties;
        let is_inline = |binding: &vk::DescriptorSetLayoutBinding| {
            binding.descriptor_type == vk::DescriptorType::INLINE_UNIFORM_BLOCK
        };
        // An inline uniform block counts as one descriptor: its `descriptorCount` is in bytes.
        let descriptor_count = |binding: &_| if is_inline(binding) { 1 } else { binding.descriptor_count };
        let bindings = slice(info.p_bindings, info.binding_count);
        let total = bindings.iter().map(descriptor_count).fold(0, u32::saturating_add);
        let limit = properties.vulkan11.max_per_set_descriptors;
        let inline_limit = properties.vulkan13.max_inline_uniform_block_size;
        let is_within_block_limits = bindings.iter().all(|binding| !is_inline(binding) || binding.descriptor_count <= inline_limit);
        support.supported = (total <= limit && is_within_block_limits).into();

        if let Some(out) = find_in_chain_mut::<vk::DescriptorSetVariableDescriptorCountLayoutSupport>(support.p_next) {
            let is_variable = |flags: &vk::DescriptorBindingFlags| {
                flags.contains(vk::DescriptorBindingFlags::VARIABLE_DESCRIPTOR_COUNT)
            };
            let variable = binding_flags(info).iter().position(is_variable).and_then(|index| bindings.get(index));
            out.max_variable_descriptor_count = variable.map_or(0, |binding| {
                if is_inline(binding) { inline_limit } else { limit.saturating_sub(total - descriptor_count(binding)) }
            });
        }
        Ok(())
    }

    fn vkCreatePipelineLayout(
        device: Device,
        info: &vk::PipelineLayoutCreateInfo,
        allocator: Allocator,
        out: *mut vk::PipelineLayout,
    ) -> vk::Result {
        require_headroom()?;
        let interned = decode_pipeline_layout(&device, info);
        check_limits(&device, &[], |check| check.pipeline_layout(&interned.layout))?;
        create_layout(&device, allocator, out, interned)
    }

    fn vkDestroyPipelineLayout(device: Device, layout: vk::PipelineLayout, _allocator: Allocator) {
        device.destroy::<PipelineLayout>(layout)
    }
}
