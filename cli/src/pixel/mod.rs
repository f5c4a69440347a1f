//! `felsite pixel X,Y -- CMD`: pixel history. Runs a program while the driver records each command that touches one
//! pixel, then prints that record as text, JSON or HTML.

mod history;
mod html;
mod text;

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, Result, ensure};
use serde_json::Value;
use vulkan_felsite::cpu::history::{HistoryRequest, RECORD_FILE};
use vulkan_felsite::report::escape_control_characters;

use crate::{child, run};
use history::PixelHistory;

#[derive(clap::Args)]
pub struct Options {
    /// The pixel, counted from 0,0 at the top left
    #[arg(value_name = "X,Y", value_parser = parse_pixel, allow_hyphen_values = true)]
    pixel: [u32; 2],
    /// The frame, counted from 1 [default: the last]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    frame: Option<u64>,
    /// The image, by its number or debug name [default: the one that was presented or read back]
    #[arg(long)]
    image: Option<String>,
    /// Add each instruction of the fragment shader
    #[arg(long)]
    trace: bool,
    /// The output format; HTML includes the image after each draw
    #[arg(long, default_value = "text")]
    format: Format,
    /// Write to this file, not to standard output
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    program: run::ProgramArgs,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Format {
    Text,
    Json,
    Html,
}

fn parse_pixel(text: &str) -> Result<[u32; 2]> {
    let coordinate = |text: &str| text.trim().parse().ok();
    let pixel = text.split_once(',').and_then(|(x, y)| Some([coordinate(x)?, coordinate(y)?]));
    pixel.context("expected two whole numbers from 0 up, as in 120,45")
}

pub fn run(options: Options) -> Result<ExitCode> {
    let create = |path: &PathBuf| fs::File::create(path).with_context(|| format!("cannot write {}", path.display()));
    let output_file = options.output.as_ref().map(create).transpose()?;
    let [x, y] = options.pixel;
    // `pictures` asks the driver to save a thumbnail of the image after each command.
    let request =
        HistoryRequest { x, y, frame: options.frame, pictures: options.format == Format::Html, traces: options.trace };
    let folder = child::private_temp_dir()?;
    request.write(folder.path())?;

    let mut command = options.program.into_command()?;
    // In pass-through mode Felsite only validates, and another Vulkan driver renders.
    ensure!(
        run::settings_of(&command).passthrough.is_none(),
        "a pixel has no history under pass-through, as the other driver draws it; leave out --passthrough and unset \
         FELSITE_PASSTHROUGH"
    );
    command.env("FELSITE_HISTORY", folder.path());
    if output_file.is_none() {
        // Standard output is for the history alone.
        command.stdout(std::io::stderr());
    }
    let status = child::supervise(command);

    let nothing_drawn = || format!("the program drew nothing on Felsite's CPU back end, and ended with {status}");
    let device_dir = latest_record_dir(folder.path()).with_context(nothing_drawn)?;
    let record: Value = serde_json::from_slice(&fs::read(device_dir.join(RECORD_FILE))?)?;
    let history = PixelHistory::select(&record, &request, options.image.as_deref())?;
    let rendered = match options.format {
        Format::Text => escape_control_characters(&text::render(&history)),
        Format::Json => format!("{:#}\n", history.to_json()),
        Format::Html => html::render(&history, &device_dir),
    };
    match output_file {
        Some(mut file) => file.write_all(rendered.as_bytes())?,
        None => crate::output::print(rendered)?,
    }
    Ok(if status.success() { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

/// Each device writes its record to a directory of its own. Returns the one written last.
fn latest_record_dir(folder: &Path) -> Option<PathBuf> {
    let devices = fs::read_dir(folder).ok()?.flatten().map(|entry| entry.path());
    let with_times = devices
        .filter_map(|device_dir| Some((fs::metadata(device_dir.join(RECORD_FILE)).ok()?.modified().ok()?, device_dir)));
    with_times.max().map(|(_, device_dir)| device_dir)
}
