//! The interface between a shader of a ray tracing pipeline and its caller, who traces the rays and calls the other
//! shaders. Ray queries need none of it but [`RayFault`].
//!
//! A called shader runs in the same lanes as its caller, so a payload is one register for each of its 32-bit words.

use lanes::{Mask, Register};

use crate::{Invocation, SourceLine, Stage};

/// What a shader is given, besides its built-ins.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum RayVariable {
    /// The incoming ray payload or callable data. It is the only one that is also written.
    Payload,
    HitAttributes,
    /// The two words of the device address of the shader record's data.
    ShaderRecord,
}

/// How an any-hit shader ends, if not by accepting the hit and letting the ray go on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum AnyHitExit {
    IgnoreIntersection,
    TerminateRay,
}

/// One lane's operands of `OpTraceRayKHR`.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct TraceRay {
    /// The device address of the top-level acceleration structure.
    pub structure: u64,
    pub ray: bvh::Ray,
    pub record_offset: u32,
    pub record_stride: u32,
    pub miss_index: u32,
}

/// The lanes that execute a shader call instruction, and its source line.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct CallSite<'a> {
    pub lanes: Mask,
    pub source: Option<&'a SourceLine>,
}

/// The caller of one batch of a ray tracing shader. A call must leave the other lanes of its data as they are.
pub trait RayContext {
    /// One word of a variable; zero if it has no such word.
    fn read(&self, variable: RayVariable, word: usize, into: &mut Register);

    fn write_payload(&self, word: usize, value: &Register, lanes: Mask);

    fn exit_any_hit(&self, exit: AnyHitExit, lanes: Mask);

    fn trace_rays(&self, site: CallSite<'_>, ray_of_lane: &dyn Fn(usize) -> TraceRay, payload: &mut [Register]);

    fn execute_callable(&self, site: CallSite<'_>, indices: &Register, data: &mut [Register]);

    /// `hit` is the distance and the kind. Returns the lanes whose hits were accepted, and those of them whose rays
    /// have ended.
    fn report_intersection(&self, site: CallSite<'_>, hit: [&Register; 2], attributes: &[Register]) -> [Mask; 2];

    /// Whether a shader has been stopped by the watchdog, so that the callers have to stop too.
    fn is_aborted(&self) -> bool;
}

/// A ray that a query could not trace as it should.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct RayFault {
    pub kind: RayFaultKind,
    pub stage: Stage,
    pub invocation: Invocation,
    pub source: Option<SourceLine>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum RayFaultKind {
    Ray(bvh::RayProblem, bvh::Ray),
    Structure(bvh::Error),
}
