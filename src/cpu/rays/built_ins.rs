//! The built-in inputs of ray tracing shaders that describe a ray or a hit.

use bvh::Attribute;
use spirv_interp::BuiltIn;

pub(super) fn attribute(built_in: BuiltIn) -> Option<Attribute> {
    Some(match built_in {
        BuiltIn::WorldRayOriginKHR => Attribute::WorldOrigin,
        BuiltIn::WorldRayDirectionKHR => Attribute::WorldDirection,
        BuiltIn::ObjectRayOriginKHR => Attribute::ObjectOrigin,
        BuiltIn::ObjectRayDirectionKHR => Attribute::ObjectDirection,
        BuiltIn::RayTminKHR => Attribute::TMin,
        BuiltIn::RayTmaxKHR => Attribute::T,
        BuiltIn::CullMaskKHR => Attribute::CullMask,
        BuiltIn::HitKindKHR => Attribute::Kind,
        BuiltIn::InstanceId => Attribute::InstanceIndex,
        BuiltIn::InstanceCustomIndexKHR => Attribute::InstanceCustomIndex,
        BuiltIn::RayGeometryIndexKHR => Attribute::GeometryIndex,
        BuiltIn::PrimitiveId => Attribute::PrimitiveIndex,
        BuiltIn::ObjectToWorldKHR => Attribute::ObjectToWorld,
        BuiltIn::WorldToObjectKHR => Attribute::WorldToObject,
        BuiltIn::HitTriangleVertexPositionsKHR => Attribute::VertexPositions,
        _ => return None,
    })
}
