//! The request that `felsite pixel` writes, and the driver reads when a device is created.

use std::fs;
use std::path::Path;

use serde_json::json;

const REQUEST_FILE: &str = "request.json";

#[derive(Clone, Copy)]
pub struct HistoryRequest {
    pub x: u32,
    pub y: u32,
    /// Counted from 1; `None` is the last.
    pub frame: Option<u64>,
    pub pictures: bool,
    pub traces: bool,
}

impl HistoryRequest {
    pub fn write(&self, folder: &Path) -> std::io::Result<()> {
        fs::write(
            folder.join(REQUEST_FILE),
            json!((self.x, self.y, self.frame, self.pictures, self.traces)).to_string(),
        )
    }

    pub(super) fn read(folder: &Path) -> Option<Self> {
        let (x, y, frame, pictures, traces) =
            serde_json::from_slice(&fs::read(folder.join(REQUEST_FILE)).ok()?).ok()?;
        Some(Self { x, y, frame, pictures, traces })
    }
}
