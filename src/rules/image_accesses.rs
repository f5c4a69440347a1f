//! Validates image instructions as the CPU back end executes them. Takes each access that the interpreter makes, and
//! reports what could not be known earlier: the rules on bindless descriptors, and layouts in the order of execution.
//!
//! Each thread remembers the accesses that it has validated in a direct-mapped cache, so a repeat costs one comparison.
//!
//! `passes` runs checks, and returns whether they found no violation. A phase is when a check runs: at recording,
//! submission or execution.

use std::cell::Cell;
use std::hash::BuildHasher;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex};

use rustc_hash::{FxBuildHasher, FxHashSet};
use spirv_interp::{ImageAccess, Invocation, SourceLine, StaticAccess};

use super::call::CallContext;
use super::draw::SubpassHistory;
use super::execution::ExecutionValidator;
use super::render_target::{AttachmentSet, RenderTarget};
use super::report_policy::ReportPolicy;
use super::resources::{DynamicUse, SetPhase, SetUse};
use super::subject::VuidSubject;
use crate::locking::lock;
use crate::state::{
    BindPointState, BindingLayout, BoundState, CommandBuffer, Descriptor, DescriptorSet, Device, Ref, RenderingInfo,
};

const CACHE_ENTRIES: usize = 128;

/// An [`ImageAccessValidator::id`], and an access that it has validated.
type CacheEntry = Option<(u64, ImageAccess)>;

thread_local! {
    static VALIDATED: [Cell<CacheEntry>; CACHE_ENTRIES] = const { [const { Cell::new(None) }; CACHE_ENTRIES] };
}

/// Validates the image accesses of commands that share their shaders, descriptors, attachments and image layouts.
pub struct ImageAccessValidator {
    id: u64,
    command_buffer: Ref<CommandBuffer>,
    rendering: Option<Arc<RenderingInfo>>,
    /// The stage and id of each variable that was reported. An array gets one report, however many elements are bad.
    reported: Mutex<FxHashSet<(spirv_interp::Stage, u32)>>,
}

/// The descriptors of an [`ImageAccess`], each with the layout of its binding.
pub struct AccessedDescriptors<'a> {
    /// The set that holds the image.
    pub set: &'a Ref<DescriptorSet>,
    pub image: (&'a BindingLayout, &'a Descriptor),
    pub sampler: Option<(&'a BindingLayout, &'a Descriptor)>,
}

impl ImageAccessValidator {
    /// `None` if the earlier phases have validated every access that the bound shaders can make.
    pub fn new(
        device: &Device,
        command_buffer: &Ref<CommandBuffer>,
        point: &BindPointState,
        rendering: Option<&Arc<RenderingInfo>>,
    ) -> Option<Box<Self>> {
        static NEXT_ID: AtomicU64 = AtomicU64::new(0);
        let mut interfaces = point.shaders().iter().filter_map(|shader| shader.interface());
        let is_needed = device.checks_rules()
            && (point.sets.iter().flatten().any(|bound| bound.set.has_bindless_images())
                || device.unmatched_waits().total() > 0
                || interfaces.any(|shader| shader.bindings.iter().any(|variable| variable.is_aliased)));
        is_needed.then(|| {
            Box::new(Self {
                id: NEXT_ID.fetch_add(1, Ordering::Relaxed),
                command_buffer: Ref::clone(command_buffer),
                rendering: rendering.cloned(),
                reported: Mutex::default(),
            })
        })
    }

    /// Whether this thread has yet to validate `access`. It then counts as validated.
    #[inline]
    pub fn is_new(&self, access: &ImageAccess) -> bool {
        let entry = Some((self.id, *access));
        let sampler = access.sampler.map_or(0, |sampler| sampler.element);
        let hash = FxBuildHasher.hash_one((self.id, access.variable, access.image.element, sampler, access.operation));
        VALIDATED.with(|cache| cache[hash as usize % CACHE_ENTRIES].replace(entry) != entry)
    }

    /// Several of the shader's instructions may match `access`. Reports it only if each of them would be a violation.
    /// `locate` finds the invocation and the source line, for the report.
    pub fn validate(
        &self,
        execution: &ExecutionValidator,
        command: VuidSubject,
        access: &ImageAccess,
        AccessedDescriptors { set, image, sampler }: AccessedDescriptors,
        locate: &dyn Fn() -> (Invocation, Option<SourceLine>),
    ) {
        let interfaces = execution.shaders().iter().filter_map(|shader| shader.interface());
        // The shaders of a ray tracing pipeline share a stage, and may use one id for different bindings.
        let wanted = (access.variable, access.image.set, access.image.binding);
        let found = interfaces.filter(|shader| shader.stage == access.stage).find_map(|shader| {
            Some((shader, shader.bindings.iter().find(|each| (each.id, each.set, each.binding) == wanted)?))
        });
        let Some((shader, variable)) = found else { return };
        let Some(mut call) = execution.call_in_shader(command, access.stage) else { return };
        let dynamic_use = DynamicUse { executed: access, shader, variable, image, sampler };
        // `accessor` is text for the report that names the source line and the invocation.
        let run = |call: &CallContext, used: &StaticAccess, accessor: &str| {
            let phase = SetPhase::Execution { rendering: self.rendering.as_deref(), accessor };
            let set_use = SetUse::new(call, &self.command_buffer, access.image.set, set, phase);
            dynamic_use.validate(&set_use, used);
            self.validate_feedback(call, set_use.attachments_read());
        };

        // A silent trial run first, then one run that reports.
        call.policy = ReportPolicy::Nothing;
        if let Some(first) = dynamic_use.candidates().next()
            && dynamic_use.candidates().all(|used| !call.passes(|| run(&call, used, "")))
            && lock(&self.reported).insert((access.stage, access.variable))
        {
            let (invocation, source) = locate();
            let line = execution.locate(access.stage, source.as_ref());
            call.policy = ReportPolicy::All;
            run(&call, first, &format!("{line}, used by {invocation}"));
        }
    }

    /// Reports those of `reads` that the load and store operations write, unless a feedback loop may be declared.
    fn validate_feedback(&self, call: &CallContext, reads: AttachmentSet) {
        let Some(rendering) = self.rendering.as_ref().filter(|_| !reads.is_empty()) else { return };
        let may_loop = |target: &RenderTarget| target.allows_feedback_loop(rendering);
        let reads = reads.difference(RenderTarget::all(rendering).filter(may_loop).collect());
        let mut bound = BoundState::default();
        bound.rendering = Some(Arc::clone(rendering));
        SubpassHistory::begin(call.device, rendering).add_draw(call, &bound, reads, AttachmentSet::default());
    }
}
