//! The values of dynamic and static graphics state.

use harness::vk::{self, ShaderStageFlags as Stages};
use harness::{CommandBuffer, FULL_SCREEN, Gpu, PipelineBuilder, ash};

use super::edge::{Edges, RGBA, null_device, rect};
use crate::raw::{cmd, leak_for_p_next};

pub fn check(e: Edges) {
    let lacking = Gpu::builder()
        .without_extension(ash::ext::depth_range_unrestricted::NAME)
        .features(|features| features.core = features.core.multi_viewport(false).wide_lines(false))
        .build();
    viewport_counts(e, &lacking);
    viewports(e, &lacking);
    rectangles(e);
    vertex_input(e);
    other_state(e, &lacking);
}

const VIEWPORT: vk::Viewport = vk::Viewport { x: 0.0, y: 0.0, width: 1.0, height: 1.0, min_depth: 0.0, max_depth: 1.0 };

fn pipeline(gpu: &Gpu, edit: impl FnOnce(&mut PipelineBuilder)) {
    _ = gpu.shaderless_pipeline().stage(Stages::VERTEX, FULL_SCREEN).with(edit).try_build(&mut []);
}

fn viewport_counts(e: Edges, lacking: &Gpu) {
    let max = e.gpu.properties.limits.max_viewports;
    let viewports = vec![VIEWPORT; max as usize + 1];
    let scissors = vec![rect(0, 0, 1, 1); max as usize + 1];
    let [viewports_pointer, scissors_pointer] = [viewports.as_ptr().cast::<u8>(), scissors.as_ptr().cast()];
    let ranged = |ids: [&str; 3], set: &dyn Fn(&CommandBuffer, u32, u32)| {
        e.record(ids[0], max - 1, max, |c, count| set(c, 1, count));
        e.without(ids[1], lacking, |gpu| set(&gpu.commands(), 1, 1));
        e.without(ids[2], lacking, |gpu| set(&gpu.commands(), 0, 2));
    };
    ranged(["01223", "01224", "01225"], &|c, first, n| cmd!(vkCmdSetViewport(first, n, viewports_pointer))(c));
    ranged(["00592", "00593", "00594"], &|c, first, n| cmd!(vkCmdSetScissor(first, n, scissors_pointer))(c));
    let counted = |[count_ids, feature_ids]: [&str; 2], set: &dyn Fn(&Gpu, u32)| {
        e.call(count_ids, max, max + 1, |count| set(e.gpu, count));
        e.without(feature_ids, lacking, |gpu| set(gpu, 2));
    };
    counted(["03394", "03395"], &|gpu, n| cmd!(vkCmdSetViewportWithCount(n, viewports_pointer))(&gpu.commands()));
    counted(["03397", "03398"], &|gpu, n| cmd!(vkCmdSetScissorWithCount(n, scissors_pointer))(&gpu.commands()));
    counted(["01218 01219", "01216 01217"], &|gpu, count| {
        pipeline(gpu, |state| {
            state.viewports = viewports[..count as usize].into();
            state.scissors = scissors[..count as usize].into();
        })
    });
}

fn viewports(e: Edges, lacking: &Gpu) {
    let limits = e.gpu.properties.limits;
    let [width, height] = limits.max_viewport_dimensions.map(|size| size as f32);
    let [low, high] = limits.viewport_bounds_range;
    let dynamic = |gpu: &Gpu, viewport| unsafe { gpu.cmd_set_viewport(gpu.commands().handle, 0, &[viewport]) };
    let fixed = |gpu: &Gpu, viewport| pipeline(gpu, |state| state.viewports = vec![viewport]);
    for set in [&dynamic as &dyn Fn(&Gpu, vk::Viewport), &fixed] {
        let gpu = e.gpu;
        e.call("01771", width, width + 1.0, |width| set(gpu, VIEWPORT.width(width)));
        e.call("01773", -height, -height - 1.0, |height| set(gpu, VIEWPORT.height(height)));
        e.call("01774", low, low - 1.0, |x| set(gpu, VIEWPORT.x(x)));
        e.call("01232", high - 1.0, high, |x| set(gpu, VIEWPORT.x(x)));
        e.call("01775", low, low - 1.0, |y| set(gpu, VIEWPORT.y(y)));
        e.call("01233", high - 1.0, high, |y| set(gpu, VIEWPORT.y(y)));
        e.call("01776", high, high + 1.0, |y| set(gpu, VIEWPORT.y(y).height(-1.0)));
        e.call("01777", low + 1.0, low, |y| set(gpu, VIEWPORT.y(y).height(-1.0)));
        e.without("01234", lacking, |gpu| set(gpu, VIEWPORT.min_depth(-0.5)));
        e.without("01235", lacking, |gpu| set(gpu, VIEWPORT.max_depth(1.5)));
    }
}

fn rectangles(e: Edges) {
    let gpu = e.gpu;
    let check = |ids: [&str; 3], set: &dyn Fn(&CommandBuffer, &vk::Rect2D)| {
        let max = i32::MAX as u32;
        e.record(ids[0], 0, -1, |c, x| set(c, &rect(x, 0, 1, 1)));
        e.record(ids[0], 0, -1, |c, y| set(c, &rect(0, y, 1, 1)));
        e.record(ids[1], 0, 1, |c, x| set(c, &rect(x, 0, max, 1)));
        e.record(ids[2], 0, 1, |c, y| set(c, &rect(0, y, 1, max)));
    };
    check(["00595", "00596", "00597"], &|c, rect| cmd!(vkCmdSetScissor(0, 1, rect))(c));
    check(["03399", "03400", "03401"], &|c, rect| cmd!(vkCmdSetScissorWithCount(1, rect))(c));
    check(["00587", "00588", "00589"], &|c, rect| cmd!(vkCmdSetDiscardRectangleEXT(0, 1, rect))(c));
    check(["02821", "02822", "02823"], &|_, &rect| pipeline(gpu, |state| state.scissors = vec![rect]));

    let max = gpu.properties2::<vk::PhysicalDeviceDiscardRectanglePropertiesEXT>().max_discard_rectangles;
    e.record("00585", max - 1, max, |c, first| cmd!(vkCmdSetDiscardRectangleEXT(first, 1, &rect(0, 0, 1, 1)))(c));
    e.call("00582", max, max + 1, |count| {
        let rectangles = vec![rect(0, 0, 1, 1); count as usize];
        let mut discard = vk::PipelineDiscardRectangleStateCreateInfoEXT::default().discard_rectangles(&rectangles);
        gpu.shaderless_pipeline().stage(Stages::VERTEX, FULL_SCREEN).try_build(&mut [&mut discard])
    });
}

/// Bindings as `[binding, stride, divisor]`, and attributes as `[location, binding, offset]`.
type VertexInput = fn(&Gpu, &[[u32; 3]], &[[u32; 3]]);

fn vertex_input(e: Edges) {
    let dynamic: VertexInput = |gpu, bindings, attributes| unsafe {
        let instanced = vk::VertexInputBindingDescription2EXT::default().input_rate(vk::VertexInputRate::INSTANCE);
        let color = vk::VertexInputAttributeDescription2EXT::default().format(RGBA);
        let bindings = Vec::from_iter(bindings.iter().map(|b| instanced.binding(b[0]).stride(b[1]).divisor(b[2])));
        let attributes = Vec::from_iter(attributes.iter().map(|a| color.location(a[0]).binding(a[1]).offset(a[2])));
        gpu.ext.shader_object.cmd_set_vertex_input(gpu.commands().handle, &bindings, &attributes);
    };
    let fixed: VertexInput = |gpu, bindings, attributes| {
        let instanced = vk::VertexInputBindingDescription::default().input_rate(vk::VertexInputRate::INSTANCE);
        let color = vk::VertexInputAttributeDescription::default().format(RGBA);
        let divisor = |b: &[u32; 3]| vk::VertexInputBindingDivisorDescriptionKHR { binding: b[0], divisor: b[2] };
        let divisors = Vec::from_iter(bindings.iter().map(divisor)).leak();
        pipeline(gpu, |state| {
            state.bindings = bindings.iter().map(|b| instanced.binding(b[0]).stride(b[1])).collect();
            state.attributes = attributes.iter().map(|a| color.location(a[0]).binding(a[1]).offset(a[2])).collect();
            state.vertex_input.p_next = leak_for_p_next(
                vk::PipelineVertexInputDivisorStateCreateInfoKHR::default().vertex_binding_divisors(divisors),
            );
        });
    };
    let gpu = e.gpu;
    let null = null_device();
    let limits = gpu.properties.limits;
    let bindings = limits.max_vertex_input_bindings;
    let locations = limits.max_vertex_input_attributes;
    let stride = limits.max_vertex_input_binding_stride;
    let offset = limits.max_vertex_input_attribute_offset;
    let divisor = null.properties2::<vk::PhysicalDeviceVertexAttributeDivisorPropertiesKHR>().max_vertex_attrib_divisor;
    let one = [[0, 4, 1]];
    for (set, ids) in [
        (dynamic, ["04791 04796", "04792 06228", "04797", "06226", "06229", "06230"]),
        (fixed, ["00613 00618", "00614 00620", "00619", "01870", "00621", "00622"]),
    ] {
        e.call(ids[0], bindings, bindings + 1, |n| set(gpu, &Vec::from_iter((0..n).map(|i| [i, 4, 1])), &[]));
        e.call(ids[1], locations, locations + 1, |n| set(gpu, &one, &Vec::from_iter((0..n).map(|i| [i, 0, 0]))));
        e.call(ids[2], stride, stride + 1, |stride| set(gpu, &[[0, stride, 1]], &[]));
        e.on(&null).call(ids[3], divisor, divisor + 1, |divisor| set(&null, &[[0, 4, divisor]], &[]));
        e.call(ids[4], bindings - 1, bindings, |binding| set(gpu, &[[bindings - 1, 4, 1]], &[[0, binding, 0]]));
        e.call(ids[5], offset, offset + 1, |offset| set(gpu, &one, &[[0, 0, offset]]));
    }
}

fn other_state(e: Edges, lacking: &Gpu) {
    let gpu = e.gpu;
    let patch = gpu.properties.limits.max_tessellation_patch_size;
    let colors = gpu.properties.limits.max_color_attachments;
    let streams = gpu.properties2::<vk::PhysicalDeviceTransformFeedbackPropertiesEXT>().max_transform_feedback_streams;
    let views = gpu.properties2::<vk::PhysicalDeviceVulkan11Properties>().max_multiview_view_count;
    e.without("00600", lacking, |gpu| cmd!(vkCmdSetDepthBounds(-0.5f32, 1.0f32))(&gpu.commands()));
    e.without("00601", lacking, |gpu| cmd!(vkCmdSetDepthBounds(0.0f32, 1.5f32))(&gpu.commands()));
    e.without("00788", lacking, |gpu| cmd!(vkCmdSetLineWidth(2.0f32))(&gpu.commands()));
    e.without("00749", lacking, |gpu| pipeline(gpu, |state| state.rasterization.line_width = 2.0));
    e.record("02776", 256, 257, |c, factor: u32| cmd!(vkCmdSetLineStippleKHR(factor, 1u16))(c));
    e.record("04874", patch, patch + 1, |c, count| cmd!(vkCmdSetPatchControlPointsEXT(count))(c));
    e.record("04874", 1, 0, |c, count: u32| cmd!(vkCmdSetPatchControlPointsEXT(count))(c));
    e.record("07412", streams - 1, streams, |c, stream| cmd!(vkCmdSetRasterizationStreamEXT(stream))(c));
    e.record("06656", colors, colors + 1, |c, count| cmd!(vkCmdSetColorWriteEnableEXT(count, [1u32; 64].as_ptr()))(c));
    e.call("09533", colors, colors + 1, |count| {
        pipeline(gpu, |state| state.color_formats = vec![vk::Format::UNDEFINED; count as usize])
    });
    e.call("06578", views - 1, views, |view| pipeline(gpu, |state| state.view_mask = 1 << view));
    e.call("02325", streams - 1, streams, |stream| {
        let stream = vk::PipelineRasterizationStateStreamCreateInfoEXT::default().rasterization_stream(stream);
        pipeline(gpu, |state| state.rasterization.p_next = leak_for_p_next(stream))
    });
    e.call("01214", patch, patch + 1, |count| {
        pipeline(gpu, |state| {
            state.stages.push(gpu.stage(Stages::TESSELLATION_CONTROL, "layout(vertices = 1) out; void main() {}"));
            state.stages.push(gpu.stage(Stages::TESSELLATION_EVALUATION, "layout(quads) in; void main() {}"));
            state.input_assembly.topology = vk::PrimitiveTopology::PATCH_LIST;
            state.tessellation.patch_control_points = count;
        })
    });
}
