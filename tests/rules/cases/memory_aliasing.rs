//! Rules on attachments whose memory a shader reaches through another image, or in another role.
//!
//! Each case builds a `Scene` (a valid draw, and edits to it) in two variants: the valid one must get no error, and the
//! broken one, which has one mistake, exactly the listed VUIDs. A returned `&'static str` is the command that those
//! VUIDs name.

use harness::Image;
use vk::{DescriptorType as Type, ImageAspectFlags as Aspect, ImageLayout as Layout};

use super::attachments::with_texel_fetch;
use super::prelude::*;

const IMAGE_STORE_SHADER: &str =
    "layout(binding = 0, rgba8) uniform image2D i; void main() { imageStore(i, ivec2(0), vec4(0)); }";

/// A new image like `model`, which is bound to `memory` at `offset`.
fn alias(scene: &Scene, model: Image, memory: vk::DeviceMemory, offset: u64) -> Image {
    let gpu = scene.gpu;
    let color_usage = vk::ImageUsageFlags::STORAGE | vk::ImageUsageFlags::COLOR_ATTACHMENT;
    let usage = if model.has(Aspect::COLOR) { color_usage } else { Default::default() };
    let builder = gpu.image(model.format, model.extent.width, model.extent.height).layers(model.range.layer_count);
    let info = builder.usage(vk::ImageUsageFlags::SAMPLED | usage).info;
    let handle = gpu.destroy_on_drop(unsafe { gpu.create_image(&info, None) }.unwrap());
    unsafe { gpu.bind_image_memory(handle, memory, offset) }.unwrap();
    let image = Image { handle, memory, ..model };
    gpu.run(|commands| _ = commands.transition(&image, Layout::UNDEFINED, Layout::GENERAL));
    Image { view: gpu.view(image.view_info()), ..image }
}

/// Draws to an image of `format`. Also returns an image on other memory, or in the broken variant on the same.
fn with_aliased_target(scene: Scene, variant: Variant, format: Format) -> (Scene, Image) {
    let [target, other] = [0, 1].map(|_| scene.image(format).build());
    let alias = alias(&scene, target, variant.pick(other, target).memory, 0);
    (scene.with_attachments(&[target]), alias)
}

fn fetch_from_alias(scene: Scene, variant: Variant, format: Format, aspect: Aspect) -> &'static str {
    let (scene, alias) = with_aliased_target(scene, variant, format);
    with_texel_fetch(scene, alias, aspect).draw()
}

fn store_to(scene: Scene, image: Image) -> &'static str {
    scene
        .descriptors(&[Descriptor::image(Type::STORAGE_IMAGE, &image)])
        .shader(Stage::FRAGMENT, IMAGE_STORE_SHADER)
        .draw()
}

/// A 2D view of one layer of `image`.
fn layer(scene: &Scene, image: Image, layer: u32) -> Image {
    let range = image.range.base_array_layer(layer).layer_count(1);
    let image = Image { range, view_type: vk::ImageViewType::TYPE_2D, ..image };
    Image { view: scene.gpu.view(image.view_info()), ..image }
}

// A row is `[VUID suffixes] => |s, v| body`, with the scene `s` and the variant `v`. `v.pick(a, b)` is `a` in the valid
// variant and `b` in the broken one. `at_execution` marks a mistake that is found only while the command runs.
cases! {
    ["None-10795" was "None-09000"] => |s, v| fetch_from_alias(s, v, RGBA, Aspect::COLOR);
    ["None-10796" was "None-09001"] => |s, v| fetch_from_alias(s, v, DEPTH_STENCIL, Aspect::DEPTH);
    ["None-10797" was "None-09002"] => |s, v| fetch_from_alias(s, v, DEPTH_STENCIL, Aspect::STENCIL);
    ["None-06537"] => |s, v| {
        let (s, alias) = with_aliased_target(s, v, RGBA);
        store_to(s, alias)
    };
    // Identical images on the same memory share only their corresponding subresources.
    ["None-06537"] => |s, v| {
        let array = s.image(RGBA).layers(2).build();
        let storage_image = layer(&s, alias(&s, array, array.memory, 0), v.pick(0, 1));
        let target = layer(&s, array, 1);
        store_to(s.with_attachments(&[target]), storage_image)
    };
    // Suballocation: the storage image lies just after the attachment, or starts in the middle of it.
    ["None-06537"] at_execution => |s, v| {
        let gpu = s.gpu;
        let memory = gpu.image(RGBA, 128, 128).build().memory;
        let model = gpu.image(RGBA, 32, 32).build();
        let vk::MemoryRequirements { size, alignment, .. } = unsafe { gpu.get_image_memory_requirements(model.handle) };
        let storage_image = alias(&s, model, memory, v.pick(size, size / 2).next_multiple_of(alignment));
        let target = alias(&s, model, memory, 0);
        store_to(s.with_attachments(&[target]), storage_image)
    };
    // A resolve attachment.
    ["None-06537"] => |s, v| {
        let [resolved, other] = [0, 1].map(|_| s.image(RGBA).build());
        let s = s.with_formats(&[RGBA], 4).rendering(|rendering| *rendering = rendering.clone().resolve_to(&resolved));
        store_to(s, v.pick(other, resolved))
    };
    // An attachment of a later subpass.
    ["None-06537"] => |s, v| {
        let [later_attachment, other] = [0, 1].map(|_| s.image(RGBA).build());
        let subpasses = [&[0][..], &[1]].map(|colors| harness::Subpass { colors, ..Default::default() });
        let pass = s.gpu.render_pass_with_subpasses(&[&s.targets[0], &later_attachment], &subpasses);
        let mut s =
            s.in_pass(pass).descriptors(&[Descriptor::image(Type::STORAGE_IMAGE, &v.pick(other, later_attachment))]);
        s.targets.push(later_attachment);
        s.shader(Stage::FRAGMENT, IMAGE_STORE_SHADER).run("vkCmdDraw", |c| _ = c.draw(3).next_subpass())
    };
}
