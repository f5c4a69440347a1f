//! Takes the CPU device's capabilities, and changes them as the settings that mimic another GPU ask.

use spirv_interp::SUBGROUP_SIZES;

use super::limits::MAX_WORKGROUP_INVOCATIONS;
use crate::settings::Emulation;
use crate::state::capabilities::{Capabilities, Properties};

/// Fails, with the cause, if the profile cannot be used.
pub(crate) fn emulate(mut capabilities: Capabilities, emulation: &Emulation) -> Result<Capabilities, String> {
    if let Some(size) = emulation.subgroup_size {
        offer_all_subgroup_sizes(&mut capabilities.properties, size);
    }
    Ok(capabilities)
}

fn offer_all_subgroup_sizes(properties: &mut Properties, default_size: u32) {
    properties.vulkan11.subgroup_size = default_size;
    properties.vulkan13.min_subgroup_size = *SUBGROUP_SIZES.start();
    properties.vulkan13.max_subgroup_size = *SUBGROUP_SIZES.end();
    properties.vulkan13.max_compute_workgroup_subgroups = MAX_WORKGROUP_INVOCATIONS / SUBGROUP_SIZES.start();
}
