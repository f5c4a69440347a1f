//! The types of a module, with array lengths specialised and sizes counted in words.

use rustc_hash::FxHashMap;
use spirv::{Decoration, Dim, ImageFormat, Op, StorageClass};

use crate::error::{Result, ensure};
use crate::module::{DecorationTable, Id, Instruction};
use crate::{Error, ImageType, MAX_NESTING, NumericKind};

/// A number or a Boolean.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Scalar {
    pub kind: NumericKind,
    /// 1 for a Boolean.
    pub bits: u32,
}

impl Scalar {
    pub const BOOL: Scalar = Scalar { kind: NumericKind::Unsigned, bits: 1 };

    pub fn words(self) -> u32 {
        self.bits.div_ceil(32)
    }

    pub fn is_float(self, bits: u32) -> bool {
        self == Scalar { kind: NumericKind::Float, bits }
    }

    /// Whether it is an 8-bit or a 16-bit integer.
    pub fn is_narrow_integer(self) -> bool {
        self.kind != NumericKind::Float && matches!(self.bits, 8 | 16)
    }
}

/// The decorations of a member that say how the matrices in it are stored.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct MatrixLayout {
    pub stride: u32,
    pub row_major: bool,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Member {
    pub ty: Id,
    /// Where it starts among the words of the structure's value.
    pub first_word: u32,
    /// Where it starts in a buffer, in bytes.
    pub offset: u32,
    pub matrix: MatrixLayout,
}

#[derive(Clone, Debug)]
pub(crate) enum Kind {
    Scalar(Scalar),
    Vector {
        element: Id,
        length: u32,
    },
    Matrix {
        column: Id,
        length: u32,
    },
    /// A run-time array has no length.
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
    /// Void, a function, or a type of an extension that is not offered. It has no values.
    Other,
}

#[derive(Clone, Debug)]
pub(crate) struct Type {
    pub kind: Kind,
    /// The words of one value, saturating.
    pub words: u32,
    /// The words of the widest scalar in it.
    pub scalar_words: u32,
    depth: usize,
}

/// One element, column or member of a composite type.
#[derive(Clone, Copy)]
pub(crate) struct Part {
    pub ty: Id,
    pub first_word: u32,
}

#[derive(Default)]
pub(crate) struct Types(FxHashMap<Id, Type>);

impl Types {
    pub fn get(&self, id: Id) -> Result<&Type> {
        self.0.get(&id).ok_or_else(|| Error::malformed(format!("%{id} is used as a type, and is none")))
    }

    pub fn kind(&self, id: Id) -> Result<&Kind> {
        Ok(&self.get(id)?.kind)
    }

    pub fn words(&self, id: Id) -> Result<u32> {
        Ok(self.get(id)?.words)
    }

    /// The component type of a scalar, a vector or a matrix.
    pub fn scalar(&self, id: Id) -> Result<Scalar> {
        match *self.kind(id)? {
            Kind::Scalar(scalar) => Ok(scalar),
            Kind::Vector { element: part, .. } | Kind::Matrix { column: part, .. } => self.scalar(part),
            _ => Err(Error::malformed(format!("type %{id} is not made of numbers"))),
        }
    }

    pub fn pointer(&self, id: Id) -> Result<(StorageClass, Id)> {
        match *self.kind(id)? {
            Kind::Pointer { class, pointee } => Ok((class, pointee)),
            _ => Err(Error::malformed(format!("type %{id} is not a pointer"))),
        }
    }

    pub fn image(&self, id: Id) -> Result<ImageType> {
        match *self.kind(id)? {
            Kind::Image(image) | Kind::SampledImage(image) => Ok(image),
            _ => Err(Error::malformed(format!("type %{id} is not an image"))),
        }
    }

    /// Nothing unless `id` is a vector type.
    pub fn vector_length(&self, id: Id) -> Option<u32> {
        if let Kind::Vector { length, .. } = self.0.get(&id)?.kind { Some(length) } else { None }
    }

    /// Whether values of the type are images or samplers.
    pub fn is_descriptor(&self, id: Id) -> bool {
        let inner = self.innermost(id).and_then(|(inner, _)| self.kind(inner));
        matches!(inner, Ok(Kind::Image(_) | Kind::Sampler | Kind::SampledImage(_)))
    }

    /// How many parts a value of the type has.
    pub fn length(&self, id: Id) -> Result<u32> {
        Ok(match *self.kind(id)? {
            Kind::Vector { length, .. } | Kind::Matrix { length, .. } => length,
            Kind::Array { length, .. } => length.unwrap_or(0),
            Kind::Struct(ref members) => members.len() as u32,
            _ => 0,
        })
    }

    pub fn part(&self, id: Id, index: u32) -> Result<Part> {
        ensure!(index < self.length(id)?, "type %{id} has no part {index}");
        Ok(match *self.kind(id)? {
            Kind::Struct(ref members) => {
                let Member { ty, first_word, .. } = members[index as usize];
                Part { ty, first_word }
            }
            _ => {
                let ty = self.element(id)?;
                Part { ty, first_word: self.words(ty)?.saturating_mul(index) }
            }
        })
    }

    /// The type that a vector, a matrix or an array repeats.
    pub fn element(&self, id: Id) -> Result<Id> {
        match *self.kind(id)? {
            Kind::Vector { element, .. } | Kind::Array { element, .. } | Kind::Matrix { column: element, .. } => {
                Ok(element)
            }
            _ => Err(Error::malformed(format!("type %{id} cannot be indexed"))),
        }
    }

    /// The type inside any arrays, and how many of it they hold; no count if one is a run-time array.
    pub fn innermost(&self, id: Id) -> Result<(Id, Option<u32>)> {
        let Kind::Array { element, length, .. } = *self.kind(id)? else { return Ok((id, Some(1))) };
        let (inner, count) = self.innermost(element)?;
        Ok((inner, length.zip(count).map(|(length, count)| length.saturating_mul(count))))
    }

    /// Adds the type that an `OpType*` declares. `length` is the value of an array's length operand.
    pub fn declare(&mut self, instruction: Instruction<'_>, length: u32, decorations: &DecorationTable) -> Result<()> {
        let id = instruction.word(0)?;
        let kind = self.read_kind(instruction, length, decorations)?;
        let repeat = |element: Id, length: u32| -> Result<(u32, usize)> {
            let element = self.get(element)?;
            Ok((element.words.saturating_mul(length), element.depth + 1))
        };
        let (words, depth) = match kind {
            Kind::Scalar(scalar) => (scalar.words(), 0),
            Kind::Vector { element, length } | Kind::Matrix { column: element, length } => repeat(element, length)?,
            Kind::Array { element, length, .. } => repeat(element, length.unwrap_or(0))?,
            Kind::Struct(ref members) => members.iter().try_fold((0u32, 0), |(words, depth), member| {
                repeat(member.ty, 1).map(|part| (words.saturating_add(part.0), depth.max(part.1)))
            })?,
            Kind::Pointer { .. } | Kind::SampledImage(_) => (2, 0),
            Kind::Image(_) | Kind::Sampler => (1, 0),
            Kind::Other => (0, 0),
        };
        if depth > MAX_NESTING {
            return Err(Error::too_large("the nesting of a type", MAX_NESTING));
        }
        let scalar_words = self.widest_scalar(&kind)?;
        let completes = |earlier: Type| matches!(earlier.kind, Kind::Pointer { pointee: 0, .. });
        let earlier = self.0.insert(id, Type { kind, words, scalar_words, depth });
        ensure!(earlier.is_none_or(|ty| instruction.op == Op::TypePointer && completes(ty)), "%{id} is declared twice");
        Ok(())
    }

    fn widest_scalar(&self, kind: &Kind) -> Result<u32> {
        Ok(match *kind {
            Kind::Scalar(scalar) => scalar.words(),
            Kind::Pointer { .. } => 2,
            Kind::Vector { element, .. } | Kind::Matrix { column: element, .. } | Kind::Array { element, .. } => {
                self.get(element)?.scalar_words
            }
            Kind::Struct(ref members) => {
                members.iter().filter_map(|member| self.0.get(&member.ty)).fold(1, |most, ty| most.max(ty.scalar_words))
            }
            _ => 1,
        })
    }

    fn read_kind(&self, instruction: Instruction<'_>, length: u32, decorations: &DecorationTable) -> Result<Kind> {
        let id = instruction.word(0)?;
        let stride = decorations.of(id).get(Decoration::ArrayStride).unwrap_or(0);
        let number = |kind, widths: &[u32]| {
            let bits = instruction.word(1)?;
            ensure!(widths.contains(&bits), "Op{:?} has a width of {bits} bits", instruction.op);
            Ok(Kind::Scalar(Scalar { kind, bits }))
        };
        Ok(match instruction.op {
            Op::TypeBool => Kind::Scalar(Scalar::BOOL),
            Op::TypeInt if instruction.word(2)? != 0 => number(NumericKind::Signed, &[8, 16, 32, 64])?,
            Op::TypeInt => number(NumericKind::Unsigned, &[8, 16, 32, 64])?,
            Op::TypeFloat => number(NumericKind::Float, &[16, 32, 64])?,
            Op::TypeVector => {
                let element = instruction.word(1)?;
                let length = instruction.word(2)?;
                let of_scalars = matches!(self.kind(element)?, Kind::Scalar(_));
                ensure!(of_scalars && (2..=4).contains(&length), "vector %{id} is not two to four scalars");
                Kind::Vector { element, length }
            }
            Op::TypeMatrix => {
                let column = instruction.word(1)?;
                let length = instruction.word(2)?;
                let of_vectors = matches!(self.kind(column)?, Kind::Vector { .. });
                ensure!(of_vectors && (2..=4).contains(&length), "matrix %{id} is not two to four vectors");
                Kind::Matrix { column, length }
            }
            Op::TypeArray => Kind::Array { element: instruction.word(1)?, length: Some(length), stride },
            Op::TypeRuntimeArray => Kind::Array { element: instruction.word(1)?, length: None, stride },
            Op::TypeStruct => Kind::Struct(self.read_members(id, instruction.rest(1), decorations)?),
            Op::TypePointer | Op::TypeForwardPointer => Kind::Pointer {
                class: instruction.enumerant(1, StorageClass::from_u32)?,
                pointee: instruction.optional(2).unwrap_or(0),
            },
            Op::TypeImage => {
                let Scalar { kind, bits } = self.scalar(instruction.word(1)?)?;
                Kind::Image(ImageType {
                    dim: instruction.enumerant(2, Dim::from_u32)?,
                    arrayed: instruction.word(4)? != 0,
                    multisampled: instruction.word(5)? != 0,
                    storage: instruction.word(6)? == 2,
                    format: instruction.enumerant(7, ImageFormat::from_u32)?,
                    kind,
                    bits,
                })
            }
            Op::TypeSampler => Kind::Sampler,
            Op::TypeSampledImage => Kind::SampledImage(self.image(instruction.word(1)?)?),
            _ => Kind::Other,
        })
    }

    fn read_members(&self, structure: Id, types: &[Id], decorations: &DecorationTable) -> Result<Vec<Member>> {
        let mut next_word = 0u32;
        let read = |(index, &ty): (usize, &Id)| {
            let decorations = decorations.of_member(structure, index);
            let first_word = next_word;
            next_word = next_word.saturating_add(self.words(ty)?);
            let stride = decorations.get(Decoration::MatrixStride).unwrap_or(0);
            let matrix = MatrixLayout { stride, row_major: decorations.has(Decoration::RowMajor) };
            Ok(Member { ty, first_word, offset: decorations.get(Decoration::Offset).unwrap_or(0), matrix })
        };
        types.iter().enumerate().map(read).collect()
    }
}
