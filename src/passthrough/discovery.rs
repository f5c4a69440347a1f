//! Selects the underlying driver for `FELSITE_PASSTHROUGH`: by its manifest, or by searching as the loader does.
//!
//! In pass-through mode Felsite only validates, and forwards each call to another Vulkan driver, the underlying driver.

use std::path::PathBuf;
use std::sync::Mutex;

use ash::vk;
use platform::loader::{self, Environment};

use super::{Driver, capabilities};
use crate::locking::lock;
use crate::settings::PassthroughDriver;

/// The error is a one-line message for the user. Callers must fail with it, not fall back to the CPU renderer.
pub fn select_driver(setting: &PassthroughDriver) -> Result<Driver, String> {
    // Cached, because loading every installed driver is slow and the loader calls Felsite several times.
    static CACHED: Mutex<Option<Driver>> = Mutex::new(None);
    match setting {
        PassthroughDriver::Manifest(path) => Driver::load(path),
        PassthroughDriver::Auto => {
            let mut cached = lock(&CACHED);
            let driver = cached.clone().map_or_else(best_installed_driver, Ok)?;
            Ok(cached.insert(driver).clone())
        }
    }
}

fn best_installed_driver() -> Result<Driver, String> {
    let manifests = installed_manifests(&|name| std::env::var_os(name).filter(|value| !value.is_empty()));
    let drivers = manifests.iter().filter_map(|manifest| Driver::load(manifest).ok());
    let ranked = drivers.filter_map(|driver| Some((hardware_rank(&driver)?, driver)));
    ranked.min_by_key(|(rank, _)| *rank).map(|(_, driver)| driver).ok_or_else(|| {
        format!(
            "FELSITE_PASSTHROUGH=auto found no hardware: none of the {} installed drivers has a GPU; {}. To use a \
             software driver, name its manifest",
            manifests.len(),
            loader::why_no_gpu()
        )
    })
}

/// Lower is better; `None` if the driver finds no GPU.
fn hardware_rank(driver: &Driver) -> Option<usize> {
    use vk::PhysicalDeviceType as Type;
    const PREFERENCE: [Type; 4] = [Type::DISCRETE_GPU, Type::INTEGRATED_GPU, Type::VIRTUAL_GPU, Type::OTHER];
    // SAFETY: the default structure is valid.
    let (instance, devices) = unsafe { driver.open_instance(&vk::InstanceCreateInfo::default(), &[]) }.ok()?;
    let types = devices.into_iter().map(|device| capabilities(&device).properties.core.device_type);
    let rank = types.filter_map(|device_type| PREFERENCE.iter().position(|&preferred| preferred == device_type)).min();
    // SAFETY: the instance was ours alone.
    unsafe { instance.destroy_instance() };
    rank
}

/// The manifests that the loader would find if `VK_DRIVER_FILES` did not point it at Felsite, in its order.
fn installed_manifests(environment: Environment) -> Vec<PathBuf> {
    let mut manifests = Vec::new();
    for location in search_path(environment) {
        let Ok(entries) = std::fs::read_dir(&location) else {
            manifests.extend(location.is_file().then_some(location));
            continue;
        };
        let mut files: Vec<_> = entries.flatten().map(|entry| entry.path()).collect();
        files.retain(|path| path.extension().is_some_and(|extension| extension == "json") && !manifests.contains(path));
        files.sort();
        manifests.extend(files);
    }
    manifests
}

fn search_path(environment: Environment) -> Vec<PathBuf> {
    let added = environment("VK_ADD_DRIVER_FILES");
    added.iter().flat_map(std::env::split_paths).chain(loader::search_path(environment)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn added_files_come_before_the_loaders_own_places() {
        let path = search_path(&|name| (name == "VK_ADD_DRIVER_FILES").then(|| "x.json".into()));
        assert_eq!(path, [vec!["x.json".into()], loader::search_path(&|_| None)].concat());
    }
}
