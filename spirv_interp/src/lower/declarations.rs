//! Reads the global section of a module: types, constants, variables and execution modes. Specialization constants get
//! their values here, and each global variable gets its storage.
//!
//! A *word* is one 32-bit scalar of the IR. Operands 0 and 1 of a SPIR-V instruction with a result are its type and its
//! id, so `operand(2)` is its first argument. A *batch* is up to 128 invocations that run together, one in each SIMD
//! lane.

use std::ops::Range;

use spirv::{BuiltIn, Decoration, ExecutionMode, Op, StorageClass};

use super::capabilities;
use super::context::{Definition, Handled, LoweredValue, Lowering};
use super::pointer::{PointeeLayout, Pointer};
use super::types::{MatrixLayout, ScalarType, TypeKind};
use super::variables::Variable;
use crate::error::{Result, ensure};
use crate::ir::{self, AddressSpace, DescriptorHandle, LocalId, Signature, Value, Values, WorkgroupPacking};
use crate::module::{Id, Instruction, Module};
use crate::{
    DescriptorLocation, EntryPoint, Error, MAX_AMPLIFICATION, MAX_SHARED_BYTES, MAX_WORKGROUP_INVOCATIONS, Modes,
    Specialization, Stage,
};

impl<'m> Lowering<'m> {
    /// Reads the global declarations, which is all that reflection needs. Emits no instruction.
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
            binding_ids: Vec::new(),
            lines: vec![None],
            print_templates: Vec::new(),
            coverage: module.coverage().cloned(),
            subgroup_size: entry.specialization.subgroup_size(),
            per_sample: false,
            packing: WorkgroupPacking::default(),
            semantics: module.semantics,
            poisoned_shared: Vec::new(),
            poisoned_outputs: Vec::new(),
            probes: ir::ProbeTables {
                has_vulkan_memory_model: module.capabilities.contains(&spirv::Capability::VulkanMemoryModel),
                ..Default::default()
            },
        };
        let mut lowering = Self {
            module,
            entry: module.entry(entry)?,
            types: Default::default(),
            variables: Vec::new(),
            signature,
            definitions: Default::default(),
            builder: Default::default(),
            io: Default::default(),
            rays: Default::default(),
            index_checks: Vec::new(),
            has_workgroup_blocks: false,
            fast_math_defaults: Default::default(),
            call_stack: Vec::new(),
            line_indices: Default::default(),
            in_relaxed_arithmetic: false,
        };
        let mut modes = Vec::new();
        let mut workgroup_size = None;
        for instruction in module.preamble() {
            match instruction.op {
                Op::ExecutionMode | Op::ExecutionModeId => modes.push(instruction),
                Op::Variable => lowering.variables.push(lowering.read_variable(instruction)?),
                Op::Undef => drop(lowering.lower_composite(instruction)?),
                op if op.is_constant() => {
                    lowering.declare_constant(instruction, &entry.specialization)?;
                    let id = instruction.result_id()?;
                    if module.decorations.of(id).get(Decoration::BuiltIn) == Some(BuiltIn::WorkgroupSize as u32) {
                        workgroup_size = Some(id);
                    }
                }
                op if op.is_type() || op == Op::TypeForwardPointer => {
                    // Operand 2 of an `OpTypeArray` is the id of its length.
                    let length = if op == Op::TypeArray { lowering.constant(instruction.operand(2)?)? } else { 0 };
                    lowering.types.declare(instruction, length, &module.decorations)?;
                }
                _ => {}
            }
        }
        modes.into_iter().try_for_each(|mode| lowering.read_execution_mode(mode))?;
        // A constant decorated `WorkgroupSize` takes precedence over the `LocalSize` execution mode.
        if let Some(id) = workgroup_size.filter(|_| entry.stage.has_workgroups()) {
            for (axis, size) in lowering.words(id)?.into_iter().take(3).enumerate() {
                lowering.signature.modes.local_size[axis] = size.constant().unwrap_or(0);
            }
        }
        Ok(lowering)
    }

    fn read_execution_mode(&mut self, instruction: Instruction<'_>) -> Result<()> {
        if instruction.operand(0)? != self.entry.function {
            return Ok(());
        }
        let mode = instruction.enumerant(1, ExecutionMode::from_u32)?;
        // The mode's arguments follow the function and the mode. They are ids or literals, according to the opcode.
        let operand = |index: usize| match instruction.op {
            Op::ExecutionModeId => self.constant(instruction.operand(2 + index)?),
            _ => instruction.operand(2 + index),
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
            // Arguments: a float type, and its fast-math mode.
            ExecutionMode::FPFastMathDefault => {
                let bits = self.types.scalar(instruction.operand(2)?)?.bits;
                let fast_math_mode = operand(1)?;
                self.fast_math_defaults.insert(bits, fast_math_mode);
            }
            _ => {}
        }
        self.signature.modes.declared.push(mode);
        Ok(())
    }

    fn declare_constant(&mut self, instruction: Instruction<'_>, specialization: &Specialization) -> Result<Handled> {
        let ty = instruction.result_type()?;
        let spec_id = self.module.decorations.of(instruction.result_id()?).get(Decoration::SpecId);
        let specialized = spec_id.and_then(|id| specialization.get(id));
        match instruction.op {
            Op::ConstantTrue | Op::ConstantFalse | Op::SpecConstantTrue | Op::SpecConstantFalse => {
                let default = matches!(instruction.op, Op::ConstantTrue | Op::SpecConstantTrue);
                let value = specialized.map_or(default, |bits| bits != 0);
                self.define(instruction, [if value { Value::TRUE } else { Value::ZERO }])
            }
            Op::Constant | Op::SpecConstant => {
                let default =
                    u64::from(instruction.operand(2)?) | u64::from(instruction.optional_operand(3).unwrap_or(0)) << 32;
                self.define(instruction, literal(self.types.scalar(ty)?, specialized.unwrap_or(default)))
            }
            Op::ConstantComposite | Op::SpecConstantComposite => {
                self.lower_composite(Instruction { op: Op::CompositeConstruct, ..instruction })
            }
            Op::ConstantCompositeReplicateEXT | Op::SpecConstantCompositeReplicateEXT => {
                self.lower_composite(Instruction { op: Op::CompositeConstructReplicateEXT, ..instruction })
            }
            Op::ConstantNull => self.define(instruction, self.null_value(ty)?),
            Op::SpecConstantOp => {
                // Its operands are constants, so lowering it as an ordinary instruction folds it.
                let op = instruction.enumerant(2, Op::from_u32)?;
                let operands = [&instruction.operands[..2], instruction.operands_from(3)].concat();
                let inner = Instruction { op, operands: &operands };
                for lower_opcode_family in [Self::lower_composite, Self::lower_arithmetic, Self::lower_conversion] {
                    if lower_opcode_family(self, inner)? == Handled::Yes {
                        return Ok(Handled::Yes);
                    }
                }
                Err(Error::malformed(format!("OpSpecConstantOp does not allow Op{op:?}")))
            }
            _ => Err(instruction.unsupported()),
        }
    }

    pub(super) fn read_variable(&self, instruction: Instruction<'_>) -> Result<Variable> {
        let ty = instruction.result_type()?;
        let (class, pointee) = self.types.pointer(ty)?;
        Ok(Variable { id: instruction.result_id()?, class, pointee, ty, initializer: instruction.optional_operand(3) })
    }

    /// Allocates storage for every global variable, and emits its initializer.
    pub(super) fn allocate_variables(&mut self) -> Result<()> {
        if self.signature.stage.has_workgroups() {
            self.allocate_workgroup_memory()?;
        }
        self.allocate_stage_io()?;
        self.allocate_descriptors()?;
        self.allocate_ray_variables()?;
        for variable in self.variables.clone() {
            match variable.class {
                StorageClass::Private => drop(self.allocate_local(variable)?),
                StorageClass::PushConstant => {
                    self.bind(
                        variable,
                        Pointer::new(AddressSpace::PushConstant, variable.pointee, PointeeLayout::EXPLICIT),
                    );
                }
                _ => {}
            }
        }
        Ok(())
    }

    /// Defines the variable's result id as `pointer`.
    pub(super) fn bind(&mut self, variable: Variable, pointer: Pointer) {
        self.definitions.insert(variable.id, Definition { ty: variable.ty, value: LoweredValue::Pointer(pointer) });
    }

    /// Allocates a per-invocation variable. It starts as undefined, then its initializer is stored if it has one.
    pub(super) fn allocate_local(&mut self, variable: Variable) -> Result<LocalId> {
        let local = self.builder.new_local(self.types.words(variable.pointee)?)?;
        let pointer = Pointer::new(AddressSpace::Local(local), variable.pointee, PointeeLayout::Packed);
        self.bind(variable, pointer);
        self.builder.variables.push((local, variable.id));
        let shadow =
            if variable.initializer.is_some() { Values::new() } else { self.uninitialized_shadow(variable.id) };
        self.builder.emit(ir::Op::FillLocal(local, self.signature.semantics.undefined_word()), &shadow);
        if let Some(initializer) = variable.initializer {
            let words = self.words(initializer)?;
            self.store(pointer, &words)?;
        }
        self.number_ray_queries(variable, local)?;
        Ok(local)
    }

    /// Arrays come first, because only the first handles have bits for an array element.
    fn allocate_descriptors(&mut self) -> Result<()> {
        let classes = [StorageClass::UniformConstant, StorageClass::Uniform, StorageClass::StorageBuffer];
        let is_array = |variable: &Variable| {
            self.types.strip_arrays(variable.pointee).is_ok_and(|(element, _)| element != variable.pointee)
        };
        let descriptors = self.variables.iter().copied().filter(|variable| classes.contains(&variable.class));
        let (arrays, others): (Vec<_>, Vec<_>) = descriptors.partition(is_array);
        if arrays.len() > DescriptorHandle::MAX_ARRAYS {
            return Err(Error::too_large("the number of descriptor arrays", DescriptorHandle::MAX_ARRAYS));
        }
        if arrays.len() + others.len() > DescriptorHandle::MAX_BINDINGS {
            return Err(Error::too_large("the number of descriptor variables", DescriptorHandle::MAX_BINDINGS));
        }
        arrays.into_iter().chain(others).try_for_each(|variable| self.allocate_descriptor(variable))
    }

    fn allocate_descriptor(&mut self, variable: Variable) -> Result<()> {
        let space = if self.is_storage_buffer(variable)? { AddressSpace::Storage } else { AddressSpace::Uniform };
        let mut pointer = Pointer::new(space, variable.pointee, PointeeLayout::Descriptors);
        pointer.coherent = self.module.decorations.of(variable.id).is_coherent_or_volatile();
        pointer.address.base[0] = DescriptorHandle::from_binding(self.signature.bindings.len()).0.into();
        self.signature.bindings.push(self.descriptor_of(variable.id));
        self.signature.binding_ids.push(variable.id);
        self.bind(variable, pointer);
        Ok(())
    }

    pub fn descriptor_of(&self, variable: Id) -> DescriptorLocation {
        let decoration_value = |decoration| self.module.decorations.of(variable).get(decoration).unwrap_or(0);
        DescriptorLocation {
            set: decoration_value(Decoration::DescriptorSet),
            binding: decoration_value(Decoration::Binding),
            element: 0,
        }
    }

    pub fn is_storage_buffer(&self, variable: Variable) -> Result<bool> {
        let (block_type, _) = self.types.strip_arrays(variable.pointee)?;
        let block = self.module.decorations.of(block_type);
        Ok(variable.class == StorageClass::StorageBuffer || block.has(Decoration::BufferBlock))
    }

    /// Lays out workgroup memory: the task payload first, then the `Workgroup` variables, each aligned to 8 bytes.
    /// Bytes with no initializer may be poisoned: filled with a conspicuous value. The interpreter zeroes the rest, and
    /// zero is the only initializer that SPIR-V allows here.
    fn allocate_workgroup_memory(&mut self) -> Result<()> {
        let invocations = self.signature.modes.local_size.iter().fold(1u32, |count, &size| count.saturating_mul(size));
        ensure!(invocations > 0, "the workgroup size {:?} is empty", self.signature.modes.local_size);
        if invocations > MAX_WORKGROUP_INVOCATIONS {
            return Err(Error::too_large("the number of invocations in a workgroup", MAX_WORKGROUP_INVOCATIONS));
        }
        self.check_derivative_groups(invocations)?;
        let mut pointers = Vec::new();
        for &variable in
            self.variables.iter().filter(|variable| variable.class == StorageClass::TaskPayloadWorkgroupEXT)
        {
            let words = &mut self.signature.mesh.payload_words;
            *words = self.types.words(variable.pointee)?.max(*words as u32) as usize;
            pointers.push((variable, Pointer::new(AddressSpace::Shared, variable.pointee, PointeeLayout::Packed)));
        }
        if self.signature.mesh.payload_words > MAX_SHARED_BYTES as usize / 4 {
            return Err(Error::too_large("the size of a task's payload in bytes", MAX_SHARED_BYTES));
        }
        let payload_end = (4 * self.signature.mesh.payload_words as u32).next_multiple_of(8);
        let mut end = payload_end;
        let mut undefined = vec![Range { start: 0, end: payload_end }];
        let mut initialized = Vec::new();
        for &variable in self.variables.iter().filter(|variable| variable.class == StorageClass::Workgroup) {
            let mut pointer = Pointer::new(AddressSpace::Shared, variable.pointee, PointeeLayout::Packed);
            let size =
                if self.module.decorations.of(self.types.strip_arrays(variable.pointee)?.0).has(Decoration::Block) {
                    // With `WorkgroupMemoryExplicitLayoutKHR`, all `Block` variables alias each other.
                    pointer.layout = PointeeLayout::EXPLICIT;
                    pointer.displacement = payload_end;
                    self.has_workgroup_blocks |= self.entry.variables.contains(&variable.id);
                    self.explicit_size(variable.pointee, Default::default())?
                } else {
                    pointer.displacement = end;
                    self.types.words(variable.pointee)?.saturating_mul(4)
                };
            let bytes = pointer.displacement..pointer.displacement.saturating_add(size);
            end = end.max(bytes.end);
            let ranges = if variable.initializer.is_some() { &mut initialized } else { &mut undefined };
            if self.signature.semantics.instrumentation.any() {
                self.signature.probes.workgroup_variables.push((bytes.clone(), self.module.text(variable.id).into()));
            }
            ranges.push(bytes);
            if end > MAX_SHARED_BYTES {
                return Err(Error::too_large("the size of workgroup memory in bytes", MAX_SHARED_BYTES));
            }
            end = end.next_multiple_of(8);
            pointers.push((variable, pointer));
        }
        for bytes in undefined {
            // An initializer also defines the start of each block that aliases its variable.
            let aliases = initialized.iter().filter(|other| other.start == bytes.start);
            self.poison_shared(aliases.map(|other| other.end).max().unwrap_or(bytes.start)..bytes.end);
        }
        let uses_subgroups = capabilities::uses_subgroups(&self.module.capabilities);
        let subgroup_size = uses_subgroups.then_some(self.signature.subgroup_size as usize);
        self.signature.packing = WorkgroupPacking::new(invocations as usize, end, subgroup_size);
        if self.signature.stage != Stage::Compute {
            // Each task or mesh workgroup needs its own output buffer, so it cannot share a batch with another.
            self.signature.packing.workgroups = 1;
        }
        for (variable, pointer) in pointers {
            self.bind(variable, pointer);
        }
        Ok(())
    }

    /// The size in bytes of an explicitly laid out type, to the end of its last scalar. A runtime array counts as one
    /// element.
    pub fn explicit_size(&self, ty: Id, matrix: MatrixLayout) -> Result<u32> {
        let strided_size = |count: u32, stride: u32, last_size: u32| {
            count.saturating_sub(1).saturating_mul(stride).saturating_add(last_size)
        };
        Ok(match *self.types.kind(ty)? {
            TypeKind::Scalar(_) | TypeKind::Vector { .. } => self.scalar_bytes(ty)? * self.types.length(ty)?.max(1),
            TypeKind::Matrix { column, length } => {
                let rows = self.types.length(column)?;
                let (major, minor) = if matrix.row_major { (rows, length) } else { (length, rows) };
                strided_size(major, matrix.stride, minor * self.scalar_bytes(ty)?)
            }
            TypeKind::Array { element, length, stride } => {
                strided_size(length.unwrap_or(0), stride, self.explicit_size(element, matrix)?)
            }
            // Members do not overlap, so the one that starts last ends last.
            TypeKind::Struct(ref members) => match members.iter().max_by_key(|member| member.offset) {
                Some(last) => last.offset.saturating_add(self.explicit_size(last.ty, last.matrix)?),
                None => 0,
            },
            // A pointer is a 64-bit device address.
            _ => 8,
        })
    }
}

/// The words of a scalar constant, from the low bits of `bits`.
pub(super) fn literal(scalar: ScalarType, bits: u64) -> Values {
    let bits = bits & u64::MAX >> (64 - scalar.bits);
    (0..scalar.words()).map(|word| Value::Constant((bits >> (32 * word)) as u32)).collect()
}
