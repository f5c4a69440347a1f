//! Saves presented frames as numbered PNGs, for `FELSITE_FRAMES`.

use std::fs::{self, File};
use std::io::{ErrorKind, Write};
use std::path::PathBuf;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use crate::cpu::frame::Frame;

pub struct FrameCapture {
    directory: PathBuf,
    next_number: AtomicU64,
}

impl FrameCapture {
    pub fn new(directory: PathBuf) -> Self {
        Self { directory, next_number: AtomicU64::new(1) }
    }

    pub fn save(&self, frame: &Frame) -> Result<(), String> {
        let saved = frame.to_png().and_then(|png| Ok(self.next_file()?.write_all(&png)?));
        saved.map_err(|error| format!("cannot save a frame in {}: {error}", self.directory.display()))
    }

    /// Skips numbers that already exist, so several swapchains and processes can share a directory.
    fn next_file(&self) -> std::io::Result<File> {
        fs::create_dir_all(&self.directory)?;
        loop {
            match File::create_new(
                self.directory.join(format!("frame-{:05}.png", self.next_number.fetch_add(1, Relaxed))),
            ) {
                Err(error) if error.kind() == ErrorKind::AlreadyExists => {}
                result => return result,
            }
        }
    }
}
