//! Reports what the CPU back end meets while it traces: invalid rays, acceleration structures and shader records. Each
//! kind is reported once for a command.

use ash::vk::{
    PipelineCreateFlags2KHR as Flags, RayTracingShaderGroupTypeKHR as GroupType, ShaderStageFlags as Stages,
};
use bvh::{Problem, RayProblem};
use spirv_interp::{Invocation, RayFault, RayFaultKind, SourceLine, Stage};

use super::catalog::*;
use super::execution::ExecutionValidator;
use super::subject::VuidSubject;
use crate::report::Severity;
use crate::state::TableKind;

/// A record of a shader binding table that was read for a shader of `stage`.
pub(crate) struct RecordFault {
    pub table: TableKind,
    pub index: u64,
    pub stage: Stages,
    pub address: u64,
    pub problem: RecordProblem,
}

#[derive(Clone, Copy)]
pub(crate) enum RecordProblem {
    NoMemory,
    BeyondTable {
        size: u64,
    },
    /// All zeros, which is valid unless the pipeline promised otherwise.
    Null,
    UnknownHandle,
    WrongGroup {
        found: GroupType,
        expected: GroupType,
    },
}

/// Under what a fault is reported.
#[derive(Clone, Copy)]
enum Report {
    Rule(&'static Rule),
    /// A mistake that has no VUID, and a name for its kind.
    Plain(Severity, &'static str),
}

impl ExecutionValidator {
    pub(crate) fn report_ray_query(&self, command: VuidSubject, fault: &RayFault) {
        self.report_ray(command, fault.kind, true, (fault.stage, fault.invocation, fault.source.as_ref()));
    }

    pub(crate) fn report_traced_ray(
        &self,
        command: VuidSubject,
        kind: RayFaultKind,
        invocation: Invocation,
        source: Option<&SourceLine>,
    ) {
        self.report_ray(command, kind, false, (Stage::Compute, invocation, source));
    }

    fn report_ray(
        &self,
        command: VuidSubject,
        kind: RayFaultKind,
        is_query: bool,
        (stage, invocation, source): (Stage, Invocation, Option<&SourceLine>),
    ) {
        let rule = |query, trace| Report::Rule(if is_query { query } else { trace });
        let report = match kind {
            RayFaultKind::Ray(RayProblem::Nan, _) => rule(&QUERY_NAN, &TRACE_NAN),
            RayFaultKind::Ray(RayProblem::Infinity, _) => rule(&QUERY_INFINITY, &TRACE_INFINITY),
            RayFaultKind::Ray(RayProblem::NegativeBound, _) => rule(&QUERY_NEGATIVE, &TRACE_NEGATIVE),
            RayFaultKind::Ray(RayProblem::ReversedBounds, _) => rule(&QUERY_REVERSED, &TRACE_REVERSED),
            RayFaultKind::Ray(RayProblem::SkipsEverything, _) => rule(&QUERY_SKIP_FLAGS, &TRACE_SKIP_FLAGS),
            RayFaultKind::Ray(RayProblem::ConflictingFaceFlags, _) => rule(&QUERY_FACE_FLAGS, &TRACE_FACE_FLAGS),
            RayFaultKind::Ray(RayProblem::ConflictingOpacityFlags, _) => {
                rule(&QUERY_OPACITY_FLAGS, &TRACE_OPACITY_FLAGS)
            }
            RayFaultKind::Structure(error) if error.is_top_level && error.problem != Problem::Damaged => {
                rule(&QUERY_TOP_LEVEL, &TRACE_TOP_LEVEL)
            }
            RayFaultKind::Structure(_) => Report::Plain(Severity::Error, "structure"),
        };
        self.report_once(command, stage, report, || {
            let what = match kind {
                RayFaultKind::Ray(_, bvh::Ray { origin, direction, t_min, t_max, flags, .. }) => {
                    format!("from {origin:?} along {direction:?}, from t = {t_min} to {t_max}, with flags {flags:#x}")
                }
                RayFaultKind::Structure(error) => format!("in vain: {error}"),
            };
            let name = self.shaders().stage_name(stage);
            format!("in the {name} shader{}, {invocation} traced a ray {what}", self.locate(stage, source))
        });
    }

    pub(crate) fn report_shader_record(&self, command: VuidSubject, fault: &RecordFault) {
        let RecordFault { table, index, stage, address, problem } = *fault;
        let report = match problem {
            RecordProblem::NoMemory => Report::Plain(Severity::Error, "record in no buffer"),
            RecordProblem::BeyondTable { .. } => Report::Plain(Severity::Warning, "record beyond its table"),
            RecordProblem::UnknownHandle => Report::Rule(&UNKNOWN_GROUP_HANDLE),
            RecordProblem::WrongGroup { expected, .. } => match expected {
                GroupType::TRIANGLES_HIT_GROUP => Report::Rule(&TRIANGLE_GROUP_TYPE),
                GroupType::PROCEDURAL_HIT_GROUP => Report::Rule(&AABB_GROUP_TYPE),
                _ => Report::Plain(Severity::Error, "record of another stage"),
            },
            RecordProblem::Null => {
                let (flag, rule) = match stage {
                    Stages::MISS_KHR => (Flags::RAY_TRACING_NO_NULL_MISS_SHADERS, &NULL_MISS_RECORD),
                    Stages::ANY_HIT_KHR => (Flags::RAY_TRACING_NO_NULL_ANY_HIT_SHADERS, &NULL_ANY_HIT_RECORD),
                    Stages::CLOSEST_HIT_KHR => {
                        (Flags::RAY_TRACING_NO_NULL_CLOSEST_HIT_SHADERS, &NULL_CLOSEST_HIT_RECORD)
                    }
                    Stages::INTERSECTION_KHR => {
                        (Flags::RAY_TRACING_NO_NULL_INTERSECTION_SHADERS, &NULL_INTERSECTION_RECORD)
                    }
                    _ => return,
                };
                if !self.pipeline_flags().contains(flag) {
                    return;
                }
                Report::Rule(rule)
            }
        };
        self.report_once(command, Stage::Compute, report, || {
            let what = match problem {
                RecordProblem::NoMemory => "is in no buffer, so no shader runs for it".into(),
                RecordProblem::BeyondTable { size } => format!("is beyond the table's size of {size} bytes"),
                RecordProblem::Null => "is zero".into(),
                RecordProblem::UnknownHandle => "holds no handle of the bound pipeline".into(),
                RecordProblem::WrongGroup { found, .. } => {
                    format!("names a group of type {found:?}, which does not suit a {stage:?} shader here")
                }
            };
            format!("record {index} of the {} table, at {address:#x}, {what}", table.name())
        });
    }

    /// A shader runs at a recursion `depth` above `limit`. The VUID covers only calls from such a shader, but
    /// `ray-tracing-recursion-depth` forbids the shader itself.
    pub(crate) fn report_recursion(&self, command: VuidSubject, depth: u32, limit: u32) {
        let report =
            if depth - 1 > limit { Report::Rule(&RECURSION_DEPTH) } else { Report::Plain(Severity::Warning, "depth") };
        self.report_once(command, Stage::Compute, report, || {
            format!("a shader runs at recursion depth {depth}, but maxPipelineRayRecursionDepth is {limit}")
        });
    }

    pub(crate) fn report_call_depth(&self, command: VuidSubject, limit: u32) {
        self.report_once(command, Stage::Compute, Report::Plain(Severity::Error, "stack"), || {
            format!("shader calls are nested more than {limit} deep, so the device is lost. Look for endless recursion")
        });
    }

    /// What has no VUID is reported even with checks off, as results are lost.
    #[cold]
    fn report_once(&self, command: VuidSubject, stage: Stage, report: Report, found: impl FnOnce() -> String) {
        match report {
            Report::Rule(rule) if self.is_first_ray_fault(rule.suffix) => {
                self.call_in_shader(command, stage).inspect(|call| call.violation(rule).report(found()));
            }
            Report::Plain(severity, kind) if self.is_first_ray_fault(kind) => {
                self.send(&self.message(severity, stage, format!("{command}: {}", found())));
            }
            _ => {}
        }
    }
}
