//! A valid draw, and ways to change one thing about it.

use std::ffi::{CString, c_void};

use harness::vk::{self, DynamicState as State, ShaderStageFlags as Stage};
use harness::{
    Commands, Descriptor, FULL_SCREEN, Gpu, Image, Layout, Pipeline, PipelineBuilder, Rendering, Set, ShaderObject,
    Source, WHITE,
};

use crate::case::Twin;
use crate::plain_state;

pub const RGBA: vk::Format = vk::Format::R8G8B8A8_UNORM;
pub const DEPTH_STENCIL: vk::Format = vk::Format::D32_SFLOAT_S8_UINT;

/// Makes a step that calls any `vkCmd*` by name. The arguments must have the sizes of their C types.
macro_rules! cmd {
    ($name:ident($($argument:expr),*)) => {
        move |commands: &harness::Commands| {
            let function = $crate::scene::lookup(commands.gpu, stringify!($name));
            #[allow(clippy::missing_transmute_annotations)]
            let function: unsafe extern "system" fn(vk::CommandBuffer $(, cmd!(@infer $argument))*) =
                unsafe { std::mem::transmute(function) };
            unsafe { function(commands.handle $(, $argument)*) }
        }
    };
    (@infer $argument:expr) => { _ };
}
pub(crate) use cmd;

/// Ends a case that needs something which the device lacks. Only a driver named by `FELSITE_PASSTHROUGH` may.
pub struct Missing;

pub fn lookup(gpu: &Gpu, name: &str) -> unsafe extern "system" fn() {
    let found = unsafe { gpu.instance.get_device_proc_addr(gpu.handle(), CString::new(name).unwrap().as_ptr()) };
    found.unwrap_or_else(|| std::panic::resume_unwind(Box::new(Missing)))
}

/// Keeps a structure for as long as any `pNext` chain could point at it.
pub fn keep<T>(structure: T) -> &'static mut T {
    Box::leak(Box::new(structure))
}

pub fn chained<T: 'static>(structure: T) -> *const c_void {
    std::ptr::from_mut(keep(structure)).cast()
}

/// A step of the valid scene that the broken one can forget.
#[derive(Clone, Copy, PartialEq)]
pub enum Part {
    Pass,
    Shaders,
    Sets,
    State(State),
}

type Step = Box<dyn Fn(&Commands)>;

/// Starts as one white triangle, drawn by a pipeline with no dynamic state, in dynamic rendering to one image.
pub struct Scene<'a> {
    pub gpu: &'a Gpu,
    twin: Twin,
    pub targets: Vec<Image>,
    shaders: Vec<(Stage, Source)>,
    sets: Vec<Set>,
    uses_objects: bool,
    pipeline: PipelineBuilder<'a>,
    pipeline_chain: Vec<&'static mut dyn vk::ExtendsGraphicsPipelineCreateInfo>,
    rendering: Rendering,
    rendering_chain: *const c_void,
    pass: Option<vk::RenderPass>,
    commands: Option<Commands<'a>>,
    forgotten: Vec<Part>,
    steps: Vec<Step>,
}

impl<'a> Scene<'a> {
    pub fn new(gpu: &'a Gpu, twin: Twin) -> Self {
        let target = gpu.image(RGBA, 4, 4).build();
        Self {
            gpu,
            twin,
            targets: vec![target],
            shaders: vec![(Stage::VERTEX, FULL_SCREEN.into()), (Stage::FRAGMENT, WHITE.into())],
            sets: Vec::new(),
            uses_objects: false,
            pipeline: gpu.shaderless_pipeline().targets(&[&target]),
            pipeline_chain: Vec::new(),
            rendering: Rendering::new(&[&target]),
            rendering_chain: std::ptr::null(),
            pass: None,
            commands: None,
            forgotten: Vec::new(),
            steps: Vec::new(),
        }
    }

    pub fn image(&self, format: vk::Format) -> harness::ImageBuilder<'a> {
        self.gpu.image(format, 4, 4)
    }

    /// Ends the case if the device lacks `command`, and so its extension.
    pub fn needs(self, command: &str) -> Self {
        lookup(self.gpu, command);
        self
    }

    /// Ends the case unless the device is able to break its rule.
    pub fn only_if(self, is_able: impl FnOnce(&Gpu) -> bool) -> Self {
        if !is_able(self.gpu) {
            std::panic::resume_unwind(Box::new(Missing));
        }
        self
    }

    pub fn onto(mut self, images: &[Image]) -> Self {
        let references: Vec<_> = images.iter().collect();
        self.pipeline = self.pipeline.targets(&references);
        self.rendering = Rendering::new(&references);
        Self { targets: images.to_vec(), ..self }
    }

    pub fn onto_formats(self, formats: &[vk::Format], samples: u32) -> Self {
        let images: Vec<_> = formats.iter().map(|&format| self.image(format).samples(samples).build()).collect();
        self.onto(&images)
    }

    pub fn with_depth_stencil(self) -> Self {
        self.onto_formats(&[RGBA, DEPTH_STENCIL], 1)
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
    pub fn recorded_in(self, commands: Commands<'a>) -> Self {
        Self { commands: Some(commands), ..self }
    }

    /// Draws with shader objects instead of a pipeline.
    pub fn objects(self) -> Self {
        Self { uses_objects: true, ..self }
    }

    /// Adds or replaces a shader.
    pub fn shader(mut self, stage: Stage, source: impl Into<Source>) -> Self {
        self = self.without_shader(stage);
        self.shaders.push((stage, source.into()));
        self
    }

    pub fn without_shader(mut self, stage: Stage) -> Self {
        self.shaders.retain(|shader| shader.0 != stage);
        self
    }

    /// Makes the fragment shader output `value`, an expression over `declarations`.
    pub fn shading(self, declarations: &str, value: &str) -> Self {
        let source =
            format!("{declarations};\nlayout(location = 0) out vec4 color; void main() {{ color = vec4({value}); }}");
        self.shader(Stage::FRAGMENT, source)
    }

    pub fn set(mut self, set: Set) -> Self {
        self.sets.push(set);
        self
    }

    pub fn descriptors(self, descriptors: &[Descriptor]) -> Self {
        let set = self.gpu.set(descriptors);
        self.set(set)
    }

    pub fn pipeline(mut self, edit: impl FnOnce(&mut PipelineBuilder<'a>)) -> Self {
        edit(&mut self.pipeline);
        self
    }

    pub fn pipeline_next(mut self, structure: impl vk::ExtendsGraphicsPipelineCreateInfo + 'static) -> Self {
        self.pipeline_chain.push(keep(structure));
        self
    }

    pub fn rendering(mut self, edit: impl FnOnce(&mut Rendering)) -> Self {
        edit(&mut self.rendering);
        self
    }

    pub fn rendering_next(self, structure: impl vk::ExtendsRenderingInfo + 'static) -> Self {
        Self { rendering_chain: chained(structure), ..self }
    }

    /// Makes `states` dynamic in the pipeline. They start out set to plain values.
    pub fn dynamic(self, states: &[State]) -> Self {
        self.pipeline(|pipeline| pipeline.dynamic.extend(states))
    }

    /// Leaves `part` out of both twins.
    pub fn omits(mut self, part: Part) -> Self {
        self.forgotten.push(part);
        self
    }

    /// Leaves `part` out of the broken twin.
    pub fn forgets(self, part: Part) -> Self {
        if self.twin.is_broken() { self.omits(part) } else { self }
    }

    /// Makes `state` dynamic, and sets it only in the valid twin.
    pub fn forgets_to_set(self, state: State) -> Self {
        self.dynamic(&[state]).forgets(Part::State(state))
    }

    /// Adds a command between the binding of everything and the draw.
    pub fn then(mut self, step: impl Fn(&Commands) + 'static) -> Self {
        self.steps.push(Box::new(step));
        self
    }

    pub fn layout(&self) -> Layout {
        self.gpu.layout(&self.sets.iter().collect::<Vec<_>>())
    }

    pub fn object(&self, stage: Stage, source: impl Into<Source>) -> ShaderObject {
        self.gpu.shader_object(stage, source, &self.layout())
    }

    pub fn draw(self) -> &'static str {
        self.run("vkCmdDraw", |commands| _ = commands.draw(3))
    }

    /// Records the scene with `action` as its draw, and submits it.
    pub fn run(self, name: &'static str, action: impl FnOnce(&Commands)) -> &'static str {
        // A case may well lose the device.
        _ = self.record(action).submit();
        name
    }

    pub fn record(mut self, action: impl FnOnce(&Commands)) -> Commands<'a> {
        let commands = self.commands.take().unwrap_or_else(|| self.gpu.commands());
        let layout = self.layout();
        let has = |part| !self.forgotten.contains(&part);
        let has_pass = has(Part::Pass);
        let has_shaders = has(Part::Shaders);
        let has_sets = has(Part::Sets);
        if has_pass {
            self.begin_pass(&commands);
        }
        if has_shaders {
            self.bind_shaders(&commands, &layout);
        }
        if has_sets && !self.sets.is_empty() {
            commands.bind_sets(&layout, &self.sets.iter().collect::<Vec<_>>());
        }
        let is_dynamic = |state| self.uses_objects || self.pipeline.dynamic.contains(&state);
        let wanted = |state| is_dynamic(state) && !self.forgotten.contains(&Part::State(state));
        plain_state::set(&commands, self.rendering.area, wanted);
        self.steps.iter().for_each(|step| step(&commands));
        action(&commands);
        match self.pass {
            Some(_) if has_pass => _ = commands.end_render_pass(),
            None if has_pass => _ = commands.end_rendering(),
            _ => {}
        }
        commands
    }

    fn begin_pass(&self, commands: &Commands) {
        if let Some(pass) = self.pass {
            commands.begin_render_pass(pass, &self.targets.iter().collect::<Vec<_>>());
        } else {
            let info = vk::RenderingInfo { p_next: self.rendering_chain, ..self.rendering.info() };
            unsafe { self.gpu.cmd_begin_rendering(commands.handle, &info) };
        }
    }

    fn bind_shaders(&mut self, commands: &Commands, layout: &Layout) {
        if self.uses_objects {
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
        source: impl Into<Source>,
        action: impl FnOnce(&Commands),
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

    pub fn compute(self, source: impl Into<Source>) -> &'static str {
        self.dispatch("vkCmdDispatch", source, |commands| _ = commands.dispatch(1, 1, 1))
    }
}
