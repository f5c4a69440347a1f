//! Pixel history, for `felsite pixel`: records every command that touched one pixel during one frame.
//!
//! `FELSITE_HISTORY` names a directory that contains a [`HistoryRequest`]. Each device creates a subdirectory there,
//! with the requested frame as JSON and a thumbnail ("picture") of each event ("step"). A frame ends at a present,
//! or when an image is copied to a buffer after something was rendered.

mod commands;
mod descriptors;
mod event;
mod fragments;
mod images;
mod json;
mod request;
mod trace;
mod transfers;

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rasterizer::PixelProbe;
use rustc_hash::FxHashMap;
use serde_json::{Value, json};

pub use self::request::HistoryRequest;
#[allow(deprecated)]
pub use crate::deprecated::cpu::history::*;
use crate::report::Reporter;
use crate::state::{RenderingInfo, next_serial};

pub const RECORD_FILE: &str = "frame.json";

/// The maximum number of thumbnails per frame.
const MAX_PICTURES: usize = 200;

/// The pixel history recorder of one device.
pub struct History {
    request: HistoryRequest,
    directory: PathBuf,
    reporter: Arc<Reporter>,
    /// Maps an image's unique id to its number in the JSON. Numbers follow first use, so every run has the same.
    image_numbers: FxHashMap<u64, usize>,
    frame_number: u64,
    frame: FrameRecord,
    /// The events of the requested frame, once it is over.
    finished_events: Option<Vec<Value>>,
    /// The current render pass instance.
    rendering: Option<Arc<RenderingInfo>>,
}

/// What has been recorded of the current frame.
#[derive(Default)]
struct FrameRecord {
    events: Vec<Value>,
    /// PNGs that are not yet on disk, each with its file name.
    pictures: Vec<(String, Vec<u8>)>,
    picture_count: usize,
    /// The number of render pass instances begun.
    passes: u32,
    draws: u32,
    /// Whether any shader of the frame could write to a storage image.
    has_stores: bool,
}

impl History {
    pub fn new(directory: &Path, reporter: &Arc<Reporter>) -> Option<Self> {
        Some(Self {
            request: HistoryRequest::read(directory)?,
            directory: directory.join(format!("{}-{}", std::process::id(), next_serial())),
            reporter: Arc::clone(reporter),
            image_numbers: FxHashMap::default(),
            frame_number: 1,
            frame: FrameRecord::default(),
            finished_events: None,
            rendering: None,
        })
    }

    fn is_recording(&self) -> bool {
        self.request.frame.is_none_or(|requested| requested == self.frame_number)
    }

    /// A probe: the rasterizer's log of the next draw's fragments at the pixel. `None` outside the requested frame.
    pub fn probe(&self) -> Option<Arc<PixelProbe>> {
        self.is_recording()
            .then(|| Arc::new(PixelProbe::new(self.request.x.cast_signed(), self.request.y.cast_signed())))
    }

    /// Saves the frame in progress, since the program may never end it.
    pub fn end_submission(&mut self) {
        if self.frame.draws > 0 || self.frame.has_stores {
            self.save();
        }
    }

    fn end_frame(&mut self) {
        self.save();
        let frame = std::mem::take(&mut self.frame);
        if self.request.frame == Some(self.frame_number) {
            self.finished_events = Some(frame.events);
        }
        self.frame_number += 1;
    }

    /// Writes the record to a temporary file and renames it, so a reader never sees a partial one.
    fn save(&mut self) {
        let events = self.finished_events.as_ref().unwrap_or(&self.frame.events);
        let record = json!({ "frames": self.frame_number, "steps": events }).to_string();
        let temporary_file = self.directory.join("partial");
        let saved = fs::create_dir_all(&self.directory)
            .and_then(|()| {
                self.frame.pictures.drain(..).try_for_each(|(name, png)| fs::write(self.directory.join(name), png))
            })
            .and_then(|()| fs::write(&temporary_file, record))
            .and_then(|()| fs::rename(&temporary_file, self.directory.join(RECORD_FILE)));
        if let Err(error) = saved {
            self.reporter.error(format!("cannot save the pixel's history in {}: {error}", self.directory.display()));
        }
    }
}
