//! Assertions on the messages that the driver has sent.
//!
//! The debug messenger collects them in a log, which each assertion drains.
//! An error that is still in the log when the [`Gpu`] is dropped fails the test.

use std::collections::BTreeSet;
use std::sync::atomic::Ordering;

use ash::vk::DebugUtilsMessageSeverityFlagsEXT as Severity;

use crate::{DebugMessage, Gpu};

impl Gpu {
    /// Removes and returns the warnings, errors and shader output logged so far.
    pub fn take_messages(&self) -> Vec<DebugMessage> {
        std::mem::take(&mut self.messenger.log.messages.lock().unwrap())
    }

    /// Drains the log and returns its errors. Fails unless their set of VUIDs (the IDs of the specification's valid
    /// usage rules) is exactly `ids`; repeats are allowed.
    #[track_caller]
    pub fn expect_errors(&self, ids: &[&str]) -> Vec<DebugMessage> {
        let mut errors = self.take_messages();
        errors.retain(|message| message.severity == Severity::ERROR);
        let reported: BTreeSet<_> = errors.iter().map(|message| message.id.as_str()).collect();
        let texts: Vec<_> = errors.iter().map(|message| message.text.as_str()).collect();
        assert!(reported == ids.iter().copied().collect(), "expected {ids:?}, got {reported:?}\n{}", texts.join("\n"));
        errors
    }

    /// Drains the log. Fails if it held an error.
    #[track_caller]
    pub fn expect_no_errors(&self) {
        self.expect_errors(&[]);
    }

    /// Drains the log. Fails unless one message contains `phrase`.
    #[track_caller]
    pub fn expect_mention(&self, phrase: &str) {
        let messages = self.take_messages();
        assert!(
            messages.iter().any(|message| message.text.contains(phrase)),
            "no message contains {phrase:?}: {messages:#?}"
        );
    }

    /// Destroys the messenger, so that the driver prints to stderr instead.
    pub fn remove_messenger(&mut self) {
        self.messenger.detach();
    }

    /// Makes the callback return `VK_TRUE`, which asks the driver to skip the call that it reported.
    /// Returns whether it did so before.
    pub fn skip_invalid_calls(&self, skip: bool) -> bool {
        self.messenger.log.skip_calls.swap(skip, Ordering::Relaxed)
    }
}
