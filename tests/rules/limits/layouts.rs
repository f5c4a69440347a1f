//! Descriptor set layouts, descriptor pools and pipeline layouts.
//!
//! `Edges` makes a call on both sides of a limit. Its `call`, `record` and `create` take `(ids, valid, broken,
//! closure)`: with `valid` the closure must get no error, and with `broken` exactly the VUIDs that end in `ids`.

use harness::vk::{self, DescriptorSetLayoutCreateFlags as Flags, DescriptorType as Type, ShaderStageFlags as Stages};
use harness::{FULL_SCREEN, Gpu, WHITE};

use super::edge::Edges;

pub fn check(edges: Edges) {
    set_layouts(edges);
    descriptor_counts(edges);
    total_dynamic_buffers(edges);
    pipeline_layouts(edges);
}

/// A layout with one binding for each element of `bindings`, for all stages.
pub fn set_layout(gpu: &Gpu, flags: Flags, bindings: &[(Type, u32)]) -> vk::DescriptorSetLayout {
    gpu.set_layout(vk::DescriptorSetLayoutCreateInfo::default().flags(flags).bindings(&numbered(bindings)))
}

/// Turns (type, descriptor count) pairs into the bindings 0, 1 and so on, for all stages.
pub fn numbered(bindings: &[(Type, u32)]) -> Vec<vk::DescriptorSetLayoutBinding<'static>> {
    let binding = vk::DescriptorSetLayoutBinding::default().stage_flags(Stages::ALL);
    (0..)
        .zip(bindings)
        .map(|(i, &(ty, count))| binding.binding(i).descriptor_type(ty).descriptor_count(count))
        .collect()
}

fn set_layouts(edges: Edges) {
    let gpu = edges.gpu;
    let inline = Type::INLINE_UNIFORM_BLOCK;
    let max_pushed = gpu.properties2::<vk::PhysicalDevicePushDescriptorPropertiesKHR>().max_push_descriptors;
    let max_block_size = gpu.properties2::<vk::PhysicalDeviceVulkan13Properties>().max_inline_uniform_block_size;
    edges.call("00281", max_pushed - 1, max_pushed, |count| {
        set_layout(gpu, Flags::PUSH_DESCRIPTOR_KHR, &[(Type::SAMPLER, count), (Type::STORAGE_BUFFER, 1)])
    });
    edges.call("02209", 4, 6, |size| set_layout(gpu, Flags::empty(), &[(inline, size)]));
    edges.call("08004", max_block_size, max_block_size + 4, |size| set_layout(gpu, Flags::empty(), &[(inline, size)]));
    edges.create("02218", 4, 6, |descriptor_count| unsafe {
        let sizes = [vk::DescriptorPoolSize { ty: inline, descriptor_count }];
        gpu.create_descriptor_pool(&vk::DescriptorPoolCreateInfo::default().max_sets(1).pool_sizes(&sizes), None)
    });
}

fn descriptor_counts(edges: Edges) {
    let gpu = edges.gpu;
    let limits = gpu.properties.limits;
    let layout = |flags, bindings: &[(Type, u32)]| gpu.custom_pipeline_layout(&[set_layout(gpu, flags, bindings)], &[]);
    // On the CPU back end, the limits for a stage, for a layout and for update-after-bind sets are equal.
    let rows = [
        (Type::SAMPLER, limits.max_descriptor_set_samplers, "03016 03028", "03022 03036"),
        (Type::UNIFORM_BUFFER, limits.max_descriptor_set_uniform_buffers, "03017 03029", "03023 03037"),
        (Type::STORAGE_BUFFER, limits.max_descriptor_set_storage_buffers, "03018 03031", "03024 03039"),
        (Type::SAMPLED_IMAGE, limits.max_descriptor_set_sampled_images, "06939 03033", "03025 03041"),
        (Type::STORAGE_TEXEL_BUFFER, limits.max_descriptor_set_storage_images, "03020 03034", "03026 03042"),
        (Type::INPUT_ATTACHMENT, limits.max_descriptor_set_input_attachments, "03021 03035", "03027 03043"),
        (Type::UNIFORM_BUFFER_DYNAMIC, limits.max_descriptor_set_uniform_buffers_dynamic, "03030", "03038"),
        (Type::STORAGE_BUFFER_DYNAMIC, limits.max_descriptor_set_storage_buffers_dynamic, "03032", "03040"),
    ];
    for (ty, max, ordinary_ids, update_after_bind_ids) in rows {
        edges.call(ordinary_ids, max - 1, max, |count| layout(Flags::empty(), &[(ty, count), (ty, 1)]));
        edges.call(update_after_bind_ids, max, max + 1, |count| layout(Flags::UPDATE_AFTER_BIND_POOL, &[(ty, count)]));
    }
    let inline = gpu.properties2::<vk::PhysicalDeviceVulkan13Properties>();
    let max = inline.max_descriptor_set_inline_uniform_blocks as usize;
    let blocks = |flags, size, count| layout(flags, &vec![(Type::INLINE_UNIFORM_BLOCK, size); count]);
    edges.call("02214 02216", max, max + 1, |count| blocks(Flags::empty(), 4, count));
    edges.call("02215 02217", max, max + 1, |count| blocks(Flags::UPDATE_AFTER_BIND_POOL, 4, count));
    edges.call("02214 02216 06531", max, max + 1, |count| {
        blocks(Flags::empty(), inline.max_inline_uniform_block_size, count)
    });

    let max = limits.max_per_stage_resources;
    let resources = |count| layout(Flags::empty(), &[(Type::STORAGE_BUFFER, count), (Type::SAMPLED_IMAGE, 1)]);
    edges.call("01687", max - 1, max, |count| gpu.compute_pipeline("void main() {}", &resources(count)));
    edges.call("01688", max - 1, max, |count| gpu.pipeline(FULL_SCREEN, WHITE).layout(&resources(count)).build());
}

/// On the CPU back end, the limits of `maintenance7` equal each other and those for a stage.
fn total_dynamic_buffers(edges: Edges) {
    let features = vk::PhysicalDeviceMaintenance7FeaturesKHR::default().maintenance7(true);
    let gpu = &Gpu::builder().with_features(features).build();
    let edges = edges.on(gpu);
    let max = gpu.properties2::<vk::PhysicalDeviceMaintenance7PropertiesKHR>().max_descriptor_set_total_buffers_dynamic;
    let layout = |flags, bindings: &[(Type, u32)]| gpu.custom_pipeline_layout(&[set_layout(gpu, flags, bindings)], &[]);
    let [uniform, storage] = [Type::UNIFORM_BUFFER_DYNAMIC, Type::STORAGE_BUFFER_DYNAMIC];
    for (flags, [both_ids, uniform_ids, storage_ids]) in [
        (Flags::empty(), ["10005", "03017 10003 10005", "03018 10004 10005"]),
        (Flags::UPDATE_AFTER_BIND_POOL, ["10006", "03023 10007 10006", "03024 10008 10006"]),
    ] {
        edges.call(both_ids, max - 1, max, |count| layout(flags, &[(uniform, count), (storage, 1)]));
        edges.call(uniform_ids, max, max + 1, |count| layout(flags, &[(uniform, count)]));
        edges.call(storage_ids, max, max + 1, |count| layout(flags, &[(storage, count)]));
    }
}

fn pipeline_layouts(edges: Edges) {
    let gpu = edges.gpu;
    let empty = set_layout(gpu, Flags::empty(), &[]);
    let max = gpu.properties.limits.max_bound_descriptor_sets as usize;
    edges.call("00286", max, max + 1, |count| gpu.custom_pipeline_layout(&vec![empty; count], &[]));
    edges.call("12257", max, max + 1, |count| {
        let layout = harness::PipelineLayout { sets: vec![empty; count], ..gpu.pipeline_layout(&[]) };
        gpu.shader_object(Stages::COMPUTE, "void main() {}", &layout)
    });

    let max = gpu.properties.limits.max_push_constants_size;
    let range = |offset, size| {
        gpu.custom_pipeline_layout(&[], &[vk::PushConstantRange { stage_flags: Stages::ALL, offset, size }])
    };
    edges.call("00294", max - 4, max, |offset| range(offset, 4));
    edges.call("00298", max - 4, max, |size| range(4, size));
    edges.call("00295", 4, 2, |offset| range(offset, 4));
    edges.call("00297", 4, 6, |size| range(0, size));
}
