//! What an image holds at the watched pixel, and small pictures of all of it.

use ash::vk;
use lanes::{Isa, Memory};
use rasterizer::texel_bytes;
use serde_json::{Value, json};
use texels::transfer::{Corners, Workers, blit};
use texels::{Aspect, Filter, Format, Numeric, Volume};

use super::json::texel;
use super::{History, MAX_PICTURES};
use crate::cpu::frame::Frame;
use crate::cpu::resources;
use crate::state::{Image, ImageView, Object, Ref, format_aspects};

const PICTURE_SIDE: u32 = 480;

/// One aspect of one level and layer of an image.
pub struct Subresource<'a> {
    pub image: &'a Object<Image>,
    aspect: Aspect,
    level: u32,
    layer: u32,
    texels: Volume,
}

impl<'a> Subresource<'a> {
    /// Each aspect of the first level and layer.
    pub fn whole(image: &'a Object<Image>) -> Vec<Self> {
        Self::all(image, image.format, 0, 0).collect()
    }

    pub fn from_views(views: impl IntoIterator<Item = &'a Ref<ImageView>>) -> Vec<Self> {
        let mut views: Vec<_> = views.into_iter().collect();
        // Depth and stencil are one view, attached twice.
        views.dedup_by_key(|view| view.header().serial);
        let of_view = |view: &'a Ref<ImageView>| {
            Self::all(&view.image, view.format, view.subresources.levels.start, view.subresources.layers.start)
        };
        views.into_iter().flat_map(of_view).collect()
    }

    fn all(image: &'a Object<Image>, format: vk::Format, level: u32, layer: u32) -> impl Iterator<Item = Self> {
        Aspect::from_raw(format_aspects(format).as_raw()).filter_map(move |aspect| {
            let mut texels = resources::image(image)?.level(aspect, level)?.slices(layer, 1);
            if aspect == Aspect::Colour {
                texels = texels.reinterpret(Format::from_raw(format.as_raw())?);
            }
            (texels.format.block == [1, 1] && texels.format.bytes <= 16).then_some(Self {
                image,
                aspect,
                level,
                layer,
                texels,
            })
        })
    }
}

impl History {
    pub(super) fn number(&mut self, image: &Object<Image>) -> usize {
        let next = self.image_numbers.len() + 1;
        *self.image_numbers.entry(image.header().serial).or_insert(next)
    }

    /// An image that is too small for the pixel has no samples.
    pub(super) fn describe(&mut self, Subresource { image, aspect, level, layer, texels }: &Subresource<'_>) -> Value {
        let x = self.request.x;
        let y = self.request.y;
        let [width, height, _] = texels.extent;
        let samples = (0..texels.samples).filter(|_| x < width && y < height);
        let samples = samples.map(|sample| texel(texels.format, texel_bytes(*texels, x, y, sample)));
        json!({
            "image": self.number(image),
            "name": self.reporter.object_name(image.handle().into()),
            "format": format!("{:?}", image.format),
            "size": [width, height],
            "aspect": format!("{aspect:?}").to_lowercase(),
            "level": level,
            "layer": layer,
            "samples": samples.collect::<Vec<_>>(),
        })
    }

    /// Returns the name of the file that the picture will be saved as.
    pub(super) fn take_picture(&mut self, place: &Subresource<'_>) -> Option<String> {
        let source = place.texels.sample(0);
        if !self.request.pictures || self.frame.picture_count >= MAX_PICTURES || source.format.numeric.is_integer() {
            return None;
        }
        let shrink = source.extent[0].max(source.extent[1]).div_ceil(PICTURE_SIDE).max(1);
        let [width, height, _] = source.extent.map(|side| side.div_ceil(shrink));
        // Plain integers are shown as they are; other formats hold linear light.
        let shown = if source.format.numeric == Numeric::Unorm {
            vk::Format::B8G8R8A8_UNORM
        } else {
            vk::Format::B8G8R8A8_SRGB
        };
        let mut pixels = vec![[0u8; 4]; (width * height) as usize];
        // SAFETY: `pixels` outlives the window, and is not otherwise used until the blit has returned.
        let memory = unsafe { Memory::new(pixels.as_mut_ptr().cast(), size_of_val(&pixels[..])) };
        let target = Volume::packed(memory, Format::from_raw(shown.as_raw())?, [width, height, 1]);
        let whole = |volume: Volume| Corners([[0; 3], volume.extent.map(u32::cast_signed)]);
        blit(Workers::alone(Isa::best()), source, whole(source), target, whole(target), Filter::Linear);
        pixels.iter_mut().for_each(|[.., alpha]| *alpha = u8::MAX);

        let name = format!("{}.png", self.frame.picture_count);
        self.frame.picture_count += 1;
        self.frame.pictures.push((name.clone(), Frame { size: vk::Extent2D { width, height }, pixels }.to_png().ok()?));
        Some(name)
    }
}
