//! The bound state of a command buffer: everything that a draw or a dispatch reads.
//!
//! [`BoundState::apply`] takes each recorded command in order, updates the state, and sets [`DirtyFlags`].

use std::sync::Arc;

use ash::vk;

use super::bind_point::grow_and_set;
use super::{
    ActiveQuery, AttachmentMap, BindPointState, BufferRange, Command, ConditionalRendering, GraphicsState, IndexBuffer,
    InheritanceInfo, PassthroughCommand, PassthroughState, Pipeline, PipelineLayout, Ref, RenderingInfo, Shader,
    Shaders, StateField, StateMask, StateUpdate, VertexBuffer, is_advanced,
};
use crate::report::DebugLabel;

pub const PUSH_CONSTANT_BYTES: usize = 256;

bitflags::bitflags! {
    /// The groups of state that changed. A consumer clears the flags that it has handled, and can then skip work.
    #[derive(Clone, Copy, Debug, PartialEq, Eq)]
    pub struct DirtyFlags: u32 {
        const GRAPHICS_SHADERS = 1 << 0;
        const GRAPHICS_SETS = 1 << 1;
        const COMPUTE_SHADERS = 1 << 2;
        const COMPUTE_SETS = 1 << 3;
        /// The fixed-function state, [`GraphicsState`].
        const STATE = 1 << 4;
        const VERTEX_BUFFERS = 1 << 5;
        const INDEX_BUFFER = 1 << 6;
        /// The push constant values. A change of the initialized range or of the layout also dirties the sets.
        const PUSH_CONSTANTS = 1 << 7;
        const RENDERING = 1 << 8;
        /// Queries, transform feedback, conditional rendering or a video scope began or ended.
        const SCOPES = 1 << 9;
    }
}

impl Default for DirtyFlags {
    fn default() -> Self {
        Self::all()
    }
}

#[derive(Clone)]
pub struct PushConstants {
    pub bytes: [u8; PUSH_CONSTANT_BYTES],
    /// Bit `n` is set if 32-bit word `n` was pushed with `layout` or a compatible one.
    pub words_set: u64,
    /// The stages for which any word was pushed.
    pub stages_set: vk::ShaderStageFlags,
    pub layout: Option<Ref<PipelineLayout>>,
}

impl Default for PushConstants {
    fn default() -> Self {
        Self { bytes: [0; PUSH_CONSTANT_BYTES], words_set: 0, stages_set: Default::default(), layout: None }
    }
}

/// The pipelines, descriptor sets, buffers, dynamic state and render pass instance that are current.
#[derive(Clone, Default)]
pub struct BoundState {
    pub graphics: BindPointState,
    pub compute: BindPointState,
    pub ray_tracing: BindPointState,
    /// Whether the ray tracing pipeline's stack size has been set dynamically.
    pub has_ray_stack_size: bool,
    pub push_constants: PushConstants,

    pub state: GraphicsState,
    /// The fields set by `vkCmdSet*` and not since invalidated by a pipeline's static state.
    pub dynamic: StateMask,
    /// The fields set by `vkCmdSet*` since the last graphics pipeline was bound.
    pub set_since_pipeline: StateMask,
    /// The fields set by `vkCmdSet*` at any earlier point.
    pub ever_set: StateMask,
    /// The `attachmentCount` of the last `vkCmdSetColorWriteEnableEXT`.
    pub color_write_enable_count: usize,
    /// Bit `n` is set if attachment `n` got `vkCmdSetColorBlendAdvancedEXT` after its last blend equation.
    advanced_blend_set_last: u64,
    /// The `viewportCount` of the last call that set W scalings, shading rate palettes and swizzles.
    pub last_w_scaling_count: usize,
    pub last_palette_count: usize,
    pub last_swizzle_count: usize,
    /// Dynamic values to restore when the pipeline is unbound, for the state that it [ignores](Pipeline::omitted).
    saved_dynamic_state: Option<Box<GraphicsState>>,
    /// Indexed by binding number.
    pub vertex_buffers: Vec<VertexBuffer>,
    pub index_buffer: Option<IndexBuffer>,

    /// The current render pass instance or subpass.
    pub rendering: Option<Arc<RenderingInfo>>,
    pub attachment_map: AttachmentMap,

    pub queries: Vec<ActiveQuery>,
    pub transform_feedback_buffers: Vec<Option<BufferRange>>,
    pub transform_feedback_active: bool,
    pub condition: Option<ConditionalRendering>,
    pub in_video_scope: bool,
    pub passthrough: PassthroughState,
    /// The open debug labels, outermost first.
    pub labels: Vec<Arc<DebugLabel>>,

    pub changed: DirtyFlags,
}

impl BoundState {
    /// The initial state of a command buffer. Only a secondary one inherits anything.
    pub fn inheriting(inheritance: &InheritanceInfo) -> Self {
        let rendering = inheritance.rendering.clone();
        let attachment_map = inheritance.attachment_map.clone();
        Self { rendering, attachment_map, passthrough: inheritance.passthrough.clone(), ..Self::default() }
    }

    /// Resets bindings and graphics state, which are undefined on entering and on leaving a secondary command buffer.
    pub fn reset_bindings(&mut self) {
        let Self { rendering, attachment_map, queries, condition, passthrough, labels, .. } = std::mem::take(self);
        *self = Self { rendering, attachment_map, queries, condition, passthrough, labels, ..Self::default() };
    }

    /// Like [`Self::reset_bindings`], but keeps the other bind points.
    pub fn reset_graphics_bindings(&mut self) {
        let Self { compute, ray_tracing, .. } = self;
        let kept = (std::mem::take(compute), std::mem::take(ray_tracing), self.has_ray_stack_size);
        self.reset_bindings();
        (self.compute, self.ray_tracing, self.has_ray_stack_size) = kept;
    }

    /// Whether a render pass instance with image views is active. A secondary command buffer inherits no views.
    pub fn has_attachment_views(&self) -> bool {
        self.rendering.iter().any(|rendering| rendering.attachments().next().is_some())
    }

    /// `minSampleShading`, if the bound pipeline enables sample shading.
    pub fn sample_shading(&self) -> Option<f32> {
        self.graphics.pipeline.as_ref()?.sample_shading
    }

    /// The advanced blend operation of a color attachment; `None` if its blend equation applies instead. If both are
    /// dynamic, the one that was set last applies.
    pub(crate) fn advanced_blend(&self, attachment: usize) -> Option<vk::ColorBlendAdvancedEXT> {
        let was_set_last = self.dynamic.contains(StateField::BlendAdvanced)
            && self.advanced_blend_set_last.unbounded_shr(attachment as u32) & 1 != 0;
        let blend = self.state.blend_advanced.try_get(attachment)?;
        let applies = was_set_last || !self.dynamic.contains(StateField::BlendEquation);
        (applies && is_advanced(blend.advanced_blend_op)).then_some(blend)
    }

    /// Updates the state for one command. Draws, dispatches, transfers and `vkCmdExecuteCommands` change nothing.
    pub fn apply(&mut self, command: &Command) {
        let changed = match command {
            Command::BindPipeline(pipeline) => self.bind_pipeline(pipeline),
            Command::BindShader { stage, shader } => self.bind_shader(*stage, shader),
            Command::BindSet { bind_point, index, set } => {
                self.update_descriptor_sets(*bind_point, |bind_state| bind_state.bind_set(*index as usize, set))
            }
            Command::BindSetOffset { bind_point, index, layout } => {
                self.update_descriptor_sets(*bind_point, |bind_state| {
                    bind_state.unbind_sets_except_pushed_beside_buffers();
                    grow_and_set(&mut bind_state.set_offsets, *index as usize, Some(Ref::clone(layout)));
                })
            }
            Command::BindVertexBuffer { binding, range } => {
                let buffer = range.clone().map_or(VertexBuffer::Null, VertexBuffer::Bound);
                grow_and_set(&mut self.vertex_buffers, *binding as usize, buffer);
                DirtyFlags::VERTEX_BUFFERS
            }
            Command::BindIndexBuffer(buffer) => {
                self.index_buffer = Some(buffer.clone());
                DirtyFlags::INDEX_BUFFER
            }
            Command::PushConstants { layout, stages, offset, bytes } => {
                self.update_push_constants(layout, *stages, *offset as usize, bytes)
            }
            Command::Set(update) => self.set_dynamic_state(update),
            Command::Passthrough(command) => self.apply_passthrough(command),
            _ => self.apply_scope(command),
        };
        self.changed |= changed;
    }

    fn apply_passthrough(&mut self, command: &PassthroughCommand) -> DirtyFlags {
        self.passthrough.apply(command);
        if !command.sets_heap_state() {
            return DirtyFlags::SCOPES;
        }
        for bind_state in [&mut self.graphics, &mut self.compute] {
            bind_state.sets.clear();
            bind_state.set_offsets.clear();
        }
        DirtyFlags::GRAPHICS_SETS | DirtyFlags::COMPUTE_SETS
    }

    /// Handles the commands of a begin/end scope: rendering, queries, transform feedback, conditional rendering, video
    /// coding and debug labels.
    fn apply_scope(&mut self, command: &Command) -> DirtyFlags {
        match command {
            Command::BeginRendering(rendering) => {
                self.rendering = Some(Arc::clone(rendering));
                self.attachment_map = AttachmentMap::default();
                self.passthrough.is_resolving = false;
            }
            Command::EndRendering => self.rendering = None,
            Command::SetAttachmentLocations(locations) => self.attachment_map.locations.clone_from(locations),
            Command::SetInputIndices(indices) => self.attachment_map.inputs = Some(indices.clone()),
            Command::BeginQuery(query) => self.queries.push(query.clone()),
            Command::EndQuery(ended) => self
                .queries
                .retain(|active| !(Arc::ptr_eq(&active.query.pool, &ended.pool) && active.query.index == ended.index)),
            Command::BindTransformFeedbackBuffer { binding, range } => {
                grow_and_set(&mut self.transform_feedback_buffers, *binding as usize, Some(range.clone()));
            }
            Command::BeginTransformFeedback(_) => self.transform_feedback_active = true,
            Command::EndTransformFeedback(_) => self.transform_feedback_active = false,
            Command::BeginConditional(condition) => self.condition = Some(condition.clone()),
            Command::EndConditional => self.condition = None,
            Command::SetRayStackSize => self.has_ray_stack_size = true,
            Command::VideoScope(inside) => self.in_video_scope = *inside,
            Command::BeginLabel(label) => self.labels.push(Arc::clone(label)),
            Command::EndLabel => drop(self.labels.pop()),
            _ => return DirtyFlags::empty(),
        }
        match command {
            Command::BeginLabel(_) | Command::EndLabel => DirtyFlags::empty(),
            Command::BeginRendering(_)
            | Command::EndRendering
            | Command::SetAttachmentLocations(_)
            | Command::SetInputIndices(_) => DirtyFlags::RENDERING,
            _ => DirtyFlags::SCOPES,
        }
    }

    fn bind_pipeline(&mut self, pipeline: &Ref<Pipeline>) -> DirtyFlags {
        let (bind_state, changed) = match pipeline.bind_point {
            vk::PipelineBindPoint::COMPUTE => (&mut self.compute, DirtyFlags::COMPUTE_SHADERS),
            // A command that traces rays takes long enough to need no dirty flags.
            vk::PipelineBindPoint::RAY_TRACING_KHR => {
                let shaders = pipeline.shaders.ray_tracing();
                self.has_ray_stack_size &= shaders.is_some_and(|shaders| shaders.has_dynamic_stack_size);
                (&mut self.ray_tracing, DirtyFlags::empty())
            }
            vk::PipelineBindPoint::GRAPHICS => {
                self.restore_omitted_state();
                // An earlier pipeline's static values must not count as dynamically set.
                self.state.mark_unset(pipeline.dynamic.with_implied() - self.dynamic);
                if !(pipeline.omitted & self.dynamic).is_empty() {
                    self.saved_dynamic_state = Some(Box::new(self.state.clone()));
                }
                self.state.copy_from(&pipeline.state, pipeline.fixed);
                // Static state invalidates dynamic values, unless the pipeline ignores that state.
                self.dynamic = self.dynamic - (pipeline.fixed - pipeline.omitted);
                self.set_since_pipeline = StateMask::NONE;
                (&mut self.graphics, DirtyFlags::GRAPHICS_SHADERS | DirtyFlags::STATE)
            }
            _ => return DirtyFlags::empty(),
        };
        bind_state.pipeline = Some(Ref::clone(pipeline));
        bind_state.shader_objects = Shaders::default();
        bind_state.object_stages = vk::ShaderStageFlags::empty();
        changed
    }

    /// Restores the dynamic values that were saved when the current pipeline was bound.
    fn restore_omitted_state(&mut self) {
        if let (Some(values), Some(pipeline)) = (self.saved_dynamic_state.take(), &self.graphics.pipeline) {
            self.state.copy_from(&values, pipeline.omitted);
        }
    }

    fn bind_shader(&mut self, stage: vk::ShaderStageFlags, shader: &Option<Ref<Shader>>) -> DirtyFlags {
        let (bind_state, changed) = if stage == vk::ShaderStageFlags::COMPUTE {
            (&mut self.compute, DirtyFlags::COMPUTE_SHADERS)
        } else {
            self.restore_omitted_state();
            if self.graphics.pipeline.is_some() {
                // State that was never set dynamically returns to its default. State that the pipeline overwrote keeps
                // the pipeline's value, as on a GPU, although the application is required to set it again.
                self.state.copy_from(&GraphicsState::default(), StateMask::ALL - self.ever_set);
            }
            (&mut self.graphics, DirtyFlags::GRAPHICS_SHADERS | DirtyFlags::STATE)
        };
        bind_state.pipeline = None;
        bind_state.shader_objects.set(stage, shader.clone());
        bind_state.object_stages |= stage;
        changed
    }

    fn update_descriptor_sets(
        &mut self,
        bind_point: vk::PipelineBindPoint,
        update: impl FnOnce(&mut BindPointState),
    ) -> DirtyFlags {
        let (bind_state, changed) = match bind_point {
            vk::PipelineBindPoint::GRAPHICS => (&mut self.graphics, DirtyFlags::GRAPHICS_SETS),
            vk::PipelineBindPoint::COMPUTE => (&mut self.compute, DirtyFlags::COMPUTE_SETS),
            vk::PipelineBindPoint::RAY_TRACING_KHR => (&mut self.ray_tracing, DirtyFlags::empty()),
            _ => return DirtyFlags::empty(),
        };
        update(bind_state);
        changed
    }

    fn set_dynamic_state(&mut self, update: &StateUpdate) -> DirtyFlags {
        let field = StateMask::from(update.field());
        if (self.dynamic & field).is_empty() {
            self.state.mark_unset(field);
        }
        match update {
            StateUpdate::ColorWriteEnable(enables) => self.color_write_enable_count = enables.leading_count(),
            StateUpdate::BlendAdvanced(blends) => self.advanced_blend_set_last |= blends.set_mask(),
            StateUpdate::BlendEquation(equations) => self.advanced_blend_set_last &= !equations.set_mask(),
            StateUpdate::ViewportWScalings(values) => self.last_w_scaling_count = values.iter().count(),
            StateUpdate::ShadingRatePalettes(values) => self.last_palette_count = values.iter().count(),
            StateUpdate::ViewportSwizzles(values) => self.last_swizzle_count = values.iter().count(),
            _ => {}
        }
        self.state.apply(update);
        self.saved_dynamic_state.iter_mut().for_each(|values| values.apply(update));
        self.dynamic |= field;
        self.set_since_pipeline |= field;
        self.ever_set |= field;
        DirtyFlags::STATE
    }

    fn update_push_constants(
        &mut self,
        layout: &Ref<PipelineLayout>,
        stages: vk::ShaderStageFlags,
        offset: usize,
        bytes: &[u8],
    ) -> DirtyFlags {
        self.passthrough.push_data_words = 0;
        let constants = &mut self.push_constants;
        let start = offset.min(PUSH_CONSTANT_BYTES);
        let length = bytes.len().min(PUSH_CONSTANT_BYTES - start);
        constants.bytes[start..start + length].copy_from_slice(&bytes[..length]);

        let before = (constants.words_set, constants.stages_set);
        let same_ranges = |old: &Ref<PipelineLayout>| old.push_constant_fingerprint == layout.push_constant_fingerprint;
        let same_layout = constants.layout.as_ref().is_some_and(same_ranges);
        if !same_layout {
            constants.words_set = 0;
            constants.stages_set = vk::ShaderStageFlags::empty();
            constants.layout = Some(Ref::clone(layout));
        }
        // One bit for each 32-bit word that was written.
        constants.words_set |= (((1u128 << (length / 4)) - 1) << (start / 4)) as u64;
        constants.stages_set |= stages;
        if same_layout && before == (constants.words_set, constants.stages_set) {
            DirtyFlags::PUSH_CONSTANTS
        } else {
            DirtyFlags::PUSH_CONSTANTS | DirtyFlags::GRAPHICS_SETS | DirtyFlags::COMPUTE_SETS
        }
    }
}
