//! Tells the application, or its user, what went wrong.
//!
//! Each instance owns one [`Reporter`]. A [`Message`] goes to the callbacks that asked for its kind, and to stderr if
//! none did. Under `felsite run`, broken rules are also written to a [`journal`] for the closing summary.

mod console;
pub mod journal;
mod listener;
mod message;
mod tally;
pub mod wgpu_hint;

use std::sync::Mutex;

use rustc_hash::FxHashMap;

pub use console::printable;
pub use listener::Listener;
pub use message::{Label, Message, Object, Severity};

use crate::locking::lock;
use crate::settings::{Checks, Settings};
use console::Console;
use journal::Journal;
use message::NamedObject;

/// What is to become of the call that a message is about.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verdict {
    #[default]
    Proceed,
    /// A callback returned `VK_TRUE`, or going on would not be safe.
    Skip,
}

/// Delivers the messages of one instance and its devices.
pub struct Reporter {
    listeners: Mutex<Listeners>,
    names: Mutex<FxHashMap<Object, String>>,
    console: Mutex<Console>,
    journal: Option<Mutex<Journal>>,
    abort_on_broken_rule: bool,
}

struct Listeners {
    created: Vec<(Object, Listener)>,
    /// Chained to `VkInstanceCreateInfo`: these hear only of the instance's own creation and destruction.
    chained: Vec<Listener>,
    chained_are_active: bool,
}

impl Reporter {
    /// `chained` are the callbacks on `VkInstanceCreateInfo`, which start out active.
    pub fn new(settings: &Settings, chained: Vec<Listener>) -> Self {
        Self {
            listeners: Mutex::new(Listeners { created: Vec::new(), chained, chained_are_active: true }),
            names: Mutex::default(),
            console: Mutex::default(),
            journal: settings.journal.clone().map(|folder| Mutex::new(Journal::new(folder))),
            abort_on_broken_rule: settings.checks == Checks::Abort,
        }
    }

    /// Off once `vkCreateInstance` is done, and on again when `vkDestroyInstance` starts.
    pub fn set_chained_listeners_active(&self, active: bool) {
        lock(&self.listeners).chained_are_active = active;
    }

    pub fn add_listener(&self, object: Object, listener: Listener) {
        lock(&self.listeners).created.push((object, listener));
    }

    pub fn remove_listener(&self, object: Object) {
        lock(&self.listeners).created.retain(|(created, _)| *created != object);
    }

    /// Gives `object` the name by which messages call it. An empty name removes the old one.
    pub fn set_name(&self, object: Object, name: &str) {
        let mut names = lock(&self.names);
        if name.is_empty() {
            names.remove(&object);
        } else {
            names.insert(object, name.to_owned());
        }
    }

    pub fn name_of(&self, object: Object) -> Option<String> {
        lock(&self.names).get(&object).cloned()
    }

    /// Says why a call failed.
    pub fn error(&self, text: impl Into<String>) {
        self.send(&Message::driver(Severity::Error, text));
    }

    /// Tells the person at the terminal of a choice that the driver made for them.
    pub fn notice(&self, text: impl AsRef<str>) {
        console::print_line(&printable(text.as_ref()));
    }

    /// Says something that the user should know, although the call goes on.
    pub fn warning(&self, text: impl Into<String>) {
        self.send(&Message::driver(Severity::Warning, text));
    }

    /// Whether a report is only printed or counted, so that it has no say in what becomes of the call.
    pub fn only_takes_note(&self) -> bool {
        !self.abort_on_broken_rule && lock(&self.listeners).created.is_empty()
    }

    /// Delivers `message`, and says whether a callback asked for the call to be dropped.
    pub fn send(&self, message: &Message) -> Verdict {
        let objects = self.with_names(&message.objects);
        let text = message.compose(&objects);
        if let (Some(journal), Some(rule)) = (&self.journal, &message.rule) {
            lock(journal).record(rule, message, &objects);
        }

        // No lock is held while the application's code runs: it may well name an object from its callback.
        let heard = self.listeners_for(message).iter().map(|listener| listener.call(message, &text, &objects)).max();
        let aborting = self.abort_on_broken_rule && message.rule.is_some();
        if heard.is_none() || aborting {
            lock(&self.console).print(message, &text);
        }
        if aborting {
            console::print_line("aborting, as FELSITE_CHECKS=abort asks");
            std::process::abort();
        }
        heard.unwrap_or_default()
    }

    /// Prints how often each message on stderr came again. Called when the instance ends.
    pub fn print_repeats(&self) {
        lock(&self.console).print_repeats();
    }

    fn with_names(&self, objects: &[Object]) -> Vec<NamedObject> {
        let names = lock(&self.names);
        objects.iter().map(|&object| NamedObject { object, name: names.get(&object).cloned() }).collect()
    }

    fn listeners_for(&self, message: &Message) -> Vec<Listener> {
        let listeners = lock(&self.listeners);
        let chained = listeners.chained.iter().filter(|_| listeners.chained_are_active);
        let created = listeners.created.iter().map(|(_, listener)| listener);
        chained.chain(created).filter(|listener| listener.wants(message)).copied().collect()
    }
}

impl Drop for Reporter {
    fn drop(&mut self) {
        self.print_repeats();
    }
}

/// What a caught panic says.
pub fn panic_text(panic: &(dyn std::any::Any + Send)) -> &str {
    let formatted = panic.downcast_ref::<String>().map(String::as_str);
    formatted.or(panic.downcast_ref::<&str>().copied()).unwrap_or("unknown")
}
