//! Puts what a probe saw of each fragment into numbers and words.

use ash::vk::{BlendFactor, FrontFace, ShaderStageFlags};
use rasterizer::{Equation, Fate, Fragment, Probe, Scalar, Target, Write};
use serde_json::{Value, json};
use spirv_interp::{Descriptor, ImageRead, NumericKind, ReadKind, Resources, Slot};
use texels::{Format, Numeric};

use super::trace::Tracer;
use super::{History, shader};
use crate::state::Bound;

/// Beyond this many for a fragment, image reads are only counted.
const MAX_READS: usize = 200;

impl History {
    /// The primitives that were dropped before rasterization, then the others in the order of drawing.
    pub(super) fn describe_fragments(&mut self, probe: &Probe, bound: &Bound, resources: &dyn Resources) -> Vec<Value> {
        let mut findings = probe.findings();
        let traces = self.request.traces && !findings.rasterized.is_empty();
        let tracer = traces.then(|| Tracer::new(bound, resources, probe)).flatten();
        // Threads found them in any order.
        findings.dropped.sort_by_key(|fragment| (fragment.primitive, fragment.vertices[0].0.map(f32::to_bits)));
        let mut is_first = true;
        findings.dropped.retain(|found| !matches!(found.fate, Fate::NotANumber) || std::mem::take(&mut is_first));
        let describe = |found: &Fragment| {
            let reads = found.reads.iter().take(MAX_READS).map(|read| self.describe_read(read, bound, resources));
            fragment(found, reads.collect(), tracer.as_ref())
        };
        findings.dropped.iter().chain(&findings.rasterized).map(describe).collect()
    }

    fn describe_read(&self, read: &ImageRead, bound: &Bound, resources: &dyn Resources) -> Value {
        let Descriptor { set, binding, element } = read.descriptor;
        let variable = shader::bindings(&bound.graphics, ShaderStageFlags::FRAGMENT)
            .find(|variable| (variable.set, variable.binding) == (set, binding) && !variable.name.is_empty());
        let view = shader::views(&bound.graphics, set, binding).into_iter().nth(element as usize).flatten();
        let texel_kind = resources.image(read.descriptor).map_or(NumericKind::Float, |view| kind_of(view.format()));
        let place_kind = if read.kind == ReadKind::Fetch { NumericKind::Signed } else { NumericKind::Float };
        json!({
            "kind": format!("{:?}", read.kind).to_lowercase(),
            "variable": variable.map(|variable| &variable.name),
            "set": set,
            "binding": binding,
            "element": element,
            // Only an image that some command has written has a number.
            "image": view.as_ref().and_then(|view| self.image_numbers.get(&view.image.header().serial)),
            "name": view.and_then(|view| self.reporter.name_of(view.image.handle().into())),
            "coordinates": read.coordinates.iter().map(|&bits| number(place_kind, bits)).collect::<Vec<_>>(),
            "level": float(read.level),
            "reference": read.reference.map(float),
            "result": read.result.map(|channel| channel.map(|bits| number(texel_kind, bits))),
            "source": read.source.as_ref().map(ToString::to_string),
        })
    }
}

fn fragment(fragment: &Fragment, reads: Vec<Value>, tracer: Option<&Tracer<'_>>) -> Value {
    let (fate, why) = explain(fragment);
    let vertex =
        |(position, share): &([f32; 4], f32)| json!({ "position": position.map(float), "share": float(*share) });
    let is_written = |write: &&Write| {
        write.before != write.after || fragment.passed != 0 && matches!(write.target, Target::Colour(_))
    };
    let was_shaded = !fragment.outputs.is_empty() || matches!(fragment.fate, Fate::Discarded);
    json!({
        "primitive": fragment.primitive,
        "fate": fate,
        "why": why,
        "warnings": warnings(fragment),
        "facing": if fragment.is_front { "front" } else { "back" },
        "depth": float(fragment.depth),
        "covered_samples": fragment.covered,
        "passed_samples": fragment.passed,
        "vertices": fragment.vertices.iter().map(vertex).collect::<Vec<_>>(),
        "inputs": variables(&fragment.inputs),
        "reads": reads,
        "read_count": fragment.reads.len(),
        "trace": tracer.filter(|_| was_shaded).map(|tracer| tracer.trace(fragment)),
        "outputs": variables(&fragment.outputs),
        "writes": fragment.writes.iter().filter(is_written).map(write).collect::<Vec<_>>(),
    })
}

/// A word for programs, and a sentence for people.
fn explain(fragment: &Fragment) -> (&'static str, String) {
    match fragment.fate {
        Fate::Passed => ("passed", "passed every test".into()),
        Fate::NotANumber => {
            ("not_a_number", "drawn nowhere, as a position is NaN; later ones like it in this draw are left out".into())
        }
        Fate::RasterizerDiscard => ("rasterizer_discard", "dropped, because rasterizerDiscardEnable is on".into()),
        Fate::Culled { mode, front_face } => {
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
        Fate::Scissored(rect) if rect.is_empty() => ("scissored", "dropped, because the scissor is empty".into()),
        Fate::Scissored(rect) => {
            let width = rect.right - rect.left;
            let height = rect.bottom - rect.top;
            ("scissored", format!("outside the scissor, which is {width}x{height} at {},{}", rect.left, rect.top))
        }
        Fate::DepthClipped => {
            ("clipped", format!("clipped: its depth, {}, is beyond the near or far plane", fragment.depth))
        }
        Fate::FailedDepthBounds { stored, bounds: [least, greatest] } => (
            "depth_bounds",
            format!("failed the depth bounds test: the stored {stored} is not from {least} to {greatest}"),
        ),
        Fate::FailedStencil { stored, face } => {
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
        Fate::FailedDepth { new, stored, op } => {
            ("depth", format!("failed the depth test {op:?}: it has {new}, and {stored} is stored"))
        }
        Fate::Discarded => ("discarded", "discarded by the fragment shader".into()),
        Fate::Masked => ("masked", "left with no sample by the shader's mask or by alpha to coverage".into()),
    }
}

/// Things that are allowed, and rarely meant.
fn warnings(fragment: &Fragment) -> Vec<String> {
    let is_nan = |scalar: &&Scalar| scalar.kind == NumericKind::Float && f32::from_bits(scalar.bits).is_nan();
    let mut warnings = Vec::new();
    if let Some(output) = fragment.outputs.iter().find(is_nan) {
        let origin = fragment
            .inputs
            .iter()
            .find(is_nan)
            .map_or("none of its inputs is".into(), |input| format!("so is its input {}", input.slot));
        warnings.push(format!("the shader's output {} is NaN, and {origin}", output.slot));
    }
    for write in &fragment.writes {
        let Target::Colour(index) = write.target else { continue };
        if write.is_masked && fragment.passed != 0 {
            warnings.push(format!("the write mask of colour {index} is empty"));
        }
        let Some(blend) = write.blend else { continue };
        let alpha = fragment.outputs.iter().find(|output| output.slot == Slot::location(index as u32, 3));
        if blend.colour.source == BlendFactor::SRC_ALPHA && alpha.is_some_and(|alpha| f32::from_bits(alpha.bits) <= 0.0)
        {
            warnings.push(format!("its alpha is zero, so blending adds nothing of it to colour {index}"));
        }
    }
    warnings
}

fn write(write: &Write) -> Value {
    let equation = |Equation { source, destination, op }| format!("{op:?}(new * {source:?}, stored * {destination:?})");
    json!({
        "attachment": match write.target {
            Target::Colour(index) => format!("colour {index}"),
            Target::Depth => "depth".into(),
            Target::Stencil => "stencil".into(),
        },
        "blend": write.blend.map(|blend| format!("{}, alpha {}", equation(blend.colour), equation(blend.alpha))),
        "before": texel(write.format, write.before),
        "after": texel(write.format, write.after),
    })
}

/// Gathers scalars into vectors. A component that the shader does not use is null.
fn variables(scalars: &[Scalar]) -> Vec<Value> {
    let mut variables = std::collections::BTreeMap::<_, Vec<Value>>::new();
    for Scalar { slot, kind, bits } in scalars {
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

/// The channels as a shader would read them, and the bytes as they lie in memory.
pub fn texel(format: Format, bytes: [u8; 16]) -> Value {
    let channels = (1..=4).rev().find(|count| format.channel_bits(1 << (count - 1)) != [0; 4]).unwrap_or(4);
    let value: Vec<_> =
        format.decode_one(bytes)[..channels].iter().map(|&bits| number(kind_of(format), bits)).collect();
    json!({ "value": value, "bytes": bytes[..format.bytes.min(16)] })
}

fn kind_of(format: Format) -> NumericKind {
    match format.numeric {
        Numeric::Uint => NumericKind::Unsigned,
        Numeric::Sint => NumericKind::Signed,
        _ => NumericKind::Float,
    }
}

fn number(kind: NumericKind, bits: u32) -> Value {
    match kind {
        NumericKind::Float => float(f32::from_bits(bits)),
        NumericKind::Signed => bits.cast_signed().into(),
        NumericKind::Unsigned => bits.into(),
    }
}

/// With no more digits than a float has. JSON has no NaN or infinity, so those are strings.
fn float(value: f32) -> Value {
    let text = value.to_string();
    text.parse().ok().and_then(serde_json::Number::from_f64).map_or(text.into(), Value::Number)
}
