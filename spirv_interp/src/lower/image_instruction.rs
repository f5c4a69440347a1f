//! Describes image instructions: the operand layout of each SPIR-V opcode, and the IR instruction being built for one.

use spirv::{ImageOperands, Op};

use crate::ir::{ImageAction, ImageOp, ImageOperand, LodSource, Value, Values};
use crate::module::Instruction;

/// What the opcode of a texel-accessing instruction implies: its action, and where its operands are.
#[derive(Clone, Copy)]
pub(crate) struct ImageOpcodeInfo {
    pub action: ImageAction,
    /// Whether it has a depth reference operand.
    pub dref: bool,
    /// Whether its coordinates are projective: divided by their last component.
    pub proj: bool,
    /// The index of the image operand. The coordinate follows it.
    pub image: usize,
    /// The index of the Image Operands mask, which says which optional operands follow it.
    pub mask: usize,
}

impl ImageOpcodeInfo {
    /// `None` for an opcode that accesses no texels.
    pub fn for_opcode(op: Op) -> Option<ImageOpcodeInfo> {
        use Op::*;
        let dref = matches!(op, ImageSampleDrefImplicitLod | ImageSampleDrefExplicitLod | ImageDrefGather)
            || matches!(op, ImageSampleProjDrefImplicitLod | ImageSampleProjDrefExplicitLod);
        let proj = (ImageSampleProjImplicitLod as u32..=ImageSampleProjDrefExplicitLod as u32).contains(&(op as u32));
        // Each row is (action, index of the image operand, index of the mask). Operands 0 and 1 are the result type and
        // id, except in a write.
        let (action, image, mask) = match op {
            ImageGather | ImageDrefGather => (ImageAction::Gather { component: 0 }, 2, 5),
            ImageFetch | ImageRead => (ImageAction::Fetch, 2, 4),
            ImageWrite => (ImageAction::Write, 0, 3),
            ImageQueryLod => (ImageAction::QueryLod, 2, 4),
            _ if dref || proj || matches!(op, ImageSampleImplicitLod | ImageSampleExplicitLod) => {
                (ImageAction::Sample(LodSource::Implicit), 2, 4 + usize::from(dref))
            }
            _ => return None,
        };
        Some(ImageOpcodeInfo { action, dref, proj, image, mask })
    }

    /// The instruction's Image Operands mask; empty if it has none.
    pub fn optional_operands(self, instruction: Instruction<'_>) -> ImageOperands {
        ImageOperands::from_bits_truncate(instruction.optional_operand(self.mask).unwrap_or(0))
    }
}

/// An IR image instruction under construction.
#[derive(Clone)]
pub(super) struct PendingImageAccess {
    pub op: ImageOp,
    pub operands: [Value; ImageOperand::COUNT],
    /// The `ConstOffsets` image operand: four (x, y) pairs.
    pub gather_offsets: Option<Values>,
}

/// The result of an `OpImageTexelPointer`: an image and coordinates, which await an atomic operation.
#[derive(Clone)]
pub(super) struct TexelPointer(pub PendingImageAccess);
