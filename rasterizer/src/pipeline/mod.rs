//! Takes linked shaders, fixed-function state and attachment formats, and derives what every draw with them needs:
//! viewport transforms, the sample pattern, early or late tests, and the color outputs.

mod color;
mod depth_stencil;
mod inputs;
mod interlock;
mod samples;
mod shaders;
mod tiered_cache;
mod variants;
mod viewport;

use std::sync::Arc;

pub(crate) use color::{ColorOutput, MergeMode};
pub(crate) use depth_stencil::{DepthFormat, DepthStencilTests, TestTiming};
pub(crate) use inputs::{FragmentInputs, VaryingLink, VertexLayout};
pub(crate) use interlock::Interlock;
use lanes::DefaultFloatMode;
pub(crate) use samples::SamplePattern;
pub(crate) use shaders::BuiltInColumns;
pub use shaders::{LinkedShaders, ShaderStages};
use spirv_interp::spirv::ExecutionMode;
use spirv_interp::{BuiltIn, Program, ShaderInfo, Slot};
pub(crate) use variants::{ConstantInputs, Residual};
pub(crate) use viewport::ViewportTransform;

use crate::{FeedbackLoop, FixedFunctionState, RenderTargets};

/// Shaders and state, prepared for the attachments of one pass.
pub struct Pipeline {
    pub(crate) shaders: Arc<LinkedShaders>,
    pub(crate) state: FixedFunctionState,
    pub(crate) viewports: Vec<ViewportTransform>,
    pub(crate) samples: SamplePattern,
    pub(crate) tests: DepthStencilTests,
    pub(crate) outputs: Vec<ColorOutput>,
    /// What the fragment shader does (discard, write depth and so on); all false without one.
    pub(crate) fragment_info: ShaderInfo,
    /// The value of the fragment shader's unmatched inputs and missing outputs: zero, or a conspicuous pattern.
    pub(crate) undefined_word: u32,
    /// False if the fragment shader can have no effect, as in a depth-only pass.
    pub(crate) runs_fragment_shader: bool,
    /// Whether the fragment shader runs once per sample.
    pub(crate) per_sample: bool,
    /// Whether the `SampleMask` input lacks the samples that failed the early tests.
    pub(crate) post_depth_coverage: bool,
    pub(crate) interlock: Option<Interlock>,
    /// Whether discard, a sample mask output or alpha to coverage can remove samples.
    pub(crate) drops_samples: bool,
    /// Whether large primitives may be shaded in whole blocks, with one lane for each pixel, covered or not.
    pub(crate) shades_whole_blocks: bool,
    /// A bit mask of the color attachments that the draw writes.
    pub(crate) written_colors: u32,
    /// A bit mask of the color attachments that are fully overwritten in every sample that passes the early tests.
    /// Hidden-surface removal uses it to tell whether a draw is opaque.
    pub(crate) replaced_colors: u32,
}

impl Pipeline {
    pub fn prepare(shaders: Arc<LinkedShaders>, mut state: FixedFunctionState, targets: &RenderTargets) -> Pipeline {
        // Sets IEEE rounding and denormal handling until it is dropped.
        let _float_mode = DefaultFloatMode::enter();
        let fragment = shaders.stages.fragment.as_deref();
        let fragment_info = fragment.map(Program::info).unwrap_or_default();
        if fragment_info.reads_attachments {
            state.feedback_loop = state.feedback_loop.max(FeedbackLoop::EarlierDraws);
        }
        // Alpha to coverage needs the alpha (component 3) of location 0.
        state.multisample.alpha_to_coverage &=
            fragment.is_some_and(|program| program.output_index(Slot::location(0, 3)).is_some());

        let samples = SamplePattern::new(&state.multisample);
        let tests = DepthStencilTests::new(&state, fragment, targets);
        let outputs = fragment.map(|program| ColorOutput::all(&state, program, targets)).unwrap_or_default();
        let drops_samples = depth_stencil::drops_samples(&state, fragment_info);
        let passing_samples_are_written = !drops_samples && tests.timing == TestTiming::Early;
        let attachments_where = |filter: &dyn Fn(&ColorOutput) -> bool| {
            outputs.iter().filter(|output| filter(output)).fold(0, |all, output| all | 1 << output.attachment)
        };
        let pipeline = Pipeline {
            shades_whole_blocks: false,
            viewports: state
                .viewports
                .iter()
                .map(|viewport| ViewportTransform::new(viewport, &state, targets))
                .collect(),
            runs_fragment_shader: !outputs.is_empty()
                || fragment_info.side_effects
                || tests.timing != TestTiming::Early,
            per_sample: samples.count > 1 && (fragment_info.per_sample || state.multisample.sample_shading),
            post_depth_coverage: fragment.is_some_and(|program| program.modes().has(ExecutionMode::PostDepthCoverage)),
            interlock: fragment.and_then(Interlock::declared_by),
            undefined_word: fragment.map_or(0, Program::undefined_word),
            written_colors: attachments_where(&|_| true),
            replaced_colors: attachments_where(&|output| passing_samples_are_written && !output.reads_destination()),
            shaders,
            state,
            samples,
            tests,
            outputs,
            fragment_info,
            drops_samples,
        };
        Pipeline { shades_whole_blocks: pipeline.can_shade_whole_blocks(), ..pipeline }
    }

    pub(crate) fn fragment_shader(&self) -> Option<&Program> {
        self.shaders.stages.fragment.as_deref()
    }

    fn can_shade_whole_blocks(&self) -> bool {
        let inputs = &self.shaders.fragment_inputs;
        let needs_samples_of_lanes = self.per_sample
            || self.fragment_info.writes_sample_mask
            || self.state.multisample.alpha_to_coverage
            || self.samples.count > 1 && inputs.interpolated.iter().any(|group| group.centroid)
            || inputs.generated.iter().any(|input| input.slot == Slot::built_in(BuiltIn::SampleMask, 0));
        let has_extra_step =
            |output: &ColorOutput| output.has_smooth_lines || matches!(output.merge, MergeMode::Advanced(_));
        self.fragment_shader().is_some_and(|program| !program.depends_on_batch())
            && self.state.feedback_loop != FeedbackLoop::EarlierPrimitives
            && !needs_samples_of_lanes
            && !self.outputs.iter().any(has_extra_step)
    }

    /// Whether two fragments at one sample must not be shaded in the same SIMD batch, because the second reads the
    /// first's result.
    pub(crate) fn needs_disjoint_batches(&self) -> bool {
        self.outputs.iter().any(ColorOutput::reads_destination)
            || self.interlock.is_some()
            || self.state.feedback_loop == FeedbackLoop::EarlierPrimitives
    }

    /// Whether the draw must be shaded before the next one starts its early tests: it runs late depth or stencil tests,
    /// or it writes the tile back to memory as it goes.
    pub(crate) fn must_finish_before_next_draw(&self) -> bool {
        self.tests.are_late() || self.state.feedback_loop == FeedbackLoop::EarlierPrimitives
    }

    /// Whether fragments that a later opaque draw overwrites can be left unshaded, with no observable difference.
    pub(crate) fn may_skip_hidden(&self) -> bool {
        // A partly hidden fragment would see fewer samples than passed the tests.
        let sees_hidden_samples = self.post_depth_coverage && self.samples.count > 1;
        !self.fragment_info.side_effects && !sees_hidden_samples && !self.must_finish_before_next_draw()
    }
}
