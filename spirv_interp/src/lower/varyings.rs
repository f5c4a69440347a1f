//! Gives each word of an input or output variable its slot, following the rules for locations and components.

use spirv::{BuiltIn, Decoration, StorageClass};

use super::types::{Kind, Scalar};
use super::{Lowering, Variable};
use crate::error::Result;
use crate::module::{Decorations, Id};
use crate::{Capture, Error, Interpolation, NumericKind, Sampling, Slot, Stage};

/// Far more than any device has locations for.
const MAX_WORDS: usize = 1 << 14;

/// One word of an input or output variable.
#[derive(Clone, Copy)]
pub(crate) struct Word {
    pub slot: Slot,
    pub scalar: Scalar,
    pub interpolation: Interpolation,
    pub sampling: Sampling,
    pub patch: bool,
    pub per_primitive: bool,
    pub capture: Option<Capture>,
    /// The member of the variable's block that it belongs to.
    pub member: Option<u32>,
}

/// An input or output variable of the entry point.
#[derive(Clone)]
pub(crate) struct Varying {
    pub variable: Variable,
    /// Whether the variable is an array with an element for each vertex, or for each primitive of a mesh.
    /// Then `words` describes one element.
    pub per_vertex: bool,
    pub words: Vec<Word>,
}

/// What the decorations seen so far say about the next word.
#[derive(Clone, Copy, Default)]
struct Cursor {
    location: u32,
    component: u32,
    second_source: bool,
    built_in: Option<BuiltIn>,
    interpolation: Interpolation,
    sampling: Sampling,
    patch: bool,
    per_primitive: bool,
    member: Option<u32>,
    stream: u32,
    xfb_buffer: Option<u32>,
    xfb_stride: u32,
    xfb_offset: Option<u32>,
}

impl Cursor {
    fn apply(&mut self, decorations: &Decorations) {
        let number = |decoration, otherwise| decorations.get(decoration).unwrap_or(otherwise);
        self.location = number(Decoration::Location, self.location);
        self.component = number(Decoration::Component, self.component);
        self.stream = number(Decoration::Stream, self.stream);
        self.xfb_stride = number(Decoration::XfbStride, self.xfb_stride);
        self.xfb_buffer = decorations.get(Decoration::XfbBuffer).or(self.xfb_buffer);
        self.xfb_offset = decorations.get(Decoration::Offset).or(self.xfb_offset);
        self.second_source |= decorations.get(Decoration::Index) == Some(1);
        self.built_in = decorations.get(Decoration::BuiltIn).and_then(BuiltIn::from_u32).or(self.built_in);
        self.patch |= decorations.has(Decoration::Patch)
            || matches!(self.built_in, Some(BuiltIn::TessLevelInner | BuiltIn::TessLevelOuter));
        // glslang's HLSL front end marks the tessellation coordinate as belonging to the patch.
        self.patch &= self.built_in != Some(BuiltIn::TessCoord);
        self.per_primitive |= decorations.has(Decoration::PerPrimitiveEXT);
        if decorations.has(Decoration::Flat) || self.per_primitive {
            self.interpolation = Interpolation::Flat;
        } else if decorations.has(Decoration::NoPerspective) {
            self.interpolation = Interpolation::NoPerspective;
        }
        if decorations.has(Decoration::Sample) {
            self.sampling = Sampling::Sample;
        } else if decorations.has(Decoration::Centroid) {
            self.sampling = Sampling::Centroid;
        }
    }

    fn align_capture(&mut self, words: u32) {
        self.xfb_offset = self.xfb_offset.map(|offset| offset.min(1 << 30).next_multiple_of(4 * words));
    }

    /// Adds the words of a scalar or a vector, which start a location of their own.
    fn place(&mut self, scalar: Scalar, count: u32, words: &mut Vec<Word>) {
        let interpolated = scalar.kind == NumericKind::Float && scalar.bits <= 32;
        self.align_capture(scalar.words());
        let first = self.component.min(MAX_WORDS as u32);
        for index in first..first + count {
            let slot = match self.built_in {
                Some(built_in) => Slot::built_in(built_in, index),
                None if self.second_source => Slot::SecondSource { component: index },
                None => Slot::location(self.location.saturating_add(index / 4), index % 4),
            };
            let stream = self.stream;
            let stride = self.xfb_stride;
            let capture = self.xfb_buffer.zip(self.xfb_offset);
            let capture = capture.map(|(buffer, offset)| Capture { slot, stream, buffer, stride, offset });
            self.xfb_offset = self.xfb_offset.map(|offset| offset + 4);
            let interpolation = if interpolated { self.interpolation } else { Interpolation::Flat };
            let Cursor { sampling, patch, per_primitive, member, .. } = *self;
            words.push(Word { slot, scalar, interpolation, sampling, patch, per_primitive, capture, member });
        }
        match self.built_in {
            Some(_) => self.component = first + count,
            None => self.location = self.location.saturating_add((first + count).div_ceil(4)),
        }
    }
}

impl Lowering<'_> {
    /// The entry point's variables of one storage class.
    pub fn varyings(&self, class: StorageClass) -> Result<Vec<Varying>> {
        let listed: rustc_hash::FxHashSet<Id> = self.entry.variables.iter().copied().collect();
        let variables =
            self.variables.iter().filter(|variable| variable.class == class && listed.contains(&variable.id));
        let mut room = MAX_WORDS;
        variables.map(|&variable| self.varying(variable, &mut room)).collect()
    }

    fn varying(&self, variable: Variable, room: &mut usize) -> Result<Varying> {
        let mut cursor = Cursor::default();
        cursor.apply(self.module.decorations.of(variable.id));
        let block = self.types.innermost(variable.pointee)?.0;
        let patch = cursor.patch || self.module.decorations.of_member(block, 0).has(Decoration::Patch);
        let sees_vertices = match self.signature.stage {
            Stage::TessellationControl => true,
            Stage::TessellationEvaluation | Stage::Geometry => variable.class == StorageClass::Input,
            _ => false,
        };
        let of_vertices = cursor.built_in.is_none_or(|built_in| {
            matches!(built_in, BuiltIn::Position | BuiltIn::PointSize | BuiltIn::ClipDistance | BuiltIn::CullDistance)
        });
        let of_mesh = self.signature.stage == Stage::Mesh && variable.class == StorageClass::Output;
        let per_vertex = of_mesh || (sees_vertices && of_vertices && !patch);
        let ty = if per_vertex { self.types.element(variable.pointee)? } else { variable.pointee };
        let mut words = Vec::new();
        self.walk(ty, &mut cursor, &mut words, room)?;
        Ok(Varying { variable, per_vertex, words })
    }

    fn walk(&self, ty: Id, cursor: &mut Cursor, words: &mut Vec<Word>, room: &mut usize) -> Result<()> {
        *room = room.checked_sub(1).ok_or_else(|| Error::too_large("the size of a stage's interface", MAX_WORDS))?;
        match *self.types.kind(ty)? {
            Kind::Scalar(_) | Kind::Vector { .. } => cursor.place(self.types.scalar(ty)?, self.types.words(ty)?, words),
            Kind::Pointer { .. } => cursor.place(Scalar { kind: NumericKind::Unsigned, bits: 64 }, 2, words),
            Kind::Matrix { column: element, length } | Kind::Array { element, length: Some(length), .. } => {
                for _ in 0..length {
                    self.walk(element, cursor, words, room)?;
                    // Each block of an array is captured into a buffer of its own.
                    if self.module.decorations.of(element).has(Decoration::Block) {
                        cursor.xfb_buffer = cursor.xfb_buffer.map(|buffer| buffer.saturating_add(1));
                    }
                }
            }
            Kind::Struct(ref members) => {
                // A structure that holds a 64-bit number starts and ends on a multiple of eight bytes.
                let alignment = self.types.get(ty)?.scalar_words;
                cursor.align_capture(alignment);
                for (index, member) in members.iter().enumerate() {
                    let mut inner = Cursor { member: cursor.member.or(Some(index as u32)), ..*cursor };
                    inner.apply(self.module.decorations.of_member(ty, index));
                    self.walk(member.ty, &mut inner, words, room)?;
                    cursor.location = inner.location;
                    cursor.xfb_offset = cursor.xfb_offset.and(inner.xfb_offset);
                }
                cursor.align_capture(alignment);
            }
            _ => return Err(Error::malformed(format!("type %{ty} cannot be an input or an output"))),
        }
        Ok(())
    }
}
