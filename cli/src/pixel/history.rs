//! Takes the driver's JSON record of one pixel, and selects the steps (clears, draws, copies, resolves) that contribute
//! to one image, by a backward dependency walk.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::{Context, Result, ensure};
use serde_json::{Value, json};
use vulkan_felsite::cpu::history::HistoryRequest;

/// Incremented when a field of the JSON output changes its meaning or is removed.
const JSON_VERSION: u32 = 1;

/// The steps of one frame that determine one pixel of one image, in execution order.
pub struct PixelHistory<'a> {
    pub pixel: [u32; 2],
    pub frame: u64,
    /// How many frames the program drew.
    pub frames: u64,
    /// The image as the last step left it.
    pub image: &'a Value,
    pub steps: Vec<&'a Value>,
    /// The frame's images that none of the steps involves.
    pub other_images: Vec<&'a Value>,
}

/// The elements of a JSON array; empty for any other value.
pub fn as_array(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

fn image_number(image: &Value) -> u64 {
    image["image"].as_u64().unwrap_or_default()
}

/// Describes an image for the user. Its debug name keeps the JSON quotes, which set it apart from our text.
pub fn image_title(image: &Value) -> String {
    let name = if image["name"].is_null() { String::new() } else { format!(" {}", image["name"]) };
    let format = image["format"].as_str().unwrap_or_default();
    format!("image {}{name} ({format}, {}x{})", image_number(image), image["size"][0], image["size"][1])
}

impl<'a> PixelHistory<'a> {
    /// `image_name` is an image's debug name or number. By default, the image of the last step is selected.
    pub fn select(record: &'a Value, request: &HistoryRequest, image_name: Option<&str>) -> Result<Self> {
        let frames = record["frames"].as_u64().unwrap_or_default();
        let frame = request.frame.unwrap_or(frames);
        ensure!(frame <= frames, "frame {frame} does not exist: the program drew frames 1 to {frames}");

        // The last recorded state of each image. `rev` makes the first aspect win: depth, not stencil.
        let all_steps = as_array(&record["steps"]);
        let mut images = BTreeMap::new();
        for image in all_steps.iter().flat_map(|step| as_array(&step["images"]).iter().rev()) {
            images.insert(image_number(image), image);
        }
        let image_list = || images.values().map(|image| format!("\n  {}", image_title(image))).collect::<String>();
        let image = match image_name {
            Some(image_name) => images
                .values()
                .copied()
                .find(|image| image["name"] == image_name || image_name.parse() == Ok(image_number(image))),
            None => all_steps.last().map(|step| &step["images"][0]),
        };
        let image = image.with_context(|| format!("frame {frame} has no such image. It has:{}", image_list()))?;
        let x = request.x;
        let y = request.y;
        ensure!(
            !as_array(&image["samples"]).is_empty(),
            "{x},{y} is outside {}. Frame {frame} has:{}",
            image_title(image),
            image_list()
        );

        // Walk backward. A copy or resolve into a contributing image makes the earlier steps of its source contribute.
        let mut contributing = BTreeSet::from([image_number(image)]);
        let mut steps = Vec::new();
        for step in all_steps.iter().rev() {
            if as_array(&step["images"]).iter().any(|image| contributing.contains(&image_number(image))) {
                // Only this pixel was recorded, so a source is followed only if it was read at the same coordinates.
                contributing.extend(step["source"].as_u64().filter(|_| step["source_pixel"] == json!([x, y])));
                steps.push(step);
            }
        }
        steps.reverse();
        for image in steps.iter().flat_map(|step| as_array(&step["images"])) {
            images.remove(&image_number(image));
        }
        Ok(Self { pixel: [x, y], frame, frames, image, steps, other_images: images.into_values().collect() })
    }

    pub fn to_json(&self) -> Value {
        let Self { pixel, frame, frames, image, steps, other_images } = self;
        json!({
            "version": JSON_VERSION, "pixel": pixel, "frame": frame, "frames": frames,
            "image": image, "steps": steps, "other_images": other_images,
        })
    }
}
