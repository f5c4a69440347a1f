//! Sampling, reading, writing and measuring images. An image or a sampler is its handle.

use spirv::{BuiltIn, Dim, ImageOperands, Op};

use super::number::{Extend, Number, Numbers};
use super::{Lowered, Lowering, Meaning};
use crate::error::{Result, ensure};
use crate::ir::{self, Alu, AtomicOp, ImageAction, ImageOp, ImageOperand, ImageQuery, LodSource, Value, Values};
use crate::module::{Id, Instruction};
use crate::{ImageType, Slot};

/// The result of an `OpImageTexelPointer`: the operands of an access that has not said yet what it does.
#[derive(Clone)]
pub(super) struct TexelPointer(Request);

/// An image instruction being put together.
#[derive(Clone)]
struct Request {
    op: ImageOp,
    operands: [Value; ImageOperand::COUNT],
    /// The operand `ConstOffsets`: four pairs.
    gather_offsets: Option<Values>,
}

impl Request {
    fn set(&mut self, first: usize, most: usize, numbers: &[Number]) {
        self.operands[first..first + most].iter_mut().zip(numbers).for_each(|(operand, number)| *operand = number.low);
    }
}

/// The form of an instruction that reads or writes texels, as far as its opcode says.
#[derive(Clone, Copy)]
pub(crate) struct Form {
    pub action: ImageAction,
    pub dref: bool,
    pub proj: bool,
    /// The operand that is the image; the coordinate follows it.
    pub image: usize,
    /// The operand that says which optional ones follow.
    pub mask: usize,
}

impl Form {
    pub fn of(op: Op) -> Option<Form> {
        use Op::*;
        let dref = matches!(op, ImageSampleDrefImplicitLod | ImageSampleDrefExplicitLod | ImageDrefGather)
            || matches!(op, ImageSampleProjDrefImplicitLod | ImageSampleProjDrefExplicitLod);
        let proj = (ImageSampleProjImplicitLod as u32..=ImageSampleProjDrefExplicitLod as u32).contains(&(op as u32));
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
        Some(Form { action, dref, proj, image, mask })
    }

    pub fn optional_operands(self, instruction: Instruction<'_>) -> ImageOperands {
        ImageOperands::from_bits_truncate(instruction.optional(self.mask).unwrap_or(0))
    }
}

/// How many coordinates address a place in one layer.
fn axes(image: ImageType) -> usize {
    match image.dim {
        Dim::Dim1D | Dim::DimBuffer => 1,
        Dim::Dim3D | Dim::DimCube => 3,
        _ => 2,
    }
}

impl Lowering<'_> {
    pub(super) fn image(&mut self, instruction: Instruction<'_>) -> Result<Lowered> {
        if let Some(form) = Form::of(instruction.op) {
            return self.texel_access(instruction, form);
        }
        match instruction.op {
            Op::SampledImage => {
                let handles = [self.word(instruction.word(2)?)?, self.word(instruction.word(3)?)?];
                self.define(instruction, handles)
            }
            Op::Image => self.define(instruction, [self.word(instruction.word(2)?)?]),
            Op::ImageTexelPointer => {
                let pointer = self.pointer(instruction.word(2)?)?;
                let image = self.types.image(pointer.pointee)?;
                let handles = self.load(pointer)?;
                let mut request = self.request(ImageAction::Fetch, image, &handles, instruction.word(3)?, false)?;
                request.operands[ImageOperand::SAMPLE] = self.word(instruction.word(4)?)?;
                self.types.pointer(instruction.word(0)?)?;
                self.define_as(instruction, Meaning::Texel(Box::new(TexelPointer(request))))
            }
            Op::ImageQuerySize | Op::ImageQuerySizeLod | Op::ImageQueryLevels | Op::ImageQuerySamples => {
                let level = instruction.optional(3).map_or(Ok(Value::ZERO), |id| self.word(id))?;
                let operands = [self.word(instruction.word(2)?)?, level];
                let query = |axis: u32| match instruction.op {
                    Op::ImageQueryLevels => ImageQuery::Levels,
                    Op::ImageQuerySamples => ImageQuery::Samples,
                    _ => ImageQuery::Size { axis: axis.min(2) as u8 },
                };
                let count = self.types.length(instruction.word(0)?)?.clamp(1, 4);
                let answers: Numbers =
                    (0..count).map(|axis| self.code.emit(ir::Op::ImageQuery(query(axis)), &operands).into()).collect();
                self.define_numbers(instruction, &answers)
            }
            _ => Ok(Lowered::NotMine),
        }
    }

    fn request(
        &mut self,
        action: ImageAction,
        image: ImageType,
        handles: &[Value],
        at: Id,
        proj: bool,
    ) -> Result<Request> {
        let mut request =
            Request { op: ImageOp::new(action), operands: [Value::ZERO; ImageOperand::COUNT], gather_offsets: None };
        request.operands[..handles.len()].copy_from_slice(handles);
        let coordinates = self.numbers(at, Extend::Sign)?;
        request.set(ImageOperand::COORDINATES, axes(image) + usize::from(image.arrayed || proj), &coordinates);
        if image.dim == Dim::DimSubpassData {
            request.op.input_attachment = true;
            let position = self.fragment_position();
            request.operands[ImageOperand::COORDINATES..][..3].copy_from_slice(&position);
        }
        Ok(request)
    }

    /// The texel of an attachment that the fragment is for. With multiview the layer is the view.
    fn fragment_position(&mut self) -> [Value; 3] {
        let [x, y] = [0, 1].map(|axis| {
            let coordinate = self.frag_coord(axis);
            self.code.unary(Alu::FToS, coordinate)
        });
        let [layer, view] =
            [BuiltIn::Layer, BuiltIn::ViewIndex].map(|name| self.integer_input(Slot::built_in(name, 0)));
        [x, y, self.code.binary(Alu::UMax, layer, view)]
    }

    fn texel_access(&mut self, instruction: Instruction<'_>, form: Form) -> Result<Lowered> {
        let image_id = instruction.word(form.image)?;
        let image = self.types.image(self.type_of(image_id)?)?;
        let handles = self.words(image_id)?;
        let mut request = self.request(form.action, image, &handles, instruction.word(form.image + 1)?, form.proj)?;
        if form.dref {
            request.op.has_reference = true;
            request.operands[ImageOperand::REFERENCE] = self.number(instruction.word(4)?, Extend::Zero)?.low;
        } else if let ImageAction::Gather { component } = &mut request.op.action {
            *component = self.constant(instruction.word(4)?)? as u8;
        }
        if form.proj {
            let divisor =
                std::mem::replace(&mut request.operands[ImageOperand::COORDINATES + axes(image)], Value::ZERO);
            for at in (ImageOperand::COORDINATES..ImageOperand::COORDINATES + axes(image))
                .chain(form.dref.then_some(ImageOperand::REFERENCE))
            {
                request.operands[at] = self.code.binary(Alu::FDiv, request.operands[at], divisor);
            }
        }
        self.read_optional_operands(&mut request, instruction, form)?;

        if form.action == ImageAction::Write {
            let extend = if image.kind == crate::NumericKind::Signed { Extend::Sign } else { Extend::Zero };
            let texel = self.numbers(instruction.word(2)?, extend)?;
            let words = if image.bits == 64 { texel[0].pair().map(Number::from)[..].into() } else { texel };
            request.set(ImageOperand::DATA, 4, &words);
            self.send(&request);
            return Ok(Lowered::Yes);
        }
        let words = match request.gather_offsets.take() {
            Some(offsets) => offsets.chunks(2).map(|offset| self.gather_one(&mut request, offset)).collect(),
            None => {
                let first = self.send(&request);
                self.code.results(first, 4)
            }
        };
        let mut texel: Numbers = words.iter().map(|&word| word.into()).collect();
        if image.bits == 64 {
            texel =
                [Number::double([words[0], words[1]]), Value::ZERO.into(), Value::ZERO.into(), Value::from(1).into()]
                    .into();
        }
        texel.truncate(self.types.length(instruction.word(0)?)?.max(1) as usize);
        self.define_numbers(instruction, &texel)
    }

    /// With an offset of its own, each texel is the corner (0, 0) of its own gather, which comes last.
    fn gather_one(&mut self, request: &mut Request, offset: &[Value]) -> Value {
        request.operands[ImageOperand::OFFSET..][..2].copy_from_slice(offset);
        let first = self.send(request);
        self.code.results(first, 4)[3]
    }

    /// The operands follow in the order of their bits.
    fn read_optional_operands(
        &mut self,
        request: &mut Request,
        instruction: Instruction<'_>,
        form: Form,
    ) -> Result<()> {
        let mask = form.optional_operands(instruction);
        let mut index = form.mask;
        let mut next = || {
            index += 1;
            instruction.word(index)
        };
        let mut lod_source = LodSource::Implicit;
        if mask.intersects(ImageOperands::BIAS | ImageOperands::LOD) {
            lod_source = if mask.contains(ImageOperands::BIAS) { LodSource::Bias } else { LodSource::Explicit };
            request.set(ImageOperand::LOD, 1, &self.numbers(next()?, Extend::Sign)?);
        }
        if mask.contains(ImageOperands::GRAD) {
            lod_source = LodSource::Gradients;
            request.set(ImageOperand::DATA, 3, &self.floats(next()?)?);
            request.set(ImageOperand::DATA + 3, 3, &self.floats(next()?)?);
        }
        if let ImageAction::Sample(source) = &mut request.op.action {
            *source = lod_source;
        }
        if mask.intersects(ImageOperands::CONST_OFFSET | ImageOperands::OFFSET) {
            let offset = self.numbers(next()?, Extend::Sign)?;
            if request.op.uses_sampler() {
                request.set(ImageOperand::OFFSET, 3, &offset);
            } else {
                for (coordinate, offset) in
                    request.operands[ImageOperand::COORDINATES..ImageOperand::LOD].iter_mut().zip(offset)
                {
                    *coordinate = self.code.binary(Alu::IAdd, *coordinate, offset.low);
                }
            }
        }
        if mask.contains(ImageOperands::CONST_OFFSETS) {
            let offsets = self.words(next()?)?;
            ensure!(offsets.len() == 8, "ConstOffsets is not four vectors of two 32-bit integers");
            request.gather_offsets = Some(offsets);
        }
        if mask.contains(ImageOperands::SAMPLE) {
            request.operands[ImageOperand::SAMPLE] = self.word(next()?)?;
        }
        if mask.contains(ImageOperands::MIN_LOD) {
            request.op.has_min_lod = true;
            request.set(ImageOperand::MIN_LOD, 1, &self.floats(next()?)?);
        }
        Ok(())
    }

    fn send(&mut self, request: &Request) -> Value {
        let used = request.operands.iter().rposition(|&operand| operand != Value::ZERO).map_or(0, |last| last + 1);
        self.code.emit(ir::Op::Image(request.op), &request.operands[..used])
    }

    pub(super) fn image_atomic(
        &mut self,
        texel: &TexelPointer,
        op: AtomicOp,
        bits: u32,
        data: [[Value; 2]; 2],
    ) -> Value {
        let mut request = texel.0.clone();
        request.op.action = ImageAction::Atomic { op, bytes: (bits / 8) as u8 };
        request.operands[ImageOperand::DATA..][..4].copy_from_slice(data.as_flattened());
        self.send(&request)
    }
}
