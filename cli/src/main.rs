//! The `felsite` command: one file for each subcommand.

mod child;
mod demo;
mod diff;
mod doctor;
mod explain;
mod flags;
mod manifest;
mod picture;
mod pixel;
mod run;
mod shader;
mod summary;

use std::process::ExitCode;
use std::sync::LazyLock;

use clap::Parser;

/// The exit status when the command itself could not do its work.
const TROUBLE: u8 = 2;

static VERSION: LazyLock<String> = LazyLock::new(|| {
    format!("{} (pixel revision {})", env!("CARGO_PKG_VERSION"), vulkan_felsite::cpu::capabilities::PIXEL_REVISION)
});

/// A Vulkan driver that runs on the CPU, draws the same bytes everywhere and names your mistakes.
#[derive(Parser)]
#[command(name = "felsite", version = VERSION.as_str())]
enum Command {
    /// Run a program with Felsite as its only Vulkan driver
    Run(run::Options),
    /// Print the path of a ready loader manifest, for VK_DRIVER_FILES
    Manifest,
    /// Render a scene to a PNG; needs no Vulkan loader or display
    Demo(demo::Options),
    /// Check the loader, the manifest and a first render, and say how to mend what is wrong
    Doctor,
    /// Say what a rule asks for, and how to keep it
    Explain(explain::Options),
    /// Compare two PNGs, or two folders of them; the status is 1 if they differ
    Diff(diff::Options),
    /// Run a program, and tell what each clear, draw and copy did to one pixel
    Pixel(pixel::Options),
    /// Show a shader's interface, and its code after each pass
    Shader(shader::Options),
}

fn main() -> ExitCode {
    let outcome = match Command::parse() {
        Command::Run(options) => run::run(options),
        Command::Manifest => manifest::print(),
        Command::Demo(options) => demo::run(&options),
        Command::Pixel(options) => pixel::run(options),
        Command::Shader(options) => shader::run(&options),
        Command::Doctor => doctor::run(),
        Command::Explain(options) => explain::run(&options),
        Command::Diff(options) => diff::run(&options),
    };
    outcome.unwrap_or_else(|error| {
        eprintln!("felsite: {error:#}");
        ExitCode::from(TROUBLE)
    })
}
