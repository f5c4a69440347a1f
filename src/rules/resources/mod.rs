//! Validates the shaders' resources: descriptor sets, the descriptors in them, and push constants.

mod access;
mod aliasing;
mod attachments;
mod descriptors;
mod dynamic_use;
mod history;
mod image_processing;
mod images;
mod protection;
mod push_constants;
mod reflection;
mod samplers;
mod sets;
mod static_use;

pub use access::{SetPhase, SetUse};
pub use dynamic_use::{DynamicUse, destroyed_while_partially_bound};
pub use history::RecordingHistory;
pub use protection::{validate_compute_protection, validate_protection};
pub use reflection::{constant_elements, describe_format, numeric_kind};
pub use sets::{BindingValidator, StaticUse};
