//! Lowers access chains, loads and stores. An access chain becomes a byte offset, split into a constant and a dynamic
//! part. A load or store of a composite becomes one memory access for each of its words.
//!
//! A *word* is one 32-bit scalar of the IR. Operands 0 and 1 of a SPIR-V instruction with a result are its type and its
//! id, so `operand(2)` is its first argument. A *variable pointer* is a pointer that is selected, stored or passed like
//! any other value.

use smallvec::smallvec;
use spirv::{Decoration, Op, StorageClass};

use super::context::{Handled, LoweredValue, Lowering};
use super::number::{Extend, Number};
use super::pointer::{PointeeLayout, Pointer};
use super::types::{ScalarType, TypeKind};
use crate::error::{Result, ensure};
use crate::ir::{self, Address, AddressSpace, Alu, DescriptorHandle, MemoryAccess, Value, Values};
use crate::module::{Id, Instruction};
use crate::{Error, NumericKind};

/// Where one word of a value is stored.
struct WordLocation {
    pointer: Pointer,
    /// `None` for a word of a pointer or of a descriptor.
    scalar: Option<ScalarType>,
}

impl WordLocation {
    /// 8-bit and 16-bit scalars have their own size in an explicit layout, but take a whole word in a packed one.
    fn access(&self) -> MemoryAccess {
        let narrow_scalar =
            self.scalar.filter(|scalar| matches!(scalar.bits, 8 | 16) && self.pointer.layout != PointeeLayout::Packed);
        self.pointer.access(narrow_scalar.map_or(4, |scalar| scalar.bits / 8))
    }
}

impl Lowering<'_> {
    pub(super) fn lower_memory(&mut self, instruction: Instruction<'_>) -> Result<Handled> {
        match instruction.op {
            Op::Load => {
                let pointer = self.pointer(instruction.operand(2)?)?;
                let words = self.load(pointer.with_memory_operands(instruction.optional_operand(3)))?;
                return self.define(instruction, words);
            }
            Op::Store => {
                let pointer = self.pointer(instruction.operand(0)?)?;
                let mut words = self.words(instruction.operand(1)?)?;
                if self.is_relaxed(instruction.operand(0)?) {
                    words = self.relax(words, self.type_of(instruction.operand(1)?)?);
                }
                self.store(pointer.with_memory_operands(instruction.optional_operand(2)), &words)?;
            }
            Op::CopyMemory => {
                let target = self.pointer(instruction.operand(0)?)?;
                let source = self.pointer(instruction.operand(1)?)?;
                let memory_operands = instruction.optional_operand(2);
                let words = self.load(source.with_memory_operands(memory_operands))?;
                self.store(target.with_memory_operands(memory_operands), &words)?;
            }
            Op::AccessChain | Op::InBoundsAccessChain | Op::PtrAccessChain | Op::InBoundsPtrAccessChain => {
                let pointer = self.access_chain(instruction)?;
                return self.define_as(instruction, LoweredValue::Pointer(pointer));
            }
            Op::ArrayLength => {
                let length = self.array_length(instruction)?;
                return self.define_numbers(instruction, &[length]);
            }
            Op::PtrEqual | Op::PtrNotEqual => {
                let a = self.words(instruction.operand(2)?)?;
                let b = self.words(instruction.operand(3)?)?;
                let equal = self.words_equal(&a, &b);
                let result = if instruction.op == Op::PtrEqual { equal } else { self.builder.not(equal) };
                return self.define(instruction, [result]);
            }
            Op::PtrDiff => {
                let a = self.pointer(instruction.operand(2)?)?;
                let b = self.pointer(instruction.operand(3)?)?;
                let stride = self.pointer_stride(a, self.type_of(instruction.operand(2)?)?)?;
                let a = self.total_offset(a);
                let b = self.total_offset(b);
                let bytes = self.builder.binary(Alu::ISub, a, b);
                let elements = self.builder.binary(Alu::SDiv, bytes, stride);
                let elements = self.widen(elements.into(), Extend::Sign);
                return self.define_numbers(instruction, &[elements]);
            }
            _ => return Ok(Handled::No),
        }
        Ok(Handled::Yes)
    }

    /// The pointer that `id` stands for. A variable pointer is decoded from its two words.
    pub(super) fn pointer(&mut self, id: Id) -> Result<Pointer> {
        let definition = self.definition(id)?;
        let (class, pointee) = self.types.pointer(definition.ty)?;
        let [first, second] = match definition.value {
            LoweredValue::Pointer(pointer) => return Ok(pointer),
            LoweredValue::Words(ref words) => [words[0], words[1]],
            LoweredValue::TexelPointer(_) => {
                return Err(Error::malformed(format!(
                    "the texel pointer %{id} is used by an instruction that is not atomic"
                )));
            }
        };
        let in_buffer = Address { offset: second, base: [first, Value::ZERO] };
        let (space, layout, address) = match class {
            StorageClass::PhysicalStorageBuffer => {
                (AddressSpace::Physical, PointeeLayout::EXPLICIT, Address { base: [first, second], ..Address::ZERO })
            }
            StorageClass::StorageBuffer | StorageClass::Uniform => {
                let is_block = self.module.decorations.of(self.types.strip_arrays(pointee)?.0).has(Decoration::Block);
                let layout = if is_block { PointeeLayout::Descriptors } else { PointeeLayout::EXPLICIT };
                (AddressSpace::Storage, layout, in_buffer)
            }
            StorageClass::Workgroup => {
                let layout = if self.has_workgroup_blocks { PointeeLayout::EXPLICIT } else { PointeeLayout::Packed };
                (AddressSpace::Shared, layout, Address { offset: second, ..Address::ZERO })
            }
            _ => {
                return Err(Error::unsupported(format!(
                    "a pointer into {class:?} memory cannot be a variable pointer, but %{id} is one"
                )));
            }
        };
        // A variable pointer does not say which variable it came from, so that may be a coherent one.
        let coherent = space == AddressSpace::Storage;
        Ok(Pointer { address, coherent, ..Pointer::new(space, pointee, layout) })
    }

    /// Encodes a variable pointer as two words: (descriptor handle, offset), (all ones, offset) in workgroup memory, or
    /// a 64-bit device address. Only the null pointer is all zero.
    pub(super) fn pointer_to_words(&mut self, pointer: Pointer) -> Result<Values> {
        let offset = self.total_offset(pointer);
        match pointer.space {
            AddressSpace::Storage | AddressSpace::Uniform => Ok(smallvec![pointer.address.base[0], offset]),
            AddressSpace::Shared => Ok(smallvec![Value::TRUE, offset]),
            AddressSpace::Physical => Ok(self.add64(pointer.address.base, [offset, Value::ZERO]).into_iter().collect()),
            _ => Err(Error::unsupported("only pointers into buffers and workgroup memory can be used as values")),
        }
    }

    /// The dynamic plus the constant part of the byte offset.
    fn total_offset(&mut self, pointer: Pointer) -> Value {
        self.builder.binary(Alu::IAdd, pointer.address.offset, pointer.displacement)
    }

    fn access_chain(&mut self, instruction: Instruction<'_>) -> Result<Pointer> {
        let base = instruction.operand(2)?;
        let mut pointer = self.pointer(base)?;
        let mut indices = instruction.operands_from(3);
        if matches!(instruction.op, Op::PtrAccessChain | Op::InBoundsPtrAccessChain) {
            let element = self.scalar_operand(instruction.operand(3)?, Extend::Sign)?;
            pointer = self.offset_by_elements(pointer, self.type_of(base)?, element)?;
            indices = instruction.operands_from(4);
        }
        for &index in indices {
            let index = self.scalar_operand(index, Extend::Sign)?;
            let index = match index.high {
                Some(high) => {
                    // A 64-bit index that does not fit 32 bits saturates, to stay out of bounds.
                    let overflow_mask = self.builder.is_nonzero(high);
                    self.builder.binary(Alu::Or, index.low, overflow_mask)
                }
                None => index.low,
            };
            pointer = self.index_pointer(pointer, index)?;
        }
        Ok(pointer)
    }

    /// The size in bytes of one step of an `OpPtrAccessChain`.
    fn pointer_stride(&self, pointer: Pointer, pointer_type: Id) -> Result<u32> {
        let declared = self.module.decorations.of(pointer_type).get(Decoration::ArrayStride);
        match declared.filter(|_| pointer.layout != PointeeLayout::Packed) {
            Some(stride) => Ok(stride),
            None => Ok(self.types.words(pointer.pointee)?.saturating_mul(4)),
        }
    }

    /// Applies the Element operand of an `OpPtrAccessChain`: moves the pointer by a signed number of elements.
    fn offset_by_elements(&mut self, mut pointer: Pointer, pointer_type: Id, distance: Number) -> Result<Pointer> {
        let stride = self.pointer_stride(pointer, pointer_type)?;
        let Address { offset, base } = &mut pointer.address;
        let is_block = self.module.decorations.of(pointer.pointee).has(Decoration::Block);
        if pointer.space == AddressSpace::Physical {
            let distance = self.widen(distance, Extend::Sign);
            let bytes = self.alu(Alu::IMul, [distance, Value::from(stride).into()]);
            *base = self.add64(*base, bytes.pair());
        } else if is_block && matches!(pointer.space, AddressSpace::Storage | AddressSpace::Uniform) {
            // In an array of buffers, the step goes to another descriptor.
            base[0] = self.builder.binary(Alu::IAdd, base[0], distance.low);
        } else {
            *offset = self.builder.add_scaled(*offset, distance.low, stride);
        }
        Ok(pointer)
    }

    /// Applies one access-chain index, which selects a member, element, column or component.
    fn index_pointer(&mut self, pointer: Pointer, index: Value) -> Result<Pointer> {
        let kind = self.types.kind(pointer.pointee)?;
        if let TypeKind::Struct(members) = kind {
            let member = index.constant().and_then(|index| members.get(index as usize));
            let member = *member.ok_or_else(|| {
                Error::malformed("an access chain's index into a structure is not a constant member number")
            })?;
            let decorations =
                self.module.decorations.of_member(pointer.pointee, index.constant().unwrap_or(0) as usize);
            let coherent = pointer.coherent || decorations.is_coherent_or_volatile();
            let pointer = Pointer { pointee: member.ty, coherent, ..pointer };
            return Ok(match pointer.layout {
                PointeeLayout::Packed => pointer.offset_by(member.first_word.saturating_mul(4)),
                _ => {
                    Pointer { layout: PointeeLayout::with_matrices(member.matrix), ..pointer.offset_by(member.offset) }
                }
            });
        }
        let checked = self.add_index_check(pointer, index)?;
        let kind = self.types.kind(pointer.pointee)?;
        let element = self.types.element(pointer.pointee)?;
        let mut indexed = Pointer { pointee: element, ..checked };
        // Anything else is an array, a matrix or a vector: find the stride, then add `index * stride`.
        let stride = match (pointer.layout, kind) {
            (PointeeLayout::Descriptors, _) => {
                // The number of descriptors in one element.
                let count = self.types.strip_arrays(element)?.1.unwrap_or(1).max(1);
                let index = self.builder.binary(Alu::UMin, index, DescriptorHandle::LAST_ELEMENT / count);
                indexed.address.base[0] = self.builder.add_scaled(pointer.address.base[0], index, count);
                return Ok(indexed);
            }
            (PointeeLayout::Packed, _) => self.types.words(element)?.saturating_mul(4),
            (PointeeLayout::PerVertex { stride }, _) => {
                indexed.layout = PointeeLayout::Packed;
                stride
            }
            (_, &TypeKind::Array { stride, .. }) => stride,
            (PointeeLayout::Explicit { matrix, .. }, TypeKind::Matrix { .. }) if matrix.row_major => {
                indexed.layout = PointeeLayout::Explicit { matrix, component_stride: Some(matrix.stride) };
                self.scalar_bytes(element)?
            }
            (PointeeLayout::Explicit { matrix, .. }, TypeKind::Matrix { .. }) => matrix.stride,
            (PointeeLayout::Explicit { component_stride, .. }, _) => {
                component_stride.unwrap_or(self.scalar_bytes(element)?)
            }
        };
        if let Some(index) = index.constant() {
            return Ok(indexed.offset_by(index.saturating_mul(stride)));
        }
        // Robust buffer access requires that a huge index stay out of bounds, so clamp it before `index * stride` can
        // wrap.
        let is_descriptor_buffer = matches!(pointer.space, AddressSpace::Uniform | AddressSpace::Storage);
        let index =
            if is_descriptor_buffer { self.builder.binary(Alu::UMin, index, ir::index_limit(stride)) } else { index };
        indexed.address.offset = self.builder.add_scaled(pointer.address.offset, index, stride);
        Ok(indexed)
    }

    /// The bytes that a component of the type takes in a buffer.
    pub(super) fn scalar_bytes(&self, ty: Id) -> Result<u32> {
        let scalar = self.types.scalar(ty)?;
        Ok(if scalar == ScalarType::BOOL { 4 } else { scalar.bits / 8 })
    }

    /// `OpArrayLength`: `max(buffer size - array offset, 0) / stride`.
    fn array_length(&mut self, instruction: Instruction<'_>) -> Result<Number> {
        let block = self.pointer(instruction.operand(2)?)?;
        // The second argument is the literal index of the member.
        let array = self.index_pointer(block, instruction.operand(3)?.into())?;
        let TypeKind::Array { stride, .. } = *self.types.kind(array.pointee)? else {
            return Err(Error::malformed("OpArrayLength names a member that is not an array"));
        };
        let size = self.builder.emit(ir::Op::BufferSize, &[array.address.base[0]]);
        let start = self.total_offset(array);
        let end = self.builder.binary(Alu::UMax, size, start);
        let bytes = self.builder.binary(Alu::ISub, end, start);
        Ok(self.builder.binary(Alu::UDiv, bytes, stride).into())
    }

    /// Appends the location of each word of the pointee, in the order of its scalarized value.
    fn collect_word_locations(&mut self, mut pointer: Pointer, locations: &mut Vec<WordLocation>) -> Result<()> {
        // Counts toward the limit on a shader's size.
        self.builder.charge(1)?;
        let words = self.checked_word_count(pointer.pointee)?;
        let scalar = match *self.types.kind(pointer.pointee)? {
            TypeKind::Scalar(scalar) => Some(scalar),
            TypeKind::Pointer { .. } | TypeKind::Image(_) | TypeKind::Sampler | TypeKind::SampledImage(_) => None,
            TypeKind::RayQuery => None,
            TypeKind::AccelerationStructure => {
                // Its descriptor is read like a uniform block that holds its address.
                if pointer.layout == PointeeLayout::Descriptors {
                    pointer.layout = PointeeLayout::EXPLICIT;
                }
                None
            }
            _ => {
                for index in 0..self.types.length(pointer.pointee)? {
                    let indexed = self.index_pointer(pointer, index.into())?;
                    self.collect_word_locations(indexed, locations)?;
                }
                return Ok(());
            }
        };
        locations.extend((0..words).map(|word| WordLocation { pointer: pointer.offset_by(4 * word), scalar }));
        Ok(())
    }

    pub(super) fn load(&mut self, pointer: Pointer) -> Result<Values> {
        self.check_indices(pointer);
        let mut locations = Vec::new();
        self.collect_word_locations(pointer, &mut locations)?;
        Ok(locations.iter().map(|location| self.load_word(location)).collect())
    }

    fn load_word(&mut self, location: &WordLocation) -> Value {
        let Pointer { space, address, layout, .. } = location.pointer;
        if layout == PointeeLayout::Descriptors {
            return address.base[0];
        }
        let word = self.builder.emit(ir::Op::Load(location.access()), &address.operands());
        match location.scalar {
            Some(scalar) if matches!(space, AddressSpace::InputRecord | AddressSpace::OutputRecord) => {
                self.narrow_from_io(word, scalar)
            }
            Some(ScalarType::BOOL) if !matches!(space, AddressSpace::Local(_)) => self.builder.is_nonzero(word),
            // An undefined variable may hold a filler word that is out of the type's range.
            Some(scalar) if layout == PointeeLayout::Packed => self.fit_poison(word, scalar),
            _ => word,
        }
    }

    pub(super) fn store(&mut self, pointer: Pointer, words: &[Value]) -> Result<()> {
        ensure!(
            !pointer.space.is_constant() && pointer.space != AddressSpace::InputRecord,
            "a store goes to read-only memory"
        );
        let mut locations = Vec::new();
        self.collect_word_locations(pointer, &mut locations)?;
        ensure!(locations.len() == words.len(), "a stored value does not have the type that its pointer points to");
        self.check_indices(pointer);
        self.mark_output_written(pointer, words.len());
        for (location, &word) in locations.iter().zip(words) {
            let word = match (pointer.space, location.scalar) {
                (AddressSpace::OutputRecord, Some(scalar)) => self.widen_for_io(word, scalar),
                (
                    AddressSpace::Storage | AddressSpace::Physical | AddressSpace::Shared,
                    Some(ScalarType { kind: NumericKind::Float, bits: 32 }),
                ) => self.builder.canonicalize_nan(word),
                _ => word,
            };
            self.builder.store(location.access(), location.pointer.address, word);
        }
        Ok(())
    }
}
