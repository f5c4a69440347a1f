//! Weighted samples, box filters and block matches.

use vk::DescriptorType as Type;

use super::prelude::*;

const GOOD: Format = Format::R8_UNORM;
/// On the null driver, this format has none of the image-processing features.
const POOR: Format = Format::R8_SNORM;

// The assembler may not know these, so each starts with its word count and opcode as a number.
const WEIGHTED: &str = "!0x00061180 %vec4 %result %first %point %second";
const BOX_FILTER: &str = "!0x00061181 %vec4 %result %first %point %point";
const SQUARED: &str = "!0x00081182 %vec4 %result %first %corner %second %corner %corner";
const ABSOLUTE: &str = "!0x00081183 %vec4 %result %first %corner %second %corner %corner";
const WINDOW: &str = "!0x00081194 %vec4 %result %first %corner %second %corner %corner";
const ORDINARY: &str = "%result = OpImageSampleExplicitLod %vec4 %first %point Lod %zero";

/// Runs `instruction` on two images that share a sampler.
fn processing(scene: Scene, instruction: &str, formats: [Format; 2], is_for_processing: bool) -> &'static str {
    let kinds = match instruction {
        WEIGHTED => [Type::SAMPLED_IMAGE, Type::SAMPLE_WEIGHT_IMAGE_QCOM],
        BOX_FILTER | ORDINARY => [Type::SAMPLED_IMAGE; 2],
        _ => [Type::BLOCK_MATCH_IMAGE_QCOM; 2],
    };
    let [first, second] = [0, 1].map(|index| Descriptor::image(kinds[index], &scene.image(formats[index]).build()));
    let flags = if is_for_processing { vk::SamplerCreateFlags::IMAGE_PROCESSING_QCOM } else { Default::default() };
    let sampler = Descriptor::sampler(scene.gpu.sampler(vk::SamplerCreateInfo::default().flags(flags)));
    scene.descriptors(&[first, second, sampler]).compute(on_two_images(instruction))
}

cases! {
    ["OpImageWeightedSampleQCOM-06971"] on [qcom::image_processing] =>
        |s, t| processing(s, WEIGHTED, [t.pick(GOOD, POOR), GOOD], true);
    ["OpImageWeightedSampleQCOM-06972"] on [qcom::image_processing] =>
        |s, t| processing(s, WEIGHTED, [GOOD, t.pick(GOOD, POOR)], true);
    ["OpImageBoxFilterQCOM-06973"] on [qcom::image_processing] =>
        |s, t| processing(s, BOX_FILTER, [t.pick(GOOD, POOR), GOOD], true);
    ["OpImageBlockMatchSSDQCOM-06974"] on [qcom::image_processing] =>
        |s, t| processing(s, SQUARED, [t.pick(GOOD, POOR), GOOD], true);
    ["OpImageBlockMatchSADQCOM-06975"] on [qcom::image_processing] =>
        |s, t| processing(s, ABSOLUTE, [GOOD, t.pick(GOOD, POOR)], true);
    ["OpImageWeightedSampleQCOM-06977"] on [qcom::image_processing] =>
        |s, t| processing(s, BOX_FILTER, [GOOD; 2], t.pick(true, false));
    ["OpImageWeightedSampleQCOM-06978"] on [qcom::image_processing] =>
        |s, t| processing(s, ORDINARY, [GOOD; 2], t.pick(false, true));
    ["OpImageBlockMatchWindow-09215"] on [qcom::image_processing, qcom::image_processing2] =>
        |s, t| processing(s, WINDOW, [t.pick(GOOD, POOR), GOOD], true);
    ["OpImageBlockMatchWindow-09216"] on [qcom::image_processing, qcom::image_processing2] =>
        |s, t| processing(s, WINDOW, [t.pick(GOOD, RGBA), GOOD], true);
}
