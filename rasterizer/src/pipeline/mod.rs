//! Shaders and state, with all the decisions that follow from them made once for many draws.

mod color;
mod sample_tests;
mod samples;
mod shaders;

mod viewport;

use std::sync::Arc;

pub(crate) use color::{ColorOutput, Merge};
pub(crate) use sample_tests::{DepthFormat, SampleTests, Timing};
pub(crate) use samples::SamplePattern;
pub(crate) use shaders::{BuiltInColumns, Row, Varying};
pub use shaders::{LinkedShaders, ShaderStages};
use spirv_interp::{Facts, Program, Slot};
pub(crate) use viewport::ViewportTransform;

use crate::{FeedbackLoop, FixedFunctionState, RenderTargets};

/// Shaders and state, prepared for the attachments of one pass.
pub struct Pipeline {
    pub(crate) shaders: Arc<LinkedShaders>,
    pub(crate) state: FixedFunctionState,
    pub(crate) viewports: Vec<ViewportTransform>,
    pub(crate) samples: SamplePattern,
    pub(crate) tests: SampleTests,
    pub(crate) outputs: Vec<ColorOutput>,
    /// What is known of the fragment shader; all false without one.
    pub(crate) facts: Facts,
    /// Whether the fragment shader has any effect, so that it must run at all.
    pub(crate) shades: bool,
    pub(crate) per_sample: bool,
    pub(crate) drops_samples: bool,
    /// The colour attachments that may change, one bit for each.
    pub(crate) written_colors: u32,
    /// The colour attachments whose stored value is certain to be lost in every sample that passes the early tests.
    pub(crate) replaced_colors: u32,
}

impl Pipeline {
    pub fn prepare(shaders: Arc<LinkedShaders>, mut state: FixedFunctionState, targets: &RenderTargets) -> Pipeline {
        let fragment = shaders.stages.fragment.as_deref();
        let facts = fragment.map(Program::facts).unwrap_or_default();
        if facts.reads_attachments {
            state.feedback_loop = state.feedback_loop.max(FeedbackLoop::EarlierDraws);
        }
        // Without an alpha there is nothing to turn into coverage.
        state.multisample.alpha_to_coverage &=
            fragment.is_some_and(|program| program.output_index(Slot::location(0, 3)).is_some());

        let samples = SamplePattern::new(&state.multisample);
        let tests = SampleTests::new(&state, fragment, targets);
        let outputs = fragment.map(|program| ColorOutput::all(&state, program, targets)).unwrap_or_default();
        let drops_samples = sample_tests::drops_samples(&state, facts);
        let is_certain = !drops_samples && tests.timing == Timing::Early;
        let colors = |wanted: &dyn Fn(&ColorOutput) -> bool| {
            outputs.iter().filter(|output| wanted(output)).fold(0, |all, output| all | 1 << output.attachment)
        };
        Pipeline {
            viewports: state.viewports.iter().map(|port| ViewportTransform::new(port, &state, targets)).collect(),
            shades: !outputs.is_empty() || facts.side_effects || tests.timing != Timing::Early,
            per_sample: samples.count > 1 && (facts.per_sample || state.multisample.sample_shading),
            written_colors: colors(&|_| true),
            replaced_colors: colors(&|output| is_certain && !output.reads_destination()),
            shaders,
            state,
            samples,
            tests,
            outputs,
            facts,
            drops_samples,
        }
    }

    pub(crate) fn fragment_shader(&self) -> Option<&Program> {
        self.shaders.stages.fragment.as_deref()
    }

    /// Whether two fragments of one pixel cannot be shaded side by side, because the second needs the first's result.
    pub(crate) fn needs_disjoint_batches(&self) -> bool {
        self.outputs.iter().any(ColorOutput::reads_destination)
            || self.state.feedback_loop == FeedbackLoop::EarlierPrimitives
    }

    /// Whether shading does more to a tile than write colours, so that the next draw cannot start before it: it makes
    /// the tests, or it stores every attachment.
    pub(crate) fn changes_buffers_late(&self) -> bool {
        self.tests.are_late() || self.state.feedback_loop == FeedbackLoop::EarlierPrimitives
    }

    /// Whether nobody can tell if fragments that are painted over later are never shaded.
    pub(crate) fn may_skip_hidden(&self) -> bool {
        !self.facts.side_effects && !self.changes_buffers_late()
    }
}
