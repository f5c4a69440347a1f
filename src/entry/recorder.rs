//! A command buffer while it is recorded: each command is checked, tracked and kept.

use std::ops::Deref;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use ash::vk;

use super::machinery::*;
use crate::report::Reporter;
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
}

pub struct Recording {
    list: CommandList,
    pub bound: Bound,
    pub render_pass: Option<RenderPassInstance>,
}

impl Recording {
    pub fn record(&mut self, command: Command) {
        self.bound.apply(&command);
        if matches!(command, Command::Execute(_)) {
            self.bound.forget_bindings();
        }
        self.list.commands.push(command);
    }

    pub fn record_all(&mut self, commands: impl IntoIterator<Item = Command>) {
        commands.into_iter().for_each(|command| self.record(command));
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
    pub fn new(device: &Arc<state::Device>, description: state::CommandBuffer) -> Owned<Self> {
        let buffer =
            Owned::new(Self { device: Arc::clone(device), object: OnceLock::new(), stage: Mutex::new(Stage::Initial) });
        buffer.object.get_or_init(|| Object::with_handle(buffer.handle(), description));
        buffer
    }

    pub fn object(&self) -> &Ref<state::CommandBuffer> {
        self.object.get().expect("set on creation")
    }

    pub fn begin(&self, usage: vk::CommandBufferUsageFlags, inheritance: Inheritance) {
        let bound = Bound::inheriting(&inheritance);
        let list = CommandList { buffer: Ref::clone(self.object()), usage, inheritance, commands: Vec::new() };
        *self.stage() = Stage::Recording(Box::new(Recording { list, bound, render_pass: None }));
    }

    pub fn end(&self) -> Result {
        let mut stage = self.stage();
        match std::mem::replace(&mut *stage, Stage::Initial) {
            Stage::Recording(recording) => *stage = Stage::Executable(Arc::new(recording.list)),
            other => {
                *stage = other;
                return Err(self.not_recording());
            }
        }
        Ok(())
    }

    pub fn reset(&self) {
        *self.stage() = Stage::Initial;
    }

    /// The recording that a submission or a primary command buffer runs.
    pub fn finished(&self) -> Result<Arc<CommandList>> {
        match &*self.stage() {
            Stage::Executable(list) => Ok(Arc::clone(list)),
            _ => Err(self.misuse("holds no finished recording: call vkEndCommandBuffer first")),
        }
    }

    fn stage(&self) -> MutexGuard<'_, Stage> {
        self.stage.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn not_recording(&self) -> Failure {
        self.misuse("is not being recorded: call vkBeginCommandBuffer first")
    }

    #[cold]
    fn misuse(&self, what: &str) -> Failure {
        let object = crate::report::Object::from(self.object().handle());
        Failure::new(vk::Result::ERROR_VALIDATION_FAILED_EXT, format!("{object} {what}"))
    }
}

impl Call<'_, CommandBuffer> {
    /// Every `vkCmd*` goes through here.
    pub fn recording(&self, work: impl FnOnce(&mut Recording) -> Result) -> Result {
        match &mut *self.stage() {
            Stage::Recording(recording) => work(recording),
            _ => Err(self.not_recording()),
        }
    }

    pub fn record(&self, command: Command) -> Result {
        self.record_all([command])
    }

    pub fn record_all(&self, commands: impl IntoIterator<Item = Command>) -> Result {
        self.recording(|recording| {
            recording.record_all(commands);
            Ok(())
        })
    }

    pub fn set(&self, change: Change) -> Result {
        self.record(Command::Set(change))
    }
}
