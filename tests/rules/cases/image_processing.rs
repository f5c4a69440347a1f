//! Rules of `VK_QCOM_image_processing`: weighted sampling, box filters and block matching.
//!
//! Each case builds a `Scene` (a valid draw, and edits to it) in two variants: the valid one must get no error, and the
//! broken one, which has one mistake, exactly the listed VUIDs. A returned `&'static str` is the command that those
//! VUIDs name. The null driver is a test driver behind Felsite that advertises hardware extensions and executes
//! nothing.

use vk::DescriptorType as Type;

use super::prelude::*;

const SUPPORTED_FORMAT: Format = Format::R8_UNORM;
/// On the null driver, this format has none of the image-processing features.
const FEATURELESS: Format = Format::R8_SNORM;

// `spirv-as` may not know these opcodes, so each starts with its first word (word count and opcode) as a raw number.
// `two_image_shader` defines the sampled images `%first` and `%second`, the float coordinates `%point`, and the integer
// coordinates `%corner`.
const WEIGHTED: &str = "!0x00061180 %vec4 %result %first %point %second";
const BOX_FILTER: &str = "!0x00061181 %vec4 %result %first %point %point";
const BLOCK_MATCH_SSD: &str = "!0x00081182 %vec4 %result %first %corner %second %corner %corner";
const BLOCK_MATCH_SAD: &str = "!0x00081183 %vec4 %result %first %corner %second %corner %corner";
const BLOCK_MATCH_WINDOW: &str = "!0x00081194 %vec4 %result %first %corner %second %corner %corner";
const ORDINARY_SAMPLE: &str = "%result = OpImageSampleExplicitLod %vec4 %first %point Lod %zero";

/// Runs `instruction` on two images that share a sampler.
fn run_instruction(scene: Scene, instruction: &str, formats: [Format; 2], is_for_processing: bool) -> &'static str {
    let descriptor_types = match instruction {
        WEIGHTED => [Type::SAMPLED_IMAGE, Type::SAMPLE_WEIGHT_IMAGE_QCOM],
        BOX_FILTER | ORDINARY_SAMPLE => [Type::SAMPLED_IMAGE; 2],
        _ => [Type::BLOCK_MATCH_IMAGE_QCOM; 2],
    };
    let [first, second] =
        [0, 1].map(|index| Descriptor::image(descriptor_types[index], &scene.image(formats[index]).build()));
    let flags = if is_for_processing { vk::SamplerCreateFlags::IMAGE_PROCESSING_QCOM } else { Default::default() };
    let sampler = Descriptor::sampler(scene.gpu.sampler(vk::SamplerCreateInfo::default().flags(flags)));
    scene.descriptors(&[first, second, sampler]).compute(two_image_shader(instruction))
}

// A row is `[VUID suffixes] => |s, v| body`, with the scene `s` and the variant `v`. `v.pick(a, b)` is `a` in the valid
// variant and `b` in the broken one. `on [extensions]` runs it only on the null driver, with those extensions.
cases! {
    // The last argument says whether the sampler is created for image processing.
    ["OpImageSampleWeightedQCOM-06971" was "OpImageWeightedSampleQCOM-06971"] on [qcom::image_processing] =>
        |s, v| run_instruction(s, WEIGHTED, [v.pick(SUPPORTED_FORMAT, FEATURELESS), SUPPORTED_FORMAT], true);
    ["OpImageSampleWeightedQCOM-06972" was "OpImageWeightedSampleQCOM-06972"] on [qcom::image_processing] =>
        |s, v| run_instruction(s, WEIGHTED, [SUPPORTED_FORMAT, v.pick(SUPPORTED_FORMAT, FEATURELESS)], true);
    ["OpImageBoxFilterQCOM-06973"] on [qcom::image_processing] =>
        |s, v| run_instruction(s, BOX_FILTER, [v.pick(SUPPORTED_FORMAT, FEATURELESS), SUPPORTED_FORMAT], true);
    ["OpImageBlockMatchSSDQCOM-06974"] on [qcom::image_processing] =>
        |s, v| run_instruction(s, BLOCK_MATCH_SSD, [v.pick(SUPPORTED_FORMAT, FEATURELESS), SUPPORTED_FORMAT], true);
    ["OpImageBlockMatchSADQCOM-06975"] on [qcom::image_processing] =>
        |s, v| run_instruction(s, BLOCK_MATCH_SAD, [SUPPORTED_FORMAT, v.pick(SUPPORTED_FORMAT, FEATURELESS)], true);
    ["OpImageSampleWeightedQCOM-06977" was "OpImageWeightedSampleQCOM-06977"] on [qcom::image_processing] =>
        |s, v| run_instruction(s, BOX_FILTER, [SUPPORTED_FORMAT; 2], v.pick(true, false));
    ["OpImageSampleWeightedQCOM-06978" was "OpImageWeightedSampleQCOM-06978"] on [qcom::image_processing] =>
        |s, v| run_instruction(s, ORDINARY_SAMPLE, [SUPPORTED_FORMAT; 2], v.pick(false, true));
    ["OpImageBlockMatchWindow-09215"] on [qcom::image_processing, qcom::image_processing2] =>
        |s, v| run_instruction(s, BLOCK_MATCH_WINDOW, [v.pick(SUPPORTED_FORMAT, FEATURELESS), SUPPORTED_FORMAT], true);
    ["OpImageBlockMatchWindow-09216"] on [qcom::image_processing, qcom::image_processing2] =>
        |s, v| run_instruction(s, BLOCK_MATCH_WINDOW, [v.pick(SUPPORTED_FORMAT, RGBA), SUPPORTED_FORMAT], true);
}
