//! Validates render passes and graphics pipelines when they are created.

use ash::vk;
use spirv_interp::BindingKind;

use super::call::CallContext;
use super::catalog::*;
use super::resources::constant_elements;
use super::subject::VuidSubject;
use crate::report::Verdict;
use crate::state::{AttachmentReference, Device, Pipeline, RenderPass, StateField, Subpass, format_aspects};

/// Which arrays of a subpass description have a null pointer and a nonzero count.
#[derive(Clone, Copy)]
pub struct SubpassArrays {
    pub inputs: bool,
    pub colors: bool,
    pub preserves: bool,
}

/// `null_arrays` has one element for each subpass: the decoded `pass` no longer shows the pointers.
pub fn validate_render_pass(
    device: &Device,
    pass: &RenderPass,
    null_arrays: impl Iterator<Item = SubpassArrays>,
) -> Verdict {
    let call = CallContext::new(
        device,
        if pass.version2 { VuidSubject::SubpassDescription2 } else { VuidSubject::SubpassDescription },
    );
    for (index, (subpass, null_arrays)) in pass.subpasses.iter().zip(null_arrays).enumerate() {
        let validator = SubpassValidator { call: &call, pass, index, subpass };
        validator.validate_arrays(null_arrays);
        validator.validate_bind_point();
        validator.validate_references();
        validator.validate_cleared_inputs();
        validator.validate_resolves();
        validator.validate_sample_counts();
        validator.validate_preserves();
    }
    call.verdict()
}

struct SubpassValidator<'a> {
    call: &'a CallContext<'a>,
    pass: &'a RenderPass,
    index: usize,
    subpass: &'a Subpass,
}

impl SubpassValidator<'_> {
    /// `rules` holds the rule for `VkSubpassDescription`, then the one for `VkSubpassDescription2`.
    /// `found` describes the violation.
    fn report(&self, rules: [&'static Rule; 2], found: std::fmt::Arguments) {
        self.call
            .violation(rules[usize::from(self.pass.version2)])
            .in_circumstance(if self.pass.version2 { Circumstance::Version2 } else { Circumstance::Any })
            .report(format_args!("in subpass {}, {found}", self.index));
    }

    fn validate_arrays(&self, SubpassArrays { inputs, colors, preserves }: SubpassArrays) {
        let arrays = [
            (inputs, "pInputAttachments", &INPUT_ARRAY),
            (colors, "pColorAttachments", &COLOR_ARRAY),
            (preserves, "pPreserveAttachments", &PRESERVE_ARRAY),
        ];
        for (is_null, member, rule) in arrays {
            if is_null {
                self.report([rule; 2], format_args!("{member} is null, but its count is not zero"));
            }
        }
    }

    fn validate_bind_point(&self) {
        use vk::PipelineBindPoint as Point;
        let found = format_args!("the bind point is {:?}", self.subpass.bind_point);
        match self.subpass.bind_point {
            Point::GRAPHICS | Point::SUBPASS_SHADING_HUAWEI => {}
            Point::COMPUTE | Point::RAY_TRACING_KHR => self.report([&BIND_POINT, &BIND_POINT_2], found),
            _ => self.report([&BIND_POINT_VALUE; 2], found),
        }
    }

    fn validate_references(&self) {
        let Subpass { inputs, colors, resolves, depth_stencil, .. } = self.subpass;
        let arrays = [
            (&inputs[..], &INPUT_ARRAY),
            (colors, &COLOR_ARRAY),
            (resolves, &RESOLVE_ARRAY),
            (std::slice::from_ref(depth_stencil), &DEPTH_REFERENCE),
        ];
        for (references, rule) in arrays {
            if let Some(AttachmentReference { index, layout, .. }) =
                references.iter().flatten().find(|reference| !is_valid_layout(reference.layout))
            {
                self.report(
                    [rule; 2],
                    format_args!("the reference to attachment {index} has the invalid layout {layout:?}"),
                );
            }
        }
    }

    fn validate_cleared_inputs(&self) {
        let earlier = self.pass.subpasses[..self.index].iter().flat_map(Subpass::references);
        let used_otherwise: Vec<_> =
            earlier.chain(self.subpass.output_attachments()).map(|reference| reference.index).collect();
        for input in self.subpass.inputs.iter().flatten().filter(|input| !used_otherwise.contains(&input.index)) {
            let Some(attachment) = self.pass.attachments.get(input.index as usize) else { continue };
            let is_stencil_only = format_aspects(attachment.format) == vk::ImageAspectFlags::STENCIL;
            // `main` holds the operations for color or depth, as opposed to stencil.
            if attachment.main.load == vk::AttachmentLoadOp::CLEAR && !is_stencil_only {
                self.report(
                    [&INPUT_CLEARED; 2],
                    format_args!("attachment {} is first used as an input, but its loadOp is CLEAR", input.index),
                );
            }
        }
    }

    fn validate_resolves(&self) {
        const ONE_SAMPLE_BIT: vk::SampleCountFlags = vk::SampleCountFlags::TYPE_1;
        let may_resolve_external_format = self.pass.version2 && self.call.device.features.external_format_resolve;
        for (slot, (resolve, color)) in self.subpass.resolves.iter().zip(&self.subpass.colors).enumerate() {
            let Some(target) = self.pass.attachment(resolve) else { continue };
            if target.samples != ONE_SAMPLE_BIT {
                let found = format_args!("resolve attachment {slot} has {} samples", target.samples.as_raw());
                self.report([&RESOLVE_TO_MANY_SAMPLES, &RESOLVE_TO_MANY_SAMPLES_2], found);
            }
            if may_resolve_external_format {
                continue;
            }
            let Some(source) = self.pass.attachment(color) else {
                self.report(
                    [&RESOLVE_WITHOUT_SOURCE, &RESOLVE_WITHOUT_SOURCE_2],
                    format_args!("color attachment {slot} is unused, but has a resolve attachment"),
                );
                continue;
            };
            if source.samples == ONE_SAMPLE_BIT {
                let found = format_args!("color attachment {slot} is resolved, but has one sample");
                self.report([&RESOLVE_OF_ONE_SAMPLE, &RESOLVE_OF_ONE_SAMPLE_2], found);
            }
            if source.format != target.format {
                let found = format_args!(
                    "color attachment {slot} is {:?}, but its resolve attachment is {:?}",
                    source.format, target.format
                );
                self.report([&RESOLVE_CONVERTS, &RESOLVE_CONVERTS_2], found);
            }
        }
    }

    fn validate_sample_counts(&self) {
        let Device { features, extensions, .. } = self.call.device;
        let samples = |reference| Some(self.pass.attachment(reference)?.samples.as_raw());
        let colors: Vec<_> = self.subpass.colors.iter().filter_map(samples).collect();
        if self.pass.version2 && features.multisampled_render_to_single_sampled {
            return;
        }
        if colors.iter().any(|&count| count != colors[0]) {
            self.report(
                [&COLORS_DIFFER, &COLORS_DIFFER_2],
                format_args!("the color attachments have {colors:?} samples"),
            );
        } else if let (Some(&color), Some(depth)) = (colors.first(), samples(&self.subpass.depth_stencil))
            && color != depth
            && !(extensions.amd_mixed_attachment_samples || extensions.nv_framebuffer_mixed_samples)
        {
            let found = format_args!(
                "the color attachments have {color} samples, but the depth/stencil attachment has {depth}"
            );
            self.report([&DEPTH_DIFFERS, &DEPTH_DIFFERS_2], found);
        }
    }

    fn validate_preserves(&self) {
        for (entry, &preserved) in self.subpass.preserves.iter().enumerate() {
            if preserved == vk::ATTACHMENT_UNUSED {
                self.report(
                    [&PRESERVES_UNUSED, &PRESERVES_UNUSED_2],
                    format_args!("pPreserveAttachments[{entry}] is VK_ATTACHMENT_UNUSED"),
                );
            } else if self.subpass.references().any(|reference| reference.index == preserved) {
                self.report(
                    [&PRESERVES_USED, &PRESERVES_USED_2],
                    format_args!("attachment {preserved} is both preserved and used"),
                );
            }
        }
    }
}

/// Core layouts are numbered from zero, and those of extensions from a billion.
fn is_valid_layout(layout: vk::ImageLayout) -> bool {
    matches!(layout.as_raw(), 0..=8 | 1_000_000_000..1_001_000_000)
}

/// Validates that the subpass has each input attachment that the fragment shader reads.
pub fn validate_pipeline(device: &Device, pipeline: &Pipeline) -> Verdict {
    let call = CallContext::new(device, VuidSubject::GraphicsPipelineCreateInfo);
    if let Some(target) = &pipeline.subpass
        && let Some(subpass) = target.subpass()
    {
        validate_pipeline_inputs(&call, pipeline, subpass);
        validate_pipeline_samples(&call, pipeline, &target.render_pass, subpass);
    }
    call.verdict()
}

fn validate_pipeline_samples(call: &CallContext, pipeline: &Pipeline, pass: &RenderPass, subpass: &Subpass) {
    let Device { features, extensions, .. } = call.device;
    let field = StateField::RasterizationSamples;
    if extensions.amd_mixed_attachment_samples
        || extensions.nv_framebuffer_mixed_samples
        || features.multisampled_render_to_single_sampled
        || pipeline.flags.contains(vk::PipelineCreateFlags2KHR::LIBRARY)
        || !pipeline.fixed.contains(field)
        || pipeline.omitted.contains(field)
    {
        return;
    }
    let samples = pipeline.state.rasterization_samples.as_raw();
    let references = subpass.colors.iter().chain([&subpass.depth_stencil]);
    let mut counts = references.filter_map(|reference| Some(pass.attachment(reference)?.samples.as_raw()));
    if let Some(count) = counts.find(|&count| count != samples) {
        let found = format_args!("rasterizationSamples is {samples}, but an attachment of the subpass has {count}");
        call.violation(&PIPELINE_SUBPASS_SAMPLES).proceed_if(true).report(found);
    }
}

fn validate_pipeline_inputs(call: &CallContext, pipeline: &Pipeline, subpass: &Subpass) {
    let interface = pipeline.shaders.get(vk::ShaderStageFlags::FRAGMENT).and_then(|shader| shader.interface());
    let Some(interface) = interface else { return };
    for variable in interface.bindings.iter().filter(|variable| variable.kind == BindingKind::InputAttachment) {
        let Some(first) = variable.input_attachment_index else { continue };
        // Only the array elements that the shader selects by a constant index are known here.
        let mut indices = constant_elements(variable).iter().map(|element| first.saturating_add(*element));
        if let Some(index) = indices.find(|&index| subpass.inputs.get(index as usize).is_none_or(Option::is_none)) {
            let found = format_args!(
                "the fragment shader reads input attachment {index}, but the subpass has none at that index"
            );
            call.violation(&PIPELINE_INPUT_INDEX).report(found);
        }
    }
}
