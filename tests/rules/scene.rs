//! A builder that starts from a valid draw, with methods that each change one thing about it.

use std::ffi::c_void;

use harness::vk::{self, DynamicState as State, ShaderStageFlags as Stage};
use harness::{
    CommandBuffer, Descriptor, DescriptorSet, FULL_SCREEN, Gpu, Image, Pipeline, PipelineBuilder, PipelineLayout,
    Rendering, ShaderObject, ShaderSource, WHITE,
};

use crate::default_state;
use crate::raw::{Unsupported, device_proc_addr, leak, leak_for_p_next};
use crate::variant::Variant;

pub const RGBA: vk::Format = vk::Format::R8G8B8A8_UNORM;
pub const DEPTH_STENCIL: vk::Format = vk::Format::D32_SFLOAT_S8_UINT;

/// Something that is recorded before the draw, and that a case can leave out.
#[derive(Clone, Copy, PartialEq)]
pub enum SetupStep {
    /// Beginning and ending the render pass instance.
    RenderPass,
    /// Binding the pipeline or the shader objects.
    Shaders,
    DescriptorSets,
    /// Setting this dynamic state.
    State(State),
}

type Recorder = Box<dyn Fn(&CommandBuffer)>;

/// Starts as one white triangle, drawn by a pipeline with no dynamic state, in dynamic rendering to one image.
pub struct Scene<'a> {
    pub gpu: &'a Gpu,
    variant: Variant,
    pub targets: Vec<Image>,
    shaders: Vec<(Stage, ShaderSource)>,
    sets: Vec<DescriptorSet>,
    uses_shader_objects: bool,
    pipeline: PipelineBuilder<'a>,
    pipeline_chain: Vec<&'static mut dyn vk::ExtendsGraphicsPipelineCreateInfo>,
    rendering: Rendering,
    rendering_chain: *const c_void,
    pass: Option<vk::RenderPass>,
    commands: Option<CommandBuffer<'a>>,
    omitted: Vec<SetupStep>,
    extra_commands: Vec<Recorder>,
}

impl<'a> Scene<'a> {
    pub fn new(gpu: &'a Gpu, variant: Variant) -> Self {
        let target = gpu.image(RGBA, 4, 4).build();
        Self {
            gpu,
            variant,
            targets: vec![target],
            shaders: vec![(Stage::VERTEX, FULL_SCREEN.into()), (Stage::FRAGMENT, WHITE.into())],
            sets: Vec::new(),
            uses_shader_objects: false,
            pipeline: gpu.shaderless_pipeline().targets(&[&target]),
            pipeline_chain: Vec::new(),
            rendering: Rendering::new(&[&target]),
            rendering_chain: std::ptr::null(),
            pass: None,
            commands: None,
            omitted: Vec::new(),
            extra_commands: Vec::new(),
        }
    }

    /// Starts an image of the same size as the default attachment.
    pub fn image(&self, format: vk::Format) -> harness::ImageBuilder<'a> {
        self.gpu.image(format, 4, 4)
    }

    /// Skips the case if the device lacks `command`, and so its extension.
    pub fn requires(self, command: &str) -> Self {
        device_proc_addr(self.gpu, command);
        self
    }

    /// Skips the case unless the device is able to break its rule.
    pub fn skip_unless(self, is_supported: impl FnOnce(&Gpu) -> bool) -> Self {
        if !is_supported(self.gpu) {
            std::panic::resume_unwind(Box::new(Unsupported));
        }
        self
    }

    /// Draws to `images` instead of the default attachment, with a pipeline that matches them.
    pub fn with_attachments(mut self, images: &[Image]) -> Self {
        let references: Vec<_> = images.iter().collect();
        self.pipeline = self.pipeline.targets(&references);
        self.rendering = Rendering::new(&references);
        Self { targets: images.to_vec(), ..self }
    }

    pub fn with_formats(self, formats: &[vk::Format], samples: u32) -> Self {
        let images: Vec<_> = formats.iter().map(|&format| self.image(format).samples(samples).build()).collect();
        self.with_attachments(&images)
    }

    pub fn with_depth_stencil(self) -> Self {
        self.with_formats(&[RGBA, DEPTH_STENCIL], 1)
    }

    /// Draws in a render pass object with one subpass.
    pub fn in_render_pass(self) -> Self {
        let pass = self.gpu.render_pass(&self.targets.iter().collect::<Vec<_>>());
        self.in_pass(pass)
    }

    pub fn in_pass(self, pass: vk::RenderPass) -> Self {
        Self { pass: Some(pass), pipeline: self.pipeline.render_pass(pass, 0), ..self }
    }

    /// Records into `commands` instead of a new primary command buffer.
    pub fn record_into(self, commands: CommandBuffer<'a>) -> Self {
        Self { commands: Some(commands), ..self }
    }

    /// Draws with shader objects instead of a pipeline.
    pub fn shader_objects(self) -> Self {
        Self { uses_shader_objects: true, ..self }
    }

    /// Adds or replaces a shader.
    pub fn shader(mut self, stage: Stage, source: impl Into<ShaderSource>) -> Self {
        self = self.without_shader(stage);
        self.shaders.push((stage, source.into()));
        self
    }

    pub fn without_shader(mut self, stage: Stage) -> Self {
        self.shaders.retain(|shader| shader.0 != stage);
        self
    }

    /// Makes the fragment shader output `value`, an expression over `declarations`.
    pub fn fragment_color(self, declarations: &str, value: &str) -> Self {
        let source =
            format!("{declarations};\nlayout(location = 0) out vec4 color; void main() {{ color = vec4({value}); }}");
        self.shader(Stage::FRAGMENT, source)
    }

    /// Binds `set` at the next set number.
    pub fn set(mut self, set: DescriptorSet) -> Self {
        self.sets.push(set);
        self
    }

    pub fn descriptors(self, descriptors: &[Descriptor]) -> Self {
        let set = self.gpu.descriptor_set(descriptors);
        self.set(set)
    }

    pub fn pipeline(mut self, edit: impl FnOnce(&mut PipelineBuilder<'a>)) -> Self {
        edit(&mut self.pipeline);
        self
    }

    /// Adds `structure` to the `pNext` chain of `VkGraphicsPipelineCreateInfo`.
    pub fn pipeline_next(mut self, structure: impl vk::ExtendsGraphicsPipelineCreateInfo + 'static) -> Self {
        self.pipeline_chain.push(leak(structure));
        self
    }

    pub fn rendering(mut self, edit: impl FnOnce(&mut Rendering)) -> Self {
        edit(&mut self.rendering);
        self
    }

    /// Makes `structure` the `pNext` of `VkRenderingInfo`.
    pub fn rendering_next(self, structure: impl vk::ExtendsRenderingInfo + 'static) -> Self {
        Self { rendering_chain: leak_for_p_next(structure), ..self }
    }

    /// Makes `states` dynamic in the pipeline. They are set to default values before the draw.
    pub fn dynamic(self, states: &[State]) -> Self {
        self.pipeline(|pipeline| pipeline.dynamic.extend(states))
    }

    /// Leaves `step` out of both variants.
    pub fn omit(mut self, step: SetupStep) -> Self {
        self.omitted.push(step);
        self
    }

    /// Leaves `step` out of the broken variant.
    pub fn omit_if_broken(self, step: SetupStep) -> Self {
        if self.variant.is_broken() { self.omit(step) } else { self }
    }

    /// Makes `state` dynamic, and sets it only in the valid variant.
    pub fn unset_if_broken(self, state: State) -> Self {
        self.dynamic(&[state]).omit_if_broken(SetupStep::State(state))
    }

    /// Adds a command after all bindings and default state, just before the draw.
    pub fn then(mut self, record: impl Fn(&CommandBuffer) + 'static) -> Self {
        self.extra_commands.push(Box::new(record));
        self
    }

    pub fn layout(&self) -> PipelineLayout {
        self.gpu.pipeline_layout(&self.sets.iter().collect::<Vec<_>>())
    }

    pub fn create_shader(&self, stage: Stage, source: impl Into<ShaderSource>) -> ShaderObject {
        self.gpu.shader_object(stage, source, &self.layout())
    }

    pub fn draw(self) -> &'static str {
        self.run("vkCmdDraw", |commands| _ = commands.draw(3))
    }

    /// Records the scene with `action` as its draw, and submits it. Returns `name`, for the case to return.
    pub fn run(self, name: &'static str, action: impl FnOnce(&CommandBuffer)) -> &'static str {
        // A case may well lose the device.
        _ = self.record(action).submit();
        name
    }

    /// Records the render pass, bindings, dynamic state, the commands of [`Self::then`] and `action`, in that order.
    /// The command buffer stays in the recording state.
    pub fn record(mut self, action: impl FnOnce(&CommandBuffer)) -> CommandBuffer<'a> {
        let commands = self.commands.take().unwrap_or_else(|| self.gpu.commands());
        let layout = self.layout();
        let has = |step| !self.omitted.contains(&step);
        let has_pass = has(SetupStep::RenderPass);
        let has_shaders = has(SetupStep::Shaders);
        let has_sets = has(SetupStep::DescriptorSets);
        if has_pass {
            self.begin_pass(&commands);
        }
        if has_shaders {
            self.bind_shaders(&commands, &layout);
        }
        if has_sets && !self.sets.is_empty() {
            commands.bind_sets(&layout, &self.sets.iter().collect::<Vec<_>>());
        }
        let is_dynamic = |state| self.uses_shader_objects || self.pipeline.dynamic.contains(&state);
        let should_set = |state| is_dynamic(state) && !self.omitted.contains(&SetupStep::State(state));
        default_state::set(&commands, self.rendering.area, should_set);
        self.extra_commands.iter().for_each(|record| record(&commands));
        action(&commands);
        match self.pass {
            Some(_) if has_pass => _ = commands.end_render_pass(),
            None if has_pass => _ = commands.end_rendering(),
            _ => {}
        }
        commands
    }

    fn begin_pass(&self, commands: &CommandBuffer) {
        if let Some(pass) = self.pass {
            commands.begin_render_pass(pass, &self.targets.iter().collect::<Vec<_>>());
        } else {
            let info = vk::RenderingInfo { p_next: self.rendering_chain, ..self.rendering.info() };
            unsafe { self.gpu.cmd_begin_rendering(commands.handle, &info) };
        }
    }

    fn bind_shaders(&mut self, commands: &CommandBuffer, layout: &PipelineLayout) {
        if self.uses_shader_objects {
            commands.bind_shaders(&self.gpu.shader_objects(&self.shaders, layout, Default::default()));
            return;
        }
        commands.bind(&self.try_pipeline().unwrap());
    }

    pub fn try_pipeline(&mut self) -> Result<Pipeline, vk::Result> {
        let mut pipeline = self.pipeline.clone().layout(&self.layout());
        pipeline.stages.extend(self.shaders.iter().map(|(stage, source)| self.gpu.stage(*stage, source.clone())));
        pipeline.try_build(&mut self.pipeline_chain)
    }

    /// Records `action` after binding a compute pipeline that runs `source`, and submits it.
    pub fn dispatch(
        self,
        name: &'static str,
        source: impl Into<ShaderSource>,
        action: impl FnOnce(&CommandBuffer),
    ) -> &'static str {
        let commands = self.gpu.commands();
        let layout = self.layout();
        commands.bind(&self.gpu.compute_pipeline(source, &layout));
        if !self.sets.is_empty() {
            commands.bind_sets(&layout, &self.sets.iter().collect::<Vec<_>>());
        }
        action(&commands);
        _ = commands.submit();
        name
    }

    pub fn compute(self, source: impl Into<ShaderSource>) -> &'static str {
        self.dispatch("vkCmdDispatch", source, |commands| _ = commands.dispatch(1, 1, 1))
    }
}
