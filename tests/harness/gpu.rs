//! Creates an instance, a device and its queue. Every extension and feature is enabled unless the test opts out.

use std::cell::RefCell;
use std::ffi::{CStr, CString, OsString};
use std::ops::Deref;
use std::sync::{Mutex, MutexGuard, PoisonError};

use ash::prelude::VkResult;
use ash::{ext, khr, vk};

use crate::messenger::Messenger;
use crate::{Features, icd};

/// Extensions that must not be enabled together with the ones that replaced them.
const SUPERSEDED_EXTENSIONS: [&CStr; 2] = [ext::buffer_device_address::NAME, ash::amd::negative_viewport_height::NAME];

/// A device, which also owns every object that a test creates on it.
pub struct Gpu {
    pub instance: ash::Instance,
    pub physical: vk::PhysicalDevice,
    pub properties: vk::PhysicalDeviceProperties,
    /// The features that are enabled.
    pub features: Features,
    pub api_version: u32,
    pub device: ash::Device,
    pub queue: vk::Queue,
    /// The commands of device extensions.
    pub ext: ExtensionFns,
    pub(crate) command_pool: vk::CommandPool,
    pub(crate) objects: RefCell<Vec<OwnedHandle>>,
    pub(crate) messenger: Messenger,
    extensions: Vec<CString>,
}

/// A handle of any type, which the [`Gpu`] must destroy.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct OwnedHandle {
    pub(crate) kind: vk::ObjectType,
    pub(crate) raw: u64,
}

impl OwnedHandle {
    pub(crate) fn new<H: vk::Handle>(handle: H) -> Self {
        Self { kind: H::TYPE, raw: handle.as_raw() }
    }
}

/// Function pointers of device extensions.
pub struct ExtensionFns {
    /// Also holds the `vkCmdSet*` commands of the dynamic-state extensions.
    pub shader_object: ext::shader_object::Device,
    pub acceleration_structure: khr::acceleration_structure::Device,
    pub ray_tracing: khr::ray_tracing_pipeline::Device,
    pub debug_utils: ext::debug_utils::Device,
    pub push_descriptor: khr::push_descriptor::Device,
    pub swapchain: khr::swapchain::Device,
    pub color_write: ext::color_write_enable::Device,
    pub discard_rectangles: ext::discard_rectangles::Device,
    pub feedback_loop: ext::attachment_feedback_loop_dynamic_state::Device,
}

type FeatureEdit = Box<dyn Fn(&mut Features)>;

/// Options for creating a [`Gpu`].
pub struct GpuBuilder {
    api_version: u32,
    engine: &'static CStr,
    queue_count: usize,
    other_queue_families: Vec<u32>,
    disabled_extensions: Vec<&'static CStr>,
    feature_edits: Vec<FeatureEdit>,
    chained_features: Vec<Box<dyn vk::ExtendsDeviceCreateInfo>>,
    settings: Vec<(&'static str, OsString)>,
}

impl Gpu {
    /// A Vulkan 1.3 device with every supported extension and feature, except robustness.
    #[expect(clippy::new_without_default, reason = "creating a device is too costly for `Default`")]
    pub fn new() -> Self {
        Self::builder().build()
    }

    pub fn builder() -> GpuBuilder {
        GpuBuilder {
            api_version: vk::API_VERSION_1_3,
            engine: c"harness",
            queue_count: 1,
            other_queue_families: Vec::new(),
            disabled_extensions: SUPERSEDED_EXTENSIONS.into(),
            feature_edits: Vec::new(),
            chained_features: Vec::new(),
            settings: Vec::new(),
        }
    }

    pub fn has_extension(&self, name: &CStr) -> bool {
        self.extensions.iter().any(|enabled| **enabled == *name)
    }

    /// Whether a test must be skipped because another driver lacks `extension`. If Felsite lacks it, the test fails.
    #[track_caller]
    pub fn other_driver_lacks(&self, extension: &CStr) -> bool {
        assert!(self.has_extension(extension) || !self.is_felsite(), "Felsite no longer offers {extension:?}");
        !self.has_extension(extension)
    }

    /// Whether the driver under test is Felsite, rendering on the CPU, so that its guarantees beyond Vulkan apply.
    pub fn is_felsite(&self) -> bool {
        self.properties.device_name_as_c_str() == Ok(c"Felsite")
    }

    /// Whether optimally tiled images of `format` have all of `features`.
    pub fn supports(&self, format: vk::Format, features: vk::FormatFeatureFlags) -> bool {
        self.format_properties(format).optimal_tiling_features.contains(features)
    }

    pub fn format_properties(&self, format: vk::Format) -> vk::FormatProperties {
        unsafe { self.instance.get_physical_device_format_properties(self.physical, format) }
    }

    /// Queries one structure of the `VkPhysicalDeviceProperties2` chain.
    pub fn properties2<T: vk::ExtendsPhysicalDeviceProperties2 + Default>(&self) -> T {
        let mut properties = T::default();
        let mut chain = vk::PhysicalDeviceProperties2::default().push_next(&mut properties);
        unsafe { self.instance.get_physical_device_properties2(self.physical, &mut chain) };
        properties
    }
}

impl GpuBuilder {
    pub fn api_version(mut self, version: u32) -> Self {
        self.api_version = version;
        self
    }

    /// Sets `VkApplicationInfo::pEngineName`.
    pub fn engine(mut self, name: &'static CStr) -> Self {
        self.engine = name;
        self
    }

    /// Creates this many queues of family 0. [`Gpu::queue`] is the first.
    pub fn queues(mut self, count: usize) -> Self {
        self.queue_count = count;
        self
    }

    /// Also creates one queue of `family`.
    pub fn queue_family(mut self, family: u32) -> Self {
        self.other_queue_families.push(family);
        self
    }

    pub fn without_extension(mut self, name: &'static CStr) -> Self {
        self.disabled_extensions.push(name);
        self
    }

    /// Changes the features, as in `.features(|f| f.core.depth_clamp = vk::FALSE)`.
    pub fn features(mut self, edit: impl Fn(&mut Features) + 'static) -> Self {
        self.feature_edits.push(Box::new(edit));
        self
    }

    /// Also enables the features of a structure that [`Features`] lacks.
    pub fn with_features(mut self, features: impl vk::ExtendsDeviceCreateInfo + 'static) -> Self {
        self.chained_features.push(Box::new(features));
        self
    }

    /// Sets an environment variable such as `FELSITE_THREADS` for this instance alone.
    pub fn setting(mut self, name: &'static str, value: impl Into<OsString>) -> Self {
        self.settings.push((name, value.into()));
        self
    }

    /// Sets `FELSITE_PROFILE` to a file with these contents.
    pub fn profile(self, contents: impl AsRef<[u8]>) -> Self {
        let name = format!("{}-{:?}.json", std::process::id(), std::thread::current().id());
        let path = icd::scratch_dir("profiles").join(name);
        std::fs::write(&path, contents).unwrap();
        self.setting("FELSITE_PROFILE", path)
    }

    pub fn build(self) -> Gpu {
        self.try_build().expect("cannot create the device")
    }

    pub fn try_build(mut self) -> VkResult<Gpu> {
        let mut messenger = Messenger::default();
        let instance = self.create_instance(&messenger)?;
        messenger.attach(&instance);
        let physical = unsafe { instance.enumerate_physical_devices() }?[0];

        let available = unsafe { instance.enumerate_device_extension_properties(physical) }?;
        let extensions: Vec<&CStr> =
            extension_names(&available).filter(|name| !self.disabled_extensions.contains(name)).collect();
        let mut features = self.enabled_features(&instance, physical, &extensions);
        let priorities = vec![1.0; self.queue_count];
        let one_queue =
            |&family| vk::DeviceQueueCreateInfo::default().queue_family_index(family).queue_priorities(&[1.0]);
        let mut queues = vec![vk::DeviceQueueCreateInfo::default().queue_priorities(&priorities)];
        queues.extend(self.other_queue_families.iter().map(one_queue));
        let extension_pointers: Vec<_> = extensions.iter().map(|name| name.as_ptr()).collect();
        let mut chain = features.chain(self.api_version, &extensions);
        let info =
            vk::DeviceCreateInfo::default().queue_create_infos(&queues).enabled_extension_names(&extension_pointers);
        let info = self.chained_features.iter_mut().fold(info, |info, features| info.push_next(&mut **features));
        let device =
            unsafe { instance.create_device(physical, &info.push_next(&mut chain), None) }.inspect_err(|_| {
                messenger.detach();
                unsafe { instance.destroy_instance(None) };
            })?;

        let pool = vk::CommandPoolCreateInfo::default().flags(vk::CommandPoolCreateFlags::RESET_COMMAND_BUFFER);
        Ok(Gpu {
            properties: unsafe { instance.get_physical_device_properties(physical) },
            queue: unsafe { device.get_device_queue(0, 0) },
            command_pool: unsafe { device.create_command_pool(&pool, None) }?,
            ext: ExtensionFns {
                shader_object: ext::shader_object::Device::new(&instance, &device),
                acceleration_structure: khr::acceleration_structure::Device::new(&instance, &device),
                ray_tracing: khr::ray_tracing_pipeline::Device::new(&instance, &device),
                debug_utils: ext::debug_utils::Device::new(&instance, &device),
                push_descriptor: khr::push_descriptor::Device::new(&instance, &device),
                swapchain: khr::swapchain::Device::new(&instance, &device),
                color_write: ext::color_write_enable::Device::new(&instance, &device),
                discard_rectangles: ext::discard_rectangles::Device::new(&instance, &device),
                feedback_loop: ext::attachment_feedback_loop_dynamic_state::Device::new(&instance, &device),
            },
            extensions: extensions.into_iter().map(CString::from).collect(),
            api_version: self.api_version,
            objects: RefCell::default(),
            instance,
            physical,
            features,
            device,
            messenger,
        })
    }

    fn create_instance(&self, messenger: &Messenger) -> VkResult<ash::Instance> {
        let _guard = lock_environment();
        let saved_variables: Vec<_> = self.settings.iter().map(|(name, _)| (name, std::env::var_os(name))).collect();
        self.settings.iter().for_each(|(name, value)| unsafe { std::env::set_var(name, value) });

        let available = unsafe { icd::entry().enumerate_instance_extension_properties(None) }?;
        let extensions: Vec<_> = extension_names(&available).map(CStr::as_ptr).collect();
        let application = vk::ApplicationInfo::default().api_version(self.api_version).engine_name(self.engine);
        let mut messenger_info = messenger.create_info();
        let info =
            vk::InstanceCreateInfo::default().application_info(&application).enabled_extension_names(&extensions);

        let instance = unsafe { icd::entry().create_instance(&info.push_next(&mut messenger_info), None) };
        // A variable that was unset is restored as empty, which the driver treats as unset.
        saved_variables
            .into_iter()
            .for_each(|(name, value)| unsafe { std::env::set_var(name, value.unwrap_or_default()) });
        instance
    }

    fn enabled_features(
        &self,
        instance: &ash::Instance,
        physical: vk::PhysicalDevice,
        extensions: &[&CStr],
    ) -> Features {
        let mut features = Features::default();
        let mut chain = features.chain(self.api_version, extensions);
        let properties2_fns = khr::get_physical_device_properties2::Instance::new(&icd::entry(), instance);
        unsafe { properties2_fns.get_physical_device_features2(physical, &mut chain) };
        features.core = chain.features;
        features.disable_robustness();
        self.feature_edits.iter().for_each(|edit| edit(&mut features));
        features
    }
}

/// Guards the environment variables. A test's settings are in them while its instance is created, and tests run on
/// parallel threads.
pub fn lock_environment() -> MutexGuard<'static, ()> {
    static ENVIRONMENT: Mutex<()> = Mutex::new(());
    ENVIRONMENT.lock().unwrap_or_else(PoisonError::into_inner)
}

fn extension_names(extensions: &[vk::ExtensionProperties]) -> impl Iterator<Item = &CStr> {
    extensions.iter().map(|extension| extension.extension_name_as_c_str().expect("extension names are NUL-terminated"))
}

impl Deref for Gpu {
    type Target = ash::Device;

    fn deref(&self) -> &ash::Device {
        &self.device
    }
}

impl Drop for Gpu {
    fn drop(&mut self) {
        unsafe {
            // A test may have lost the device on purpose.
            let _ = self.device_wait_idle();
            self.destroy_command_pool(self.command_pool, None);
            self.destroy_objects();
            self.destroy_device(None);
            self.messenger.detach();
            self.instance.destroy_instance(None);
        }
        if !std::thread::panicking() {
            self.expect_no_errors();
        }
    }
}
