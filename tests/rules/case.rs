//! One test of a valid-usage rule, and the table syntax that declares it.
//!
//! A case tests one rule. It builds a scene (a draw and its setup) in two variants: valid, and broken by one mistake.
//! The null driver is a test driver behind Felsite that advertises hardware extensions and executes nothing.

use std::ffi::CStr;

use harness::Features;

use crate::scene::Scene;
use crate::variant::Variant;

/// An expected VUID (valid usage ID), without its prefix: `None-07840` for `VUID-vkCmdDraw-None-07840`.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct ExpectedId {
    /// In specification 1.4.341.
    pub current: &'static str,
    /// What release 0.1.0 reported for the mistake, if that was another id.
    pub released: Option<&'static str>,
}

/// A scene, and the errors that its broken variant must get.
pub struct Case {
    pub ids: &'static [ExpectedId],
    /// Only the null driver can break the rule.
    pub needs_null_driver: bool,
    /// The extensions to enable, of those that any case lists.
    pub extensions: &'static [&'static CStr],
    /// The mistake is only found while the command executes. The null driver executes nothing, so it skips the case.
    pub needs_execution: bool,
    pub disable_features: fn(&mut Features),
    pub disabled_extensions: &'static [&'static CStr],
    /// An environment variable that makes the null driver lack something.
    pub null_driver_variable: Option<&'static str>,
    /// Builds and submits the scene. Returns the command or structure name in the VUIDs, such as `vkCmdDraw`.
    pub body: fn(Scene, Variant) -> &'static str,
}

/// Declares the `CASES` of a module. A row reads
///
/// ```text
/// ["suffix" was "released suffix"] on [extensions] without [features] without_extensions [names]
///     with_variable "NAME" at_execution => |s, v| ...;
/// ```
///
/// `s` is the [`Scene`] and `v` the [`Variant`]. The clauses between the suffixes and the arrow are optional, and fill
/// in the fields of [`Case`]. `on` asks for the null driver, with those extensions. `with [extensions]` enables
/// them on both back ends.
macro_rules! cases {
    ($(
        [$($suffix:literal $(was $released:literal)?),+] $(on [$($vendor:ident::$extension:ident),*])?
        $(with [$($cpu_vendor:ident::$cpu_extension:ident),+])?
        $(without [$($group:ident.$feature:ident),+])?
        $(without_extensions [$($disabled_extensions:expr),+])?
        $(with_variable $variable:literal)?
        $(at_execution $($needs_execution:literal)?)? => $body:expr;
    )+) => {
        pub const CASES: &[$crate::case::Case] = &[$($crate::case::Case {
            ids: &[$($crate::case::ExpectedId { current: $suffix, released: cases!(@or None $(, Some($released))?) }),+],
            null_driver_variable: cases!(@or None $(, Some($variable))?),
            needs_null_driver: cases!(@or false $(, cases!(@true $($vendor)*))?),
            extensions: &[
                $($(harness::registry::$vendor::$extension::NAME,)*)?
                $($(harness::registry::$cpu_vendor::$cpu_extension::NAME,)+)?
            ],
            needs_execution: cases!(@or false $(, true $($needs_execution)?)?),
            disable_features: |_features| { $($(_features.$group.$feature = harness::vk::FALSE;)+)? },
            disabled_extensions: &[$($($disabled_extensions),+)?],
            body: $body,
        }),+];
    };
    // `@or` gives the value of an optional clause, or else the default.
    (@or $default:expr) => { $default };
    (@or $default:expr, $given:expr) => { $given };
    (@true $($ignored:ident)*) => { true };
}
