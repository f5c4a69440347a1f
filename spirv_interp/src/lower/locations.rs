//! Location and component assignment. Takes the entry point's `Input` or `Output` variables, and gives each of their
//! words a slot, interpolation qualifiers and a transform feedback offset. See the Vulkan specification's
//! `interfaces-iointerfaces-locations`.
//!
//! A *word* is one 32-bit scalar. A *slot* names one 32-bit input or output, by location and component or as a
//! built-in. `xfb` stands for transform feedback.

use spirv::{BuiltIn, Decoration, StorageClass};

use super::context::Lowering;
use super::types::{ScalarType, TypeKind};
use super::variables::{IoVariable, IoWord, Variable};
use crate::error::Result;
use crate::module::{Decorations, Id};
use crate::{Capture, Error, Interpolation, NumericKind, Sampling, Slot, Stage};

/// Bounds the work on a hostile module. It is far above any device's limit on locations.
const MAX_INTERFACE_WORDS: usize = 1 << 14;

/// The next free location and component, and the decorations inherited from the enclosing variable and members.
#[derive(Clone, Copy, Default)]
struct LocationCursor {
    location: u32,
    component: u32,
    /// Decorated `Index` 1, for dual-source blending.
    second_source: bool,
    built_in: Option<BuiltIn>,
    interpolation: Interpolation,
    sampling: Sampling,
    patch: bool,
    per_primitive: bool,
    /// The index of the top-level structure member that is being walked.
    member: Option<u32>,
    stream: u32,
    xfb_buffer: Option<u32>,
    xfb_stride: u32,
    xfb_offset: Option<u32>,
}

impl LocationCursor {
    fn apply(&mut self, decorations: &Decorations) {
        let value_or = |decoration, otherwise| decorations.get(decoration).unwrap_or(otherwise);
        self.location = value_or(Decoration::Location, self.location);
        self.component = value_or(Decoration::Component, self.component);
        self.stream = value_or(Decoration::Stream, self.stream);
        self.xfb_stride = value_or(Decoration::XfbStride, self.xfb_stride);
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

    /// Rounds the offset up to a multiple of `words` words. The clamp keeps that from overflowing.
    fn align_xfb_offset(&mut self, words: u32) {
        self.xfb_offset = self.xfb_offset.map(|offset| offset.min(1 << 30).next_multiple_of(4 * words));
    }

    /// Appends the `count` words of a scalar or vector, and advances to the next location. Built-ins have no locations,
    /// so their components are numbered consecutively.
    fn assign_vector(&mut self, scalar: ScalarType, count: u32, words: &mut Vec<IoWord>) {
        let can_be_interpolated = scalar.kind == NumericKind::Float && scalar.bits <= 32;
        self.align_xfb_offset(scalar.words());
        let first = self.component.min(MAX_INTERFACE_WORDS as u32);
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
            let interpolation = if can_be_interpolated { self.interpolation } else { Interpolation::Flat };
            let LocationCursor { sampling, patch, per_primitive, member, .. } = *self;
            words.push(IoWord { slot, scalar, interpolation, sampling, patch, per_primitive, capture, member });
        }
        match self.built_in {
            Some(_) => self.component = first + count,
            None => self.location = self.location.saturating_add((first + count).div_ceil(4)),
        }
    }
}

impl Lowering<'_> {
    /// The entry point's variables of one storage class.
    pub fn io_variables(&self, class: StorageClass) -> Result<Vec<IoVariable>> {
        let interface_ids: rustc_hash::FxHashSet<Id> = self.entry.variables.iter().copied().collect();
        let variables =
            self.variables.iter().filter(|variable| variable.class == class && interface_ids.contains(&variable.id));
        let mut budget = MAX_INTERFACE_WORDS;
        variables.map(|&variable| self.io_variable(variable, &mut budget)).collect()
    }

    /// `budget` is the number of types that may still be visited.
    fn io_variable(&self, variable: Variable, budget: &mut usize) -> Result<IoVariable> {
        let mut cursor = LocationCursor::default();
        cursor.apply(self.module.decorations.of(variable.id));
        // The element type, with all levels of array removed.
        let block = self.types.strip_arrays(variable.pointee)?.0;
        let patch = cursor.patch || self.module.decorations.of_member(block, 0).has(Decoration::Patch);
        let has_vertex_arrays = match self.signature.stage {
            Stage::TessellationControl => true,
            Stage::TessellationEvaluation | Stage::Geometry => variable.class == StorageClass::Input,
            _ => false,
        };
        let can_be_per_vertex = cursor.built_in.is_none_or(|built_in| {
            matches!(built_in, BuiltIn::Position | BuiltIn::PointSize | BuiltIn::ClipDistance | BuiltIn::CullDistance)
        });
        let is_mesh_output = self.signature.stage == Stage::Mesh && variable.class == StorageClass::Output;
        let per_vertex = is_mesh_output || (has_vertex_arrays && can_be_per_vertex && !patch);
        let ty = if per_vertex { self.types.element(variable.pointee)? } else { variable.pointee };
        let mut words = Vec::new();
        self.assign_slots(ty, &mut cursor, &mut words, budget)?;
        Ok(IoVariable { variable, per_vertex, words })
    }

    /// Walks a type depth-first, and appends the words of each scalar and vector in it.
    fn assign_slots(
        &self,
        ty: Id,
        cursor: &mut LocationCursor,
        words: &mut Vec<IoWord>,
        budget: &mut usize,
    ) -> Result<()> {
        *budget = budget
            .checked_sub(1)
            .ok_or_else(|| Error::too_large("the size of a stage's interface", MAX_INTERFACE_WORDS))?;
        match *self.types.kind(ty)? {
            TypeKind::Scalar(_) | TypeKind::Vector { .. } => {
                cursor.assign_vector(self.types.scalar(ty)?, self.types.words(ty)?, words)
            }
            TypeKind::Pointer { .. } => {
                cursor.assign_vector(ScalarType { kind: NumericKind::Unsigned, bits: 64 }, 2, words)
            }
            TypeKind::Matrix { column: element, length } | TypeKind::Array { element, length: Some(length), .. } => {
                for _ in 0..length {
                    self.assign_slots(element, cursor, words, budget)?;
                    // Each block of an array is captured into a buffer of its own.
                    if self.module.decorations.of(element).has(Decoration::Block) {
                        cursor.xfb_buffer = cursor.xfb_buffer.map(|buffer| buffer.saturating_add(1));
                    }
                }
            }
            TypeKind::Struct(ref members) => {
                // A structure that holds a 64-bit number starts and ends on a multiple of eight bytes.
                // `scalar_words` is the size in words of its widest scalar.
                let alignment = self.types.get(ty)?.scalar_words;
                cursor.align_xfb_offset(alignment);
                for (index, member) in members.iter().enumerate() {
                    let mut inner = LocationCursor { member: cursor.member.or(Some(index as u32)), ..*cursor };
                    inner.apply(self.module.decorations.of_member(ty, index));
                    self.assign_slots(member.ty, &mut inner, words, budget)?;
                    cursor.location = inner.location;
                    cursor.xfb_offset = cursor.xfb_offset.and(inner.xfb_offset);
                }
                cursor.align_xfb_offset(alignment);
            }
            _ => return Err(Error::malformed(format!("type %{ty} cannot be an input or an output"))),
        }
        Ok(())
    }
}
