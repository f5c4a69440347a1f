//! Bounding volume hierarchies, and the rays that traverse them.
//!
//! [`build()`] writes a *structure* into memory. A bottom-level structure holds triangles or boxes, and a top-level one
//! holds instances, which name bottom-level structures by address. A [`Traversal`] follows one ray through both levels,
//! and stops at each candidate hit that its caller has to decide on.
//!
//! - The bytes of a structure depend only on its input, and the order of hits only on those bytes and the ray.
//! - A ray through a shared edge or vertex hits exactly one of the triangles there.
//! - Structures lie in memory that anyone may overwrite. A damaged one gives an [`Error`], and every traversal ends.
//!
//! Nodes have eight children and leaves up to eight primitives, each tested by one pass of SIMD instructions, as in
//! Wald et al., "Embree: A Kernel Framework for Efficient CPU Ray Tracing" (2014).

#![forbid(unsafe_code)]

mod attribute;
mod build;
mod error;
mod geometry;
mod instance;
mod layout;
mod ray;
mod sah;
mod slabs;
mod structure;
mod traversal;
mod triangle;

pub use attribute::{Attribute, Intersection};
pub use build::{Geometry, Input, build, refit};
pub use error::{Error, Problem};
pub use geometry::{Aabb, Point, Transform};
pub use instance::{Instance, InstanceFlags};
pub use layout::{FORMAT_VERSION, Kind, MAX_GEOMETRIES, MAX_PRIMITIVES, max_size};
pub use ray::{Ray, RayFlags, RayProblem};
pub use structure::{Structure, Structures};
pub use traversal::{Hit, Traversal};
pub use triangle::{Shear, TriangleHit};
