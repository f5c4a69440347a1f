//! Hands each task to the code that does it, and does lane by lane those that have no wide form.

use lanes::prelude::*;

use super::code::{Code, Operand, Task};
use super::frame::Frame;
use super::host::{Host, Site, split};
use super::{doubles, functions, image};
use crate::ir::{Address, AddressSpace, Alu64, Flow, Half64, ImageOperand, MemoryAccess, Op};

impl Task {
    #[inline(always)]
    pub(super) fn site(&self, lane: usize) -> Site {
        Site { line: self.line, lane }
    }

    /// The result for one lane, whose operands `word` reads.
    #[inline(never)]
    pub(super) fn perform_for(&self, lane: usize, word: impl Fn(Operand) -> u32, code: &Code, host: &Host<'_>) -> u64 {
        let mut operands = [0; 7];
        operands.iter_mut().zip(&self.operands).for_each(|(slot, &operand)| *slot = word(operand));
        match self.op {
            Op::Flow(Flow::Lookup(table)) => {
                code.tables[table as usize].get(operands[0] as usize / 4).map_or(0, |&word| word.into())
            }
            op => host.perform(op, &operands, self.site(lane)),
        }
    }

    #[inline(always)]
    fn is_in_one_buffer(&self) -> bool {
        matches!(Address::from_operands(&self.operands).base, [Operand::Scalar(_), Operand::Scalar(_)])
    }

    /// The register of the first result.
    #[inline(always)]
    pub(super) fn register(&self) -> usize {
        let (Operand::Register(index) | Operand::Scalar(index)) = self.target;
        index as usize
    }
}

impl Frame {
    #[inline(always)]
    pub(super) fn perform<S: Simd>(&mut self, simd: S, isa: Isa, task: &Task, code: &Code, host: &Host<'_>) {
        macro_rules! in_units {
            ($method:ident, $access:ident, $slot:ident) => {
                match $access.bytes {
                    4 => outline!(simd, self.$method::<_, u32>(simd, task, $access, $slot, host)),
                    2 => outline!(simd, self.$method::<_, u16>(simd, task, $access, $slot, host)),
                    _ => outline!(simd, self.$method::<_, u8>(simd, task, $access, $slot, host)),
                }
            };
        }
        match (task.op, task.target, task.pattern) {
            (Op::Load(access), _, Some(slot)) => in_units!(load, access, slot),
            (Op::Store(access), _, Some(slot)) => in_units!(store, access, slot),
            (Op::Atomic(access @ MemoryAccess { bytes: 4, .. }, op), ..) if task.is_in_one_buffer() => {
                outline!(simd, self.atomics(simd, task, access, op, host));
            }
            (Op::Load(MemoryAccess { space: AddressSpace::Local(_), displacement, .. }), ..) => {
                outline!(simd, self.load_local(simd, task, displacement));
            }
            (Op::Store(MemoryAccess { space: AddressSpace::Local(_), displacement, .. }), ..) => {
                outline!(simd, self.store_local(simd, task, displacement));
            }
            (Op::Flow(Flow::Lookup(table)), Operand::Register(_), _) => {
                outline!(simd, self.look_up(simd, task, &code.tables[table as usize]));
            }
            (Op::IsHelper, Operand::Register(target), _) => self.spread(simd, target, !self.real),
            (Op::Demote, ..) => self.real &= !self.live,
            _ => self.perform_portably(isa, task, code, host),
        }
    }

    #[inline(never)]
    fn perform_portably(&mut self, isa: Isa, task: &Task, code: &Code, host: &Host<'_>) {
        let acting = if task.op.has_effect() { self.live & self.real } else { self.live };
        match (task.op, task.target) {
            (Op::Fence, _) => drop(task.perform_for(0, |_| 0, code, host)),
            (Op::LaneIndex, _) => {
                self.registers[task.register()] = Register([Vector::of(lane_indices(lanes::baseline())); VECTORS])
            }
            (Op::ZeroLocal(_), _) => {
                for register in &mut self.registers[task.local.start as usize..task.local.end as usize] {
                    self.vectors.indices().for_each(|v| register[v] = Vector::ZERO);
                }
            }
            (Op::Alu(op), _) => {
                let vectors = self.vectors;
                self.with_registers(isa, task, 0, |operands, results| {
                    functions::apply(isa, op, operands, &mut results[0], &vectors)
                });
            }
            (Op::Alu64(op, half), Operand::Register(_)) => self.double(isa, task, op, half),
            (Op::Alu64Pair(op), _) => self.double(isa, task, op, Half64::Low),
            (Op::Image(op), _) => {
                let uniform = |index: usize| matches!(task.operands.get(index), None | Some(Operand::Scalar(_)));
                let handle = |index: usize| task.operands.get(index).map_or(0, |&operand| self.word(operand, 0));
                let handles = (uniform(ImageOperand::IMAGE) && uniform(ImageOperand::SAMPLER))
                    .then(|| [ImageOperand::IMAGE, ImageOperand::SAMPLER].map(handle));
                let wanted = task.wanted;
                let site = task.site(0);
                let request = image::Request { op, wanted, lanes: acting, site, handles, uniform: &uniform };
                let first = if handles.is_some() { ImageOperand::COORDINATES } else { 0 };
                self.with_registers(isa, task, first, |operands, results| {
                    request.serve(host, operands, results);
                    if let Some(watch) = host.watch {
                        watch.note(request, host, operands, results);
                    }
                });
            }
            (op, Operand::Scalar(target)) if op.result_count() > 0 => {
                let lane = self.first_live_lane();
                self.scalars[target as usize] =
                    task.perform_for(lane, |operand| self.word(operand, 0), code, host) as u32;
            }
            (op, _) => {
                let results = task.register()..task.register() + op.result_count();
                for register in &mut self.registers[results.clone()] {
                    self.vectors.indices().for_each(|v| register[v] = Vector::ZERO);
                }
                for lane in acting.lanes() {
                    host.hushed.set(!self.real.contains(lane));
                    let words = split(task.perform_for(lane, |operand| self.word(operand, lane), code, host));
                    results
                        .clone()
                        .zip(words)
                        .for_each(|(result, word)| self.registers[result].lanes_mut()[lane] = word);
                }
                host.hushed.set(false);
            }
        }
    }

    fn double(&mut self, isa: Isa, task: &Task, op: Alu64, first: Half64) {
        let vectors = self.vectors;
        self.with_registers(isa, task, 0, |operands, results| {
            doubles::apply(isa, op, first, operands, results, &vectors)
        });
    }

    /// Calls `then` with each operand from `first` on as a register, and with the registers of the results.
    #[inline]
    fn with_registers(
        &mut self,
        isa: Isa,
        task: &Task,
        first: usize,
        then: impl FnOnce(&Operands<'_>, &mut [Register]),
    ) {
        if self.spare.len() < task.operands.len() {
            self.spare.resize(task.operands.len(), Register::ZERO);
        }
        for (&operand, spare) in task.operands.iter().zip(&mut self.spare).skip(first) {
            if let Operand::Scalar(index @ 1..) = operand {
                let word = self.scalars[index as usize];
                // The same constants come again and again.
                if spare.lanes()[0] != word {
                    dispatch!(isa, _simd => *spare = Register::splat(word));
                }
            }
        }
        let (below, rest) = self.registers.split_at_mut(task.register());
        let (results, above) = rest.split_at_mut(task.op.result_count());
        let first_above = below.len() + results.len();
        let below = &*below;
        let above = &*above;
        let spare = &self.spare;
        let operand = |index: usize| match task.operands.get(index) {
            None | Some(&Operand::ZERO) => &texels::ZERO,
            Some(Operand::Scalar(_)) => &spare[index],
            Some(&Operand::Register(at)) => below.get(at as usize).unwrap_or_else(|| &above[at as usize - first_above]),
        };
        then(&operand, results);
    }
}

/// The operands of an instruction by their index; zero past the last.
pub(crate) type Operands<'a> = dyn Fn(usize) -> &'a Register + 'a;
