//! `felsite run -- CMD`: starts a program with Felsite as its only Vulkan driver.

use std::ffi::OsString;
use std::process::{Command, ExitCode};

use anyhow::Result;

use crate::flags::Flags;
use crate::summary::{self, Summary};
use crate::{child, manifest};

#[derive(clap::Args)]
pub struct Program {
    /// The program and its arguments
    #[arg(required = true, trailing_var_arg = true, value_name = "CMD")]
    command: Vec<OsString>,
    #[command(flatten)]
    flags: Flags,
}

impl Program {
    pub fn into_command(self) -> Result<Command> {
        let mut command = Command::new(&self.command[0]);
        command.args(&self.command[1..]).envs(self.flags.into_environment()?);
        select_felsite(&mut command)?;
        Ok(command)
    }
}

#[derive(clap::Args)]
pub struct Options {
    #[command(flatten)]
    program: Program,
    #[command(flatten)]
    rules: summary::Options,
}

pub fn run(options: Options) -> Result<ExitCode> {
    let mut command = options.program.into_command()?;
    let summary = Summary::attach(options.rules, &mut command)?;
    let status = child::supervise(command)?;
    let broke_a_rule = summary.finish(status)?;
    Ok(if broke_a_rule && status.success() { summary::BROKE_A_RULE.into() } else { child::pass_on(status) })
}

/// Makes the loader in `command` see Felsite and nothing else.
pub fn select_felsite(command: &mut Command) -> Result<()> {
    let manifest = manifest::ready()?;
    // Loaders before 1.3.207 know only the second name.
    command.env("VK_DRIVER_FILES", &manifest).env("VK_ICD_FILENAMES", &manifest);
    for other_choice in ["VK_ADD_DRIVER_FILES", "VK_LOADER_DRIVERS_SELECT", "VK_LOADER_DRIVERS_DISABLE"] {
        command.env_remove(other_choice);
    }
    Ok(())
}
