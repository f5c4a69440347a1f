//! Tells the sanitizer's hazard detector what each command accessed and what it synchronized.

use std::sync::Arc;

use ash::vk::{self, AccessFlags2 as Access, PipelineStageFlags2 as Stage};
use spirv_interp::Runaway;

use super::Execution;
use crate::cpu::query::QueryResults;
use crate::cpu::resources::{MEMORY_MAP, range_memory};
use crate::cpu::sync::timeline;
use crate::cpu::{graphics, transfer};
use crate::sanitizer::{CommandAccesses, ExecutedCommand, HazardDetector, Sanitizer};
use crate::state::{BufferRange, Command, Dispatch, Synchronization};

/// After this many deferred draws they are run and checked, which bounds the memory that their accesses take.
const MAX_UNCHECKED_COMMANDS: usize = 1024;

impl Execution<'_> {
    /// Before a command executes: makes the collector that its shaders report to.
    pub(super) fn collect_accesses(&mut self, sanitizer: &Sanitizer, command: &Command) -> Result<(), Runaway> {
        let runs_shaders = matches!(command, Command::Draw(_) | Command::Dispatch(_));
        let is_for_rays = matches!(command, Command::TraceRays(_) | Command::AccelerationStructure(_));
        let workers = if runs_shaders || is_for_rays { rayon::current_num_threads() } else { 0 };
        let executed = self.sanitized_command.clone().filter(|_| sanitizer.finds_hazards());
        self.accesses = executed.map(|executed| Arc::new(CommandAccesses::new(executed, workers)));
        let Some(accesses) = &self.accesses else { return Ok(()) };
        // Asked now, as the command itself may overwrite the predicate.
        self.is_discarded = runs_shaders && !self.condition_holds();
        if let Some(condition) = self.bound.condition.as_ref().filter(|_| runs_shaders && !self.has_read_predicate) {
            self.has_read_predicate = true;
            let stage = Stage::CONDITIONAL_RENDERING_EXT;
            accesses.add(MEMORY_MAP.prefix(&condition.word, 4, stage, Access::CONDITIONAL_RENDERING_READ_EXT));
        }
        if let (Command::Draw(_), Some(rendering)) = (command, &self.bound.rendering)
            && graphics::reads_input_attachments(&self.bound)
        {
            let snapshots = sanitizer.hazards().map(|mut hazards| hazards.snapshot_attachments(rendering));
            if let Some(snapshots) = snapshots.filter(|snapshots| !snapshots.is_empty()) {
                self.executor.renderer.flush()?;
                if let Some(mut hazards) = sanitizer.hazards() {
                    hazards.record_changes(snapshots);
                }
            }
        }
        if matches!(command, Command::EndTransformFeedback(_)) {
            let captured = self.executor.renderer.captured_bytes()?;
            for (range, bytes) in self.bound.transform_feedback_buffers.iter().zip(captured) {
                let Some(range) = range else { continue };
                let mut written =
                    MEMORY_MAP.prefix(range, 0, Stage::TRANSFORM_FEEDBACK_EXT, Access::TRANSFORM_FEEDBACK_WRITE_EXT);
                written.bytes.insert_memory(range_memory(range).window(bytes.start, bytes.len()));
                accesses.add(written);
            }
        }
        Ok(())
    }

    /// After a command has executed, or has been deferred.
    pub(super) fn find_hazards(&mut self, sanitizer: &Sanitizer, command: &Command) -> Result<(), Runaway> {
        let Some(accesses) = self.accesses.take() else { return Ok(()) };
        self.describe_accesses(command, &accesses);
        let executed = Arc::clone(&accesses.command);
        let unchecked = sanitizer.hazards().map_or(0, |mut hazards| hazards.add_command(accesses));
        let must_check = self.bound.rendering.is_none() || unchecked >= MAX_UNCHECKED_COMMANDS;
        let begins_feedback = matches!(command, Command::BeginRendering(rendering)
            if sanitizer.hazards().is_some_and(|hazards| hazards.has_feedback(rendering)));
        if unchecked >= MAX_UNCHECKED_COMMANDS || begins_feedback {
            self.executor.renderer.flush()?;
        }
        let Some(mut hazards) = sanitizer.hazards() else { return Ok(()) };
        // Nothing is deferred when a render pass instance begins, and its load operations follow earlier commands.
        if must_check || matches!(command, Command::BeginRendering(_)) {
            hazards.check_commands();
        }
        match (command, &self.bound.rendering) {
            (Command::Synchronize(synchronization), _) => synchronize(&mut hazards, &executed, synchronization),
            (Command::BeginRendering(rendering), _) => hazards.begin_rendering(&executed, rendering),
            (Command::EndRendering, _) => hazards.end_rendering(&executed),
            (Command::Draw(_), _) if !self.is_discarded => hazards.draw(&executed, &self.bound),
            (Command::ClearAttachments { attachments, rects }, Some(rendering)) if self.condition_holds() => {
                for (clear, rect) in attachments.iter().flat_map(|clear| rects.iter().map(move |rect| (clear, rect))) {
                    hazards.clear_attachment(&executed, rendering, clear, rect);
                }
            }
            _ => {}
        }
        Ok(())
    }

    /// Adds the accesses that are neither those of shaders nor to attachments.
    fn describe_accesses(&mut self, command: &Command, accesses: &CommandAccesses) {
        let counters = |counters: &[Option<BufferRange>], stages, access| {
            counters.iter().flatten().for_each(|counter| accesses.add(MEMORY_MAP.prefix(counter, 4, stages, access)));
        };
        match command {
            _ if self.is_discarded => {}
            Command::Draw(draw) => self.executor.renderer.describe_draw(draw, &self.bound, &|read| accesses.add(read)),
            Command::Dispatch(Dispatch::Indirect(range)) => {
                let size = size_of::<vk::DispatchIndirectCommand>();
                accesses.add(MEMORY_MAP.prefix(range, size, Stage::DRAW_INDIRECT, Access::INDIRECT_COMMAND_READ));
            }
            Command::Transfer(command) => transfer::accesses(command).into_iter().for_each(|side| accesses.add(side)),
            Command::CopyQueryResults { first, count, to, stride, flags } => {
                let mut written = MEMORY_MAP.prefix(to, 0, Stage::COPY, Access::TRANSFER_WRITE);
                let size = QueryResults::from_pool(&first.pool).result_bytes(*flags);
                for index in 0..(*count).min(first.pool.count) {
                    let offset = stride.saturating_mul(index.into());
                    written.bytes.insert_memory(range_memory(to).window(offset as usize, size));
                }
                accesses.add(written);
            }
            Command::BeginConditional(_) => self.has_read_predicate = false,
            Command::BeginTransformFeedback(buffers) => {
                let stages = Stage::TRANSFORM_FEEDBACK_EXT | Stage::DRAW_INDIRECT;
                counters(buffers, stages, Access::TRANSFORM_FEEDBACK_COUNTER_READ_EXT);
            }
            Command::EndTransformFeedback(buffers) => {
                counters(buffers, Stage::TRANSFORM_FEEDBACK_EXT, Access::TRANSFORM_FEEDBACK_COUNTER_WRITE_EXT);
            }
            _ => {}
        }
    }
}

fn synchronize(hazards: &mut HazardDetector, command: &Arc<ExecutedCommand>, synchronization: &Synchronization) {
    match synchronization {
        Synchronization::Barrier { events, barriers } => hazards.barrier(command, events, barriers),
        // Setting an event that is set has no effect, and makes no dependency.
        Synchronization::SetEvent { event, .. } if timeline(event).is_signaled() => {}
        Synchronization::SetEvent { event, stages } => hazards.set_event(event, *stages),
        Synchronization::BeginRenderPass(begin) => hazards.begin_render_pass(command, begin),
        Synchronization::NextSubpass => hazards.next_subpass(command),
        Synchronization::EndRenderPass => hazards.end_render_pass(command),
    }
}
