//! The buffer or image through which memory is accessed: which bytes a part of it has, and how to name some bytes.

use std::ops::Range;

use ash::vk;
use lanes::Memory;
use texels::{Aspect, Volume};

use super::byte_set::ByteSet;
use crate::report::ObjectHandle;
use crate::state::{Buffer, BufferRange, Device, Image, Object, Ref, SubresourceRange};

/// How the back end finds the memory of resources.
#[derive(Clone, Copy)]
pub struct MemoryMap {
    pub buffer: fn(&Buffer) -> Memory,
    pub image: fn(&Image) -> Option<texels::Image>,
}

impl MemoryMap {
    pub fn buffer(&self, buffer: &Object<Buffer>) -> Resource {
        Resource::Buffer(buffer.handle().into(), (self.buffer)(buffer))
    }

    /// An image that can have no memory is taken for an address, and has no bytes.
    pub fn image(&self, image: &Object<Image>) -> Resource {
        (self.image)(image).map_or(Resource::Address, |texels| Resource::Image(image.handle().into(), Box::new(texels)))
    }

    /// The oldest buffer that has the device address `address`.
    pub fn buffer_at(&self, device: &Device, address: u64) -> Option<Resource> {
        let has_address = |buffer: &Ref<Buffer>| {
            let memory = (self.buffer)(buffer);
            buffer.usage.contains(vk::BufferUsageFlags2KHR::SHADER_DEVICE_ADDRESS)
                && address.wrapping_sub(address_of(memory)) < memory.len() as u64
        };
        let buffers = device.objects.all::<Buffer>().into_iter().filter(has_address);
        buffers.min_by_key(|buffer| buffer.header().serial).map(|buffer| self.buffer(&buffer))
    }

    pub fn range(&self, range: &BufferRange) -> Memory {
        (self.buffer)(&range.buffer).window(range.offset as usize, range.size as usize)
    }
}

#[derive(Clone)]
pub enum Resource {
    Buffer(ObjectHandle, Memory),
    Image(ObjectHandle, Box<texels::Image>),
    /// A device address.
    Address,
}

fn address_of(memory: Memory) -> u64 {
    memory.as_ptr().addr() as u64
}

impl Resource {
    pub fn handle(&self) -> Option<ObjectHandle> {
        match self {
            Self::Buffer(handle, _) | Self::Image(handle, _) => Some(*handle),
            Self::Address => None,
        }
    }

    /// The mip levels `levels` of each of these aspects. The color aspect of a multi-planar image is all its planes.
    pub fn levels(&self, aspects: vk::ImageAspectFlags, levels: Range<u32>) -> Vec<(Aspect, u32, Volume)> {
        let Self::Image(_, image) = self else { return Vec::new() };
        let is_named = |&aspect: &Aspect| {
            let is_color = !matches!(aspect, Aspect::Depth | Aspect::Stencil);
            let mut named = Aspect::from_raw(aspects.as_raw());
            named.any(|named| named == aspect || named == Aspect::Color && is_color)
        };
        let planes = image.info().format.planes().map(|plane| plane.aspect).filter(is_named);
        let subresources = planes.flat_map(|aspect| levels.clone().map(move |level| (aspect, level)));
        subresources.filter_map(|(aspect, level)| Some((aspect, level, image.level(aspect, level)?))).collect()
    }

    /// The aspect and mip level of an image that `address` is in.
    fn level_at(&self, address: u64) -> Option<(Aspect, u32, Volume)> {
        let Self::Image(_, image) = self else { return None };
        let levels = self.levels(vk::ImageAspectFlags::from_raw(u32::MAX), 0..image.info().levels);
        levels.into_iter().find(|(.., level)| {
            let start = address_of(level.memory);
            (start..start + level.sample_pitch as u64 * u64::from(level.samples)).contains(&address)
        })
    }

    /// The memory at `addresses`, which are within one mip level of an image.
    pub fn memory_at(&self, addresses: Range<u64>) -> Option<Memory> {
        let (.., level) = self.level_at(addresses.start)?;
        let offset = addresses.start - address_of(level.memory);
        Some(level.memory.window(offset as usize, (addresses.end - addresses.start) as usize))
    }

    /// Adds the bytes of `volume`, a region of this resource, to `bytes`.
    pub fn insert_volume(&self, bytes: &mut ByteSet, volume: Volume) {
        let [width, height, slices] = volume.blocks();
        let row_bytes = width as usize * volume.format.bytes;
        // With the padding at their ends, the whole rows of an image are one range.
        let has_whole_rows = row_bytes == volume.row_pitch
            || self.level_at(address_of(volume.memory)).is_some_and(|(.., level)| level.blocks()[0] == width);
        let slice_bytes = volume.row_pitch.saturating_mul(height as usize);
        for sample in (0..volume.samples).map(|sample| volume.sample(sample)) {
            if has_whole_rows && slice_bytes == volume.slice_pitch {
                bytes.insert_memory(sample.memory.window(0, slice_bytes.saturating_mul(slices as usize)));
                continue;
            }
            for surface in (0..slices).map(|slice| sample.surface(slice, 0)) {
                if has_whole_rows {
                    bytes.insert_memory(surface.memory.window(0, slice_bytes));
                } else {
                    (0..height).for_each(|y| bytes.insert_memory(surface.row(y)));
                }
            }
        }
    }

    /// The bytes of whole subresources. With `has_all_slices`, the layers of `range` are ignored.
    pub fn subresource_bytes(&self, range: &SubresourceRange, has_all_slices: bool) -> ByteSet {
        let layers = if has_all_slices { 0..u32::MAX } else { range.layers.clone() };
        let mut bytes = ByteSet::default();
        for (.., level) in self.levels(range.aspects, range.levels.clone()) {
            self.insert_volume(&mut bytes, level.slices(layers.start, layers.len() as u32));
        }
        bytes
    }

    /// Names the bytes from the first of `addresses` to the last: `bytes 16 to 31`.
    pub fn describe(&self, addresses: &Range<u64>) -> String {
        let ends = [addresses.start, addresses.end - 1];
        if let Self::Buffer(_, memory) = self {
            let [first, last] = ends.map(|address| address - address_of(*memory));
            return format!("bytes {first} to {last}");
        }
        match ends.map(|address| self.texel_at(address)) {
            [Some((first, of)), Some((last, other))] if of == other => format!("texels {first:?} to {last:?} of {of}"),
            [Some((first, of)), Some((last, other))] => format!("texel {first:?} of {of} to {last:?} of {other}"),
            _ => format!("{} bytes", addresses.end - addresses.start),
        }
    }

    /// The x, y and layer or z of the texel at `address`, and the name of its level.
    fn texel_at(&self, address: u64) -> Option<((usize, usize, usize), String)> {
        let (aspect, index, level) = self.level_at(address)?;
        let offset = (address - address_of(level.memory)) as usize % level.sample_pitch;
        let in_slice = offset % level.slice_pitch;
        let column = (in_slice % level.row_pitch / level.format.bytes).min(level.blocks()[0] as usize - 1);
        let [block_width, block_height] = level.format.block.map(|size| size as usize);
        let texel = (column * block_width, in_slice / level.row_pitch * block_height, offset / level.slice_pitch);
        let aspect = if aspect == Aspect::Color { String::new() } else { format!("{aspect:?} ").to_lowercase() };
        Some((texel, format!("{aspect}level {index}")))
    }
}
