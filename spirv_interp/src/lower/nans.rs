//! Removes NaN canonicalization from floats that were only copied. Takes and gives scalar IR.
//!
//! The NaNs that arithmetic produces differ between CPUs, so the lowering canonicalizes a float wherever its bits
//! become observable. But a float that is merely loaded and stored must keep its bits, because programs pack integers
//! into floats. This pass is a flow-insensitive taint analysis: arithmetic results are tainted, taint follows data
//! flow, and the canonicalization of an untainted value becomes a copy.

use crate::ir::{Address, Alu, LocalId, Op, Probe, ScalarIr, SubgroupOp, Value};

/// A node of the data-flow graph: an instruction's result, or one 32-bit word of a local variable.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum FlowNode {
    Result(usize),
    /// A local that is ever indexed dynamically is a single node, with offset 0.
    LocalWord {
        local: LocalId,
        offset: u32,
    },
}

pub(super) fn preserve_copied_floats(scalar_ir: &mut ScalarIr) {
    let mut is_indexed = vec![false; scalar_ir.locals.len()];
    scalar_ir.dynamically_indexed_locals().for_each(|local| is_indexed[local as usize] = true);

    // 1. Build the (from, to) edges, and seed the worklist with the operations that can create a NaN.
    let mut edges: Vec<(FlowNode, FlowNode)> = Vec::new();
    let mut worklist = Vec::new();
    for (index, instruction) in scalar_ir.instructions.iter().enumerate() {
        let result = FlowNode::Result(index);
        let node_of = |operand: &Value| operand.definition().map(FlowNode::Result);
        match (instruction.op, instruction.op.local()) {
            (Op::Alu(op), _) if op.may_produce_nan() => worklist.push(result),
            // Texture filtering is arithmetic too.
            (Op::Image(image), _) if image.filters() => worklist.push(result),
            (op, _) if passes_nan_through(op) => {
                edges.extend(instruction.operands.iter().filter_map(node_of).map(|operand| (operand, result)));
            }
            (Op::Load(access) | Op::Store(access), Some(local)) => {
                let word = FlowNode::LocalWord {
                    local,
                    offset: if is_indexed[local as usize] { 0 } else { access.displacement },
                };
                // Only a store has an operand after its address.
                match instruction.operands.get(Address::<Value>::OPERANDS) {
                    Some(stored) => edges.extend(node_of(stored).map(|stored| (stored, word))),
                    None => edges.push((word, result)),
                }
            }
            _ => {}
        }
    }
    edges.sort_unstable();

    // 2. Propagate the taint along the edges.
    let mut tainted = rustc_hash::FxHashSet::default();
    while let Some(node) = worklist.pop() {
        if tainted.insert(node) {
            let outgoing = &edges[edges.partition_point(|edge| edge.0 < node)..];
            worklist.extend(outgoing.iter().take_while(|edge| edge.0 == node).map(|edge| edge.1));
        }
    }
    // 3. Drop the canonicalizations that no taint reaches.
    for instruction in
        scalar_ir.instructions.iter_mut().filter(|instruction| instruction.op == Op::Alu(Alu::Canonicalize))
    {
        if instruction.operands[0].definition().is_some_and(|index| !tainted.contains(&FlowNode::Result(index))) {
            instruction.op = Op::Alu(Alu::Copy);
        }
    }
}

/// Whether the result may be an operand's NaN, with its sign or payload.
fn passes_nan_through(op: Op) -> bool {
    match op {
        Op::Alu(op) => {
            op.is_float_min_max() || matches!(op, Alu::Select | Alu::And | Alu::Or | Alu::Xor | Alu::Shuffle)
        }
        op => matches!(op, Op::Extract(_) | Op::Subgroup(SubgroupOp::Shuffle) | Op::Probe(Probe::MarkUndefined)),
    }
}
