//! Uniformity (divergence) analysis: finds the values that are the same in all lanes, or throughout the draw.
//!
//! Needs: nothing. Leaves: a [`Uniformity`] on every node.
//!
//! It is an optimistic data-flow analysis, iterated to a fixed point. Predication has turned control dependences into
//! operands, so a value is exactly as uniform as its operands are.
//!
//! A *batch* is up to 128 invocations that run together, one in each SIMD lane. From most to least uniform, a value is
//! `PerDraw`, `PerBatch` or `PerLane`. Execution masks have a class of their own, `Mask`.

use crate::ir::{AddressSpace, Instruction, Node, Op, PredicatedSsa, Probe, SsaOp, Uniformity, Value};

/// Each iteration propagates divergence through one more phi. After this many, all phis are assumed to be divergent.
const MAX_ITERATIONS: usize = 8;

pub(super) fn analyze(ssa: &mut PredicatedSsa) {
    ssa.nodes.iter_mut().for_each(|node| node.uniformity = Uniformity::PerDraw);
    for _ in 0..MAX_ITERATIONS {
        if !propagate(ssa) {
            return;
        }
    }
    for phi in ssa.nodes.iter_mut().filter(|node| node.op() == Op::Ssa(SsaOp::Phi)) {
        phi.uniformity = phi.uniformity.max(Uniformity::PerLane);
    }
    propagate(ssa);
}

/// One pass over all nodes. Returns whether a phi became less uniform, so that its users need another pass.
fn propagate(ssa: &mut PredicatedSsa) -> bool {
    let mut changed = false;
    for id in 0..ssa.nodes.len() {
        let uniformity = uniformity_of(ssa, &ssa.nodes[id]).max(ssa.nodes[id].uniformity);
        ssa.nodes[id].uniformity = uniformity;
        if let (Op::Ssa(SsaOp::PhiCopy), &[Value::Def(phi), _]) = (ssa.nodes[id].op(), ssa.nodes[id].operands()) {
            changed |= std::mem::replace(&mut ssa[phi].uniformity, uniformity) != uniformity;
        }
    }
    changed
}

/// The transfer function: a node's uniformity, given that of its operands.
fn uniformity_of(ssa: &PredicatedSsa, node: &Node) -> Uniformity {
    let of_operands =
        node.operands().iter().map(|&operand| ssa.uniformity(operand)).max().unwrap_or(Uniformity::PerDraw);
    match node.op() {
        Op::Alu(_) | Op::Alu64(..) | Op::BufferSize | Op::ImageQuery(_) | Op::Ssa(SsaOp::TableLookup(_)) => of_operands,
        Op::Parameter(_) => Uniformity::PerDraw,
        Op::Probe(Probe::MarkUndefined) => of_operands,
        Op::Probe(Probe::LoadShadow(access)) => {
            let instruction = Instruction { op: Op::Load(access), ..node.instruction.clone() };
            uniformity_of(ssa, &Node { instruction, ..*node })
        }
        Op::Load(access) if access.space.is_constant() => of_operands,
        // Workgroups that share a batch have different memory at the same address.
        Op::Load(access) if access.space == AddressSpace::Shared && ssa.signature.packing.workgroups > 1 => {
            Uniformity::PerLane
        }
        Op::Load(access) if !matches!(access.space, AddressSpace::Local(_)) => of_operands.max(Uniformity::PerBatch),
        Op::SystemValue(_)
        | Op::Ssa(SsaOp::Phi | SsaOp::PhiCopy | SsaOp::MaskedAssign | SsaOp::LoopBegin | SsaOp::LoopEnd) => {
            of_operands.max(Uniformity::PerBatch)
        }
        Op::Ssa(SsaOp::EntryMask | SsaOp::MaskIf | SsaOp::MaskElse | SsaOp::MaskOr | SsaOp::ExitMask) => {
            Uniformity::Mask
        }
        _ => Uniformity::PerLane,
    }
}
