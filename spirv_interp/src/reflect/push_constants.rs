//! Finds the push constants that a shader statically uses. Takes instructions in order, and gives a mask of words.
//!
//! It follows access chains with constant indices from the push-constant block, and marks the scalars of each value
//! that is loaded. Padding is not marked, and neither is anything behind a computed index.
//!
//! `Lowering` is the compiler's front end, used here only for the types, constants and variables that it has read.

use rustc_hash::FxHashMap;
use spirv::{Op, StorageClass};

use crate::lower::context::Lowering;
use crate::lower::types::{MatrixLayout, TypeKind};
use crate::module::{Id, Instruction};

/// The most values that are marked. It bounds the work on deeply nested types; further values are ignored.
const MAX_VALUES: u32 = 1 << 16;

/// A value in the push-constant block.
#[derive(Clone, Copy)]
struct BlockValue {
    ty: Id,
    /// In bytes.
    offset: u32,
    matrix: MatrixLayout,
    /// The bytes between the components of a column of a row-major matrix. `None` for any other vector.
    component_stride: Option<u32>,
}

pub(super) struct PushConstantUse {
    pointers: FxHashMap<Id, BlockValue>,
    values_marked: u32,
    /// Bit `n` is set if 32-bit word `n` is loaded.
    pub words: u64,
}

impl PushConstantUse {
    pub fn new(lowering: &Lowering<'_>) -> Self {
        let whole = |ty| BlockValue { ty, offset: 0, matrix: MatrixLayout::default(), component_stride: None };
        let blocks = lowering.variables.iter().filter(|variable| variable.class == StorageClass::PushConstant);
        let pointers = blocks.map(|variable| (variable.id, whole(variable.pointee))).collect();
        Self { pointers, values_marked: 0, words: 0 }
    }

    pub fn visit(&mut self, lowering: &Lowering<'_>, instruction: Instruction<'_>) {
        let [_, result, pointer, ref indices @ ..] = *instruction.operands else { return };
        let Some(&base) = self.pointers.get(&pointer) else { return };
        match instruction.op {
            Op::AccessChain | Op::InBoundsAccessChain | Op::CopyObject => {
                let step = |location, &index| constituent(lowering, location, lowering.known_constant(index)?);
                self.pointers.extend(indices.iter().try_fold(base, step).map(|location| (result, location)));
            }
            Op::Load => self.mark(lowering, base),
            _ => {}
        }
    }

    fn mark(&mut self, lowering: &Lowering<'_>, location: BlockValue) {
        self.values_marked += 1;
        if let Ok(TypeKind::Scalar(_) | TypeKind::Pointer { .. }) = lowering.types.kind(location.ty) {
            let is_64_bits = !matches!(lowering.types.scalar(location.ty), Ok(scalar) if scalar.bits < 64);
            let words: u64 = if is_64_bits { 0b11 } else { 0b1 };
            self.words |= words.checked_shl(location.offset / 4).unwrap_or(0);
        }
        for part in (0..).map_while(|index| constituent(lowering, location, index)) {
            if self.values_marked >= MAX_VALUES {
                return;
            }
            self.mark(lowering, part);
        }
    }
}

/// Member, element, column or component `index` of a composite; `None` if there is no such constituent.
fn constituent(lowering: &Lowering<'_>, composite: BlockValue, index: u32) -> Option<BlockValue> {
    let scalar_bytes = || lowering.types.scalar(composite.ty).ok().map(|scalar| scalar.bits / 8);
    let matrix = composite.matrix;
    let (ty, length, stride) = match *lowering.types.kind(composite.ty).ok()? {
        TypeKind::Struct(ref members) => {
            let member = members.get(index as usize)?;
            let offset = composite.offset.checked_add(member.offset)?;
            return Some(BlockValue { ty: member.ty, offset, matrix: member.matrix, component_stride: None });
        }
        TypeKind::Array { element, length, stride } => (element, length?, stride),
        TypeKind::Matrix { column, length } if matrix.row_major => {
            let offset = composite.offset.checked_add(index.checked_mul(scalar_bytes()?)?)?;
            let component_stride = Some(matrix.stride);
            return (index < length).then_some(BlockValue { ty: column, offset, matrix, component_stride });
        }
        TypeKind::Matrix { column, length } => (column, length, matrix.stride),
        TypeKind::Vector { element, length } => (element, length, composite.component_stride.or_else(scalar_bytes)?),
        _ => return None,
    };
    let offset = composite.offset.checked_add(index.checked_mul(stride)?)?;
    (index < length).then_some(BlockValue { ty, offset, matrix, component_stride: None })
}
