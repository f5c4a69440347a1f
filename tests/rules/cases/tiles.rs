//! Rules on tile shading and tile memory. The null driver's memory type 1 is tile memory.
//!
//! `case` explains the rows. A body returns the command that its VUIDs name.

use vk::{DescriptorType as Type, ImageLayout as Layout};

use super::attachments::with_texel_fetch;
use super::prelude::*;

const TILE_MEMORY_TYPE: u32 = 1;
const STORE: &str = "layout(binding = 0, rgba8) uniform image2D i; void main() { imageStore(i, ivec2(0), vec4(0)); }";

fn tile_shading(scene: Scene) -> Scene {
    let flags = vk::TileShadingRenderPassFlagsQCOM::ENABLE;
    scene.rendering_next(vk::RenderPassTileShadingCreateInfoQCOM::default().flags(flags))
}

fn per_tile(scene: Scene) -> Scene {
    tile_shading(scene).then(cmd!(vkCmdBeginPerTileExecutionQCOM(&vk::PerTileBeginInfoQCOM::default())))
}

fn after_per_tile(scene: Scene) -> Scene {
    per_tile(scene).then(cmd!(vkCmdEndPerTileExecutionQCOM(&vk::PerTileEndInfoQCOM::default())))
}

/// Dispatches `source` in place of the scene's draw.
fn dispatch_inside(scene: Scene, source: &str) -> &'static str {
    let pipeline = scene.gpu.compute_pipeline(source, &scene.layout());
    scene.run("vkCmdDispatch", |commands| _ = commands.bind(&pipeline).dispatch(1, 1, 1))
}

/// Reads a uniform buffer in tile memory. The broken variant binds another allocation as tile memory.
fn read_tile_memory(scene: Scene, variant: Variant) -> &'static str {
    let gpu = scene.gpu;
    let info = vk::MemoryAllocateInfo::default().allocation_size(1 << 16).memory_type_index(TILE_MEMORY_TYPE);
    let [memory, other] = [0, 1].map(|_| gpu.destroy_on_drop(unsafe { gpu.allocate_memory(&info, None) }.unwrap()));
    let info = vk::BufferCreateInfo::default().size(16).usage(vk::BufferUsageFlags::UNIFORM_BUFFER);
    let buffer = gpu.destroy_on_drop(unsafe { gpu.create_buffer(&info, None) }.unwrap());
    unsafe { gpu.bind_buffer_memory(buffer, memory, 0) }.unwrap();
    let bound = vk::TileMemoryBindInfoQCOM::default().memory(variant.pick(memory, other));
    scene
        .descriptors(&[Descriptor::Buffer(
            Type::UNIFORM_BUFFER,
            vk::DescriptorBufferInfo { buffer, offset: 0, range: 16 },
        )])
        .fragment_color("layout(binding = 0) uniform U { vec4 tint; }", "tint")
        .then(cmd!(vkCmdBindTileMemoryQCOM(&bound)))
        .draw()
}

cases! {
    ["commandBuffer-10746"] on [qcom::tile_memory_heap] => read_tile_memory;
    ["None-10678"] on [qcom::tile_shading] => |s, v| {
        if v.is_broken() { tile_shading(s) } else { s }.shader(Stage::GEOMETRY, LINE_GEOMETRY_SHADER).draw()
    };
    ["None-10679"] on [qcom::tile_shading] => |s, v| {
        let image = s.image(RGBA).layout(v.pick(Layout::GENERAL, Layout::ATTACHMENT_FEEDBACK_LOOP_OPTIMAL_EXT)).build();
        with_texel_fetch(per_tile(s), image, vk::ImageAspectFlags::COLOR).draw()
    };
    ["None-10677"] on [qcom::tile_shading] without [tile_shading.tile_shading_per_tile_draw] =>
        |s, v| if v.is_broken() { per_tile(s) } else { after_per_tile(s) }.draw();
    ["None-10672" was "renderpass"] on [qcom::tile_shading] =>
        |s, v| dispatch_inside(if v.is_broken() { after_per_tile(s) } else { per_tile(s) }, EMPTY_SHADER);
    ["None-10674"] on [qcom::tile_shading] without [tile_shading.tile_shading_per_tile_dispatch] =>
        |s, v| if v.is_broken() { dispatch_inside(per_tile(s), EMPTY_SHADER) } else { per_tile(s).draw() };
    ["None-10675"] on [qcom::tile_shading] => |s, v| {
        let image = v.pick(s.image(RGBA).build(), s.targets[0]);
        dispatch_inside(per_tile(s).descriptors(&[Descriptor::image(Type::STORAGE_IMAGE, &image)]), STORE)
    };
}
