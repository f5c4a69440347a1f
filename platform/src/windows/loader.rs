//! The loader finds drivers by the paths of their manifests in the registry.

use std::io;
use std::os::windows::io::{AsRawHandle, FromRawHandle, OwnedHandle};
use std::path::{Path, PathBuf};
use std::ptr::null_mut;

use libloading::os::windows::{LOAD_WITH_ALTERED_SEARCH_PATH, Library};
use windows_registry::{Key, LOCAL_MACHINE};
use windows_sys::Win32::Security::{
    GetSidSubAuthority, GetTokenInformation, TOKEN_MANDATORY_LABEL, TOKEN_QUERY, TokenIntegrityLevel,
};
use windows_sys::Win32::System::SystemServices::SECURITY_MANDATORY_HIGH_RID;
use windows_sys::Win32::System::Threading::{GetCurrentProcess, OpenProcessToken};

use crate::types::{Environment, Scope, WindowSystem};

pub const LIBRARY_PATHS: &[&str] = &["vulkan-1.dll"];
pub const HOW_TO_GET: &str = "it comes with a GPU's driver, or with LunarG's Vulkan Runtime";
pub const WINDOW_SYSTEMS: &[WindowSystem] = &[WindowSystem::Win32];

/// For drivers that belong to no device. The name of each value is a manifest's path, and the data 0 enables it.
const DRIVERS_KEY: &str = r"SOFTWARE\Khronos\Vulkan\Drivers";
/// The device classes of display adapters and of their software components. Each device has a numbered subkey.
const DEVICE_CLASS_KEYS: [&str; 2] = [
    r"SYSTEM\CurrentControlSet\Control\Class\{4d36e968-e325-11ce-bfc1-08002be10318}",
    r"SYSTEM\CurrentControlSet\Control\Class\{5c4c3332-344d-483c-8739-259e934c9cc8}",
];

pub fn why_no_gpu() -> String {
    "check in Device Manager that the GPU works, and has its maker's driver".into()
}

/// It does so in an elevated process: one with a high integrity level.
pub fn ignores_environment() -> bool {
    integrity_level().is_some_and(|level| level >= SECURITY_MANDATORY_HIGH_RID as u32)
}

fn integrity_level() -> Option<u32> {
    // The label, then room for the security identifier that it points to.
    let mut buffer = [TOKEN_MANDATORY_LABEL::default(); 8];
    let (label, size) = (buffer.as_mut_ptr(), size_of_val(&buffer) as u32);
    let mut token = null_mut();
    // SAFETY: each result is used only after its call succeeded. The identifier of a label has one subauthority.
    unsafe {
        if OpenProcessToken(GetCurrentProcess(), TOKEN_QUERY, &mut token) == 0 {
            return None;
        }
        let token = OwnedHandle::from_raw_handle(token);
        let is_read = GetTokenInformation(token.as_raw_handle(), TokenIntegrityLevel, label.cast(), size, &mut 0) != 0;
        is_read.then(|| *GetSidSubAuthority((*label).Label.Sid, 0))
    }
}

/// Unlike the loader, this also lists the drivers of devices that were removed. Those find no GPU.
pub fn search_path(_: Environment) -> Vec<PathBuf> {
    manifests_under(LOCAL_MACHINE)
}

fn manifests_under(hive: &Key) -> Vec<PathBuf> {
    let mut manifests = Vec::new();
    for class in DEVICE_CLASS_KEYS.iter().flat_map(|path| hive.open(path)) {
        for device in class.keys().into_iter().flatten().flat_map(|name| class.open(name)) {
            // The value is one string or several.
            manifests
                .extend(device.get_value("VulkanDriverName").and_then(Vec::<String>::try_from).unwrap_or_default());
        }
    }
    if let Ok(drivers) = hive.open(DRIVERS_KEY) {
        let values = drivers.values().into_iter().flatten();
        manifests.extend(values.filter_map(|(name, value)| (u32::try_from(value) == Ok(0)).then_some(name)));
    }
    manifests.into_iter().filter(|path| !path.is_empty()).map(PathBuf::from).collect()
}

/// The loader reads no user's registry for drivers, so both scopes are the system's. Elevated programs will load the
/// driver, so it goes where only administrators can write.
pub fn install_folder(_: Scope, environment: Environment) -> io::Result<PathBuf> {
    let programs = environment("ProgramFiles").ok_or_else(|| io::Error::other("ProgramFiles is not set"))?;
    Ok(Path::new(&programs).join("Felsite"))
}

pub fn register(manifest: &Path) -> io::Result<()> {
    Ok(LOCAL_MACHINE.create(DRIVERS_KEY)?.set_u32(manifest.to_string_lossy(), 0)?)
}

pub fn unregister(manifest: &Path) -> io::Result<()> {
    let name = manifest.to_string_lossy();
    if LOCAL_MACHINE.open(DRIVERS_KEY).and_then(|drivers| drivers.get_type(&name)).is_ok() {
        LOCAL_MACHINE.create(DRIVERS_KEY)?.remove_value(&name)?;
    }
    Ok(())
}

pub fn will_find(manifest: &Path, environment: Environment) -> bool {
    manifest.is_file() && search_path(environment).iter().any(|path| path == manifest)
}

/// A driver's own DLLs lie beside it, where Windows does not look by default.
///
/// # Safety
/// The library's initializers run.
pub unsafe fn open_driver(path: &Path) -> Result<libloading::Library, libloading::Error> {
    // The flag is undefined for a relative path, and needs the backslashes that `absolute` gives.
    let absolute = std::path::absolute(path).ok().filter(|_| path.components().count() > 1);
    // SAFETY: guaranteed by the caller.
    let library = unsafe {
        match absolute {
            Some(path) => Library::load_with_flags(&path, LOAD_WITH_ALTERED_SEARCH_PATH),
            None => Library::new(path),
        }
    };
    library.map(Into::into)
}

#[cfg(test)]
mod tests {
    use windows_registry::CURRENT_USER;

    use super::*;

    #[test]
    fn manifests_come_from_devices_and_then_from_the_enabled_values() {
        let path = format!(r"Software\felsite-test-{}", std::process::id());
        let hive = CURRENT_USER.create(&path).unwrap();
        let device = |class: usize, name| hive.create(format!(r"{}\{name}", DEVICE_CLASS_KEYS[class])).unwrap();
        device(0, "0000").set_string("VulkanDriverName", r"C:\岩 a.json").unwrap();
        device(0, "0001").set_string("DriverDesc", "no Vulkan").unwrap();
        device(1, "0000").set_multi_string("VulkanDriverName", &[r"C:\b.json", r"C:\c.json"]).unwrap();
        let drivers = hive.create(DRIVERS_KEY).unwrap();
        drivers.set_u32(r"C:\disabled.json", 1).unwrap();
        drivers.set_u32(r"C:\d.json", 0).unwrap();
        let found = manifests_under(&hive);
        CURRENT_USER.remove_tree(&path).unwrap();
        assert_eq!(found, [r"C:\岩 a.json", r"C:\b.json", r"C:\c.json", r"C:\d.json"].map(PathBuf::from));
    }
}
