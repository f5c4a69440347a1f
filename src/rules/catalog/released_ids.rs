//! The VUIDs of specification 1.3.285 that Felsite reports by default, where 1.4.341 has another for the mistake.
//!
//! Users filter by id, so an id that a release reported stays. Rules were merged and split as well as renamed, so the
//! released id can depend on the [`Circumstance`] of a violation.

use Circumstance::*;

/// What tells apart the violations of one rule that had different ids.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Circumstance {
    Any,
    /// No violation gets the id.
    Never,
    Pipeline,
    ShaderObjects,
    DynamicInPipeline,
    NeverSet,
    BothCountsDynamic,
    LineTopology,
    ShadedLines,
    NoMeshShading,
    InputAttachment,
    BeyondBuffer,
    ReadOnlyLayout,
    MixedLayout,
    SeparateLayout,
    Draw,
    Version2,
}

impl Circumstance {
    pub fn description(self) -> &'static str {
        match self {
            Any => "always",
            Never => "no longer reported",
            Pipeline => "with a pipeline",
            ShaderObjects => "with shader objects",
            DynamicInPipeline => "with a pipeline that has the state as dynamic",
            NeverSet => "with a pipeline, if the state was not set at all",
            BothCountsDynamic => "with a pipeline that has both counts as dynamic",
            LineTopology => "with shader objects and a line topology",
            ShadedLines => "with shader objects that output lines",
            NoMeshShading => "without the meshShader feature",
            InputAttachment => "for an input attachment",
            BeyondBuffer => "beyond the end of the buffer, or in an indirect draw",
            ReadOnlyLayout => "in dynamic rendering, with the read-only layout of both aspects",
            MixedLayout => "in dynamic rendering, with a layout in which the other aspect is writable",
            SeparateLayout => "in dynamic rendering, with the read-only layout of one aspect",
            Draw => "for a draw",
            Version2 => "for VkSubpassDescription2",
        }
    }
}

/// An id of specification 1.3.285, and a rule of 1.4.341 that took over some or all of its violations.
#[non_exhaustive]
pub struct ReleasedId {
    /// The VUID after `VUID-` and the command's name.
    pub suffix: &'static str,
    pub circumstance: Circumstance,
    /// The suffix of the rule in the catalog.
    pub successor: &'static str,
}

const fn released(suffix: &'static str, circumstance: Circumstance, successor: &'static str) -> ReleasedId {
    ReleasedId { suffix, circumstance, successor }
}

/// The released suffix of a violation of the rule `successor`, if it differs. The first of `circumstances` that has
/// one decides.
pub(in crate::rules) fn released_suffix(successor: &str, circumstances: &[Circumstance]) -> Option<&'static str> {
    circumstances.iter().find_map(|&circumstance| {
        let released = RELEASED_IDS.iter().find(|id| id.successor == successor && id.circumstance == circumstance);
        released.map(|id| id.suffix)
    })
}

pub static RELEASED_IDS: &[ReleasedId] = &[
    // Renamed, or moved to another command or structure
    released("OpImageWeightedSampleQCOM-06971", Any, "OpImageSampleWeightedQCOM-06971"),
    released("OpImageWeightedSampleQCOM-06972", Any, "OpImageSampleWeightedQCOM-06972"),
    released("OpImageWeightedSampleQCOM-06977", Any, "OpImageSampleWeightedQCOM-06977"),
    released("OpImageWeightedSampleQCOM-06978", Any, "OpImageSampleWeightedQCOM-06978"),
    released("None-09000", Any, "None-10795"),
    released("None-09001", Any, "None-10796"),
    released("None-09002", Any, "None-10797"),
    released("None-06550", Any, "OpTypeSampledImage-12206"),
    released("ConstOffset-06551", Any, "ConstOffset-10718"),
    released("renderpass", Any, "None-10672"),
    // Split
    released("None-06539", Any, "None-12338"),
    released("None-06539", Any, "None-12339"),
    released("None-06539", Any, "None-12340"),
    released("None-09549", Any, "None-10927"),
    released("None-09549", Any, "None-10928"),
    released("None-02721", Any, "format-10389"),
    released("None-02721", Any, "format-10390"),
    released("None-09600", Any, "imageLayout-00344"),
    released("None-08114", Any, "None-10068"),
    released("stage-06480", Any, "pStages-10680"),
    released("None-08607", Any, "None-10743"),
    released("None-08607", NoMeshShading, "None-08693"),
    released("renderpass", Draw, "suspended"),
    released("viewportCount-03419", BothCountsDynamic, "viewportCount-03417"),
    released("viewportCount-03419", BothCountsDynamic, "scissorCount-03418"),
    released("viewportCount-04138", Pipeline, "None-08636"),
    released("viewportCount-04140", Pipeline, "shadingRateImage-09234"),
    released("viewportCount-04140", Pipeline, "None-08637"),
    // Merged
    released("None-07748", InputAttachment, "None-08114"),
    released("robustBufferAccess2-07825", BeyondBuffer, "robustBufferAccess2-08798"),
    released("loadOp-03064", Version2, "loadOp-00846"),
    released("rasterizationSamples-07474", DynamicInPipeline, "None-08644"),
    released("multisampledRenderToSingleSampled-07284", Pipeline, "None-08644"),
    released("pColorBlendEnables-07470", DynamicInPipeline, "blendEnable-04727"),
    released("None-07833", Pipeline, "None-08617"),
    released("None-08618", LineTopology, "None-08617"),
    released("None-08619", ShadedLines, "None-08617"),
    released("None-07637", Pipeline, "None-08666"),
    released("None-08667", LineTopology, "None-08666"),
    released("None-08668", ShadedLines, "None-08666"),
    released("None-07638", Pipeline, "None-08669"),
    released("None-08670", LineTopology, "None-08669"),
    released("None-08671", ShadedLines, "None-08669"),
    released("None-07628", NeverSet, "None-10862"),
    released("firstAttachment-07477", Pipeline, "None-10862"),
    released("None-07635", NeverSet, "rasterizerDiscardEnable-10863"),
    released("firstAttachment-07479", Pipeline, "rasterizerDiscardEnable-10863"),
    released("None-07628", NeverSet, "None-10864"),
    released("firstAttachment-07477", Pipeline, "None-10864"),
    // Still in the specification, but the rule on the state is the one that is certainly violated
    released("imageView-06172", ReadOnlyLayout, "None-06886"),
    released("imageView-06173", ReadOnlyLayout, "None-06887"),
    released("imageView-06174", MixedLayout, "None-06886"),
    released("imageView-06175", MixedLayout, "None-06887"),
    released("imageView-06176", SeparateLayout, "None-06886"),
    released("imageView-06177", SeparateLayout, "None-06887"),
    // The rules of shader objects, merged into those of pipelines
    released("None-08620", ShaderObjects, "None-07834"),
    released("None-08621", ShaderObjects, "None-07835"),
    released("None-08622", ShaderObjects, "None-07836"),
    released("None-08623", ShaderObjects, "None-07837"),
    released("None-08624", ShaderObjects, "None-07838"),
    released("None-08625", ShaderObjects, "None-07839"),
    released("None-08626", ShaderObjects, "None-06666"),
    released("None-08627", ShaderObjects, "None-07840"),
    released("None-08628", ShaderObjects, "None-07841"),
    released("None-08629", ShaderObjects, "None-07843"),
    released("None-08630", ShaderObjects, "None-07844"),
    released("None-08631", ShaderObjects, "None-07845"),
    released("None-08632", ShaderObjects, "None-07846"),
    released("None-08633", ShaderObjects, "None-07847"),
    released("None-08634", ShaderObjects, "None-07848"),
    released("None-08635", ShaderObjects, "viewportCount-03417"),
    released("None-08635", ShaderObjects, "scissorCount-03418"),
    released("None-08635", ShaderObjects, "viewportCount-03419"),
    released("None-08638", ShaderObjects, "None-07879"),
    released("None-08639", ShaderObjects, "None-04876"),
    released("None-08640", ShaderObjects, "None-04877"),
    released("None-08641", ShaderObjects, "logicOp-04878"),
    released("None-08643", ShaderObjects, "blendEnable-04727"),
    released("None-08646", ShaderObjects, "None-07749"),
    released("None-08647", ShaderObjects, "attachmentCount-07750"),
    released("None-08648", ShaderObjects, "None-07880"),
    released("None-08649", ShaderObjects, "None-07881"),
    released("None-08650", ShaderObjects, "None-07620"),
    released("None-08651", ShaderObjects, "None-07621"),
    released("None-08652", ShaderObjects, "None-07622"),
    released("None-08653", ShaderObjects, "None-07623"),
    released("None-08654", ShaderObjects, "None-07624"),
    released("None-08655", ShaderObjects, "None-07625"),
    released("None-08656", ShaderObjects, "None-07626"),
    released("None-08657", ShaderObjects, "None-07627"),
    released("None-08659", ShaderObjects, "None-07629"),
    released("None-08660", ShaderObjects, "None-07630"),
    released("None-08661", ShaderObjects, "None-07631"),
    released("None-08662", ShaderObjects, "None-07632"),
    released("None-08663", ShaderObjects, "None-07633"),
    released("None-08664", ShaderObjects, "None-07634"),
    released("None-08665", ShaderObjects, "None-07636"),
    released("None-08672", ShaderObjects, "None-07849"),
    released("None-08673", ShaderObjects, "None-07639"),
    released("None-08674", ShaderObjects, "None-07640"),
    released("None-08675", ShaderObjects, "None-07641"),
    released("None-08676", ShaderObjects, "None-07642"),
    released("None-08677", ShaderObjects, "None-07643"),
    released("None-08678", ShaderObjects, "None-07644"),
    released("None-08679", ShaderObjects, "None-07645"),
    released("None-08680", ShaderObjects, "None-07646"),
    released("None-08681", ShaderObjects, "None-07647"),
    released("None-08682", ShaderObjects, "None-07648"),
    released("None-08683", ShaderObjects, "None-07649"),
    released("None-08880", ShaderObjects, "None-08877"),
    released("None-09232", ShaderObjects, "viewportCount-04138"),
    released("exclusiveScissor-09235", ShaderObjects, "None-07878"),
    released("None-09237", ShaderObjects, "None-07619"),
    released("rasterizerDiscardEnable-09417", ShaderObjects, "firstAttachment-07476"),
    released("rasterizerDiscardEnable-09418", ShaderObjects, "None-10864"),
    released("rasterizerDiscardEnable-09419", ShaderObjects, "firstAttachment-07478"),
    // Retired. Each came only along with another id, or was never reported
    released("None-08658", Never, "None-10864"),
    released("rasterizerDiscardEnable-09416", Never, "None-10864"),
    released("unnormalizedCoordinates-09636", Never, "None-08609"),
    released("countBuffer-03121", Never, "maxDrawCount-03111"),
    released("countBuffer-03122", Never, "maxDrawCount-03111"),
    released("countBuffer-03153", Never, "maxDrawCount-03143"),
    released("countBuffer-03154", Never, "maxDrawCount-03143"),
];
