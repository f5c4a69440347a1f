//! Maps a command's name to its entry point, and selects the function that handles it under pass-through.
//!
//! Pass-through is the mode in which Felsite validates calls and an underlying Vulkan driver executes them.

use super::abi::{ApiEntryPoint, PassthroughRoute, standalone_entry_points};
use super::api::*;
use crate::passthrough::{self, UnderlyingObject};
use crate::registry::Command;

const ENTRY_POINTS_BY_MODULE: &[&[ApiEntryPoint]] = &[
    acceleration_structure::ENTRY_POINTS,
    command_pool::ENTRY_POINTS,
    commands::action::ENTRY_POINTS,
    commands::barrier::ENTRY_POINTS,
    commands::binding::ENTRY_POINTS,
    commands::dynamic_state::ENTRY_POINTS,
    commands::passthrough_only::ENTRY_POINTS,
    commands::rays::ENTRY_POINTS,
    commands::rendering::ENTRY_POINTS,
    commands::scopes::ENTRY_POINTS,
    commands::transfer::ENTRY_POINTS,
    debug::ENTRY_POINTS,
    debug_marker::ENTRY_POINTS,
    descriptors::ENTRY_POINTS,
    device::ENTRY_POINTS,
    external_memory::ENTRY_POINTS,
    external_sync::ENTRY_POINTS,
    formats::ENTRY_POINTS,
    host_copy::ENTRY_POINTS,
    instance::ENTRY_POINTS,
    layouts::ENTRY_POINTS,
    memory::ENTRY_POINTS,
    memory_requirements::ENTRY_POINTS,
    physical_device::ENTRY_POINTS,
    pipeline::cache::ENTRY_POINTS,
    pipeline::create::ENTRY_POINTS,
    pipeline::ray_tracing::ENTRY_POINTS,
    pipeline::shader::ENTRY_POINTS,
    pipeline::shader_object::ENTRY_POINTS,
    private_data::ENTRY_POINTS,
    query::ENTRY_POINTS,
    queue::ENTRY_POINTS,
    render_pass::ENTRY_POINTS,
    resources::ENTRY_POINTS,
    surface::ENTRY_POINTS,
    swapchain::ENTRY_POINTS,
    sync::ENTRY_POINTS,
];

/// These exist only under pass-through, where they take the place of any other of the same name.
const PASSTHROUGH_ENTRY_POINTS: &[&[ApiEntryPoint]] =
    &[passthrough_handles::ENTRY_POINTS, passthrough_overrides::ENTRY_POINTS];

/// Commands that `entry_points!` cannot declare, because they have no dispatchable object or destroy it.
const STANDALONE: &[ApiEntryPoint] = standalone_entry_points![
    // A row is the dispatch level (the type of the first parameter), then the function.
    Global instance::vkCreateInstance,
    Global instance::vkEnumerateInstanceExtensionProperties,
    Global instance::vkEnumerateInstanceLayerProperties,
    Global instance::vkEnumerateInstanceVersion,
    Instance instance::vkDestroyInstance,
    Device device::vkDestroyDevice,
];

/// Every entry point of [`api`](super::api), except for the pass-through overrides.
pub fn entry_points() -> impl Iterator<Item = &'static ApiEntryPoint> {
    ENTRY_POINTS_BY_MODULE.iter().copied().flatten().chain(STANDALONE)
}

/// The entry point for the command `name` or one of its aliases.
pub fn find_by_name(
    entries: impl IntoIterator<Item = &'static ApiEntryPoint>,
    name: &str,
) -> Option<&'static ApiEntryPoint> {
    // The loader's own commands are not in the registry.
    let names = Command::find(name).map_or_else(|| vec![name], |command| command.names().collect());
    entries.into_iter().find(|entry| names.contains(&entry.name))
}

/// The function that handles the command `name` under pass-through. `own` is Felsite's entry point for it, if any.
pub fn passthrough_function(
    underlying: &UnderlyingObject,
    name: &str,
    own: Option<&ApiEntryPoint>,
) -> Option<*const ()> {
    // A command that is only forwarded gets a trampoline, which unwraps the first argument and calls the driver.
    let entry = find_by_name(PASSTHROUGH_ENTRY_POINTS.iter().copied().flatten(), name).or(own);
    match entry.map(|entry| (entry.route, entry.function)) {
        Some((PassthroughRoute::RunOnly, function)) => Some(function),
        _ if !underlying.has(name) => None,
        Some((PassthroughRoute::RunThenForward, function)) => Some(function),
        Some((PassthroughRoute::ForwardOnly, _)) | None => match passthrough::find_trampoline(name) {
            Some(trampoline) => Some(trampoline.function),
            // Its first argument is a handle that Felsite does not wrap, such as a `VkExternalComputeQueueNV`.
            None => underlying.address(name).map(|function| function as *const ()),
        },
    }
}
