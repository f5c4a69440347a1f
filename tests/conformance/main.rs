//! Tests the behavior that Vulkan requires, by group. Each expected value is computed here from the specification's
//! rules, so the suite can test any driver: see `harness::icd`.

mod advanced_blending;
mod blending;
mod compute;
mod compute_derivatives;
mod depth_bias_control;
mod depth_stencil;
mod descriptors;
mod draws;
mod formats;
mod fragment_ordering;
mod geometry_stages;
mod image_extensions;
mod mesh_shading;
mod multisampling;
mod queries;
mod rasterization;
mod reconvergence;
mod render_passes;
mod render_to_single_sampled;
mod sampling;
mod shader_arithmetic;
mod shader_control_flow;
mod shader_instructions;
mod support;
mod synchronization;
mod transfers;
mod vertex_streams;
mod wgsl;
