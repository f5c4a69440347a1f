//! What is fixed when an instance or a device is created.

use std::sync::Arc;

use super::Registry;
use super::capabilities::{Capabilities, Extensions, Features};
use crate::report::Reporter;
use crate::settings::Settings;

pub struct Instance {
    pub settings: Settings,
    pub reporter: Arc<Reporter>,
    /// The version that the application asked for, without its patch number.
    pub api_version: u32,
    pub extensions: Extensions,
    pub engine_name: String,
    /// Surfaces.
    pub objects: Registry,
}

pub struct Device {
    pub instance: Arc<Instance>,
    /// What the physical device offers.
    pub capabilities: Arc<Capabilities>,
    /// The lower of the application's version and the physical device's, without its patch number.
    pub api_version: u32,
    /// What the application enabled.
    pub features: Features,
    pub extensions: Extensions,
    pub objects: Registry,
}

impl Device {
    pub fn settings(&self) -> &Settings {
        &self.instance.settings
    }

    pub fn reporter(&self) -> &Arc<Reporter> {
        &self.instance.reporter
    }
}
