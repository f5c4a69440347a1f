//! Walks the descriptors that the shaders statically use in one set. Each must be valid, and match its declaration.

use ash::vk::DescriptorBindingFlags as Flags;
use spirv_interp::{Binding, BindingKind, Interface};

use super::access::{DescriptorAccess, SetPhase, SetUse};
use super::{attachments, constant_elements, images, samplers, validate_protection};
use crate::rules::catalog::*;
use crate::rules::render_target::AttachmentSet;
use crate::state::{BindingLayout, BufferRange, Descriptor, ObjectHeader, Ref, Sampler, Shaders};

impl SetUse<'_> {
    /// Validates the set, and returns the attachments that the shaders read through it.
    pub fn validate(&self, shaders: &Shaders) -> AttachmentSet {
        // One report for a binding, however many stages and variables share it.
        let mut faulty = Vec::new();
        for shader in shaders.iter().filter_map(|shader| shader.interface()) {
            for variable in shader.bindings.iter().filter(|variable| variable.set == self.index) {
                if let Some(layout) = self.set.layout.binding(variable.binding).filter(|layout| !layout.is_inline())
                    && !faulty.contains(&variable.binding)
                    && !self.call.passes(|| self.validate_variable(shader, variable, layout))
                {
                    faulty.push(variable.binding);
                }
            }
        }
        self.reads.get()
    }

    /// Validates the array elements of one shader variable.
    ///
    /// 1. Choose the phase: update-after-bind descriptors are validated at submission, others at recording.
    /// 2. Every element that may be used must be valid.
    /// 3. Every element that is certainly used must match the declaration and, at submission, the image's layout.
    fn validate_variable(&self, shader: &Interface, variable: &Binding, layout: &BindingLayout) {
        // Only execution shows which elements of such a binding are used.
        if layout.flags.contains(Flags::PARTIALLY_BOUND) {
            return;
        }
        let is_update_after_bind = layout.flags.contains(Flags::UPDATE_AFTER_BIND);
        let (is_due, may_be_destroyed) = match self.phase {
            SetPhase::Recording(..) => (!is_update_after_bind, false),
            SetPhase::Submit { any_destroyed, .. } => (is_update_after_bind, any_destroyed),
        };
        let descriptors = &self.contents.descriptors[self.set.binding_range(layout)];
        let access = |element| DescriptorAccess { set: self, shader, variable, element };
        let constant = constant_elements(variable);

        if is_due || may_be_destroyed {
            // An index that is computed could name any element.
            let possible = if constant.is_empty() { variable.count.unwrap_or(u32::MAX) } else { 0 };
            let mut elements = constant.iter().copied().chain(0..possible.min(descriptors.len() as u32));
            let invalid = elements
                .find_map(|element| Some((element, self.why_invalid(variable, descriptors.get(element as usize)?)?)));
            if let Some((element, reason)) = invalid {
                let rule =
                    if variable.kind == BindingKind::InputAttachment { &INPUT_DESCRIPTOR } else { &DESCRIPTOR_INVALID };
                let violation = self.call.violation(rule).with_object(self.set).proceed_if(constant.is_empty());
                return violation.report(format_args!("{} {reason}", access(element)));
            }
        }
        for &element in constant {
            let Some(descriptor) = descriptors.get(element as usize) else { continue };
            let access = access(element);
            if is_due && !self.call.passes(|| access.validate(descriptor)) {
                return;
            }
            if let (SetPhase::Submit { knows_layouts: true, .. }, Descriptor::Image { view: Some(view), layout, .. }) =
                (self.phase, descriptor)
            {
                images::validate_layout(&access, view, *layout);
            }
        }
    }

    /// Why `descriptor` is not valid, as the end of a sentence. `None` if it is valid.
    fn why_invalid(&self, variable: &Binding, descriptor: &Descriptor) -> Option<String> {
        let destroyed = |header: &ObjectHeader| format!("holds {}, which was destroyed", self.call.named(header));
        let sampler_problem = |sampler: &Option<Ref<Sampler>>| match sampler {
            Some(sampler) => sampler.header().is_destroyed().then(|| destroyed(sampler.header())),
            None => Some("has no sampler".into()),
        };
        match (descriptor, variable.kind) {
            (Descriptor::Unwritten, _) => Some("was never written".into()),
            (Descriptor::Image { sampler, .. }, BindingKind::Sampler) => sampler_problem(sampler),
            _ if descriptor.is_null() => (!self.call.device.features.null_descriptor)
                .then(|| "is null, but nullDescriptor is not enabled".into()),
            (Descriptor::Image { sampler, .. }, BindingKind::CombinedImageSampler) => {
                descriptor.destroyed_resource().map(destroyed).or_else(|| sampler_problem(sampler))
            }
            _ => descriptor.destroyed_resource().map(destroyed),
        }
    }
}

impl DescriptorAccess<'_> {
    fn validate(&self, descriptor: &Descriptor) {
        let call = self.set.call;
        let command_buffer = self.set.command_buffer;
        let validate_buffer = |range: &BufferRange| {
            validate_protection(call, command_buffer, &range.buffer, self.writes());
            attachments::validate_alias(self, range);
        };
        match descriptor {
            Descriptor::Buffer(Some(range)) => validate_buffer(range),
            Descriptor::TexelBuffer(Some(view)) if self.accesses_texels() => {
                validate_buffer(&view.range);
                images::validate_texel_buffer(self, view);
            }
            Descriptor::Image { view: Some(view), sampler, .. } if self.accesses_texels() => {
                validate_protection(call, command_buffer, &view.image, self.writes());
                if call.passes(|| images::validate_view(self, view)) {
                    samplers::validate(self, view, sampler.as_ref());
                    attachments::validate_view(self, view);
                }
            }
            _ => {}
        }
    }
}
