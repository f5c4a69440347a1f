//! Validates vertex input: the attributes must match the vertex shader's inputs, and the vertex buffers must contain
//! what a draw fetches.
//!
//! `was_set` means that state is dynamic and has been set; `has_value` means that state is static or has been set.
//! `passes` runs checks, and returns whether they found no violation. `proceed_if` still reports a violation, but lets
//! the call execute.

use ash::vk;
use smallvec::SmallVec;
use spirv_interp::Varying;

use super::context::DrawContext;
use crate::report::Verdict;
use crate::rules::call::CallContext;
use crate::rules::catalog::*;
use crate::rules::resources::{describe_format, numeric_kind};
use crate::rules::tiles;
use crate::state::{BoundState, BufferRange, Device, Draw, Robustness, StateField, VertexBinding, VertexBuffer};

pub fn validate_input(draw: &DrawContext) {
    let Some(shader) = draw.interface(vk::ShaderStageFlags::VERTEX) else { return };
    if draw.was_set(StateField::VertexInput) {
        // A 64-bit input with three or four components takes two locations, but only one attribute.
        let mut second_location = None;
        for input in &shader.inputs {
            if second_location != Some(input.location) {
                let next = shader.inputs.iter().find(|next| next.location == input.location + 1);
                second_location = validate_attribute(draw, input, next).then_some(input.location + 1);
            }
        }
    } else if draw.pipeline.is_some()
        && draw.is_dynamic(StateField::VertexStrides)
        && !draw.is_dynamic(StateField::VertexInput)
    {
        let mut used_attributes =
            shader.inputs.iter().filter_map(|input| draw.state.vertex_input.attribute(input.location));
        if !draw.was_set(StateField::VertexStrides) {
            draw.call
                .violation(&STRIDES_UNSET)
                .proceed_if(used_attributes.next().is_none())
                .report("the pipeline has dynamic vertex strides, but none were set");
        } else if let Some(attribute) =
            used_attributes.find(|used| !draw.state.vertex_strides.is_set(used.binding as usize))
        {
            draw.call.violation(&STRIDES_UNSET).report(format_args!(
                "the pipeline has dynamic vertex strides, but binding {} was bound without one",
                attribute.binding
            ));
        }
    }
}

/// Returns whether the input also takes the next location.
fn validate_attribute(draw: &DrawContext, input: &Varying, next: Option<&Varying>) -> bool {
    let &Varying { location, kind, bits, .. } = input;
    let Some(attribute) = draw.state.vertex_input.attribute(location) else {
        // With either feature, such an input reads a default value.
        if !draw.features.maintenance9 && !draw.features.vertex_attribute_robustness {
            draw.call
                .violation(&ATTRIBUTE_MISSING)
                .report(format_args!("the vertex shader reads location {location}, which has no attribute"));
        }
        return false;
    };
    let Some(format) = describe_format(attribute.format) else { return false };
    let is_64_bit = format.channels[0].bits == 64;
    let words = format.bytes as u32 / 4;
    let is_second_half = |next: &&Varying| {
        (input.components, next.bits) == (4, 64) && draw.state.vertex_input.attribute(next.location).is_none()
    };
    let components_in_next = next.filter(is_second_half).map_or(0, |next| next.components);
    let rule = match (is_64_bit, bits == 64) {
        _ if numeric_kind(format) != kind && (bits == 64 || !draw.features.legacy_vertex_attributes) => &ATTRIBUTE_TYPE,
        (true, false) => &ATTRIBUTE_TOO_WIDE,
        (false, true) => &ATTRIBUTE_TOO_NARROW,
        (true, true) if input.component + input.components + components_in_next > words => &ATTRIBUTE_COMPONENTS,
        _ => return components_in_next > 0,
    };
    let found = format_args!(
        "the attribute at location {location} is {:?}, but the shader reads {} components of {bits}-bit {kind:?}",
        attribute.format,
        input.components + components_in_next
    );
    draw.call.violation(rule).report(found);
    components_in_next > 0
}

/// The vertex attributes, resolved once for each pipeline so that a draw's ranges are quick to validate.
pub struct VertexFetches {
    fetches: SmallVec<[AttributeFetch; 4]>,
    /// Whether robust access makes an out-of-bounds fetch legal.
    is_robust: bool,
    /// The rule that a nonzero `firstInstance` would violate, if any.
    needs_first_instance_zero: Option<&'static Rule>,
}

struct AttributeFetch {
    location: u32,
    binding: VertexBinding,
    /// The attribute's offset within an element of its binding, in bytes.
    offset: u64,
    bytes: u64,
    alignment: u64,
    is_packed: bool,
    /// Whether the vertex shader has an input for it.
    is_read: bool,
}

impl VertexFetches {
    pub fn new(device: &Device, bound: &BoundState) -> Self {
        let input = &bound.state.vertex_input;
        let pipeline = bound.graphics.pipeline.as_ref();
        let is_dynamic = pipeline.is_none_or(|pipeline| pipeline.dynamic.contains(StateField::VertexInput));
        let is_known = !is_dynamic || bound.dynamic.contains(StateField::VertexInput);
        let shader = bound.graphics.shaders().get(vk::ShaderStageFlags::VERTEX).and_then(|shader| shader.interface());
        let fetch = |attribute: &vk::VertexInputAttributeDescription| {
            let format = describe_format(attribute.format)?;
            let may_be_unaligned = device.features.legacy_vertex_attributes && format.channels[0].bits != 64;
            Some(AttributeFetch {
                location: attribute.location,
                binding: *input.binding(attribute.binding)?,
                offset: attribute.offset.into(),
                bytes: format.bytes as u64,
                // `unit_bytes` is the size of one component, or of the whole texel in a packed format.
                alignment: if may_be_unaligned { 1 } else { format.unit_bytes.max(1) as u64 },
                is_packed: format.unit_bytes == format.bytes && format.channels[1].is_present(),
                is_read: shader?.inputs.iter().any(|input| input.location == attribute.location),
            })
        };
        let divisors_need_first_instance_zero = (device.extensions.khr_vertex_attribute_divisor
            || device.api_version > vk::API_VERSION_1_3)
            && device.capabilities.properties.vertex_attribute_divisor.supports_non_zero_first_instance == vk::FALSE;
        Self {
            fetches: input.attributes.iter().filter(|_| is_known).filter_map(fetch).collect(),
            is_robust: Robustness::effective(device, pipeline).vertex_inputs,
            needs_first_instance_zero: (divisors_need_first_instance_zero
                && input.bindings.iter().any(|binding| binding.divisor != 1))
            .then_some(if is_dynamic { &DYNAMIC_DIVISOR_FIRST_INSTANCE } else { &DIVISOR_FIRST_INSTANCE }),
        }
    }

    pub fn validate(&self, call: &CallContext, bound: &BoundState, draw: &Draw) {
        // A draw that is skipped fetches nothing.
        if call.passes(|| self.validate_buffers(call, bound)) && call.verdict() == Verdict::Proceed {
            draw.non_indexed_draws().iter().for_each(|range| self.validate_range(call, bound, range));
            draw.indexed_draws().iter().for_each(|range| self.validate_instances(call, bound, range));
        }
        if let Some(rule) = self.needs_first_instance_zero {
            let non_indexed = draw.non_indexed_draws().iter().map(|range| range.first_instance);
            let indexed = draw.indexed_draws().iter().map(|range| range.first_instance);
            let byte_count = if let Draw::ByteCount(draw) = draw { Some(draw.first_instance) } else { None };
            if let Some(first) = non_indexed.chain(indexed).chain(byte_count).find(|&first| first != 0) {
                call.violation(rule)
                    .report(format_args!("firstInstance is {first}, but a vertex binding has a divisor other than 1"));
            }
        }
    }

    fn validate_buffers(&self, call: &CallContext, bound: &BoundState) {
        for (index, fetch) in self.fetches.iter().enumerate().filter(|(_, fetch)| fetch.is_read) {
            let location = fetch.location;
            let binding = fetch.binding.binding;
            let rule = match bound.vertex_buffers.get(binding as usize) {
                Some(VertexBuffer::Bound(range)) => {
                    fetch.validate_alignment(call, bound, range);
                    tiles::validate_memory(call, bound, &range.buffer, range.buffer.binding.get());
                    continue;
                }
                Some(VertexBuffer::Null) if call.device.features.null_descriptor => continue,
                Some(VertexBuffer::Null) => &VERTEX_BUFFER_NULL,
                Some(VertexBuffer::Unbound) | None => &VERTEX_BUFFER_MISSING,
            };
            // One report for each binding.
            if !self.fetches[..index].iter().any(|earlier| earlier.is_read && earlier.binding.binding == binding) {
                call.violation(rule)
                    .report(format_args!("location {location} is fetched from binding {binding}, which has no buffer"));
            }
        }
    }

    fn validate_range(&self, call: &CallContext, bound: &BoundState, draw: &vk::DrawIndirectCommand) {
        if draw.vertex_count > 0 {
            let last_vertex = u64::from(draw.first_vertex) + u64::from(draw.vertex_count) - 1;
            self.validate_last_element(call, bound, Some(last_vertex), draw.first_instance, draw.instance_count);
        }
    }

    /// The vertices of an indexed draw are known only at execution, so this covers per-instance attributes only.
    fn validate_instances(&self, call: &CallContext, bound: &BoundState, draw: &vk::DrawIndexedIndirectCommand) {
        if draw.index_count > 0 {
            self.validate_last_element(call, bound, None, draw.first_instance, draw.instance_count);
        }
    }

    /// The last element that is fetched must end within the buffer: `last * stride + offset + bytes <= size`.
    fn validate_last_element(
        &self,
        call: &CallContext,
        bound: &BoundState,
        last_vertex: Option<u64>,
        first_instance: u32,
        instances: u32,
    ) {
        for fetch in self.fetches.iter().filter(|fetch| fetch.is_read && !self.is_robust && instances > 0) {
            let VertexBinding { binding, rate, divisor } = fetch.binding;
            let Some(VertexBuffer::Bound(range)) = bound.vertex_buffers.get(binding as usize) else { continue };
            let last_instance =
                || u64::from(first_instance) + u64::from((instances - 1).checked_div(divisor).unwrap_or(0));
            let last = match last_vertex {
                _ if rate != vk::VertexInputRate::VERTEX => last_instance(),
                Some(last_vertex) => last_vertex,
                None => continue,
            };
            let end = last.saturating_mul(fetch.stride(bound)).saturating_add(fetch.offset + fetch.bytes);
            if end > range.size {
                return call.violation(&VERTEX_FETCH).with_object(&range.buffer).report(format_args!(
                    "element {last} of location {} ends at byte {end}, but binding {binding} has {} bytes",
                    fetch.location, range.size
                ));
            }
        }
    }
}

impl AttributeFetch {
    fn validate_alignment(&self, call: &CallContext, bound: &BoundState, range: &BufferRange) {
        let start = range.offset.wrapping_add(self.offset);
        let stride = self.stride(bound);
        // Alignments are powers of two.
        if (start | stride) & (self.alignment - 1) != 0 {
            let rule = if self.is_packed { &PACKED_ATTRIBUTE_ALIGNMENT } else { &ATTRIBUTE_ALIGNMENT };
            call.violation(rule).with_object(&range.buffer).report(format_args!(
                "location {} starts at byte {start} with a stride of {stride}, but its format needs multiples of {}",
                self.location, self.alignment
            ));
        }
    }

    fn stride(&self, bound: &BoundState) -> u64 {
        bound.state.vertex_strides.get(self.binding.binding as usize).into()
    }
}
