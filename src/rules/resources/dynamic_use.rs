//! Validates dynamically used descriptors: those of a partially bound binding, and array elements that a shader selects
//! by a computed index. Only execution shows which of them are accessed.

use ash::vk::DescriptorBindingFlags as Flags;

use super::constant_elements;
use super::images::{matches_numeric_type, matches_view_type};
use crate::report::ObjectHandle;
use crate::rules::catalog::*;
use crate::state::{BindingLayout, Descriptor, Shaders};

/// If an access to `descriptor`, in set `index`, would be a violation: the rule, and a description of what it holds.
pub fn dynamic_use_violation(
    shaders: &Shaders,
    index: u32,
    layout: &BindingLayout,
    descriptor: &Descriptor,
) -> Option<(&'static Rule, String)> {
    let is_partial = layout.flags.contains(Flags::PARTIALLY_BOUND);
    if let Some(destroyed) = is_partial.then(|| descriptor.destroyed_resource()).flatten() {
        return Some((&DESCRIPTOR_INVALID, format!("{}, which was destroyed", ObjectHandle::from(destroyed))));
    }
    let Descriptor::Image { view: Some(view), .. } = descriptor else { return None };

    // Several variables may share a binding, and any of them may be the one in use.
    let variables = shaders.iter().filter_map(|shader| shader.interface()).flat_map(|shader| &shader.bindings);
    let mut mismatch = None;
    for variable in variables.filter(|variable| (variable.set, variable.binding) == (index, layout.binding)) {
        let Some(image) = variable.image else { continue };
        let was_validated = !is_partial && !constant_elements(variable).is_empty();
        mismatch = match matches_view_type(&image, view.view_type) {
            _ if was_validated => return None,
            true if matches_numeric_type(variable, view) => return None,
            true => Some((&NUMERIC_TYPE, image)),
            false => mismatch.or(Some((&VIEW_TYPE, image))),
        };
    }
    mismatch.map(|(rule, image)| {
        let array = if image.arrayed { " array" } else { "" };
        let found = format!(
            "a {:?} view of {:?}, but is declared as {:?}{array} of {:?}",
            view.view_type, view.format, image.dim, image.kind
        );
        (rule, found)
    })
}
