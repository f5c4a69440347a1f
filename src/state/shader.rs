//! Shader modules and shaders. A [`Shader`] is either one stage of a pipeline or a `VK_EXT_shader_object` object.
//!
//! In pass-through mode, Felsite only validates, and another Vulkan driver executes the commands.

use std::sync::Arc;

use ash::vk::{self, ShaderStageFlags as Stages};
use spirv_interp::{EntryPoint, Module, ShaderInterface, SourceLine, Stage};

use super::{DescriptorHeaps, PipelineLayout, Ref, ShaderGroup, kinds};

kinds!(ShaderModule => vk::ShaderModule, Shader => vk::ShaderEXT);

pub struct ShaderModule {
    /// A parse error is kept, not returned, because in pass-through mode the other driver may accept the module.
    pub parsed: Result<Arc<Module>, spirv_interp::Error>,
    /// The descriptor heaps that it indexes.
    pub heaps: DescriptorHeaps,
}

pub struct Shader {
    pub stage: Stages,
    /// An error here fails creation, except in pass-through mode.
    pub code: Result<ShaderCode, spirv_interp::Error>,
    /// `None` for a stage of a pipeline.
    pub object: Option<ShaderObject>,
    /// The debug name that its module had, which may be destroyed before the shader runs.
    pub module_name: Option<String>,
    /// The descriptor heaps that it indexes.
    pub heaps: DescriptorHeaps,
}

/// A SPIR-V entry point and its reflected interface.
pub struct ShaderCode {
    pub module: Arc<Module>,
    pub entry: EntryPoint,
    pub interface: ShaderInterface,
}

/// The creation parameters that only a shader object has.
pub struct ShaderObject {
    pub flags: vk::ShaderCreateFlagsEXT,
    pub next_stages: Stages,
    pub layout: Ref<PipelineLayout>,
    pub link: Option<LinkGroup>,
    /// What `vkGetShaderBinaryDataEXT` returns.
    pub binary: Vec<u8>,
    /// `VkCustomResolveCreateInfoEXT::customResolve`.
    pub resolves: bool,
}

/// Identifies the shader objects created together with `VK_SHADER_CREATE_LINK_STAGE_BIT_EXT`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct LinkGroup {
    pub id: u64,
    pub stages: Stages,
}

impl Shader {
    pub fn interface(&self) -> Option<&ShaderInterface> {
        self.code.as_ref().ok().map(|code| &code.interface)
    }
}

/// The shaders of a ray tracing pipeline, followed by those of its libraries.
#[non_exhaustive]
pub struct RayShaders {
    pub shaders: Vec<Ref<Shader>>,
    pub groups: Vec<ShaderGroup>,
    pub max_recursion_depth: u32,
    pub has_dynamic_stack_size: bool,
}

impl RayShaders {
    /// The six from `RAYGEN_KHR` to `CALLABLE_KHR`.
    pub const STAGES: Stages = Stages::from_raw(2 * Stages::CALLABLE_KHR.as_raw() - Stages::RAYGEN_KHR.as_raw());
}

/// At most one shader for each stage, or else the shaders of a ray tracing pipeline.
#[derive(Clone, Default)]
pub struct Shaders([Option<Ref<Shader>>; Self::STAGES.len()], Option<Arc<RayShaders>>);

impl Shaders {
    /// In pipeline order.
    pub const STAGES: [Stages; 8] = [
        Stages::VERTEX,
        Stages::TESSELLATION_CONTROL,
        Stages::TESSELLATION_EVALUATION,
        Stages::GEOMETRY,
        Stages::TASK_EXT,
        Stages::MESH_EXT,
        Stages::FRAGMENT,
        Stages::COMPUTE,
    ];

    pub fn for_ray_tracing(shaders: RayShaders) -> Self {
        Self(Default::default(), Some(Arc::new(shaders)))
    }

    pub fn ray_tracing(&self) -> Option<&RayShaders> {
        self.1.as_deref()
    }

    /// What a message calls the stage that the interpreter knows as `stage`.
    pub(crate) fn stage_name(&self, stage: Stage) -> String {
        if self.1.is_some() { "ray tracing".into() } else { stage.to_string() }
    }

    pub fn get(&self, stage: Stages) -> Option<&Ref<Shader>> {
        self.0[Self::index(stage)?].as_ref()
    }

    pub fn set(&mut self, stage: Stages, shader: Option<Ref<Shader>>) {
        if let Some(index) = Self::index(stage) {
            self.0[index] = shader;
        }
    }

    pub fn iter(&self) -> impl DoubleEndedIterator<Item = &Ref<Shader>> {
        self.0.iter().flatten().chain(self.ray_tracing().map_or(&[][..], |rays| &rays.shaders))
    }

    /// The shader that the interpreter knows as `stage`, with its code. It cannot tell ray tracing shaders apart.
    pub(crate) fn running(&self, stage: Stage) -> Option<(&Ref<Shader>, &ShaderCode)> {
        self.0
            .iter()
            .flatten()
            .find_map(|shader| Some((shader, shader.code.as_ref().ok().filter(|code| code.entry.stage == stage)?)))
    }

    /// `FILE:LINE` for a message, followed by the text of that line if the shader of `stage` embeds its source.
    pub(crate) fn describe_line(&self, stage: Stage, line: &SourceLine) -> String {
        self.running(stage).map_or_else(|| line.to_string(), |(_, code)| code.module.describe_line(line))
    }

    pub fn stages(&self) -> Stages {
        self.iter().fold(Stages::empty(), |stages, shader| stages | shader.stage)
    }

    fn index(stage: Stages) -> Option<usize> {
        Self::STAGES.iter().position(|&candidate| candidate == stage)
    }
}
