//! A builder that starts from a valid draw, with methods that each change one thing about it.
//!
//! A case tests one rule. It builds a scene (a draw and its setup) in two variants: valid, and broken by one mistake.

use std::ffi::c_void;

use harness::vk::{self, DynamicState as State, ShaderStageFlags as Stage};
use harness::{
    CommandBuffer, Descriptor, DescriptorSet, FULL_SCREEN, Gpu, Image, Pipeline, PipelineBuilder, PipelineLayout,
    Rendering, ShaderObject, ShaderSource, WHITE,
};

use crate::default_state;
use crate::draw_command::DrawCommand;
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
    /// The `pNext` chain of `VkGraphicsPipelineCreateInfo`.
    pipeline_chain: Vec<&'static mut dyn vk::ExtendsGraphicsPipelineCreateInfo>,
    rendering: Rendering,
    /// The `pNext` chain of `VkRenderingInfo`.
    rendering_chain: *const c_void,
    pass: Option<vk::RenderPass>,
    /// The subpass of `pass` to draw in.
    subpass: u32,
    /// How many subpasses follow that one.
    pub later_subpasses: u32,
    commands: Option<CommandBuffer<'a>>,
    uses_secondary: bool,
    draw_command: DrawCommand,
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
            subpass: 0,
            later_subpasses: 0,
            commands: None,
            uses_secondary: false,
            draw_command: DrawCommand::Direct,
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

    /// Skips the case unless its rule can be violated on this device.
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

    /// Draws in subpass 1 of the render pass object, with a pipeline for that subpass.
    pub fn in_second_subpass(self) -> Self {
        Self { subpass: 1, ..self.pipeline(|pipeline| pipeline.subpass = 1) }
    }

    /// Records all that is inside the render pass instance into a secondary command buffer.
    pub fn in_secondary(self) -> Self {
        Self { uses_secondary: true, ..self }
    }

    /// Makes [`Self::draw`] use this command.
    pub fn with_draw_command(self, draw_command: DrawCommand) -> Self {
        Self { draw_command, ..self }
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

    /// Binds a new set that holds `descriptors`, one per binding, at the next set number.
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

    pub fn create_shader_from(&self, info: vk::ShaderCreateInfoEXT) -> vk::ShaderEXT {
        self.gpu.destroy_on_drop(unsafe { self.gpu.ext.shader_object.create_shaders(&[info], None) }.unwrap()[0])
    }

    /// Records and submits the scene. Returns the draw command's name, which is part of the expected VUIDs.
    pub fn draw(self) -> &'static str {
        let command = self.draw_command;
        self.run(command.name(), |commands| command.record(commands))
    }

    /// Records the scene with `action` as its draw, and submits it. Returns `name`, for the case to return.
    pub fn run(self, name: &'static str, action: impl FnOnce(&CommandBuffer)) -> &'static str {
        // Some cases lose the device on purpose.
        _ = self.record(action).submit();
        name
    }

    /// Records the render pass, bindings, dynamic state, the commands of [`Self::then`] and `action`, in that order.
    /// The command buffer stays in the recording state.
    pub fn record(mut self, action: impl FnOnce(&CommandBuffer)) -> CommandBuffer<'a> {
        let primary = self.commands.take().unwrap_or_else(|| self.gpu.commands());
        let layout = self.layout();
        let has = |step| !self.omitted.contains(&step);
        let has_pass = has(SetupStep::RenderPass);
        let has_shaders = has(SetupStep::Shaders);
        let has_sets = has(SetupStep::DescriptorSets);
        if has_pass {
            self.begin_pass(&primary);
        }
        let secondary = (has_pass && self.uses_secondary).then(|| self.begin_secondary());
        let commands = secondary.as_ref().unwrap_or(&primary);
        if has_shaders {
            self.bind_shaders(commands, &layout);
        }
        if has_sets && !self.sets.is_empty() {
            commands.bind_sets(&layout, &self.sets.iter().collect::<Vec<_>>());
        }
        let is_dynamic = |state| self.uses_shader_objects || self.pipeline.dynamic.contains(&state);
        let should_set = |state| is_dynamic(state) && !self.omitted.contains(&SetupStep::State(state));
        default_state::set(commands, self.rendering.area, should_set);
        self.extra_commands.iter().for_each(|record| record(commands));
        action(commands);
        if let Some(secondary) = secondary {
            primary.execute(secondary.end());
        }
        match self.pass {
            Some(_) if has_pass => {
                (0..self.later_subpasses).for_each(|_| _ = primary.next_subpass());
                primary.end_render_pass();
            }
            None if has_pass => _ = primary.end_rendering(),
            _ => {}
        }
        primary
    }

    fn begin_pass(&self, commands: &CommandBuffer) {
        let (contents, flags) = if self.uses_secondary {
            (vk::SubpassContents::SECONDARY_COMMAND_BUFFERS, vk::RenderingFlags::CONTENTS_SECONDARY_COMMAND_BUFFERS)
        } else {
            (vk::SubpassContents::INLINE, vk::RenderingFlags::empty())
        };
        if let Some(pass) = self.pass {
            commands.begin_render_pass_with(pass, &self.targets.iter().collect::<Vec<_>>(), contents);
            (0..self.subpass).for_each(|_| unsafe { self.gpu.cmd_next_subpass(commands.handle, contents) });
        } else {
            let info = vk::RenderingInfo { p_next: self.rendering_chain, ..self.rendering.info() };
            unsafe { self.gpu.cmd_begin_rendering(commands.handle, &info.flags(info.flags | flags)) };
        }
    }

    /// Begins a secondary command buffer that continues the scene's render pass instance.
    fn begin_secondary(&self) -> CommandBuffer<'a> {
        let inheritance = vk::CommandBufferInheritanceInfo::default();
        if let Some(pass) = self.pass {
            return self.gpu.secondary(inheritance.render_pass(pass).subpass(self.subpass));
        }
        let format = |attachment: &vk::RenderingAttachmentInfo| {
            let target = self.targets.iter().find(|target| target.view == attachment.image_view);
            target.map_or(vk::Format::UNDEFINED, |target| target.format)
        };
        let colors: Vec<_> = self.rendering.colors.iter().map(format).collect();
        let mut rendering = vk::CommandBufferInheritanceRenderingInfo::default()
            .flags(self.rendering.flags)
            .view_mask(self.rendering.view_mask)
            .color_attachment_formats(&colors)
            .depth_attachment_format(self.rendering.depth.as_ref().map(format).unwrap_or_default())
            .stencil_attachment_format(self.rendering.stencil.as_ref().map(format).unwrap_or_default())
            .rasterization_samples(self.targets[0].samples);
        self.gpu.secondary(inheritance.push_next(&mut rendering))
    }

    fn bind_shaders(&mut self, commands: &CommandBuffer, layout: &PipelineLayout) {
        if self.uses_shader_objects {
            commands.bind_shaders(&self.gpu.shader_objects(&self.shaders, layout, Default::default()));
            return;
        }
        // The draw needs its pipeline, even one whose creation is reported.
        let skips = self.gpu.skip_invalid_calls(false);
        let pipeline = self.try_pipeline().unwrap();
        self.gpu.skip_invalid_calls(skips);
        commands.bind(&pipeline);
    }

    pub fn try_pipeline(&mut self) -> Result<Pipeline, vk::Result> {
        let mut pipeline = self.pipeline.clone().layout(&self.layout());
        pipeline.stages.extend(self.shaders.iter().map(|(stage, source)| self.gpu.stage(*stage, source.clone())));
        pipeline.try_build(&mut self.pipeline_chain)
    }

    /// Records `action` after binding a compute pipeline that runs `source`, and submits it.
    /// Returns `name`, the command that the expected VUIDs name.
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

    /// Dispatches one workgroup of `source`. Returns the command's name, which is part of the expected VUIDs.
    pub fn compute(self, source: impl Into<ShaderSource>) -> &'static str {
        self.dispatch("vkCmdDispatch", source, |commands| _ = commands.dispatch(1, 1, 1))
    }
}
