//! What reaches the underlying driver, and with whose handles, for extensions that Mesa's drivers lack or do not show.
//!
//! In pass-through, Felsite validates each call and forwards it to another Vulkan driver. Here that is a mock, written
//! in C, which prints its calls. Felsite prints its errors there too, so an exact log also shows that it was silent.

use std::ffi::CStr;

use harness::ash::{ext, khr};
use harness::process::{compile_c, in_child_process};
use harness::registry::prelude::*;
use harness::vk::Handle;
use harness::{ash, compile, icd};

struct Mock {
    instance: ash::Instance,
    physical: vk::PhysicalDevice,
}

/// Runs `body` in a child process, and requires that it prints exactly the lines `log`.
fn expect_log(log: &[&str], body: impl FnOnce(&Mock)) {
    let stderr = in_child_process(&[], || unsafe {
        let name = std::thread::current().name().unwrap().replace("::", "-");
        let library = compile_c("passthrough/logging_driver.c", &name, &["-shared", "-fPIC"]);
        let manifest = library.with_extension("json");
        std::fs::write(&manifest, serde_json::json!({ "ICD": { "library_path": library } }).to_string()).unwrap();
        std::env::set_var("FELSITE_PASSTHROUGH", manifest);
        let instance = create_instance(vk::InstanceCreateInfo::default());
        body(&Mock { physical: instance.enumerate_physical_devices().unwrap()[0], instance });
    });
    if let Some(stderr) = stderr {
        assert_eq!(Vec::from_iter(stderr.lines()), log);
    }
}

fn create_instance(info: vk::InstanceCreateInfo) -> ash::Instance {
    let application = vk::ApplicationInfo::default().api_version(vk::API_VERSION_1_4);
    let extensions = [ext::debug_utils::NAME.as_ptr()];
    let info = info.application_info(&application).enabled_extension_names(&extensions);
    unsafe { icd::entry().create_instance(&info, None) }.unwrap()
}

fn names(extensions: &[vk::ExtensionProperties]) -> Vec<&CStr> {
    extensions.iter().map(|extension| extension.extension_name_as_c_str().unwrap()).collect()
}

impl Mock {
    /// A device with one queue, every extension, and the features that `info` chains.
    fn device(&self, info: vk::DeviceCreateInfo) -> ash::Device {
        let offered = unsafe { self.instance.enumerate_device_extension_properties(self.physical) }.unwrap();
        let extensions: Vec<_> = names(&offered).into_iter().map(CStr::as_ptr).collect();
        let queues = [vk::DeviceQueueCreateInfo::default().queue_priorities(&[1.0])];
        let info = info.queue_create_infos(&queues).enabled_extension_names(&extensions);
        unsafe { self.instance.create_device(self.physical, &info, None) }.unwrap()
    }

    /// For the commands that ash lacks.
    unsafe fn function<F>(&self, device: &ash::Device, name: &CStr) -> F {
        unsafe {
            std::mem::transmute_copy(&self.instance.get_device_proc_addr(device.handle(), name.as_ptr()).unwrap())
        }
    }
}

fn begin(device: &ash::Device, level: vk::CommandBufferLevel) -> vk::CommandBuffer {
    unsafe {
        let pool = device.create_command_pool(&Default::default(), None).unwrap();
        let info = vk::CommandBufferAllocateInfo::default().command_pool(pool).level(level).command_buffer_count(1);
        let buffer = device.allocate_command_buffers(&info).unwrap()[0];
        device.begin_command_buffer(buffer, &Default::default()).unwrap();
        buffer
    }
}

#[test]
fn only_what_the_registry_lacks_is_hidden() {
    expect_log(&[], |mock| unsafe {
        let instance_extensions = icd::entry().enumerate_instance_extension_properties(None).unwrap();
        assert_eq!(
            names(&instance_extensions),
            [ext::debug_report::NAME, ext::debug_utils::NAME, ext::layer_settings::NAME]
        );
        let device_extensions = mock.instance.enumerate_device_extension_properties(mock.physical).unwrap();
        assert_eq!(device_extensions.len(), 5);
        assert!(!names(&device_extensions).contains(&c"VK_ACME_teapot"));
        let version = mock.instance.get_physical_device_properties(mock.physical).api_version;
        assert_eq!(version, vk::HEADER_VERSION_COMPLETE);
    });
}

#[test]
fn an_instance_s_structures_are_forwarded_except_for_its_callbacks() {
    let settings_type = format!("instance structure {}", vk::StructureType::LAYER_SETTINGS_CREATE_INFO_EXT.as_raw());
    expect_log(&[&settings_type], |_| {
        let mut settings = vk::LayerSettingsCreateInfoEXT::default();
        let mut messenger = vk::DebugUtilsMessengerCreateInfoEXT::default();
        create_instance(vk::InstanceCreateInfo::default().push_next(&mut settings).push_next(&mut messenger));
    });
}

#[test]
fn names_reach_the_driver_unless_the_object_is_gone() {
    expect_log(&["name queue of mine", "name gpu of mine", "name fence of mine"], |mock| unsafe {
        let device = mock.device(Default::default());
        let debug_utils = ext::debug_utils::Device::new(&mock.instance, &device);
        let set_name = |info: vk::DebugUtilsObjectNameInfoEXT, name| {
            debug_utils.set_debug_utils_object_name(&info.object_name(name)).unwrap();
        };
        let info = vk::DebugUtilsObjectNameInfoEXT::default();
        let fence = device.create_fence(&Default::default(), None).unwrap();
        set_name(info.object_handle(device.get_device_queue(0, 0)), c"queue");
        set_name(info.object_handle(mock.physical), c"gpu");
        set_name(info.object_handle(fence), c"fence");
        device.destroy_fence(fence, None);
        set_name(info.object_handle(fence), c"destroyed");
        set_name(info.object_handle(vk::CommandBuffer::from_raw(8)), c"invalid");
    });
}

#[test]
fn labels_reach_the_driver() {
    expect_log(&["label pass on mine", "end of label on mine", "label pass on mine"], |mock| unsafe {
        let device = mock.device(Default::default());
        let debug_utils = ext::debug_utils::Device::new(&mock.instance, &device);
        let label = vk::DebugUtilsLabelEXT::default().label_name(c"pass");
        let buffer = begin(&device, vk::CommandBufferLevel::PRIMARY);
        debug_utils.cmd_begin_debug_utils_label(buffer, &label);
        debug_utils.cmd_end_debug_utils_label(buffer);
        debug_utils.queue_insert_debug_utils_label(device.get_device_queue(0, 0), &label);
    });
}

#[test]
fn dispatchable_handles_in_later_arguments_are_unwrapped() {
    expect_log(&["preprocess on mine with mine", "external queue near mine", "data of mine"], |mock| unsafe {
        let device = mock.device(Default::default());
        let [buffer, state] = [(); 2].map(|()| begin(&device, vk::CommandBufferLevel::PRIMARY));
        let preprocess: vk::PFN_vkCmdPreprocessGeneratedCommandsEXT =
            mock.function(&device, c"vkCmdPreprocessGeneratedCommandsEXT");
        preprocess(buffer, &Default::default(), state);

        let create: vk::PFN_vkCreateExternalComputeQueueNV = mock.function(&device, c"vkCreateExternalComputeQueueNV");
        let info = vk::ExternalComputeQueueCreateInfoNV::default().preferred_queue(device.get_device_queue(0, 0));
        let mut queue = vk::ExternalComputeQueueNV::null();
        create(device.handle(), &info, std::ptr::null(), &mut queue).result().unwrap();
        let get_data: vk::PFN_vkGetExternalComputeQueueDataNV =
            mock.function(&device, c"vkGetExternalComputeQueueDataNV");
        get_data(queue, &mut Default::default(), std::ptr::null_mut());
    });
}

#[test]
fn shared_swapchains_can_be_destroyed() {
    expect_log(&["destroy mine", "destroy mine"], |mock| unsafe {
        let device = mock.device(Default::default());
        let shared = khr::display_swapchain::Device::new(&mock.instance, &device);
        for swapchain in shared.create_shared_swapchains(&[Default::default(); 2], None).unwrap() {
            khr::swapchain::Device::new(&mock.instance, &device).destroy_swapchain(swapchain, None);
        }
    });
}

/// A compute pipeline for descriptor heaps. It has no layout, although its shader has a binding.
fn heap_pipeline(device: &ash::Device) -> vk::Pipeline {
    let stage = vk::ShaderStageFlags::COMPUTE;
    let code =
        compile(stage, "layout(binding = 0) readonly buffer B { uint n; }; shared uint s; void main() { s = n; }", &[]);
    let module = unsafe { device.create_shader_module(&vk::ShaderModuleCreateInfo::default().code(&code), None) };
    let stage = vk::PipelineShaderStageCreateInfo::default().stage(stage).module(module.unwrap()).name(c"main");
    let mut flags = vk::PipelineCreateFlags2CreateInfo::default().flags(vk::PipelineCreateFlags2::DESCRIPTOR_HEAP_EXT);
    let info = vk::ComputePipelineCreateInfo::default().stage(stage).push_next(&mut flags);
    unsafe { device.create_compute_pipelines(Default::default(), &[info], None) }.unwrap()[0]
}

#[test]
fn a_pipeline_for_descriptor_heaps_needs_no_layout_and_no_sets() {
    expect_log(&["dispatch on mine"], |mock| unsafe {
        let mut heaps = vk::PhysicalDeviceDescriptorHeapFeaturesEXT::default().descriptor_heap(true);
        let device = mock.device(vk::DeviceCreateInfo::default().push_next(&mut heaps));
        let buffer = begin(&device, vk::CommandBufferLevel::PRIMARY);
        let bind_heap: vk::PFN_vkCmdBindResourceHeapEXT = mock.function(&device, c"vkCmdBindResourceHeapEXT");
        bind_heap(buffer, &Default::default());
        device.cmd_bind_pipeline(buffer, vk::PipelineBindPoint::COMPUTE, heap_pipeline(&device));
        device.cmd_dispatch(buffer, 1, 1, 1);
    });
}

#[test]
fn state_that_is_shared_with_a_secondary_command_buffer_is_not_missed() {
    expect_log(&["dispatch on mine", "dispatch on mine"], |mock| unsafe {
        let mut inheritance =
            vk::PhysicalDeviceCommandBufferInheritanceFeaturesNV::default().command_buffer_inheritance(true);
        let device = mock.device(vk::DeviceCreateInfo::default().push_next(&mut inheritance));
        let secondary = begin(&device, vk::CommandBufferLevel::SECONDARY);
        device.cmd_dispatch(secondary, 1, 1, 1);
        device.end_command_buffer(secondary).unwrap();

        let primary = begin(&device, vk::CommandBufferLevel::PRIMARY);
        device.cmd_bind_pipeline(primary, vk::PipelineBindPoint::COMPUTE, heap_pipeline(&device));
        device.cmd_execute_commands(primary, &[secondary]);
        device.cmd_dispatch(primary, 1, 1, 1);
    });
}
