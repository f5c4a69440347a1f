//! Pipelines: shaders, graphics state values, and masks that say which of the state is static and which is dynamic.

use ash::vk::{self, GraphicsPipelineLibraryFlagsEXT as LibraryParts};

use super::{
    AttachmentFormats, AttachmentMap, Device, GraphicsState, PipelineLayout, Ref, Shaders, StateField, StateMask,
    SubpassRef, kinds,
};

kinds!(Pipeline => vk::Pipeline, PipelineCache => vk::PipelineCache);

/// A graphics pipeline, a graphics pipeline library, or another type of pipeline, such as compute, which uses only the
/// fields up to `has_robust_images`.
pub struct Pipeline {
    pub bind_point: vk::PipelineBindPoint,
    pub flags: vk::PipelineCreateFlags2KHR,
    pub layout: Ref<PipelineLayout>,
    pub shaders: Shaders,
    pub robustness: Robustness,
    /// Whether it, or one of its stages, asks for robust image access.
    pub has_robust_images: bool,
    /// That of each graphics stage. `robustness` is their union.
    pub stage_robustness: Vec<(vk::ShaderStageFlags, Robustness)>,

    /// The pipeline library parts that it contains.
    pub parts: LibraryParts,
    pub state: GraphicsState,
    /// The static state: the fields that binding the pipeline overwrites.
    pub fixed: StateMask,
    /// The subset of `fixed` that the pipeline ignores, such as blend state with rasterizer discard. Its draws see
    /// defaults, and earlier dynamic values are restored when it is unbound.
    pub omitted: StateMask,
    /// The state that the application listed as dynamic.
    pub dynamic: StateMask,
    /// `minSampleShading`, if sample shading is enabled.
    pub sample_shading: Option<f32>,
    pub discard_rectangle_count: u32,
    /// Whether it was given a `VkPipelineDiscardRectangleStateCreateInfoEXT`.
    pub has_discard_rectangle_state: bool,

    /// `None` for dynamic rendering.
    pub subpass: Option<SubpassRef>,
    pub formats: AttachmentFormats,
    pub attachment_map: AttachmentMap,
    /// `VkPipelineColorBlendStateCreateInfo::attachmentCount`, if that structure was used.
    pub blend_attachment_count: Option<u32>,
    pub mixed_samples: Option<MixedSamples>,
    /// The Android external format, or zero.
    pub external_format: u64,
    pub custom_resolve: Option<CustomResolve>,
    /// `maxFragmentDensityMapLayers`, if it was given.
    pub max_density_map_layers: Option<u32>,
}

/// The kinds of access for which robustness is enabled, so that an out-of-bounds access is not an error.
#[derive(Clone, Copy, Default)]
pub struct Robustness {
    pub uniform_buffers: bool,
    pub storage_buffers: bool,
    pub vertex_inputs: bool,
}

impl Robustness {
    /// The union of the device's `robustBufferAccess` feature and the pipeline's own settings.
    pub fn effective(device: &Device, pipeline: Option<&Ref<Pipeline>>) -> Self {
        let all = device.features.robust_buffer_access;
        let device_default = Self { uniform_buffers: all, storage_buffers: all, vertex_inputs: all };
        pipeline.map_or(device_default, |pipeline| pipeline.robustness.or(device_default))
    }

    /// Enables each kind of access that either of the two enables.
    pub fn or(self, other: Self) -> Self {
        Self {
            uniform_buffers: self.uniform_buffers || other.uniform_buffers,
            storage_buffers: self.storage_buffers || other.storage_buffers,
            vertex_inputs: self.vertex_inputs || other.vertex_inputs,
        }
    }
}

/// The sample count of each attachment, from `VkAttachmentSampleCountInfoAMD` or its NV alias.
#[derive(Clone)]
pub struct MixedSamples {
    pub colors: Vec<vk::SampleCountFlags>,
    pub depth_stencil: vk::SampleCountFlags,
}

/// A `VkCustomResolveCreateInfoEXT`.
#[derive(Clone)]
#[non_exhaustive]
pub struct CustomResolve {
    /// `customResolve`: whether the pipeline draws into the resolve attachments.
    pub resolves: bool,
    /// The formats of the resolve attachments.
    pub formats: AttachmentFormats,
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
            has_robust_images: false,
            stage_robustness: Vec::new(),
            parts: LibraryParts::empty(),
            state: GraphicsState::default(),
            fixed: StateMask::NONE,
            omitted: StateMask::NONE,
            dynamic: StateMask::NONE,
            sample_shading: None,
            discard_rectangle_count: 0,
            has_discard_rectangle_state: false,
            subpass: None,
            formats: AttachmentFormats::default(),
            attachment_map: AttachmentMap::default(),
            blend_attachment_count: None,
            mixed_samples: None,
            external_format: 0,
            custom_resolve: None,
            max_density_map_layers: None,
        }
    }

    pub fn is_library(&self) -> bool {
        self.flags.contains(vk::PipelineCreateFlags2KHR::LIBRARY)
    }

    /// Whether rasterizer discard is statically enabled, so that the pipeline needs no fragment state.
    pub fn never_rasterizes(&self) -> bool {
        self.state.rasterizer_discard_enable && !self.dynamic.contains(StateField::RasterizerDiscardEnable)
    }

    /// Links `library` into this pipeline, copying the shaders and state of the parts that it contains.
    pub fn link(&mut self, library: &Self) {
        self.parts |= library.parts;
        self.robustness = self.robustness.or(library.robustness);
        self.has_robust_images |= library.has_robust_images;
        self.stage_robustness.extend(&library.stage_robustness);
        self.max_density_map_layers = self.max_density_map_layers.or(library.max_density_map_layers);
        self.flags |= library.flags & !vk::PipelineCreateFlags2KHR::LIBRARY;
        self.state.copy_from(&library.state, StateMask::from_library_parts(library.parts));
        self.fixed |= library.fixed;
        self.omitted |= library.omitted;
        self.dynamic |= library.dynamic;
        self.sample_shading = self.sample_shading.or(library.sample_shading);
        for shader in library.shaders.iter() {
            self.shaders.set(shader.stage, Some(Ref::clone(shader)));
        }
        if library.parts != LibraryParts::VERTEX_INPUT_INTERFACE {
            self.subpass = self.subpass.take().or_else(|| library.subpass.clone());
            self.formats.view_mask |= library.formats.view_mask;
        }
        if library.parts.contains(LibraryParts::PRE_RASTERIZATION_SHADERS) {
            self.discard_rectangle_count = library.discard_rectangle_count;
            self.has_discard_rectangle_state = library.has_discard_rectangle_state;
        }
        if library.parts.contains(LibraryParts::FRAGMENT_SHADER) {
            self.attachment_map.inputs.clone_from(&library.attachment_map.inputs);
        }
        if library.parts.contains(LibraryParts::FRAGMENT_OUTPUT_INTERFACE) {
            self.formats = AttachmentFormats { view_mask: self.formats.view_mask, ..library.formats.clone() };
            self.attachment_map.locations.clone_from(&library.attachment_map.locations);
            self.blend_attachment_count = library.blend_attachment_count;
            self.mixed_samples.clone_from(&library.mixed_samples);
            self.external_format = library.external_format;
            self.custom_resolve.clone_from(&library.custom_resolve);
        }
    }
}

/// Always empty: Felsite compiles a shader about as fast as it could load one from a cache.
pub struct PipelineCache;
