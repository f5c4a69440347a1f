//! Traces one fragment shader invocation, instruction by instruction.
//!
//! The SIMD interpreter keeps no variable names, so the scalar reference evaluator reruns the shader on the inputs that
//! were recorded for the pixel's quad.
//!
//! A probe is the rasterizer's log of the fragments at the one pixel that `felsite pixel` asks about.

use rasterizer::{PixelProbe, ProbedFragment};
use spirv_interp::spirv::Capability;
use spirv_interp::{Evaluator, Resources, ScalarInput, TraceStep};

use super::descriptors;
use crate::state::BoundState;

const MAX_LINES: usize = 5000;

/// The fragment shader of the draw that just ran, and its resources.
pub struct Tracer<'a> {
    /// `None` for a shader that can write to memory, and so must not run twice.
    evaluator: Option<Evaluator>,
    resources: &'a dyn Resources,
    /// The pixel's lane within its 2x2 quad.
    quad_lane: usize,
}

impl<'a> Tracer<'a> {
    /// `None` without a fragment shader.
    pub fn new(bound: &BoundState, resources: &'a dyn Resources, probe: &PixelProbe) -> Option<Self> {
        let code = bound.graphics.shaders().get(ash::vk::ShaderStageFlags::FRAGMENT)?.code.as_ref().ok()?;
        let can_write_memory = code.interface.bindings.iter().any(descriptors::is_written)
            || code.interface.capabilities.contains(&Capability::PhysicalStorageBufferAddresses);
        let evaluator = if can_write_memory { None } else { Some(code.module.evaluator(&code.entry).ok()?) };
        Some(Self { evaluator, resources, quad_lane: (probe.x % 2 + probe.y % 2 * 2) as usize })
    }

    /// One line of text for each instruction that the shader ran for `fragment`.
    pub fn trace(&self, fragment: &ProbedFragment) -> Vec<String> {
        let Some(evaluator) = &self.evaluator else { return vec!["none, as the shader can write to memory".into()] };
        // For each lane of the quad, a function that looks up that lane's recorded shader inputs.
        let [a, b, c, d] = [0, 1, 2, 3].map(|lane| {
            move |requested: ScalarInput| {
                let Some(index) = fragment.inputs.iter().position(|input| input.slot == requested.slot) else {
                    return 0;
                };
                fragment.quad_inputs.get(index).map_or(fragment.inputs[index].bits, |quad| quad[lane])
            }
        });
        let mut lines = Vec::new();
        let mut record_step = |step: TraceStep<'_>| match lines.len() {
            ..MAX_LINES => lines.push(format_instruction(&step)),
            MAX_LINES => lines.push("and so on".into()),
            _ => {}
        };
        if evaluator.run_in_quad(self.resources, [&a, &b, &c, &d], self.quad_lane, &mut record_step).is_err() {
            lines.push("it does not end".into());
        }
        lines
    }
}

fn format_instruction(TraceStep { instruction, word, variable, source }: &TraceStep<'_>) -> String {
    // Values are untyped 32-bit words. Print a subnormal as an integer, which is almost always what it is.
    let float = f32::from_bits(*word);
    let value = if float.is_subnormal() { word.to_string() } else { float.to_string() };
    // For a store to a named variable: its name, and the index of the 32-bit word within it.
    let variable = variable.map(|(name, index)| format!("{name}[{index}] = ")).unwrap_or_default();
    let source = source.map(|source| format!("  at {source}")).unwrap_or_default();
    format!("{:<44} {variable}{value}{source}", instruction.to_string())
}
