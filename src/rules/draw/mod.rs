//! Validates a draw's shaders, graphics state and attachments against each other, with one file for each topic.

mod blending;
mod cache;
mod compatibility;
mod context;
mod custom_resolve;
mod dynamic_state;
mod external_format;
mod feedback;
mod rasterization;
mod render_pass;
mod samples;
mod topology;
mod validate;
mod vendor;
mod vertex_input;
mod viewports;

pub use cache::DrawCache;
pub use context::DrawContext;
pub use dynamic_state::validate_static_state;
pub use feedback::SubpassHistory;
pub use validate::validate;
