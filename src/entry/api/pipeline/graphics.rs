//! Decodes `VkGraphicsPipelineCreateInfo` into a [`Pipeline`].
//!
//! A pipeline consists of up to four parts, the state subsets of `pipelines-graphics-subsets`. Vulkan ignores the
//! pointers of absent parts, so they may be invalid: a pointer is followed only once its part is known to be present.
//!
//! `check_limits` validates arguments; a rule can have one VUID for each command or structure, and its first argument
//! says which to report.

use registry::vk::{
    self, GraphicsPipelineLibraryFlagsEXT as Parts, PipelineCreateFlags2KHR as Flags, ShaderStageFlags as Stages,
};

use super::fixed_function::FixedFunctionDecoder;
use super::options::{create_flags, has_robust_images, robustness};
use super::shader::decode_stage;
use crate::entry::abi::*;
use crate::entry::api::commands::rendering::{attachment_formats, attachment_map};
use crate::entry::api::resources::external_format;
use crate::entry::objects::{Device, Lookup, check_limits};
use crate::rules::VuidSubject;
use crate::state::{
    AttachmentFormats, CustomResolve, MixedSamples, Pipeline, PipelineLayout, Ref, StateField, StateMask, SubpassRef,
};

const FRAGMENT_PARTS: Parts =
    Parts::from_raw(Parts::FRAGMENT_SHADER.as_raw() | Parts::FRAGMENT_OUTPUT_INTERFACE.as_raw());

/// 1. Link the pipeline libraries, and find which parts `info` itself defines.
/// 2. Decode the pre-rasterization part, and drop the parts that it makes irrelevant.
/// 3. Decode the attachment formats and the remaining parts.
/// 4. Record which state is dynamic and which is static.
pub unsafe fn decode_graphics(device: &Device, info: &vk::GraphicsPipelineCreateInfo) -> Result<Pipeline> {
    let flags = create_flags(info.flags, info.p_next);
    let handles = find_in_chain::<vk::PipelineLibraryCreateInfoKHR>(info.p_next)
        .map_or(&[][..], |info| slice(info.p_libraries, info.library_count));
    let libraries = device.get_all::<Pipeline>(handles)?;
    let mut pipeline = Pipeline::new(vk::PipelineBindPoint::GRAPHICS, flags, merged_layout(device, info, &libraries));
    pipeline.robustness = robustness(info.p_next);
    pipeline.has_robust_images = has_robust_images(info.p_next);
    libraries.iter().for_each(|library| pipeline.link(library));
    if let Some(layered) = find_in_chain::<vk::PipelineFragmentDensityMapLayeredCreateInfoVALVE>(info.p_next) {
        pipeline.max_density_map_layers = Some(layered.max_fragment_density_map_layers);
    }

    let mut parts = match find_in_chain::<vk::GraphicsPipelineLibraryCreateInfoEXT>(info.p_next) {
        Some(library) => library.flags,
        None if flags.contains(Flags::LIBRARY) || !libraries.is_empty() => Parts::empty(),
        None => Parts::VERTEX_INPUT_INTERFACE | Parts::PRE_RASTERIZATION_SHADERS | FRAGMENT_PARTS,
    };
    let dynamic_states =
        info.p_dynamic_state.as_ref().map_or(&[][..], |info| slice(info.p_dynamic_states, info.dynamic_state_count));
    let dynamic: StateMask = dynamic_states.iter().copied().filter_map(StateField::from_dynamic_state).collect();

    if parts.contains(Parts::PRE_RASTERIZATION_SHADERS) {
        decode_shaders(device, info, &mut pipeline, !Stages::FRAGMENT)?;
        pipeline.dynamic |= dynamic & StateMask::from_library_parts(Parts::PRE_RASTERIZATION_SHADERS);
        FixedFunctionDecoder::new(&mut pipeline, dynamic).pre_rasterization(info);
    }
    if pipeline.never_rasterizes() {
        parts &= !FRAGMENT_PARTS;
    }
    if pipeline.shaders.get(Stages::MESH_EXT).is_some() {
        parts &= !Parts::VERTEX_INPUT_INTERFACE;
    }
    if !(parts & !Parts::VERTEX_INPUT_INTERFACE).is_empty() {
        decode_attachments(device, info, &mut pipeline, parts)?;
    }
    if parts.contains(Parts::VERTEX_INPUT_INTERFACE) {
        FixedFunctionDecoder::new(&mut pipeline, dynamic).vertex_input(info);
    }
    if parts.contains(Parts::FRAGMENT_SHADER) {
        decode_shaders(device, info, &mut pipeline, Stages::FRAGMENT)?;
        FixedFunctionDecoder::new(&mut pipeline, dynamic).fragment_shader(info, parts);
    }
    if parts.contains(Parts::FRAGMENT_OUTPUT_INTERFACE) {
        FixedFunctionDecoder::new(&mut pipeline, dynamic).fragment_output(info);
    }

    let fields = StateMask::from_library_parts(parts);
    pipeline.parts |= parts;
    // With libraries, dynamic state counts only for the parts defined here. A monolithic pipeline keeps all of it.
    pipeline.dynamic |= if pipeline.is_library() || !libraries.is_empty() { dynamic & fields } else { dynamic };
    // `fixed` is the static state. `with_implied` adds the fields that other dynamic states also set.
    pipeline.fixed |= fields - dynamic.with_implied();
    check_limits(device, &[VuidSubject::GraphicsPipelineCreateInfo], |check| check.pipeline(&pipeline))?;
    Ok(pipeline)
}

/// The pipeline's layout. Sets that it leaves null are taken from the layouts of its libraries.
fn merged_layout(
    device: &Device,
    info: &vk::GraphicsPipelineCreateInfo,
    libraries: &[Ref<Pipeline>],
) -> Ref<PipelineLayout> {
    let own = device.objects.get::<PipelineLayout>(info.layout);
    if let Some(own) = own.as_ref().filter(|own| libraries.is_empty() || own.sets.iter().all(Option::is_some)) {
        return Ref::clone(own);
    }
    let layouts = own.iter().chain(libraries.iter().map(|library| &library.layout));
    let union = layouts.fold(PipelineLayout::default(), |union, layout| union.union(layout));
    PipelineLayout::intern(union.flags, union.sets, union.push_constant_ranges).into_anonymous()
}

unsafe fn decode_shaders(
    device: &Device,
    info: &vk::GraphicsPipelineCreateInfo,
    pipeline: &mut Pipeline,
    stages: Stages,
) -> Result {
    for stage in slice(info.p_stages, info.stage_count).iter().filter(|stage| stages.contains(stage.stage)) {
        pipeline.robustness = pipeline.robustness.or(robustness(stage.p_next));
        pipeline.has_robust_images |= has_robust_images(stage.p_next);
        // A stage's own structure takes the place of the pipeline's.
        let has_own = find_in_chain::<vk::PipelineRobustnessCreateInfoEXT>(stage.p_next).is_some();
        pipeline.stage_robustness.push((stage.stage, robustness(if has_own { stage.p_next } else { info.p_next })));
        pipeline.shaders.set(stage.stage, Some(decode_stage(device, stage)?));
    }
    Ok(())
}

unsafe fn decode_attachments(
    device: &Device,
    info: &vk::GraphicsPipelineCreateInfo,
    pipeline: &mut Pipeline,
    parts: Parts,
) -> Result {
    let has_output = parts.contains(Parts::FRAGMENT_OUTPUT_INTERFACE);
    if let Some(render_pass) = device.get_optional(info.render_pass)? {
        let subpass = SubpassRef { render_pass, index: info.subpass };
        pipeline.formats = subpass.formats();
        pipeline.subpass = Some(subpass);
    } else if let Some(rendering) = find_in_chain::<vk::PipelineRenderingCreateInfo>(info.p_next) {
        pipeline.formats.view_mask = rendering.view_mask;
        if has_output {
            pipeline.formats = attachment_formats!(rendering);
        }
    }

    // The attachment locations and input indices of `VK_KHR_dynamic_rendering_local_read`.
    let map = attachment_map(info.p_next);
    if parts.contains(Parts::FRAGMENT_SHADER) {
        pipeline.attachment_map.inputs = map.inputs;
    }
    if has_output {
        pipeline.attachment_map.locations = map.locations;
        pipeline.external_format = external_format(info.p_next);
        let is_dynamic_rendering = pipeline.subpass.is_none();
        let custom_resolve = find_in_chain::<vk::CustomResolveCreateInfoEXT>(info.p_next);
        pipeline.custom_resolve = custom_resolve.filter(|_| is_dynamic_rendering).map(|info| CustomResolve {
            resolves: is_true(info.custom_resolve),
            formats: AttachmentFormats {
                view_mask: 0,
                colors: slice(info.p_color_attachment_formats, info.color_attachment_count).into(),
                depth: info.depth_attachment_format,
                stencil: info.stencil_attachment_format,
            },
        });
        pipeline.mixed_samples =
            find_in_chain::<vk::AttachmentSampleCountInfoAMD>(info.p_next).map(|counts| MixedSamples {
                colors: slice(counts.p_color_attachment_samples, counts.color_attachment_count).to_vec(),
                depth_stencil: counts.depth_stencil_attachment_samples,
            });
    }
    Ok(())
}
