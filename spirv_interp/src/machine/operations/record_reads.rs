//! Takes an image instruction that has just run, and logs the coordinates, mip level and result of the recorded lane.

use lanes::Register;
use texels::ViewType;

use super::image::ImageInstruction;
use crate::ir::{ImageAction, ImageOperand};
use crate::machine::frame::OperandRegisters;
use crate::machine::host::Host;
use crate::machine::image_reads::{ImageRead, ReadKind, ReadRecorder};

impl ReadRecorder {
    /// Logs an instruction that has just run, if it is a read by the recorded lane.
    #[cold]
    pub fn record(
        &self,
        image_instruction: ImageInstruction<'_>,
        host: &Host<'_>,
        operands: &OperandRegisters<'_>,
        results: &[Register],
    ) {
        if image_instruction.lanes.contains(self.lane) {
            self.reads.borrow_mut().extend(self.read(image_instruction, host, operands, results));
        }
    }

    fn read(
        &self,
        image_instruction: ImageInstruction<'_>,
        host: &Host<'_>,
        operands: &OperandRegisters<'_>,
        results: &[Register],
    ) -> Option<ImageRead> {
        let word = |index: usize| operands(index).lanes()[self.lane];
        let [image, sampler] = image_instruction.handles_in(operands, self.lane);
        let descriptor = host.signature.descriptor(image)?;
        let context = image_instruction.context;
        let view = host.image(image, context)?;
        let (kind, level) = match image_instruction.op.action {
            ImageAction::Sample(_) => {
                let sampler = host.sampler(sampler, context)?;
                let mut answers = [Register::ZERO; 2];
                view.query_lod(
                    sampler,
                    &image_instruction.lookup(operands, self.lane),
                    image_instruction.lanes,
                    &mut answers,
                );
                (ReadKind::Sample, f32::from_bits(answers[0].lanes()[self.lane]))
            }
            ImageAction::Gather { .. } => (ReadKind::Gather, 0.0),
            ImageAction::Fetch => (ReadKind::Fetch, word(ImageOperand::LOD) as f32),
            ImageAction::QueryLod | ImageAction::Write | ImageAction::Atomic { .. } => return None,
        };
        let result = |channel: usize| {
            (image_instruction.used_results >> channel & 1 == 1).then(|| results[channel].lanes()[self.lane])
        };
        Some(ImageRead {
            descriptor,
            kind,
            coordinates: (0..coordinate_count(view.view_type(), kind))
                .map(|axis| word(ImageOperand::COORDINATES + axis))
                .collect(),
            level,
            reference: image_instruction.op.has_reference.then(|| f32::from_bits(word(ImageOperand::REFERENCE))),
            result: std::array::from_fn(result),
            source: host.signature.lines[context.line as usize].clone(),
        })
    }
}

/// The number of coordinates that a read of this kind of view takes.
fn coordinate_count(view_type: ViewType, kind: ReadKind) -> usize {
    match (view_type.is_cube(), kind) {
        // The third coordinate is 6 * layer + face.
        (true, ReadKind::Fetch) => 3,
        (true, _) => 3 + usize::from(view_type.is_array()),
        (false, _) => view_type.dimensions() + usize::from(view_type.is_array()),
    }
}
