//! Partial evaluation of a fragment shader, for a primitive across which some of its inputs are constant (Guenter,
//! Knoblock and Ruf, "Specializing Shaders", 1995).
//!
//! The shader is split in two. The *preshader* computes what depends only on those inputs, once for the primitive. Its
//! outputs are the *parameters* of the *residual* shader, which does the rest for each fragment, and holds them as
//! scalars. Some parameters are the *conditions* of branches. A residual shader can be compiled for one set of their
//! values, and then lacks those branches.
//!
//! Both parts consist of the original's operations, so no bit of a result changes.

mod fold;

use lanes::Isa;

use crate::compile::generate;
use crate::ir::{
    AddressSpace, Alu, Instruction, Node, Op, PredicatedSsa, ROOT, Signature, SsaOp, Uniformity, Value, ValueId,
};
use crate::optimize::compacted;
use crate::{NumericKind, Program, ScalarInput, ScalarOutput, Slot};

/// A fragment shader, split for one set of constant inputs.
pub struct SplitShader {
    preshader: Program,
    /// The original, with an [`Op::Parameter`] in place of each value that the preshader outputs.
    residual: PredicatedSsa,
    /// The indices of the parameters that are conditions.
    conditions: Vec<usize>,
}

impl Program {
    /// Whether [`Self::split`] applies: to a fragment shader without loops that does not
    /// [depend on its batch](Self::depends_on_batch). The watchdog's count in a loop must not depend on how it is run.
    pub fn can_split(&self) -> bool {
        self.source.is_some()
    }

    /// Splits off what depends only on the inputs that are constant.
    pub fn split(&self, is_constant: &dyn Fn(&ScalarInput) -> bool) -> Option<SplitShader> {
        let source = self.source.as_deref()?;
        let is_hoisted = find_hoisted(source, is_constant);
        let mut is_parameter = vec![false; source.nodes.len()];
        let mut is_condition = vec![false; source.nodes.len()];
        for (_, node) in source.scheduled().filter(|&(id, _)| !is_hoisted[id as usize]) {
            node.operand_ids().for_each(|id| is_parameter[id as usize] = is_hoisted[id as usize]);
            if let (Op::Alu(Alu::Select), &[Value::Def(id), ..]) | (Op::Ssa(SsaOp::MaskIf), &[_, Value::Def(id)]) =
                (node.op(), node.operands())
            {
                is_condition[id as usize] = true;
            }
        }
        let parameters: Vec<ValueId> = source.order.iter().copied().filter(|&id| is_parameter[id as usize]).collect();
        let decides =
            |id: ValueId| is_condition[id as usize] || matches!(source[id].op(), Op::Alu(op) if op.is_comparison());
        let conditions = (0..parameters.len()).filter(|&index| decides(parameters[index])).collect();

        let mut residual = compacted(source);
        for (index, &id) in (0..).zip(&parameters) {
            residual[id] = root_node(Op::Parameter(index), &[]);
        }
        let preshader = compile(preshader(source, &is_hoisted, &parameters), self.isa)?;
        Some(SplitShader { preshader, residual, conditions })
    }
}

impl SplitShader {
    /// Run it on one quad, with the same inputs in all four lanes. Its outputs are the parameters.
    pub fn preshader(&self) -> &Program {
        &self.preshader
    }

    /// The values of the conditions among `parameters`.
    pub fn conditions(&self, parameters: &[u32]) -> impl Iterator<Item = u32> {
        self.conditions.iter().map(|&index| parameters[index])
    }

    /// Compiles the residual shader for these values of the [conditions](Self::conditions), or for any values if there
    /// are none. It has the original's outputs, and takes its parameters through [`Program::uniforms_with`].
    pub fn residual(&self, conditions: &[u32]) -> Option<Program> {
        let mut ssa = compacted(&self.residual);
        let known_value = |op| {
            let Op::Parameter(index) = op else { return None };
            conditions.get(self.conditions.binary_search(&(index as usize)).ok()?).copied()
        };
        fold::fold_branches(&mut ssa, known_value);
        compile(ssa, self.preshader.isa)
    }
}

/// For each node, whether the preshader computes it.
fn find_hoisted(ssa: &PredicatedSsa, is_constant: &dyn Fn(&ScalarInput) -> bool) -> Vec<bool> {
    let mut is_hoisted = vec![false; ssa.nodes.len()];
    for (id, node) in ssa.scheduled() {
        let may_move = match node.op() {
            Op::Input(index) => is_constant(&ssa.signature.inputs[index as usize]),
            Op::Alu(_) | Op::Alu64(..) | Op::Extract(_) => true,
            // Loads from buffers stay: the residual shader's prologue knows when to report their faults.
            Op::Load(access) => access.space == AddressSpace::PushConstant && node.operand_ids().next().is_none(),
            // It may fault, so it cannot leave a branch.
            Op::Image(image) => node.predicate == ROOT && !image.input_attachment && !image.coherent,
            _ => false,
        };
        is_hoisted[id as usize] = may_move && node.operand_ids().all(|source| is_hoisted[source as usize]);
    }
    is_hoisted
}

/// The hoisted nodes, out of their branches, and an output for each parameter.
fn preshader(source: &PredicatedSsa, is_hoisted: &[bool], parameters: &[ValueId]) -> PredicatedSsa {
    let mut ssa = compacted(source);
    ssa.order.retain(|&id| is_hoisted[id as usize] || source[id].op() == Op::Ssa(SsaOp::EntryMask));
    ssa.nodes.iter_mut().for_each(|node| node.predicate = ROOT);
    let mut outputs = Vec::new();
    for (index, &id) in (0..).zip(parameters) {
        outputs.push(ScalarOutput { slot: Slot::location(index, 0), kind: NumericKind::Unsigned });
        ssa.order.push(ssa.nodes.len() as ValueId);
        ssa.nodes.push(root_node(Op::Output(index), &[Value::Def(id)]));
    }
    PredicatedSsa { signature: Signature { outputs, ..ssa.signature }, ..ssa }
}

fn root_node(op: Op, operands: &[Value]) -> Node {
    let instruction = Instruction { op, operands: operands.into(), line: 0 };
    Node { instruction, predicate: ROOT, uniformity: Uniformity::PerLane }
}

/// `None` if the code exceeds a limit. The caller then keeps to the original.
fn compile(ssa: PredicatedSsa, isa: Isa) -> Option<Program> {
    let _mode = lanes::DefaultFloatMode::enter();
    generate(ssa, isa, &mut |_, _| {}).ok().map(|program| Program { source: None, ..program })
}
