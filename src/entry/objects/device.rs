//! The objects behind `VkDevice` and `VkQueue`, and the common steps of creating and destroying a device's objects.
//!
//! Pass-through is the mode in which Felsite validates calls and an underlying Vulkan driver executes them.

use std::ops::Deref;
use std::sync::{Arc, Mutex, MutexGuard};

use ash::vk::{self, Handle};
use rustc_hash::FxHashSet;

use super::lookup::Lookup;
use crate::cpu;
use crate::entry::abi::*;
use crate::host_allocator::HostAllocator;
use crate::locking::lock;
use crate::passthrough::UnderlyingObject;
use crate::report::{DebugLabel, Reporter, Verdict};
use crate::state::{self, EntryMemory, Object, ObjectKind, Ref};

/// What executes a device's commands.
#[derive(Clone)]
pub enum BackEnd {
    Cpu(Arc<cpu::Device>),
    Passthrough { physical_device: UnderlyingObject },
}

impl BackEnd {
    fn cpu(&self) -> Result<&Arc<cpu::Device>> {
        match self {
            Self::Cpu(cpu) => Ok(cpu),
            Self::Passthrough { .. } => Err(Failure::new(
                vk::Result::ERROR_UNKNOWN,
                "this command needs the CPU back end, but FELSITE_PASSTHROUGH is set",
            )),
        }
    }
}

pub struct Device {
    pub state: Arc<state::Device>,
    pub back_end: BackEnd,
    pub queues: Vec<DispatchableBox<Queue>>,
    /// The commands for which `vkGetDeviceProcAddr` returns a function.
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
    /// The CPU back end. Fails under pass-through.
    pub fn cpu(&self) -> Result<&Arc<cpu::Device>> {
        self.back_end.cpu()
    }

    /// The CPU back end's name for it: its index among the queues of all families.
    pub fn cpu_index(&self) -> cpu::queue::QueueIndex {
        self.family * cpu::capabilities::limits::QUEUES + self.index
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

    /// The underlying driver's physical device, under pass-through.
    pub fn underlying_physical_device(&self) -> Option<&UnderlyingObject> {
        match &self.back_end {
            BackEnd::Cpu(_) => None,
            BackEnd::Passthrough { physical_device } => Some(physical_device),
        }
    }

    pub fn format_properties(&self, format: vk::Format) -> vk::FormatProperties3<'static> {
        self.underlying_physical_device().map_or_else(
            || cpu::offered::format_properties(&self.capabilities, format),
            |underlying| underlying.format_properties(format),
        )
    }

    /// The handle of a queue, or null if the device was not created with it.
    pub fn queue(&self, family: u32, index: u32, flags: vk::DeviceQueueCreateFlags) -> vk::Queue {
        let queue = self.queues.iter().find(|queue| (queue.family, queue.index, queue.flags) == (family, index, flags));
        queue.map_or(vk::Queue::null(), DispatchableBox::handle)
    }
}

impl Call<'_, Device> {
    /// Runs `rules` unless checks are off. Fails with `VK_ERROR_VALIDATION_FAILED_EXT` if they say to skip the call.
    pub fn check(&self, rules: impl FnOnce(&state::Device) -> Verdict) -> Result {
        if self.checks_rules() && rules(self) == Verdict::Skip {
            return Err(vk::Result::ERROR_VALIDATION_FAILED_EXT.into());
        }
        Ok(())
    }

    /// The features of `format` for the tiling of `image`.
    pub fn image_format_features(&self, image: &Object<state::Image>, format: vk::Format) -> vk::FormatFeatureFlags2 {
        // A DRM format modifier is a vendor-specific tiling, which only an underlying driver can have.
        let has_modifier = image.tiling == vk::ImageTiling::DRM_FORMAT_MODIFIER_EXT;
        let modifier =
            self.underlying.filter(|_| has_modifier).and_then(|device| device.image_modifier(image.handle()));
        match (modifier.zip(self.underlying_physical_device()), image.tiling) {
            (Some((modifier, physical_device)), _) => physical_device.modifier_features(format, modifier),
            (None, vk::ImageTiling::LINEAR) => self.format_properties(format).linear_tiling_features,
            (None, _) => self.format_properties(format).optimal_tiling_features,
        }
    }

    /// Creates a non-dispatchable object and writes its handle to `out`.
    ///
    /// On the CPU back end, `prepare` runs first and may fail. Under pass-through, the underlying driver creates the
    /// object, and `description` is tracked under that driver's handle.
    pub unsafe fn create_with<T: ObjectKind>(
        &self,
        allocator: Allocator,
        out: *mut T::Handle,
        description: T,
        prepare: impl FnOnce(&Arc<cpu::Device>, &Ref<T>) -> Result,
    ) -> Result {
        if self.underlying.is_some() {
            self.forward()?;
            self.objects.insert(Object::with_handle(out.read(), description));
            return Ok(());
        }
        let memory = EntryMemory::new(HostAllocator::new(allocator))?;
        let object = Object::new(description);
        prepare(self.cpu()?, &object)?;
        out.write(self.objects.insert_in(memory, object));
        Ok(())
    }

    /// Forwards a call that creates several objects, and tracks each one whose handle came back non-null.
    pub unsafe fn forward_and_track<T: ObjectKind>(&self, out: *mut T::Handle, descriptions: Vec<T>) -> Result {
        let result = self.forward();
        let handles = slice(out, descriptions.len() as u32).iter().zip(descriptions);
        for (&handle, description) in handles.filter(|(handle, _)| !handle.is_null()) {
            self.objects.insert(Object::with_handle(handle, description));
        }
        result
    }

    /// Like [`Self::create_with`], for an object that needs no preparation.
    pub unsafe fn create<T: ObjectKind>(&self, allocator: Allocator, out: *mut T::Handle, description: T) -> Result {
        self.create_with(allocator, out, description, |_, _| Ok(()))
    }

    /// Removes an object and its debug name. A null handle is allowed; an invalid one fails.
    pub fn destroy<T: ObjectKind>(&self, handle: T::Handle) -> Result {
        self.get_optional::<T>(handle)?;
        self.objects.remove::<T>(handle);
        self.state.reporter().set_object_name(handle.into(), "");
        Ok(())
    }
}
