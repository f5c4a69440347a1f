//! The state of the conversion to predicated SSA. The other files of this folder add its methods.
//!
//! A *predicate* is an execution mask. A *variable* is one 32-bit word of a local, or a value used after its loop;
//! `Definitions` maps each to its SSA value. A *promoted* local is one that is kept in SSA values instead of memory.

use std::ops::{Range, RangeInclusive};

use rustc_hash::FxHashMap;

use super::analysis::VariableAnalysis;
use super::builder::SsaBuilder;
use super::definitions::{Definitions, VariableId};
use crate::error::Result;
use crate::ir::{BlockId, LocalId, PredicateId, ROOT, ScalarIr, Value};
use crate::{Error, MAX_INSTRUCTIONS};

/// A bound on compile time, in elementary steps. Only a pathological module comes near it.
const MAX_COMPILE_COST: usize = 256 * MAX_INSTRUCTIONS;

/// An edge of the control-flow graph: the lanes that take it, and the definitions of the variables on it.
#[derive(Clone)]
pub(super) struct Edge {
    pub predicate: PredicateId,
    pub definitions: Definitions,
}

/// A loop whose body is being converted.
pub(super) struct OpenLoop {
    pub blocks: RangeInclusive<BlockId>,
    /// Each variable that the loop assigns, with the `ExitValue` node that holds it after the loop.
    pub exit_values: Vec<(VariableId, Value)>,
    /// The nodes that are its phis.
    pub phis: Range<usize>,
    /// Sorted by target.
    pub exits: Vec<LoopExit>,
}

/// A block outside a loop that the loop branches to.
pub(super) struct LoopExit {
    pub target: BlockId,
    /// The `ExitMask` node: the lanes that have taken this exit.
    pub mask: Value,
    /// Whether any edge to it survived constant folding.
    pub reached: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum UnrollFailure {
    UnknownTripCount,
    TooLong,
}

/// A promoted local that is accessed with an index that is not a constant.
pub(super) struct IndexedLocal {
    pub local: LocalId,
    /// The headers of loops that were too long to unroll, if unrolling them might make the index a constant.
    pub loops: Vec<BlockId>,
}

/// One attempt at converting a shader.
pub(super) struct Converter<'a> {
    pub scalar_ir: &'a ScalarIr,
    pub analysis: &'a VariableAnalysis,
    pub builder: SsaBuilder,
    /// The SSA value of each scalar IR instruction, from the latest time that it was converted.
    pub values: Vec<Value>,
    /// The incoming edges of each block that have not been merged yet.
    pub incoming: Vec<Vec<Edge>>,
    /// The loops around the current block, outermost first, except those being unrolled.
    pub loops: Vec<OpenLoop>,
    /// For each loop header, why an attempt to unroll its loop has failed, if one has.
    pub unroll_failures: Vec<Option<UnrollFailure>>,
    /// For each block, whether its branch condition folded to a constant when it was last converted.
    pub branch_is_constant: Vec<bool>,
    /// Promoted locals that turned out to need memory. If there are any, this attempt is discarded.
    pub needs_memory: Vec<IndexedLocal>,
    pub tables: ConstantTables,
    /// The number of `Exit` terminators, which end an invocation, converted so far.
    pub early_exits: usize,
    /// The elementary steps taken so far.
    pub compile_cost: usize,
}

/// The distinct tables of constants, each with its index.
#[derive(Default)]
pub(super) struct ConstantTables(FxHashMap<Vec<u32>, u32>);

impl ConstantTables {
    /// The index of `table`, which is added if it is new.
    pub fn intern(&mut self, table: Vec<u32>) -> u32 {
        let next = self.0.len() as u32;
        *self.0.entry(table).or_insert(next)
    }

    pub fn into_vec(self) -> Vec<Vec<u32>> {
        let mut tables = vec![Vec::new(); self.0.len()];
        self.0.into_iter().for_each(|(table, index)| tables[index as usize] = table);
        tables
    }
}

impl<'a> Converter<'a> {
    pub fn new(scalar_ir: &'a ScalarIr, analysis: &'a VariableAnalysis) -> Self {
        let mut incoming = vec![Vec::new(); scalar_ir.blocks.len()];
        incoming[0].push(Edge { predicate: ROOT, definitions: Definitions::new(analysis.variable_count) });
        Self {
            scalar_ir,
            analysis,
            builder: SsaBuilder::new(&scalar_ir.signature),
            values: vec![Value::ZERO; scalar_ir.instructions.len()],
            incoming,
            loops: Vec::new(),
            unroll_failures: vec![None; scalar_ir.blocks.len()],
            branch_is_constant: vec![false; scalar_ir.blocks.len()],
            needs_memory: Vec::new(),
            tables: ConstantTables::default(),
            early_exits: 0,
            compile_cost: 0,
        }
    }

    /// Counts compile time, and fails if that or the size of the code is above its limit.
    pub fn charge(&mut self, compile_cost: usize) -> Result<()> {
        self.compile_cost += compile_cost;
        if self.compile_cost > MAX_COMPILE_COST || self.builder.nodes.len() > MAX_INSTRUCTIONS {
            return Err(Error::too_large("the number of scalar instructions without branches", MAX_INSTRUCTIONS));
        }
        // Checks that the process has memory to spare. A unit of cost allocates at most one copied definition.
        lanes::headroom::charge(compile_cost * size_of::<Value>());
        Ok(())
    }
}
