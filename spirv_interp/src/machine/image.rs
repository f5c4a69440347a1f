//! Image instructions: finds the views and samplers, and passes the operands on to them.

use lanes::{LANES, Mask, Register, Vector};
use texels::{Lod, Lookup, Offset, Position};

use super::atomics::atomic;
use super::host::{Host, Site, split};
use super::tasks::Operands;
use crate::ir::{DescriptorHandle, ImageAction, ImageOp, ImageOperand, LodSource};

/// An image instruction for some lanes.
#[derive(Clone, Copy)]
pub(crate) struct Request<'a> {
    pub op: ImageOp,
    /// One bit for each result that is used.
    pub wanted: u8,
    pub lanes: Mask,
    pub site: Site,
    /// The image and the sampler, if they are known to be the same in all lanes.
    pub handles: Option<[u32; 2]>,
    /// Whether an operand is known to be the same in all lanes.
    pub uniform: &'a dyn Fn(usize) -> bool,
}

impl Request<'_> {
    pub fn serve(self, host: &Host<'_>, operands: &Operands<'_>, results: &mut [Register]) {
        let mut none;
        let results = match <&mut [Register; 4]>::try_from(results) {
            Ok(results) => results,
            Err(_) => {
                none = [Register::ZERO; 4];
                &mut none
            }
        };
        if self.handles.is_some() {
            return self.serve_one_view(host, operands, results);
        }
        // Lanes may name different descriptors, so each set that agrees is served in turn.
        let images = operands(ImageOperand::IMAGE).lanes();
        let samplers = operands(ImageOperand::SAMPLER).lanes();
        let mut waiting = self.lanes;
        let mut partial = [Register::ZERO; 4];
        while let Some(leader) = waiting.lanes().next() {
            let mut lanes = Mask::NONE;
            for v in waiting.vectors() {
                let agrees = |lane: usize| (images[lane] == images[leader]) & (samplers[lane] == samplers[leader]);
                lanes[v] = waiting[v] & (0..LANES).fold(0, |bits, i| bits | u16::from(agrees(v * LANES + i)) << i);
            }
            if lanes == self.lanes {
                return self.serve_one_view(host, operands, results);
            }
            Request { lanes, ..self }.serve_one_view(host, operands, &mut partial);
            for (result, partial) in results.iter_mut().zip(&partial) {
                lanes.lanes().for_each(|lane| result.lanes_mut()[lane] = partial.lanes()[lane]);
            }
            waiting &= !lanes;
        }
    }

    fn serve_one_view(self, host: &Host<'_>, operands: &Operands<'_>, results: &mut [Register; 4]) {
        if self.try_one_view(host, operands, results).is_none() {
            for result in results {
                self.lanes.vectors().for_each(|v| result[v] = Vector::ZERO);
            }
        }
    }

    /// The image and the sampler of one lane.
    pub(super) fn handles_in(self, operands: &Operands<'_>, lane: usize) -> [DescriptorHandle; 2] {
        self.handles
            .unwrap_or_else(|| [ImageOperand::IMAGE, ImageOperand::SAMPLER].map(|index| operands(index).lanes()[lane]))
            .map(DescriptorHandle)
    }

    fn try_one_view(self, host: &Host<'_>, operands: &Operands<'_>, results: &mut [Register; 4]) -> Option<()> {
        let lane = self.lanes.lanes().next()?;
        let site = Site { lane, ..self.site };
        let [image, sampler] = self.handles_in(operands, lane);
        let view = host.image(image, site)?;
        let sampler = || host.sampler(sampler, site);
        let position = || Position {
            coordinates: run(operands, ImageOperand::COORDINATES),
            level: operands(ImageOperand::LOD),
            sample: operands(ImageOperand::SAMPLE),
        };
        match self.op.action {
            ImageAction::Sample(_) => view.sample(sampler()?, &self.lookup(operands, lane), self.lanes, results),
            ImageAction::Gather { component } => {
                view.gather(sampler()?, &self.lookup(operands, lane), component.into(), self.lanes, results);
            }
            ImageAction::QueryLod => {
                view.query_lod(sampler()?, &self.lookup(operands, lane), self.lanes, results.first_chunk_mut()?);
            }
            ImageAction::Fetch => drop(view.fetch(&position(), self.lanes, results)),
            ImageAction::Write => drop(view.write(&position(), run(operands, ImageOperand::DATA), self.lanes)),
            ImageAction::Atomic { op, bytes } => {
                let [low, high, offsets, _] = results;
                view.locate(&position(), self.lanes, offsets);
                for lane in self.lanes.lanes() {
                    let data = run(operands, ImageOperand::DATA).map(|register| register.lanes()[lane]);
                    let old = atomic(view.memory(), offsets.lanes()[lane] as usize, op, bytes, data);
                    [low.lanes_mut()[lane], high.lanes_mut()[lane]] = split(old);
                }
            }
        }
        Some(())
    }

    pub(super) fn lookup<'r>(self, operands: &Operands<'r>, lane: usize) -> Lookup<'r> {
        let lod = match self.op.action {
            ImageAction::Sample(LodSource::Bias) => Lod::Bias(operands(ImageOperand::LOD)),
            ImageAction::Sample(LodSource::Explicit) => Lod::Explicit(operands(ImageOperand::LOD)),
            ImageAction::Sample(LodSource::Gradients) => {
                Lod::Gradients { dx: run(operands, ImageOperand::DATA), dy: run(operands, ImageOperand::DATA + 3) }
            }
            _ => Lod::Implicit,
        };
        let offsets: [&Register; 3] = run(operands, ImageOperand::OFFSET);
        let offset = if (ImageOperand::OFFSET..ImageOperand::DATA).all(self.uniform) {
            Offset::Constant(offsets.map(|register| register.lanes()[lane] as i32))
        } else {
            Offset::PerLane(offsets)
        };
        Lookup {
            coordinates: run(operands, ImageOperand::COORDINATES),
            lod,
            min_lod: self.op.has_min_lod.then(|| operands(ImageOperand::MIN_LOD)),
            offset,
            reference: self.op.has_reference.then(|| operands(ImageOperand::REFERENCE)),
            wanted: self.wanted,
        }
    }
}

/// `N` operands in a row.
fn run<'r, const N: usize>(operands: &Operands<'r>, first: usize) -> [&'r Register; N] {
    std::array::from_fn(|index| operands(first + index))
}
