//! The `felsite` command: parses the command line and dispatches to one module for each subcommand.

// These macros panic when a stream is closed or full. `output` has replacements.
#![deny(clippy::print_stdout, clippy::print_stderr)]

mod child;
mod coverage;
mod demo;
mod deprecated;
mod diff;
mod doctor;
mod explain;
mod flags;
mod install;
mod manifest;
mod output;
mod pixel;
mod png_file;
mod run;
mod selector;
mod shader;
mod summary;

use std::process::ExitCode;
use std::sync::LazyLock;

use anyhow::Result;
use clap::Parser;

/// The exit status when `felsite` itself fails, as opposed to the program that it runs.
const EXIT_COMMAND_FAILED: u8 = 2;

/// The pixel revision is a number that rises whenever a release renders different bytes for some valid program.
static VERSION: LazyLock<String> = LazyLock::new(|| {
    format!("{} (pixel revision {})", env!("CARGO_PKG_VERSION"), vulkan_felsite::cpu::capabilities::PIXEL_REVISION)
});

/// A Vulkan driver that runs on the CPU, renders the same bytes everywhere and reports invalid API usage.
#[derive(Parser)]
#[command(name = "felsite", version = VERSION.as_str())]
enum Command {
    /// Run a program with Felsite as its only Vulkan driver
    Run(run::Options),
    /// Print the path of the loader manifest, for VK_DRIVER_FILES
    Manifest,
    /// Make Felsite a device of every Vulkan program, which an elevated one needs
    Install(install::Options),
    /// Undo `install`
    Uninstall(install::Options),
    /// Render a scene to a PNG; needs no Vulkan loader or display
    Demo(demo::Options),
    /// Check the loader, the manifest and a test render, and suggest a fix for what fails
    Doctor,
    /// Show what a valid-usage rule requires, and how to fix a violation
    Explain(explain::Options),
    /// Compare two PNGs, or two folders of them; the status is 1 if they differ
    Diff(diff::Options),
    /// Run a program, and show what each clear, draw and copy did to one pixel
    Pixel(pixel::Options),
    /// Show a shader's interface, and its code after each pass
    Shader(shader::Options),
}

fn main() -> ExitCode {
    Command::try_parse().map_or_else(|error| print_usage(&error), run_command).unwrap_or_else(|error| {
        output::print_diagnostic(format_args!("{error:#}"));
        ExitCode::from(EXIT_COMMAND_FAILED)
    })
}

/// Prints a usage error, the help or the version, all of which clap returns as an `Error`.
fn print_usage(error: &clap::Error) -> Result<ExitCode> {
    let printed = error.print();
    if error.use_stderr() {
        return Ok(ExitCode::from(EXIT_COMMAND_FAILED));
    }
    output::check_stdout(printed).map(|()| ExitCode::SUCCESS)
}

fn run_command(command: Command) -> Result<ExitCode> {
    match command {
        Command::Run(options) => run::run(options),
        Command::Manifest => manifest::print(),
        Command::Install(options) => install::install(&options),
        Command::Uninstall(options) => install::uninstall(&options),
        Command::Demo(options) => demo::run(&options),
        Command::Pixel(options) => pixel::run(options),
        Command::Shader(options) => shader::run(&options),
        Command::Doctor => doctor::run(),
        Command::Explain(options) => explain::run(&options),
        Command::Diff(options) => diff::run(&options),
    }
}
