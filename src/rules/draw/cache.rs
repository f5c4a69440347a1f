//! Cached draw validation: remembers which shaders have passed against the current state and attachments, so that
//! switching between pipelines costs one hash lookup.
//!
//! `passes` runs checks, and returns whether they found no violation.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::validate::ValidatedDraw;
use crate::rules::call::CallContext;
use crate::rules::shaders;
use crate::state::{BoundState, StateMask};

/// The results without violations since the state or the attachments last changed.
#[derive(Default)]
pub struct DrawCache {
    /// Keyed by the shaders, the mask of dynamic state that is set, and whether the draw is a mesh draw.
    passed: FxHashMap<(shaders::ShadersKey, StateMask, bool), Arc<ValidatedDraw>>,
    /// The last draw's result, even if it had violations.
    current: Option<Arc<ValidatedDraw>>,
    /// `None` if `current` is stale or had violations. Otherwise, whether it was validated for a mesh draw.
    clean_for_mesh_draw: Option<bool>,
}

impl DrawCache {
    pub fn current(&self) -> Option<&ValidatedDraw> {
        self.current.as_deref()
    }

    // ANCHOR: update
    /// Returns the result for what is bound, and calls `validate` only on a cache miss. A result with violations is not
    /// cached, so that each faulty draw is reported.
    pub fn update(
        &mut self,
        call: &CallContext,
        bound: &BoundState,
        is_mesh_draw: bool,
        validate: impl FnOnce() -> Option<ValidatedDraw>,
    ) -> Option<&ValidatedDraw> {
        if self.clean_for_mesh_draw != Some(is_mesh_draw) {
            let key = (shaders::cache_key(&bound.graphics), bound.dynamic, is_mesh_draw);
            let is_clean =
                call.passes(|| self.current = self.passed.get(&key).cloned().or_else(|| validate().map(Arc::new)));
            if let Some(validated) = self.current.as_ref().filter(|_| is_clean) {
                self.passed.entry(key).or_insert_with(|| Arc::clone(validated));
            }
            self.clean_for_mesh_draw = is_clean.then_some(is_mesh_draw);
        }
        self.current()
    }
    // ANCHOR_END: update

    /// Call when other shaders are bound. The cached results stay valid.
    pub fn mark_dirty(&mut self) {
        self.clean_for_mesh_draw = None;
    }

    /// Call when the state or the attachments change.
    pub fn invalidate(&mut self) {
        self.passed.clear();
        self.clean_for_mesh_draw = None;
    }
}
