//! Load and store vectorization: merges the per-lane accesses to up to four adjacent elements into one instruction. It
//! moves each lane's elements with one load or store of the CPU, and transposes them, where separate accesses would
//! each be a gather or a scatter.
//!
//! Needs: uniformity, and no dead nodes. Leaves: the same.
//!
//! Loads move up to the first of them, and stores down to the last, but never across a change of the *predicate* (the
//! execution mask) or anything that could tell the difference.

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use crate::ir::{
    Address, Alu, Instruction, MemoryAccess, Node, Op, PredicatedSsa, Uniformity, Value, ValueId, Values, index_limit,
};

const MAX_COMPONENTS: usize = 4;
const ADDRESS: usize = Address::<Value>::OPERANDS;
/// The most operations that are followed to find how far apart the offsets of lanes are.
const MAX_STRIDE_DEPTH: usize = 8;

/// The accesses that may be merged have the same address and source line, and differ only in their displacements.
type Key = (MemoryAccess, Values, u32);

/// A load or a store, with its position in the schedule.
#[derive(Clone, Copy)]
struct Member {
    id: ValueId,
    position: usize,
    access: MemoryAccess,
}

pub(super) fn vectorize(ssa: &mut PredicatedSsa) {
    let order = std::mem::take(&mut ssa.order);
    let mut pass = Vectorizer::new(ssa, &order);
    let mut loads: FxHashMap<Key, Vec<Member>> = FxHashMap::default();
    let mut stores: Vec<Member> = Vec::new();
    let mut predicate = None;
    for (position, &id) in order.iter().enumerate() {
        let node = &pass.ssa[id];
        let op = node.op();
        if !node.runs_in_body() {
            continue;
        }
        let is_boundary = predicate.replace(node.predicate) != Some(node.predicate) || matches!(op, Op::Probe(_));
        let member = mergeable_access(node).map(|access| Member { id, position, access });
        let is_store = matches!(op, Op::Store(_));
        if is_boundary || op.may_change_memory() {
            std::mem::take(&mut loads).into_values().for_each(|group| pass.merge_loads(group));
        }
        let reads_memory = matches!(op, Op::Load(_) | Op::Image(_)) && !op.is_pure() && op.local().is_none();
        let continues_stores = is_store && member.is_some_and(|store| pass.continues(&stores, store));
        if is_boundary || (reads_memory || op.may_change_memory()) && !continues_stores {
            pass.merge_stores(&std::mem::take(&mut stores));
        }
        match member {
            Some(store) if is_store => stores.push(store),
            Some(load) => loads.entry(pass.key(load)).or_default().push(load),
            None => {}
        }
    }
    loads.into_values().for_each(|group| pass.merge_loads(group));
    pass.merge_stores(&stores);

    let Vectorizer { is_moved, mut inserted, .. } = pass;
    for (position, id) in order.into_iter().enumerate() {
        ssa.order.extend(inserted.remove(&position).into_iter().flatten());
        ssa.order.extend((!is_moved[id as usize]).then_some(id));
    }
}

/// Coherent accesses are merged too: only barriers and atomics order them, and nothing moves across those.
fn mergeable_access(node: &Node) -> Option<MemoryAccess> {
    let (Op::Load(access) | Op::Store(access), Uniformity::PerLane) = (node.op(), node.uniformity) else { return None };
    node.op().local().is_none().then_some(access)
}

struct Vectorizer<'a> {
    ssa: &'a mut PredicatedSsa,
    /// For each node that is used only by a `HalfToFloat`, that user.
    widening_users: Vec<Option<ValueId>>,
    /// The nodes that have left their place in the schedule.
    is_moved: Vec<bool>,
    /// The nodes to schedule at some positions.
    inserted: FxHashMap<usize, SmallVec<[ValueId; MAX_COMPONENTS]>>,
}

impl<'a> Vectorizer<'a> {
    fn new(ssa: &'a mut PredicatedSsa, order: &[ValueId]) -> Self {
        let mut is_used = vec![false; ssa.nodes.len()];
        let mut widening_users = vec![None; ssa.nodes.len()];
        for &id in order {
            for source in ssa[id].operand_ids().map(|source| source as usize) {
                let is_first_use = !std::mem::replace(&mut is_used[source], true);
                widening_users[source] = (is_first_use && ssa[id].op() == Op::Alu(Alu::HalfToFloat)).then_some(id);
            }
        }
        Self { is_moved: vec![false; ssa.nodes.len()], ssa, widening_users, inserted: FxHashMap::default() }
    }

    fn key(&self, Member { id, access, .. }: Member) -> Key {
        let instruction = &self.ssa[id].instruction;
        (MemoryAccess { displacement: 0, ..access }, instruction.operands[..ADDRESS].into(), instruction.line)
    }

    /// Splits loads with one key into vectors, from the lowest displacement up.
    fn merge_loads(&mut self, mut loads: Vec<Member>) {
        loads.sort_by_key(|load| load.access.displacement.cast_signed());
        let mut rest = &loads[..];
        while let [first, ..] = rest {
            let mut components = [None; MAX_COMPONENTS];
            let mut count = 0;
            for load in rest {
                let index = (0..MAX_COMPONENTS).find(|&index| first.access.component(index) == load.access);
                let Some(index) = index.filter(|&index| components[index].is_none()) else { break };
                components[index] = Some(*load);
                count += 1;
            }
            if count > 1 {
                self.emit_load(*first, components);
            }
            rest = &rest[count..];
        }
    }

    /// Turns `first` into the vector load, and the other components into its results.
    fn emit_load(&mut self, first: Member, components: [Option<Member>; MAX_COMPONENTS]) {
        let loads = || components.iter().flatten();
        let widens = first.access.bytes == 2 && loads().all(|load| self.widening_users[load.id as usize].is_some());
        // A load reads whole words, and one, two or four of them. The components that it adds for that are not used.
        let count = if components[2..].iter().all(Option::is_none) && first.access.bytes > 1 { 2 } else { 4 };
        let Node { instruction, predicate, .. } = &self.ssa[first.id];
        let vector_load = Instruction {
            op: Op::Load(MemoryAccess { components: count, widens, ..first.access }),
            ..instruction.clone()
        };
        let predicate = *predicate;
        let mut results: SmallVec<[ValueId; MAX_COMPONENTS]> = SmallVec::new();
        for (index, load) in (0..).zip(components).filter_map(|(index, load)| Some((index, load?))) {
            let result = self.widening_users[load.id as usize].filter(|_| widens).unwrap_or(load.id);
            self.ssa[result].predicate = predicate;
            self.ssa[result].instruction = match results.first() {
                None => vector_load.clone(),
                Some(&id) => Instruction { op: Op::Extract(index), operands: smallvec![Value::Def(id)], ..vector_load },
            };
            self.is_moved[load.id as usize] = true;
            self.is_moved[result as usize] = true;
            results.push(result);
        }
        self.inserted.insert(loads().map(|load| load.position).fold(first.position, usize::min), results);
    }

    /// Whether `next` stores the element after those of `stores`, and no two lanes' elements can overlap in part. If
    /// they did, it would show whether the stores are done lane by lane or component by component.
    fn continues(&self, stores: &[Member], next: Member) -> bool {
        let Some(&first) = stores.first().filter(|_| stores.len() < MAX_COMPONENTS) else { return false };
        let Address { offset, base } = Address::from_operands(self.ssa[next.id].operands());
        let span = (stores.len() as u32 + 1) * u32::from(next.access.bytes);
        first.access.component(stores.len()) == next.access
            && self.key(first) == self.key(next)
            && base.iter().all(|&word| self.ssa.uniformity(word) < Uniformity::PerLane)
            && !(1..span).contains(&lane_stride(self.ssa, offset, MAX_STRIDE_DEPTH))
    }

    /// Makes one store of the first of `stores` that fill whole words.
    fn merge_stores(&mut self, stores: &[Member]) {
        let Some(first) = stores.first() else { return };
        let per_word = size_of::<u32>() / usize::from(first.access.bytes);
        let stores @ [_, .., last] = &stores[..stores.len() - stores.len() % per_word] else { return };
        let mut operands: Values = self.ssa[first.id].operands()[..ADDRESS].into();
        for store in stores {
            operands.push(self.ssa[store.id].operands()[ADDRESS]);
            self.is_moved[store.id as usize] = store.id != last.id;
        }
        let instruction = &mut self.ssa[last.id].instruction;
        instruction.op = Op::Store(MemoryAccess { components: stores.len() as u8, ..first.access });
        instruction.operands = operands;
    }
}

/// A number that divides the difference between the offsets of any two lanes that are in bounds. Zero if they are
/// equal.
fn lane_stride(ssa: &PredicatedSsa, value: Value, depth: usize) -> u32 {
    let Some(id) = value.definition().filter(|_| ssa.uniformity(value) == Uniformity::PerLane) else { return 0 };
    let Some(depth) = depth.checked_sub(1) else { return 1 };
    let scaled = |index: Value, factor: u32| {
        // An index that this clamp changes is out of bounds.
        let clamp = index.definition().and_then(|id| ssa.nodes[id].match_constant_operand(Alu::UMin));
        let index = clamp.filter(|&(_, limit)| limit == index_limit(factor)).map_or(index, |(unclamped, _)| unclamped);
        lane_stride(ssa, index, depth).checked_mul(factor).unwrap_or(1)
    };
    match (ssa.nodes[id].op(), ssa.nodes[id].operands()) {
        (Op::Alu(Alu::IAdd | Alu::ISub), &[a, b]) => gcd(lane_stride(ssa, a, depth), lane_stride(ssa, b, depth)),
        (Op::Alu(Alu::IMul), &[index, Value::Constant(factor)]) if factor.cast_signed() > 0 => scaled(index, factor),
        (Op::Alu(Alu::ShiftLeft), &[index, Value::Constant(count)]) => scaled(index, 1u32.wrapping_shl(count)),
        (Op::Alu(Alu::ShiftRight), &[bytes, Value::Constant(count)]) => match lane_stride(ssa, bytes, depth) {
            stride if stride.trailing_zeros() >= count => stride.wrapping_shr(count),
            _ => 1,
        },
        _ => 1,
    }
}

fn gcd(a: u32, b: u32) -> u32 {
    if b == 0 { a } else { gcd(b, a % b) }
}
