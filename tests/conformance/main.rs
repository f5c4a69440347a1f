//! Tests the behavior that Vulkan requires, by group. Each expected value is computed here from the specification's
//! rules, so the suite can test any driver: see `harness::icd`.

mod blending;
mod compute;
mod depth_stencil;
mod descriptors;
mod draws;
mod formats;
mod geometry_stages;
mod mesh_shading;
mod multisampling;
mod queries;
mod rasterization;
mod render_passes;
mod sampling;
mod shader_arithmetic;
mod shader_control_flow;
mod support;
mod synchronization;
mod transfers;
mod wgsl;
