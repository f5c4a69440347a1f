//! Every extension of the registry: a table, and a module for each with its `NAME` and `SPEC_VERSION`.

use std::ffi::{CStr, CString};

use crate::dependency;
use crate::provider::{Provider, provider};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ExtensionLevel {
    Instance,
    Device,
}

#[derive(Debug)]
#[non_exhaustive]
pub struct Extension {
    pub name: &'static CStr,
    pub spec_version: u32,
    pub level: ExtensionLevel,
    pub promoted_to: Option<Provider>,
    /// The versions and extensions that it needs, in the registry's notation: `+` is "and", and `,` is "or".
    pub depends: &'static str,
}

impl Extension {
    /// Sorted by name.
    pub fn all() -> &'static [Self] {
        EXTENSIONS
    }

    pub fn find(name: &CStr) -> Option<&'static Self> {
        EXTENSIONS.binary_search_by_key(&name, |extension| extension.name).ok().map(|index| &EXTENSIONS[index])
    }

    /// Whether `api_version` and the extensions that `has_extension` accepts are all that this extension needs.
    pub fn has_dependencies(&self, api_version: u32, has_extension: impl Fn(&CStr) -> bool) -> bool {
        dependency::evaluate(self.depends, &|name| match name.strip_prefix("VK_VERSION_1_") {
            Some(minor) => minor.parse().is_ok_and(|minor: u32| minor <= ash::vk::api_version_minor(api_version)),
            None => CString::new(name).is_ok_and(|name| has_extension(&name)),
        })
    }
}

macro_rules! optional_provider {
    () => {
        None
    };
    ($provider:tt) => {
        Some(provider!($provider))
    };
}

macro_rules! extensions {
    ($($vendor:ident {
        $($module:ident($name:literal, $version:literal, $level:ident, [$($promoted:tt)?], $depends:literal $(,)?))*
    })*) => {
        $(pub mod $vendor {
            $(pub mod $module {
                pub const NAME: &std::ffi::CStr = $name;
                pub const SPEC_VERSION: u32 = $version;
            })*
        })*

        static EXTENSIONS: &[Extension] = &[$($(Extension {
            name: $name,
            spec_version: $version,
            level: ExtensionLevel::$level,
            promoted_to: optional_provider!($($promoted)?),
            depends: $depends,
        },)*)*];
    };
}

include!("generated/extensions.rs");
