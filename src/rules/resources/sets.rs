//! Each set and push constant that shaders use must have been given to them, through a layout like their own.

use std::sync::Arc;

use ash::vk;
use rustc_hash::FxHashMap;
use spirv_interp::Interface;

use super::{Moment, SetUse};
use crate::rules::draw::AttachmentSet;
use crate::rules::shaders;
use crate::rules::site::Site;
use crate::rules::table::*;
use crate::state::{
    BindPoint, Bound, BoundSet, CommandBuffer, DescriptorUse, PipelineLayout, Ref, Shaders, SubmitCheck, SubmitChecks,
};

/// What the bound shaders ask for, taken together.
pub struct ShaderUse {
    identity: u64,
    shaders: Arc<Shaders>,
    layout: Option<Ref<PipelineLayout>>,
    /// One bit for each set.
    sets: u64,
    uses_push_constants: bool,
    /// Whether an image is sampled with a sampler of another set, so that no set can be judged alone.
    pairs_sets: bool,
}

impl ShaderUse {
    pub fn of(point: &BindPoint) -> Self {
        let shaders = point.shaders();
        let interfaces = || shaders.iter().filter_map(|shader| shader.interface());
        let variables = || interfaces().flat_map(|interface| &interface.bindings);
        let of_objects = || shaders.iter().find_map(|shader| Some(&shader.object.as_ref()?.layout));
        Self {
            identity: shaders::identity(point),
            shaders: Arc::new(shaders.clone()),
            layout: point.pipeline.as_ref().map(|pipeline| &pipeline.layout).or_else(of_objects).cloned(),
            sets: variables().fold(0, |sets, variable| sets | 1u64.checked_shl(variable.set).unwrap_or(0)),
            uses_push_constants: interfaces().any(|interface| interface.push_constants.is_some()),
            pairs_sets: variables().any(|image| image.samplers.iter().any(|sampler| sampler.set != image.set)),
        }
    }

    fn set_indices(&self) -> impl Iterator<Item = usize> {
        (0..(u64::BITS - self.sets.leading_zeros()) as usize).filter(|index| self.sets & (1 << index) != 0)
    }
}

/// A set in its place under some shaders.
#[derive(PartialEq, Eq, Hash)]
struct Pairing {
    shaders: u64,
    index: usize,
    set: u64,
}

/// Follows one bind point.
#[derive(Default)]
pub struct SetChecker {
    /// The pairings that have passed, each with the attachments that it reads.
    passed: FxHashMap<Pairing, AttachmentSet>,
    /// The last answer, while it still holds.
    current: Option<AttachmentSet>,
    /// The fingerprint of the ranges through which constants were last pushed.
    pushed: Option<u64>,
}

impl SetChecker {
    pub fn bindings_changed(&mut self) {
        self.current = None;
    }

    /// For when the attachments or the layouts of images have changed.
    pub fn forget_sets(&mut self) {
        self.current = None;
        self.passed.clear();
    }

    pub fn pushed_with(&mut self, layout: &PipelineLayout) {
        self.pushed = Some(layout.push_constant_fingerprint);
    }

    /// Returns the attachments that the shaders read through descriptors.
    pub fn check(
        &mut self,
        site: &Site,
        buffer: &CommandBuffer,
        bound: &Bound,
        point: &BindPoint,
        used: &ShaderUse,
        later: &mut SubmitChecks,
    ) -> AttachmentSet {
        let mut reads = AttachmentSet::default();
        let Some(layout) = &used.layout else { return reads };
        if used.uses_push_constants {
            self.check_push_constants(site, layout);
        }
        if let Some(reads) = self.current {
            return reads;
        }
        let is_clean = site.passes(|| {
            let takes_sets = takes_sets(site, point, layout, used.sets != 0);
            for index in used.set_indices().filter(|_| takes_sets) {
                let Some(BoundSet { set, .. }) = bound_set(site, point, layout, index) else { return };
                let pairing = Pairing { shaders: used.identity, index, set: set.header().serial };
                let mut set_reads = self.passed.get(&pairing).copied().filter(|_| !used.pairs_sets);
                if set_reads.is_none() {
                    let check = || SetUse::new(site, buffer, index as u32, set, Moment::Recording(bound, point));
                    if site.passes(|| set_reads = Some(check().check(&used.shaders)))
                        && self.passed.insert(pairing, set_reads.unwrap_or_default()).is_none()
                    {
                        later.steps.push(SubmitCheck::Descriptors(DescriptorUse {
                            command: site.owner,
                            shaders: Arc::clone(&used.shaders),
                            index: index as u32,
                            set: Ref::clone(set),
                            invalidations: set.invalidations(),
                            labels: bound.labels.clone(),
                        }));
                    }
                }
                reads = reads.with(set_reads.unwrap_or_default());
            }
        });
        self.current = is_clean.then_some(reads);
        reads
    }

    fn check_push_constants(&self, site: &Site, layout: &PipelineLayout) {
        match self.pushed {
            Some(ranges) if ranges != layout.push_constant_fingerprint => {
                site.broke(&PUSH_CONSTANT_LAYOUT)
                    .because("constants were last pushed through a layout with other ranges");
            }
            None if !site.device.features.maintenance4 => {
                site.broke(&PUSH_CONSTANTS_MISSING).because("a shader uses push constants, and none were pushed")
            }
            _ => {}
        }
    }
}

/// Whether the descriptors come from sets. If they come from descriptor buffers, there is nothing that we can read.
fn takes_sets(site: &Site, point: &BindPoint, layout: &PipelineLayout, uses_any: bool) -> bool {
    use vk::DescriptorSetLayoutCreateFlags as Flags;
    let mut layouts = layout.sets.iter().flatten().peekable();
    let has_offsets = layouts.peek().is_some() && point.set_offsets.iter().any(Option::is_some);
    let Some(pipeline) = &point.pipeline else {
        return !layouts.any(|set| set.flags.contains(Flags::DESCRIPTOR_BUFFER_EXT));
    };
    let wants_buffers = pipeline.flags.contains(vk::PipelineCreateFlags2KHR::DESCRIPTOR_BUFFER_EXT);
    let is_pushed = |bound: &BoundSet| bound.set.layout.flags.contains(Flags::PUSH_DESCRIPTOR_KHR);
    if wants_buffers && layouts.peek().is_some() && !point.sets.iter().flatten().all(is_pushed) {
        site.broke(&SETS_FOR_BUFFER_PIPELINE).harmless_if(!uses_any).because("descriptor sets are bound");
    } else if !wants_buffers && has_offsets {
        site.broke(&BUFFERS_FOR_SET_PIPELINE).harmless_if(!uses_any).because("descriptor buffer offsets are set");
    }
    !wants_buffers && !has_offsets
}

fn bound_set<'a>(site: &Site, point: &'a BindPoint, layout: &PipelineLayout, index: usize) -> Option<&'a BoundSet> {
    let Some(bound) = point.set(index) else {
        // A pipeline is one whole; shader objects are told one by one.
        let uses_set = |shader: &&Interface| shader.bindings.iter().any(|variable| variable.set as usize == index);
        let users = point.shaders().iter().filter_map(|shader| shader.interface()).filter(uses_set);
        for Interface { stage, .. } in users.take(if point.pipeline.is_some() { 1 } else { usize::MAX }) {
            site.broke(&SET_MISSING)
                .because(format_args!("the {stage} shader uses set {index}, and none is bound there"));
        }
        return None;
    };
    let has_right_shape = layout.set(index).is_none_or(|expected| expected.fingerprint == bound.set.layout.fingerprint);
    let problem = if !has_right_shape {
        "has another layout than the shaders expect"
    } else if bound.disturbed {
        "was unbound by a later bind through an incompatible layout"
    } else if !bound.layout.is_compatible_for_set(layout, index) {
        "was bound through a layout that differs from the shaders' in its push constants or in an earlier set"
    } else {
        return Some(bound);
    };
    site.broke(&SET_MISSING)
        .about(&bound.set)
        .harmless_if(has_right_shape)
        .because(format_args!("set {index} {problem}"));
    None
}
