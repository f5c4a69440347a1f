//! Vertex input: the attributes must suit the shader, and the buffers must hold what a draw fetches.

use ash::vk::{self, PrimitiveTopology as Topology};
use smallvec::SmallVec;
use spirv_interp::Varying;

use super::{DrawState, PrimitiveClass};
use crate::rules::resources::{describe_format, numeric_kind};
use crate::rules::site::Site;
use crate::rules::table::*;
use crate::state::{Bound, BufferRange, Device, Draw, Robustness, Slot, VertexBinding, VertexBuffer};

pub fn check_input(draw: &DrawState) {
    check_topology(draw);
    let Some(shader) = draw.interface(vk::ShaderStageFlags::VERTEX) else { return };
    if draw.was_set(Slot::VertexInput) {
        // A wide 64-bit input spills into the next location, which its one attribute also fills.
        let mut spill = None;
        for input in &shader.inputs {
            if spill != Some(input.location) {
                let next = shader.inputs.iter().find(|next| next.location == input.location + 1);
                spill = check_attribute(draw, input, next).then_some(input.location + 1);
            }
        }
    } else if draw.pipeline.is_some() && draw.is_dynamic(Slot::VertexStrides) && !draw.is_dynamic(Slot::VertexInput) {
        let mut read = shader.inputs.iter().filter_map(|input| draw.state.vertex_input.attribute(input.location));
        if !draw.was_set(Slot::VertexStrides) {
            draw.site.broke(&STRIDES_UNSET).harmless_if(read.next().is_none()).because("no strides were given");
        } else if let Some(attribute) = read.find(|read| !draw.state.vertex_strides.is_set(read.binding as usize)) {
            draw.site.broke(&STRIDES_UNSET).because(format_args!("binding {} was given no stride", attribute.binding));
        }
    }
}

/// Returns whether the input goes on in the next location.
fn check_attribute(draw: &DrawState, input: &Varying, next: Option<&Varying>) -> bool {
    let &Varying { location, kind, bits, .. } = input;
    let Some(attribute) = draw.state.vertex_input.attribute(location) else {
        draw.site
            .broke(&ATTRIBUTE_MISSING)
            .because(format_args!("the shader reads location {location}, which has no attribute"));
        return false;
    };
    let Some(format) = describe_format(attribute.format) else { return false };
    let is_wide = format.channels[0].bits == 64;
    let words = format.bytes as u32 / 4;
    let is_spill = |next: &&Varying| {
        (input.components, next.bits) == (4, 64) && draw.state.vertex_input.attribute(next.location).is_none()
    };
    let spilled = next.filter(is_spill).map_or(0, |next| next.components);
    let rule = match (is_wide, bits == 64) {
        _ if numeric_kind(format) != kind && (bits == 64 || !draw.features.legacy_vertex_attributes) => &ATTRIBUTE_TYPE,
        (true, false) => &ATTRIBUTE_TOO_WIDE,
        (false, true) => &ATTRIBUTE_TOO_NARROW,
        (true, true) if input.component + input.components + spilled > words => &ATTRIBUTE_COMPONENTS,
        _ => return spilled > 0,
    };
    let found = format_args!("location {location} is {:?}, and the shader reads {bits}-bit {kind:?}", attribute.format);
    draw.site.broke(rule).because(found);
    spilled > 0
}

fn check_topology(draw: &DrawState) {
    const LISTS: [Topology; 5] = [
        Topology::POINT_LIST,
        Topology::LINE_LIST,
        Topology::TRIANGLE_LIST,
        Topology::LINE_LIST_WITH_ADJACENCY,
        Topology::TRIANGLE_LIST_WITH_ADJACENCY,
    ];
    let topology = draw.state.topology;
    if let Some(pipeline) = draw.pipeline.filter(|_| draw.was_set(Slot::Topology))
        && PrimitiveClass::of(topology) != PrimitiveClass::of(pipeline.state.topology)
        && draw.properties.extended_dynamic_state3.dynamic_primitive_topology_unrestricted == vk::FALSE
    {
        let found = format_args!("the topology is {topology:?}, and the pipeline's {:?}", pipeline.state.topology);
        draw.site.broke(&TOPOLOGY_CLASS).because(found);
    }
    let restarts = draw.was_set(Slot::PrimitiveRestartEnable) && draw.state.primitive_restart_enable;
    if restarts
        && draw.knows(Slot::Topology)
        && LISTS.contains(&topology)
        && !draw.features.primitive_topology_list_restart
    {
        draw.site.broke(&LIST_RESTART).because(format_args!("restart is on for {topology:?}"));
    }
}

/// The attributes of a draw, in the form that checking each range needs.
pub struct VertexPlan {
    fetches: SmallVec<[Fetch; 4]>,
    is_robust: bool,
    /// The rule that a first instance other than zero would break.
    needs_first_instance_zero: Option<&'static Rule>,
}

struct Fetch {
    location: u32,
    binding: VertexBinding,
    offset: u64,
    bytes: u64,
    alignment: u64,
    /// Whether the vertex shader has an input for it.
    is_read: bool,
}

impl VertexPlan {
    pub fn of(device: &Device, bound: &Bound) -> Self {
        let input = &bound.state.vertex_input;
        let pipeline = bound.graphics.pipeline.as_ref();
        let is_dynamic = pipeline.is_none_or(|pipeline| pipeline.dynamic.contains(Slot::VertexInput));
        let is_known = !is_dynamic || bound.dynamic.contains(Slot::VertexInput);
        let shader = bound.graphics.shaders().get(vk::ShaderStageFlags::VERTEX).and_then(|shader| shader.interface());
        let fetch = |attribute: &vk::VertexInputAttributeDescription| {
            let format = describe_format(attribute.format)?;
            let may_be_anywhere = device.features.legacy_vertex_attributes && format.channels[0].bits != 64;
            Some(Fetch {
                location: attribute.location,
                binding: *input.binding(attribute.binding)?,
                offset: attribute.offset.into(),
                bytes: format.bytes as u64,
                alignment: if may_be_anywhere { 1 } else { format.unit_bytes.max(1) as u64 },
                is_read: shader?.inputs.iter().any(|input| input.location == attribute.location),
            })
        };
        let limits_divisors = device.extensions.khr_vertex_attribute_divisor
            && device.capabilities.properties.vertex_attribute_divisor.supports_non_zero_first_instance == vk::FALSE;
        Self {
            fetches: input.attributes.iter().filter(|_| is_known).filter_map(fetch).collect(),
            is_robust: Robustness::in_effect(device, pipeline).vertex_inputs,
            needs_first_instance_zero: (limits_divisors && input.bindings.iter().any(|binding| binding.divisor != 1))
                .then_some(if is_dynamic { &DYNAMIC_DIVISOR_FIRST_INSTANCE } else { &DIVISOR_FIRST_INSTANCE }),
        }
    }

    pub fn check(&self, site: &Site, bound: &Bound, draw: &Draw) {
        if site.passes(|| self.check_buffers(site, bound)) {
            draw.plain_ranges().iter().for_each(|range| self.check_range(site, bound, range));
            draw.indexed_ranges().iter().for_each(|range| self.check_instances(site, bound, range));
        }
        if let Some(rule) = self.needs_first_instance_zero {
            let plain = draw.plain_ranges().iter().map(|range| range.first_instance);
            let mut firsts = plain.chain(draw.indexed_ranges().iter().map(|range| range.first_instance));
            if let Some(first) = firsts.find(|&first| first != 0) {
                site.broke(rule).because(format_args!("firstInstance is {first}"));
            }
        }
    }

    fn check_buffers(&self, site: &Site, bound: &Bound) {
        for fetch in &self.fetches {
            let location = fetch.location;
            let binding = fetch.binding.binding;
            let rule = match bound.vertex_buffers.get(binding as usize) {
                Some(VertexBuffer::Bound(range)) => {
                    self.check_alignment(site, bound, fetch, range);
                    continue;
                }
                _ if !fetch.is_read => continue,
                Some(VertexBuffer::Null) if site.device.features.null_descriptor => continue,
                Some(VertexBuffer::Null) => &VERTEX_BUFFER_NULL,
                Some(VertexBuffer::Unbound) | None => &VERTEX_BUFFER_MISSING,
            };
            return site
                .broke(rule)
                .because(format_args!("location {location} comes from binding {binding}, which has no buffer"));
        }
    }

    fn check_alignment(&self, site: &Site, bound: &Bound, fetch: &Fetch, range: &BufferRange) {
        let start = range.offset.wrapping_add(fetch.offset);
        let stride = fetch.stride(bound);
        // Alignments are powers of two.
        if (start | stride) & (fetch.alignment - 1) != 0 && !self.is_robust {
            site.broke(&VERTEX_FETCH).about(&range.buffer).because(format_args!(
                "location {} starts at byte {start} with a stride of {stride}, and its format needs multiples of {}",
                fetch.location, fetch.alignment
            ));
        }
    }

    fn check_range(&self, site: &Site, bound: &Bound, draw: &vk::DrawIndirectCommand) {
        if draw.vertex_count > 0 {
            let last_vertex = u64::from(draw.first_vertex) + u64::from(draw.vertex_count) - 1;
            self.check_last(site, bound, Some(last_vertex), draw.first_instance, draw.instance_count);
        }
    }

    /// Which vertices an indexed draw fetches shows only when it runs.
    fn check_instances(&self, site: &Site, bound: &Bound, draw: &vk::DrawIndexedIndirectCommand) {
        if draw.index_count > 0 {
            self.check_last(site, bound, None, draw.first_instance, draw.instance_count);
        }
    }

    fn check_last(&self, site: &Site, bound: &Bound, last_vertex: Option<u64>, first_instance: u32, instances: u32) {
        for fetch in self.fetches.iter().filter(|fetch| fetch.is_read && !self.is_robust && instances > 0) {
            let VertexBinding { binding, rate, divisor } = fetch.binding;
            let Some(VertexBuffer::Bound(range)) = bound.vertex_buffers.get(binding as usize) else { continue };
            let last_instance =
                || u64::from(first_instance) + u64::from((instances - 1).checked_div(divisor).unwrap_or(0));
            let Some(last) = (if rate == vk::VertexInputRate::VERTEX { last_vertex } else { Some(last_instance()) })
            else {
                continue;
            };
            let end = last.saturating_mul(fetch.stride(bound)).saturating_add(fetch.offset + fetch.bytes);
            if end > range.size {
                return site.broke(&VERTEX_FETCH).about(&range.buffer).because(format_args!(
                    "element {last} of location {} ends at byte {end}, but binding {binding} has {} bytes",
                    fetch.location, range.size
                ));
            }
        }
    }
}

impl Fetch {
    fn stride(&self, bound: &Bound) -> u64 {
        bound.state.vertex_strides.get(self.binding.binding as usize).into()
    }
}
