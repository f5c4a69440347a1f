//! The vertex stage: takes vertex indices, fetches their attributes (`fxvertex-input`), and runs the vertex shader.
//!
//! A *batch* is up to 128 invocations that run together, one per *lane*; `v` indexes its 16-lane vectors, and a
//! `Register` holds one scalar per lane. A batch may hold vertices of several instances, so that small instanced models
//! still fill it.
//!
//! `Machine` is the shader interpreter, and `Runaway` its error for a shader that runs too long.

use lanes::prelude::*;
use spirv_interp::shadow::{DEFINED, TexelShadow};
use spirv_interp::{
    Access, AccessKind, Batch, BoundShader, BuiltIn, Fault, FaultKind, Invocation, Machine, NumericKind, Observer,
    Resource, Runaway, Slot, Stage,
};

use super::records::batches;
use crate::job::Job;
use crate::primitive::{VertexStore, VertexTable};
use crate::{Counter, Draw, VertexAttribute, VertexInputRate};

/// Shades `indices` once per instance of `job`, this thread's part of the draw. The returned table holds one instance
/// after another.
pub fn shade(
    isa: Isa,
    draw: &Draw,
    job: &Job,
    indices: &[u32],
    machine: &mut Machine,
    vertices: &mut VertexStore,
) -> Result<VertexTable, Runaway> {
    let program = &*draw.pipeline.shaders.stages.first;
    let uniforms = program.uniforms(&*draw.resources);
    let shader = BoundShader { program, uniforms: &uniforms, resources: &*draw.resources };
    let table = vertices.begin(program.outputs().len());
    let total_invocations = indices.len() * job.instances.len();
    draw.count(Counter::VertexInvocations, total_invocations);

    let mut batch = VertexBatch { draw, view: job.view, index: Register::ZERO, instance: Register::ZERO, count: 0 };
    let mut observer = draw.shadow_observer();
    for invocations in batches(total_invocations, BATCH) {
        batch.assign_lanes(indices, job.instances.start, invocations);
        dispatch_as!(fetch, isa, simd => batch.fill_inputs(simd, machine.inputs(program)));
        if let Some(observer) = &mut observer {
            batch.fetch_shadows(&mut **observer, machine.inputs(program));
        }
        let identify = &|lane| batch.identify(lane);
        machine.run(shader, Batch { identify, ..Batch::new(Mask::first(batch.count)) })?;
        dispatch_as!(store, isa, _simd => vertices.push_batch(machine.outputs(program), batch.count));
    }
    Ok(table)
}

/// One batch of vertex shader invocations.
struct VertexBatch<'a> {
    draw: &'a Draw,
    view: u32,
    /// `VertexIndex`.
    index: Register,
    /// The instance of each lane, relative to the draw's first instance.
    instance: Register,
    /// The number of lanes in use.
    count: usize,
}

impl VertexBatch<'_> {
    /// Sets up the lanes. Invocation `n` is vertex `indices[n % len]` of instance `first_instance + n / len`.
    fn assign_lanes(&mut self, indices: &[u32], first_instance: u32, invocations: std::ops::Range<usize>) {
        let mut instance = first_instance + (invocations.start / indices.len()) as u32;
        let mut remaining = &indices[invocations.start % indices.len()..];
        self.count = 0;
        while self.count < invocations.len() {
            let lanes = self.count..invocations.len().min(self.count + remaining.len());
            self.index.lanes_mut()[lanes.clone()].copy_from_slice(&remaining[..lanes.len()]);
            self.instance.lanes_mut()[lanes.clone()].fill(instance);
            self.count = lanes.end;
            remaining = indices;
            instance = instance.wrapping_add(1);
        }
    }

    /// Names a lane's invocation for error reports.
    fn identify(&self, lane: usize) -> Invocation {
        let instance = self.instance.lanes()[lane].wrapping_add(self.draw.call.first_instance);
        Invocation::Vertex { index: self.index.lanes()[lane], instance }
    }

    #[inline(always)]
    fn fill_inputs<S: Simd>(&self, simd: S, registers: &mut [Register]) {
        let pipeline = &self.draw.pipeline;
        let vectors = self.count.div_ceil(LANES);
        let mut registers = registers;
        let same_location =
            |a: &spirv_interp::ScalarInput, b: &spirv_interp::ScalarInput| location(a.slot) == location(b.slot);
        for inputs in pipeline.shaders.stages.first.inputs().chunk_by(same_location) {
            let (group, rest) = registers.split_at_mut(inputs.len());
            registers = rest;
            match location(inputs[0].slot).and_then(|location| attribute_at(&pipeline.state.attributes, location)) {
                Some(location_fetch) => self.fetch(simd, &location_fetch, inputs, group),
                None => {
                    for (input, register) in inputs.iter().zip(group) {
                        for v in 0..vectors {
                            register[v].set(self.generated_input(simd, input, v));
                        }
                    }
                }
            }
        }
    }

    /// Vector `v` of a built-in input, or of a location with no attribute, which reads as (0, 0, 0, 1).
    #[inline(always)]
    fn generated_input<S: Simd>(&self, simd: S, input: &spirv_interp::ScalarInput, v: usize) -> U32<S> {
        let call = &self.draw.call;
        let uniform_value = match input.slot {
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
        U32::splat(simd, uniform_value)
    }

    /// Fills the registers of `inputs`, which are components of one location.
    #[inline(always)]
    fn fetch<S: Simd>(
        &self,
        simd: S,
        location_fetch: &LocationFetch,
        inputs: &[spirv_interp::ScalarInput],
        registers: &mut [Register],
    ) {
        let LocationFetch { attribute, bytes } = *location_fetch;
        let buffer = self.draw.vertex_buffers.get(attribute.binding as usize).copied().unwrap_or(Memory::EMPTY);
        let is_one_instance = self.instance.lanes()[0] == self.instance.lanes()[self.count - 1];
        let is_uniform = attribute.rate != VertexInputRate::Vertex && is_one_instance;
        // The last element whose offset fits 32 bits. Later ones get `u32::MAX`, so as not to wrap into the buffer.
        let last_element = (u32::MAX - attribute.offset).checked_div(attribute.stride).unwrap_or(u32::MAX);
        let active_lanes = Mask::first(self.count);

        let mut values = [U32::splat(simd, 0); 4];
        for v in 0..self.count.div_ceil(LANES) {
            if v == 0 || !is_uniform {
                let elements = self.elements(simd, attribute.rate, v);
                let fits = elements.simd_le(last_element);
                let offsets = fits.select(elements * attribute.stride + attribute.offset, U32::splat(simd, u32::MAX));
                let out_of_bounds_lanes =
                    active_lanes[v] & !(fits & buffer.in_bounds(offsets, bytes)).to_bitmask() as u16;
                if out_of_bounds_lanes != 0 {
                    let lane = out_of_bounds_lanes.trailing_zeros() as usize;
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

    /// For the sanitizer, fills the inputs that tell which components of the attributes are undefined.
    #[inline(never)]
    fn fetch_shadows(&self, observer: &mut dyn Observer, registers: &mut [Register]) {
        let pipeline = &self.draw.pipeline;
        for (input, register) in pipeline.shaders.stages.first.inputs().iter().zip(registers) {
            let Some(Slot::Location { location, component }) = input.slot.shadowed() else { continue };
            *register = Register::ZERO;
            let Some(LocationFetch { attribute, bytes }) = attribute_at(&pipeline.state.attributes, location) else {
                continue;
            };
            let buffer = self.draw.vertex_buffers.get(attribute.binding as usize).copied().unwrap_or(Memory::EMPTY);
            if observer.is_defined(buffer) {
                continue;
            }
            let offset = |v| self.elements(lanes::baseline(), attribute.rate, v) * attribute.stride + attribute.offset;
            let offsets = Register(std::array::from_fn(|v| Vector::of(offset(v))));
            let resource = Resource::VertexBuffer { binding: attribute.binding };
            let access =
                Access::new(AccessKind::Read, resource, buffer).with_lanes(&offsets, Mask::first(self.count), bytes);
            if observer.is_defined(access.span()) {
                continue;
            }
            let layout = TexelShadow::new(attribute.format);
            for (shadow, &first) in register.lanes_mut()[..self.count].iter_mut().zip(offsets.lanes()) {
                let is_fetched = |offset| offset < bytes && buffer.contains(first as usize, bytes);
                let load = |offset, size| {
                    if is_fetched(offset) {
                        observer.load_shadow(&access, first as usize + offset, size)
                    } else {
                        DEFINED
                    }
                };
                *shadow = layout.decode(load)[component as usize % 4];
            }
        }
    }

    /// The index of the buffer element that each lane of vector `v` reads.
    #[inline(always)]
    fn elements<S: Simd>(&self, simd: S, rate: VertexInputRate, v: usize) -> U32<S> {
        let divided_instances = match rate {
            VertexInputRate::Vertex => return self.index[v].u32(simd),
            VertexInputRate::Instance { divisor: 1 } => self.instance[v],
            VertexInputRate::Instance { divisor } => {
                Vector(self.instance[v].0.map(|n| n.checked_div(divisor).unwrap_or(0)))
            }
        };
        divided_instances.u32(simd) + self.draw.call.first_instance
    }

    #[cold]
    fn report_overrun(&self, attribute: &VertexAttribute, buffer: Memory, offset: u32, lane: usize) {
        let VertexAttribute { binding, location, .. } = *attribute;
        let kind = FaultKind::AttributeOutOfBounds { binding, location, offset, size: buffer.len() as u64 };
        self.draw.resources.fault(&Fault { kind, stage: Stage::Vertex, invocation: self.identify(lane), source: None });
    }
}

/// The part of an attribute that feeds one input location: `bytes` bytes from `attribute.offset`.
#[derive(Clone, Copy)]
struct LocationFetch {
    attribute: VertexAttribute,
    bytes: usize,
}

fn location(slot: Slot) -> Option<u32> {
    if let Slot::Location { location, .. } = slot { Some(location) } else { None }
}

/// Finds what feeds `location`. An attribute of three or four 64-bit components takes two locations.
fn attribute_at(attributes: &[VertexAttribute], location: u32) -> Option<LocationFetch> {
    const LOCATION_BYTES: usize = 16;
    attributes.iter().find_map(|attribute| {
        let skipped = location.checked_sub(attribute.location)? as usize * LOCATION_BYTES;
        let bytes = attribute.format.bytes.saturating_sub(skipped).min(LOCATION_BYTES);
        let offset = attribute.offset.saturating_add(skipped as u32);
        (bytes > 0).then_some(LocationFetch { attribute: VertexAttribute { offset, ..*attribute }, bytes })
    })
}
