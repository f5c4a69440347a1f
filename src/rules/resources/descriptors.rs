//! Walks the descriptors that the shaders statically use in one set. Each must be valid, and match its declaration.
//!
//! `passes` runs checks, and returns whether they found no violation. `proceed_if` still reports a violation, but lets
//! the call execute. A phase is when a check runs: at recording, submission or execution. A descriptor is "due" in the
//! phase that validates it.

use ash::vk::{DescriptorBindingFlags as Flags, DescriptorType as Type};
use spirv_interp::{BindingKind, ResourceVariable, ShaderInterface, StaticAccess};

use super::access::{DescriptorAccess, SetPhase, SetUse};
use super::{attachments, constant_elements, images, samplers, static_use, validate_protection};
use crate::rules::catalog::*;
use crate::rules::render_target::AttachmentSet;
use crate::rules::tiles;
use crate::state::{BindingLayout, BufferRange, Descriptor, LayoutTimeline, ObjectHeader, Ref, Sampler, Shaders};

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
    fn validate_variable(&self, shader: &ShaderInterface, variable: &ResourceVariable, layout: &BindingLayout) {
        // Only execution shows which elements of a partially bound binding are used.
        if layout.flags.contains(Flags::PARTIALLY_BOUND) {
            return;
        }
        let is_update_after_bind = layout.flags.contains(Flags::UPDATE_AFTER_BIND);
        let (is_due, may_be_destroyed) = match self.phase {
            SetPhase::Recording(..) => (!is_update_after_bind, false),
            SetPhase::Submit { any_destroyed, .. } => (is_update_after_bind, any_destroyed),
            SetPhase::Execution { .. } => return,
        };
        let descriptors = &self.contents.descriptors[self.set.binding_range(layout)];
        let access = |element| DescriptorAccess { set: self, shader, variable, element, usage: variable.usage };
        let constant_indices = constant_elements(variable);

        if is_due && let Some((element, found)) = self.mismatched_type(shader, variable, layout) {
            return self.call.violation(&DESCRIPTOR_INVALID).with_object(self.set).proceed_if(true).report(
                format_args!(
                    "{} is declared as {:?}, but has the descriptor type {found:?}",
                    access(element),
                    variable.kind
                ),
            );
        }
        if is_due || may_be_destroyed {
            // An index that is computed could name any element.
            let reachable_count = if constant_indices.is_empty() { variable.count.unwrap_or(u32::MAX) } else { 0 };
            let mut elements = constant_indices.iter().copied().chain(0..reachable_count.min(descriptors.len() as u32));
            let invalid = elements
                .find_map(|element| Some((element, self.why_invalid(variable, descriptors.get(element as usize)?)?)));
            if let Some((element, reason)) = invalid {
                let is_input = variable.kind == BindingKind::InputAttachment;
                let violation = self
                    .call
                    .violation(&DESCRIPTOR_INVALID)
                    .with_object(self.set)
                    .in_circumstance(if is_input { Circumstance::InputAttachment } else { Circumstance::Any })
                    .proceed_if(constant_indices.is_empty());
                return violation.report(format_args!("{} {reason}", access(element)));
            }
        }
        if variable.image.is_some() {
            _ = variable.accesses.iter().all(|used| {
                let Some(element) = used.element else {
                    let is_certain = is_due && static_use::cannot_match(variable, used, descriptors);
                    return !is_certain || self.call.passes(|| access(0).validate(&descriptors[0]));
                };
                let Some(descriptor) = descriptors.get(element as usize) else { return true };
                let access = DescriptorAccess { usage: used.usage, ..access(element) };
                self.call.passes(|| self.validate_image(&access, used, (layout, descriptor), is_due))
            });
        } else if is_due {
            _ = constant_indices.iter().all(|&element| {
                let descriptor = descriptors.get(element as usize);
                descriptor.is_none_or(|descriptor| self.call.passes(|| access(element).validate(descriptor)))
            });
        }
    }

    /// An array element whose descriptor type `variable` cannot use, and that type. Mutable descriptors differ from
    /// element to element, so only those count that the shader certainly uses as this variable.
    fn mismatched_type(
        &self,
        shader: &ShaderInterface,
        variable: &ResourceVariable,
        layout: &BindingLayout,
    ) -> Option<(u32, Type)> {
        let used = constant_elements(variable);
        let with_type = |element: u32| (element, self.contents.descriptor_type(layout, element as usize));
        let is_mismatch = |&(_, found): &(u32, Type)| !can_consume(variable.kind, found);
        if !layout.is_mutable() {
            return Some(with_type(used.first().copied().unwrap_or(0))).filter(is_mismatch);
        }
        let count = layout.count_in_set(self.set.variable_count);
        let mismatch = used.iter().copied().filter(|&element| element < count).map(with_type).find(is_mismatch)?;
        // A branch may choose between several variables of one binding.
        let aliases =
            shader.bindings.iter().filter(|other| (other.set, other.binding) == (variable.set, variable.binding));
        (aliases.count() == 1).then_some(mismatch)
    }

    /// Validates one access to an image or a texel buffer, as far as it is due in this phase.
    fn validate_image(
        &self,
        access: &DescriptorAccess,
        used: &StaticAccess,
        (layout, descriptor): (&BindingLayout, &Descriptor),
        is_due: bool,
    ) {
        // An access is static if it counts as a use of the descriptor even without being executed.
        if !static_use::is_static(access.shader, access.variable, used, (layout, descriptor))
            || (is_due && !self.call.passes(|| access.validate(descriptor)))
        {
            return;
        }
        let Descriptor::Image { view: Some(view), layout: expected, .. } = descriptor else { return };
        self.with_due_sampler(access.variable, used, layout, |sampler| samplers::validate(access, view, sampler));
        match self.phase {
            SetPhase::Submit { knows_layouts: true, .. } => {
                images::validate_layout(access, view, *expected, LayoutTimeline::Submission)
            }
            SetPhase::Recording(_, _, history) if is_due => {
                images::validate_recorded_layout(access, view, *expected, history)
            }
            _ => {}
        }
    }

    /// Calls `validate` on the sampler of `used`, if it has one that is due in this phase.
    fn with_due_sampler(
        &self,
        variable: &ResourceVariable,
        used: &StaticAccess,
        image_layout: &BindingLayout,
        validate: impl FnOnce(&Ref<Sampler>),
    ) -> Option<()> {
        let sampler = used.sampler?;
        let (set, phase) = match self.phase {
            SetPhase::Recording(..) if sampler.set == self.index => (self.set, ValidationPhase::Recording),
            SetPhase::Recording(_, point, _) => (&point.set(sampler.set as usize)?.set, ValidationPhase::Recording),
            _ => (self.set, ValidationPhase::Submit),
        };
        let layout = set.layout.binding(sampler.binding).filter(|layout| !layout.is_inline())?;
        if static_use::sampler_phase(variable, used, [image_layout, layout]) != phase {
            return None;
        }
        let other_contents = (sampler.set != self.index).then(|| set.contents());
        let descriptors = &other_contents.as_ref().unwrap_or(&self.contents).descriptors[set.binding_range(layout)];
        let Descriptor::Image { sampler, .. } = descriptors.get(sampler.element? as usize)? else { return None };
        sampler.as_ref().map(validate)
    }

    /// Why `descriptor` is not valid, as the end of a sentence. `None` if it is valid.
    fn why_invalid(&self, variable: &ResourceVariable, descriptor: &Descriptor) -> Option<String> {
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
    /// Validates all but the sampler and the layout.
    pub fn validate(&self, descriptor: &Descriptor) {
        let call = self.set.call;
        let command_buffer = self.set.command_buffer;
        let validate_buffer = |range: &BufferRange| {
            validate_protection(call, command_buffer, &range.buffer, self.writes());
            attachments::validate_alias(self, range);
            if let SetPhase::Recording(bound, ..) = self.set.phase {
                tiles::validate_memory(call, bound, &range.buffer, range.buffer.binding.get());
            }
        };
        match descriptor {
            Descriptor::Buffer(Some(range)) => validate_buffer(range),
            Descriptor::TexelBuffer(Some(view)) if self.accesses_texels() => {
                validate_buffer(&view.range);
                images::validate_texel_buffer(self, view);
            }
            Descriptor::Image { view: Some(view), layout, .. } if self.accesses_texels() => {
                if let SetPhase::Recording(bound, ..) = self.set.phase {
                    tiles::validate_view(call, bound, view, *layout);
                }
                validate_protection(call, command_buffer, &view.image, self.writes());
                if call.passes(|| images::validate_view(self, view)) {
                    samplers::validate_view(self, view);
                    attachments::validate_view(self, view);
                }
            }
            _ => {}
        }
    }
}

/// Whether a variable of `kind` can use a descriptor of type `ty`. True for the types that the driver does not know.
fn can_consume(kind: BindingKind, ty: Type) -> bool {
    use BindingKind as Kind;
    match ty {
        Type::SAMPLER => kind == Kind::Sampler,
        Type::COMBINED_IMAGE_SAMPLER => matches!(kind, Kind::CombinedImageSampler | Kind::SampledImage | Kind::Sampler),
        Type::SAMPLED_IMAGE => kind == Kind::SampledImage,
        Type::STORAGE_IMAGE => kind == Kind::StorageImage,
        Type::UNIFORM_TEXEL_BUFFER => kind == Kind::UniformTexelBuffer,
        Type::STORAGE_TEXEL_BUFFER => kind == Kind::StorageTexelBuffer,
        Type::UNIFORM_BUFFER | Type::UNIFORM_BUFFER_DYNAMIC => kind == Kind::UniformBuffer,
        Type::STORAGE_BUFFER | Type::STORAGE_BUFFER_DYNAMIC => kind == Kind::StorageBuffer,
        Type::INPUT_ATTACHMENT => kind == Kind::InputAttachment,
        Type::ACCELERATION_STRUCTURE_KHR => kind == Kind::AccelerationStructure,
        _ => true,
    }
}
