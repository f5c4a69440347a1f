//! An image or a buffer as a shader sees it, with all that lookups need worked out beforehand.

use lanes::prelude::*;

use crate::codec::Texels;
use crate::sample::Planes;
use crate::sampler::vulkan_enum;
use crate::{Aspect, Format, FormatDescription, Image, MAX_LEVELS, Volume};

vulkan_enum! {
    /// `VkImageViewType`. A texel buffer is `D1`.
    ViewType { D1, D2, D3, Cube, D1Array, D2Array, CubeArray }
}

impl ViewType {
    /// The number of coordinates that are filtered across, once a cube's direction has become a place on a face.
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

vulkan_enum! {
    /// `VkComponentSwizzle`: where one channel of a lookup's result comes from.
    Swizzle { Identity, Zero, One, R, G, B, A }
}

/// Where one channel of a lookup's result comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Source {
    Channel(usize),
    Constant(u32),
}

impl Source {
    pub fn of(format: &FormatDescription, swizzle: [Swizzle; 4]) -> [Source; 4] {
        let zero = Source::Constant(0);
        let one = Source::Constant(format.numeric.one());
        let places_per_channel = format.unit_bytes.div_ceil(4);
        let channel = |index: usize| match index {
            _ if format.channels[index / places_per_channel].is_present() => Source::Channel(index),
            3 => one,
            _ => zero,
        };
        std::array::from_fn(|index| match swizzle[index] {
            Swizzle::Identity => channel(index),
            Swizzle::Zero => zero,
            Swizzle::One => one,
            Swizzle::R => channel(0),
            Swizzle::G => channel(1),
            Swizzle::B => channel(2),
            Swizzle::A => channel(3),
        })
    }

    #[inline(always)]
    pub fn pick<S: Simd>(self, texels: &Texels<S>) -> U32<S> {
        match self {
            Source::Channel(index) => texels[index % 4],
            Source::Constant(bits) => U32::splat(texels[0].simd, bits),
        }
    }
}

/// Which part of an image a view shows, and how.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ViewInfo {
    pub view_type: ViewType,
    /// Ignored for depth and stencil.
    pub format: Format,
    pub aspect: Aspect,
    pub swizzle: [Swizzle; 4],
    pub first_level: u32,
    /// Cut to what the image has, so `VK_REMAINING_MIP_LEVELS` works.
    pub levels: u32,
    /// For a 2D view of a 3D image, the first depth.
    pub first_layer: u32,
    /// Cut to what the image has, so `VK_REMAINING_ARRAY_LAYERS` works.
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

/// One aspect of an image view, or a texel buffer. Its methods serve a whole batch of lookups.
#[derive(Clone, Debug)]
pub struct View {
    pub(crate) isa: Isa,
    pub(crate) view_type: ViewType,
    pub(crate) format: Format,
    pub(crate) description: &'static FormatDescription,
    /// The swizzle, with the channels that the format lacks filled in.
    pub(crate) sources: [Source; 4],
    pub(crate) is_swizzled: bool,
    /// Starts at the first texel of the first level.
    pub(crate) memory: Memory,
    pub(crate) samples: u32,
    pub(crate) sample_pitch: u32,
    pub(crate) level_count: u32,
    pub(crate) levels: LevelTable,
    pub(crate) planes: Option<Box<Planes>>,
}

/// The levels of a view. Lane `i` of each vector is about level `i`, so that lanes can look up different levels.
#[derive(Clone, Debug, Default)]
pub(crate) struct LevelTable {
    /// Width, height and slices.
    pub extent: [Vector; 3],
    pub offset: Vector,
    pub row_pitch: Vector,
    pub slice_pitch: Vector,
}

const _: () = assert!(MAX_LEVELS <= LANES);

impl View {
    /// `None` if the image has nothing of what `info` asks for.
    pub fn new(isa: Isa, image: &Image, info: &ViewInfo) -> Option<View> {
        let level = |index: u32| {
            let volume = image.level(info.aspect, info.first_level.checked_add(index)?)?;
            let volume = if volume.format.is_color() { volume.reinterpret(info.format) } else { volume };
            Some(if info.view_type == ViewType::D3 { volume } else { volume.slices(info.first_layer, info.layers) })
        };
        let mut view = View::from_volume(isa, info.view_type, level(0).filter(|volume| volume.extent[2] != 0)?);
        (1..info.levels).map_while(level).for_each(|volume| view.push_level(volume));
        let sources = Source::of(view.description, info.swizzle);
        Some(View { sources, is_swizzled: sources != view.sources, ..view })
    }

    /// A texel buffer: as many whole texels as `memory` holds.
    pub fn buffer(isa: Isa, format: Format, memory: Memory) -> View {
        let texels = memory.len().min(i32::MAX as usize) / format.bytes;
        View::from_volume(isa, ViewType::D1, Volume::packed(memory, format, [texels as u32, 1, 1]))
    }

    /// A view of one level.
    pub fn from_volume(isa: Isa, view_type: ViewType, volume: Volume) -> View {
        let mut view = View {
            isa,
            view_type,
            format: volume.format,
            description: volume.format.description(),
            sources: Source::of(&volume.format, [Swizzle::Identity; 4]),
            is_swizzled: false,
            memory: volume.memory,
            samples: volume.samples,
            sample_pitch: volume.sample_pitch as u32,
            level_count: 0,
            levels: LevelTable::default(),
            planes: None,
        };
        view.push_level(volume);
        view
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

    pub fn view_type(&self) -> ViewType {
        self.view_type
    }

    pub fn format(&self) -> Format {
        self.format
    }

    /// The memory that the offsets of [`byte_offsets`](Self::byte_offsets) count into.
    pub fn memory(&self) -> Memory {
        self.memory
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
