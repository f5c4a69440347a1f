//! One test of a valid-usage rule, and the table syntax that declares it.
//!
//! A case tests one rule. It builds a scene (a draw and its setup) in two variants: valid, and broken by one mistake.
//! The null driver is a test driver behind Felsite that advertises hardware extensions and executes nothing.

use std::ffi::CStr;

use harness::Features;

use crate::scene::Scene;
use crate::variant::Variant;

/// A scene, and the errors that its broken variant must get.
pub struct Case {
    /// The expected VUIDs (valid usage IDs), without their prefix: `None-07840` for `VUID-vkCmdDraw-None-07840`.
    pub suffixes: &'static [&'static str],
    /// `Some` if only the null driver can break the rule, with the hardware-only extensions to enable.
    pub hardware_extensions: Option<&'static [&'static CStr]>,
    /// The mistake is only found while the command executes. The null driver executes nothing, so it skips the case.
    pub needs_execution: bool,
    pub disable_features: fn(&mut Features),
    pub disabled_extensions: &'static [&'static CStr],
    /// Builds and submits the scene. Returns the command or structure name in the VUIDs, such as `vkCmdDraw`.
    pub body: fn(Scene, Variant) -> &'static str,
}

/// Declares the `CASES` of a module. A row reads
///
/// ```text
/// ["suffix"] on [extensions] without [features] without_extensions [names] at_execution => |s, v| ...;
/// ```
///
/// `s` is the [`Scene`] and `v` the [`Variant`]. The clauses between the suffixes and the arrow are optional, and fill
/// in the fields of [`Case`]. `on []` asks for the null driver with no hardware-only extension.
macro_rules! cases {
    ($(
        [$($suffix:literal),+] $(on [$($vendor:ident::$extension:ident),*])?
        $(without [$($group:ident.$feature:ident),+])?
        $(without_extensions [$($disabled_extensions:expr),+])?
        $(at_execution $($needs_execution:literal)?)? => $body:expr;
    )+) => {
        pub const CASES: &[$crate::case::Case] = &[$($crate::case::Case {
            suffixes: &[$($suffix),+],
            hardware_extensions: cases!(@or None $(, Some(&[$(harness::ash::$vendor::$extension::NAME),*]))?),
            needs_execution: cases!(@or false $(, true $($needs_execution)?)?),
            disable_features: |_features| { $($(_features.$group.$feature = harness::vk::FALSE;)+)? },
            disabled_extensions: &[$($($disabled_extensions),+)?],
            body: $body,
        }),+];
    };
    // `@or` gives the value of an optional clause, or else the default.
    (@or $default:expr) => { $default };
    (@or $default:expr, $given:expr) => { $given };
}
