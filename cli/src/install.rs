//! `felsite install` and `felsite uninstall`: put the driver where the Vulkan loader finds it with no variable set.
//!
//! That makes Felsite a device of every program. It is the only way into an elevated process, whose loader ignores
//! `VK_DRIVER_FILES`.

use std::ffi::OsString;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::{env, fs};

use anyhow::{Context, Result, bail, ensure};
use platform::loader::{self, Scope};

use crate::manifest::{self, MANIFEST_NAME, library_name};
use crate::output::{print_diagnostic, print_line};

/// What to do when [`require_if_elevated`] fails.
pub const ADVICE: &str = "run `felsite install --system`, or use a terminal that is not elevated";
const NEEDED_RIGHTS: &str =
    "--system needs root; Windows needs an administrator, and no program that has the installed driver open";

#[derive(clap::Args)]
pub struct Options {
    /// For all users, not only this one; on Windows it always is
    #[arg(long)]
    system: bool,
}

impl Options {
    fn manifest(&self) -> Result<PathBuf> {
        manifest_path(if self.system { Scope::System } else { Scope::User })
    }
}

fn environment(name: &str) -> Option<OsString> {
    env::var_os(name).filter(|value| !value.is_empty())
}

fn manifest_path(scope: Scope) -> Result<PathBuf> {
    Ok(loader::install_folder(scope, &environment).context("cannot find the loader's folder")?.join(MANIFEST_NAME))
}

fn read_library(manifest: &Path) -> Result<Vec<u8>> {
    let path = manifest.with_file_name(library_name());
    fs::read(&path).with_context(|| format!("cannot read {}", path.display()))
}

pub fn install(options: &Options) -> Result<ExitCode> {
    let manifest = options.manifest()?;
    let library = read_library(&manifest::ensure_unpacked()?)?;
    let folder = manifest.parent().context("the manifest has no folder")?;
    // In this order, so that the loader never meets half an installation.
    let copy = || -> Result<()> {
        fs::create_dir_all(folder)?;
        manifest::write_driver(folder, &library)?;
        Ok(loader::register(&manifest)?)
    };
    copy().with_context(|| format!("cannot install in {} ({NEEDED_RIGHTS})", folder.display()))?;
    print_line(format!("installed {}\nFelsite is now a device of every Vulkan program.", manifest.display()))?;
    if !loader::will_find(&manifest, &environment) {
        print_diagnostic(format_args!("warning: XDG_DATA_DIRS keeps the loader from searching {}", folder.display()));
    }
    Ok(ExitCode::SUCCESS)
}

pub fn uninstall(options: &Options) -> Result<ExitCode> {
    let manifest = options.manifest()?;
    let files = [manifest.clone(), manifest.with_file_name(library_name())];
    let was_installed = files.iter().any(|file| file.exists());
    let remove = |file| {
        fs::remove_file(file).or_else(|error| if error.kind() == ErrorKind::NotFound { Ok(()) } else { Err(error) })
    };
    let removed = loader::unregister(&manifest).and_then(|()| files.iter().try_for_each(remove));
    removed.with_context(|| format!("cannot uninstall {} ({NEEDED_RIGHTS})", manifest.display()))?;
    if was_installed {
        // This fails, as it should, if other drivers are in the folder.
        _ = manifest.parent().map(fs::remove_dir);
        print_line(format!("uninstalled {}", manifest.display()))?;
    } else {
        print_line(format!("nothing to uninstall: {} does not exist", manifest.display()))?;
    }
    Ok(ExitCode::SUCCESS)
}

/// The installed manifests that the loader finds.
pub fn installed_manifests() -> Vec<PathBuf> {
    let mut manifests = Vec::from_iter([Scope::User, Scope::System].into_iter().flat_map(manifest_path));
    manifests.dedup();
    manifests.retain(|manifest| loader::will_find(manifest, &environment));
    manifests
}

/// Fails if the loader of a child process would not load the driver of `unpacked`, a manifest. The program would run on
/// another driver or on none, and its summary would still say that no rule was broken.
pub fn require_if_elevated(unpacked: &Path) -> Result<()> {
    const CAUSE: &str = "this process is elevated, so the Vulkan loader ignores VK_DRIVER_FILES";
    if !loader::ignores_environment() {
        return Ok(());
    }
    let installed = manifest_path(Scope::System)?;
    if !loader::will_find(&installed, &environment) {
        bail!("{CAUSE}, and Felsite is not installed");
    }
    let is_this_build = read_library(&installed)? == read_library(unpacked)?;
    ensure!(is_this_build, "{CAUSE}, and {} is of another build of Felsite", installed.display());
    Ok(())
}
