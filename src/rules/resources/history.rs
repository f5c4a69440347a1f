//! What the descriptor rules remember of the commands recorded so far: the checks that wait for submission, and the
//! image layouts that this command buffer has set itself.

use std::sync::Arc;

use ash::vk::{self, ImageAspectFlags as Aspects};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::state::{CommandList, ImageView, LayoutTransition, SubmitCheck, SubmitChecks, SubresourceRange};

/// How many of an image's latest transitions are searched. Older ones are left to submission.
const MAX_SEARCHED: usize = 16;

pub struct RecordingHistory {
    pub submit_checks: SubmitChecks,
    /// For each image's serial number, the positions of its transitions in `submit_checks`.
    transitions: FxHashMap<u64, SmallVec<[usize; 2]>>,
}

impl RecordingHistory {
    pub fn new(destructions: u64) -> Self {
        Self { submit_checks: SubmitChecks { destructions, ..Default::default() }, transitions: FxHashMap::default() }
    }

    pub fn add_transition(&mut self, transition: &LayoutTransition) {
        let steps = &mut self.submit_checks.steps;
        self.transitions.entry(transition.image.header().serial).or_default().push(steps.len());
        steps.push(SubmitCheck::Layout(transition.clone()));
    }

    /// A secondary command buffer may change any layout.
    pub fn add_secondary(&mut self, secondary: &Arc<CommandList>) {
        self.submit_checks.steps.push(SubmitCheck::Secondary(Arc::clone(secondary)));
        self.transitions.clear();
    }

    /// A layout that this command buffer has certainly left part of `view` in, for which `predicate(aspect, layout)`
    /// holds.
    pub fn find_layout(
        &self,
        view: &ImageView,
        predicate: impl Fn(Aspects, vk::ImageLayout) -> bool,
    ) -> Option<vk::ImageLayout> {
        let image = &view.image;
        // With maintenance9, the slices of an image that can be viewed as an array may have layouts of their own.
        let uncertain = vk::ImageCreateFlags::ALIAS | vk::ImageCreateFlags::TYPE_2D_ARRAY_COMPATIBLE;
        if image.flags.intersects(uncertain) || image.layouts.is_aliased() {
            return None;
        }
        // The depth slices of a 3D image share one layout.
        let whole_depth = |range: &SubresourceRange| match image.image_type {
            vk::ImageType::TYPE_3D => SubresourceRange { layers: 0..1, ..range.clone() },
            _ => range.clone(),
        };
        let viewed = whole_depth(&view.subresources);
        let mut later = SmallVec::<[SubresourceRange; 2]>::new();
        for &step in self.transitions.get(&image.header().serial)?.iter().rev().take(MAX_SEARCHED) {
            let SubmitCheck::Layout(transition) = &self.submit_checks.steps[step] else { continue };
            let range = whole_depth(&transition.subresources);
            // The color aspect and the planes name the same subresources, and an ownership transfer may hide a change.
            let names_planes = !(Aspects::COLOR | Aspects::DEPTH | Aspects::STENCIL).contains(range.aspects);
            if names_planes || transition.old == Some(transition.new) {
                return None;
            }
            let is_latest = !later.iter().any(|later| later.overlaps(&range));
            if is_latest && range.overlaps(&viewed) && predicate(range.aspects & viewed.aspects, transition.new) {
                return Some(transition.new);
            }
            later.push(range);
        }
        None
    }
}
