//! The names of release 0.1.0, kept so that its users still compile. Nothing in the workspace should use them.
//!
//! An enum is re-exported under its old name, as `use Old::Variant` does not work through a type alias.

#![allow(deprecated)]

use lanes::prelude::*;

use crate::transfer::Executor;
use crate::{Aspect, Format, FormatLayout, Image, ImageInfo, MemoryLayout, SubresourceLayout, TexelCoordinates};
use crate::{View, ViewType, Volume};

/// Re-exported at the top of the crate.
pub mod root {
    #[deprecated(since = "0.2.0", note = "renamed to `YcbcrModel`")]
    pub type ColourModel = crate::YcbcrModel;
    #[deprecated(since = "0.2.0", note = "renamed to `CompareOp`")]
    pub type Compare = crate::CompareOp;
    #[deprecated(since = "0.2.0", note = "renamed to `YcbcrConversion`")]
    pub type Conversion = crate::YcbcrConversion;
    #[deprecated(since = "0.2.0", note = "renamed to `FormatDescription`")]
    pub type Description = crate::FormatDescription;
    #[deprecated(since = "0.2.0", note = "renamed to `FormatLayout`")]
    pub use crate::FormatLayout as Encoding;
    #[deprecated(since = "0.2.0", note = "renamed to `MemoryLayout`")]
    pub type Layout = crate::MemoryLayout;
    #[deprecated(since = "0.2.0", note = "renamed to `NumericFormat`")]
    pub use crate::NumericFormat as Numeric;
    #[deprecated(since = "0.2.0", note = "renamed to `TexelOffset`")]
    pub use crate::TexelOffset as Offset;
    #[deprecated(since = "0.2.0", note = "renamed to `SubresourceLayout`")]
    pub type Placement = crate::SubresourceLayout;
    #[deprecated(since = "0.2.0", note = "renamed to `TexelCoordinates`")]
    pub type Position<'a> = crate::TexelCoordinates<'a>;
    #[deprecated(since = "0.2.0", note = "renamed to `ReductionMode`")]
    pub type Reduction = crate::ReductionMode;
    #[deprecated(since = "0.2.0", note = "renamed to `ImageInfo`")]
    pub type Shape = crate::ImageInfo;
    #[deprecated(since = "0.2.0", note = "renamed to `ViewInfo`")]
    pub type ViewShape = crate::ViewInfo;
}

#[deprecated(since = "0.2.0", note = "renamed to `Executor`")]
pub type Workers = Executor;

// A type alias can stand for neither a tuple struct's constructor nor a trait.
#[deprecated(since = "0.2.0", note = "renamed to `BlitBox`")]
pub use crate::transfer::BlitBox as Corners;
#[deprecated(since = "0.2.0", note = "renamed to `SampleSource`")]
pub use crate::transfer::SampleSource as Samples;

#[deprecated(since = "0.2.0", note = "renamed to `to_linear_approx`")]
#[inline(always)]
pub fn to_linear_roughly<S: Simd>(code: F32<S>) -> F32<S> {
    crate::codec::srgb::to_linear_approx(code)
}

impl Aspect {
    #[deprecated(since = "0.2.0", note = "renamed to `Color`")]
    #[allow(non_upper_case_globals)]
    pub const Colour: Aspect = Aspect::Color;
}

impl FormatLayout {
    #[deprecated(since = "0.2.0", note = "renamed to `BitFields`")]
    #[allow(non_upper_case_globals)]
    pub const Plain: FormatLayout = FormatLayout::BitFields;
}

impl Format {
    #[deprecated(since = "0.2.0", note = "renamed to `is_color`")]
    pub fn is_colour(self) -> bool {
        self.is_color()
    }
}

impl ImageInfo {
    #[deprecated(since = "0.2.0", note = "renamed to `new_2d`")]
    pub const fn flat(format: Format, width: u32, height: u32) -> ImageInfo {
        ImageInfo::new_2d(format, width, height)
    }
}

impl MemoryLayout {
    #[deprecated(since = "0.2.0", note = "renamed to `info`")]
    pub fn shape(&self) -> &ImageInfo {
        self.info()
    }

    #[deprecated(since = "0.2.0", note = "renamed to `subresource_layout`")]
    pub fn placement(&self, aspect: Aspect, level: u32) -> Option<SubresourceLayout> {
        self.subresource_layout(aspect, level)
    }
}

impl Image {
    #[deprecated(since = "0.2.0", note = "renamed to `info`")]
    pub fn shape(&self) -> &ImageInfo {
        self.info()
    }
}

impl Volume {
    #[deprecated(since = "0.2.0", note = "renamed to `byte_len`")]
    pub fn span(&self) -> usize {
        self.byte_len()
    }
}

impl ViewType {
    #[deprecated(since = "0.2.0", note = "renamed to `dimensions`")]
    pub const fn axes(self) -> usize {
        self.dimensions()
    }
}

impl View {
    #[deprecated(since = "0.2.0", note = "renamed to `from_volume`")]
    pub fn of_volume(isa: Isa, view_type: ViewType, volume: Volume) -> View {
        View::from_volume(isa, view_type, volume)
    }

    #[deprecated(since = "0.2.0", note = "renamed to `byte_offsets`")]
    pub fn locate(&self, position: &TexelCoordinates, live: Mask, offsets: &mut Register) -> Mask {
        self.byte_offsets(position, live, offsets)
    }
}

impl Executor {
    #[deprecated(since = "0.2.0", note = "renamed to `serial`")]
    pub fn alone(isa: Isa) -> Executor {
        Executor::serial(isa)
    }
}
