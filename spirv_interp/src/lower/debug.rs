//! Lowers what serves debugging: line markers, `debugPrintfEXT`, and the counters of code coverage.

use spirv::StorageClass;

use super::context::Lowering;
use super::types::TypeKind;
use crate::NumericKind;
use crate::coverage::CounterSite;
use crate::error::Result;
use crate::ir::{DebugOp, Op, Value, Values};
use crate::module::{Id, Instruction, LineMarker};
use crate::printf::{ArgumentType, PrintTemplate};

impl Lowering<'_> {
    /// If `instruction` is a line marker, attributes the instructions that follow to its line.
    pub(super) fn follow_line_marker(&mut self, instruction: Instruction<'_>) {
        match self.module.debug_info.line_marker(instruction) {
            Some(LineMarker::Line(line)) => {
                self.builder.line = *self.line_indices.entry(line).or_insert_with(|| {
                    self.signature.lines.push(Some(self.module.source_line(line)));
                    self.signature.lines.len() as u32 - 1
                });
            }
            Some(LineMarker::NoLine) => self.builder.line = 0,
            None => {}
        }
    }

    /// Lowers `DebugPrintf`. A mistake in the call is reported when it runs, and is no compile error.
    pub(super) fn lower_printf(&mut self, instruction: Instruction<'_>) -> Result<()> {
        // Operands: result type, result id, set, instruction number, format, arguments.
        let format = instruction.optional_operand(4).map_or("", |format| self.module.text(format));
        self.builder.charge(format.len() / size_of::<u32>())?;
        let mut types = Vec::new();
        let mut words = Values::new();
        for &argument in instruction.operands_from(5) {
            let ty = self.printed_type(argument);
            types.push(ty);
            let Some(ty) = ty else { continue };
            let is_float = ty.kind == NumericKind::Float && ty.bits == 32;
            for word in self.words(argument)? {
                // `%x` shows a float's bits.
                words.push(if is_float { self.builder.canonicalize_nan(word) } else { word });
            }
        }
        let template = self.signature.print_templates.len() as u32;
        self.signature.print_templates.push(PrintTemplate::parse(format, &types));
        self.builder.emit(Op::Debug(DebugOp::Print(template)), &words);
        Ok(())
    }

    /// `None` if the value `id` cannot be printed.
    fn printed_type(&self, id: Id) -> Option<ArgumentType> {
        let ty = self.type_of(id).ok()?;
        match self.types.kind(ty).ok()? {
            TypeKind::Scalar(_) | TypeKind::Vector { .. } => {
                let scalar = self.types.scalar(ty).ok()?;
                let components = self.types.vector_length(ty).unwrap_or(1);
                Some(ArgumentType { kind: scalar.kind, bits: scalar.bits, components })
            }
            TypeKind::Pointer { class: StorageClass::PhysicalStorageBuffer, .. } => {
                Some(ArgumentType { kind: NumericKind::Unsigned, bits: 64, components: 1 })
            }
            _ => None,
        }
    }

    /// If `site` has a coverage counter, counts the invocations in which `condition` is true.
    pub(super) fn count(&mut self, site: CounterSite, condition: Value) {
        let counter = self.module.coverage().and_then(|coverage| coverage.counter_at(site));
        if let Some(counter) = counter.filter(|_| condition != Value::ZERO) {
            self.builder.emit(Op::Debug(DebugOp::Count(counter)), &[condition]);
        }
    }
}
