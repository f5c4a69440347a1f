//! Routes each message to the debug callbacks, stderr and the journal, and keeps the debug names of objects.
//!
//! The journal is a set of files through which `felsite run` collects validation errors for its final summary.

use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use rustc_hash::{FxHashMap, FxHashSet};

use super::callback::DebugCallback;
use super::console::{self, Console, escape_control_characters};
use super::deferred::{DeferredMessage, DeferredMessages, DeviceKey, device_of_worker_thread};
use super::journal::Journal;
use super::message::{DebugLabel, Message, NamedObject, ObjectHandle, Severity, Verdict};
use super::queue_labels::{LabelScope, RunningLabels};
use crate::locking::lock;
use crate::settings::{CheckMode, Settings};

/// Delivers the messages of one instance and its devices.
pub struct Reporter {
    id: u64,
    callbacks: Mutex<Callbacks>,
    /// Messages from worker threads, whose callbacks must wait for one of the application's threads.
    deferred: DeferredMessages,
    running_labels: RunningLabels,
    /// Debug names from `vkSetDebugUtilsObjectNameEXT`.
    names: Mutex<FxHashMap<ObjectHandle, String>>,
    /// The texts and objects of the messages that [`Reporter::send_once`] has sent.
    sent_once: Mutex<FxHashSet<(String, Vec<ObjectHandle>)>>,
    console: Mutex<Console>,
    journal: Option<Mutex<Journal>>,
    /// The `FELSITE_CHECKS` setting: whether validation is on, and whether an error aborts the process.
    checks: CheckMode,
}

struct Callbacks {
    /// From `vkCreateDebugUtilsMessengerEXT` and `vkCreateDebugReportCallbackEXT`, each with its handle.
    created: Vec<(ObjectHandle, DebugCallback)>,
    /// From the `pNext` chain of `VkInstanceCreateInfo`. Active only in `vkCreateInstance` and `vkDestroyInstance`.
    chained: Vec<DebugCallback>,
    chained_are_active: bool,
}

impl Reporter {
    /// `chained` are the callbacks in the `pNext` chain of `VkInstanceCreateInfo`. They start out active.
    pub fn new(settings: &Settings, chained: Vec<DebugCallback>) -> Self {
        static NEXT_ID: AtomicU64 = AtomicU64::new(1);
        Self {
            id: NEXT_ID.fetch_add(1, Relaxed),
            deferred: DeferredMessages::default(),
            running_labels: RunningLabels::default(),
            callbacks: Mutex::new(Callbacks { created: Vec::new(), chained, chained_are_active: true }),
            names: Mutex::default(),
            sent_once: Mutex::default(),
            console: Mutex::default(),
            journal: settings.journal.clone().map(|folder| Mutex::new(Journal::new(folder))),
            checks: settings.checks,
        }
    }

    /// Never zero, and never reused.
    pub(crate) fn id(&self) -> u64 {
        self.id
    }

    /// Off once `vkCreateInstance` is done, and on again when `vkDestroyInstance` starts.
    pub fn set_chained_callbacks_active(&self, active: bool) {
        lock(&self.callbacks).chained_are_active = active;
    }

    pub fn add_callback(&self, object: ObjectHandle, callback: DebugCallback) {
        lock(&self.callbacks).created.push((object, callback));
    }

    /// Delivers all deferred messages first, so that the callback misses none.
    pub fn remove_callback(&self, object: ObjectHandle) {
        self.deliver_deferred(None);
        lock(&self.callbacks).created.retain(|(created, _)| *created != object);
    }

    /// Sets the debug name that messages show for `object`. An empty name removes it.
    pub fn set_object_name(&self, object: ObjectHandle, name: &str) {
        let mut names = lock(&self.names);
        if name.is_empty() {
            names.remove(&object);
        } else {
            names.insert(object, name.to_owned());
        }
    }

    pub fn object_name(&self, object: ObjectHandle) -> Option<String> {
        lock(&self.names).get(&object).cloned()
    }

    /// Until the result is dropped, the messages from the workers of `device` list `queue_labels`.
    pub(crate) fn label_execution(&self, device: DeviceKey, queue_labels: Vec<DebugLabel>) -> Option<LabelScope<'_>> {
        (!queue_labels.is_empty()).then(|| self.running_labels.enter(device, queue_labels))
    }

    /// Sends an error that has no VUID.
    pub fn error(&self, text: impl Into<String>) {
        self.send(&Message::general(Severity::Error, text));
    }

    /// Prints a line to stderr only, such as which other Vulkan driver was chosen to execute commands.
    pub fn notice(&self, text: impl AsRef<str>) {
        console::print_line(&escape_control_characters(text.as_ref()));
    }

    /// Sends a warning that has no VUID.
    pub fn warning(&self, text: impl Into<String>) {
        self.send(&Message::general(Severity::Warning, text));
    }

    /// Reports an invalid dispatchable handle. The call cannot run, so it is reported even with checks off.
    pub(crate) fn invalid_handle(&self, vuid: &str, text: String, handle: ObjectHandle) {
        let rule = (self.checks != CheckMode::Off).then(|| vuid.to_owned());
        self.send(&Message { rule, ..Message::general(Severity::Error, text) }.with_object(handle));
    }

    /// Sends `message`, unless one with the same text and objects has been sent this way.
    pub fn send_once(&self, message: &Message) {
        let is_first = lock(&self.sent_once).insert((message.text.clone(), message.objects.clone()));
        if is_first {
            self.send(message);
        }
    }

    /// Whether a validation error can stop its call: through a callback's return value, or `FELSITE_CHECKS=abort`.
    pub fn can_skip_or_abort(&self) -> bool {
        self.checks == CheckMode::Abort || !lock(&self.callbacks).created.is_empty()
    }

    /// Delivers `message`. Returns `Skip` if any callback returned `VK_TRUE`.
    ///
    /// On a worker thread only the callbacks are deferred: the journal, stderr and an abort act at once.
    pub fn send(&self, message: &Message) -> Verdict {
        let queue_labels = device_of_worker_thread().and_then(|device| self.running_labels.of(device));
        let labeled = queue_labels.map(|queue_labels| Message { queue_labels, ..message.clone() });
        let message = labeled.as_ref().unwrap_or(message);
        let objects = self.with_names(&message.objects);
        let text = message.full_text(&objects);
        if let (Some(journal), Some(rule)) = (&self.journal, message.violated_rule()) {
            lock(journal).record(rule, message, &objects);
        }

        let aborting = self.checks == CheckMode::Abort && message.violated_rule().is_some();
        // `None` if no callback gets the message, now or later.
        let verdict = match device_of_worker_thread() {
            None => self.call_callbacks(message, &text, &objects),
            Some(_) if aborting || self.callbacks_for(message).is_empty() => None,
            Some(device) => {
                let deferred = DeferredMessage { device, message: message.clone(), objects };
                self.deferred.push(deferred).then_some(Verdict::Proceed)
            }
        };
        if aborting {
            self.print_deferred();
        }
        if verdict.is_none() || aborting {
            lock(&self.console).print(message, &text);
        }
        if aborting {
            console::print_line("aborting, as FELSITE_CHECKS=abort asks");
            std::process::abort();
        }
        verdict.unwrap_or_default()
    }

    /// Runs the callbacks for the deferred messages of `device`, or of all devices if it is `None`.
    pub(crate) fn deliver_deferred(&self, device: Option<DeviceKey>) {
        for DeferredMessage { message, objects, .. } in self.deferred.take(device) {
            let text = message.full_text(&objects);
            if self.call_callbacks(&message, &text, &objects).is_none() {
                lock(&self.console).print(&message, &text);
            }
        }
    }

    /// Prints the deferred messages to stderr, as the process is ending.
    pub(super) fn print_deferred(&self) {
        for DeferredMessage { message, objects, .. } in self.deferred.take(None) {
            lock(&self.console).print(&message, &message.full_text(&objects));
        }
    }

    /// `None` if no callback accepts the message.
    fn call_callbacks(&self, message: &Message, text: &str, objects: &[NamedObject]) -> Option<Verdict> {
        // No lock is held while a callback runs, as it may call back into the driver, e.g. to name an object.
        self.callbacks_for(message).iter().map(|callback| callback.call(message, text, objects)).max()
    }

    /// Prints how many duplicates of each stderr message were suppressed. Called when the instance is destroyed.
    pub fn print_repeats(&self) {
        lock(&self.console).print_repeats();
    }

    fn with_names(&self, objects: &[ObjectHandle]) -> Vec<NamedObject> {
        let names = lock(&self.names);
        objects.iter().map(|&object| NamedObject { object, name: names.get(&object).cloned() }).collect()
    }

    fn callbacks_for(&self, message: &Message) -> Vec<DebugCallback> {
        let callbacks = lock(&self.callbacks);
        let chained = callbacks.chained.iter().filter(|_| callbacks.chained_are_active);
        let created = callbacks.created.iter().map(|(_, callback)| callback);
        chained.chain(created).filter(|callback| callback.accepts(message)).copied().collect()
    }
}

impl Drop for Reporter {
    fn drop(&mut self) {
        self.print_repeats();
    }
}
