//! The part of a module before its functions: types, constants, variables and execution modes.

use spirv::{BuiltIn, Decoration, ExecutionMode, Op, StorageClass};

use super::pointer::{Layout, Pointer};
use super::types::{Kind, MatrixLayout, Scalar};
use super::{Item, Lowered, Lowering, Meaning, Variable, capabilities};
use crate::error::{Result, ensure};
use crate::ir::{self, AddressSpace, DescriptorHandle, LocalId, Signature, Value, Values, WorkgroupPacking};
use crate::module::{Id, Instruction, Module};
use crate::{
    DescriptorLocation, EntryPoint, Error, MAX_AMPLIFICATION, MAX_SHARED_BYTES, MAX_WORKGROUP_INVOCATIONS, Modes,
    Specialization, Stage,
};

impl<'m> Lowering<'m> {
    /// Reads the declarations, which is all that reflection needs. It emits no instruction.
    pub fn new(module: &'m Module, entry: &EntryPoint) -> Result<Self> {
        let signature = Signature {
            stage: entry.stage,
            modes: Modes { local_size: [1; 3], invocations: 1, ..Modes::default() },
            inputs: Vec::new(),
            outputs: Vec::new(),
            input_record: Default::default(),
            output_record: Default::default(),
            mesh: Default::default(),
            bindings: Vec::new(),
            lines: vec![None],
            per_sample: false,
            packing: WorkgroupPacking::default(),
        };
        let mut lowering = Self {
            module,
            entry: module.entry(entry)?,
            types: Default::default(),
            variables: Vec::new(),
            signature,
            items: Default::default(),
            code: Default::default(),
            io: Default::default(),
            calls: Vec::new(),
            lines: Default::default(),
        };
        let mut modes = Vec::new();
        let mut workgroup_size = None;
        for instruction in module.preamble() {
            match instruction.op {
                Op::ExecutionMode | Op::ExecutionModeId => modes.push(instruction),
                Op::Variable => lowering.variables.push(lowering.read_variable(instruction)?),
                Op::Undef => drop(lowering.composite(instruction)?),
                op if op.is_constant() => {
                    lowering.declare_constant(instruction, &entry.specialization)?;
                    let id = instruction.word(1)?;
                    if module.decorations.of(id).get(Decoration::BuiltIn) == Some(BuiltIn::WorkgroupSize as u32) {
                        workgroup_size = Some(id);
                    }
                }
                op if op.is_type() || op == Op::TypeForwardPointer => {
                    let length = if op == Op::TypeArray { lowering.constant(instruction.word(2)?)? } else { 0 };
                    lowering.types.declare(instruction, length, &module.decorations)?;
                }
                _ => {}
            }
        }
        modes.into_iter().try_for_each(|mode| lowering.read_mode(mode))?;
        // The built-in constant overrides the execution mode.
        if let Some(id) = workgroup_size.filter(|_| entry.stage.has_workgroups()) {
            for (axis, size) in lowering.words(id)?.into_iter().take(3).enumerate() {
                lowering.signature.modes.local_size[axis] = size.constant().unwrap_or(0);
            }
        }
        Ok(lowering)
    }

    fn read_mode(&mut self, instruction: Instruction<'_>) -> Result<()> {
        if instruction.word(0)? != self.entry.function {
            return Ok(());
        }
        let mode = instruction.enumerant(1, ExecutionMode::from_u32)?;
        let operand = |index: usize| match instruction.op {
            Op::ExecutionModeId => self.constant(instruction.word(2 + index)?),
            _ => instruction.word(2 + index),
        };
        match mode {
            ExecutionMode::LocalSize | ExecutionMode::LocalSizeId => {
                self.signature.modes.local_size = [operand(0)?, operand(1)?, operand(2)?];
            }
            ExecutionMode::OutputVertices | ExecutionMode::Invocations if operand(0)? > MAX_AMPLIFICATION => {
                return Err(Error::too_large(&format!("the execution mode {mode:?}"), MAX_AMPLIFICATION));
            }
            ExecutionMode::OutputVertices => self.signature.modes.output_vertices = Some(operand(0)?),
            ExecutionMode::OutputPrimitivesEXT => self.signature.mesh.primitives.capacity = operand(0)?,
            ExecutionMode::Invocations => self.signature.modes.invocations = operand(0)?,
            _ => {}
        }
        self.signature.modes.declared.push(mode);
        Ok(())
    }

    fn declare_constant(&mut self, instruction: Instruction<'_>, specialization: &Specialization) -> Result<Lowered> {
        let ty = instruction.word(0)?;
        let spec_id = self.module.decorations.of(instruction.word(1)?).get(Decoration::SpecId);
        let chosen = spec_id.and_then(|id| specialization.get(id));
        match instruction.op {
            Op::ConstantTrue | Op::ConstantFalse | Op::SpecConstantTrue | Op::SpecConstantFalse => {
                let default = matches!(instruction.op, Op::ConstantTrue | Op::SpecConstantTrue);
                let truth = chosen.map_or(default, |bits| bits != 0);
                self.define(instruction, [if truth { Value::TRUE } else { Value::ZERO }])
            }
            Op::Constant | Op::SpecConstant => {
                let default = u64::from(instruction.word(2)?) | u64::from(instruction.optional(3).unwrap_or(0)) << 32;
                self.define(instruction, literal(self.types.scalar(ty)?, chosen.unwrap_or(default)))
            }
            Op::ConstantComposite | Op::SpecConstantComposite => {
                self.composite(Instruction { op: Op::CompositeConstruct, ..instruction })
            }
            Op::ConstantNull => self.composite(Instruction { op: Op::Undef, ..instruction }),
            Op::SpecConstantOp => {
                // Its operands are constants, so lowering it as an ordinary instruction folds it.
                let op = instruction.enumerant(2, Op::from_u32)?;
                let operands = [&instruction.operands[..2], instruction.rest(3)].concat();
                let inner = Instruction { op, operands: &operands };
                for family in [Self::composite, Self::arithmetic, Self::conversion] {
                    if family(self, inner)? == Lowered::Yes {
                        return Ok(Lowered::Yes);
                    }
                }
                Err(Error::malformed(format!("OpSpecConstantOp cannot do Op{op:?}")))
            }
            _ => Err(instruction.unsupported()),
        }
    }

    pub(super) fn read_variable(&self, instruction: Instruction<'_>) -> Result<Variable> {
        let ty = instruction.word(0)?;
        let (class, pointee) = self.types.pointer(ty)?;
        Ok(Variable { id: instruction.word(1)?, class, pointee, ty, initializer: instruction.optional(3) })
    }

    /// Gives every global variable its place, and its first value.
    pub(super) fn allocate_variables(&mut self) -> Result<()> {
        if self.signature.stage.has_workgroups() {
            self.allocate_shared()?;
        }
        self.allocate_stage_io()?;
        for variable in self.variables.clone() {
            match variable.class {
                StorageClass::Private => drop(self.allocate_local(variable)?),
                StorageClass::PushConstant => {
                    self.bind(variable, Pointer::new(AddressSpace::PushConstant, variable.pointee, Layout::EXPLICIT));
                }
                StorageClass::UniformConstant | StorageClass::Uniform | StorageClass::StorageBuffer => {
                    self.allocate_descriptor(variable)?;
                }
                _ => {}
            }
        }
        Ok(())
    }

    pub(super) fn bind(&mut self, variable: Variable, pointer: Pointer) {
        self.items.insert(variable.id, Item { ty: variable.ty, meaning: Meaning::Pointer(pointer) });
    }

    /// Makes a variable of the invocation. Without an initializer it starts as zero.
    pub(super) fn allocate_local(&mut self, variable: Variable) -> Result<LocalId> {
        let local = self.code.local(self.types.words(variable.pointee)?)?;
        let pointer = Pointer::new(AddressSpace::Local(local), variable.pointee, Layout::Packed);
        self.bind(variable, pointer);
        self.code.variables.push((local, variable.id));
        self.code.emit(ir::Op::ZeroLocal(local), &[]);
        if let Some(initializer) = variable.initializer {
            let words = self.words(initializer)?;
            self.store(pointer, &words)?;
        }
        Ok(local)
    }

    fn allocate_descriptor(&mut self, variable: Variable) -> Result<()> {
        if self.signature.bindings.len() == DescriptorHandle::MAX_BINDINGS {
            return Err(Error::too_large("the number of descriptor variables", DescriptorHandle::MAX_BINDINGS));
        }
        let space = if self.is_storage_buffer(variable)? { AddressSpace::Storage } else { AddressSpace::Uniform };
        let mut pointer = Pointer::new(space, variable.pointee, Layout::Descriptors);
        pointer.address.base[0] = DescriptorHandle::from_binding(self.signature.bindings.len()).0.into();
        self.signature.bindings.push(self.descriptor_of(variable.id));
        self.bind(variable, pointer);
        Ok(())
    }

    pub fn descriptor_of(&self, variable: Id) -> DescriptorLocation {
        let number = |decoration| self.module.decorations.of(variable).get(decoration).unwrap_or(0);
        DescriptorLocation { set: number(Decoration::DescriptorSet), binding: number(Decoration::Binding), element: 0 }
    }

    pub fn is_storage_buffer(&self, variable: Variable) -> Result<bool> {
        let block = self.module.decorations.of(self.types.innermost(variable.pointee)?.0);
        Ok(variable.class == StorageClass::StorageBuffer || block.has(Decoration::BufferBlock))
    }

    /// Lays out the workgroup's memory. The machine clears it, which is also the only initializer allowed.
    fn allocate_shared(&mut self) -> Result<()> {
        let invocations = self.signature.modes.local_size.iter().fold(1u32, |count, &size| count.saturating_mul(size));
        ensure!(invocations > 0, "the workgroup size {:?} is empty", self.signature.modes.local_size);
        if invocations > MAX_WORKGROUP_INVOCATIONS {
            return Err(Error::too_large("the number of invocations in a workgroup", MAX_WORKGROUP_INVOCATIONS));
        }
        let mut placed = Vec::new();
        for &variable in
            self.variables.iter().filter(|variable| variable.class == StorageClass::TaskPayloadWorkgroupEXT)
        {
            let words = &mut self.signature.mesh.payload_words;
            *words = self.types.words(variable.pointee)?.max(*words as u32) as usize;
            placed.push((variable, Pointer::new(AddressSpace::Shared, variable.pointee, Layout::Packed)));
        }
        if self.signature.mesh.payload_words > MAX_SHARED_BYTES as usize / 4 {
            return Err(Error::too_large("the size of a task's payload in bytes", MAX_SHARED_BYTES));
        }
        let payload_end = (4 * self.signature.mesh.payload_words as u32).next_multiple_of(8);
        let mut end = payload_end;
        for &variable in self.variables.iter().filter(|variable| variable.class == StorageClass::Workgroup) {
            let mut pointer = Pointer::new(AddressSpace::Shared, variable.pointee, Layout::Packed);
            if self.module.decorations.of(self.types.innermost(variable.pointee)?.0).has(Decoration::Block) {
                // Blocks have offsets of their own, and all start at the same byte.
                pointer.layout = Layout::EXPLICIT;
                pointer.displacement = payload_end;
                end = end.max(payload_end.saturating_add(self.explicit_size(variable.pointee, Default::default())?));
            } else {
                pointer.displacement = end;
                end = end.saturating_add(self.types.words(variable.pointee)?.saturating_mul(4));
            }
            if end > MAX_SHARED_BYTES {
                return Err(Error::too_large("the size of workgroup memory in bytes", MAX_SHARED_BYTES));
            }
            end = end.next_multiple_of(8);
            placed.push((variable, pointer));
        }
        let subgroups = capabilities::see_subgroups(&self.module.capabilities);
        self.signature.packing = WorkgroupPacking::new(invocations as usize, end, subgroups);
        if self.signature.stage != Stage::Compute {
            // Each has a record of its own.
            self.signature.packing.workgroups = 1;
        }
        for (variable, pointer) in placed {
            self.bind(variable, pointer);
        }
        Ok(())
    }

    /// The bytes that a value with explicit offsets and strides reaches over.
    pub fn explicit_size(&self, ty: Id, matrix: MatrixLayout) -> Result<u32> {
        let span =
            |count: u32, stride: u32, last: u32| count.saturating_sub(1).saturating_mul(stride).saturating_add(last);
        Ok(match *self.types.kind(ty)? {
            Kind::Scalar(_) | Kind::Vector { .. } => self.scalar_bytes(ty)? * self.types.length(ty)?.max(1),
            Kind::Matrix { column, length } => {
                let rows = self.types.length(column)?;
                let (major, minor) = if matrix.row_major { (rows, length) } else { (length, rows) };
                span(major, matrix.stride, minor * self.scalar_bytes(ty)?)
            }
            Kind::Array { element, length, stride } => {
                span(length.unwrap_or(0), stride, self.explicit_size(element, matrix)?)
            }
            // Members do not overlap, so the one that starts last ends last.
            Kind::Struct(ref members) => match members.iter().max_by_key(|member| member.offset) {
                Some(last) => last.offset.saturating_add(self.explicit_size(last.ty, last.matrix)?),
                None => 0,
            },
            _ => 8,
        })
    }
}

/// The words of a scalar whose bits are the low ones of `bits`.
pub(super) fn literal(scalar: Scalar, bits: u64) -> Values {
    let bits = bits & u64::MAX >> (64 - scalar.bits);
    (0..scalar.words()).map(|word| Value::Constant((bits >> (32 * word)) as u32)).collect()
}
