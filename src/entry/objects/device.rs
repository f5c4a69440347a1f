//! The objects behind `VkDevice` and `VkQueue`, and the common steps of creating and destroying a device's objects.

use std::ops::Deref;
use std::sync::{Arc, Mutex, MutexGuard};

use ash::vk::{self, Handle};
use rustc_hash::FxHashSet;

use super::lookup::Lookup;
use crate::cpu;
use crate::entry::abi::*;
use crate::locking::lock;
use crate::passthrough::UnderlyingObject;
use crate::report::{DebugLabel, Reporter, Verdict};
use crate::state::{self, Kind, Object, Ref};

#[derive(Clone)]
pub enum BackEnd {
    Cpu(Arc<cpu::Device>),
    Passthrough { physical_device: UnderlyingObject },
}

impl BackEnd {
    fn cpu(&self) -> Result<&Arc<cpu::Device>> {
        match self {
            Self::Cpu(cpu) => Ok(cpu),
            Self::Passthrough { .. } => Err(Failure::new(vk::Result::ERROR_UNKNOWN, "only the CPU back end has this")),
        }
    }
}

pub struct Device {
    pub state: Arc<state::Device>,
    pub back_end: BackEnd,
    pub queues: Vec<DispatchableBox<Queue>>,
    /// The names that `vkGetDeviceProcAddr` may answer to.
    pub commands: FxHashSet<String>,
}

pub struct Queue {
    pub device: Arc<state::Device>,
    pub back_end: BackEnd,
    pub family: u32,
    pub index: u32,
    pub flags: vk::DeviceQueueCreateFlags,
    pub labels: Mutex<Vec<DebugLabel>>,
}

impl Queue {
    pub fn cpu(&self) -> Result<&Arc<cpu::Device>> {
        self.back_end.cpu()
    }

    /// The open debug labels, outermost first.
    pub fn labels(&self) -> MutexGuard<'_, Vec<DebugLabel>> {
        lock(&self.labels)
    }
}

impl Deref for Device {
    type Target = state::Device;

    fn deref(&self) -> &state::Device {
        &self.state
    }
}

impl Dispatchable for Device {
    type Handle = vk::Device;

    fn reporter(&self) -> &Reporter {
        self.state.reporter()
    }
}

impl Dispatchable for Queue {
    type Handle = vk::Queue;

    fn reporter(&self) -> &Reporter {
        self.device.reporter()
    }
}

impl Device {
    pub fn cpu(&self) -> Result<&Arc<cpu::Device>> {
        self.back_end.cpu()
    }

    pub fn is_command_enabled(&self, command: &str) -> bool {
        self.commands.contains(command)
    }

    /// The other driver's physical device, under pass-through.
    pub fn underlying_physical_device(&self) -> Option<&UnderlyingObject> {
        match &self.back_end {
            BackEnd::Cpu(_) => None,
            BackEnd::Passthrough { physical_device } => Some(physical_device),
        }
    }

    pub fn format_properties(&self, format: vk::Format) -> vk::FormatProperties3<'static> {
        self.underlying_physical_device()
            .map_or_else(|| cpu::formats::properties(format), |underlying| underlying.format_properties(format))
    }

    pub fn queue(&self, family: u32, index: u32, flags: vk::DeviceQueueCreateFlags) -> vk::Queue {
        let found = self.queues.iter().find(|queue| (queue.family, queue.index, queue.flags) == (family, index, flags));
        found.map_or(vk::Queue::null(), DispatchableBox::handle)
    }
}

impl Call<'_, Device> {
    /// Runs `rules` unless checks are off, and fails the call if it must not go on.
    pub fn check(&self, rules: impl FnOnce(&state::Device) -> Verdict) -> Result {
        if self.checks_rules() && rules(self) == Verdict::Skip {
            return Err(vk::Result::ERROR_VALIDATION_FAILED_EXT.into());
        }
        Ok(())
    }

    /// Makes an object and gives the application its handle. The CPU back end gets to `prepare` it first; under
    /// pass-through the other driver makes it.
    pub unsafe fn create_with<T: Kind>(
        &self,
        out: *mut T::Handle,
        description: T,
        prepare: impl FnOnce(&Arc<cpu::Device>, &Ref<T>) -> Result,
    ) -> Result {
        if self.underlying.is_some() {
            self.forward()?;
            self.objects.insert(Object::with_handle(out.read(), description));
            return Ok(());
        }
        let object = Object::new(description);
        prepare(self.cpu()?, &object)?;
        out.write(self.objects.insert(object));
        Ok(())
    }

    /// Has the other driver make the objects of a call that makes several, and tracks those that it did make.
    pub unsafe fn forward_and_track<T: Kind>(&self, out: *mut T::Handle, descriptions: Vec<T>) -> Result {
        let result = self.forward();
        let handles = slice(out, descriptions.len() as u32).iter().zip(descriptions);
        for (&handle, description) in handles.filter(|(handle, _)| !handle.is_null()) {
            self.objects.insert(Object::with_handle(handle, description));
        }
        result
    }

    /// Makes an object that is nothing but its description.
    pub unsafe fn create<T: Kind>(&self, out: *mut T::Handle, description: T) -> Result {
        self.create_with(out, description, |_, _| Ok(()))
    }

    pub fn destroy<T: Kind>(&self, handle: T::Handle) -> Result {
        self.get_optional::<T>(handle)?;
        self.objects.remove::<T>(handle);
        self.state.reporter().set_object_name(handle.into(), "");
        Ok(())
    }
}
