//! Loads the underlying driver's library, and implements the loader's side of the loader-driver interface.
//!
//! In pass-through mode Felsite only validates, and forwards each call to another Vulkan driver, the underlying driver.

use std::ffi::{CStr, c_char};
use std::path::{Path, PathBuf};

use ash::vk;
use libloading::Library;
use platform::loader::{open_driver, why_no_gpu};

use super::structure_buffer::ChainCopy;
use super::{UnderlyingObject, load_dispatch_table, manifest};
use crate::registry::Extension;

/// A fake command that only Felsite's `vk_icdGetInstanceProcAddr` resolves, to detect pass-through to itself.
pub const FELSITE_MARKER: &CStr = c"vk_icdIsFelsite";

/// The loader-driver interface version to request.
const INTERFACE_VERSION: u32 = 7;

/// Felsite has these itself, whether or not the underlying driver does.
const SERVED_EXTENSIONS: [&CStr; 2] = [ash::ext::debug_report::NAME, ash::ext::debug_utils::NAME];

/// The parts of an instance's `pNext` chain that Felsite or the loader has already acted on.
const SERVED_STRUCTURES: [vk::StructureType; 3] = [
    vk::StructureType::DEBUG_REPORT_CALLBACK_CREATE_INFO_EXT,
    vk::StructureType::DEBUG_UTILS_MESSENGER_CREATE_INFO_EXT,
    vk::StructureType::DIRECT_DRIVER_LOADING_LIST_LUNARG,
];

type GetProcAddr = unsafe extern "system" fn(vk::Instance, *const c_char) -> vk::PFN_vkVoidFunction;
type Negotiate = unsafe extern "system" fn(*mut u32) -> vk::Result;

/// A loaded underlying driver.
#[derive(Clone)]
pub struct Driver {
    pub manifest: PathBuf,
    get_instance_proc_addr: GetProcAddr,
    get_physical_device_proc_addr: Option<GetProcAddr>,
}

impl Driver {
    /// Loads the driver of an ICD manifest. The error names the file and the cause.
    pub fn load(manifest: &Path) -> Result<Self, String> {
        Self::open(manifest).map_err(|cause| format!("cannot pass through to {manifest:?}: {cause}"))
    }

    fn open(manifest: &Path) -> Result<Self, String> {
        let path = manifest::library_path(manifest)?;
        // SAFETY: the user asked for this library to run in the process.
        let library = unsafe { open_driver(&path) }.map_err(|error| {
            // `dlopen` reports this misleadingly as "no such file".
            if is_foreign_architecture(&path) {
                return format!("its library {path:?} is for another architecture");
            }
            let cause = std::error::Error::source(&error).map_or_else(|| error.to_string(), ToString::to_string);
            format!("its library does not load: {cause}")
        })?;
        // Drivers start threads and register destructors, so unloading one is not safe. Leak the library.
        let library: &Library = Box::leak(Box::new(library));

        // SAFETY: the loader-driver interface fixes the signature.
        let get_proc_addr = unsafe { library.get::<GetProcAddr>(b"vk_icdGetInstanceProcAddr") };
        let get_instance_proc_addr = *get_proc_addr.map_err(|_| format!("{path:?} is not a Vulkan driver"))?;
        // From interface version 7 on, a driver need not export the other functions.
        // SAFETY: both only look a name up.
        let find = |name: &CStr| unsafe {
            let exported = library.get::<unsafe extern "system" fn()>(name).ok().map(|symbol| *symbol);
            exported.or_else(|| get_instance_proc_addr(vk::Instance::null(), name.as_ptr()))
        };
        if let Some(address) = find(c"vk_icdNegotiateLoaderICDInterfaceVersion") {
            let mut version = INTERFACE_VERSION;
            // SAFETY: the loader-driver interface fixes the signature.
            let result =
                unsafe { std::mem::transmute::<unsafe extern "system" fn(), Negotiate>(address)(&mut version) };
            if result != vk::Result::SUCCESS {
                return Err("its driver supports no version of the loader-driver interface that Felsite does".into());
            }
        }
        // SAFETY: as above.
        let get_physical_device_proc_addr = find(c"vk_icdGetPhysicalDeviceProcAddr")
            .map(|address| unsafe { std::mem::transmute::<unsafe extern "system" fn(), GetProcAddr>(address) });
        let driver = Self { manifest: manifest.to_owned(), get_instance_proc_addr, get_physical_device_proc_addr };
        if driver.address(vk::Instance::null(), FELSITE_MARKER).is_some() {
            return Err("that is Felsite itself; name the manifest of another driver".into());
        }
        Ok(driver)
    }

    /// Looks up a command. `instance` is null or an instance of the underlying driver.
    pub fn address(&self, instance: vk::Instance, name: &CStr) -> vk::PFN_vkVoidFunction {
        let physical_device_lookup = self.get_physical_device_proc_addr.filter(|_| instance != vk::Instance::null());
        // SAFETY: both only look a name up.
        unsafe {
            (self.get_instance_proc_addr)(instance, name.as_ptr())
                .or_else(|| physical_device_lookup?(instance, name.as_ptr()))
        }
    }

    /// The driver's instance extensions that the registry has, without those that Felsite serves itself.
    pub fn instance_extensions(&self) -> Vec<vk::ExtensionProperties> {
        let mut extensions = retain_known(self.all_instance_extensions());
        extensions.retain(|extension| {
            extension.extension_name_as_c_str().is_ok_and(|name| !SERVED_EXTENSIONS.contains(&name))
        });
        extensions
    }

    fn all_instance_extensions(&self) -> Vec<vk::ExtensionProperties> {
        let Some(address) = self.address(vk::Instance::null(), c"vkEnumerateInstanceExtensionProperties") else {
            return Vec::new();
        };
        // SAFETY: the function type matches the command, and the arguments follow the two-call idiom.
        unsafe {
            let enumerate: vk::PFN_vkEnumerateInstanceExtensionProperties = std::mem::transmute(address);
            enumerate_with_two_calls(|count, out| _ = enumerate(std::ptr::null(), count, out))
        }
    }

    /// Creates an instance of the driver, with those `requested` extensions that it supports, and lists its physical
    /// devices. Fails if there is none. The error has the result for the application, and names the cause.
    ///
    /// # Safety
    /// `info` must be valid.
    pub unsafe fn open_instance(
        &self,
        info: &vk::InstanceCreateInfo,
        requested: &[&CStr],
    ) -> Result<(UnderlyingObject, Vec<UnderlyingObject>), (vk::Result, String)> {
        let error_message = |cause: String| format!("cannot pass through to {:?}: {cause}", self.manifest);
        // SAFETY: guaranteed by the caller.
        let instance = unsafe { self.create_instance(info, requested) }
            .map_err(|result| (result, error_message(format!("its vkCreateInstance returned VK_{result:?}"))))?;
        let devices = instance.physical_devices();
        if devices.is_empty() {
            // SAFETY: the instance was ours alone.
            unsafe { instance.destroy_instance() };
            let cause = error_message(format!("that driver finds no device; {}", why_no_gpu()));
            return Err((vk::Result::ERROR_INCOMPATIBLE_DRIVER, cause));
        }
        Ok((instance, devices))
    }

    unsafe fn create_instance(
        &self,
        info: &vk::InstanceCreateInfo,
        requested: &[&CStr],
    ) -> Result<UnderlyingObject, vk::Result> {
        // Validation needs the extended feature and property queries. Debug utils carry names and labels to the driver,
        // and the reports of `VK_EXT_device_address_binding_report` back.
        let always_enabled = [ash::khr::get_physical_device_properties2::NAME, ash::ext::debug_utils::NAME];
        let should_enable = |name: &&CStr| always_enabled.contains(name) || requested.contains(name);
        let supported = self.all_instance_extensions();
        let names = supported.iter().filter_map(|extension| extension.extension_name_as_c_str().ok());
        let names: Vec<_> = names.filter(should_enable).map(CStr::as_ptr).collect();
        // SAFETY: the caller guarantees that `info` is valid.
        let mut application = unsafe { info.p_application_info.as_ref() }.copied().unwrap_or_default();
        // A Vulkan 1.0 driver, which lacks this command, may refuse any later version.
        if self.address(vk::Instance::null(), c"vkEnumerateInstanceVersion").is_none() {
            application.api_version = vk::API_VERSION_1_0;
        }
        // SAFETY: as above.
        let chain = unsafe { ChainCopy::without(info.p_next, &SERVED_STRUCTURES) };
        // The loader may leave this flag set for a driver that lacks its extension.
        let enumerates_portability = requested.contains(&ash::khr::portability_enumeration::NAME);
        let flags = if enumerates_portability { info.flags } else { vk::InstanceCreateFlags::empty() };
        let info = vk::InstanceCreateInfo { p_next: chain.first, flags, ..Default::default() }
            .application_info(&application)
            .enabled_extension_names(&names);

        let address =
            self.address(vk::Instance::null(), c"vkCreateInstance").ok_or(vk::Result::ERROR_INCOMPATIBLE_DRIVER)?;
        let mut instance = vk::Instance::null();
        // SAFETY: the function type matches the command.
        unsafe {
            let create: vk::PFN_vkCreateInstance = std::mem::transmute(address);
            create(&info, std::ptr::null(), &mut instance).result()?;
        }
        Ok(UnderlyingObject::new(instance, load_dispatch_table(|name| self.address(instance, name))))
    }
}

impl UnderlyingObject {
    /// The physical devices of an instance.
    pub fn physical_devices(&self) -> Vec<Self> {
        // SAFETY: the function type matches the command, and the arguments follow the two-call idiom.
        let handles = unsafe {
            let enumerate = self.function::<vk::PFN_vkEnumeratePhysicalDevices>("vkEnumeratePhysicalDevices");
            enumerate_with_two_calls(|count, out| _ = enumerate.map(|enumerate| enumerate(self.handle(), count, out)))
        };
        handles.into_iter().map(|handle: vk::PhysicalDevice| self.child(handle)).collect()
    }

    /// The physical device groups of an instance; none if the driver does not know of groups.
    pub fn physical_device_groups(&self) -> Vec<vk::PhysicalDeviceGroupProperties<'static>> {
        // SAFETY: the function type matches the command, and the arguments follow the two-call idiom.
        unsafe {
            let enumerate = self.function::<vk::PFN_vkEnumeratePhysicalDeviceGroups>("vkEnumeratePhysicalDeviceGroups");
            enumerate_with_two_calls(|count, out| _ = enumerate.map(|enumerate| enumerate(self.handle(), count, out)))
        }
    }

    /// A queue of a device.
    pub fn queue(&self, family: u32, index: u32, flags: vk::DeviceQueueCreateFlags) -> Self {
        let mut queue = vk::Queue::null();
        // SAFETY: the function type matches the command.
        unsafe {
            if flags.is_empty() {
                let get = self.function::<vk::PFN_vkGetDeviceQueue>("vkGetDeviceQueue");
                get.inspect(|get| get(self.handle(), family, index, &mut queue));
            } else {
                let info = vk::DeviceQueueInfo2::default().flags(flags).queue_family_index(family).queue_index(index);
                let get = self.function::<vk::PFN_vkGetDeviceQueue2>("vkGetDeviceQueue2");
                get.inspect(|get| get(self.handle(), &info, &mut queue));
            }
        }
        self.child(queue)
    }

    /// # Safety
    /// `self` must be an instance that nothing uses any more.
    pub unsafe fn destroy_instance(&self) {
        // SAFETY: the function type matches the command.
        unsafe {
            if let Some(destroy) = self.function::<vk::PFN_vkDestroyInstance>("vkDestroyInstance") {
                destroy(self.handle(), std::ptr::null());
            }
        }
    }
}

/// The caller's side of the two-call idiom: gets the count, then the elements.
pub(super) fn enumerate_with_two_calls<T: Clone + Default>(command: impl Fn(*mut u32, *mut T)) -> Vec<T> {
    let mut count = 0;
    command(&mut count, std::ptr::null_mut());
    let mut items = vec![T::default(); count as usize];
    command(&mut count, items.as_mut_ptr());
    items.truncate(count as usize);
    items
}

/// Whether the ELF header of `library` differs from that of this program in `EI_CLASS` (word size) or `e_machine`.
fn is_foreign_architecture(library: &Path) -> bool {
    let architecture = |path: &Path| {
        let mut header = [0; 20];
        std::io::Read::read_exact(&mut std::fs::File::open(path).ok()?, &mut header).ok()?;
        // `EI_CLASS` is byte 4, and `e_machine` is bytes 18 and 19.
        header.starts_with(b"\x7fELF").then(|| [header[4], header[18], header[19]])
    };
    architecture(library)
        .zip(std::env::current_exe().ok().and_then(|program| architecture(&program)))
        .is_some_and(|(library, program)| library != program)
}

/// Keeps the extensions that the registry has. The commands of the others are unknown, so they cannot be forwarded.
pub(super) fn retain_known(mut extensions: Vec<vk::ExtensionProperties>) -> Vec<vk::ExtensionProperties> {
    extensions.retain(|extension| extension.extension_name_as_c_str().ok().and_then(Extension::find).is_some());
    extensions
}
