//! The state of one running batch: its registers, scalars, execution masks and program counter.
//!
//! In the machine, `v` is always the index of a vector (16 lanes) within the batch (8 vectors).
//!
//! A *batch* is the invocations that run together, one in each lane. A *register* holds a 32-bit word for each lane,
//! and a *scalar* one word for all lanes.

use lanes::headroom;
use lanes::prelude::*;

use super::active_vectors::ActiveVectors;
use super::code::{ENTRY_MASK, MachineCode, Operand, PatternCacheSlot};
use super::offset_pattern::OffsetPattern;
use super::ray_state::RayState;
use crate::ir::TRUE;

/// Gives each operand of an instruction as a register, by its index. Operands past the last are zero.
pub(crate) type OperandRegisters<'a> = dyn Fn(usize) -> &'a Register + 'a;

/// The storage of one batch. It is reused between programs, and only grows.
#[derive(Default)]
pub(super) struct Frame {
    pub registers: Vec<Register>,
    pub scalars: Vec<u32>,
    pub masks: Vec<Mask>,
    /// Temporary registers for scalar operands, each with one word broadcast to all its lanes.
    pub broadcast: Vec<Register>,
    /// The strides found in the offsets of the latest loads and stores.
    pub patterns: [OffsetPattern; PatternCacheSlot::COUNT],
    /// The index of the instruction at which execution resumes.
    pub pc: usize,
    /// The current execution mask.
    pub active: Mask,
    /// The vectors that have at least one lane in `active`.
    pub vectors: ActiveVectors,
    /// The lanes that are not helper invocations. Only these may write memory.
    pub non_helpers: Mask,
    /// The cost of the gathers and scatters since the last back edge, for the watchdog that stops endless loops.
    pub gather_scatter_cost: u64,
    /// Whether other frames run the rest of its workgroup, so that a barrier has to wait for them.
    pub waits_at_barriers: bool,
    /// `None` until a shader has a ray instruction.
    pub rays: Option<Box<RayState>>,
}

impl Frame {
    #[inline]
    pub fn reserve_registers(&mut self, code: &MachineCode) {
        if self.registers.len() < code.registers {
            // `Vec::resize`, with a check that the process has memory to spare.
            headroom::resize(&mut self.registers, code.registers, Register::ZERO);
        }
    }

    /// Resets the frame for a new batch of `lanes`. Those that are not in `non_helpers` are helper invocations.
    #[inline]
    pub fn start(&mut self, code: &MachineCode, uniforms: &[u32], lanes: Mask, non_helpers: Mask) {
        self.reserve_registers(code);
        if self.scalars.len() < code.scalars {
            headroom::resize(&mut self.scalars, code.scalars, 0);
        }
        self.scalars[..uniforms.len()].copy_from_slice(uniforms);
        self.masks.clear();
        headroom::resize(&mut self.masks, code.masks, Mask::NONE);
        self.masks[ENTRY_MASK as usize] = lanes;
        self.pc = 0;
        self.non_helpers = non_helpers;
        self.gather_scatter_cost = 0;
        self.waits_at_barriers = false;
    }

    /// A copy that runs only `lanes`. The frame must have stopped at a back edge, where `active` is about to be set
    /// anew.
    pub fn fork(&self, code: &MachineCode, lanes: Mask) -> Frame {
        Frame {
            registers: self.registers[..code.registers].to_vec(),
            scalars: self.scalars[..code.scalars].to_vec(),
            masks: self.masks.iter().map(|&mask| mask & lanes).collect(),
            pc: self.pc,
            non_helpers: self.non_helpers & lanes,
            waits_at_barriers: self.waits_at_barriers,
            rays: self.rays.clone(),
            ..Frame::default()
        }
    }

    /// The lanes that hold an invocation.
    pub fn lanes(&self) -> Mask {
        self.masks[ENTRY_MASK as usize]
    }

    /// Vector `v` of an operand. A scalar is broadcast.
    #[inline(always)]
    pub fn vector<S: Simd>(&self, simd: S, operand: Operand, v: usize) -> U32<S> {
        match operand {
            Operand::Scalar(index) => U32::splat(simd, self.scalars[index as usize]),
            Operand::Register(index) => self.registers[index as usize][v].u32(simd),
        }
    }

    #[inline(always)]
    pub fn first_active_lane(&self) -> usize {
        // An empty mask gives lane 0.
        bytemuck::cast::<_, u128>(self.active.0).trailing_zeros() as usize % BATCH
    }

    /// One lane of an operand.
    #[inline(always)]
    pub fn word(&self, operand: Operand, lane: usize) -> u32 {
        match operand {
            Operand::Scalar(index) => self.scalars[index as usize],
            Operand::Register(index) => self.registers[index as usize].lanes()[lane % BATCH],
        }
    }

    /// Copies the active lanes of `value` to register `target`.
    #[inline(always)]
    pub fn masked_assign<S: Simd>(&mut self, simd: S, target: usize, value: Operand) {
        if let (Operand::Register(source), Mask::ALL) = (value, self.active) {
            self.registers[target] = self.registers[source as usize];
            return;
        }
        for v in self.vectors.indices() {
            let new = self.vector(simd, value, v);
            let old = &mut self.registers[target][v];
            old.set(self.active.condition(simd, v).select(new, old.u32(simd)));
        }
    }

    /// Sets the active vectors of register `target` to true in `lanes`, and to false elsewhere.
    #[inline(always)]
    pub fn mask_to_bool<S: Simd>(&mut self, simd: S, target: u32, lanes: Mask) {
        let register = &mut self.registers[target as usize];
        for v in self.vectors.indices() {
            register[v].set(lanes.condition(simd, v).select(U32::splat(simd, TRUE), U32::splat(simd, 0)));
        }
    }
}
