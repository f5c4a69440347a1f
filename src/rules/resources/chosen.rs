//! Descriptors that only a running shader shows to be in use: those of a partially bound binding, and the elements of
//! an array that it picks by a computed index.

use ash::vk::DescriptorBindingFlags as Flags;

use super::certain_elements;
use super::images::{suits_numbers, suits_view_type};
use crate::report::Object;
use crate::rules::table::*;
use crate::state::{BindingLayout, Descriptor, Shaders};

/// What is wrong with using `descriptor`, which is in set `index`: the rule, and what the descriptor holds.
pub fn flaw_of_chosen(
    shaders: &Shaders,
    index: u32,
    layout: &BindingLayout,
    descriptor: &Descriptor,
) -> Option<(&'static Rule, String)> {
    let is_partial = layout.flags.contains(Flags::PARTIALLY_BOUND);
    if let Some(gone) = is_partial.then(|| descriptor.destroyed_resource()).flatten() {
        return Some((&DESCRIPTOR_INVALID, format!("{}, which was destroyed", Object::from(gone))));
    }
    let Descriptor::Image { view: Some(view), .. } = descriptor else { return None };

    // Several variables may share a binding, and any of them may be the one in use.
    let variables = shaders.iter().filter_map(|shader| shader.interface()).flat_map(|shader| &shader.bindings);
    let mut flaw = None;
    for variable in variables.filter(|variable| (variable.set, variable.binding) == (index, layout.binding)) {
        let Some(image) = variable.image else { continue };
        let was_checked = !is_partial && !certain_elements(variable).is_empty();
        flaw = match suits_view_type(&image, view.view_type) {
            _ if was_checked => return None,
            true if suits_numbers(variable, view) => return None,
            true => Some((&NUMERIC_TYPE, image)),
            false => flaw.or(Some((&VIEW_TYPE, image))),
        };
    }
    flaw.map(|(rule, image)| {
        let array = if image.arrayed { " array" } else { "" };
        let shape = view.view_type;
        (
            rule,
            format!(
                "a {shape:?} view of {:?}, and is declared as {:?}{array} of {:?}",
                view.format, image.dim, image.kind
            ),
        )
    })
}
