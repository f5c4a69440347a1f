//! Barriers, events and subpasses in full detail. Execution needs less, so they are recorded only for the sanitizer.

use std::sync::Arc;

use ash::vk;

use crate::state::{BufferRange, DependencyScopes, Event, Image, ImageView, Ref, RenderPass, SubresourceRange};

#[non_exhaustive]
pub enum Synchronization {
    /// A pipeline barrier or, if there are `events`, a wait for them. It follows the commands that execute it.
    Barrier {
        events: Vec<Ref<Event>>,
        barriers: Vec<MemoryBarrier>,
    },
    /// It precedes the command that sets the event.
    SetEvent {
        event: Ref<Event>,
        stages: vk::PipelineStageFlags2,
    },
    /// This one precedes the commands that the call is lowered to, and the next two follow theirs.
    BeginRenderPass(Arc<RenderPassBegin>),
    NextSubpass,
    EndRenderPass,
}

/// A global, buffer or image memory barrier of either version.
#[non_exhaustive]
pub struct MemoryBarrier {
    pub scopes: DependencyScopes,
    pub range: BarrierRange,
    /// Whether it is the release or the acquire of a queue family ownership transfer.
    pub transfers_ownership: bool,
}

/// The memory that the access scopes of a barrier are limited to.
#[non_exhaustive]
pub enum BarrierRange {
    Global,
    Buffer(BufferRange),
    Image { image: Ref<Image>, subresources: SubresourceRange, changes_layout: bool },
}

/// A `VkRenderPassBeginInfo`.
#[non_exhaustive]
pub struct RenderPassBegin {
    pub render_pass: Ref<RenderPass>,
    pub views: Vec<Ref<ImageView>>,
    pub area: vk::Rect2D,
    pub layers: u32,
}
