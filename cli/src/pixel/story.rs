//! Picks, from all that a frame did at the pixel, the steps that lead to one image.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::{Context, Result, ensure};
use serde_json::{Value, json};
use vulkan_felsite::cpu::history::Request;

/// Raised when a field of the JSON changes its meaning or goes away.
const VERSION: u32 = 1;

pub struct Story<'a> {
    pub pixel: [u32; 2],
    pub frame: u64,
    pub frames: u64,
    /// The image as the last step left it.
    pub image: &'a Value,
    pub steps: Vec<&'a Value>,
    /// The frame's images that have no part in the steps.
    pub other_images: Vec<&'a Value>,
}

pub fn list(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

fn number(image: &Value) -> u64 {
    image["image"].as_u64().unwrap_or_default()
}

/// Names an image for people. The quotes of a JSON string keep the application's name apart from our words.
pub fn title(image: &Value) -> String {
    let name = if image["name"].is_null() { String::new() } else { format!(" {}", image["name"]) };
    let format = image["format"].as_str().unwrap_or_default();
    format!("image {}{name} ({format}, {}x{})", number(image), image["size"][0], image["size"][1])
}

impl<'a> Story<'a> {
    pub fn choose(record: &'a Value, request: &Request, wanted: Option<&str>) -> Result<Self> {
        let frames = record["frames"].as_u64().unwrap_or_default();
        let frame = request.frame.unwrap_or(frames);
        ensure!(frame <= frames, "frame {frame} never came: the program drew frames 1 to {frames}");

        // Each image as it was last seen, in its first aspect.
        let all_steps = list(&record["steps"]);
        let mut images = BTreeMap::new();
        all_steps
            .iter()
            .flat_map(|step| list(&step["images"]).iter().rev())
            .for_each(|image| _ = images.insert(number(image), image));
        let listing = || images.values().map(|image| format!("\n  {}", title(image))).collect::<String>();
        let image = match wanted {
            Some(wanted) => {
                images.values().copied().find(|image| image["name"] == wanted || wanted.parse() == Ok(number(image)))
            }
            None => all_steps.last().map(|step| &step["images"][0]),
        };
        let image = image.with_context(|| format!("frame {frame} has no such image. It has:{}", listing()))?;
        let [x, y] = [request.x, request.y];
        ensure!(
            !list(&image["samples"]).is_empty(),
            "{x},{y} is outside {}. Frame {frame} has:{}",
            title(image),
            listing()
        );

        // Going backwards, an image matters from the moment that it is copied or resolved into one that does.
        let mut followed = BTreeSet::from([number(image)]);
        let mut steps = Vec::new();
        for step in all_steps.iter().rev() {
            if list(&step["images"]).iter().any(|image| followed.contains(&number(image))) {
                // What was recorded of the source is of no use if the value came from another pixel of it.
                followed.extend(step["source"].as_u64().filter(|_| step["source_pixel"] == json!([x, y])));
                steps.push(step);
            }
        }
        steps.reverse();
        steps.iter().flat_map(|step| list(&step["images"])).for_each(|image| _ = images.remove(&number(image)));
        Ok(Self { pixel: [x, y], frame, frames, image, steps, other_images: images.into_values().collect() })
    }

    pub fn to_json(&self) -> Value {
        let Self { pixel, frame, frames, image, steps, other_images } = self;
        json!({
            "version": VERSION, "pixel": pixel, "frame": frame, "frames": frames,
            "image": image, "steps": steps, "other_images": other_images,
        })
    }
}
