//! The names of release 0.1.0, kept as aliases. Nothing in the workspace uses them.

use lanes::Mask;

use crate::{Batch, BoundShader, ImageRead, Machine, Program, Runaway, ShaderInfo};

#[deprecated(since = "0.2.0", note = "renamed to `DescriptorLocation`")]
pub type Descriptor = crate::DescriptorLocation;

#[deprecated(since = "0.2.0", note = "renamed to `ShaderInfo`")]
pub type Facts = ShaderInfo;

#[deprecated(since = "0.2.0", note = "renamed to `ScalarInput`")]
pub type Input = crate::ScalarInput;

#[deprecated(since = "0.2.0", note = "renamed to `CompileOptions`")]
pub type Options<'a> = crate::CompileOptions<'a>;

#[deprecated(since = "0.2.0", note = "renamed to `ScalarOutput`")]
pub type Output = crate::ScalarOutput;

#[deprecated(since = "0.2.0", note = "renamed to `BoundShader`")]
pub type Shader<'a> = BoundShader<'a>;

#[deprecated(since = "0.2.0", note = "renamed to `TraceStep`")]
pub type Step<'a> = crate::TraceStep<'a>;

impl Program {
    #[deprecated(since = "0.2.0", note = "renamed to `info`")]
    pub fn facts(&self) -> ShaderInfo {
        self.info()
    }
}

impl Machine {
    #[deprecated(since = "0.2.0", note = "renamed to `run_recording_reads`")]
    pub fn run_watching(
        &mut self,
        shader: BoundShader<'_>,
        batch: Batch<'_>,
        lane: usize,
    ) -> Result<(Mask, Vec<ImageRead>), Runaway> {
        self.run_recording_reads(shader, batch, lane)
    }
}
