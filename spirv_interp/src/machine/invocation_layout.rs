//! Takes a shader's workgroup size, and gives the invocation that each lane of a batch runs, with its local ID inputs.
//!
//! A *batch* is up to 128 invocations that run together, one in each SIMD lane. Small workgroups share a batch,
//! `stride` lanes apart; a large one spans several.

use lanes::{BATCH, Mask, Register};
use spirv::BuiltIn;

use crate::Slot;
use crate::grid::coordinates;
use crate::ir::{Signature, WorkgroupPacking};

/// The invocations in one batch of a shader with workgroups. It is the same whichever workgroups the batch runs.
pub(crate) struct InvocationLayout {
    /// The lanes that hold an invocation.
    pub lanes: Mask,
    /// The initial value of each input register. Those of `WorkgroupId` are filled in at run time.
    pub inputs: Vec<Register>,
}

impl InvocationLayout {
    /// One layout for each batch that a workgroup spans; none for a stage without workgroups.
    pub fn for_signature(signature: &Signature) -> Vec<InvocationLayout> {
        // The invocations in one workgroup, the lanes from one workgroup to the next, and the workgroups in a batch.
        let WorkgroupPacking { invocations, stride, workgroups, .. } = signature.packing;
        let layout_of_batch = |batch: usize| {
            let workgroup = |lane: usize| (batch * BATCH + lane) / stride;
            let local_index = |lane: usize| (batch * BATCH + lane) % stride;
            let mut lanes = Mask::NONE;
            (0..BATCH)
                .filter(|&lane| workgroup(lane) < workgroups && local_index(lane) < invocations)
                .for_each(|lane| lanes.insert(lane));
            let input_value = |slot: Slot, lane: usize| match slot {
                Slot::BuiltIn { built_in: BuiltIn::LocalInvocationIndex, .. } => local_index(lane) as u32,
                Slot::BuiltIn { built_in: BuiltIn::LocalInvocationId, component } => {
                    coordinates(local_index(lane) as u64, signature.modes.local_size)[component as usize]
                }
                _ => 0,
            };
            let inputs =
                signature.inputs.iter().map(|input| Register::from_fn(|lane| input_value(input.slot, lane))).collect();
            InvocationLayout { lanes, inputs }
        };
        (0..signature.packing.batches()).map(layout_of_batch).collect()
    }
}
