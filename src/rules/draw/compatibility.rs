//! Compares two render pass objects, as in the specification's `renderpass-compatibility`.

use crate::state::{AttachmentReference, RenderPass};

/// Describes the first difference that makes `a` and `b` incompatible.
pub fn first_incompatibility(a: &RenderPass, b: &RenderPass) -> Option<String> {
    fn differ<T: PartialEq + std::fmt::Debug>(what: &str, a: T, b: T) -> Option<String> {
        (a != b).then(|| format!("{what}: {a:?} versus {b:?}"))
    }
    type References<'a> = &'a [Option<AttachmentReference>];
    let format_and_samples = |pass: &RenderPass, references: References, index| {
        pass.attachment(references.get(index)?).map(|attachment| (attachment.format, attachment.samples))
    };

    let compare = |role, in_a: References, in_b: References| {
        let index = (0..in_a.len().max(in_b.len()))
            .find(|&index| format_and_samples(a, in_a, index) != format_and_samples(b, in_b, index))?;
        let [in_a, in_b] = [format_and_samples(a, in_a, index), format_and_samples(b, in_b, index)].map(|attachment| {
            attachment
                .map_or("none".into(), |(format, samples)| format!("{format:?} with {} samples", samples.as_raw()))
        });
        Some(format!("{role} attachment {index}: {in_a} versus {in_b}"))
    };
    if std::ptr::eq(a, b) {
        return None;
    }
    let in_subpasses = a.subpasses.iter().zip(&b.subpasses).enumerate().find_map(|(index, (in_a, in_b))| {
        let found = compare("color", &in_a.colors, &in_b.colors)
            .or_else(|| compare("depth/stencil", &[in_a.depth_stencil], &[in_b.depth_stencil]))
            .or_else(|| compare("input", &in_a.inputs, &in_b.inputs))
            .or_else(|| compare("resolve", &in_a.resolves, &in_b.resolves).filter(|_| a.subpasses.len() > 1))
            .or_else(|| differ("view mask", in_a.view_mask, in_b.view_mask))
            .or_else(|| differ("flags", in_a.flags, in_b.flags))?;
        Some(format!("subpass {index}'s {found}"))
    });
    differ("their number of subpasses", a.subpasses.len(), b.subpasses.len())
        .or(in_subpasses)
        .or_else(|| differ("their flags", a.flags, b.flags))
        .or_else(|| differ("their correlated views", &a.correlated_view_masks, &b.correlated_view_masks))
        .or_else(|| differ("their dependencies", &a.dependencies, &b.dependencies))
}
