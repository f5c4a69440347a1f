//! Takes an image instruction that has just run, and logs the coordinates, mip level and result of the recorded lane.
//!
//! The *recorded lane* runs the one invocation that a debugging tool has asked about. The `Host` is the machine's
//! access to memory and descriptors.

use lanes::Register;
use texels::ViewType;

use super::image::ImageExecution;
use crate::ir::{ImageAction, ImageOperand};
use crate::machine::frame::OperandRegisters;
use crate::machine::host::Host;
use crate::machine::image_reads::{ImageRead, ReadKind, ReadRecorder};

impl ReadRecorder {
    /// Logs an instruction that has just run, if it is a read by the recorded lane.
    #[cold]
    pub fn record(
        &self,
        execution: ImageExecution<'_>,
        host: &Host<'_>,
        operands: &OperandRegisters<'_>,
        results: &[Register],
    ) {
        if execution.lanes.contains(self.lane) {
            self.reads.borrow_mut().extend(self.describe_read(execution, host, operands, results));
        }
    }

    /// `None` if the instruction reads no texel, or its descriptor is missing.
    fn describe_read(
        &self,
        execution: ImageExecution<'_>,
        host: &Host<'_>,
        operands: &OperandRegisters<'_>,
        results: &[Register],
    ) -> Option<ImageRead> {
        let word = |index: usize| operands(index).lanes()[self.lane];
        let [image, sampler] = execution.handles_in(operands, self.lane);
        let descriptor = host.signature.descriptor(image)?;
        let context = execution.context;
        let view = host.image(image, context)?;
        let (kind, level) = match execution.op.action {
            ImageAction::Sample(_) => {
                let sampler = host.sampler(sampler, context)?;
                let mut level_and_lod = [Register::ZERO; 2];
                view.query_lod(sampler, &execution.lookup(operands, self.lane), execution.lanes, &mut level_and_lod);
                (ReadKind::Sample, f32::from_bits(level_and_lod[0].lanes()[self.lane]))
            }
            ImageAction::Gather { .. } => (ReadKind::Gather, 0.0),
            ImageAction::Fetch => (ReadKind::Fetch, word(ImageOperand::LOD) as f32),
            ImageAction::QueryLod | ImageAction::Write | ImageAction::Atomic { .. } => return None,
        };
        let result =
            |channel: usize| (execution.used_results >> channel & 1 == 1).then(|| results[channel].lanes()[self.lane]);
        Some(ImageRead {
            descriptor,
            kind,
            coordinates: (0..coordinate_count(view.view_type(), kind))
                .map(|axis| word(ImageOperand::COORDINATES + axis))
                .collect(),
            level,
            reference: execution.op.has_reference.then(|| f32::from_bits(word(ImageOperand::REFERENCE))),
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
