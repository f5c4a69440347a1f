//! The request that `felsite pixel` writes, and the driver reads when a device is created.
//!
//! A pixel history (`felsite pixel`) lists the commands that touched one requested pixel during one frame.

use std::fs;
use std::path::Path;

use serde_json::json;

const REQUEST_FILE: &str = "request.json";

/// Which pixel and frame to record, and in how much detail.
#[derive(Clone, Copy)]
pub struct HistoryRequest {
    pub x: u32,
    pub y: u32,
    /// Counted from 1; `None` selects the last frame.
    pub frame: Option<u64>,
    /// Whether to save a thumbnail of each event.
    pub pictures: bool,
    /// Whether to trace each fragment shader invocation, instruction by instruction.
    pub traces: bool,
}

impl HistoryRequest {
    pub fn write(&self, directory: &Path) -> std::io::Result<()> {
        fs::write(
            directory.join(REQUEST_FILE),
            json!((self.x, self.y, self.frame, self.pictures, self.traces)).to_string(),
        )
    }

    pub(super) fn read(directory: &Path) -> Option<Self> {
        let (x, y, frame, pictures, traces) =
            serde_json::from_slice(&fs::read(directory.join(REQUEST_FILE)).ok()?).ok()?;
        Some(Self { x, y, frame, pictures, traces })
    }
}
