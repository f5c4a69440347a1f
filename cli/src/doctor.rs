//! `felsite doctor`: checks the settings, manifest, library, installation, loader and a render, in that order, and
//! suggests a fix for the first that fails.

use std::env;
use std::path::Path;
use std::process::{Command, ExitCode};

use anyhow::{Context, Result, ensure};
use ash::vk;
use libloading::Library;
use platform::files::CACHE_VARIABLE;
use platform::loader;
use vulkan_felsite::settings::Settings;

use crate::output::print_line;
use crate::{demo, install, manifest, run};

struct Check {
    name: &'static str,
    /// On success, returns a description of what was found.
    perform: fn() -> Result<String>,
    fix: String,
}

fn checks() -> [Check; 6] {
    let check = |name, perform: fn() -> Result<String>, fix: &str| Check { name, perform, fix: fix.into() };
    let reinstall = format!(
        "install Felsite again; if its folder is mounted noexec, move it or set {CACHE_VARIABLE} to one that is not"
    );
    let debug =
        "unset VK_INSTANCE_LAYERS and FELSITE_PASSTHROUGH, and run again with VK_LOADER_DEBUG=error,warn,driver";
    [
        check("settings", check_settings, "correct or unset the variable"),
        check("manifest", check_manifest, &format!("set {CACHE_VARIABLE} to a folder that you can write to")),
        check("library", check_library, &reinstall),
        check("install", check_install, install::ADVICE),
        check("loader", check_loader, &format!("install the Vulkan loader: {}", loader::HOW_TO_GET)),
        check("render", check_render, debug),
    ]
}

pub fn run() -> Result<ExitCode> {
    for Check { name, perform, fix } in checks() {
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
    Ok(manifest::ensure_unpacked()?.display().to_string())
}

fn check_library() -> Result<String> {
    let path = manifest::ensure_unpacked()?.with_file_name(manifest::library_name());
    open_library(&path, c"vk_icdGetInstanceProcAddr")?;
    Ok(path.display().to_string())
}

fn check_install() -> Result<String> {
    install::require_if_elevated(&manifest::ensure_unpacked()?)?;
    let installed = Vec::from_iter(install::installed_manifests().iter().map(|path| path.display().to_string()));
    Ok(if installed.is_empty() {
        "not installed, which only an elevated process needs".into()
    } else {
        format!("{}, so every program can choose Felsite", installed.join(" and "))
    })
}

fn check_loader() -> Result<String> {
    let (_loader, entry) = open_loader()?;
    // SAFETY: the loader is open, and this Vulkan call has no preconditions.
    let version = unsafe { entry.try_enumerate_instance_version() }?.unwrap_or(vk::API_VERSION_1_0);
    let name = format!(
        "{} {}.{}.{}",
        loader::LIBRARY_PATHS[0],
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
    let (_loader, entry) = open_loader()?;
    let through_loader = demo::render(&entry, size).context("through the loader")?;
    let direct = demo::render(&demo::linked_driver(), size).context("without the loader")?;
    ensure!(
        through_loader.pixels == direct.pixels,
        "the loader's device, {}, rendered a different image than the built-in driver",
        through_loader.device
    );
    Ok(format!("{} drew the demo through the loader", through_loader.device))
}

/// The first of the loader's paths that opens, or the error of the usual one.
fn open_loader() -> Result<(Library, ash::Entry)> {
    let open = |path: &str| open_library(Path::new(path), c"vkGetInstanceProcAddr");
    let others = &loader::LIBRARY_PATHS[1..];
    open(loader::LIBRARY_PATHS[0]).or_else(|error| others.iter().find_map(|path| open(path).ok()).ok_or(error))
}

/// Loads a library whose `symbol` is a `vkGetInstanceProcAddr`. The entry is valid until the library is dropped.
fn open_library(path: &Path, symbol: &std::ffi::CStr) -> Result<(Library, ash::Entry)> {
    // SAFETY: the file is the Vulkan loader or this driver, and in both the symbol is a `vkGetInstanceProcAddr`.
    unsafe {
        let library = Library::new(path).with_context(|| format!("cannot open {}", path.display()))?;
        let get_instance_proc_addr = *library.get(symbol)?;
        Ok((library, ash::Entry::from_static_fn(ash::StaticFn { get_instance_proc_addr })))
    }
}
