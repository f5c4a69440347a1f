//! Image views and texel buffers, with the addressing and swizzle that shader accesses need computed in advance.
//!
//! A `Volume` is a 3D region of texels, and an `Isa` a SIMD instruction set.

use std::sync::Arc;

use lanes::prelude::*;

use crate::compressed::{DecodedImage, Epoch};
use crate::level::{LevelLayout, LevelTable};
use crate::swizzle::SwizzleSource;
use crate::vulkan_enum::vulkan_enum;
use crate::{
    Aspect, Format, FormatDescription, Image, MAX_IMAGE_BYTES, PixelRevision, Swizzle, Volume, YcbcrConversion,
};

vulkan_enum! {
    /// `VkImageViewType`. A texel buffer is `D1`.
    ViewType { D1, D2, D3, Cube, D1Array, D2Array, CubeArray }
}

impl ViewType {
    /// The number of axes that are filtered. A cube has two, those of a face; array layers do not count.
    pub const fn dimensions(self) -> usize {
        match self {
            ViewType::D1 | ViewType::D1Array => 1,
            ViewType::D3 => 3,
            _ => 2,
        }
    }

    pub const fn is_cube(self) -> bool {
        matches!(self, ViewType::Cube | ViewType::CubeArray)
    }

    pub const fn is_array(self) -> bool {
        matches!(self, ViewType::D1Array | ViewType::D2Array | ViewType::CubeArray)
    }
}

/// The parameters of a view, as in `VkImageViewCreateInfo`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ViewInfo {
    pub view_type: ViewType,
    /// Ignored for depth and stencil.
    pub format: Format,
    pub aspect: Aspect,
    pub swizzle: [Swizzle; 4],
    pub first_level: u32,
    /// Clamped to what the image has, so `VK_REMAINING_MIP_LEVELS` works.
    pub levels: u32,
    /// For a 2D view of a 3D image, the first depth slice.
    pub first_layer: u32,
    /// Clamped to what the image has, so `VK_REMAINING_ARRAY_LAYERS` works.
    pub layers: u32,
}

impl ViewInfo {
    /// All levels and layers of the first aspect of `format`.
    pub fn whole(view_type: ViewType, format: Format) -> ViewInfo {
        ViewInfo {
            view_type,
            format,
            aspect: format.planes().next().map_or(Aspect::Color, |plane| plane.aspect),
            swizzle: [Swizzle::Identity; 4],
            first_level: 0,
            levels: u32::MAX,
            first_layer: 0,
            layers: u32::MAX,
        }
    }
}

/// One aspect of an image view, or a texel buffer. Its shader accesses each process a batch of up to 128 invocations,
/// or *lanes*.
#[derive(Clone, Debug)]
pub struct View {
    pub(crate) isa: Isa,
    /// Which numbered set of results to give where Vulkan leaves them open.
    pub(crate) revision: PixelRevision,
    pub(crate) view_type: ViewType,
    pub(crate) format: Format,
    pub(crate) description: &'static FormatDescription,
    /// The swizzle, with the channels that the format lacks filled in.
    pub(crate) swizzle_sources: [SwizzleSource; 4],
    pub(crate) is_swizzled: bool,
    /// Starts at the first texel of the first level.
    pub(crate) memory: Memory,
    pub(crate) samples: u32,
    pub(crate) sample_pitch: u32,
    pub(crate) level_count: u32,
    /// The finest level that may be read, counted from the view's first. It may have a fraction.
    pub(crate) min_lod: f32,
    pub(crate) levels: LevelTable,
    /// Set if the view has a Y'CbCr conversion.
    pub(crate) ycbcr: Option<Box<YcbcrPlanes>>,
    pub(crate) decoded: Option<Arc<DecodedImage>>,
}

/// The planes of a view with a Y'CbCr conversion. Sampling filters each separately, and then converts to RGB.
#[derive(Clone, Debug)]
pub(crate) struct YcbcrPlanes {
    /// The luma plane comes first.
    pub planes: Vec<YcbcrPlane>,
    pub conversion: YcbcrConversion,
    /// The conversion's swizzle, which yields Cr, Y', Cb and alpha.
    pub swizzle_sources: [SwizzleSource; 4],
    /// The bit depths of Cr, Y' and Cb.
    pub bits: [u32; 3],
}

/// The channels of a Y'CbCr image that are stored together.
#[derive(Clone, Debug)]
pub(crate) struct YcbcrPlane {
    pub view: View,
    /// The mask of the image's channels that this plane supplies; red is bit 0.
    pub channels: u8,
    /// The subsampling factors in x and y.
    pub step: [u32; 2],
}

impl View {
    /// `None` if the image lacks the aspect, the first level or the first layer that `info` names.
    pub fn new(isa: Isa, image: &Image, info: &ViewInfo) -> Option<View> {
        let level = |index: u32| {
            let volume = image.level(info.aspect, info.first_level.checked_add(index)?)?;
            let volume = if volume.format.is_color() { volume.reinterpret(info.format) } else { volume };
            Some(if info.view_type == ViewType::D3 { volume } else { volume.slices(info.first_layer, info.layers) })
        };
        let mut view = View::from_volume(isa, info.view_type, level(0).filter(|volume| volume.extent[2] != 0)?);
        (1..info.levels).map_while(level).for_each(|volume| view.push_level(volume));
        let swizzle_sources = SwizzleSource::resolve(view.description, info.swizzle);
        Some(View { swizzle_sources, is_swizzled: swizzle_sources != view.swizzle_sources, ..view })
    }

    /// A texel buffer: as many whole texels as `memory` holds.
    pub fn buffer(isa: Isa, format: Format, memory: Memory) -> View {
        let texels = (memory.len().min(MAX_IMAGE_BYTES) / format.bytes).min(i32::MAX as usize);
        View::from_volume(isa, ViewType::D1, Volume::packed(memory, format, [texels as u32, 1, 1]))
    }

    /// A view whose only mip level is `volume`.
    pub fn from_volume(isa: Isa, view_type: ViewType, volume: Volume) -> View {
        let mut view = View {
            isa,
            revision: PixelRevision::default(),
            view_type,
            format: volume.format,
            description: volume.format.description(),
            swizzle_sources: SwizzleSource::resolve(&volume.format, [Swizzle::Identity; 4]),
            is_swizzled: false,
            // The offset `u32::MAX` marks a lane that is out of bounds.
            memory: volume.memory.window(0, MAX_IMAGE_BYTES),
            samples: volume.samples,
            sample_pitch: volume.sample_pitch as u32,
            level_count: 0,
            min_lod: 0.0,
            levels: LevelTable::default(),
            ycbcr: None,
            decoded: None,
        };
        view.push_level(volume);
        view
    }

    /// The same view, sampled as `revision` defines.
    pub fn with_revision(self, revision: PixelRevision) -> View {
        View { revision, ..self }
    }

    /// The same view, which reads no level finer than `min_lod` (`VK_EXT_image_view_min_lod`). That counts from the
    /// view's first level, and is clamped to its last. Fetches and gathers from a finer level read zeros.
    pub fn with_min_lod(self, min_lod: f32) -> View {
        let last_level = (self.level_count - 1) as f32;
        View { min_lod: if min_lod > 0.0 { min_lod.min(last_level) } else { 0.0 }, ..self }
    }

    /// The same view, which may keep a decompressed copy of a compressed image to filter from. It sees a write to the
    /// image only after `epoch` has advanced.
    pub fn with_decoded_copy(self, epoch: &'static Epoch) -> View {
        let copy = || DecodedImage::new(self.format, self.memory, &self.levels, self.level_count as usize, epoch);
        View { decoded: self.format.is_compressed().then(copy).flatten().map(Arc::new), ..self }
    }

    fn push_level(&mut self, volume: Volume) {
        let table = &mut self.levels;
        let level = self.level_count as usize;
        for (sizes, size) in table.extent.iter_mut().zip(volume.extent) {
            sizes.0[level] = size;
        }
        table.offset.0[level] = volume.memory.as_ptr().addr().wrapping_sub(self.memory.as_ptr().addr()) as u32;
        table.row_pitch.0[level] = volume.row_pitch as u32;
        table.slice_pitch.0[level] = volume.slice_pitch as u32;
        self.level_count += 1;
    }

    /// The layout of mip level `levels[lane]` in each lane. Unspecified, but safe to use, for a level that the view
    /// lacks.
    #[inline(always)]
    pub(crate) fn level<S: Simd>(&self, levels: U32<S>) -> LevelLayout<S> {
        self.levels.layout(levels.simd, (self.level_count > 1).then_some(levels))
    }

    pub fn view_type(&self) -> ViewType {
        self.view_type
    }

    pub fn format(&self) -> Format {
        self.format
    }

    /// The memory that the results of [`byte_offsets`](Self::byte_offsets) are relative to.
    pub fn memory(&self) -> Memory {
        self.memory
    }

    /// [`memory`](Self::memory), up to the end of the view's last texel.
    pub fn texel_memory(&self) -> Memory {
        let of_last_level = |field: &Vector| field.0[self.level_count as usize - 1] as usize;
        let [width, height, slices] = self.levels.extent.each_ref().map(|sizes| of_last_level(sizes) as u32);
        let last_level = Volume {
            row_pitch: of_last_level(&self.levels.row_pitch),
            slice_pitch: of_last_level(&self.levels.slice_pitch),
            ..Volume::packed(self.memory, self.format, [width, height, slices])
        };
        let last_sample = (self.samples as usize - 1) * self.sample_pitch as usize;
        self.memory.window(0, of_last_level(&self.levels.offset) + last_sample + last_level.byte_len())
    }

    /// The channel of the format that each of a result's channels comes from; `None` for a constant.
    pub fn channel_sources(&self) -> [Option<usize>; 4] {
        self.swizzle_sources.map(|source| if let SwizzleSource::Channel(index) = source { Some(index) } else { None })
    }

    pub fn levels(&self) -> u32 {
        self.level_count
    }

    pub fn samples(&self) -> u32 {
        self.samples
    }

    /// What `OpImageQuerySizeLod` returns: a size for each axis, then the number of layers or cubes of an array.
    /// All zero for a level that the view lacks.
    pub fn size(&self, level: u32) -> [u32; 3] {
        let [width, height, slices] = self.levels.extent.map(|sizes| sizes.0.get(level as usize).copied().unwrap_or(0));
        match self.view_type {
            ViewType::D1Array => [width, slices, 0],
            ViewType::Cube | ViewType::CubeArray => [width, height, slices / 6],
            _ => [width, height, slices],
        }
    }
}
