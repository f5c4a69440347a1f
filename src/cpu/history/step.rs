//! One step of a pixel history, before it is converted to JSON.

use serde_json::Value;

use super::images::Subresource;
use crate::state::{Image, Object};

/// One command, and the subresources that it wrote, presented or read back.
pub struct Step<'a> {
    pub command: &'static str,
    pub subresources: Vec<Subresource<'a>>,
    pub source: Option<CopySource<'a>>,
    pub fragments: Vec<Value>,
}

/// The image and pixel that a value was copied or resolved from.
pub struct CopySource<'a> {
    pub image: &'a Object<Image>,
    pub pixel: [u32; 2],
}

impl<'a> Step<'a> {
    pub fn new(command: &'static str, subresources: Vec<Subresource<'a>>) -> Self {
        Self { command, subresources, source: None, fragments: Vec::new() }
    }
}
