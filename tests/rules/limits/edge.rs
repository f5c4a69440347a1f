//! Makes a call on both sides of a limit, and compares the VUIDs that it gets with the expected ones.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::panic::Location;

use harness::ash::prelude::VkResult;
use harness::{CommandBuffer, Gpu, vk};
use vulkan_felsite::rules::catalog;

/// The results of a group of checks. Failures are collected, so that one run lists them all.
#[derive(Default)]
pub struct Log {
    pub failures: RefCell<Vec<String>>,
    /// The suffixes of the rules that were reported.
    pub broken: RefCell<BTreeSet<&'static str>>,
}

/// Checks edge cases on one device: the last value that a rule allows, and the first that it forbids.
#[derive(Clone, Copy)]
pub struct Edges<'a> {
    pub gpu: &'a Gpu,
    log: &'a Log,
    subjects: &'static [&'static str],
}

impl<'a> Edges<'a> {
    pub fn new(gpu: &'a Gpu, log: &'a Log) -> Self {
        Self { gpu, log, subjects: &[] }
    }

    /// For rules that apply to several commands or structures (subjects): the ones that the VUIDs must name.
    pub fn of(self, subjects: &'static [&'static str]) -> Self {
        Self { subjects, ..self }
    }

    /// The same checks on another device.
    pub fn on(self, gpu: &'a Gpu) -> Self {
        Self { gpu, ..self }
    }

    /// Calls with `valid`, then with `broken`. `ids` has the ends of the VUIDs that the second must get, with spaces
    /// between them.
    #[track_caller]
    pub fn call<T, R>(self, ids: &str, valid: T, broken: T, call: impl Fn(T) -> R) {
        call(valid);
        self.expect("");
        call(broken);
        self.expect(ids);
    }

    /// Like [`Self::call`], with a new command buffer for each call.
    #[track_caller]
    pub fn record<T, R>(self, ids: &str, valid: T, broken: T, record: impl Fn(&CommandBuffer, T) -> R) {
        self.call(ids, valid, broken, |value| _ = record(&self.gpu.commands(), value));
    }

    /// Like [`Self::call`], for a call that may create an object.
    #[track_caller]
    pub fn create<T, H: vk::Handle + Copy>(self, ids: &str, valid: T, broken: T, create: impl Fn(T) -> VkResult<H>) {
        self.call(ids, valid, broken, |value| create(value).map(|handle| self.gpu.destroy(handle)));
    }

    /// Calls on this device, then on `lacking`, a device without the feature or extension that `call` needs.
    #[track_caller]
    pub fn without<R>(self, ids: &str, lacking: &'a Gpu, call: impl Fn(&Gpu) -> R) {
        call(self.gpu);
        self.expect("");
        call(lacking);
        self.on(lacking).expect(ids);
    }

    /// Drains the device's messages, and compares their VUIDs with `ids`.
    #[track_caller]
    pub fn expect(self, ids: &str) {
        let messages = self.gpu.take_messages();
        let reported: BTreeSet<_> = messages.iter().filter_map(|message| message.id.strip_prefix("VUID-")).collect();
        let is_expected = |vuid: &&str| {
            let (subject, suffix) = vuid.split_once('-').unwrap();
            let Some(rule) = catalog::all().find(|rule| rule.suffix == suffix) else { return false };
            self.log.broken.borrow_mut().insert(rule.suffix);
            let rule_has_subject = rule.subjects.iter().any(|listed| listed.name() == subject);
            rule_has_subject
                && (rule.subjects.len() == 1 || self.subjects.contains(&subject))
                && ids.split_whitespace().any(|id| suffix.ends_with(id))
        };
        if reported.len() != ids.split_whitespace().count() || !reported.iter().all(is_expected) {
            let failure = format!("{}: expected [{ids}] of {:?}, got {reported:?}", Location::caller(), self.subjects);
            self.log.failures.borrow_mut().push(failure);
        }
    }
}

/// A device that forwards to the null driver, a test driver that executes nothing and has hardware's lower limits.
pub fn null_device() -> Gpu {
    Gpu::builder().setting("FELSITE_PASSTHROUGH", crate::runner::null_manifest()).build()
}

pub fn rect(x: i32, y: i32, width: u32, height: u32) -> vk::Rect2D {
    vk::Rect2D { offset: vk::Offset2D { x, y }, extent: vk::Extent2D { width, height } }
}

/// `others`, with `value` on one axis.
/// For example, axis 1 gives `[others, value, others]`.
pub fn on_axis<T: Copy>(axis: usize, value: T, others: T) -> [T; 3] {
    std::array::from_fn(|index| if index == axis { value } else { others })
}

pub const RGBA: vk::Format = vk::Format::R8G8B8A8_UNORM;
