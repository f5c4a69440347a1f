//! The rules on limits, alignments, ranges and features, with the VUIDs of Vulkan 1.4.341.
//!
//! Nearly all of them compare one value with one limit. So each row is a [`Constraint`], whose relation, such as "at
//! most", gives both the comparison and the text of the requirement.

#[macro_use]
mod bound;

mod descriptors;
mod device_support;
mod draw_buffers;
mod graphics_state;
mod layouts;
mod memory;
mod queries;
mod rendering;
mod resources;
mod shaders;
mod transfers;

pub use bound::{Constraint, Relation};
pub use descriptors::*;
pub use device_support::*;
pub use draw_buffers::*;
pub use graphics_state::*;
pub use layouts::*;
pub use memory::*;
pub use queries::*;
pub use rendering::*;
pub use resources::*;
pub use shaders::*;
pub use transfers::*;
