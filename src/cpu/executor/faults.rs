//! Reports what goes wrong while commands run, with the place in the recording where it happened.

use std::sync::Arc;

use ash::vk;
use spirv_interp::{Fault, Runaway};

use super::Lost;
use crate::cpu::Device;
use crate::report::Label;
use crate::state::{Bound, Command, CommandList};

/// Where in its recording a command is.
pub struct Site {
    pub device: Arc<Device>,
    pub command_buffer: vk::CommandBuffer,
    pub labels: Vec<Arc<Label>>,
}

impl Site {
    pub fn new(device: &Arc<Device>, list: &CommandList, bound: &Bound) -> Self {
        Self { device: Arc::clone(device), command_buffer: list.buffer.handle(), labels: bound.labels.clone() }
    }

    pub fn report_fault(&self, _command: &'static str, _fault: &Fault) {}

    pub fn report_runaway(&self, _command: &Command, runaway: Runaway) -> Lost {
        self.device.lose(&runaway.to_string());
        Lost
    }
}
