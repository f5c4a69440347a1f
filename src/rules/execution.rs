//! Validates the rules that depend on values known only at execution: indices, indirect arguments, shader addresses.
//!
//! The CPU back end passes in each fault that it meets. This module decides whether that is a violation, and of which
//! rule.
//!
//! A subject is the command or structure that a VUID names.

use std::fmt::Display;
use std::sync::{Arc, Mutex};

use spirv_interp::{DescriptorLocation, Fault, FaultKind, Runaway, SourceLine, Stage};

use super::call::{CallContext, handle_of};
use super::catalog::*;
use super::parameters;
use super::resources::destroyed_while_partially_bound;
use super::subject::VuidSubject;
use crate::locking::lock;
use crate::report::{DebugLabel, Message, ObjectHandle, Severity, Verdict};
use crate::state::{
    self, BindPointState, BindingLayout, BoundState, CommandBuffer, Device, Pipeline, Ref, Robustness, Shaders,
};

/// Validates the commands that execute with one pipeline or combination of shader objects. Shared by all threads.
pub struct ExecutionValidator {
    device: Arc<Device>,
    command_buffer: ObjectHandle,
    pipeline: Option<Ref<Pipeline>>,
    /// Empty if there is a pipeline.
    shader_objects: Shaders,
    labels: Vec<Arc<DebugLabel>>,
    /// Usually every invocation makes the same bad access, so each is reported only once.
    reported: Mutex<Vec<FaultKey>>,
}

/// A descriptor, and the layout of the binding that it is in.
type DescriptorAndLayout<'a> = (&'a BindingLayout, &'a state::Descriptor);

/// Faults with equal keys are reported once.
#[derive(PartialEq)]
enum FaultKey {
    Descriptor(DescriptorLocation),
    VertexBinding(u32),
    Address,
    EndlessShader,
    FirstInstance,
    MultiviewInstance,
    Indices,
    /// A VUID's suffix, or the name of a mistake that has none.
    Ray(&'static str),
}

impl ExecutionValidator {
    pub fn new(
        device: &Arc<Device>,
        command_buffer: &Ref<CommandBuffer>,
        point: &BindPointState,
        labels: &[Arc<DebugLabel>],
    ) -> Self {
        let device = Arc::clone(device);
        let command_buffer = handle_of(command_buffer);
        let pipeline = point.pipeline.clone();
        let shader_objects = if pipeline.is_none() { point.shaders().clone() } else { Shaders::default() };
        Self { device, command_buffer, pipeline, shader_objects, labels: labels.to_vec(), reported: Mutex::default() }
    }

    /// The context in which to report violations by `command`. `None` if checks are off.
    pub(super) fn call(&self, command: VuidSubject) -> Option<CallContext<'_>> {
        let objects = [Some(self.command_buffer), self.pipeline.as_deref().map(handle_of)];
        self.device.checks_rules().then(|| CallContext::new(&self.device, command).within(objects, &self.labels))
    }

    /// False for a partially bound descriptor whose object was destroyed. The back end treats it as unbound, so that an
    /// access faults: only the interpreter knows whether an active invocation really makes one.
    #[inline]
    pub fn allows_descriptor(&self, _index: u32, (layout, descriptor): DescriptorAndLayout) -> bool {
        destroyed_while_partially_bound(layout, descriptor).is_none() || !self.device.checks_rules()
    }

    pub(super) fn shaders(&self) -> &Shaders {
        self.pipeline.as_ref().map_or(&self.shader_objects, |pipeline| &pipeline.shaders)
    }

    /// Follows the words "the ... shader" in a message: the shader's debug name and the line `source`, where known.
    pub(crate) fn locate(&self, stage: Stage, source: Option<&SourceLine>) -> String {
        let name = self.shaders().running(stage).and_then(|(shader, _)| {
            shader.module_name.clone().or_else(|| self.device.reporter().object_name(handle_of(shader)))
        });
        let name = name.map(|name| format!(" {name:?}")).unwrap_or_default();
        let line = source.map(|line| format!(" at {}", self.shaders().describe_line(stage, line))).unwrap_or_default();
        name + &line
    }

    /// A message that has no VUID about the shader of `stage`, with the objects and the labels of its command.
    pub(crate) fn message(&self, severity: Severity, stage: Stage, text: String) -> Message {
        let shader_object = || Some(handle_of(self.shaders().running(stage)?.0));
        let mut message = Message::general(severity, text).with_object(self.command_buffer);
        message.objects.extend(self.pipeline.as_deref().map(handle_of).or_else(shader_object));
        message.labels = self.labels.iter().map(|label| DebugLabel::clone(label)).collect();
        message
    }

    /// Like [`Self::call`], for a violation in the shader of `stage`. Without a pipeline, it lists that shader object.
    pub(super) fn call_in_shader(&self, command: VuidSubject, stage: Stage) -> Option<CallContext<'_>> {
        let mut call = self.call(command)?;
        call.objects[1] = call.objects[1].or_else(|| Some(handle_of(self.shaders().running(stage)?.0)));
        Some(call)
    }

    /// Reports a failed access. For one through a descriptor, `contents` is what the set holds at that array element.
    pub fn report_shader_fault(&self, command: VuidSubject, fault: &Fault, contents: Option<DescriptorAndLayout>) {
        let Fault { stage, invocation, source, kind } = fault;
        let Some(call) = self.call_in_shader(command, *stage) else { return };
        // Most faults are repeats or are legal, and finding a line's text takes time.
        let accessor = || {
            format!(
                "in the {} shader{}, {invocation}",
                self.shaders().stage_name(*stage),
                self.locate(*stage, source.as_ref())
            )
        };
        let verb = |write| if write { "wrote" } else { "read" };
        match *kind {
            FaultKind::OutOfBounds { descriptor, storage, write, offset, size } => {
                if let Some(rule) = self
                    .bounds_rule(*stage, storage)
                    .filter(|_| self.is_first_occurrence(FaultKey::Descriptor(descriptor)))
                {
                    let verb = verb(write);
                    let descriptor = describe_location(descriptor);
                    let mut violation = call.violation(rule);
                    if let Some((_, state::Descriptor::Buffer(Some(range)))) = contents {
                        violation = violation.with_object(&range.buffer);
                    }
                    violation.report(format_args!(
                        "{} {verb} offset {offset} of {descriptor}, whose range is {size} bytes",
                        accessor()
                    ));
                }
            }
            FaultKind::MissingDescriptor(descriptor) if self.is_first_occurrence(FaultKey::Descriptor(descriptor)) => {
                if contents.is_none() && descriptor.element > 0 {
                    let location = describe_location(descriptor);
                    let found = format!("{} used {location}, which is beyond the binding's last element", accessor());
                    return call.violation(&DESCRIPTOR_INDEX).report(found);
                }
                let holds = match contents.and_then(|(layout, held)| destroyed_while_partially_bound(layout, held)) {
                    Some(destroyed) => format!("{}, which was destroyed", call.named(destroyed)),
                    None => "no valid descriptor of the declared type".into(),
                };
                call.violation(&DESCRIPTOR_INVALID).report(format_args!(
                    "{} used {}, which holds {holds}",
                    accessor(),
                    describe_location(descriptor)
                ));
            }
            FaultKind::BadAddress { address, write } if self.is_first_occurrence(FaultKey::Address) => {
                let found = format!("{} {} the address {address:#x}, which is in no buffer", accessor(), verb(write));
                self.device.reporter().send(&self.message(Severity::Warning, *stage, format!("{command}: {found}")));
            }
            // An overrun by a direct, non-indexed draw was already reported when it was recorded.
            FaultKind::AttributeOutOfBounds { binding, location, offset, size }
                if (size > 0 || !self.device.features.null_descriptor)
                    && (command.is_indirect() || command.is_indexed())
                    && !self.robustness().vertex_inputs
                    && self.is_first_occurrence(FaultKey::VertexBinding(binding)) =>
            {
                let found = format_args!(
                    "{invocation} fetches location {location} at byte {offset}, but binding {binding} has {size} bytes"
                );
                call.violation(&VERTEX_FETCH).report(found);
            }
            FaultKind::IndicesOutOfBounds { end, size }
                if command.is_indirect()
                    && !self.device.features.robust_buffer_access2
                    && self.is_first_occurrence(FaultKey::Indices) =>
            {
                call.violation(&INDEX_RANGE)
                    .in_circumstance(Circumstance::BeyondBuffer)
                    .report(format_args!("the indices end at byte {end}, but only {size} bytes are bound"));
            }
            _ => {}
        }
    }

    /// Reports a shader that used up its instruction budget.
    pub fn report_budget_exceeded(&self, command: VuidSubject, runaway: &Runaway) {
        self.report_budget_exceeded_in(command, runaway, &[]);
    }

    /// Like [`Self::report_budget_exceeded`], with the lines of the `loops` that the shader is in, innermost first.
    pub(crate) fn report_budget_exceeded_in(&self, command: VuidSubject, runaway: &Runaway, loops: &[&SourceLine]) {
        let Runaway { stage, budget } = *runaway;
        let name = self.locate(stage, None);
        let loops = self.describe_loops(stage, loops);
        let stage_name = self.shaders().stage_name(stage);
        let found = format_args!("a {stage_name} shader{name} was still looping after {budget} units of work{loops}");
        self.report_nontermination(command, stage, found);
    }

    /// Reports a loop that provably cannot end.
    pub fn report_endless_loop(&self, command: VuidSubject, stage: Stage, source: Option<&SourceLine>) {
        let (name, line) = (self.shaders().stage_name(stage), self.locate(stage, source));
        self.report_nontermination(
            command,
            stage,
            format_args!("a loop in the {name} shader{line} cannot end: nothing changes that could make it exit"),
        );
    }

    /// The device is lost, so this is reported even with checks off.
    fn report_nontermination(&self, command: VuidSubject, stage: Stage, found: impl Display) {
        let found = format!("{found}, so the device is lost");
        match self.call_in_shader(command, stage) {
            _ if !self.is_first_occurrence(FaultKey::EndlessShader) => {}
            Some(call) => call.violation(&ENDLESS_SHADER).report(found),
            None => {
                _ = self.device.reporter().send(&self.message(Severity::Error, stage, format!("{command}: {found}")))
            }
        }
    }

    /// Warns, once for each shader, that it is still running after `work` units of its instruction `budget`.
    pub fn report_long_running_shader(&self, stage: Stage, work: u64, budget: u64) {
        self.report_long_running_shader_in(stage, work, budget, &[]);
    }

    /// Like [`Self::report_long_running_shader`], with the lines of the `loops` that the shader is in, innermost first.
    pub(crate) fn report_long_running_shader_in(&self, stage: Stage, work: u64, budget: u64, loops: &[&SourceLine]) {
        let Some((_, code)) = self.shaders().running(stage) else { return };
        let name = &code.entry.name;
        let loops = self.describe_loops(stage, loops);
        let text = format!(
            "the {stage} shader {name:?} is still looping after {work} units of work{loops}. It goes on, and the device \
             is lost if it reaches {budget}. Look for a loop whose condition never fails, or set \
             FELSITE_SHADER_BUDGET to choose the limit"
        );
        self.warn_once(stage, text);
    }

    /// Warns about a call of `debugPrintfEXT` whose format does not match its arguments.
    pub(crate) fn report_bad_format(&self, stage: Stage, source: Option<&SourceLine>, problem: &str) {
        self.warn_once(stage, format!("debugPrintfEXT in the {stage} shader{}: {problem}", self.locate(stage, source)));
    }

    /// Sends a warning once for each pipeline or shader object, whichever command buffers run it.
    fn warn_once(&self, stage: Stage, text: String) {
        let mut message = self.message(Severity::Warning, stage, text);
        message.objects.retain(|&object| object != self.command_buffer);
        self.device.reporter().send_once(&message);
    }

    fn describe_loops(&self, stage: Stage, loops: &[&SourceLine]) -> String {
        let describe = |(depth, line)| {
            let preposition = if depth == 0 { "in" } else { "inside" };
            format!(", {preposition} the loop at {}", self.shaders().describe_line(stage, line))
        };
        loops.iter().copied().enumerate().map(describe).collect()
    }

    /// Validates the draw count that an indirect draw read from its count buffer.
    pub fn validate_indirect_count(&self, command: VuidSubject, count: u32) {
        let limit = self.device.capabilities.properties.limits().max_draw_indirect_count;
        if let Some(call) = self.call(command).filter(|_| count > limit) {
            call.violation(&INDIRECT_ARGUMENT_COUNT_LIMIT)
                .report(format_args!("the count buffer holds {count}, but maxDrawIndirectCount is {limit}"));
        }
    }

    /// Validates the range of instances that an indirect draw read from its buffer.
    pub fn validate_indirect_instances(&self, command: VuidSubject, bound: &BoundState, first: u32, count: u32) {
        if parameters::excess_multiview_instance(&self.device, bound, first, count).is_some()
            && self.is_first_occurrence(FaultKey::MultiviewInstance)
            && let Some(call) = self.call(command)
        {
            parameters::validate_instances(&call, bound, first, count);
        }
        let rule = if command.is_indexed() {
            &INDIRECT_ARGUMENT_INDEXED_FIRST_INSTANCE
        } else {
            &INDIRECT_ARGUMENT_FIRST_INSTANCE
        };
        if first != 0
            && !self.device.features.draw_indirect_first_instance
            && self.is_first_occurrence(FaultKey::FirstInstance)
            && let Some(call) = self.call(rule.subjects[0])
        {
            call.violation(rule).report(format_args!(
                "{command} read a firstInstance of {first}, but drawIndirectFirstInstance is not enabled"
            ));
        }
    }

    /// Validates the workgroup counts that an indirect mesh draw read from its buffer.
    pub fn validate_indirect_mesh_tasks(&self, bound: &BoundState, groups: [u32; 3]) -> Verdict {
        let Some(call) = self.call(VuidSubject::DrawMeshTasksIndirectCommand) else { return Verdict::Proceed };
        parameters::validate_mesh_tasks(&call, &bound.graphics, groups);
        call.verdict()
    }

    /// Validates the workgroup counts that an indirect dispatch read from its buffer.
    pub fn validate_indirect_dispatch(&self, groups: [u32; 3]) {
        let limits = self.device.capabilities.properties.limits().max_compute_work_group_count;
        let Some(axis) = (0..3).find(|&axis| groups[axis] > limits[axis]) else { return };
        let rule = [&INDIRECT_ARGUMENT_GROUPS_X, &INDIRECT_ARGUMENT_GROUPS_Y, &INDIRECT_ARGUMENT_GROUPS_Z][axis];
        if let Some(call) = self.call(rule.subjects[0]) {
            call.violation(rule).report(format_args!(
                "vkCmdDispatchIndirect read the counts {groups:?}, but the limits are {limits:?}"
            ));
        }
    }

    fn robustness(&self) -> Robustness {
        Robustness::effective(&self.device, self.pipeline.as_ref())
    }

    fn stage_robustness(&self, stage: Stage) -> Robustness {
        let is_stage = |flags| {
            self.shaders().get(flags).and_then(|shader| shader.interface()).is_some_and(|shader| shader.stage == stage)
        };
        let mut stages = self.pipeline.iter().flat_map(|pipeline| &pipeline.stage_robustness);
        match stages.find(|&&(flags, _)| is_stage(flags)) {
            Some((_, robustness)) => robustness.or(Robustness::effective(&self.device, None)),
            None => self.robustness(),
        }
    }

    /// The rule that an out-of-bounds buffer access violates. `None` if robust access makes it legal.
    fn bounds_rule(&self, stage: Stage, is_storage_buffer: bool) -> Option<&'static Rule> {
        let robustness = self.stage_robustness(stage);
        let (is_robust, rules) = if is_storage_buffer {
            (robustness.storage_buffers, [&STORAGE_BOUNDS, &SHADER_OBJECT_STORAGE_BOUNDS])
        } else {
            (robustness.uniform_buffers, [&UNIFORM_BOUNDS, &SHADER_OBJECT_UNIFORM_BOUNDS])
        };
        (!is_robust).then_some(rules[usize::from(self.pipeline.is_none())])
    }

    pub(super) fn pipeline_flags(&self) -> ash::vk::PipelineCreateFlags2KHR {
        self.pipeline.as_ref().map(|pipeline| pipeline.flags).unwrap_or_default()
    }

    pub(super) fn send(&self, message: &Message) {
        self.device.reporter().send(message);
    }

    pub(super) fn is_first_ray_fault(&self, kind: &'static str) -> bool {
        self.is_first_occurrence(FaultKey::Ray(kind))
    }

    /// Returns true the first time that it sees `key`.
    fn is_first_occurrence(&self, key: FaultKey) -> bool {
        let mut reported = lock(&self.reported);
        let is_first_occurrence = !reported.contains(&key);
        if is_first_occurrence {
            reported.push(key);
        }
        is_first_occurrence
    }
}

fn describe_location(DescriptorLocation { set, binding, element }: DescriptorLocation) -> String {
    format!("set {set}, binding {binding}, element {element}")
}
