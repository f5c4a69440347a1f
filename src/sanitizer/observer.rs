//! Watches the shaders of one draw or dispatch: takes what their probes report, and hands it to the checks that are on.

use std::sync::Arc;

use spirv_interp::{Access, Instrumentation, ObservedShader, Observer, ShaderContext};

use super::command::ExecutedCommand;
use super::hazards::ShaderAccesses;
use crate::settings::Sanitizers;

/// What shaders have to report for the checks that are `enabled`.
pub fn instrumentation(enabled: Sanitizers) -> Instrumentation {
    let mut instrumentation = Instrumentation::default();
    instrumentation.accesses = !enabled.is_empty();
    instrumentation.races = enabled.contains(Sanitizers::RACES);
    instrumentation.undefined = enabled.contains(Sanitizers::UNDEFINED);
    instrumentation.bounds = enabled.contains(Sanitizers::BOUNDS);
    instrumentation
}

/// One draw or dispatch. All its threads share it.
pub struct ObservedCommand {
    #[allow(dead_code)]
    pub command: Arc<ExecutedCommand>,
    /// `Some` if hazards are looked for.
    pub accesses: Option<ShaderAccesses>,
}

impl ObservedCommand {
    pub fn observer(self: &Arc<Self>, _shader: ObservedShader<'_>) -> Box<dyn Observer> {
        Box::new(ShaderObserver { command: Arc::clone(self) })
    }
}

/// Watches one batch or workgroup, on one thread. It is dropped when they have finished.
struct ShaderObserver {
    command: Arc<ObservedCommand>,
}

impl Observer for ShaderObserver {
    fn access(&mut self, access: &Access<'_>, shader: &ShaderContext<'_>) {
        if let Some(accesses) = &self.command.accesses {
            accesses.observe(access, shader.stage);
        }
    }
}
