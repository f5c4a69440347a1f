//! Devices and their queues, and the steps that all commands take to make, find and destroy a device's objects.

#![allow(non_snake_case)]

use std::ops::Deref;
use std::sync::{Arc, Mutex, MutexGuard};

use ash::vk::{self, Handle};
use rustc_hash::FxHashSet;

use super::instance::{PhysicalDevice, require_extensions, without_patch};
use super::machinery::*;
use crate::cpu;
use crate::locking::lock;
use crate::passthrough::Target;
use crate::report::{self, DebugLabel, Reporter, Verdict};
use crate::state::capabilities::Features;
use crate::state::{self, Kind, Object, Ref, Registry};

#[derive(Clone)]
enum BackEnd {
    Cpu(Arc<cpu::Device>),
    Passthrough { physical_device: Target },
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
    back_end: BackEnd,
    queues: Vec<Owned<Queue>>,
    /// The names that `vkGetDeviceProcAddr` may answer to.
    commands: FxHashSet<String>,
}

pub struct Queue {
    pub device: Arc<state::Device>,
    back_end: BackEnd,
    pub family: u32,
    pub index: u32,
    flags: vk::DeviceQueueCreateFlags,
    labels: Mutex<Vec<DebugLabel>>,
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

    pub fn provides(&self, command: &str) -> bool {
        self.commands.contains(command)
    }

    /// The other driver's physical device, under pass-through.
    pub fn hardware(&self) -> Option<&Target> {
        match &self.back_end {
            BackEnd::Cpu(_) => None,
            BackEnd::Passthrough { physical_device } => Some(physical_device),
        }
    }

    pub fn format_properties(&self, format: vk::Format) -> vk::FormatProperties3<'static> {
        self.hardware().map_or_else(|| cpu::formats::properties(format), |hardware| hardware.format_properties(format))
    }

    fn queue(&self, family: u32, index: u32, flags: vk::DeviceQueueCreateFlags) -> vk::Queue {
        let found = self.queues.iter().find(|queue| (queue.family, queue.index, queue.flags) == (family, index, flags));
        found.map_or(vk::Queue::null(), Owned::handle)
    }
}

/// Finds objects by handle. One that does not exist fails the call, with a message.
pub trait Lookup {
    fn registry(&self) -> &Registry;

    fn get<T: Kind>(&self, handle: T::Handle) -> Result<Ref<T>> {
        self.registry().get(handle).ok_or_else(|| no_such_object(handle.into()))
    }

    /// For a handle that may be null.
    fn get_optional<T: Kind>(&self, handle: T::Handle) -> Result<Option<Ref<T>>> {
        (!handle.is_null()).then(|| self.get(handle)).transpose()
    }

    fn get_all<T: Kind>(&self, handles: &[T::Handle]) -> Result<Vec<Ref<T>>> {
        handles.iter().map(|&handle| self.get(handle)).collect()
    }
}

#[cold]
fn no_such_object(object: report::ObjectHandle) -> Failure {
    let cause = format!("{object} does not exist: it was destroyed, or never created here");
    Failure::new(vk::Result::ERROR_VALIDATION_FAILED_EXT, cause)
}

impl Lookup for state::Device {
    fn registry(&self) -> &Registry {
        &self.objects
    }
}

impl Lookup for state::Instance {
    fn registry(&self) -> &Registry {
        &self.objects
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
        if self.target.is_some() {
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
    pub unsafe fn forward_many<T: Kind>(&self, out: *mut T::Handle, descriptions: Vec<T>) -> Result {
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

pub unsafe extern "system" fn vkDestroyDevice(handle: vk::Device, allocator: Allocator) {
    dispatch_alone("vkDestroyDevice", || {
        let Some(device) = Owned::<Device>::from_handle(handle) else { return Ok(()) };
        if let Some(target) = device.target() {
            let destroy = target.function::<vk::PFN_vkDestroyDevice>("vkDestroyDevice");
            destroy.inspect(|destroy| destroy(target.handle(), allocator));
        } else {
            device.cpu()?.shut_down();
        }
        device.objects.clear();
        Ok(())
    })
}

unsafe fn describe_device(physical_device: &PhysicalDevice, info: &vk::DeviceCreateInfo) -> Result<state::Device> {
    let PhysicalDevice { instance, capabilities, .. } = physical_device;
    let requested = || names(info.pp_enabled_extension_names, info.enabled_extension_count);
    require_extensions(requested(), |name| capabilities.offers_extension(name))?;

    let features = requested_features(info);
    let missing = features.missing_from(&capabilities.features);
    if !missing.is_empty() {
        let cause = format!("the device does not offer the features {}", missing.join(", "));
        return Err(Failure::new(vk::Result::ERROR_FEATURE_NOT_PRESENT, cause));
    }

    for info in slice(info.p_queue_create_infos, info.queue_create_info_count) {
        let family = info.queue_family_index;
        let offered = capabilities.queue_families.get(family as usize).map_or(0, |family| family.queue_count);
        if info.queue_count > offered {
            let cause = format!("{} queues were asked of family {family}, which has {offered}", info.queue_count);
            return Err(Failure::new(vk::Result::ERROR_INITIALIZATION_FAILED, cause));
        }
    }
    Ok(state::Device {
        instance: Arc::clone(instance),
        capabilities: Arc::clone(capabilities),
        api_version: instance.api_version.min(without_patch(capabilities.properties.core.api_version)),
        features,
        extensions: requested().collect(),
        objects: Registry::default(),
    })
}

unsafe fn create_device(
    physical_device: &Call<PhysicalDevice>,
    info: &vk::DeviceCreateInfo,
    allocator: Allocator,
) -> Result<(Device, Option<Target>)> {
    let state = Arc::new(describe_device(physical_device, info)?);
    state.instance.devices.add(&state);

    physical_device.withhold();
    let (back_end, target) = match physical_device.target {
        Some(hardware) => {
            let device = super::passthrough::create_device(hardware, info, allocator)?;
            (BackEnd::Passthrough { physical_device: hardware.clone() }, Some(device))
        }
        None => (BackEnd::Cpu(cpu::Device::new(Arc::clone(&state), Arc::clone(&physical_device.heap))?), None),
    };

    let mut queues = Vec::new();
    for info in slice(info.p_queue_create_infos, info.queue_create_info_count) {
        let family = info.queue_family_index;
        let flags = info.flags;
        queues.extend((0..info.queue_count).map(|index| {
            let device = Arc::clone(&state);
            let back_end = back_end.clone();
            let queue = Queue { device, back_end, family, index, flags, labels: Mutex::default() };
            Owned::new(queue, target.as_ref().map(|device| device.queue(family, index, flags)))
        }));
    }
    let enabled = [&state.extensions, &state.instance.extensions];
    let commands = provided_commands(DEVICE_PROVIDERS, state.api_version, &enabled).into_iter().collect();
    Ok((Device { state, back_end, queues, commands }, target))
}

/// The features that `pEnabledFeatures` and the `pNext` chain switch on.
unsafe fn requested_features(info: &vk::DeviceCreateInfo) -> Features {
    let mut features = Features::default();
    let mut read = |structure: *const vk::BaseOutStructure| {
        for member in state::capabilities::FeatureMember::of((*structure).s_type) {
            if is_true(structure.byte_add(member.offset).cast::<vk::Bool32>().read()) {
                features.enable(member);
            }
        }
    };
    if let Some(&core) = info.p_enabled_features.as_ref() {
        read(std::ptr::from_ref(&vk::PhysicalDeviceFeatures2::default().features(core)).cast());
    }
    chain(info.p_next).for_each(|structure| read(structure));
    features
}

entry_points! {
    fn vkCreateDevice(
        physical_device: PhysicalDevice,
        info: &vk::DeviceCreateInfo,
        allocator: Allocator,
        out: *mut vk::Device,
    ) -> vk::Result {
        report::wgpu_hint::cancel();
        let create = || create_device(&physical_device, info, allocator);
        out.write(Owned::allocate(allocator, vk::SystemAllocationScope::DEVICE, create)?.into_handle());
        Ok(())
    }

    fn vkGetDeviceQueue(device: Device, family: u32, index: u32, out: *mut vk::Queue) {
        device.withhold();
        out.write(device.queue(family, index, vk::DeviceQueueCreateFlags::empty()));
        Ok(())
    }

    fn vkGetDeviceQueue2(device: Device, info: &vk::DeviceQueueInfo2, out: *mut vk::Queue) {
        device.withhold();
        out.write(device.queue(info.queue_family_index, info.queue_index, info.flags));
        Ok(())
    }
}
