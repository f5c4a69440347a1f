//! Render passes, framebuffers, render areas and attachment clears.

use harness::vk::{self, ImageLayout};
use harness::{CommandBuffer, Image, Rendering, attachment};

use super::edge::{Edges, RGBA, on_axis, rect};
use crate::raw::cmd;

pub fn check(e: Edges) {
    let target = e.gpu.image(RGBA, 8, 4).layers(2).build();
    render_passes(e, &target);
    framebuffers(e, &target);
    render_pass_areas(e, &target);
    dynamic_rendering(e, &target);
    clears_and_locations(e, &target);
}

/// A render pass with one attachment, and a subpass with these color attachments.
fn render_pass(e: Edges, target: &Image, colors: &[u32], view_mask: u32) -> vk::RenderPass {
    let colors = Vec::from_iter(
        colors.iter().map(|&attachment| vk::AttachmentReference { attachment, layout: ImageLayout::GENERAL }),
    );
    let subpasses = [vk::SubpassDescription::default().color_attachments(&colors)];
    let attachments = [attachment(target)];
    let masks = [view_mask];
    let mut views = vk::RenderPassMultiviewCreateInfo::default().view_masks(&masks);
    let info = vk::RenderPassCreateInfo::default().attachments(&attachments).subpasses(&subpasses);
    e.gpu.try_render_pass(info.push_next(&mut views)).unwrap()
}

fn render_passes(e: Edges, target: &Image) {
    let gpu = e.gpu;
    let version2 = |colors: &[u32], view_mask| unsafe {
        let reference = vk::AttachmentReference2::default().layout(ImageLayout::GENERAL);
        let colors = Vec::from_iter(colors.iter().map(|&index| reference.attachment(index)));
        let subpasses = [vk::SubpassDescription2::default().color_attachments(&colors).view_mask(view_mask)];
        let attachments = [vk::AttachmentDescription2::default()
            .format(RGBA)
            .samples(target.samples)
            .final_layout(ImageLayout::GENERAL)];
        let info = vk::RenderPassCreateInfo2::default().attachments(&attachments).subpasses(&subpasses);
        gpu.own(gpu.create_render_pass2(&info, None).unwrap())
    };
    let colors = gpu.properties.limits.max_color_attachments as usize;
    let views = gpu.properties2::<vk::PhysicalDeviceVulkan11Properties>().max_multiview_view_count;
    let check = |e: Edges, [views_id, index_id]: [&str; 2], create: &dyn Fn(&[u32], u32) -> vk::RenderPass| {
        e.call("00845", colors, colors + 1, |count| create(&vec![vk::ATTACHMENT_UNUSED; count], 0));
        e.call(views_id, views - 1, views, |view| create(&[0], 1 << view));
        e.call(index_id, 0, 1, |index| create(&[index], 0));
    };
    check(e.of(&["VkSubpassDescription"]), ["06697", "00834"], &|colors, mask| render_pass(e, target, colors, mask));
    check(e.of(&["VkSubpassDescription2"]), ["06706", "03051"], &version2);
}

fn framebuffers(e: Edges, target: &Image) {
    let gpu = e.gpu;
    let views = [target.view];
    let images = [vk::FramebufferAttachmentImageInfo::default().width(8).height(4).layer_count(2)];
    let create = |colors: &[u32], view_mask, [width, height, layers]: [u32; 3], imageless| unsafe {
        let mut images = vk::FramebufferAttachmentsCreateInfo::default().attachment_image_infos(&images);
        let info = vk::FramebufferCreateInfo::default().render_pass(render_pass(e, target, colors, view_mask));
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
        e.create(limit_id, max, max + 1, |size| create(&[], 0, on_axis(axis, size, 1), false));
        e.create(view_id, size, size + 1, |size| create(&[0], 0, on_axis(axis, size, 1), false));
        e.create(imageless_id, size, size + 1, |size| create(&[0], 0, on_axis(axis, size, 1), true));
    }
    e.create("04536", 0b10, 0b100, |mask| create(&[0], mask, [1; 3], false));
    e.create("03198", 0b10, 0b100, |mask| create(&[0], mask, [1; 3], true));
}

/// Checks the four edges of an 8x4 target, in the order left, top, right, bottom.
fn edges_of_target(e: Edges, ids: [&str; 4], record: impl Fn(&CommandBuffer, vk::Rect2D)) {
    e.record(ids[0], 0, -1, |c, x| record(c, rect(x, 0, 1, 1)));
    e.record(ids[1], 0, -1, |c, y| record(c, rect(0, y, 1, 1)));
    e.record(ids[2], 7, 8, |c, width| record(c, rect(1, 0, width, 1)));
    e.record(ids[3], 3, 4, |c, height| record(c, rect(0, 1, 1, height)));
}

fn render_pass_areas(e: Edges, target: &Image) {
    let gpu = e.gpu;
    let pass = gpu.render_pass(&[target]);
    let info = vk::RenderPassBeginInfo::default().render_pass(pass).framebuffer(gpu.framebuffer(pass, &[target]));
    let clears = [vk::ClearValue::default()];
    let begin = |c: &CommandBuffer, area, count: usize| unsafe {
        gpu.cmd_begin_render_pass(c.handle, &info.render_area(area).clear_values(&clears[..count]), Default::default())
    };
    edges_of_target(e, ["02850", "02851", "02852", "02853"], |c, area| begin(c, area, 1));
    e.record("00902", 1, 0, |c, count| begin(c, target.area(), count));
}

fn dynamic_rendering(e: Edges, target: &Image) {
    let gpu = e.gpu;
    let limits = gpu.properties.limits;
    let begin = |c: &CommandBuffer, rendering: Rendering| _ = c.begin_rendering(&rendering);
    edges_of_target(e, ["06077", "06078", "06079", "06080"], |c, area| {
        begin(c, Rendering { area, ..Rendering::new(&[target]) })
    });
    let empty = || Rendering::new(&[]);
    let width = limits.max_framebuffer_width;
    let height = limits.max_framebuffer_height;
    let layers = limits.max_framebuffer_layers;
    let colors = limits.max_color_attachments as usize;
    let views = gpu.properties2::<vk::PhysicalDeviceVulkan11Properties>().max_multiview_view_count;
    e.record("07815", 0, 1, |c, x| begin(c, Rendering { area: rect(x, 0, width, 1), ..empty() }));
    e.record("07816", 0, 1, |c, y| begin(c, Rendering { area: rect(0, y, 1, height), ..empty() }));
    e.record("07817", layers, layers + 1, |c, layers| begin(c, Rendering { layers, ..empty() }));
    e.record("06106", colors, colors + 1, |c, n| {
        begin(c, Rendering { colors: vec![Default::default(); n], ..empty() })
    });
    e.record("06128", views - 1, views, |c, view| begin(c, Rendering { view_mask: 1 << view, ..empty() }));
    for (id, format) in [("10859", RGBA), ("10860", vk::Format::D16_UNORM), ("10861", vk::Format::S8_UINT)] {
        let image = gpu.image(format, 1, 1).layers(2).build();
        e.record(id, 2, 3, |c, layers| begin(c, Rendering { layers, ..Rendering::new(&[&image]) }));
    }
}

fn clears_and_locations(e: Edges, target: &Image) {
    let gpu = e.gpu;
    let clear = |c: &CommandBuffer, rect, layer_count| unsafe {
        let color = vk::ClearAttachment::default().aspect_mask(vk::ImageAspectFlags::COLOR);
        c.begin_rendering(&Rendering::new(&[target]));
        gpu.cmd_clear_attachments(c.handle, &[color], &[vk::ClearRect { rect, base_array_layer: 1, layer_count }]);
    };
    edges_of_target(e, ["00016"; 4], |c, rect| clear(c, rect, 1));
    e.record("06937", 1, 2, |c, layers| clear(c, target.area(), layers));

    let max = gpu.properties.limits.max_color_attachments;
    let locate = |c: &CommandBuffer, locations: &[u32]| {
        let info = &vk::RenderingAttachmentLocationInfoKHR::default().color_attachment_locations(locations);
        cmd!(vkCmdSetRenderingAttachmentLocationsKHR(info))(c)
    };
    e.record("09514", max, max + 1, |c, count| locate(c, &vec![vk::ATTACHMENT_UNUSED; count as usize]));
    e.record("09515", max - 1, max, |c, location| locate(c, &[location]));
    e.record("09525", max, max + 1, |c, color_attachment_count| {
        let info = &vk::RenderingInputAttachmentIndexInfoKHR { color_attachment_count, ..Default::default() };
        cmd!(vkCmdSetRenderingInputAttachmentIndicesKHR(info))(c)
    });
}
