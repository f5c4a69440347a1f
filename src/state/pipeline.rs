//! Pipelines: shaders, values of graphics state, and a mask that says which values count.

use ash::vk::{self, GraphicsPipelineLibraryFlagsEXT as Parts};

use super::{
    AttachmentFormats, AttachmentMap, Device, GraphicsState, PipelineLayout, Ref, Shaders, StateField, StateMask,
    SubpassRef, kinds,
};

kinds!(Pipeline => vk::Pipeline, PipelineCache => vk::PipelineCache);

/// A graphics pipeline, a library with some parts of one, or a pipeline that has nothing but shaders and a layout.
pub struct Pipeline {
    pub bind_point: vk::PipelineBindPoint,
    pub flags: vk::PipelineCreateFlags2KHR,
    pub layout: Ref<PipelineLayout>,
    pub shaders: Shaders,
    pub robustness: Robustness,

    pub parts: Parts,
    pub state: GraphicsState,
    /// The state that binding the pipeline sets.
    pub fixed: StateMask,
    /// The part of that which it has no use for. Its draws see defaults, but a dynamic value outlasts the pipeline.
    pub omitted: StateMask,
    /// The state that the application listed as dynamic.
    pub dynamic: StateMask,
    /// The least share of samples to shade, if sample shading is on.
    pub sample_shading: Option<f32>,
    pub discard_rectangle_count: u32,

    /// `None` for dynamic rendering.
    pub subpass: Option<SubpassRef>,
    pub formats: AttachmentFormats,
    pub attachment_map: AttachmentMap,
    /// `VkPipelineColorBlendStateCreateInfo::attachmentCount`, if that structure was used.
    pub blend_attachment_count: Option<u32>,
    pub mixed_samples: Option<MixedSamples>,
    /// The Android external format, or zero.
    pub external_format: u64,
}

/// The kinds of access that may go out of bounds without being a mistake.
#[derive(Clone, Copy, Default)]
pub struct Robustness {
    pub uniform_buffers: bool,
    pub storage_buffers: bool,
    pub vertex_inputs: bool,
}

impl Robustness {
    /// What the device and the pipeline have asked for between them.
    pub fn effective(device: &Device, pipeline: Option<&Ref<Pipeline>>) -> Self {
        let all = device.features.robust_buffer_access;
        let of_device = Self { uniform_buffers: all, storage_buffers: all, vertex_inputs: all };
        pipeline.map_or(of_device, |pipeline| pipeline.robustness.or(of_device))
    }

    pub fn or(self, other: Self) -> Self {
        Self {
            uniform_buffers: self.uniform_buffers || other.uniform_buffers,
            storage_buffers: self.storage_buffers || other.storage_buffers,
            vertex_inputs: self.vertex_inputs || other.vertex_inputs,
        }
    }
}

/// The sample count of each attachment, where a vendor extension lets them differ.
#[derive(Clone)]
pub struct MixedSamples {
    pub colors: Vec<vk::SampleCountFlags>,
    pub depth_stencil: vk::SampleCountFlags,
}

impl Pipeline {
    /// A pipeline with no shaders and no graphics state yet.
    pub fn new(
        bind_point: vk::PipelineBindPoint,
        flags: vk::PipelineCreateFlags2KHR,
        layout: Ref<PipelineLayout>,
    ) -> Self {
        Self {
            bind_point,
            flags,
            layout,
            shaders: Shaders::default(),
            robustness: Robustness::default(),
            parts: Parts::empty(),
            state: GraphicsState::default(),
            fixed: StateMask::NONE,
            omitted: StateMask::NONE,
            dynamic: StateMask::NONE,
            sample_shading: None,
            discard_rectangle_count: 0,
            subpass: None,
            formats: AttachmentFormats::default(),
            attachment_map: AttachmentMap::default(),
            blend_attachment_count: None,
            mixed_samples: None,
            external_format: 0,
        }
    }

    pub fn is_library(&self) -> bool {
        self.flags.contains(vk::PipelineCreateFlags2KHR::LIBRARY)
    }

    /// Whether rasterization is off for good, so that the pipeline needs no fragment state.
    pub fn never_rasterizes(&self) -> bool {
        self.state.rasterizer_discard_enable && !self.dynamic.contains(StateField::RasterizerDiscardEnable)
    }

    /// Takes over the parts that `library` holds.
    pub fn link(&mut self, library: &Self) {
        self.parts |= library.parts;
        self.robustness = self.robustness.or(library.robustness);
        self.flags |= library.flags & !vk::PipelineCreateFlags2KHR::LIBRARY;
        self.state.copy_from(&library.state, StateMask::from_library_parts(library.parts));
        self.fixed |= library.fixed;
        self.omitted |= library.omitted;
        self.dynamic |= library.dynamic;
        self.sample_shading = self.sample_shading.or(library.sample_shading);
        for shader in library.shaders.iter() {
            self.shaders.set(shader.stage, Some(Ref::clone(shader)));
        }
        if library.parts != Parts::VERTEX_INPUT_INTERFACE {
            self.subpass = self.subpass.take().or_else(|| library.subpass.clone());
            self.formats.view_mask |= library.formats.view_mask;
        }
        if library.parts.contains(Parts::PRE_RASTERIZATION_SHADERS) {
            self.discard_rectangle_count = library.discard_rectangle_count;
        }
        if library.parts.contains(Parts::FRAGMENT_SHADER) {
            self.attachment_map.inputs.clone_from(&library.attachment_map.inputs);
        }
        if library.parts.contains(Parts::FRAGMENT_OUTPUT_INTERFACE) {
            self.formats = AttachmentFormats { view_mask: self.formats.view_mask, ..library.formats.clone() };
            self.attachment_map.locations.clone_from(&library.attachment_map.locations);
            self.blend_attachment_count = library.blend_attachment_count;
            self.mixed_samples.clone_from(&library.mixed_samples);
            self.external_format = library.external_format;
        }
    }
}

/// Holds nothing: preparing a shader for the interpreter takes about as long as loading it from a cache would.
pub struct PipelineCache;
