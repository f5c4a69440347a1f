//! Instrumentation for the sanitizer: takes predicated SSA, and adds the probes that call an
//! [`Observer`](crate::Observer). It runs only for a module that asks for it, so other shaders pay nothing.
//!
//! Needs: uniformity, and no dead nodes, so that no probe reports an access that is dropped. Leaves: dead nodes, and
//! new ones whose uniformity is not known.
//!
//! It runs before any code moves. A probe therefore keeps the execution mask of its access, even when that access is
//! later executed speculatively, or once for the whole draw.

mod accesses;
mod analysis;
mod bitwise;
mod emitter;
mod memory;
mod propagation;
mod shadow_value;
mod stage_io;

use crate::Instrumentation;
use crate::ir::{Alu, Op, PredicatedSsa, Probe, SsaOp, Value};

pub(crate) fn add_probes(ssa: &mut PredicatedSsa) {
    accesses::probe_accesses(ssa);
    if ssa.signature.semantics.instrumentation.undefined {
        propagation::propagate_shadows(ssa);
        remove_marks(ssa);
    }
}

/// Whether what an observer finds would depend on the order in which threads run the shader.
pub(crate) fn needs_fixed_order(ssa: &PredicatedSsa) -> bool {
    let Instrumentation { races, undefined, .. } = ssa.signature.semantics.instrumentation;
    (races || undefined) && ssa.scheduled().any(|(_, node)| node.op().writes_device_memory())
}

/// Replaces each use of a [`Probe::MarkUndefined`] by the value that it marks.
fn remove_marks(ssa: &mut PredicatedSsa) {
    let mut replacements: Vec<Option<Value>> = vec![None; ssa.nodes.len()];
    for index in 0..ssa.order.len() {
        let id = ssa.order[index];
        for operand in &mut ssa[id].instruction.operands {
            *operand = operand.definition().and_then(|source| replacements[source]).unwrap_or(*operand);
        }
        if ssa[id].op() == Op::Probe(Probe::MarkUndefined) {
            let marked = ssa[id].operands()[0];
            ssa[id].instruction.op = Op::Alu(Alu::Copy);
            ssa[id].instruction.operands.truncate(1);
            // A phi keeps its copy, since a back edge may overwrite it while the marked value is still needed.
            let is_phi = marked.definition().is_some_and(|source| ssa.nodes[source].op() == Op::Ssa(SsaOp::Phi));
            replacements[id as usize] = Some(marked).filter(|_| !is_phi);
        }
    }
}
