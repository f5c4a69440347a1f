//! `felsite demo`: columns of volcanic rock in the sea at sunset, drawn through the Vulkan API.
//!
//! The scene lives in `cli/shaders`; the Rust side is an ordinary small Vulkan 1.3 program.

mod device;
mod frame;
mod images;
mod pass;
mod pipelines;

use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Instant;

use anyhow::{Context, Result};
use ash::vk;

use crate::output::print_line;
use crate::png_file;

/// The largest width or height, in pixels.
const MAX_SIDE: u32 = 8192;

#[derive(clap::Args)]
pub struct Options {
    /// The PNG to write
    #[arg(long, short, default_value = "demo.png", value_name = "FILE")]
    output: PathBuf,
    /// The image's size in pixels
    #[arg(long, default_value = "1280x720", value_name = "WIDTHxHEIGHT", value_parser = parse_size)]
    size: vk::Extent2D,
}

fn parse_size(text: &str) -> Result<vk::Extent2D> {
    let side = |text: &str| text.trim().parse().ok().filter(|side| (1..=MAX_SIDE).contains(side));
    let size = text.split_once(['x', 'X']).and_then(|(x, y)| Some(vk::Extent2D { width: side(x)?, height: side(y)? }));
    size.with_context(|| format!("expected two numbers from 1 to {MAX_SIDE}, as in 1920x1080"))
}

pub struct RenderedFrame {
    /// The name of the physical device that drew it.
    pub device: String,
    pub pixels: Vec<[u8; 3]>,
}

pub fn run(Options { output, size }: &Options) -> Result<ExitCode> {
    let start = Instant::now();
    let RenderedFrame { device, pixels } = render(&linked_driver(), *size).context("cannot render the demo")?;
    let seconds = start.elapsed().as_secs_f32();
    png_file::write(output, size.width, size.height, &pixels)?;
    print_line(format!("{device} drew {} ({}x{}) in {seconds:.2} s", output.display(), size.width, size.height))?;
    Ok(ExitCode::SUCCESS)
}

/// The entry point of the driver that is statically linked into this command. It bypasses the loader.
pub fn linked_driver() -> ash::Entry {
    let get_instance_proc_addr = vulkan_felsite::vk_icdGetInstanceProcAddr;
    // SAFETY: the function is the driver's `vkGetInstanceProcAddr`, and lives as long as the process.
    unsafe { ash::Entry::from_static_fn(ash::StaticFn { get_instance_proc_addr }) }
}

pub fn render(entry: &ash::Entry, size: vk::Extent2D) -> Result<RenderedFrame> {
    let device = device::DemoDevice::open(entry)?;
    Ok(RenderedFrame { pixels: frame::draw(&device, size)?, device: device.name.clone() })
}
