//! The storage for an image's tracked layouts, with flags for the cases in which they cannot be known.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use ash::vk;

/// The order in which transitions are applied. Each has its own copy of the layouts.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum LayoutTimeline {
    /// As commands are submitted. It predicts the layouts that a submission will see, whichever driver executes it.
    Submission,
    /// As the CPU renderer executes them.
    Execution,
}

#[derive(Default)]
pub struct LayoutTracker {
    /// For each [`LayoutTimeline`], the layout of each subresource at `(plane * levels + level) * layers + layer`, or
    /// `None` if it is not known. Stencil counts as plane 1. Empty until the first transition.
    pub(super) layouts: [Mutex<Vec<Option<vk::ImageLayout>>>; 2],
    is_external: AtomicBool,
    is_aliased: AtomicBool,
    was_reported: AtomicBool,
}

impl LayoutTracker {
    /// For an image that another device, process or API can transition between two submissions.
    pub fn external() -> Self {
        Self { is_external: true.into(), ..Self::default() }
    }

    /// Marks an existing image as [external](Self::external).
    pub fn mark_external(&self) {
        self.is_external.store(true, Relaxed);
    }

    pub fn is_external(&self) -> bool {
        self.is_external.load(Relaxed)
    }

    /// For an image that shares its layouts with another image. They are then never known.
    pub fn mark_aliased(&self) {
        self.is_aliased.store(true, Relaxed);
    }

    pub fn is_aliased(&self) -> bool {
        self.is_aliased.load(Relaxed)
    }

    /// Notes that a wrong layout was reported at submission, so that execution need not report it again.
    pub fn mark_reported(&self) {
        self.was_reported.store(true, Relaxed);
    }

    pub fn was_reported(&self) -> bool {
        self.was_reported.load(Relaxed)
    }
}
