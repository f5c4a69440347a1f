//! The history of one pixel, for `felsite pixel`: every command that touched it in one frame, as it really ran.
//!
//! `FELSITE_HISTORY` names a folder that holds a [`HistoryRequest`]. Each device leaves a subfolder there, with the chosen
//! frame as JSON and its pictures. A frame ends when an image is presented, or read back after something was rendered.

mod commands;
mod descriptors;
mod fragments;
mod images;
mod json;
mod request;
mod step;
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

/// Beyond this many in a frame, steps have no picture.
const MAX_PICTURES: usize = 200;

pub struct History {
    request: HistoryRequest,
    folder: PathBuf,
    reporter: Arc<Reporter>,
    /// Images by their serial, numbered from 1 in the order of first use, which is the same in every run.
    image_numbers: FxHashMap<u64, usize>,
    frame_number: u64,
    frame: Frame,
    /// The steps of the requested frame, once it is over.
    finished: Option<Vec<Value>>,
    rendering: Option<Arc<RenderingInfo>>,
}

#[derive(Default)]
struct Frame {
    steps: Vec<Value>,
    /// PNGs that are not yet on disk, each with its file name.
    pictures: Vec<(String, Vec<u8>)>,
    picture_count: usize,
    passes: u32,
    draws: u32,
    /// Whether a shader could store to an image.
    has_stores: bool,
}

impl History {
    pub fn new(folder: &Path, reporter: &Arc<Reporter>) -> Option<Self> {
        Some(Self {
            request: HistoryRequest::read(folder)?,
            folder: folder.join(format!("{}-{}", std::process::id(), next_serial())),
            reporter: Arc::clone(reporter),
            image_numbers: FxHashMap::default(),
            frame_number: 1,
            frame: Frame::default(),
            finished: None,
            rendering: None,
        })
    }

    fn is_recording(&self) -> bool {
        self.request.frame.is_none_or(|wanted| wanted == self.frame_number)
    }

    /// A probe for the next draw, unless this is not the frame.
    pub fn probe(&self) -> Option<Arc<PixelProbe>> {
        self.is_recording()
            .then(|| Arc::new(PixelProbe::new(self.request.x.cast_signed(), self.request.y.cast_signed())))
    }

    /// Saves a frame that is under way, since the program may never end it.
    pub fn end_submission(&mut self) {
        if self.frame.draws > 0 || self.frame.has_stores {
            self.save();
        }
    }

    fn end_frame(&mut self) {
        self.save();
        let frame = std::mem::take(&mut self.frame);
        if self.request.frame == Some(self.frame_number) {
            self.finished = Some(frame.steps);
        }
        self.frame_number += 1;
    }

    fn save(&mut self) {
        let steps = self.finished.as_ref().unwrap_or(&self.frame.steps);
        let record = json!({ "frames": self.frame_number, "steps": steps }).to_string();
        let partial = self.folder.join("partial");
        let saved = fs::create_dir_all(&self.folder)
            .and_then(|()| {
                self.frame.pictures.drain(..).try_for_each(|(name, png)| fs::write(self.folder.join(name), png))
            })
            .and_then(|()| fs::write(&partial, record))
            .and_then(|()| fs::rename(&partial, self.folder.join(RECORD_FILE)));
        if let Err(error) = saved {
            self.reporter.error(format!("cannot save the pixel's history in {}: {error}", self.folder.display()));
        }
    }
}
