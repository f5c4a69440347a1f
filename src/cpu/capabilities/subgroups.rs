//! The subgroup sizes that the CPU device offers when it mimics another GPU.

use std::ops::RangeInclusive;

use spirv_interp::SUBGROUP_SIZES;

use super::limits::MAX_WORKGROUP_INVOCATIONS;
use crate::state::capabilities::Properties;

/// Offers `sizes`, and `default_size` for a pipeline that requires none. Each becomes the nearest size that exists.
pub(super) fn offer_sizes(properties: &mut Properties, default_size: u32, sizes: RangeInclusive<u32>) {
    let nearest = |size: u32| size.clamp(*SUBGROUP_SIZES.start(), *SUBGROUP_SIZES.end()).next_power_of_two();
    let default_size = nearest(default_size);
    let min = nearest(*sizes.start()).min(default_size);
    properties.vulkan11.subgroup_size = default_size;
    properties.vulkan13.min_subgroup_size = min;
    properties.vulkan13.max_subgroup_size = nearest(*sizes.end()).max(default_size);
    properties.vulkan13.max_compute_workgroup_subgroups = MAX_WORKGROUP_INVOCATIONS / min;
}

/// The sizes that a pipeline may require.
pub(super) fn sizes(properties: &Properties) -> RangeInclusive<u32> {
    properties.vulkan13.min_subgroup_size..=properties.vulkan13.max_subgroup_size
}
