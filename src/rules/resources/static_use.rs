//! Decides when an image access can be validated. Takes a reflected access and the layouts of its bindings, and gives
//! the earliest phase in which its descriptors are certain. The phases share these functions, so that each access is
//! validated once.
//!
//! A phase is when a check runs: at recording, submission or execution.

use ash::vk::DescriptorBindingFlags as Flags;
use spirv_interp::{ResourceVariable, ShaderInterface, StaticAccess};

use super::images::matches_declaration;
use crate::rules::catalog::ValidationPhase;
use crate::state::{BindingLayout, Descriptor};

/// Whether `access` counts as a use of `descriptor` without being executed.
pub fn is_static(
    shader: &ShaderInterface,
    variable: &ResourceVariable,
    access: &StaticAccess,
    (layout, descriptor): (&BindingLayout, &Descriptor),
) -> bool {
    // Several variables may alias one binding, with a branch that selects the one that matches the descriptor.
    let is_matching_alias = |other: &ResourceVariable| {
        (other.set, other.binding) == (variable.set, variable.binding)
            && other.id != variable.id
            && matches_declaration(other, descriptor)
    };
    let may_be_avoided =
        variable.is_aliased && !access.is_unconditional && shader.bindings.iter().any(is_matching_alias);
    // `element` is `None` if the array index is computed at run time.
    access.element.is_some() && !layout.flags.contains(Flags::PARTIALLY_BOUND) && !may_be_avoided
}

/// Whether an access by a computed index is wrong whichever of `descriptors` it selects.
pub fn cannot_match(variable: &ResourceVariable, access: &StaticAccess, descriptors: &[Descriptor]) -> bool {
    let is_mismatch = |descriptor: &Descriptor| {
        matches!(descriptor, Descriptor::Image { view: Some(_), .. }) && !matches_declaration(variable, descriptor)
    };
    access.is_unconditional && !descriptors.is_empty() && descriptors.iter().all(is_mismatch)
}

/// When a static access to an image is validated against its sampler. `layouts` are those of their bindings.
pub fn sampler_phase(
    variable: &ResourceVariable,
    access: &StaticAccess,
    layouts: [&BindingLayout; 2],
) -> ValidationPhase {
    let flags = layouts[0].flags | layouts[1].flags;
    match access.sampler {
        Some(sampler) if sampler.element.is_none() || flags.contains(Flags::PARTIALLY_BOUND) => {
            ValidationPhase::Execution
        }
        _ if !flags.contains(Flags::UPDATE_AFTER_BIND) => ValidationPhase::Recording,
        // At submission, each set is validated on its own.
        Some(sampler) if sampler.set == variable.set => ValidationPhase::Submit,
        _ => ValidationPhase::Execution,
    }
}
