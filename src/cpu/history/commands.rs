//! Converts each executed command into events of the pixel history.
//!
//! A pixel history (`felsite pixel`) lists the commands that touched one requested pixel during one frame.

use std::sync::Arc;

use ash::vk;
use rasterizer::PixelProbe;
use serde_json::{Value, json};
use spirv_interp::Resources;

use super::event::{CopySource, PixelEvent};
use super::images::Subresource;
use super::{History, descriptors, transfers};
use crate::state::{BoundState, Command, Image, Object, RenderingAttachment, RenderingInfo, Transfer};

impl History {
    /// Records a command that has completed and been flushed to memory. For a draw, `draw` holds the probe (the log of
    /// its fragments at the pixel) and the resources that its shaders read.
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
        for event in self.events_of(command, rendering.as_deref(), fragments) {
            self.add_event(event, &labels);
        }
        // Without a swapchain, a frame ends when an image is read back after a render pass or a shader's image store.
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
            Command::TraceRays(trace) => (trace.name(), descriptors::written_views(&bound.ray_tracing)),
            _ => return,
        };
        self.frame.has_stores |= !views.is_empty();
        self.add_event(PixelEvent::new(name, Subresource::from_views(&views)), labels);
    }

    pub fn record_present(&mut self, image: &Object<Image>) {
        self.add_event(PixelEvent::new("vkQueuePresentKHR", Subresource::base_level(image)), &[]);
        self.end_frame();
    }

    fn events_of<'a>(
        &self,
        command: &'a Command,
        rendering: Option<&'a RenderingInfo>,
        fragments: Option<Vec<Value>>,
    ) -> Vec<PixelEvent<'a>> {
        let attachments = || rendering.into_iter().flat_map(RenderingInfo::attachments);
        let attachments_where = |filter: &dyn Fn(&RenderingAttachment) -> bool| {
            Subresource::from_views(attachments().filter(|item| filter(item)).map(|item| &item.view))
        };
        let all_attachments = || attachments_where(&|_| true);
        match command {
            Command::BeginRendering(rendering) if !self.contains_pixel(rendering.area) => {
                vec![PixelEvent::new("outside the render area", all_attachments())]
            }
            Command::BeginRendering(_) => {
                let is_cleared = |attachment: &RenderingAttachment| attachment.load == vk::AttachmentLoadOp::CLEAR;
                vec![
                    PixelEvent::new("load", attachments_where(&|item| !is_cleared(item))),
                    PixelEvent::new("clear", attachments_where(&is_cleared)),
                ]
            }
            Command::ClearAttachments { rects, .. } if rects.iter().any(|item| self.contains_pixel(item.rect)) => {
                vec![PixelEvent::new("vkCmdClearAttachments", all_attachments())]
            }
            Command::Draw(draw) => {
                let fragments = fragments.filter(|fragments| !fragments.is_empty());
                fragments
                    .map(|fragments| PixelEvent { fragments, ..PixelEvent::new(draw.name(), all_attachments()) })
                    .into_iter()
                    .collect()
            }
            Command::EndRendering if rendering.is_some_and(|rendering| self.contains_pixel(rendering.area)) => {
                let resolve = |attachment: &'a RenderingAttachment| {
                    let subresources = Subresource::from_views([&attachment.resolve.as_ref()?.view]);
                    Some(PixelEvent {
                        source: Some(CopySource { image: &attachment.view.image, pixel: self.pixel() }),
                        ..PixelEvent::new("resolve", subresources)
                    })
                };
                attachments().filter_map(resolve).collect()
            }
            Command::Transfer(transfer) => transfers::pixel_event(transfer, self.pixel()).into_iter().collect(),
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

    fn add_event(&mut self, PixelEvent { command, subresources, source, fragments }: PixelEvent<'_>, labels: &[&str]) {
        // Number images in every frame, so that the numbers do not depend on which frame is requested.
        subresources.iter().for_each(|subresource| _ = self.image_number(subresource.image));
        let source = source.map(|CopySource { image, pixel }| (self.image_number(image), pixel));
        if subresources.is_empty() || !self.is_recording() {
            return;
        }
        let event = json!({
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
        self.frame.events.push(event);
    }
}
