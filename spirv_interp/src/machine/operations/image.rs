//! Image instructions: takes the operand registers, looks up the image views and samplers, and calls the `texels` crate
//! to sample, fetch or write.
//!
//! A *register* holds a 32-bit value for each lane, and `v` is the index of a vector of 16 lanes. The `Host` is the
//! machine's access to memory and descriptors.

use lanes::{LANES, Mask, Register, Vector};
use texels::{Lod, Lookup, TexelCoordinates, TexelOffset};

use crate::ir::{DescriptorHandle, ImageAction, ImageOp, ImageOperand, LodSource, split_words};
use crate::machine::frame::OperandRegisters;
use crate::machine::host::{AccessContext, Host, atomic};

/// An image instruction, with the lanes that execute it.
#[derive(Clone, Copy)]
pub(crate) struct ImageExecution<'a> {
    pub op: ImageOp,
    /// One bit for each of the four result components, set if the shader uses it.
    pub used_results: u8,
    pub lanes: Mask,
    /// The source line and the lane to name in a fault.
    pub context: AccessContext,
    /// The descriptor handles of the image and the sampler, if they are known to be uniform.
    pub handles: Option<[u32; 2]>,
    /// Whether the operand with a given index is known to be uniform.
    pub uniform: &'a dyn Fn(usize) -> bool,
}

impl ImageExecution<'_> {
    /// Executes the instruction. `results` is four registers, or empty for a write.
    pub fn execute(self, host: &Host<'_>, operands: &OperandRegisters<'_>, results: &mut [Register]) {
        let mut unused_results;
        let results = match <&mut [Register; 4]>::try_from(results) {
            Ok(results) => results,
            Err(_) => {
                unused_results = [Register::ZERO; 4];
                &mut unused_results
            }
        };
        if self.handles.is_some() {
            return self.execute_with_one_view(host, operands, results);
        }
        // Non-uniform descriptors need a waterfall loop: execute for all lanes that have the first remaining lane's
        // descriptors, and repeat.
        let images = operands(ImageOperand::IMAGE).lanes();
        let samplers = operands(ImageOperand::SAMPLER).lanes();
        let mut remaining = self.lanes;
        let mut partial = [Register::ZERO; 4];
        while let Some(first_lane) = remaining.lanes().next() {
            let mut lanes = Mask::NONE;
            for v in remaining.vectors() {
                let same_descriptors =
                    |lane: usize| (images[lane] == images[first_lane]) & (samplers[lane] == samplers[first_lane]);
                lanes[v] =
                    remaining[v] & (0..LANES).fold(0, |bits, i| bits | u16::from(same_descriptors(v * LANES + i)) << i);
            }
            if lanes == self.lanes {
                return self.execute_with_one_view(host, operands, results);
            }
            ImageExecution { lanes, ..self }.execute_with_one_view(host, operands, &mut partial);
            for (result, partial) in results.iter_mut().zip(&partial) {
                lanes.lanes().for_each(|lane| result.lanes_mut()[lane] = partial.lanes()[lane]);
            }
            remaining &= !lanes;
        }
    }

    /// Executes for lanes that all have the same descriptors. The results are zero if a descriptor is missing.
    fn execute_with_one_view(self, host: &Host<'_>, operands: &OperandRegisters<'_>, results: &mut [Register; 4]) {
        if self.try_execute_with_one_view(host, operands, results).is_none() {
            for result in results {
                self.lanes.vectors().for_each(|v| result[v] = Vector::ZERO);
            }
        }
    }

    /// The descriptor handles of the image and the sampler in one lane.
    pub(super) fn handles_in(self, operands: &OperandRegisters<'_>, lane: usize) -> [DescriptorHandle; 2] {
        self.handles
            .unwrap_or_else(|| [ImageOperand::IMAGE, ImageOperand::SAMPLER].map(|index| operands(index).lanes()[lane]))
            .map(DescriptorHandle)
    }

    /// `None` if a descriptor is missing or no lane executes.
    fn try_execute_with_one_view(
        self,
        host: &Host<'_>,
        operands: &OperandRegisters<'_>,
        results: &mut [Register; 4],
    ) -> Option<()> {
        let lane = self.lanes.lanes().next()?;
        let context = AccessContext { lane, ..self.context };
        let [image, sampler] = self.handles_in(operands, lane);
        let view = host.image(image, context)?;
        host.observe_image_access(self.op, [image, sampler], context);
        let sampler = || host.sampler(sampler, context);
        let position = || TexelCoordinates {
            coordinates: consecutive(operands, ImageOperand::COORDINATES),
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
            ImageAction::Write => drop(view.write(&position(), consecutive(operands, ImageOperand::DATA), self.lanes)),
            ImageAction::Atomic { op, bytes } => {
                // The old value takes two results, so the third is free to hold the byte offsets.
                let [low, high, offsets, _] = results;
                view.byte_offsets(&position(), self.lanes, offsets);
                for lane in self.lanes.lanes() {
                    let data = consecutive(operands, ImageOperand::DATA).map(|register| register.lanes()[lane]);
                    let old = atomic(view.memory(), offsets.lanes()[lane] as usize, op, bytes, data);
                    [low.lanes_mut()[lane], high.lanes_mut()[lane]] = split_words(old);
                }
            }
        }
        Some(())
    }

    /// The sampling parameters. Uniform texel offsets are read from `lane`.
    pub(super) fn lookup<'r>(self, operands: &OperandRegisters<'r>, lane: usize) -> Lookup<'r> {
        let lod = match self.op.action {
            ImageAction::Sample(LodSource::Bias) => Lod::Bias(operands(ImageOperand::LOD)),
            ImageAction::Sample(LodSource::Explicit) => Lod::Explicit(operands(ImageOperand::LOD)),
            ImageAction::Sample(LodSource::Gradients) => Lod::Gradients {
                dx: consecutive(operands, ImageOperand::DATA),
                dy: consecutive(operands, ImageOperand::DATA + 3),
            },
            _ => Lod::Implicit,
        };
        let offsets: [&Register; 3] = consecutive(operands, ImageOperand::OFFSET);
        let offset = if (ImageOperand::OFFSET..ImageOperand::DATA).all(self.uniform) {
            TexelOffset::Constant(offsets.map(|register| register.lanes()[lane] as i32))
        } else {
            TexelOffset::PerLane(offsets)
        };
        Lookup {
            coordinates: consecutive(operands, ImageOperand::COORDINATES),
            lod,
            min_lod: self.op.has_min_lod.then(|| operands(ImageOperand::MIN_LOD)),
            offset,
            reference: self.op.has_reference.then(|| operands(ImageOperand::REFERENCE)),
            wanted: self.used_results,
        }
    }
}

/// `N` consecutive operands, from index `first` on.
pub(super) fn consecutive<'r, const N: usize>(operands: &OperandRegisters<'r>, first: usize) -> [&'r Register; N] {
    std::array::from_fn(|index| operands(first + index))
}
