//! One event of a pixel history, before it is converted to JSON.
//!
//! A pixel history (`felsite pixel`) lists the commands that touched one requested pixel during one frame.

use serde_json::Value;

use super::images::Subresource;
use crate::state::{Image, Object};

/// One command, and the subresources that it wrote, presented or read back.
pub struct PixelEvent<'a> {
    /// The name to show: a Vulkan command, or a step of a render pass such as "clear".
    pub command: &'static str,
    pub subresources: Vec<Subresource<'a>>,
    pub source: Option<CopySource<'a>>,
    /// For a draw, the JSON of each of its fragments at the pixel.
    pub fragments: Vec<Value>,
}

/// The image and pixel that a value was copied or resolved from.
pub struct CopySource<'a> {
    pub image: &'a Object<Image>,
    pub pixel: [u32; 2],
}

impl<'a> PixelEvent<'a> {
    pub fn new(command: &'static str, subresources: Vec<Subresource<'a>>) -> Self {
        Self { command, subresources, source: None, fragments: Vec::new() }
    }
}
