//! Draws into the tile that holds a *probed* pixel, one whose fragments are logged for debugging.
//!
//! Primitives take the normal path, but one at a time, so that the pixel can be read before and after each.

use ash::vk::CompareOp;
use spirv_interp::{BuiltIn, Runaway, Slot};

use super::probe::{samples_at, update_open_fragment};
use super::{Tile, coverage};
use crate::command::QueuedDraw;
use crate::primitive::Chunk;
use crate::{AttachmentId, AttachmentWrite, FragmentOutcome, Pipeline, PixelProbe, ProbedFragment, texel_bytes};

impl<'a> Tile<'a, '_> {
    /// Like [`Tile::draw`], and logs each primitive that covers the probed pixel. `indices` select primitives of
    /// `chunk`, the output of the geometry phase.
    #[cold]
    pub(super) fn draw_probed(
        &mut self,
        probe: &PixelProbe,
        draw: &'a QueuedDraw,
        chunk: &'a Chunk,
        indices: &[u32],
    ) -> Result<(), Runaway> {
        let context = self.context;
        let pipeline = &*draw.pipeline;
        for &index in indices {
            // Shading is deferred, so finish the earlier primitives first.
            self.shade_pending()?;
            // A trial rasterization, to learn which samples of the pixel it covers. It fills `self.stamps`, with
            // the coverage of each 4x4 block.
            coverage::rasterize(
                context.isa,
                pipeline,
                &chunk.primitives,
                &[index],
                context.position.rect(),
                self.stamps,
            );
            let covered = samples_at(probe, &context, self.stamps.get(0..self.stamps.len()));
            self.stamps.clear();
            if covered == 0 {
                self.draw(draw, chunk, &[index])?;
                continue;
            }

            let before = self.read_pixel(probe, pipeline, covered);
            let fragment = ProbedFragment::from_primitive(&chunk.primitives[index as usize], chunk, pipeline, probe);
            probe.log().rasterized.push(ProbedFragment { covered, ..fragment });
            probe.log().is_open = true;
            self.draw(draw, chunk, &[index])?;
            self.shade_pending()?;

            let after = self.read_pixel(probe, pipeline, covered);
            update_open_fragment(probe.log(), |fragment| {
                fragment.writes = before
                    .into_iter()
                    .zip(after)
                    .map(|(old, new)| AttachmentWrite { after: new.before, ..old })
                    .collect();
                if fragment.passed == 0 && matches!(fragment.outcome, FragmentOutcome::Passed) {
                    fragment.outcome = first_failed_test(fragment, pipeline);
                }
            });
            probe.log().is_open = false;
        }
        Ok(())
    }

    /// The current texel of each attachment, at the lowest sample in `samples`, as both `before` and `after`.
    fn read_pixel(&mut self, probe: &PixelProbe, pipeline: &Pipeline, samples: u32) -> Vec<AttachmentWrite> {
        self.buffers.write_back_all(&self.context);
        self.buffers.prepare_for(&self.context, pipeline);
        let read = |(id, attachment): (AttachmentId, &crate::Attachment)| {
            let bytes = texel_bytes(attachment.texels, probe.x as u32, probe.y as u32, samples.trailing_zeros());
            let output = if let AttachmentId::Color(index) = id {
                Some(&pipeline.state.color_blend.attachments[index])
            } else {
                None
            };
            AttachmentWrite {
                attachment: id,
                format: attachment.texels.format,
                blend: output.and_then(|output| output.blend),
                advanced_blend: output.and_then(|output| output.advanced_blend),
                is_masked: output.is_some_and(|output| output.write_mask.is_empty()),
                before: bytes,
                after: bytes,
            }
        };
        self.context.targets.attachments().map(read).collect()
    }
}

/// Finds the first test that the fragment failed, by repeating the tests on the recorded values.
fn first_failed_test(fragment: &ProbedFragment, pipeline: &Pipeline) -> FragmentOutcome {
    let stored = |id| {
        let write = fragment.writes.iter().find(|write| write.attachment == id);
        write.map_or(0, |write| write.format.decode_one(write.before)[0])
    };
    let tests = &pipeline.tests;
    let depth = f32::from_bits(stored(AttachmentId::Depth));
    let stencil = stored(AttachmentId::Stencil);
    if let Some(bounds) = tests.bounds.filter(|[min, max]| !(*min..=*max).contains(&depth)) {
        return FragmentOutcome::FailedDepthBounds { stored: depth, bounds };
    }
    let face = tests.stencil.map(|faces| if fragment.is_front { faces.front } else { faces.back });
    let fails = |face: &ash::vk::StencilOpState| {
        let mask = face.compare_mask & 0xff;
        // The bits of a `VkCompareOp` say whether it passes on less (1), equal (2) and greater (4). `cmp` gives -1, 0
        // or 1, so adding 1 gives the bit to test.
        face.compare_op.as_raw() & 1 << ((face.reference & mask).cmp(&(stencil & mask)) as i32 + 1) == 0
    };
    // With no depth test, only the stencil test can have failed.
    if let Some(face) = face.filter(|face| fails(face) || tests.depth.is_none()) {
        return FragmentOutcome::FailedStencil { stored: stencil, face };
    }
    let shader_depth = fragment.outputs.iter().find(|output| output.slot == Slot::built_in(BuiltIn::FragDepth, 0));
    let new = shader_depth.map_or(fragment.depth, |output| f32::from_bits(output.bits));
    FragmentOutcome::FailedDepth { new, stored: depth, op: tests.depth.unwrap_or(CompareOp::NEVER) }
}
