//! Validates that the descriptor sets and push constants which the shaders statically use are bound, through a
//! compatible pipeline layout. Caches each set that passes.
//!
//! `passes` runs checks, and returns whether they found no violation. `proceed_if` still reports a violation, but lets
//! the call execute. A subject is the command or structure that a VUID names.

use std::ops::Range;
use std::sync::Arc;

use registry::vk::{self, DescriptorSetLayoutCreateFlags as LayoutFlags};
use rustc_hash::FxHashMap;
use spirv_interp::ShaderInterface;

use super::access::{SetPhase, SetUse};
use super::history::RecordingHistory;
use super::push_constants::{PushedWords, UsedWords};
use crate::rules::call::CallContext;
use crate::rules::catalog::*;
use crate::rules::render_target::AttachmentSet;
use crate::rules::shaders::{self, ShadersKey};
use crate::state::{
    BindPointState, BoundSet, BoundState, CommandBuffer, DescriptorHeaps, DescriptorUse, PipelineLayout, Ref, Shaders,
    SubmitCheck,
};

/// The descriptor sets and push constants that the bound shaders statically use.
pub struct StaticUse {
    key: ShadersKey,
    shaders: Arc<Shaders>,
    layout: Option<Ref<PipelineLayout>>,
    /// Bit n is set if a shader uses set n.
    sets: u64,
    push_constants: UsedWords,
    /// Whether an image is sampled with a sampler from another set. A set's result then cannot be cached on its own.
    has_cross_set_sampler: bool,
    /// The heaps that the shaders index. `None` if they were created for descriptor sets or descriptor buffers.
    heaps: Option<DescriptorHeaps>,
}

impl StaticUse {
    pub fn new(point: &BindPointState) -> Self {
        let shaders = point.shaders();
        let interfaces = || shaders.iter().filter_map(|shader| shader.interface());
        let variables = || interfaces().flat_map(|interface| &interface.bindings);
        let shader_object_layout = || shaders.iter().find_map(|shader| Some(&shader.object.as_ref()?.layout));
        let layout = point.pipeline.as_ref().map(|pipeline| &pipeline.layout).or_else(shader_object_layout);
        Self {
            key: shaders::cache_key(point),
            shaders: Arc::new(shaders.clone()),
            layout: layout.filter(|_| !point.uses_descriptor_heaps()).cloned(),
            sets: variables().fold(0, |sets, variable| sets | 1u64.checked_shl(variable.set).unwrap_or(0)),
            push_constants: UsedWords::new(interfaces()),
            heaps: point.uses_descriptor_heaps().then(|| shaders.iter().map(|shader| shader.heaps).collect()),
            has_cross_set_sampler: variables()
                .any(|image| image.samplers.iter().any(|sampler| sampler.set != image.set)),
        }
    }

    fn validate_heaps(&self, call: &CallContext, bound: &BoundState, heaps: DescriptorHeaps) {
        let missing = heaps - bound.passthrough.heaps;
        for (name, _) in missing.iter_names() {
            call.violation(&HEAP_MISSING)
                .report(format_args!("a shader uses the {} heap, but none is bound", name.to_lowercase()));
        }
        self.push_constants.validate_push_data(call, bound.passthrough.push_data_words);
    }

    fn set_indices(&self) -> impl Iterator<Item = usize> {
        (0..(u64::BITS - self.sets.leading_zeros()) as usize).filter(|index| self.sets & (1 << index) != 0)
    }
}

/// The cache key of one descriptor set: the shaders' key, the set number, and the set's serial number.
#[derive(PartialEq, Eq, Hash)]
struct SetKey {
    shaders: ShadersKey,
    index: usize,
    set: u64,
}

/// Validates the descriptor sets and push constants of one pipeline bind point.
#[derive(Default)]
pub struct BindingValidator {
    /// The sets that have passed, each with the attachments that the shaders read through it.
    passed: FxHashMap<SetKey, AttachmentSet>,
    /// The attachments read through all bound sets. `None` if the bindings are dirty.
    current: Option<AttachmentSet>,
    pushed: PushedWords,
}

impl BindingValidator {
    /// Call when other shaders or sets are bound. The cached results stay valid.
    pub fn mark_dirty(&mut self) {
        self.current = None;
    }

    /// Call when the attachments or the image layouts change.
    pub fn invalidate(&mut self) {
        self.current = None;
        self.passed.clear();
    }

    /// Call when the sets and the push constants are invalidated.
    pub fn forget_bindings(&mut self) {
        self.current = None;
        self.pushed = PushedWords::default();
    }

    pub fn record_push_constants(&mut self, layout: &PipelineLayout, bytes: Range<u32>) {
        self.pushed.record(layout, bytes);
    }

    /// Returns the attachments that the shaders read through descriptors. Each set that passes for the first time is
    /// added to `history`, to be validated again at submission.
    pub fn validate(
        &mut self,
        call: &CallContext,
        command_buffer: &CommandBuffer,
        bound: &BoundState,
        point: &BindPointState,
        used: &StaticUse,
        history: &mut RecordingHistory,
    ) -> AttachmentSet {
        let mut reads = AttachmentSet::default();
        if let Some(heaps) = used.heaps {
            used.validate_heaps(call, bound, heaps);
            return reads;
        }
        let Some(layout) = &used.layout else { return reads };
        self.pushed.validate(call, layout, used.push_constants);
        if let Some(reads) = self.current {
            return reads;
        }
        let is_clean = call.passes(|| {
            let uses_buffers = uses_descriptor_buffers(point, layout);
            if !validate_descriptor_source(call, point, layout, uses_buffers, used.sets != 0) {
                return;
            }
            for index in used.set_indices() {
                let is_pushed =
                    layout.set(index).is_some_and(|set| set.flags.contains(LayoutFlags::PUSH_DESCRIPTOR_KHR));
                if uses_buffers && !is_pushed {
                    validate_set_offset(call, point, layout, index);
                    continue;
                }
                let Some(BoundSet { set, .. }) = bound_set(call, point, layout, index) else { return };
                let key = SetKey { shaders: used.key, index, set: set.header().serial };
                let mut set_reads = self.passed.get(&key).copied().filter(|_| !used.has_cross_set_sampler);
                if set_reads.is_none() {
                    let phase = SetPhase::Recording(bound, point, history);
                    let set_use = || SetUse::new(call, command_buffer, index as u32, set, phase);
                    if call.passes(|| set_reads = Some(set_use().validate(&used.shaders)))
                        && self.passed.insert(key, set_reads.unwrap_or_default()).is_none()
                    {
                        history.submit_checks.steps.push(SubmitCheck::Descriptors(DescriptorUse {
                            command: call.subject.name(),
                            shaders: Arc::clone(&used.shaders),
                            index: index as u32,
                            set: Ref::clone(set),
                            // Counts the updates that invalidate command buffers, so that submission can detect a later
                            // one.
                            invalidations: set.invalidations(),
                            labels: bound.labels.clone(),
                        }));
                    }
                }
                reads = reads.union(set_reads.unwrap_or_default());
            }
        });
        self.current = is_clean.then_some(reads);
        reads
    }
}

/// Whether the shaders take their descriptors from descriptor buffers, whose contents are opaque.
fn uses_descriptor_buffers(point: &BindPointState, layout: &PipelineLayout) -> bool {
    match &point.pipeline {
        Some(pipeline) => pipeline.flags.contains(vk::PipelineCreateFlags2KHR::DESCRIPTOR_BUFFER_EXT),
        None => layout.sets.iter().flatten().any(|set| set.flags.contains(LayoutFlags::DESCRIPTOR_BUFFER_EXT)),
    }
}

/// Reports a pipeline for descriptor buffers with descriptor sets, and the reverse. Returns false for the former, as
/// its sets then cannot be validated.
fn validate_descriptor_source(
    call: &CallContext,
    point: &BindPointState,
    layout: &PipelineLayout,
    uses_buffers: bool,
    uses_any_set: bool,
) -> bool {
    if point.pipeline.is_none() || layout.sets.iter().all(Option::is_none) {
        return true;
    }
    let is_pushed = |bound: &BoundSet| bound.set.layout.flags.contains(LayoutFlags::PUSH_DESCRIPTOR_KHR);
    if uses_buffers && !point.sets.iter().flatten().all(is_pushed) {
        call.violation(&SETS_FOR_BUFFER_PIPELINE)
            .proceed_if(!uses_any_set)
            .report("the pipeline was created for descriptor buffers, but descriptor sets are bound");
        return false;
    }
    // Offsets that were set for another layout do not concern a pipeline that uses no descriptors.
    let is_for_layout = |(index, offset): (usize, &Option<Ref<PipelineLayout>>)| {
        offset.as_ref().is_some_and(|bound| bound.has_same_sets_and_ranges(layout, index))
    };
    if !uses_buffers
        && point.set_offsets.iter().any(Option::is_some)
        && (uses_any_set || point.set_offsets.iter().enumerate().any(is_for_layout))
    {
        call.violation(&BUFFERS_FOR_SET_PIPELINE)
            .proceed_if(!uses_any_set)
            .report("the pipeline was created for descriptor sets, but descriptor buffer offsets are set");
    }
    true
}

/// Validates that the set at `index` was given an offset into a descriptor buffer, through a compatible layout.
fn validate_set_offset(call: &CallContext, point: &BindPointState, layout: &PipelineLayout, index: usize) {
    let problem = match point.set_offsets.get(index).and_then(Option::as_ref) {
        None => "no descriptor buffer offset is set there",
        Some(bound) if bound.has_same_sets_and_ranges(layout, index) => return,
        Some(_) => "its descriptor buffer offset was set with an incompatible pipeline layout",
    };
    call.violation(&SET_MISSING).report(format_args!("a shader uses set {index}, but {problem}"));
}

/// The set at `index`, if it is bound and compatible with `layout`. Otherwise reports why not.
fn bound_set<'a>(
    call: &CallContext,
    point: &'a BindPointState,
    layout: &PipelineLayout,
    index: usize,
) -> Option<&'a BoundSet> {
    let Some(bound) = point.set(index) else {
        // One report for a pipeline, but one for each shader object.
        let uses_set =
            |shader: &&ShaderInterface| shader.bindings.iter().any(|variable| variable.set as usize == index);
        let users = point.shaders().iter().filter_map(|shader| shader.interface()).filter(uses_set);
        for ShaderInterface { stage, .. } in users.take(if point.pipeline.is_some() { 1 } else { usize::MAX }) {
            let stage = point.shaders().stage_name(*stage);
            call.violation(&SET_MISSING)
                .report(format_args!("the {stage} shader uses set {index}, but no descriptor set is bound there"));
        }
        return None;
    };
    let actual = &bound.set.layout;
    // The expected set layout, if its hash differs from that of the bound one.
    let different = layout.set(index).filter(|expected| expected.fingerprint != actual.fingerprint);
    let has_same_bindings = different.is_none_or(|expected| expected.has_same_bindings(actual));
    let problem = if !has_same_bindings {
        "has a different descriptor set layout than the shaders expect"
    } else if different.is_some() {
        "has a descriptor set layout with other immutable samplers or mutable types than the shaders expect"
    } else if bound.disturbed {
        "was disturbed by a later bind with an incompatible pipeline layout"
    } else if !bound.layout.has_same_sets_and_ranges(layout, index) {
        "was bound with a pipeline layout that differs from the shaders' in its push constants or a lower set"
    } else if point.pipeline.is_some() && !bound.layout.is_compatible_for_set(layout, index) {
        "was bound with a pipeline layout that differs from the pipeline's in the INDEPENDENT_SETS flag"
    } else {
        return Some(bound);
    };
    call.violation(&SET_MISSING)
        .with_object(&bound.set)
        .proceed_if(has_same_bindings)
        .report(format_args!("set {index}, {}, {problem}", call.named(bound.set.header())));
    None
}
