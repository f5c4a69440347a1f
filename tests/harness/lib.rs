//! Drives a Vulkan driver through its C ABI, as an application would.
//!
//! A test makes a [`Gpu`], builds objects on it, records [`Commands`] and reads the result back:
//!
//! ```text
//! let gpu = Gpu::new();
//! let target = gpu.image(vk::Format::R8G8B8A8_UNORM, 4, 4).build();
//! let pipeline = gpu.pipeline(FULL_SCREEN, WHITE).targets(&[&target]).build();
//! gpu.run(|commands| {
//!     commands.begin_rendering(&Rendering::new(&[&target]));
//!     commands.bind(&pipeline).draw(3).end_rendering();
//! });
//! assert_eq!(gpu.download::<[u8; 4]>(&target), [[255; 4]; 16]);
//! ```
//!
//! The `Gpu` owns every object and destroys them when it is dropped. It then fails the test if the driver reported an
//! error that the test did not claim with [`Gpu::expect`]. Builders have public fields, and a `Gpu` dereferences to
//! [`ash::Device`], so whatever has no helper can be said in plain Vulkan.

mod buffer;
mod commands;
mod descriptors;
mod features;
mod gpu;
pub mod icd;
mod image;
mod messages;
mod objects;
mod pipeline;
mod rendering;
mod shader_object;
mod shaders;
mod shortcuts;

pub use ash::{self, vk};
pub use buffer::Buffer;
pub use commands::Commands;
pub use descriptors::{Descriptor, Layout, Set};
pub use features::Features;
pub use gpu::{Extensions, Gpu, GpuBuilder, lock_environment};
pub use image::{Image, ImageBuilder};
pub use messages::Message;
pub use pipeline::{Pipeline, PipelineBuilder, blend_off};
pub use rendering::{Rendering, Subpass, attachment};
pub use shader_object::ShaderObject;
pub use shaders::{FULL_SCREEN, Source, WHITE, assemble, compile, translate_wgsl};
pub use shortcuts::{PASS_COLOR, PASS_VERTEX, Random, Vertex, read_png};
