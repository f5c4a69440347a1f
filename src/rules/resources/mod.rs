//! The rules on what shaders are given: descriptor sets, their contents, and push constants.

mod attachments;
mod chosen;
mod descriptors;
mod images;
mod processing;
mod protection;
mod samplers;
mod sets;

use ash::vk;
use spirv_interp::{Binding, NumericKind};

pub use chosen::flaw_of_chosen;
pub use descriptors::{Moment, SetUse};
pub use protection::check_protection;
pub use sets::{SetChecker, ShaderUse};

/// The array elements that the shader is sure to name. Where it computes the index, there are none.
pub fn certain_elements(variable: &Binding) -> &[u32] {
    match (&variable.elements, variable.count) {
        (_, Some(1)) => &[0],
        (Some(elements), _) => elements,
        (None, _) => &[],
    }
}

/// `None` for a format that only hardware has.
pub fn describe_format(format: vk::Format) -> Option<&'static texels::Description> {
    texels::Format::from_raw(format.as_raw()).map(texels::Format::description)
}

/// What a shader sees when it reads `format`.
pub fn numeric_kind(format: &texels::Description) -> NumericKind {
    match format.numeric {
        texels::Numeric::Uint => NumericKind::Unsigned,
        texels::Numeric::Sint => NumericKind::Signed,
        _ => NumericKind::Float,
    }
}
