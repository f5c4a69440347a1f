//! Takes a module, and chooses where its coverage counters go: before the first instruction that follows each line
//! marker, and on each edge that leaves a conditional branch or a switch.
//!
//! It covers every function, so code that no entry point reaches, or that specialization removes, has a count of zero.

use std::sync::Arc;

use rustc_hash::FxHashSet;
use spirv::Op;

use super::{Block, Id, Instruction, InstructionSet, Line, LineMarker, Module};
use crate::coverage::{CounterSite, Coverage};

impl Module {
    /// Makes the programs that are compiled from this module count what they execute, in [`Module::coverage`].
    pub fn with_coverage(mut self) -> Self {
        let is_literal = |instruction: &Instruction<'_>| {
            matches!(instruction.op, Op::ConstantTrue | Op::ConstantFalse | Op::Constant)
        };
        let literals = self.preamble().filter(is_literal).filter_map(|constant| constant.result_id().ok()).collect();
        let mut placer = CounterPlacer { module: &self, literals, line: None, coverage: Coverage::default() };
        // The branches of a line are numbered in this order, so it must be the same in every process.
        let mut functions: Vec<_> = self.functions.values().collect();
        functions.sort_by_key(|function| function.blocks.first().map(|block| block.words.start));
        for function in functions {
            placer.line = None;
            function.blocks.iter().for_each(|block| placer.place_in(block));
        }
        self.coverage = Some(Arc::new(placer.coverage));
        self
    }

    /// `None` without [`Module::with_coverage`].
    pub fn coverage(&self) -> Option<&Arc<Coverage>> {
        self.coverage.as_ref()
    }
}

struct CounterPlacer<'m> {
    module: &'m Module,
    /// The constants that specialization cannot change.
    literals: FxHashSet<Id>,
    /// The latest line. It carries over into the next block, as glslang does not always repeat a marker there.
    line: Option<Line>,
    coverage: Coverage,
}

impl CounterPlacer<'_> {
    fn place_in(&mut self, block: &Block) {
        let mut needs_counter = false;
        for (index, instruction) in self.module.body(block).enumerate() {
            if let Some(marker) = self.module.debug_info.line_marker(instruction) {
                let line = if let LineMarker::Line(line) = marker { Some(line) } else { None };
                needs_counter = true;
                self.line = line;
            } else if let Some(line) = self.line.filter(|_| self.is_executable(instruction)) {
                if std::mem::take(&mut needs_counter) {
                    let counter = self.coverage.add_counter(CounterSite::Instruction { block: block.label, index });
                    self.coverage.line_counters(self.module.source_line(line)).sequences.push(counter);
                }
                self.place_on_edges(block, instruction, line);
            }
        }
    }

    fn place_on_edges(&mut self, block: &Block, instruction: Instruction<'_>, line: Line) {
        // `while (true)` is no decision, and neither is a switch that has only a default.
        let is_decision = matches!(instruction.op, Op::BranchConditional | Op::Switch)
            && instruction.operands.first().is_some_and(|condition| !self.literals.contains(condition));
        if !is_decision {
            return;
        }
        let mut seen = FxHashSet::default();
        let targets: Vec<Id> = block.branch_targets().filter(|&target| seen.insert(target)).collect();
        if targets.len() > 1 {
            let add_counter = |target| self.coverage.add_counter(CounterSite::Edge { block: block.label, target });
            let counters = targets.into_iter().map(add_counter).collect();
            self.coverage.line_counters(self.module.source_line(line)).branches.push(counters);
        }
    }

    fn is_executable(&self, instruction: Instruction<'_>) -> bool {
        match instruction.op {
            Op::Nop | Op::Variable | Op::Phi | Op::SelectionMerge | Op::LoopMerge | Op::Unreachable => false,
            Op::ExtInst | Op::ExtInstWithForwardRefsKHR => {
                let set = instruction.operand(2).and_then(|set| self.module.instruction_set(set));
                set != Ok(InstructionSet::NonSemantic)
            }
            _ => true,
        }
    }
}
