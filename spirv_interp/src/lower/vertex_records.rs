//! Lowers the inputs and outputs of tessellation and geometry shaders, and `OpEmitVertex` and `OpEndPrimitive`.
//!
//! These stages index arrays of vertices dynamically, so their data is in memory instead of in registers. The block of
//! memory for one primitive is a *record*: the per-patch words, followed by the words of each vertex.
//!
//! A *word* is one 32-bit scalar, and its *slot* is its location and component, or its built-in.

use spirv::Op;

use super::context::{Handled, Lowering};
use super::number::Extend;
use super::pointer::{PointeeLayout, Pointer};
use super::variables::{GeometryEmitState, IoVariable};
use crate::error::Result;
use crate::ir::{Address, AddressSpace, Alu, MemoryAccess, Signature, Terminator, Value};
use crate::module::Instruction;
use crate::{Error, RecordLayout, Slot, Stage};

impl Lowering<'_> {
    /// Lays out the per-vertex and per-patch variables in the record of `space`. Returns the remaining variables.
    pub(super) fn allocate_records(
        &mut self,
        io_variables: Vec<IoVariable>,
        space: AddressSpace,
    ) -> Result<Vec<IoVariable>> {
        let has_patches = match self.signature.stage {
            Stage::TessellationControl => space == AddressSpace::OutputRecord,
            Stage::TessellationEvaluation => space == AddressSpace::InputRecord,
            _ => false,
        };
        let (in_record, remaining): (Vec<_>, _) = io_variables.into_iter().partition(|io_variable| {
            io_variable.per_vertex || has_patches && io_variable.words.iter().any(|word| word.patch)
        });
        if in_record.is_empty() {
            return Ok(remaining);
        }
        let slots = |per_vertex: bool| {
            let io_variables = in_record.iter().filter(|io_variable| io_variable.per_vertex == per_vertex);
            io_variables.flat_map(|io_variable| io_variable.words.iter().map(|word| word.slot)).collect()
        };
        let layout = RecordLayout { patch: slots(false), vertex: slots(true) };
        let start = self.record_start(space);
        let mut next_in_patch = 0;
        let mut next_in_vertex = 4 * layout.patch.len() as u32;
        for IoVariable { variable, per_vertex, words } in in_record {
            let mut pointer = Pointer::new(space, variable.pointee, PointeeLayout::Packed);
            let next = if per_vertex { &mut next_in_vertex } else { &mut next_in_patch };
            pointer.address.offset = start;
            pointer.displacement = *next;
            *next += 4 * words.len() as u32;
            if per_vertex {
                pointer.layout = PointeeLayout::PerVertex { stride: 4 * layout.vertex.len() as u32 };
            }
            self.bind(variable, pointer);
            if let Some(initializer) = variable.initializer {
                let words = self.words(initializer)?;
                self.store(pointer, &words)?;
            }
        }
        let Signature { input_record, output_record, .. } = &mut self.signature;
        let record = if space == AddressSpace::InputRecord { input_record } else { output_record };
        *record = layout;
        Ok(remaining)
    }

    /// The byte offset of the invocation's record.
    fn record_start(&mut self, space: AddressSpace) -> Value {
        let word_offset =
            self.integer_input(if space == AddressSpace::InputRecord { Slot::InputRecord } else { Slot::OutputRecord });
        self.builder.add_scaled(Value::ZERO, word_offset, 4)
    }

    /// In a geometry shader, creates the locals that track emitted vertices, and lays out the output record.
    pub(super) fn allocate_emit_state(&mut self) -> Result<()> {
        if self.signature.stage == Stage::Geometry {
            let emit_state =
                GeometryEmitState { vertices: self.builder.new_local(1)?, open_strips: self.builder.new_local(1)? };
            self.builder.store_local(emit_state.vertices, 0, &[Value::ZERO]);
            self.builder.store_local(emit_state.open_strips, 0, &[Value::ZERO]);
            self.io.emit_state = Some(emit_state);
            self.zero_emitted_built_ins();
            let words = self.io.outputs.iter().flat_map(|output| &output.words);
            self.signature.output_record.vertex = words.map(|word| word.slot).collect();
        }
        Ok(())
    }

    /// The number of vertices emitted so far; `None` outside a geometry shader.
    pub(super) fn emitted_vertices(&mut self) -> Option<Value> {
        Some(self.builder.load_local(self.io.emit_state?.vertices, 0..1)[0])
    }

    pub(super) fn lower_geometry(&mut self, instruction: Instruction<'_>) -> Result<Handled> {
        let stream = match instruction.op {
            Op::EmitVertex | Op::EndPrimitive => 0,
            Op::EmitStreamVertex | Op::EndStreamPrimitive => self.constant(instruction.operand(0)?)? % u32::BITS,
            _ => return Ok(Handled::No),
        };
        let wrong_stage = || Error::malformed(format!("Op{:?} is outside a geometry shader", instruction.op));
        let emit_state = self.io.emit_state.ok_or_else(wrong_stage)?;
        let open_strips = self.builder.load_local(emit_state.open_strips, 0..1)[0];
        let open_strips = if matches!(instruction.op, Op::EmitVertex | Op::EmitStreamVertex) {
            let strip_is_open = self.extract_field(open_strips, stream, 1, Extend::Zero);
            // `stream << 1 | starts_strip`, as `EmittedVertex` decodes it.
            let trailer = self.builder.binary(Alu::Xor, strip_is_open, stream << 1 | 1);
            self.emit_vertex(emit_state, trailer);
            // The outputs are now undefined, so they may be filled with poison, a conspicuous value.
            self.poison_emitted_outputs();
            self.builder.binary(Alu::Or, open_strips, 1 << stream)
        } else {
            self.builder.binary(Alu::And, open_strips, !(1 << stream))
        };
        self.builder.store_local(emit_state.open_strips, 0, &[open_strips]);
        Ok(Handled::Yes)
    }

    /// Appends the current outputs and the `trailer` word to the record, unless `OutputVertices` has been reached.
    fn emit_vertex(&mut self, emit_state: GeometryEmitState, trailer: Value) {
        let count = self.builder.load_local(emit_state.vertices, 0..1)[0];
        let condition = self.builder.binary(Alu::ULess, count, self.signature.modes.output_vertices.unwrap_or(0));
        let then = self.builder.new_label();
        let otherwise = self.builder.new_label();
        self.builder.end_block(Terminator::Branch { condition, then, otherwise });
        self.builder.bind_label(then);

        let mut words = Vec::new();
        for output in 0..self.io.outputs.len() {
            let output = &self.io.outputs[output];
            let scalars: Vec<_> = output.words.iter().map(|word| word.scalar).collect();
            let values = self.builder.load_local(output.local, 0..scalars.len() as u32);
            words.extend(values.into_iter().zip(scalars).map(|(value, scalar)| self.widen_for_io(value, scalar)));
        }
        words.push(trailer);
        let start = self.record_start(AddressSpace::OutputRecord);
        let address =
            Address { offset: self.builder.add_scaled(start, count, 4 * words.len() as u32), ..Address::ZERO };
        for (index, word) in (0..).zip(words) {
            self.builder.store(MemoryAccess::new(AddressSpace::OutputRecord, 4, 4 * index), address, word);
        }
        let count = self.builder.binary(Alu::IAdd, count, 1);
        self.builder.store_local(emit_state.vertices, 0, &[count]);

        self.builder.end_block(Terminator::Jump(otherwise));
        self.builder.bind_label(otherwise);
    }
}
