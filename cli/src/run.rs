//! `felsite run -- CMD`: starts a program with Felsite as its only Vulkan driver.

use std::ffi::OsString;
use std::path::PathBuf;
use std::process::{Command, ExitCode};

use anyhow::{Result, anyhow};
use vulkan_felsite::cpu::capabilities::check_profile;
use vulkan_felsite::settings::{PassthroughDriver, Settings};

use crate::coverage::CoverageReport;
use crate::flags::SettingFlags;
use crate::summary::{self, ViolationSummary};
use crate::{child, install, manifest, output};

// The program to run and the driver settings to run it with.
#[derive(clap::Args)]
pub struct ProgramArgs {
    /// The program and its arguments
    #[arg(required = true, trailing_var_arg = true, value_name = "CMD")]
    command: Vec<OsString>,
    #[command(flatten)]
    flags: SettingFlags,
}

impl ProgramArgs {
    pub fn into_command(self) -> Result<Command> {
        let mut command = Command::new(&self.command[0]);
        command.args(&self.command[1..]).envs(self.flags.into_environment()?);
        // The driver would fail too, but a program may hide that, or fall back to running without Vulkan.
        check_profile(&|name| env_var_of(&command, name)).map_err(anyhow::Error::msg)?;
        select_felsite(&mut command)?;
        Ok(command)
    }
}

#[derive(clap::Args)]
pub struct Options {
    #[command(flatten)]
    program: ProgramArgs,
    /// Write the line and branch coverage of shaders to this file, in the LCOV format
    #[arg(long, value_name = "FILE")]
    coverage: Option<PathBuf>,
    #[command(flatten)]
    rules: summary::Options,
}

pub fn run(options: Options) -> Result<ExitCode> {
    let mut command = options.program.into_command()?;
    let coverage = options.coverage.map(|path| CoverageReport::attach(&path, &mut command)).transpose()?;
    // In pass-through mode another Vulkan driver renders, so the settings of the CPU renderer have no effect.
    for warning in settings_of(&command).ignored_under_passthrough(&|name| env_var_of(&command, name)) {
        output::print_diagnostic(format_args!("warning: {warning}"));
    }
    let summary = ViolationSummary::attach(options.rules, &mut command)?;
    let status = child::supervise(command);
    let any_rule_violated = summary.finish(status)?;
    coverage.map(CoverageReport::finish).transpose()?;
    Ok(if any_rule_violated && status.success() {
        summary::EXIT_RULE_VIOLATED.into()
    } else {
        platform::child::exit_like(status)
    })
}

/// The settings that the driver will read in `command`: from its flags, and from the environment that it inherits.
pub fn settings_of(command: &Command) -> Settings {
    Settings::read(&|name| env_var_of(command, name)).0
}

fn env_var_of(command: &Command, key: &str) -> Option<OsString> {
    match command.get_envs().find(|(name, _)| *name == key) {
        Some((_, value)) => value.map(Into::into),
        None => std::env::var_os(key),
    }
}

/// Sets the environment of `command` so that the Vulkan loader finds Felsite and no other driver.
pub fn select_felsite(command: &mut Command) -> Result<()> {
    let manifest = manifest::ensure_unpacked()?;
    install::require_if_elevated(&manifest).map_err(|cause| anyhow!("{cause:#}; {}", install::ADVICE))?;
    // Loaders before 1.3.207 know only the second name.
    command.env("VK_DRIVER_FILES", &manifest).env("VK_ICD_FILENAMES", &manifest);
    for conflicting_variable in ["VK_LOADER_DRIVERS_SELECT", "VK_LOADER_DRIVERS_DISABLE"] {
        command.env_remove(conflicting_variable);
    }
    // `--passthrough auto` searches `VK_ADD_DRIVER_FILES` for a GPU driver to forward to, so it keeps the variable.
    // The loader ignores it, as `VK_DRIVER_FILES` takes precedence.
    if settings_of(command).passthrough != Some(PassthroughDriver::Auto) {
        command.env_remove("VK_ADD_DRIVER_FILES");
    }
    Ok(())
}
