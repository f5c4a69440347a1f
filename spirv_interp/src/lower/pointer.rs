//! Pointers: access chains become offsets, and a load or a store becomes one access for each word.

use smallvec::smallvec;
use spirv::{Decoration, Op, StorageClass};

use super::number::{Extend, Number};
use super::types::{Kind, MatrixLayout, Scalar};
use super::{Lowered, Lowering, Meaning};
use crate::error::{Result, ensure};
use crate::ir::{self, Address, AddressSpace, Alu, DescriptorHandle, MemoryAccess, Value, Values};
use crate::module::{Id, Instruction};
use crate::{Error, NumericKind};

/// Where a pointer points, and how the pointee's parts lie there.
#[derive(Clone, Copy)]
pub(super) struct Pointer {
    pub space: AddressSpace,
    pub address: Address<Value>,
    /// The part of the offset that is known now.
    pub displacement: u32,
    pub pointee: Id,
    pub layout: Layout,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Layout {
    /// As in a value: word after word.
    Packed,
    /// As the decorations say. A column of a row-major matrix has a `component_stride`.
    Explicit { matrix: MatrixLayout, component_stride: Option<u32> },
    /// A descriptor, or arrays of them: indices go into the handle.
    Descriptors,
    /// An array with one element in the record of each vertex, `stride` bytes apart.
    Vertices { stride: u32 },
}

impl Layout {
    pub const EXPLICIT: Layout = Layout::with_matrices(MatrixLayout { stride: 0, row_major: false });

    const fn with_matrices(matrix: MatrixLayout) -> Layout {
        Layout::Explicit { matrix, component_stride: None }
    }
}

impl Pointer {
    pub fn new(space: AddressSpace, pointee: Id, layout: Layout) -> Self {
        Self { space, address: Address::ZERO, displacement: 0, pointee, layout }
    }

    pub fn access(self, bytes: u32) -> MemoryAccess {
        MemoryAccess { space: self.space, bytes: bytes as u8, displacement: self.displacement }
    }

    /// Saturating leaves a pointer that has gone too far out of bounds.
    fn skip(self, bytes: u32) -> Self {
        Self { displacement: self.displacement.saturating_add(bytes).min(FAR), ..self }
    }
}

/// An offset beyond every buffer, small enough that sums of a few do not wrap around.
const FAR: u32 = 1 << 31;

/// The place of one word of a value in memory.
struct Place {
    pointer: Pointer,
    /// `None` for a word of a pointer or of a descriptor.
    scalar: Option<Scalar>,
}

impl Place {
    fn access(&self) -> MemoryAccess {
        let narrow =
            self.scalar.filter(|scalar| matches!(scalar.bits, 8 | 16) && self.pointer.layout != Layout::Packed);
        self.pointer.access(narrow.map_or(4, |scalar| scalar.bits / 8))
    }
}

impl Lowering<'_> {
    pub(super) fn memory(&mut self, instruction: Instruction<'_>) -> Result<Lowered> {
        match instruction.op {
            Op::Load => {
                let pointer = self.pointer(instruction.word(2)?)?;
                let words = self.load(pointer)?;
                return self.define(instruction, words);
            }
            Op::Store => {
                let pointer = self.pointer(instruction.word(0)?)?;
                let words = self.words(instruction.word(1)?)?;
                self.store(pointer, &words)?;
            }
            Op::CopyMemory => {
                let target = self.pointer(instruction.word(0)?)?;
                let source = self.pointer(instruction.word(1)?)?;
                let words = self.load(source)?;
                self.store(target, &words)?;
            }
            Op::AccessChain | Op::InBoundsAccessChain | Op::PtrAccessChain | Op::InBoundsPtrAccessChain => {
                let pointer = self.access_chain(instruction)?;
                return self.define_as(instruction, Meaning::Pointer(pointer));
            }
            Op::ArrayLength => {
                let length = self.array_length(instruction)?;
                return self.define_numbers(instruction, &[length]);
            }
            Op::PtrEqual | Op::PtrNotEqual => {
                let a = self.words(instruction.word(2)?)?;
                let b = self.words(instruction.word(3)?)?;
                let equal = self.words_equal(&a, &b);
                let result = if instruction.op == Op::PtrEqual { equal } else { self.code.not(equal) };
                return self.define(instruction, [result]);
            }
            Op::PtrDiff => {
                let a = self.pointer(instruction.word(2)?)?;
                let b = self.pointer(instruction.word(3)?)?;
                let stride = self.pointer_stride(a, self.type_of(instruction.word(2)?)?)?;
                let a = self.offset(a);
                let b = self.offset(b);
                let bytes = self.code.binary(Alu::ISub, a, b);
                let elements = self.code.binary(Alu::SDiv, bytes, stride);
                let elements = self.widen(elements.into(), Extend::Sign);
                return self.define_numbers(instruction, &[elements]);
            }
            _ => return Ok(Lowered::NotMine),
        }
        Ok(Lowered::Yes)
    }

    pub(super) fn pointer(&mut self, id: Id) -> Result<Pointer> {
        let item = self.item(id)?;
        let (class, pointee) = self.types.pointer(item.ty)?;
        let [first, second] = match item.meaning {
            Meaning::Pointer(pointer) => return Ok(pointer),
            Meaning::Words(ref words) => [words[0], words[1]],
            Meaning::Texel(_) => {
                return Err(Error::malformed(format!("the texel pointer %{id} is not used atomically")));
            }
        };
        let in_buffer = Address { offset: second, base: [first, Value::ZERO] };
        let (space, layout, address) = match class {
            StorageClass::PhysicalStorageBuffer => {
                (AddressSpace::Physical, Layout::EXPLICIT, Address { base: [first, second], ..Address::ZERO })
            }
            StorageClass::StorageBuffer | StorageClass::Uniform => {
                let holds_blocks = self.module.decorations.of(self.types.innermost(pointee)?.0).has(Decoration::Block);
                (AddressSpace::Storage, if holds_blocks { Layout::Descriptors } else { Layout::EXPLICIT }, in_buffer)
            }
            StorageClass::Workgroup => {
                let blocks = self.module.capabilities.contains(&spirv::Capability::WorkgroupMemoryExplicitLayoutKHR);
                let layout = if blocks { Layout::EXPLICIT } else { Layout::Packed };
                (AddressSpace::Shared, layout, Address { offset: second, ..Address::ZERO })
            }
            _ => {
                return Err(Error::unsupported(format!("a pointer into {class:?} memory cannot vary, and %{id} does")));
            }
        };
        Ok(Pointer { address, ..Pointer::new(space, pointee, layout) })
    }

    /// The two words of a variable pointer. Only the null pointer is all zero.
    pub(super) fn pointer_to_words(&mut self, pointer: Pointer) -> Result<Values> {
        let offset = self.offset(pointer);
        match pointer.space {
            AddressSpace::Storage | AddressSpace::Uniform => Ok(smallvec![pointer.address.base[0], offset]),
            AddressSpace::Shared => Ok(smallvec![Value::TRUE, offset]),
            AddressSpace::Physical => {
                Ok(self.add_double(pointer.address.base, [offset, Value::ZERO]).into_iter().collect())
            }
            _ => Err(Error::unsupported("only pointers into buffers and workgroup memory can be used as values")),
        }
    }

    fn offset(&mut self, pointer: Pointer) -> Value {
        self.code.binary(Alu::IAdd, pointer.address.offset, pointer.displacement)
    }

    fn access_chain(&mut self, instruction: Instruction<'_>) -> Result<Pointer> {
        let base = instruction.word(2)?;
        let mut pointer = self.pointer(base)?;
        let mut indices = instruction.rest(3);
        if matches!(instruction.op, Op::PtrAccessChain | Op::InBoundsPtrAccessChain) {
            let element = self.number(instruction.word(3)?, Extend::Sign)?;
            pointer = self.neighbour(pointer, self.type_of(base)?, element)?;
            indices = instruction.rest(4);
        }
        for &index in indices {
            let index = self.number(index, Extend::Sign)?;
            let index = match index.high {
                Some(high) => {
                    let huge = self.code.truth(high);
                    self.code.binary(Alu::Or, index.low, huge)
                }
                None => index.low,
            };
            pointer = self.part(pointer, index)?;
        }
        Ok(pointer)
    }

    fn pointer_stride(&self, pointer: Pointer, pointer_type: Id) -> Result<u32> {
        let declared = self.module.decorations.of(pointer_type).get(Decoration::ArrayStride);
        match declared.filter(|_| pointer.layout != Layout::Packed) {
            Some(stride) => Ok(stride),
            None => Ok(self.types.words(pointer.pointee)?.saturating_mul(4)),
        }
    }

    /// The pointer to the array element that is `distance` further on, which may be negative.
    fn neighbour(&mut self, mut pointer: Pointer, pointer_type: Id, distance: Number) -> Result<Pointer> {
        let stride = self.pointer_stride(pointer, pointer_type)?;
        let Address { offset, base } = &mut pointer.address;
        let block = self.module.decorations.of(pointer.pointee).has(Decoration::Block);
        if pointer.space == AddressSpace::Physical {
            let distance = self.widen(distance, Extend::Sign);
            let bytes = self.op(Alu::IMul, [distance, Value::from(stride).into()]);
            *base = self.add_double(*base, bytes.pair());
        } else if block && matches!(pointer.space, AddressSpace::Storage | AddressSpace::Uniform) {
            base[0] = self.code.binary(Alu::IAdd, base[0], distance.low);
        } else {
            *offset = self.code.advance(*offset, distance.low, stride);
        }
        Ok(pointer)
    }

    /// The pointer to one member, element, column or component.
    fn part(&mut self, pointer: Pointer, index: Value) -> Result<Pointer> {
        let kind = self.types.kind(pointer.pointee)?;
        if let Kind::Struct(members) = kind {
            let member = index.constant().and_then(|index| members.get(index as usize));
            let member = *member.ok_or_else(|| Error::malformed("an access chain names no member of a structure"))?;
            let pointer = Pointer { pointee: member.ty, ..pointer };
            return Ok(match pointer.layout {
                Layout::Packed => pointer.skip(member.first_word.saturating_mul(4)),
                _ => Pointer { layout: Layout::with_matrices(member.matrix), ..pointer.skip(member.offset) },
            });
        }
        let element = self.types.element(pointer.pointee)?;
        let mut part = Pointer { pointee: element, ..pointer };
        let stride = match (pointer.layout, kind) {
            (Layout::Descriptors, _) => {
                let count = self.types.innermost(element)?.1.unwrap_or(1).max(1);
                let index = self.code.binary(Alu::UMin, index, DescriptorHandle::LAST_ELEMENT / count);
                part.address.base[0] = self.code.advance(pointer.address.base[0], index, count);
                return Ok(part);
            }
            (Layout::Packed, _) => self.types.words(element)?.saturating_mul(4),
            (Layout::Vertices { stride }, _) => {
                part.layout = Layout::Packed;
                stride
            }
            (_, &Kind::Array { stride, .. }) => stride,
            (Layout::Explicit { matrix, .. }, Kind::Matrix { .. }) if matrix.row_major => {
                part.layout = Layout::Explicit { matrix, component_stride: Some(matrix.stride) };
                self.scalar_bytes(element)?
            }
            (Layout::Explicit { matrix, .. }, Kind::Matrix { .. }) => matrix.stride,
            (Layout::Explicit { component_stride, .. }, _) => component_stride.unwrap_or(self.scalar_bytes(element)?),
        };
        if let Some(index) = index.constant() {
            return Ok(part.skip(index.saturating_mul(stride)));
        }
        // Robust access promises that a huge index stays out of bounds, instead of wrapping around into them.
        let robust = matches!(pointer.space, AddressSpace::Uniform | AddressSpace::Storage);
        let index = if robust { self.code.binary(Alu::UMin, index, FAR / stride.max(1)) } else { index };
        part.address.offset = self.code.advance(pointer.address.offset, index, stride);
        Ok(part)
    }

    /// The bytes that a component of the type takes in a buffer.
    pub(super) fn scalar_bytes(&self, ty: Id) -> Result<u32> {
        let scalar = self.types.scalar(ty)?;
        Ok(if scalar == Scalar::BOOL { 4 } else { scalar.bits / 8 })
    }

    fn array_length(&mut self, instruction: Instruction<'_>) -> Result<Number> {
        let block = self.pointer(instruction.word(2)?)?;
        let array = self.part(block, instruction.word(3)?.into())?;
        let Kind::Array { stride, .. } = *self.types.kind(array.pointee)? else {
            return Err(Error::malformed("OpArrayLength names a member that is not an array"));
        };
        let size = self.code.emit(ir::Op::BufferSize, &[array.address.base[0]]);
        let start = self.offset(array);
        let end = self.code.binary(Alu::UMax, size, start);
        let bytes = self.code.binary(Alu::ISub, end, start);
        Ok(self.code.binary(Alu::UDiv, bytes, stride).into())
    }

    /// Appends the place of each word of the pointee.
    fn places(&mut self, pointer: Pointer, places: &mut Vec<Place>) -> Result<()> {
        self.code.spend(1)?;
        let words = self.value_words(pointer.pointee)?;
        let scalar = match *self.types.kind(pointer.pointee)? {
            Kind::Scalar(scalar) => Some(scalar),
            Kind::Pointer { .. } | Kind::Image(_) | Kind::Sampler | Kind::SampledImage(_) => None,
            _ => {
                for index in 0..self.types.length(pointer.pointee)? {
                    let part = self.part(pointer, index.into())?;
                    self.places(part, places)?;
                }
                return Ok(());
            }
        };
        places.extend((0..words).map(|word| Place { pointer: pointer.skip(4 * word), scalar }));
        Ok(())
    }

    pub(super) fn load(&mut self, pointer: Pointer) -> Result<Values> {
        let mut places = Vec::new();
        self.places(pointer, &mut places)?;
        Ok(places.iter().map(|place| self.load_word(place)).collect())
    }

    fn load_word(&mut self, place: &Place) -> Value {
        let Pointer { space, address, layout, .. } = place.pointer;
        if layout == Layout::Descriptors {
            return address.base[0];
        }
        let word = self.code.emit(ir::Op::Load(place.access()), &address.operands());
        match place.scalar {
            Some(scalar) if matches!(space, AddressSpace::InputRecord | AddressSpace::OutputRecord) => {
                self.import(word, scalar)
            }
            Some(Scalar::BOOL) if !matches!(space, AddressSpace::Local(_)) => self.code.truth(word),
            _ => word,
        }
    }

    pub(super) fn store(&mut self, pointer: Pointer, words: &[Value]) -> Result<()> {
        ensure!(
            !pointer.space.is_constant() && pointer.space != AddressSpace::InputRecord,
            "a store goes to read-only memory"
        );
        let mut places = Vec::new();
        self.places(pointer, &mut places)?;
        ensure!(places.len() == words.len(), "a stored value does not have the type that its pointer points to");
        self.note_written(pointer, words.len());
        for (place, &word) in places.iter().zip(words) {
            let word = match (pointer.space, place.scalar) {
                (AddressSpace::OutputRecord, Some(scalar)) => self.export(word, scalar),
                (
                    AddressSpace::Storage | AddressSpace::Physical | AddressSpace::Shared,
                    Some(Scalar { kind: NumericKind::Float, bits: 32 }),
                ) => self.code.canonical(word),
                _ => word,
            };
            self.code.store(place.access(), place.pointer.address, word);
        }
        Ok(())
    }
}
