//! `felsite diff A B`: compares pictures by their pixels, however the files encode them.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, Result, bail, ensure};

use crate::picture::{self, LEVEL, Picture};

#[derive(clap::Args)]
pub struct Options {
    /// A PNG, or a folder of them
    a: PathBuf,
    /// Another
    b: PathBuf,
    /// How far a channel may be off, in levels of 255
    #[arg(long, default_value_t = 0, value_name = "LEVELS")]
    tolerance: u8,
    /// Where differences are drawn [default: felsite-diff.png, or the folder felsite-diff]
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
        _ => bail!("of {} and {}, one is a folder and one is not", a.display(), b.display()),
    };
    Ok(if same { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

fn compare_folders(a: &Path, b: &Path, output: &Path, tolerance: u8) -> Result<bool> {
    let mut names = BTreeSet::new();
    list_pictures(a, Path::new(""), &mut names)?;
    list_pictures(b, Path::new(""), &mut names)?;
    ensure!(!names.is_empty(), "neither {} nor {} holds a PNG", a.display(), b.display());

    let mut different = 0;
    for name in &names {
        let a = a.join(name);
        let b = b.join(name);
        if let Some(missing) = [&a, &b].into_iter().find(|path| !path.exists()) {
            println!("{} is missing", missing.display());
            different += 1;
        } else if !compare_files(&a, &b, &output.join(name), tolerance)? {
            different += 1;
        }
    }
    println!("{different} of {} pictures differ", names.len());
    Ok(different == 0)
}

/// Adds the PNGs in and below `root/within`, by their paths from `root`.
fn list_pictures(root: &Path, within: &Path, names: &mut BTreeSet<PathBuf>) -> Result<()> {
    let folder = root.join(within);
    for entry in fs::read_dir(&folder).with_context(|| format!("cannot list {}", folder.display()))? {
        let entry = entry?;
        let name = within.join(entry.file_name());
        if entry.file_type()?.is_dir() {
            list_pictures(root, &name, names)?;
        } else if name.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("png")) {
            names.insert(name);
        }
    }
    Ok(())
}

fn compare_files(a_path: &Path, b_path: &Path, output: &Path, tolerance: u8) -> Result<bool> {
    let a = Picture::read(a_path)?;
    let b = Picture::read(b_path)?;
    let pair = format!("{} and {}", a_path.display(), b_path.display());
    if (a.width, a.height) != (b.width, b.height) {
        println!("{pair} differ in size: {}x{} and {}x{}", a.width, a.height, b.width, b.height);
        return Ok(false);
    }

    let errors: Vec<u16> = a.pixels.iter().zip(&b.pixels).map(|(a, b)| largest_error(a, b)).collect();
    let is_off = |error: &u16| *error > u16::from(tolerance) * LEVEL;
    let Some(first) = errors.iter().position(is_off) else { return Ok(true) };
    println!(
        "{pair} differ in {} of {} pixels, by up to {} of 255 levels, first at {},{}",
        errors.iter().filter(|error| is_off(error)).count(),
        errors.len(),
        errors.iter().max().map_or(0, |error| error.div_ceil(LEVEL)),
        first % a.width as usize,
        first / a.width as usize,
    );

    if let Ok(existing) = output.canonicalize() {
        let inputs = [a_path.canonicalize()?, b_path.canonicalize()?];
        ensure!(!inputs.contains(&existing), "{} is an input; choose another --output", output.display());
    }
    fs::create_dir_all(output.with_file_name("")).with_context(|| format!("cannot write {}", output.display()))?;
    let paint = |(pixel, error): (&[u16; 4], &u16)| if is_off(error) { highlight(*error) } else { faded(pixel) };
    picture::write(output, a.width, a.height, &a.pixels.iter().zip(&errors).map(paint).collect::<Vec<_>>())?;
    println!("  see {}", output.display());
    Ok(false)
}

fn largest_error(a: &[u16; 4], b: &[u16; 4]) -> u16 {
    a.iter().zip(b).map(|(a, b)| a.abs_diff(*b)).max().unwrap_or_default()
}

/// Yellow for the smallest error, red from 64 levels on.
fn highlight(error: u16) -> [u8; 3] {
    [255, 255u16.saturating_sub(error / LEVEL * 4) as u8, 0]
}

/// A dark grey that leaves the picture recognisable.
fn faded([red, green, blue, _]: &[u16; 4]) -> [u8; 3] {
    [((red / 4 + green / 2 + blue / 4) / LEVEL / 3) as u8; 3]
}
