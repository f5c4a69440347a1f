//! Lowers image instructions: samples, gathers, fetches, reads, writes, atomics and queries. Images and samplers are
//! one-word descriptor handles, and a sampled image is a pair of them.
//!
//! A *word* is one 32-bit scalar of the IR. Operands 0 and 1 of a SPIR-V instruction with a result are its type and its
//! id, so `operand(2)` is its first argument.

use spirv::{BuiltIn, Dim, ImageOperands, Op, StorageClass};

use super::context::{Handled, LoweredValue, Lowering};
use super::image_instruction::{ImageOpcodeInfo, PendingImageAccess, TexelPointer};
use super::number::{Extend, Number, Numbers};
use crate::error::{Result, ensure};
use crate::ir::{self, Alu, AtomicOp, ImageAction, ImageOp, ImageOperand, ImageQuery, LodSource, Value};
use crate::module::{Id, Instruction};
use crate::{ImageType, Slot};

impl PendingImageAccess {
    /// Stores up to `max_count` of `numbers` in the operands from index `first` on.
    fn set(&mut self, first: usize, max_count: usize, numbers: &[Number]) {
        self.operands[first..first + max_count]
            .iter_mut()
            .zip(numbers)
            .for_each(|(operand, number)| *operand = number.low);
    }
}

/// The number of coordinates of an image, without the array layer.
fn coordinate_count(image: ImageType) -> usize {
    match image.dim {
        Dim::Dim1D | Dim::DimBuffer => 1,
        Dim::Dim3D | Dim::DimCube => 3,
        _ => 2,
    }
}

impl Lowering<'_> {
    pub(super) fn lower_image(&mut self, instruction: Instruction<'_>) -> Result<Handled> {
        if let Some(opcode_info) = ImageOpcodeInfo::for_opcode(instruction.op) {
            return self.lower_texel_access(instruction, opcode_info);
        }
        match instruction.op {
            Op::SampledImage => {
                let handles = [self.scalar_word(instruction.operand(2)?)?, self.scalar_word(instruction.operand(3)?)?];
                self.define(instruction, handles)
            }
            Op::Image => self.define(instruction, [self.scalar_word(instruction.operand(2)?)?]),
            // Arguments: pointer to the image, coordinate, sample.
            Op::ImageTexelPointer => {
                let pointer = self.pointer(instruction.operand(2)?)?;
                let image = self.types.image(pointer.pointee)?;
                let handles = self.load(pointer)?;
                let coordinate = instruction.operand(3)?;
                let proj = false;
                let mut access = self.begin_image_access(ImageAction::Fetch, image, &handles, coordinate, proj)?;
                access.operands[ImageOperand::SAMPLE] = self.scalar_word(instruction.operand(4)?)?;
                // Only checks that the result type is a pointer.
                self.types.pointer(instruction.result_type()?)?;
                self.define_as(instruction, LoweredValue::TexelPointer(Box::new(TexelPointer(access))))
            }
            Op::ImageQuerySize | Op::ImageQuerySizeLod | Op::ImageQueryLevels | Op::ImageQuerySamples => {
                let level = instruction.optional_operand(3).map_or(Ok(Value::ZERO), |id| self.scalar_word(id))?;
                let operands = [self.scalar_word(instruction.operand(2)?)?, level];
                let query = |axis: u32| match instruction.op {
                    Op::ImageQueryLevels => ImageQuery::Levels,
                    Op::ImageQuerySamples => ImageQuery::Samples,
                    _ => ImageQuery::Size { axis: axis.min(2) as u8 },
                };
                let count = self.types.length(instruction.result_type()?)?.clamp(1, 4);
                let results: Numbers = (0..count)
                    .map(|axis| self.builder.emit(ir::Op::ImageQuery(query(axis)), &operands).into())
                    .collect();
                self.define_numbers(instruction, &results)
            }
            _ => Ok(Handled::No),
        }
    }

    /// An access with its handles and coordinates filled in. `proj` means that a divisor follows the coordinates.
    fn begin_image_access(
        &mut self,
        action: ImageAction,
        image: ImageType,
        handles: &[Value],
        coordinate: Id,
        proj: bool,
    ) -> Result<PendingImageAccess> {
        let mut access = PendingImageAccess {
            op: ImageOp::new(action),
            operands: [Value::ZERO; ImageOperand::COUNT],
            gather_offsets: None,
        };
        access.operands[..handles.len()].copy_from_slice(handles);
        let coordinates = self.components(coordinate, Extend::Sign)?;
        access.set(
            ImageOperand::COORDINATES,
            coordinate_count(image) + usize::from(image.arrayed || proj),
            &coordinates,
        );
        if image.dim == Dim::DimSubpassData {
            access.op.input_attachment = true;
            let position = self.fragment_position();
            access.operands[ImageOperand::COORDINATES..][..3].copy_from_slice(&position);
        }
        Ok(access)
    }

    /// The (x, y, layer) at which the fragment reads an input attachment. With multiview, the layer is the view index.
    fn fragment_position(&mut self) -> [Value; 3] {
        let [x, y] = [0, 1].map(|axis| {
            let coordinate = self.frag_coord(axis);
            self.builder.unary(Alu::FToS, coordinate)
        });
        let layer = self.integer_input(Slot::built_in(BuiltIn::Layer, 0));
        let view = self.integer_input(Slot::built_in(BuiltIn::ViewIndex, 0));
        [x, y, self.builder.binary(Alu::UMax, layer, view)]
    }

    fn lower_texel_access(&mut self, instruction: Instruction<'_>, opcode_info: ImageOpcodeInfo) -> Result<Handled> {
        // 1. Collect the operands: handles, coordinates, depth reference or gather component, then the optional ones.
        let image_id = instruction.operand(opcode_info.image)?;
        let image = self.types.image(self.type_of(image_id)?)?;
        let handles = self.words(image_id)?;
        let mut access = self.begin_image_access(
            opcode_info.action,
            image,
            &handles,
            instruction.operand(opcode_info.image + 1)?,
            opcode_info.proj,
        )?;
        // Operand 4, after the image and the coordinate, is the depth reference or the gather component.
        if opcode_info.dref {
            access.op.has_reference = true;
            access.operands[ImageOperand::REFERENCE] = self.scalar_operand(instruction.operand(4)?, Extend::Zero)?.low;
        } else if let ImageAction::Gather { component } = &mut access.op.action {
            *component = self.constant(instruction.operand(4)?)? as u8;
        }
        if opcode_info.proj {
            let coordinates = ImageOperand::COORDINATES..ImageOperand::COORDINATES + coordinate_count(image);
            let divisor = std::mem::replace(&mut access.operands[coordinates.end], Value::ZERO);
            for index in coordinates.chain(opcode_info.dref.then_some(ImageOperand::REFERENCE)) {
                access.operands[index] = self.builder.binary(Alu::FDiv, access.operands[index], divisor);
            }
        }
        self.read_optional_operands(&mut access, instruction, opcode_info)?;
        access.op.coherent = matches!(instruction.op, Op::ImageRead | Op::ImageWrite)
            && self.may_be_coherent(opcode_info.optional_operands(instruction));

        // 2. A write takes its texel as a further operand, and has no result.
        if opcode_info.action == ImageAction::Write {
            let extend = if image.kind == crate::NumericKind::Signed { Extend::Sign } else { Extend::Zero };
            // `OpImageWrite` has no result: its operands are the image, the coordinate and the texel.
            let texel = self.components(instruction.operand(2)?, extend)?;
            let words = if image.bits == 64 { texel[0].pair().map(Number::from)[..].into() } else { texel };
            access.set(ImageOperand::DATA, 4, &words);
            self.emit_image_access(&access);
            return Ok(Handled::Yes);
        }
        // 3. A read yields four words, which are cut down to the result type.
        let words = match access.gather_offsets.take() {
            Some(offsets) => offsets.chunks(2).map(|offset| self.gather_one_texel(&mut access, offset)).collect(),
            None => {
                let first = self.emit_image_access(&access);
                self.builder.results(first, 4)
            }
        };
        let mut texel: Numbers = words.iter().map(|&word| word.into()).collect();
        if image.bits == 64 {
            // A 64-bit format has only red, which takes the first two words. The last is alpha, as in any format.
            let zero = Value::ZERO.into();
            texel = [Number::from_words([words[0], words[1]]), zero, zero, words[3].into()].into();
        }
        texel.truncate(self.types.length(instruction.result_type()?)?.max(1) as usize);
        self.define_numbers(instruction, &texel)
    }

    /// Whether a storage image access may be coherent. A handle does not say which variable it came from, so this is
    /// true if any image variable is coherent.
    fn may_be_coherent(&self, operands: ImageOperands) -> bool {
        let mut images = self.variables.iter().filter(|variable| variable.class == StorageClass::UniformConstant);
        operands.intersects(ImageOperands::VOLATILE_TEXEL | ImageOperands::NON_PRIVATE_TEXEL)
            || images.any(|image| self.module.decorations.of(image.id).is_coherent_or_volatile())
    }

    /// One texel of a gather with `ConstOffsets`: texel (i0, j0) of the gather at `offset`, which is its last result.
    fn gather_one_texel(&mut self, access: &mut PendingImageAccess, offset: &[Value]) -> Value {
        access.operands[ImageOperand::OFFSET..][..2].copy_from_slice(offset);
        let first = self.emit_image_access(access);
        self.builder.results(first, 4)[3]
    }

    /// Reads the optional image operands, which appear in the order of their bits in the mask.
    fn read_optional_operands(
        &mut self,
        access: &mut PendingImageAccess,
        instruction: Instruction<'_>,
        opcode_info: ImageOpcodeInfo,
    ) -> Result<()> {
        let mask = opcode_info.optional_operands(instruction);
        let mut index = opcode_info.mask;
        let mut next_operand = || {
            index += 1;
            instruction.operand(index)
        };
        let mut lod_source = LodSource::Implicit;
        if mask.intersects(ImageOperands::BIAS | ImageOperands::LOD) {
            lod_source = if mask.contains(ImageOperands::BIAS) { LodSource::Bias } else { LodSource::Explicit };
            access.set(ImageOperand::LOD, 1, &self.components(next_operand()?, Extend::Sign)?);
        }
        if mask.contains(ImageOperands::GRAD) {
            lod_source = LodSource::Gradients;
            access.set(ImageOperand::DATA, 3, &self.float_components(next_operand()?)?);
            access.set(ImageOperand::DATA + 3, 3, &self.float_components(next_operand()?)?);
        }
        if let ImageAction::Sample(source) = &mut access.op.action {
            *source = lod_source;
        }
        if mask.intersects(ImageOperands::CONST_OFFSET | ImageOperands::OFFSET) {
            let offset = self.components(next_operand()?, Extend::Sign)?;
            if access.op.uses_sampler() {
                access.set(ImageOperand::OFFSET, 3, &offset);
            } else {
                for (coordinate, offset) in
                    access.operands[ImageOperand::COORDINATES..ImageOperand::LOD].iter_mut().zip(offset)
                {
                    *coordinate = self.builder.binary(Alu::IAdd, *coordinate, offset.low);
                }
            }
        }
        if mask.contains(ImageOperands::CONST_OFFSETS) {
            let offsets = self.words(next_operand()?)?;
            ensure!(offsets.len() == 8, "ConstOffsets is not four vectors of two 32-bit integers");
            access.gather_offsets = Some(offsets);
        }
        if mask.contains(ImageOperands::SAMPLE) {
            access.operands[ImageOperand::SAMPLE] = self.scalar_word(next_operand()?)?;
        }
        if mask.contains(ImageOperands::MIN_LOD) {
            access.op.has_min_lod = true;
            access.set(ImageOperand::MIN_LOD, 1, &self.float_components(next_operand()?)?);
        }
        Ok(())
    }

    /// Emits the instruction without its trailing zero operands, since a missing operand reads as zero.
    fn emit_image_access(&mut self, access: &PendingImageAccess) -> Value {
        let used = access.operands.iter().rposition(|&operand| operand != Value::ZERO).map_or(0, |last| last + 1);
        self.builder.emit(ir::Op::Image(access.op), &access.operands[..used])
    }

    /// `data` holds the value and the comparator, as two words each.
    pub(super) fn image_atomic(
        &mut self,
        texel: &TexelPointer,
        op: AtomicOp,
        bits: u32,
        data: [[Value; 2]; 2],
    ) -> Value {
        let mut access = texel.0.clone();
        access.op.action = ImageAction::Atomic { op, bytes: (bits / 8) as u8 };
        access.operands[ImageOperand::DATA..][..4].copy_from_slice(data.as_flattened());
        self.emit_image_access(&access)
    }
}
