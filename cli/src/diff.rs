//! `felsite diff A B`: compares PNGs by their decoded pixels, and writes an image that highlights the differences.
//!
//! A *level* is one step of an 8-bit channel. Images are decoded to 16 bits, where a level is `ONE_8_BIT_LEVEL`.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, Result, bail, ensure};

use crate::output::print_line;
use crate::png_file::{self, ONE_8_BIT_LEVEL, RgbaImage};

#[derive(clap::Args)]
pub struct Options {
    /// A PNG, or a folder of them
    a: PathBuf,
    /// The PNG or folder to compare it with
    b: PathBuf,
    /// The largest difference allowed in a channel, from 0 to 255
    #[arg(long, default_value_t = 0, value_name = "LEVELS")]
    tolerance: u8,
    /// Where to write the difference image [default: felsite-diff.png, or the folder felsite-diff]
    #[arg(long, short, value_name = "PATH")]
    output: Option<PathBuf>,
}

pub fn run(options: &Options) -> Result<ExitCode> {
    let Options { a, b, .. } = options;
    let is_folder =
        |path: &Path| Ok::<_, anyhow::Error>(fs::metadata(path).context(path.display().to_string())?.is_dir());
    let output = |default: &str| options.output.clone().unwrap_or(default.into());
    let same = match (is_folder(a)?, is_folder(b)?) {
        (false, false) => compare_files(a, b, &output("felsite-diff.png"), options.tolerance)?,
        (true, true) => compare_folders(a, b, &output("felsite-diff"), options.tolerance)?,
        _ => bail!(
            "of {} and {}, one is a folder and one is not; pass two PNGs or two folders",
            a.display(),
            b.display()
        ),
    };
    Ok(if same { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

/// Prints the differences, and returns whether the folders match.
fn compare_folders(a: &Path, b: &Path, output: &Path, tolerance: u8) -> Result<bool> {
    let mut names = BTreeSet::new();
    list_pngs(a, Path::new(""), &mut names)?;
    list_pngs(b, Path::new(""), &mut names)?;
    ensure!(!names.is_empty(), "neither {} nor {} holds a PNG", a.display(), b.display());

    let mut different = 0;
    for name in &names {
        let a = a.join(name);
        let b = b.join(name);
        if let Some(missing) = [&a, &b].into_iter().find(|path| !path.exists()) {
            print_line(format!("{} is missing", missing.display()))?;
            different += 1;
        } else if !compare_files(&a, &b, &output.join(name), tolerance)? {
            different += 1;
        }
    }
    print_line(format!("{different} of {} pictures differ", names.len()))?;
    Ok(different == 0)
}

/// Adds the PNGs under `root/relative` to `names`, recursively, as paths relative to `root`.
fn list_pngs(root: &Path, relative: &Path, names: &mut BTreeSet<PathBuf>) -> Result<()> {
    let folder = root.join(relative);
    for entry in fs::read_dir(&folder).with_context(|| format!("cannot list {}", folder.display()))? {
        let entry = entry?;
        let name = relative.join(entry.file_name());
        if entry.file_type()?.is_dir() {
            list_pngs(root, &name, names)?;
        } else if name.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("png")) {
            names.insert(name);
        }
    }
    Ok(())
}

/// Returns whether the images match. If not, prints how; if only pixels differ, also writes the difference image.
fn compare_files(a_path: &Path, b_path: &Path, output: &Path, tolerance: u8) -> Result<bool> {
    let a = RgbaImage::read(a_path)?;
    let b = RgbaImage::read(b_path)?;
    let pair = format!("{} and {}", a_path.display(), b_path.display());
    if (a.width, a.height) != (b.width, b.height) {
        print_line(format!("{pair} differ in size: {}x{} and {}x{}", a.width, a.height, b.width, b.height))?;
        return Ok(false);
    }

    let pixel_errors: Vec<u16> = a.pixels.iter().zip(&b.pixels).map(|(a, b)| max_channel_error(a, b)).collect();
    let exceeds_tolerance = |error: &u16| *error > u16::from(tolerance) * ONE_8_BIT_LEVEL;
    let Some(first) = pixel_errors.iter().position(exceeds_tolerance) else { return Ok(true) };
    print_line(format!(
        "{pair} differ in {} of {} pixels, by up to {} of 255 levels, first at {},{}",
        pixel_errors.iter().filter(|error| exceeds_tolerance(error)).count(),
        pixel_errors.len(),
        pixel_errors.iter().max().map_or(0, |error| error.div_ceil(ONE_8_BIT_LEVEL)),
        first % a.width as usize,
        first / a.width as usize,
    ))?;

    if let Ok(existing) = output.canonicalize() {
        let inputs = [a_path.canonicalize()?, b_path.canonicalize()?];
        ensure!(!inputs.contains(&existing), "{} is an input; choose another --output", output.display());
    }
    fs::create_dir_all(output.with_file_name("")).with_context(|| format!("cannot write {}", output.display()))?;
    let diff_color =
        |(pixel, error): (&[u16; 4], &u16)| if exceeds_tolerance(error) { highlight(*error) } else { faded(pixel) };
    png_file::write(
        output,
        a.width,
        a.height,
        &a.pixels.iter().zip(&pixel_errors).map(diff_color).collect::<Vec<_>>(),
    )?;
    print_line(format!("  see {}", output.display()))?;
    Ok(false)
}

fn max_channel_error(a: &[u16; 4], b: &[u16; 4]) -> u16 {
    a.iter().zip(b).map(|(a, b)| a.abs_diff(*b)).max().unwrap_or_default()
}

/// Yellow for the smallest error, red from 64 levels on.
fn highlight(error: u16) -> [u8; 3] {
    [255, 255u16.saturating_sub(error / ONE_8_BIT_LEVEL * 4) as u8, 0]
}

/// A matching pixel: its luminance, darkened, so that the image stays recognizable behind the highlights.
fn faded([red, green, blue, _]: &[u16; 4]) -> [u8; 3] {
    [((red / 4 + green / 2 + blue / 4) / ONE_8_BIT_LEVEL / 3) as u8; 3]
}
