//! Acceleration structures and ray tracing pipelines. The crate `bvh` builds and traverses the hierarchies, and ray
//! queries run inside the interpreter.
//!
//! | Modules | Job |
//! |---|---|
//! | `storage`, `vertices`, `build`, `copy` | the commands on acceleration structures |
//! | `binding_table`, `built_ins`, `tracer`, `launch` | `vkCmdTraceRaysKHR` |

mod binding_table;
mod build;
mod built_ins;
mod copy;
mod launch;
mod storage;
mod tracer;
mod vertices;

pub use binding_table::TraceCommand;
pub use build::{build_all, build_sizes};
pub use copy::{VERSION_BYTES, copy, deserialize, is_compatible, property, serialize};
pub use launch::launch;
pub use storage::{StructureAccess, publish_address};
