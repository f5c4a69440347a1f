//! The loader finds drivers by their manifests, in a list of folders that follows the XDG base directories.

use std::path::{Path, PathBuf};
use std::{env, io};

use libloading::Library;

pub use super::kernel::{HOW_TO_GET, LIBRARY_PATHS, WINDOW_SYSTEMS, why_no_gpu};
use super::kernel::{SYSTEM_CONFIG_FOLDERS, is_set_user_id};
use crate::types::{Environment, Scope};

const MANIFEST_FOLDER: &str = "vulkan/icd.d";
const LOCAL_DATA: &str = "/usr/local/share";

/// Whether the loader ignores `VK_DRIVER_FILES` and its like in this process. Being root is no reason to.
pub fn ignores_environment() -> bool {
    is_set_user_id()
}

/// The manifests and folders of manifests that the loader searches by default, in its order.
pub fn search_path(environment: Environment) -> Vec<PathBuf> {
    let list = |name, default: &str| env::split_paths(&environment(name).unwrap_or_else(|| default.into())).collect();
    let roots = [
        Vec::from_iter(user_folder(environment, "XDG_CONFIG_HOME", ".config")),
        list("XDG_CONFIG_DIRS", "/etc/xdg"),
        SYSTEM_CONFIG_FOLDERS.iter().map(PathBuf::from).collect(),
        Vec::from_iter(user_data(environment)),
        list("XDG_DATA_DIRS", &format!("{LOCAL_DATA}:/usr/share")),
    ];
    roots.into_iter().flatten().map(|root| root.join(MANIFEST_FOLDER)).collect()
}

fn user_folder(environment: Environment, variable: &str, in_home: &str) -> Option<PathBuf> {
    environment(variable).map(PathBuf::from).or_else(|| Some(Path::new(&environment("HOME")?).join(in_home)))
}

fn user_data(environment: Environment) -> Option<PathBuf> {
    user_folder(environment, "XDG_DATA_HOME", ".local/share")
}

/// The folder to install a driver and its manifest in.
pub fn install_folder(scope: Scope, environment: Environment) -> io::Result<PathBuf> {
    let root = match scope {
        Scope::User => user_data(environment).filter(|folder| folder.is_absolute()),
        Scope::System => Some(LOCAL_DATA.into()),
    };
    let root = root.ok_or_else(|| io::Error::other("XDG_DATA_HOME, or else HOME, must be an absolute path"))?;
    Ok(root.join(MANIFEST_FOLDER))
}

/// Tells the loader of a manifest in the [`install_folder`]. Here, being in that folder is enough.
pub fn register(_manifest: &Path) -> io::Result<()> {
    Ok(())
}

/// Undoes [`register`].
pub fn unregister(_manifest: &Path) -> io::Result<()> {
    Ok(())
}

/// Whether the loader finds `manifest` with no `VK_` variable set.
pub fn will_find(manifest: &Path, environment: Environment) -> bool {
    manifest.is_file() && search_path(environment).iter().any(|folder| Some(&**folder) == manifest.parent())
}

/// Opens a driver's library as the loader does.
///
/// # Safety
/// The library's initializers run.
pub unsafe fn open_driver(path: &Path) -> Result<Library, libloading::Error> {
    // SAFETY: guaranteed by the caller.
    unsafe { Library::new(path) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_search_order_is_configuration_then_data_and_user_then_system() {
        let set = [("HOME", "/h"), ("XDG_DATA_DIRS", "/a:/b")];
        let path = search_path(&|name| set.iter().find(|pair| pair.0 == name).map(|pair| pair.1.into()));
        let roots = [&["/h/.config", "/etc/xdg"], SYSTEM_CONFIG_FOLDERS, &["/h/.local/share", "/a", "/b"]].concat();
        assert_eq!(path, Vec::from_iter(roots.iter().map(|root| Path::new(root).join("vulkan/icd.d"))));
    }

    #[test]
    fn both_install_folders_are_searched_and_a_user_needs_a_home() {
        let environment = |name: &str| (name == "HOME").then(|| "/h".into());
        for scope in [Scope::User, Scope::System] {
            assert!(search_path(&environment).contains(&install_folder(scope, &environment).unwrap()));
        }
        assert!(install_folder(Scope::User, &|_| None).unwrap_err().to_string().contains("HOME"));
    }
}
