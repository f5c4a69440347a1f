//! Decides which depth and stencil tests a draw needs, and whether they can run before its fragment shader (early Z).

use ash::vk::{self, CompareOp};
use spirv_interp::spirv::ExecutionMode;
use spirv_interp::{Program, ShaderInfo};
use texels::{Format, NumericFormat};

use crate::{DepthBiasRepresentation, FeedbackLoop, FixedFunctionState, RenderTargets, StencilState};

/// The depth bounds, stencil and depth tests that are enabled and have an attachment.
pub(crate) struct DepthStencilTests {
    pub depth_format: Option<DepthFormat>,
    pub depth_bias_unit: DepthBiasUnit,
    pub depth: Option<CompareOp>,
    pub writes_depth: bool,
    pub bounds: Option<[f32; 2]>,
    pub stencil: Option<StencilState>,
    pub writes_stencil: bool,
    pub timing: TestTiming,
}

/// When the tests run, relative to the fragment shader.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum TestTiming {
    /// Before the shader, which then runs only for the fragments that pass.
    Early,
    /// After the shader. Read-only tests also run before it, to reject the samples that are sure to fail.
    LateWithEarlyReject,
    /// Only after the shader.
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
    pub fn new(format: Format) -> DepthFormat {
        match format.numeric {
            NumericFormat::Unorm => DepthFormat::Unorm { max: format.channels[0].max() },
            _ => DepthFormat::Float,
        }
    }
}

/// The factor `r` of the constant depth bias (`primsrast-depthbias-computation`).
#[derive(Clone, Copy)]
pub(crate) enum DepthBiasUnit {
    Constant(f32),
    /// One unit in the last place of the primitive's largest depth.
    Ulp,
}

impl DepthBiasUnit {
    fn new(representation: DepthBiasRepresentation, format: Option<DepthFormat>) -> DepthBiasUnit {
        use DepthBiasRepresentation as Representation;
        match (representation, format) {
            (Representation::Float, _) => DepthBiasUnit::Constant(1.0),
            (_, None) => DepthBiasUnit::Constant(0.0),
            (Representation::Format { .. }, Some(DepthFormat::Float)) => DepthBiasUnit::Ulp,
            // 2^-24, the largest step between two floats from 0 to 1.
            (Representation::ForceUnorm { .. }, Some(DepthFormat::Float)) => {
                DepthBiasUnit::Constant(f32::EPSILON / 2.0)
            }
            (
                Representation::Format { exact } | Representation::ForceUnorm { exact },
                Some(DepthFormat::Unorm { max }),
            ) => {
                // One step of 24-bit depth can be lost to rounding when added to an `f32`. Vulkan allows up to two.
                let resolvable = (1.0 / max as f32).max(f32::EPSILON);
                DepthBiasUnit::Constant(if exact { 1.0 / (max as f32 + 1.0) } else { resolvable })
            }
        }
    }

    /// The unit for depths up to `magnitude`.
    pub fn at(self, magnitude: f32) -> f32 {
        const EXPONENT_MASK: u32 = 0x7f80_0000;
        match self {
            DepthBiasUnit::Constant(unit) => unit,
            // 2^exponent * 2^-23.
            DepthBiasUnit::Ulp => f32::from_bits(magnitude.to_bits() & EXPONENT_MASK) * f32::EPSILON,
        }
    }
}

impl DepthStencilTests {
    pub fn new(state: &FixedFunctionState, fragment: Option<&Program>, targets: &RenderTargets) -> DepthStencilTests {
        let depth_format = targets.depth.as_ref().map(|depth| DepthFormat::new(depth.texels.format));
        let depth = depth_format.and(state.depth.test);
        let stencil = targets.stencil.as_ref().and(state.stencil);
        let mut tests = DepthStencilTests {
            depth_format,
            depth_bias_unit: DepthBiasUnit::new(state.depth_bias_representation, depth_format),
            depth,
            writes_depth: depth.is_some() && state.depth.write,
            bounds: depth_format.and(state.depth.bounds),
            stencil,
            writes_stencil: stencil
                .is_some_and(|faces| face_writes_stencil(&faces.front) || face_writes_stencil(&faces.back)),
            timing: TestTiming::Early,
        };
        tests.timing = fragment.map_or(TestTiming::Early, |program| tests.timing_for(state, program));
        tests
    }

    pub fn reads_depth(&self) -> bool {
        self.depth.is_some() || self.bounds.is_some()
    }

    pub fn is_enabled(&self) -> bool {
        self.reads_depth() || self.stencil.is_some()
    }

    /// Whether the depth or stencil buffer is still accessed after the shader has run.
    pub fn are_late(&self) -> bool {
        self.timing != TestTiming::Early && self.is_enabled()
    }

    fn timing_for(&self, state: &FixedFunctionState, fragment: &Program) -> TestTiming {
        let fragment_info = fragment.info();
        let shader_would_see_own_write =
            state.feedback_loop != FeedbackLoop::None && (self.writes_depth || self.writes_stencil);
        let needs_shader_first = fragment_info.writes_depth
            || fragment_info.writes_stencil
            || fragment_info.side_effects
            || shader_would_see_own_write;
        // Even with no test, an occlusion query must not count the samples that the shader drops.
        let drops_samples = drops_samples(state, fragment_info);

        let modes = fragment.modes();
        if modes.has(ExecutionMode::EarlyFragmentTests) || modes.has(ExecutionMode::PostDepthCoverage) {
            TestTiming::Early
        } else if needs_shader_first && (self.is_enabled() || drops_samples) {
            TestTiming::Late
        } else if !drops_samples {
            TestTiming::Early
        } else if self.failure_is_final() {
            TestTiming::LateWithEarlyReject
        } else {
            TestTiming::Late
        }
    }

    /// Whether early rejection is safe: a failing sample writes nothing, and the draw's own pending depth writes cannot
    /// make it pass.
    fn failure_is_final(&self) -> bool {
        let may_pass_later = self.writes_depth && (self.depth == Some(CompareOp::NOT_EQUAL) || self.bounds.is_some());
        self.reads_depth() && !self.writes_stencil && !may_pass_later
    }
}

/// Whether discard, a sample mask output or alpha to coverage can remove samples before the late tests.
pub(crate) fn drops_samples(state: &FixedFunctionState, fragment_info: ShaderInfo) -> bool {
    fragment_info.discards || fragment_info.writes_sample_mask || state.multisample.alpha_to_coverage
}

fn face_writes_stencil(face: &vk::StencilOpState) -> bool {
    face.write_mask != 0 && [face.fail_op, face.depth_fail_op, face.pass_op] != [vk::StencilOp::KEEP; 3]
}
