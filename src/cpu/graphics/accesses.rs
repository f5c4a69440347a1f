//! The bytes of buffers that the fixed-function stages of a draw read, for the sanitizer: its indirect parameters, its
//! indices, and the attributes of the vertices that those select.

use std::convert::Infallible;
use std::ops::Range;

use ash::vk::{self, AccessFlags2 as Access, PipelineStageFlags2 as Stage};
use lanes::Memory;
use rasterizer::{DrawCall, IndexBufferView, IndexWidth, VertexInputRate};

use super::draw_parameters;
use super::fixed_state::vertex_attribute;
use crate::cpu::resources::{MEMORY_MAP, range_memory};
use crate::sanitizer::{AccessedBytes, ByteSet};
use crate::state::{BoundState, BufferRange, Draw, VertexBuffer};

/// Passes each access to `add`. `indices` is the bound index buffer.
pub fn accesses(draw: &Draw, bound: &BoundState, indices: Option<IndexBufferView>, add: &dyn Fn(AccessedBytes)) {
    let mut calls = Vec::new();
    let Ok(()) = draw_parameters::for_each::<Infallible>(draw, |call| {
        calls.push(call);
        Ok(())
    });
    parameters(draw, calls.len(), add);
    calls.retain(|call| !call.is_empty());
    if draw.uses_mesh_shading() || calls.is_empty() {
        return;
    }
    let indices = indices.filter(|_| draw.is_indexed());
    if let Some((indices, range)) = indices.zip(bound.index_buffer.as_ref().and_then(|buffer| buffer.range.as_ref())) {
        let mut read = AccessedBytes::new(MEMORY_MAP.buffer(&range.buffer), Stage::INDEX_INPUT, Access::INDEX_READ);
        calls.iter().for_each(|call| read.bytes.insert_memory(indices_of(indices, call)));
        add(read);
    }
    let mut vertices = None;
    for (binding, buffer) in (0..).zip(&bound.vertex_buffers) {
        let VertexBuffer::Bound(range) = buffer else { continue };
        let Some(layout) = ElementLayout::of(bound, binding) else { continue };
        match layout.rate {
            VertexInputRate::Vertex => {
                let restarts = bound.state.primitive_restart_enable;
                add(layout.read(range, vertices.get_or_insert_with(|| vertex_indices(&calls, indices, restarts))));
            }
            VertexInputRate::Instance { divisor } => {
                let elements = |call: &DrawCall| {
                    let count = (call.instance_count - 1).checked_div(divisor).unwrap_or(0) + 1;
                    u64::from(call.first_instance)..u64::from(call.first_instance) + u64::from(count)
                };
                add(layout.read(range, &calls.iter().map(elements).collect::<Vec<_>>()));
            }
        }
    }
}

fn parameters(draw: &Draw, draw_count: usize, add: &dyn Fn(AccessedBytes)) {
    let word = |range: &BufferRange, access| MEMORY_MAP.prefix(range, size_of::<u32>(), Stage::DRAW_INDIRECT, access);
    match draw {
        Draw::Indirect(draw) => {
            let size = draw.kind.command_bytes();
            let mut read = MEMORY_MAP.prefix(&draw.commands, 0, Stage::DRAW_INDIRECT, Access::INDIRECT_COMMAND_READ);
            let commands = range_memory(&draw.commands);
            (0..draw_count)
                .for_each(|index| read.bytes.insert_memory(commands.window(index * draw.stride as usize, size)));
            add(read);
            draw.count.iter().for_each(|count| add(word(count, Access::INDIRECT_COMMAND_READ)));
        }
        Draw::ByteCount(draw) => {
            add(word(&draw.counter, Access::INDIRECT_COMMAND_READ | Access::TRANSFORM_FEEDBACK_COUNTER_READ_EXT))
        }
        _ => {}
    }
}

fn indices_of(indices: IndexBufferView, call: &DrawCall) -> Memory {
    let width = indices.width as usize;
    indices.memory.window(call.first as usize * width, call.count as usize * width)
}

/// The runs of vertices that the calls use.
fn vertex_indices(calls: &[DrawCall], indices: Option<IndexBufferView>, restarts: bool) -> Vec<Range<u64>> {
    let Some(indices) = indices else {
        return calls.iter().map(|call| call.first.into()..u64::from(call.first) + u64::from(call.count)).collect();
    };
    // It serves as a sparse set of numbers.
    let mut vertices = ByteSet::default();
    let width = indices.width as usize;
    let restart = restarts.then_some(u32::MAX >> (32 - 8 * width));
    for call in calls {
        let memory = indices_of(indices, call);
        let index_at = |offset| match indices.width {
            IndexWidth::U8 => memory.load::<u8>(offset).map(u32::from),
            IndexWidth::U16 => memory.load::<u16>(offset).map(u32::from),
            IndexWidth::U32 => memory.load(offset),
        };
        let used = (0..).step_by(width).map_while(index_at).filter(|&index| Some(index) != restart);
        used.for_each(|index| vertices.insert_small(index.wrapping_add_signed(call.vertex_offset).into(), 1));
    }
    vertices.into_ranges()
}

/// The parts of each element of a vertex buffer that the vertex shader has inputs for.
struct ElementLayout {
    rate: VertexInputRate,
    stride: u64,
    /// Sorted, with gaps between them.
    fields: Vec<Range<u64>>,
}

impl ElementLayout {
    /// `None` if the shader reads nothing from `binding`.
    fn of(bound: &BoundState, binding: u32) -> Option<Self> {
        let inputs = &bound.graphics.shaders().get(vk::ShaderStageFlags::VERTEX)?.interface()?.inputs;
        let mut attributes = (bound.state.vertex_input.attributes.iter())
            .filter(|attribute| attribute.binding == binding)
            .filter(|attribute| inputs.iter().any(|input| input.location == attribute.location))
            .filter_map(|attribute| vertex_attribute(&bound.state, attribute))
            .peekable();
        let first = *attributes.peek()?;
        let mut fields: Vec<Range<u64>> =
            attributes.map(|field| field.offset.into()..u64::from(field.offset) + field.format.bytes as u64).collect();
        fields.sort_unstable_by_key(|field| field.start);
        fields.dedup_by(|next, kept| {
            let adjoins = next.start <= kept.end;
            if adjoins {
                kept.end = kept.end.max(next.end);
            }
            adjoins
        });
        Some(Self { rate: first.rate, stride: first.stride.into(), fields })
    }

    /// The read of these runs of elements from `range`.
    fn read(&self, range: &BufferRange, elements: &[Range<u64>]) -> AccessedBytes {
        let mut read = MEMORY_MAP.prefix(range, 0, Stage::VERTEX_ATTRIBUTE_INPUT, Access::VERTEX_ATTRIBUTE_READ);
        let memory = range_memory(range);
        let element_count = (memory.len() as u64).checked_div(self.stride).map_or(u64::MAX, |count| count + 1);
        for (run, field) in elements.iter().flat_map(|run| self.fields.iter().map(move |field| (run, field))) {
            let run = run.start..run.end.min(element_count);
            let mut insert = |first: u64, last: u64| {
                let start = first * self.stride + field.start;
                read.bytes
                    .insert_memory(memory.window(start as usize, (last * self.stride + field.end - start) as usize));
            };
            if field.end - field.start < self.stride {
                run.for_each(|element| insert(element, element));
            } else if !run.is_empty() {
                insert(run.start, run.end - 1);
            }
        }
        read
    }
}
