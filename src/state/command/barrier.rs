//! Pipeline barriers.

use ash::vk;

use crate::state::{DependencyScopes, LayoutTransition};

#[derive(Default)]
pub struct PipelineBarrier {
    pub flags: vk::DependencyFlags,
    /// The union over all of the barrier's parts.
    pub scopes: DependencyScopes,
    pub layout_changes: Vec<LayoutTransition>,
}
