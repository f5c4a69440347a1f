//! Buffers, images, their views and samplers.
//!
//! `Edges` makes a call on both sides of a limit. Its `call`, `record` and `create` take `(ids, valid, broken,
//! closure)`: with `valid` the closure must get no error, and with `broken` exactly the VUIDs that end in `ids`.
//! `without` compares with a device that lacks a feature or extension. `null_device` forwards to a test driver that has
//! the lower limits of hardware.

use harness::Gpu;
use harness::vk::{self, BufferUsageFlags, Format, ImageCreateFlags, ImageViewType, WHOLE_SIZE};

use super::edge::{Edges, RGBA, null_device};

pub fn check(edges: Edges) {
    buffers(edges);
    images(edges);
    image_views(edges);
    samplers(edges);
}

fn buffers(edges: Edges) {
    let gpu = edges.gpu;
    let buffer = |gpu: &Gpu, size, usage| unsafe {
        gpu.create_buffer(&vk::BufferCreateInfo::default().size(size).usage(usage), None)
    };
    let uniform_texel = BufferUsageFlags::UNIFORM_TEXEL_BUFFER;
    let max = gpu.properties2::<vk::PhysicalDeviceVulkan13Properties>().max_buffer_size;
    edges.create("06409", max, max + 1, |size| buffer(gpu, size, uniform_texel));

    let view = |gpu: &Gpu, size, usage, offset, range| unsafe {
        let info = vk::BufferViewCreateInfo::default().buffer(gpu.destroy_on_drop(buffer(gpu, size, usage).unwrap()));
        gpu.create_buffer_view(&info.format(RGBA).offset(offset).range(range), None)
    };
    let max_bytes = 4 * u64::from(gpu.properties.limits.max_texel_buffer_elements);
    edges.create("00925", 60, 64, |offset| view(gpu, 64, uniform_texel, offset, WHOLE_SIZE));
    edges.create("00931", 48, 52, |range| view(gpu, 64, uniform_texel, 16, range));
    edges.create("00929", 8, 6, |range| view(gpu, 64, uniform_texel, 0, range));
    edges.create("00930", max_bytes, max_bytes + 4, |range| view(gpu, max_bytes + 4, uniform_texel, 0, range));
    edges.create("04059", max_bytes + 3, max_bytes + 4, |size| view(gpu, size, uniform_texel, 0, WHOLE_SIZE));
    edges.create("02751", 4, 2, |offset| view(gpu, 64, uniform_texel, offset, 4));
    edges.create("02750", 4, 2, |offset| view(gpu, 64, BufferUsageFlags::STORAGE_TEXEL_BUFFER, offset, 4));
    let vulkan_1_2 = Gpu::builder().api_version(vk::API_VERSION_1_2).build();
    let alignment = vulkan_1_2.properties.limits.min_texel_buffer_offset_alignment;
    edges
        .on(&vulkan_1_2)
        .create("02749", alignment, alignment / 2, |offset| view(&vulkan_1_2, 1024, uniform_texel, offset, 4));
}

fn images(edges: Edges) {
    let gpu = edges.gpu;
    let limits = gpu.properties.limits;
    let sampled = |format, width, height| gpu.image(format, width, height).usage(vk::ImageUsageFlags::SAMPLED);
    let target = |width, height| gpu.image(RGBA, width, height).usage(vk::ImageUsageFlags::COLOR_ATTACHMENT);
    let create = |image: harness::ImageBuilder| unsafe { gpu.create_image(&image.info, None) };
    let max = limits.max_image_dimension2_d;
    let max_3d = limits.max_image_dimension3_d;
    let max_layers = limits.max_image_array_layers;
    edges.create("02252", max, max + 1, |width| create(sampled(RGBA, width, 1)));
    edges.create("02253", max, max + 1, |height| create(sampled(RGBA, 1, height)));
    edges.create("02254", max_3d, max_3d + 1, |depth| create(sampled(RGBA, 1, 1).depth(depth)));
    edges.create("02252 00964", max, max + 1, |width| create(target(width, 1)));
    edges.create("02253 00965", max, max + 1, |height| create(target(1, height)));
    edges.create("02256", max_layers, max_layers + 1, |layers| create(sampled(RGBA, 1, 1).layers(layers)));
    edges.create("00958", 3, 4, |levels| create(sampled(RGBA, 2, 7).levels(levels)));
    edges
        .create("00958 02255", max.ilog2() + 1, max.ilog2() + 2, |levels| create(sampled(RGBA, max, 1).levels(levels)));
    edges.create("02258", 8, 64, |samples| create(target(1, 1).samples(samples)));
    edges.create("08866", 6, 5, |layers| create(sampled(RGBA, 1, 1).cube().layers(layers)));
    edges.create("04712", 2, 3, |width| create(sampled(Format::G8B8G8R8_422_UNORM, width, 1)));
    edges.create("04713", 2, 3, |height| create(sampled(Format::G8_B8R8_2PLANE_420_UNORM, 2, height)));
}

fn image_views(edges: Edges) {
    let gpu = edges.gpu;
    let array = gpu.image(RGBA, 4, 4).cube().layers(13).levels(2).build();
    let volume = gpu.image(RGBA, 4, 4).depth(8).levels(2).flags(ImageCreateFlags::TYPE_2D_ARRAY_COMPATIBLE).build();
    let view = |image: &harness::Image, view_type, [level, levels, layer, layers]: [u32; 4]| unsafe {
        let range = image.range.base_mip_level(level).level_count(levels).base_array_layer(layer).layer_count(layers);
        gpu.create_image_view(&image.view_info().view_type(view_type).subresource_range(range), None)
    };
    let remaining = vk::REMAINING_ARRAY_LAYERS;
    let layered = ImageViewType::TYPE_2D_ARRAY;
    edges.create("01478", 1, 2, |level| view(&array, layered, [level, remaining, 0, 1]));
    edges.create("01718", 1, 2, |levels| view(&array, layered, [1, levels, 0, 1]));
    edges.create("06724", 12, 13, |layer| view(&array, layered, [0, 1, layer, remaining]));
    edges.create("06725", 11, 12, |layers| view(&array, layered, [0, 1, 2, layers]));
    edges.create("02724", 3, 4, |slice| view(&volume, layered, [1, 1, slice, remaining]));
    edges.create("02725", 3, 4, |slices| view(&volume, layered, [1, 1, 1, slices]));
    edges.create("02961", 12, 13, |layers| view(&array, ImageViewType::CUBE_ARRAY, [0, 1, 0, layers]));
    edges.create("02963", 1, 0, |layer| view(&array, ImageViewType::CUBE_ARRAY, [0, 1, layer, remaining]));
    let sliced = |offset, count| unsafe {
        let mut slices = vk::ImageViewSlicedCreateInfoEXT::default().slice_offset(offset).slice_count(count);
        gpu.create_image_view(
            &volume.view_info().subresource_range(volume.range.level_count(1)).push_next(&mut slices),
            None,
        )
    };
    edges.create("07867", 7, 8, |offset| sliced(offset, vk::REMAINING_3D_SLICES_EXT));
    edges.create("07868", 6, 7, |count| sliced(2, count));
}

fn samplers(edges: Edges) {
    let limits = edges.gpu.properties.limits;
    let default_info = vk::SamplerCreateInfo::default();
    let anisotropic = default_info.anisotropy_enable(true).max_anisotropy(1.0);
    let create = |info| unsafe { edges.gpu.create_sampler(&info, None) };
    let bias = -limits.max_sampler_lod_bias;
    let anisotropy = limits.max_sampler_anisotropy;
    edges.create("01069", bias, bias - 0.5, |bias| create(default_info.mip_lod_bias(bias)));
    edges.create("01071", anisotropy, anisotropy + 0.5, |max| create(anisotropic.max_anisotropy(max)));
    edges.create("01071", 1.0, 0.5, |max| create(anisotropic.max_anisotropy(max)));
    let lacking = Gpu::builder().features(|features| features.core.sampler_anisotropy = vk::FALSE).build();
    edges.without("01070", &lacking, |gpu| gpu.sampler(anisotropic));

    let null_gpu = null_device();
    null_gpu.destroy(null_gpu.sampler(default_info));
    let max = null_gpu.properties.limits.max_sampler_allocation_count;
    edges.on(&null_gpu).call("04110", max, 1, |count| (0..count).for_each(|_| _ = null_gpu.sampler(default_info)));
}
