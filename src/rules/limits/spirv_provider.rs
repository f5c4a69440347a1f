//! What makes a SPIR-V capability or extension available on a device (`spirvenv-capabilities`).

use std::ffi::CStr;
use std::fmt;

use ash::vk;

use crate::state::Device;
use crate::state::capabilities::{Features, Properties};

#[derive(Clone, Copy)]
pub enum Provider {
    /// The Vulkan 1.x with this minor version, or a later one.
    Version(u32),
    /// An enabled extension.
    Extension(&'static CStr),
    Feature(&'static str, fn(&Features) -> bool),
    Property(&'static str, fn(&Properties) -> vk::Bool32),
    SubgroupOperations(vk::SubgroupFeatureFlags),
}

impl Provider {
    pub fn is_enabled(&self, device: &Device) -> bool {
        let properties = &device.capabilities.properties;
        match *self {
            Self::Version(minor) => vk::api_version_minor(device.api_version) >= minor,
            Self::Extension(name) => device.extensions.contains(name),
            Self::Feature(_, flag) => flag(&device.features),
            Self::Property(_, flag) => flag(properties) != vk::FALSE,
            // Every device has the basic operations, so an empty set means that the underlying driver reported none.
            Self::SubgroupOperations(operations) => {
                let supported = properties.vulkan11.subgroup_supported_operations;
                supported.is_empty() || supported.contains(operations)
            }
        }
    }
}

impl fmt::Display for Provider {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Version(minor) => write!(f, "Vulkan 1.{minor}"),
            Self::Extension(name) => write!(f, "the extension {}", name.to_string_lossy()),
            Self::Feature(name, _) => write!(f, "the feature {name}"),
            Self::Property(name, _) => write!(f, "the property {name}"),
            Self::SubgroupOperations(operations) => write!(f, "{operations:?} in subgroupSupportedOperations"),
        }
    }
}
