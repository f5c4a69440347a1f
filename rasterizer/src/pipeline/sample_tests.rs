//! Which of the depth and stencil tests a draw makes, and whether they can come before its fragment shader.

use ash::vk::{self, CompareOp};
use spirv_interp::spirv::ExecutionMode;
use spirv_interp::{Facts, Program};
use texels::{Format, Numeric};

use crate::{FeedbackLoop, FixedFunctionState, RenderTargets, StencilState};

/// The tests that are enabled and have an attachment to work on.
pub(crate) struct SampleTests {
    pub depth_format: Option<DepthFormat>,
    pub depth: Option<CompareOp>,
    pub writes_depth: bool,
    pub bounds: Option<[f32; 2]>,
    pub stencil: Option<StencilState>,
    pub writes_stencil: bool,
    pub timing: Timing,
}

/// When the tests run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Timing {
    /// Before the shader, which then sees only the survivors.
    Early,
    /// After the shader, but a depth test that writes nothing weeds out certain failures before it.
    LateAfterPreview,
    Late,
}

/// How depth is stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum DepthFormat {
    /// An integer from 0 to `max`.
    Unorm {
        max: u32,
    },
    Float,
}

impl DepthFormat {
    pub fn of(format: Format) -> DepthFormat {
        match format.numeric {
            Numeric::Unorm => DepthFormat::Unorm { max: format.channels[0].max() },
            _ => DepthFormat::Float,
        }
    }

    /// The smallest difference that is sure to show, among depths of up to this magnitude.
    pub fn resolution(self, magnitude: f32) -> f32 {
        const EXPONENT_BITS: u32 = 0x7f80_0000;
        match self {
            // One step of 24 bits can be lost when it is added to a float, and two are allowed.
            DepthFormat::Unorm { max } => (1.0 / max as f32).max(f32::EPSILON),
            DepthFormat::Float => f32::from_bits(magnitude.to_bits() & EXPONENT_BITS) * f32::EPSILON,
        }
    }
}

impl SampleTests {
    pub fn new(state: &FixedFunctionState, fragment: Option<&Program>, targets: &RenderTargets) -> SampleTests {
        let depth_format = targets.depth.as_ref().map(|depth| DepthFormat::of(depth.texels.format));
        let depth = depth_format.and(state.depth.test);
        let stencil = targets.stencil.as_ref().and(state.stencil);
        let mut tests = SampleTests {
            depth_format,
            depth,
            writes_depth: depth.is_some() && state.depth.write,
            bounds: depth_format.and(state.depth.bounds),
            stencil,
            writes_stencil: stencil.is_some_and(|faces| face_writes(&faces.front) || face_writes(&faces.back)),
            timing: Timing::Early,
        };
        tests.timing = fragment.map_or(Timing::Early, |program| tests.timing_for(state, program));
        tests
    }

    pub fn reads_depth(&self) -> bool {
        self.depth.is_some() || self.bounds.is_some()
    }

    pub fn is_enabled(&self) -> bool {
        self.reads_depth() || self.stencil.is_some()
    }

    /// Whether stamps that wait to be shaded have yet to look at depth or stencil.
    pub fn are_late(&self) -> bool {
        self.timing != Timing::Early && self.is_enabled()
    }

    fn timing_for(&self, state: &FixedFunctionState, fragment: &Program) -> Timing {
        let facts = fragment.facts();
        let would_see_own_write =
            state.feedback_loop != FeedbackLoop::None && (self.writes_depth || self.writes_stencil);
        let needs_shader_first =
            facts.writes_depth || facts.writes_stencil || facts.side_effects || would_see_own_write;
        // Even with no test, an occlusion query must not count the samples that the shader drops.
        let drops_samples = drops_samples(state, facts);

        if fragment.modes().has(ExecutionMode::EarlyFragmentTests) {
            Timing::Early
        } else if needs_shader_first && (self.is_enabled() || drops_samples) {
            Timing::Late
        } else if !drops_samples {
            Timing::Early
        } else if self.failure_is_final() {
            Timing::LateAfterPreview
        } else {
            Timing::Late
        }
    }

    /// Whether a sample that fails now has no effect, and would fail after any of the draw's own writes too.
    fn failure_is_final(&self) -> bool {
        let may_pass_later = self.writes_depth && (self.depth == Some(CompareOp::NOT_EQUAL) || self.bounds.is_some());
        self.reads_depth() && !self.writes_stencil && !may_pass_later
    }
}

/// Whether samples can be lost between the start of the fragment shader and the tests.
pub(crate) fn drops_samples(state: &FixedFunctionState, facts: Facts) -> bool {
    facts.discards || facts.writes_sample_mask || state.multisample.alpha_to_coverage
}

fn face_writes(face: &vk::StencilOpState) -> bool {
    face.write_mask != 0 && [face.fail_op, face.depth_fail_op, face.pass_op] != [vk::StencilOp::KEEP; 3]
}
