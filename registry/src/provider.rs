//! What makes a command or a structure part of the API: a core version or an extension.

use std::ffi::CStr;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Provider {
    /// A core version, such as `vk::API_VERSION_1_4`.
    Version(u32),
    Extension(&'static CStr),
}

impl Provider {
    /// Whether an instance or device of `api_version`, with the extensions that `has_extension` accepts, has it.
    pub fn is_available(self, api_version: u32, has_extension: impl Fn(&CStr) -> bool) -> bool {
        match self {
            Self::Version(version) => version <= api_version,
            Self::Extension(name) => has_extension(name),
        }
    }
}

/// Makes a `Provider` from a minor version, or from `(vendor::extension)`.
macro_rules! provider {
    ($minor:literal) => {
        Provider::Version(ash::vk::make_api_version(0, 1, $minor, 0))
    };
    (($vendor:ident::$extension:ident)) => {
        Provider::Extension(crate::$vendor::$extension::NAME)
    };
}
pub(crate) use provider;
