//! Decides where NaNs are made canonical.
//!
//! The lowering asks for a canonical NaN wherever the bits of a float become visible, because the NaNs that
//! arithmetic makes differ between CPUs. But a float that was only copied must keep its bits: programs pack
//! integers into floats. This pass withdraws the request where no arithmetic can lie behind the value.

use crate::ir::{Address, Alu, Op, Plain, Space};

pub(super) fn spare_copied_floats(plain: &mut Plain) {
    // The nodes of the flow graph are the instructions, then the locals.
    let local_node = |local: u32| plain.instructions.len() + local as usize;
    let mut flows: Vec<(usize, usize)> = Vec::new();
    let mut reached = Vec::new();
    for (at, instruction) in plain.instructions.iter().enumerate() {
        let operands = instruction.operands.iter().filter_map(|operand| operand.at());
        match instruction.op {
            Op::Alu(op) if op.makes_nans() => reached.push(at),
            Op::Alu(Alu::Select | Alu::And | Alu::Or | Alu::Xor | Alu::FMin | Alu::FMax | Alu::Shuffle) => {
                flows.extend(operands.map(|operand| (operand, at)));
            }
            Op::Image(image) if image.filters() => reached.push(at),
            Op::Result(_) => flows.extend(operands.map(|operand| (operand, at))),
            Op::Load(access) | Op::Store(access) => {
                let Space::Local(local) = access.space else { continue };
                match instruction.operands.get(Address::<()>::OPERANDS) {
                    Some(stored) => flows.extend(stored.at().map(|stored| (stored, local_node(local)))),
                    None => flows.push((local_node(local), at)),
                }
            }
            _ => {}
        }
    }
    flows.sort_unstable();

    let mut computed = vec![false; plain.instructions.len() + plain.locals.len()];
    while let Some(node) = reached.pop() {
        if !std::mem::replace(&mut computed[node], true) {
            let onward = &flows[flows.partition_point(|flow| flow.0 < node)..];
            reached.extend(onward.iter().take_while(|flow| flow.0 == node).map(|flow| flow.1));
        }
    }
    for instruction in &mut plain.instructions {
        if instruction.op == Op::Alu(Alu::Canonical) && instruction.operands[0].at().is_some_and(|at| !computed[at]) {
            instruction.op = Op::Alu(Alu::Copy);
        }
    }
}
