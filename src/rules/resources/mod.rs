//! Validates the shaders' resources: descriptor sets, the descriptors in them, and push constants.

mod access;
mod attachments;
mod descriptors;
mod dynamic_use;
mod image_processing;
mod images;
mod protection;
mod reflection;
mod samplers;
mod sets;

pub use access::{SetPhase, SetUse};
pub use dynamic_use::dynamic_use_violation;
pub use protection::validate_protection;
pub use reflection::{constant_elements, describe_format, numeric_kind};
pub use sets::{BindingValidator, StaticUse};
