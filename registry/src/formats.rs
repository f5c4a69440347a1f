//! Every format of the registry: its texel block, compatibility class, components and planes.

use crate::constants::*;
use crate::vk::{self, ImageAspectFlags as Aspects};

#[derive(Debug)]
#[non_exhaustive]
pub struct Format {
    pub format: vk::Format,
    /// Formats of one class can alias each other (`formats-compatibility-classes`).
    pub class: &'static str,
    /// In bytes, summed over the planes.
    pub block_size: u32,
    /// In texels.
    pub block_extent: [u32; 3],
    /// A multi-planar format counts as color.
    pub aspects: Aspects,
    pub components: &'static [Component],
    /// Empty unless the format is multi-planar.
    pub planes: &'static [Plane],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Component {
    pub name: ComponentName,
    /// Zero for most compressed formats.
    pub bits: u32,
    pub numeric_format: NumericFormat,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ComponentName {
    R,
    G,
    B,
    A,
    /// Depth.
    D,
    /// Stencil.
    S,
}

/// How a component's bits convert to a number (`formats-numericformat`).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum NumericFormat {
    Unorm,
    Snorm,
    Uscaled,
    Sscaled,
    Uint,
    Sint,
    Ufloat,
    Sfloat,
    Srgb,
    Sfixed5,
    Bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Plane {
    /// The single-plane format that has the same texels.
    pub compatible: vk::Format,
    /// What the image's width and height are divided by.
    pub divisors: [u32; 2],
}

impl Format {
    /// Sorted by value.
    pub fn all() -> &'static [Self] {
        FORMATS
    }

    /// `None` for `VK_FORMAT_UNDEFINED`, and for a value that the registry lacks.
    #[inline]
    pub fn find(format: vk::Format) -> Option<&'static Self> {
        // The formats of Vulkan 1.0 are numbered from 1 without a gap, so they need no search.
        let core = FORMATS.get((format.as_raw() as usize).wrapping_sub(1)).filter(|row| row.format == format);
        core.or_else(|| FORMATS.binary_search_by_key(&format, |row| row.format).ok().map(|index| &FORMATS[index]))
    }
}

impl ComponentName {
    const fn aspect(self) -> Aspects {
        match self {
            Self::D => Aspects::DEPTH,
            Self::S => Aspects::STENCIL,
            _ => Aspects::COLOR,
        }
    }
}

macro_rules! formats {
    ($($name:ident(
        $class:literal, $size:literal, $extent:expr,
        [$($component:ident $bits:literal $numeric:ident),+], [$($plane:ident $x:literal $y:literal),*] $(,)?
    ))*) => {
        static FORMATS: &[Format] = &[$(Format {
            format: vk::Format::$name,
            class: $class,
            block_size: $size,
            block_extent: $extent,
            aspects: Aspects::from_raw($(ComponentName::$component.aspect().as_raw())|+),
            components: &[$(Component {
                name: ComponentName::$component,
                bits: $bits,
                numeric_format: NumericFormat::$numeric,
            }),+],
            planes: &[$(Plane { compatible: vk::Format::$plane, divisors: [$x, $y] }),*],
        }),*];
    };
}

include!("generated/formats.rs");
