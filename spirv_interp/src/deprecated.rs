//! The names of release 0.1.0, kept as aliases. Nothing in the workspace uses them.

#![allow(deprecated)]

use lanes::Mask;
use spirv::{BuiltIn, Capability};

use crate::{Batch, BoundShader, ImageRead, Machine, Program, Runaway, ShaderInfo};
use crate::{BindingKind, Capture, EntryPoint, Error, ImageType, Modes, Module, ResourceVariable, SamplerUse, Stage};
use crate::{Usage, Varying};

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

#[deprecated(since = "0.2.0", note = "replaced by `ShaderInterface`, which has more fields")]
#[derive(Clone, Debug, PartialEq)]
pub struct Interface {
    pub stage: Stage,
    pub capabilities: Vec<Capability>,
    pub modes: Modes,
    pub bindings: Vec<Binding>,
    pub push_constants: Option<std::ops::Range<u32>>,
    pub inputs: Vec<Varying>,
    pub outputs: Vec<Varying>,
    pub built_in_inputs: Vec<BuiltIn>,
    pub built_in_outputs: Vec<BuiltIn>,
    pub captures: Vec<Capture>,
    pub per_sample: bool,
    pub interpolates_at_sample: bool,
}

#[deprecated(since = "0.2.0", note = "replaced by `ResourceVariable`, which has more fields")]
#[derive(Clone, Debug, PartialEq)]
pub struct Binding {
    pub set: u32,
    pub binding: u32,
    pub name: String,
    pub kind: BindingKind,
    pub count: Option<u32>,
    pub elements: Option<Vec<u32>>,
    pub image: Option<ImageType>,
    pub input_attachment_index: Option<u32>,
    pub usage: Usage,
    pub samplers: Vec<SamplerUse>,
}

impl Module {
    #[deprecated(since = "0.2.0", note = "replaced by `reflect`")]
    pub fn interface(&self, entry: &EntryPoint) -> Result<Interface, Error> {
        let to_binding = |variable: ResourceVariable| Binding {
            set: variable.set,
            binding: variable.binding,
            name: variable.name,
            kind: variable.kind,
            count: variable.count,
            elements: variable.elements,
            image: variable.image,
            input_attachment_index: variable.input_attachment_index,
            usage: variable.usage,
            samplers: variable.samplers,
        };
        let new = self.reflect(entry)?;
        Ok(Interface {
            stage: new.stage,
            capabilities: new.capabilities,
            modes: new.modes,
            bindings: new.bindings.into_iter().map(to_binding).collect(),
            push_constants: new.push_constants,
            inputs: new.inputs,
            outputs: new.outputs,
            built_in_inputs: new.built_in_inputs,
            built_in_outputs: new.built_in_outputs,
            captures: new.captures,
            per_sample: new.per_sample,
            interpolates_at_sample: new.interpolates_at_sample,
        })
    }
}
