//! What a caller describes: the target of a pass, the fixed-function state, and the draws.

mod counters;
mod draw;
mod framebuffer;
mod probe;
mod rect;
mod state;

pub use counters::{Counter, Counters};
pub use draw::*;
pub use framebuffer::*;
pub use probe::*;
pub use rect::Rect;
pub use state::*;

pub const MAX_COLOUR_ATTACHMENTS: usize = 8;
pub const MAX_SAMPLES: usize = 8;
/// The most clip and cull distances that a vertex has, of each kind.
pub const MAX_DISTANCES: usize = 8;
/// The most vertex streams, and the most transform feedback buffers.
pub const MAX_STREAMS: usize = 4;
/// The largest width and height of a framebuffer.
pub const MAX_EXTENT: i32 = 16384;
/// Point sizes and line widths are clamped to one pixel from below, and to this from above.
pub const MAX_WIDTH: f32 = 256.0;
