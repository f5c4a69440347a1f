//! Remembers which shaders have been found to fit the current state and attachments.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Fit;
use crate::rules::shaders;
use crate::rules::site::Site;
use crate::state::{Bound, Slots};

/// The fits that have passed since the state or the attachments last changed.
#[derive(Default)]
pub struct Fits {
    /// By shaders, by the state that is set, and by whether the command is for meshes.
    passed: FxHashMap<(u64, Slots, bool), Arc<Fit>>,
    /// The last draw's, whether or not it passed.
    current: Option<Arc<Fit>>,
    /// While that is known to hold: whether it does so for meshes.
    holds_for_meshes: Option<bool>,
}

impl Fits {
    pub fn current(&self) -> Option<&Fit> {
        self.current.as_deref()
    }

    /// Finds the fit of what is bound, and runs `check` only if it is new.
    pub fn update(
        &mut self,
        site: &Site,
        bound: &Bound,
        is_for_meshes: bool,
        check: impl FnOnce() -> Option<Fit>,
    ) -> Option<&Fit> {
        if self.holds_for_meshes != Some(is_for_meshes) {
            let key = (shaders::identity(&bound.graphics), bound.dynamic, is_for_meshes);
            let holds = site.passes(|| self.current = self.passed.get(&key).cloned().or_else(|| check().map(Arc::new)));
            if let Some(fit) = self.current.as_ref().filter(|_| holds) {
                self.passed.entry(key).or_insert_with(|| Arc::clone(fit));
            }
            self.holds_for_meshes = holds.then_some(is_for_meshes);
        }
        self.current()
    }

    pub fn shaders_changed(&mut self) {
        self.holds_for_meshes = None;
    }

    pub fn forget(&mut self) {
        self.passed.clear();
        self.holds_for_meshes = None;
    }
}
