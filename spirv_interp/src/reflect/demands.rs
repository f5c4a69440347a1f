//! Takes an entry point and gives its [`Demands`]: what it asks of a device's limits and optional features. One walk
//! over the call tree finds them, so another entry point of the module adds nothing.
//!
//! `Lowering` is the compiler's front end, used here only for the types, constants and variables that it has read.

use rustc_hash::{FxHashMap, FxHashSet};
use spirv::{BuiltIn, Capability, Decoration, ImageOperands, Op, Scope, StorageClass};

use crate::error::Result;
use crate::lower::context::Lowering;
use crate::lower::types::TypeKind;
use crate::module::{Id, Instruction};
use crate::{EntryPoint, Module, NumericKind, Slot};

/// What an entry point asks of a device's limits and optional features.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Demands {
    /// The size of the statically used `Workgroup` variables without padding: the least that any implementation needs.
    pub workgroup_bytes: u64,
    /// The size of the task payload, also without padding.
    pub payload_bytes: u64,
    pub initializes_workgroup_memory: bool,
    /// The `OutputPrimitivesEXT` of a mesh shader.
    pub output_primitives: u32,
    /// The length of the longest `ClipDistance` array among the inputs and the outputs.
    pub clip_distances: u32,
    /// The same for `CullDistance`.
    pub cull_distances: u32,
    /// The clip and cull distances together, of the inputs or of the outputs.
    pub combined_distances: u32,
    pub sample_mask_words: u32,
    /// The lowest and the highest constant offset of any sample or fetch. The range includes 0.
    pub texel_offsets: [i32; 2],
    /// The same for gathers.
    pub gather_offsets: [i32; 2],
    /// The distinct kinds of atomic operation.
    pub atomics: Vec<AtomicUse>,
    /// The scopes of the clocks that are read.
    pub clocks: Vec<Scope>,
    pub subgroup_operations: bool,
    /// Whether a subgroup operation gives 8-bit, 16-bit or 64-bit integers, or 16-bit floats.
    pub subgroup_extended_types: bool,
}

/// What an atomic instruction operates on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct AtomicUse {
    pub class: StorageClass,
    pub is_float: bool,
    pub bits: u32,
}

impl Module {
    /// Finds what an entry point asks of a device, without compiling it.
    pub fn demands(&self, entry: &EntryPoint) -> Result<Demands> {
        let _mode = lanes::DefaultFloatMode::enter();
        let lowering = Lowering::new(self, entry)?;
        let mut collector = DemandCollector::new(&lowering);
        collector.visit_call_tree()?;
        collector.measure_variables()?;
        collector.measure_built_ins()?;
        Ok(Demands { output_primitives: lowering.signature.mesh.primitives.capacity, ..collector.demands })
    }
}

struct DemandCollector<'a, 'm> {
    lowering: &'a Lowering<'m>,
    /// The pointer type of each global variable, and of each pointer that has been derived so far.
    pointer_types: FxHashMap<Id, Id>,
    /// The lowest and the highest component of each constant that is made of 32-bit scalars.
    constant_ranges: FxHashMap<Id, [i32; 2]>,
    accessed_pointers: FxHashSet<Id>,
    /// The size of each type that has been measured.
    sizes: FxHashMap<Id, u64>,
    demands: Demands,
}

fn union([a_min, a_max]: [i32; 2], [b_min, b_max]: [i32; 2]) -> [i32; 2] {
    [a_min.min(b_min), a_max.max(b_max)]
}

impl<'a, 'm> DemandCollector<'a, 'm> {
    fn new(lowering: &'a Lowering<'m>) -> Self {
        let mut constant_ranges: FxHashMap<Id, [i32; 2]> = FxHashMap::default();
        for instruction in lowering.module.preamble().filter(|instruction| instruction.op.is_constant()) {
            let [ty, id, ref constituents @ ..] = *instruction.operands else { continue };
            let range = match instruction.op {
                Op::ConstantComposite
                | Op::SpecConstantComposite
                | Op::ConstantCompositeReplicateEXT
                | Op::SpecConstantCompositeReplicateEXT => {
                    constituents.iter().filter_map(|id| constant_ranges.get(id).copied()).reduce(union)
                }
                _ if lowering.types.scalar(ty).is_ok_and(|scalar| scalar.bits == 32) => {
                    lowering.known_constant(id).map(|bits| [bits as i32; 2])
                }
                _ => None,
            };
            constant_ranges.extend(range.map(|range| (id, range)));
        }
        Self {
            lowering,
            pointer_types: lowering.variables.iter().map(|variable| (variable.id, variable.ty)).collect(),
            constant_ranges,
            accessed_pointers: FxHashSet::default(),
            sizes: FxHashMap::default(),
            demands: Demands::default(),
        }
    }

    fn visit_call_tree(&mut self) -> Result<()> {
        let module = self.lowering.module;
        let mut pending = vec![self.lowering.entry.function];
        let mut visited = FxHashSet::default();
        while let Some(function) = pending.pop() {
            if !visited.insert(function) {
                continue;
            }
            for instruction in module.function(function)?.blocks.iter().flat_map(|block| module.body(block)) {
                if instruction.op == Op::FunctionCall {
                    pending.push(instruction.operand(2)?);
                }
                self.visit(instruction)?;
            }
        }
        Ok(())
    }

    fn visit(&mut self, instruction: Instruction<'_>) -> Result<()> {
        use Op::*;
        let opcode = instruction.op as u32;
        let is_between = |first: Op, last: Op| (first as u32..=last as u32).contains(&opcode);
        match instruction.op {
            AccessChain | InBoundsAccessChain | PtrAccessChain | ImageTexelPointer | CopyObject | Load => {
                self.accessed_pointers.insert(instruction.operand(2)?);
                self.pointer_types.insert(instruction.result_id()?, instruction.result_type()?);
            }
            Store => _ = self.accessed_pointers.insert(instruction.operand(0)?),
            FunctionCall => self.accessed_pointers.extend(instruction.operands_from(3)),
            EmitMeshTasksEXT => self.accessed_pointers.extend(instruction.optional_operand(3)),
            AtomicStore => self.visit_atomic(instruction.operand(0)?),
            AtomicFAddEXT | AtomicFMinEXT | AtomicFMaxEXT => self.visit_atomic(instruction.operand(2)?),
            _ if is_between(AtomicLoad, AtomicXor) => self.visit_atomic(instruction.operand(2)?),
            ReadClockKHR => {
                let scope = self.lowering.known_constant(instruction.operand(2)?).and_then(Scope::from_u32);
                let clocks = &mut self.demands.clocks;
                clocks.extend(scope.filter(|scope| !clocks.contains(scope)));
            }
            _ if is_between(GroupNonUniformElect, GroupNonUniformQuadSwap) => {
                let scalar = self.lowering.types.scalar(instruction.result_type()?)?;
                self.demands.subgroup_operations = true;
                self.demands.subgroup_extended_types |=
                    matches!(scalar.bits, 8 | 16) || (scalar.bits == 64 && scalar.kind != NumericKind::Float);
            }
            ImageSampleImplicitLod
            | ImageSampleExplicitLod
            | ImageSampleProjImplicitLod
            | ImageSampleProjExplicitLod
            | ImageFetch => {
                self.demands.texel_offsets = union(self.demands.texel_offsets, self.offsets(instruction, 4));
            }
            ImageSampleDrefImplicitLod
            | ImageSampleDrefExplicitLod
            | ImageSampleProjDrefImplicitLod
            | ImageSampleProjDrefExplicitLod => {
                self.demands.texel_offsets = union(self.demands.texel_offsets, self.offsets(instruction, 5));
            }
            ImageGather | ImageDrefGather => {
                self.demands.gather_offsets = union(self.demands.gather_offsets, self.offsets(instruction, 5));
            }
            _ => {}
        }
        Ok(())
    }

    fn visit_atomic(&mut self, pointer: Id) {
        self.accessed_pointers.insert(pointer);
        let types = &self.lowering.types;
        let Some((class, pointee)) = self.pointer_types.get(&pointer).and_then(|&ty| types.pointer(ty).ok()) else {
            return;
        };
        let Ok(scalar) = types.scalar(pointee) else { return };
        let atomic = AtomicUse { class, is_float: scalar.kind == NumericKind::Float, bits: scalar.bits };
        if !self.demands.atomics.contains(&atomic) {
            self.demands.atomics.push(atomic);
        }
    }

    /// The range of an image instruction's constant offsets. Its image operands start at `mask_index`.
    fn offsets(&self, instruction: Instruction<'_>, mask_index: usize) -> [i32; 2] {
        let mask = ImageOperands::from_bits_retain(instruction.optional_operand(mask_index).unwrap_or(0));
        let has_offset =
            mask.intersects(ImageOperands::CONST_OFFSET | ImageOperands::OFFSET | ImageOperands::CONST_OFFSETS);
        let earlier = [(ImageOperands::BIAS, 1), (ImageOperands::LOD, 1), (ImageOperands::GRAD, 2)];
        let skipped: usize = earlier.iter().filter(|&&(bit, _)| mask.contains(bit)).map(|(_, count)| count).sum();
        let offset = instruction.optional_operand(mask_index + 1 + skipped).filter(|_| has_offset);
        offset.and_then(|id| self.constant_ranges.get(&id).copied()).unwrap_or_default()
    }

    fn measure_variables(&mut self) -> Result<()> {
        let lowering = self.lowering;
        for variable in &lowering.variables {
            if !self.accessed_pointers.contains(&variable.id) {
                continue;
            }
            match variable.class {
                StorageClass::Workgroup => {
                    let bytes = self.packed_size(variable.pointee)?;
                    // Variables with an explicit layout alias each other.
                    let is_block = lowering.module.decorations.of(variable.pointee).has(Decoration::Block);
                    let total = &mut self.demands.workgroup_bytes;
                    *total = if is_block { bytes.max(*total) } else { bytes.saturating_add(*total) };
                    self.demands.initializes_workgroup_memory |= variable.initializer.is_some();
                }
                StorageClass::TaskPayloadWorkgroupEXT => {
                    self.demands.payload_bytes = self.packed_size(variable.pointee)?
                }
                _ => {}
            }
        }
        Ok(())
    }

    /// The size of a type in bytes, without padding. A Boolean counts as 32 bits.
    fn packed_size(&mut self, ty: Id) -> Result<u64> {
        if let Some(&size) = self.sizes.get(&ty) {
            return Ok(size);
        }
        let lowering = self.lowering;
        let size = match *lowering.types.kind(ty)? {
            TypeKind::Scalar(scalar) => {
                if scalar.bits == 1 {
                    4
                } else {
                    u64::from(scalar.bits / 8)
                }
            }
            TypeKind::Vector { element, length }
            | TypeKind::Matrix { column: element, length }
            | TypeKind::Array { element, length: Some(length), .. } => {
                self.packed_size(element)?.saturating_mul(length.into())
            }
            TypeKind::Struct(ref members) => {
                let mut total = 0u64;
                for member in members {
                    total = total.saturating_add(self.packed_size(member.ty)?);
                }
                total
            }
            _ => 0,
        };
        self.sizes.insert(ty, size);
        Ok(size)
    }

    fn measure_built_ins(&mut self) -> Result<()> {
        for class in [StorageClass::Input, StorageClass::Output] {
            let variables = self.lowering.io_variables(class)?;
            // glslang declares both kinds of distance in `gl_PerVertex`, but a capability only for those that are used.
            let length = |array: BuiltIn, capability: Capability| {
                let words = variables.iter().flat_map(|variable| &variable.words);
                let count =
                    words.filter(|word| matches!(word.slot, Slot::BuiltIn { built_in, .. } if built_in == array));
                if self.lowering.module.capabilities.contains(&capability) { count.count() as u32 } else { 0 }
            };
            let clip = length(BuiltIn::ClipDistance, Capability::ClipDistance);
            let cull = length(BuiltIn::CullDistance, Capability::CullDistance);
            let sample_mask = length(BuiltIn::SampleMask, Capability::Shader);
            let demands = &mut self.demands;
            demands.clip_distances = demands.clip_distances.max(clip);
            demands.cull_distances = demands.cull_distances.max(cull);
            demands.combined_distances = demands.combined_distances.max(clip + cull);
            demands.sample_mask_words = demands.sample_mask_words.max(sample_mask);
        }
        Ok(())
    }
}
