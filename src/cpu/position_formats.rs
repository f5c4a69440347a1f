//! The formats that the vertices of an acceleration structure may have.

use ash::vk::Format;

#[derive(Clone, Copy)]
pub enum Component {
    Float32,
    Float16,
    Snorm16,
    Unorm16,
    Snorm8,
    Unorm8,
    /// All three are in one word.
    Unorm10,
}

/// The type of a format's components, and whether it has a z. A fourth component is ignored.
pub fn components(format: Format) -> Option<(Component, bool)> {
    use Component::*;
    Some(match format {
        Format::R32G32_SFLOAT => (Float32, false),
        Format::R32G32B32_SFLOAT | Format::R32G32B32A32_SFLOAT => (Float32, true),
        Format::R16G16_SFLOAT => (Float16, false),
        Format::R16G16B16_SFLOAT | Format::R16G16B16A16_SFLOAT => (Float16, true),
        Format::R16G16_SNORM => (Snorm16, false),
        Format::R16G16B16_SNORM | Format::R16G16B16A16_SNORM => (Snorm16, true),
        Format::R16G16_UNORM => (Unorm16, false),
        Format::R16G16B16_UNORM | Format::R16G16B16A16_UNORM => (Unorm16, true),
        Format::R8G8_SNORM => (Snorm8, false),
        Format::R8G8B8_SNORM | Format::R8G8B8A8_SNORM => (Snorm8, true),
        Format::R8G8_UNORM => (Unorm8, false),
        Format::R8G8B8_UNORM | Format::R8G8B8A8_UNORM => (Unorm8, true),
        Format::A2B10G10R10_UNORM_PACK32 => (Unorm10, true),
        _ => return None,
    })
}
