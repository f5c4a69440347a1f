//! The object behind `VkCommandBuffer`: its lifecycle, and the recording of commands.
//!
//! Each recorded command is checked against the rules, applied to the bound state, and appended to a [`CommandList`].
//!
//! Pass-through is the mode in which Felsite validates calls and an underlying Vulkan driver executes them. Headroom is
//! the host memory that the driver keeps free for its own allocations.

use std::ops::Deref;
use std::sync::{Arc, Mutex, MutexGuard};

use ash::vk;

use crate::entry::abi::*;
use crate::headroom;
use crate::locking::lock;
use crate::passthrough::UnderlyingObject;
use crate::report::{DebugLabel, Reporter, Verdict};
use crate::rules::{self, CommandValidator, VuidSubject};
use crate::state::{
    self, BoundState, Command, CommandList, InheritanceInfo, Object, Ref, RenderPassInstance, StateUpdate,
};

pub struct CommandBuffer {
    device: Arc<state::Device>,
    object: Ref<state::CommandBuffer>,
    lifecycle: Mutex<Lifecycle>,
}

/// The command buffer lifecycle (`commandbuffers-lifecycle`). Pending and invalid count as `Executable` here.
enum Lifecycle {
    Initial,
    Recording(Box<Recording>),
    Executable(Arc<CommandList>),
}

/// The state of a command buffer between `vkBeginCommandBuffer` and `vkEndCommandBuffer`.
pub struct Recording {
    list: CommandList,
    /// The pipelines, descriptor sets, buffers and dynamic state that the commands so far have bound or set.
    pub bound: BoundState,
    /// The render pass begun by `vkCmdBeginRenderPass`, whose subpasses are lowered to dynamic rendering.
    pub render_pass: Option<RenderPassInstance>,
    /// `None` if checks are off.
    validator: Option<CommandValidator>,
    /// Whether validation rejected the last command, so that it was not recorded.
    pub skipped: bool,
    /// Pass-through only: the underlying driver has state that `bound` lacks. From then on draws and dispatches are
    /// forwarded, but neither validated nor recorded.
    pub has_unknown_state: bool,
    /// Whether secondary command buffers share their state with this one (`VK_NV_command_buffer_inheritance`).
    shares_state: bool,
    /// Once set, further commands are dropped and `vkEndCommandBuffer` fails.
    is_out_of_memory: bool,
}

/// Free memory is checked once in this many commands, as the check is a system call.
const HEADROOM_CHECK_INTERVAL: usize = 1024;

impl Recording {
    // ANCHOR: record
    pub fn record(&mut self, command: Command) {
        self.skipped =
            self.validator.as_mut().is_some_and(|validator| validator.validate(&self.bound, &command) == Verdict::Skip);
        if self.skipped {
            return;
        }
        self.bound.apply(&command);
        match &command {
            Command::Execute(_) => self.bound.reset_bindings(),
            Command::BeginRendering(rendering) if rendering.is_multiview_subpass() => {
                self.bound.reset_graphics_bindings()
            }
            _ => {}
        }
        let commands = &mut self.list.commands;
        if commands.len() % HEADROOM_CHECK_INTERVAL == HEADROOM_CHECK_INTERVAL - 1 {
            self.is_out_of_memory = self.is_out_of_memory
                || commands.try_reserve(HEADROOM_CHECK_INTERVAL).is_err()
                || !headroom::is_available();
        }
        if !self.is_out_of_memory {
            commands.push(command);
        }
    }
    // ANCHOR_END: record

    pub fn record_all(&mut self, commands: impl IntoIterator<Item = Command>) {
        for command in commands {
            match command {
                Command::Draw(_) | Command::Dispatch(_) if self.has_unknown_state => continue,
                Command::Execute(_) => self.has_unknown_state |= self.shares_state,
                _ => {}
            }
            self.record(command);
        }
    }

    fn finish(self) -> CommandList {
        // The checks that must wait until the command buffer is submitted.
        let submit_checks = self.validator.map(CommandValidator::finish).unwrap_or_default();
        CommandList { submit_checks, ..self.list }
    }
}

impl Deref for CommandBuffer {
    type Target = state::Device;

    fn deref(&self) -> &state::Device {
        &self.device
    }
}

impl Dispatchable for CommandBuffer {
    type Handle = vk::CommandBuffer;

    fn reporter(&self) -> &Reporter {
        self.device.reporter()
    }
}

impl CommandBuffer {
    pub fn new(
        reservation: Reservation<Self>,
        device: &Arc<state::Device>,
        description: state::CommandBuffer,
        underlying: Option<UnderlyingObject>,
    ) -> DispatchableBox<Self> {
        let object = Object::with_handle(reservation.handle(), description);
        let buffer = Self { device: Arc::clone(device), object, lifecycle: Mutex::new(Lifecycle::Initial) };
        reservation.fill(buffer, underlying)
    }

    pub fn object(&self) -> &Ref<state::CommandBuffer> {
        &self.object
    }

    pub fn begin(&self, usage: vk::CommandBufferUsageFlags, inheritance: InheritanceInfo) {
        let bound = BoundState::inheriting(&inheritance);
        let validator = self.checks_rules().then(|| CommandValidator::new(&self.device, self.object(), &inheritance));
        let buffer = Ref::clone(self.object());
        let list = CommandList { buffer, usage, inheritance, commands: Vec::new(), submit_checks: Default::default() };
        let shares_state = self.features.command_buffer_inheritance;
        self.transition_to(Lifecycle::Recording(Box::new(Recording {
            list,
            bound,
            render_pass: None,
            validator,
            skipped: false,
            has_unknown_state: shares_state && self.object().level == vk::CommandBufferLevel::SECONDARY,
            shares_state,
            is_out_of_memory: false,
        })));
    }

    pub fn end(&self) -> Result {
        let mut lifecycle = self.lifecycle();
        match std::mem::replace(&mut *lifecycle, Lifecycle::Initial) {
            Lifecycle::Recording(recording) if recording.is_out_of_memory => return Err(Failure::out_of_headroom()),
            Lifecycle::Recording(recording) => *lifecycle = Lifecycle::Executable(Arc::new(recording.finish())),
            other => {
                *lifecycle = other;
                return Err(self.not_recording());
            }
        }
        Ok(())
    }

    pub fn reset(&self) {
        self.transition_to(Lifecycle::Initial);
    }

    fn transition_to(&self, lifecycle: Lifecycle) {
        *self.lifecycle() = lifecycle;
    }

    /// The recorded commands, for `vkQueueSubmit` or `vkCmdExecuteCommands`. Fails unless the state is executable.
    pub fn executable_list(&self) -> Result<Arc<CommandList>> {
        match &*self.lifecycle() {
            Lifecycle::Executable(list) => Ok(Arc::clone(list)),
            _ => Err(self.wrong_state("is not in the executable state: call vkEndCommandBuffer first")),
        }
    }

    pub(super) fn open_labels(&self) -> Vec<Arc<DebugLabel>> {
        match &*self.lifecycle() {
            Lifecycle::Recording(recording) => recording.bound.labels.clone(),
            _ => Vec::new(),
        }
    }

    fn lifecycle(&self) -> MutexGuard<'_, Lifecycle> {
        lock(&self.lifecycle)
    }

    fn not_recording(&self) -> Failure {
        self.wrong_state("is not in the recording state: call vkBeginCommandBuffer first")
    }

    #[cold]
    fn wrong_state(&self, problem: &str) -> Failure {
        let object = crate::report::ObjectHandle::from(self.object().handle());
        Failure::new(vk::Result::ERROR_VALIDATION_FAILED_EXT, format!("{object} {problem}"))
    }
}

impl Call<'_, CommandBuffer> {
    /// Runs `record` on the open recording, or fails if there is none. Every `vkCmd*` goes through here.
    /// A command that validation skips is not forwarded either.
    pub fn with_recording(&self, record: impl FnOnce(&mut Recording) -> Result) -> Result {
        match &mut *self.lifecycle() {
            Lifecycle::Recording(recording) => {
                recording.skipped = false;
                record(recording)?;
                if recording.skipped {
                    self.skip_forwarding();
                }
                Ok(())
            }
            _ => match VuidSubject::from_name(self.name)
                .filter(|subject| subject.is_draw_or_dispatch() && self.checks_rules())
            {
                Some(command) => {
                    let is_freed = false;
                    rules::report_not_recording(self, self.object(), command, is_freed);
                    Err(vk::Result::ERROR_VALIDATION_FAILED_EXT.into())
                }
                None => Err(self.not_recording()),
            },
        }
    }

    pub fn record(&self, command: Command) -> Result {
        self.record_all([command])
    }

    /// With no commands, this only checks that the command buffer is recording.
    pub fn record_all(&self, commands: impl IntoIterator<Item = Command>) -> Result {
        self.with_recording(|recording| {
            recording.record_all(commands);
            Ok(())
        })
    }

    /// Records a change of dynamic state.
    pub fn set_state(&self, change: StateUpdate) -> Result {
        self.record(Command::Set(change))
    }
}
