//! Reads an image's texel at the requested pixel, and makes thumbnails of the image, which the JSON calls pictures.
//!
//! A pixel history (`felsite pixel`) lists the commands that touched one requested pixel during one frame.

use ash::vk;
use lanes::{Isa, Memory};
use rasterizer::texel_bytes;
use serde_json::{Value, json};
use texels::transfer::{Corners, Executor, blit};
use texels::{Aspect, Filter, Format, NumericFormat, Volume};

use super::json::texel;
use super::{History, MAX_PICTURES};
use crate::cpu::frame::Frame;
use crate::cpu::resources;
use crate::state::{Image, ImageView, Object, Ref, format_aspects};

/// The maximum width and height of a thumbnail.
const MAX_THUMBNAIL_SIZE: u32 = 480;

/// One aspect of one level and layer of an image.
pub struct Subresource<'a> {
    pub image: &'a Object<Image>,
    aspect: Aspect,
    level: u32,
    layer: u32,
    /// The texels, as a 3D array with one slice.
    texels: Volume,
}

impl<'a> Subresource<'a> {
    /// Each aspect of mip level 0 and array layer 0.
    pub fn base_level(image: &'a Object<Image>) -> Vec<Self> {
        Self::each_aspect(image, image.format, 0, 0).collect()
    }

    /// Each aspect of the first mip level and array layer of each view.
    pub fn from_views(views: impl IntoIterator<Item = &'a Ref<ImageView>>) -> Vec<Self> {
        let mut views: Vec<_> = views.into_iter().collect();
        // The depth and stencil attachments are usually the same view.
        // `serial` is an object's unique id.
        views.dedup_by_key(|view| view.header().serial);
        let view_subresources = |view: &'a Ref<ImageView>| {
            Self::each_aspect(&view.image, view.format, view.subresources.levels.start, view.subresources.layers.start)
        };
        views.into_iter().flat_map(view_subresources).collect()
    }

    fn each_aspect(image: &'a Object<Image>, format: vk::Format, level: u32, layer: u32) -> impl Iterator<Item = Self> {
        Aspect::from_raw(format_aspects(format).as_raw()).filter_map(move |aspect| {
            let mut texels = resources::image(image)?.level(aspect, level)?.slices(layer, 1);
            if aspect == Aspect::Color {
                texels = texels.reinterpret(Format::from_raw(format.as_raw())?);
            }
            // Block-compressed formats, and texels of more than 16 bytes, are left out.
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
    /// The image's number in the JSON: from 1, in order of first use.
    pub(super) fn image_number(&mut self, image: &Object<Image>) -> usize {
        let next = self.image_numbers.len() + 1;
        *self.image_numbers.entry(image.header().serial).or_insert(next)
    }

    /// The subresource and its samples at the pixel, as JSON. The list is empty if the pixel is outside the image.
    pub(super) fn describe_subresource(
        &mut self,
        Subresource { image, aspect, level, layer, texels }: &Subresource<'_>,
    ) -> Value {
        let x = self.request.x;
        let y = self.request.y;
        let [width, height, _] = texels.extent;
        let samples = (0..texels.samples).filter(|_| x < width && y < height);
        let samples = samples.map(|sample| texel(texels.format, texel_bytes(*texels, x, y, sample)));
        json!({
            "image": self.image_number(image),
            "name": self.reporter.object_name(image.handle().into()),
            "format": format!("{:?}", image.format),
            "size": [width, height],
            "aspect": aspect_name(*aspect),
            "level": level,
            "layer": layer,
            "samples": samples.collect::<Vec<_>>(),
        })
    }

    /// Encodes a thumbnail, and returns the file name that it will be saved under.
    pub(super) fn capture_thumbnail(&mut self, subresource: &Subresource<'_>) -> Option<String> {
        let source = subresource.texels.sample(0);
        if !self.request.pictures || self.frame.picture_count >= MAX_PICTURES || source.format.numeric.is_integer() {
            return None;
        }
        let downscale = source.extent[0].max(source.extent[1]).div_ceil(MAX_THUMBNAIL_SIZE).max(1);
        let [width, height, _] = source.extent.map(|side| side.div_ceil(downscale));
        // UNORM values are shown unchanged. Other formats are taken as linear and encoded to sRGB.
        let display_format = if source.format.numeric == NumericFormat::Unorm {
            vk::Format::B8G8R8A8_UNORM
        } else {
            vk::Format::B8G8R8A8_SRGB
        };
        let mut pixels = vec![[0u8; 4]; (width * height) as usize];
        // SAFETY: `pixels` outlives `memory`, and is not otherwise used until the blit has returned.
        let memory = unsafe { Memory::new(pixels.as_mut_ptr().cast(), size_of_val(&pixels[..])) };
        let destination = Volume::packed(memory, Format::from_raw(display_format.as_raw())?, [width, height, 1]);
        let corners = |volume: Volume| Corners([[0; 3], volume.extent.map(u32::cast_signed)]);
        blit(Executor::serial(Isa::best()), source, corners(source), destination, corners(destination), Filter::Linear);
        pixels.iter_mut().for_each(|[.., alpha]| *alpha = u8::MAX);

        let name = format!("{}.png", self.frame.picture_count);
        self.frame.picture_count += 1;
        self.frame.pictures.push((name.clone(), Frame { size: vk::Extent2D { width, height }, pixels }.to_png().ok()?));
        Some(name)
    }
}

/// The aspect as the JSON format spells it.
fn aspect_name(aspect: Aspect) -> &'static str {
    match aspect {
        Aspect::Color => "colour",
        Aspect::Depth => "depth",
        Aspect::Stencil => "stencil",
        Aspect::Plane0 => "plane0",
        Aspect::Plane1 => "plane1",
        Aspect::Plane2 => "plane2",
    }
}
