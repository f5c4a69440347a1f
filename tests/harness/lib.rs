//! Drives a Vulkan driver through its C ABI, as an application would.
//!
//! A test makes a [`Gpu`], builds objects on it, records a [`CommandBuffer`] and reads the result back. Here
//! `FULL_SCREEN` is a vertex shader that covers the target, and `WHITE` a fragment shader:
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
//! error that the test did not check with [`Gpu::expect_errors`]. Builders have public fields, and a `Gpu` dereferences
//! to [`ash::Device`], so anything that has no helper can be written as raw Vulkan calls.

mod acceleration_structure;
mod buffer;
mod colored_vertices;
mod commands;
mod debug_labels;
mod descriptors;
mod expectations;
mod features;
mod gpu;
pub mod icd;
mod image;
pub mod mesa;
mod messenger;
mod objects;
mod one_shot;
mod parameterized;
mod path_tracer;
mod pipeline;
mod png_file;
pub mod process;
mod random;
mod ray_pipeline;
mod rendering;
mod shader_object;
mod shaders;
pub mod swapchain;

pub use acceleration_structure::{AccelerationStructure, Build, Geometry, Instance, Transform, Triangle};
pub use ash;
pub use buffer::Buffer;
pub use colored_vertices::{COLOR_FRAGMENT_SHADER, COLOR_VERTEX_SHADER, Vertex};
pub use commands::CommandBuffer;
pub use descriptors::{Descriptor, DescriptorSet, PipelineLayout};
pub use features::Features;
pub use gpu::{ExtensionFns, Gpu, GpuBuilder, lock_environment};
pub use image::{Image, ImageBuilder};
pub use messenger::DebugMessage;
pub use path_tracer::{PathTracedScene, RecordFrame};
pub use pipeline::{Pipeline, PipelineBuilder, blend_off};
pub use png_file::read_png;
pub use random::Random;
pub use ray_pipeline::{RECORD_BYTES, RayPipeline, ShaderGroup};
pub use registry::{self, vk};
pub use rendering::{Rendering, Subpass, attachment};
pub use shader_object::ShaderObject;
pub use shaders::{FULL_SCREEN, ShaderSource, WHITE, assemble, compile, translate_wgsl};
