//! Validates the parameters of the commands that trace rays: as they are recorded, or for those that are in a buffer,
//! as they execute.

use super::call::CallContext;
use super::catalog::*;
use super::execution::ExecutionValidator;
use super::subject::VuidSubject;
use crate::report::Verdict;
use crate::state::{BindingTables, BoundState, TableKind, TraceRays};

pub fn validate(call: &CallContext, bound: &BoundState, trace: &TraceRays) {
    let features = &call.device.features;
    let Some(shaders) = bound.ray_tracing.shaders().ray_tracing() else {
        return call.violation(&NO_PIPELINE).report("no ray tracing pipeline is bound");
    };
    if shaders.has_dynamic_stack_size && !bound.has_ray_stack_size {
        call.violation(&STACK_SIZE_UNSET).report("the stack size has not been set");
    }
    if let TraceRays::Direct(tables, _) | TraceRays::Indirect(tables, _) = trace {
        validate_tables(call, tables);
    }
    let (address, is_enabled, feature) = match *trace {
        TraceRays::Direct(_, size) => return validate_size(call, size),
        TraceRays::Indirect(_, at) => (at, features.ray_tracing_pipeline_trace_rays_indirect, &INDIRECT_TRACE_FEATURE),
        TraceRays::Indirect2(at) => (at, features.ray_tracing_pipeline_trace_rays_indirect2, &INDIRECT2_TRACE_FEATURE),
    };
    if !is_enabled {
        call.violation(feature).report("the feature is not enabled");
    }
    if !address.is_multiple_of(4) {
        call.violation(&INDIRECT_TRACE_ALIGNMENT).report(format_args!("indirectDeviceAddress is {address:#x}"));
    }
}

impl ExecutionValidator {
    /// Validates the parameters that `trace` read from a buffer, if any.
    pub(crate) fn validate_indirect_trace(&self, trace: &TraceRays, tables: &BindingTables, size: [u32; 3]) -> Verdict {
        let subject = match trace {
            TraceRays::Direct(..) => return Verdict::Proceed,
            TraceRays::Indirect(..) => VuidSubject::TraceRaysIndirectCommand,
            TraceRays::Indirect2(_) => VuidSubject::TraceRaysIndirectCommand2,
        };
        let Some(call) = self.call(subject) else { return Verdict::Proceed };
        if matches!(trace, TraceRays::Indirect2(_)) {
            validate_tables(&call, tables);
        }
        validate_size(&call, size);
        call.verdict()
    }
}

fn validate_tables(call: &CallContext, tables: &BindingTables) {
    let limits = &call.device.capabilities.properties.ray_tracing_pipeline;
    for (kind, table) in TableKind::ALL.into_iter().zip(tables) {
        let (name, address, stride, size) = (kind.name(), table.device_address, table.stride, table.size);
        let (base_rule, stride_rules) = match kind {
            TableKind::RayGeneration => (&GENERATION_TABLE_BASE, None),
            TableKind::Miss => (&MISS_TABLE_BASE, Some((&MISS_TABLE_STRIDE, &MISS_TABLE_STRIDE_LIMIT))),
            TableKind::Hit => (&HIT_TABLE_BASE, Some((&HIT_TABLE_STRIDE, &HIT_TABLE_STRIDE_LIMIT))),
            TableKind::Callable => (&CALLABLE_TABLE_BASE, Some((&CALLABLE_TABLE_STRIDE, &CALLABLE_TABLE_STRIDE_LIMIT))),
        };
        let alignment = limits.shader_group_base_alignment;
        if !address.is_multiple_of(alignment.into()) {
            call.violation(base_rule)
                .report(format_args!("the {name} table is at {address:#x}, but the alignment is {alignment}"));
        }
        let found = format_args!("the {name} table has a stride of {stride}");
        let (alignment, limit) = (limits.shader_group_handle_alignment, limits.max_shader_group_stride);
        let Some((alignment_rule, limit_rule)) = stride_rules else {
            if size != stride {
                call.violation(&GENERATION_TABLE_SIZE).report(format_args!("{found}, but a size of {size}"));
            }
            continue;
        };
        if !stride.is_multiple_of(alignment.into()) {
            call.violation(alignment_rule).report(format_args!("{found}, but the alignment is {alignment}"));
        }
        if stride > limit.into() {
            call.violation(limit_rule).report(format_args!("{found}, but the limit is {limit}"));
        }
    }
}

fn validate_size(call: &CallContext, size: [u32; 3]) {
    let properties = &call.device.capabilities.properties;
    let limits = properties.limits();
    for (axis, rule) in [&LAUNCH_WIDTH, &LAUNCH_HEIGHT, &LAUNCH_DEPTH].into_iter().enumerate() {
        let limit = limits.max_compute_work_group_count[axis].saturating_mul(limits.max_compute_work_group_size[axis]);
        if size[axis] > limit {
            call.violation(rule).report(format_args!("the size is {size:?}, but the limit of that axis is {limit}"));
        }
    }
    let limit = properties.ray_tracing_pipeline.max_ray_dispatch_invocation_count;
    if size.into_iter().map(u128::from).product::<u128>() > limit.into() {
        call.violation(&LAUNCH_TOTAL).report(format_args!("the size is {size:?}, but the limit is {limit} in all"));
    }
}
