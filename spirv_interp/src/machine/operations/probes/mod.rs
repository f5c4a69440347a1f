//! Executes the probes of an instrumented shader: takes their operands from a frame, and calls the observer.
//!
//! A *frame* holds the registers of a batch of up to 128 invocations, and the *host* is their environment. A *shadow*
//! tells whether a value is undefined. A probe acts only for the active lanes that are not helper invocations.

mod images;
mod memory;

use lanes::prelude::*;

use crate::Stage;
use crate::ir::{AddressSpace, DescriptorHandle, Probe};
use crate::machine::code::{Operand, SlowInstruction};
use crate::machine::frame::Frame;
use crate::machine::host::{Host, Observation};
use crate::observer::{Barrier, OutOfBounds, shadow};

impl Frame {
    #[inline(never)]
    pub(super) fn execute_probe(&mut self, isa: Isa, instruction: &SlowInstruction, probe: Probe, host: &Host<'_>) {
        let results = instruction.register()..instruction.register() + probe.result_count();
        for register in &mut self.registers[results] {
            dispatch!(isa, _simd => *register = Register::ZERO);
        }
        let lanes = self.active & self.non_helpers;
        let Some(mut observation) = host.observation().filter(|_| lanes.any()) else { return };
        let observation = &mut *observation;
        match probe {
            Probe::Index(array) => self.check_index(isa, instruction, array, host, observation),
            Probe::Barrier(barrier) => self.observe_barrier(instruction, barrier, host, observation),
            Probe::Access(access, kind, order) => {
                self.observe_access(isa, instruction, (access, kind, order), host, observation)
            }
            Probe::Image(op, order) => self.observe_image(isa, instruction, (op, order), host, observation),
            Probe::LoadShadow(access) => self.load_shadows(isa, instruction, access, host, observation),
            Probe::StoreShadow(access) => self.store_shadows(isa, instruction, access, host, observation),
            Probe::Divergence => {
                let origin = self.word(instruction.operands[0], 0);
                for lane in self.diverged_lanes().lanes() {
                    self.registers[instruction.register()].lanes_mut()[lane] = origin;
                }
            }
            Probe::Coverage => self.observe_coverage(instruction.operands[0], host, observation),
            Probe::Branch => {
                let Some(lane) = self.undefined_lanes(instruction.operands[0]).lanes().next() else { return };
                let handle = DescriptorHandle(self.word(instruction.operands[1], lane));
                let look_up = || host.memory(AddressSpace::Storage, [handle.0, 0], instruction.context(lane));
                if let Some(buffer) = host.without_faults(look_up) {
                    let condition = self.word(instruction.operands[0], lane);
                    observation.observer.undefined_branch(condition, buffer, host.source(instruction.line));
                }
            }
            Probe::MarkUndefined | Probe::AtomicScope(_) | Probe::Interlock(_) => {}
        }
    }

    /// The lanes that probes act for.
    fn observed_lanes(&self) -> Mask {
        self.active & self.non_helpers
    }

    /// The observed lanes in which the shadow `operand` is undefined.
    fn undefined_lanes(&self, operand: Operand) -> Mask {
        match operand {
            Operand::Register(index) => shadow::undefined_lanes(&self.registers[index as usize], self.observed_lanes()),
            _ if shadow::is_undefined(self.word(operand, 0)) => self.observed_lanes(),
            _ => Mask::NONE,
        }
    }

    /// The observed lanes with a neighbor in their quad that is elsewhere in the shader. One that has been discarded does
    /// not count, since GPUs keep it running for derivatives.
    fn diverged_lanes(&self) -> Mask {
        (self.non_helpers & !self.active).whole_quads() & self.observed_lanes()
    }

    fn check_index(
        &self,
        isa: Isa,
        instruction: &SlowInstruction,
        array: u32,
        host: &Host<'_>,
        observation: &mut Observation,
    ) {
        let array = &host.signature.probes.arrays[array as usize];
        let operand = instruction.operands[0];
        let mut outside = Mask::NONE;
        dispatch!(isa, simd => for v in 0..VECTORS {
            outside.set(v, self.vector(simd, operand, v).simd_ge(array.length));
        });
        if let Some(lane) = (outside & self.observed_lanes()).lanes().next() {
            let fault = OutOfBounds::Index { array, index: self.word(operand, lane) };
            self.report_out_of_bounds_lane(fault, lane, instruction, host, observation);
        }
    }

    #[cold]
    fn report_out_of_bounds_lane(
        &self,
        fault: OutOfBounds<'_>,
        lane: usize,
        instruction: &SlowInstruction,
        host: &Host<'_>,
        observation: &mut Observation,
    ) {
        let source = host.source(instruction.line);
        host.with_context(self.lanes(), |shader| observation.observer.out_of_bounds(fault, lane, source, shader));
    }

    fn observe_barrier(
        &self,
        instruction: &SlowInstruction,
        barrier: Barrier,
        host: &Host<'_>,
        observation: &mut Observation,
    ) {
        host.with_context(self.lanes(), |shader| observation.observer.barrier(barrier, self.observed_lanes(), shader));
        let if_divergent = self.word(instruction.operands[0], 0);
        let absent = self.lanes() & !self.active;
        if if_divergent == shadow::DEFINED || observation.shared.is_empty() || absent.is_empty() {
            return;
        }
        // With shared memory, the lanes of a vector are all in one workgroup.
        let words = host.signature.packing.shared_bytes as usize / 4;
        let first_words = |lanes: Mask| lanes.vectors().map(|v| host.first_shared_word(v * LANES));
        for first in first_words(absent).filter(|&first| first_words(self.active).any(|other| other == first)) {
            observation.shared[first..][..words].fill(if_divergent);
        }
    }

    fn observe_coverage(&self, operand: Operand, host: &Host<'_>, observation: &mut Observation) {
        let undefined = self.undefined_lanes(operand);
        if host.signature.stage == Stage::Fragment {
            for lane in undefined.lanes() {
                observation.coverage.get_or_insert_default().lanes_mut()[lane] = self.word(operand, lane);
            }
        } else if let Some(position) = undefined.lanes().map(|lane| self.word(operand, lane)).max() {
            host.with_context(self.lanes(), |shader| observation.observer.undefined_position(position, shader));
        }
    }
}
