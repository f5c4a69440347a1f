//! Validates dynamically used descriptors: those of a partially bound binding, array elements that a shader selects by
//! a computed index, and aliased variables that it selects by a branch. Only execution shows which are accessed.
//!
//! `passes` runs checks, and returns whether they found no violation. A phase is when a check runs: at recording,
//! submission or execution.

use ash::vk::DescriptorBindingFlags as Flags;
use spirv_interp::{DescriptorLocation, ImageAccess, ImageOperation, ResourceVariable, ShaderInterface, StaticAccess};

use super::access::{DescriptorAccess, SetUse};
use super::{attachments, images, samplers, static_use};
use crate::rules::catalog::*;
use crate::state::{BindingLayout, Descriptor, LayoutTimeline, ObjectHeader};

/// The destroyed object that a descriptor of a partially bound binding refers to.
pub fn destroyed_while_partially_bound<'a>(
    layout: &BindingLayout,
    descriptor: &'a Descriptor,
) -> Option<&'a ObjectHeader> {
    layout.flags.contains(Flags::PARTIALLY_BOUND).then(|| descriptor.destroyed_resource()).flatten()
}

/// An executed image instruction, with its descriptors and the layouts of their bindings.
pub struct DynamicUse<'a> {
    pub executed: &'a ImageAccess,
    pub shader: &'a ShaderInterface,
    pub variable: &'a ResourceVariable,
    pub image: (&'a BindingLayout, &'a Descriptor),
    pub sampler: Option<(&'a BindingLayout, &'a Descriptor)>,
}

impl<'a> DynamicUse<'a> {
    /// The accesses found by reflection that match the instruction. They have image operands that `executed` lacks.
    pub fn candidates(&self) -> impl Iterator<Item = &'a StaticAccess> {
        let executed = self.executed;
        let may_select = |element: Option<u32>, location: DescriptorLocation| {
            element.is_none_or(|element| element == location.element)
        };
        self.variable.accesses.iter().filter(move |access| {
            let has_same_sampler = match (access.sampler, executed.sampler) {
                (Some(reflected), Some(actual)) => {
                    (reflected.set, reflected.binding) == (actual.set, actual.binding)
                        && may_select(reflected.element, actual)
                }
                (reflected, actual) => reflected.is_none() && actual.is_none(),
            };
            may_select(access.element, executed.image)
                && has_same_sampler
                && ImageOperation::from_usage(&access.usage) == executed.operation
        })
    }

    /// Validates the instruction as `used`, one of [`Self::candidates`]. Leaves out what earlier phases validated.
    pub fn validate(&self, set: &SetUse, used: &StaticAccess) {
        let Self { executed, shader, variable, image: (layout, descriptor), .. } = *self;
        let access = DescriptorAccess { set, shader, variable, element: executed.image.element, usage: used.usage };
        // A static access counts as a use without being executed, so an earlier phase has validated it.
        let is_static = static_use::is_static(shader, variable, used, self.image);
        if !is_static && !set.call.passes(|| access.validate(descriptor)) {
            return;
        }
        let Descriptor::Image { view: Some(view), layout: expected, .. } = descriptor else { return };
        // Submission validated all but the attachments, which it does not know.
        if is_static && layout.flags.contains(Flags::UPDATE_AFTER_BIND) {
            attachments::validate_view(&access, view);
        }
        if let Some((sampler_layout, Descriptor::Image { sampler: Some(sampler), .. })) = self.sampler {
            let phase = static_use::sampler_phase(variable, used, [layout, sampler_layout]);
            if sampler_layout.flags.contains(Flags::PARTIALLY_BOUND) && sampler.header().is_destroyed() {
                let found = format_args!("is sampled with {}, which was destroyed", set.call.named(sampler.header()));
                access.report(&DESCRIPTOR_INVALID, sampler, found);
            } else if !is_static || phase == ValidationPhase::Execution {
                samplers::validate(&access, view, sampler);
            }
        }
        if !(is_static && view.image.layouts.was_reported()) {
            images::validate_layout(&access, view, *expected, LayoutTimeline::Execution);
        }
    }
}
