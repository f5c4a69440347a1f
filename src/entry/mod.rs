//! The loader ABI: decodes pointers and `pNext` chains into owned values, stops panics, and passes calls on.
//!
//! Each file declares the commands of one topic with [`entry_points!`](machinery::entry_points).
//!
//! # Safety
//! Every unsafe operation here has the same reason, so it is given once: Vulkan obliges the application to pass
//! pointers that are valid for the length of the call, to as many elements as their counts say, and dispatchable
//! handles that are alive. An `unsafe fn` in this module asks for just that.

#![allow(unsafe_op_in_unsafe_fn, clippy::missing_safety_doc)]

mod command_pool;
mod commands;
mod debug;
mod descriptors;
mod device;
mod external_memory;
mod formats;
mod host_copy;
mod icd;
mod instance;
mod layouts;
mod machinery;
mod memory;
mod passthrough;
mod physical_device;
mod pipeline;
mod private_data;
mod query;
mod queue;
mod recorder;
mod render_pass;
mod requirements;
mod resources;
mod surface;
mod swapchain;
mod sync;

pub use icd::vk_icdGetInstanceProcAddr;
use machinery::EntryPoint;

/// Every command that the driver implements.
const ENTRY_POINTS: &[&[EntryPoint]] = &[
    command_pool::ENTRY_POINTS,
    commands::action::ENTRY_POINTS,
    commands::barrier::ENTRY_POINTS,
    commands::binding::ENTRY_POINTS,
    commands::dynamic_state::ENTRY_POINTS,
    commands::hardware::ENTRY_POINTS,
    commands::rendering::ENTRY_POINTS,
    commands::scopes::ENTRY_POINTS,
    commands::transfer::ENTRY_POINTS,
    debug::ENTRY_POINTS,
    descriptors::ENTRY_POINTS,
    device::ENTRY_POINTS,
    external_memory::ENTRY_POINTS,
    formats::ENTRY_POINTS,
    host_copy::ENTRY_POINTS,
    icd::ENTRY_POINTS,
    instance::ENTRY_POINTS,
    layouts::ENTRY_POINTS,
    memory::ENTRY_POINTS,
    physical_device::ENTRY_POINTS,
    pipeline::cache::ENTRY_POINTS,
    pipeline::create::ENTRY_POINTS,
    pipeline::shader::ENTRY_POINTS,
    pipeline::shader_object::ENTRY_POINTS,
    private_data::ENTRY_POINTS,
    query::ENTRY_POINTS,
    queue::ENTRY_POINTS,
    render_pass::ENTRY_POINTS,
    requirements::ENTRY_POINTS,
    resources::ENTRY_POINTS,
    surface::ENTRY_POINTS,
    swapchain::ENTRY_POINTS,
    sync::ENTRY_POINTS,
];
