//! The operands of a sampling instruction, as the shader interpreter passes them in.

use lanes::Register;

use crate::ZERO;

/// The coordinates and image operands of one texture lookup, for a batch of up to 128 invocations. A register has
/// one value per invocation: a float, or an integer for an offset.
#[derive(Clone, Copy)]
pub struct Lookup<'a> {
    /// In SPIR-V's order: one for each axis (three for a cube), then the layer of an array. The projective divide has
    /// already been done. Extra coordinates are ignored.
    pub coordinates: [&'a Register; 4],
    pub lod: Lod<'a>,
    /// The `MinLod` image operand.
    pub min_lod: Option<&'a Register>,
    pub offset: TexelOffset<'a>,
    /// The reference value of a depth comparison (`Dref`).
    pub reference: Option<&'a Register>,
    /// The mask of result channels that the shader uses; red is bit 0. The others are not written.
    pub wanted: u8,
}

impl<'a> Lookup<'a> {
    /// A lookup of all four channels at an implicit level of detail. The remaining coordinates are zero.
    pub fn at(leading_coordinates: &[&'a Register]) -> Lookup<'a> {
        let coordinates = std::array::from_fn(|index| leading_coordinates.get(index).copied().unwrap_or(&ZERO));
        Lookup {
            coordinates,
            lod: Lod::Implicit,
            min_lod: None,
            offset: TexelOffset::NONE,
            reference: None,
            wanted: 0b1111,
        }
    }
}

/// Where the level of detail comes from.
#[derive(Clone, Copy)]
pub enum Lod<'a> {
    /// From the derivatives of the coordinates across the quad, including its inactive lanes.
    Implicit,
    /// The implicit level of detail plus a bias.
    Bias(&'a Register),
    Explicit(&'a Register),
    /// From explicit derivatives of the coordinates in x and y: the `Grad` image operand.
    Gradients {
        dx: [&'a Register; 3],
        dy: [&'a Register; 3],
    },
}

/// The `ConstOffset` or `Offset` image operand: an integer number of texels to add along each axis.
#[derive(Clone, Copy)]
pub enum TexelOffset<'a> {
    Constant([i32; 3]),
    PerLane([&'a Register; 3]),
}

impl TexelOffset<'_> {
    pub const NONE: TexelOffset<'static> = TexelOffset::Constant([0; 3]);
}
