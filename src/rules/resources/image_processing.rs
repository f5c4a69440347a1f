//! Validates the formats and samplers used by the instructions of `VK_QCOM_image_processing` and its second version.

use ash::vk::{self, FormatFeatureFlags2 as Feature};
use spirv_interp::Usage;

use super::access::DescriptorAccess;
use super::describe_format;
use super::images::format_and_features;
use crate::rules::catalog::*;
use crate::state::{ImageView, Ref, Sampler};

pub fn validate_view(access: &DescriptorAccess, view: &Ref<ImageView>) {
    let uses = access.usage.processing;
    // `weighted` is the image being filtered, and `as_weights` the one with the weights. `window` is a block match of
    // the window or gather kind.
    let required_features = [
        (uses.weighted, &WEIGHTED_IMAGE, Feature::WEIGHT_SAMPLED_IMAGE_QCOM),
        (uses.as_weights, &WEIGHT_IMAGE, Feature::WEIGHT_IMAGE_QCOM),
        (uses.box_filter, &BOX_FILTER, Feature::BOX_FILTER_SAMPLED_QCOM),
        (uses.squared_differences, &BLOCK_MATCH_SSD, Feature::BLOCK_MATCHING_QCOM),
        (uses.absolute_differences, &BLOCK_MATCH_SAD, Feature::BLOCK_MATCHING_QCOM),
        (uses.window, &WINDOW_MATCH_FORMAT, Feature::BLOCK_MATCHING_QCOM),
    ];
    for (_, rule, feature) in required_features.into_iter().filter(|&(is_used, ..)| is_used) {
        access.require_feature(rule, view, format_and_features(view), feature);
    }
    if uses.window && describe_format(view.format).is_some_and(|format| format.channels[1].is_present()) {
        access.report(
            &WINDOW_MATCH_COMPONENTS,
            view,
            format_args!("is used in a block match, but its format {:?} has more than one component", view.format),
        );
    }
}

pub fn validate_sampler(access: &DescriptorAccess, sampler: &Ref<Sampler>, usage: &Usage) {
    let is_for_processing = sampler.flags.contains(vk::SamplerCreateFlags::IMAGE_PROCESSING_QCOM);
    if usage.processing != Default::default() && !is_for_processing {
        access.report(
            &PROCESSING_SAMPLER_NEEDED,
            sampler,
            "is used by an image processing instruction, but its sampler lacks IMAGE_PROCESSING",
        );
    } else if (usage.sample || usage.gather) && is_for_processing {
        access.report(
            &PROCESSING_SAMPLER_MISUSED,
            sampler,
            "is used by an ordinary sampling instruction, but its sampler has IMAGE_PROCESSING",
        );
    }
}
