//! Undefined values, as in MemorySanitizer: follows them from where they arise, through memory, shaders and fixed
//! functions, and reports those that reach the host or the screen. To load, copy or compute with one is no finding.
//!
//! | Module | Job |
//! |---|---|
//! | `shadow_memory` | which bytes are undefined |
//! | `origins` | where each came from |
//! | `tracker` | allocations and mappings, and the findings |
//! | `regions` | clears, discards, copies, blits and resolves |
//! | `shaders` | the loads and stores of shaders, vertex fetch and attachments |
//!
//! Within a shader, `spirv_interp` carries the shadows along, and the `rasterizer` does from stage to stage.

mod origins;
mod regions;
mod shaders;
mod shadow_memory;

mod tracker;

pub use self::regions::{Destination, Region};
pub use self::shaders::{RecentStep, ShaderShadows};
pub use self::tracker::UndefinedTracker;
