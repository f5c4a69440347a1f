//! The vertex stage: fetches attributes and runs the shader, on batches that reach across instances.

use lanes::prelude::*;
use spirv_interp::{Batch, BuiltIn, Fault, FaultKind, Invocation, Machine, NumericKind, Runaway, Shader, Slot, Stage};

use super::records::batches;
use crate::primitive::{VertexTable, Vertices};
use crate::schedule::Work;
use crate::{Counter, Draw, VertexAttribute, VertexInputRate};

/// Shades `indices` for each instance of a job. The table has the vertices of one instance after those of another.
pub fn shade(
    isa: Isa,
    draw: &Draw,
    work: &Work,
    indices: &[u32],
    machine: &mut Machine,
    vertices: &mut Vertices,
) -> Result<VertexTable, Runaway> {
    let program = &*draw.pipeline.shaders.stages.first;
    let uniforms = program.uniforms(&*draw.resources);
    let shader = Shader { program, uniforms: &uniforms, resources: &*draw.resources };
    let table = vertices.begin(program.outputs().len());
    let total = indices.len() * work.instances.len();
    draw.count(Counter::VertexInvocations, total);

    let mut batch = VertexBatch { draw, view: work.view, index: Register::ZERO, instance: Register::ZERO, count: 0 };
    for invocations in batches(total, BATCH) {
        batch.select(indices, work.instances.start, invocations);
        dispatch!(isa, simd => batch.fill_inputs(simd, machine.inputs(program)));
        let identify = &|lane| batch.identify(lane);
        machine.run(shader, Batch { identify, ..Batch::new(Mask::first(batch.count)) })?;
        dispatch!(isa, _simd => vertices.push_batch(machine.outputs(program), batch.count));
    }
    Ok(table)
}

/// The invocations of one run of the vertex shader.
struct VertexBatch<'a> {
    draw: &'a Draw,
    view: u32,
    /// `VertexIndex`.
    index: Register,
    /// Counted from the draw's first instance.
    instance: Register,
    count: usize,
}

impl VertexBatch<'_> {
    /// Takes these `invocations` out of all, which go through `indices` once for each instance.
    fn select(&mut self, indices: &[u32], first_instance: u32, invocations: std::ops::Range<usize>) {
        let mut instance = first_instance + (invocations.start / indices.len()) as u32;
        let mut left = &indices[invocations.start % indices.len()..];
        self.count = 0;
        while self.count < invocations.len() {
            let lanes = self.count..invocations.len().min(self.count + left.len());
            self.index.lanes_mut()[lanes.clone()].copy_from_slice(&left[..lanes.len()]);
            self.instance.lanes_mut()[lanes.clone()].fill(instance);
            self.count = lanes.end;
            left = indices;
            instance = instance.wrapping_add(1);
        }
    }

    fn identify(&self, lane: usize) -> Invocation {
        let instance = self.instance.lanes()[lane].wrapping_add(self.draw.call.first_instance);
        Invocation::Vertex { index: self.index.lanes()[lane], instance }
    }

    #[inline(always)]
    fn fill_inputs<S: Simd>(&self, simd: S, registers: &mut [Register]) {
        let pipeline = &self.draw.pipeline;
        let vectors = self.count.div_ceil(LANES);
        let mut registers = registers;
        let same_location = |a: &spirv_interp::Input, b: &spirv_interp::Input| location(a.slot) == location(b.slot);
        for inputs in pipeline.shaders.stages.first.inputs().chunk_by(same_location) {
            let (group, rest) = registers.split_at_mut(inputs.len());
            registers = rest;
            match location(inputs[0].slot).and_then(|location| attribute_at(&pipeline.state.attributes, location)) {
                Some(source) => self.fetch(simd, &source, inputs, group),
                None => {
                    for (input, register) in inputs.iter().zip(group) {
                        for v in 0..vectors {
                            register[v].set(self.generate(simd, input, v));
                        }
                    }
                }
            }
        }
    }

    /// Vector `v` of an input that no attribute feeds.
    #[inline(always)]
    fn generate<S: Simd>(&self, simd: S, input: &spirv_interp::Input, v: usize) -> U32<S> {
        let call = &self.draw.call;
        let same_in_all = match input.slot {
            Slot::BuiltIn { built_in, .. } => match built_in {
                BuiltIn::VertexIndex => return self.index[v].u32(simd),
                BuiltIn::InstanceIndex => return self.instance[v].u32(simd) + call.first_instance,
                BuiltIn::BaseVertex if self.draw.indices.is_some() => call.vertex_offset as u32,
                BuiltIn::BaseVertex => call.first,
                BuiltIn::BaseInstance => call.first_instance,
                BuiltIn::DrawIndex => call.draw_index,
                BuiltIn::ViewIndex => self.view,
                _ => 0,
            },
            Slot::Location { component: 3, .. } if input.kind == NumericKind::Float => 1f32.to_bits(),
            Slot::Location { component: 3, .. } => 1,
            _ => 0,
        };
        U32::splat(simd, same_in_all)
    }

    /// Fills the registers of `inputs`, which are components of one location.
    #[inline(always)]
    fn fetch<S: Simd>(&self, simd: S, source: &Source, inputs: &[spirv_interp::Input], registers: &mut [Register]) {
        let Source { attribute, bytes } = *source;
        let buffer = self.draw.vertex_buffers.get(attribute.binding as usize).copied().unwrap_or(Memory::EMPTY);
        let is_one_instance = self.instance.lanes()[0] == self.instance.lanes()[self.count - 1];
        let is_uniform = attribute.rate != VertexInputRate::Vertex && is_one_instance;
        // Beyond this element, the offset would wrap around and could land inside the buffer again.
        let last_element = (u32::MAX - 32).saturating_sub(attribute.offset) / attribute.stride.max(1);
        let live = Mask::first(self.count);

        let mut values = [U32::splat(simd, 0); 4];
        for v in 0..self.count.div_ceil(LANES) {
            if v == 0 || !is_uniform {
                let elements = self.elements(simd, attribute.rate, v);
                let offsets = elements.min(U32::splat(simd, last_element)) * attribute.stride + attribute.offset;
                let outside = live[v] & !buffer.holds(offsets, bytes).to_bitmask() as u16;
                if outside != 0 {
                    let lane = outside.trailing_zeros() as usize;
                    self.report_overrun(&attribute, buffer, offsets[lane], v * LANES + lane);
                }
                values = texels::codec::fetch(&attribute.format, buffer, offsets, bytes);
                if is_uniform {
                    values = array_of!(4, c => U32::splat(simd, values[c][0]));
                }
            }
            for (input, register) in inputs.iter().zip(&mut *registers) {
                let Slot::Location { component, .. } = input.slot else { continue };
                register[v].set(values[component as usize % 4]);
            }
        }
    }

    /// The element of an attribute that each lane of vector `v` reads.
    #[inline(always)]
    fn elements<S: Simd>(&self, simd: S, rate: VertexInputRate, v: usize) -> U32<S> {
        let steps = match rate {
            VertexInputRate::Vertex => return self.index[v].u32(simd),
            VertexInputRate::Instance { divisor: 1 } => self.instance[v],
            VertexInputRate::Instance { divisor } => {
                Vector(self.instance[v].0.map(|n| n.checked_div(divisor).unwrap_or(0)))
            }
        };
        steps.u32(simd) + self.draw.call.first_instance
    }

    #[cold]
    fn report_overrun(&self, attribute: &VertexAttribute, buffer: Memory, offset: u32, lane: usize) {
        let VertexAttribute { binding, location, .. } = *attribute;
        let kind = FaultKind::AttributeOutOfBounds { binding, location, offset, size: buffer.len() as u64 };
        self.draw.resources.fault(&Fault { kind, stage: Stage::Vertex, invocation: self.identify(lane), source: None });
    }
}

/// The bytes of a vertex that feed one location.
#[derive(Clone, Copy)]
struct Source {
    attribute: VertexAttribute,
    bytes: usize,
}

fn location(slot: Slot) -> Option<u32> {
    if let Slot::Location { location, .. } = slot { Some(location) } else { None }
}

/// An attribute of more than two 64-bit channels goes on in the next location.
fn attribute_at(attributes: &[VertexAttribute], location: u32) -> Option<Source> {
    const LOCATION_BYTES: usize = 16;
    attributes.iter().find_map(|attribute| {
        let skipped = location.checked_sub(attribute.location)? as usize * LOCATION_BYTES;
        let bytes = attribute.format.bytes.saturating_sub(skipped).min(LOCATION_BYTES);
        let offset = attribute.offset.saturating_add(skipped as u32);
        (bytes > 0).then_some(Source { attribute: VertexAttribute { offset, ..*attribute }, bytes })
    })
}
