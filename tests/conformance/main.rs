//! Vulkan's required behaviour, by group. Each expectation is computed here from the specification's rules, so the
//! suite can judge any driver: see `harness::icd`.

mod blending;
mod compute;
mod depth_stencil;
mod descriptors;
mod draws;
mod formats;
mod mesh_shading;
mod multisampling;
mod passes;
mod queries;
mod rasterization;
mod sampling;
mod shader_arithmetic;
mod shader_control;
mod stages;
mod support;
mod synchronization;
mod transfers;
mod wgsl;
