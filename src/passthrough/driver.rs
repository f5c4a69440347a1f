//! Loads another driver, and speaks the loader's side of the interface to it.

use std::ffi::{CStr, c_char};
use std::path::{Path, PathBuf};

use ash::vk;
use libloading::Library;

use super::{UnderlyingObject, extensions, load_dispatch_table, manifest};

/// Only Felsite answers to this name, by which one copy of it recognises another.
pub const FELSITE_MARKER: &CStr = c"vk_icdIsFelsite";

/// Version 7 lets a driver hide its symbols, which we do not need to allow.
const INTERFACE_VERSION: u32 = 6;

type GetProcAddr = unsafe extern "system" fn(vk::Instance, *const c_char) -> vk::PFN_vkVoidFunction;
type Negotiate = unsafe extern "system" fn(*mut u32) -> vk::Result;

#[derive(Clone)]
pub struct Driver {
    pub manifest: PathBuf,
    get_instance_proc_addr: GetProcAddr,
    get_physical_device_proc_addr: Option<GetProcAddr>,
}

impl Driver {
    /// The error says what is wrong, and with which file.
    pub fn load(manifest: &Path) -> Result<Self, String> {
        Self::open(manifest).map_err(|cause| format!("cannot pass through to {manifest:?}: {cause}"))
    }

    fn open(manifest: &Path) -> Result<Self, String> {
        let path = manifest::library_path(manifest)?;
        // SAFETY: the user asked for this library to run in the process.
        let library = unsafe { Library::new(&path) }.map_err(|error| {
            // The system's own words for this are "no such file".
            if is_foreign_architecture(&path) {
                return format!("its library {path:?} is for another architecture");
            }
            let detail = std::error::Error::source(&error).map_or_else(|| error.to_string(), ToString::to_string);
            format!("its library does not load: {detail}")
        })?;
        // Drivers start threads and register destructors, so unloading one is not safe. It stays.
        let library: &Library = Box::leak(Box::new(library));

        // SAFETY: the loader's driver interface fixes the signatures of these three.
        let (get_proc_addr, get_physical_device_proc_addr, negotiate) = unsafe {
            (
                library.get::<GetProcAddr>(b"vk_icdGetInstanceProcAddr").map(|symbol| *symbol),
                library.get::<GetProcAddr>(b"vk_icdGetPhysicalDeviceProcAddr").map(|symbol| *symbol).ok(),
                library.get::<Negotiate>(b"vk_icdNegotiateLoaderICDInterfaceVersion").map(|symbol| *symbol).ok(),
            )
        };
        let get_instance_proc_addr = get_proc_addr.map_err(|_| format!("{path:?} is not a Vulkan driver"))?;
        let driver = Self { manifest: manifest.to_owned(), get_instance_proc_addr, get_physical_device_proc_addr };
        let mut version = INTERFACE_VERSION;
        // SAFETY: as above.
        if negotiate.is_some_and(|negotiate| unsafe { negotiate(&mut version) } != vk::Result::SUCCESS) {
            return Err("its driver speaks no version of the loader interface that Felsite does".into());
        }
        if driver.address(vk::Instance::null(), FELSITE_MARKER).is_some() {
            return Err("that is Felsite itself; name the manifest of another driver".into());
        }
        Ok(driver)
    }

    /// The address of a command. `instance` is null or the driver's own.
    pub fn address(&self, instance: vk::Instance, name: &CStr) -> vk::PFN_vkVoidFunction {
        let physical = self.get_physical_device_proc_addr.filter(|_| instance != vk::Instance::null());
        // SAFETY: both only look a name up.
        unsafe { (self.get_instance_proc_addr)(instance, name.as_ptr()).or_else(|| physical?(instance, name.as_ptr())) }
    }

    /// Those of the driver's instance extensions that can be passed through.
    pub fn instance_extensions(&self) -> Vec<vk::ExtensionProperties> {
        let Some(address) = self.address(vk::Instance::null(), c"vkEnumerateInstanceExtensionProperties") else {
            return Vec::new();
        };
        // SAFETY: the type is that of the command, and the arguments follow the two-call idiom.
        let all = unsafe {
            let enumerate: vk::PFN_vkEnumerateInstanceExtensionProperties = std::mem::transmute(address);
            two_call(|count, out| _ = enumerate(std::ptr::null(), count, out))
        };
        retain_known(all, extensions::INSTANCE)
    }

    /// Creates the driver's instance, with those of the requested extensions that are its business.
    ///
    /// # Safety
    /// `info` must be valid.
    pub unsafe fn create_instance(
        &self,
        info: &vk::InstanceCreateInfo,
        requested: &[&CStr],
    ) -> Result<UnderlyingObject, vk::Result> {
        // We need this one ourselves, to read the properties that the rules speak of.
        let wanted =
            |name: &&CStr| requested.contains(name) || *name == ash::khr::get_physical_device_properties2::NAME;
        let supported = self.instance_extensions();
        let names = supported.iter().filter_map(|extension| extension.extension_name_as_c_str().ok());
        let names: Vec<_> = names.filter(wanted).map(CStr::as_ptr).collect();
        // The chain holds the loader's own structures and debug callbacks, neither of which is for the driver.
        let info = vk::InstanceCreateInfo { p_application_info: info.p_application_info, ..Default::default() }
            .enabled_extension_names(&names);

        let address =
            self.address(vk::Instance::null(), c"vkCreateInstance").ok_or(vk::Result::ERROR_INCOMPATIBLE_DRIVER)?;
        let mut instance = vk::Instance::null();
        // SAFETY: the type is that of the command.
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
        // SAFETY: the type is that of the command, and the arguments follow the two-call idiom.
        let handles = unsafe {
            let enumerate = self.function::<vk::PFN_vkEnumeratePhysicalDevices>("vkEnumeratePhysicalDevices");
            two_call(|count, out| _ = enumerate.map(|enumerate| enumerate(self.handle(), count, out)))
        };
        handles.into_iter().map(|handle: vk::PhysicalDevice| self.child(handle)).collect()
    }

    /// A queue of a device.
    pub fn queue(&self, family: u32, index: u32, flags: vk::DeviceQueueCreateFlags) -> Self {
        let mut queue = vk::Queue::null();
        // SAFETY: each type is that of its command.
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
        // SAFETY: the type is that of the command.
        unsafe {
            if let Some(destroy) = self.function::<vk::PFN_vkDestroyInstance>("vkDestroyInstance") {
                destroy(self.handle(), std::ptr::null());
            }
        }
    }
}

/// Calls a command twice: for the count, then for the elements.
pub(super) fn two_call<T: Clone + Default>(command: impl Fn(*mut u32, *mut T)) -> Vec<T> {
    let mut count = 0;
    command(&mut count, std::ptr::null_mut());
    let mut items = vec![T::default(); count as usize];
    command(&mut count, items.as_mut_ptr());
    items.truncate(count as usize);
    items
}

/// Compares the word size and the processor in the ELF header of `library` with those of this program.
fn is_foreign_architecture(library: &Path) -> bool {
    let machine = |path: &Path| {
        let mut header = [0; 20];
        std::io::Read::read_exact(&mut std::fs::File::open(path).ok()?, &mut header).ok()?;
        header.starts_with(b"\x7fELF").then(|| [header[4], header[18], header[19]])
    };
    machine(library)
        .zip(std::env::current_exe().ok().and_then(|program| machine(&program)))
        .is_some_and(|(theirs, ours)| theirs != ours)
}

pub(super) fn retain_known(
    mut extensions: Vec<vk::ExtensionProperties>,
    known: &[&CStr],
) -> Vec<vk::ExtensionProperties> {
    extensions.retain(|extension| extension.extension_name_as_c_str().is_ok_and(|name| known.contains(&name)));
    extensions
}
