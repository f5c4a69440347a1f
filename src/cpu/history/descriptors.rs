//! Finds the image views that the bound shaders access through descriptors.

use ash::vk::ShaderStageFlags as Stage;
use spirv_interp::ResourceVariable;

use crate::state::{BindPointState, Descriptor, ImageView, Ref};

/// The image view of each array element of a binding.
pub fn views(bind_point: &BindPointState, set: u32, binding: u32) -> Vec<Option<Ref<ImageView>>> {
    let Some(bound) = bind_point.sets.get(set as usize).and_then(Option::as_ref) else { return Vec::new() };
    let contents = bound.set.contents();
    // An inline uniform block holds bytes, not descriptors.
    let layout = bound.set.layout.binding(binding).filter(|layout| !layout.is_inline());
    let descriptors =
        layout.and_then(|layout| contents.descriptors.get(bound.set.binding_range(layout))).unwrap_or_default();
    let view =
        |descriptor: &Descriptor| if let Descriptor::Image { view, .. } = descriptor { view.clone() } else { None };
    descriptors.iter().map(view).collect()
}

/// The descriptor variables of the bound shaders of `stages`.
pub fn bindings(bind_point: &BindPointState, stages: Stage) -> impl Iterator<Item = &ResourceVariable> {
    let shaders = bind_point.shaders().iter().filter(move |shader| stages.contains(shader.stage));
    shaders.filter_map(|shader| shader.code.as_ref().ok()).flat_map(|code| &code.interface.bindings)
}

/// Whether the shader stores to the binding, or uses atomics on it.
pub fn is_written(binding: &ResourceVariable) -> bool {
    binding.usage.write || binding.usage.atomic
}

/// The storage images that the bound shaders can write to.
pub fn written_views(bind_point: &BindPointState) -> Vec<Ref<ImageView>> {
    let written = bindings(bind_point, Stage::ALL).filter(|binding| is_written(binding));
    written.flat_map(|binding| views(bind_point, binding.set, binding.binding)).flatten().collect()
}
