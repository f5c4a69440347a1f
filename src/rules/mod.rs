//! Validates the valid-usage rules of draws, dispatches and subpasses, and the limits of other calls. It reads
//! [`crate::state`], sends violations to [`crate::report`], and knows no back end.
//!
//! The [`catalog`] lists the rules. Each is validated at the earliest point where a violation is certain:
//!
//! - at creation: [`validate_render_pass`] and [`validate_pipeline`];
//! - in any call, for its own arguments: the rules on limits, ranges and features, in `limits`;
//! - at recording: a [`CommandValidator`] sees every command;
//! - at submission: [`validate_submit`], for image layouts and for what changed since recording;
//! - at execution: the CPU back end passes faults and indirect arguments to an [`ExecutionValidator`], and
//!   image accesses to an [`ImageAccessValidator`].

#![forbid(unsafe_code)]

mod call;
pub mod catalog;
mod creation;
mod draw;
mod draw_state;
mod execution;
mod ids;
mod image_accesses;
mod invalidation;
pub(crate) mod limits;
mod parameters;
mod ray_faults;
mod render_target;
mod report_policy;
mod resources;
mod scope;
mod shaders;
mod subject;
mod submit;
mod suspension;
mod tiles;
mod trace_rays;
mod validator;

pub use creation::{SubpassArrays, validate_pipeline, validate_render_pass};
pub use execution::ExecutionValidator;
pub use ids::other_id;
pub use image_accesses::{AccessedDescriptors, ImageAccessValidator};
pub(crate) use ray_faults::{RecordFault, RecordProblem};
pub(crate) use render_target::RenderTarget;
pub(crate) use scope::report_null_draw_infos;
pub use scope::{BufferRole, report_not_recording, report_unknown_buffer};
pub use subject::VuidSubject;
pub use submit::validate_submit;
pub use validator::CommandValidator;

pub use crate::deprecated::rules::*;
