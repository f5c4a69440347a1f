//! Small queries on shader variables and formats, shared by the descriptor and vertex input rules.

use ash::vk;
use spirv_interp::{NumericKind, ResourceVariable};

/// The array elements that the shader selects by a constant index. Empty if it computes an index.
pub fn constant_elements(variable: &ResourceVariable) -> &[u32] {
    match (&variable.elements, variable.count) {
        (_, Some(1)) => &[0],
        (Some(elements), _) => elements,
        (None, _) => &[],
    }
}

/// `None` for a format that the CPU back end does not know.
pub fn describe_format(format: vk::Format) -> Option<&'static texels::FormatDescription> {
    texels::Format::from_raw(format.as_raw()).map(texels::Format::description)
}

/// The numeric type that a shader gets when it reads `format`.
pub fn numeric_kind(format: &texels::FormatDescription) -> NumericKind {
    match format.numeric {
        texels::NumericFormat::Uint => NumericKind::Unsigned,
        texels::NumericFormat::Sint => NumericKind::Signed,
        _ => NumericKind::Float,
    }
}
