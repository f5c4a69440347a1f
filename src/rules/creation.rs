//! The rules that are checked when a render pass or a pipeline is created.

use ash::vk;
use spirv_interp::BindingKind;

use super::resources::certain_elements;
use super::site::Site;
use super::table::*;
use crate::report::Verdict;
use crate::state::{AttachmentReference, Device, Pipeline, RenderPass, Subpass, format_aspects};

/// Which arrays of a subpass description have a count but no address.
#[derive(Clone, Copy)]
pub struct SubpassArrays {
    pub inputs: bool,
    pub colors: bool,
    pub preserves: bool,
}

pub fn check_render_pass(device: &Device, pass: &RenderPass, missing: impl Iterator<Item = SubpassArrays>) -> Verdict {
    let site = Site::new(device, if pass.version2 { "VkSubpassDescription2" } else { "VkSubpassDescription" });
    for (index, (subpass, missing)) in pass.subpasses.iter().zip(missing).enumerate() {
        let check = SubpassCheck { site: &site, pass, index, subpass };
        check.arrays(missing);
        check.bind_point();
        check.references();
        check.cleared_inputs();
        check.resolves();
        check.sample_counts();
        check.preserves();
    }
    site.verdict()
}

struct SubpassCheck<'a> {
    site: &'a Site<'a>,
    pass: &'a RenderPass,
    index: usize,
    subpass: &'a Subpass,
}

impl SubpassCheck<'_> {
    /// `rules` holds the rule as each version of the structure has it.
    fn broke(&self, rules: [&'static Rule; 2], found: std::fmt::Arguments) {
        self.site
            .broke(rules[usize::from(self.pass.version2)])
            .because(format_args!("in subpass {}, {found}", self.index));
    }

    fn arrays(&self, SubpassArrays { inputs, colors, preserves }: SubpassArrays) {
        for (is_missing, rule) in [(inputs, &INPUT_ARRAY), (colors, &COLOR_ARRAY), (preserves, &PRESERVE_ARRAY)] {
            if is_missing {
                self.broke([rule; 2], format_args!("the pointer is null, but the count is not zero"));
            }
        }
    }

    fn bind_point(&self) {
        use vk::PipelineBindPoint as Point;
        let found = format_args!("the bind point is {:?}", self.subpass.bind_point);
        match self.subpass.bind_point {
            Point::GRAPHICS | Point::SUBPASS_SHADING_HUAWEI => {}
            Point::COMPUTE | Point::RAY_TRACING_KHR => self.broke([&BIND_POINT, &BIND_POINT_2], found),
            _ => self.broke([&BIND_POINT_VALUE; 2], found),
        }
    }

    fn references(&self) {
        let Subpass { inputs, colors, resolves, depth_stencil, .. } = self.subpass;
        let arrays = [
            (&inputs[..], &INPUT_ARRAY),
            (colors, &COLOR_ARRAY),
            (resolves, &RESOLVE_ARRAY),
            (std::slice::from_ref(depth_stencil), &DEPTH_REFERENCE),
        ];
        for (references, rule) in arrays {
            if let Some(AttachmentReference { index, layout, .. }) =
                references.iter().flatten().find(|r| !is_layout(r.layout))
            {
                self.broke([rule; 2], format_args!("the reference to attachment {index} has the layout {layout:?}"));
            }
        }
    }

    fn cleared_inputs(&self) {
        let earlier = self.pass.subpasses[..self.index].iter().flat_map(Subpass::references);
        let used_otherwise: Vec<_> = earlier.chain(self.subpass.targets()).map(|reference| reference.index).collect();
        for input in self.subpass.inputs.iter().flatten().filter(|input| !used_otherwise.contains(&input.index)) {
            let Some(attachment) = self.pass.attachments.get(input.index as usize) else { continue };
            let is_stencil_only = format_aspects(attachment.format) == vk::ImageAspectFlags::STENCIL;
            if attachment.main.load == vk::AttachmentLoadOp::CLEAR && !is_stencil_only {
                self.broke([&INPUT_CLEARED, &INPUT_CLEARED_2], format_args!("attachment {} is cleared", input.index));
            }
        }
    }

    fn resolves(&self) {
        const ONE: vk::SampleCountFlags = vk::SampleCountFlags::TYPE_1;
        let is_external = self.pass.version2 && self.site.device.features.external_format_resolve;
        for (slot, (resolve, color)) in self.subpass.resolves.iter().zip(&self.subpass.colors).enumerate() {
            let Some(target) = self.pass.attachment(resolve) else { continue };
            if target.samples != ONE {
                let found = format_args!("resolve attachment {slot} has {} samples", target.samples.as_raw());
                self.broke([&RESOLVE_TO_MANY_SAMPLES, &RESOLVE_TO_MANY_SAMPLES_2], found);
            }
            if is_external {
                continue;
            }
            let Some(source) = self.pass.attachment(color) else {
                self.broke(
                    [&RESOLVE_OF_NOTHING, &RESOLVE_OF_NOTHING_2],
                    format_args!("colour attachment {slot} is unused"),
                );
                continue;
            };
            if source.samples == ONE {
                let found = format_args!("colour attachment {slot} has one sample");
                self.broke([&RESOLVE_OF_ONE_SAMPLE, &RESOLVE_OF_ONE_SAMPLE_2], found);
            }
            if source.format != target.format {
                let found = format_args!("slot {slot} resolves {:?} into {:?}", source.format, target.format);
                self.broke([&RESOLVE_CONVERTS, &RESOLVE_CONVERTS_2], found);
            }
        }
    }

    fn sample_counts(&self) {
        let Device { features, extensions, .. } = self.site.device;
        let samples = |reference| Some(self.pass.attachment(reference)?.samples.as_raw());
        let colors: Vec<_> = self.subpass.colors.iter().filter_map(samples).collect();
        if self.pass.version2 && features.multisampled_render_to_single_sampled {
            return;
        }
        if colors.iter().any(|&count| count != colors[0]) {
            self.broke(
                [&COLORS_DIFFER, &COLORS_DIFFER_2],
                format_args!("the colour attachments have {colors:?} samples"),
            );
        } else if let (Some(&color), Some(depth)) = (colors.first(), samples(&self.subpass.depth_stencil))
            && color != depth
            && !(extensions.amd_mixed_attachment_samples || extensions.nv_framebuffer_mixed_samples)
        {
            let found = format_args!("colour has {color} samples and depth/stencil {depth}");
            self.broke([&DEPTH_DIFFERS, &DEPTH_DIFFERS_2], found);
        }
    }

    fn preserves(&self) {
        for (entry, &preserved) in self.subpass.preserves.iter().enumerate() {
            if preserved == vk::ATTACHMENT_UNUSED {
                self.broke([&PRESERVES_NOTHING, &PRESERVES_NOTHING_2], format_args!("entry {entry} is unused"));
            } else if self.subpass.references().any(|reference| reference.index == preserved) {
                self.broke([&PRESERVES_USED, &PRESERVES_USED_2], format_args!("attachment {preserved} is also used"));
            }
        }
    }
}

/// Core layouts are numbered from zero, and those of extensions from a billion.
fn is_layout(layout: vk::ImageLayout) -> bool {
    matches!(layout.as_raw(), 0..=8 | 1_000_000_000..1_001_000_000)
}

pub fn check_pipeline(device: &Device, pipeline: &Pipeline) -> Verdict {
    let site = Site::new(device, "VkGraphicsPipelineCreateInfo");
    let subpass = pipeline.subpass.as_ref().and_then(|subpass| subpass.subpass());
    let interface = pipeline.shaders.get(vk::ShaderStageFlags::FRAGMENT).and_then(|shader| shader.interface());
    let (Some(subpass), Some(interface)) = (subpass, interface) else { return Verdict::Proceed };

    for variable in interface.bindings.iter().filter(|variable| variable.kind == BindingKind::InputAttachment) {
        let Some(first) = variable.input_attachment_index else { continue };
        let mut indices = certain_elements(variable).iter().map(|element| first.saturating_add(*element));
        if let Some(index) = indices.find(|&index| subpass.inputs.get(index as usize).is_none_or(Option::is_none)) {
            let found = format_args!("the fragment shader reads input attachment {index}, which the subpass lacks");
            site.broke(&PIPELINE_INPUT_INDEX).because(found);
        }
    }
    site.verdict()
}
