//! A command buffer while it is recorded: each command is checked, tracked and kept.

use std::ops::Deref;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock};

use ash::vk;

use crate::entry::abi::*;
use crate::headroom;
use crate::locking::lock;
use crate::passthrough::UnderlyingObject;
use crate::report::{Reporter, Verdict};
use crate::rules::{self, Checker};
use crate::state::{self, Bound, Change, Command, CommandList, Inheritance, Object, Ref, RenderPassInstance};

pub struct CommandBuffer {
    device: Arc<state::Device>,
    /// Set as soon as the handle is known.
    object: OnceLock<Ref<state::CommandBuffer>>,
    stage: Mutex<Stage>,
}

enum Stage {
    Initial,
    Recording(Box<Recording>),
    Executable(Arc<CommandList>),
    /// Its pool keeps it for a while, so that a late call is a report and not a crash.
    Freed,
}

pub struct Recording {
    list: CommandList,
    pub bound: Bound,
    pub render_pass: Option<RenderPassInstance>,
    checker: Option<Checker>,
    /// Whether the rules kept the last command from being recorded.
    pub skipped: bool,
    /// No more commands are kept, and ending the recording fails.
    is_out_of_memory: bool,
}

/// How many commands are recorded between two looks at the memory that is left.
const HEADROOM_CHECK_INTERVAL: usize = 1024;

impl Recording {
    pub fn record(&mut self, command: Command) {
        self.skipped = self.checker.as_mut().is_some_and(|rules| rules.check(&self.bound, &command) == Verdict::Skip);
        if self.skipped {
            return;
        }
        self.bound.apply(&command);
        match &command {
            Command::Execute(_) => self.bound.forget_bindings(),
            Command::BeginRendering(rendering) if rendering.is_multiview_subpass() => {
                self.bound.forget_graphics_bindings()
            }
            _ => {}
        }
        let commands = &mut self.list.commands;
        if commands.len() % HEADROOM_CHECK_INTERVAL == HEADROOM_CHECK_INTERVAL - 1 {
            self.is_out_of_memory =
                self.is_out_of_memory || commands.try_reserve(HEADROOM_CHECK_INTERVAL).is_err() || !headroom::remains();
        }
        if !self.is_out_of_memory {
            commands.push(command);
        }
    }

    pub fn record_all(&mut self, commands: impl IntoIterator<Item = Command>) {
        commands.into_iter().for_each(|command| self.record(command));
    }

    fn finish(self) -> CommandList {
        let submit_checks = self.checker.map(Checker::finish).unwrap_or_default();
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
        device: &Arc<state::Device>,
        description: state::CommandBuffer,
        underlying: Option<UnderlyingObject>,
    ) -> DispatchableBox<Self> {
        let buffer = DispatchableBox::new(
            Self { device: Arc::clone(device), object: OnceLock::new(), stage: Mutex::new(Stage::Initial) },
            underlying,
        );
        buffer.object.get_or_init(|| Object::with_handle(buffer.handle(), description));
        buffer
    }

    pub fn object(&self) -> &Ref<state::CommandBuffer> {
        self.object.get().expect("set on creation")
    }

    pub fn begin(&self, usage: vk::CommandBufferUsageFlags, inheritance: Inheritance) {
        let bound = Bound::inheriting(&inheritance);
        let checker = self.checks_rules().then(|| Checker::new(&self.device, self.object(), &inheritance));
        let buffer = Ref::clone(self.object());
        let list = CommandList { buffer, usage, inheritance, commands: Vec::new(), submit_checks: Default::default() };
        self.enter(Stage::Recording(Box::new(Recording {
            list,
            bound,
            render_pass: None,
            checker,
            skipped: false,
            is_out_of_memory: false,
        })));
    }

    pub fn end(&self) -> Result {
        let mut stage = self.stage();
        match std::mem::replace(&mut *stage, Stage::Initial) {
            Stage::Recording(recording) if recording.is_out_of_memory => return Err(Failure::out_of_headroom()),
            Stage::Recording(recording) => *stage = Stage::Executable(Arc::new(recording.finish())),
            other => {
                *stage = other;
                return Err(self.not_recording());
            }
        }
        Ok(())
    }

    pub fn reset(&self) {
        self.enter(Stage::Initial);
    }

    pub fn free(&self) {
        self.enter(Stage::Freed);
    }

    fn enter(&self, stage: Stage) {
        *self.stage() = stage;
    }

    /// The recording that a submission or a primary command buffer runs.
    pub fn executable_list(&self) -> Result<Arc<CommandList>> {
        match &*self.stage() {
            Stage::Executable(list) => Ok(Arc::clone(list)),
            _ => Err(self.misuse("holds no finished recording: call vkEndCommandBuffer first")),
        }
    }

    fn stage(&self) -> MutexGuard<'_, Stage> {
        lock(&self.stage)
    }

    fn not_recording(&self) -> Failure {
        self.misuse("is not being recorded: call vkBeginCommandBuffer first")
    }

    #[cold]
    fn misuse(&self, what: &str) -> Failure {
        let object = crate::report::ObjectHandle::from(self.object().handle());
        Failure::new(vk::Result::ERROR_VALIDATION_FAILED_EXT, format!("{object} {what}"))
    }
}

impl Call<'_, CommandBuffer> {
    /// Every `vkCmd*` goes through here.
    pub fn with_recording(&self, work: impl FnOnce(&mut Recording) -> Result) -> Result {
        match &mut *self.stage() {
            Stage::Recording(recording) => {
                recording.skipped = false;
                work(recording)?;
                if recording.skipped {
                    self.skip_forwarding();
                }
                Ok(())
            }
            stage => {
                let is_freed = matches!(stage, Stage::Freed);
                let is_told = self.checks_rules() && rules::not_recording(self, self.object(), self.name, is_freed);
                Err(if is_told { vk::Result::ERROR_VALIDATION_FAILED_EXT.into() } else { self.not_recording() })
            }
        }
    }

    pub fn record(&self, command: Command) -> Result {
        self.record_all([command])
    }

    pub fn record_all(&self, commands: impl IntoIterator<Item = Command>) -> Result {
        self.with_recording(|recording| {
            recording.record_all(commands);
            Ok(())
        })
    }

    pub fn set(&self, change: Change) -> Result {
        self.record(Command::Set(change))
    }
}
