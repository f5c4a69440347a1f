//! Render passes, framebuffers, render areas and attachment clears.
//!
//! `Edges` makes a call on both sides of a limit. Its `call`, `record` and `create` take `(ids, valid, broken,
//! closure)`: with `valid` the closure must get no error, and with `broken` exactly the VUIDs that end in `ids`. `of`
//! names the command or structure in those VUIDs. `cmd!(vkCmdName(arguments))` is a closure that records that command.

use harness::vk::{self, ImageLayout};
use harness::{CommandBuffer, Image, Rendering, attachment};

use super::edge::{Edges, RGBA, on_axis, rect};
use crate::raw::cmd;

pub fn check(edges: Edges) {
    let target = edges.gpu.image(RGBA, 8, 4).layers(2).build();
    render_passes(edges, &target);
    framebuffers(edges, &target);
    render_pass_areas(edges, &target);
    dynamic_rendering(edges, &target);
    clears_and_locations(edges, &target);
}

/// A render pass with one attachment, and a subpass with these color attachments.
fn render_pass(edges: Edges, target: &Image, colors: &[u32], view_mask: u32) -> vk::RenderPass {
    let colors = Vec::from_iter(
        colors.iter().map(|&attachment| vk::AttachmentReference { attachment, layout: ImageLayout::GENERAL }),
    );
    let subpasses = [vk::SubpassDescription::default().color_attachments(&colors)];
    let attachments = [attachment(target)];
    let masks = [view_mask];
    let mut views = vk::RenderPassMultiviewCreateInfo::default().view_masks(&masks);
    let info = vk::RenderPassCreateInfo::default().attachments(&attachments).subpasses(&subpasses);
    edges.gpu.try_render_pass(info.push_next(&mut views)).unwrap()
}

fn render_passes(edges: Edges, target: &Image) {
    let gpu = edges.gpu;
    let version2 = |colors: &[u32], view_mask| unsafe {
        let reference = vk::AttachmentReference2::default().layout(ImageLayout::GENERAL);
        let colors = Vec::from_iter(colors.iter().map(|&index| reference.attachment(index)));
        let subpasses = [vk::SubpassDescription2::default().color_attachments(&colors).view_mask(view_mask)];
        let attachments = [vk::AttachmentDescription2::default()
            .format(RGBA)
            .samples(target.samples)
            .final_layout(ImageLayout::GENERAL)];
        let info = vk::RenderPassCreateInfo2::default().attachments(&attachments).subpasses(&subpasses);
        gpu.destroy_on_drop(gpu.create_render_pass2(&info, None).unwrap())
    };
    let colors = gpu.properties.limits.max_color_attachments as usize;
    let views = gpu.properties2::<vk::PhysicalDeviceVulkan11Properties>().max_multiview_view_count;
    let check = |edges: Edges, [views_id, index_id]: [&str; 2], create: &dyn Fn(&[u32], u32) -> vk::RenderPass| {
        edges.call("00845", colors, colors + 1, |count| create(&vec![vk::ATTACHMENT_UNUSED; count], 0));
        edges.call(views_id, views - 1, views, |view| create(&[0], 1 << view));
        edges.call(index_id, 0, 1, |index| create(&[index], 0));
    };
    check(edges.of(&["VkSubpassDescription"]), ["06697", "00834"], &|colors, mask| {
        render_pass(edges, target, colors, mask)
    });
    check(edges.of(&["VkSubpassDescription2"]), ["06706", "03051"], &version2);
}

fn framebuffers(edges: Edges, target: &Image) {
    let gpu = edges.gpu;
    let views = [target.view];
    let images = [vk::FramebufferAttachmentImageInfo::default().width(8).height(4).layer_count(2)];
    let create = |colors: &[u32], view_mask, [width, height, layers]: [u32; 3], imageless| unsafe {
        let mut images = vk::FramebufferAttachmentsCreateInfo::default().attachment_image_infos(&images);
        let info = vk::FramebufferCreateInfo::default().render_pass(render_pass(edges, target, colors, view_mask));
        let info = info.attachments(&views).width(width).height(height).layers(layers);
        let info =
            if imageless { info.flags(vk::FramebufferCreateFlags::IMAGELESS).push_next(&mut images) } else { info };
        gpu.create_framebuffer(&info, None)
    };
    let limits = gpu.properties.limits;
    let rows = [
        (limits.max_framebuffer_width, "00886", 8, "04533", "04541"),
        (limits.max_framebuffer_height, "00888", 4, "04534", "04542"),
        (limits.max_framebuffer_layers, "00890", 2, "04535", "04546"),
    ];
    for (axis, (max, limit_id, size, view_id, imageless_id)) in rows.into_iter().enumerate() {
        // `on_axis(axis, size, 1)` is `[1, 1, 1]` with `size` at index `axis`.
        edges.create(limit_id, max, max + 1, |size| create(&[], 0, on_axis(axis, size, 1), false));
        edges.create(view_id, size, size + 1, |size| create(&[0], 0, on_axis(axis, size, 1), false));
        edges.create(imageless_id, size, size + 1, |size| create(&[0], 0, on_axis(axis, size, 1), true));
    }
    edges.create("04536", 0b10, 0b100, |mask| create(&[0], mask, [1; 3], false));
    edges.create("03198", 0b10, 0b100, |mask| create(&[0], mask, [1; 3], true));
}

/// Checks the four sides of an 8x4 target, in the order left, top, right, bottom.
fn check_target_bounds(edges: Edges, ids: [&str; 4], record: impl Fn(&CommandBuffer, vk::Rect2D)) {
    edges.record(ids[0], 0, -1, |commands, x| record(commands, rect(x, 0, 1, 1)));
    edges.record(ids[1], 0, -1, |commands, y| record(commands, rect(0, y, 1, 1)));
    edges.record(ids[2], 7, 8, |commands, width| record(commands, rect(1, 0, width, 1)));
    edges.record(ids[3], 3, 4, |commands, height| record(commands, rect(0, 1, 1, height)));
}

fn render_pass_areas(edges: Edges, target: &Image) {
    let gpu = edges.gpu;
    let pass = gpu.render_pass(&[target]);
    let info = vk::RenderPassBeginInfo::default().render_pass(pass).framebuffer(gpu.framebuffer(pass, &[target]));
    let clears = [vk::ClearValue::default()];
    let begin = |commands: &CommandBuffer, area, count: usize| unsafe {
        gpu.cmd_begin_render_pass(
            commands.handle,
            &info.render_area(area).clear_values(&clears[..count]),
            Default::default(),
        )
    };
    check_target_bounds(edges, ["02850", "02851", "02852", "02853"], |commands, area| begin(commands, area, 1));
    edges.record("00902", 1, 0, |commands, count| begin(commands, target.area(), count));
}

fn dynamic_rendering(edges: Edges, target: &Image) {
    let gpu = edges.gpu;
    let limits = gpu.properties.limits;
    let begin = |commands: &CommandBuffer, rendering: Rendering| _ = commands.begin_rendering(&rendering);
    check_target_bounds(edges, ["06077", "06078", "06079", "06080"], |commands, area| {
        begin(commands, Rendering { area, ..Rendering::new(&[target]) })
    });
    let empty = || Rendering::new(&[]);
    let width = limits.max_framebuffer_width;
    let height = limits.max_framebuffer_height;
    let layers = limits.max_framebuffer_layers;
    let colors = limits.max_color_attachments as usize;
    let views = gpu.properties2::<vk::PhysicalDeviceVulkan11Properties>().max_multiview_view_count;
    edges.record("07815", 0, 1, |commands, x| begin(commands, Rendering { area: rect(x, 0, width, 1), ..empty() }));
    edges.record("07816", 0, 1, |commands, y| begin(commands, Rendering { area: rect(0, y, 1, height), ..empty() }));
    edges.record("07817", layers, layers + 1, |commands, layers| begin(commands, Rendering { layers, ..empty() }));
    edges.record("06106", colors, colors + 1, |commands, n| {
        begin(commands, Rendering { colors: vec![Default::default(); n], ..empty() })
    });
    edges.record("06128", views - 1, views, |commands, view| {
        begin(commands, Rendering { view_mask: 1 << view, ..empty() })
    });
    for (id, format) in [("10859", RGBA), ("10860", vk::Format::D16_UNORM), ("10861", vk::Format::S8_UINT)] {
        let image = gpu.image(format, 1, 1).layers(2).build();
        edges.record(id, 2, 3, |commands, layers| begin(commands, Rendering { layers, ..Rendering::new(&[&image]) }));
    }
}

fn clears_and_locations(edges: Edges, target: &Image) {
    let gpu = edges.gpu;
    let clear = |commands: &CommandBuffer, rect, layer_count| unsafe {
        let color = vk::ClearAttachment::default().aspect_mask(vk::ImageAspectFlags::COLOR);
        commands.begin_rendering(&Rendering::new(&[target]));
        gpu.cmd_clear_attachments(
            commands.handle,
            &[color],
            &[vk::ClearRect { rect, base_array_layer: 1, layer_count }],
        );
    };
    check_target_bounds(edges, ["00016"; 4], |commands, rect| clear(commands, rect, 1));
    edges.record("06937", 1, 2, |commands, layers| clear(commands, target.area(), layers));

    let max = gpu.properties.limits.max_color_attachments;
    let set_locations = |commands: &CommandBuffer, locations: &[u32]| {
        let info = &vk::RenderingAttachmentLocationInfoKHR::default().color_attachment_locations(locations);
        cmd!(vkCmdSetRenderingAttachmentLocationsKHR(info))(commands)
    };
    edges.record("09514", max, max + 1, |commands, count| {
        set_locations(commands, &vec![vk::ATTACHMENT_UNUSED; count as usize])
    });
    edges.record("09515", max - 1, max, |commands, location| set_locations(commands, &[location]));
    edges.record("09525", max, max + 1, |commands, color_attachment_count| {
        let info = &vk::RenderingInputAttachmentIndexInfoKHR { color_attachment_count, ..Default::default() };
        cmd!(vkCmdSetRenderingInputAttachmentIndicesKHR(info))(commands)
    });
}
