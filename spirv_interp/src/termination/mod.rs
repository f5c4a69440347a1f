//! Termination analysis: takes scheduled predicated SSA, and gives for each loop what decides whether it ends.
//!
//! That is the backward slice of the loop's back edge. At run time, the machine compares the slice in consecutive
//! iterations. If it has reached a fixed point, the loop is endless, or it is a spin wait for another invocation.

mod counters;
mod slice;

use self::counters::Counters;
use self::slice::{Dependences, LoopBody, Slicer};
use crate::ir::{
    Address, AddressSpace, ExitInput, ImageAction, ImageOperand, Node, Op, PredicatedSsa, SsaOp, Uniformity, Value,
    ValueId,
};

/// A bound on compile time: the most nodes analyzed, counting each once for every loop around it.
const MAX_ANALYZED_NODES: usize = 1 << 22;
/// The most loads of one loop that are tested for being a wait between workgroups.
const MAX_TESTED_LOADS: usize = 16;

/// What decides whether one loop ends. The default claims nothing.
#[derive(Default)]
pub(crate) struct LoopSummary {
    /// The source line of the back edge, as an index into the shader's table of lines.
    pub line: u32,
    /// The phis in the slice.
    pub exit_state: Vec<ValueId>,
    /// All phis, except those that only count iterations.
    pub work_state: Vec<ValueId>,
    /// The most widely shared kind of storage that the slice reads.
    pub input: ExitInput,
    /// Whether the slice is a function of `exit_state` and of memory alone.
    pub is_predictable: bool,
    /// Whether an exit tests memory through which invocations can signal each other.
    pub polls: bool,
    /// Whether it looks like a wait, by ordinary loads, for a write of another workgroup.
    pub waits_for_workgroups: bool,
}

/// A summary of each loop, in the order of their back edges.
pub(crate) fn analyze(ssa: &PredicatedSsa) -> Vec<LoopSummary> {
    let mut back_edges = ssa.scheduled().filter(|(_, node)| node.op() == Op::Ssa(SsaOp::LoopEnd)).peekable();
    if back_edges.peek().is_none() {
        return Vec::new();
    }
    let mut slicer = Slicer::new(ssa);
    let coherent_writes: Vec<_> = ssa
        .scheduled()
        .filter(|(_, node)| node.op().writes_device_memory() && is_coherent(node.op()))
        .map(|(_, node)| descriptor_handle(node))
        .collect();
    let mut analyzed_nodes = 0;
    let summary = |(back_edge, _)| {
        let body = slicer.body(back_edge);
        analyzed_nodes += body.nodes.len();
        if analyzed_nodes > MAX_ANALYZED_NODES {
            return LoopSummary::default();
        }
        summarize(ssa, &mut slicer, &body, &coherent_writes)
    };
    back_edges.map(summary).collect()
}

fn summarize(
    ssa: &PredicatedSsa,
    slicer: &mut Slicer<'_>,
    body: &LoopBody<'_>,
    coherent_writes: &[Option<u32>],
) -> LoopSummary {
    let op = |id: &ValueId| ssa[*id].op();
    let nodes_where = |test: fn(Op) -> bool| body.nodes.iter().copied().filter(move |id| test(op(id)));
    let counters = Counters::find(ssa, body);

    // 1. The slice. One that reads memory also depends on whatever the loop writes.
    let mut slice = slicer.slice(body, [body.back_edge], Dependences::DataAndControl, |_| true);
    let reads_memory = slice.iter().any(|id| input_of(op(id)) != ExitInput::Registers);
    if reads_memory {
        let roots = nodes_where(|op| writes_state(op) || op == Op::Barrier).chain([body.back_edge]);
        slice = slicer.slice(body, roots, Dependences::DataAndControl, |_| true);
    }
    let mut input = slice.iter().map(|id| input_of(op(id))).max().unwrap_or_default();
    // A barrier may make the writes of others visible to any load.
    if input == ExitInput::DeviceMemory && nodes_where(|op| matches!(op, Op::Fence | Op::Barrier)).next().is_some() {
        input = ExitInput::CoherentMemory;
    }
    let is_carried_value = |id: &ValueId| ssa[*id].uniformity != Uniformity::Mask && slicer.is_phi_of(body, *id);
    let exit_state: Vec<_> = slice.iter().copied().filter(is_carried_value).collect();
    let work_state =
        body.phis.iter().map(|phi| phi.id).filter(|id| is_carried_value(id) && !counters.only_counts(*id)).collect();

    // 2. The reads that an exit tests. One that is compared with a counter is a trip count, not another invocation's
    // signal.
    let mut tested_reads = Vec::new();
    if reads_memory {
        let is_signal = |node: &Node| !counters.is_compared_by(node);
        tested_reads = slicer.slice(body, [body.back_edge], Dependences::DataAndControl, is_signal);
        // One invocation may poll, and pass on what it read.
        if tested_reads.iter().any(|id| input_of(op(id)) == ExitInput::WorkgroupMemory) {
            let stores = nodes_where(|op| writes_state(op) && !op.writes_device_memory());
            tested_reads = slicer.slice(body, stores.chain([body.back_edge]), Dependences::DataAndControl, is_signal);
        }
        tested_reads.retain(|id| input_of(op(id)) != ExitInput::Registers);
    }
    let polls = tested_reads.iter().any(|id| is_coherent(op(id)));

    // 3. Whether it waits for other workgroups: it may keep reading one location of a resource that the shader writes,
    //    or it changes nothing at all, so that only another's write can end it.
    tested_reads.retain(|id| input_of(op(id)) >= ExitInput::DeviceMemory);
    let changes_nothing = exit_state.is_empty() && nodes_where(writes_state).next().is_none();
    let is_written = |read: Option<u32>| {
        coherent_writes.iter().any(|&written| read.is_none() || written.is_none() || read == written)
    };
    let mut loads = tested_reads.iter().filter(|id| is_coherent(op(id))).take(MAX_TESTED_LOADS);
    let waits_for_workgroups = changes_nothing && !tested_reads.is_empty()
        || loads.any(|&load| {
            let address = slicer.slice(body, ssa[load].operand_ids(), Dependences::Data, |_| true);
            let address_may_repeat =
                body.phis.iter().all(|phi| !address.contains(&phi.id) || counters::may_keep_value(ssa, phi));
            address_may_repeat && is_written(descriptor_handle(&ssa[load]))
        });

    LoopSummary {
        line: ssa[body.back_edge].instruction.line,
        exit_state,
        work_state,
        input,
        is_predictable: slice.iter().all(|id| is_predictable(op(id))),
        polls,
        waits_for_workgroups,
    }
}

/// What an operation reads, besides its operands, that can change during a draw.
fn input_of(op: Op) -> ExitInput {
    match op {
        Op::Load(_) if op.is_pure() => ExitInput::Registers,
        Op::Load(access) | Op::Atomic(access, _) => match access.space {
            AddressSpace::Storage if !is_coherent(op) => ExitInput::DeviceMemory,
            // A pointer loses its qualifiers in too many ways for their absence to prove anything.
            AddressSpace::Storage | AddressSpace::Physical => ExitInput::CoherentMemory,
            _ => ExitInput::WorkgroupMemory,
        },
        Op::Image(image) if image.action == ImageAction::Write => ExitInput::Registers,
        Op::Image(_) if is_coherent(op) => ExitInput::CoherentMemory,
        Op::Image(_) => ExitInput::DeviceMemory,
        Op::IsHelper => ExitInput::WorkgroupMemory,
        _ => ExitInput::Registers,
    }
}

/// Whether it is an access through which invocations may communicate while they run.
fn is_coherent(op: Op) -> bool {
    match op {
        Op::Atomic(..) => true,
        Op::Load(access) | Op::Store(access) => access.coherent || access.space == AddressSpace::Shared,
        Op::Image(image) => image.coherent || matches!(image.action, ImageAction::Atomic { .. }),
        _ => false,
    }
}

/// Whether it changes anything that [`input_of`] counts.
fn writes_state(op: Op) -> bool {
    matches!(op, Op::Store(_) | Op::Atomic(..) | Op::FillLocal(..) | Op::Demote | Op::Ray(_))
        || op.writes_device_memory()
}

/// False for a clock, for rays, whose state is in no register, and for derivatives, which can read the registers of
/// inactive lanes.
fn is_predictable(op: Op) -> bool {
    match op {
        Op::SystemValue(system_value) => !system_value.is_clock(),
        Op::Ray(_) => false,
        Op::Alu(op) => !op.is_derivative(),
        Op::Image(image) => !image.takes_derivatives(),
        _ => true,
    }
}

/// The descriptor handle of the buffer or image that a node accesses, if it is a constant.
fn descriptor_handle(node: &Node) -> Option<u32> {
    let handle: Value = match node.op() {
        Op::Image(_) => node.operands()[ImageOperand::IMAGE],
        Op::Load(access) | Op::Store(access) | Op::Atomic(access, _) if access.space == AddressSpace::Storage => {
            Address::from_operands(node.operands()).base[0]
        }
        _ => return None,
    };
    handle.constant()
}
