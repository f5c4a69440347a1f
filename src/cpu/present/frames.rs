//! Saves presented frames as numbered PNGs, for `FELSITE_FRAMES`.

use std::error::Error;
use std::fs::{self, File};
use std::io::{ErrorKind, Write};
use std::path::PathBuf;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::Frame;

pub struct FrameFolder {
    path: PathBuf,
    next: AtomicU64,
}

impl FrameFolder {
    pub fn new(path: PathBuf) -> Self {
        Self { path, next: AtomicU64::new(1) }
    }

    pub fn save(&self, frame: &Frame) -> Result<(), String> {
        let saved = frame.to_png().and_then(|png| Ok(self.next_file()?.write_all(&png)?));
        saved.map_err(|error| format!("cannot save a frame in {}: {error}", self.path.display()))
    }

    /// Numbers that are taken are passed over, so several swapchains and processes can share a folder.
    fn next_file(&self) -> std::io::Result<File> {
        fs::create_dir_all(&self.path)?;
        loop {
            match File::create_new(self.path.join(format!("frame-{:05}.png", self.next.fetch_add(1, Relaxed)))) {
                Err(error) if error.kind() == ErrorKind::AlreadyExists => {}
                result => return result,
            }
        }
    }
}

impl Frame {
    pub fn to_png(&self) -> Result<Vec<u8>, Box<dyn Error>> {
        let rgba: Vec<_> = self.pixels.iter().map(|&[blue, green, red, alpha]| [red, green, blue, alpha]).collect();
        let mut png = Vec::new();
        let mut encoder = png::Encoder::new(&mut png, self.size.width, self.size.height);
        encoder.set_color(png::ColorType::Rgba);
        encoder.set_compression(png::Compression::Fast);
        encoder.write_header()?.write_image_data(rgba.as_flattened())?;
        Ok(png)
    }
}
