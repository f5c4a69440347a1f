//! `felsite doctor`: checks the settings, manifest, library, loader and a render, in that order, and suggests a fix for
//! the first that fails.

use std::env;
use std::path::Path;
use std::process::{Command, ExitCode};

use anyhow::{Context, Result, anyhow, ensure};
use ash::vk;
use libloading::Library;
use vulkan_felsite::settings::Settings;

use crate::output::print_line;
use crate::{demo, manifest, run};

const LOADER: &str = "libvulkan.so.1";

struct Check {
    name: &'static str,
    /// On success, returns a description of what was found.
    perform: fn() -> Result<String>,
    fix: &'static str,
}

const CHECKS: [Check; 5] = [
    Check { name: "settings", perform: check_settings, fix: "correct or unset the variable" },
    Check { name: "manifest", perform: check_manifest, fix: "set XDG_CACHE_HOME to a folder that you can write to" },
    Check {
        name: "library",
        perform: check_library,
        fix: "install Felsite again; if its folder is mounted noexec, move it or set XDG_CACHE_HOME to one that is not",
    },
    Check {
        name: "loader",
        perform: check_loader,
        fix: "install the Vulkan loader: libvulkan1 on Debian and Ubuntu, vulkan-loader on Fedora",
    },
    Check {
        name: "render",
        perform: check_render,
        fix: "unset VK_INSTANCE_LAYERS and FELSITE_PASSTHROUGH, and run again with VK_LOADER_DEBUG=error,warn,driver",
    },
];

pub fn run() -> Result<ExitCode> {
    for Check { name, perform, fix } in CHECKS {
        match perform() {
            Ok(found) => print_line(format!("ok      {name:<9} {found}"))?,
            Err(error) => {
                print_line(format!("FAILED  {name:<9} {error:#}\n        to fix it, {fix}"))?;
                return Ok(ExitCode::FAILURE);
            }
        }
    }
    print_line(
        "All checks passed. Start a program with `felsite run -- CMD`; add --claim-conformance if it uses wgpu.",
    )?;
    Ok(ExitCode::SUCCESS)
}

fn check_settings() -> Result<String> {
    let (_, errors) = Settings::from_environment();
    ensure!(errors.is_empty(), errors.join("; "));
    let felsite_variables = env::vars_os().filter(|(name, _)| name.as_encoded_bytes().starts_with(b"FELSITE_"));
    let listed: Vec<_> = felsite_variables.map(|(name, value)| format!("{}={value:?}", name.display())).collect();
    Ok(if listed.is_empty() { "all at their defaults".into() } else { listed.join(" ") })
}

fn check_manifest() -> Result<String> {
    Ok(manifest::ensure_installed()?.display().to_string())
}

fn check_library() -> Result<String> {
    let path = manifest::ensure_installed()?.with_file_name(manifest::LIBRARY_NAME);
    open_library(&path, c"vk_icdGetInstanceProcAddr")?;
    Ok(path.display().to_string())
}

fn check_loader() -> Result<String> {
    let (_loader, entry) = open_library(Path::new(LOADER), c"vkGetInstanceProcAddr")?;
    // SAFETY: the loader is open, and this Vulkan call has no preconditions.
    let version = unsafe { entry.try_enumerate_instance_version() }?.unwrap_or(vk::API_VERSION_1_0);
    let name = format!(
        "{LOADER} {}.{}.{}",
        vk::api_version_major(version),
        vk::api_version_minor(version),
        vk::api_version_patch(version)
    );
    ensure!(version >= vk::API_VERSION_1_3, "{name} is older than Vulkan 1.3");
    Ok(name)
}

/// Renders through the loader, in the environment of `felsite run`, and compares with the statically linked driver.
fn check_render() -> Result<String> {
    // This command is never run: it only collects the variables that `felsite run` would set.
    let mut environment = Command::new("");
    run::select_felsite(&mut environment)?;
    for (name, value) in environment.get_envs() {
        // SAFETY: no other thread exists before the first device is made.
        unsafe { value.map_or_else(|| env::remove_var(name), |value| env::set_var(name, value)) };
    }
    let size = vk::Extent2D { width: 160, height: 90 };
    let (_loader, entry) = open_library(Path::new(LOADER), c"vkGetInstanceProcAddr")?;
    let through_loader = demo::render(&entry, size).context("through the loader")?;
    let direct = demo::render(&demo::linked_driver(), size).context("without the loader")?;
    ensure!(
        through_loader.pixels == direct.pixels,
        "the loader's device, {}, rendered a different image than the built-in driver",
        through_loader.device
    );
    Ok(format!("{} drew the demo through the loader", through_loader.device))
}

/// Loads a library whose `symbol` is a `vkGetInstanceProcAddr`. The entry is valid until the library is dropped.
fn open_library(path: &Path, symbol: &std::ffi::CStr) -> Result<(Library, ash::Entry)> {
    // SAFETY: the file is the Vulkan loader or this driver, and in both the symbol is a `vkGetInstanceProcAddr`.
    unsafe {
        let library = Library::new(path).map_err(|error| anyhow!(error))?;
        let get_instance_proc_addr = *library.get(symbol)?;
        Ok((library, ash::Entry::from_static_fn(ash::StaticFn { get_instance_proc_addr })))
    }
}
