//! Gives a place to what has to have one before the first instruction: uniforms, inputs, outputs and indexed locals.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::lifetimes::Lifetimes;
use super::registers::Registers;
use crate::ScalarInput;
use crate::ir::{Flat, Flow, LocalId, Op, Rate, Value, ValueId};
use crate::machine::code::{MaskId, Operand, START};

/// Where every value is.
pub(super) struct Places {
    /// The index of each node's scalar, register or mask, once it has one.
    pub of_node: Vec<Option<u32>>,
    constants: FxHashMap<u32, u32>,
    pub locals: FxHashMap<LocalId, Range<u32>>,
    pub registers: Registers,
    /// The first contents of the scalars that do not change during a draw.
    pub uniforms: Vec<u32>,
    pub scalars: u32,
    pub masks: MaskId,
    /// The inputs that are still used, which are the first registers.
    pub inputs: Vec<ScalarInput>,
}

impl Places {
    pub fn new(flat: &Flat, lifetimes: &Lifetimes) -> Self {
        let mut places = Self {
            of_node: vec![None; flat.nodes.len()],
            constants: [(0, 0)].into_iter().collect(),
            locals: FxHashMap::default(),
            registers: Registers::default(),
            uniforms: vec![0],
            scalars: 0,
            masks: START + 1,
            inputs: Vec::new(),
        };
        for (at, node) in flat.running() {
            node.operands().iter().filter_map(|operand| operand.constant()).for_each(|bits| {
                places.constants.entry(bits).or_insert_with(|| add_uniform(&mut places.uniforms, bits));
            });
            places.of_node[at as usize] = match node.op() {
                _ if node.rate == Rate::Draw => Some(add_uniform(&mut places.uniforms, 0)),
                Op::Flow(Flow::Start) => Some(START),
                Op::Input(index) => {
                    places.inputs.push(flat.signature.inputs[index as usize]);
                    let register = places.registers.reserve(1);
                    places.registers.hold_until(register, lifetimes.end[at as usize]);
                    Some(register)
                }
                _ => None,
            };
        }
        places.scalars = places.uniforms.len() as u32;

        let first_output = places.registers.reserve(flat.signature.outputs.len() as u32);
        for (at, node) in flat.running() {
            if let Op::Output(index) = node.op() {
                places.of_node[at as usize] = Some(first_output + index);
                // A value is computed straight into its output, where it can be.
                if let Some(source) = node.sources().find(|&source| is_placed_freely(flat, source)) {
                    places.of_node[source as usize].get_or_insert(first_output + index);
                }
            }
            if let Some(local) = node.op().local() {
                let words = flat.locals[local as usize];
                places.locals.entry(local).or_insert_with(|| places.registers.reserve(words)..places.registers.count());
            }
        }
        places
    }

    /// The index of a value's scalar, register or mask.
    pub fn index(&self, value: Value) -> u32 {
        match value {
            Value::Constant(bits) => self.constants[&bits],
            Value::Def(at) => self.of_node[at as usize].expect("a value is placed before it is used"),
        }
    }

    pub fn operand(&self, flat: &Flat, value: Value) -> Operand {
        if flat.rate(value) == Rate::Lane {
            Operand::Register(self.index(value))
        } else {
            Operand::Scalar(self.index(value))
        }
    }
}

fn add_uniform(uniforms: &mut Vec<u32>, bits: u32) -> u32 {
    uniforms.push(bits);
    uniforms.len() as u32 - 1
}

/// Whether the node's result is one register, which may be any.
fn is_placed_freely(flat: &Flat, at: ValueId) -> bool {
    let node = &flat[at];
    node.rate == Rate::Lane
        && node.op().result_count() == 1
        && !matches!(node.op(), Op::Extract(_) | Op::Flow(Flow::Phi))
}
