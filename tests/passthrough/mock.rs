//! Cases that Mesa's drivers cannot provide: a group of GPUs, display events, a driver with no device, and one with no
//! exported symbols.
//!
//! In pass-through, Felsite validates each call and forwards it to another Vulkan driver. Here that is a mock, written
//! in C.

use harness::ash::ext;
use harness::ash::prelude::VkResult;
use harness::process::{compile_c, in_child_process};
use harness::*;

/// In a child process, passes `body` a Felsite instance that forwards to `mock_driver.c`. Returns the child's stderr in
/// the parent.
fn with_mock(device_count: u32, body: impl FnOnce(VkResult<ash::Instance>)) -> Option<String> {
    in_child_process(&[], || unsafe {
        let name = std::thread::current().name().unwrap().replace("::", "-");
        let flags = ["-shared", "-fPIC", &format!("-DDEVICE_COUNT={device_count}")];
        let library = compile_c("passthrough/mock_driver.c", &name, &flags);
        let manifest = library.with_extension("json");
        std::fs::write(&manifest, serde_json::json!({ "ICD": { "library_path": library } }).to_string()).unwrap();
        std::env::set_var("FELSITE_PASSTHROUGH", manifest);
        let application = vk::ApplicationInfo::default().api_version(vk::API_VERSION_1_1);
        body(icd::entry().create_instance(&vk::InstanceCreateInfo::default().application_info(&application), None));
    })
}

#[test]
fn a_group_of_two_gpus_is_listed_and_makes_one_device() {
    with_mock(2, |instance| unsafe {
        let instance = instance.unwrap();
        let members = instance.enumerate_physical_devices().unwrap();
        assert_eq!((members.len(), instance.enumerate_physical_device_groups_len()), (2, Ok(1)));
        let mut groups = [vk::PhysicalDeviceGroupProperties::default()];
        instance.enumerate_physical_device_groups(&mut groups).unwrap();
        assert_eq!((groups[0].physical_devices_as_slice(), groups[0].subset_allocation), (&members[..], vk::TRUE));

        let mut group = vk::DeviceGroupDeviceCreateInfo::default().physical_devices(&members);
        let info = vk::DeviceCreateInfo::default().push_next(&mut group);
        instance.create_device(members[1], &info, None).unwrap().destroy_device(None);
    });
}

#[test]
fn the_fence_of_a_device_or_display_event_can_be_destroyed() {
    let stderr = with_mock(1, |instance| unsafe {
        let instance = instance.unwrap();
        let extensions = [ext::display_control::NAME.as_ptr()];
        let info = vk::DeviceCreateInfo::default().enabled_extension_names(&extensions);
        let device = instance.create_device(instance.enumerate_physical_devices().unwrap()[0], &info, None).unwrap();
        let display_control_fns = ext::display_control::Device::new(&instance, &device).fp().clone();
        let display = vk::Handle::from_raw(1);
        let event_registrations: [&dyn Fn(&mut vk::Fence) -> vk::Result; 2] = [
            &|out| {
                (display_control_fns.register_device_event_ext)(
                    device.handle(),
                    &Default::default(),
                    std::ptr::null(),
                    out,
                )
            },
            &|out| {
                (display_control_fns.register_display_event_ext)(
                    device.handle(),
                    display,
                    &Default::default(),
                    std::ptr::null(),
                    out,
                )
            },
        ];
        for register in event_registrations {
            let mut fence = vk::Fence::null();
            register(&mut fence).result().unwrap();
            assert_eq!(device.get_fence_status(fence), Ok(false));
            device.destroy_fence(fence, None);
            assert_eq!(device.get_fence_status(fence), Err(vk::Result::ERROR_UNKNOWN), "it was not forwarded");
        }
    });
    assert_eq!(stderr.unwrap_or_default(), "");
}

#[test]
fn address_binding_reports_are_not_offered_by_a_driver_without_messengers() {
    with_mock(1, |instance| unsafe {
        let instance = instance.unwrap();
        let physical = instance.enumerate_physical_devices().unwrap()[0];
        let offered = instance.enumerate_device_extension_properties(physical).unwrap();
        let names: Vec<_> = offered.iter().map(|extension| extension.extension_name_as_c_str().unwrap()).collect();
        assert_eq!(names, [ext::display_control::NAME]);
    });
}

#[test]
fn a_driver_without_a_device_is_refused_with_the_likely_cause() {
    let stderr = with_mock(0, |instance| assert_eq!(instance.err(), Some(vk::Result::ERROR_INCOMPATIBLE_DRIVER)));
    let names_the_cause = |text: &String| text.contains("finds no device") && text.contains("/dev/dri");
    assert!(stderr.as_ref().is_none_or(names_the_cause), "{stderr:?}");
}
