//! Lists the commands of the enabled core versions and extensions. `vkGetDeviceProcAddr` must return null for others.
//!
//! The names come from ash: loading one of its function tables looks up each of that table's commands by name.

use std::ffi::{CStr, c_void};

use ash::vk;

use crate::state::capabilities::Extensions;

type NameVisitor<'a> = &'a mut dyn FnMut(&CStr) -> *const c_void;

enum ProvidedBy {
    Version(u32),
    Extension(&'static CStr),
}

/// A core version or an extension that provides commands.
pub struct Provider {
    provided_by: ProvidedBy,
    /// Calls the visitor with the name of each command.
    list_commands: fn(NameVisitor),
}

/// Takes `ash's table type; VERSION: its core table, ..; vendor::extension, ..`, and makes one `Provider` for each.
macro_rules! providers {
    ($table:ident; $($version:ident: $core:ident),*; $($vendor:ident::$extension:ident),* $(,)?) => {&[
        $(Provider {
            provided_by: ProvidedBy::Version(vk::$version),
            list_commands: |visit| _ = ash::$core::load(visit),
        },)*
        $(Provider {
            provided_by: ProvidedBy::Extension(ash::$vendor::$extension::NAME),
            list_commands: |visit| _ = ash::$vendor::$extension::$table::load(visit),
        },)*
    ]};
}

pub const DEVICE_PROVIDERS: &[Provider] = providers! {
    DeviceFn;
    API_VERSION_1_0: DeviceFnV1_0, API_VERSION_1_1: DeviceFnV1_1, API_VERSION_1_2: DeviceFnV1_2,
    API_VERSION_1_3: DeviceFnV1_3;

    ext::attachment_feedback_loop_dynamic_state, ext::calibrated_timestamps, ext::color_write_enable,
    ext::conditional_rendering, ext::debug_utils, ext::discard_rectangles, ext::extended_dynamic_state,
    ext::extended_dynamic_state2, ext::extended_dynamic_state3, ext::external_memory_host, ext::host_image_copy,
    ext::host_query_reset, ext::line_rasterization, ext::mesh_shader, ext::multi_draw,
    ext::pageable_device_local_memory, ext::private_data, ext::sample_locations, ext::shader_object,
    ext::swapchain_maintenance1, ext::transform_feedback, ext::vertex_input_dynamic_state,

    khr::bind_memory2, khr::buffer_device_address, khr::calibrated_timestamps, khr::copy_commands2,
    khr::create_renderpass2, khr::descriptor_update_template, khr::device_group, khr::draw_indirect_count,
    khr::dynamic_rendering, khr::dynamic_rendering_local_read, khr::external_memory_fd,
    khr::get_memory_requirements2, khr::line_rasterization,
    khr::maintenance1, khr::maintenance3, khr::maintenance4, khr::maintenance5, khr::maintenance6, khr::map_memory2,
    khr::push_descriptor, khr::sampler_ycbcr_conversion, khr::swapchain, khr::synchronization2,
    khr::timeline_semaphore,
};

/// The names of all commands that are core in `api_version`, or belong to an extension in any of `extensions`.
pub fn enabled_commands(providers: &[Provider], api_version: u32, extensions: &[&Extensions]) -> Vec<String> {
    let is_enabled = |provider: &&Provider| match provider.provided_by {
        ProvidedBy::Version(version) => version <= api_version,
        ProvidedBy::Extension(name) => extensions.iter().any(|enabled| enabled.contains(name)),
    };
    let mut names = Vec::new();
    for provider in providers.iter().filter(is_enabled) {
        (provider.list_commands)(&mut |name| {
            names.push(name.to_string_lossy().into_owned());
            std::ptr::null()
        });
    }
    names
}
