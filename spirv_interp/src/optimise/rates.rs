//! Finds the values that are the same in all lanes, or throughout the draw.
//!
//! Needs: nothing. Leaves: a [`Rate`] on every node.
//!
//! Flat code has no control flow for divergence to hide in, so a value is as uniform as its operands are.

use crate::ir::{AddressSpace, Flat, Flow, Node, Op, Rate, Value};

/// Each round lets one more phi infect the next. Longer chains of them are not worth following.
const MAX_ROUNDS: usize = 8;

pub(super) fn infer(flat: &mut Flat) {
    flat.nodes.iter_mut().for_each(|node| node.rate = Rate::Draw);
    for _ in 0..MAX_ROUNDS {
        if !propagate(flat) {
            return;
        }
    }
    for phi in flat.nodes.iter_mut().filter(|node| node.op() == Op::Flow(Flow::Phi)) {
        phi.rate = phi.rate.max(Rate::Lane);
    }
    propagate(flat);
}

/// Says whether some phi turned out less uniform than its users were told.
fn propagate(flat: &mut Flat) -> bool {
    let mut raised = false;
    for at in 0..flat.nodes.len() {
        let rate = rate_of(flat, &flat.nodes[at]).max(flat.nodes[at].rate);
        flat.nodes[at].rate = rate;
        if let (Op::Flow(Flow::Carry), &[Value::Def(phi), _]) = (flat.nodes[at].op(), flat.nodes[at].operands()) {
            raised |= std::mem::replace(&mut flat[phi].rate, rate) != rate;
        }
    }
    raised
}

fn rate_of(flat: &Flat, node: &Node) -> Rate {
    let operands = node.operands().iter().map(|&operand| flat.rate(operand)).max().unwrap_or(Rate::Draw);
    match node.op() {
        Op::Alu(_) | Op::Alu64(..) | Op::BufferSize | Op::ImageQuery(_) | Op::Flow(Flow::Lookup(_)) => operands,
        Op::Load(access) if access.space.is_constant() => operands,
        Op::Load(access) if access.space == AddressSpace::Shared && flat.signature.packing.workgroups > 1 => Rate::Lane,
        Op::Load(access) if !matches!(access.space, AddressSpace::Local(_)) => operands.max(Rate::Batch),
        Op::SystemValue(_) | Op::Flow(Flow::Phi | Flow::Carry | Flow::Assign | Flow::Loop | Flow::Repeat) => {
            operands.max(Rate::Batch)
        }
        Op::Flow(Flow::Start | Flow::Where | Flow::Otherwise | Flow::Union | Flow::MaskCell) => Rate::Mask,
        _ => Rate::Lane,
    }
}
