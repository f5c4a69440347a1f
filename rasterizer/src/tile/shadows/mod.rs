//! For the sanitizer: carries the *shadows* of undefined values through the depth and stencil tests and blending, into
//! the attachments. Nothing here runs unless the draw's shaders are instrumented for them.
//!
//! A sample whose test reads an undefined value becomes undefined whether it passes or fails, since on a GPU it might
//! do the other. A *stamp* is the coverage of one primitive in one block of 4x4 pixels, and a *batch* is up to 128
//! fragments that are shaded together.

mod blend;
mod tile_texels;

use ash::vk::{self, CompareOp, StencilOp};
use lanes::{Bits, Mask, Register};
use spirv_interp::shadow::{self, DEFINED};
use spirv_interp::{Observer, Program, Slot};

use self::blend::BlendInputs;
use self::tile_texels::{PixelRows, TileTexels, pixel_position};
use super::batch::FragmentBatch;
use super::block::Stamp;
use super::context::TileContext;
use crate::pipeline::ColorOutput;
use crate::primitive::{ScreenPrimitive, TILE_SIZE};
use crate::{AttachmentId, Draw, Pipeline};

/// The shadows of the attachments, as one draw changes them in one tile.
pub struct AttachmentShadows<'a> {
    context: TileContext<'a>,
    pipeline: &'a Pipeline,
    observer: Box<dyn Observer>,
}

/// What a fragment shader has given for one batch.
pub struct ShadedBatch<'a> {
    pub batch: &'a FragmentBatch<'a>,
    /// The lanes that held a fragment, whether or not it was discarded.
    pub live: Mask,
    pub program: &'a Program,
    pub outputs: &'a [Register],
    pub coverage_shadows: Option<&'a Register>,
}

impl ShadedBatch<'_> {
    fn shadows(&self, location: u32, component: u32) -> &Register {
        let index = Slot::location(location, component).shadow().and_then(|slot| self.program.output_index(slot));
        index.map_or(&texels::ZERO, |index| &self.outputs[index])
    }

    fn pixel(&self, lane: usize) -> [usize; 2] {
        pixel_position(self.batch.pixel_indices.words()[lane])
    }
}

fn compares(op: CompareOp) -> bool {
    !matches!(op, CompareOp::ALWAYS | CompareOp::NEVER)
}

impl<'a> AttachmentShadows<'a> {
    /// `None` unless undefined values are tracked.
    #[inline]
    pub fn new(context: TileContext<'a>, draw: &'a Draw) -> Option<Self> {
        Some(Self { context, pipeline: &draw.pipeline, observer: draw.shadow_observer()? })
    }

    fn texels(&self, id: AttachmentId, sample: usize) -> Option<TileTexels> {
        TileTexels::new(&self.context, id, sample)
    }

    /// Whether the tests may meet an undefined depth or stencil value in this tile.
    pub fn may_test_undefined(&mut self) -> bool {
        let tests = &self.pipeline.tests;
        let used = [(AttachmentId::Depth, tests.reads_depth()), (AttachmentId::Stencil, tests.stencil.is_some())];
        used.into_iter().filter(|&(_, is_used)| is_used).any(|(id, _)| {
            (0..self.pipeline.samples.count)
                .any(|sample| self.texels(id, sample).is_some_and(|texels| !texels.is_defined(&mut *self.observer)))
        })
    }

    fn stencil_face(&self, primitive: &ScreenPrimitive) -> Option<vk::StencilOpState> {
        self.pipeline.tests.stencil.map(|faces| if primitive.is_front { faces.front } else { faces.back })
    }

    /// The shadow of what decides whether a sample passes the tests.
    fn tested(&mut self, primitive: &ScreenPrimitive, pixel: [usize; 2], sample: usize) -> u32 {
        let tests = &self.pipeline.tests;
        let reads_depth = tests.depth.is_some_and(compares) || tests.bounds.is_some();
        let face = self.stencil_face(primitive);
        let reads_stencil = face.is_some_and(|face| compares(face.compare_op) && face.compare_mask & 0xff != 0);
        let mut decisive = DEFINED;
        for (id, is_read) in [(AttachmentId::Depth, reads_depth), (AttachmentId::Stencil, reads_stencil)] {
            if let Some(texels) = is_read.then(|| self.texels(id, sample)).flatten() {
                decisive = decisive.max(texels.load(&mut *self.observer, pixel)[0]);
            }
        }
        decisive
    }

    /// Applies the tests to the shadows of `stamps`, which have only just been rasterized.
    pub fn test(&mut self, primitives: &[ScreenPrimitive], stamps: &[Stamp]) {
        for stamp in stamps {
            let primitive = &primitives[stamp.primitive as usize];
            let replaces = |op| matches!(op, StencilOp::REPLACE | StencilOp::ZERO);
            let replaces_stencil = self.stencil_face(primitive).is_some_and(|face| {
                face.write_mask & 0xff != 0
                    && [face.pass_op, face.fail_op, face.depth_fail_op].into_iter().any(replaces)
            });
            for (sample, &covered) in stamp.coverage.0[..self.pipeline.samples.count].iter().enumerate() {
                for pixel in Bits(covered.into()).map(|lane| pixel_position(16 * stamp.block + lane as u32)) {
                    let decisive = self.tested(primitive, pixel, sample);
                    if decisive != DEFINED {
                        self.leave_undefined(pixel, sample, decisive);
                        continue;
                    }
                    let written = [
                        (AttachmentId::Depth, self.pipeline.tests.writes_depth),
                        (AttachmentId::Stencil, replaces_stencil),
                    ];
                    for (id, is_written) in written {
                        if let Some(texels) = is_written.then(|| self.texels(id, sample)).flatten() {
                            texels.store(&mut *self.observer, pixel, [DEFINED; 4]);
                        }
                    }
                }
            }
        }
    }

    /// Gives all that the draw may write at one sample the shadow `decisive`.
    fn leave_undefined(&mut self, pixel: [usize; 2], sample: usize, decisive: u32) {
        let pipeline = self.pipeline;
        let colors =
            pipeline.outputs.iter().map(|output| (AttachmentId::Color(output.attachment), self.write_mask(output)));
        let depth = (AttachmentId::Depth, u32::from(pipeline.tests.writes_depth));
        let written: Vec<_> = colors.chain([depth]).filter(|&(_, channels)| channels != 0).collect();
        for (id, channels) in written {
            let Some(texels) = self.texels(id, sample) else { continue };
            let old = texels.load(&mut *self.observer, pixel);
            let new = std::array::from_fn(|channel| if channels >> channel & 1 != 0 { decisive } else { old[channel] });
            texels.store(&mut *self.observer, pixel, new);
        }
    }

    fn write_mask(&self, output: &ColorOutput) -> u32 {
        self.pipeline.state.color_blend.attachments[output.attachment].write_mask.as_raw()
    }

    /// Writes the shadows of a batch's colors. Its coverage must be what has passed the tests.
    pub fn write(&mut self, shaded: &ShadedBatch<'_>) {
        let pipeline = self.pipeline;
        let may_test_undefined = self.may_test_undefined();
        for output in &pipeline.outputs {
            (0..pipeline.samples.count).for_each(|sample| self.write_color(shaded, output, sample, may_test_undefined));
        }
        let alpha = pipeline.state.multisample.alpha_to_coverage.then(|| shaded.shadows(0, 3));
        for shadows in shaded.coverage_shadows.into_iter().chain(alpha) {
            for lane in shadow::undefined_lanes(shadows, shaded.live).lanes() {
                let decisive = shadow::origin(shadows.lanes()[lane]);
                (0..pipeline.samples.count)
                    .for_each(|sample| self.leave_undefined(shaded.pixel(lane), sample, decisive));
            }
        }
    }

    fn write_color(&mut self, shaded: &ShadedBatch<'_>, output: &ColorOutput, sample: usize, may_test_undefined: bool) {
        let color_blend = &self.pipeline.state.color_blend;
        let Some(location) = color_blend.attachments[output.attachment].location else { return };
        let Some(texels) = self.texels(AttachmentId::Color(output.attachment), sample) else { return };
        let sources = [0, 1, 2, 3].map(|component| shaded.shadows(location, component));
        let is_covered = |&lane: &usize| shaded.batch.coverage.words()[lane] >> sample & 1 != 0;
        if !may_test_undefined && sources.iter().all(|shadows| shadow::undefined_lanes(shadows, shaded.live).is_empty())
        {
            if texels.is_defined(&mut *self.observer) {
                return;
            }
            if !output.reads_destination() {
                let mut pixels: PixelRows = [0; TILE_SIZE as usize];
                (0..shaded.batch.len)
                    .filter(is_covered)
                    .map(|lane| shaded.pixel(lane))
                    .for_each(|[x, y]| pixels[y] |= 1 << x);
                return texels.define(&mut *self.observer, &pixels);
            }
        }
        let write_mask = self.write_mask(output);
        for packed in &shaded.batch.primitives {
            for lane in packed.lanes.clone().filter(is_covered) {
                let pixel = shaded.pixel(lane);
                // A missing alpha is one.
                let color = |indices: [Option<usize>; 4]| {
                    indices.map(|at| at.map_or(1.0, |at| shaded.outputs[at].floats()[lane]))
                };
                let inputs = BlendInputs {
                    source: color(output.source),
                    second_source: color(output.second_source),
                    constant: color_blend.blend_constants,
                    source_shadows: sources.map(|shadows| shadow::origin(shadows.lanes()[lane])),
                    destination_shadows: texels.load(&mut *self.observer, pixel),
                };
                let decisive = if may_test_undefined { self.tested(packed.primitive, pixel, sample) } else { DEFINED };
                let merged = std::array::from_fn(|channel| match write_mask >> channel & 1 {
                    0 => inputs.destination_shadows[channel],
                    _ => inputs.merge(output.merge, channel).max(decisive),
                });
                texels.store(&mut *self.observer, pixel, merged);
            }
        }
    }
}
