//! The instance and the logical device: what the application enabled, and the objects that it created.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, Weak};

use ash::vk;

use super::capabilities::{Capabilities, Extensions, Features};
use super::{ObjectRegistry, UnmatchedWaits};
use crate::locking::lock;
use crate::report::Reporter;
use crate::settings::{CheckMode, Emulation, RuleIds, Sanitizers, Settings};

pub struct Instance {
    pub settings: Settings,
    pub rule_ids: RuleIds,
    pub reporter: Arc<Reporter>,
    /// The version that the application asked for, without its patch number.
    pub api_version: u32,
    pub extensions: Extensions,
    pub engine_name: String,
    /// Instance-level objects, which are surfaces.
    pub objects: ObjectRegistry,
    pub devices: DeviceList,
}

/// The devices of an instance. Used to distinguish another device's handle from a destroyed one.
#[derive(Default)]
pub struct DeviceList(Mutex<Vec<Weak<Device>>>);

impl DeviceList {
    pub fn add(&self, device: &Arc<Device>) {
        let mut devices = lock(&self.0);
        devices.retain(|device| device.strong_count() > 0);
        devices.push(Arc::downgrade(device));
    }

    pub fn alive(&self) -> Vec<Arc<Device>> {
        lock(&self.0).iter().filter_map(Weak::upgrade).collect()
    }
}

pub struct Device {
    pub instance: Arc<Instance>,
    /// What the physical device supports.
    pub capabilities: Arc<Capabilities>,
    /// The lower of the application's version and the physical device's, without its patch number.
    pub api_version: u32,
    /// What the application enabled.
    pub features: Features,
    pub extensions: Extensions,
    pub objects: ObjectRegistry,
}

/// What only the rules and the sanitizer need to remember about a device.
#[derive(Default)]
pub(crate) struct DeviceValidationData {
    pub unmatched_waits: UnmatchedWaits,
    pub sanitizers: Sanitizers,
    pub emulation: Emulation,
    pub coverage_folder: Option<PathBuf>,
    /// `VkMultisamplePropertiesEXT` for each sample count. Empty on the CPU, where all counts have the same grid.
    pub sample_location_grids: Vec<(vk::SampleCountFlags, vk::Extent2D)>,
}

impl Device {
    pub fn settings(&self) -> &Settings {
        &self.instance.settings
    }

    /// Whether the valid-usage rules are checked (`FELSITE_CHECKS` is not `off`).
    pub fn checks_rules(&self) -> bool {
        self.settings().checks != CheckMode::Off
    }

    /// The sanitizer's checks that are on (`FELSITE_SANITIZE`). None are under pass-through.
    pub(crate) fn sanitizers(&self) -> Sanitizers {
        self.objects.device_data::<DeviceValidationData>().sanitizers
    }

    /// How the CPU back end is to act like another GPU.
    pub(crate) fn emulation(&self) -> &Emulation {
        &self.objects.device_data::<DeviceValidationData>().emulation
    }

    /// Where the CPU back end is to write the coverage of shaders (`FELSITE_COVERAGE`).
    pub(crate) fn coverage_folder(&self) -> Option<&Path> {
        self.objects.device_data::<DeviceValidationData>().coverage_folder.as_deref()
    }

    pub fn reporter(&self) -> &Arc<Reporter> {
        &self.instance.reporter
    }

    /// The submitted semaphore waits whose signal has not been submitted yet.
    pub fn unmatched_waits(&self) -> &UnmatchedWaits {
        &self.objects.device_data::<DeviceValidationData>().unmatched_waits
    }

    /// The largest grid of custom sample locations at this sample count.
    pub fn max_sample_location_grid(&self, samples: vk::SampleCountFlags) -> vk::Extent2D {
        let listed = self
            .objects
            .device_data::<DeviceValidationData>()
            .sample_location_grids
            .iter()
            .find(|(count, _)| *count == samples);
        listed.map_or(self.capabilities.properties.sample_locations.max_sample_location_grid_size, |&(_, grid)| grid)
    }
}
