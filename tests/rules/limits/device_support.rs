//! Formats under a profile, and the memory types and queue families of `FELSITE_MEMORY=discrete`.
//!
//! `Edges` makes a call twice. Its `call` and `create` take `(ids, valid, broken, closure)`: with `valid` the closure
//! must get no error, and with `broken` exactly the VUIDs that end in `ids`.

use harness::vk::{self, BufferUsageFlags, Filter, Format, ImageUsageFlags as Usage, MemoryPropertyFlags as Flags};
use harness::{CommandBuffer, FULL_SCREEN, Gpu, WHITE, ash};
use serde_json::json;

use super::edge::{Edges, RGBA};

/// The profile lets it be copied, and nothing else.
const POOR: Format = Format::R32_SFLOAT;
/// The profile lets it be blitted, but not filtered.
const UNFILTERED: Format = Format::R32G32_SFLOAT;

pub fn check(edges: Edges) {
    let flags = |names: &[&str]| Vec::from_iter(names.iter().map(|name| format!("VK_FORMAT_FEATURE_{name}_BIT")));
    let format = |image: &[&str], buffer: &[&str]| json!({ "VkFormatProperties": { "optimalTilingFeatures": flags(image), "bufferFeatures": flags(buffer) } });
    let image =
        ["TRANSFER_SRC", "TRANSFER_DST", "BLIT_SRC", "BLIT_DST", "SAMPLED_IMAGE", "SAMPLED_IMAGE_FILTER_LINEAR"];
    let formats = json!({
        "VK_FORMAT_R8G8B8A8_UNORM": format(&image, &["UNIFORM_TEXEL_BUFFER", "STORAGE_TEXEL_BUFFER", "VERTEX_BUFFER"]),
        "VK_FORMAT_R32G32_SFLOAT": format(&image[..4], &[]),
        "VK_FORMAT_R32_SFLOAT": format(&image[..2], &[]),
    });
    let profile = json!({
        "capabilities": { "device": { "extensions": { "VK_EXT_shader_object": 1 }, "formats": formats } },
        "profiles": { "VP_TEST_formats": { "api-version": "1.3.0", "capabilities": ["device"] } },
    });
    formats_of_a_profile(edges.on(&Gpu::builder().profile(profile.to_string()).build()));
    let discrete = Gpu::builder().setting("FELSITE_MEMORY", "discrete").queue_family(1).build();
    memory_types(edges.on(&discrete));
    queue_families(edges.on(&discrete));
}

/// Records a blit of one texel, with the first or the second version of the command.
fn blit(commands: &CommandBuffer, formats: [Format; 2], filter: Filter, is_version_2: bool) {
    let gpu = commands.gpu;
    let [src, dst] =
        formats.map(|format| gpu.image(format, 1, 1).usage(Usage::TRANSFER_SRC | Usage::TRANSFER_DST).build());
    let layers = src.region(0).image_subresource;
    let offsets = [0, 1].map(|end| vk::Offset3D { x: end, y: end, z: end });
    if is_version_2 {
        let region = vk::ImageBlit2::default().src_subresource(layers).dst_subresource(layers);
        let regions = [region.src_offsets(offsets).dst_offsets(offsets)];
        let info = vk::BlitImageInfo2::default().src_image(src.handle).dst_image(dst.handle).filter(filter);
        let info = info.src_image_layout(src.layout).dst_image_layout(dst.layout).regions(&regions);
        unsafe { gpu.cmd_blit_image2(commands.handle, &info) };
    } else {
        let region = vk::ImageBlit::default().src_subresource(layers).dst_subresource(layers);
        let regions = [region.src_offsets(offsets).dst_offsets(offsets)];
        unsafe {
            gpu.cmd_blit_image(commands.handle, src.handle, src.layout, dst.handle, dst.layout, &regions, filter)
        };
    }
}

fn formats_of_a_profile(edges: Edges) {
    let gpu = edges.gpu;
    edges.create("02251", RGBA, POOR, |format| unsafe {
        gpu.create_image(&gpu.image(format, 1, 1).usage(Usage::SAMPLED).info, None)
    });
    for (id, usage) in
        [("08778", BufferUsageFlags::UNIFORM_TEXEL_BUFFER), ("08779", BufferUsageFlags::STORAGE_TEXEL_BUFFER)]
    {
        edges.call(id, RGBA, POOR, |format| gpu.buffer_view(&gpu.empty_buffer(64, usage), format));
    }
    edges.call("00623", RGBA, POOR, |format| gpu.pipeline(FULL_SCREEN, WHITE).attribute(format, 4).build());
    edges.record("04805", RGBA, POOR, |commands, format| unsafe {
        let bindings = [vk::VertexInputBindingDescription2EXT::default().divisor(1)];
        let attributes = [vk::VertexInputAttributeDescription2EXT::default().format(format)];
        gpu.ext.shader_object.cmd_set_vertex_input(commands.handle, &bindings, &attributes);
    });
    for (edges, is_version_2) in [(edges.of(&["vkCmdBlitImage"]), false), (edges.of(&["VkBlitImageInfo2"]), true)] {
        edges.record("01999", RGBA, POOR, |commands, src| blit(commands, [src, RGBA], Filter::NEAREST, is_version_2));
        edges.record("02000", RGBA, POOR, |commands, dst| blit(commands, [RGBA, dst], Filter::NEAREST, is_version_2));
        edges.record("02001", Filter::NEAREST, Filter::LINEAR, |commands, filter| {
            blit(commands, [UNFILTERED, RGBA], filter, is_version_2);
        });
    }
}

fn memory_types(edges: Edges) {
    let gpu = edges.gpu;
    let allocate =
        |flags| gpu.allocate(vk::MemoryRequirements { size: 4096, alignment: 1, memory_type_bits: !0 }, flags);
    let [host, local] = [Flags::HOST_VISIBLE, Flags::DEVICE_LOCAL];
    edges.call("00682", host, local, |flags| unsafe { gpu.map_memory(allocate(flags), 0, 4, Default::default()) });
    let map_memory2 = ash::khr::map_memory2::Device::new(&gpu.instance, gpu);
    edges.call("07962", host, local, |flags| unsafe {
        let info = vk::MemoryMapInfoKHR::default().memory(allocate(flags)).size(4);
        (map_memory2.fp().map_memory2_khr)(gpu.handle(), &info, &mut std::ptr::null_mut())
    });

    let image = |format, flags| {
        let info = gpu.image(format, 2, 2).usage(Usage::SAMPLED).flags(flags).info;
        gpu.destroy_on_drop(unsafe { gpu.create_image(&info, None) }.unwrap())
    };
    let binding = |image, flags| vk::BindImageMemoryInfo::default().image(image).memory(allocate(flags));
    let rgba = || image(RGBA, Default::default());
    edges.call("01047", local, host, |flags| unsafe { gpu.bind_image_memory(rgba(), allocate(flags), 0) });
    edges.call("01615", local, host, |flags| unsafe { gpu.bind_image_memory2(&[binding(rgba(), flags)]) });
    edges.call("01619", local, host, |flags| unsafe {
        let planar = image(Format::G8_B8R8_2PLANE_420_UNORM, vk::ImageCreateFlags::DISJOINT);
        let mut plane = vk::BindImagePlaneMemoryInfo::default().plane_aspect(vk::ImageAspectFlags::PLANE_0);
        gpu.bind_image_memory2(&[binding(planar, flags).push_next(&mut plane)])
    });
}

fn queue_families(edges: Edges) {
    let gpu = edges.gpu;
    edges.call("00074", 0, 1, |family| gpu.commands_for_family(family).submit());
    edges.call("03878", 0, 1, |family| unsafe {
        let commands = [vk::CommandBufferSubmitInfo::default().command_buffer(gpu.commands_for_family(family).end())];
        gpu.queue_submit2(gpu.queue, &[vk::SubmitInfo2::default().command_buffer_infos(&commands)], vk::Fence::null())
    });
}
