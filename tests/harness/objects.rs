//! Tracks and destroys the objects that a test creates, and creates those that need no builder.

use std::ffi::CStr;

use ash::vk::{self, Handle, ObjectType};

use crate::Gpu;
use crate::gpu::OwnedHandle;

impl Gpu {
    /// Takes ownership of `handle`: it is destroyed when the `Gpu` is dropped.
    pub fn destroy_on_drop<H: Handle + Copy>(&self, handle: H) -> H {
        self.objects.borrow_mut().push(OwnedHandle::new(handle));
        handle
    }

    /// Destroys an owned object now.
    pub fn destroy(&self, handle: impl Handle) {
        let object = OwnedHandle::new(handle);
        self.objects.borrow_mut().retain(|owned| *owned != object);
        self.destroy_object(object);
    }

    pub(crate) fn destroy_objects(&self) {
        self.objects.take().into_iter().rev().for_each(|object| self.destroy_object(object));
    }

    fn destroy_object(&self, OwnedHandle { kind, raw }: OwnedHandle) {
        macro_rules! destroy_by_type {
            ($($kind:ident => $functions:ident.$destroy:ident,)*) => {
                match kind {
                    $(ObjectType::$kind => unsafe { $functions.$destroy(Handle::from_raw(raw), None) },)*
                    other => panic!("the harness cannot destroy a {other:?}"),
                }
            };
        }
        let device = &self.device;
        let shader_object_fns = &self.ext.shader_object;
        let swapchain_fns = &self.ext.swapchain;
        let structure_fns = &self.ext.acceleration_structure;
        destroy_by_type! {
            ACCELERATION_STRUCTURE_KHR => structure_fns.destroy_acceleration_structure,
            BUFFER => device.destroy_buffer,
            BUFFER_VIEW => device.destroy_buffer_view,
            COMMAND_POOL => device.destroy_command_pool,
            DESCRIPTOR_POOL => device.destroy_descriptor_pool,
            DESCRIPTOR_SET_LAYOUT => device.destroy_descriptor_set_layout,
            DESCRIPTOR_UPDATE_TEMPLATE => device.destroy_descriptor_update_template,
            DEVICE_MEMORY => device.free_memory,
            EVENT => device.destroy_event,
            FENCE => device.destroy_fence,
            FRAMEBUFFER => device.destroy_framebuffer,
            IMAGE => device.destroy_image,
            IMAGE_VIEW => device.destroy_image_view,
            PIPELINE => device.destroy_pipeline,
            PIPELINE_CACHE => device.destroy_pipeline_cache,
            PIPELINE_LAYOUT => device.destroy_pipeline_layout,
            QUERY_POOL => device.destroy_query_pool,
            RENDER_PASS => device.destroy_render_pass,
            SAMPLER => device.destroy_sampler,
            SAMPLER_YCBCR_CONVERSION => device.destroy_sampler_ycbcr_conversion,
            SEMAPHORE => device.destroy_semaphore,
            SHADER_EXT => shader_object_fns.destroy_shader,
            SHADER_MODULE => device.destroy_shader_module,
            SWAPCHAIN_KHR => swapchain_fns.destroy_swapchain,
        }
    }

    /// Gives an object its debug name.
    pub fn set_debug_name(&self, handle: impl Handle, name: &CStr) {
        let info = vk::DebugUtilsObjectNameInfoEXT::default().object_handle(handle).object_name(name);
        unsafe { self.ext.debug_utils.set_debug_utils_object_name(&info) }.unwrap();
    }

    pub fn sampler(&self, info: vk::SamplerCreateInfo) -> vk::Sampler {
        self.destroy_on_drop(unsafe { self.create_sampler(&info, None) }.unwrap())
    }

    pub fn fence(&self) -> vk::Fence {
        self.destroy_on_drop(unsafe { self.create_fence(&Default::default(), None) }.unwrap())
    }

    pub fn semaphore(&self, kind: vk::SemaphoreType) -> vk::Semaphore {
        let mut type_info = vk::SemaphoreTypeCreateInfo::default().semaphore_type(kind);
        let info = vk::SemaphoreCreateInfo::default().push_next(&mut type_info);
        self.destroy_on_drop(unsafe { self.create_semaphore(&info, None) }.unwrap())
    }

    /// Creates a query pool and resets its queries.
    pub fn query_pool(&self, info: vk::QueryPoolCreateInfo) -> vk::QueryPool {
        let pool = self.destroy_on_drop(unsafe { self.create_query_pool(&info, None) }.unwrap());
        self.run(|commands| unsafe { self.cmd_reset_query_pool(commands.handle, pool, 0, info.query_count) });
        pool
    }

    /// Allocates from the first memory type that meets `requirements` and has `required_flags`.
    pub fn allocate(
        &self,
        requirements: vk::MemoryRequirements,
        required_flags: vk::MemoryPropertyFlags,
    ) -> vk::DeviceMemory {
        let properties = unsafe { self.instance.get_physical_device_memory_properties(self.physical) };
        let is_suitable = |index: &u32| {
            requirements.memory_type_bits >> index & 1 == 1
                && properties.memory_types[*index as usize].property_flags.contains(required_flags)
        };
        let index = (0..properties.memory_type_count).find(is_suitable).expect("no memory type fits");
        let mut info = vk::MemoryAllocateInfo::default().allocation_size(requirements.size).memory_type_index(index);
        let mut allocate_flags = vk::MemoryAllocateFlagsInfo::default().flags(vk::MemoryAllocateFlags::DEVICE_ADDRESS);
        if self.features.v12.buffer_device_address == vk::TRUE {
            info = info.push_next(&mut allocate_flags);
        }
        self.destroy_on_drop(unsafe { self.allocate_memory(&info, None) }.unwrap())
    }
}
