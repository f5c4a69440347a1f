//! From plain code to flat code: branches become masks, and variables become values.
//!
//! The walk visits each block once, with the lanes that reach it and the value of every variable. Where edges meet,
//! a `Select` picks between their values; nothing else is masked but memory accesses and the values that leave a
//! loop. Constants are folded and equal values shared on the way, and short counted loops are unrolled.

mod division;
mod graph;
mod locals;
mod loops;
mod merge;
mod simplify;
mod survey;
mod variables;

use std::ops::RangeInclusive;

use rustc_hash::FxHashMap;

use self::graph::Graph;
use self::loops::OpenLoop;
use self::survey::Survey;
use self::variables::Variables;
use crate::error::Result;
use crate::ir::{
    AddressSpace, Alu, BlockId, Flat, Flow, Instruction, LocalId, Op, PathId, ROOT, ScalarIr, Terminator, Value,
    ValueId, Values,
};
use crate::{Error, MAX_INSTRUCTIONS};

/// The steps that a walk may take. Only a module made to be slow comes near it.
const MAX_EFFORT: usize = 256 * MAX_INSTRUCTIONS;

pub(crate) fn flatten(scalar_ir: ScalarIr) -> Result<Flat> {
    let mut survey = Survey::new(&scalar_ir)?;
    // Whether a local can live in values shows only once its indices are folded, so a walk may have to be repeated.
    for attempt in 0.. {
        let mut walk = Walk::new(&scalar_ir, &survey);
        walk.blocks(0..=scalar_ir.blocks.len() - 1)?;
        let Walk { graph: Graph { nodes, paths, .. }, indexed, tables, .. } = walk;
        if indexed.is_empty() {
            let order = (0..nodes.len() as ValueId).collect();
            let tables = tables.in_order();
            return Ok(Flat { signature: scalar_ir.signature, nodes, order, paths, tables, locals: scalar_ir.locals });
        }
        let in_memory = if attempt < 2 { indexed } else { scalar_ir.dynamically_indexed_locals().collect() };
        in_memory.into_iter().for_each(|local| survey.words[local as usize] = None);
    }
    unreachable!("the fourth walk finds no local with a computed index")
}

/// Lanes on their way to a block.
#[derive(Clone)]
struct Edge {
    path: PathId,
    variables: Variables,
}

struct Walk<'a> {
    scalar_ir: &'a ScalarIr,
    survey: &'a Survey,
    graph: Graph,
    /// What each instruction of the plain code gave, the last time that it was walked.
    values: Vec<Value>,
    /// The edges that wait at each block.
    waiting: Vec<Vec<Edge>>,
    /// The loops around the current block that are not being unrolled.
    loops: Vec<OpenLoop>,
    /// The headers of the loops that turned out too long to unroll.
    rolled: Vec<bool>,
    /// Whether the latest walk of each block found that its branch can go only one way.
    decided: Vec<bool>,
    /// Locals that were met with a computed index, so that this walk is in vain.
    indexed: Vec<LocalId>,
    tables: Tables,
    /// How many times lanes have ended in the middle of the shader.
    stops: usize,
    effort: usize,
}

/// The distinct tables of constants, with their numbers.
#[derive(Default)]
struct Tables(FxHashMap<Vec<u32>, u32>);

impl Tables {
    fn number(&mut self, table: Vec<u32>) -> u32 {
        let next = self.0.len() as u32;
        *self.0.entry(table).or_insert(next)
    }

    fn in_order(self) -> Vec<Vec<u32>> {
        let mut tables = vec![Vec::new(); self.0.len()];
        self.0.into_iter().for_each(|(table, number)| tables[number as usize] = table);
        tables
    }
}

impl<'a> Walk<'a> {
    fn new(scalar_ir: &'a ScalarIr, survey: &'a Survey) -> Self {
        let mut waiting = vec![Vec::new(); scalar_ir.blocks.len()];
        waiting[0].push(Edge { path: ROOT, variables: Variables::new(survey.variables) });
        Self {
            scalar_ir,
            survey,
            graph: Graph::new(),
            values: vec![Value::ZERO; scalar_ir.instructions.len()],
            waiting,
            loops: Vec::new(),
            rolled: vec![false; scalar_ir.blocks.len()],
            decided: vec![false; scalar_ir.blocks.len()],
            indexed: Vec::new(),
            tables: Tables::default(),
            stops: 0,
            effort: 0,
        }
    }

    fn blocks(&mut self, blocks: RangeInclusive<BlockId>) -> Result<()> {
        let mut id = *blocks.start();
        while id <= *blocks.end() {
            let loop_end = self.survey.loop_ends[id];
            match (self.arrivals(id), loop_end) {
                (Some(edge), Some(end)) => self.walk_loop(id..=end, edge)?,
                (Some(edge), None) => self.block(id, edge)?,
                (None, _) => self.effort += 1,
            }
            id = loop_end.unwrap_or(id) + 1;
        }
        Ok(())
    }

    fn block(&mut self, id: BlockId, Edge { path, mut variables }: Edge) -> Result<()> {
        let block = &self.scalar_ir.blocks[id];
        self.graph.path = path;
        for at in block.instructions.clone() {
            self.values[at] = self.instruction(&self.scalar_ir.instructions[at], &mut variables);
            if let Some(variable) = self.survey.escapes[at] {
                variables.set(variable, self.values[at]);
            }
            self.spend(1)?;
        }
        match block.terminator {
            Terminator::Jump(target) => self.send(target, Edge { path, variables }),
            Terminator::Branch { condition, then, otherwise } => {
                let condition = self.value(condition, &variables);
                self.decided[id] = condition.constant().is_some();
                if let Some(truth) = condition.constant() {
                    self.send(if truth != 0 { then } else { otherwise }, Edge { path, variables });
                } else {
                    self.spend(variables.weight())?;
                    let paths = self.graph.branch(condition);
                    self.send(then, Edge { path: paths[0], variables: variables.clone() });
                    self.send(otherwise, Edge { path: paths[1], variables });
                }
            }
            Terminator::Exit => self.stops += 1,
        }
        self.spend(1)
    }

    fn spend(&mut self, effort: usize) -> Result<()> {
        self.effort += effort;
        if self.effort > MAX_EFFORT || self.graph.nodes.len() > MAX_INSTRUCTIONS {
            return Err(Error::too_large("the number of scalar instructions without branches", MAX_INSTRUCTIONS));
        }
        Ok(())
    }

    fn value(&self, operand: Value, variables: &Variables) -> Value {
        let Some(at) = operand.definition() else { return operand };
        match self.survey.escapes[at] {
            Some(variable) => variables.get(variable).unwrap_or(Value::ZERO),
            None => self.values[at],
        }
    }

    fn instruction(&mut self, instruction: &Instruction, variables: &mut Variables) -> Value {
        let mut operands: Values = instruction.operands.iter().map(|&operand| self.value(operand, variables)).collect();
        let mut op = instruction.op;
        self.graph.line = instruction.line;
        match &mut op {
            Op::IsActive => return self.graph.flow(Flow::Spread, &[self.graph.paths[self.graph.path].mask]),
            Op::ZeroLocal(local) if self.is_promoted(*local) => return self.clear(*local, variables),
            Op::Load(access) | Op::Store(access) | Op::Atomic(access, _) => {
                let constant = operands[0].constant().map(|offset| (Value::ZERO, offset));
                if let Some((rest, addend)) = constant.or(self.graph.with_constant(Alu::IAdd, operands[0])) {
                    operands[0] = rest;
                    access.displacement = access.displacement.wrapping_add(addend);
                }
                if let AddressSpace::Local(local) = access.space
                    && self.is_promoted(local)
                {
                    return self.access_promoted(local, access.displacement, &operands, variables);
                }
            }
            _ => {}
        }
        self.graph.add(op, &operands)
    }
}
