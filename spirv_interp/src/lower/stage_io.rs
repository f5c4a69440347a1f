//! Inputs and outputs. Each is a local variable: filled when the shader starts, or handed out when it ends.

use rustc_hash::FxHashMap;
use spirv::{BuiltIn, StorageClass};

use super::Lowering;
use super::pointer::{Layout, Pointer};
use super::primitive::Emitter;
use super::subgroup::{SUBGROUP_SIZE, WHOLE_SUBGROUP};
use super::varyings::{Varying, Word};
use crate::error::Result;
use crate::ir::{AddressSpace, Alu, LocalId, Op, SystemValue, Value, Values};
use crate::{Interpolation, NumericKind, Sampling, ScalarInput, ScalarOutput, Slot, Stage};

#[derive(Default)]
pub(super) struct StageIo {
    /// The words of each input variable.
    pub inputs: FxHashMap<LocalId, Vec<Word>>,
    pub outputs: Vec<OutputVariable>,
    /// The position of each input in [`Signature::inputs`](crate::ir::Signature::inputs).
    listed: FxHashMap<ScalarInput, u32>,
    /// The variable of the `HelperInvocation` built-in, whose value changes.
    pub helper: Option<LocalId>,
    pub emitter: Option<Emitter>,
}

pub(super) struct OutputVariable {
    pub local: LocalId,
    pub words: Vec<Word>,
    written: Vec<bool>,
}

/// Whether a fragment shader with this input has to run for each sample.
pub(crate) fn is_per_sample(word: &Word) -> bool {
    word.sampling == Sampling::Sample
        || matches!(word.slot, Slot::BuiltIn { built_in: BuiltIn::SampleId | BuiltIn::SamplePosition, .. })
}

impl Lowering<'_> {
    pub(super) fn allocate_stage_io(&mut self) -> Result<()> {
        let inputs = self.varyings(StorageClass::Input)?;
        let outputs = self.varyings(StorageClass::Output)?;
        self.signature.per_sample = inputs.iter().flat_map(|varying| &varying.words).any(is_per_sample);
        for varying in self.allocate_records(inputs, AddressSpace::InputRecord)? {
            self.allocate_input(varying)?;
        }
        if self.signature.stage == Stage::Mesh {
            return self.allocate_mesh_outputs(outputs);
        }
        for Varying { variable, words, .. } in self.allocate_records(outputs, AddressSpace::OutputRecord)? {
            let local = self.allocate_local(variable)?;
            let written = vec![variable.initializer.is_some(); words.len()];
            self.io.outputs.push(OutputVariable { local, words, written });
        }
        self.allocate_emitter()
    }

    fn allocate_input(&mut self, Varying { variable, words, .. }: Varying) -> Result<()> {
        let local = self.code.local(words.len() as u32)?;
        self.bind(variable, Pointer::new(AddressSpace::Local(local), variable.pointee, Layout::Packed));
        let values: Values = words.iter().map(|word| self.read_input(word)).collect();
        self.code.store_local(local, 0, &values);
        if words.first().is_some_and(|word| word.slot == Slot::built_in(BuiltIn::HelperInvocation, 0)) {
            self.io.helper = Some(local);
        }
        self.io.inputs.insert(local, words);
        Ok(())
    }

    pub(super) fn read_input(&mut self, word: &Word) -> Value {
        let computed = match word.slot {
            Slot::BuiltIn { built_in, component } => self.computed_built_in(built_in, component),
            _ => None,
        };
        let value = computed.unwrap_or_else(|| self.word_input(word));
        self.import(value, word.scalar)
    }

    /// The word as it arrives.
    pub(super) fn word_input(&mut self, word: &Word) -> Value {
        let Word { slot, interpolation, sampling, .. } = *word;
        self.input(ScalarInput { slot, kind: word.scalar.kind, interpolation, sampling })
    }

    pub(super) fn input(&mut self, input: ScalarInput) -> Value {
        let index = *self.io.listed.entry(input).or_insert_with(|| {
            self.signature.inputs.push(input);
            self.signature.inputs.len() as u32 - 1
        });
        self.code.emit(Op::Input(index), &[])
    }

    pub(super) fn integer_input(&mut self, slot: Slot) -> Value {
        let kind = NumericKind::Unsigned;
        let interpolation = Interpolation::Flat;
        self.input(ScalarInput { slot, kind, interpolation, sampling: Sampling::Center })
    }

    /// The built-ins that follow from the lane or from other built-ins.
    fn computed_built_in(&mut self, built_in: BuiltIn, component: u32) -> Option<Value> {
        use BuiltIn::*;
        let axis = component.min(2);
        let packing = self.signature.packing;
        Some(match built_in {
            HelperInvocation => self.code.emit(Op::IsHelper, &[]),
            DeviceIndex => Value::ZERO,
            NumWorkgroups => self.system_value(SystemValue::WorkgroupCount(axis as u8)),
            WorkgroupId if packing.workgroups == 1 => self.system_value(SystemValue::WorkgroupId(axis as u8)),
            WorkgroupId | LocalInvocationIndex => self.integer_input(Slot::built_in(built_in, axis)),
            LocalInvocationId if self.signature.modes.local_size[axis as usize] == 1 => Value::ZERO,
            LocalInvocationId => self.integer_input(Slot::built_in(built_in, axis)),
            GlobalInvocationId => {
                let local = self.computed_built_in(LocalInvocationId, axis)?;
                let workgroup = self.computed_built_in(WorkgroupId, axis)?;
                self.code.advance(local, workgroup, self.signature.modes.local_size[axis as usize])
            }
            NumSubgroups => (packing.invocations as u32).div_ceil(SUBGROUP_SIZE).into(),
            SubgroupId => {
                let index = self.computed_built_in(LocalInvocationIndex, 0)?;
                self.code.binary(Alu::UDiv, index, SUBGROUP_SIZE)
            }
            SubgroupSize => SUBGROUP_SIZE.into(),
            SubgroupLocalInvocationId => self.lane(),
            SubgroupEqMask | SubgroupGeMask | SubgroupGtMask | SubgroupLeMask | SubgroupLtMask if component > 0 => {
                Value::ZERO
            }
            SubgroupLtMask => self.lanes_below(0),
            SubgroupLeMask => self.lanes_below(1),
            SubgroupGeMask | SubgroupGtMask => {
                let others = self.lanes_below((built_in == SubgroupGtMask).into());
                self.code.binary(Alu::Xor, others, WHOLE_SUBGROUP)
            }
            SubgroupEqMask => {
                let below = self.lanes_below(0);
                self.code.binary(Alu::IAdd, below, 1)
            }
            _ => return None,
        })
    }

    /// Remembers which output words a store of `count` words can reach.
    pub(super) fn note_written(&mut self, pointer: Pointer, count: usize) {
        let AddressSpace::Local(local) = pointer.space else { return };
        let Ok(output) = self.io.outputs.binary_search_by_key(&local, |output| output.local) else { return };
        let OutputVariable { words, written, .. } = &mut self.io.outputs[output];
        let first = pointer.displacement as usize / 4;
        if pointer.address.offset == Value::ZERO {
            written.iter_mut().skip(first).take(count).for_each(|written| *written = true);
        } else if let Some(start) = words.get(first) {
            // A computed index stays inside its member, unless it picks one of an array of blocks.
            words
                .iter()
                .zip(written)
                .for_each(|(word, written)| *written |= word.member == start.member || is_user(word));
        }
    }

    pub(super) fn write_outputs(&mut self, wants_output: &dyn Fn(Slot) -> bool) {
        let mut outputs = Vec::new();
        if let Some(count) = self.emitted_vertices() {
            outputs.push((ScalarOutput { slot: Slot::EmittedVertices, kind: NumericKind::Unsigned }, count));
            self.io.outputs.clear();
        }
        for OutputVariable { local, words, written } in std::mem::take(&mut self.io.outputs) {
            let values = self.code.load_local(local, 0..words.len() as u32);
            for ((word, written), value) in words.into_iter().zip(written).zip(values) {
                if written && wants_output(word.slot) {
                    outputs.push((
                        ScalarOutput { slot: word.slot, kind: word.scalar.kind },
                        self.export(value, word.scalar),
                    ));
                }
            }
        }
        outputs.sort_by_key(|(output, _)| output.slot);
        outputs.dedup_by_key(|(output, _)| output.slot);
        for (index, (output, value)) in (0..).zip(outputs) {
            self.signature.outputs.push(output);
            self.code.emit(Op::Output(index), &[value]);
        }
    }
}

fn is_user(word: &Word) -> bool {
    !matches!(word.slot, Slot::BuiltIn { .. })
}
