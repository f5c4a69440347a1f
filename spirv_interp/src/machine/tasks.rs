//! Hands each task to the code that does it, and does lane by lane those that have no wide form.

use lanes::prelude::*;

use super::code::{Code, Operand, Task};
use super::frame::Frame;
use super::host::{Host, Site, split};
use super::{functions, image};
use crate::ir::{Access, Flow, Op, Space};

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
        match (task.op, task.target, task.pattern) {
            (Op::Load(access), _, Some(slot)) => outline!(simd, self.load(simd, task, access, slot, host)),
            (Op::Store(access), _, Some(slot)) => outline!(simd, self.store(simd, task, access, slot, host)),
            (Op::Load(Access { space: Space::Local(_), displacement, .. }), ..) => {
                outline!(simd, self.load_local(simd, task, displacement));
            }
            (Op::Store(Access { space: Space::Local(_), displacement, .. }), ..) => {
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
            (Op::Lane, _) => {
                self.registers[task.register()] = Register([Vector::of(lane_indices(lanes::baseline())); VECTORS])
            }
            (Op::Clear(_), _) => {
                for register in &mut self.registers[task.local.start as usize..task.local.end as usize] {
                    self.vectors.indices().for_each(|v| register[v] = Vector::ZERO);
                }
            }
            (Op::Alu(op), _) => {
                let vectors = self.vectors;
                self.with_registers(task, |operands, results| {
                    functions::apply(isa, op, operands, &mut results[0], &vectors)
                });
            }
            (Op::Image(op), _) => {
                let uniform = |index: usize| matches!(task.operands.get(index), None | Some(Operand::Scalar(_)));
                let request =
                    image::Request { op, wanted: task.wanted, lanes: acting, site: task.site(0), uniform: &uniform };
                self.with_registers(task, |operands, results| {
                    request.serve(host, operands, results);
                    if let Some(watch) = host.watch {
                        watch.note(request, host, operands, results);
                    }
                });
            }
            (op, Operand::Scalar(target)) if op.results() > 0 => {
                let lane = self.first_live_lane();
                self.scalars[target as usize] =
                    task.perform_for(lane, |operand| self.word(operand, 0), code, host) as u32;
            }
            (op, _) => {
                let results = task.register()..task.register() + op.results();
                for register in &mut self.registers[results.clone()] {
                    self.vectors.indices().for_each(|v| register[v] = Vector::ZERO);
                }
                // Arithmetic is done for whole vectors, like that of chains, so that derivatives can rely on it.
                let whole_vectors = Mask(self.live.0.map(|bits| if bits == 0 { 0 } else { u16::MAX }));
                for lane in if matches!(op, Op::Double(..)) { whole_vectors } else { acting }.lanes() {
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

    /// Calls `then` with every operand as a register, and with the registers of the results.
    #[inline]
    fn with_registers(&mut self, task: &Task, then: impl FnOnce(&Operands<'_>, &mut [Register])) {
        if self.spare.len() < task.operands.len() {
            self.spare.resize(task.operands.len(), Register::ZERO);
        }
        for (&operand, spare) in task.operands.iter().zip(&mut self.spare) {
            if let Operand::Scalar(index @ 1..) = operand {
                let vector = Vector::splat(self.scalars[index as usize]);
                self.vectors.indices().for_each(|v| spare[v] = vector);
            }
        }
        let (below, rest) = self.registers.split_at_mut(task.register());
        let (results, above) = rest.split_at_mut(task.op.results());
        let first_above = below.len() + results.len();
        let (below, above, spare) = (&*below, &*above, &self.spare);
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
