//! Tells the sanitizer's search for undefined values what commands do outside their shaders: what they discard, clear
//! and resolve, and which values decide how much they draw or dispatch.
//!
//! A *shadow* tells whether a value is undefined, and where it came from.

use std::sync::Arc;

use ash::vk::{self, AttachmentLoadOp as Load};
use lanes::Memory;
use rasterizer::{AttachmentId, Rect, RenderTargets, ResolveMode};
use spirv_interp::Runaway;
use spirv_interp::shadow::DEFINED;
use texels::Volume;

use super::Execution;
use crate::cpu::query::QueryResults;
use crate::cpu::resources::range_memory;
use crate::cpu::{discards, graphics, transfer};
use crate::sanitizer::{Destination, ExecutedCommand, Region, UndefinedTracker};
use crate::state::{Command, Dispatch, Draw, ImageView, IndirectKind, RenderingAttachment, RenderingInfo};

/// The parts of an attachment within `area` and `layers`, or with multiview, within the views.
fn regions(targets: &RenderTargets, texels: Volume, area: Rect, layers: std::ops::Range<u32>) -> Vec<Region> {
    let area = area.intersect(targets.area);
    let [left, top, width, height] =
        [area.left, area.top, area.right - area.left, area.bottom - area.top].map(|value| value.max(0).cast_unsigned());
    let region = |first, count| {
        let part = texels.region([left, top, first], [width, height, count]);
        Region { texels: part, has_whole_rows: part.extent[0] == texels.extent[0] }
    };
    match targets.view_mask {
        0 => vec![region(layers.start, layers.end.min(targets.layers).saturating_sub(layers.start))],
        views => lanes::Bits(views.into()).map(|view| region(view as u32, 1)).collect(),
    }
}

fn render_area(targets: &RenderTargets, texels: Volume) -> Vec<Region> {
    regions(targets, texels, targets.area, 0..u32::MAX)
}

fn attachments(rendering: &RenderingInfo) -> impl Iterator<Item = (AttachmentId, &RenderingAttachment)> {
    let colors = rendering.colors.iter().enumerate().map(|(index, color)| (AttachmentId::Color(index), color));
    let all = colors.chain([(AttachmentId::Depth, &rendering.depth), (AttachmentId::Stencil, &rendering.stencil)]);
    all.filter_map(|(id, attachment)| Some((id, attachment.as_ref()?)))
}

fn discard(tracker: &UndefinedTracker, view: &ImageView, operation: &str) -> u32 {
    tracker.discarded(view.image.handle().into(), operation)
}

impl Execution<'_> {
    /// Call it before `command` executes.
    pub(super) fn follow_inputs(&mut self, tracker: &UndefinedTracker, command: &Command) -> Result<(), Runaway> {
        self.pushed_words |= self.bound.push_constants.words_set;
        let Some(executed) = self.sanitized_command.clone() else { return Ok(()) };
        match command {
            Command::Draw(draw) => {
                if let Some((shadow, what)) =
                    self.undefined_predicate(tracker).or_else(|| self.undefined_draw(tracker, draw))
                {
                    tracker.decide_geometry(shadow, format!("{what} of {}", executed.name));
                }
            }
            Command::Dispatch(dispatch) => {
                let counts = || match dispatch {
                    Dispatch::Indirect(range) if self.condition_holds() => Some((
                        undefined_parameters(tracker, range_memory(range).window(0, 12), 3)?,
                        "the workgroup count",
                    )),
                    _ => None,
                };
                if let Some((shadow, what)) = self.undefined_predicate(tracker).or_else(counts) {
                    tracker.report(shadow, &executed, &format!("{what} is undefined"), None);
                }
            }
            // The draws before it have yet to write their shadows.
            Command::ClearAttachments { .. } => self.executor.renderer.flush()?,
            Command::EndRendering => self.ending_targets = Some(self.executor.renderer.render_targets().clone()),
            _ => {}
        }
        Ok(())
    }

    /// Call it after `command` has executed, or has been deferred.
    pub(super) fn follow_outputs(&mut self, tracker: &UndefinedTracker, command: &Command) {
        let Some(executed) = self.sanitized_command.clone() else { return };
        match command {
            Command::Transfer(command) => transfer::move_shadows(tracker, &executed, command),
            Command::Barrier(barrier) => {
                barrier.layout_changes.iter().for_each(|change| discards::track_transition(tracker, change));
                let is_for_host = barrier.scopes.dst_stages.contains(vk::PipelineStageFlags2::HOST)
                    || barrier.scopes.dst_access.contains(vk::AccessFlags2::HOST_READ);
                if is_for_host {
                    tracker.host_barrier(&executed);
                }
            }
            Command::BeginRendering(rendering) => {
                load(tracker, rendering, self.executor.renderer.render_targets());
                self.tracked_rendering = Some(Arc::clone(rendering));
            }
            Command::EndRendering => {
                if let Some((rendering, targets)) = self.tracked_rendering.take().zip(self.ending_targets.take()) {
                    resolve_and_store(tracker, &executed, &rendering, &targets);
                }
            }
            Command::ClearAttachments { attachments, rects } if self.condition_holds() => {
                let targets = self.executor.renderer.render_targets();
                let clears = attachments
                    .iter()
                    .flat_map(|&each| rects.iter().flat_map(move |&rect| graphics::clears(each, rect)));
                for clear in clears {
                    let Some(attachment) = targets.attachment(clear.attachment) else { continue };
                    let cleared = regions(targets, attachment.texels, clear.rect, clear.layers);
                    cleared.into_iter().for_each(|region| tracker.fill(region, DEFINED));
                }
            }
            Command::CopyQueryResults { first, count, to, stride, flags } => {
                let size = QueryResults::from_pool(&first.pool).result_bytes(*flags);
                for index in 0..(*count).min(first.pool.count) {
                    tracker.define(range_memory(to).window(stride.saturating_mul(index.into()) as usize, size));
                }
            }
            Command::EndTransformFeedback(counters) => {
                counters.iter().flatten().for_each(|counter| tracker.define(range_memory(counter).window(0, 4)));
            }
            _ => {}
        }
        if !matches!(command, Command::Draw(_)) {
            tracker.end_command();
        }
    }

    fn undefined_predicate(&self, tracker: &UndefinedTracker) -> Option<(u32, &'static str)> {
        let predicate = range_memory(&self.bound.condition.as_ref()?.word).window(0, 4);
        Some((tracker.find_undefined(predicate)?, "the predicate"))
    }

    /// The shadow and the name of an undefined value among the parameters and the indices of `draw`.
    fn undefined_draw(&self, tracker: &UndefinedTracker, draw: &Draw) -> Option<(u32, &'static str)> {
        if !self.condition_holds() {
            return None;
        }
        let indirect = if let Draw::Indirect(indirect) = draw { Some(indirect) } else { None };
        let count = indirect.and_then(|indirect| indirect.count.as_ref());
        if let Some(shadow) = count.and_then(|count| tracker.find_undefined(range_memory(count).window(0, 4))) {
            return Some((shadow, "the draw count"));
        }
        let indices = self.bound.index_buffer.as_ref().filter(|_| draw.is_indexed());
        let check = |call: rasterizer::DrawCall| {
            let parameter = indirect.and_then(|indirect| {
                let factors = if matches!(indirect.kind, IndirectKind::MeshTasks) { 3 } else { 2 };
                let offset = call.draw_index as usize * indirect.stride as usize;
                let parameters = range_memory(&indirect.commands).window(offset, indirect.kind.command_bytes());
                undefined_parameters(tracker, parameters, factors)
            });
            let index = indices.filter(|_| !call.is_empty()).and_then(|indices| {
                let width = indices.index_bytes() as usize;
                let memory = range_memory(indices.range.as_ref()?);
                tracker.find_undefined(memory.window(call.first as usize * width, call.count as usize * width))
            });
            let found = parameter.map(|shadow| (shadow, "a parameter")).or(index.map(|shadow| (shadow, "an index")));
            found.map_or(Ok(()), Err)
        };
        graphics::for_each_call(draw, check).err()
    }
}

/// The shadow of an undefined word of indirect parameters. The first `factors` words multiply, so if one of those is a
/// defined zero, no other matters.
fn undefined_parameters(tracker: &UndefinedTracker, parameters: Memory, factors: usize) -> Option<u32> {
    let is_zero = |word: Memory| word.load(0) == Some(0u32) && tracker.find_undefined(word).is_none();
    tracker.find_undefined(parameters).filter(|_| !(0..factors).any(|index| is_zero(parameters.window(4 * index, 4))))
}

fn load(tracker: &UndefinedTracker, rendering: &RenderingInfo, targets: &RenderTargets) {
    const OPERATION: &str = "VK_ATTACHMENT_LOAD_OP_DONT_CARE";
    if rendering.flags.contains(vk::RenderingFlags::RESUMING) {
        return;
    }
    discards::by_loads(rendering, &|view, texels| {
        tracker.fill(Region { texels, has_whole_rows: false }, discard(tracker, view, OPERATION));
    });
    for (id, info) in attachments(rendering) {
        let Some(attachment) = targets.attachment(id) else { continue };
        // The samples of an implicit multisampled image start defined. Shaders read the image that it stands in for.
        if let Some(image) = targets.single_sampled.iter().find(|image| image.attachment == id) {
            let both = [attachment.texels, image.resolve.texels].map(|texels| render_area(targets, texels));
            both.into_iter()
                .flatten()
                .for_each(|region| tracker.fill(Region { has_whole_rows: false, ..region }, DEFINED));
            continue;
        }
        for region in render_area(targets, attachment.texels) {
            match info.load {
                Load::CLEAR => tracker.fill(region, DEFINED),
                Load::DONT_CARE => tracker.fill(region, discard(tracker, &info.view, OPERATION)),
                _ => {}
            }
            if region.has_whole_rows {
                tracker.define_padding(region.texels);
            }
        }
    }
}

fn resolve_and_store(
    tracker: &UndefinedTracker,
    executed: &Arc<ExecutedCommand>,
    rendering: &RenderingInfo,
    targets: &RenderTargets,
) {
    let geometry = tracker.take_undefined_geometry();
    tracker.end_command();
    for (id, info) in attachments(rendering) {
        let Some(attachment) = targets.attachment(id) else { continue };
        let drawn = render_area(targets, attachment.texels);
        if let Some(shadow) = geometry {
            drawn.iter().for_each(|&region| tracker.fill(region, shadow));
        }
        if let Some(resolve) = &attachment.resolve {
            let image = &info.resolve.as_ref().map_or(&info.view, |resolve| &resolve.view).image;
            let mut transfer = tracker.transfer(executed, Destination::image(image));
            let takes_one = resolve.mode == ResolveMode::SampleZero;
            for (samples, resolved) in drawn.iter().zip(render_area(targets, resolve.texels)) {
                transfer.copy(if takes_one { samples.texels.sample(0) } else { samples.texels }, resolved);
            }
        }
    }
    discards::by_stores(rendering, &|view, texels| {
        let has_whole_rows = texels.extent[0] == view.image.level_extent(view.subresources.levels.start).width;
        let region = Region { texels, has_whole_rows };
        tracker.fill(region, discard(tracker, view, "VK_ATTACHMENT_STORE_OP_DONT_CARE"));
    });
}
