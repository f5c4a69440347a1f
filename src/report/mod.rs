//! Delivers errors and warnings to the application and its user.
//!
//! Each instance owns one [`Reporter`]. A [`Message`] goes to the debug callbacks whose filters accept it, and to
//! stderr if there is none. Under `felsite run`, validation errors are also written to files (the [`journal`]) for
//! the final summary. Callbacks for a message from a worker thread are deferred to one of the application's threads.

mod callback;
mod console;
mod dedup;
mod deferred;
pub(crate) mod instances;
pub mod journal;
mod message;
mod queue_labels;
mod reporter;
pub mod wgpu_hint;

pub use callback::DebugCallback;
pub use console::escape_control_characters;
pub(crate) use deferred::{DeviceKey, mark_as_worker_thread};
pub use message::{DebugLabel, Message, ObjectHandle, Severity, Verdict, panic_message};
pub use reporter::Reporter;

#[allow(deprecated)]
pub use crate::deprecated::report::{Label, Listener, Object, panic_text, printable};
