//! What the commands so far have bound and set: all that a draw or a dispatch reads.

use std::sync::Arc;

use ash::vk;

use super::bind_point::put;
use super::{
    ActiveQuery, AttachmentMap, BindPointState, BufferRange, Command, ConditionalRendering, GraphicsState, IndexBuffer,
    InheritanceInfo, Pipeline, PipelineLayout, Ref, RenderingInfo, Shader, Shaders, StateMask, StateUpdate,
    VertexBuffer,
};
use crate::report::DebugLabel;

pub const PUSH_CONSTANT_BYTES: usize = 256;

bitflags::bitflags! {
    /// What commands have touched. The reader clears what it has seen, and can then skip work while nothing changes.
    #[derive(Clone, Copy, Debug, PartialEq, Eq)]
    pub struct DirtyFlags: u32 {
        const GRAPHICS_SHADERS = 1 << 0;
        const GRAPHICS_SETS = 1 << 1;
        const COMPUTE_SHADERS = 1 << 2;
        const COMPUTE_SETS = 1 << 3;
        const STATE = 1 << 4;
        const VERTEX_BUFFERS = 1 << 5;
        const INDEX_BUFFER = 1 << 6;
        /// The values. A change in which words are set, or under which layout, counts as a change of sets too.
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
    /// One bit for each word that was pushed under `layout`, or one that is compatible with it.
    pub words_set: u64,
    pub stages_set: vk::ShaderStageFlags,
    pub layout: Option<Ref<PipelineLayout>>,
}

impl Default for PushConstants {
    fn default() -> Self {
        Self { bytes: [0; PUSH_CONSTANT_BYTES], words_set: 0, stages_set: Default::default(), layout: None }
    }
}

#[derive(Clone, Default)]
pub struct BoundState {
    pub graphics: BindPointState,
    pub compute: BindPointState,
    pub push_constants: PushConstants,

    pub state: GraphicsState,
    /// What `vkCmdSet*` has set, less what a pipeline's static state has replaced since.
    pub dynamic: StateMask,
    /// What `vkCmdSet*` has set since the last pipeline was bound.
    pub set_since_pipeline: StateMask,
    /// What `vkCmdSet*` has set at all.
    pub ever_set: StateMask,
    /// Keeps the dynamic values that the bound pipeline [omits](Pipeline::omitted).
    set_aside: Option<Box<GraphicsState>>,
    /// By binding number.
    pub vertex_buffers: Vec<VertexBuffer>,
    pub index_buffer: Option<IndexBuffer>,

    pub rendering: Option<Arc<RenderingInfo>>,
    pub attachment_map: AttachmentMap,

    pub queries: Vec<ActiveQuery>,
    pub transform_feedback_buffers: Vec<Option<BufferRange>>,
    pub transform_feedback_active: bool,
    pub condition: Option<ConditionalRendering>,
    pub in_video_scope: bool,
    /// The open debug labels, outermost first.
    pub labels: Vec<Arc<DebugLabel>>,

    pub changed: DirtyFlags,
}

impl BoundState {
    /// The state in which a command buffer starts to be recorded.
    pub fn inheriting(inheritance: &InheritanceInfo) -> Self {
        let rendering = inheritance.rendering.clone();
        let attachment_map = inheritance.attachment_map.clone();
        Self { rendering, attachment_map, ..Self::default() }
    }

    /// Forgets bindings and graphics state, as happens on entering and on leaving a secondary command buffer.
    pub fn reset_bindings(&mut self) {
        let Self { rendering, attachment_map, queries, condition, labels, .. } = std::mem::take(self);
        *self = Self { rendering, attachment_map, queries, condition, labels, ..Self::default() };
    }

    /// As [`Self::reset_bindings`], for what draws use.
    pub fn reset_graphics_bindings(&mut self) {
        let compute = std::mem::take(&mut self.compute);
        self.reset_bindings();
        self.compute = compute;
    }

    /// Whether there are attachments, and their views are known.
    pub fn has_attachment_views(&self) -> bool {
        self.rendering.iter().any(|rendering| rendering.attachments().next().is_some())
    }

    /// The least share of samples to shade, if the pipeline asks for sample shading.
    pub fn sample_shading(&self) -> Option<f32> {
        self.graphics.pipeline.as_ref()?.sample_shading
    }

    /// Takes in one command. Those that bind and set nothing are ignored, and so is `Execute`.
    pub fn apply(&mut self, command: &Command) {
        let changed = match command {
            Command::BindPipeline(pipeline) => self.bind_pipeline(pipeline),
            Command::BindShader { stage, shader } => self.bind_shader(*stage, shader),
            Command::BindSet { bind_point, index, set } => {
                self.change_sets(*bind_point, |point| point.bind_set(*index as usize, set))
            }
            Command::BindSetOffset { bind_point, index, layout } => self.change_sets(*bind_point, |point| {
                point.sets.clear();
                put(&mut point.set_offsets, *index as usize, Some(Ref::clone(layout)));
            }),
            Command::BindVertexBuffer { binding, range } => {
                let buffer = range.clone().map_or(VertexBuffer::Null, VertexBuffer::Bound);
                put(&mut self.vertex_buffers, *binding as usize, buffer);
                DirtyFlags::VERTEX_BUFFERS
            }
            Command::BindIndexBuffer(buffer) => {
                self.index_buffer = Some(buffer.clone());
                DirtyFlags::INDEX_BUFFER
            }
            Command::PushConstants { layout, stages, offset, bytes } => {
                self.push(layout, *stages, *offset as usize, bytes)
            }
            Command::Set(change) => self.set(change),
            _ => self.apply_scope(command),
        };
        self.changed |= changed;
    }

    /// The commands that begin, alter and end a stretch of other commands.
    fn apply_scope(&mut self, command: &Command) -> DirtyFlags {
        match command {
            Command::BeginRendering(rendering) => {
                self.rendering = Some(Arc::clone(rendering));
                self.attachment_map = AttachmentMap::default();
            }
            Command::EndRendering => self.rendering = None,
            Command::SetAttachmentLocations(locations) => self.attachment_map.locations.clone_from(locations),
            Command::SetInputIndices(indices) => self.attachment_map.inputs = Some(indices.clone()),
            Command::BeginQuery(query) => self.queries.push(query.clone()),
            Command::EndQuery(ended) => self
                .queries
                .retain(|active| !(Arc::ptr_eq(&active.query.pool, &ended.pool) && active.query.index == ended.index)),
            Command::BindTransformFeedbackBuffer { binding, range } => {
                put(&mut self.transform_feedback_buffers, *binding as usize, Some(range.clone()));
            }
            Command::BeginTransformFeedback(_) => self.transform_feedback_active = true,
            Command::EndTransformFeedback(_) => self.transform_feedback_active = false,
            Command::BeginConditional(condition) => self.condition = Some(condition.clone()),
            Command::EndConditional => self.condition = None,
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
        let (point, changed) = match pipeline.bind_point {
            vk::PipelineBindPoint::COMPUTE => (&mut self.compute, DirtyFlags::COMPUTE_SHADERS),
            vk::PipelineBindPoint::GRAPHICS => {
                self.take_back_omitted();
                // What an earlier pipeline left behind must not pass for a dynamic value.
                self.state.mark_unset(pipeline.dynamic.with_implied() - self.dynamic);
                if !(pipeline.omitted & self.dynamic).is_empty() {
                    self.set_aside = Some(Box::new(self.state.clone()));
                }
                self.state.copy_from(&pipeline.state, pipeline.fixed);
                self.dynamic = self.dynamic - (pipeline.fixed - pipeline.omitted);
                self.set_since_pipeline = StateMask::NONE;
                (&mut self.graphics, DirtyFlags::GRAPHICS_SHADERS | DirtyFlags::STATE)
            }
            _ => return DirtyFlags::empty(),
        };
        point.pipeline = Some(Ref::clone(pipeline));
        point.shader_objects = Shaders::default();
        point.object_stages = vk::ShaderStageFlags::empty();
        changed
    }

    fn take_back_omitted(&mut self) {
        if let (Some(values), Some(pipeline)) = (self.set_aside.take(), &self.graphics.pipeline) {
            self.state.copy_from(&values, pipeline.omitted);
        }
    }

    fn bind_shader(&mut self, stage: vk::ShaderStageFlags, shader: &Option<Ref<Shader>>) -> DirtyFlags {
        let (point, changed) = if stage == vk::ShaderStageFlags::COMPUTE {
            (&mut self.compute, DirtyFlags::COMPUTE_SHADERS)
        } else {
            self.take_back_omitted();
            if self.graphics.pipeline.is_some() {
                // State that no command has set returns to its default. What the pipeline replaced stays as it left
                // it, as on a GPU, although the application owes it a new value.
                self.state.copy_from(&GraphicsState::default(), StateMask::ALL - self.ever_set);
            }
            (&mut self.graphics, DirtyFlags::GRAPHICS_SHADERS | DirtyFlags::STATE)
        };
        point.pipeline = None;
        point.shader_objects.set(stage, shader.clone());
        point.object_stages |= stage;
        changed
    }

    fn change_sets(
        &mut self,
        bind_point: vk::PipelineBindPoint,
        change: impl FnOnce(&mut BindPointState),
    ) -> DirtyFlags {
        let (point, changed) = match bind_point {
            vk::PipelineBindPoint::GRAPHICS => (&mut self.graphics, DirtyFlags::GRAPHICS_SETS),
            vk::PipelineBindPoint::COMPUTE => (&mut self.compute, DirtyFlags::COMPUTE_SETS),
            _ => return DirtyFlags::empty(),
        };
        change(point);
        changed
    }

    fn set(&mut self, change: &StateUpdate) -> DirtyFlags {
        let slot = StateMask::from(change.field());
        if (self.dynamic & slot).is_empty() {
            self.state.mark_unset(slot);
        }
        self.state.apply(change);
        self.set_aside.iter_mut().for_each(|values| values.apply(change));
        self.dynamic |= slot;
        self.set_since_pipeline |= slot;
        self.ever_set |= slot;
        DirtyFlags::STATE
    }

    fn push(
        &mut self,
        layout: &Ref<PipelineLayout>,
        stages: vk::ShaderStageFlags,
        offset: usize,
        bytes: &[u8],
    ) -> DirtyFlags {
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
        constants.words_set |= (((1u128 << (length / 4)) - 1) << (start / 4)) as u64;
        constants.stages_set |= stages;
        if same_layout && before == (constants.words_set, constants.stages_set) {
            DirtyFlags::PUSH_CONSTANTS
        } else {
            DirtyFlags::PUSH_CONSTANTS | DirtyFlags::GRAPHICS_SETS | DirtyFlags::COMPUTE_SETS
        }
    }
}
