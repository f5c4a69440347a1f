//! Validates the use of a tiling GPU's tile memory (`VK_QCOM_tile_shading` and `VK_QCOM_tile_memory_heap`), which only
//! pass-through has.

use registry::prelude::MemoryHeapFlagsConstants;
use registry::vk::{self, ShaderStageFlags as Stages};

use super::call::CallContext;
use super::catalog::*;
use crate::state::{BoundState, ImageView, MemoryBinding, Ref, RenderingInfo};

/// Validates a draw's stages and attachments.
pub fn validate_draw(call: &CallContext, bound: &BoundState, rendering: &RenderingInfo) {
    let in_subpass = rendering.subpass.as_ref().is_some_and(|current| current.render_pass.has_tile_shading);
    let other_stages = bound.graphics.shaders().stages() & !(Stages::VERTEX | Stages::FRAGMENT);
    if (rendering.has_tile_shading || in_subpass) && !other_stages.is_empty() {
        call.violation(&TILE_SHADING_STAGES)
            .report(format_args!("tile shading is enabled, but shaders are bound to {other_stages:?}"));
    }
    if bound.passthrough.is_per_tile && !call.device.features.tile_shading_per_tile_draw {
        call.violation(&PER_TILE_DRAW).report("per-tile execution is enabled, but tileShadingPerTileDraw is not");
    }
    for attachment in rendering.attachments() {
        validate_view(call, bound, &attachment.view, attachment.layout);
    }
}

pub fn validate_dispatch(call: &CallContext, bound: &BoundState) {
    if bound.passthrough.is_per_tile && !call.device.features.tile_shading_per_tile_dispatch {
        call.violation(&PER_TILE_DISPATCH)
            .report("per-tile execution is enabled, but tileShadingPerTileDispatch is not");
    }
}

/// Validates an image that a command accesses in `layout`.
pub fn validate_view(call: &CallContext, bound: &BoundState, view: &Ref<ImageView>, layout: vk::ImageLayout) {
    if bound.passthrough.is_per_tile && layout == vk::ImageLayout::ATTACHMENT_FEEDBACK_LOOP_OPTIMAL_EXT {
        call.violation(&PER_TILE_FEEDBACK_LOOP)
            .with_object(view)
            .report(format_args!("{} is accessed per tile in the layout {layout:?}", call.named(view.header())));
    }
    validate_memory(call, bound, &view.image, view.image.bindings[0].get());
}

/// Validates a `resource` that a command accesses. `binding` is its memory.
#[inline]
pub fn validate_memory<T>(call: &CallContext, bound: &BoundState, resource: &Ref<T>, binding: Option<&MemoryBinding>) {
    let Some(MemoryBinding { memory, .. }) = binding.filter(|_| call.device.features.tile_memory_heap) else { return };
    let properties = &call.device.capabilities.memory;
    let memory_type = properties.memory_types.get(memory.type_index as usize);
    let heap = memory_type.and_then(|memory_type| properties.memory_heaps.get(memory_type.heap_index as usize));
    let is_bound = bound.passthrough.tile_memory.as_ref().is_some_and(|bound| Ref::ptr_eq(bound, memory));
    if !is_bound && heap.is_some_and(|heap| heap.flags.contains(vk::MemoryHeapFlags::TILE_MEMORY_QCOM)) {
        call.violation(&TILE_MEMORY_UNBOUND).with_object(resource).with_object(memory).report(format_args!(
            "{} lies in {}, which is not the bound tile memory",
            call.named(resource.header()),
            call.named(memory.header())
        ));
    }
}
