//! Ownership of Vulkan objects, and the objects that need no builder.

use std::ffi::CStr;

use ash::vk::{self, Handle, ObjectType};

use crate::Gpu;

#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Object {
    kind: ObjectType,
    raw: u64,
}

impl Object {
    fn of<H: Handle>(handle: H) -> Self {
        Self { kind: H::TYPE, raw: handle.as_raw() }
    }
}

impl Gpu {
    /// Has `handle` destroyed with the device.
    pub fn own<H: Handle + Copy>(&self, handle: H) -> H {
        self.objects.borrow_mut().push(Object::of(handle));
        handle
    }

    /// Destroys an owned object now.
    pub fn destroy(&self, handle: impl Handle) {
        let object = Object::of(handle);
        self.objects.borrow_mut().retain(|owned| *owned != object);
        self.destroy_object(object);
    }

    pub(crate) fn destroy_objects(&self) {
        self.objects.take().into_iter().rev().for_each(|object| self.destroy_object(object));
    }

    fn destroy_object(&self, Object { kind, raw }: Object) {
        macro_rules! by_kind {
            ($($kind:ident => $commands:ident.$destroy:ident,)*) => {
                match kind {
                    $(ObjectType::$kind => unsafe { $commands.$destroy(Handle::from_raw(raw), None) },)*
                    other => panic!("the harness cannot destroy a {other:?}"),
                }
            };
        }
        let device = &self.device;
        let shaders = &self.ext.shader_object;
        let swapchains = &self.ext.swapchain;
        by_kind! {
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
            SHADER_EXT => shaders.destroy_shader,
            SHADER_MODULE => device.destroy_shader_module,
            SWAPCHAIN_KHR => swapchains.destroy_swapchain,
        }
    }

    /// Gives an object its debug name.
    pub fn name(&self, handle: impl Handle, name: &CStr) {
        let info = vk::DebugUtilsObjectNameInfoEXT::default().object_handle(handle).object_name(name);
        unsafe { self.ext.debug_utils.set_debug_utils_object_name(&info) }.unwrap();
    }

    pub fn sampler(&self, info: vk::SamplerCreateInfo) -> vk::Sampler {
        self.own(unsafe { self.create_sampler(&info, None) }.unwrap())
    }

    pub fn fence(&self) -> vk::Fence {
        self.own(unsafe { self.create_fence(&Default::default(), None) }.unwrap())
    }

    pub fn semaphore(&self, kind: vk::SemaphoreType) -> vk::Semaphore {
        let mut kind = vk::SemaphoreTypeCreateInfo::default().semaphore_type(kind);
        let info = vk::SemaphoreCreateInfo::default().push_next(&mut kind);
        self.own(unsafe { self.create_semaphore(&info, None) }.unwrap())
    }

    /// A pool whose queries are reset.
    pub fn query_pool(&self, info: vk::QueryPoolCreateInfo) -> vk::QueryPool {
        let pool = self.own(unsafe { self.create_query_pool(&info, None) }.unwrap());
        self.run(|commands| unsafe { self.cmd_reset_query_pool(commands.handle, pool, 0, info.query_count) });
        pool
    }

    /// Memory of the first type that fits and has `wanted`.
    pub fn memory(&self, needs: vk::MemoryRequirements, wanted: vk::MemoryPropertyFlags) -> vk::DeviceMemory {
        let properties = unsafe { self.instance.get_physical_device_memory_properties(self.physical) };
        let fits = |index: &u32| {
            needs.memory_type_bits >> index & 1 == 1
                && properties.memory_types[*index as usize].property_flags.contains(wanted)
        };
        let index = (0..properties.memory_type_count).find(fits).expect("no memory type fits");
        let mut info = vk::MemoryAllocateInfo::default().allocation_size(needs.size).memory_type_index(index);
        let mut addressable = vk::MemoryAllocateFlagsInfo::default().flags(vk::MemoryAllocateFlags::DEVICE_ADDRESS);
        if self.features.v12.buffer_device_address == vk::TRUE {
            info = info.push_next(&mut addressable);
        }
        self.own(unsafe { self.allocate_memory(&info, None) }.unwrap())
    }
}
