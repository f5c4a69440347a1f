//! Notes what one lane reads from images, for a caller who asks.

use std::cell::RefCell;

use lanes::Register;
use texels::ViewType;

use super::host::Host;
use super::image::Request;
use super::tasks::Operands;
use crate::ir::{ImageAction, ImageOperand};
use crate::{DescriptorLocation, SourceLine};

/// One instruction's read of an image, by one invocation.
#[derive(Clone, Debug, PartialEq)]
pub struct ImageRead {
    pub descriptor: DescriptorLocation,
    pub kind: ReadKind,
    /// One for each axis, then the layer of an array. Integers for a fetch, and otherwise the bits of floats.
    pub coordinates: Vec<u32>,
    /// Counted from the view's first. A fraction is the weight of the next level.
    pub level: f32,
    /// What depths were compared with.
    pub reference: Option<f32>,
    /// Only the channels that the shader uses are read.
    pub result: [Option<u32>; 4],
    pub source: Option<SourceLine>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ReadKind {
    Sample,
    Gather,
    Fetch,
}

pub(crate) struct Watch {
    pub lane: usize,
    pub reads: RefCell<Vec<ImageRead>>,
}

impl Watch {
    /// Notes a request that has just been served.
    #[cold]
    pub fn note(&self, request: Request<'_>, host: &Host<'_>, operands: &Operands<'_>, results: &[Register]) {
        if request.lanes.contains(self.lane) {
            self.reads.borrow_mut().extend(self.read(request, host, operands, results));
        }
    }

    fn read(
        &self,
        request: Request<'_>,
        host: &Host<'_>,
        operands: &Operands<'_>,
        results: &[Register],
    ) -> Option<ImageRead> {
        let word = |index: usize| operands(index).lanes()[self.lane];
        let [image, sampler] = request.handles_in(operands, self.lane);
        let descriptor = host.signature.descriptor(image)?;
        let site = request.site;
        let view = host.image(image, site)?;
        let (kind, level) = match request.op.action {
            ImageAction::Sample(_) => {
                let sampler = host.sampler(sampler, site)?;
                let mut answers = [Register::ZERO; 2];
                view.query_lod(sampler, &request.lookup(operands, self.lane), request.lanes, &mut answers);
                (ReadKind::Sample, f32::from_bits(answers[0].lanes()[self.lane]))
            }
            ImageAction::Gather { .. } => (ReadKind::Gather, 0.0),
            ImageAction::Fetch => (ReadKind::Fetch, word(ImageOperand::LOD) as f32),
            ImageAction::QueryLod | ImageAction::Write | ImageAction::Atomic { .. } => return None,
        };
        let result = |channel: usize| (request.wanted >> channel & 1 == 1).then(|| results[channel].lanes()[self.lane]);
        Some(ImageRead {
            descriptor,
            kind,
            coordinates: (0..coordinate_count(view.view_type(), kind))
                .map(|axis| word(ImageOperand::COORDINATES + axis))
                .collect(),
            level,
            reference: request.op.has_reference.then(|| f32::from_bits(word(ImageOperand::REFERENCE))),
            result: std::array::from_fn(result),
            source: host.signature.lines[site.line as usize].clone(),
        })
    }
}

fn coordinate_count(view_type: ViewType, kind: ReadKind) -> usize {
    match (view_type.is_cube(), kind) {
        // The third is the face and the layer in one.
        (true, ReadKind::Fetch) => 3,
        (true, _) => 3 + usize::from(view_type.is_array()),
        (false, _) => view_type.axes() + usize::from(view_type.is_array()),
    }
}
