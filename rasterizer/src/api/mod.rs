//! The types that describe a render pass and its fixed-function state, and those that return query and probe results.

mod counters;
mod limits;
mod probe;
mod rect;
mod render_targets;
mod state;

pub use counters::{Counter, Counters};
pub use limits::*;
pub use probe::*;
pub use rect::Rect;
pub use render_targets::*;
pub use state::*;
