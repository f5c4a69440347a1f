//! The objects behind `VkInstance` and `VkPhysicalDevice`.
//!
//! Pass-through is the mode in which Felsite validates calls and an underlying Vulkan driver executes them.

use std::ops::Deref;
use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use ash::vk;
use rustc_hash::FxHashMap;

use crate::cpu;
use crate::entry::abi::{Dispatchable, DispatchableBox};
use crate::report::Reporter;
use crate::settings::{Emulation, PixelRevision, Sanitizers};
use crate::state;
use crate::state::capabilities::Capabilities;

pub struct Instance {
    pub state: Arc<state::Instance>,
    pub physical_devices: Vec<DispatchableBox<PhysicalDevice>>,
    /// For each of our messengers that has a counterpart in the underlying driver, that driver's handle.
    pub underlying_messengers: Mutex<FxHashMap<vk::DebugUtilsMessengerEXT, vk::DebugUtilsMessengerEXT>>,
}

pub struct PhysicalDevice {
    pub instance: Arc<state::Instance>,
    pub capabilities: Arc<Capabilities>,
    /// Counts the CPU back end's allocated memory, for all devices. Unused under pass-through.
    pub heap: Arc<cpu::memory::Heap>,
    /// Which version of the CPU back end's exact pixel values to reproduce. Unused under pass-through.
    pub pixel_revision: PixelRevision,
    /// The sanitizer's checks that each device gets. None under pass-through.
    pub sanitizers: Sanitizers,
    /// How the CPU back end acts like another GPU. Unused under pass-through.
    pub emulation: Emulation,
    /// Where the CPU back end writes the coverage of shaders. Unused under pass-through.
    pub coverage_folder: Option<PathBuf>,
}

impl Deref for Instance {
    type Target = state::Instance;

    fn deref(&self) -> &state::Instance {
        &self.state
    }
}

impl Dispatchable for Instance {
    type Handle = vk::Instance;

    fn reporter(&self) -> &Reporter {
        &self.reporter
    }
}

impl Dispatchable for PhysicalDevice {
    type Handle = vk::PhysicalDevice;

    fn reporter(&self) -> &Reporter {
        &self.instance.reporter
    }
}
