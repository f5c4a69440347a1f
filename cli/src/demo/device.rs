//! The demo's Vulkan instance and device. Owns every object made from them, and destroys these in reverse order.

use std::cell::RefCell;
use std::ops::Deref;

use anyhow::{Context, Result};
use ash::prelude::VkResult;
use ash::vk;

type Cleanup = Box<dyn FnOnce(&ash::Device)>;
type Destroy<H> = unsafe fn(&ash::Device, H, Option<&vk::AllocationCallbacks>);

pub struct DemoDevice {
    pub name: String,
    instance: ash::Instance,
    device: ash::Device,
    memory_properties: vk::PhysicalDeviceMemoryProperties,
    cleanups: RefCell<Vec<Cleanup>>,
}

impl DemoDevice {
    pub fn open(entry: &ash::Entry) -> Result<Self> {
        let application = vk::ApplicationInfo::default().api_version(vk::API_VERSION_1_3);
        let queues = [vk::DeviceQueueCreateInfo::default().queue_priorities(&[1.0])];
        let mut features = vk::PhysicalDeviceVulkan13Features::default().dynamic_rendering(true);
        let info = vk::DeviceCreateInfo::default().queue_create_infos(&queues).push_next(&mut features);
        // SAFETY: each call gets handles that the one before returned, and descriptions that outlive it.
        unsafe {
            let instance =
                entry.create_instance(&vk::InstanceCreateInfo::default().application_info(&application), None)?;
            // The loader of an elevated process lists the devices of all installed drivers.
            let is_other = |&physical: &_| {
                instance.get_physical_device_properties(physical).device_name_as_c_str() != Ok(c"Felsite")
            };
            let physical = instance.enumerate_physical_devices()?.into_iter().min_by_key(is_other);
            let physical = physical.context("the Vulkan instance has no physical device")?;
            Ok(Self {
                name: instance
                    .get_physical_device_properties(physical)
                    .device_name_as_c_str()?
                    .to_string_lossy()
                    .into(),
                device: instance.create_device(physical, &info, None)?,
                memory_properties: instance.get_physical_device_memory_properties(physical),
                cleanups: RefCell::default(),
                instance,
            })
        }
    }

    /// Unwraps the result of a `vkCreate*` call, and registers the object to be destroyed when `self` is dropped.
    pub fn destroy_on_drop<H: Copy + 'static>(&self, created: VkResult<H>, destroy: Destroy<H>) -> VkResult<H> {
        let handle = created?;
        // SAFETY: cleanups run once, when the device is idle.
        self.cleanups.borrow_mut().push(Box::new(move |device| unsafe { destroy(device, handle, None) }));
        Ok(handle)
    }

    pub fn allocate(
        &self,
        requirements: vk::MemoryRequirements,
        required_flags: vk::MemoryPropertyFlags,
    ) -> Result<vk::DeviceMemory> {
        let mut types = (0..).zip(self.memory_properties.memory_types_as_slice());
        let (index, _) = types
            .find(|(index, memory_type)| {
                requirements.memory_type_bits >> index & 1 == 1 && memory_type.property_flags.contains(required_flags)
            })
            .context("no memory type has the required properties")?;
        let info = vk::MemoryAllocateInfo::default().allocation_size(requirements.size).memory_type_index(index);
        // SAFETY: the type is one of this device's.
        Ok(self.destroy_on_drop(unsafe { self.allocate_memory(&info, None) }, ash::Device::free_memory)?)
    }

    /// Records one command buffer, submits it and waits.
    pub fn submit_and_wait(&self, record: impl FnOnce(vk::CommandBuffer)) -> VkResult<()> {
        // SAFETY: the command buffer is new, and goes through its states in order.
        unsafe {
            let pool = self.destroy_on_drop(
                self.create_command_pool(&Default::default(), None),
                ash::Device::destroy_command_pool,
            )?;
            let info = vk::CommandBufferAllocateInfo::default().command_pool(pool).command_buffer_count(1);
            let buffers = self.allocate_command_buffers(&info)?;
            self.begin_command_buffer(buffers[0], &Default::default())?;
            record(buffers[0]);
            self.end_command_buffer(buffers[0])?;
            let queue = self.get_device_queue(0, 0);
            self.queue_submit(queue, &[vk::SubmitInfo::default().command_buffers(&buffers)], vk::Fence::null())?;
            self.queue_wait_idle(queue)
        }
    }
}

impl Deref for DemoDevice {
    type Target = ash::Device;

    fn deref(&self) -> &ash::Device {
        &self.device
    }
}

impl Drop for DemoDevice {
    fn drop(&mut self) {
        self.cleanups.take().into_iter().rev().for_each(|cleanup| cleanup(&self.device));
        // SAFETY: `submit_and_wait` leaves the device idle, and all of its objects are gone.
        unsafe {
            self.device.destroy_device(None);
            self.instance.destroy_instance(None);
        }
    }
}
