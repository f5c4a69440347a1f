//! The extensions enabled on an instance or a device.

use std::collections::BTreeSet;
use std::ffi::{CStr, CString};

/// Declares `Extensions`. A flag's name is its extension's, in lower case and without `VK_`.
macro_rules! extensions {
    ($($flag:ident),+ $(,)?) => {
        /// A set of extension names. The extensions that are tested at every draw also have a flag, for speed.
        #[derive(Clone, Debug, Default)]
        pub struct Extensions {
            names: BTreeSet<CString>,
            $(pub $flag: bool,)+
        }

        impl Extensions {
            fn flag(&mut self, lower_case_name: &str) -> Option<&mut bool> {
                match lower_case_name.strip_prefix("vk_")? {
                    $(stringify!($flag) => Some(&mut self.$flag),)+
                    _ => None,
                }
            }
        }
    };
}

extensions! {
    amd_mixed_attachment_samples, android_external_format_resolve, ext_attachment_feedback_loop_dynamic_state,
    ext_attachment_feedback_loop_layout, ext_blend_operation_advanced, ext_color_write_enable,
    ext_conservative_rasterization, ext_depth_bias_control, ext_depth_clip_control, ext_depth_clip_enable,
    ext_depth_range_unrestricted, ext_descriptor_buffer, ext_discard_rectangles,
    ext_dynamic_rendering_unused_attachments, ext_extended_dynamic_state2, ext_extended_dynamic_state3,
    ext_filter_cubic, ext_fragment_density_map, ext_legacy_dithering, ext_line_rasterization, ext_mesh_shader,
    ext_multisampled_render_to_single_sampled, ext_primitives_generated_query, ext_provoking_vertex,
    ext_sample_locations, ext_shader_image_atomic_int64, ext_shader_object, ext_shader_tile_image,
    ext_transform_feedback, ext_vertex_input_dynamic_state, img_filter_cubic, khr_dynamic_rendering_local_read,
    khr_fragment_shading_rate, khr_line_rasterization, khr_maintenance5, khr_ray_query, khr_vertex_attribute_divisor,
    khr_video_queue, nv_clip_space_w_scaling, nv_corner_sampled_image, nv_coverage_reduction_mode,
    nv_fragment_coverage_to_color, nv_framebuffer_mixed_samples, nv_inherited_viewport_scissor, nv_mesh_shader,
    nv_representative_fragment_test, nv_scissor_exclusive, nv_shading_rate_image, nv_viewport_swizzle,
    qcom_filter_cubic_clamp, qcom_filter_cubic_weights, qcom_image_processing, qcom_image_processing2,
}

impl Extensions {
    pub fn contains(&self, name: &CStr) -> bool {
        self.names.contains(name)
    }

    pub fn names(&self) -> impl Iterator<Item = &CStr> {
        self.names.iter().map(CString::as_c_str)
    }
}

impl<'a> FromIterator<&'a CStr> for Extensions {
    fn from_iter<I: IntoIterator<Item = &'a CStr>>(names: I) -> Self {
        let mut extensions = Self::default();
        for name in names {
            if let Some(flag) = extensions.flag(&name.to_string_lossy().to_ascii_lowercase()) {
                *flag = true;
            }
            extensions.names.insert(name.to_owned());
        }
        extensions
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_are_kept_with_or_without_a_flag() {
        let extensions: Extensions = [c"VK_EXT_shader_object", c"VK_ACME_teapot"].into_iter().collect();
        assert!(extensions.ext_shader_object && !extensions.khr_maintenance5);
        assert!(extensions.contains(c"VK_ACME_teapot") && !extensions.contains(c"VK_KHR_swapchain"));
    }
}
