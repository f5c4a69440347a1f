//! The cases, by topic.

macro_rules! topics {
    ($($topic:ident),+ $(,)?) => {
        $(mod $topic;)+
        pub const ALL: &[&[crate::case::Case]] = &[$($topic::CASES),+];
    };
}

topics! {
    attachments, blending, commands, descriptors, dynamic_state, execution, images, parameters, passes, processing, samples, shaders,
    subpasses, vendor, vertices, viewports,
}

/// What nearly every case needs.
mod prelude {
    pub use harness::vk::{self, DynamicState as State, Format, ShaderStageFlags as Stage};
    pub use harness::{Commands, Descriptor};

    pub use crate::case::Twin;
    pub(crate) use crate::scene::cmd;
    pub use crate::scene::{DEPTH_STENCIL, Part, RGBA, Scene, chained, keep};
    pub use crate::spirv::*;
}
