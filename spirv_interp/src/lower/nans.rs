//! Decides where NaNs are made canonical.
//!
//! The lowering asks for a canonical NaN wherever the bits of a float become visible, because the NaNs that
//! arithmetic makes differ between CPUs. But a float that was only copied must keep its bits: programs pack
//! integers into floats. This pass withdraws the request where no arithmetic can lie behind the value.

use crate::ir::{Address, Alu, LocalId, Op, ScalarIr, Value};

/// Something that can hold a computed float.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Holder {
    Result(usize),
    /// A local that is indexed anywhere counts as a single word.
    Word {
        local: LocalId,
        offset: u32,
    },
}

pub(super) fn spare_copied_floats(scalar_ir: &mut ScalarIr) {
    let mut is_indexed = vec![false; scalar_ir.locals.len()];
    scalar_ir.dynamically_indexed_locals().for_each(|local| is_indexed[local as usize] = true);

    let mut flows: Vec<(Holder, Holder)> = Vec::new();
    let mut reached = Vec::new();
    for (at, instruction) in scalar_ir.instructions.iter().enumerate() {
        let result = Holder::Result(at);
        let holder = |operand: &Value| operand.definition().map(Holder::Result);
        match (instruction.op, instruction.op.local()) {
            (Op::Alu(op), _) if op.may_produce_nan() => reached.push(result),
            (Op::Image(image), _) if image.filters() => reached.push(result),
            (
                Op::Alu(Alu::Select | Alu::And | Alu::Or | Alu::Xor | Alu::FMin | Alu::FMax | Alu::Shuffle)
                | Op::Extract(_),
                _,
            ) => {
                flows.extend(instruction.operands.iter().filter_map(holder).map(|operand| (operand, result)));
            }
            (Op::Load(access) | Op::Store(access), Some(local)) => {
                let word =
                    Holder::Word { local, offset: if is_indexed[local as usize] { 0 } else { access.displacement } };
                match instruction.operands.get(Address::<Value>::OPERANDS) {
                    Some(stored) => flows.extend(holder(stored).map(|stored| (stored, word))),
                    None => flows.push((word, result)),
                }
            }
            _ => {}
        }
    }
    flows.sort_unstable();

    let mut computed = rustc_hash::FxHashSet::default();
    while let Some(holder) = reached.pop() {
        if computed.insert(holder) {
            let onward = &flows[flows.partition_point(|flow| flow.0 < holder)..];
            reached.extend(onward.iter().take_while(|flow| flow.0 == holder).map(|flow| flow.1));
        }
    }
    for request in scalar_ir.instructions.iter_mut().filter(|instruction| instruction.op == Op::Alu(Alu::Canonicalize))
    {
        if request.operands[0].definition().is_some_and(|at| !computed.contains(&Holder::Result(at))) {
            request.op = Op::Alu(Alu::Copy);
        }
    }
}
