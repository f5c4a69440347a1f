//! Compares two render pass objects, as in the specification's section "Render Pass Compatibility".

use std::fmt::Debug;

use ash::vk;

use crate::state::{AttachmentReference, RenderPass, Subpass};

/// Describes the first difference that makes `a` and `b` incompatible.
pub fn first_incompatibility(a: &RenderPass, b: &RenderPass) -> Option<String> {
    if std::ptr::eq(a, b) {
        return None;
    }
    let in_subpasses = || {
        a.subpasses.iter().zip(&b.subpasses).enumerate().find_map(|(index, (in_a, in_b))| {
            compare_subpasses([a, b], in_a, in_b).map(|found| format!("subpass {index}'s {found}"))
        })
    };
    describe_difference("their number of subpasses", a.subpasses.len(), b.subpasses.len())
        .or_else(in_subpasses)
        .or_else(|| describe_difference("their flags", a.flags, b.flags))
        .or_else(|| describe_difference("their correlated views", &a.correlated_view_masks, &b.correlated_view_masks))
        .or_else(|| describe_difference("their dependencies", &a.dependencies, &b.dependencies))
}

fn compare_subpasses(passes: [&RenderPass; 2], a: &Subpass, b: &Subpass) -> Option<String> {
    let resolves = || {
        let modes = |subpass: &Subpass| {
            subpass.depth_stencil_resolve.map(|_| [subpass.depth_resolve_mode, subpass.stencil_resolve_mode])
        };
        let depth_stencil = [[a.depth_stencil_resolve], [b.depth_stencil_resolve]];
        compare_references("resolve", passes, [&a.resolves, &b.resolves])
            .or_else(|| compare_references("depth/stencil resolve", passes, [&depth_stencil[0], &depth_stencil[1]]))
            .or_else(|| describe_difference("depth and stencil resolve modes", modes(a), modes(b)))
    };
    // `vkCreateRenderPass` may leave the aspects unspecified.
    let input_aspects = || {
        let pairs =
            a.inputs.iter().zip(&b.inputs).filter_map(|(a, b)| Some((a.as_ref()?.aspects, b.as_ref()?.aspects)));
        pairs
            .filter(|(a, b)| !a.is_empty() && !b.is_empty())
            .find_map(|(a, b)| describe_difference("input aspects", a, b))
    };
    compare_references("color", passes, [&a.colors, &b.colors])
        .or_else(|| compare_references("depth/stencil", passes, [&[a.depth_stencil], &[b.depth_stencil]]))
        .or_else(|| compare_references("input", passes, [&a.inputs, &b.inputs]))
        .or_else(input_aspects)
        // Render passes of a single subpass may resolve differently.
        .or_else(|| (passes[0].subpasses.len() > 1).then(resolves).flatten())
        .or_else(|| describe_difference("number of preserved attachments", a.preserves.len(), b.preserves.len()))
        .or_else(|| describe_difference("view mask", a.view_mask, b.view_mask))
        .or_else(|| describe_difference("flags", a.flags, b.flags))
        .or_else(|| {
            describe_difference(
                "samples for single-sampled images",
                a.render_to_single_sampled,
                b.render_to_single_sampled,
            )
        })
        .or_else(|| {
            describe_difference(
                "use of a shading rate image",
                a.has_shading_rate_attachment,
                b.has_shading_rate_attachment,
            )
        })
}

/// Compares one array of references from each pass. A shorter array counts as padded with `VK_ATTACHMENT_UNUSED`.
fn compare_references(
    role: &str,
    passes: [&RenderPass; 2],
    references: [&[Option<AttachmentReference>]; 2],
) -> Option<String> {
    (0..references[0].len().max(references[1].len())).find_map(|index| {
        let attachments = [0, 1].map(|side| {
            let attachment = passes[side].attachment(references[side].get(index)?)?;
            let may_alias = attachment.flags.contains(vk::AttachmentDescriptionFlags::MAY_ALIAS);
            Some((attachment.format, attachment.samples.as_raw(), may_alias))
        });
        (attachments[0] != attachments[1]).then(|| {
            let [a, b] = attachments.map(|attachment| match attachment {
                Some((format, samples, false)) => format!("{format:?} with {samples} samples"),
                Some((format, samples, true)) => format!("{format:?} with {samples} samples and MAY_ALIAS"),
                None => "none".to_owned(),
            });
            format!("{role} attachment {index}: {a} versus {b}")
        })
    })
}

fn describe_difference<T: PartialEq + Debug>(what: &str, a: T, b: T) -> Option<String> {
    (a != b).then(|| format!("{what}: {a:?} versus {b:?}"))
}
