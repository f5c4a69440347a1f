//! The image-processing instructions of a vendor extension need formats and samplers made for them.

use ash::vk::{self, FormatFeatureFlags2 as Feature};
use spirv_interp::Usage;

use super::describe_format;
use super::descriptors::Access;
use crate::rules::table::*;
use crate::state::{ImageView, Ref, Sampler};

pub fn check_view(access: &Access, view: &Ref<ImageView>) {
    let uses = access.variable.usage.processing;
    let needs = [
        (uses.weighted, &WEIGHTED_IMAGE, Feature::WEIGHT_SAMPLED_IMAGE_QCOM),
        (uses.as_weights, &WEIGHT_IMAGE, Feature::WEIGHT_IMAGE_QCOM),
        (uses.box_filter, &BOX_FILTER, Feature::BOX_FILTER_SAMPLED_QCOM),
        (uses.squared_differences, &BLOCK_MATCH_SSD, Feature::BLOCK_MATCHING_QCOM),
        (uses.absolute_differences, &BLOCK_MATCH_SAD, Feature::BLOCK_MATCHING_QCOM),
        (uses.window, &WINDOW_MATCH_FORMAT, Feature::BLOCK_MATCHING_QCOM),
    ];
    for (_, rule, feature) in needs.into_iter().filter(|&(is_used, ..)| is_used) {
        access.needs_feature(rule, view, (view.format, view.format_features), feature);
    }
    if uses.window && describe_format(view.format).is_some_and(|format| format.channels[1].is_present()) {
        access.broke(&WINDOW_MATCH_COMPONENTS, view, format_args!("is {:?}", view.format));
    }
}

pub fn check_sampler(access: &Access, sampler: &Ref<Sampler>, usage: &Usage) {
    let is_for_processing = sampler.flags.contains(vk::SamplerCreateFlags::IMAGE_PROCESSING_QCOM);
    if usage.processing != Default::default() && !is_for_processing {
        access.broke(&PROCESSING_SAMPLER_NEEDED, sampler, "is processed with an ordinary sampler");
    } else if (usage.sample || usage.gather) && is_for_processing {
        access.broke(&PROCESSING_SAMPLER_MISUSED, sampler, "is sampled with a sampler for image processing");
    }
}
