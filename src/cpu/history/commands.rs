//! Turns each command that has just run into a step of the history.

use std::sync::Arc;

use ash::vk;
use rasterizer::Probe;
use serde_json::{Value, json};
use spirv_interp::Resources;

use super::images::Place;
use super::trace::Tracer;
use super::{History, fragments};
use crate::state::{Attachment, Bound, Command, Image, Object, Rendering, Transfer};

/// One command, and the images that it wrote or handed out.
struct Step<'a> {
    command: &'static str,
    places: Vec<Place<'a>>,
    /// The image that the values came from.
    source: Option<&'a Object<Image>>,
    fragments: Vec<Value>,
}

impl<'a> Step<'a> {
    fn new(command: &'static str, places: Vec<Place<'a>>) -> Self {
        Self { command, places, source: None, fragments: Vec::new() }
    }
}

impl History {
    /// Notes a command whose results are all in memory.
    pub fn record(&mut self, command: &Command, bound: &Bound, draw: Option<(&Probe, &dyn Resources)>) {
        match command {
            Command::BeginRendering(rendering) => {
                self.rendering = Some(Arc::clone(rendering));
                self.frame.passes += 1;
            }
            Command::Draw(_) => self.frame.draws += 1,
            _ => {}
        }
        let rendering = self.rendering.clone();
        let labels: Vec<_> = bound.labels.iter().map(|label| label.name.as_str()).collect();
        let fragments = draw.map(|(probe, resources)| {
            fragments::describe(probe, || self.request.traces.then(|| Tracer::new(bound, resources)).flatten())
        });
        for step in self.steps(command, rendering.as_deref(), fragments) {
            self.add(step, &labels);
        }
        match command {
            Command::EndRendering => self.rendering = None,
            Command::Transfer(transfer)
                if matches!(**transfer, Transfer::CopyImageToBuffer { .. }) && self.frame.passes > 0 =>
            {
                self.end_frame()
            }
            _ => {}
        }
    }

    pub fn record_present(&mut self, image: &Object<Image>) {
        self.add(Step::new("vkQueuePresentKHR", Place::whole(image)), &[]);
        self.end_frame();
    }

    fn steps<'a>(
        &self,
        command: &'a Command,
        rendering: Option<&'a Rendering>,
        fragments: Option<Vec<Value>>,
    ) -> Vec<Step<'a>> {
        let attachments = || rendering.into_iter().flat_map(Rendering::attachments);
        let places = |wanted: &dyn Fn(&Attachment) -> bool| {
            Place::of_views(attachments().filter(|found| wanted(found)).map(|found| &found.view))
        };
        match command {
            Command::BeginRendering(_) => {
                let is_cleared = |attachment: &Attachment| attachment.load == vk::AttachmentLoadOp::CLEAR;
                vec![Step::new("load", places(&|found| !is_cleared(found))), Step::new("clear", places(&is_cleared))]
            }
            Command::ClearAttachments { rects, .. } if rects.iter().any(|found| self.is_inside(found.rect)) => {
                vec![Step::new("vkCmdClearAttachments", places(&|_| true))]
            }
            Command::Draw(draw) => {
                let fragments = fragments.filter(|fragments| !fragments.is_empty());
                fragments
                    .map(|fragments| Step { fragments, ..Step::new(draw.name(), places(&|_| true)) })
                    .into_iter()
                    .collect()
            }
            Command::EndRendering => {
                let resolve = |attachment: &'a Attachment| {
                    let places = Place::of_views([&attachment.resolve.as_ref()?.view]);
                    Some(Step { source: Some(&attachment.view.image), ..Step::new("resolve", places) })
                };
                attachments().filter_map(resolve).collect()
            }
            Command::Transfer(transfer) => self.transfer_step(transfer).into_iter().collect(),
            _ => Vec::new(),
        }
    }

    fn transfer_step<'a>(&self, transfer: &'a Transfer) -> Option<Step<'a>> {
        let reaches = |layers: vk::ImageSubresourceLayers, offset: vk::Offset3D, extent: vk::Extent3D| {
            let rect = vk::Rect2D {
                offset: vk::Offset2D { x: offset.x, y: offset.y },
                extent: vk::Extent2D { width: extent.width, height: extent.height },
            };
            (layers.mip_level, layers.base_array_layer) == (0, 0) && self.is_inside(rect)
        };
        let blit_reaches = |region: &vk::ImageBlit| {
            let [a, b] = region.dst_offsets;
            let extent = vk::Extent3D { width: a.x.abs_diff(b.x), height: a.y.abs_diff(b.y), depth: 1 };
            reaches(region.dst_subresource, vk::Offset3D { x: a.x.min(b.x), y: a.y.min(b.y), z: 0 }, extent)
        };
        let (command, image, source, touches) = match transfer {
            Transfer::ClearImage { image, ranges, .. } => (
                "vkCmdClearImage",
                image,
                None,
                ranges.iter().any(|range| range.levels.contains(&0) && range.layers.contains(&0)),
            ),
            Transfer::CopyBufferToImage { to, regions, .. } => (
                "vkCmdCopyBufferToImage",
                to,
                None,
                regions.iter().any(|r| reaches(r.image_subresource, r.image_offset, r.image_extent)),
            ),
            Transfer::CopyImage { from, to, regions } => (
                "vkCmdCopyImage",
                to,
                Some(from),
                regions.iter().any(|r| reaches(r.dst_subresource, r.dst_offset, r.extent)),
            ),
            Transfer::Resolve { from, to, regions } => (
                "vkCmdResolveImage",
                to,
                Some(from),
                regions.iter().any(|r| reaches(r.dst_subresource, r.dst_offset, r.extent)),
            ),
            Transfer::Blit { from, to, regions, .. } => {
                ("vkCmdBlitImage", to, Some(from), regions.iter().any(blit_reaches))
            }
            Transfer::CopyImageToBuffer { from, .. } => ("vkCmdCopyImageToBuffer", from, None, true),
            Transfer::CopyBuffer { .. } | Transfer::FillBuffer { .. } | Transfer::UpdateBuffer { .. } => return None,
        };
        touches.then(|| Step { source: source.map(Arc::as_ref), ..Step::new(command, Place::whole(image)) })
    }

    fn is_inside(&self, vk::Rect2D { offset, extent }: vk::Rect2D) -> bool {
        let within = |position: u32, start: i32, length: u32| {
            (0..i64::from(length)).contains(&(i64::from(position) - i64::from(start)))
        };
        within(self.request.x, offset.x, extent.width) && within(self.request.y, offset.y, extent.height)
    }

    fn add(&mut self, Step { command, places, source, fragments }: Step<'_>, labels: &[&str]) {
        // Images are numbered in every frame, so that their numbers do not depend on which one is asked for.
        places.iter().for_each(|place| _ = self.number(place.image));
        if places.is_empty() || !self.is_recording() {
            return;
        }
        let step = json!({
            "command": command,
            "pass": self.rendering.as_ref().map(|_| self.frame.passes),
            "draw": (!fragments.is_empty()).then_some(self.frame.draws),
            "labels": labels,
            "source": source.map(|image| self.number(image)),
            "fragments": fragments,
            "images": places.iter().map(|place| self.describe(place)).collect::<Vec<_>>(),
            "picture": self.take_picture(&places[0]),
        });
        self.frame.steps.push(step);
    }
}
