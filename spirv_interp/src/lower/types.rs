//! The type table. Takes `OpType*` instructions, with array lengths already specialized, and answers questions about
//! types: their constituents, their explicit layout, and their size in 32-bit words once scalarized.

use rustc_hash::FxHashMap;
use spirv::{Decoration, Dim, ImageFormat, Op, StorageClass};

use crate::error::{Result, ensure};
use crate::module::{DecorationTable, Id, Instruction};
use crate::{Error, ImageType, MAX_NESTING, NumericKind};

/// An integer, floating-point or Boolean type.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct ScalarType {
    pub kind: NumericKind,
    /// 1 for a Boolean.
    pub bits: u32,
}

impl ScalarType {
    pub const BOOL: ScalarType = ScalarType { kind: NumericKind::Unsigned, bits: 1 };

    pub fn words(self) -> u32 {
        self.bits.div_ceil(32)
    }

    pub fn is_float(self, bits: u32) -> bool {
        self == ScalarType { kind: NumericKind::Float, bits }
    }

    /// Whether it is an 8-bit or a 16-bit integer.
    pub fn is_narrow_integer(self) -> bool {
        self.kind != NumericKind::Float && matches!(self.bits, 8 | 16)
    }
}

/// The `MatrixStride` and `RowMajor` decorations of a structure member.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct MatrixLayout {
    pub stride: u32,
    pub row_major: bool,
}

/// A member of a structure type.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Member {
    pub ty: Id,
    /// The index of its first word in the scalarized structure.
    pub first_word: u32,
    /// Its `Offset` decoration, in bytes.
    pub offset: u32,
    pub matrix: MatrixLayout,
}

#[derive(Clone, Debug)]
pub(crate) enum TypeKind {
    Scalar(ScalarType),
    Vector {
        element: Id,
        length: u32,
    },
    Matrix {
        column: Id,
        length: u32,
    },
    /// `length` is `None` for a runtime array. `stride` is the `ArrayStride` decoration, or 0.
    Array {
        element: Id,
        length: Option<u32>,
        stride: u32,
    },
    Struct(Vec<Member>),
    Pointer {
        class: StorageClass,
        pointee: Id,
    },
    Image(ImageType),
    Sampler,
    SampledImage(ImageType),
    AccelerationStructure,
    RayQuery,
    /// Void, a function type, or a type from an unsupported extension. Its values have no words.
    Other,
}

#[derive(Clone, Debug)]
pub(crate) struct Type {
    pub kind: TypeKind,
    /// The size of a scalarized value in words, saturated at `u32::MAX`.
    pub words: u32,
    /// The size in words of the widest scalar that it contains, which gives its transform feedback alignment.
    pub scalar_words: u32,
    /// The nesting depth. It is limited, so that recursion over a type cannot overflow the stack.
    depth: usize,
}

/// One element, column or member of a composite type.
#[derive(Clone, Copy)]
pub(crate) struct Constituent {
    pub ty: Id,
    pub first_word: u32,
}

#[derive(Default)]
pub(crate) struct TypeTable(FxHashMap<Id, Type>);

impl TypeTable {
    pub fn get(&self, id: Id) -> Result<&Type> {
        self.0.get(&id).ok_or_else(|| Error::malformed(format!("%{id} is used as a type, but is not one")))
    }

    pub fn kind(&self, id: Id) -> Result<&TypeKind> {
        Ok(&self.get(id)?.kind)
    }

    pub fn words(&self, id: Id) -> Result<u32> {
        Ok(self.get(id)?.words)
    }

    /// The component type of a scalar, a vector or a matrix.
    pub fn scalar(&self, id: Id) -> Result<ScalarType> {
        match *self.kind(id)? {
            TypeKind::Scalar(scalar) => Ok(scalar),
            TypeKind::Vector { element, .. } | TypeKind::Matrix { column: element, .. } => self.scalar(element),
            _ => Err(Error::malformed(format!("type %{id} is not a scalar, vector or matrix"))),
        }
    }

    /// The storage class and the pointee of a pointer type.
    pub fn pointer(&self, id: Id) -> Result<(StorageClass, Id)> {
        match *self.kind(id)? {
            TypeKind::Pointer { class, pointee } => Ok((class, pointee)),
            _ => Err(Error::malformed(format!("type %{id} is not a pointer"))),
        }
    }

    pub fn image(&self, id: Id) -> Result<ImageType> {
        match *self.kind(id)? {
            TypeKind::Image(image) | TypeKind::SampledImage(image) => Ok(image),
            _ => Err(Error::malformed(format!("type %{id} is not an image"))),
        }
    }

    /// The number of components, or `None` if `id` is not a vector type.
    pub fn vector_length(&self, id: Id) -> Option<u32> {
        if let TypeKind::Vector { length, .. } = self.0.get(&id)?.kind { Some(length) } else { None }
    }

    /// Whether the type is an image, a sampler or a sampled image, or an array of them.
    pub fn is_descriptor(&self, id: Id) -> bool {
        let inner = self.strip_arrays(id).and_then(|(inner, _)| self.kind(inner));
        matches!(inner, Ok(TypeKind::Image(_) | TypeKind::Sampler | TypeKind::SampledImage(_)))
    }

    /// The number of constituents of a composite type; 0 for a runtime array or a type that is not composite.
    pub fn length(&self, id: Id) -> Result<u32> {
        Ok(match *self.kind(id)? {
            TypeKind::Vector { length, .. } | TypeKind::Matrix { length, .. } => length,
            TypeKind::Array { length, .. } => length.unwrap_or(0),
            TypeKind::Struct(ref members) => members.len() as u32,
            _ => 0,
        })
    }

    pub fn constituent(&self, id: Id, index: u32) -> Result<Constituent> {
        ensure!(index < self.length(id)?, "type %{id} has no constituent {index}");
        Ok(match *self.kind(id)? {
            TypeKind::Struct(ref members) => {
                let Member { ty, first_word, .. } = members[index as usize];
                Constituent { ty, first_word }
            }
            _ => {
                let ty = self.element(id)?;
                Constituent { ty, first_word: self.words(ty)?.saturating_mul(index) }
            }
        })
    }

    /// The component, column or element type of a vector, matrix or array.
    pub fn element(&self, id: Id) -> Result<Id> {
        match *self.kind(id)? {
            TypeKind::Vector { element, .. }
            | TypeKind::Array { element, .. }
            | TypeKind::Matrix { column: element, .. } => Ok(element),
            _ => Err(Error::malformed(format!("type %{id} cannot be indexed"))),
        }
    }

    /// Strips all levels of array from a type. Returns the element type and the total element count, which is `None`
    /// for a runtime array.
    pub fn strip_arrays(&self, id: Id) -> Result<(Id, Option<u32>)> {
        let TypeKind::Array { element, length, .. } = *self.kind(id)? else { return Ok((id, Some(1))) };
        let (inner, count) = self.strip_arrays(element)?;
        Ok((inner, length.zip(count).map(|(length, count)| length.saturating_mul(count))))
    }

    /// Adds the type that an `OpType*` declares. `length` is the value of an array's length operand.
    pub fn declare(&mut self, instruction: Instruction<'_>, length: u32, decorations: &DecorationTable) -> Result<()> {
        let id = instruction.operand(0)?;
        let kind = self.read_kind(instruction, length, decorations)?;
        let size_and_depth = |element: Id, length: u32| -> Result<(u32, usize)> {
            let element = self.get(element)?;
            Ok((element.words.saturating_mul(length), element.depth + 1))
        };
        let (words, depth) = match kind {
            TypeKind::Scalar(scalar) => (scalar.words(), 0),
            TypeKind::Vector { element, length } | TypeKind::Matrix { column: element, length } => {
                size_and_depth(element, length)?
            }
            TypeKind::Array { element, length, .. } => size_and_depth(element, length.unwrap_or(0))?,
            TypeKind::Struct(ref members) => members.iter().try_fold((0u32, 0), |(words, depth), member| {
                size_and_depth(member.ty, 1).map(|(size, nesting)| (words.saturating_add(size), depth.max(nesting)))
            })?,
            // A pointer is two words. An image or a sampler is a one-word handle, and a sampled image is both.
            TypeKind::Pointer { .. } | TypeKind::SampledImage(_) => (2, 0),
            TypeKind::Image(_) | TypeKind::Sampler => (1, 0),
            // An acceleration structure is its device address, and a ray query is its number.
            TypeKind::AccelerationStructure => (2, 0),
            TypeKind::RayQuery => (1, 0),
            TypeKind::Other => (0, 0),
        };
        if depth > MAX_NESTING {
            return Err(Error::too_large("the nesting of a type", MAX_NESTING));
        }
        let scalar_words = self.widest_scalar_words(&kind)?;
        // Only an `OpTypeForwardPointer`, which has no pointee yet, may be declared again.
        let is_forward_pointer = |previous: Type| matches!(previous.kind, TypeKind::Pointer { pointee: 0, .. });
        let previous = self.0.insert(id, Type { kind, words, scalar_words, depth });
        ensure!(
            previous.is_none_or(|ty| instruction.op == Op::TypePointer && is_forward_pointer(ty)),
            "%{id} is declared twice"
        );
        Ok(())
    }

    fn widest_scalar_words(&self, kind: &TypeKind) -> Result<u32> {
        Ok(match *kind {
            TypeKind::Scalar(scalar) => scalar.words(),
            TypeKind::Pointer { .. } => 2,
            TypeKind::Vector { element, .. }
            | TypeKind::Matrix { column: element, .. }
            | TypeKind::Array { element, .. } => self.get(element)?.scalar_words,
            TypeKind::Struct(ref members) => members
                .iter()
                .filter_map(|member| self.0.get(&member.ty))
                .fold(1, |widest, ty| widest.max(ty.scalar_words)),
            _ => 1,
        })
    }

    fn read_kind(&self, instruction: Instruction<'_>, length: u32, decorations: &DecorationTable) -> Result<TypeKind> {
        let id = instruction.operand(0)?;
        let stride = decorations.of(id).get(Decoration::ArrayStride).unwrap_or(0);
        let numeric_type = |kind, widths: &[u32]| {
            // Operand 0 of every `OpType*` is its id.
            let bits = instruction.operand(1)?;
            ensure!(widths.contains(&bits), "Op{:?} has a width of {bits} bits", instruction.op);
            Ok(TypeKind::Scalar(ScalarType { kind, bits }))
        };
        Ok(match instruction.op {
            Op::TypeBool => TypeKind::Scalar(ScalarType::BOOL),
            // Operand 2 is the signedness.
            Op::TypeInt if instruction.operand(2)? != 0 => numeric_type(NumericKind::Signed, &[8, 16, 32, 64])?,
            Op::TypeInt => numeric_type(NumericKind::Unsigned, &[8, 16, 32, 64])?,
            Op::TypeFloat => numeric_type(NumericKind::Float, &[16, 32, 64])?,
            Op::TypeVector => {
                let element = instruction.operand(1)?;
                let length = instruction.operand(2)?;
                let has_scalar_components = matches!(self.kind(element)?, TypeKind::Scalar(_));
                ensure!(has_scalar_components && (2..=4).contains(&length), "vector %{id} is not two to four scalars");
                TypeKind::Vector { element, length }
            }
            Op::TypeMatrix => {
                let column = instruction.operand(1)?;
                let length = instruction.operand(2)?;
                let has_vector_columns = matches!(self.kind(column)?, TypeKind::Vector { .. });
                ensure!(has_vector_columns && (2..=4).contains(&length), "matrix %{id} is not two to four vectors");
                TypeKind::Matrix { column, length }
            }
            Op::TypeArray => TypeKind::Array { element: instruction.operand(1)?, length: Some(length), stride },
            Op::TypeRuntimeArray => TypeKind::Array { element: instruction.operand(1)?, length: None, stride },
            Op::TypeStruct => TypeKind::Struct(self.read_members(id, instruction.operands_from(1), decorations)?),
            Op::TypePointer | Op::TypeForwardPointer => TypeKind::Pointer {
                class: instruction.enumerant(1, StorageClass::from_u32)?,
                pointee: instruction.optional_operand(2).unwrap_or(0),
            },
            Op::TypeImage => {
                let ScalarType { kind, bits } = self.scalar(instruction.operand(1)?)?;
                // Operands: id, sampled type, Dim, Depth, Arrayed, MS, Sampled (2 for a storage image), format.
                TypeKind::Image(ImageType {
                    dim: instruction.enumerant(2, Dim::from_u32)?,
                    arrayed: instruction.operand(4)? != 0,
                    multisampled: instruction.operand(5)? != 0,
                    storage: instruction.operand(6)? == 2,
                    format: instruction.enumerant(7, ImageFormat::from_u32)?,
                    kind,
                    bits,
                })
            }
            Op::TypeSampler => TypeKind::Sampler,
            Op::TypeAccelerationStructureKHR => TypeKind::AccelerationStructure,
            Op::TypeRayQueryKHR => TypeKind::RayQuery,
            Op::TypeSampledImage => TypeKind::SampledImage(self.image(instruction.operand(1)?)?),
            _ => TypeKind::Other,
        })
    }

    fn read_members(&self, structure: Id, types: &[Id], decorations: &DecorationTable) -> Result<Vec<Member>> {
        let mut next_word = 0u32;
        let read_member = |(index, &ty): (usize, &Id)| {
            let decorations = decorations.of_member(structure, index);
            let first_word = next_word;
            next_word = next_word.saturating_add(self.words(ty)?);
            let stride = decorations.get(Decoration::MatrixStride).unwrap_or(0);
            let matrix = MatrixLayout { stride, row_major: decorations.has(Decoration::RowMajor) };
            Ok(Member { ty, first_word, offset: decorations.get(Decoration::Offset).unwrap_or(0), matrix })
        };
        types.iter().enumerate().map(read_member).collect()
    }
}
