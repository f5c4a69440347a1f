//! The values of dynamic and static graphics state.
//!
//! `Edges` makes a call on both sides of a limit. Its `call`, `record` and `create` take `(ids, valid, broken,
//! closure)`: with `valid` the closure must get no error, and with `broken` exactly the VUIDs that end in `ids`.
//! `without` compares with a device that lacks a feature or extension. `cmd!(vkCmdName(arguments))` is a closure that
//! records that command. `null_device` forwards to a test driver that has the lower limits of hardware.

use harness::vk::{self, ShaderStageFlags as Stages};
use harness::{CommandBuffer, FULL_SCREEN, Gpu, PipelineBuilder, ash};

use super::edge::{Edges, RGBA, null_device, rect};
use crate::raw::{cmd, leak_for_p_next};

pub fn check(edges: Edges) {
    let lacking = Gpu::builder()
        .without_extension(ash::ext::depth_range_unrestricted::NAME)
        .features(|features| features.core = features.core.multi_viewport(false).wide_lines(false))
        .build();
    viewport_counts(edges, &lacking);
    viewports(edges, &lacking);
    rectangles(edges);
    vertex_input(edges);
    other_state(edges, &lacking);
}

const VIEWPORT: vk::Viewport = vk::Viewport { x: 0.0, y: 0.0, width: 1.0, height: 1.0, min_depth: 0.0, max_depth: 1.0 };

fn pipeline(gpu: &Gpu, edit: impl FnOnce(&mut PipelineBuilder)) {
    _ = gpu.shaderless_pipeline().stage(Stages::VERTEX, FULL_SCREEN).with(edit).try_build(&mut []);
}

fn viewport_counts(edges: Edges, lacking: &Gpu) {
    let max = edges.gpu.properties.limits.max_viewports;
    let viewports = vec![VIEWPORT; max as usize + 1];
    let scissors = vec![rect(0, 0, 1, 1); max as usize + 1];
    let [viewports_pointer, scissors_pointer] = [viewports.as_ptr().cast::<u8>(), scissors.as_ptr().cast()];
    let check_first_and_count = |ids: [&str; 3], set: &dyn Fn(&CommandBuffer, u32, u32)| {
        edges.record(ids[0], max - 1, max, |commands, count| set(commands, 1, count));
        edges.without(ids[1], lacking, |gpu| set(&gpu.commands(), 1, 1));
        edges.without(ids[2], lacking, |gpu| set(&gpu.commands(), 0, 2));
    };
    check_first_and_count(["01223", "01224", "01225"], &|commands, first, n| {
        cmd!(vkCmdSetViewport(first, n, viewports_pointer))(commands)
    });
    check_first_and_count(["00592", "00593", "00594"], &|commands, first, n| {
        cmd!(vkCmdSetScissor(first, n, scissors_pointer))(commands)
    });
    let check_count = |[count_ids, feature_ids]: [&str; 2], set: &dyn Fn(&Gpu, u32)| {
        edges.call(count_ids, max, max + 1, |count| set(edges.gpu, count));
        edges.without(feature_ids, lacking, |gpu| set(gpu, 2));
    };
    check_count(["03394", "03395"], &|gpu, n| cmd!(vkCmdSetViewportWithCount(n, viewports_pointer))(&gpu.commands()));
    check_count(["03397", "03398"], &|gpu, n| cmd!(vkCmdSetScissorWithCount(n, scissors_pointer))(&gpu.commands()));
    check_count(["01218 01219", "01216 01217"], &|gpu, count| {
        pipeline(gpu, |state| {
            state.viewports = viewports[..count as usize].into();
            state.scissors = scissors[..count as usize].into();
        })
    });
}

fn viewports(edges: Edges, lacking: &Gpu) {
    let limits = edges.gpu.properties.limits;
    let [width, height] = limits.max_viewport_dimensions.map(|size| size as f32);
    let [low, high] = limits.viewport_bounds_range;
    let dynamic = |gpu: &Gpu, viewport| unsafe { gpu.cmd_set_viewport(gpu.commands().handle, 0, &[viewport]) };
    let in_pipeline = |gpu: &Gpu, viewport| pipeline(gpu, |state| state.viewports = vec![viewport]);
    for set in [&dynamic as &dyn Fn(&Gpu, vk::Viewport), &in_pipeline] {
        let gpu = edges.gpu;
        edges.call("01771", width, width + 1.0, |width| set(gpu, VIEWPORT.width(width)));
        edges.call("01773", -height, -height - 1.0, |height| set(gpu, VIEWPORT.height(height)));
        edges.call("01774", low, low - 1.0, |x| set(gpu, VIEWPORT.x(x)));
        edges.call("01232", high - 1.0, high, |x| set(gpu, VIEWPORT.x(x)));
        edges.call("01775", low, low - 1.0, |y| set(gpu, VIEWPORT.y(y)));
        edges.call("01233", high - 1.0, high, |y| set(gpu, VIEWPORT.y(y)));
        edges.call("01776", high, high + 1.0, |y| set(gpu, VIEWPORT.y(y).height(-1.0)));
        edges.call("01777", low + 1.0, low, |y| set(gpu, VIEWPORT.y(y).height(-1.0)));
        edges.without("01234", lacking, |gpu| set(gpu, VIEWPORT.min_depth(-0.5)));
        edges.without("01235", lacking, |gpu| set(gpu, VIEWPORT.max_depth(1.5)));
    }
}

fn rectangles(edges: Edges) {
    let gpu = edges.gpu;
    let check = |ids: [&str; 3], set: &dyn Fn(&CommandBuffer, &vk::Rect2D)| {
        let max = i32::MAX as u32;
        edges.record(ids[0], 0, -1, |commands, x| set(commands, &rect(x, 0, 1, 1)));
        edges.record(ids[0], 0, -1, |commands, y| set(commands, &rect(0, y, 1, 1)));
        edges.record(ids[1], 0, 1, |commands, x| set(commands, &rect(x, 0, max, 1)));
        edges.record(ids[2], 0, 1, |commands, y| set(commands, &rect(0, y, 1, max)));
    };
    check(["00595", "00596", "00597"], &|commands, rect| cmd!(vkCmdSetScissor(0, 1, rect))(commands));
    check(["03399", "03400", "03401"], &|commands, rect| cmd!(vkCmdSetScissorWithCount(1, rect))(commands));
    check(["00587", "00588", "00589"], &|commands, rect| cmd!(vkCmdSetDiscardRectangleEXT(0, 1, rect))(commands));
    check(["02821", "02822", "02823"], &|_, &rect| pipeline(gpu, |state| state.scissors = vec![rect]));

    let max = gpu.properties2::<vk::PhysicalDeviceDiscardRectanglePropertiesEXT>().max_discard_rectangles;
    edges.record("00585", max - 1, max, |commands, first| {
        cmd!(vkCmdSetDiscardRectangleEXT(first, 1, &rect(0, 0, 1, 1)))(commands)
    });
    edges.call("00582", max, max + 1, |count| {
        let rectangles = vec![rect(0, 0, 1, 1); count as usize];
        let mut discard = vk::PipelineDiscardRectangleStateCreateInfoEXT::default().discard_rectangles(&rectangles);
        gpu.shaderless_pipeline().stage(Stages::VERTEX, FULL_SCREEN).try_build(&mut [&mut discard])
    });
}

/// Bindings as `[binding, stride, divisor]`, and attributes as `[location, binding, offset]`.
type VertexInput = fn(&Gpu, &[[u32; 3]], &[[u32; 3]]);

fn vertex_input(edges: Edges) {
    let dynamic: VertexInput = |gpu, bindings, attributes| unsafe {
        let instanced = vk::VertexInputBindingDescription2EXT::default().input_rate(vk::VertexInputRate::INSTANCE);
        let color = vk::VertexInputAttributeDescription2EXT::default().format(RGBA);
        let bindings = Vec::from_iter(bindings.iter().map(|b| instanced.binding(b[0]).stride(b[1]).divisor(b[2])));
        let attributes = Vec::from_iter(attributes.iter().map(|a| color.location(a[0]).binding(a[1]).offset(a[2])));
        gpu.ext.shader_object.cmd_set_vertex_input(gpu.commands().handle, &bindings, &attributes);
    };
    let in_pipeline: VertexInput = |gpu, bindings, attributes| {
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
    let gpu = edges.gpu;
    let null_gpu = null_device();
    let limits = gpu.properties.limits;
    let bindings = limits.max_vertex_input_bindings;
    let locations = limits.max_vertex_input_attributes;
    let stride = limits.max_vertex_input_binding_stride;
    let offset = limits.max_vertex_input_attribute_offset;
    let divisor =
        null_gpu.properties2::<vk::PhysicalDeviceVertexAttributeDivisorPropertiesKHR>().max_vertex_attrib_divisor;
    let one_binding = [[0, 4, 1]];
    for (set, ids) in [
        (dynamic, ["04791 04796", "04792 06228", "04797", "06226", "06229", "06230"]),
        (in_pipeline, ["00613 00618", "00614 00620", "00619", "01870", "00621", "00622"]),
    ] {
        edges.call(ids[0], bindings, bindings + 1, |n| set(gpu, &Vec::from_iter((0..n).map(|i| [i, 4, 1])), &[]));
        edges.call(ids[1], locations, locations + 1, |n| {
            set(gpu, &one_binding, &Vec::from_iter((0..n).map(|i| [i, 0, 0])))
        });
        edges.call(ids[2], stride, stride + 1, |stride| set(gpu, &[[0, stride, 1]], &[]));
        edges.on(&null_gpu).call(ids[3], divisor, divisor + 1, |divisor| set(&null_gpu, &[[0, 4, divisor]], &[]));
        edges.call(ids[4], bindings - 1, bindings, |binding| set(gpu, &[[bindings - 1, 4, 1]], &[[0, binding, 0]]));
        edges.call(ids[5], offset, offset + 1, |offset| set(gpu, &one_binding, &[[0, 0, offset]]));
    }
}

fn other_state(edges: Edges, lacking: &Gpu) {
    let gpu = edges.gpu;
    let max_patch_size = gpu.properties.limits.max_tessellation_patch_size;
    let max_colors = gpu.properties.limits.max_color_attachments;
    let max_streams =
        gpu.properties2::<vk::PhysicalDeviceTransformFeedbackPropertiesEXT>().max_transform_feedback_streams;
    let max_views = gpu.properties2::<vk::PhysicalDeviceVulkan11Properties>().max_multiview_view_count;
    edges.without("00600", lacking, |gpu| cmd!(vkCmdSetDepthBounds(-0.5f32, 1.0f32))(&gpu.commands()));
    edges.without("00601", lacking, |gpu| cmd!(vkCmdSetDepthBounds(0.0f32, 1.5f32))(&gpu.commands()));
    edges.without("00788", lacking, |gpu| cmd!(vkCmdSetLineWidth(2.0f32))(&gpu.commands()));
    edges.without("00749", lacking, |gpu| pipeline(gpu, |state| state.rasterization.line_width = 2.0));
    edges.record("02776", 256, 257, |commands, factor: u32| cmd!(vkCmdSetLineStippleKHR(factor, 1u16))(commands));
    edges.record("04874", max_patch_size, max_patch_size + 1, |commands, count| {
        cmd!(vkCmdSetPatchControlPointsEXT(count))(commands)
    });
    edges.record("04874", 1, 0, |commands, count: u32| cmd!(vkCmdSetPatchControlPointsEXT(count))(commands));
    edges.record("07412", max_streams - 1, max_streams, |commands, stream| {
        cmd!(vkCmdSetRasterizationStreamEXT(stream))(commands)
    });
    edges.record("06656", max_colors, max_colors + 1, |commands, count| {
        cmd!(vkCmdSetColorWriteEnableEXT(count, [1u32; 64].as_ptr()))(commands)
    });
    edges.call("09533", max_colors, max_colors + 1, |count| {
        pipeline(gpu, |state| state.color_formats = vec![vk::Format::UNDEFINED; count as usize])
    });
    edges.call("06578", max_views - 1, max_views, |view| pipeline(gpu, |state| state.view_mask = 1 << view));
    edges.call("02325", max_streams - 1, max_streams, |stream| {
        let stream = vk::PipelineRasterizationStateStreamCreateInfoEXT::default().rasterization_stream(stream);
        pipeline(gpu, |state| state.rasterization.p_next = leak_for_p_next(stream))
    });
    edges.call("01214", max_patch_size, max_patch_size + 1, |count| {
        pipeline(gpu, |state| {
            state.stages.push(gpu.stage(Stages::TESSELLATION_CONTROL, "layout(vertices = 1) out; void main() {}"));
            state.stages.push(gpu.stage(Stages::TESSELLATION_EVALUATION, "layout(quads) in; void main() {}"));
            state.input_assembly.topology = vk::PrimitiveTopology::PATCH_LIST;
            state.tessellation.patch_control_points = count;
        })
    });
}
