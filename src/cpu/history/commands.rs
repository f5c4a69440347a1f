//! Converts each executed command into steps of the pixel history.

use std::sync::Arc;

use ash::vk;
use rasterizer::PixelProbe;
use serde_json::{Value, json};
use spirv_interp::Resources;

use super::images::Subresource;
use super::step::{CopySource, Step};
use super::{History, descriptors, transfers};
use crate::state::{BoundState, Command, Image, Object, RenderingAttachment, RenderingInfo, Transfer};

impl History {
    /// Records a command that has completed and been flushed to memory.
    pub fn record(&mut self, command: &Command, bound: &BoundState, draw: Option<(&PixelProbe, &dyn Resources)>) {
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
        let fragments = draw.map(|(probe, resources)| self.describe_fragments(probe, bound, resources));
        self.add_storage_writes(command, bound, &labels);
        for step in self.steps(command, rendering.as_deref(), fragments) {
            self.add(step, &labels);
        }
        let is_read_back =
            matches!(command, Command::Transfer(transfer) if matches!(**transfer, Transfer::CopyImageToBuffer { .. }));
        if matches!(command, Command::EndRendering) {
            self.rendering = None;
        } else if is_read_back && (self.frame.passes > 0 || self.frame.has_stores) {
            self.end_frame();
        }
    }

    /// A shader can store to any texel, so this records every storage image that it can write.
    fn add_storage_writes(&mut self, command: &Command, bound: &BoundState, labels: &[&str]) {
        let (name, views) = match command {
            Command::Draw(draw) => (draw.name(), descriptors::written_views(&bound.graphics)),
            Command::Dispatch(dispatch) => (dispatch.name(), descriptors::written_views(&bound.compute)),
            _ => return,
        };
        self.frame.has_stores |= !views.is_empty();
        self.add(Step::new(name, Subresource::from_views(&views)), labels);
    }

    pub fn record_present(&mut self, image: &Object<Image>) {
        self.add(Step::new("vkQueuePresentKHR", Subresource::base_level(image)), &[]);
        self.end_frame();
    }

    fn steps<'a>(
        &self,
        command: &'a Command,
        rendering: Option<&'a RenderingInfo>,
        fragments: Option<Vec<Value>>,
    ) -> Vec<Step<'a>> {
        let attachments = || rendering.into_iter().flat_map(RenderingInfo::attachments);
        let subresources = |filter: &dyn Fn(&RenderingAttachment) -> bool| {
            Subresource::from_views(attachments().filter(|item| filter(item)).map(|item| &item.view))
        };
        match command {
            Command::BeginRendering(rendering) if !self.contains_pixel(rendering.area) => {
                vec![Step::new("outside the render area", subresources(&|_| true))]
            }
            Command::BeginRendering(_) => {
                let is_cleared = |attachment: &RenderingAttachment| attachment.load == vk::AttachmentLoadOp::CLEAR;
                vec![
                    Step::new("load", subresources(&|item| !is_cleared(item))),
                    Step::new("clear", subresources(&is_cleared)),
                ]
            }
            Command::ClearAttachments { rects, .. } if rects.iter().any(|item| self.contains_pixel(item.rect)) => {
                vec![Step::new("vkCmdClearAttachments", subresources(&|_| true))]
            }
            Command::Draw(draw) => {
                let fragments = fragments.filter(|fragments| !fragments.is_empty());
                fragments
                    .map(|fragments| Step { fragments, ..Step::new(draw.name(), subresources(&|_| true)) })
                    .into_iter()
                    .collect()
            }
            Command::EndRendering if rendering.is_some_and(|rendering| self.contains_pixel(rendering.area)) => {
                let resolve = |attachment: &'a RenderingAttachment| {
                    let subresources = Subresource::from_views([&attachment.resolve.as_ref()?.view]);
                    Some(Step {
                        source: Some(CopySource { image: &attachment.view.image, pixel: self.pixel() }),
                        ..Step::new("resolve", subresources)
                    })
                };
                attachments().filter_map(resolve).collect()
            }
            Command::Transfer(transfer) => transfers::step(transfer, self.pixel()).into_iter().collect(),
            _ => Vec::new(),
        }
    }

    fn pixel(&self) -> [u32; 2] {
        [self.request.x, self.request.y]
    }

    fn contains_pixel(&self, vk::Rect2D { offset, extent }: vk::Rect2D) -> bool {
        let within = |position: u32, start: i32, length: u32| {
            (0..i64::from(length)).contains(&(i64::from(position) - i64::from(start)))
        };
        within(self.request.x, offset.x, extent.width) && within(self.request.y, offset.y, extent.height)
    }

    fn add(&mut self, Step { command, subresources, source, fragments }: Step<'_>, labels: &[&str]) {
        // Number images in every frame, so that the numbers do not depend on which frame is requested.
        subresources.iter().for_each(|subresource| _ = self.image_number(subresource.image));
        let source = source.map(|CopySource { image, pixel }| (self.image_number(image), pixel));
        if subresources.is_empty() || !self.is_recording() {
            return;
        }
        let step = json!({
            "command": command,
            "pass": self.rendering.as_ref().map(|_| self.frame.passes),
            "draw": (!fragments.is_empty()).then_some(self.frame.draws),
            "labels": labels,
            "source": source.map(|(image, _)| image),
            "source_pixel": source.map(|(_, pixel)| pixel),
            "fragments": fragments,
            "images": subresources.iter().map(|subresource| self.describe_subresource(subresource)).collect::<Vec<_>>(),
            "picture": self.capture_thumbnail(&subresources[0]),
        });
        self.frame.steps.push(step);
    }
}
