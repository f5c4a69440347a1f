//! Lowers stage inputs and outputs, including built-ins. Each variable becomes a local: inputs are copied into theirs
//! when the shader starts, and outputs are copied out of theirs when it ends.
//!
//! A *word* is one 32-bit scalar of a variable, and its *slot* is its location and component, or its built-in. A
//! *record* is the memory that holds one primitive in the stages that index arrays of vertices.

use spirv::{BuiltIn, StorageClass};

use super::context::Lowering;
use super::pointer::{PointeeLayout, Pointer};
use super::variables::{IoVariable, IoWord, OutputVariable};
use crate::error::Result;
use crate::ir::{AddressSpace, Alu, Op, SystemValue, Value, Values};
use crate::{Interpolation, NumericKind, Sampling, ScalarInput, ScalarOutput, Slot, Stage};

impl Lowering<'_> {
    pub(super) fn allocate_stage_io(&mut self) -> Result<()> {
        let inputs = self.io_variables(StorageClass::Input)?;
        let outputs = self.io_variables(StorageClass::Output)?;
        self.signature.per_sample =
            inputs.iter().flat_map(|io_variable| &io_variable.words).any(IoWord::forces_sample_shading);
        // `allocate_records` returns the variables that it did not place in a record.
        for io_variable in self.allocate_records(inputs, AddressSpace::InputRecord)? {
            self.allocate_input(io_variable)?;
        }
        if self.signature.stage == Stage::Mesh {
            return self.allocate_mesh_outputs(outputs);
        }
        for IoVariable { variable, words, .. } in self.allocate_records(outputs, AddressSpace::OutputRecord)? {
            let local = self.allocate_local(variable)?;
            let written = vec![variable.initializer.is_some(); words.len()];
            self.io.outputs.push(OutputVariable { local, words, written });
        }
        self.allocate_emit_state()
    }

    fn allocate_input(&mut self, IoVariable { variable, words, .. }: IoVariable) -> Result<()> {
        let local = self.builder.new_local(words.len() as u32)?;
        self.bind(variable, Pointer::new(AddressSpace::Local(local), variable.pointee, PointeeLayout::Packed));
        let values: Values = words.iter().map(|word| self.read_input(word)).collect();
        self.builder.store_local(local, 0, &values);
        if words.first().is_some_and(|word| word.slot == Slot::built_in(BuiltIn::HelperInvocation, 0)) {
            self.io.helper = Some(local);
        }
        self.io.inputs.insert(local, words);
        Ok(())
    }

    /// The value of one input word, converted to its declared type.
    pub(super) fn read_input(&mut self, word: &IoWord) -> Value {
        let computed = match word.slot {
            Slot::BuiltIn { built_in, component } => self.computed_built_in(built_in, component),
            _ => None,
        };
        let value = computed.unwrap_or_else(|| self.read_raw_input(word));
        self.narrow_from_io(value, word.scalar)
    }

    /// Reads an input word in the 32-bit form in which it passes between stages.
    pub(super) fn read_raw_input(&mut self, word: &IoWord) -> Value {
        let IoWord { slot, interpolation, sampling, .. } = *word;
        self.input(ScalarInput { slot, kind: word.scalar.kind, interpolation, sampling })
    }

    /// Reads an input register, and adds the input to the signature on first use.
    pub(super) fn input(&mut self, input: ScalarInput) -> Value {
        let index = *self.io.input_indices.entry(input).or_insert_with(|| {
            self.signature.inputs.push(input);
            self.signature.inputs.len() as u32 - 1
        });
        self.builder.emit(Op::Input(index), &[])
    }

    pub(super) fn integer_input(&mut self, slot: Slot) -> Value {
        let kind = NumericKind::Unsigned;
        let interpolation = Interpolation::Flat;
        self.input(ScalarInput { slot, kind, interpolation, sampling: Sampling::Center })
    }

    /// Computes a built-in that needs special handling, mostly from the lane index or other built-ins. `None` for one
    /// that is an ordinary input.
    fn computed_built_in(&mut self, built_in: BuiltIn, component: u32) -> Option<Value> {
        use BuiltIn::*;
        let axis = component.min(2);
        let packing = self.signature.packing;
        Some(match built_in {
            HelperInvocation => self.builder.emit(Op::IsHelper, &[]),
            DeviceIndex => Value::ZERO,
            NumWorkgroups => self.system_value(SystemValue::WorkgroupCount(axis as u8)),
            // It is uniform only if workgroups are not packed together into the same SIMD batch.
            WorkgroupId if packing.workgroups == 1 => self.system_value(SystemValue::WorkgroupId(axis as u8)),
            WorkgroupId | LocalInvocationIndex => self.integer_input(Slot::built_in(built_in, axis)),
            LocalInvocationId if self.signature.modes.local_size[axis as usize] == 1 => Value::ZERO,
            LocalInvocationId => self.integer_input(Slot::built_in(built_in, axis)),
            GlobalInvocationId => {
                let local = self.computed_built_in(LocalInvocationId, axis)?;
                let workgroup = self.computed_built_in(WorkgroupId, axis)?;
                self.builder.add_scaled(local, workgroup, self.signature.modes.local_size[axis as usize])
            }
            NumSubgroups => (packing.invocations as u32).div_ceil(self.signature.subgroup_size).into(),
            SubgroupId if self.signature.has_derivative_quads() => self.integer_input(Slot::built_in(built_in, 0)),
            SubgroupId => {
                let index = self.computed_built_in(LocalInvocationIndex, 0)?;
                self.builder.binary(Alu::UDiv, index, self.signature.subgroup_size)
            }
            SubgroupSize => self.signature.subgroup_size.into(),
            SubgroupLocalInvocationId => self.lane(),
            SubgroupEqMask | SubgroupGeMask | SubgroupGtMask | SubgroupLeMask | SubgroupLtMask
                if component >= self.ballot_words() =>
            {
                Value::ZERO
            }
            SubgroupLtMask => self.lanes_below_mask(component),
            SubgroupLeMask => self.lanes_at_or_below_mask(component),
            SubgroupGeMask | SubgroupGtMask => {
                let opposite = if built_in == SubgroupGtMask { SubgroupLeMask } else { SubgroupLtMask };
                let excluded_lanes = self.computed_built_in(opposite, component)?;
                self.builder.binary(Alu::Xor, excluded_lanes, self.all_lanes())
            }
            SubgroupEqMask => {
                let below = self.lanes_below_mask(component);
                let at_or_below = self.lanes_at_or_below_mask(component);
                self.builder.binary(Alu::Xor, below, at_or_below)
            }
            _ => return None,
        })
    }

    /// If `pointer` points into an output, marks the words that a store of `count` words may write.
    pub(super) fn mark_output_written(&mut self, pointer: Pointer, count: usize) {
        let AddressSpace::Local(local) = pointer.space else { return };
        let Ok(output) = self.io.outputs.binary_search_by_key(&local, |output| output.local) else { return };
        let OutputVariable { words, written, .. } = &mut self.io.outputs[output];
        let first = pointer.displacement as usize / 4;
        if pointer.address.offset == Value::ZERO {
            written.iter_mut().skip(first).take(count).for_each(|written| *written = true);
        } else if let Some(start) = words.get(first) {
            // A dynamic index into a built-in stays within its block member. In a user-defined variable it may reach
            // any word.
            for (word, written) in words.iter().zip(written) {
                *written |= word.member == start.member || word.is_user_defined();
            }
        }
    }

    /// Emits the code that copies to an output register each word that is written and passes `wants_output`.
    pub(super) fn write_outputs(&mut self, wants_output: &dyn Fn(Slot) -> bool) {
        let mut outputs = Vec::new();
        if let Some(count) = self.emitted_vertices() {
            outputs.push((ScalarOutput { slot: Slot::EmittedVertices, kind: NumericKind::Unsigned }, count));
            self.io.outputs.clear();
        }
        for OutputVariable { local, words, written } in std::mem::take(&mut self.io.outputs) {
            let values = self.builder.load_local(local, 0..words.len() as u32);
            for ((word, written), value) in words.into_iter().zip(written).zip(values) {
                // Poison is a conspicuous value for undefined outputs. To be captured it must be output: transform
                // feedback would skip a missing output, and leave the buffer's old contents in its place.
                let captures_poison = self.poisons() && word.capture.is_some() && word.is_user_defined();
                if (written || captures_poison) && wants_output(word.slot) {
                    outputs.push((
                        ScalarOutput { slot: word.slot, kind: word.scalar.kind },
                        self.widen_for_io(value, word.scalar),
                    ));
                } else if !written && self.signature.semantics.instrumentation.undefined && wants_output(word.slot) {
                    self.signature.probes.unwritten_outputs.push(word.slot);
                }
            }
        }
        outputs.sort_by_key(|(output, _)| output.slot);
        outputs.dedup_by_key(|(output, _)| output.slot);
        for (index, (output, value)) in (0..).zip(outputs) {
            self.signature.outputs.push(output);
            self.builder.emit(Op::Output(index), &[value]);
        }
    }
}
