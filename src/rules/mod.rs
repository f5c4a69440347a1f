//! The valid-usage rules of draws, dispatches and subpasses. They read `state` and know no back end.
//!
//! The [`table`] says what each rule asks. Each is checked at the earliest point that is certain:
//!
//! - at creation: [`check_render_pass`] and [`check_pipeline`];
//! - while recording: a [`Checker`] sees every command;
//! - at submit: [`check_submit`], for image layouts and for what changed since recording;
//! - while executing: the back end tells a [`Watch`] what shaders and fetches ran into.

#![forbid(unsafe_code)]

mod checker;
mod creation;
mod draw;
mod execution;
mod lapse;
mod parameters;
mod resources;
mod scope;
mod secondary;
mod shaders;
mod site;
mod submit;
pub mod table;

pub use checker::Checker;
pub use creation::{SubpassArrays, check_pipeline, check_render_pass};
pub use execution::Watch;
pub use scope::{BufferRole, not_recording, unknown_buffer};
pub use submit::check_submit;
