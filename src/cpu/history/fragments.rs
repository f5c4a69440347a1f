//! Converts the fragments that a probe recorded at the pixel to JSON, with an explanation of each outcome.
//!
//! A pixel history (`felsite pixel`) lists the commands that touched one requested pixel during one frame. A probe is
//! the rasterizer's log of one draw's fragments at that pixel.

use ash::vk::{BlendFactor, FrontFace, ShaderStageFlags};
use rasterizer::{
    AdvancedBlend, AttachmentId, AttachmentWrite, BlendEquation, FragmentOutcome, PixelProbe, ProbedFragment,
    ProbedScalar,
};
use serde_json::{Value, json};
use spirv_interp::{DescriptorLocation, ImageRead, NumericKind, ReadKind, Resources, Slot};

use super::json::{float, number, numeric_kind, texel};
use super::trace::Tracer;
use super::{History, descriptors};
use crate::state::BoundState;

/// The maximum number of image reads listed per fragment. Further ones are only counted.
const MAX_READS: usize = 200;

impl History {
    /// Lists the primitives dropped before rasterization, then the rasterized ones in primitive order.
    pub(super) fn describe_fragments(
        &mut self,
        probe: &PixelProbe,
        bound: &BoundState,
        resources: &dyn Resources,
    ) -> Vec<Value> {
        let mut log = probe.log();
        let wants_trace = self.request.traces && !log.rasterized.is_empty();
        let tracer = wants_trace.then(|| Tracer::new(bound, resources, probe)).flatten();
        // Threads logged these in arbitrary order. Sort them, and of those with a NaN position keep only the first.
        log.dropped.sort_by_key(|fragment| (fragment.primitive, fragment.vertices[0].0.map(f32::to_bits)));
        let mut is_first_nan = true;
        log.dropped.retain(|probed| {
            !matches!(probed.outcome, FragmentOutcome::NotANumber) || std::mem::take(&mut is_first_nan)
        });
        let describe = |probed: &ProbedFragment| {
            let reads = probed.reads.iter().take(MAX_READS).map(|read| self.describe_read(read, bound, resources));
            fragment_json(probed, reads.collect(), tracer.as_ref())
        };
        log.dropped.iter().chain(&log.rasterized).map(describe).collect()
    }

    fn describe_read(&self, read: &ImageRead, bound: &BoundState, resources: &dyn Resources) -> Value {
        let DescriptorLocation { set, binding, element } = read.descriptor;
        let variable = descriptors::bindings(&bound.graphics, ShaderStageFlags::FRAGMENT)
            .find(|variable| (variable.set, variable.binding) == (set, binding) && !variable.name.is_empty());
        let view = descriptors::views(&bound.graphics, set, binding).into_iter().nth(element as usize).flatten();
        let texel_kind =
            resources.image(read.descriptor).map_or(NumericKind::Float, |view| numeric_kind(view.format()));
        let coordinate_kind = if read.kind == ReadKind::Fetch { NumericKind::Signed } else { NumericKind::Float };
        json!({
            "kind": format!("{:?}", read.kind).to_lowercase(),
            "variable": variable.map(|variable| &variable.name),
            "set": set,
            "binding": binding,
            "element": element,
            // Only an image that some command has written has a number.
            "image": view.as_ref().and_then(|view| self.image_numbers.get(&view.image.header().serial)),
            "name": view.and_then(|view| self.reporter.object_name(view.image.handle().into())),
            "coordinates": read.coordinates.iter().map(|&bits| number(coordinate_kind, bits)).collect::<Vec<_>>(),
            "level": float(read.level),
            "reference": read.reference.map(float),
            "result": read.result.map(|channel| channel.map(|bits| number(texel_kind, bits))),
            "source": read.source.as_ref().map(ToString::to_string),
        })
    }
}

fn fragment_json(fragment: &ProbedFragment, reads: Vec<Value>, tracer: Option<&Tracer<'_>>) -> Value {
    let (outcome, why) = explain_outcome(fragment);
    let vertex =
        |(position, weight): &([f32; 4], f32)| json!({ "position": position.map(float), "share": float(*weight) });
    // `passed` is the mask of the samples that passed every test.
    let is_written = |write: &&AttachmentWrite| {
        write.before != write.after || fragment.passed != 0 && matches!(write.attachment, AttachmentId::Color(_))
    };
    let was_shaded = !fragment.outputs.is_empty() || matches!(fragment.outcome, FragmentOutcome::Discarded);
    json!({
        "primitive": fragment.primitive,
        "fate": outcome,
        "why": why,
        "warnings": warnings(fragment),
        "facing": if fragment.is_front { "front" } else { "back" },
        "depth": float(fragment.depth),
        "covered_samples": fragment.covered,
        "passed_samples": fragment.passed,
        "vertices": fragment.vertices.iter().map(vertex).collect::<Vec<_>>(),
        "inputs": variables_json(&fragment.inputs),
        "reads": reads,
        "read_count": fragment.reads.len(),
        "trace": tracer.filter(|_| was_shaded).map(|tracer| tracer.trace(fragment)),
        "outputs": variables_json(&fragment.outputs),
        "writes": fragment.writes.iter().filter(is_written).map(attachment_write_json).collect::<Vec<_>>(),
    })
}

/// The outcome as a machine-readable keyword and as a sentence.
fn explain_outcome(fragment: &ProbedFragment) -> (&'static str, String) {
    match fragment.outcome {
        FragmentOutcome::Passed => ("passed", "passed every test".into()),
        FragmentOutcome::NotANumber => {
            ("not_a_number", "drawn nowhere, as a position is NaN; later ones like it in this draw are left out".into())
        }
        FragmentOutcome::RasterizerDiscard => {
            ("rasterizer_discard", "dropped, because rasterizerDiscardEnable is on".into())
        }
        FragmentOutcome::Culled { mode, front_face } => {
            let winding = if fragment.is_front == (front_face == FrontFace::CLOCKWISE) {
                "clockwise"
            } else {
                "counter-clockwise"
            };
            (
                "culled",
                format!(
                    "culled: it winds {winding} on the screen, frontFace is {front_face:?} and cullMode is {mode:?}"
                ),
            )
        }
        FragmentOutcome::Scissored(rect) if rect.is_empty() => {
            ("scissored", "dropped, because the scissor is empty".into())
        }
        FragmentOutcome::Scissored(rect) => {
            let width = rect.right - rect.left;
            let height = rect.bottom - rect.top;
            ("scissored", format!("outside the scissor, which is {width}x{height} at {},{}", rect.left, rect.top))
        }
        FragmentOutcome::DepthClipped => {
            ("clipped", format!("clipped: its depth, {}, is beyond the near or far plane", fragment.depth))
        }
        FragmentOutcome::FailedDepthBounds { stored, bounds: [min, max] } => {
            ("depth_bounds", format!("failed the depth bounds test: the stored {stored} is not from {min} to {max}"))
        }
        FragmentOutcome::FailedStencil { stored, face } => {
            let reference = face.reference;
            let op = face.compare_op;
            let mask = face.compare_mask & 0xff;
            (
                "stencil",
                format!(
                    "failed the stencil test: {reference} is not {op:?} the stored {stored}, under the mask {mask:#x}"
                ),
            )
        }
        FragmentOutcome::FailedDepth { new, stored, op } => {
            ("depth", format!("failed the depth test {op:?}: it has {new}, and {stored} is stored"))
        }
        FragmentOutcome::Discarded => ("discarded", "discarded by the fragment shader".into()),
        FragmentOutcome::Masked => {
            ("masked", "left with no sample by the shader's mask or by alpha to coverage".into())
        }
    }
}

/// Warnings about results that are valid but probably unintended.
fn warnings(fragment: &ProbedFragment) -> Vec<String> {
    let is_nan = |scalar: &&ProbedScalar| scalar.kind == NumericKind::Float && f32::from_bits(scalar.bits).is_nan();
    let mut warnings = Vec::new();
    if let Some(output) = fragment.outputs.iter().find(is_nan) {
        let input_note = fragment
            .inputs
            .iter()
            .find(is_nan)
            .map_or("none of its inputs is".into(), |input| format!("so is its input {}", input.slot));
        warnings.push(format!("the shader's output {} is NaN, and {input_note}", output.slot));
    }
    for write in &fragment.writes {
        let AttachmentId::Color(index) = write.attachment else { continue };
        if write.is_masked && fragment.passed != 0 {
            warnings.push(format!("the write mask of colour {index} is empty"));
        }
        let Some(blend) = write.blend else { continue };
        let alpha =
            fragment.outputs.iter().find(|output| output.slot == Slot::location(index as u32, /* component */ 3));
        if blend.color.source == BlendFactor::SRC_ALPHA && alpha.is_some_and(|alpha| f32::from_bits(alpha.bits) <= 0.0)
        {
            warnings.push(format!("its alpha is zero, so blending adds nothing of it to colour {index}"));
        }
    }
    warnings
}

fn attachment_write_json(write: &AttachmentWrite) -> Value {
    let equation =
        |BlendEquation { source, destination, op }| format!("{op:?}(new * {source:?}, stored * {destination:?})");
    let equations = write.blend.map(|blend| format!("{}, alpha {}", equation(blend.color), equation(blend.alpha)));
    json!({
        "attachment": match write.attachment {
            AttachmentId::Color(index) => format!("colour {index}"),
            AttachmentId::Depth => "depth".into(),
            AttachmentId::Stencil => "stencil".into(),
        },
        "blend": write.advanced_blend.map(describe_advanced_blend).or(equations),
        "before": texel(write.format, write.before),
        "after": texel(write.format, write.after),
    })
}

fn describe_advanced_blend(blend: AdvancedBlend) -> String {
    let AdvancedBlend { op, overlap, .. } = blend;
    let form = |is_premultiplied| if is_premultiplied { "premultiplied" } else { "not premultiplied" };
    let new = form(blend.src_premultiplied);
    let stored = form(blend.dst_premultiplied);
    let clamp = if blend.clamp_results { ", clamped" } else { "" };
    format!("{op:?}(new {new}, stored {stored}), overlap {overlap:?}{clamp}")
}

/// Groups scalar inputs or outputs into vectors by location or built-in. Unused components are null.
fn variables_json(scalars: &[ProbedScalar]) -> Vec<Value> {
    let mut variables = std::collections::BTreeMap::<_, Vec<Value>>::new();
    for ProbedScalar { slot, kind, bits } in scalars {
        let (name, component) = match slot {
            Slot::Location { location, component } => (format!("location {location}"), *component),
            Slot::BuiltIn { built_in, component } => (format!("{built_in:?}"), *component),
            Slot::SecondSource { component } => ("second source".into(), *component),
            _ => continue,
        };
        let values = variables.entry(name).or_default();
        values.resize(values.len().max(component as usize + 1), Value::Null);
        values[component as usize] = number(*kind, *bits);
    }
    variables.into_iter().map(|(name, value)| json!({ "name": name, "value": value })).collect()
}
