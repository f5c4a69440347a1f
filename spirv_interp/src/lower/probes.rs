//! Emits the probes that need SPIR-V's types and operands: checks of array indices, and the scopes and semantics of
//! barriers and atomics. The `instrument` pass adds the others. Nothing here runs without instrumentation.

use spirv::{Capability, MemorySemantics, Op};

use super::atomic::atomic_operation;
use super::context::{LoweredValue, Lowering};
use super::pointer::{IndexCheck, PointeeLayout, Pointer};
use crate::error::Result;
use crate::ir::{self, AddressSpace, DescriptorHandle, Probe, Value};
use crate::module::{Id, Instruction};
use crate::observer::{ArrayBound, ArrayStorage, Barrier, Instrumentation, MemoryClass, Scope};

impl Lowering<'_> {
    pub(super) fn instrumentation(&self) -> Instrumentation {
        self.signature.semantics.instrumentation
    }

    /// Lowers an instruction that is not a branch, with the probes that go before and after it.
    pub(super) fn lower_with_probes(
        &mut self,
        instruction: Instruction<'_>,
        lower: fn(&mut Self, Instruction<'_>) -> Result<()>,
    ) -> Result<()> {
        if !self.instrumentation().any() {
            return lower(self, instruction);
        }
        let acquire = self.begin_atomic(instruction)?;
        lower(self, instruction)?;
        match instruction.op {
            Op::ControlBarrier => self.probe_barrier(self.scope(instruction.operand(0)?), instruction, 1)?,
            Op::MemoryBarrier => self.probe_barrier(Scope::Invocation, instruction, 0)?,
            Op::BeginInvocationInterlockEXT => self.emit_probe(Probe::Interlock(true), &[]),
            Op::EndInvocationInterlockEXT => self.emit_probe(Probe::Interlock(false), &[]),
            _ => acquire.into_iter().for_each(|acquire| self.emit_probe(Probe::Barrier(acquire), &[Value::ZERO])),
        }
        self.mark_undefined_result(instruction)
    }

    fn emit_probe(&mut self, probe: Probe, operands: &[Value]) {
        self.builder.emit(ir::Op::Probe(probe), operands);
    }

    fn scope(&self, id: Id) -> Scope {
        match self.known_constant(id).and_then(spirv::Scope::from_u32) {
            Some(spirv::Scope::Invocation) => Scope::Invocation,
            Some(spirv::Scope::Subgroup) => Scope::Subgroup,
            Some(spirv::Scope::Workgroup) => Scope::Workgroup,
            _ => Scope::Device,
        }
    }

    /// Decodes the memory scope at operand `first`, and the memory semantics after it.
    fn memory_barrier(&self, instruction: Instruction<'_>, first: usize) -> Result<Barrier> {
        use MemorySemantics as Bits;
        let semantics = Bits::from_bits_truncate(self.known_constant(instruction.operand(first + 1)?).unwrap_or(!0));
        let both = Bits::ACQUIRE_RELEASE | Bits::SEQUENTIALLY_CONSISTENT;
        Ok(Barrier {
            execution_scope: Scope::Invocation,
            memory_scope: self.scope(instruction.operand(first)?),
            releases: semantics.intersects(Bits::RELEASE | both),
            acquires: semantics.intersects(Bits::ACQUIRE | both),
            classes: [Bits::UNIFORM_MEMORY, Bits::WORKGROUP_MEMORY, Bits::IMAGE_MEMORY]
                .map(|class| semantics.contains(class)),
        })
    }

    fn probe_barrier(&mut self, execution_scope: Scope, instruction: Instruction<'_>, first: usize) -> Result<()> {
        let mut barrier = Barrier { execution_scope, ..self.memory_barrier(instruction, first)? };
        let has_vulkan_model = self.module.capabilities.contains(&Capability::VulkanMemoryModel);
        // Before 2018, glslang gave barriers device scope and no order, and gave `barrier()` no storage class.
        if !has_vulkan_model && barrier.memory_scope == Scope::Device && !barrier.releases && !barrier.acquires {
            barrier.releases = true;
            barrier.acquires = true;
            barrier.classes[MemoryClass::Workgroup as usize] |= instruction.op == Op::ControlBarrier;
        }
        let mut if_divergent = Value::ZERO;
        if self.instrumentation().undefined && execution_scope >= Scope::Workgroup {
            if_divergent = self.origin("workgroup memory after a barrier that only some invocations reached".into());
        }
        self.emit_probe(Probe::Barrier(barrier), &[if_divergent]);
        Ok(())
    }

    /// If `instruction` is atomic, emits what goes before it, and returns the acquire that goes after it.
    fn begin_atomic(&mut self, instruction: Instruction<'_>) -> Result<Option<Barrier>> {
        if atomic_operation(instruction.op).is_none() {
            return Ok(None);
        }
        // The scope follows the pointer.
        let pointer_operand = if instruction.op == Op::AtomicStore { 0 } else { 2 };
        if let LoweredValue::Pointer(pointer) = self.definition(instruction.operand(pointer_operand)?)?.value {
            self.check_indices(pointer);
        }
        let barrier = self.memory_barrier(instruction, pointer_operand + 1)?;
        if barrier.releases {
            self.emit_probe(Probe::Barrier(Barrier { acquires: false, ..barrier }), &[Value::ZERO]);
        }
        self.emit_probe(Probe::AtomicScope(barrier.memory_scope), &[]);
        Ok(barrier.acquires.then_some(Barrier { releases: false, ..barrier }))
    }

    /// Gives `pointer`, which points to an array, a matrix or a vector, the check of `index` against its length.
    pub(super) fn add_index_check(&mut self, pointer: Pointer, index: Value) -> Result<Pointer> {
        if !self.instrumentation().bounds {
            return Ok(pointer);
        }
        let length = self.types.length(pointer.pointee)?;
        let storage = match pointer.space {
            _ if pointer.layout == PointeeLayout::Descriptors => ArrayStorage::Descriptors,
            AddressSpace::Shared => ArrayStorage::Workgroup,
            AddressSpace::PushConstant => ArrayStorage::PushConstants,
            AddressSpace::Uniform => ArrayStorage::UniformBuffer,
            AddressSpace::Storage => ArrayStorage::StorageBuffer,
            AddressSpace::Physical => ArrayStorage::DeviceAddress,
            _ => ArrayStorage::Invocation,
        };
        // Compilers give an array that is declared with no size, in a buffer or of descriptors, one element.
        let is_unsized = length == 0 || length == 1 && !matches!(storage, ArrayStorage::Invocation);
        if is_unsized || index.constant().is_some_and(|index| index < length) {
            return Ok(pointer);
        }
        let variable = self.variable_name(pointer).to_owned();
        let arrays = &mut self.signature.probes.arrays;
        arrays.push(ArrayBound { variable, length, storage });
        self.index_checks.push(IndexCheck { index, array: arrays.len() as u32 - 1, outer: pointer.index_check });
        Ok(Pointer { index_check: Some(self.index_checks.len() as u32 - 1), ..pointer })
    }

    /// Emits the checks of the indices that led to `pointer`.
    pub(super) fn check_indices(&mut self, pointer: Pointer) {
        let mut next = pointer.index_check;
        while let Some(IndexCheck { index, array, outer }) = next.map(|check| self.index_checks[check as usize]) {
            self.emit_probe(Probe::Index(array), &[index]);
            next = outer;
        }
    }

    /// The name of the variable that `pointer` points into; empty if that is not known.
    fn variable_name(&self, pointer: Pointer) -> &str {
        let id = match pointer.space {
            AddressSpace::Shared => {
                let mut variables = self.signature.probes.workgroup_variables.iter();
                return variables.find(|(bytes, _)| bytes.contains(&pointer.displacement)).map_or("", |(_, name)| name);
            }
            AddressSpace::Local(local) => {
                let variables = &self.builder.variables;
                variables.binary_search_by_key(&local, |entry| entry.0).ok().map(|index| variables[index].1)
            }
            AddressSpace::Uniform | AddressSpace::Storage => {
                let binding = pointer.address.base[0].constant().and_then(|handle| DescriptorHandle(handle).binding());
                binding.and_then(|binding| self.signature.binding_ids.get(binding).copied())
            }
            _ => None,
        };
        id.map_or("", |id| self.module.text(id))
    }
}
