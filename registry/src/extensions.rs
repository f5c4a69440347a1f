//! Every extension of the registry: a table, and a module for each with its `NAME` and `SPEC_VERSION`.

use std::ffi::CStr;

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
