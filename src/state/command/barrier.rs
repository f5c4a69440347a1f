//! Pipeline barriers.

use ash::vk;

use crate::state::{DependencyScopes, LayoutTransition};

#[derive(Default)]
pub struct PipelineBarrier {
    pub flags: vk::DependencyFlags,
    /// The union over all of its memory, buffer and image barriers.
    pub scopes: DependencyScopes,
    pub layout_changes: Vec<LayoutTransition>,
}
