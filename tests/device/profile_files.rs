//! `FELSITE_PROFILE`: the device offers what both Felsite and the profile have.

use harness::vk::{self, Format, FormatFeatureFlags as Feature, ImageUsageFlags as Usage, SampleCountFlags as Samples};
use harness::{Descriptor, Gpu, GpuBuilder};
use serde_json::{Value, json};

/// A phone, in two capability blocks and with one more that the profile does not use.
fn phone() -> Value {
    let sampled = ["VK_FORMAT_FEATURE_SAMPLED_IMAGE_BIT", "VK_FORMAT_FEATURE_OF_THE_FUTURE_BIT"];
    json!({
        "capabilities": {
            "base": {
                "extensions": { "VK_KHR_shader_float16_int8": 1, "VK_KHR_video_queue": 1, "VK_ACME_teapot": 1 },
                "features": {
                    "VkPhysicalDeviceFeatures": { "textureCompressionASTC_LDR": true, "shaderFloat64": false, "sparseBinding": true },
                    "VkPhysicalDeviceFloat16Int8FeaturesKHR": { "shaderFloat16": true, "shaderInt8": false },
                    "VkPhysicalDeviceVulkan13Features": { "dynamicRendering": true },
                },
                "properties": {
                    "VkPhysicalDeviceProperties": { "deviceName": "phone", "limits": {
                        "maxImageDimension2D": 2048, "maxImageDimension1D": 1 << 20, "maxComputeWorkGroupSize": [128, 4096, 64],
                        "minUniformBufferOffsetAlignment": 256, "minStorageBufferOffsetAlignment": 4, "minTexelOffset": -8,
                        "lineWidthRange": [0.5, 8], "maxSamplerAnisotropy": 2.0, "timestampPeriod": 52.08,
                        "framebufferColorSampleCounts": ["VK_SAMPLE_COUNT_1_BIT", "VK_SAMPLE_COUNT_4_BIT", "VK_SAMPLE_COUNT_64_BIT"],
                    } },
                    "VkPhysicalDeviceSubgroupProperties": { "subgroupSize": 64, "supportedOperations": ["VK_SUBGROUP_FEATURE_BASIC_BIT"] },
                    "VkPhysicalDeviceMultiviewPropertiesKHR": { "maxMultiviewViewCount": 6 },
                },
                "formats": { "VK_FORMAT_R8G8B8A8_UNORM": { "VkFormatProperties": { "optimalTilingFeatures": sampled } } },
            },
            "more": {
                "extensions": { "VK_KHR_push_descriptor": 2 },
                "features": { "VkPhysicalDeviceFeatures": { "shaderInt16": true } },
                "properties": { "VkPhysicalDeviceProperties": { "limits": { "maxImageDimension2D": 4096 } } },
                "formats": { "VK_FORMAT_R8G8B8A8_UNORM": { "VkFormatProperties": {
                    "optimalTilingFeatures": ["VK_FORMAT_FEATURE_COLOR_ATTACHMENT_BIT"],
                } } },
            },
            "unused": { "features": { "VkPhysicalDeviceFeatures": { "geometryShader": true } } },
        },
        "profiles": { "VP_TEST_phone": { "api-version": "1.1.128", "capabilities": ["base", ["more", "unused"]] } },
    })
}

fn builder(contents: impl AsRef<[u8]>) -> GpuBuilder {
    Gpu::builder().api_version(vk::API_VERSION_1_1).profile(contents)
}

#[test]
fn the_version_extensions_and_features_are_those_that_both_have() {
    let gpu = builder(phone().to_string()).build();
    assert!(gpu.is_felsite());
    assert_eq!(gpu.properties.api_version, vk::make_api_version(0, 1, 1, 128));
    let extensions = unsafe { gpu.instance.enumerate_device_extension_properties(gpu.physical) }.unwrap();
    let mut names: Vec<_> = extensions.iter().map(|extension| extension.extension_name_as_c_str().unwrap()).collect();
    names.sort();
    assert_eq!(names, [c"VK_KHR_push_descriptor", c"VK_KHR_shader_float16_int8"]);

    let mut small_types = vk::PhysicalDeviceShaderFloat16Int8Features::default();
    let mut multiview = vk::PhysicalDeviceMultiviewFeatures::default();
    let mut rendering = vk::PhysicalDeviceDynamicRenderingFeatures::default();
    let chain = vk::PhysicalDeviceFeatures2::default();
    let mut chain = chain.push_next(&mut small_types).push_next(&mut multiview).push_next(&mut rendering);
    unsafe { gpu.instance.get_physical_device_features2(gpu.physical, &mut chain) };
    let core = chain.features;
    // Vulkan 1.1 requires multiview, and has no place for dynamic rendering.
    assert_eq!(
        [core.texture_compression_astc_ldr, core.shader_int16, small_types.shader_float16, multiview.multiview],
        [1; 4]
    );
    assert_eq!([core.shader_float64, core.sparse_binding, core.geometry_shader, small_types.shader_int8], [0; 4]);
    assert_eq!(rendering.dynamic_rendering, vk::FALSE);

    let with_doubles = builder(phone().to_string()).features(|features| features.core.shader_float64 = vk::TRUE);
    assert_eq!(with_doubles.try_build().err(), Some(vk::Result::ERROR_FEATURE_NOT_PRESENT));
}

#[test]
fn each_limit_is_the_less_capable_of_the_two() {
    let own = Gpu::new().properties.limits;
    let gpu = builder(phone().to_string()).build();
    let limits = gpu.properties.limits;
    assert_eq!([limits.max_image_dimension2_d, limits.max_image_dimension1_d], [4096, own.max_image_dimension1_d]);
    assert_eq!(limits.max_compute_work_group_size, [128, own.max_compute_work_group_size[1], 64]);
    assert_eq!(limits.min_uniform_buffer_offset_alignment, 256);
    assert_eq!(limits.min_storage_buffer_offset_alignment, own.min_storage_buffer_offset_alignment);
    assert_eq!(
        (limits.min_texel_offset, limits.line_width_range, limits.max_sampler_anisotropy),
        (-8, [1.0, 8.0], 2.0)
    );
    assert_eq!(limits.framebuffer_color_sample_counts, Samples::TYPE_1 | Samples::TYPE_4);
    assert_eq!((limits.timestamp_period, limits.max_viewports), (own.timestamp_period, own.max_viewports));
    assert_eq!(gpu.properties2::<vk::PhysicalDeviceMultiviewProperties>().max_multiview_view_count, 6);
    let subgroups = gpu.properties2::<vk::PhysicalDeviceSubgroupProperties>();
    assert_eq!((subgroups.subgroup_size, subgroups.supported_operations), (64, vk::SubgroupFeatureFlags::BASIC));

    let size = gpu.buffer(&[0u32]);
    assert_eq!(unsafe { gpu.get_buffer_memory_requirements(size.handle) }.alignment, 256);
    let source = "#extension GL_KHR_shader_subgroup_basic : require
        layout(binding = 0) buffer B { uint size; }; void main() { size = gl_SubgroupSize; }";
    gpu.compute(source, &[Descriptor::storage(&size)], 1);
    assert_eq!(size.read::<u32>(), [64]);
}

#[test]
fn formats_and_images_are_those_of_the_profile() {
    let gpu = builder(phone().to_string()).build();
    let rgba = gpu.format_properties(Format::R8G8B8A8_UNORM);
    assert_eq!(rgba.optimal_tiling_features, Feature::SAMPLED_IMAGE | Feature::COLOR_ATTACHMENT);
    assert!(rgba.linear_tiling_features.is_empty() && rgba.buffer_features.is_empty());
    assert!(gpu.format_properties(Format::BC1_RGB_UNORM_BLOCK).optimal_tiling_features.is_empty());

    let query = |usage| unsafe {
        let (format, image_type, tiling) = (Format::R8G8B8A8_UNORM, vk::ImageType::TYPE_2D, vk::ImageTiling::OPTIMAL);
        let flags = vk::ImageCreateFlags::empty();
        gpu.instance.get_physical_device_image_format_properties(gpu.physical, format, image_type, tiling, usage, flags)
    };
    let target = query(Usage::COLOR_ATTACHMENT).unwrap();
    assert_eq!((target.max_extent.width, target.max_mip_levels), (4096, 13));
    assert_eq!(target.sample_counts, Samples::TYPE_1 | Samples::TYPE_4);
    assert_eq!(query(Usage::STORAGE).err(), Some(vk::Result::ERROR_FORMAT_NOT_SUPPORTED));

    let too_wide = gpu.image(Format::R8G8B8A8_UNORM, 4097, 1).usage(Usage::SAMPLED).info;
    gpu.destroy_on_drop(unsafe { gpu.create_image(&too_wide, None) }.unwrap());
    gpu.expect_errors(&["VUID-VkImageCreateInfo-extent-02252"]);
}

#[test]
fn a_file_from_windows_is_read() {
    let text = format!("\u{feff}{:#}", phone()).replace('\n', "\r\n");
    let utf16 = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for contents in [text.into_bytes(), utf16] {
        assert_eq!(builder(contents).build().properties.limits.max_image_dimension2_d, 4096);
    }
}

#[test]
fn a_bad_file_fails_the_instance() {
    assert_eq!(builder("{").try_build().err(), Some(vk::Result::ERROR_INITIALIZATION_FAILED));
}
