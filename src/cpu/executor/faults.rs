//! Hands what goes wrong while commands run to the rules, with the place in the recording where it happened.

use std::sync::Arc;

use spirv_interp::Runaway;

use super::Lost;
use crate::cpu::Device;
use crate::rules::Watch;
use crate::state::{BindPoint, Bound, Command, CommandList};

/// Where in its recording a command is.
pub struct Site {
    pub device: Arc<Device>,
    pub watch: Watch,
}

impl Site {
    pub fn new(device: &Arc<Device>, list: &CommandList, bound: &Bound, point: &BindPoint) -> Self {
        Self { device: Arc::clone(device), watch: Watch::new(&device.state, &list.buffer, point, &bound.labels) }
    }
}

/// Reports a shader that ran away during `command`, and loses the device.
pub fn lose_to(runaway: Runaway, device: &Arc<Device>, list: &CommandList, bound: &Bound, command: &Command) -> Lost {
    let (point, name) = match command {
        Command::Dispatch(dispatch) => (&bound.compute, dispatch.name()),
        Command::Draw(draw) => (&bound.graphics, draw.name()),
        // Draws are shaded together, when the pass ends or is flushed.
        _ => (&bound.graphics, "vkCmdDraw"),
    };
    Site::new(device, list, bound, point).watch.runaway(name, &runaway);
    device.monitor.lose_device();
    Lost
}
