//! Executes a command buffer, one command at a time.
//!
//! Each command completes before the next starts, so a pipeline barrier has nothing to wait for. The exception is
//! inside a render pass instance: draws are deferred there, to be shaded tile by tile, and a barrier flushes them.
//!
//! Poison is the conspicuous pattern that `FELSITE_UNDEFINED=poison` writes wherever contents are undefined. A pixel
//! history, for `felsite pixel`, lists what each command did to one pixel. A probe logs one draw's fragments at that
//! pixel.

mod bindings;
mod hazards;
mod prints;
mod queries;
mod rays;
mod undefined;

use std::sync::{Arc, Mutex};

use ash::vk;
use lanes::{Isa, headroom};
use rasterizer::{PixelProbe, RenderTargets};
use spirv_interp::{POISON_WORD, Runaway};

use super::capabilities::limits::MAX_NESTING;
use super::compute::{self, Dispatcher};
use super::graphics::{self, DrawContext, Renderer};
use super::history::History;
use super::memory::AddressSpace;
use super::query::{QueryResults, ResultDestination, query_range};
use super::sync::{Monitor, timeline};
use super::{poison, resources, transfer};
use crate::report::Verdict;
use crate::rules::{ExecutionValidator, ImageAccessValidator, VuidSubject};
use crate::sanitizer::{CommandAccesses, CommandCounts, ExecutedCommand, Sanitizer, ShaderAccesses};
use crate::settings::UndefinedContents;
use crate::state::{
    BoundState, Command, CommandList, Device, DirtyFlags, Dispatch, Draw, Event, LayoutTimeline, Ref, RenderingInfo,
};
use bindings::{DescriptorSnapshot, ShaderResources};
use prints::PrintLog;
use queries::QueryTracker;

/// An upper estimate of the state that a deferred draw keeps until it runs.
const BYTES_PER_COMMAND: usize = 2 << 10;

/// The device is lost, and the cause has been reported.
pub struct DeviceLost;

/// The parts of the CPU device that commands use.
pub struct ExecutionContext<'a> {
    pub state: &'a Arc<Device>,
    pub isa: Isa,
    pub monitor: &'a Monitor,
    pub addresses: &'a AddressSpace,
    /// `Some` while a pixel history is recorded.
    pub history: Option<&'a Mutex<History>>,
    /// `Some` if `FELSITE_SANITIZE` is set.
    pub(crate) sanitizer: Option<&'a Arc<Sanitizer>>,
    pub set_event: &'a dyn Fn(&Ref<Event>),
    /// Blocks until the event is set or the device is lost.
    pub wait_for_event: &'a dyn Fn(&Ref<Event>),
}

/// The scratch memory and caches that are reused across command buffers.
pub struct Executor {
    dispatcher: Dispatcher,
    renderer: Renderer,
    queries: QueryTracker,
    prints: Arc<PrintLog>,
}

impl Executor {
    pub fn new(isa: Isa) -> Self {
        Self {
            dispatcher: Dispatcher::default(),
            renderer: Renderer::new(isa),
            queries: QueryTracker::default(),
            prints: Arc::default(),
        }
    }

    pub fn run(&mut self, device: &ExecutionContext<'_>, list: &CommandList) -> Result<(), DeviceLost> {
        self.queries.abandon_active();
        let mut execution = Execution {
            device,
            executor: self,
            bound: BoundState::default(),
            shader_commands: 0,
            graphics_sets: None,
            compute_sets: None,
            rendering_to_poison: None,
            sanitized_command: None,
            accesses: None,
            is_discarded: false,
            has_read_predicate: false,
            pushed_words: 0,
            tracked_rendering: None,
            ending_targets: None,
        };
        execution.poison_push_constants();
        let result = execution.execute_list(list, 0);
        self.renderer.reset();
        self.prints.finish(device.state.reporter());
        if let Some(sanitizer) = device.sanitizer {
            sanitizer.end_command_buffer();
        }
        if let Some(history) = device.history {
            history.lock().unwrap().end_submission();
        }
        result
    }
}

/// The state of one execution of a primary command buffer and its secondaries.
struct Execution<'a> {
    device: &'a ExecutionContext<'a>,
    executor: &'a mut Executor,
    bound: BoundState,
    /// The number of draws and dispatches so far.
    shader_commands: u64,
    /// Descriptor snapshots, shared by consecutive draws (or dispatches) until the bound sets change.
    graphics_sets: Option<Arc<DescriptorSnapshot>>,
    compute_sets: Option<Arc<DescriptorSnapshot>>,
    /// With poison, the current render pass instance, whose `DONT_CARE` stores are still to come.
    rendering_to_poison: Option<Arc<RenderingInfo>>,
    /// With the sanitizer, the command that is executing, unless it only sets state.
    sanitized_command: Option<Arc<ExecutedCommand>>,
    /// While hazards are looked for: what that command accesses; whether conditional rendering discards it; and whether
    /// a command has read the current predicate.
    accesses: Option<Arc<CommandAccesses>>,
    is_discarded: bool,
    has_read_predicate: bool,
    /// While undefined values are looked for: a bit for each word of push constants that has been pushed, with any
    /// layout; the current render pass instance; and as that ends, its attachments.
    pushed_words: u64,
    tracked_rendering: Option<Arc<RenderingInfo>>,
    ending_targets: Option<RenderTargets>,
}

impl Execution<'_> {
    // ANCHOR: execute_list
    /// Executes a command list. `depth` is the nesting level of secondary command buffers.
    fn execute_list(&mut self, list: &CommandList, depth: u32) -> Result<(), DeviceLost> {
        let mut counts = CommandCounts::default();
        for command in &list.commands {
            self.device.monitor.status().map_err(|_| DeviceLost)?;
            // Counts toward the next check that the process still has memory to spare.
            headroom::charge(BYTES_PER_COMMAND);
            self.bound.apply(command);
            if let Some(sanitizer) = self.device.sanitizer {
                self.sanitized_command = sanitizer.begin_command(list, command, &self.bound, &mut counts);
                self.collect_accesses(sanitizer, command).map_err(|_| DeviceLost)?;
                if let Some(tracker) = &sanitizer.undefined {
                    self.follow_inputs(tracker, command).map_err(|_| DeviceLost)?;
                }
            }
            match command {
                Command::Execute(secondary) if depth < MAX_NESTING => {
                    self.reset_bindings();
                    self.execute_list(secondary, depth + 1)?;
                    self.reset_bindings();
                }
                _ => self.execute_with_history(list, command).map_err(|_| DeviceLost)?,
            }
            if let Some(sanitizer) = self.device.sanitizer {
                sanitizer.undefined.iter().for_each(|tracker| self.follow_outputs(tracker, command));
                self.find_hazards(sanitizer, command).map_err(|_| DeviceLost)?;
            }
            self.track_images(command);
        }
        Ok(())
    }
    // ANCHOR_END: execute_list

    /// Updates the image layouts and the attachments, against which image accesses are validated.
    fn track_images(&mut self, command: &Command) {
        match command {
            Command::Barrier(barrier) if !barrier.layout_changes.is_empty() && self.device.state.checks_rules() => {
                barrier.layout_changes.iter().for_each(|change| change.apply_on(LayoutTimeline::Execution));
                self.invalidate_snapshots();
            }
            Command::BeginRendering(_) => self.graphics_sets = None,
            _ => {}
        }
    }

    /// While a pixel history is recorded, flushes after each command so that its effect alone can be read.
    fn execute_with_history(&mut self, list: &CommandList, command: &Command) -> Result<(), Runaway> {
        let Some(history) = self.device.history else { return self.execute(list, command, None) };
        let probe = history.lock().unwrap().probe();
        self.execute(list, command, probe.clone())?;
        if probe.is_some() {
            self.executor.renderer.flush()?;
        }
        let bindings = match command {
            Command::Draw(draw) => Some(self.bindings(list, vk::PipelineBindPoint::GRAPHICS, draw.into())),
            _ => None,
        };
        let resources = bindings.as_ref().map(|bindings| bindings as &dyn spirv_interp::Resources);
        history.lock().unwrap().record(command, &self.bound, probe.as_deref().zip(resources));
        Ok(())
    }

    /// Executes an action command. State changes were already applied to `self.bound`.
    fn execute(
        &mut self,
        list: &CommandList,
        command: &Command,
        probe: Option<Arc<PixelProbe>>,
    ) -> Result<(), Runaway> {
        match command {
            Command::Draw(_) | Command::Dispatch(_) | Command::ClearAttachments { .. } if !self.condition_holds() => {}
            Command::Draw(draw) => {
                let resources = Arc::new(self.bindings(list, vk::PipelineBindPoint::GRAPHICS, draw.into()));
                if let Draw::Indirect(indirect) = draw
                    && graphics::check_indirect_parameters(
                        indirect,
                        draw.into(),
                        &self.bound,
                        &resources.sets.validator,
                    ) == Verdict::Skip
                {
                    return Ok(());
                }
                let context = DrawContext { resources, counters: self.executor.queries.counters(), probe };
                self.executor.renderer.draw(self.device.state, &mut self.bound, draw, context)?;
            }
            Command::ClearAttachments { attachments, rects } => {
                self.executor.renderer.clear_attachments(attachments, rects)?
            }
            Command::BeginRendering(rendering) => {
                resources::IMAGE_EPOCH.advance();
                if self.is_poison_enabled() {
                    poison::begin_rendering(self.device.isa, rendering);
                    self.rendering_to_poison = Some(Arc::clone(rendering));
                }
                self.executor.renderer.begin(self.device.state, rendering);
            }
            Command::EndRendering => {
                self.executor.renderer.end()?;
                self.executor.prints.send(self.device.state.reporter());
                if let Some(rendering) = self.rendering_to_poison.take() {
                    poison::end_rendering(self.device.isa, &rendering);
                }
                self.publish_ended_queries()?;
            }
            Command::Barrier(barrier) => {
                self.executor.renderer.flush()?;
                resources::IMAGE_EPOCH.advance();
                if self.is_poison_enabled() {
                    barrier.layout_changes.iter().for_each(|change| poison::layout_transition(self.device.isa, change));
                }
            }
            Command::BeginTransformFeedback(counters) => {
                self.executor.renderer.begin_transform_feedback(&self.bound, counters)
            }
            Command::EndTransformFeedback(counters) => self.executor.renderer.end_transform_feedback(counters)?,

            Command::Dispatch(dispatch) => self.dispatch(list, dispatch)?,
            Command::TraceRays(trace) => self.trace_rays(list, trace)?,
            Command::AccelerationStructure(command) => self.execute_structure_command(command),
            Command::Transfer(command) => transfer::execute(self.device.isa, command),

            Command::SetEvent(event) => (self.device.set_event)(event),
            Command::ResetEvent(event) => timeline(event).reset(),
            Command::WaitEvent(event) => {
                (self.device.wait_for_event)(event);
                resources::IMAGE_EPOCH.advance();
                self.invalidate_snapshots();
            }

            Command::BeginQuery(query) => self.executor.queries.begin(query),
            Command::EndQuery(query) | Command::WriteTimestamp(query) => {
                self.executor.queries.end(query, self.view_count());
                self.publish_ended_queries()?;
            }
            Command::ResetQueries { first, count } => {
                QueryResults::from_pool(&first.pool).reset(query_range(first.index, *count))
            }
            Command::CopyQueryResults { first, count, to, stride, flags } => {
                let to = ResultDestination { memory: resources::range_memory(to), stride: *stride, flags: *flags };
                QueryResults::from_pool(&first.pool).copy(query_range(first.index, *count), to);
            }

            // The snapshots record the labels and the pipeline for error messages, so they are now stale.
            Command::BeginLabel(_) | Command::EndLabel | Command::BindPipeline(_) | Command::BindShader { .. } => {
                self.invalidate_snapshots()
            }
            _ => {}
        }
        Ok(())
    }

    fn dispatch(&mut self, list: &CommandList, dispatch: &Dispatch) -> Result<(), Runaway> {
        let bindings = self.bindings(list, vk::PipelineBindPoint::COMPUTE, dispatch.into());
        let program =
            self.bound.compute.shaders().get(vk::ShaderStageFlags::COMPUTE).and_then(|shader| shader.backend_data());
        let (Some(program), Some(grid)) = (program, compute::grid(dispatch)) else { return Ok(()) };
        if matches!(dispatch, Dispatch::Indirect(_)) {
            bindings.sets.validator.validate_indirect_dispatch(grid.count);
        }
        self.executor.queries.count_compute_invocations(compute::invocations(program, grid));
        resources::IMAGE_EPOCH.advance();
        self.executor.dispatcher.dispatch(program, &bindings, grid)?;
        self.executor.prints.send(self.device.state.reporter());
        Ok(())
    }

    /// The resources for one draw or dispatch. Takes a new descriptor snapshot only if the sets are dirty.
    fn bindings(
        &mut self,
        list: &CommandList,
        bind_point: vk::PipelineBindPoint,
        command: VuidSubject,
    ) -> ShaderResources {
        let mut uncached = None;
        let (bound, sets, dirty_flag) = match bind_point {
            vk::PipelineBindPoint::RAY_TRACING_KHR => (&self.bound.ray_tracing, &mut uncached, DirtyFlags::empty()),
            vk::PipelineBindPoint::COMPUTE => (&self.bound.compute, &mut self.compute_sets, DirtyFlags::COMPUTE_SETS),
            _ => (&self.bound.graphics, &mut self.graphics_sets, DirtyFlags::GRAPHICS_SETS),
        };
        sets.take_if(|_| self.bound.changed.contains(dirty_flag));
        let validator = || ExecutionValidator::new(self.device.state, &list.buffer, bound, &self.bound.labels);
        let sets = sets.get_or_insert_with(|| {
            let image_validator =
                ImageAccessValidator::new(self.device.state, &list.buffer, bound, self.bound.rendering.as_ref());
            Arc::new(DescriptorSnapshot::new(
                self.device.state,
                self.device.addresses,
                bound,
                validator(),
                image_validator,
                Arc::clone(&self.executor.prints),
            ))
        });
        let accesses = self.accesses.clone().map(|accesses| ShaderAccesses { accesses, descriptors: sets.clone() });
        let observed = self.device.sanitizer.zip(self.sanitized_command.clone()).map(|(sanitizer, command)| {
            Arc::new(sanitizer.observe(self.device.state, command, (&self.bound, bound), self.pushed_words, accesses))
        });
        self.shader_commands += 1;
        let bindings = ShaderResources {
            sets: Arc::clone(sets),
            push_constants: self.bound.push_constants.bytes,
            observed,
            command,
            command_number: self.shader_commands,
        };
        self.bound.changed.remove(dirty_flag);
        bindings
    }

    fn is_poison_enabled(&self) -> bool {
        self.device.state.settings().undefined == UndefinedContents::Poison
    }

    fn reset_bindings(&mut self) {
        self.bound.reset_bindings();
        self.pushed_words = 0;
        self.poison_push_constants();
    }

    fn poison_push_constants(&mut self) {
        if self.is_poison_enabled() {
            self.bound.push_constants.bytes.as_chunks_mut().0.fill(POISON_WORD.to_ne_bytes());
        }
    }

    fn invalidate_snapshots(&mut self) {
        self.graphics_sets = None;
        self.compute_sets = None;
    }

    /// Evaluates the predicate of conditional rendering; true if that is not active.
    fn condition_holds(&self) -> bool {
        self.bound.condition.as_ref().is_none_or(|condition| {
            let word: u32 = resources::range_memory(&condition.word).load(0).unwrap_or(0);
            (word != 0) != condition.inverted
        })
    }

    fn view_count(&self) -> u32 {
        self.bound.rendering.as_ref().map_or(0, |rendering| rendering.formats.view_mask.count_ones()).max(1)
    }

    /// Makes ended queries available. Inside a render pass instance this is deferred to its end, to avoid a flush.
    fn publish_ended_queries(&mut self) -> Result<(), Runaway> {
        if self.bound.rendering.is_none() && self.executor.queries.have_ended() {
            self.executor.queries.publish();
            self.device.monitor.notify();
        }
        Ok(())
    }
}
