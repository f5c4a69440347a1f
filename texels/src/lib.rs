//! Texel formats, image memory layout, sampling and transfers.
//!
//! - A [`Format`] describes the bits of a texel, and [`codec`] converts between those bits and shader values.
//! - A [`MemoryLayout`] gives the address of each texel of an [`Image`]. A [`Volume`] is a 3D region of texels, and a
//!   [`Surface`] a 2D one.
//! - A [`View`] executes shaders' image instructions, one batch of lanes at a time: [`sample`](View::sample) and
//!   [`gather`](View::gather) with a [`Sampler`]; [`fetch`](View::fetch) and [`write`](View::write) without.
//! - [`transfer`] clears, copies, blits and resolves volumes.
//!
//! All memory is accessed through [`lanes::Memory`], which checks bounds. Names like `#textures-gather` are anchors in
//! the Vulkan specification. As in [`lanes`], `v` is the index of a 16-lane vector in its batch, and `live` is the mask
//! of active lanes.

#![forbid(unsafe_code)]
#![allow(clippy::redundant_locals, reason = "a kernel copies what it captures, to keep it in CPU registers")]

mod access;
pub mod codec;
mod compressed;
mod deprecated;
mod format;
mod layout;
mod level;
mod revision;
mod sample;
mod sampler;
mod swizzle;
pub mod transfer;
mod view;
mod volume;
mod vulkan_enum;

pub use access::TexelCoordinates;
pub use compressed::Epoch;
#[allow(deprecated)]
pub use deprecated::root::*;
pub use format::{Aspect, Channel, Compression, Format, FormatDescription, FormatLayout, NumericFormat, Plane};
pub use layout::{IMAGE_ALIGNMENT, Image, ImageInfo, MAX_IMAGE_BYTES, MAX_LEVELS, MemoryLayout, SubresourceLayout};
pub use revision::PixelRevision;
pub use sample::{Lod, Lookup, TexelOffset, TexelSet};
pub use sampler::{AddressMode, CompareOp, Filter, MAX_ANISOTROPY, MAX_LOD_BIAS, ReductionMode, Sampler, WEIGHT_BITS};
pub use sampler::{YcbcrConversion, YcbcrModel};
pub use swizzle::Swizzle;
pub use view::{View, ViewInfo, ViewType};
pub use volume::{Surface, Volume};

/// An all-zero register, to pass for operands that an instruction does not have.
pub static ZERO: lanes::Register = lanes::Register::ZERO;
