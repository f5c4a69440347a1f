//! The data that the geometry phase hands to the tile phase: *chunks*, each a few thousand screen-space
//! primitives with their vertices and bins.
//!
//! Setup has turned every point, line and polygon into triangles or parallelograms, so tiles rasterize only those.

mod bins;
mod chunk;
mod planes;
mod screen_primitive;
mod subpixel;
mod vertices;

pub use bins::{Bins, TILE_SIZE, TilePosition};
pub use chunk::Chunk;
pub use planes::{BarycentricGradients, BarycentricPlanes, PlaneEquation};
pub use screen_primitive::{PackedRect, ScreenPrimitive, Shape};
pub use subpixel::{GUARD_BAND, SUBPIXEL_BITS, SUBPIXELS_PER_PIXEL, SubpixelPoint, doubled_area, fourth_corner};
pub use vertices::{VertexAddress, VertexStore, VertexTable};
