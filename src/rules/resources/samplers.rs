//! A sampler must suit both the view that it samples and the instructions that use it.

use ash::vk::{self, FormatFeatureFlags2 as Feature, ImageViewType as ViewType, SamplerReductionMode as Reduction};
use spirv_interp::{BindingKind, Usage};

use super::descriptors::Access;
use super::processing;
use crate::rules::table::*;
use crate::state::{ImageView, Ref, Sampler};

/// `own` is the sampler in the same descriptor as the view, if there is one.
pub fn check(access: &Access, view: &Ref<ImageView>, own: Option<&Ref<Sampler>>) {
    let variable = access.variable;
    if view.ycbcr.is_some() {
        if variable.usage.fetch || variable.usage.gather {
            return access.broke(&YCBCR_INSTRUCTION, view, "is fetched or gathered from");
        } else if variable.usage.offset {
            return access.broke(&YCBCR_OFFSET, view, "is sampled with an offset");
        }
    }
    if variable.usage.dref {
        let format = (view.format, view.format_features);
        access.needs_feature(&DEPTH_COMPARISON, view, format, Feature::SAMPLED_IMAGE_DEPTH_COMPARISON);
    }
    processing::check_view(access, view);
    for used in &variable.samplers {
        let is_own = variable.kind == BindingKind::CombinedImageSampler
            && (used.set, used.binding) == (variable.set, variable.binding);
        let sampler = if is_own { own.cloned() } else { access.set.lone_sampler(used.set, used.binding) };
        let Some(sampler) = sampler else { continue };
        processing::check_sampler(access, &sampler, &used.usage);
        if used.usage.sample {
            let sampling = Sampling { access, view, sampler: &sampler, usage: &used.usage };
            sampling.check_filters();
            sampling.check_unnormalized();
            sampling.check_vendor_state();
        }
    }
}

struct Sampling<'a> {
    access: &'a Access<'a>,
    view: &'a Ref<ImageView>,
    sampler: &'a Ref<Sampler>,
    usage: &'a Usage,
}

impl Sampling<'_> {
    fn needs_feature(&self, rule: &'static Rule, feature: Feature) {
        self.access.needs_feature(rule, self.view, (self.view.format, self.view.format_features), feature);
    }

    fn filters_with(&self, filter: vk::Filter) -> bool {
        self.sampler.mag_filter == filter || self.sampler.min_filter == filter
    }

    fn reduces_by_extreme(&self) -> bool {
        matches!(self.sampler.reduction, Reduction::MIN | Reduction::MAX)
    }

    fn check_filters(&self) {
        let (feature, [filter_rule, mipmap_rule]) = if self.reduces_by_extreme() {
            (Feature::SAMPLED_IMAGE_FILTER_MINMAX, [&MIN_MAX_FILTER, &MIN_MAX_MIPMAP])
        } else if self.sampler.compare.is_none() {
            (Feature::SAMPLED_IMAGE_FILTER_LINEAR, [&LINEAR_FILTER, &LINEAR_MIPMAP])
        } else {
            return;
        };
        if self.filters_with(vk::Filter::LINEAR) {
            self.needs_feature(filter_rule, feature);
        } else if self.sampler.mipmap_mode == vk::SamplerMipmapMode::LINEAR {
            self.needs_feature(mipmap_rule, feature);
        }
    }

    fn check_unnormalized(&self) {
        let Self { access, view, sampler, usage } = self;
        if !sampler.unnormalized_coordinates {
            return;
        }
        let levels = view.subresources.levels.len();
        let layers = view.subresources.layers.len();
        if !matches!(view.view_type, ViewType::TYPE_1D | ViewType::TYPE_2D) {
            access.broke(&UNNORMALIZED_VIEW_TYPE, sampler, format_args!("holds a {:?} view", view.view_type));
        } else if levels != 1 || layers != 1 {
            access.broke(&UNNORMALIZED_SUBRESOURCES, sampler, format_args!("has {levels} levels and {layers} layers"));
        } else if usage.implicit_lod || usage.dref || usage.proj {
            let way = if usage.dref {
                "a depth reference"
            } else if usage.proj {
                "a projection"
            } else {
                "an implicit level of detail"
            };
            access.broke(&UNNORMALIZED_INSTRUCTION, sampler, format_args!("is sampled with {way}"));
        } else if usage.bias || usage.offset {
            access.broke(&UNNORMALIZED_OPERAND, sampler, "is sampled with a bias or an offset");
        }
    }

    fn check_vendor_state(&self) {
        let Self { access, view, sampler, .. } = self;
        if self.filters_with(vk::Filter::CUBIC_EXT) {
            self.check_cubic();
        } else if sampler.reduction == Reduction::WEIGHTED_AVERAGE_RANGECLAMP_QCOM {
            access.broke(&RANGE_CLAMP_FILTER, sampler, format_args!("is filtered with {:?}", sampler.mag_filter));
        }
        let modes = sampler.address_modes;
        if view.image.flags.contains(vk::ImageCreateFlags::CORNER_SAMPLED_NV)
            && modes != [vk::SamplerAddressMode::CLAMP_TO_EDGE; 3]
        {
            access.broke(&CORNER_SAMPLED_ADDRESSING, sampler, format_args!("is addressed with {modes:?}"));
        }
    }

    fn check_cubic(&self) {
        let Self { access, view, sampler, .. } = self;
        let device = access.set.site.device;
        let is_clamped = sampler.reduction == Reduction::WEIGHTED_AVERAGE_RANGECLAMP_QCOM;
        let has_other_weights = sampler.cubic_weights != vk::CubicFilterWeightsQCOM::CATMULL_ROM;
        let is_volume_or_cube = matches!(view.view_type, ViewType::TYPE_3D | ViewType::CUBE | ViewType::CUBE_ARRAY);
        let has_view_limits = device.extensions.ext_filter_cubic;
        let rules = [
            (!view.format_features.contains(Feature::SAMPLED_IMAGE_FILTER_CUBIC_EXT), &CUBIC_FORMAT),
            (!has_view_limits && is_volume_or_cube, &CUBIC_VIEW_TYPE),
            (has_view_limits && self.reduces_by_extreme() && !view.supports_cubic_minmax, &CUBIC_MIN_MAX),
            (has_view_limits && !view.supports_cubic, &CUBIC_VIEW),
            (is_clamped && !device.features.cubic_range_clamp, &CUBIC_RANGE_CLAMP_FEATURE),
            (has_other_weights && !device.features.selectable_cubic_weights, &CUBIC_WEIGHTS),
        ];
        if let Some((_, rule)) = rules.into_iter().find(|&(is_broken, _)| is_broken) {
            let found = format_args!("is a {:?} view of {:?} under a cubic filter", view.view_type, view.format);
            access.broke(rule, sampler, found);
        }
    }
}
