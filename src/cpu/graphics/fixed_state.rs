//! Translates the bound graphics state into the rasterizer's fixed-function state.

use ash::vk;
use rasterizer::{
    BlendEquation, BlendState, ColorBlendAttachment, ColorBlendState, DepthBias, DepthBiasRepresentation, DepthState,
    DiscardRectangles, FeedbackLoop, FixedFunctionState, InputAssemblyState, LineMode, LineState, LineStipple,
    MultisampleState, RasterizationState, StencilState, VertexAttribute, VertexInputRate, Viewport,
};
use texels::Format;

use crate::settings::UndefinedContents;
use crate::state::{BACK_FACE, BoundState, Device, FRONT_FACE, GraphicsState};

const MAX_VIEWPORTS: u32 = 16;

pub fn translate(device: &Device, bound: &BoundState) -> FixedFunctionState {
    let state = &bound.state;
    let viewport =
        |index| Viewport { transform: state.viewports.get(index), scissor: state.scissors.get(index).into() };
    FixedFunctionState {
        attributes: state
            .vertex_input
            .attributes
            .iter()
            .filter_map(|description| vertex_attribute(state, description))
            .collect(),
        assembly: InputAssemblyState {
            topology: state.topology,
            restart: state.primitive_restart_enable,
            patch_size: state.patch_control_points,
            lower_left_domain: state.domain_origin == vk::TessellationDomainOrigin::LOWER_LEFT,
            provoking_last: state.provoking_vertex == vk::ProvokingVertexModeEXT::LAST_VERTEX,
        },
        viewports: (0..state.viewport_count.min(MAX_VIEWPORTS) as usize).map(viewport).collect(),
        rasterization_stream: state.rasterization_stream,
        rasterization: rasterization(state),
        depth_bias_representation: depth_bias_representation(state),
        multisample: multisample(state, bound.sample_shading()),
        discard_rectangles: state.discard_rectangle_enable.then(|| discard_rectangles(bound)),
        depth: DepthState {
            test: state.depth_test_enable.then_some(state.depth_compare_op),
            write: state.depth_write_enable,
            clamp: state.depth_clamp_enable,
            unrestricted: device.extensions.ext_depth_range_unrestricted,
            bounds: state.depth_bounds_test_enable.then_some([state.depth_bounds.min, state.depth_bounds.max]),
        },
        stencil: (state.stencil_test_enable)
            .then(|| StencilState { front: stencil_face(state, FRONT_FACE), back: stencil_face(state, BACK_FACE) }),
        color_blend: ColorBlendState {
            attachments: std::array::from_fn(|index| color_blend_attachment(device, bound, index)),
            logic_op: state.logic_op_enable.then_some(state.logic_op),
            blend_constants: state.blend_constants,
        },
        feedback_loop: feedback_loop(device, bound),
    }
}

/// `None` if the attribute's binding is missing or its format is unknown.
pub(super) fn vertex_attribute(
    state: &GraphicsState,
    description: &vk::VertexInputAttributeDescription,
) -> Option<VertexAttribute> {
    let &vk::VertexInputAttributeDescription { location, binding, format, offset } = description;
    let vertex_binding = state.vertex_input.binding(binding)?;
    let rate = match vertex_binding.rate {
        vk::VertexInputRate::INSTANCE => VertexInputRate::Instance { divisor: vertex_binding.divisor },
        _ => VertexInputRate::Vertex,
    };
    let format = Format::from_raw(format.as_raw())?;
    let stride = state.vertex_strides.get(binding as usize);
    Some(VertexAttribute { location, binding, format, offset, stride, rate })
}

fn rasterization(state: &GraphicsState) -> RasterizationState {
    let bias = state.depth_bias;
    let stipple = state.line_stipple;
    let bias = DepthBias { constant: bias.constant_factor, slope: bias.slope_factor, clamp: bias.clamp };
    RasterizationState {
        discard: state.rasterizer_discard_enable,
        unclipped_depth: !state.clips_depth(),
        negative_one_to_one: state.depth_clip_negative_one_to_one,
        polygon_mode: state.polygon_mode,
        cull_mode: state.cull_mode,
        front_face: state.front_face,
        depth_bias: state.depth_bias_enable.then_some(bias),
        lines: LineState {
            width: state.line_width,
            mode: match state.line_mode {
                vk::LineRasterizationModeKHR::BRESENHAM => LineMode::Bresenham,
                vk::LineRasterizationModeKHR::RECTANGULAR_SMOOTH => LineMode::Smooth,
                _ => LineMode::Rectangular,
            },
            stipple: state
                .line_stipple_enable
                .then_some(LineStipple { factor: stipple.factor, pattern: stipple.pattern }),
        },
    }
}

fn depth_bias_representation(state: &GraphicsState) -> DepthBiasRepresentation {
    let exact = state.depth_bias_unit.exact;
    match state.depth_bias_unit.representation {
        vk::DepthBiasRepresentationEXT::FLOAT => DepthBiasRepresentation::Float,
        vk::DepthBiasRepresentationEXT::LEAST_REPRESENTABLE_VALUE_FORCE_UNORM => {
            DepthBiasRepresentation::ForceUnorm { exact }
        }
        _ => DepthBiasRepresentation::Format { exact },
    }
}

fn multisample(state: &GraphicsState, min_sample_shading: Option<f32>) -> MultisampleState {
    let samples = state.rasterization_samples.as_raw();
    let custom = state.sample_locations.as_ref().filter(|_| state.sample_locations_enable);
    let location =
        |provided: Option<&vk::SampleLocationEXT>| provided.map_or([0.5; 2], |location| [location.x, location.y]);
    MultisampleState {
        samples,
        locations: custom.map(|custom| std::array::from_fn(|sample| location(custom.locations.get(sample)))),
        mask: state.sample_mask,
        sample_shading: min_sample_shading.is_some_and(|fraction| fraction * samples as f32 > 1.0),
        alpha_to_coverage: state.alpha_to_coverage_enable,
        alpha_to_one: state.alpha_to_one_enable,
    }
}

fn discard_rectangles(bound: &BoundState) -> DiscardRectangles {
    let rectangles = &bound.state.discard_rectangles;
    let pipeline_count = bound.graphics.pipeline.as_ref().map(|pipeline| pipeline.discard_rectangle_count as usize);
    let count = pipeline_count.filter(|&count| count > 0).unwrap_or(usize::MAX);
    DiscardRectangles {
        inclusive: bound.state.discard_rectangle_mode == vk::DiscardRectangleModeEXT::INCLUSIVE,
        rectangles: rectangles.iter().take_while(|&(index, _)| index < count).map(|(_, rect)| rect.into()).collect(),
    }
}

fn stencil_face(state: &GraphicsState, face: usize) -> vk::StencilOpState {
    let ops = state.stencil_ops.get(face);
    vk::StencilOpState {
        fail_op: ops.fail,
        pass_op: ops.pass,
        depth_fail_op: ops.depth_fail,
        compare_op: ops.compare,
        compare_mask: state.stencil_compare_mask.get(face),
        write_mask: state.stencil_write_mask.get(face),
        reference: state.stencil_reference.get(face),
    }
}

fn color_blend_attachment(device: &Device, bound: &BoundState, index: usize) -> ColorBlendAttachment {
    let blends = bound.state.blend_enable.get(index);
    let advanced_blend = blends.then(|| bound.advanced_blend(index)).flatten().map(Into::into);
    ColorBlendAttachment {
        location: bound.attachment_map.location(index),
        write_mask: write_mask(device, bound, index),
        blend: (blends && advanced_blend.is_none()).then(|| blend(bound.state.blend_equation.get(index))),
        advanced_blend,
    }
}

/// The attachment's color write mask. `FELSITE_UNDEFINED=poison` makes undefined values conspicuous, so the rasterizer
/// then also writes to attachments that the fragment shader has no output for. An empty mask protects those that the
/// pipeline declares unused (`VK_EXT_dynamic_rendering_unused_attachments`).
fn write_mask(device: &Device, bound: &BoundState, attachment: usize) -> vk::ColorComponentFlags {
    let is_protected_from_poison = device.settings().undefined == UndefinedContents::Poison
        && bound.graphics.pipeline.as_ref().is_some_and(|pipeline| {
            pipeline.formats.colors.get(attachment).is_none_or(|&format| format == vk::Format::UNDEFINED)
        });
    if is_protected_from_poison { vk::ColorComponentFlags::empty() } else { bound.state.written_components(attachment) }
}

fn blend(equation: vk::ColorBlendEquationEXT) -> BlendState {
    BlendState {
        color: BlendEquation {
            source: equation.src_color_blend_factor,
            destination: equation.dst_color_blend_factor,
            op: equation.color_blend_op,
        },
        alpha: BlendEquation {
            source: equation.src_alpha_blend_factor,
            destination: equation.dst_alpha_blend_factor,
            op: equation.alpha_blend_op,
        },
    }
}

/// Which writes to an attachment the fragment shader must see when it reads that same attachment.
fn feedback_loop(device: &Device, bound: &BoundState) -> FeedbackLoop {
    let features = &device.features;
    let has_rasterization_order_access = features.rasterization_order_color_attachment_access
        || features.rasterization_order_depth_attachment_access
        || features.rasterization_order_stencil_attachment_access;
    let is_feedback_loop = !bound.state.feedback_loop_aspects.is_empty();
    if has_rasterization_order_access && reads_input_attachments(bound) {
        FeedbackLoop::EarlierPrimitives
    } else if is_feedback_loop {
        FeedbackLoop::EarlierDraws
    } else {
        FeedbackLoop::None
    }
}

pub fn reads_input_attachments(bound: &BoundState) -> bool {
    let fragment = bound.graphics.shaders().get(vk::ShaderStageFlags::FRAGMENT).and_then(|shader| shader.interface());
    fragment.is_some_and(|interface| {
        interface.bindings.iter().any(|binding| binding.kind == spirv_interp::BindingKind::InputAttachment)
    })
}
