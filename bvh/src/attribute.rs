//! What a shader can ask about a ray and its hits, one 32-bit word at a time.

use std::mem::offset_of;

use crate::instance::InstanceRecord;
use crate::{Hit, Instance, Transform, Traversal};

/// Which of a ray's two hits is meant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Intersection {
    Candidate,
    Committed,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Attribute {
    Flags,
    CullMask,
    TMin,
    WorldOrigin,
    WorldDirection,
    /// For a candidate, 0 for a triangle and 1 for a box. For the committed hit, one more, or 0 if there is none.
    Type,
    /// Without a hit, the ray's `t_max`.
    T,
    Kind,
    /// 1 or 0.
    IsFrontFace,
    /// 1 or 0.
    IsOpaque,
    InstanceIndex,
    GeometryIndex,
    PrimitiveIndex,
    Barycentrics,
    VertexPositions,
    InstanceCustomIndex,
    InstanceRecordOffset,
    ObjectOrigin,
    ObjectDirection,
    /// Four columns of three.
    ObjectToWorld,
    WorldToObject,
}

impl Traversal {
    /// One component of an attribute, as bits. It is zero if there is no such component, or no such hit.
    #[inline]
    pub fn attribute(&self, of: Intersection, attribute: Attribute, component: usize) -> u32 {
        let float = |values: &[f32]| values.get(component).map_or(0, |value| value.to_bits());
        let ray = self.ray();
        let hit = if of == Intersection::Committed { self.committed() } else { self.candidate() };
        match (attribute, hit) {
            (Attribute::Flags, _) => ray.flags.bits(),
            (Attribute::CullMask, _) => ray.cull_mask.into(),
            (Attribute::TMin, _) => ray.t_min.to_bits(),
            (Attribute::WorldOrigin, _) => float(&ray.origin),
            (Attribute::WorldDirection, _) => float(&ray.direction),
            (Attribute::T, _) => hit.map_or(ray.t_max, |hit| hit.t).to_bits(),
            (_, None) => 0,
            (Attribute::Type, Some(hit)) => u32::from(!hit.is_triangle) + u32::from(of == Intersection::Committed),
            (Attribute::Kind, Some(hit)) => hit.kind,
            (Attribute::IsFrontFace, Some(hit)) => (hit.kind == Hit::FRONT_FACE).into(),
            (Attribute::IsOpaque, Some(hit)) => hit.is_opaque.into(),
            (Attribute::InstanceIndex, Some(hit)) => hit.instance,
            (Attribute::GeometryIndex, Some(hit)) => hit.geometry,
            (Attribute::PrimitiveIndex, Some(hit)) => hit.primitive,
            (Attribute::Barycentrics, Some(hit)) => float(&hit.barycentrics),
            (Attribute::VertexPositions, Some(hit)) => float(hit.vertices.as_flattened()),
            (Attribute::InstanceCustomIndex, Some(hit)) => self.instance_of(hit).custom_index(),
            (Attribute::InstanceRecordOffset, Some(hit)) => self.instance_of(hit).record_offset(),
            (Attribute::ObjectOrigin, Some(hit)) => float(&self.world_to_object(hit).point(ray.origin)),
            (Attribute::ObjectDirection, Some(hit)) => float(&self.world_to_object(hit).direction(ray.direction)),
            (Attribute::ObjectToWorld, Some(hit)) => element(&self.instance_of(hit).object_to_world, component),
            (Attribute::WorldToObject, Some(hit)) => element(&self.world_to_object(hit), component),
        }
    }

    pub fn instance_of(&self, hit: &Hit) -> Instance {
        self.instance_memory(hit.instance).load(offset_of!(InstanceRecord, instance)).unwrap_or_default()
    }

    fn world_to_object(&self, hit: &Hit) -> Transform {
        self.instance_memory(hit.instance).load(offset_of!(InstanceRecord, world_to_object)).unwrap_or_default()
    }
}

/// In column-major order.
fn element(transform: &Transform, index: usize) -> u32 {
    transform.0[index % 3].get(index / 3).map_or(0, |value| value.to_bits())
}
