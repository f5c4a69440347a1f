//! Gives each load, store, atomic and image instruction a probe. The words of one vector share a probe, so that the
//! observer gets few, long ranges.

use rustc_hash::FxHashMap;

use super::emitter::Emitter;
use crate::DescriptorLocation;
use crate::ir::{
    Address, AddressSpace, AtomicOp, DescriptorHandle, ImageAction, ImageOperand, Instruction, MemoryAccess, Op,
    PredicatedSsa, Probe, Value, ValueId, Values,
};
use crate::observer::{AccessKind, AccessOrder, Instrumentation};

/// The most bytes for one probe of loads, and for one of stores, whose words are its operands.
const MAX_LOADED_BYTES: u8 = 128;
const MAX_STORED_BYTES: u8 = 16;

pub(super) fn probe_accesses(ssa: &mut PredicatedSsa) {
    ssa.signature.probes.written = written_descriptors(ssa);
    let has_interlock = ssa.scheduled().any(|(_, node)| node.op() == Op::Probe(Probe::Interlock(false)));
    let instrumentation = ssa.signature.semantics.instrumentation;
    let (emitter, order) = Emitter::new(ssa);
    let mut pass = AccessPass {
        emitter,
        instrumentation,
        order: AccessOrder { precedes_interlock_end: has_interlock, ..AccessOrder::default() },
        run: None,
        checked_indices: FxHashMap::default(),
    };
    order.into_iter().for_each(|id| pass.visit(id));
    pass.end_run();
}

fn written_descriptors(ssa: &PredicatedSsa) -> Option<Vec<DescriptorLocation>> {
    let mut written = Vec::new();
    for (_, node) in ssa.scheduled().filter(|(_, node)| node.op().writes_device_memory()) {
        let handle = match node.op() {
            Op::Store(access) | Op::Atomic(access, _) if access.space == AddressSpace::Physical => return None,
            Op::Image(_) => *node.operands().get(ImageOperand::IMAGE)?,
            _ => Address::from_operands(node.operands()).base[0],
        };
        let descriptor = ssa.signature.descriptor(DescriptorHandle(handle.constant()?))?;
        if !written.contains(&descriptor) {
            written.push(descriptor);
        }
    }
    Some(written)
}

/// Loads or stores of adjoining words, which have no probe yet.
struct Run {
    /// The first of them.
    first: ValueId,
    access: MemoryAccess,
    kind: AccessKind,
    /// The address, and the words to store.
    operands: Values,
    /// They wait for their probe, which has to see memory as it was.
    stores: Vec<ValueId>,
}

struct AccessPass<'a> {
    emitter: Emitter<'a>,
    instrumentation: Instrumentation,
    order: AccessOrder,
    run: Option<Run>,
    /// The latest probe of each index and length.
    checked_indices: FxHashMap<(Value, u32), ValueId>,
}

impl AccessPass<'_> {
    fn visit(&mut self, id: ValueId) {
        let op = self.emitter.ssa[id].op();
        match op {
            Op::Load(access) if self.is_observed(access) => return self.add_to_run(id, access, AccessKind::Read),
            Op::Store(access) if self.is_observed(access) => return self.add_to_run(id, access, AccessKind::Write),
            Op::Alu(_) if self.emitter.ssa[id].predicate == self.emitter.predicate => return self.emitter.keep(id),
            _ => self.end_run(),
        }
        let Instruction { operands, .. } = self.emitter.move_to(id);
        match op {
            Op::Probe(Probe::AtomicScope(scope)) => return self.order.scope = scope,
            Op::Probe(Probe::Interlock(true)) => return self.order.follows_interlock_begin = true,
            Op::Probe(Probe::Interlock(false)) => return self.order.precedes_interlock_end = false,
            Op::Probe(Probe::Barrier(_)) if !self.instrumentation.races && operands[0] == Value::ZERO => return,
            Op::Probe(Probe::Index(array)) if self.is_redundant_check(id, operands[0], array) => return,
            Op::Atomic(access, op) if self.is_observed(access) => {
                let kind = if op == AtomicOp::Load { AccessKind::AtomicLoad } else { AccessKind::AtomicUpdate };
                let probe = Probe::Access(access, kind, self.order_of(true));
                self.emitter.probe(probe, &operands[..Address::<Value>::OPERANDS]);
            }
            Op::Image(image) if image.action != ImageAction::QueryLod => {
                self.emitter.probe(Probe::Image(image, self.order_of(image.coherent)), &operands);
            }
            _ => {}
        }
        self.emitter.keep(id);
    }

    fn is_observed(&self, access: MemoryAccess) -> bool {
        match access.space {
            AddressSpace::Uniform | AddressSpace::Storage | AddressSpace::Physical => true,
            AddressSpace::Shared => self.instrumentation.races,
            _ => false,
        }
    }

    fn order_of(&self, is_coherent: bool) -> AccessOrder {
        let has_vulkan_memory_model = self.emitter.ssa.signature.probes.has_vulkan_memory_model;
        AccessOrder { is_implicitly_acquired: is_coherent && !has_vulkan_memory_model, ..self.order }
    }

    /// Whether `index` is a constant within the array, or an earlier probe has checked it for all these lanes.
    fn is_redundant_check(&mut self, id: ValueId, index: Value, array: u32) -> bool {
        let length = self.emitter.ssa.signature.probes.arrays[array as usize].length;
        let earlier = self.checked_indices.get(&(index, length));
        if earlier.is_some_and(|&earlier| self.emitter.is_available(Value::Def(earlier))) {
            return true;
        }
        self.checked_indices.insert((index, length), id);
        index.constant().is_some_and(|index| index < length)
    }

    fn add_to_run(&mut self, id: ValueId, access: MemoryAccess, kind: AccessKind) {
        const ADDRESS: usize = Address::<Value>::OPERANDS;
        let ssa = &*self.emitter.ssa;
        let node = &ssa[id];
        let max_bytes = if kind == AccessKind::Write { MAX_STORED_BYTES } else { MAX_LOADED_BYTES };
        let continues = |run: &&mut Run| {
            let first = &ssa[run.first];
            (run.kind, run.access.space, first.predicate) == (kind, access.space, node.predicate)
                && first.instruction.line == node.instruction.line
                && run.operands[..ADDRESS] == node.operands()[..ADDRESS]
                && run.access.displacement.wrapping_add(run.access.bytes.into()) == access.displacement
                && (access.bytes == 4 && run.access.bytes.is_multiple_of(4) && run.access.bytes < max_bytes)
        };
        if let Some(run) = self.run.as_mut().filter(continues) {
            run.access.bytes += 4;
            run.operands.extend(node.operands().get(ADDRESS).copied());
        } else {
            self.end_run();
            let operands = self.emitter.move_to(id).operands;
            self.run = Some(Run { first: id, access, kind, operands, stores: Vec::new() });
        }
        match &mut self.run {
            Some(run) if kind == AccessKind::Write => run.stores.push(id),
            _ => self.emitter.keep(id),
        }
    }

    fn end_run(&mut self) {
        let Some(Run { first, access, kind, operands, stores }) = self.run.take() else { return };
        self.emitter.move_to(first);
        // A device address does not say whether it is coherent.
        let is_coherent = access.coherent || matches!(access.space, AddressSpace::Shared | AddressSpace::Physical);
        self.emitter.probe(Probe::Access(access, kind, self.order_of(is_coherent)), &operands);
        stores.into_iter().for_each(|store| self.emitter.keep(store));
    }
}
