//! VUIDs of earlier revisions of the specification, which people still find in old logs and forum posts.

/// A draw rule that has since been split, merged or reworded.
pub struct OlderId {
    /// The VUID after `VUID-` and the command's name.
    pub suffix: &'static str,
    /// The suffixes of the rules that cover it in specification 1.3.285.
    pub successors: &'static [&'static str],
}

const fn older(suffix: &'static str, successors: &'static [&'static str]) -> OlderId {
    OlderId { suffix, successors }
}

pub static OLDER_IDS: &[OlderId] = &[
    older("None-02686", &["None-07748"]),
    older("None-04584", &["None-06537", "None-06539", "None-09000", "None-09001", "None-09002", "None-09003"]),
    older("None-06538", &["None-09000", "None-09001", "None-09002", "None-09003"]),
    older("primitiveTopology-03420", &["None-07842", "dynamicPrimitiveTopologyUnrestricted-07500"]),
    older("rasterizationSamples-04740", &["multisampledRenderToSingleSampled-07284"]),
    older("None-04912", &["None-04914"]),
    older("pStrides-04884", &["pStrides-04913"]),
    older(
        "colorAttachmentCount-06180",
        &["dynamicRenderingUnusedAttachments-08910", "dynamicRenderingUnusedAttachments-08911"],
    ),
    older(
        "pDepthAttachment-06181",
        &["dynamicRenderingUnusedAttachments-08914", "dynamicRenderingUnusedAttachments-08915"],
    ),
    older(
        "pStencilAttachment-06182",
        &["dynamicRenderingUnusedAttachments-08917", "dynamicRenderingUnusedAttachments-08918"],
    ),
    older("colorAttachmentCount-06188", &["multisampledRenderToSingleSampled-07285"]),
    older("pDepthAttachment-06189", &["multisampledRenderToSingleSampled-07286"]),
    older("pStencilAttachment-06190", &["multisampledRenderToSingleSampled-07287"]),
    older("colorAttachmentCount-07616", &["dynamicRenderingUnusedAttachments-08912"]),
    older("pDepthAttachment-07617", &["dynamicRenderingUnusedAttachments-08913"]),
    older("pStencilAttachment-07618", &["dynamicRenderingUnusedAttachments-08916"]),
    older("multisampledRenderToSingleSampled-07475", &["rasterizationSamples-07474", "None-09211"]),
];
