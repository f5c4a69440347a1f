//! A fragment's shader, instruction by instruction.
//!
//! The wide machine keeps no names, so the plain evaluator runs the shader again on the inputs that were recorded.

use rasterizer::Fragment;
use spirv_interp::{Evaluator, Input, Resources, Step};

use crate::state::Bound;

const MAX_LINES: usize = 5000;

/// The fragment shader of a draw that has just run, with what it read.
pub struct Tracer<'a> {
    evaluator: Evaluator,
    resources: &'a dyn Resources,
}

impl<'a> Tracer<'a> {
    /// `None` without a fragment shader, or for one that writes to memory and so must not run twice.
    pub fn new(bound: &Bound, resources: &'a dyn Resources) -> Option<Self> {
        let code = bound.graphics.shaders().get(ash::vk::ShaderStageFlags::FRAGMENT)?.code.as_ref().ok()?;
        let writes = code.interface.bindings.iter().any(|binding| binding.usage.write || binding.usage.atomic);
        let has_pointers =
            code.interface.capabilities.contains(&spirv_interp::spirv::Capability::PhysicalStorageBufferAddresses);
        if writes || has_pointers {
            return None;
        }
        Some(Self { evaluator: code.module.evaluator(&code.entry).ok()?, resources })
    }

    pub fn trace(&self, fragment: &Fragment) -> Vec<String> {
        let input = |wanted: Input| {
            fragment.inputs.iter().find(|input| input.slot == wanted.slot).map_or(0, |input| input.bits)
        };
        let mut lines = Vec::new();
        let mut note = |step: Step<'_>| match lines.len() {
            ..MAX_LINES => lines.push(line(&step)),
            MAX_LINES => lines.push("and so on".into()),
            _ => {}
        };
        if self.evaluator.run(self.resources, &input, &mut note).is_err() {
            lines.push("it does not end".into());
        }
        lines
    }
}

fn line(Step { instruction, word, variable, source }: &Step<'_>) -> String {
    // Words have no type. Small integers would be denormal floats, which shaders rarely mean.
    let float = f32::from_bits(*word);
    let value = if float.is_subnormal() { word.to_string() } else { float.to_string() };
    let variable = variable.map(|(name, index)| format!("{name}[{index}] = ")).unwrap_or_default();
    let source = source.map(|source| format!("  at {source}")).unwrap_or_default();
    format!("{:<44} {variable}{value}{source}", instruction.to_string())
}
