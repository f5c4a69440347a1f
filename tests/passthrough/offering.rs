//! Through Felsite, a driver offers its own version, and each of its extensions and commands that the registry has.
//!
//! Each test opens the driver twice, directly and in pass-through, and compares the two.

use std::collections::BTreeSet;
use std::ffi::{CStr, CString};
use std::path::{Path, PathBuf};

use harness::process::in_child_process;
use harness::registry::{Command, DispatchLevel, Extension};
use harness::*;

struct Offer {
    api_version: u32,
    extensions: BTreeSet<(CString, u32)>,
    commands: BTreeSet<&'static str>,
}

/// Those of `extensions` that the registry has. Felsite has its own debug extensions, so they are left out.
fn comparable(extensions: &[vk::ExtensionProperties]) -> Vec<(CString, u32)> {
    let own = [ash::ext::debug_report::NAME, ash::ext::debug_utils::NAME];
    let all = extensions.iter().map(|extension| (extension.extension_name_as_c_str().unwrap(), extension.spec_version));
    let known = all.filter(|(name, _)| Extension::find(name).is_some() && !own.contains(name));
    known.map(|(name, version)| (name.to_owned(), version)).collect()
}

/// Enables everything that the driver behind `entry` offers, and lists the commands that it then has.
unsafe fn offer(entry: &ash::Entry) -> Offer {
    let pointers = |extensions: &[(CString, u32)]| Vec::from_iter(extensions.iter().map(|(name, _)| name.as_ptr()));
    unsafe {
        let instance_extensions = comparable(&entry.enumerate_instance_extension_properties(None).unwrap());
        let names = pointers(&instance_extensions);
        let application = vk::ApplicationInfo::default().api_version(vk::HEADER_VERSION_COMPLETE);
        let info = vk::InstanceCreateInfo::default().application_info(&application).enabled_extension_names(&names);
        let instance = entry.create_instance(&info, None).unwrap();
        let physical = instance.enumerate_physical_devices().unwrap()[0];

        let device_extensions = comparable(&instance.enumerate_device_extension_properties(physical).unwrap());
        let names = pointers(&device_extensions);
        let queues = [vk::DeviceQueueCreateInfo::default().queue_priorities(&[1.0])];
        let info = vk::DeviceCreateInfo::default().queue_create_infos(&queues).enabled_extension_names(&names);
        let device = instance.create_device(physical, &info, None).unwrap();

        let is_offered = |level, name: &CStr| match level {
            DispatchLevel::Device => instance.get_device_proc_addr(device.handle(), name.as_ptr()).is_some(),
            _ => entry.get_instance_proc_addr(instance.handle(), name.as_ptr()).is_some(),
        };
        let commands = Command::all().iter().filter(|row| is_offered(row.level, &CString::new(row.name).unwrap()));
        Offer {
            api_version: instance.get_physical_device_properties(physical).api_version,
            extensions: instance_extensions.into_iter().chain(device_extensions).collect(),
            commands: commands.map(|command| command.name).collect(),
        }
    }
}

fn compare_with_the_driver_alone(manifest: &Path) {
    let text: serde_json::Value = serde_json::from_slice(&std::fs::read(manifest).unwrap()).unwrap();
    let library = PathBuf::from(text["ICD"]["library_path"].as_str().unwrap());
    let is_relative_path = library.components().count() > 1;
    let library = if is_relative_path { manifest.with_file_name("").join(library) } else { library };
    unsafe {
        std::env::set_var("FELSITE_PASSTHROUGH", manifest);
        let (library, entry) = icd::open(&library);
        // Its instance and device are still alive.
        std::mem::forget(library);
        let alone = offer(&entry);
        let through_felsite = offer(&icd::entry());
        assert!(alone.extensions.len() > 100 && alone.commands.len() > 400, "the driver is not the expected one");
        assert_eq!(through_felsite.api_version, alone.api_version);
        let differing = Vec::from_iter(alone.extensions.symmetric_difference(&through_felsite.extensions));
        assert!(differing.is_empty(), "{differing:?}");
        let missing = Vec::from_iter(alone.commands.difference(&through_felsite.commands));
        assert!(missing.is_empty(), "{missing:?}");
    }
}

/// `FELSITE_TEST_UNDERLYING_ICD` names the manifest of another driver to try in its place.
#[test]
fn lavapipe_loses_nothing() {
    let manifest = std::env::var_os("FELSITE_TEST_UNDERLYING_ICD").map_or_else(mesa::lavapipe_manifest, PathBuf::from);
    in_child_process(&[], || compare_with_the_driver_alone(&manifest));
}

#[test]
fn radv_loses_nothing() {
    let environment = mesa::drm_shim_environment();
    in_child_process(&environment.each_ref().map(String::as_str), || {
        compare_with_the_driver_alone(&mesa::radv_manifest())
    });
}
