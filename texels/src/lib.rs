//! Texel formats, image layout, sampling and transfers.
//!
//! - A [`Format`] says what the bits of a texel mean, and [`codec`] converts between them and values.
//! - A [`MemoryLayout`] says where each texel of an [`Image`] lives. A [`Volume`] is a box of texels out of it, and a
//!   [`Surface`] a rectangle.
//! - A [`View`] serves shaders, a batch of lanes at a time: [`sample`](View::sample) and [`gather`](View::gather)
//!   with a [`Sampler`]; [`fetch`](View::fetch) and [`write`](View::write) without.
//! - [`transfer`] clears, copies, blits and resolves volumes.
//!
//! All memory is reached through [`lanes::Memory`], so no coordinate or size can lead outside it.

#![forbid(unsafe_code)]

mod access;
mod blocks;
pub mod codec;
mod deprecated;
mod format;
mod layout;
mod sample;
mod sampler;
pub mod transfer;

mod view;
mod volume;

pub use access::TexelCoordinates;
#[allow(deprecated)]
pub use deprecated::{
    ColourModel, Compare, Conversion, Description, Encoding, Layout, Numeric, Offset, Placement, Position, Reduction,
    Shape, ViewShape,
};
pub use format::{Aspect, Channel, Compression, Format, FormatDescription, FormatLayout, NumericFormat, Plane};
pub use layout::{IMAGE_ALIGNMENT, Image, ImageInfo, MAX_IMAGE_BYTES, MAX_LEVELS, MemoryLayout, SubresourceLayout};
pub use sample::{Lod, Lookup, TexelOffset, YcbcrConversion, YcbcrModel};
pub use sampler::{AddressMode, CompareOp, Filter, MAX_ANISOTROPY, MAX_LOD_BIAS, ReductionMode, Sampler, WEIGHT_BITS};

pub use view::{Swizzle, View, ViewInfo, ViewType};
pub use volume::{Surface, Volume};

/// Stands in for the coordinates that a lookup does not have.
pub static ZERO: lanes::Register = lanes::Register::ZERO;
