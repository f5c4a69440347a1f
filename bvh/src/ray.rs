//! A ray, its flags, and the ways in which it can be invalid.

use crate::{InstanceFlags, Point};

bitflags::bitflags! {
    /// They have the values of SPIR-V's ray flags.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub struct RayFlags: u32 {
        const OPAQUE = 1;
        const NO_OPAQUE = 2;
        const TERMINATE_ON_FIRST_HIT = 4;
        const SKIP_CLOSEST_HIT_SHADER = 8;
        const CULL_BACK_FACING = 0x10;
        const CULL_FRONT_FACING = 0x20;
        const CULL_OPAQUE = 0x40;
        const CULL_NO_OPAQUE = 0x80;
        const SKIP_TRIANGLES = 0x100;
        const SKIP_AABBS = 0x200;
    }
}

impl RayFlags {
    /// The opacity of a candidate, or `None` if that culls it. The ray overrides the instance, which overrides the
    /// geometry.
    #[inline]
    pub(crate) fn opacity(self, instance: InstanceFlags, geometry_is_opaque: bool) -> Option<bool> {
        let is_opaque = if self.intersects(Self::OPAQUE | Self::NO_OPAQUE) {
            self.contains(Self::OPAQUE)
        } else if instance.intersects(InstanceFlags::FORCE_OPAQUE | InstanceFlags::FORCE_NO_OPAQUE) {
            instance.contains(InstanceFlags::FORCE_OPAQUE)
        } else {
            geometry_is_opaque
        };
        (!self.contains(if is_opaque { Self::CULL_OPAQUE } else { Self::CULL_NO_OPAQUE })).then_some(is_opaque)
    }

    #[inline]
    pub(crate) fn culls_face(self, instance: InstanceFlags, is_front: bool) -> bool {
        self.contains(if is_front { Self::CULL_FRONT_FACING } else { Self::CULL_BACK_FACING })
            && !instance.contains(InstanceFlags::FACING_CULL_DISABLE)
    }
}

/// The points `origin + t * direction`, for `t` from `t_min` to `t_max`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Ray {
    pub origin: Point,
    pub direction: Point,
    pub t_min: f32,
    pub t_max: f32,
    pub flags: RayFlags,
    /// It meets only the instances whose masks share a bit with this one.
    pub cull_mask: u8,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RayProblem {
    Nan,
    /// In the origin or the direction.
    Infinity,
    NegativeBound,
    /// `t_min` is above `t_max`.
    ReversedBounds,
    SkipsEverything,
    ConflictingFaceFlags,
    ConflictingOpacityFlags,
}

impl Ray {
    /// The first thing that is wrong with the ray. With a NaN or an infinity it hits nothing, and otherwise it is
    /// traced as it is.
    #[inline]
    pub fn problem(&self) -> Option<RayProblem> {
        use RayFlags as Flags;
        let has_several = |flags: Flags| (self.flags & flags).bits().count_ones() > 1;
        let has_nan = || [self.origin, self.direction].as_flattened().iter().any(|value| value.is_nan());
        Some(if self.t_min.is_nan() || self.t_max.is_nan() {
            RayProblem::Nan
        } else if !is_finite(self.origin, self.direction) {
            if has_nan() { RayProblem::Nan } else { RayProblem::Infinity }
        } else if self.t_min < 0.0 || self.t_max < 0.0 {
            RayProblem::NegativeBound
        } else if self.t_min > self.t_max {
            RayProblem::ReversedBounds
        } else if has_several(Flags::SKIP_TRIANGLES | Flags::SKIP_AABBS) {
            RayProblem::SkipsEverything
        } else if has_several(Flags::SKIP_TRIANGLES | Flags::CULL_BACK_FACING | Flags::CULL_FRONT_FACING) {
            RayProblem::ConflictingFaceFlags
        } else if has_several(Flags::OPAQUE | Flags::NO_OPAQUE | Flags::CULL_OPAQUE | Flags::CULL_NO_OPAQUE) {
            RayProblem::ConflictingOpacityFlags
        } else {
            return None;
        })
    }
}

#[inline]
pub(crate) fn is_finite(origin: Point, direction: Point) -> bool {
    (0..3).fold(true, |all, axis| all & origin[axis].is_finite() & direction[axis].is_finite())
}
