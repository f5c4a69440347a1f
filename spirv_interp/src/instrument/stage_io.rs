//! Passes shadows between stages. Each user-defined input and output gets a flat companion, at [`Slot::shadow`], which
//! is linked like any other. An output that is always defined has none.

use spirv::BuiltIn;

use super::emitter::Emitter;
use crate::ir::{Op, Probe, ROOT, Value};
use crate::{Interpolation, NumericKind, Sampling, ScalarInput, ScalarOutput, Slot, Stage};

/// The input that holds the shadow of input `index`, if it has one.
pub(super) fn shadow_input(emitter: &mut Emitter<'_>, index: u32) -> Option<Value> {
    let signature = &mut emitter.ssa.signature;
    let slot = signature.inputs[index as usize].slot.shadow()?;
    if !matches!(signature.stage, Stage::Vertex | Stage::Fragment) {
        return None;
    }
    let kind = NumericKind::Unsigned;
    signature.inputs.push(ScalarInput { slot, kind, interpolation: Interpolation::Flat, sampling: Sampling::Center });
    let index = signature.inputs.len() as u32 - 1;
    Some(emitter.emit(Op::Input(index), &[]))
}

/// Emits the output for the shadow `word` of output `index`.
pub(super) fn shadow_output(emitter: &mut Emitter<'_>, index: u32, word: Value) {
    use BuiltIn::{FragDepth, FragStencilRefEXT, Position, SampleMask};
    match emitter.ssa.signature.outputs[index as usize].slot {
        Slot::BuiltIn { built_in: Position | FragDepth | FragStencilRefEXT | SampleMask, .. } => {
            probe_coverage(emitter, word)
        }
        slot => add_output(emitter, slot, word),
    }
}

fn add_output(emitter: &mut Emitter<'_>, slot: Slot, word: Value) {
    let Some(slot) = slot.shadow().filter(|_| word != Value::ZERO) else { return };
    let outputs = &mut emitter.ssa.signature.outputs;
    outputs.push(ScalarOutput { slot, kind: NumericKind::Unsigned });
    let index = outputs.len() as u32 - 1;
    emitter.emit(Op::Output(index), &[word]);
}

pub(super) fn probe_coverage(emitter: &mut Emitter<'_>, word: Value) {
    if word != Value::ZERO {
        emitter.probe(Probe::Coverage, &[word]);
    }
}

/// Adds the shadows of the outputs that are never written, and sorts the signature's outputs again.
pub(super) fn finish_outputs(emitter: &mut Emitter<'_>) {
    emitter.predicate = ROOT;
    emitter.line = 0;
    let stage = emitter.ssa.signature.stage;
    let signature = &mut emitter.ssa.signature;
    let mut unwritten = std::mem::take(&mut signature.probes.unwritten_outputs);
    // Two variables may share a slot.
    unwritten.retain(|&slot| slot.shadow().is_some() && signature.outputs.iter().all(|output| output.slot != slot));
    unwritten.sort_unstable();
    unwritten.dedup();
    for slot in unwritten {
        let word = emitter.origin(&format!("the output at {slot}, which the {stage} shader never writes"));
        add_output(emitter, slot, word);
    }
    let ssa = &mut *emitter.ssa;
    let unsorted = std::mem::take(&mut ssa.signature.outputs);
    let mut sorted = unsorted.clone();
    sorted.sort_by_key(|output| output.slot);
    for node in &mut ssa.nodes {
        if let Op::Output(index) = &mut node.instruction.op {
            *index = sorted.partition_point(|output| output.slot < unsorted[*index as usize].slot) as u32;
        }
    }
    ssa.signature.outputs = sorted;
}
