//! Carries shadows through what commands do to whole regions: clears, discards, copies, blits and resolves.
//!
//! A `Volume` is a 3D array of texels, whose slices are array layers or depth slices.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use ash::vk;
use lanes::Memory;
use rustc_hash::FxHashMap;
use spirv_interp::shadow::{self, DEFINED, TexelShadow};
use texels::transfer::Corners;
use texels::{Surface, Volume};

use super::origins::{HostUse, Story, Write};
use super::tracker::{UndefinedTracker, addresses};
use crate::report::ObjectHandle;
use crate::sanitizer::command::ExecutedCommand;
use crate::state::{Buffer, Image, Object};

/// Texels that a command writes.
#[derive(Clone, Copy)]
pub struct Region {
    pub texels: Volume,
    /// Whether it is as wide as its image. The padding of its rows then goes with them, which keeps pages uniform.
    pub has_whole_rows: bool,
}

impl Region {
    pub fn whole_rows(texels: Volume) -> Self {
        Self { texels, has_whole_rows: true }
    }

    fn for_each_run(self, mut visit: impl FnMut(Memory)) {
        let [width, height, _] = self.texels.blocks();
        let is_contiguous = self.has_whole_rows || width as usize * self.texels.format.bytes == self.texels.row_pitch;
        for surface in surfaces(self.texels).filter(|_| width > 0) {
            if is_contiguous {
                visit(surface.memory.window(0, surface.row_pitch * height as usize));
            } else {
                (0..height).for_each(|y| visit(surface.row(y)));
            }
        }
    }
}

fn surfaces(volume: Volume) -> impl Iterator<Item = Surface> {
    (0..volume.samples).flat_map(move |sample| (0..volume.extent[2]).map(move |slice| volume.surface(slice, sample)))
}

fn texel_address(surface: &Surface, x: u32, y: u32) -> usize {
    surface.row(y).as_ptr().addr() + x as usize * surface.format.bytes
}

/// The resource that a transfer writes.
#[derive(Clone, Copy)]
pub struct Destination {
    object: ObjectHandle,
    host_use: HostUse,
}

impl Destination {
    pub fn buffer(buffer: &Object<Buffer>) -> Self {
        let transfers = vk::BufferUsageFlags2KHR::TRANSFER_SRC | vk::BufferUsageFlags2KHR::TRANSFER_DST;
        let host_use = if transfers.contains(buffer.usage) { HostUse::Always } else { HostUse::AfterHostBarrier };
        Self { object: buffer.handle().into(), host_use }
    }

    pub fn image(image: &Object<Image>) -> Self {
        let transfers = vk::ImageUsageFlags::TRANSFER_SRC | vk::ImageUsageFlags::TRANSFER_DST;
        let host_use = match image.tiling {
            vk::ImageTiling::LINEAR if transfers.contains(image.usage) => HostUse::Always,
            vk::ImageTiling::LINEAR => HostUse::AfterHostBarrier,
            _ => HostUse::Never,
        };
        Self { object: image.handle().into(), host_use }
    }
}

/// One transfer command's writes to one resource.
pub struct ShadowTransfer<'a> {
    tracker: &'a UndefinedTracker,
    command: &'a Arc<ExecutedCommand>,
    destination: Destination,
    /// The origin that values get in the destination, by the one that they had.
    origins: FxHashMap<u32, u32>,
}

impl UndefinedTracker {
    pub fn transfer<'a>(&'a self, command: &'a Arc<ExecutedCommand>, destination: Destination) -> ShadowTransfer<'a> {
        ShadowTransfer { tracker: self, command, destination, origins: FxHashMap::default() }
    }

    pub fn fill(&self, region: Region, origin: u32) {
        region.for_each_run(|run| self.memory.fill(addresses(run), origin));
    }

    /// The origin of the contents that `image` loses to `operation`.
    pub fn discarded(&self, image: ObjectHandle, operation: &str) -> u32 {
        self.origins.add(Story::new(format!(
            "the contents of {}, which {operation} left undefined",
            self.findings.named(image)
        )))
    }

    /// Defines the padding at the ends of whole rows, which is needed before their texels are written one by one.
    pub fn define_padding(&self, texels: Volume) {
        let [width, height, _] = texels.blocks();
        let row_bytes = width as usize * texels.format.bytes;
        for surface in surfaces(texels).filter(|_| row_bytes < texels.row_pitch) {
            for y in 0..height as usize {
                self.define(surface.memory.window(y * texels.row_pitch + row_bytes, texels.row_pitch - row_bytes));
            }
        }
    }

    /// The shadow of a value that decided where the render pass instance drew, if there is one. It is then forgotten.
    pub fn take_undefined_geometry(&self) -> Option<u32> {
        Some(self.geometry.swap(DEFINED, Relaxed)).filter(|&shadow| shadow::is_undefined(shadow))
    }

    fn is_defined(&self, texels: Volume) -> bool {
        (0..texels.samples).all(|index| {
            let sample = texels.sample(index);
            self.memory.is_defined(addresses(sample.memory.window(0, sample.byte_len())))
        })
    }

    fn texel(&self, layout: TexelShadow, address: usize) -> [u32; 4] {
        layout.decode(|offset, bytes| self.memory.load(address + offset, bytes))
    }

    /// Reports the first texel of `image` that the call `name` hands on with one of its first `channels` undefined.
    pub fn check_texels(&self, name: &'static str, image: ObjectHandle, texels: Volume, channels: usize) {
        if let Some(([x, y], shadow)) = self.find_undefined_texel(texels, channels) {
            let effect = format!("texel ({x}, {y}) of {} is undefined", self.findings.named(image));
            self.report(shadow, &Arc::new(ExecutedCommand::without_command_buffer(name)), &effect, Some(image));
        }
    }

    /// The position and the shadow of the first texel that is undefined in one of its first `channels` channels.
    fn find_undefined_texel(&self, texels: Volume, channels: usize) -> Option<([u32; 2], u32)> {
        let layout = TexelShadow::new(texels.format);
        let [width, height, _] = texels.blocks();
        surfaces(texels).filter(|_| !self.is_defined(texels)).find_map(|surface| {
            let rows = (0..height).filter(|&y| !self.memory.is_defined(addresses(surface.row(y))));
            rows.flat_map(|y| (0..width).map(move |x| [x, y])).find_map(|[x, y]| {
                let texel = self.texel(layout, texel_address(&surface, x, y));
                Some(([x, y], texel.into_iter().take(channels).find(|&channel| shadow::is_undefined(channel))?))
            })
        })
    }
}

impl ShadowTransfer<'_> {
    fn moved(&mut self, shadow: u32) -> u32 {
        let Self { tracker, command, destination: Destination { object, host_use }, .. } = *self;
        let write = || Write {
            command: Arc::clone(command),
            destination: tracker.findings.named(object),
            object: Some(object),
            host_use,
        };
        let extend = || tracker.origins.extend(shadow, |story| story.last_write = Some(write()));
        if shadow::is_undefined(shadow) {
            *self.origins.entry(shadow::origin(shadow)).or_insert_with(extend)
        } else {
            DEFINED
        }
    }

    /// Makes the bytes of `to` undefined where those of `from` are, and leaves the others. `clears` defines them first.
    fn overlay(&mut self, from: Memory, to: Memory, clears: bool) {
        let length = from.len().min(to.len());
        let source = addresses(from.window(0, length));
        let destination = addresses(to.window(0, length));
        let runs = self.tracker.memory.undefined_runs(source.clone());
        if clears {
            self.tracker.memory.fill(destination.clone(), DEFINED);
        }
        for (run, origin) in runs {
            let start = destination.start + (run.start - source.start);
            self.tracker.memory.fill(start..start + run.len(), self.moved(origin));
        }
    }

    pub fn copy_bytes(&mut self, from: Memory, to: Memory) {
        self.overlay(from, to, true);
    }

    /// A copy, or a resolve if `to` has fewer samples. A resolved texel is undefined if any sample of `from` is.
    pub fn copy(&mut self, from: Volume, to: Region) {
        let is_defined = self.tracker.is_defined(from);
        let is_resolve = to.texels.samples < from.samples;
        if is_defined || is_resolve {
            self.tracker.fill(to, DEFINED);
        }
        let [_, rows, slices] = from.blocks();
        for (sample, slice) in (0..from.samples).flat_map(|sample| (0..slices).map(move |slice| (sample, slice))) {
            let source = from.surface(slice, sample);
            let destination = to.texels.surface(slice, if is_resolve { 0 } else { sample });
            for y in (0..rows.min(to.texels.blocks()[1])).take_while(|_| !is_defined) {
                self.overlay(source.row(y), destination.row(y), !is_resolve);
            }
        }
    }

    /// Each texel gets the shadows of the nearest one in the source, whatever the filter.
    pub fn blit(&mut self, (from, from_box): (Volume, Corners), (to, to_box): (Region, Corners)) {
        let span = |axis: usize| {
            let [a, b] = to_box.0.map(|corner| corner[axis].max(0).cast_unsigned().min(to.texels.extent[axis]));
            a.min(b)..a.max(b)
        };
        let [columns, rows, slices] = [0, 1, 2].map(span);
        let extent = [&columns, &rows, &slices].map(|span| span.len() as u32);
        let texels = to.texels.region([columns.start, rows.start, slices.start], extent);
        self.tracker
            .fill(Region { texels, has_whole_rows: to.has_whole_rows && extent[0] == to.texels.extent[0] }, DEFINED);
        if self.tracker.is_defined(from) || from.extent.contains(&0) {
            return;
        }
        let nearest = |axis: usize, index: u32| {
            let ends = |corners: Corners| corners.0.map(|corner| f64::from(corner[axis]));
            let [start, end] = ends(to_box);
            let [source_start, source_end] = ends(from_box);
            let position =
                source_start + (f64::from(index) + 0.5 - start) / (end - start) * (source_end - source_start);
            (position as u32).min(from.extent[axis] - 1) / from.format.block.get(axis).unwrap_or(&1)
        };
        let [source_layout, layout] = [from.format, to.texels.format].map(TexelShadow::new);
        for (z, y) in slices.flat_map(|z| rows.clone().map(move |y| (z, y))) {
            let source = from.surface(nearest(2, z), 0);
            let destination = to.texels.surface(z, 0);
            for x in columns.clone().take(destination.row(y).len() / to.texels.format.bytes) {
                let texel = self.tracker.texel(source_layout, texel_address(&source, nearest(0, x), nearest(1, y)));
                if texel.into_iter().any(shadow::is_undefined) {
                    let texel = texel.map(|channel| self.moved(channel));
                    for (offset, bytes) in layout.words() {
                        let address = texel_address(&destination, x, y) + offset;
                        self.tracker.memory.store(address, bytes, layout.encode(texel, offset));
                    }
                }
            }
        }
    }
}
