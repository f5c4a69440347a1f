//! Lists the commands of the enabled core versions and extensions. `vkGetDeviceProcAddr` must return null for others.

use std::ffi::CStr;

use crate::registry::{Command, DispatchLevel};
use crate::state::capabilities::Extensions;

/// The names of the device's commands that are core in `api_version`, or belong to an extension in `extensions`.
pub fn enabled_commands(api_version: u32, extensions: &[&Extensions]) -> Vec<String> {
    let has_extension = |name: &CStr| extensions.iter().any(|enabled| enabled.contains(name));
    Command::all()
        .iter()
        .filter(|command| command.level == DispatchLevel::Device)
        .filter(|command| command.providers.iter().any(|provider| provider.is_available(api_version, has_extension)))
        .map(|command| command.name.to_owned())
        .collect()
}
