//! Takes the CPU device's capabilities, and changes them as the settings that mimic another GPU ask.

use spirv_interp::SUBGROUP_SIZES;

use super::{discrete, profile, subgroups};
use crate::settings::{Emulation, MemoryArchitecture};
use crate::state::capabilities::Capabilities;

/// Fails, with a message for the user, if the profile cannot be used.
pub(crate) fn emulate(mut capabilities: Capabilities, emulation: &Emulation) -> Result<Capabilities, String> {
    if let Some(path) = &emulation.profile {
        capabilities = profile::restrict(&capabilities, path).map_err(|cause| {
            format!("FELSITE_PROFILE={path:?} cannot be used: {cause}. `vulkaninfo --json` writes a device's profile")
        })?;
    }
    if let Some(size) = emulation.subgroup_size {
        subgroups::offer_sizes(&mut capabilities.properties, size, SUBGROUP_SIZES);
    }
    if emulation.memory == MemoryArchitecture::Discrete {
        capabilities.memory = discrete::memory();
        capabilities.queue_families.push(discrete::transfer_family(capabilities.queue_families[0]));
    }
    Ok(capabilities)
}
