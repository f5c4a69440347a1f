//! Validates a sampler against the image view that it samples and the instructions that use it.

use ash::vk::{self, FormatFeatureFlags2 as Feature, ImageViewType as ViewType, SamplerReductionMode as Reduction};
use spirv_interp::Usage;

use super::access::DescriptorAccess;
use super::image_processing;
use super::images::format_and_features;
use crate::rules::catalog::*;
use crate::state::{ImageView, Ref, Sampler};

/// Validates the instruction against the view alone.
pub fn validate_view(access: &DescriptorAccess, view: &Ref<ImageView>) {
    if view.ycbcr.is_some() {
        validate_ycbcr(access, view);
    }
    if access.usage.dref {
        let feature = Feature::SAMPLED_IMAGE_DEPTH_COMPARISON;
        access.require_feature(&DEPTH_COMPARISON, view, format_and_features(view), feature);
    }
    image_processing::validate_view(access, view);
}

pub fn validate(access: &DescriptorAccess, view: &Ref<ImageView>, sampler: &Ref<Sampler>) {
    if sampler.ycbcr.is_some() && view.ycbcr.is_none() {
        validate_ycbcr(access, sampler);
    }
    image_processing::validate_sampler(access, sampler, &access.usage);
    if access.usage.sample {
        let sampling = Sampling { access, view, sampler, usage: &access.usage };
        sampling.validate_filters();
        sampling.validate_unnormalized();
        sampling.validate_vendor_state();
    }
}

/// `object` is a view or a sampler with a Y'CbCr conversion.
fn validate_ycbcr<T>(access: &DescriptorAccess, object: &Ref<T>) {
    if access.usage.fetch || access.usage.gather {
        access.report(&YCBCR_INSTRUCTION, object, "has a Y'CbCr conversion, but is fetched or gathered from");
    } else if access.usage.offset {
        access.report(&YCBCR_OFFSET, object, "has a Y'CbCr conversion, but is sampled with an offset");
    }
}

/// One pairing of an image view and a sampler, and how the shader uses the pair.
struct Sampling<'a> {
    access: &'a DescriptorAccess<'a>,
    view: &'a Ref<ImageView>,
    sampler: &'a Ref<Sampler>,
    usage: &'a Usage,
}

impl Sampling<'_> {
    fn require_feature(&self, rule: &'static Rule, feature: Feature) {
        self.access.require_feature(rule, self.view, format_and_features(self.view), feature);
    }

    fn filters_with(&self, filter: vk::Filter) -> bool {
        self.sampler.mag_filter == filter || self.sampler.min_filter == filter
    }

    fn has_min_max_reduction(&self) -> bool {
        matches!(self.sampler.reduction, Reduction::MIN | Reduction::MAX)
    }

    fn validate_filters(&self) {
        let (feature, [filter_rule, mipmap_rule]) = if self.has_min_max_reduction() {
            (Feature::SAMPLED_IMAGE_FILTER_MINMAX, [&MIN_MAX_FILTER, &MIN_MAX_MIPMAP])
        } else if self.sampler.compare.is_none() && self.sampler.reduction == Reduction::WEIGHTED_AVERAGE {
            (Feature::SAMPLED_IMAGE_FILTER_LINEAR, [&LINEAR_FILTER, &LINEAR_MIPMAP])
        } else {
            return;
        };
        if self.filters_with(vk::Filter::LINEAR) {
            self.require_feature(filter_rule, feature);
        } else if self.sampler.mipmap_mode == vk::SamplerMipmapMode::LINEAR {
            self.require_feature(mipmap_rule, feature);
        }
    }

    fn validate_unnormalized(&self) {
        let Self { access, view, sampler, usage } = self;
        if !sampler.unnormalized_coordinates {
            return;
        }
        let levels = view.subresources.levels.len();
        let layers = view.subresources.layers.len();
        if !matches!(view.view_type, ViewType::TYPE_1D | ViewType::TYPE_2D) {
            access.report(
                &UNNORMALIZED_VIEW_TYPE,
                sampler,
                format_args!("is sampled with unnormalized coordinates, but holds a {:?} view", view.view_type),
            );
        } else if levels != 1 || layers != 1 {
            access.report(
                &UNNORMALIZED_SUBRESOURCES,
                sampler,
                format_args!("is sampled with unnormalized coordinates, but has {levels} levels and {layers} layers"),
            );
        } else if usage.implicit_lod || usage.dref || usage.proj {
            let operand = if usage.dref {
                "a depth reference"
            } else if usage.proj {
                "a projection"
            } else {
                "an implicit level of detail"
            };
            access.report(
                &UNNORMALIZED_INSTRUCTION,
                sampler,
                format_args!("is sampled with unnormalized coordinates and {operand}"),
            );
        } else if usage.bias || usage.offset {
            access.report(
                &UNNORMALIZED_OPERAND,
                sampler,
                "is sampled with unnormalized coordinates, and a bias or an offset",
            );
        }
    }

    /// Validates cubic filtering, range-clamp reduction and corner-sampled images, which come from extensions.
    fn validate_vendor_state(&self) {
        let Self { access, view, sampler, .. } = self;
        if self.filters_with(vk::Filter::CUBIC_EXT) {
            self.validate_cubic();
        } else if sampler.reduction == Reduction::WEIGHTED_AVERAGE_RANGECLAMP_QCOM {
            access.report(
                &RANGE_CLAMP_FILTER,
                sampler,
                format_args!("is sampled with a range-clamp reduction, but with the filter {:?}", sampler.mag_filter),
            );
        }
        let modes = sampler.address_modes;
        if view.image.flags.contains(vk::ImageCreateFlags::CORNER_SAMPLED_NV)
            && modes != [vk::SamplerAddressMode::CLAMP_TO_EDGE; 3]
        {
            access.report(
                &CORNER_SAMPLED_ADDRESSING,
                sampler,
                format_args!("is corner-sampled, but has the address modes {modes:?}"),
            );
        }
    }

    fn validate_cubic(&self) {
        let Self { access, view, sampler, .. } = self;
        let device = access.set.call.device;
        let has_range_clamp = sampler.reduction == Reduction::WEIGHTED_AVERAGE_RANGECLAMP_QCOM;
        let has_other_weights = sampler.cubic_weights != vk::CubicFilterWeightsQCOM::CATMULL_ROM;
        let is_volume_or_cube = matches!(view.view_type, ViewType::TYPE_3D | ViewType::CUBE | ViewType::CUBE_ARRAY);
        let reports_support_per_view = device.extensions.ext_filter_cubic;
        let rules = [
            (!format_and_features(view).1.contains(Feature::SAMPLED_IMAGE_FILTER_CUBIC_EXT), &CUBIC_FORMAT),
            (!reports_support_per_view && is_volume_or_cube, &CUBIC_VIEW_TYPE),
            (reports_support_per_view && self.has_min_max_reduction() && !view.supports_cubic_minmax, &CUBIC_MIN_MAX),
            (reports_support_per_view && !view.supports_cubic, &CUBIC_VIEW),
            (has_range_clamp && !device.features.cubic_range_clamp, &CUBIC_RANGE_CLAMP_FEATURE),
            (has_other_weights && !device.features.selectable_cubic_weights, &CUBIC_WEIGHTS),
        ];
        if let Some((_, rule)) = rules.into_iter().find(|&(is_violated, _)| is_violated) {
            let found =
                format_args!("is a {:?} view of {:?}, and is sampled with a cubic filter", view.view_type, view.format);
            access.report(rule, sampler, found);
        }
    }
}
