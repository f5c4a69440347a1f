//! The stages that see whole primitives. Their vertices lie in records in memory, where any index can reach them.

use spirv::Op;

use super::number::Extend;
use super::pointer::{Layout, Pointer};
use super::varyings::Varying;
use super::{Lowered, Lowering};
use crate::error::Result;
use crate::ir::{Address, AddressSpace, Alu, LocalId, MemoryAccess, Signature, Terminator, Value};
use crate::module::Instruction;
use crate::{Error, RecordLayout, Slot, Stage};

/// The variables with which a geometry shader keeps track of what it has emitted.
#[derive(Clone, Copy)]
pub(super) struct Emitter {
    vertices: LocalId,
    /// One bit for each stream that is in the middle of a strip.
    open_strips: LocalId,
}

impl Lowering<'_> {
    /// Lays out the variables that belong in a record, and returns the others.
    pub(super) fn allocate_records(&mut self, varyings: Vec<Varying>, space: AddressSpace) -> Result<Vec<Varying>> {
        let has_patches = match self.signature.stage {
            Stage::TessellationControl => space == AddressSpace::OutputRecord,
            Stage::TessellationEvaluation => space == AddressSpace::InputRecord,
            _ => false,
        };
        let (recorded, others): (Vec<_>, _) = varyings
            .into_iter()
            .partition(|varying| varying.per_vertex || has_patches && varying.words.iter().any(|word| word.patch));
        if recorded.is_empty() {
            return Ok(others);
        }
        let slots = |per_vertex: bool| {
            let varyings = recorded.iter().filter(|varying| varying.per_vertex == per_vertex);
            varyings.flat_map(|varying| varying.words.iter().map(|word| word.slot)).collect()
        };
        let layout = RecordLayout { patch: slots(false), vertex: slots(true) };
        let start = self.record_start(space);
        let mut next_in_patch = 0;
        let mut next_in_vertex = 4 * layout.patch.len() as u32;
        for Varying { variable, per_vertex, words } in recorded {
            let mut pointer = Pointer::new(space, variable.pointee, Layout::Packed);
            let next = if per_vertex { &mut next_in_vertex } else { &mut next_in_patch };
            pointer.address.offset = start;
            pointer.displacement = *next;
            *next += 4 * words.len() as u32;
            if per_vertex {
                pointer.layout = Layout::Vertices { stride: 4 * layout.vertex.len() as u32 };
            }
            self.bind(variable, pointer);
            if let Some(initializer) = variable.initializer {
                let words = self.words(initializer)?;
                self.store(pointer, &words)?;
            }
        }
        let Signature { input_record, output_record, .. } = &mut self.signature;
        *if space == AddressSpace::InputRecord { input_record } else { output_record } = layout;
        Ok(others)
    }

    /// The byte at which the invocation's record starts.
    fn record_start(&mut self, space: AddressSpace) -> Value {
        let word =
            self.integer_input(if space == AddressSpace::InputRecord { Slot::InputRecord } else { Slot::OutputRecord });
        self.code.advance(Value::ZERO, word, 4)
    }

    pub(super) fn allocate_emitter(&mut self) -> Result<()> {
        if self.signature.stage == Stage::Geometry {
            let emitter = Emitter { vertices: self.code.local(1)?, open_strips: self.code.local(1)? };
            self.code.store_local(emitter.vertices, 0, &[Value::ZERO]);
            self.code.store_local(emitter.open_strips, 0, &[Value::ZERO]);
            self.io.emitter = Some(emitter);
            let words = self.io.outputs.iter().flat_map(|output| &output.words);
            self.signature.output_record.vertex = words.map(|word| word.slot).collect();
        }
        Ok(())
    }

    pub(super) fn emitted_vertices(&mut self) -> Option<Value> {
        Some(self.code.load_local(self.io.emitter?.vertices, 0..1)[0])
    }

    pub(super) fn primitive(&mut self, instruction: Instruction<'_>) -> Result<Lowered> {
        let stream = match instruction.op {
            Op::EmitVertex | Op::EndPrimitive => 0,
            Op::EmitStreamVertex | Op::EndStreamPrimitive => self.constant(instruction.word(0)?)? % u32::BITS,
            _ => return Ok(Lowered::NotMine),
        };
        let outside = || Error::malformed(format!("Op{:?} is outside a geometry shader", instruction.op));
        let emitter = self.io.emitter.ok_or_else(outside)?;
        let open_strips = self.code.load_local(emitter.open_strips, 0..1)[0];
        let open_strips = if matches!(instruction.op, Op::EmitVertex | Op::EmitStreamVertex) {
            let open = self.field(open_strips, stream, 1, Extend::Zero);
            let ending = self.code.binary(Alu::Xor, open, stream << 1 | 1);
            self.emit_vertex(emitter, ending);
            self.code.binary(Alu::Or, open_strips, 1 << stream)
        } else {
            self.code.binary(Alu::And, open_strips, !(1 << stream))
        };
        self.code.store_local(emitter.open_strips, 0, &[open_strips]);
        Ok(Lowered::Yes)
    }

    /// Appends the outputs and the word `ending` to the record, unless it is full.
    fn emit_vertex(&mut self, emitter: Emitter, ending: Value) {
        let count = self.code.load_local(emitter.vertices, 0..1)[0];
        let condition = self.code.binary(Alu::ULess, count, self.signature.modes.output_vertices.unwrap_or(0));
        let then = self.code.label();
        let otherwise = self.code.label();
        self.code.end_block(Terminator::Branch { condition, then, otherwise });
        self.code.place(then);

        let mut words = Vec::new();
        for output in 0..self.io.outputs.len() {
            let output = &self.io.outputs[output];
            let scalars: Vec<_> = output.words.iter().map(|word| word.scalar).collect();
            let values = self.code.load_local(output.local, 0..scalars.len() as u32);
            words.extend(values.into_iter().zip(scalars).map(|(value, scalar)| self.export(value, scalar)));
        }
        words.push(ending);
        let start = self.record_start(AddressSpace::OutputRecord);
        let address = Address { offset: self.code.advance(start, count, 4 * words.len() as u32), ..Address::ZERO };
        for (index, word) in (0..).zip(words) {
            self.code.store(
                MemoryAccess { space: AddressSpace::OutputRecord, bytes: 4, displacement: 4 * index },
                address,
                word,
            );
        }
        let count = self.code.binary(Alu::IAdd, count, 1);
        self.code.store_local(emitter.vertices, 0, &[count]);

        self.code.end_block(Terminator::Jump(otherwise));
        self.code.place(otherwise);
    }
}
