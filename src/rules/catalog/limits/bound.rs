//! A rule that compares a value with a limit, and the macro that declares such rules.
//!
//! A subject is the command or structure that a VUID names. A topic is a named group of rules, and its phase says when
//! they are checked.

pub(super) use crate::rules::catalog::rule::{Requirement, Rule, ValidationPhase};
pub(super) use crate::rules::subject::VuidSubject;

// The advice that a report gives as the fix.
pub(super) const ALIGN: &str = "Round it to such a multiple. An alignment that is a limit differs between devices.";
pub(super) const CLAMP: &str = "Clamp it to that range.";
pub(super) const ENABLE: &str = "Enable it in vkCreateDevice if the device supports it, or do without.";
pub(super) const STAY_IN_BOUNDS: &str =
    "Check the offsets, sizes and counts against those that the object was created with.";
pub(super) const MAP_FIRST: &str = "Flush or invalidate between vkMapMemory and vkUnmapMemory.";
pub(super) const QUERY_FORMAT: &str = "Ask vkGetPhysicalDeviceImageFormatProperties2 what such an image allows.";
pub(super) const QUERY_LIMIT: &str = "Read the limit from the physical device, and stay within it.";
pub(super) const TARGET_VULKAN: &str = "Compile the shader for Vulkan, not for OpenGL or OpenCL.";

/// A rule of the form "`value` must be `relation` `limit`".
pub struct Constraint {
    pub rule: Rule,
    /// What messages call the value.
    pub value: &'static str,
    pub relation: Relation,
    /// What messages call the limit or the feature.
    pub limit: &'static str,
}

/// How a value must relate to its limit.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Relation {
    AtMost,
    Below,
    AtLeast,
    MultipleOf,
    FromZeroTo,
    FromOneTo,
    /// The limit is a feature.
    Needs,
    /// Not a comparison: custom code checks the rule, and `limit` is the text that follows "must".
    Must,
}

/// Declares a topic, and one static [`Constraint`] for each row. A row reads
/// `NAME = [subjects] "VUID suffix" if "condition", "value" Relation "limit", fix, omits "clauses";`.
/// The condition and the omission are optional.
macro_rules! bounds {
    (
        $topic:ident: $phase:ident;
        $($name:ident = [$($subject:ident),+] $suffix:literal $(if $condition:literal)?,
            $value:literal $relation:ident $limit:literal, $fix:ident $(, omits $omission:literal)?;)+
    ) => {
        pub const $topic: &[&Rule] = &[$(&$name.rule),+];
        $(pub static $name: Constraint = Constraint {
            rule: Rule {
                suffix: $suffix,
                requirement: Requirement::Text(concat!($($condition, ", ",)? $value, bounds!($relation), $limit, ".")),
                fix: $fix,
                ..Rule::new(&[$(VuidSubject::$subject),+]).at(ValidationPhase::$phase)$(.omits($omission))?
            },
            value: $value,
            relation: Relation::$relation,
            limit: $limit,
        };)+
    };
    (AtMost) => { " may be at most " };
    (Below) => { " must be below " };
    (AtLeast) => { " must be at least " };
    (MultipleOf) => { " must be a multiple of " };
    (FromZeroTo) => { " must be from 0 to " };
    (FromOneTo) => { " must be from 1 to " };
    (Needs) => { " needs " };
    (Must) => { " must " };
}
