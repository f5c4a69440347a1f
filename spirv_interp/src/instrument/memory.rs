//! The propagation rules for memory. A local variable's shadow is another local variable, and probes load and store the
//! shadows of all other memory. What an undefined address selects is undefined too.

use super::propagation::{DIVERGENT_DERIVATIVE, Propagation};
use super::shadow_value::Shadow;
use crate::ir::{
    Address, AddressSpace, AtomicOp, ImageAction, ImageOp, ImageOperand, LocalId, MemoryAccess, Op, Probe, Value,
    ValueId,
};

/// The most words of local arrays that get shadows, which take registers too. Further arrays count as defined.
const MAX_SHADOWED_WORDS: u32 = 1 << 12;
const ADDRESS: usize = Address::<Value>::OPERANDS;

impl Propagation<'_> {
    fn shadow_local(&mut self, local: LocalId) -> Option<LocalId> {
        let sizes = &mut self.builder.emitter.ssa.locals;
        *self.locals.entry(local).or_insert_with(|| {
            let words = sizes[local as usize];
            (self.may_be_undefined.local(local) && self.shadowed_words + words <= MAX_SHADOWED_WORDS).then(|| {
                self.shadowed_words += words;
                sizes.push(words);
                sizes.len() as LocalId - 1
            })
        })
    }

    /// The same access to the shadow of a local variable.
    fn shadow_access(&mut self, access: MemoryAccess, local: LocalId) -> Option<MemoryAccess> {
        Some(MemoryAccess { space: AddressSpace::Local(self.shadow_local(local)?), ..access })
    }

    /// `operands` is the shadow that the variable starts with, if that is not defined.
    pub(super) fn fill_local(&mut self, local: LocalId, operands: &[Value]) {
        if let Some(shadow) = self.shadow_local(local) {
            let word = operands.first().and_then(|shadow| shadow.constant()).unwrap_or(0);
            self.builder.emitter.emit(Op::FillLocal(shadow, word), &[]);
        }
    }

    fn load_word(&mut self, access: MemoryAccess, address: &[Value]) -> Value {
        let mut never_written = Value::ZERO;
        match access.space {
            AddressSpace::Local(local) => {
                let shadow = self.shadow_access(access, local);
                return shadow.map_or(Value::ZERO, |shadow| self.builder.emitter.emit(Op::Load(shadow), address));
            }
            AddressSpace::InputRecord | AddressSpace::OutputRecord => return Value::ZERO,
            AddressSpace::Shared => {
                never_written = self.builder.emitter.origin("a read of workgroup memory that nothing had written");
            }
            _ => {}
        }
        self.builder.emitter.probe(Probe::LoadShadow(access), &[address, &[never_written]].concat())
    }

    fn store_word(&mut self, access: MemoryAccess, address: &[Value], word: Value) {
        let op = match access.space {
            AddressSpace::Local(local) => self.shadow_access(access, local).map(Op::Store),
            AddressSpace::OutputRecord => None,
            _ => Some(Op::Probe(Probe::StoreShadow(access))),
        };
        if let Some(op) = op {
            self.builder.emitter.emit(op, &[address, &[word]].concat());
        }
    }

    pub(super) fn load(&mut self, access: MemoryAccess, address: &[Value], is_per_draw: bool) -> Shadow {
        let word = self.load_word(access, address);
        let loaded = self.builder.unpack(word, is_per_draw);
        let choice = self.union_of(address);
        self.builder.chosen_by(&loaded, &choice)
    }

    pub(super) fn store(&mut self, access: MemoryAccess, operands: &[Value]) {
        let value = self.shadow(operands[ADDRESS]);
        let word = self.written(&value, &operands[..ADDRESS]);
        self.store_word(access, &operands[..ADDRESS], word);
    }

    pub(super) fn atomic(&mut self, access: MemoryAccess, op: AtomicOp, operands: &[Value]) -> Shadow {
        let (address, data) = operands.split_at(ADDRESS);
        let data = self.union_of(data);
        self.results = [Shadow::DEFINED; 4];
        for word in 0..access.bytes / 4 {
            let displacement = access.displacement.wrapping_add(4 * u32::from(word));
            let access = MemoryAccess { bytes: 4, displacement, ..access };
            let old = self.load(access, address, false);
            if op != AtomicOp::Load {
                let new = if op.replaces_old_value() { data.clone() } else { self.builder.union(&old, &data) };
                let new = self.written(&new, address);
                self.store_word(access, address, new);
            }
            self.results[usize::from(word)] = old;
        }
        self.results[0].clone()
    }

    /// Completes and schedules the probe `id` of an image instruction, and computes the shadows of the results.
    pub(super) fn image(&mut self, id: ValueId, image: ImageOp, operands: &[Value]) {
        let address_count = if image.writes() { operands.len().min(ImageOperand::DATA) } else { operands.len() };
        let (address, data) = operands.split_at(address_count);
        let mut probed = operands.to_vec();
        probed.resize(Probe::DIVERGENCE_SHADOW + 1, Value::ZERO);
        match image.action {
            ImageAction::Write => {
                for channel in 0..4 {
                    let value = self.union_of(data.get(channel..=channel).unwrap_or_default());
                    probed[Probe::TEXEL_SHADOWS + channel] = self.written(&value, address);
                }
            }
            ImageAction::Atomic { .. } => {
                let value = self.union_of(data);
                probed[Probe::TEXEL_SHADOWS..][..4].fill(self.written(&value, address));
            }
            _ if image.takes_derivatives() => {
                probed[Probe::DIVERGENCE_SHADOW] = self.builder.emitter.origin(DIVERGENT_DERIVATIVE);
            }
            _ => {}
        }
        let emitter = &mut self.builder.emitter;
        emitter.ssa[id].instruction.operands = probed.into();
        emitter.keep(id);
        let probe = Value::Def(id);
        let texel =
            [0, 1, 2, 3].map(|index| if index == 0 { probe } else { emitter.emit(Op::Extract(index), &[probe]) });
        let choice = self.union_of(address);
        self.results = texel.map(|origin| self.builder.union(&Shadow::from_origin(origin, false), &choice));
    }
}
