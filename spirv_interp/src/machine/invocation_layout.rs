//! Takes a shader's workgroup size, and gives the invocation that each lane of a batch runs, with its local ID inputs.
//!
//! A *batch* is up to 128 invocations that run together, one in each SIMD lane. Small workgroups share a batch,
//! `stride` lanes apart; a large one spans several.

use lanes::{BATCH, Mask, Register};
use spirv::BuiltIn;

use crate::Slot;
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
            let lane_in_workgroup = |lane: usize| (batch * BATCH + lane) % stride;
            let mut lanes = Mask::NONE;
            (0..BATCH)
                .filter(|&lane| workgroup(lane) < workgroups && lane_in_workgroup(lane) < invocations)
                .for_each(|lane| lanes.insert(lane));
            let register = |slot| Register::from_fn(|lane| input_value(signature, slot, lane_in_workgroup(lane)));
            let inputs = signature.inputs.iter().map(|input| register(input.slot)).collect();
            InvocationLayout { lanes, inputs }
        };
        (0..signature.packing.batches()).map(layout_of_batch).collect()
    }
}

/// The value of an input in a workgroup's lane number `lane`; zero for one that is filled in at run time.
fn input_value(signature: &Signature, slot: Slot, lane: usize) -> u32 {
    let Slot::BuiltIn { built_in, component } = slot else { return 0 };
    let id = signature.local_invocation_id(lane);
    let [width, height, _] = signature.modes.local_size;
    match built_in {
        BuiltIn::LocalInvocationId => id[component as usize],
        BuiltIn::LocalInvocationIndex => (id[2] * height + id[1]) * width + id[0],
        BuiltIn::SubgroupId => lane as u32 / signature.subgroup_size,
        _ => 0,
    }
}
