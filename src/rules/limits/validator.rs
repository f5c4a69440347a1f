//! Compares values with limits, and writes the report when one fails. A comparison that passes costs one branch.
//!
//! Pass-through is the mode in which Felsite validates calls and an underlying Vulkan driver executes them. A subject
//! is the command or structure that a VUID names.
//!
//! A `Constraint` is a rule from the catalog that relation_holds one value with one limit.

use std::cell::Cell;
use std::fmt::Display;
use std::sync::Arc;

use ash::vk;

use crate::report::{DebugLabel, ObjectHandle, Verdict};
use crate::rules::call::CallContext;
use crate::rules::catalog::limits::{Constraint, Relation};
use crate::rules::subject::VuidSubject;
use crate::state::capabilities::{Features, Properties};
use crate::state::{Device, Object, ObjectHeader};

/// One Vulkan call whose arguments are validated.
pub struct LimitCall<'a> {
    pub device: &'a Device,
    /// The commands and structures of this call. They select the VUID of a rule that has several subjects.
    pub subjects: &'a [VuidSubject],
    pub command_buffer: Option<&'a ObjectHeader>,
    /// Gives the command buffer's open debug labels. Only a report needs them.
    pub labels: &'a dyn Fn() -> Vec<Arc<DebugLabel>>,
}

impl LimitCall<'_> {
    /// Runs `checks`. The verdict is `Skip` only if a debug callback asked for that.
    #[inline]
    pub fn validate(&self, checks: impl FnOnce(LimitValidator)) -> Verdict {
        let verdict = Cell::default();
        checks(LimitValidator { call: self, verdict: &verdict, object: None, element: None });
        verdict.get()
    }
}

/// Validates one part of a [`LimitCall`].
#[derive(Clone, Copy)]
pub struct LimitValidator<'a> {
    call: &'a LimitCall<'a>,
    verdict: &'a Cell<Verdict>,
    object: Option<&'a ObjectHeader>,
    /// The name of an array, and an index into it.
    element: Option<(&'static str, usize)>,
}

impl<'a> LimitValidator<'a> {
    /// Makes reports list `object`.
    pub(super) fn about<T>(self, object: &'a Object<T>) -> Self {
        Self { object: Some(object.header()), ..self }
    }

    /// Makes reports start with `array[index]`.
    pub fn element(self, array: &'static str, index: usize) -> Self {
        Self { element: Some((array, index)), ..self }
    }

    pub(super) fn device(self) -> &'a Device {
        self.call.device
    }

    /// Reports a feature that is used but not enabled.
    pub(super) fn features(self) -> &'a Features {
        &self.call.device.features
    }

    pub(super) fn properties(self) -> &'a Properties {
        &self.call.device.capabilities.properties
    }

    pub(super) fn limits(self) -> &'a vk::PhysicalDeviceLimits {
        self.properties().limits()
    }

    /// Whether the call is this command, or takes this structure.
    pub(super) fn is(self, subject: VuidSubject) -> bool {
        self.call.subjects.contains(&subject)
    }

    /// Validates `value` against `limit`, and returns whether it passed. No sum of arguments overflows 128 bits.
    #[inline]
    pub(super) fn value(self, bound: &'static Constraint, value: impl Into<i128>, limit: impl Into<i128>) -> bool {
        let value = value.into();
        let limit = limit.into();
        let holds = match bound.relation {
            Relation::MultipleOf => is_multiple(value as u64, limit as u64),
            relation => relation_holds(relation, value, limit),
        };
        if !holds {
            self.report_values(bound, &value, &limit);
        }
        holds
    }

    /// Like [`Self::value`], for a limit of the device. In pass-through, one that the other driver does not report is
    /// zero, and is not checked.
    #[inline]
    pub(super) fn limit(self, bound: &'static Constraint, value: impl Into<i128>, limit: impl Into<i128>) -> bool {
        let limit = limit.into();
        limit == 0 || self.value(bound, value, limit)
    }

    /// Like [`Self::limit`]. A NaN fails.
    #[inline]
    pub(super) fn float(self, bound: &'static Constraint, value: f32, limit: f32) {
        if limit != 0.0 && !relation_holds(bound.relation, value, limit) {
            self.report_values(bound, &value, &limit);
        }
    }

    /// Validates that both `ends` of a range of coordinates are from 0 to `size`.
    #[inline]
    pub(super) fn span(self, bound: &'static Constraint, ends: [i64; 2], size: u32) -> bool {
        let holds = ends.iter().all(|end| (0..=size.into()).contains(end));
        if !holds {
            self.report_values(bound, &format_args!("{} to {}", ends[0], ends[1]), &size);
        }
        holds
    }

    /// Validates that a range starts before `total`, and then that it ends by it. `u64::MAX` is `VK_WHOLE_SIZE`.
    #[inline]
    pub(super) fn range(self, [start, end]: [&'static Constraint; 2], offset: u64, size: u64, total: u64) -> bool {
        self.value(start, offset, total) && (size == vk::WHOLE_SIZE || self.value(end, sum(offset, size), total))
    }

    /// Like [`Self::range`], within a limit of the device.
    #[inline]
    pub(super) fn limited_range(self, bounds: [&'static Constraint; 2], first: u32, count: u32, limit: u32) -> bool {
        limit == 0 || self.range(bounds, first.into(), count.into(), limit.into())
    }

    #[inline]
    pub(super) fn feature(self, bound: &'static Constraint, is_used: bool, is_enabled: bool) {
        if is_used && !is_enabled {
            self.report(bound, &format_args!("{} needs {}, which is not enabled", bound.value, bound.limit));
        }
    }

    #[cold]
    fn report_values(self, bound: &'static Constraint, value: &dyn Display, limit: &dyn Display) {
        let Constraint { value: value_name, limit: limit_name, .. } = bound;
        let limit = limit.to_string();
        let limit_text = if limit == *limit_name { limit } else { format!("{limit_name} ({limit})") };
        let relation = match bound.relation {
            Relation::AtMost => "more than",
            Relation::Below => "not below",
            Relation::AtLeast => "less than",
            Relation::MultipleOf => "not a multiple of",
            Relation::FromZeroTo => "outside 0 to",
            Relation::FromOneTo => "outside 1 to",
            Relation::Needs | Relation::Must => "against",
        };
        self.report(bound, &format_args!("{value_name} is {value}, which is {relation} {limit_text}"));
    }

    #[cold]
    pub(super) fn report(self, bound: &'static Constraint, found: &dyn Display) {
        let rule = &bound.rule;
        let subject = self.call.subjects.iter().find(|&&subject| rule.applies_to(subject)).unwrap_or(&rule.subjects[0]);
        let objects = [self.call.command_buffer, self.object].map(|header| header.map(ObjectHandle::from));
        let labels = (self.call.labels)();
        let call = CallContext::new(self.call.device, *subject).within(objects, &labels);
        let element = self.element.map(|(array, index)| format!("in {array}[{index}], ")).unwrap_or_default();
        call.violation(rule).report(format_args!("{element}{found}"));
        self.verdict.set(self.verdict.get().max(call.verdict()));
    }
}

#[inline]
pub(super) fn sum(a: impl Into<i128>, b: impl Into<i128>) -> i128 {
    a.into() + b.into()
}

#[inline]
fn relation_holds<T: PartialOrd + From<u8>>(relation: Relation, value: T, limit: T) -> bool {
    match relation {
        Relation::AtMost => value <= limit,
        Relation::Below => value < limit,
        Relation::AtLeast => value >= limit,
        Relation::FromZeroTo => T::from(0) <= value && value <= limit,
        Relation::FromOneTo => T::from(1) <= value && value <= limit,
        Relation::MultipleOf | Relation::Needs | Relation::Must => unreachable!("the relation is not an order"),
    }
}

/// An alignment of zero is one that is not known. Most are powers of two, which need no division.
#[inline]
fn is_multiple(value: u64, alignment: u64) -> bool {
    if alignment.is_power_of_two() {
        value & (alignment - 1) == 0
    } else {
        value.checked_rem(alignment).unwrap_or(0) == 0
    }
}
