//! Executes ray queries, one lane after another, and passes shader calls on to the caller's [`RayContext`].
//!
//! Helper invocations trace rays too, as derivatives may depend on their hits.

use bvh::{Ray, RayFlags, Structures, Traversal};
use lanes::{Isa, Mask, Register};

use crate::ir::{RayOp, RayOperand, join_words};
use crate::machine::code::{Operand, SlowInstruction};
use crate::machine::frame::Frame;
use crate::machine::host::Host;
use crate::machine::ray_state::RayState;
use crate::{CallSite, RayContext, RayFaultKind, TraceRay};

/// The cost of one step of one query, in the units of the watchdog's budget.
const PROCEED_COST: u64 = 100;
/// Work that exceeds every budget, but leaves room to count on.
const ABORTING_COST: u64 = u64::MAX / 4;

impl Frame {
    #[inline(never)]
    pub(super) fn execute_ray(&mut self, isa: Isa, op: RayOp, instruction: &SlowInstruction, host: &Host<'_>) {
        let mut state = self.rays.take().unwrap_or_default();
        let mut result = Register::ZERO;
        match op {
            RayOp::ResetQueries => state.queries.iter_mut().for_each(|query| query.initialized = Mask::NONE),
            RayOp::Initialize | RayOp::Proceed => self.traverse(isa, op, instruction, host, &mut state, &mut result),
            RayOp::Get(of, attribute, component) => self.for_each_query(instruction, &mut state, |lane, traversal| {
                result.lanes_mut()[lane] = traversal.attribute(of, attribute, component.into());
            }),
            RayOp::Terminate => self.for_each_query(instruction, &mut state, |_, traversal| traversal.terminate()),
            RayOp::Confirm => self.for_each_query(instruction, &mut state, |_, traversal| {
                if traversal.candidate().is_some_and(|candidate| candidate.is_triangle) {
                    traversal.confirm();
                }
            }),
            RayOp::Generate => self.for_each_query(instruction, &mut state, |lane, traversal| {
                if traversal.propose(f32::from_bits(self.word(instruction.operands[1], lane)), 0) {
                    traversal.confirm();
                }
            }),
            RayOp::SetArgument(word) => {
                state.arguments(word + 1)[word as usize] = self.register(instruction.operands[0]);
            }
            RayOp::GetArgument(word) => result = state.arguments(word + 1)[word as usize],
            _ => {
                if let Some(context) = host.ray_context {
                    let site = CallSite { lanes: self.active, source: host.source(instruction.line) };
                    self.call(op, instruction, (context, site), &mut state, &mut result);
                    if context.is_aborted() {
                        self.gather_scatter_cost = ABORTING_COST;
                    }
                }
            }
        }
        if op.result_count() > 0 {
            self.vectors.indices().for_each(|v| self.registers[instruction.register()][v] = result[v]);
        }
        self.rays = Some(state);
    }

    /// Visits the active lanes' traversals of the query that is the first operand.
    #[inline(always)]
    fn for_each_query(
        &self,
        instruction: &SlowInstruction,
        state: &mut RayState,
        mut visit: impl FnMut(usize, &mut Traversal),
    ) {
        for lane in self.active.lanes() {
            if let Some(traversal) = state.traversal(self.word(instruction.operands[0], lane), lane) {
                visit(lane, traversal);
            }
        }
    }

    /// Executes the two instructions that read acceleration structures.
    fn traverse(
        &mut self,
        isa: Isa,
        op: RayOp,
        instruction: &SlowInstruction,
        host: &Host<'_>,
        state: &mut RayState,
        result: &mut Register,
    ) {
        let find = |address| host.acceleration_structure(address);
        let mut structures = Structures::new(&find);
        let mut first_fault = None;
        for lane in self.active.lanes() {
            let number = self.word(instruction.operands[0], lane);
            let mut fault = None;
            if op == RayOp::Initialize {
                let Some(traversal) = state.initialize(number, lane) else { continue };
                let (structure, ray) = self.ray(instruction, lane);
                traversal.start(ray, structure, &mut structures);
                fault = ray.problem().map(|problem| RayFaultKind::Ray(problem, ray));
            }
            let Some(traversal) = state.traversal(number, lane) else { continue };
            if op == RayOp::Proceed {
                result.lanes_mut()[lane] = traversal.proceed(isa, &mut structures).into();
                self.gather_scatter_cost += PROCEED_COST;
            }
            // A helper invocation may have any ray in a correct program.
            let fault = traversal.take_error().map(RayFaultKind::Structure).or(fault);
            if fault.is_some() && first_fault.is_none() && self.non_helpers.contains(lane) {
                first_fault = fault.map(|kind| (kind, lane));
            }
        }
        if let Some((kind, lane)) = first_fault {
            host.report_ray_fault(kind, instruction.context(lane));
        }
    }

    /// The address of the acceleration structure, and the ray.
    #[inline(always)]
    fn ray(&self, instruction: &SlowInstruction, lane: usize) -> (u64, Ray) {
        let operands = &instruction.operands[..RayOperand::END];
        let word = |index: usize| self.word(operands[index], lane);
        let float = |index: usize| f32::from_bits(word(index));
        let ray = Ray {
            origin: [0, 1, 2].map(|axis| float(RayOperand::ORIGIN + axis)),
            direction: [0, 1, 2].map(|axis| float(RayOperand::DIRECTION + axis)),
            t_min: float(RayOperand::T_MIN),
            t_max: float(RayOperand::T_MAX),
            flags: RayFlags::from_bits_retain(word(RayOperand::FLAGS)),
            cull_mask: word(RayOperand::CULL_MASK) as u8,
        };
        (join_words([word(RayOperand::STRUCTURE), word(RayOperand::STRUCTURE + 1)]), ray)
    }

    /// Executes the instructions that only a ray tracing pipeline has.
    fn call(
        &self,
        op: RayOp,
        instruction: &SlowInstruction,
        (context, site): (&dyn RayContext, CallSite<'_>),
        state: &mut RayState,
        result: &mut Register,
    ) {
        let operand = |index: usize| self.register(instruction.operands[index]);
        match op {
            RayOp::Read(variable, word) => context.read(variable, word as usize, result),
            RayOp::WritePayload(word) => context.write_payload(word as usize, &operand(0), site.lanes),
            RayOp::ExitAnyHit(exit) => context.exit_any_hit(exit, site.lanes),
            RayOp::ExecuteCallable(count) => context.execute_callable(site, &operand(0), state.arguments(count)),
            RayOp::Trace(count) => {
                let ray_of_lane = |lane| {
                    let (structure, ray) = self.ray(instruction, lane);
                    let word = |index: usize| self.word(instruction.operands[index], lane);
                    // SPIR-V ignores the higher bits.
                    let [record_offset, record_stride] = [0, 1].map(|index| word(RayOperand::END + index) & 0xf);
                    TraceRay { structure, ray, record_offset, record_stride, miss_index: word(0) & 0xffff }
                };
                context.trace_rays(site, &ray_of_lane, state.arguments(count));
            }
            RayOp::ReportIntersection(count) => {
                let outcome = context.report_intersection(site, [&operand(0), &operand(1)], state.arguments(count));
                for (lanes, bit) in outcome.into_iter().zip([RayOp::ACCEPTED, RayOp::ENDED]) {
                    lanes.lanes().for_each(|lane| result.lanes_mut()[lane] |= bit);
                }
            }
            _ => unreachable!("{op:?} needs no context"),
        }
    }

    fn register(&self, operand: Operand) -> Register {
        match operand {
            Operand::Scalar(index) => Register::splat(self.scalars[index as usize]),
            Operand::Register(index) => self.registers[index as usize],
        }
    }
}
