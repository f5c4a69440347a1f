//! The rule on image layouts, for images whose layout the driver can know only in part.
//!
//! Each case builds a `Scene` (a valid draw, and edits to it) in two variants: the valid one must get no error, and the
//! broken one, which has one mistake, exactly the listed VUIDs. A returned `&'static str` is the command that those
//! VUIDs name. The null driver is a test driver behind Felsite that advertises hardware extensions and executes
//! nothing.

use harness::Image;
use vk::ImageLayout as Layout;

use super::prelude::*;

/// An image for external memory, which this device has never transitioned.
fn external_image(scene: &Scene) -> Image {
    let handle_types = vk::ExternalMemoryHandleTypeFlags::OPAQUE_FD;
    let mut builder = scene.image(RGBA).layout(Layout::UNDEFINED);
    builder.info.p_next = leak_for_p_next(vk::ExternalMemoryImageCreateInfo::default().handle_types(handle_types));
    Image { layout: Layout::GENERAL, ..builder.build() }
}

fn barrier(image: &Image, [old, new]: [Layout; 2]) -> vk::ImageMemoryBarrier<'static> {
    let barrier = vk::ImageMemoryBarrier::default().image(image.handle).subresource_range(image.range);
    barrier.old_layout(old).new_layout(new)
}

fn record_barrier(commands: &CommandBuffer, barrier: vk::ImageMemoryBarrier) {
    let all = vk::PipelineStageFlags::ALL_COMMANDS;
    unsafe { commands.gpu.cmd_pipeline_barrier(commands.handle, all, all, Default::default(), &[], &[], &[barrier]) };
}

/// Records `barriers`, and then a dispatch that fetches from `image`.
fn fetch_after(scene: Scene, image: &Image, barriers: &[vk::ImageMemoryBarrier]) -> &'static str {
    let source = "layout(binding = 0) uniform sampler2D t; void main() { texelFetch(t, ivec2(0), 0); }";
    let descriptor = Descriptor::combined(image, scene.gpu.sampler(Default::default()));
    scene.descriptors(&[descriptor]).dispatch("vkCmdDispatch", source, |commands| {
        barriers.iter().for_each(|&barrier| record_barrier(commands, barrier));
        commands.dispatch(1, 1, 1);
    })
}

/// Acquires `image` in the general layout. The broken variant's barrier also transitions it to another layout.
fn acquire(image: &Image, variant: Variant) -> vk::ImageMemoryBarrier<'static> {
    let layouts = [Layout::GENERAL, variant.pick(Layout::GENERAL, Layout::TRANSFER_DST_OPTIMAL)];
    barrier(image, layouts).src_queue_family_index(vk::QUEUE_FAMILY_EXTERNAL)
}

// A row is `[VUID suffixes] => |s, v| body`, with the scene `s` and the variant `v`. `v.pick(a, b)` is `a` in the valid
// variant and `b` in the broken one. `on [extensions]` runs it only on the null driver, with those extensions.
cases! {
    ["imageLayout-00344" was "None-09600"] => |s, v| {
        let image = external_image(&s);
        fetch_after(s, &image, &[acquire(&image, v)])
    };
    // The other owner changes the layout between the release and the acquire.
    ["imageLayout-00344" was "None-09600"] => |s, v| {
        let image = external_image(&s);
        let release = barrier(&image, [Layout::UNDEFINED, Layout::TRANSFER_SRC_OPTIMAL]);
        s.gpu.run(|commands| record_barrier(commands, release.dst_queue_family_index(vk::QUEUE_FAMILY_EXTERNAL)));
        fetch_after(s, &image, &[acquire(&image, v)])
    };
    // Equal layouts in a barrier say nothing about an ordinary image's layout.
    ["None-09600"] => |s, v| {
        let image = s.image(RGBA).layout(v.pick(Layout::GENERAL, Layout::TRANSFER_DST_OPTIMAL)).build();
        let unchanged = barrier(&image, [v.pick(Layout::UNDEFINED, Layout::GENERAL); 2]);
        fetch_after(s, &Image { layout: Layout::GENERAL, ..image }, &[unchanged])
    };
    // Only the view's own levels count.
    ["imageLayout-00344" was "None-09600"] => |s, v| {
        let image = s.image(RGBA).levels(2).build();
        let level = |level| Image { range: image.range.base_mip_level(level).level_count(1), ..image };
        let viewed = Image { view: s.gpu.view(level(0).view_info()), ..image };
        fetch_after(s, &viewed, &[barrier(&level(v.pick(1, 0)), [Layout::GENERAL, Layout::TRANSFER_DST_OPTIMAL])])
    };
    // The planes of a disjoint image have layouts of their own.
    ["None-09600"] on [] => |s, v| {
        let gpu = s.gpu;
        let flags = vk::ImageCreateFlags::DISJOINT | vk::ImageCreateFlags::MUTABLE_FORMAT;
        let info = s.image(Format::G8_B8_R8_3PLANE_420_UNORM).flags(flags).usage(vk::ImageUsageFlags::SAMPLED).info;
        let handle = gpu.destroy_on_drop(unsafe { gpu.create_image(&info, None) }.unwrap());
        let planes = [vk::ImageAspectFlags::PLANE_0, vk::ImageAspectFlags::PLANE_1, vk::ImageAspectFlags::PLANE_2];
        let [first, second, _] = planes.map(|aspect| {
            let plane_sized_image = s.image(Format::R8_UNORM).build();
            let mut plane = vk::BindImagePlaneMemoryInfo::default().plane_aspect(aspect);
            let bind = vk::BindImageMemoryInfo::default()
                .image(handle)
                .memory(plane_sized_image.memory)
                .push_next(&mut plane);
            unsafe { gpu.bind_image_memory2(&[bind]) }.unwrap();
            Image { handle, range: plane_sized_image.range.aspect_mask(aspect), ..plane_sized_image }
        });
        let viewed = v.pick(first, second);
        let barriers = [
            barrier(&first, [Layout::UNDEFINED, Layout::GENERAL]),
            barrier(&second, [Layout::UNDEFINED, Layout::TRANSFER_DST_OPTIMAL]),
        ];
        fetch_after(s, &Image { view: gpu.view(viewed.view_info()), ..viewed }, &barriers)
    };
    // Only the last transition of the command buffer counts.
    ["imageLayout-00344" was "None-09600"] => |s, v| {
        let image = s.image(RGBA).build();
        let there = barrier(&image, [Layout::GENERAL, Layout::TRANSFER_DST_OPTIMAL]);
        let back = barrier(&image, [Layout::TRANSFER_DST_OPTIMAL, Layout::GENERAL]);
        fetch_after(s, &image, &[there, back, there][..v.pick(2, 3)])
    };
}
